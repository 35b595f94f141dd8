"""A study for data that come without one: which series, which split, and which settings."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.holiday import WEEKS, Holiday
from gstarx.data.panel import as_month, series_name, span_name
from gstarx.errors import InputError, listing
from gstarx.models.regression.design import independent_columns
from gstarx.models.regression.regressors import HolidayWeeks, Months, Trend, shift_names
from gstarx.models.regression.tsr import TSR
from gstarx.models.space_time.gstar import months_are_scarce

MOST_SERIES = 200
_FEWEST_TRAINING_MONTHS, _FEWEST_TEST_MONTHS = 24, 6
_FEWEST_MONTHS = _FEWEST_TRAINING_MONTHS + _FEWEST_TEST_MONTHS
_MOST_EMPTY, _LONGEST_GAP = 0.1, 3
_SHIFTS = ((0,), (-1, 0), (0, 1), (-1, 0, 1))
_MONTHS_PER_TERM = 1.5
_USE_FORECAST = "`gstarx forecast` can still forecast"


@dataclass(frozen=True)
class Plan:
    """The part of the data to study, the sections of params.yaml, and the reasons in sentences."""

    panel: pd.DataFrame
    settings: dict[str, Any]
    notes: list[str]


def plan_study(
    panel: pd.DataFrame, holidays: Sequence[Holiday], train_end: str | None = None
) -> Plan:
    """Only the choice of series looks at the test months, and only at which cells are empty."""
    if panel.shape[1] > MOST_SERIES:
        raise InputError(
            f"A report takes up to {MOST_SERIES} series, and the data have {panel.shape[1]:,}. "
            "Pick some with --where or --value-column, or use `gstarx forecast`."
        )
    panel, notes = _common_span(panel)
    last = _last_training_month(panel.index, train_end)
    constant = panel.loc[:last].nunique() < 2
    if constant.all():
        raise InputError(f"No series changes up to {last}, so there is nothing to model.")
    if constant.any():
        notes.append(f"Left out for not changing up to {last}: {_names(constant)}.")
    panel = panel.loc[:, ~constant]
    train = panel.loc[:last]
    notes.append(
        f"The models learn from {span_name(train.index)}, and are tested on "
        f"{span_name(panel.index[len(train) :])}."
    )
    if empty := int(panel.isna().sum().sum()):
        notes.append(f"Empty cells get estimates ({empty} in all), which chapter 1 lists.")
    if not holidays:
        notes.append("No holiday is modelled. If one moves your data, name it with --holiday.")
    entries, terms = _holiday_entries(train, holidays, notes)
    settings = {"train_end": str(last), "regression": {"holidays": entries}}
    # Without a variable at two locations there is no space-time model.
    linked = train.columns.get_level_values("variable").duplicated().any()
    space_time = plan_space_time(train.shape[1], len(train) - terms, notes.append) if linked else {}
    return Plan(panel, settings | {"space_time": space_time}, notes)


def _common_span(panel: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The months and series that keep most observations, since the chapters need them together."""
    known = panel.notna().to_numpy()
    firsts, ends = known.argmax(axis=0), len(known) - known[::-1].argmax(axis=0)
    in_long_gap = panel.isna().rolling(_LONGEST_GAP + 1).sum().to_numpy() > _LONGEST_GAP
    after_gaps = np.nonzero(in_long_gap[:-1] & known[1:])[0] + 1
    best, most = None, 0
    for first, end in itertools.product(np.union1d(firsts, after_gaps), np.unique(ends)):
        if end - first < _FEWEST_MONTHS:
            continue
        part = known[first:end]
        usable = part[0] & (part.mean(axis=0) >= 1 - _MOST_EMPTY)
        usable &= ~in_long_gap[first:end].any(axis=0)
        if (count := part[:, usable].sum()) > most:
            best, most = (first, end, usable), count
    if best is None:
        raise InputError(
            f"A report needs a series with {_FEWEST_MONTHS} nearly unbroken months, and none in "
            f"{span_name(panel.index)} has. Add months; {_USE_FORECAST} these data."
        )
    first, end, usable = best
    kept, notes = panel.iloc[first:end, usable], []
    if len(kept) < len(panel):
        notes.append(
            f"The chapters need all series over the same months, so they use "
            f"{span_name(kept.index)} of the data's {span_name(panel.index)}."
        )
    if not usable.all():
        notes.append(
            f"Left out for lacking too many of the months from {span_name(kept.index)}: "
            f"{_names(pd.Series(~usable, panel.columns))}. {_USE_FORECAST} such a series."
        )
    return kept, notes


