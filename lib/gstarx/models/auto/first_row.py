"""Where a series begins to tell of its future."""

import numpy as np

FEWEST = 3


def first_row(series: np.ndarray, standstill: int, unopened: int) -> int:
    """None before a final `standstill` of so many periods, or in over `unopened` first zeros.

    Either must be twice as long as any other such run in the series.
    """
    rows = np.flatnonzero(np.isfinite(series))
    firsts = np.r_[0, np.flatnonzero(np.diff(series[rows])) + 1]
    runs, zero = np.diff(firsts, append=len(rows)), series[rows[firsts]] == 0
    if runs[-1] >= max(standstill, 2 * runs[1:-1].max(initial=0)):
        return rows[firsts[-1]]
    longest = max(2 * runs[1:][zero[1:]].max(initial=0), unopened)
    return rows[runs[0] if zero[0] and longest < runs[0] <= len(rows) - FEWEST else 0]
