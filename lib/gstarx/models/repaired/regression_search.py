"""Choosing the transform, the differences and the regressors by one likelihood."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.holiday import name_if_built_in
from gstarx.data.panel import series_name
from gstarx.errors import InputError
from gstarx.models.regression.design import as_matrix, build_terms, independent_columns
from gstarx.models.regression.regressors import (
    HolidayWeeks,
    Intercept,
    Months,
    Regimes,
    Regressor,
    Trend,
)
from gstarx.models.regression.transforms import (
    SEASON,
    BoxCox,
    Power,
    Scale,
    difference_polynomial,
)
from gstarx.models.regression.tsr import TSR
from gstarx.models.repaired.own_lags import OwnLags, corrected_aic
from gstarx.models.repaired.trials import ALL_SERIES, Trial

POWERS = {1.0: "none", 0.5: "square root", 0.25: "fourth root", 0.0: "logarithm"}
_EXPONENTS = np.array(list(POWERS))
# Differences, seasonal differences, and the terms for level, trend and season that they leave to do.
_FORMS: tuple[tuple[int, int, tuple[Regressor, ...]], ...] = (
    (0, 0, (Trend(), Months())),
    (0, 0, (Months(),)),
    (0, 0, (Intercept(), Trend())),
    (0, 0, (Intercept(),)),
    (1, 0, (Months(),)),
    (1, 0, (Intercept(),)),
    (1, 0, ()),
    (0, 1, (Intercept(),)),
    (0, 1, ()),
    (1, 1, ()),
)
_LAG_SETS = ((), (1,), (1, 2, 3), (12,), (1, 12, 13), (1, 2, 3, 12, 13), (1, 2, 3, 12, 13, 24))
# A change must gain about as much as a likelihood-ratio test at 5% asks for.
_PRICE_OF_A_CHANGE = 4.0
_MONTHS_FOR_A_SEASONAL_DIFFERENCE = 24
_MONTHS_FOR_A_SEASONAL_LAG = 10 * SEASON
_MONTHS_PER_LAG = 3
_DIFFERENCES = {
    (0, 0): "no difference",
    (1, 0): "difference",
    (0, 1): "seasonal difference",
    (1, 1): "both differences",
}


@dataclass(frozen=True)
class Form:
    """A regression without its transform, and each series' criterion under every power."""

    regression: TSR
    label: str
    # Both are powers by series. The lags are those that stood in for the model of the errors.
    criteria: np.ndarray
    lags: list[tuple[int, ...]]


@dataclass(frozen=True)
class Candidate:
    """A form, and for each group of series its place in `POWERS`."""

    form: Form
    powers: tuple[int, ...]
    criterion: float


