"""The process by which a series is tested: its likeliest candidate, tuned to it.

Thousands of days can tell an AR coefficient of 0.6 from a candidate's 0.5. That hardly matters to
a forecast, but a test of white noise would reject every series for it.
"""

import numpy as np

from gstarx.models.auto.long_seasons.banded_processes import Process, part_filters
from gstarx.models.auto.long_seasons.shrunk_regression import TINY

# Fewer periods cannot tell the candidates apart.
_FEWEST = 100
_TAPERED = 0.05
_LOG_VARIANCES, _MEMORIES = (-16.0, 4.0), [(-0.5, 0.95), (0.8, 0.995)]
# The memories are searched in this unit, in which they matter about as much as the variances.
_UNIT = 0.1


def tuned(process: Process, week: int, values: np.ndarray) -> Process:
    """Maximise Whittle's likelihood of the changes in `values`, starting from `process`."""
    from scipy.optimize import minimize

    changes = np.diff(values)
    if len(changes) < _FEWEST or changes.std() < TINY:
        return process
    # Tapered ends keep the strong frequencies from leaking into the weak ones.
    inside = np.minimum(np.arange(len(changes)), np.arange(len(changes))[::-1]) + 0.5
    taper = np.sin(np.pi / 2 * np.minimum(inside / (_TAPERED * len(changes)), 1.0)) ** 2
    periodogram = np.abs(np.fft.rfft(taper * changes / changes.std())[1:]) ** 2
    angles = 2 * np.pi * np.arange(1, len(periodogram) + 1) / len(changes)
    cosines = np.cos(np.outer(np.arange(max(week, 2) + 1), angles))
    # No sample shows the pole of a changing week more sharply than this.
    blur = (week / len(changes)) ** 2

    def at(point: np.ndarray) -> Process:
        return Process(*np.exp(point[:-2]), *point[-2:] * _UNIT)

    def misfit(point: np.ndarray) -> float:
        tried, spectrum = at(point), np.zeros(len(angles))
        for name, own in part_filters(tried, week).items():
            products = np.correlate(own, own, "full")[len(own) - 1 :]
            gain = 2 * products @ cosines[: len(own)] - products[0]
            spectrum += getattr(tried, name) / (gain + (blur if name == "week_change" else TINY))
        spectrum *= 2 - 2 * cosines[1]
        return len(angles) * np.log(np.mean(periodogram / spectrum)) + np.log(spectrum).sum()

    start = np.r_[np.log(np.maximum(process[:-2], 1e-7)), np.divide(process[-2:], _UNIT)]
    bounds = [_LOG_VARIANCES] * (len(start) - 2) + list(np.divide(_MEMORIES, _UNIT))
    # No step makes it worse, so stopping early leaves a process at least as likely as the first.
    return at(minimize(misfit, start, bounds=bounds, options={"maxiter": 40, "ftol": 1e-6}).x)
