"""Tables without dates: their rows or columns are numbered, or only stand in order.

Dates that were merely not understood must not pass for none, so anything like them rules this out.
"""

import re
from collections import Counter
from functools import cache

import numpy as np

from gstarx.data.reading import vocabulary
from gstarx.data.reading.cells import Cell, Row, Stamp, as_text, column_letters, folded, quoted
from gstarx.data.reading.grid import Grid
from gstarx.data.reading.margins import as_numbers, summing_rows
from gstarx.data.reading.numbers import is_meant_as_number, is_missing, is_number
from gstarx.data.reading.options import ReadOptions
from gstarx.errors import InputError

_TOP, _FEWEST = 200, 3
_COUNT = re.compile(
    r"(?:(?:t|obs|periode?|time|waktu|day|hari|week|minggu|pekan|month|bulan|year|tahun)"
    r"[\W_]*(?:ke\W*)?)?(\d{1,7})(?:[.,]0*)?"
)
_TIMES = (vocabulary.YEAR, vocabulary.MONTH, vocabulary.DATE, vocabulary.CALENDAR)
_UNDATED = "There are no dates, so {}. No season or holiday can be known: for those, add dates."


def number_rows(grid: Grid, options: ReadOptions, notes: list[str]) -> None:
    """Stamp the periods with their numbers. A table that may have dates is left as it is."""
    top = [cells for _, cells in grid.rows[:_TOP]]
    widest = max(len(cells) - cells.count("") for cells in top)
    start = next(
        (
            i
            for i, cells in enumerate(top)
            if _has_figures(cells) and 2 * (len(cells) - cells.count("")) > widest
        ),
        None,
    )
    if start is None:
        return
    for index in (start - 1, start):
        if index >= 0 and _numbers_across(grid, index):
            notes.append(
                _UNDATED.format(f"the periods go by the numbers in row {grid.rows[index][0]}")
            )
            return
    rows = [
        row for row in grid.rows[start:] if _has_figures(row[1]) or all(map(is_missing, row[1]))
    ]
    if not start or len(rows) < _FEWEST:
        return
    header, forced = top[start - 1], options.frequency == "period"
    columns = [np.array([cells[j] for _, cells in rows], dtype=object) for j in range(len(header))]
    counter = next(
        (j for j in range(len(header)) if _counts(j, header[j], columns[j], options)), None
    )
    if counter is None and options.month_column is not None and not forced:
        return
    repeats = counter is not None and len(set(columns[counter])) <= len(rows) / 2
    asked = {
        *map(folded, [options.location_column or "", options.variable_column or "", *options.where])
    } - {""}
    labels = []
    for j, (heading, cells) in enumerate(zip(header, columns, strict=True)):
        written = [cell for cell in dict.fromkeys(cells[:_TOP]) if not is_missing(cell)]
        worded = 2 * sum(map(is_number, written)) < len(written)
        named = folded(heading) in asked or any(
            words.occur_in(heading) for words in vocabulary.LABELS
        )
        if j == counter or not written or heading in vocabulary.REMARK:
            continue
        if (worded and (named or repeats) and not any(map(is_meant_as_number, written))) or folded(
            heading
        ) in asked:
            labels.append(cells)
        elif worded or any(heading in words for words in _TIMES) or _like_dates(cells):
            if not forced:
                return
            # The user has said that only the order counts.
            grid.rows[start - 1][1][j] = heading if any(heading in w for w in _TIMES) else "date"
    if counter is not None and (repeats or not labels):
        stamp = cache(_stamp)
        for _, cells in grid.rows[start:]:
            cells[counter] = stamp(cells[counter])
        name = quoted(header[counter]) if header[counter] != "" else column_letters(counter)
        notes.append(_UNDATED.format(f"the periods go by the numbers in column {name}"))
        return
    numbers = _in_order(rows, labels)
    if max(numbers.values()) < _FEWEST:
        if forced:
            raise InputError(f"{grid.name} has no series of {_FEWEST} rows. Check its labels.")
        return
    for number, cells in grid.rows:
        cells.append(_stamp(str(numbers[number])) if number in numbers else "")
    header[-1] = "row order"
    notes.append(
        _UNDATED.format("the rows were numbered from 1, with the earliest taken to be on top")
    )


