"""Exponential smoothing with known parameters, as statsmodels defines it, for many paths."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gstarx.models.baselines.yearly_waves import Waves

# statsmodels' names for α, β, γ and φ.
PARAMETERS = ("smoothing_level", "smoothing_trend", "smoothing_seasonal", "damping_trend")


@dataclass(frozen=True)
class Smoother:
    """One series' model. `parameters` lacks those of an absent trend or season.

    `level`, `slope` and `season` are the states before the first period, the season from that
    period on. If `multiplicative`, errors and season are relative to the level. Any `waves` are a
    fixed season, in place of `season`.
    """

    multiplicative: bool
    parameters: dict[str, float]
    level: float
    slope: float
    season: tuple[float, ...]
    waves: Waves | None = None

    @property
    def form(self) -> str:
        error = "M" if self.multiplicative else "A"
        trend = "Ad" if "smoothing_trend" in self.parameters else "N"
        season = error if "smoothing_seasonal" in self.parameters else "N"
        return f"ETS({error},{trend},{'F' if self.waves else season})"

    def errors(self, values: np.ndarray) -> np.ndarray:
        predicted = self.run(values, np.zeros((0, 1)))[0]
        return values / predicted - 1 if self.multiplicative else values - predicted

    def run(self, values: np.ndarray, errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """One-step predictions of `values`, and the future under `errors` (periods, paths)."""
        alpha, beta, gamma, phi = (self.parameters.get(name, 0.0) for name in PARAMETERS)
        level: Any = self.level
        slope: Any = self.slope
        seasons: list[Any] = list(self.season)
        if self.waves:
            seasons = list(self.waves.season(len(values) + len(errors), self.multiplicative))
        predicted, future = np.empty(len(values)), np.empty(errors.shape)
        for period in range(len(values) + len(errors)):
            trend, season = level + phi * slope, seasons[period % len(seasons)]
            expected = trend * season if self.multiplicative else trend + season
            if (ahead := period - len(values)) < 0:
                predicted[period], value = expected, values[period]
            else:
                size = expected if self.multiplicative else 1.0
                value = future[ahead] = expected + size * errors[ahead]
            surprise = (value - expected) / (season if self.multiplicative else 1.0)
            level, slope = trend + alpha * surprise, phi * slope + beta * surprise
            if gamma:
                seen = value / level if self.multiplicative else value - level
                seasons[period % len(seasons)] = season + gamma / (1 - alpha) * (seen - season)
        return predicted, future
