"""Regressors as functions of the calendar, so that nobody supplies future dummies by hand."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from gstarx.data.panel import SeriesKey
from gstarx.data.period_labels import Period
from gstarx.specification import Specification


class Term(NamedTuple):
    """One column of the design matrix."""

    name: str
    label: str
    # By period; or periods by series, if each has its own.
    values: np.ndarray
    # A holiday week may simply not occur in a short sample; an empty regime is a mistake.
    may_be_absent: bool = False
    # Differencing would remove an intercept, a trend or a season, so those explain the changes.
    # The other terms explain the level, and are differenced along with the series.
    explains_changes: bool = False
    # Written with periods in view that a back-test has not reached: left out if it adds nothing.
    provisional: bool = False
    # The last dummy of a season holds the season's length.
    ends_season: int = 0
    # The series that have this term. By default all.
    acts_on: np.ndarray | None = None
    # So many first values only stand in for those of a lag that reaches before the regressor.
    unknown: int = 0

    def of(self, column: int) -> np.ndarray:
        """The values for one series."""
        values = self.values if np.ndim(self.values) == 1 else self.values[:, column]
        return values if self.acts_on is None else values * self.acts_on[column]


class Regressor(Specification, ABC):
    """The base of every regressor: a group of terms of a `TSR`.

    A regressor is a function of the calendar, or is matched by period, so a forecast needs no
    future dummies from you. For columns of your own, use `Exogenous`.

    Notes
    -----
    A new regressor is a frozen dataclass that extends this class. It writes:

    ``_terms(periods)``
        A list of ``Term(name, label, values)``, with a value for each period. ``periods`` is a
        panel's index that starts with the first training period, and may run on into the
        forecast. The name stands in tables and the label in messages. A term is differenced with
        the series, unless it has ``explains_changes=True``.
    ``_terms_for(periods, keys)``, optionally
        The terms for these series, if they differ between them.
    ``_known_at(origin)``, optionally
        The regressor as it could have been written in that period of a back-test. By default it
        is unchanged.

    Methods with an underscore are for regressors inside this project, and may change between
    releases.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> from gstarx.models.regression.regressors import Term
    >>> @dataclass(frozen=True)
    ... class MonthLength(gx.Regressor):
    ...     def _terms(self, months):
    ...         return [Term("days", "days in the month", months.days_in_month.to_numpy())]
    >>> gx.TSR(MonthLength()).design(["2020-01", "2020-02"])
             days
    month
    2020-01  31.0
    2020-02  29.0
    """

    # How the user gives its terms other names.
    _renaming = ""

    @abstractmethod
    def _terms(self, periods: pd.Index) -> list[Term]:
        """The terms for consecutive periods, of which the first is the first training period."""

    def _terms_for(self, periods: pd.Index, keys: Sequence[SeriesKey]) -> list[Term]:
        """`_terms` for these series."""
        return self._terms(periods)

    def _check_series(self, keys: Sequence[SeriesKey]) -> None:
        """Warn, once in a fit, of any series that it names and the panel lacks."""

    def _check_training(self, train: pd.DataFrame) -> None:
        """Warn, once in a fit, of what makes it doubtful beside these data."""

    def _check_future(self, training: pd.Index, keys: Sequence[SeriesKey], horizon: int) -> None:
        """Warn of values, up to so many periods ahead, that training says nothing about."""

    def _for_series(self, keys: Sequence[SeriesKey]) -> "Regressor | None":
        """The regressor for a part of its panel, or None if it acts on none of these series."""
        return self

    def _for_late_starts(self, panel: pd.DataFrame) -> "Regressor":
        """The regressor, with stand-ins where it lacks values before its series start."""
        return self

    def _known_at(self, origin: Period) -> "Regressor":
        """The regressor as it could have been written in the period `origin`."""
        return self


def time_index(periods: pd.Index) -> np.ndarray:
    return np.arange(1.0, len(periods) + 1)


@dataclass(frozen=True)
class Intercept(Regressor):
    """A constant: the term ``intercept``, which is 1 in every period.

    It is not needed beside ``Season()`` or ``Months()``, whose dummies sum to one. For a
    differenced series it is a drift.

    Examples
    --------
    >>> fit = gx.TSR(gx.Intercept()).fit(gx.load_tourists())
    >>> fit.coefficients[["location", "term", "estimate"]].round()
             location       term  estimate
    0  Soekarno-Hatta  intercept   18087.0
    1      Ngurah Rai  intercept   18953.0
    2          Juanda  intercept     537.0
    3       Kualanamu  intercept     161.0
    """

    def _terms(self, periods: pd.Index) -> list[Term]:
        return [Term("intercept", "intercept", np.ones(len(periods)), explains_changes=True)]


@dataclass(frozen=True)
class Trend(Regressor):
    """A linear trend δt: the term ``t``, which is 1 in the first training period.

    For a differenced series it is a trend in the differences.

    Examples
    --------
    >>> gx.TSR(gx.Trend()).design(["2019-11", "2019-12", "2020-01"])
               t
    month
    2019-11  1.0
    2019-12  2.0
    2020-01  3.0
    """

    def _terms(self, periods: pd.Index) -> list[Term]:
        return [Term("t", "trend", time_index(periods), explains_changes=True)]
