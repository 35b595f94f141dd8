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
from gstarx.data.reading.margins import as_numbers
from gstarx.data.reading.numbers import is_meant_as_number, is_missing, is_number
from gstarx.data.reading.options import ReadOptions
from gstarx.data.reading.steps import keeps_pace
from gstarx.data.reading.time_lines import TOP, names_periods

_FEWEST = 3
_COUNT = re.compile(
    r"(?:(?:t|obs|periode?|time|waktu|day|hari|week|minggu|pekan|month|bulan|year|tahun)"
    r"[\W_]*(?:ke\W*)?)?(\d{1,7})(?:[.,]0*)?"
)
_TIMES = (vocabulary.YEAR, vocabulary.MONTH, vocabulary.DATE, vocabulary.CALENDAR)
_UNDATED = "There are no dates, so {}. No season or holiday can be known: for those, add dates."


def number_rows(grid: Grid, options: ReadOptions, notes: list[str]) -> None:
    """Stamp the periods with their numbers. A table that may have dates is left as it is."""
    top = [cells for _, cells in grid.rows[:TOP]]
    filled = [len(cells) - cells.count("") for cells in top]
    data = (i for i, cells in enumerate(top) if _has_figures(cells) and 2 * filled[i] > max(filled))
    if (start := next(data, None)) is None:
        return
    for index in range(max(start - 1, 0), start + 1):
        if _numbers_across(grid, index):
            notes.append(
                _UNDATED.format(f"the periods go by the numbers in row {grid.rows[index][0]}")
            )
            return
    rows = [
        row for row in grid.rows[start:] if _has_figures(row[1]) or all(map(is_missing, row[1]))
    ]
    if not start or len(rows) < _FEWEST:
        return
    header, columns = top[start - 1], np.array([cells for _, cells in rows], dtype=object).T
    counter = next(
        (j for j in range(len(header)) if _counts(j, header[j], columns[j], options)), None
    )
    repeats = counter is not None and len(set(columns[counter])) <= len(rows) / 2
    others = [j for j in range(len(header)) if j != counter and header[j] not in vocabulary.REMARK]
    labels = [j for j in others if _holds_labels(header[j], columns[j], options, repeats=repeats)]
    doubtful = [j for j in others if j not in labels and _may_be_dates(header[j], columns[j])]
    if counter is None:
        doubtful += [j for j in others if j not in doubtful and _cycles(header[j], columns[j])]
    if options.frequency != "period" and (doubtful or (options.month_column and counter is None)):
        return
    for j in doubtful:
        # As the user has said, only the order counts.
        header[j] = header[j] if names_periods(header[j]) or not _words(columns[j]) else "date"
    if counter is not None and (repeats or not labels):
        stamp = cache(_stamp)
        for _, cells in grid.rows[start:]:
            cells[counter] = stamp(cells[counter])
        name = quoted(header[counter]) if header[counter] != "" else column_letters(counter)
        notes.append(_UNDATED.format(f"the periods go by the numbers in column {name}"))
    elif max((numbers := _in_order(rows, [*columns[labels]])).values()) >= _FEWEST:
        for number, cells in grid.rows:
            cells.append(_stamp(str(numbers[number])) if number in numbers else "")
        header[-1] = "row order"
        notes.append(
            _UNDATED.format("the rows were numbered from 1, with the earliest taken to be on top")
        )


def _words(cells: np.ndarray) -> list[Cell]:
    """Its first distinct cells, if most are no numbers."""
    written = [cell for cell in dict.fromkeys(cells[:TOP]) if not is_missing(cell)]
    return written if 2 * sum(map(is_number, written)) < len(written) else []


