"""Forecasts of the user's regressors, from the period in which their values end."""

import functools
import warnings
import zlib
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import special

from gstarx.data.calendars import calendar_of, extended
from gstarx.data.panel import LEVELS
from gstarx.errors import GstarxWarning
from gstarx.models.registry import MODELS
from gstarx.models.shocks import Shocks

# The fewest values that Auto takes.
FEWEST_VALUES = 3


def is_dummy(values: pd.Series) -> bool:
    return bool(values.dropna().isin([0, 1]).all())


@dataclass(frozen=True)
class _History:
    """A frame as the key of a cache."""

    frame: pd.DataFrame = field(compare=False)
    content: tuple[object, ...]


def forecaster_of(history: pd.DataFrame) -> "Forecaster":
    """The models of a comparison share their regressors, and so one fit to them."""
    labels = tuple(history.columns), repr(history.index[0]), calendar_of(history.index).unit
    return _cached(_History(history, (*labels, history.to_numpy().tobytes())))


@functools.lru_cache(maxsize=16)
def _cached(history: _History) -> "Forecaster":
    return Forecaster(history.frame)


class Forecaster:
    """Auto for the measured columns of `history`, all together, and a chain for the dummies.

    Arrays have the columns of `history` along their last axis.
    """

    def __init__(self, history: pd.DataFrame) -> None:
        # Auto pools the locations of a variable, so each plain column is a variable of its own.
        names = [c if isinstance(c, tuple) else (c, "") for c in history.columns]
        keys = pd.MultiIndex.from_tuples([(str(name), f"at {place}") for name, place in names])
        self._history = history = history.set_axis(keys.set_names(LEVELS), axis=1)
        self._name = zlib.crc32(repr(sorted(keys)).encode())
        self._dummies = history.apply(is_dummy).to_numpy(bool)
        self._chains = _Chains(history.loc[:, self._dummies]) if self._dummies.any() else None
        self._forecasts: dict[int, np.ndarray] = {}
        self._fit, self.strays = None, []
        if len(measured := np.flatnonzero(~self._dummies)):
            # Imported on first use, since it builds on the regression.
            from gstarx.models.last_values import stray_last_values

            panel = history.iloc[:, measured]
            with warnings.catch_warnings():
                # They would speak of series, and of options that a regressor does not have.
                warnings.simplefilter("ignore", GstarxWarning)
                self._fit = MODELS["Auto"].build(panel).fit(panel)
            self.strays = [int(measured[stray.column]) for stray in stray_last_values(panel)]

    def forecast(self, horizon: int) -> np.ndarray:
        if horizon not in self._forecasts:
            values = np.empty((horizon, len(self._dummies)))
            if self._fit:
                values[:, ~self._dummies] = np.maximum(
                    self._fit.forecast(horizon), self._fit._floor
                )
            if self._chains:
                values[:, self._dummies] = self._chains.predict(values[:, self._dummies] * np.nan)
            self._forecasts[horizon] = values
        return self._forecasts[horizon]

    def one_step(self, later: np.ndarray) -> np.ndarray:
        """Each of the `later` rows, predicted from those before it. They may have empty cells."""
        values = np.empty_like(later)
        if self._fit:
            periods = extended(self._history.index, len(later))[len(self._history) :]
            test = pd.DataFrame(later[:, ~self._dummies], periods, self._fit.train.columns)
            values[:, ~self._dummies] = np.maximum(self._fit.one_step(test), self._fit._floor)
        if self._chains:
            values[:, self._dummies] = self._chains.predict(later[:, self._dummies])
        return values

    def deviations(self, horizon: int, count: int, seed: int) -> np.ndarray:
        """Drawn futures less the forecast: (horizon, paths, columns)."""
        # Apart from the series' own shocks under this seed, and from those of other regressors.
        entropy = [seed, self._name, len(self._history)]
        seeds = np.random.SeedSequence(entropy).generate_state(2).tolist()
        values = np.empty((horizon, count, len(self._dummies)))
        if self._fit:
            paths = self._fit.simulate(horizon, paths=count, seed=seeds[0])
            values[..., ~self._dummies] = paths.values.swapaxes(0, 1)
        if self._chains:
            values[..., self._dummies] = self._chains.draw(horizon, count, seeds[1])
        return values - self.forecast(horizon)[:, None]


class _Chains:
    """Dummies that switch on and off as often as they have so far: two-state Markov chains.

    A forecast is the chance of a 1. One that has never left its state stays in it, and one that
    repeats every season goes on doing so.
    """

    def __init__(self, history: pd.DataFrame) -> None:
        values, season = history.to_numpy(), calendar_of(history.index).season
        before, after = values[:-1], values[1:]
        self._rise, fall = (
            ((before == state) & (after == 1 - state)).sum(axis=0)
            / (before == state).sum(axis=0).clip(min=1)
            for state in (0, 1)
        )
        self._memory, self._last_season = 1 - fall - self._rise, values[-season:]
        self._repeats = (values[season:] == values[:-season]).all(axis=0)
        self._repeats &= len(values) >= 2 * season
        surprises = np.nan_to_num(after - self._rise - self._memory * before)
        self._shocks = Shocks(pd.DataFrame(surprises, columns=history.columns))

    def _chance(self, step: int, before: np.ndarray) -> np.ndarray:
        usual = self._last_season[step % len(self._last_season)]
        return np.where(self._repeats, usual, self._rise + self._memory * before)

    def predict(self, later: np.ndarray) -> np.ndarray:
        """Each row from the one before it, or from its prediction where that is empty."""
        chances, state = np.empty_like(later), self._last_season[-1]
        for step, row in enumerate(later):
            chances[step] = self._chance(step, state)
            state = np.where(np.isnan(row), chances[step], row)
        return chances

    def draw(self, horizon: int, count: int, seed: int) -> np.ndarray:
        """Places that have switched together do so again."""
        ranks = special.ndtr(self._shocks.draw(np.random.default_rng(seed), horizon, count))
        paths, state = np.empty_like(ranks), self._last_season[-1]
        for step in range(horizon):
            state = paths[step] = ranks[step] > 1 - self._chance(step, state)
        return paths
