"""The loss of each single prediction of a back-test, from which its scores are averaged."""

import re

import numpy as np
import pandas as pd

from gstarx.analysis.error_measures import (
    mase_scale,
    require_observed,
    season_in_words,
    symmetric_errors,
)
from gstarx.analysis.spans import around_holiday
from gstarx.data.calendars import Calendar, calendar_of
from gstarx.data.holiday import Holiday
from gstarx.data.masks import as_mask
from gstarx.data.panel import LEVELS, series_name, span_name
from gstarx.data.periods import as_periods
from gstarx.errors import InputError, as_list, listing, warn


def cell_losses(
    predictions: pd.DataFrame, panel: pd.DataFrame, exclude: pd.DataFrame | None
) -> pd.DataFrame:
    """One column for each score, and a row for each prediction that is observed and not excluded.

    The column rmse holds squared errors, whose mean is still to have its root taken.
    """
    rows, columns = positions(predictions, panel)
    trusted = panel if exclude is None else panel.mask(as_mask(exclude, panel))
    actual = pd.Series(trusted.to_numpy()[rows, columns], predictions.index)
    if len(actual) and actual.isna().all():
        raise InputError("Every predicted cell is empty or excluded. Leave some to be scored.")
    codes, origins = predictions["origin"].factorize()
    ends = map(calendar_of(panel.index).period, origins)
    scales = np.array([mase_scale(panel.loc[:end]) for end in ends])
    scale = scales.reshape(-1, panel.shape[1])[codes, columns]
    error = actual - predictions["forecast"]
    losses = {
        "rmse": error**2,
        "smape": symmetric_errors(actual, predictions["forecast"]),
        "mase": error.abs() / scale,
    }
    for level in _levels(predictions):
        lower, upper = predictions[f"lower_{level}"], predictions[f"upper_{level}"]
        miss = (lower - actual).clip(lower=0) + (actual - upper).clip(lower=0)
        score = upper - lower + miss * 200 / (100 - float(level))
        losses[f"coverage_{level}"] = np.where(miss == 0, 100.0, 0.0)
        losses[f"interval_score_{level}"] = score
        losses[f"scaled_interval_score_{level}"] = score / scale
    return pd.DataFrame(losses)[actual.notna()]


def warn_of_missing_scales(unscaled: pd.DataFrame, calendar: Calendar) -> None:
    """`unscaled` holds the predictions whose series has no scale at their origin."""
    if len(unscaled):
        series = dict.fromkeys(zip(unscaled["variable"], unscaled["location"], strict=True))
        warn(
            f"MASE has no scale for {listing(map(series_name, series))} at origin "
            f"{listing(unscaled['origin'].unique())}: no training {calendar.unit} differs from an "
            f"observed one a {season_in_words(calendar)} before. The scaled scores leave those "
            "forecasts out, and are empty where no others remain. Use rmse or smape for them."
        )


def positions(predictions: pd.DataFrame, panel: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The row and the column of the panel that each prediction is for."""
    calendar = calendar_of(panel.index)
    codes, labels = predictions[calendar.column].factorize(use_na_sentinel=False)
    rows = panel.index.get_indexer(as_periods(labels, calendar))
    if (rows < 0).any():
        raise InputError(
            f"There is no observation for {listing(labels[rows < 0])}: the panel runs from "
            f"{span_name(panel.index)}. Pass the panel that the back-test was run on."
        )
    series = pd.MultiIndex.from_frame(predictions[LEVELS])
    columns = panel.columns.get_indexer(series)
    require_observed(series[columns < 0], panel)
    return rows[codes], columns


def near_holidays(labels: pd.Series, holidays: object, calendar: Calendar) -> pd.Series:
    """True for a period that a holiday touches, and for those just before and after."""
    if holidays is None or not as_list(holidays):
        raise InputError('Scores by holiday need its dates. Add holidays="eid_al_fitr", say.')
    codes, written = labels.factorize()
    periods = as_periods(written, calendar)
    at, near = calendar._positions(periods)[:, None], np.zeros(len(periods), bool)
    for entry in as_list(holidays):
        holiday = entry if isinstance(entry, Holiday) else Holiday.named(str(entry))
        _, before, after = around_holiday(holiday, calendar).T
        first, last = holiday.covers
        if len(periods) and (
            periods.min().asfreq("M", "start") < first or periods.max().asfreq("M", "end") > last
        ):
            raise InputError(
                f'The dates of "{holiday.name}" cover {first} to {last}, but the {calendar.units} '
                f"scored run from {periods.min()} to {periods.max()}. Supply dates that reach that "
                "far."
            )
        near |= ((before <= at) & (at <= after)).any(axis=1)
    return pd.Series(near[codes], labels.index)


def _levels(predictions: pd.DataFrame) -> list[str]:
    """The levels whose bounds are there for every prediction."""
    complete = [str(name) for name in predictions.columns[predictions.notna().all()]]
    found = (re.fullmatch(r"lower_([\d.]+)", name) for name in complete)
    return [match[1] for match in found if match and f"upper_{match[1]}" in complete]
