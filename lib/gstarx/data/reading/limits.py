"""Limits well above real use. Beyond them the reader refuses before it does the work."""

from pathlib import Path

import pandas as pd

from gstarx.data.reading import vocabulary
from gstarx.data.reading.cells import folded
from gstarx.errors import InputError

MOST_BYTES = 400_000_000
MOST_CELLS = 20_000_000
MOST_COLUMNS = 16_384
MOST_SERIES = 5_000
# Of months and shorter periods.
MOST_YEARS = 200
# In years. A longer gap in every series is a mistyped year.
LONGEST_GAP = 20
# A smaller file is read in about a second anyway.
_SLOW_BYTES = 4_000_000
_SMALL_AREA = 2_000_000


def require_size(size: int, what: str) -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"{what} takes {size / 1e6:,.1f} MB, and the limit is {MOST_BYTES / 1e6:g} MB. Keep "
            "only the rows and columns that you need."
        )


def require_cells(count: int, what: str) -> None:
    if count > MOST_CELLS:
        raise InputError(
            f"{what} spreads over more than {MOST_CELLS:,} cells, which is the limit. Copy the "
            "table alone to a new file."
        )


def require_compact(area: int, filled: int, corner: str) -> None:
    """An .xls or .ods sheet takes memory for its empty cells too."""
    if area > max(_SMALL_AREA, 100 * filled):
        raise InputError(
            f"{corner} is far from the rest: {filled:,} filled cells spread over {area:,}. Delete "
            "the stray cells, or copy the table alone to a new file."
        )


def require_columns(count: int, what: str) -> None:
    if count > MOST_COLUMNS:
        raise InputError(
            f"{what} has {count:,} columns, and the limits are {MOST_COLUMNS:,} columns and "
            f"{MOST_SERIES:,} series. Split the data."
        )


def require_series(count: int, what: str) -> None:
    if count > MOST_SERIES:
        raise InputError(
            f"There are {count:,} series in {what}, and the limit is {MOST_SERIES:,}. Choose some "
            "with --where or --value-column, or split the data."
        )


def count_series_early(path: Path) -> None:
    """pandas counts the labels of a plain long file in a fraction of the reader's time."""
    try:
        if not _SLOW_BYTES < path.stat().st_size <= MOST_BYTES:
            return
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            line = file.readline(1000)
            mark = max(",;\t", key=line.count)
            columns = []
            for kind in (vocabulary.VARIABLE, vocabulary.LOCATION):
                if found := [j for j, heading in enumerate(line.split(mark)) if heading in kind]:
                    columns.append(found[0])
            if not columns:
                return
            labels = pd.read_csv(file, sep=mark, header=None, usecols=columns, dtype="category")
    except (OSError, ValueError):  # The reader itself will say what is wrong.
        return
    names = labels.drop_duplicates().dropna().astype(str).map(folded).drop_duplicates()
    # Totals and footnotes are not series, so a close case is left to the reader.
    if len(names) > 1.1 * MOST_SERIES:
        require_series(len(names), path.name)
