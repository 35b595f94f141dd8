"""The forms that a repaired regression may take: its differences and its regressors."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gstarx.data.calendars import MONTHLY, Calendar, calendar_of
from gstarx.data.holiday import name_if_built_in
from gstarx.data.panel import SeriesKey, per_series
from gstarx.errors import InputError, LeftOutWarning, listing, warn
from gstarx.models.defaults import default_regression
from gstarx.models.regression.design import (
    as_matrix,
    build_terms,
    fakes_correlation,
    independent_columns,
    unknown_periods,
)
from gstarx.models.regression.holiday_weeks import HolidayWeeks
from gstarx.models.regression.interventions import Intervention
from gstarx.models.regression.regimes import Regimes
from gstarx.models.regression.regressors import Intercept, Regressor, Term, Trend
from gstarx.models.regression.seasons import Fourier, Months, Season
from gstarx.models.regression.transforms import Scale, difference_polynomial
from gstarx.models.regression.tsr import TSR
from gstarx.models.regression.windows import HolidayWindows
from gstarx.models.repaired.own_lags import recent_lags

_DIFFERENCES = {
    (0, 0): "no difference",
    (1, 0): "difference",
    (0, 1): "seasonal difference",
    (1, 1): "both differences",
}
_SEASONS_FOR_A_SEASONAL_DIFFERENCE, _SEASONS_TO_KEEP_A_SEASON = 2, 3


class _Shared(NamedTuple):
    """Series with one design: orthonormal columns that span it, and the terms that stay."""

    columns: list[int]
    basis: np.ndarray
    kept: np.ndarray


@dataclass(frozen=True, eq=False)
class Form:
    """A regression without a transform, over the training `periods` of the series `keys`."""

    differences: tuple[int, int]
    regressors: tuple[Regressor, ...]
    periods: pd.Index
    keys: list[SeriesKey]
    as_given: bool = False

    @cached_property
    def calendar(self) -> Calendar:
        return calendar_of(self.periods)

    @cached_property
    def scale(self) -> Scale:
        polynomial = difference_polynomial(*self.differences, self.calendar.season)
        return Scale([None], [polynomial], unknown=unknown_periods(self.terms))

    @cached_property
    def terms(self) -> list[Term]:
        return build_terms(self.regressors, self.periods, self.keys)

    @cached_property
    def _designs(self) -> list[_Shared]:
        """One for all series, unless a regressor or an intervention differs between them."""
        local = [t for t in self.terms if t.acts_on is not None or np.ndim(t.values) > 1]
        groups: dict[bytes, list[int]] = {}
        for column in range(len(self.keys)):
            groups.setdefault(b"".join(t.of(column).tobytes() for t in local), []).append(column)
        on_changes = np.array([term.explains_changes for term in self.terms], dtype=bool)
        designs = []
        for columns in groups.values():
            raw = as_matrix(self.terms, len(self.periods), columns[0])
            matrix = np.where(on_changes, raw[self.scale.lost :], self.scale.difference(raw, 0))
            independent = independent_columns(matrix)
            basis = np.linalg.qr(matrix[:, independent])[0]
            designs.append(_Shared(columns, basis, independent | ~raw.any(axis=0)))
        return designs

    @property
    def rank(self) -> int:
        """The most terms that a series has."""
        return max(design.basis.shape[1] for design in self._designs)

    def errors(self, powered: np.ndarray) -> np.ndarray:
        """What the differences and the regressors leave of copies of the panel, side by side."""
        errors = self.scale.difference(powered, 0).copy()
        series = np.arange(errors.shape[1]) % len(self.keys)
        for columns, basis, _ in self._designs:
            own = np.isin(series, columns)
            errors[:, own] -= basis @ (basis.T @ errors[:, own])
        return errors

    @property
    def has_level(self) -> bool:
        """Whether a constant added to the series, as a unit adds to a logarithm, is absorbed."""
        return np.allclose(self.errors(np.ones((len(self.periods), len(self.keys)))), 0, atol=1e-5)

    @property
    def has_season(self) -> bool:
        return any(is_the_season(part, self.calendar) for part in self.regressors)

    def may_have(self, lag: int) -> bool:
        """Whether the form may be judged with this lag of its errors."""
        if fakes_correlation(self.terms, lag, len(self.periods) - self.scale.lost):
            return False
        # A season that rests on lags alone fades in the forecasts, so no new form may rely on it.
        seasonal = self.has_season or self.differences[1] > 0
        return seasonal or self.as_given or lag in recent_lags(self.calendar.season)

    @property
    def breaks(self) -> int:
        """How often a regime begins or ends within the periods."""
        regimes = [part for part in self.regressors if isinstance(part, Regimes)]
        spans = [span for part in regimes for span in part._positions(self.calendar)]
        dates = {first for first, _ in spans} | {last + 1 for _, last in spans}
        start, end = self.calendar._positions(self.periods[[0, -1]])
        return sum(start < date <= end for date in dates)

    def regression(self, transform: Any) -> TSR:
        """Without the terms that the differences or the terms before them account for.

        One that never occurs stays, so that `TSR` can say so.
        """
        names = np.array([term.name for term in self.terms], dtype=object)
        kept: Any = {
            self.keys[column]: list(names[design.kept])
            for design in self._designs
            for column in design.columns
        }
        if len({design.kept.tobytes() for design in self._designs}) == 1:
            kept = None if self._designs[0].kept.all() else kept[self.keys[0]]
        return TSR(
            *self.regressors,
            transform=transform,
            difference=self.differences[0],
            seasonal_difference=self.differences[1],
            terms=kept,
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
            build_terms(parts, self.periods, self.keys)
        except InputError:  # Another regressor has that shift, or the dates begin too late.
            return None
        return replace(self, regressors=tuple(parts))

    def __str__(self) -> str:
        words = ", ".join(dict.fromkeys(map(self._in_words, self.regressors))) or "no regressors"
        return f"{_DIFFERENCES[self.differences]}; {words}"

    def _in_words(self, part: Regressor) -> str:
        if isinstance(part, HolidayWeeks):
            shifts = ", ".join(f"t{shift:+d}" if shift else "t" for shift in part.shifts)
            return f"{part.calendar.name} ({shifts})"
        if isinstance(part, HolidayWindows):
            return part.calendar.name
        if isinstance(part, Intercept) and any(self.differences):
            return "drift"
        if isinstance(part, Intervention):
            return "interventions"
        if isinstance(part, Fourier):
            return f"Fourier({part._written}, {part.order})"
        return "regimes" if isinstance(part, Regimes) else type(part).__name__.lower()


def forms_of(given: TSR, periods: pd.Index, keys: list[SeriesKey]) -> list[Form]:
    """The given form first, if it can be compared with the others."""
    others = [
        part
        for part in given.regressors
        if not all(term.explains_changes for term in part._terms_for(periods, keys))
    ]
    calendar = calendar_of(periods)
    frames = _levels_and_seasons(given, calendar, len(periods))
    enough = _SEASONS_FOR_A_SEASONAL_DIFFERENCE * calendar.season
    long_enough = calendar.season > 1 and len(periods) >= enough
    possible = [differences for differences in frames if long_enough or not differences[1]]
    forms = [
        Form(differences, (*frame, *kept), periods, keys)
        for differences in possible
        for frame in dict.fromkeys(frames[differences])
        for kept in _with_and_without_regimes(others, any(differences))
    ]
    seasonal = given.seasonal_difference or any(
        is_the_season(p, calendar) for p in given.regressors
    )
    if seasonal and len(periods) >= _SEASONS_TO_KEEP_A_SEASON * calendar.season:
        # A few cycles seldom prove a season that is there, so one that was given stays.
        forms = [form for form in forms if form.has_season or form.differences[1]]
    settings = (given.difference, given.seasonal_difference)
    for differences in possible:
        if all(map(np.isscalar, settings)) and settings == differences:
            # Level, trend and season come first, so that a term which repeats them gives way.
            parts = sorted(given.regressors, key=lambda part: part in others)
            own = Form(differences, tuple(parts), periods, keys, as_given=True)
            if own.has_level:
                return [own, *(form for form in forms if not _same(form, own))]
    return forms


def warn_of_lost_regressors(regression: Any, train: pd.DataFrame, name: str) -> None:
    """A holiday's week or a regime may give way in silence, but not what the user measured."""
    own = [p for p in regression.regressors if not isinstance(p, HolidayWeeks | Regimes)]
    if regression.terms is None:
        return
    periods, keys = train.index, list(train.columns)
    kept = [names for names in per_series(regression.terms, keys, "Terms") if names is not None]
    terms = [
        t for t in build_terms(own, periods, keys) if not (t.explains_changes or t.provisional)
    ]
    if lost := [f'"{t.name}"' for t in terms if any(t.name not in names for names in kept)]:
        warn(
            f"{name} leaves out {listing(lost)}: in the training {calendar_of(periods).units}, "
            "the differences and the other regressors account for it, so predictions ignore any "
            "change in it.",
            LeftOutWarning,
        )


