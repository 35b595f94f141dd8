"""Regressors for what repeats: dummies for the places in a season, and sines and cosines."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Real

import numpy as np
import pandas as pd

from gstarx.data.calendars import MONTH_NAMES, MONTHLY, Calendar, calendar_of
from gstarx.errors import InputError, require_count
from gstarx.models.regression.regressors import Regressor, Term


def finer_than_months(calendar: Calendar) -> bool:
    return (calendar.per_year or 0) > MONTHLY.season


@dataclass(frozen=True)
class Season(Regressor):
    """A dummy for each place in the season, Σₘ βₘ Sₘ(t): the terms ``S1``, ``S2``, ….

    ==================  =======  ==========================================
    Data                Dummies  ``S1``
    ==================  =======  ==========================================
    days, working days  7, 5     Monday
    weeks               52       week 1; a 53rd week counts as the 52nd
    months              12       January, as in `Months`
    quarters            4        the first quarter
    half-years          2        the first half
    ==================  =======  ==========================================

    Years and numbered rows have no season, unless `length` gives one. For a differenced series the
    dummies describe the differences. For a long season, `Fourier` needs far fewer terms.

    Parameters
    ----------
    length : int, optional
        The periods in a cycle, if not those of the table. The place in it follows from the date,
        so it is the same wherever the data start. Among numbered rows, number 1 has ``S1``.
    drop_first : bool, default False
        Leave out ``S1``, for use with an `Intercept`.

    Examples
    --------
    >>> gx.TSR(gx.Season()).design(["2019Q3", "2019Q4", "2020Q1"]).astype(int)
            S1  S2  S3  S4
    period
    2019Q3   0   0   1   0
    2019Q4   0   0   0   1
    2020Q1   1   0   0   0
    """

    length: int | None = None
    _: KW_ONLY
    drop_first: bool = False

    def __post_init__(self) -> None:
        if self.length is None:
            return
        if isinstance(self.length, Real) and self.length > 2 and self.length % 1:
            raise InputError(
                f"Dummies need a season of whole periods, not {self.length:g}. Use "
                f"Fourier({self.length:g}, 1), or a higher order."
            )
        object.__setattr__(self, "length", require_count("length", self.length, least=2))

    def _terms(self, periods: pd.Index) -> list[Term]:
        calendar = calendar_of(periods)
        length = self.length or calendar.season
        if length == 1:
            raise InputError(
                f"Season() has no dummies for {calendar._adjective} data, which have no season. "
                "Use Intercept() in its place, or give the length of a cycle, as in Season(4)."
            )
        labels: Sequence[str]
        if length == calendar.season:
            places, labels = calendar._places(periods), calendar._season_names
        else:
            places = (calendar._positions(periods) - (0 if calendar._dated else 1)) % length
            labels = [f"{calendar.unit} {place + 1} of {length}" for place in range(length)]
        terms = _dummies("S", places, labels)
        terms[-1] = terms[-1]._replace(ends_season=length)
        return terms[1:] if self.drop_first else terms


@dataclass(frozen=True)
class Months(Regressor):
    """A dummy for each calendar month, Σₘ βₘ Sₘ(t): the terms ``S1`` (January) to ``S12``.

    For days and weeks the terms are ``M1`` to ``M12``, so that `Season` can stand beside them, and
    a week belongs to the month of its middle day. For a differenced series they describe the
    differences.

    Parameters
    ----------
    drop_first : bool, default False
        Leave out January, for use with an `Intercept` or a `Season`.

    Examples
    --------
    >>> design = gx.TSR(gx.Months()).design(["2019-01", "2019-02"])
    >>> design.astype(int)
             S1  S2  S3  S4  S5  S6  S7  S8  S9  S10  S11  S12
    month
    2019-01   1   0   0   0   0   0   0   0   0    0    0    0
    2019-02   0   1   0   0   0   0   0   0   0    0    0    0
    """

    _: KW_ONLY
    drop_first: bool = False

    def _terms(self, periods: pd.Index) -> list[Term]:
        calendar = calendar_of(periods)
        if calendar == MONTHLY:
            return Season(drop_first=self.drop_first)._terms(periods)
        if not finer_than_months(calendar):
            remedy = (
                f"Use Season(), which has a dummy for each {calendar.unit}"
                if calendar.season > 1
                else "Use Intercept(), or Season(length) for a cycle of known length"
            )
            raise InputError(f"Months() does not suit {calendar._adjective} data. {remedy}.")
        first, last = calendar._days(periods)
        months = (first + (last - first) // 2).astype("M8[M]").astype(int)
        terms = _dummies("M", months % MONTHLY.season, MONTH_NAMES)
        return terms[1:] if self.drop_first else terms


def _dummies(letter: str, places: np.ndarray, labels: Sequence[str]) -> list[Term]:
    return [
        Term(f"{letter}{place + 1}", label, places == place, explains_changes=True)
        for place, label in enumerate(labels)
    ]


@dataclass(frozen=True)
class Fourier(Regressor):
    """A smooth season of any length, as a sum of sines and cosines.

    With P the `period`::

        Σₖ αₖ sin(2πkτ/P) + βₖ cos(2πkτ/P)    for k = 1, …, order

    The terms are named like ``sin1_365.25`` and ``cos2_365.25``, so several periods can stand in
    one regression. They hold no level: add an `Intercept` or a `Season`.

    Parameters
    ----------
    period : float
        The rows in a cycle, 2 or more. A year has 365.25 days, 260.89 working days or 52.18 weeks,
        which is ``gx.Calendar.of(panel).per_year``.
    order : int
        The number of harmonics, at most half the period. At exactly half, the last sine is zero
        in every row, and is left out.

    Notes
    -----
    τ counts the periods from the start of 1970, or is the row's number where there are no dates.
    So a coefficient means the same wherever the data start. For a differenced series the terms
    describe the differences.

    A cycle is told apart from a trend only if the training data hold it once, and better twice.
    With less than once, `TSR` warns.

    Examples
    --------
    >>> gx.TSR(gx.Fourier(4, 2)).design(["2019Q1", "2019Q2", "2019Q3"])
            sin1_4  cos1_4  cos2_4
    period
    2019Q1     0.0     1.0     1.0
    2019Q2     1.0     0.0    -1.0
    2019Q3     0.0    -1.0     1.0
    """

    period: float
    order: int

    def __post_init__(self) -> None:
        if not isinstance(self.period, Real) or not 2 <= self.period < np.inf:
            raise InputError(
                f"The period of Fourier is {self.period!r}. Give the rows in a cycle, 2 or more, "
                "such as 365.25 for a year of days."
            )
        if require_count("order", self.order) > self.period / 2:
            raise InputError(
                f"A period of {self._written} has no harmonic of order {self.order}: beyond half "
                f"the period they repeat the lower ones. Use at most {int(self.period / 2)}."
            )

    @property
    def _written(self) -> str:
        return f"{round(self.period, 2):g}"

    @property
    def _waves(self) -> list[tuple[str, int]]:
        """The function and the harmonic of each term."""
        waves = [(name, k) for k in range(1, self.order + 1) for name in ("sin", "cos")]
        return [(name, k) for name, k in waves if name == "cos" or 2 * k != self.period]

    def _terms(self, periods: pd.Index) -> list[Term]:
        positions, terms = calendar_of(periods)._positions(periods), []
        for name, k in self._waves:
            wave, word = (np.sin, "sine") if name == "sin" else (np.cos, "cosine")
            values = wave(2 * np.pi * (k * positions % self.period) / self.period)
            values[np.abs(values) < 1e-14] = 0  # What rounding leaves of sin(π).
            label = f"{word} {k} of period {self._written}"
            terms.append(Term(f"{name}{k}_{self._written}", label, values, explains_changes=True))
        return terms