def _has_figures(cells: list[Cell]) -> bool:
    return any(map(is_number, cells))


def _number(cell: Cell) -> int | None:
    found = _COUNT.fullmatch(folded(cell))
    return int(found[1]) if found else None


def _stamp(cell: Cell) -> Cell:
    number = _number(cell)
    return cell if number is None else Stamp(as_text(cell), "period", 1970, 1, number + 1)


def _numbers_across(grid: Grid, index: int) -> bool:
    """Names down the first columns, and 1, 2, 3 or t1, t2, t3 over the values."""
    cells, below = grid.rows[index][1], grid.rows[min(index + 1, len(grid.rows) - 1)][1]
    numbers = [number for number in map(_number, cells) if number is not None]
    if len(numbers) <= 12 or numbers[0] > 1 or (np.diff(numbers) != 1).any():
        return False
    first = next(j for j, cell in enumerate(cells) if _number(cell) is not None)
    timed = any(cell in words for cell in cells[:first] for words in _TIMES)
    if timed or all(cell == "" or is_meant_as_number(cell) for cell in below[:first]):
        return False
    cells[:] = map(_stamp, cells)
    return True


def _counts(position: int, heading: Cell, cells: np.ndarray, options: ReadOptions) -> bool:
    """Whether the column numbers the periods, or the rows."""
    if options.month_column is not None and folded(heading) != folded(options.month_column):
        return False
    named = heading in vocabulary.COUNTER or heading in vocabulary.CODE or heading in ("", "#")
    timed = any(heading in words for words in _TIMES) or options.month_column is not None
    if not (named or timed or position == 0) or _number(cells[0]) is None:
        return False
    numbers = [*map(_number, set(cells))]
    known = np.unique([number for number in numbers if number is not None])
    if len(known) < max(_FEWEST, 0.9 * len(numbers)) or (np.diff(known) == 1).mean() < 0.9:
        return False
    if heading in vocabulary.MONTH and known[-1] <= 13 and options.frequency != "period":
        return False  # These are months that lack their year.
    steps = np.diff([_number(cell) or 0 for cell in cells[:_TOP]])
    in_turn = (np.abs(steps) <= 1).mean() >= 0.6 and (steps >= 0).mean() not in (0.5,)
    return bool(
        (
            timed
            or (in_turn and (steps == 1).sum() >= 2 * (steps == -1).sum())
            or (named and in_turn)
        )
        and known[0] <= (1000 if timed or named else 1)
    )


def _like_dates(cells: np.ndarray) -> bool:
    """Large numbers that only rise or only fall, in a few sizes of step: 2019.083 or 1546300800."""
    numbers = as_numbers(np.array([*dict.fromkeys(cells[:_TOP])], dtype=object))
    steps = np.diff(numbers)
    if (
        len(steps) < 2
        or not (numbers >= 1000).all()
        or not ((steps > 0).all() or (steps < 0).all())
    ):
        return False
    steps = np.abs(steps)
    return bool((np.abs(steps / np.median(steps) - 1) < 0.15).mean() >= 0.7)


def _in_order(rows: list[Row], labels: list[np.ndarray]) -> dict[int, int]:
    """By row: its number within its series. A last row of sums has none."""
    if labels:
        counts: Counter[tuple[str, ...]] = Counter()
        numbers = {}
        for (number, _), *names in zip(rows, *labels, strict=True):
            counts[key := tuple(map(folded, names))] += 1
            numbers[number] = counts[key]
        return numbers
    last = np.arange(len(rows)) == len(rows) - 1
    values = np.array([cells for _, cells in rows], dtype=object)
    lines = np.array([number for number, _ in rows])[~summing_rows(values, ~last, last)]
    # An empty line is a period without values, unless one follows every row.
    numbers_down = (lines - lines[0]) // np.diff(lines).min() + 1
    return dict(zip(lines.tolist(), numbers_down.tolist(), strict=True))
