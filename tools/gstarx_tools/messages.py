"""Wording that the tools' errors, warnings and notes share."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import gstarx as gx

# What a panel calls a variable that has no name, and the levels of its columns.
DEFAULT_VARIABLE, LEVELS = "value", ["variable", "location"]
HALF_YEARS = "A half-year is named by its start: 2019-07 runs to the end of 2019."


def warn(message: str) -> None:
    warnings.warn(message, gx.GstarxWarning, stacklevel=3)


@contextmanager
def collecting_warnings() -> Iterator[list[Warning]]:
    """The list gets gstarx's warnings at the end. Those of other libraries are passed on."""
    ours: list[Warning] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", gx.GstarxWarning)
        yield ours
    for entry in caught:
        if isinstance(entry.message, gx.GstarxWarning):
            ours.append(entry.message)
        else:
            warnings.warn(entry.message, stacklevel=1)


def listing(items: Iterable[object], most: int = 6) -> str:
    names = list(map(str, items))
    shown = ", ".join(names[:most])
    return f"{shown} and {len(names) - most} more" if len(names) > most else shown


def suggestion(unknown: object, known: Iterable[object]) -> str:
    names = list(map(str, known))
    if close := difflib.get_close_matches(str(unknown), names, n=1):
        return f'Did you mean "{close[0]}"?'
    return f"Use one of: {listing(names, 20)}."


def require_choice(name: str, value: object, choices: Iterable[object]) -> None:
    if value not in (known := list(choices)):
        raise gx.InputError(f'Unknown {name} "{value}". {suggestion(value, known)}')


def spelt(name: str, typed: str, choices: Iterable[str]) -> str:
    """The choice that was meant. As in the reader, letter case and spaces make no difference."""
    known = list(choices)
    for choice in () if typed in known else known:
        if choice.casefold().split() == typed.casefold().split():
            return choice
    require_choice(name, typed, known)
    return typed


def series_name(key: Any) -> str:
    return f'"{key[1]}"' if key[0] == DEFAULT_VARIABLE else f'"{key[0]}" at "{key[1]}"'


def shared_gaps(gaps: Any) -> bool:
    """Whether several series all lack the same days, as they do on public holidays."""
    daily = getattr(gaps.index, "freqstr", "") == "D"
    return daily and gaps.shape[1] > 1 and bool(gaps.any(axis=1).equals(gaps.all(axis=1)))


def span_name(periods: Any) -> str:
    return f"{periods[0]} to {periods[-1]}"


def shift_name(shift: int) -> str:
    """A month by its distance from a holiday's."""
    if shift == 0:
        return "same month"
    side = "after" if shift > 0 else "before"
    return f"month {side}" if abs(shift) == 1 else f"{abs(shift)} months {side}"
