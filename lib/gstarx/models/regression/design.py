"""The design matrix of a set of regressors, and what can be estimated from it."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from gstarx.data.calendars import MONTHLY, calendar_of, extended
from gstarx.data.panel import SeriesKey, order_by_name, series_name, span_name
from gstarx.errors import AbsentTermWarning, InputError, listing, warn
from gstarx.models.regression.regressors import Regressor, Term
from gstarx.models.regression.transforms import Scale

_COLLINEAR = 1e-8
# A lunar holiday can stay in one calendar month for three years.
_YEARS_TO_MOVE = 4
# Less than this of a holiday's term, beyond the season, is only the day that a leap year adds.
LEAP_DAY = 0.02
_SEASONS_FOR_A_SEASONAL_LAG = 10


def build_terms(
    regressors: Sequence[Regressor], periods: pd.Index, keys: Sequence[SeriesKey] | None = None
) -> list[Term]:
    """Without `keys`, a regressor with values by location has a term for each location."""
    terms = [
        term
        for regressor in regressors
        for term in (regressor._terms_for(periods, keys) if keys else regressor._terms(periods))
    ]
    names = [term.name for term in terms]
    if len(set(names)) < len(names):
        repeated = next(name for name in names if names.count(name) > 1)
        own = "".join(dict.fromkeys(f"{r._renaming}; " for r in regressors if r._renaming))
        raise InputError(
            f'Two regressors have a term named "{repeated}". Drop one of them; {own}name each list '
            "of dates with Holiday(name, dates); put all regimes in one Regimes."
        )
    return terms


def as_matrix(terms: Sequence[Term], length: int, column: int = 0) -> np.ndarray:
    """The terms of the series at `column` of the keys for which they were built."""
    return np.array([term.of(column) for term in terms], dtype=float).reshape(len(terms), length).T


def unknown_periods(terms: Iterable[Term]) -> int:
    """How many first periods lack a lagged regressor's value."""
    return max((term.unknown for term in terms), default=0)


class _Values:
    """The terms over some periods. Those that are the same for all series are held once."""

    def __init__(self, terms: Sequence[Term], length: int) -> None:
        self.local = {
            position: term
            for position, term in enumerate(terms)
            if term.acts_on is not None or np.ndim(term.values) > 1
        }
        self.common = as_matrix(terms, length)
        self.common[:, list(self.local)] = 0.0

    def of(self, column: int) -> np.ndarray:
        matrix = self.common.copy() if self.local else self.common
        for position, term in self.local.items():
            matrix[:, position] = term.of(column)
        return matrix


def independent_columns(matrix: np.ndarray, tolerance: float = _COLLINEAR) -> np.ndarray:
    """Mark the columns that are no linear combination of the columns before them."""
    independent = np.zeros(matrix.shape[1], dtype=bool)
    basis = np.empty((len(matrix), 0))
    for position, column in enumerate(matrix.T):
        rest = column - basis @ (basis.T @ column)
        rest -= basis @ (basis.T @ rest)
        if (length := np.linalg.norm(rest)) > tolerance * np.linalg.norm(column):
            independent[position] = True
            basis = np.column_stack([basis, rest / length])
    return independent


def fakes_correlation(terms: Iterable[Term], lag: int, length: int) -> bool:
    """Whether these terms leave a false correlation at `lag`, in so many periods.

    Seasonal dummies make the residuals of each place in the season sum to zero. Over Y seasons
    that fakes a correlation near −1/Y at the seasonal lags, which in a short sample gets chosen.
    """
    seasons = (term.ends_season for term in terms if term.ends_season)
    return any(lag % s == 0 and length < _SEASONS_FOR_A_SEASONAL_LAG * s for s in seasons)


