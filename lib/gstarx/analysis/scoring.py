"""Forecast errors. Predictions are matched to observations by month and series.

Empty cells of the observations are not scored.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from gstarx.data.panel import as_mask, as_panel, from_long, series_name, span_name, to_long
from gstarx.errors import InputError, listing
from gstarx.models.base import Fit, join_tables
from gstarx.models.regression.transforms import SEASON

PROTOCOLS = ("one_step", "multi_step")


def rmse(actual: pd.DataFrame, predicted: pd.DataFrame) -> pd.Series:
    """Root mean squared error of each series, over the months of `predicted`."""
    return _rmse(*_aligned(actual, predicted))


def smape(actual: pd.DataFrame, predicted: pd.DataFrame) -> pd.Series:
    """The mean of 200·|y − ŷ|/(|y| + |ŷ|), in percent. A zero predicted as zero counts 0."""
    return _smape(*_aligned(actual, predicted))


def mape(actual: pd.DataFrame, predicted: pd.DataFrame) -> pd.Series:
    """The mean of 100·|y − ŷ|/|y|, in percent."""
    actual, predicted = _aligned(actual, predicted)
    for row, column in np.argwhere(actual == 0)[:1]:
        raise InputError(
            f"Series {series_name(actual.columns[column])} is zero in {actual.index[row]}, so its "
            "MAPE is infinite. Use smape or mase."
        )
    return (100 * (predicted / actual - 1).abs()).mean().rename("mape")


def mase(actual: pd.DataFrame, predicted: pd.DataFrame, train: pd.DataFrame) -> pd.Series:
    """Mean absolute error, over the mean absolute change in twelve months within `train`."""
    return _mase(*_aligned(actual, predicted), train)


def score(
    actual: pd.DataFrame,
    predicted: pd.DataFrame,
    train: pd.DataFrame,
    *,
    exclude: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Columns: variable, location, rmse, smape, mase.

    Cells marked True in `exclude` do not count, and a series with no other cell gets no row.
    """
    actual, predicted = _aligned(actual, predicted)
    if exclude is not None:
        actual = actual.mask(as_mask(exclude, actual)).dropna(axis=1, how="all")
        predicted = predicted[actual.columns]
    scores = [_rmse(actual, predicted), _smape(actual, predicted), _mase(actual, predicted, train)]
    return pd.concat(scores, axis=1).reset_index()


def predict_test(fits: Mapping[str, Fit], test: pd.DataFrame) -> pd.DataFrame:
    """Both protocols' predictions: model, protocol, month, variable, location, prediction."""
    return join_tables(
        to_long(panel, "prediction").assign(model=name, protocol=protocol)
        for name, fit in fits.items()
        for protocol, panel in zip(
            PROTOCOLS, (fit.one_step(test), fit.forecast(len(test))), strict=True
        )
    )[["model", "protocol", "month", "variable", "location", "prediction"]]


def accuracy(
    predictions: pd.DataFrame,
    test: pd.DataFrame,
    train: pd.DataFrame,
    *,
    exclude: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Score the output of `predict_test`: one row for each model, protocol and series."""
    return join_tables(
        score(test, from_long(rows, "prediction"), train, exclude=exclude).assign(
            model=model, protocol=protocol
        )
        for (model, protocol), rows in predictions.groupby(["model", "protocol"], sort=False)
    )[["model", "protocol", "variable", "location", "rmse", "smape", "mase"]]


def _aligned(actual: pd.DataFrame, predicted: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    actual, predicted = as_panel(actual, gaps=True), as_panel(predicted)
    if len(unobserved := predicted.index.difference(actual.index)):
        raise InputError(
            f"There is no observation for {listing(unobserved)}. Score only the predictions of "
            f"{span_name(actual.index)}."
        )
    actual = _same_series(actual, predicted).loc[predicted.index]
    for key in actual.columns[actual.isna().all()][:1]:
        raise InputError(
            f"Series {series_name(key)} is empty from {span_name(actual.index)}. Drop it from "
            "the predictions."
        )
    return actual, predicted


def _same_series(panel: pd.DataFrame, predicted: pd.DataFrame) -> pd.DataFrame:
    for key in [key for key in predicted.columns if key not in panel.columns][:1]:
        raise InputError(f"Series {series_name(key)} has no observations. Add them, or drop it.")
    return panel[predicted.columns]


def _rmse(actual: pd.DataFrame, predicted: pd.DataFrame) -> pd.Series:
    return np.sqrt(((actual - predicted) ** 2).mean()).rename("rmse")


def symmetric_errors(actual: pd.DataFrame, predicted: pd.DataFrame) -> pd.DataFrame:
    size = actual.abs() + predicted.abs()
    return 200 * (actual - predicted).abs() / size.mask(size == 0, 1.0)


def _smape(actual: pd.DataFrame, predicted: pd.DataFrame) -> pd.Series:
    return symmetric_errors(actual, predicted).mean().rename("smape")


def mase_scale(train: pd.DataFrame) -> pd.Series:
    """Each series' mean absolute change in twelve months; NaN where that is zero or unknown."""
    scale = train.diff(SEASON).abs().mean()
    return scale.where(scale > 0)


def _mase(actual: pd.DataFrame, predicted: pd.DataFrame, train: pd.DataFrame) -> pd.Series:
    train = _same_series(as_panel(train, gaps=True), predicted)
    if len(train) <= SEASON:
        raise InputError(f"Too few months: MASE needs 13 training months, and has {len(train)}.")
    scale = mase_scale(train)
    for key in scale.index[scale.isna()][:1]:
        raise InputError(
            f"Series {series_name(key)} repeats exactly every year of training, or is never "
            "observed twice a year apart, so MASE has no scale. Use rmse or smape for it."
        )
    return ((actual - predicted).abs().mean() / scale).rename("mase")
