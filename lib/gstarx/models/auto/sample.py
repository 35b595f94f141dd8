"""The periods that Auto learns from, and each series' way to a working scale and back."""

import numpy as np
import pandas as pd

from gstarx.data.calendars import calendar_of
from gstarx.data.panel import series_name
from gstarx.errors import EstimatedMonthsWarning, GstarxWarning, InputError, listing, warn
from gstarx.models.auto.first_row import FEWEST, first_row
from gstarx.models.auto.pace import Pace
from gstarx.models.auto.regularity import Regularity

# Older periods would get next to no weight, at a cost that grows with the cube of their number.
LONGEST = 180
# However short the season, fewer periods than this are few, and more empty ones than that many.
_FEW, _MANY_EMPTY = 8, 4
_ZERO_OFFSET = 0.01
# The gain in log-likelihood for which a sharp season is taken as given, and not in logarithms.
_CLEARLY_ADDITIVE = 3.0


class Sample:
    """`values` are logarithms, or the data themselves where `additive`, from zero at the start.

    They are NaN before a series starts. Later gaps are filled roughly, and marked in `missing`.
    An `ordinary` series is neither constant nor zero in over a third of its periods. An `exact` one
    has next to no noise on its scale, so no other scale or series can add to what it shows.
    `ignored` marks the cells that were emptied on purpose, of which nobody is warned.
    """

    def __init__(
        self, train: pd.DataFrame, multiplicative: bool, ignored: np.ndarray | bool = False
    ) -> None:
        calendar = calendar_of(train.index)
        self.pace = Pace(calendar)
        self.skipped = max(len(train) - LONGEST, 0)
        data = train.to_numpy(copy=True)[self.skipped :]
        names = np.array([series_name(key) for key in train.columns])
        for name, series in zip(names, data.T, strict=True):
            if (count := np.isfinite(series).sum()) < FEWEST:
                raise InputError(
                    f"Too few {calendar.units}: series {name} has {count}, and Auto needs "
                    f"{FEWEST}. Drop it."
                )
            series[: first_row(series, calendar.horizon, 2)] = np.nan
        known = np.isfinite(data)
        self.starts = known.argmax(axis=0)
        self.missing = ~known & (np.arange(len(data))[:, None] > self.starts)
        self.ignored = self.missing & np.broadcast_to(ignored, train.shape)[self.skipped :]
        self.constant = np.nanmin(data, axis=0) == np.nanmax(data, axis=0)
        self.additive = (data < 0).any(axis=0) | self.constant | (not multiplicative)
        zeros = (data == 0).sum(axis=0)
        self.ordinary = ~self.constant & (zeros <= known.sum(axis=0) / 3)
        # A logarithm needs zeros lifted, by an amount that does not depend on the unit.
        smallest = np.where(data > 0, data, np.inf).min(axis=0)
        lifted = (zeros > 0) & ~self.additive
        self._nearly_zero = np.where(lifted, smallest / 2, -np.inf)
        lift = np.maximum(_ZERO_OFFSET * np.nanmean(data, axis=0), self._nearly_zero)
        self._offsets = np.where(lifted, lift, 0.0)
        self._lowest = np.nanmin(data, axis=0)
        self._first = data[self.starts, np.arange(data.shape[1])]
        self._spreads = np.where(self.constant, 1.0, np.nanstd(data, axis=0))
        self._floors = np.where((train < 0).any().to_numpy() | (not multiplicative), -np.inf, 0.0)
        self.additive |= self._clearly_additive(data)
        self.exact = Regularity(self.forward(data), calendar.season).exact
        filled = pd.DataFrame(self.forward(data)).interpolate(limit_direction="forward")
        self.values = filled.to_numpy()
        self._warn(names, known.sum(axis=0))

    def forward(self, data: np.ndarray) -> np.ndarray:
        # A zero that training never showed has no logarithm; it counts as a very low period.
        lifted = data + self._offsets
        lifted = np.where(lifted <= 0, (self._lowest + self._offsets) / 2, lifted)
        with np.errstate(divide="ignore", invalid="ignore"):
            logarithms = np.log(lifted / (self._first + self._offsets))
        return np.where(self.additive, (data - self._first) / self._spreads, logarithms)

    def inverse(self, values: np.ndarray) -> np.ndarray:
        ratios = np.exp(np.where(self.additive, 0.0, values))
        data = ratios * (self._first + self._offsets) - self._offsets
        data = np.where(self.additive, self._first + values * self._spreads, data)
        return np.maximum(data, self._floors)

    def with_zeros(self, data: np.ndarray) -> np.ndarray:
        """Where zeros occur, zero in place of what is nearer to it than to any value ever seen."""
        return np.where(data < self._nearly_zero, 0.0, data)

    def _clearly_additive(self, data: np.ndarray) -> np.ndarray:
        """Where the logarithm would bend a sharp season, or blow up the noise of its troughs."""
        logarithms = self.forward(data)
        given = Regularity((data - self._first) / self._spreads, self.pace.season)
        mean = np.nanmean(np.where(self.additive, 0.0, logarithms), axis=0)
        units = np.abs(self._first + self._offsets) * np.exp(mean) / self._spreads
        gain = Regularity(logarithms, self.pace.season).misfit(units) - given.misfit(1.0)
        return given.sharp & (gain > _CLEARLY_ADDITIVE)

    def _warn(self, names: np.ndarray, counts: np.ndarray) -> None:
        def say(concerned: np.ndarray, message: str, kind: type[Warning] = GstarxWarning) -> None:
            if concerned.any():
                subject = "Series" if concerned.sum() == 1 else "Each of the series"
                warn(f"{subject} {listing(names[concerned])} {message}.", kind)

        season, units = self.pace.season, self.pace.calendar.units
        few, many = max(2 * season, _FEW), max(season, _MANY_EMPTY)
        little = "two years" if few == 2 * season else f"{few} {units}"
        rough = "its season and its intervals" if season > 1 else "its trend and its intervals"
        much = "a year of" if many == season else many
        young, empty = (counts < few) & ~self.constant, (self.missing & ~self.ignored).sum(axis=0)
        carried = "carried on, without an interval unless it may recover from a collapse"
        say(self.constant, f"has not changed of late, so it is {carried}")
        say(young, f"has under {little} of data, so {rough} are rough")
        say(empty > 0, f"has empty {units}; estimates stand in for them", EstimatedMonthsWarning)
        say(empty > many, f"has over {much} empty {units}, so its intervals may be too narrow")
