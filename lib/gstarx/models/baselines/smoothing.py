"""Exponential smoothing with known parameters, as statsmodels defines it, for many paths."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gstarx.models.regression.transforms import SEASON

# statsmodels' names for α, β, γ and φ.
PARAMETERS = ("smoothing_level", "smoothing_trend", "smoothing_seasonal", "damping_trend")


@dataclass(frozen=True)
class Smoother:
    """One series' model. `parameters` lacks those of an absent trend or season.

    `level`, `slope` and `season` are the states before the first month, the season from that
    month on. If `multiplicative`, errors and season are relative to the level.
    """

    multiplicative: bool
    parameters: dict[str, float]
    level: float
    slope: float
    season: tuple[float, ...]

    @property
    def form(self) -> str:
        error = "M" if self.multiplicative else "A"
        trend = "Ad" if "smoothing_trend" in self.parameters else "N"
        return f"ETS({error},{trend},{error if 'smoothing_seasonal' in self.parameters else 'N'})"

    def errors(self, values: np.ndarray) -> np.ndarray:
        predicted = self.run(values, np.zeros((0, 1)))[0]
        return values / predicted - 1 if self.multiplicative else values - predicted

    def run(self, values: np.ndarray, errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """One-step predictions of `values`, and the future under `errors` (months, paths)."""
        alpha, beta, gamma, phi = (self.parameters.get(name, 0.0) for name in PARAMETERS)
        level: Any = self.level
        slope: Any = self.slope
        seasons: list[Any] = list(self.season)
        predicted, future = np.empty(len(values)), np.empty(errors.shape)
        for month in range(len(values) + len(errors)):
            trend, season = level + phi * slope, seasons[month % SEASON]
            expected = trend * season if self.multiplicative else trend + season
            if (ahead := month - len(values)) < 0:
                predicted[month], value = expected, values[month]
            else:
                size = expected if self.multiplicative else 1.0
                value = future[ahead] = expected + size * errors[ahead]
            surprise = (value - expected) / (season if self.multiplicative else 1.0)
            level, slope = trend + alpha * surprise, phi * slope + beta * surprise
            if gamma:
                seen = value / level if self.multiplicative else value - level
                seasons[month % SEASON] = season + gamma / (1 - alpha) * (seen - season)
        return predicted, future
