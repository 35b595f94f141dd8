"""What may become of a series after a collapse, or after a level shift that is still young.

Neither can be learnt from the series' own errors, since it has had one at most. So each is a set
of equally likely scenarios, which the series' latest course and the other places make more or less
likely. Rates are by the month, and the same at every frequency.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

# How many independent numbers make a scenario.
DRAWS = 5
# Of collapses that stand still, the shares that begin to recover after these mean waits in months.
# The rest never do, and the longer one has lasted, the likelier it is among them.
_WAITS, _WAIT_SHARES, _NEVER = np.array([4.0, 15.0]), np.array([0.35, 0.45]), 0.2
# The median rate at which a recovery closes its gap, and the standard deviation of its logarithm.
_SPEED, _SPEED_SPREAD = 0.15, 0.8
# The same for where it ends, as a share of the old level, and the months in which that loss builds.
_CEILING, _CEILING_SPREAD, _LOSS_MONTHS = 0.92, 0.2, 9.0
# However clear a rise, it may stall. One of so many standard errors has two thirds of that chance.
_MOST_UNDER_WAY, _CLEAR = 0.85, 1.7
# The longest rise counts for at most so many standard errors more than the one before it.
_COASTING = 1.5
# How much a rise counts in the volatility, where a fall counts for the rest of 2.
_RISE_WEIGHT = 0.4
# In months: over how long a rise is measured, and how fast old errors lose weight.
_RISE_MONTHS, _HALF_LIFE = np.array([1.0, 3.0, 7.0]), 4.0
# The share of a lasting error that is left a month later.
MEMORY = 0.85
# A rise by less than this, on the root of the share, is no sign of a recovery.
_LEAST_RISE = 0.035
# The standard deviation of a month's change just after a fall, on the root of the share.
_FIRST_VOLATILITY = 0.08
# The level is smoothed by the one of these that has predicted best of late.
_GAINS = np.array([1.0, 0.7, 0.4, 0.2])
# The odds that a shift passes when one period has shown it, and their factor for each month more.
# In the training parts of M3, Tourism and the banknotes, about half of such a shift was left a year
# later, and all of one that had held for half a year.
_PASSING_ODDS, _ODDS_A_MONTH = 1.2, 0.62
# The odds grow by this if the other places moved by under a quarter of the shift, and shrink by it
# if they moved by over three quarters.
_ALONE = 3.0
# What passes keeps up to this share of itself each month.
_SLOWEST_PASSING = 0.85
YOUNG_MONTHS = 6


class Recovery(NamedTuple):
    """A series at a `share` of its old level, `age` months after it fell.

    `under_way` is the chance that it is recovering, at about the rate `speed`. `volatility` is
    the size of a step's error on the root of the share, of which the part `gain` stays.
    """

    share: float
    age: float
    under_way: float
    speed: float
    volatility: float
    gain: float

    @classmethod
    def of(cls, shares: np.ndarray, months: float, noise: float) -> "Recovery":
        """From the share in each step since the fall, and the usual `noise` of its logarithm."""
        age, roots = len(shares) * months, np.sqrt(shares[np.isfinite(shares)])
        # The way down says nothing of how it goes on.
        roots = roots[np.argmax(np.diff(roots, append=np.inf) > -_FIRST_VOLATILITY) :]
        levels, volatility, gain = _smoothed(roots, months)
        backs = np.round(_RISE_MONTHS / months).clip(min=1).clip(max=len(roots) - 1).astype(int)
        root, earlier = levels[-1], levels[-1 - backs]
        rises = (root - earlier) / np.hypot(_LEAST_RISE, noise / 2 * np.hypot(root, earlier))
        # A rise that has stopped is over, however large it was.
        rises[-1] = min(rises[-1], max(rises[-2], 0.0) + _COASTING)
        clearest = int(rises.argmax())
        share, before = root**2, earlier[clearest] ** 2
        closed = (share - before) / max(1 - before, share - before, 0.1)
        seen = -np.log1p(-np.clip(closed, 0.0, 0.9)) / max(backs[clearest] * months, 1.0)
        under_way = _MOST_UNDER_WAY * -np.expm1(-((max(rises[clearest], 0.0) / _CLEAR) ** 2))
        return cls(share, age, under_way, (_SPEED + seen) / 2, volatility, gain)

    def courses(self, ahead: np.ndarray, draws: np.ndarray) -> np.ndarray:
        """The share so many months `ahead`, by scenario and without noise."""
        waiting = np.r_[_WAIT_SHARES * np.exp(-self.age / _WAITS), _NEVER]
        chances = np.r_[self.under_way, (1 - self.under_way) * waiting / waiting.sum()]
        chance, wait, speed, _, _ = draws
        kind = np.searchsorted(chances.cumsum()[:-1], special.ndtr(-chance))
        start = np.r_[0.0, _WAITS, np.inf][kind] * -special.log_ndtr(wait)
        rate = np.where(kind == 0, self.speed, _SPEED) * np.exp(_SPEED_SPREAD * speed)
        closed = -np.expm1(-rate[:, None] * np.maximum(ahead - start[:, None], 0.0))
        return self.share + closed * (self._ceilings(draws) - self.share)

    def median(self, ahead: np.ndarray, draws: np.ndarray, noise: float) -> np.ndarray:
        """Of the `courses`. Their usual `noise` makes it move smoothly with the chances."""
        return np.median(self.courses(ahead, draws) * np.exp(noise * draws[-1, :, None]), axis=0)

    def futures(
        self, ahead: np.ndarray, draws: np.ndarray, scores: np.ndarray, months: float
    ) -> np.ndarray:
        """The `courses` with errors of the normal `scores`, in steps of so many `months`."""
        later = (1 - MEMORY ** (2 * np.maximum(ahead - months, 0))) / (1 - MEMORY ** (2 * months))
        spreads = np.sqrt(np.minimum(ahead / months, 1) + self.gain**2 * later)
        # The volatility rests on few errors.
        errors = self.volatility * np.exp(0.3 * draws[-1, :, None]) * spreads * scores
        shares = np.maximum(np.sqrt(self.courses(ahead, draws)) + errors, 0.0) ** 2
        # A collapse is no reason to expect more than there was before it.
        return np.minimum(shares, np.maximum(self._ceilings(draws), max(self.share, 1.0)))

    def _ceilings(self, draws: np.ndarray) -> np.ndarray:
        typical = _CEILING ** -np.expm1(-self.age / _LOSS_MONTHS)
        return np.maximum(typical * np.exp(_CEILING_SPREAD * draws[3, :, None]), self.share)


def _smoothed(roots: np.ndarray, months: float) -> tuple[np.ndarray, float, float]:
    """The level after each step, the volatility about it, and the gain that gave it."""
    levels = np.full((len(roots), len(_GAINS)), roots[0])
    for step in range(1, len(roots)):
        levels[step] = levels[step - 1] + _GAINS * (roots[step] - levels[step - 1])
    first = np.full(len(_GAINS), -_FIRST_VOLATILITY * min(months, 3) ** 0.5)
    errors = np.sqrt(np.pi / 2) * np.vstack([first, roots[1:, None] - levels[:-1]])
    weights = 0.5 ** (np.arange(len(errors))[::-1] * months**0.5 / _HALF_LIFE)
    sizes = np.average(np.abs(errors), axis=0, weights=weights)
    best = int(sizes.argmin())
    levels, errors, reach = levels[:, best], errors[:, best], 2 * sizes[best]
    # A step beyond the noise is followed, whatever suited the earlier ones.
    levels[-1] = np.clip(levels[-1], roots[-1] - reach, roots[-1] + reach)
    # The scenarios hold the rises already, so the falls count for more.
    leaning = np.where(errors > 0, _RISE_WEIGHT, _RISE_WEIGHT - 2) * errors
    return levels, float(np.average(leaning, weights=weights)), float(_GAINS[best])


def chance_of_passing(held: float, shared: float, others: int, persistence: float) -> float:
    """Of a shift that has `held` so many months beyond its first period.

    The typical one of the `others` moved by the share `shared` of it. `persistence` is the share
    of an ordinary surprise that stays in the series' level.
    """
    alone = np.clip(2 - 4 * shared, -1.0, 1.0) * others / (others + 1)
    wanders = np.clip(2 * (1 - persistence), 0.0, 1.0)
    odds = _PASSING_ODDS * _ODDS_A_MONTH**held * _ALONE**alone * wanders
    return float(odds / (1 + odds))


def passed(chance: float, ahead: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """The share of a shift that has gone so many months `ahead`, by scenario."""
    passes, memory = special.ndtr(draws[:2, :, None])
    return (passes < chance) * (1 - (_SLOWEST_PASSING * memory) ** ahead)
