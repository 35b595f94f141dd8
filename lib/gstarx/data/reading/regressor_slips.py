"""Slips in a file with regressors that would spoil a forecast without any error."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gstarx.data.calendars import calendar_of
from gstarx.data.panel import span_name
from gstarx.data.reading.cells import quoted
from gstarx.errors import listing

# Up to so many values are wild if they lie so many times as far from the median as any other.
_MOST_WILD, _TIMES = 3, 5
# With fewer different values, a regressor is a dummy or counts rare events.
_FEWEST_DISTINCT = 12


def slips(frame: pd.DataFrame, panel: pd.DataFrame) -> Iterator[str]:
    for name in frame.columns.unique(0):
        cells = [
            f"{value:.10g} in {period}" + (f" at {quoted(place)}" if place else "")
            for (_, place), column in frame[[name]].items()
            for period, value in _wild(column.dropna()).items()
        ]
        if cells:
            yield (
                f"Regressor {quoted(name)} has {listing(cells, 4)}, far from all its other values. "
                "That is used as it is, and can hide its effect or move the forecasts. Correct it "
                "if it is a slip."
            )
    zeros = (panel.fillna(0) == 0).all(axis=1).to_numpy()
    last = int(zeros[::-1].cumprod().sum())
    if 0 < last < len(panel) and not (panel.iloc[:-last] == 0).any(axis=None):
        span = span_name(panel.index[-last:]) if last > 1 else panel.index[-1]
        yield (
            f"Every series is 0 in {span}, and never before. If those are the "
            f"{calendar_of(panel.index).units} to forecast, empty the cells: a 0 is taken for data."
        )


def _wild(values: pd.Series) -> pd.Series:
    if values.nunique() < _FEWEST_DISTINCT:
        return values.iloc[:0]
    distances = (values - values.median()).abs()
    largest = distances.nlargest(_MOST_WILD + 1).to_numpy()
    leaps = np.flatnonzero(largest[:-1] > _TIMES * largest[1:])
    return values[distances >= largest[leaps[-1]]] if len(leaps) else values.iloc[:0]