def _last_training_month(months: pd.PeriodIndex, given: str | None) -> pd.Period:
    if given is None:
        return months[-1] - (12 if len(months) >= 48 else _FEWEST_TEST_MONTHS)
    earliest, latest = months[_FEWEST_TRAINING_MONTHS - 1], months[-2]
    if not earliest <= as_month(given) <= latest:
        raise InputError(f"Training cannot end in {given}. Choose from {earliest} to {latest}.")
    return as_month(given)


def _holiday_entries(
    train: pd.DataFrame, holidays: Sequence[Holiday], notes: list[str]
) -> tuple[list[dict[str, Any]], int]:
    """Each holiday with the neighbouring months that AIC favours, and the number of terms."""
    values = train.interpolate().to_numpy()
    design, entries = TSR(Trend(), Months()).design(train.index).to_numpy(), []
    for holiday in holidays:
        options = []
        for shifts in _SHIFTS:
            weeks, wider = _estimable_weeks(design, holiday, shifts, train.index)
            affordable = shifts == (0,) or _MONTHS_PER_TERM * wider.shape[1] <= len(train)
            if design.shape[1] < wider.shape[1] < len(train) - 2 and affordable:
                options.append((_corrected_aic(wider, values), shifts, weeks, wider))
        if not options:
            notes.append(
                f"{holiday.name} is left out: in the training months, its effect cannot be told "
                "apart from the calendar months."
            )
            continue
        _, shifts, weeks, design = min(options, key=lambda option: option[0])
        entries.append(_identity(holiday) | {"shifts": list(shifts), "weeks": weeks})
        when = listing(shift_names(shift)[1] for shift in shifts)
        notes.append(f"For {holiday.name}, the training months favour terms for: {when}.")
    return entries, design.shape[1]


def _estimable_weeks(
    design: np.ndarray, holiday: Holiday, shifts: tuple[int, ...], months: pd.PeriodIndex
) -> tuple[list[int], np.ndarray]:
    """A holiday that stays in one month, as Nyepi does, needs one week as its baseline."""
    weeks: list[int] = []
    for week in WEEKS:
        try:
            terms = TSR(HolidayWeeks(holiday, shifts=shifts, weeks=[week])).design(months)
        except InputError:
            # A list of dates may cover the months themselves, but not their neighbours.
            if shifts == (0,):
                raise
            break
        wider = np.column_stack([design, terms.loc[:, terms.any()]])
        if independent_columns(wider).all():
            weeks, design = [*weeks, week], wider
    return weeks, design


def _corrected_aic(design: np.ndarray, values: np.ndarray) -> float:
    months, terms = design.shape
    errors = values - design @ np.linalg.lstsq(design, values)[0]
    variances = np.maximum((errors**2).mean(axis=0), 1e-300)
    return months * np.log(variances).mean() + 2 * months * (terms + 1) / (months - terms - 2)


def _identity(holiday: Holiday) -> dict[str, Any]:
    try:
        if Holiday.named(holiday.name) == holiday:
            return {"name": holiday.name}
    except InputError:
        pass
    dates = [str(a) if a == b else [str(a), str(b)] for a, b in holiday.spans]
    return {"name": holiday.name, "dates": dates, "covers": list(map(str, holiday.covers))}


def plan_space_time(series: int, spare: int, tell: Callable[[str], object]) -> dict[str, Any]:
    """The section space_time, for a system of `series` and the months that a regression leaves."""
    if not months_are_scarce(series, spare):
        return {}
    tell(
        f"With {series} series on the {max(spare, 0)} months that the regression leaves, their "
        "covariance is poorly known, so the space-time models shrink it. They also do without "
        "correlation weights, and choose by BIC."
    )
    # Correlation weights and AIC would both reward a fit to noise.
    return {"covariance": "shrunk", "weights": ["uniform"], "criterion": "bic"}


def _names(marked: pd.Series) -> str:
    return listing(map(series_name, marked.index[marked]), 12)
