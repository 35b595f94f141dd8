"""Fitting a table to the page: smaller type, then wrapped text, then a turned page or parts."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from gstarx_tools.publish.export.latex_text import LONGEST_WORD, width
from gstarx_tools.publish.export.table import Column, Table

# In points: what A4 keeps within margins of 4 and 3 cm, as Indonesian theses have them.
_UPRIGHT, _SIDEWAYS = 396, 644
# For each size in points, how much wider Latin Modern's letters are than at 10 pt.
_STRETCH = {10: 1.01, 9: 1.04, 8: 1.075}
# In ems: the space between columns, and the least that wrapped words and wrapped sentences get.
GAP, _NARROW, _READABLE = 1.0, 5.0, 11.0
_LINES_ON_A_PAGE = 32


@dataclass(frozen=True)
class Part:
    """Some columns, and their widths in ems of the type's `size`."""

    caption: str
    columns: list[Column]
    widths: list[float]
    wraps: list[bool]
    size: int
    is_long: bool
    is_sideways: bool

    @property
    def stretch(self) -> float:
        return _STRETCH[self.size]

    def rows(self) -> list[tuple[str, ...]]:
        """On a single page, labels that repeat those above are left blank."""
        rows = list(zip(*([cell.text for cell in c.cells] for c in self.columns), strict=True))
        if self.is_long:
            return rows
        outer = sum(column.is_label for column in self.columns) - 1
        shown = rows[:1]
        for above, row in pairwise(rows):
            same = 0
            while same < outer and row[same] == above[same] and row[same + 1]:
                same += 1
            shown.append(("",) * same + row[same:])
        return shown


class _Need(NamedTuple):
    """Widths in ems: with every line whole, with the cells whole, and with these wrapped too."""

    column: Column
    whole: float
    cells: float
    least: float


def lay_out(table: Table) -> list[Part]:
    needs = [_need(column) for column in table.columns]
    parts = _parts(table.caption, needs, _UPRIGHT)
    # A long table fills its pages anyway, so they may as well be turned.
    if len(parts) > 1 and len(table.columns[0].cells) > _LINES_ON_A_PAGE:
        parts = _parts(table.caption, needs, _SIDEWAYS)
    if len(parts) == 1:
        return parts
    is_long = any(part.is_long for part in parts)
    return [
        replace(part, caption=f"{table.caption} ({number}/{len(parts)})", is_long=is_long)
        for number, part in enumerate(parts, start=1)
    ]


def _parts(caption: str, needs: list[_Need], page: int) -> list[Part]:
    unwrapped = _total([need.cells for need in needs])
    size = next((size for size in _STRETCH if unwrapped <= _room(size, page)), min(_STRETCH))
    return [_part(caption, group, size, page) for group in _split(needs, _room(size, page))]


def _need(column: Column) -> _Need:
    texts = {cell.text for cell in column.cells}
    in_heading = _widest_word(set(column.heading))
    cells = max(in_heading, *map(width, texts))
    floor = _READABLE if cells > 3 * _READABLE else _NARROW
    wrapped = max(in_heading, min(_widest_word(texts), LONGEST_WORD), floor)
    # "1.2 ± 0.3" stays on one line.
    least = cells if column.flush_right and cells < _READABLE else min(cells, wrapped)
    return _Need(column, max(cells, width(column.heading[-1])), cells, least)


def _widest_word(texts: set[str]) -> float:
    words = (word for text in texts for word in text.split())
    return min(max(map(width, words), default=1.0), LONGEST_WORD)


def _room(size: int, page: int) -> float:
    return page / size / _STRETCH[size]


def _total(widths: list[float]) -> float:
    return sum(widths) + GAP * (len(widths) - 1)


def _split(needs: list[_Need], room: float) -> list[list[_Need]]:
    """Into as few groups as fit, about equally wide, each with the labels in front."""
    if _total([need.least for need in needs]) <= room:
        return [needs]
    labels = [need for need in needs if need.column.is_label]
    while _total([need.least for need in labels]) > room - LONGEST_WORD - GAP:
        labels.pop()
    others = needs[len(labels) :]

    def filled(limit: float) -> list[list[_Need]]:
        groups = [[*labels, others[0]]]
        for other in others[1:]:
            if _total([need.least for need in [*groups[-1], other]]) > limit:
                groups.append([*labels])
            groups[-1].append(other)
        return groups

    while len(filled(room - 1)) == len(filled(room)) < len(others):
        room -= 1
    return filled(room)


def _part(caption: str, needs: list[_Need], size: int, page: int) -> Part:
    widths = [need.least for need in needs]
    for wanted in ([need.cells for need in needs], [need.whole for need in needs]):
        widths = _grown(widths, wanted, _room(size, page) - _total(widths))
    wraps = [given < need.cells for given, need in zip(widths, needs, strict=True)]
    lines = sum(
        max(math.ceil(width(cell.text) / given) for cell, given in zip(row, widths, strict=True))
        for row in zip(*(need.column.cells for need in needs), strict=True)
    )
    return Part(
        caption,
        [need.column for need in needs],
        [given * _STRETCH[size] for given in widths],
        wraps,
        size,
        is_long=lines > _LINES_ON_A_PAGE,
        is_sideways=page == _SIDEWAYS,
    )


def _grown(widths: list[float], wanted: list[float], room: float) -> list[float]:
    """Each column gets an equal share of the room left, and passes on what it does not need."""
    grown = list(widths)
    order = sorted(range(len(widths)), key=lambda n: wanted[n] - widths[n])
    for served, n in enumerate(order):
        grown[n] = min(wanted[n], widths[n] + max(room, 0) / (len(order) - served))
        room -= grown[n] - widths[n]
    return grown
