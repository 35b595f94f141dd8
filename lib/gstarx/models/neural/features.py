"""A network's inputs, and their scaling."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from gstarx.models.regression.design import Design
from gstarx.models.regression.drawn_terms import DrawnDesign
from gstarx.models.space_time.lag_terms import LagTerms

SCALINGS = ("standard", "range")


class Features(ABC):
    """Turns values (periods, series) into inputs (periods from `start` on, series, inputs).

    A period's inputs never depend on that period's values.
    """

    start: int
    # The names of each series' inputs. A series with fewer than the others is padded with zeros.
    names: list[list[str]]
    # How many of each series' first inputs are lagged values, and not calendar regressors.
    lagged: int

    @abstractmethod
    def __call__(self, values: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def lags_after(self, recent: np.ndarray) -> np.ndarray:
        """The lagged inputs (series, inputs, paths) after `recent` (periods, series, paths)."""

    def deviations(self, drawn: DrawnDesign) -> np.ndarray | None:
        """Of any regressors among the inputs, from their forecasts: (horizon, inputs, paths)."""
        return None


class SpaceTimeFeatures(Features):
    """The terms of each series' GSTAR equation."""

    def __init__(self, terms: LagTerms, multivariate: bool) -> None:
        self.terms, self.start = terms, int(terms.lags.max())
        self.names = [[] for _ in terms.keys]
        self._slots = []
        for term in terms.terms:
            self._slots.append(len(self.names[term.equation]))
            self.names[term.equation].append(term.name(multivariate))
        self.lagged = max(self._slots) + 1

    def __call__(self, values: np.ndarray) -> np.ndarray:
        inputs = np.zeros((len(values) - self.start, len(self.names), self.lagged))
        inputs[:, self.terms.equations, self._slots] = self.terms.evaluate(values, self.start)
        return inputs

    def lags_after(self, recent: np.ndarray) -> np.ndarray:
        terms, slots = self.terms, np.array(self._slots)
        inputs = np.zeros((len(self.names), self.lagged, recent.shape[2]))
        for lag in set(terms.lags.tolist()):
            at_lag = terms.lags == lag
            inputs[terms.equations[at_lag], slots[at_lag]] = terms.loadings.T[at_lag] @ recent[-lag]
        return inputs


@dataclass(frozen=True)
class CalendarInputs:
    """The `used` terms of one series, for any number of periods from the start of training."""

    design: Design
    column: int
    used: np.ndarray

    def rows(self, count: int) -> np.ndarray:
        return self.design.matrix(self.column, count)[:, self.used]


class LagFeatures(Features):
    """One series' own lags, and perhaps calendar regressors."""

    def __init__(self, lags: tuple[int, ...], calendar: CalendarInputs | None = None) -> None:
        self.lags, self._calendar = lags, calendar
        self._known = np.zeros((0, 0))
        self.start, self.lagged = lags[-1], len(lags)
        terms = (
            list(np.array(calendar.design.names, dtype=object)[calendar.used]) if calendar else []
        )
        self.names = [[f"lag{lag}" for lag in lags] + terms]

    def __call__(self, values: np.ndarray) -> np.ndarray:
        columns = [values[self.start - lag : -lag] for lag in self.lags]
        if self._calendar:
            if len(self._known) < len(values):
                self._known = self._calendar.rows(len(values))
            columns.append(self._known[self.start : len(values)])
        return np.hstack(columns)[:, None]

    def lags_after(self, recent: np.ndarray) -> np.ndarray:
        return recent[[-lag for lag in self.lags]].swapaxes(0, 1)

    def deviations(self, drawn: DrawnDesign) -> np.ndarray | None:
        return drawn.matrix(self._calendar.column, self._calendar.used) if self._calendar else None

    def __getstate__(self) -> dict[str, object]:
        """A copy may be given other future values of the regressors."""
        return vars(self) | {"_known": np.zeros((0, 0))}


@dataclass(frozen=True)
class Scaler:
    """An affine map for each column. A column that was constant is mapped to zero."""

    centre: np.ndarray
    spread: np.ndarray

    @staticmethod
    def of(values: np.ndarray, scaling: str) -> "Scaler":
        """To mean 0 and variance 1 if "standard"; to the interval from −1 to 1 if "range"."""
        low, high = values.min(axis=0), values.max(axis=0)
        if scaling == "range":
            centre, spread = (high + low) / 2, (high - low) / 2
        else:
            centre, spread = values.mean(axis=0), values.std(axis=0)
        return Scaler(centre, np.where(is_constant(values), np.inf, spread))

    def forward(self, values: np.ndarray) -> np.ndarray:
        return (values - self.centre) / self.spread

    def inverse(self, scaled: np.ndarray) -> np.ndarray:
        return self.centre + scaled * self.spread


def is_constant(values: np.ndarray) -> np.ndarray:
    return np.ptp(values, axis=0) <= 1e-10 * np.abs(values).max(axis=0)
