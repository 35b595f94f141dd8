"""An invented panel at every frequency."""

import numpy as np
import pandas as pd

import gstarx as gx

INDEXES = {
    "day": pd.period_range("2016-01-01", periods=800, freq="D"),
    "working day": pd.bdate_range("2016-01-01", periods=600).to_period("D"),
    "week": pd.period_range("2014-01-01", periods=260, freq="W"),
    "month": pd.period_range("2010-01", periods=96, freq="M"),
    "quarter": pd.period_range("2005Q1", periods=60, freq="Q"),
    "half-year": pd.period_range("1995-01", periods=50, freq="6M"),
    "year": pd.period_range("1975", periods=45, freq="Y"),
    "period": pd.RangeIndex(1, 121),
}
UNITS = list(INDEXES)
NOT_MONTHS = [unit for unit in UNITS if unit != "month"]


def panel_by(unit, variables=1, locations=3, seed=0):
    """Positive series: a level, a wave of the season's length and AR(1) errors with 0.5."""
    index, rng = INDEXES[unit], np.random.default_rng(seed)
    errors = rng.normal(size=(len(index), variables * locations))
    for row in range(1, len(index)):
        errors[row] += 0.5 * errors[row - 1]
    wave = np.cos(2 * np.pi * np.arange(len(index)) / gx.Calendar.of(index).season)
    columns = pd.MultiIndex.from_product(
        [[f"v{i + 1}" for i in range(variables)], [f"p{i + 1}" for i in range(locations)]]
    )
    return gx.as_panel(pd.DataFrame(100 + 10 * wave[:, None] + 3 * errors, index, columns))
