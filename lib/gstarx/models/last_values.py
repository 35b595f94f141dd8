"""Last values that are out of line with their own series and with the other places.

Later periods expose a wrong value inside a series. None follows the last, so a model would take it
for the new level.
"""

import warnings
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from gstarx.data.calendars import DAILY, Calendar, calendar_of
from gstarx.data.panel import series_name
from gstarx.errors import warn
from gstarx.models.own_terms import without_effects
from gstarx.models.regression.regressors import Regressor
from gstarx.models.regression.seasons import finer_than_months

_SEASONS, _RECENT, _FEWEST = 3, 3, 6
# The usual large gaps are those of the latest stretch (see `_stretch`), or of this many.
_STRETCHES = 5
# A holiday moves by up to a month against the earlier years, which is this many weeks.
_HOLIDAY_WEEKS = 5
# Where spikes are ordinary, a gap must be this many times one that comes once a year.
_YEARLY_GAPS = 1.5
# How far outside its expected range a value must lie: in logarithms (further until the season has
# been seen once), in standard deviations of a period's change, and in the series' usual large gaps.
_LEAST, _LEAST_IF_YOUNG, _DEVIATIONS, _USUAL_GAPS = np.log(1.5), np.log(5), 4.0, 2.5
# A movement is shared if the typical other place left its own range by this share of it, or
# merely moved by that share.
_SHARED_GAP, _SHARED_MOVE = 0.2, 0.5
# A fall or a rise is under way if the period before had this share of the gap that counts as far.
_UNDER_WAY = 0.6
# A whole row slips, as by a change of unit, if this share of the series that moved are put right by
# one power of ten, and the typical one to within that much in logarithms. A crisis is less even.
_MOST_OF_ROW, _NEAR_A_POWER, _FEWEST_OF_ROW = 0.75, 0.2, 2
_POWERS = 10.0 ** np.array([[-3], [-2], [-1], [1], [2], [3]])
_COMPANY = {
    "none": "",
    "unlike": ", unlike the other series",
    "slipped": ", by the same power of ten as other series",
    "shared": ", and so are other series",
}


class Stray(NamedTuple):
    """`slipped` if a power of ten would put it in line; `company` is a key of `_COMPANY`."""

    row: int
    column: int
    expected: float
    high: bool
    slipped: bool
    company: str
    units: str

    @property
    def description(self) -> str:
        text = f"far {'above' if self.high else 'below'} what its earlier {self.units} suggest"
        text += _COMPANY[self.company]
        return f"{text}; it looks like a slipped digit" if self.slipped else text


def stray_last_values(panel: pd.DataFrame, regressors: Sequence[Regressor] = ()) -> list[Stray]:
    """The `far_last_values` that the other places do not account for either."""
    return [stray for stray in far_last_values(panel, regressors) if stray.company != "shared"]


def far_last_values(panel: pd.DataFrame, regressors: Sequence[Regressor] = ()) -> list[Stray]:
    """Of each series, the last value if neither its own past nor the regressors account for it."""
    far = _far_from_their_past(panel)
    if not far or not regressors:
        return far
    first = max(min(stray.row for stray in far) - _memory(calendar_of(panel.index)), 0)
    rest = without_effects(panel.iloc[first:], regressors, [stray.column for stray in far])
    still = {(first + s.row, s.column, s.high) for s in _far_from_their_past(rest)}
    return [stray for stray in far if (stray.row, stray.column, stray.high) in still]


def _memory(calendar: Calendar) -> int:
    """How many periods before a last value count."""
    memory = _STRETCHES * _stretch(calendar) + _SEASONS * calendar.season
    return max(memory, _SEASONS * _year(calendar)) if is_spiky(calendar) else memory


def _far_from_their_past(panel: pd.DataFrame) -> list[Stray]:
    values = panel.to_numpy(float)
    known = ~np.isnan(values)
    ends = len(values) - 1 - known[::-1].argmax(axis=0)
    variables = pd.factorize(panel.columns.get_level_values("variable"))[0]
    calendar, strays = calendar_of(panel.index), []
    memory = _memory(calendar)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # Of periods that were never observed.
        for end in np.unique(ends[known.sum(axis=0) > _FEWEST]).tolist():
            present = np.flatnonzero(known[end])
            last = _LastRow(values[max(end - memory, 0) : end + 1, present], calendar)
            for place, company in last.far_out(variables[present]).items():
                if ends[column := int(present[place])] == end:
                    strays.append(Stray(end, column, *last.verdict(place), company, calendar.units))
    return sorted(strays, key=lambda stray: stray.column)


def is_spiky(calendar: Calendar) -> bool:
    """Whether a period may be too short to even out a storm or a closed shop."""
    return finer_than_months(calendar) or not calendar._dated


def _year(calendar: Calendar) -> int:
    """Numbered rows may be days."""
    return (calendar if calendar._dated else DAILY)._years(1)


