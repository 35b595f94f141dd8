"""Three decimals that a spreadsheet took for thousands, where no mark is left to show it.

Set to a decimal comma, it keeps 4.57 as text and turns 4.571 into the number 4571.
"""

import numpy as np

from gstarx.data.reading.cell_range import cell_address
from gstarx.data.reading.records import Records
from gstarx.errors import InputError

# A change of unit leaps once, and a collapse with its recovery twice.
_FEWEST_LEAPS = 6


def check_lost_decimals(records: Records, decimal: str | None, notes: list[str]) -> None:
    """Refuse series that leap to and fro between decimals and whole numbers 1,000 times as large.

    With `decimal`, the user has vouched for the numbers, and gets a note.
    """
    frame = records.frame
    size = frame["value"].abs()
    if not ((size % 1 != 0).any() and ((size % 1 == 0) & (size >= 1000)).any()):
        return
    frame = frame.sort_values(["series", "day"])
    series, size = frame["series"].to_numpy(), frame["value"].abs().to_numpy()
    broken = size % 1 != 0
    whole = ~broken & (size >= 1000)
    meeting = (series[1:] == series[:-1]) & ((whole[1:] & broken[:-1]) | (broken[1:] & whole[:-1]))
    high, low = np.maximum(size[1:], size[:-1]), np.minimum(size[1:], size[:-1])
    leaping = meeting & (high / 300 > low) & (high / 3000 < low)
    meetings, leaps = (
        np.bincount(series[1:][among], minlength=len(records.keys)) for among in (meeting, leaping)
    )
    suspect = ((leaps >= _FEWEST_LEAPS) & (leaps >= 0.8 * meetings))[series]
    if not suspect.any():
        return
    nearest = frame["value"].abs().where(broken).groupby(series).ffill().groupby(series).bfill()
    damaged = frame[suspect & whole & (size / 30 > nearest)].sort_values(["row", "column"])
    row, column, value = damaged[["row", "column", "value"]].iloc[0]
    message = (
        f"{cell_address(records.name, int(row), int(column))}: {value:.15g} is the first of "
        f"{len(damaged):,} whole numbers that are about 1,000 times their neighbours with "
        f"decimals. A spreadsheet probably took three decimals for thousands, so it was "
        f"{value / 1000:.15g}. Export the data again from their source without opening them in a "
        "spreadsheet, or divide these cells by 1,000."
    )
    if decimal is None:
        raise InputError(f"{message} If they are right, confirm the decimal mark with --decimal.")
    notes.append(message)
