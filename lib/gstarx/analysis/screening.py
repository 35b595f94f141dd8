"""Finding cells that look like slips of the spreadsheet rather than observations."""

import functools
import itertools
import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import special

from gstarx.data.panel import LEVELS, as_panel, series_name
from gstarx.models.last_values import stray_last_values

# A coincidence is reported if a clean panel of this size would show one less often than this.
_FALSE_ALARM = 0.01
_NEARBY_MONTHS = 6
# More series than this that are all equal are each compared with the first, not with one another.
_MOST_COPIES = 20

# The check, the column, the rows and a note.
_Finding = tuple[str, int, list[int], str]


def screen(panel: pd.DataFrame) -> pd.DataFrame:
    """List the cells that look like slips of a spreadsheet rather than observations.

    There are four checks:

    - "pasted series": a stretch of one series equals the same months of another.
    - "repeated month": a month equals an earlier one, as when a row or a block was copied.
    - "sudden zero": zeros where the six months on either side are all above zero.
    - "last value": a series ends far outside the range of its latest three months and of this
      time in earlier years, and the other places did not move with it, unless all by one power of
      ten. The note says if a power of ten would put it in line. `Auto` and `forecast_panel` do not
      follow such a value without `keep_last`.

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
        A row for each finding: check, variable, location, first_month, last_month, note.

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
    findings = [*_pasted(panel, chance), *_repeated(panel, chance), *_sudden_zeros(panel, chance)]
    findings += [("last value", s.column, [s.row], s.description) for s in stray_last_values(panel)]
    keys, months = list(panel.columns), list(panel.index.astype(str))
    rows = [
        (check, *keys[column], months[run[0]], months[run[-1]], note)
        for check, column, run, note in findings
    ]
    return pd.DataFrame(rows, columns=["check", *LEVELS, "first_month", "last_month", "note"])


def _chance_of_a_tie(series: np.ndarray) -> float:
    """Roughly: the rounding unit over the usual monthly change."""
    series = series[~np.isnan(series)]
    changes = np.abs(np.diff(series))
    if not changes.any() or not np.median(changes):
        return 1.0

    def is_rounded(digits: int) -> bool:
        rounded = series.round(digits)
        return bool(np.mean(np.abs(series - rounded) <= 1e-12 * np.abs(rounded)) > 0.5)

    digits = next(filter(is_rounded, range(-9, 9)), 9)
    return min(1.0, 10.0**-digits / np.quantile(changes[changes > 0], 0.25))


def _significant_lengths(chance: np.ndarray, tries: int) -> np.ndarray:
    """For each series, the shortest run of ties that chance cannot explain."""
    with np.errstate(divide="ignore"):
        return np.floor(math.log(max(tries, 1) / _FALSE_ALARM) / np.abs(np.log(chance))) + 1


def _runs(rows: np.ndarray) -> list[list[int]]:
    return [list(run) for run in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1) if len(run)]


def _pasted(panel: pd.DataFrame, chance: np.ndarray) -> Iterator[_Finding]:
    values = panel.to_numpy()
    needed = _significant_lengths(chance, len(values) * math.comb(values.shape[1], 2))
    # The inverse hyperbolic sine is a logarithm that allows zeros and negative values.
    logs = np.arcsinh(100 * panel / panel.abs().mean().clip(lower=1e-300).to_numpy()).to_numpy()

    @functools.lru_cache(256)
    def moves(first: int, last: int) -> np.ndarray:
        nearby = np.vstack([logs[max(first - 12, 0) : first], logs[last + 1 : last + 13]])
        return logs[first : last + 1] - _median(nearby)

    def excess_move(column: int, run: list[int]) -> float:
        """How far a series moved in these months, beyond what the other series did."""
        if len(run) == len(values):
            return 0.0
        moved = moves(run[0], run[-1])
        others = moved[:, (values[run] != values[run, column][:, None]).any(axis=0)]
        beyond = moved[:, column] - np.nan_to_num(_median(others.T))
        return float(np.nan_to_num(np.abs(beyond).mean()))

    for pair in sorted(_matching_pairs(values, needed)):
        first, second = values[:, pair].T
        for run in _runs(np.flatnonzero((first == second) & (first != 0))):
            if len(run) >= needed[list(pair)].max():
                source, copy = sorted(pair, key=lambda column: excess_move(column, run))
                yield "pasted series", copy, run, f"equals {series_name(panel.columns[source])}"


def _median(values: np.ndarray) -> np.ndarray:
    """Of each column's known values; NaN, without a warning, where there is none."""
    medians, known = np.full(values.shape[1], np.nan), ~np.isnan(values).all(axis=0)
    if known.any():
        medians[known] = np.nanmedian(values[:, known], axis=0)
    return medians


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
        groups = set()
        for row in range(len(hashes)):
            columns = np.flatnonzero(whole[row] & (needed <= length))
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


def _repeated(panel: pd.DataFrame, chance: np.ndarray) -> Iterator[_Finding]:
    values, (months, size) = panel.to_numpy(), panel.shape
    pairs, columns = max(math.comb(months, 2), 1), np.flatnonzero(chance < 1).tolist()
    # A whole row may be copied, so ties of the same two months support each other.
    tied, evidence = np.zeros((2, months, months))
    for column in columns:
        ties = _ties(values[:, column])
        tied[ties] += 1
        evidence[ties] += math.log(chance[column])
    groups = -math.log(size + 1) - special.betaln(tied + 1, size - tied + 1)
    copied_rows = math.log(pairs) + groups + evidence < math.log(_FALSE_ALARM)
    needed = _significant_lengths(chance, pairs * size)
    for column in columns:
        earlier, later = _ties(values[:, column])
        # So may a block of months, which gives a run of ties at one distance.
        blocks = np.cumsum((np.diff(earlier, prepend=-2) != 1) | (np.diff(later, prepend=-2) != 1))
        copied = copied_rows[earlier, later] | (np.bincount(blocks)[blocks] >= needed[column])
        earliest = dict(zip(later[copied].tolist(), earlier[copied].tolist(), strict=True))
        for row in sorted(earliest):
            yield "repeated month", column, [row], f"equals {panel.index[earliest[row]]}"


def _ties(series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The earlier and the later row of equal values, in order of distance and then of time."""
    earlier, later = np.divmod(
        np.flatnonzero((series[:, None] == series) & (series != 0)), len(series)
    )
    order = np.argsort(later - earlier, kind="stable")[(later <= earlier).sum() :]
    return earlier[order], later[order]


def _sudden_zeros(panel: pd.DataFrame, chance: np.ndarray) -> Iterator[_Finding]:
    # Among small counts a zero is ordinary; those have a high chance of a tie.
    for column in np.flatnonzero(chance < 0.5).tolist():
        series = panel.to_numpy()[:, column]
        for run in _runs(np.flatnonzero(series == 0)):
            nearby = np.r_[
                series[max(run[0] - _NEARBY_MONTHS, 0) : run[0]],
                series[run[-1] + 1 : run[-1] + 1 + _NEARBY_MONTHS],
            ]
            if (nearby > 0).any() and not (nearby <= 0).any():
                yield "sudden zero", column, run, "the months around it are all above zero"
