"""Finding cells that look like slips of the spreadsheet rather than observations."""

import functools
import itertools
import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import special

from gstarx.data.calendars import MONTHLY, Calendar, calendar_of
from gstarx.data.panel import LEVELS, as_panel, series_name
from gstarx.models.last_values import is_spiky, known_median, stray_last_values

# A coincidence is reported if a clean panel of this size would show one less often than this.
_FALSE_ALARM = 0.01
# How many values a mean may be of, up to a year of days, and how many means show that.
_COUNTS, _MEANS_TRIED = np.arange(2, 367), 50
_NEARBY = 6
# How far back a copy's source is sought, which is over two years of days. All months are compared.
_FURTHEST = 750
# In a panel longer than that, a run of this length is enough for a pair to be looked at.
_LONG_RUN = 64
# Zeros are ordinary if this share of the periods start a run of them, and three or more do; or if
# that quantile of the other values is below this share of their median.
_OFTEN, _LOW_QUANTILE, _NEAR_ZERO = 0.01, 0.002, 0.2
# More series than this that are all equal are each compared with the first, not with one another.
_MOST_COPIES = 20

# The check, the column, the rows and a note.
_Finding = tuple[str, int, list[int], str]


def screen(panel: pd.DataFrame) -> pd.DataFrame:
    """List the cells that look like slips of a spreadsheet rather than observations.

    There are four checks:

    - "pasted series": a stretch of one series equals the same periods of another.
    - "repeated month": a period equals an earlier one, as when a row or a block was copied.
      Other data have "repeated day" and so on, and are searched 750 periods back.
    - "sudden zero": zeros where the six periods on either side are all above zero. Not in days,
      weeks or numbered rows that are often zero or nearly so, as rain and wind are.
    - "last value": a series ends far outside the range of its latest three periods and of this
      point of earlier seasons, and the other places did not move with it, unless all by one power
      of ten. The note says if a power of ten would put it in line. `Auto` and `forecast_panel` do
      not follow such a value without `keep_last`. Days, weeks and numbered rows must also be half
      as far out again as the series gets about once a year.

    Equal values count only where a clean panel of this size would show them less than once in a
    hundred times, so small counts and rounded figures raise no alarm. `replace_suspect` puts
    estimates in cells that cannot be corrected.

    Parameters
    ----------
    panel : DataFrame
        A panel. Empty cells are passed over.

    Returns
    -------
    DataFrame
        A row for each finding: check, variable, location, first_month, last_month, note. For
        other data than monthly, those are first_period and last_period.

    Examples
    --------
    >>> panel = gx.load_tourists()
    >>> panel.loc["2015-03", ("Arrivals", "Juanda")] = 0
    >>> gx.screen(panel).drop(columns="note")
             check  variable location first_month last_month
    0  sudden zero  Arrivals   Juanda     2015-03    2015-03
    """
    panel = as_panel(panel, gaps=True)
    chance = np.array([_chance_of_a_tie(series) for series in panel.to_numpy().T])
    calendar = calendar_of(panel.index)
    if is_spiky(calendar):
        # A price stays put for days, however finely it is written.
        values = panel.to_numpy()
        stays = ((values[1:] == values[:-1]) & (values[1:] != 0)).sum(axis=0)
        chance = np.maximum(chance, stays / (np.abs(values) > 0).sum(axis=0).clip(min=1))
    checks = _pasted, _repeated, _sudden_zeros
    findings = [finding for check in checks for finding in check(panel, chance, calendar)]
    findings += [("last value", s.column, [s.row], s.description) for s in stray_last_values(panel)]
    keys, periods = list(panel.columns), list(panel.index.astype(str))
    rows = [
        (check, *keys[column], periods[run[0]], periods[run[-1]], note)
        for check, column, run, note in findings
    ]
    ends = [f"first_{calendar.column}", f"last_{calendar.column}"]
    return pd.DataFrame(rows, columns=["check", *LEVELS, *ends, "note"])