def _holds_labels(heading: Cell, cells: np.ndarray, options: ReadOptions, *, repeats: bool) -> bool:
    asked = [options.location_column, options.variable_column, *options.where]
    if any(name and folded(name) == folded(heading) for name in asked):
        return True
    named = any(words.occur_in(heading) for words in vocabulary.LABELS)
    plain = (
        repeats and not names_periods(heading) and not any(map(is_meant_as_number, _words(cells)))
    )
    return bool(_words(cells)) and (named or plain)


def _may_be_dates(heading: Cell, cells: np.ndarray) -> bool:
    """Text may be, and years, days or seconds that keep a calendar's pace: 2019.083, 1546300800."""
    if _words(cells) or names_periods(heading) or heading in vocabulary.CALENDAR:
        return True
    numbers = as_numbers(np.array([*dict.fromkeys(cells[:TOP])], dtype=object))
    if len(numbers := numbers[~np.isnan(numbers)]) < _FEWEST:
        return False
    if numbers.min() > 100 and any(map(_end_in_months, (numbers, numbers // 100))):
        return True
    if numbers.min() < 1000:
        return False
    years = numbers % 10_000
    if numbers.min() > 10_000 and 1900 <= years.min() <= years.max() < 2200:
        # 012019 and 01072019, whose zeros a spreadsheet drops.
        return bool((np.diff(years) == 0).mean() >= 0.5)
    if numbers.max() < 2200:
        steps = np.diff(numbers)
        return bool(np.ptp(steps) < 0.02 and 0 < abs(steps[0]) <= 1)
    return any(keeps_pace((numbers / day).round()) for day in (1, 86_400, 86_400_000))


def _cycles(heading: Cell, cells: np.ndarray) -> bool:
    """From 1 to 12, again and again, as months do."""
    numbers = as_numbers(cells[:TOP])
    if len(numbers) <= 12 or any(words.occur_in(heading) for words in vocabulary.LABELS):
        return False
    return bool(np.isin(numbers, range(1, 13)).all()) and set(np.diff(numbers) % 12) in ({1}, {11})


def _end_in_months(numbers: np.ndarray) -> bool:
    """As 911, 912, 1001 do: November and December 2009, and January 2010."""
    years, months = np.divmod(numbers, 100)
    steps = np.abs(np.diff(12 * years + months))
    return bool(np.isin(months, range(1, 13)).all() and np.ptp(years) and (steps == 1).mean() > 0.8)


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
    if timed or named:
        return bool(known[0] <= 1000) and (timed or _runs_on(cells))
    return bool(known[0] <= 1) and _runs_on(cells)


def _runs_on(cells: np.ndarray) -> bool:
    """Small counts have every number too, but not in turn, up or down."""
    steps = np.diff([_number(cell) or 0 for cell in cells[: 50 * TOP]])
    return bool(max((steps == 1).sum(), (steps == -1).sum()) > 2 * (steps != 0).sum() / 3)


def _in_order(rows: list[Row], labels: list[np.ndarray]) -> dict[int, int]:
    """By row: its number within its series. A last row of sums has none."""
    if labels:
        counts: Counter[tuple[str, ...]] = Counter()
        numbers = {}
        for (number, _), *names in zip(rows, *labels, strict=True):
            counts[key := tuple(map(folded, names))] += 1
            numbers[number] = counts[key]
        return numbers
    values = as_numbers(np.array([cells for _, cells in rows], dtype=object))
    own = ~np.isnan(values[-1])
    last, sums = values[-1, own], np.nansum(values[:-1, own], axis=0)
    # A real last row may well be near the means, or with few rows near the sums.
    means = (last % 1).any() and np.allclose(last, sums / (len(rows) - 1), rtol=1e-6)
    summed = len(rows) > 12 and last.any() and (means or np.allclose(last, sums, rtol=1e-3))
    lines = np.array([number for number, _ in (rows[:-1] if summed else rows)])
    # An empty line is a period without values, unless one follows every row.
    numbers_down = (lines - lines[0]) // np.diff(lines).min() + 1
    return dict(zip(lines.tolist(), numbers_down.tolist(), strict=True))
