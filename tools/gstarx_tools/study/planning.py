"""A study for data that come without one: which series, which split, and which settings."""

import math
from collections.abc import Callable, Sequence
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
from gstarx_tools.study.explanations import Explanations
from gstarx_tools.study.regression_section import build_regression
from gstarx_tools.study.regressor_section import names_of
from gstarx_tools.study.settings import StudySettings
from gstarx_tools.study.study import collinear_note

MOST_SERIES = 200
_FEWEST_TO_TRAIN = 16
# Beyond so many periods of training, the usual search for networks would take hours.
_LONG = 400
_SMALL_SEARCH = {
    "hidden": [2, 5],
    "dnn_hidden": [3],
    "scalings": ["standard"],
    "restarts": 1,
    "max_iterations": 50,
    "compared_seeds": 3,
}
_MANY_VALUES = 200_000
# The report reads its data back from a file, where a count that starts later may be years or codes.
_LATEST_FIRST_NUMBER = 1000


@dataclass(frozen=True)
class Plan:
    """The part of the data to study, the sections of params.yaml, and the reasons in sentences."""

    panel: pd.DataFrame
    settings: dict[str, Any]
    notes: list[str]
    explanations: Explanations


def plan_study(
    panel: pd.DataFrame,
    holidays: Sequence[gx.Holiday],
    train_end: str | None = None,
    horizon: int = 0,
    *,
    regressors: pd.DataFrame | None = None,
    sections: Callable[[pd.DataFrame, int], dict[str, Any]] = lambda *_: {},
) -> Plan:
    """Only the choice of series looks at the test span, and only at which cells are empty.

    `sections` gives those on regressors and interventions, from the panel as the user numbers its
    periods, and the number that the report takes off them.
    """
    if panel.shape[1] > MOST_SERIES:
        raise gx.InputError(
            f"A report takes up to {MOST_SERIES} series, and the data have {panel.shape[1]:,}. "
            "Pick some with --where or --value-column, or use `gstarx forecast`."
        )
    calendar = gx.Calendar.of(panel)
    with collecting_warnings() as notes:
        panel = gx.within_holiday_dates(panel, holidays)
        if regressors is not None:
            panel = _within_regressors(panel, regressors)
        panel = gx.common_span(panel, fewest_months=sum(_fewest(calendar)))
        last = _end_of_training(panel.index, calendar, train_end)
        offset = 0
        if calendar.per_year is None and (first := panel.index[0]) > _LATEST_FIRST_NUMBER:
            warn(f"The report numbers the periods from 1: its period 1 is {first} in your data.")
            offset = int(first) - 1
            panel, last = panel.set_axis(panel.index - offset), last - offset
            if regressors is not None:
                regressors = regressors.set_axis(regressors.index - offset).loc[1:]
        panel = _changing(panel, last)
        given = sections(panel.set_axis(panel.index + offset) if offset else panel, offset)
        train, test = panel.loc[:last], panel.loc[calendar.shift(last, 1) :]
        warn(
            f"The models learn from {span_name(train.index)}, and are tested on "
            f"{span_name(test.index)}."
        )
        if empty := int(panel.isna().sum().sum()):
            warn(f"Empty cells get estimates ({empty} in all), which chapter 1 lists.")
        if not holidays and (calendar.per_year or 1) > 1:
            warn("No holiday is modelled. If one moves your data, name it with --holiday.")
        if refused := collinear_note(train, [n for n, info in gx.MODELS.items() if info.compared]):
            warn(refused)
        regression = gx.choose_regression(train, holidays)
        settings = {
            "train_end": str(last),
            "regression": _regression(regression, calendar),
            **given,
        }
        explanations = _explanations(settings, panel, last, regressors)
        for note in explanations.notes():
            warn(note)
        settings["space_time"] = _space_time(train, explanations.regression(last), calendar)
        if calendar.unit != "month":
            settings |= _for_long_data(train, test, calendar, max(horizon, calendar.horizon))
            settings |= _for_short_data(train, calendar)
    return Plan(panel, settings, [*dict.fromkeys(map(str, notes))], explanations)


def _within_regressors(panel: pd.DataFrame, regressors: pd.DataFrame) -> pd.DataFrame:
    places = regressors.columns.get_level_values("location")
    used = regressors.loc[:, places.isin(["", *panel.columns.unique("location")])]
    for name in names_of(used):
        start = used[[name]].notna().idxmax().max()
        if panel.index[0] < start <= panel.index[-1]:
            calendar, left = gx.Calendar.of(panel), len(panel.loc[start:])
            if left < (fewest := sum(_fewest(calendar))) <= len(panel):
                raise gx.InputError(
                    f'Regressor "{name}" starts in {start}, which leaves {left} of the {fewest} '
                    f"{calendar.units} that a report needs. Add its earlier values, or drop it."
                )
            warn(f'Regressor "{name}" starts in {start}, so the report leaves out the data before.')
            panel = panel.loc[start:]
    return panel