def _chance_of_a_tie(series: np.ndarray) -> float:
    """Roughly: the rounding unit over the usual change."""
    series = series[~np.isnan(series)]
    changes = np.abs(np.diff(series))
    if not changes.any() or not np.median(changes):
        return 1.0
    return min(1.0, _rounding_unit(series) / np.quantile(changes[changes > 0], 0.25))


def _rounding_unit(series: np.ndarray) -> float:
    """The step between possible values. A mean of n rounded values has an nth of theirs."""

    def rounded_to(values: np.ndarray, digits: int) -> np.ndarray:
        rounded = values.round(digits)
        return np.abs(values - rounded) <= 1e-12 * np.abs(rounded)

    for digits in range(-9, 9):
        if rounded_to(series, digits).mean() > 0.5:
            return 10.0**-digits
    sums = series[-_MEANS_TRIED:, None] * _COUNTS
    for digits in range(5):
        if (found := rounded_to(sums, digits)).any(axis=1).mean() > 0.5:
            return 10.0**-digits / np.median(_COUNTS[found.argmax(axis=1)][found.any(axis=1)])
    return 1e-9


def _significant_lengths(chance: np.ndarray, tries: int) -> np.ndarray:
    """For each series, the shortest run of ties that chance cannot explain."""
    with np.errstate(divide="ignore"):
        return np.floor(math.log(max(tries, 1) / _FALSE_ALARM) / np.abs(np.log(chance))) + 1


def _runs(rows: np.ndarray) -> list[list[int]]:
    return [list(run) for run in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1) if len(run)]


def _pasted(panel: pd.DataFrame, chance: np.ndarray, calendar: Calendar) -> Iterator[_Finding]:
    values = panel.to_numpy()
    needed = _significant_lengths(chance, len(values) * math.comb(values.shape[1], 2))
    # The inverse hyperbolic sine is a logarithm that allows zeros and negative values.
    logs = np.arcsinh(100 * panel / panel.abs().mean().clip(lower=1e-300).to_numpy()).to_numpy()

    @functools.lru_cache(256)
    def moves(first: int, last: int) -> np.ndarray:
        reach = calendar.horizon
        nearby = np.vstack([logs[max(first - reach, 0) : first], logs[last + 1 :][:reach]])
        return logs[first : last + 1] - known_median(nearby)

    def excess_move(column: int, run: list[int]) -> float:
        """How far a series moved in these periods, beyond what the other series did."""
        if len(run) == len(values):
            return 0.0
        moved = moves(run[0], run[-1])
        others = moved[:, (values[run] != values[run, column][:, None]).any(axis=0)]
        beyond = moved[:, column] - np.nan_to_num(known_median(others.T))
        return float(np.nan_to_num(np.abs(beyond).mean()))

    long = (len(values) > _FURTHEST) & (needed <= len(values))
    for pair in sorted(_matching_pairs(values, np.where(long, needed.clip(max=_LONG_RUN), needed))):
        first, second = values[:, pair].T
        for run in _runs(np.flatnonzero((first == second) & (first != 0))):
            if len(run) >= needed[list(pair)].max():
                source, copy = sorted(pair, key=lambda column: excess_move(column, run))
                yield "pasted series", copy, run, f"equals {series_name(panel.columns[source])}"


