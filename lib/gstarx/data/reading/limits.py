"""Limits well above real use. Beyond them the reader refuses before it does the work."""

from gstarx.errors import InputError

MOST_BYTES = 100_000_000
MOST_CELLS = 20_000_000
MOST_COLUMNS = 16_384
MOST_SERIES = 5_000
MOST_MONTHS = 2_400
# In months. A longer silence in every series is a mistyped year.
LONGEST_GAP = 240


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
