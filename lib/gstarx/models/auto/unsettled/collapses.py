"""Finding collapses: sudden, deep falls, and the unsettled periods that follow them.

A collapse is too long and too uneven to be told as a few outliers and shifts, and what is left of
it would pass for the series' noise, trend and season for years. So it is set aside as a whole.
"""

import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd

from gstarx.data.calendars import MONTHLY, Calendar
from gstarx.models.auto.pace import Pace
from gstarx.models.auto.sample import LONGEST
from gstarx.models.last_values import known_median
from gstarx.models.regression.seasons import finer_than_months

# A fall is a third of the level or more, and so many standard deviations of a year's change.
_LEAST_FALL, _DEVIATIONS = np.log(1.5), 3.5
# In months: how long a fall must last, how long it may take, and how long a calm must last.
_LASTS, _TAKES, _CALM = 3, 6, 6
# A calm below the old level ends a collapse for good once it has lasted so many months.
_FOR_GOOD = 30
# A series that is still unsettled after so many months has changed, and not collapsed.
LONGEST_MONTHS = 72
# A calm series keeps within this of its level: in logarithms, and in standard deviations.
_LEAST_BAND, _BAND_DEVIATIONS = 0.15, 1.8
# Less than this share of the usual level counts as nothing, so that a zero has a logarithm.
_NOTHING = 0.02
# Below this share of its old level, a series no longer shows the pattern that it would return to.
FAINT = 0.05
# What was usual is judged by so many years, and needs so many values.
_YEARS, _FEWEST = 5, 5
# Beyond chance, a series' moves may be so many times as large after a collapse as before it.
_LIVELIER = 1.2
# Days and weeks are judged by their means over four weeks.
_WEEKS, _STEPS_A_YEAR = 4, 13


