"""Finding cells that look like slips of the spreadsheet rather than observations."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from gstarx.data.panel import LEVELS, as_panel, series_name

# A coincidence is reported if a clean panel of this size would show one less often than this.
_FALSE_ALARM = 0.01
_NEARBY_MONTHS = 6

# The check, the column, the rows and a note.
_Finding = tuple[str, int, list[int], str]


def screen(panel: pd.DataFrame) -> pd.DataFrame:
    """List repeated months, series pasted over others, and sudden zeros.

    Columns: check, variable, location, first_month, last_month, note. Equal values count only
    where chance cannot explain them, so small counts and rounded figures raise no alarm.
    """
    panel = as_panel(panel)
    chance = np.array([_chance_of_a_tie(series) for series in panel.to_numpy().T])
    findings = [*_pasted(panel, chance), *_repeated(panel, chance), *_sudden_zeros(panel)]
    rows = [
        (check, *panel.columns[column], str(panel.index[rows[0]]), str(panel.index[rows[-1]]), note)
        for check, column, rows, note in findings
    ]
    return pd.DataFrame(rows, columns=["check", *LEVELS, "first_month", "last_month", "note"])


def _chance_of_a_tie(series: np.ndarray) -> float:
    """Roughly: the rounding unit over the usual monthly change."""
    changes = np.abs(np.diff(series))
    if not changes.any() or not np.median(changes):
        return 1.0
    digits = next(
        (d for d in range(-9, 9) if np.mean(np.isclose(series, series.round(d), 1e-12, 0)) > 0.5), 9
    )
    return min(1.0, 10.0**-digits / np.quantile(changes[changes > 0], 0.25))


def _runs(rows: np.ndarray) -> list[list[int]]:
    return [list(run) for run in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1) if len(run)]


def _pasted(panel: pd.DataFrame, chance: np.ndarray) -> Iterator[_Finding]:
    values = panel.to_numpy()
    tries = len(values) * math.comb(values.shape[1], 2)
    for pair in itertools.combinations(range(values.shape[1]), 2):
        first, second = values[:, pair].T
        for run in _runs(np.flatnonzero((first == second) & (first != 0))):
            if tries * chance[list(pair)].max() ** len(run) < _FALSE_ALARM:
                source, copy = sorted(pair, key=lambda column: _surprise(values, column, run))
                yield "pasted series", copy, run, f"equals {series_name(panel.columns[source])}"


def _surprise(values: np.ndarray, column: int, run: list[int]) -> float:
    """How far a series moved in these months, beyond what the other series did."""
    nearby = np.arange(max(run[0] - 12, 0), min(run[-1] + 13, len(values)))
    nearby = np.setdiff1d(nearby, run)
    if not len(nearby):
        return 0.0
    # The inverse hyperbolic sine is a logarithm that allows zeros and negative values.
    logs = np.arcsinh(100 * values / np.abs(values).mean(axis=0).clip(min=1e-300))
    moves = logs[run] - np.median(logs[nearby], axis=0)
    others = moves[:, (values[run] != values[run][:, [column]]).any(axis=0)]
    common = np.median(others, axis=1) if others.size else 0.0
    return float(np.abs(moves[:, column] - common).mean())


def _repeated(panel: pd.DataFrame, chance: np.ndarray) -> Iterator[_Finding]:
    values = panel.to_numpy()
    tied: dict[tuple[int, int], list[int]] = defaultdict(list)
    for column, series in enumerate(values.T):
        equal = np.triu((series[:, None] == series) & (series != 0), 1)
        for earlier, later in np.argwhere(equal) if chance[column] < 1 else ():
            tied[earlier, later].append(column)
    repeats: dict[tuple[int, int], int] = {}
    for (earlier, later), columns in sorted(tied.items()):
        # A block of months may be copied too, so ties at the same distance support each other.
        for group, months in (
            (columns, 1),
            *(([c], _block(values[:, c], earlier, later)) for c in columns),
        ):
            tries = math.log(math.comb(len(values), 2) * math.comb(values.shape[1], len(group)))
            if tries + months * np.log(chance[group]).sum() < math.log(_FALSE_ALARM):
                for column in group:
                    repeats.setdefault((column, later), earlier)
    for (column, later), earlier in sorted(repeats.items()):
        yield "repeated month", column, [later], f"equals {panel.index[earlier]}"


def _block(series: np.ndarray, earlier: int, later: int) -> int:
    """The length of the run of ties, at this distance, that holds this pair of months."""
    distance = later - earlier
    equal = (series[distance:] == series[:-distance]) & (series[distance:] != 0)
    return next(len(run) for run in _runs(np.flatnonzero(equal)) if earlier in run)


def _sudden_zeros(panel: pd.DataFrame) -> Iterator[_Finding]:
    for column, series in enumerate(panel.to_numpy().T):
        for run in _runs(np.flatnonzero(series == 0)):
            nearby = np.r_[
                series[max(run[0] - _NEARBY_MONTHS, 0) : run[0]],
                series[run[-1] + 1 : run[-1] + 1 + _NEARBY_MONTHS],
            ]
            # Among small counts a zero is ordinary; those have a high chance of a tie.
            if len(nearby) and (nearby > 0).all() and _chance_of_a_tie(series) < 0.5:
                yield "sudden zero", column, run, "the months around it are all above zero"