def _levels_and_seasons(
    given: TSR, calendar: Calendar, length: int
) -> dict[tuple[int, int], list[tuple[Regressor, ...]]]:
    """By ordinary and seasonal differences: the terms for the level, trend and season they leave.

    Another cycle than the calendar's season, such as the year among days, stays in every form.
    """
    cycles = [part for part in given.regressors if isinstance(part, Season | Months | Fourier)]
    others = tuple(part for part in cycles if not is_the_season(part, calendar))
    season: list[Regressor]
    season = [part for part in cycles if isinstance(part, Fourier) and part not in others]
    # Two sets of dummies would share their names.
    if not season and not any(isinstance(part, Season) for part in others):
        usual = default_regression((), calendar, length).regressors
        dummies = [Season()] if len(others) < len(cycles) and calendar != MONTHLY else usual
        season = [part for part in dummies if is_the_season(part, calendar)]
    full, level = with_level((*season, *others)), with_level(others)
    return {
        (0, 0): [_with_trend(full), full, _with_trend(level), level],
        (1, 0): [full, level, others],
        (0, 1): [level, others],
        (1, 1): [others],
    }


def is_the_season(part: Regressor, calendar: Calendar) -> bool:
    """Whether it describes what a seasonal difference removes."""
    if isinstance(part, Fourier):
        return round(part.period) == calendar.season
    if isinstance(part, Season):
        return part.length in (None, calendar.season)
    return isinstance(part, Months) and calendar == MONTHLY


def with_level(parts: tuple[Regressor, ...]) -> tuple[Regressor, ...]:
    has_level = any(isinstance(part, Season | Months) and not part.drop_first for part in parts)
    return parts if has_level else (Intercept(), *parts)


def _with_trend(parts: tuple[Regressor, ...]) -> tuple[Regressor, ...]:
    return (Intercept(), Trend(), *parts[1:]) if parts[0] == Intercept() else (Trend(), *parts)


def _same(one: Form, other: Form) -> bool:
    names = [{term.name for term in form.terms} for form in (one, other)]
    return one.differences == other.differences and names[0] == names[1]


def _with_and_without_regimes(
    parts: list[Regressor], differenced: bool
) -> Iterator[list[Regressor]]:
    # In the differences a regime's slope is a drift, which a few periods would set for long.
    yield [replace(p, slopes=False) if differenced and isinstance(p, Regimes) else p for p in parts]
    if any(isinstance(part, Regimes) for part in parts):
        yield [part for part in parts if not isinstance(part, Regimes)]
