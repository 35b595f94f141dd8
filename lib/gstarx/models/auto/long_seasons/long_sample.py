"""The days or weeks that Auto learns from, and each series' way to a working scale and back."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gstarx.data.calendars import Calendar
from gstarx.data.panel import series_name
from gstarx.errors import EstimatedMonthsWarning, GstarxWarning, InputError, listing, warn
from gstarx.models.auto.first_row import FEWEST, first_row

SCALES = {0.0: "logarithm", 0.5: "square root", 1.0: "as given"}
YEARS = 15
# With more zeros than this, the middle of a transformed series lies far below its mean.
INTERMITTENT = 0.1
# A spike is so many times the value that a tenth of the positive ones exceed, and its neighbours.
_SPIKE = 20
_ZERO_OFFSET = 0.01
# A weekday is closed after so many zeros in a row, if the other days would seldom show as many.
_CLOSED_WEEKS, _BY_CHANCE = 4, 1e-4
# A series may share the algebra of one that is longer by this share of its own length.
_BACKCAST = 0.1


class Scale(NamedTuple):
    """Box-Cox transforms for some series, with a slope of 1 at each geometric mean `unit`.

    So the likelihoods of different powers compare. `unit` also makes them free of the data's unit.
    """

    power: np.ndarray
    offset: np.ndarray
    unit: np.ndarray
    lowest: np.ndarray

    def forward(self, data: np.ndarray) -> np.ndarray:
        ratios = (data + self.offset) / self.unit
        # A value that has no logarithm, and that training never showed, counts as a very low one.
        positive = np.where(ratios <= 0, np.abs(self.lowest + self.offset) / self.unit / 2, ratios)
        with np.errstate(divide="ignore"):
            bent = np.where(self.power == 0, np.log(positive), 2 * np.sqrt(positive) - 2)
        return np.where(self.power == 1, ratios, bent)

    def inverse(self, values: np.ndarray) -> np.ndarray:
        grown = np.exp(np.where(self.power == 0, values, 0.0))
        bent = np.where(self.power == 0, grown, np.maximum(1 + values / 2, 0.0) ** 2)
        return np.where(self.power == 1, values, bent) * self.unit - self.offset

    def of(self, columns: np.ndarray) -> "Scale":
        return Scale(*(field[columns] for field in self))


class LongSample:
    """`data` are NaN before a series `starts`, where it is `missing`, and on `closed` weekdays.

    An `intermittent` series is often zero, as rainfall is. Its only outliers are its `spikes`.
    `allowed` is `SCALES` by series. Nobody is warned of the empty cells that are `ignored`.
    """

    def __init__(
        self,
        train: pd.DataFrame,
        calendar: Calendar,
        multiplicative: bool,
        ignored: np.ndarray | bool = False,
    ) -> None:
        self.skipped = max(len(train) - calendar._years(YEARS), 0)
        self.data = data = train.to_numpy(float, copy=True)[self.skipped :]
        names = np.array([series_name(key) for key in train.columns])
        week = 1 if calendar.unit == "week" else calendar.season
        for name, series in zip(names, data.T, strict=True):
            if (count := np.isfinite(series).sum()) < FEWEST:
                raise InputError(
                    f"Too few {calendar.units}: series {name} has {count}, and Auto needs "
                    f"{FEWEST}. Drop it."
                )
            series[: first_row(series, calendar._years(1), calendar.horizon)] = np.nan
        self.starts = np.isfinite(data).argmax(axis=0)
        self.missing = np.isnan(data) & (np.arange(len(data))[:, None] > self.starts)
        self.ignored = self.missing & np.broadcast_to(ignored, train.shape)[self.skipped :]
        self.constant = np.nanmin(data, axis=0) == np.nanmax(data, axis=0)
        self._closed = np.column_stack([closed_weekdays(series, week) for series in data.T])
        counts = np.isfinite(data).sum(axis=0)
        data[self.closed(len(data))] = np.nan
        lowest, size = np.nanmin(data, axis=0), np.nanmean(np.abs(data), axis=0)
        zeros = (data == 0).sum(axis=0) / np.isfinite(data).sum(axis=0)
        self.floors = np.where((train < 0).any().to_numpy(), -np.inf, 0.0)
        self.intermittent = (zeros > INTERMITTENT) & (lowest == 0) & ~self.constant
        self.spikes = np.zeros(data.shape, bool)
        for column in np.flatnonzero(self.intermittent):
            self.spikes[:, column] = _spikes(data[:, column])
        bends = (lowest >= 0) & ~self.intermittent & ~self.constant & multiplicative
        self.allowed = np.array([bends & (lowest > 0), bends, np.ones_like(bends)])
        offset = np.where(bends & (lowest == 0), _ZERO_OFFSET * size, 0.0)
        typical = np.exp(np.nanmean(np.log(np.where(bends, data + offset, 1.0)), axis=0))
        unit = np.where(bends, typical, np.where(size > 0, size, 1.0))
        self.given = Scale(np.ones(len(unit)), offset, unit, lowest)
        self._warn(names, counts, calendar)

    def closed(self, length: int) -> np.ndarray:
        """The weekdays on which a series is always zero, in so many periods from the first."""
        return self._closed[np.arange(length) % len(self._closed)]

    def cohorts(self) -> list[tuple[int, np.ndarray]]:
        """The columns that are fitted together, with their first row."""
        firsts, first = self.starts.copy(), -len(self.data)
        for column in np.argsort(self.starts, kind="stable"):
            start = self.starts[column]
            if start - first > _BACKCAST * (len(self.data) - start):
                first = start
            firsts[column] = first
        return [(first, np.flatnonzero(firsts == first)) for first in np.unique(firsts).tolist()]

    def _warn(self, names: np.ndarray, counts: np.ndarray, calendar: Calendar) -> None:
        def say(concerned: np.ndarray, message: str, kind: type[Warning] = GstarxWarning) -> None:
            if concerned.any():
                subject = "Series" if concerned.sum() == 1 else "Each of the series"
                warn(f"{subject} {listing(names[concerned])} {message}.", kind)

        young = (len(self.data) - self.starts < calendar._years(2)) & ~self.constant
        empty, units = (self.missing & ~self.ignored).sum(axis=0), calendar.units
        carried = "carried on, without an interval unless it may recover from a collapse"
        say(self.constant, f"has not changed of late, so it is {carried}")
        say(young, "has under two years of data, so its yearly season is rough or left out")
        say(empty > 0, f"has empty {units}; estimates stand in for them", EstimatedMonthsWarning)
        say(2 * empty > counts, f"lacks over a third of its {units}, so its intervals are rough")


def _spikes(series: np.ndarray) -> np.ndarray:
    """Such as 8888, a weather service's code for rain that was not measured."""
    beside = np.pad(np.nan_to_num(series), 1)
    large = np.quantile(series[series > 0], 0.9, method="lower")
    return series > _SPIKE * np.maximum(large, np.minimum(beside[:-2], beside[2:]))


def closed_weekdays(series: np.ndarray, week: int) -> np.ndarray:
    days = [part[np.isfinite(part)] for part in (series[day::week] for day in range(week))]
    zero = np.array([len(day) >= _CLOSED_WEEKS and not day.any() for day in days])
    others = np.concatenate([np.empty(0), *(days[day] for day in np.flatnonzero(~zero))])
    if len(others) < FEWEST:
        return np.zeros(week, bool)
    return zero & (np.mean(others == 0) ** np.array(list(map(len, days))) < _BY_CHANCE)
