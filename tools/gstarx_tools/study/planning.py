"""A study for data that come without one: which series, which split, and which settings."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import pandas as pd

import gstarx as gx
from gstarx_tools.messages import (
    collecting_warnings,
    listing,
    series_name,
    shift_name,
    span_name,
    warn,
)
from gstarx_tools.study.study import collinear_note

MOST_SERIES = 200
_FEWEST_TRAINING_MONTHS, _FEWEST_TEST_MONTHS = 24, 6


@dataclass(frozen=True)
class Plan:
    """The part of the data to study, the sections of params.yaml, and the reasons in sentences."""

    panel: pd.DataFrame
    settings: dict[str, Any]
    notes: list[str]


def plan_study(
    panel: pd.DataFrame, holidays: Sequence[gx.Holiday], train_end: str | None = None
) -> Plan:
    """Only the choice of series looks at the test months, and only at which cells are empty."""
    if panel.shape[1] > MOST_SERIES:
        raise gx.InputError(
            f"A report takes up to {MOST_SERIES} series, and the data have {panel.shape[1]:,}. "
            "Pick some with --where or --value-column, or use `gstarx forecast`."
        )
    with collecting_warnings() as notes:
        panel = gx.within_holiday_dates(panel, holidays)
        panel = gx.common_span(panel, fewest_months=_FEWEST_TRAINING_MONTHS + _FEWEST_TEST_MONTHS)
        last = _last_training_month(panel.index, train_end)
        panel = _changing(panel, last)
        train, test = panel.loc[:last], panel.loc[last + 1 :]
        warn(
            f"The models learn from {span_name(train.index)}, and are tested on "
            f"{span_name(test.index)}."
        )
        if empty := int(panel.isna().sum().sum()):
            warn(f"Empty cells get estimates ({empty} in all), which chapter 1 lists.")
        if not holidays:
            warn("No holiday is modelled. If one moves your data, name it with --holiday.")
        if refused := collinear_note(train, [n for n, info in gx.MODELS.items() if info.compared]):
            warn(refused)
        regression = gx.choose_regression(train, holidays)
        weeks = [part for part in regression.regressors if isinstance(part, gx.HolidayWeeks)]
        for part in weeks:
            months = listing(map(shift_name, part.shifts))
            warn(f"For {part.calendar.name}, the training months favour terms for: {months}.")
        settings = {
            "train_end": str(last),
            "regression": {"holidays": [_holiday_entry(part) for part in weeks]},
            "space_time": _space_time(train, regression),
        }
    return Plan(panel, settings, [str(note) for note in notes])


def _last_training_month(months: pd.PeriodIndex, given: str | None) -> pd.Period:
    if given is None:
        return months[-1] - (12 if len(months) >= 48 else _FEWEST_TEST_MONTHS)
    earliest, latest = months[_FEWEST_TRAINING_MONTHS - 1], months[-2]
    if not earliest <= gx.as_month(given) <= latest:
        raise gx.InputError(f"Training cannot end in {given}. Choose from {earliest} to {latest}.")
    return gx.as_month(given)


def _changing(panel: pd.DataFrame, last: pd.Period) -> pd.DataFrame:
    constant = panel.loc[:last].nunique() < 2
    if constant.all():
        raise gx.InputError(f"No series changes up to {last}, so there is nothing to model.")
    if constant.any():
        names = listing(map(series_name, panel.columns[constant]), 12)
        warn(f"Left out for not changing up to {last}: {names}.")
    return panel.loc[:, ~constant]


def _holiday_entry(part: gx.HolidayWeeks) -> dict[str, Any]:
    holiday = part.calendar
    entry = {"name": holiday.name, "shifts": list(part.shifts), "weeks": list(part.weeks)}
    with suppress(gx.InputError):
        if gx.Holiday.named(holiday.name) == holiday:
            return entry
    dates = [str(a) if a == b else [str(a), str(b)] for a, b in holiday.spans]
    return entry | {"dates": dates, "covers": list(map(str, holiday.covers))}


def _space_time(train: pd.DataFrame, regression: gx.TSR) -> dict[str, Any]:
    if gx.MODELS["GSTARX"].lacks(train):
        return {}
    terms = int(regression.design(train.index).any().sum())
    options = gx.space_time_options(train.shape[1], len(train) - terms)
    return options | {"weights": [scheme.name for scheme in options["weights"]]}
