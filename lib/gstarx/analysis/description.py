"""Descriptive tables. They summarise and never quote an observation, so they can be published."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gstarx.data.holiday import Holiday
from gstarx.data.panel import LEVELS, as_panel
from gstarx.models.base import join_tables
from gstarx.models.regression.transforms import SEASON


def describe(panel: pd.DataFrame) -> pd.DataFrame:
    """Mean, standard deviation, skewness, and when and how far out the extremes lie."""
    panel = as_panel(panel)
    mean, spread = panel.mean(), panel.std()
    columns = {
        "mean": mean,
        "std_dev": spread,
        "skewness": panel.skew(),
        "lowest_month": panel.idxmin().astype(str),
        "lowest_z": ((panel.min() - mean) / spread).round(2),
        "highest_month": panel.idxmax().astype(str),
        "highest_z": ((panel.max() - mean) / spread).round(2),
    }
    return pd.DataFrame(columns).reset_index()


def yearly_totals(panel: pd.DataFrame) -> pd.DataFrame:
    """Columns: year, variable, location, total. Incomplete years are left out."""
    panel = as_panel(panel)
    years = panel.groupby(panel.index.year.rename("year"))
    totals = years.sum()[years.size() == SEASON]
    return totals.melt(ignore_index=False, value_name="total").reset_index()


def relative_to_level(panel: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """Each month's distance from the mean of the year around it, and the unit of that."""
    level = panel.rolling(SEASON + 1, center=True, min_periods=1).mean()
    if (level > 0).all(axis=None) and (panel >= 0).all(axis=None):
        return 100 * (panel / level - 1), "percent"
    return (panel - level) / panel.std(), "standard deviations"


def holiday_profile(
    panel: pd.DataFrame, holiday: Holiday, shifts: Sequence[int] = (-1, 0, 1)
) -> pd.DataFrame:
    """The mean of `relative_to_level` around a holiday, by the week in which it starts.

    Columns: variable, location, effect, unit, shift, week, occurrences.
    """
    relative, unit = relative_to_level(as_panel(panel))
    parts = []
    for shift in shifts:
        for week, dates in holiday.table().groupby("week"):
            rows = relative[relative.index.isin(dates["month"] + shift)]
            part = rows.mean().rename("effect").reset_index()
            part = part.assign(unit=unit, shift=shift, week=week, occurrences=len(rows))
            parts.append(part[part["occurrences"] > 0])
    return join_tables(parts)


def location_correlations(panel: pd.DataFrame) -> pd.DataFrame:
    """Same-month correlations within each variable: variable, location, other, correlation."""
    matrix = as_panel(panel).corr()
    keys = list(matrix.columns)
    rows = [
        (*keys[row], keys[column][1], value)
        for (row, column), value in np.ndenumerate(matrix.to_numpy())
        if row != column and keys[row][0] == keys[column][0]
    ]
    return pd.DataFrame(rows, columns=[*LEVELS, "other", "correlation"])
