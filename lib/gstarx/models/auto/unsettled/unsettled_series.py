"""A series with an outlook: how its scenarios change the forecasts that Auto would usually make."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import special

from gstarx.models.auto.events import Event
from gstarx.models.auto.unsettled.collapses import FAINT, Collapse, Steps
from gstarx.models.auto.unsettled.outlooks import DRAWS, Recovery, passed

_SCENARIOS = 2048
# In logarithms. A boom that ended in a collapse does not go on unseen.
_MOST_GROWTH = 0.15
# In months. The longer a series has been calm, the likelier a rise is just its usual wandering.
_CALM_HALF_LIFE = 12
# Until it settles, a fallen series stays below so many times its record of before the fall.
_BEYOND_RECORD = 1.25
# In a staircase: the least step in logarithms, and the share below which all counts alike.
_LEAST_STAIR, _LOWEST_STAIR = 0.25, 0.01


@cache
def fixed_draws() -> np.ndarray:
    """Normal numbers that cover the scenarios evenly, and two more rows for their errors."""
    from scipy.stats import qmc

    return special.ndtri(qmc.Sobol(DRAWS + 2, seed=0).random(_SCENARIOS).T)


class Unsettled(ABC):
    """The series `column`, since the row `first`. `months` is the length of a period."""

    def __init__(self, column: int, first: int, months: float) -> None:
        self.column, self.first, self._months = column, first, months

    @abstractmethod
    def forecast(self, usual: np.ndarray) -> np.ndarray:
        """In place of the `usual` forecast."""

    @abstractmethod
    def futures(
        self, usual: np.ndarray, paths: np.ndarray, draws: np.ndarray, scores: np.ndarray
    ) -> np.ndarray:
        """In place of the `paths` about the `usual` forecast: (scenarios, periods ahead).

        `scores` are two such arrays of normal numbers, for errors that last and those that do not.
        """

    def _ahead(self, horizon: int) -> np.ndarray:
        return self._months * np.arange(1, horizon + 1)


class YoungShift(Unsettled):
    """A level shift that passes with some `chance`. Its `size` is a logarithm unless `additive`."""

    def __init__(
        self, column: int, first: int, months: float, size: float, additive: bool, chance: float
    ) -> None:
        super().__init__(column, first, months)
        self._size, self._additive, self.chance = size, additive, chance

    def forecast(self, usual: np.ndarray) -> np.ndarray:
        gone = passed(self.chance, self._ahead(len(usual)), fixed_draws())
        return self._without(gone.mean(axis=0), usual)

    def futures(
        self, usual: np.ndarray, paths: np.ndarray, draws: np.ndarray, scores: np.ndarray
    ) -> np.ndarray:
        gone = passed(self.chance, self._ahead(len(usual)), draws)
        # The paths are wide after a deep fall already, and must not grow with the level as well.
        return (
            self._without(gone, paths)
            if self._size > 0
            else paths + self._without(gone, usual) - usual
        )

    def _without(self, gone: np.ndarray, values: np.ndarray) -> np.ndarray:
        return values - gone * self._size if self._additive else values * np.exp(-gone * self._size)


def old_course(collapse: Collapse, steps: np.ndarray) -> np.ndarray:
    """Where the old level would be by now, as a factor. Growth that is cut off is half made up."""
    slope = collapse.usual.slope
    return np.exp(np.minimum(min(slope, slope / 2) * steps, _MOST_GROWTH))


def shares_of(collapse: Collapse) -> np.ndarray:
    """Each step since the fall, as a share of what it would have been."""
    count = len(collapse.since)
    old = np.exp(collapse.usual.path(count)) * old_course(collapse, np.arange(1, count + 1))
    return collapse.since / old


def staircase(collapse: Collapse, steps: Steps) -> list[Event]:
    """A collapse as level shifts: one wherever it moved beyond its noise, and one at its end."""
    logarithms = np.log(np.maximum(shares_of(collapse), _LOWEST_STAIR))
    length = -((collapse.first - collapse.end) // steps.size)
    rise, level, stairs = max(_LEAST_STAIR, 2 * collapse.usual.deviation), 0.0, []
    for step, value in enumerate(logarithms[: length + 1].tolist()):
        if abs(value - level) > rise or (step in (0, length) and np.isfinite(value)):
            row = min(collapse.first + step * steps.size, collapse.end)
            t_value = (value - level) / collapse.usual.deviation
            stairs.append(Event(collapse.column, row, value - level, t_value, 1.0, False))
            level = value
    return stairs


class Followed(Unsettled):
    """A fallen series whose usual forecast follows its new level, so a recovery is added to it."""

    def __init__(self, collapse: Collapse, steps: Steps, values: np.ndarray) -> None:
        super().__init__(collapse.column, collapse.first, steps.months / steps.size)
        self._noise = noise = collapse.usual.deviation / np.sqrt(2)
        recovery = Recovery.of(shares_of(collapse), steps.months, noise)
        # The usual paths have the usual noise, and all of it where nothing was set aside.
        excess = recovery.volatility**2 - recovery.share * (noise / 2) ** 2
        turbulent = collapse.settled and collapse.end > collapse.first
        calm = max((len(values) - collapse.end) * self._months - _CALM_HALF_LIFE, 0.0)
        fading = 0.5 ** (calm / _CALM_HALF_LIFE)
        self.recovery = recovery._replace(
            under_way=recovery.under_way * fading,
            volatility=np.sqrt(max(excess, 0.0) * fading) if turbulent else 0.0,
        )
        # Its last year before the fall, from the time of year at which the forecast begins.
        before = values[self.first - steps.year * steps.size : self.first]
        before = np.where(np.isnan(before), np.exp(collapse.usual.level), before)
        self._step, self._before = steps.months, np.roll(before, self.first - len(values))
        # The usual fit may take the way up from a collapse for a trend without end.
        record = np.nanmax(values[self.first - len(before) :])
        self._most = np.inf if collapse.settled else _BEYOND_RECORD * record

    def forecast(self, usual: np.ndarray) -> np.ndarray:
        shares = self.recovery.median(self._ahead(len(usual)), fixed_draws()[:DRAWS], self._noise)
        return np.minimum(usual + self._whole(usual) * (shares - self.recovery.share), self._most)

    def futures(
        self, usual: np.ndarray, paths: np.ndarray, draws: np.ndarray, scores: np.ndarray
    ) -> np.ndarray:
        share = self.recovery.share
        shares = self.recovery.futures(self._ahead(len(usual)), draws, scores[0], self._step)
        if share < FAINT:
            return np.minimum(paths + self._whole(usual) * (shares - share), self._most)
        return np.minimum(paths * shares / share, self._most)

    def _whole(self, usual: np.ndarray) -> np.ndarray:
        share = self.recovery.share
        return np.resize(self._before, len(usual)) if share < FAINT else usual / share


class Collapsed(Unsettled):
    """A series that is set aside to its end, so its forecast is a share of its old course.

    `pattern(horizon)` has the factors of its season and its holidays, in all periods and so many
    more. `values` are NaN where they tell nothing.
    """

    def __init__(
        self,
        collapse: Collapse,
        steps: Steps,
        values: np.ndarray,
        pattern: Callable[[int], np.ndarray],
    ) -> None:
        super().__init__(collapse.column, collapse.first, steps.months)
        self._collapse, self._year, self._values = collapse, steps.year, values
        self._pattern, self._noise = pattern, collapse.usual.deviation / np.sqrt(2)

    @property
    def recovery(self) -> Recovery:
        return self._recovery(self.shares(np.empty(0)))

    def shares(self, later: np.ndarray) -> np.ndarray:
        """Of the periods since the fall, and of `later` ones."""
        old = self.old(len(later))
        values = np.r_[self._values[self.first :], later]
        return values / np.where(old > FAINT * old.mean(), old, np.nan)

    def old(self, horizon: int) -> np.ndarray:
        """What the series would have been since the fall, and in so many more periods."""
        pattern = self._pattern(horizon)
        with np.errstate(divide="ignore", invalid="ignore"):
            levels = self._values[: self.first] / pattern[: self.first]
        level = np.median(levels[np.isfinite(levels)][-self._year :])
        steps = np.arange(len(pattern) - self.first) + (self._year + 1) / 2
        return level * pattern[self.first :] * old_course(self._collapse, steps)

    def one_step(self, later: np.ndarray) -> np.ndarray:
        """Each of the `later` periods from those before it."""
        shares = self.shares(later)
        counts = range(len(shares) - len(later), len(shares))
        expected = [self._median(self._recovery(shares[:count]), 1)[0] for count in counts]
        return self.old(len(later))[-len(later) :] * expected

    def forecast(self, usual: np.ndarray) -> np.ndarray:
        return self.old(len(usual))[-len(usual) :] * self._median(self.recovery, len(usual))

    def futures(
        self, usual: np.ndarray, paths: np.ndarray, draws: np.ndarray, scores: np.ndarray
    ) -> np.ndarray:
        shares = self.recovery.futures(self._ahead(len(usual)), draws, scores[0], self._months)
        return self.old(len(usual))[-len(usual) :] * shares * np.exp(self._noise * scores[1])

    def _recovery(self, shares: np.ndarray) -> Recovery:
        return Recovery.of(shares, self._months, self._noise)

    def _median(self, recovery: Recovery, horizon: int) -> np.ndarray:
        return recovery.median(self._ahead(horizon), fixed_draws()[:DRAWS], self._noise)