def _matching_pairs(values: np.ndarray, needed: np.ndarray) -> set[tuple[int, int]]:
    """The series that share a long enough run, found by sorting hashes, not by trying all pairs."""
    pairs: set[tuple[int, int]] = set()
    bits, usable = values.view(np.uint64), np.abs(values) > 0
    # Round numbers differ only in their high bits, which a product would soon push out.
    bits = bits ^ (bits >> np.uint64(32))
    hashes, whole = bits, usable
    for length in range(1, int(needed[needed <= len(values)].max(initial=0)) + 1):
        if length > 1:
            hashes = hashes[:-1] * np.uint64(0x9E3779B97F4A7C15) + bits[length - 1 :]
            whole = whole[:-1] & usable[length - 1 :]
        if length not in needed:
            continue
        groups, eligible = set(), whole & (needed <= length)
        ranked = np.sort(np.where(eligible, hashes, np.arange(len(needed), dtype=np.uint64)))
        for row in np.flatnonzero((ranked[:, 1:] == ranked[:, :-1]).any(axis=1)):
            columns = np.flatnonzero(eligible[row])
            columns = columns[np.argsort(hashes[row, columns], kind="stable")]
            ordered = hashes[row, columns]
            for run in _runs(np.flatnonzero(ordered[1:] == ordered[:-1])):
                groups.add(tuple(columns[run[0] : run[-1] + 2].tolist()))
        for group in groups:
            if len(group) <= _MOST_COPIES:
                pairs.update(itertools.combinations(group, 2))
            else:
                pairs.update((group[0], other) for other in group[1:])
    return pairs


def _repeated(panel: pd.DataFrame, chance: np.ndarray, calendar: Calendar) -> Iterator[_Finding]:
    (length, size), columns = panel.shape, np.flatnonzero(chance < 1)
    furthest = length - 1 if calendar == MONTHLY else min(length - 1, _FURTHEST)
    pairs = max(math.comb(length, 2) - math.comb(length - furthest, 2), 1)
    needed, logs = _significant_lengths(chance, pairs * size)[columns], np.log(chance[columns])
    values = panel.to_numpy().T[columns]
    values[values == 0] = np.nan
    tied = np.arange(size + 1)
    groups = -math.log(size + 1) - special.betaln(tied + 1, size - tied + 1)
    sources = np.full(values.shape, -1)
    for distance in range(1, furthest + 1):
        ties = np.flatnonzero(values[:, distance:] == values[:, :-distance])
        series, rows = np.divmod(ties, length - distance)
        # A whole row may be copied, so ties of the same two periods support each other.
        evidence = groups[np.bincount(rows)] + np.bincount(rows, logs[series])
        copied = math.log(pairs) + evidence[rows] < math.log(_FALSE_ALARM)
        # So may a block of periods, which gives a run of ties at one distance.
        blocks = np.cumsum(np.diff(ties + series, prepend=-2) != 1)
        copied |= np.bincount(blocks)[blocks] >= needed[series]
        sources[series[copied], rows[copied] + distance] = rows[copied]
    for place, row in np.argwhere(sources >= 0).tolist():
        note = f"equals {panel.index[sources[place, row]]}"
        yield f"repeated {calendar.unit}", int(columns[place]), [row], note


def _sudden_zeros(
    panel: pd.DataFrame, chance: np.ndarray, calendar: Calendar
) -> Iterator[_Finding]:
    # Among small counts a zero is ordinary; those have a high chance of a tie.
    for column in np.flatnonzero(chance < 0.5).tolist():
        series = panel.to_numpy()[:, column]
        runs = _runs(np.flatnonzero(series == 0))
        if runs and is_spiky(calendar) and _zeros_are_ordinary(series, len(runs)):
            continue
        for run in runs:
            nearby = np.r_[
                series[max(run[0] - _NEARBY, 0) : run[0]],
                series[run[-1] + 1 : run[-1] + 1 + _NEARBY],
            ]
            if (nearby > 0).any() and not (nearby <= 0).any():
                yield (
                    "sudden zero",
                    column,
                    run,
                    f"the {calendar.units} around it are all above zero",
                )


def _zeros_are_ordinary(series: np.ndarray, runs: int) -> bool:
    """As on dry days, calm days, or Sundays."""
    low, usual = np.quantile(np.abs(series[np.abs(series) > 0]), [_LOW_QUANTILE, 0.5])
    return runs >= max(_OFTEN * len(series), 3) or bool(low < _NEAR_ZERO * usual)
