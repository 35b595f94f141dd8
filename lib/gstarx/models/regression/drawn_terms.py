"""How far the terms may lie from their values, where a regressor is itself a forecast."""

import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gstarx.data.calendars import calendar_of, extended
from gstarx.data.panel import SeriesKey
from gstarx.models.regression.exogenous import Exogenous
from gstarx.models.regression.regressor_names import lagged_name
from gstarx.models.regression.regressors import Regressor

if TYPE_CHECKING:
    from gstarx.models.regression.design import Design

# Two Fibonacci numbers: so many draws, and the step of a lattice that pairs them evenly.
DRAWS, _STEP = 1597, 987
# The probabilities at which the model's own errors are taken, one for each draw.
GRID = (np.arange(DRAWS) + 0.5) / DRAWS


def drawn_terms(
    regressors: Sequence[Regressor],
    periods: pd.Index,
    keys: Sequence[SeriesKey],
    count: int,
    seed: int,
) -> dict[str, np.ndarray]:
    """By name, the terms that are not known to the end of `periods`: drawn less forecast values.

    Each has the shape (last periods, paths, series), from its first unknown period on. The last
    axis has length 1 if all series share the term.
    """
    return {
        name: deviations
        for part in regressors
        if isinstance(part, Exogenous)
        for name, deviations in _deviations(part, periods, keys, count, seed).items()
    }


def _deviations(
    part: Exogenous, periods: pd.Index, keys: Sequence[SeriesKey], count: int, seed: int
) -> dict[str, np.ndarray]:
    """One regressor's part of `drawn_terms`."""
    if not part.forecast:
        return {}
    calendar = calendar_of(periods)
    terms: dict[str, np.ndarray] = {}
    drawn = functools.cache(lambda forecaster, steps: forecaster.deviations(steps, count, seed))
    for name, columns in part._sources(keys):
        lags = part._lags_of(name)
        # All to the same period, so that each meets the same paths of the others.
        endings = [e for e in part._endings(columns, calendar, periods[-1]) if e.steps > lags[0]]
        steps = max((ending.steps for ending in endings), default=0)
        values = np.zeros((steps, count, len(columns)))
        for ending in endings:
            paths = drawn(ending.forecaster, ending.steps)
            values[-ending.steps :, :, ending.places] = paths[..., ending.sources]
        terms |= {lagged_name(name, lag): values[: steps - lag] for lag in lags if lag < steps}
    return terms


class DrawnDesign:
    """`drawn_terms` of a design, on the working scale. It is false if all terms are known.

    Arrays cover the `horizon`, and before it any training periods for which a forecast stood in.
    """

    def __init__(self, design: "Design", horizon: int, count: int, seed: int) -> None:
        periods = extended(design._training, horizon)
        drawn = drawn_terms(design._regressors, periods, design.keys, count, seed)
        self._terms = {design.names.index(name): values for name, values in drawn.items()}
        self._design, self._horizon = design, horizon
        self._shape = max([horizon, *map(len, drawn.values())]), count

    def __bool__(self) -> bool:
        return bool(self._terms)

    def mean(self, estimates: np.ndarray) -> np.ndarray:
        """What they add to the regression: (periods, paths, series)."""
        total = np.zeros((*self._shape, estimates.shape[1]))
        for position, values in self._terms.items():
            total += self._on_scale(position, values * estimates[position])
        return total

    def matrix(self, column: int, used: np.ndarray) -> np.ndarray:
        """What they add to the `used` terms of one series: (horizon, terms, paths)."""
        matrix = np.zeros((self._horizon, used.sum(), self._shape[1]))
        for place, position in enumerate(np.flatnonzero(used).tolist()):
            if (values := self._terms.get(position)) is not None:
                own = values[..., column if values.shape[2] > 1 else 0]
                matrix[:, place] = self._on_scale(position, own, column)[-self._horizon :]
        return matrix

    def _on_scale(self, position: int, values: np.ndarray, column: int | None = None) -> np.ndarray:
        design = self._design
        padded = np.zeros((design.lost + self._shape[0], *values.shape[1:]))
        padded[-len(values) :] = values
        if design._differenced[position]:
            return design._scale.difference(padded, column)
        return padded[design.lost :]


def quantiles_of_sum(own: np.ndarray, drawn: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
    """Of two independent errors, each of the shape (DRAWS, horizon, series).

    `own` holds the quantiles of one at `GRID`, and `drawn` a sample of the other. Pairing them on a
    lattice, and not by chance, adds next to no noise.
    """
    pairs = own[np.arange(DRAWS) * _STEP % DRAWS] + np.sort(drawn, axis=0)
    return np.quantile(pairs, probabilities, axis=0, method="hazen")