def _stretch(calendar: Calendar) -> int:
    """The recent past: a whole season, and enough periods to judge the noise by."""
    return max(calendar.season, calendar.horizon)


def cells_of(strays: Iterable[Stray], panel: pd.DataFrame) -> np.ndarray:
    cells = np.zeros(panel.shape, bool)
    for stray in strays:
        cells[stray.row, stray.column] = True
    return cells


def warn_of(strays: Iterable[Stray], panel: pd.DataFrame, treatment: str, *, kept: bool) -> None:
    for stray in strays:
        risk = f"if it is wrong or the change passes, the forecasts are too {_side(stray.high)}"
        if not kept:
            risk = (
                f"if it is true and the change lasts, the forecasts are too {_side(not stray.high)}"
                ", and keep_last=True (--keep-last) follows it"
            )
        warn(
            f"The last value of {series_name(panel.columns[stray.column])}, "
            f"{panel.iat[stray.row, stray.column]:.10g} in {panel.index[stray.row]}, is "
            f"{stray.description}. {treatment} Check it at the source: {risk}."
        )


def _side(high: bool) -> str:
    return "high" if high else "low"


class _LastRow:
    """The last row of `values` against the rows before it.

    The scale is the logarithm. A series with negative values is taken in units of its range.
    """

    def __init__(self, values: np.ndarray, calendar: Calendar) -> None:
        past, stretch = values[:-1], _stretch(calendar)
        lowest, highest = np.nanmin(past, axis=0), np.nanmax(past, axis=0)
        self._signed, self._range = lowest < 0, np.maximum(highest - lowest, -lowest / 10)
        smallest = np.where(past > 0, past, np.inf).min(axis=0)
        # Where zeros occur, or might among counts, a value near zero is not far from the others.
        lift = np.maximum(smallest, np.nanmean(past, axis=0) / 20)
        whole = ~(np.abs(past - past.round()) > 0).any(axis=0) & ~self._signed
        self._lift = np.maximum(np.where(lowest == 0, lift, 0.0), np.where(whole, 1.0, 0.0))
        self._positive = values[-1] > 0
        logarithms = np.log(np.maximum(values + self._lift, smallest / 1000))
        scaled = np.where(self._signed, values / self._range, logarithms)
        scaled[np.isinf(scaled)] = np.nan
        self._last = scaled[-1]
        low, self._centre, high = _expected(scaled, calendar)
        self._low, self._high = low[-1], high[-1]
        self._gaps = scaled - scaled.clip(low, high)
        self._moves = scaled[-1] - np.nanmedian(scaled[-1 - _RECENT : -1], axis=0)
        # A count is at least as noisy as Poisson's law makes it.
        counting = np.where(whole, np.exp(-self._centre / 2), 0.0)
        self._noise = np.fmax(_noise(scaled[:-1], calendar), counting)
        periods = np.isfinite(past).sum(axis=0)
        # A crisis that is over must not blunt the check for years.
        earlier = pd.DataFrame(np.abs(self._gaps[:-1]))
        precedents = stretch + 2, _STRETCHES * stretch
        usual = np.fmin(*(earlier.tail(n).quantile(0.95).to_numpy() for n in precedents))
        least = np.where(periods > stretch, _LEAST, _LEAST_IF_YOUNG)
        far = np.fmax(least, np.fmax(_DEVIATIONS * self._noise, _USUAL_GAPS * usual))
        if is_spiky(calendar):
            # A dry or calm spell says nothing about the size of the next storm.
            same_side = np.nan_to_num(self._gaps[:-1] * np.sign(self._gaps[-1]))
            years = np.maximum(periods // _year(calendar), 1)
            yearly = np.take_along_axis(np.sort(same_side, axis=0), -years[None], axis=0)[0]
            far = np.fmax(far, _YEARLY_GAPS * yearly)
        self._far = np.where(periods >= _FEWEST, far, np.inf)

    def far_out(self, variables: np.ndarray) -> dict[int, str]:
        """The series whose past does not account for their value, each with its company."""
        gaps, sides = np.abs(self._gaps[-1]), np.sign(self._gaps[-1])
        found = (gaps > self._far) & ~(sides * self._gaps[-2] > _UNDER_WAY * self._far)
        if not found.any():
            return {}
        shared = _of_others(self._gaps[-1], variables, sides) > _SHARED_GAP * gaps
        shared |= _of_others(self._moves, variables, sides) > _SHARED_MOVE * gaps
        apart = "unlike" if len(found) > 1 else "none"
        # In a row that slipped, a series too noisy to show it alone has slipped too.
        together = self._slipped_together()
        together &= (together & found).sum() >= _FEWEST_OF_ROW
        found |= together
        company = np.select([together, shared], ["slipped", "shared"], apart)
        return {place: str(company[place]) for place in np.flatnonzero(found).tolist()}

    def verdict(self, place: int) -> tuple[float, bool, bool]:
        """The expected value, whether the last is above it, and whether by a power of ten."""
        centre = self._centre[place]
        if self._signed[place]:
            expected = centre * self._range[place]
        else:
            expected = max(np.exp(centre) - self._lift[place], 0.0)
        return float(expected), bool(self._gaps[-1, place] > 0), bool(self._mended[:, place].any())

    @cached_property
    def _mended(self) -> np.ndarray:
        """For each power of ten and each series, whether it puts the last value in line."""
        logarithms = np.log((np.exp(self._last) - self._lift) * _POWERS + self._lift)
        mended, slack = np.where(self._signed, self._last * _POWERS, logarithms), 2 * self._noise
        fits = (self._low - slack - 0.05 <= mended) & (mended <= self._high + slack + 0.05)
        return fits & (self._positive | self._signed)

    def _slipped_together(self) -> np.ndarray:
        moved = np.abs(self._gaps[-1]) > _LEAST
        power = (self._mended & moved).sum(axis=1).argmax()
        mended = self._mended[power] & moved
        left = (self._last + np.log(_POWERS[power]) - self._centre)[moved & ~self._signed]
        many = mended.sum() >= _MOST_OF_ROW * moved.sum()
        return mended & (many and not abs(np.median(left)) > _NEAR_A_POWER)


def _expected(scaled: np.ndarray, calendar: Calendar) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The lowest and highest value to expect in each period, and between them the last's likeliest.

    They span the latest periods, and this point of the earlier seasons, raised by the growth since.
    A holiday moves, so the periods on either side count too. A median over the seasons keeps a
    single crisis from passing for a season.
    """
    filled = pd.DataFrame(scaled).ffill()

    def back(lags: Iterable[int]) -> np.ndarray:
        return np.array([filled.shift(lag).to_numpy() for lag in lags])

    recent, season, seasons = back(range(1, _RECENT + 1)), calendar.season, []
    reach = _HOLIDAY_WEEKS if calendar.unit == "week" else min(season - 1, 1)
    for lag in range(season, _SEASONS * season + 1, season):
        growth = known_median(recent - back(range(lag + 1, lag + _RECENT + 1)))
        # In the second season there may be no period yet to measure the growth by.
        growth = np.nan_to_num(growth) if lag == season else growth
        around = back(range(lag - reach, lag + reach + 1)) + growth
        seasons.append([np.fmin.reduce(around), around[reach], np.fmax.reduce(around)])
    low, centre, high = known_median(np.array(seasons))
    centre = np.where(np.isnan(centre[-1]), known_median(recent[:, -1]), centre[-1])
    return np.fmin(low, np.fmin.reduce(recent)), centre, np.fmax(high, np.fmax.reduce(recent))


def known_median(values: np.ndarray) -> np.ndarray:
    """Of the known values along the first axis. NumPy's is slow on many short columns."""
    if not len(values):
        return np.full(values.shape[1:], np.nan)
    ordered, count = np.sort(values, axis=0), np.isfinite(values).sum(axis=0, keepdims=True)
    middle = [np.take_along_axis(ordered, rank, 0)[0] for rank in ((count - 1) // 2, count // 2)]
    return (middle[0] + middle[1]) / 2


def _noise(scaled: np.ndarray, calendar: Calendar) -> np.ndarray:
    """The standard deviation of a period's change of late, without the season if that is less."""
    changes, season, stretch = np.diff(scaled, axis=0), calendar.season, _stretch(calendar)
    noise = known_median(np.abs(changes[-_SEASONS * stretch :]))
    # A calm last stretch counts too, with an allowance for how few its periods are.
    noise = np.fmin(noise, 2 * known_median(np.abs(changes[-stretch:])))
    if len(changes) >= season + stretch:
        seasonal = np.abs(changes[season:] - changes[:-season])[-_SEASONS * stretch :]
        enough = np.isfinite(seasonal).sum(axis=0) >= stretch
        noise = np.fmin(noise, np.where(enough, known_median(seasonal), np.nan))
    return noise / 0.674


def _of_others(moves: np.ndarray, variables: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """How far the typical other place went to each series' side.

    They are the places of its variable, or all series if it has no other. The series itself is
    taken to be the one that went furthest.
    """
    frame = pd.DataFrame({"variable": variables, "move": moves}).dropna().sort_values("move")
    typical = np.full(len(moves), np.nan)
    for side, furthest_first in ((-1, frame), (1, frame[::-1])):
        rest = furthest_first[furthest_first["variable"].duplicated()]
        medians = rest.groupby("variable")["move"].median().reindex(variables)
        found = medians.fillna(furthest_first["move"].iloc[1:].median())
        typical = np.where(sides == side, side * found.to_numpy(), typical)
    return typical
