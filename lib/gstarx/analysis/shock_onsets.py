"""Where a series leaves its level abruptly, far, and for more than a moment."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gstarx.data.calendars import Calendar
from gstarx.models.residual_space import orthonormal

# In standard deviations of a series' jumps: what proves a shock, and what suffices for a series
# once another has proved one at that time.
PROOF, HINT = 7.0, 3.0
# In a series of few windows, a shock inflates the deviation by which it is judged. There a fall to
# a quarter, or a fourfold rise, counts for more.
_FEW_WINDOWS, _HUGE, _HUGE_WEIGHT = 30, np.log(4), 1.6
# A series is intermittent if it goes to zero or comes back in this share of its periods. Its
# levels then need a few periods at any frequency.
_INTERMITTENT, _INTERMITTENT_WINDOW = 0.08, 3
# A jump must be so many times the one before it, or a curved trend would pass for a shock.
_ABRUPT = 2.5
# The logarithm is taken above this share of the typical value, so that zeros do no harm.
_OFFSET = 0.05
# This share of the jumps must be ordinary. Of a normal variable, it lies within 1 deviation.
_ORDINARY = 0.68
_ROBUST_ROUNDS = 12
_PERIODS_PER_TERM = 2


def window_of(calendar: Calendar) -> int:
    """How many periods make a level: a quarter of a year, but at most the usual horizon."""
    return max(min(calendar._years(1 / 4), calendar.horizon), 1)


def jumps(values: np.ndarray, design: np.ndarray, window: int, size: float) -> np.ndarray:
    """By period, how far the level from then on lies from the earlier one, in standard deviations.

    A window between the two levels leaves time for the fall. It is 0 where the jump is not abrupt,
    or less than the share `size` of the higher level. `values` may have gaps.
    """
    result, known = np.zeros(len(values)), np.flatnonzero(np.isfinite(values))
    if not len(known) or np.ptp(values[known]) == 0:
        return result
    span = np.arange(known[0], known[-1] + 1)
    series = np.interp(span, known, values[known])
    intermittent = np.diff(series == 0).sum() > max(_INTERMITTENT * len(series), 4)
    window = max(window, _INTERMITTENT_WINDOW) if intermittent else window
    if len(known) < 5 * window:
        return result
    relative = series.min() >= 0 and not intermittent
    if relative:
        positive = series[series > 0]
        # Among small counts, a step of one must not look like a collapse.
        offset = max(_OFFSET * np.median(positive), positive.min() if series.min() == 0 else 0)
        series = np.log(series + offset)
    adjusted, terms = _adjusted(series / np.ptp(series), design[span], window)
    if len(known) < _PERIODS_PER_TERM * terms + 2 * window + 4:
        return result
    windows = sliding_window_view(adjusted * np.ptp(series), window)
    # The median of an intermittent series leaps between zero and its usual size.
    levels = windows.mean(axis=1) if intermittent else np.median(windows, axis=1)
    changes = np.abs(levels[2 * window :] - levels[: -2 * window])
    # Where most jumps are ties, as among small counts, the steps between periods give the scale.
    steps = np.abs(np.diff(adjusted)).mean() * np.ptp(series) / np.sqrt(window)
    deviation = max(np.quantile(changes, _ORDINARY), steps, 1e-6 * np.ptp(series))
    # Few periods give a rough scale, and the regressors take from it.
    deviation *= (len(known) + 2 * window + 8) / (len(known) - terms / 2)
    later, earlier = changes[2 * window :], changes[: -2 * window]
    weights = (later > _ABRUPT * earlier).astype(float)
    if relative:
        weights *= later >= -np.log1p(-size)
        if len(span) <= _FEW_WINDOWS * window:
            weights[later >= _HUGE] *= _HUGE_WEIGHT
    result[span[4 * window :][: len(later)]] = later / deviation * weights
    return result.round(6)


def _adjusted(series: np.ndarray, design: np.ndarray, window: int) -> tuple[np.ndarray, int]:
    """Without the regressors' effects, and their number.

    They are estimated from changes, among which even a long shock is a few outliers.
    """
    both = np.column_stack([orthonormal(design), series])
    changes = np.vstack([both[lag:] - both[:-lag] for lag in (1, 2 * window + 1)])
    inputs, target, weights = changes[:, :-1], changes[:, -1], np.ones(len(changes))
    # The ridge holds a constant, which the changes do not show, at zero.
    ridge = 1e-10 * np.eye(inputs.shape[1])
    for _ in range(_ROBUST_ROUNDS):
        weighted = inputs.T * weights
        effects = np.linalg.solve(weighted @ inputs + ridge, weighted @ target)
        errors = target - inputs @ effects
        usual = max(3 * np.median(np.abs(errors)), 0.5 * np.abs(errors).mean(), 1e-9)
        weights = 1 / (1 + (errors / usual) ** 2)
    return series - both[:, :-1] @ effects, inputs.shape[1]