class RegressionSearch:
    """Every form of `given` on `train`. The columns in each of `groups` share their power."""

    def __init__(self, given: TSR, train: pd.DataFrame, groups: dict[Any, list[int]]) -> None:
        self._given, self._train, self._groups = given, train, groups
        self._seasonal = len(train) >= _MONTHS_FOR_A_SEASONAL_DIFFERENCE
        # All are judged on the months that the longest differencing leaves.
        self._months = len(train) - (SEASON + 1 if self._seasonal else 1)
        self._powered, self._jacobian = _powered(train.to_numpy(), self._months)
        self.forms = self._all_forms()

    def ranked(self) -> list[Candidate]:
        """Each form with its best powers, and with ever milder ones in case those run away."""
        found = {}
        for number, form in enumerate(self.forms):
            table = self._by_group(form)
            for allowed in range(len(POWERS), 0, -1):
                powers = tuple(table[:allowed].round(6).argmin(axis=0).tolist())
                criterion = table[powers, range(len(powers))].sum()
                if not self._is_given(form.regression):
                    criterion += _PRICE_OF_A_CHANGE
                found[number, powers] = Candidate(form, powers, criterion)
        possible = [candidate for candidate in found.values() if np.isfinite(candidate.criterion)]
        return sorted(possible, key=lambda candidate: round(candidate.criterion, 6))

    def regression(self, candidate: Candidate) -> TSR:
        # Plain roots lose no digits in any unit, as (y^λ − 1)/λ does in a very small one.
        transforms = {
            group: None if exponent == 1 else Power(exponent) if exponent else BoxCox(0)
            for group, exponent in zip(
                self._groups, _EXPONENTS[list(candidate.powers)].tolist(), strict=True
            )
        }
        if len(distinct := set(transforms.values())) == 1:
            return candidate.form.regression.with_options(transform=distinct.pop())
        needed = {group: power for group, power in transforms.items() if power is not None}
        return candidate.form.regression.with_options(transform=needed)

    def trials(self, winner: Candidate, refusals: Sequence[tuple[Candidate, str]]) -> list[Trial]:
        trials, ranked = [], self.ranked()
        for form in self.forms:
            notes = [note for candidate, note in refusals if candidate.form is form]
            own = [candidate for candidate in ranked if candidate.form is form]
            if form is winner.form:
                own, notes = [winner], []
            criterion = own[0].criterion if own else np.nan
            note = notes[0] if notes else "" if own else "too few months"
            row = (form.label, "AICc", criterion, form is winner.form, note)
            trials.append(Trial("regression", ALL_SERIES, *row))
        table = self._by_group(winner.form)
        for group, criteria, chosen in zip(self._groups, table.T, winner.powers, strict=True):
            name = series_name(group).replace('"', "") if isinstance(group, tuple) else str(group)
            for place, (power, criterion) in enumerate(zip(POWERS.values(), criteria, strict=True)):
                note = "its forecasts run away" if criterion < criteria[chosen] - 1e-6 else ""
                if np.isinf(criterion):
                    criterion, note = np.nan, "zero or negative values"
                trials.append(
                    Trial("transform", name, power, "AICc", criterion, place == chosen, note)
                )
        return trials

    def _by_group(self, form: Form) -> np.ndarray:
        """The criteria, powers by groups."""
        sums = [form.criteria[:, columns].sum(axis=1) for columns in self._groups.values()]
        return np.column_stack(sums) + _PRICE_OF_A_CHANGE * (_EXPONENTS != 1)[:, None]

    def _is_given(self, regression: TSR) -> bool:
        given = self._given
        return set(regression.regressors) == set(given.regressors) and all(
            getattr(regression, name) == getattr(given, name)
            for name in ("difference", "seasonal_difference")
        )

    def _all_forms(self) -> list[Form]:
        months = self._train.index
        others = [
            part
            for part in self._given.regressors
            if not all(term.explains_changes for term in part._terms(months))
        ]
        forms = []
        for difference, seasonal, calendar in _FORMS:
            if seasonal and not self._seasonal:
                continue
            for kept in _with_fewer_regimes(others):
                forms.append(self._with_best_holidays(difference, seasonal, [*calendar, *kept]))
        return forms

    def _with_best_holidays(self, difference: int, seasonal: int, parts: list[Regressor]) -> Form:
        """A holiday also gets the month before or the month after, where that lowers AICc."""

        def total(form: Form) -> float:
            return float(self._by_group(form).min(axis=0).sum())

        best = self._form(difference, seasonal, parts)
        for position, shift in _possible_shifts(parts, self._train.index):
            wider: list[Any] = list(parts)
            wider[position] = replace(
                wider[position], shifts=sorted({*wider[position].shifts, shift})
            )
            form = self._form(difference, seasonal, wider)
            if total(form) + _PRICE_OF_A_CHANGE < total(best):
                best, parts = form, wider
        return best

    def _form(self, difference: int, seasonal: int, parts: list[Regressor]) -> Form:
        scale = Scale([None], [difference_polynomial(difference, seasonal)])
        terms = build_terms(parts, self._train.index)
        raw = as_matrix(terms, len(self._train))
        on_changes = np.array([term.explains_changes for term in terms], dtype=bool)
        matrix = np.where(on_changes, raw[scale.lost :], scale.difference(raw, 0))
        independent = independent_columns(matrix)
        # What the differences or the calendar account for is left out. TSR speaks of what never occurs.
        needless = ~independent & raw.any(axis=0)
        names = [term.name for term, out in zip(terms, needless, strict=True) if not out]
        regression = TSR(
            *parts,
            difference=difference,
            seasonal_difference=seasonal,
            terms=names if needless.any() else None,
        )
        basis = np.linalg.qr(matrix[:, independent])[0]
        working = scale.difference(self._powered, 0)
        errors = working - basis @ (basis.T @ working)
        # Month dummies fake a correlation at lag 12, unless the years are many.
        yearly = Months() not in parts or len(errors) >= _MONTHS_FOR_A_SEASONAL_LAG
        lag_sets = [
            lags
            for lags in _LAG_SETS
            if _MONTHS_PER_LAG * max(lags, default=0) <= len(errors)
            and (yearly or SEASON not in lags)
        ]
        own = OwnLags(errors, sorted(set().union(*lag_sets)), self._months)
        criteria = np.array(
            [
                corrected_aic(own.variance(lags), self._months, basis.shape[1] + len(lags))
                for lags in lag_sets
            ]
        ).reshape(len(lag_sets), len(POWERS), -1)
        best = criteria.sum(axis=2).argmin(axis=1 - 1)
        label = f"{_DIFFERENCES[difference, seasonal]}; " + (
            ", ".join(map(_in_words, parts)) or "no regressors"
        )
        chosen = criteria[best, range(len(POWERS))] - 2 * self._jacobian
        return Form(regression, label, chosen, [lag_sets[number] for number in best])


