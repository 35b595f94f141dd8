"""Tables that stand under one another, one for each year as a rule, as grids of their own."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from itertools import pairwise

from gstarx.data.reading import vocabulary
from gstarx.data.reading.cells import Cell, Row, as_text, folded
from gstarx.data.reading.grid import Grid
from gstarx.data.reading.numbers import is_missing, is_number
from gstarx.data.reading.orientation import Layout, find_layout
from gstarx.data.reading.spellings import (
    has_year,
    is_period,
    is_surely_period,
    is_year,
    without_years,
    years_in,
)


def stacked_tables(grid: Grid, period_heading: str | None) -> list[Grid]:
    """The grid itself, if it holds one table."""
    layout = find_layout(grid, period_heading)
    rows, key = layout.body, layout.first_period
    headers = _headers(layout)
    sections = [] if headers else _year_lines(layout)
    if not (headers or sections):
        return [grid]
    starts = sections or [
        _title_start(rows, last + 1, own, layout) for last, own in pairwise([-1, *headers])
    ]
    if headers and _only_repeats(layout, starts, headers):
        return [grid]
    head = grid.rows[len(layout.above) : len(grid.rows) - len(rows)]
    parts = [(layout.above, [*head, *rows[: starts[0]]])] if starts[0] else []
    for start, own, end in zip(starts, headers or starts, [*starts[1:], len(rows)], strict=True):
        if headers:
            parts.append((rows[start:own], rows[own:end]))
        else:
            parts.append(([rows[start]], [*head, *rows[start + 1 : end]]))
    wordings = Counter(_wording(cells) for titles, _ in parts for _, cells in titles)
    usual = {wording for wording, count in wordings.items() if count > 1}
    tables: list[Grid] = []
    over = last = layout.above
    for number, (titles, table) in enumerate(parts, 1):
        corner = (0, table[0][1][: key + (not layout.across)])
        if not all(_is_year_line(cells) for _, cells in titles):
            over = last = titles
        elif titles is not layout.above:
            # With only a year, a table stands under the last title. With none, it continues one.
            last = [*_undated(over), *titles] if _year([*titles, corner]) else last
        year = _year([*last, corner], usual)
        name = f"{grid.name}, table {number}" + (f" ({year})" if year else "")
        # The table of a year to come is still empty.
        if any(is_number(cell) for _, cells in table[1:] for cell in cells[1:]):
            tables.append(replace(grid, name=name, rows=[*last, *_cornered(table, layout)]))
    return tables or [grid]


def _headers(layout: Layout) -> list[int]:
    """The positions in the body of the rows that head further tables."""
    key, first = layout.first_period, layout.header[1]

    def heads(cells: list[Cell]) -> bool:
        cell = cells[key]
        if layout.across:
            if cell == first[key] and cells[key:] == first[key:]:
                return True
            # A further table may have more columns of labels.
            if not any(map(is_surely_period, cells[key : key + 3 : 2])):
                return False
            # One period alone is a slip among the values, or the date of a footnote.
            periods = sum(map(is_surely_period, cells[key:]))
            return periods > 1 or (cells[:key] == first[:key] and not _holds_figures(cells))
        if is_period(cell):
            return False
        alike = folded(cell) == folded(first[key]) or (is_year(cell) and is_year(first[key]))
        names = {folded(other) for other in cells[key + 1 :] if not is_missing(other)}
        # Under an empty corner, only the same names tell headings from a remark.
        known = names if cell != "" else names & {*map(folded, first)}
        headed = (alike or vocabulary.names_time(cell)) and bool(known)
        return headed and (cells == first or not _holds_figures(cells))

    found = [index for index, (_, cells) in enumerate(layout.body) if heads(cells)]
    # Of several rows of headings, the first counts.
    return [own for before, own in pairwise([-1, *found]) if own > before + 1]


def _holds_figures(cells: list[Cell]) -> bool:
    """A row of years names few of them; values that look like years differ."""
    numbers = [cell for cell in cells if is_number(cell)]
    if not numbers:
        return sum(cell != "" and is_missing(cell) for cell in cells) > 1
    return not all(map(is_year, numbers)) or len(set(numbers)) > max(1, len(numbers) / 3)


def _is_data(cells: list[Cell], layout: Layout) -> bool:
    key = layout.first_period
    return _holds_figures(cells[key:]) or (not layout.across and is_period(cells[key]))


def _title_start(rows: list[Row], least: int, header: int, layout: Layout) -> int:
    """Between two tables, the footnotes are the first one's and the rest is the second's title."""
    start = header
    while start > least and not _is_data(rows[start - 1][1], layout):
        first = as_text(next(cell for cell in rows[start - 1][1] if cell != ""))
        footnote = vocabulary.REMARK.begin(first) or first.startswith("*")
        if footnote and not folded(first).startswith(("unit", "satuan")):
            break
        start -= 1
    return start


def _is_year_line(cells: list[Cell]) -> bool:
    return is_year(" ".join(as_text(cell).strip(" :") for cell in cells if cell not in ("", ":")))


def _lacks_years(layout: Layout) -> bool:
    key, header = layout.first_period, layout.header[1]
    periods = header[key:] if layout.across else [cells[key] for _, cells in layout.body[:200]]
    return not any(map(has_year, periods)) and not any(cell in vocabulary.YEAR for cell in header)


def _year_lines(layout: Layout) -> list[int]:
    """Under one row of headings, the rows that hold a year and begin its section."""
    if not _lacks_years(layout):
        return []
    rows = [cells for _, cells in layout.body]
    lines = [index for index, cells in enumerate(rows[:-1]) if _is_year_line(cells)]
    if not lines:
        return []
    # In a column of years, one without figures is no section, nor is one over its group of rows.
    column = next(j for j, cell in enumerate(rows[lines[0]]) if cell != "")
    if sum(is_year(cells[column]) for cells in rows[:-1]) > len(lines):
        return []
    if lines[0] == 0:
        return lines if rows[1][column] != "" and layout.across else []
    return lines if _year(layout.above) else []


def _only_repeats(layout: Layout, starts: list[int], headers: list[int]) -> bool:
    """Whether one table only repeats its headings, as files that were pasted together do."""
    rows, key = layout.body, layout.first_period
    if any(rows[own][1] != layout.header[1] for own in headers):
        return False
    if layout.across:
        return not layout.above and starts == headers
    if starts == headers:
        return True
    periods = [cells[key] for _, cells in rows if is_period(cells[key])]
    return not _lacks_years(layout) and len(set(periods)) == len(periods)


def _wording(cells: list[Cell]) -> str:
    """Without the year, and without the number in "Tabel 4.1"."""
    return folded(re.sub(r"\d", "", without_years(" ".join(map(as_text, cells)))))


def _year(titles: list[Row], usual: Collection[str] = ()) -> int | None:
    """Of several, the one on a line by itself, or on a line worded as in other tables."""
    found = [(cells, years_in(" | ".join(map(as_text, cells)))) for _, cells in titles]
    # A title over all may name a span.
    lines = [(cells, min(years)) for cells, years in found if len(years) == 1]
    for years in (
        {year for _, year in lines},
        {year for cells, year in lines if _is_year_line(cells)},
        {year for cells, year in lines if _wording(cells) in usual},
    ):
        if len(years) == 1:
            return years.pop()
    return None


def _undated(titles: list[Row]) -> list[Row]:
    return [
        (number, [without_years(cell) if isinstance(cell, str) else cell for cell in cells])
        for number, cells in titles
        if not _is_year_line(cells)
    ]


def _cornered(table: list[Row], layout: Layout) -> list[Row]:
    """A year in the corner of the headings is in the table's name by now."""
    (number, cells), corner = table[0], layout.first_period - layout.across
    if corner < 0 or not is_year(cells[corner]):
        return table
    heading = "location" if layout.across else "month"
    return [(number, [*cells[:corner], heading, *cells[corner + 1 :]]), *table[1:]]