def _explanations(
    sections: dict[str, Any], panel: pd.DataFrame, last: Any, regressors: pd.DataFrame | None
) -> Explanations:
    """As the report's study will have them. Its files are not written yet."""
    unwritten = {"data": {"file": ""}, "regressors": {"file": ""} | sections.get("regressors", {})}
    settings = StudySettings.model_validate(sections | unwritten)
    regression = build_regression(settings.regression, panel.loc[:last])
    return Explanations(settings, panel, last, regression, regressors)


def _fewest(calendar: gx.Calendar) -> tuple[int, int]:
    """The periods to train on, and to test on."""
    return max(2 * calendar.horizon, _FEWEST_TO_TRAIN), math.ceil(calendar.horizon / 2)


def _end_of_training(periods: pd.Index, calendar: gx.Calendar, given: str | None) -> Any:
    to_train, to_test = _fewest(calendar)
    if given is None:
        if len(periods) >= max(4 * calendar.horizon, to_train + calendar.horizon):
            # A whole year, where the data can spare it, tests every season.
            year = round(calendar.per_year or len(periods))
            to_test = max(calendar.horizon, min(year, len(periods) // 5))
        return periods[-1 - to_test]
    earliest, last, latest = periods[to_train - 1], calendar.period(given), periods[-2]
    if not earliest <= last <= latest:
        raise gx.InputError(f"Training cannot end in {given}. Choose from {earliest} to {latest}.")
    return last


def _for_short_data(train: pd.DataFrame, calendar: gx.Calendar) -> dict[str, Any]:
    """Back-tests that reach less far are better than none."""
    steps = next((h for h in range(calendar.horizon, 1, -1) if gx.backtest_origins(train, h)), None)
    if steps in (None, calendar.horizon):
        return {}
    warn(
        f"The data are short, so the back-tests reach {steps} {calendar.units} ahead in place of "
        f"{calendar.horizon}."
    )
    return {"backtest": {"horizon": steps}}


def _for_long_data(
    train: pd.DataFrame, test: pd.DataFrame, calendar: gx.Calendar, horizon: int
) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    if len(test) > horizon:
        settings["test_horizon"] = horizon
        warn(
            f"All {len(test):,} test {calendar.units} are predicted one step ahead, and the first "
            f"{horizon} also from the end of training."
        )
    if len(train) > _LONG:
        settings["hybrids"] = _SMALL_SEARCH
        warn("The data are long, so few networks are tried. The report's params.yaml lists them.")
    if train.size > _MANY_VALUES:
        warn(
            f"A report on {train.size + test.size:,} values may take hours. For a quicker one, "
            "pick series with --where, or longer periods with --frequency and --aggregate."
        )
    return settings


def _regression(regression: gx.TSR, calendar: gx.Calendar) -> dict[str, Any]:
    section: dict[str, Any] = {} if calendar.unit == "month" else {"season": False, "fourier": 0}
    entries = []
    for part in regression.regressors:
        if isinstance(part, gx.Season):
            section["season"] = True
        elif isinstance(part, gx.Fourier):
            section["fourier"] = part.order
        elif isinstance(part, gx.HolidayWeeks):
            months = listing(map(shift_name, part.shifts))
            warn(f"For {part.calendar.name}, the training months favour terms for: {months}.")
            entries.append(_holiday_entry(part.calendar, shifts=part.shifts, weeks=part.weeks))
        elif isinstance(part, gx.HolidayWindows):
            warn(
                f"For {part.calendar.name}, the training {calendar.units} favour terms from "
                f"{-part.edges[0]} days before it to {part.edges[-1] - 1} days after."
            )
            entries.append(_holiday_entry(part.calendar, edges=part.edges))
    return section | {"holidays": entries}


def _changing(panel: pd.DataFrame, last: Any) -> pd.DataFrame:
    constant = panel.loc[:last].nunique() < 2
    if constant.all():
        raise gx.InputError(f"No series changes up to {last}, so there is nothing to model.")
    if constant.any():
        names = listing(map(series_name, panel.columns[constant]), 12)
        warn(f"Left out for not changing up to {last}: {names}.")
    return panel.loc[:, ~constant]


def _holiday_entry(holiday: gx.Holiday, **terms: Sequence[int]) -> dict[str, Any]:
    entry = {"name": holiday.name} | {key: list(values) for key, values in terms.items()}
    with suppress(gx.InputError):
        if gx.Holiday.named(holiday.name) == holiday:
            return entry
    dates = [str(a) if a == b else [str(a), str(b)] for a, b in holiday.spans]
    return entry | {"dates": dates, "covers": list(map(str, holiday.covers))}


def _space_time(train: pd.DataFrame, regression: gx.TSR, calendar: gx.Calendar) -> dict[str, Any]:
    if gx.MODELS["GSTARX"].lacks(train):
        return {}
    terms = int(regression.design(train.index, series=train.columns[0]).any().sum())
    options = gx.space_time_options(train.shape[1], len(train) - terms, calendar=calendar)
    return options | {"weights": [scheme.name for scheme in options["weights"]]}
