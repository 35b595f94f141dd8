"""Locations whose names only begin as totals do. "Total Jawa" is one, "Total Oil" need not be."""

import numpy as np
import pandas as pd

from gstarx.data.panel import series_name
from gstarx.data.reading import vocabulary
from gstarx.data.reading.cells import folded
from gstarx.errors import listing

# Published parts are rounded, and in a few months mistyped.
_TOLERANCE, _SHARE_OF_MONTHS = 0.01, 0.8


def without_subtotals(panel: pd.DataFrame, asked: set[str], notes: list[str]) -> pd.DataFrame:
    """Leave out those that are the sum of the locations next to them, or of all the others."""
    variables, locations = (panel.columns.get_level_values(level) for level in (0, 1))
    like = np.array(
        [vocabulary.TOTAL.begin(name) and folded(name) not in asked for name in locations]
    )
    values, summed = panel.to_numpy(), np.zeros_like(like)
    for own in np.flatnonzero(like):
        others = np.flatnonzero((variables == variables[own]) & ~like)
        seen = ~np.isnan(values[:, own])
        total = values[:, [own]][seen]
        for run in (others[others < own][::-1], others[others > own], others):
            sums = np.nancumsum(values[:, run][seen], axis=1)[:, 1:]
            agrees = np.isclose(sums, total, rtol=_TOLERANCE, atol=0).mean(axis=0)
            summed[own] |= (agrees >= _SHARE_OF_MONTHS).any()
    if not summed.any():
        return panel
    notes.append(f"Left out as sums of others: {listing(map(series_name, panel.columns[summed]))}.")
    return panel.loc[:, ~summed].set_axis(panel.columns[~summed].remove_unused_levels(), axis=1)
