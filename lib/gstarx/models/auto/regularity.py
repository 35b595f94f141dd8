"""Telling the series whose pattern dwarfs their noise, too much for Auto's usual candidates."""

import warnings

import numpy as np

# In standard deviations of the noise: a sharp season's step or range, and an exact series' step.
_STEP, _RANGE, _EXACT = 8.0, 12.0, 50.0
# What is smaller than this share of the largest step is rounding, or the bend of a trend.
_RESOLUTION = 1e-3
# The fewest differences whose median says anything of the noise.
_FEWEST = 5
_TAIL_DOF = 4
# What an event costs in log-likelihood, however small the noise is beside it.
_EVENT = 5.0
_ROUNDING = 1e-9


class Regularity:
    """Of each column of `values`, which are near 1 in size. Medians keep events out of it.

    A `sharp` column has a season whose range, or whose step from one period to the next, is far
    larger than its noise. An `exact` one has next to no noise beside its season or its trend.
    """

    def __init__(self, values: np.ndarray, season: int) -> None:
        changes, seasonal = np.diff(values, axis=0), values[season:] - values[:-season]
        self._rest = np.diff(seasonal, axis=0)
        # Two seasons are the fewest that can show a repetition.
        enough = np.isfinite(self._rest).sum(axis=0) >= max(season - 1, _FEWEST)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # Of periods that were never observed.
            growth = np.nanmedian(seasonal, axis=0)
            steps = np.array([np.nanmedian(changes[m::season], axis=0) for m in range(season)])
            steps = np.nan_to_num(steps - np.nanmean(steps, axis=0))
            self._rest -= np.nanmedian(self._rest, axis=0)
            # Differencing twice doubles the noise, and a normal's median size is 0.674.
            self._noise = np.nanmedian(np.abs(self._rest), axis=0) / (2 * 0.674) + _ROUNDING
        step, swing = np.abs(steps).max(axis=0), np.ptp(steps.cumsum(axis=0), axis=0)
        size = np.maximum(step, np.abs(growth))
        self.exact = enough & (size > _EXACT * self._noise)
        self.sharp = self.exact | enough & (np.maximum(step / _STEP, swing / _RANGE) > self._noise)
        self.resolution = np.where(self.sharp, _RESOLUTION * size, 0.0)

    def misfit(self, units: np.ndarray | float) -> np.ndarray:
        """Less the t log-likelihood of the noise, where 1 on this scale is `units` of another."""
        rest, noise = self._rest * units, np.maximum(2 * self._noise * units, 1e3 * _ROUNDING)
        tails = (_TAIL_DOF + 1) / 2 * np.log1p((rest / noise) ** 2 / _TAIL_DOF)
        as_event = _EVENT + np.log(np.maximum(np.abs(rest), noise))
        return np.nansum(np.minimum(tails + np.log(noise), as_event), axis=0)
