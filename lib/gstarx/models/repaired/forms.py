"""The forms that a repaired regression may take: its differences and its regressors."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.holiday import name_if_built_in
from gstarx.errors import InputError
from gstarx.models.regression.design import as_matrix, build_terms, independent_columns
from gstarx.models.regression.holiday_weeks import HolidayWeeks
from gstarx.models.regression.regimes import Regimes
from gstarx.models.regression.regressors import Intercept, Regressor, Term, Trend
from gstarx.models.regression.seasons import Months
from gstarx.models.regression.transforms import SEASON, Scale, difference_polynomial
from gstarx.models.regression.tsr import TSR

# By ordinary and seasonal differences: the terms for the level, trend and season that they leave.
_CALENDARS: dict[tuple[int, int], list[tuple[Regressor, ...]]] = {
    (0, 0): [(Trend(), Months()), (Months(),), (Intercept(), Trend()), (Intercept(),)],
    (1, 0): [(Months(),), (Intercept(),), ()],
    (0, 1): [(Intercept(),), ()],
    (1, 1): [()],
}
_DIFFERENCES = {
    (0, 0): "no difference",
    (1, 0): "difference",
    (0, 1): "seasonal difference",
    (1, 1): "both differences",
}
_MONTHS_FOR_A_SEASONAL_DIFFERENCE = 2 * SEASON
_MONTHS_TO_KEEP_A_SEASON = 3 * SEASON
_MONTHS_FOR_YEARLY_LAGS = 10 * SEASON


@dataclass(frozen=True, eq=False)
class Form:
    """A regression without a transform, over the training `months`."""

    differences: tuple[int, int]
    regressors: tuple[Regressor, ...]
    months: pd.PeriodIndex
    as_given: bool = False

    @cached_property
    def scale(self) -> Scale:
        return Scale([None], [difference_polynomial(*self.differences, SEASON)])

    @cached_property
    def terms(self) -> list[Term]:
        return build_terms(self.regressors, self.months)

    @cached_property
    def _matrix(self) -> np.ndarray:
        raw = as_matrix(self.terms, len(self.months))
        on_changes = np.array([term.explains_changes for term in self.terms], dtype=bool)
        return np.where(on_changes, raw[self.scale.lost :], self.scale.difference(raw, 0))

    @cached_property
    def _independent(self) -> np.ndarray:
        return independent_columns(self._matrix)

    @cached_property
    def basis(self) -> np.ndarray:
        """Orthonormal columns that span the regressors, after the differences."""
        return np.linalg.qr(self._matrix[:, self._independent])[0]

    @property
    def has_level(self) -> bool:
        """Whether a constant added to the series, as a unit adds to a logarithm, is absorbed."""
        constant = self.scale.difference(np.ones((len(self.months), 1)), 0)
        return np.allclose(constant, self.basis @ (self.basis.T @ constant))

    @property
    def has_months(self) -> bool:
        return any(isinstance(part, Months) for part in self.regressors)

    def may_have(self, lag: int) -> bool:
        """Whether the form may be judged with this lag of its errors."""
        if self.has_months:
            # In a short sample the dummies fake a correlation at every twelfth lag.
            return lag % SEASON > 0 or len(self.basis) >= _MONTHS_FOR_YEARLY_LAGS
        # A season that rests on lags alone fades in the forecasts, so no new form may rely on it.
        return lag <= SEASON / 2 or self.as_given or self.differences[1] > 0

    @property
    def breaks(self) -> int:
        """How often a regime begins or ends within the months."""
        spans = [span for p in self.regressors if isinstance(p, Regimes) for span in p.spans]
        dates = {first for first, _ in spans} | {last + 1 for _, last in spans if last is not None}
        return sum(self.months[0] < date <= self.months[-1] for date in dates)

    def regression(self, transform: Any) -> TSR:
        """Without the terms that the differences or the terms before them account for.

        One that never occurs stays, so that `TSR` can say so.
        """
        kept = [
            term.name
            for term, independent in zip(self.terms, self._independent, strict=True)
            if independent or not term.values.any()
        ]
        return TSR(
            *self.regressors,
            transform=transform,
            difference=self.differences[0],
            seasonal_difference=self.differences[1],
            terms=kept if len(kept) < len(self.terms) else None,
        )

    def with_shift(self, position: int, shift: int) -> "Form | None":
        """With the month before or after for the holiday at `position`, if it can have that.

        Only a built-in calendar is sure to reach a month beyond whatever will be forecast.
        """
        holiday = self.regressors[position]
        if not isinstance(holiday, HolidayWeeks) or shift in holiday.shifts:
            return None
        if not isinstance(name_if_built_in(holiday.holiday), str):
            return None
        parts = list(self.regressors)
        parts[position] = replace(holiday, shifts=sorted([*holiday.shifts, shift]))
        try:
            build_terms(parts, self.months)
        except InputError:  # Another regressor has that shift, or the dates begin too late.
            return None
        return replace(self, regressors=tuple(parts))

    def __str__(self) -> str:
        words = ", ".join(map(self._in_words, self.regressors)) or "no regressors"
        return f"{_DIFFERENCES[self.differences]}; {words}"

    def _in_words(self, part: Regressor) -> str:
        if isinstance(part, HolidayWeeks):
            shifts = ", ".join(f"t{shift:+d}" if shift else "t" for shift in part.shifts)
            return f"{part.calendar.name} ({shifts})"
        if isinstance(part, Intercept) and any(self.differences):
            return "drift"
        return "regimes" if isinstance(part, Regimes) else type(part).__name__.lower()


def forms_of(given: TSR, months: pd.PeriodIndex) -> list[Form]:
    """The given form first, if it can be compared with the others."""
    others = [
        part
        for part in given.regressors
        if not all(term.explains_changes for term in part._terms(months))
    ]
    long_enough = len(months) >= _MONTHS_FOR_A_SEASONAL_DIFFERENCE
    possible = [differences for differences in _CALENDARS if long_enough or not differences[1]]
    forms = [
        Form(differences, (*calendar, *kept), months)
        for differences in possible
        for calendar in _CALENDARS[differences]
        for kept in _with_and_without_regimes(others, any(differences))
    ]
    seasonal = given.seasonal_difference or any(isinstance(p, Months) for p in given.regressors)
    if seasonal and len(months) >= _MONTHS_TO_KEEP_A_SEASON:
        # A few years seldom prove a season that is there, so one that was given stays.
        forms = [form for form in forms if form.has_months or form.differences[1]]
    settings = (given.difference, given.seasonal_difference)
    for differences in possible:
        if all(map(np.isscalar, settings)) and settings == differences:
            # Level, trend and season come first, so that a term which repeats them gives way.
            parts = sorted(given.regressors, key=lambda part: part in others)
            own = Form(differences, tuple(parts), months, as_given=True)
            if own.has_level:
                return [own, *(form for form in forms if not _same(form, own))]
    return forms


def _same(one: Form, other: Form) -> bool:
    names = [{term.name for term in form.terms} for form in (one, other)]
    return one.differences == other.differences and names[0] == names[1]


def _with_and_without_regimes(
    parts: list[Regressor], differenced: bool
) -> Iterator[list[Regressor]]:
    # In the differences a regime's slope is a drift, which a few months would set for years.
    yield [replace(p, slopes=False) if differenced and isinstance(p, Regimes) else p for p in parts]
    if any(isinstance(part, Regimes) for part in parts):
        yield [part for part in parts if not isinstance(part, Regimes)]
