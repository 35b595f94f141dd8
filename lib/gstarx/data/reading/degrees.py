"""A latitude or a longitude, however it is written."""

import math
import re

from gstarx.data.reading.cells import Cell, folded, quoted
from gstarx.errors import InputError

_MOST_DEGREES = (90, 180)
_PART = r"(\d+(?:[.,]\d+)?) ?"
# Decimal degrees, or 6°7'32"; a hemisphere in English or Indonesian (LS, BT) may follow.
_ANGLE = re.compile(rf"([-+]?){_PART}(?:[°o] ?(?:{_PART}['’′] ?(?:{_PART}[\"”′'’]* ?)?)?)?([a-z]*)")
_SIGNS = ({"": 1, "n": 1, "lu": 1, "s": -1, "ls": -1}, {"": 1, "e": 1, "bt": 1, "w": -1, "bb": -1})


def in_degrees(cell: Cell, axis: int, where: str) -> float:
    found, value = _ANGLE.fullmatch(folded(cell).replace("−", "-")), math.inf
    if found and found[5] in _SIGNS[axis]:
        parts = [float(part.replace(",", ".")) for part in found.groups("0")[1:4]]
        sign = -1 if found[1] == "-" else _SIGNS[axis][found[5]]
        value = sign * (parts[0] + parts[1] / 60 + parts[2] / 3600)
    if abs(value) > _MOST_DEGREES[axis]:
        raise InputError(
            f"{where}: {quoted(cell)} is not a {('latitude', 'longitude')[axis]}. Write degrees, "
            'such as -6.13, under the headings "latitude" and "longitude".'
        )
    return value
