"""Warnings for regressors that can be used as they are, but are unlikely to be meant so."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.calendars import calendar_of
from gstarx.data.panel import SeriesKey, series_name
from gstarx.errors import listing, warn

# So many widths of its training range beyond that range, a regressor's effect is a guess.
_FAR = 2.0
# Fewer values than this may lie on one line with a series by chance.
_FEWEST_PAIRS = 8
# What rounding in a file leaves of a perfect correlation.
_PERFECT = 1 - 1e-9


def warn_of_places_as_regressors(columns: pd.Index, keys: Sequence[SeriesKey]) -> None:
    """Columns that are named after the locations, but not so that each acts on its own."""
    places = list(dict.fromkeys(key[1] for key in keys))
    if len(places) < 2 or not set(places) <= set(columns.get_level_values(0)):
        return
    if columns.nlevels == 1:
        remedy = 'pd.concat({"name": frame}, axis=1)'
    elif columns.get_level_values(1).isin(places).any():
        return
    else:
        remedy = "frame.swaplevel(axis=1)"
    warn(
        f"The regressors {listing(places)} are named after the locations, but each acts on all "
        "series. To give each location its own values, label the columns (variable, location), "
        f"by {remedy}."
    )


def warn_of_one_place_for_all(label: Any, keys: Sequence[SeriesKey]) -> None:
    """A Series whose name holds one of the data's locations may be meant for that alone."""
    places = {key[1] for key in keys}
    if isinstance(label, tuple) and label[1] in places and len(places) > 1:
        warn(
            f"Regressor {series_name(label)} is a Series, so it acts on all locations. If that is "
            "meant, rename it. Otherwise give a frame with a column for each location, with zeros "
            "where it does not act."
        )


def warn_of_the_series_itself(
    name: str, values: pd.DataFrame, train: pd.DataFrame, lag: int
) -> None:
    """A copy of a series, in any unit, hands the model what it is to predict.

    `values` has the regressor's column for each series, or one for all. `lag` is its shortest.
    """
    copies = _on_one_line(values.reindex(train.index).to_numpy(), train.to_numpy())
    if lag:
        copies &= values[values.index > train.index[-1]].notna().to_numpy().any(axis=0)
    if not copies.any():
        return
    calendar = calendar_of(train.index)
    what = f'Regressor "{name}" is series {listing(map(series_name, train.columns[copies]))} itself'
    if lag:
        warn(
            f"{what}, and runs on after training, so forecasts more than {calendar._count(lag)} "
            "ahead rest on that series' own future. End the regressor with the training data, or "
            "use the lags of ARIMAX or GSTARX."
        )
    else:
        warn(
            f"{what}, so the fit is perfect and means nothing. Take that series out of the "
            "panel, or leave lag 0 out of the regressor's lags."
        )


def _on_one_line(regressor: np.ndarray, series: np.ndarray) -> np.ndarray:
    known = np.isfinite(regressor) & np.isfinite(series)
    count = known.sum(axis=0)

    def standardised(values: np.ndarray) -> np.ndarray:
        values = np.where(known, values, 0.0)
        values = values / np.abs(values).max(axis=0)
        values = known * (values - values.sum(axis=0) / count)
        return values / np.linalg.norm(values, axis=0)

    # A constant gives NaN, and so is no copy.
    with np.errstate(invalid="ignore", divide="ignore"):
        correlations = (standardised(regressor) * standardised(series)).sum(axis=0)
    return (count >= _FEWEST_PAIRS) & (np.abs(correlations) > _PERFECT)


def warn_of_far_values(past: pd.DataFrame, future: pd.DataFrame, names: Sequence[str]) -> None:
    """Future values in another unit, or with a slipped digit, give absurd forecasts."""
    low, high, values = past.min().to_numpy(), past.max().to_numpy(), future.to_numpy()
    far = (high > low) & (np.maximum(values - high, low - values) > _FAR * (high - low))
    if far.any():
        row, column = np.argwhere(far)[0]
        others = int(far.sum()) - 1
        warn(
            f"Regressor {names[column]} is {values[row, column]:.6g} in {future.index[row]}, far "
            f"outside the {low[column]:.6g} to {high[column]:.6g} from which its effect was "
            "estimated"
            + (f" (future values as far out: {others} more)" if others else "")
            + ". The forecast assumes that the effect holds there too. Check the value and its "
            "unit."
        )