class Design:
    """The terms over the training `periods`, on the working scale of each series.

    Holiday weeks that never occur are left out, with a warning. `order` is the order in which
    the series are computed.
    """

    def __init__(
        self,
        regressors: Sequence[Regressor],
        terms: list[Term],
        periods: pd.Index,
        keys: list[SeriesKey],
        scale: Scale,
        differenced: bool,
    ) -> None:
        self._regressors, self._scale, self._training = regressors, scale, periods
        self.keys, self.order, self._calendar = keys, order_by_name(keys), calendar_of(periods)
        self.lost, self._periods, self.terms = scale.lost, periods[scale.lost :], terms
        self.names = [term.name for term in self.terms]
        self._raw = _Values(terms, len(periods))
        # The terms whose values differ between series.
        self.local = np.isin(np.arange(len(terms)), list(self._raw.local))
        self._differenced = np.array(
            [differenced and not t.explains_changes for t in self.terms], bool
        )
        self._left_out = np.zeros(len(self.terms), dtype=bool)

    @cached_property
    def occurs(self) -> np.ndarray:
        """Terms by series. A holiday in a period lost to differencing still shows in the rest."""
        in_any_period = self._raw.common[self._scale.lost :].any(axis=0)
        occurs = np.column_stack([in_any_period] * len(self.order))
        if self._scale.lost or self._raw.local:
            for column in self.order:
                occurs[:, column] |= self.matrix(column).any(axis=0)
        return occurs

    @cached_property
    def acts(self) -> np.ndarray:
        """Terms by series: False where an intervention or a regressor is for other series."""
        everywhere = np.ones(len(self.keys), dtype=bool)
        acts = [everywhere if term.acts_on is None else term.acts_on for term in self.terms]
        return np.array(acts, dtype=bool).reshape(len(self.terms), len(self.keys))

    def kind(self, column: int, used: np.ndarray) -> bytes:
        """The same for series whose `used` terms have the same matrix."""
        own = [term.of(column).tobytes() for p, term in self._raw.local.items() if used[p]]
        return b"".join([used.tobytes(), self._scale.differencing_of(column), *own])

    def matrix(self, column: int, rows: int | None = None) -> np.ndarray:
        """The regressors of one series, for the training periods or for the first `rows`."""
        return self._on_scale(self._raw if rows is None else self._raw_for_rows(rows), column)[
            :rows
        ]

    def matrices(self, rows: int) -> list[np.ndarray]:
        """`matrix` for every series."""
        raw = self._raw_for_rows(rows)
        return [self._on_scale(raw, column)[:rows] for column in range(len(self.order))]

    def _raw_for_rows(self, rows: int) -> _Values:
        beyond = rows - len(self._periods)
        return self._raw_for_periods(extended(self._training, beyond)) if beyond > 0 else self._raw

    def _on_scale(self, values: _Values, column: int) -> np.ndarray:
        raw = values.of(column)
        differences = self._scale.difference(raw, column)
        return np.where(self._differenced, differences, raw[self._scale.lost :])

    def mean(self, estimates: np.ndarray, periods: pd.Index, start: int) -> np.ndarray:
        """The regression of every series over `periods`, which begin with the training periods.

        Warns if a period from row `start` on needs a term that was left out.
        """
        values, start = self._raw_for_periods(periods), max(start, self._scale.lost)
        raw = values.common
        for position in np.flatnonzero(self._left_out & raw[start:].any(axis=0)).tolist():
            warn(
                f"Regressor {self.describe(position)} never occurred in the training "
                f"{self._calendar.units} and was left out, so the prediction for "
                f"{listing(periods[start:][raw[start:, position] != 0])} lacks its effect."
            )
        levels, changes = np.empty((2, len(raw), len(self.order)))
        for result, part in ((levels, self._differenced), (changes, ~self._differenced)):
            result[:, self.order] = raw[:, part] @ estimates[part][:, self.order]
        for position, term in values.local.items():
            result = levels if self._differenced[position] else changes
            result += term.values.reshape(len(raw), -1) * estimates[position]
        return self._scale.difference(levels) + changes[self._scale.lost :]

    def _raw_for_periods(self, periods: pd.Index) -> _Values:
        if len(periods) == len(self._training):
            return self._raw
        return _Values(build_terms(self._regressors, periods, self.keys), len(periods))

    def leave_out_absent(self, wanted: np.ndarray) -> np.ndarray:
        """Return `wanted` (terms by series) without the holiday weeks that never occur."""
        optional = np.array([term.may_be_absent for term in self.terms], dtype=bool)
        absent = optional[:, None] & ~self.occurs & wanted
        self._left_out = absent.any(axis=1)
        for position in np.flatnonzero(self._left_out):
            warn(
                f"Regressor {self.describe(position)} never occurs in the training "
                f"{self._calendar.units} ({span_name(self._periods)}), so it is left out.",
                AbsentTermWarning,
            )
        return self._without_redundant(wanted & self.acts & ~absent)

    def _without_redundant(self, used: np.ndarray) -> np.ndarray:
        provisional = np.array([term.provisional for term in self.terms], dtype=bool)
        if not provisional.any():
            return used
        provisional_last = np.argsort(provisional, kind="stable")
        dropped: dict[bytes, np.ndarray] = {}
        for column in self.order:
            if (kind := self.kind(column, used[:, column])) not in dropped:
                positions = provisional_last[used[provisional_last, column]]
                redundant = positions[~independent_columns(self.matrix(column)[:, positions])]
                dropped[kind] = redundant[provisional[redundant]]
            used[dropped[kind], column] = False
        return used

    def estimable_matrix(self, series: int, used: np.ndarray) -> np.ndarray:
        """The terms marked in `used`. Raises unless they have a unique least-squares solution."""
        positions, matrix = np.flatnonzero(used), self.matrix(series)[:, used]
        differenced = self._scale.lost > self._scale.unknown
        span = span_name(self._periods) + (", after differencing" if differenced else "")
        unit, units = self._calendar.unit, self._calendar.units
        if len(matrix) <= len(positions):
            raise InputError(
                f"Too few {units}: {len(matrix)} ({span}) for {len(positions)} regressors. Supply "
                f"at least {len(positions) + 1}, or use fewer regressors."
            )
        independent = independent_columns(matrix)
        if independent.all():
            self._require_moving_holidays(matrix, positions, span)
            return matrix
        dependent = int(np.argmin(independent))
        name, column = self.describe(positions[dependent]), matrix[:, dependent]
        if self.local[positions[dependent]]:
            name += f" of series {series_name(self.keys[series])}"
        if not column.any():
            raise InputError(
                f"Regressor {name} is zero in every training {unit} ({span}), so its effect "
                f"cannot be estimated. Drop it, or train on {units} in which it occurs."
            )
        earlier = matrix[:, :dependent]
        share = np.linalg.lstsq(earlier, column)[0] * np.linalg.norm(earlier, axis=0)
        partners = np.flatnonzero(np.abs(share) > 1e-6 * np.linalg.norm(column))
        holidays = [self.terms[p].may_be_absent for p in positions[[*partners, dependent]]]
        enough = self._calendar._years(_YEARS_TO_MOVE)
        if len(matrix) < enough and any(holidays) and not all(holidays):
            raise InputError(
                f"Training is too short: in {len(matrix)} {units} ({span}) the effect of {name} "
                f"cannot be told apart from the season and the trend. Train on more {units}, best "
                f"{enough} or more, or leave the holiday out."
            )
        same = len(partners) == 1 and np.allclose(earlier[:, partners[0]], column)
        raise InputError(
            f"Regressor {name} {'equals' if same else 'is a linear combination of'} "
            f"{listing(self.describe(p) for p in positions[partners])} in every training {unit} "
            f"({span}), so their effects cannot be told apart. Drop one of them."
        )

    def _require_moving_holidays(self, matrix: np.ndarray, terms: np.ndarray, span: str) -> None:
        """In a quarter, a window that never moves still has a smaller share in leap years."""
        holidays = np.array([self.terms[term].may_be_absent for term in terms], dtype=bool)
        if not holidays.any() or self._calendar._years(1) >= MONTHLY.season:
            return
        order = np.argsort(holidays, kind="stable")
        fixed = order[holidays[order] & ~independent_columns(matrix[:, order], LEAP_DAY)]
        if len(fixed):
            raise InputError(
                f"Regressor {self.describe(terms[fixed[0]])} hardly moves between the training "
                f"{self._calendar.units} ({span}), so its effect cannot be told apart from the "
                "other terms. Drop it, or use fewer windows."
            )

    def describe(self, position: int | np.integer) -> str:
        term = self.terms[position]
        return f'"{term.name}"' + ("" if term.label == term.name else f" ({term.label})")