class Steps(NamedTuple):
    """The pace at which collapses are judged: each step is the mean of `size` periods."""

    size: int
    year: int
    season: int

    @classmethod
    def of(cls, calendar: Calendar) -> "Steps":
        if finer_than_months(calendar):
            week = 1 if calendar.unit == "week" else calendar.season
            return cls(_WEEKS * week, _STEPS_A_YEAR, _STEPS_A_YEAR)
        return cls(1, Pace(calendar).year, calendar.season)

    @property
    def months(self) -> float:
        return MONTHLY.season / self.year

    def count(self, months: float, least: int = 2) -> int:
        return max(round(months / self.months), least)

    def means(self, data: np.ndarray) -> np.ndarray:
        """The latest steps, of which the last ends with the data."""
        count = min(len(data) // self.size, LONGEST)
        latest = data[len(data) - count * self.size :]
        return np.nanmean(latest.reshape(count, self.size, data.shape[1]), axis=1)


class Usual(NamedTuple):
    """A series before it fell, in logarithms. `level` is that of the step before the fall.

    `season` starts with the fall, and `deviation` is that of a change over a year.
    """

    level: float
    slope: float
    season: np.ndarray
    deviation: float

    @property
    def band(self) -> float:
        return max(_LEAST_BAND, _BAND_DEVIATIONS * self.deviation)

    def path(self, count: int, slope: float = 0.0) -> np.ndarray:
        return self.level + np.resize(self.season, count) + slope * np.arange(1, count + 1)


class Collapse(NamedTuple):
    """The rows from `first` to before `end` are to be set aside: none in a clean step down.

    `since` has the steps from the fall on. `change` is the factor by which the level at which the
    series settled differs from its old trend, and is NaN if it has not settled yet.
    """

    column: int
    first: int
    end: int
    change: float
    size: float
    t_value: float
    usual: Usual
    since: np.ndarray

    @property
    def settled(self) -> bool:
        return not np.isnan(self.change)


def find_collapses(data: np.ndarray, steps: Steps) -> list[Collapse]:
    """By column and in order of time. A series with negative values has none."""
    found = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # Of periods that were never observed.
        means = steps.means(data)
        if len(means) <= steps.year:
            return []
        # The level so far, so that a series which grew from very little has falls too.
        levels = pd.DataFrame(means).expanding().mean().to_numpy()
        logarithms = np.log(np.fmax(means, _NOTHING * levels) + 0 * means)
        logarithms[np.isinf(logarithms) | (data < 0).any(axis=0)] = np.nan
        changes = _changes(logarithms, steps.year)
        for column in np.flatnonzero(_suspects(changes, steps.year).any(axis=0)):
            found += _of_series(means[:, column], logarithms[:, column], steps, int(column))
    # A fall may have begun late in the step before.
    offset, early = len(data) - len(means) * steps.size, steps.size - 1
    return [
        c._replace(
            first=offset + c.first * steps.size - (early if c.end > c.first else 0),
            end=offset + c.end * steps.size,
        )
        for c in found
    ]


def _changes(values: np.ndarray, year: int) -> np.ndarray:
    """From the latest year that has a value at this time of it."""
    earlier = np.full(values.shape, np.nan)
    for row in range(year, len(values), year):
        known, rows = values[row - year : row], slice(row, row + year)
        known = np.where(np.isnan(known), earlier[row - year : row], known)
        earlier[rows] = known[: len(earlier[rows])]
    return values - earlier


def _suspects(changes: np.ndarray, year: int) -> np.ndarray:
    """A quick first test, which most series never pass."""
    known = np.isfinite(changes)
    sizes = np.abs(np.nan_to_num(changes))
    typical = (sizes.cumsum(axis=0) - sizes) / np.maximum(known.cumsum(axis=0) - known, 1)
    goes_on = np.append(~(changes[1:] > -_LEAST_FALL), known[-1:], axis=0) | (year == 1)
    return (changes < -np.maximum(_LEAST_FALL, 1.5 * typical)) & goes_on


def _of_series(means: np.ndarray, values: np.ndarray, steps: Steps, column: int) -> list[Collapse]:
    found: list[Collapse] = []
    values, after = values.copy(), 0
    while fall := _next_fall(values, after, steps):
        first, deepest, usual = fall
        old = usual.path(len(values) - first)
        # Nothing can be told from the months in which a resort is always closed.
        telling = old > usual.level + usual.season.max() + np.log(FAINT)
        gaps = np.where(telling, values[first:] - old, np.nan)
        length, level = _unsettled(gaps, usual, steps)
        if (back := _back_by_the_year(gaps, usual, steps)) and back[0] + steps.year < length:
            length, level = back
        if length * steps.months > LONGEST_MONTHS:
            break
        after = max(first + length, deepest + 1)
        if _is_another(values[:first], values[first + length :], steps):
            length = 0
        size = means[deepest] - np.exp(old[deepest - first])
        t_value = (values[deepest] - old[deepest - first]) / usual.deviation
        since, end = np.where(telling, means[first:], np.nan), first + length
        found.append(Collapse(column, first, end, np.exp(level), size, t_value, usual, since))
        if np.isnan(level):
            break
        values[:first] += level
        values[first:end] = np.nan
    return found


def _next_fall(values: np.ndarray, after: int, steps: Steps) -> tuple[int, int, Usual] | None:
    """Its first step, its deepest early one, and what was usual before it."""
    changes, lasts = _changes(values, steps.year), steps.count(_LASTS)
    first_year = min(lasts, steps.year)
    suspects = np.flatnonzero(_suspects(changes, steps.year))
    for row in suspects[suspects >= after].tolist():
        seen = np.isfinite(changes[row : row + lasts])
        # Only the end of the data excuses a shorter fall, which must then be deeper.
        needed = np.sqrt(lasts / seen.sum())
        if seen.sum() < min(len(seen), 2) or (changes[row:][:first_year] > -_LEAST_FALL).any():
            continue
        if np.isfinite(values[:row]).sum() < max(steps.year, _FEWEST):
            continue
        if not _stands_out(changes[: row + lasts], row, steps):
            continue
        usual = _usual(values[:row], changes[:row], steps)
        onset, first = max(2 * usual.deviation, _LEAST_BAND) - min(usual.slope * steps.year, 0), row
        while first > after and changes[first - 1] < -onset:
            first -= 1
        if row - first > steps.count(_TAKES, 1):
            continue
        # The way down may have begun gently. Setting a sound step aside costs little.
        lately = np.nanmedian(changes[max(first - steps.year, 0) : first])
        gentle, earliest = lately - max(usual.deviation, _LEAST_BAND), first - lasts + 1
        while first > max(after, earliest) and changes[first - 1] < gentle:
            first -= 1
        if first < row and np.isfinite(values[:first]).sum() >= max(steps.year, _FEWEST):
            usual = _usual(values[:first], changes[:first], steps)
        else:
            first = row
        expected = usual.path(row - first + len(seen), min(usual.slope, 0.0))[row - first :]
        falls = expected - values[row : row + lasts]
        # The end of a boom is no collapse.
        long_run = np.nanmedian(values[max(first - 3 * steps.year, 0) : first])
        boom = max(usual.level - long_run - 1.5 * steps.year * max(usual.slope, 0.0), 0.0)
        # A year or two do not show how far a series may wander.
        deviations = _DEVIATIONS * (1 + (steps.year / np.isfinite(values[:first]).sum()) ** 2)
        if np.nanmin(falls) - boom > needed * max(_LEAST_FALL, deviations * usual.deviation):
            return first, row + int(np.nanargmax(falls)), usual
    return None


def _stands_out(changes: np.ndarray, row: int, steps: Steps) -> bool:
    """A second quick test, against the latest years, of the changes from `row` on."""
    earlier = np.sort(changes[:row][np.isfinite(changes[:row])][-_YEARS * steps.year :])
    if len(earlier) < 3 * _FEWEST:
        return True
    middle, spread = (
        earlier[len(earlier) // 2],
        np.ptp(earlier[len(earlier) // 4 : -len(earlier) // 4]),
    )
    return bool(middle - np.nanmax(changes[row:]) > 2 * spread)


def _usual(values: np.ndarray, changes: np.ndarray, steps: Steps) -> Usual:
    year, season = steps.year, steps.season
    changes = changes[np.isfinite(changes)][-max(_YEARS * year, 3 * _FEWEST) :]
    if len(changes) >= _FEWEST:
        growth = np.median(changes)
        deviation = np.quantile(np.abs(changes - growth), 0.9) / 1.645
        # Few values understate it.
        deviation *= 1 + _FEWEST / len(changes)
    else:
        growth, deviation = 0.0, np.nanstd(values)
    level = values - growth / year * np.arange(1 - len(values), 1)
    by_season = np.r_[np.full(-len(level) % season, np.nan), level].reshape(-1, season)
    by_season = by_season[np.isfinite(by_season).any(axis=1)][-_YEARS:]
    factors = known_median(by_season - known_median(by_season.T)[:, None])
    factors = np.nan_to_num(factors - np.nanmean(factors))
    adjusted = (by_season - factors).ravel() if season > 1 else level
    latest = np.median(adjusted[np.isfinite(adjusted)][-year:])
    return Usual(latest, growth / year, factors, max(deviation, 1e-3))


def _unsettled(gaps: np.ndarray, usual: Usual, steps: Steps) -> tuple[int, float]:
    """How many steps pass until a calm that is not broken again, and its level against the trend.

    A calm at the old level, or a long one, ends the collapse, whatever comes later.
    """
    rows = np.flatnonzero(np.isfinite(gaps))
    band, trend = usual.band, usual.slope * (rows + 1)
    # Medians of three pass over single outliers, and leave steps and slopes as they are.
    padded = np.pad(gaps[rows] - trend, 1, "edge")
    smooth = np.median([padded[:-2], padded[1:-1], padded[2:]], axis=0)
    least, span = steps.count(_CALM), max(steps.year, 3)
    length, level = len(gaps), np.nan
    for place, row in enumerate(rows[: max(len(rows) - least + 1, 0)].tolist()):
        ahead = smooth[place : place + span]
        middle = np.median(ahead)
        # The last value has no neighbour to steady it.
        slack = np.where(np.arange(place, place + len(ahead)) == len(rows) - 1, 2.0, 1.0)
        if (np.abs(ahead - middle) > band * slack).any() or middle + trend[place] < np.log(FAINT):
            length, level = len(gaps), np.nan
        elif np.isnan(level) and abs(padded[place + 1] - middle) <= band:
            length, level = (rows[place - 1] + 1 if place else 0), middle
        back = middle + max(trend[place], 0.0) > -min(band, _LEAST_FALL)
        if not np.isnan(level) and (back or (row + span - length) * steps.months >= _FOR_GOOD):
            break
    return int(length), float(level)


def _back_by_the_year(gaps: np.ndarray, usual: Usual, steps: Steps) -> tuple[int, float] | None:
    """The same for a series whose season has changed: where two years near the old level agree."""
    span, band = max(steps.year, 3), usual.band
    for row in range(1, len(gaps) - 2 * span + 1):
        years = gaps[row : row + 2 * span] - usual.slope * np.arange(2 * span)
        one, two = years.reshape(2, span)
        level = np.nanmean(one)
        alike = abs(level - np.nanmean(two)) < band and np.nanmin(one) > np.nanmin(two) - band
        if alike and level > -_LEAST_FALL and one[0] > two[0] - band:
            return row, float(level - usual.slope * (row + 1))
    return None


def _is_another(before: np.ndarray, after: np.ndarray, steps: Steps) -> bool:
    """Whether the series came out far more lively than it went in, as after a change of rules.

    Then the years since the fall tell more of its future than the years before it.
    """
    old, new = (moves[np.isfinite(moves)] for moves in map(np.diff, (before, after)))
    old, new = (np.abs(moves[-max(_YEARS * steps.year, 3 * _FEWEST) :]) for moves in (old, new))
    count = min(len(old), len(new))
    if count < max(steps.year, _FEWEST):
        return False
    return bool(new.mean() > _LIVELIER * np.exp(2 / np.sqrt(count)) * old.mean())


def mended(data: np.ndarray, collapses: list[Collapse]) -> tuple[np.ndarray, np.ndarray]:
    """The cells to set aside, and the factors that bring earlier ones to the settled level."""
    aside, factors = np.zeros(data.shape, bool), np.ones(data.shape)
    for collapse in collapses:
        aside[collapse.first : collapse.end, collapse.column] = True
        if collapse.settled:
            factors[: collapse.first, collapse.column] *= collapse.change
    return aside, factors