def _powered(values: np.ndarray, months: int) -> tuple[np.ndarray, np.ndarray]:
    """Every series under every power, side by side, and the log Jacobian of the last `months`.

    The Jacobian, powers by series, is −∞ where a power is not allowed.
    """
    values = values / np.abs(values).mean(axis=0)
    # A root is infinitely steep at zero, so a zero counts as the smallest value that was seen.
    floor = np.where(values > 0, values, np.abs(values).max(axis=0)).min(axis=0)
    logarithms = np.log(np.maximum(values, floor))
    lowest = values.min(axis=0)
    columns, jacobian = [], []
    for exponent in POWERS:
        allowed = (lowest > 0) | ((lowest == 0) & (exponent >= 0.5)) | (exponent == 1)
        if exponent == 1:
            columns.append(values)
        else:
            columns.append(np.abs(values) ** exponent / exponent if exponent else logarithms)
        jacobian.append(
            np.where(allowed, (exponent - 1) * logarithms[-months:].sum(axis=0), -np.inf)
        )
    return np.hstack(columns), np.array(jacobian)


def _with_fewer_regimes(parts: list[Regressor]) -> Iterator[list[Regressor]]:
    yield parts
    if any(isinstance(part, Regimes) for part in parts):
        yield [part for part in parts if not isinstance(part, Regimes)]


def _possible_shifts(parts: list[Regressor], months: pd.PeriodIndex) -> Iterator[tuple[int, int]]:
    """Only a built-in calendar is sure to reach a month beyond whatever will be forecast."""
    for position, part in enumerate(parts):
        if isinstance(part, HolidayWeeks) and isinstance(name_if_built_in(part.holiday), str):
            for shift in (-1, 1):
                try:
                    build_terms([*parts, replace(part, shifts=[shift])], months)
                except InputError:  # It has that shift already, or its dates begin too late.
                    continue
                yield position, shift


def _in_words(part: Regressor) -> str:
    if isinstance(part, HolidayWeeks):
        return f"{part.calendar.name} ({', '.join(f'{shift:+d}' if shift else '0' for shift in part.shifts)})"
    return "regimes" if isinstance(part, Regimes) else type(part).__name__.lower()
