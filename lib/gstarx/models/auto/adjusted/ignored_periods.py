"""The stretches that the user tells Auto to set aside."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.calendars import Calendar, calendar_of
from gstarx.data.panel import series_name, span_name
from gstarx.data.period_labels import Period, as_period
from gstarx.data.timestamps import month_doubt
from gstarx.errors import InputError, warn
from gstarx.models.auto.first_row import FEWEST
from gstarx.models.regression.regimes import as_label, is_reversed

# The first period and the last, or None for one that goes on.
Stretch = tuple[Period, Period | None]
_EXAMPLE = '[("2020-03", "2022-06")]'


def as_stretches(ignore: Any) -> tuple[Stretch, ...]:
    """From a list of pairs and single periods, or from one of either."""
    if ignore is None:
        return ()
    items = list(ignore) if _is_several(ignore) else [ignore]
    if len(items) == 2 and not any(map(_is_several, items)):
        if not isinstance(ignore, tuple):
            first, last = (f'"{item}"' for item in items)
            raise InputError(
                f"ignore=[{first}, {last}] could be one stretch or two periods. Write "
                f"[({first}, {last})] for the stretch, or [({first}, {first}), ({last}, {last})]."
            )
        items = [ignore]
    return tuple(map(_as_stretch, items))


def _is_several(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _as_stretch(item: Any) -> Stretch:
    ends = list(item) if _is_several(item) else [item, item]
    if len(ends) != 2 or ends[0] is None:
        raise InputError(
            f"{item!r} is no stretch to ignore. List pairs of a first and a last period, such as "
            f"{_EXAMPLE}."
        )
    first, last = as_period(ends[0]), None if ends[1] is None else as_period(ends[1])
    if doubt := month_doubt([end for end in ends if end is not None]):
        warn(doubt)
    if is_reversed(first, last):
        raise InputError(f"The ignored stretch {first} to {last} ends before it starts. Swap them.")
    return first, last


def as_written(stretches: Sequence[Stretch]) -> list[tuple[Any, ...]]:
    return [tuple(str(e) if isinstance(e, pd.Period) else e for e in ends) for ends in stretches]


def in_words(stretch: Stretch) -> str:
    first, last = stretch
    if last is None:
        return f"{first} onwards"
    return str(first) if first == last else f"{first} to {last}"


def begun_by(stretches: Sequence[Stretch], origin: Period) -> list[Stretch]:
    """What a back-test knows at `origin`: no stretch that has not begun, and no end after it."""
    calendar = calendar_of(pd.Index([origin]))
    now, spans = calendar._position(origin), [_span(s, calendar) for s in stretches]
    return [
        stretch if last <= now else (stretch[0], origin)
        for stretch, (first, last) in zip(stretches, spans, strict=True)
        if first <= now
    ]


def ignored_rows(stretches: Sequence[Stretch], periods: pd.Index) -> np.ndarray:
    calendar = calendar_of(periods)
    positions, rows = calendar._positions(periods), np.zeros(len(periods), bool)
    for stretch in stretches:
        first, last = _span(stretch, calendar)
        rows |= (positions >= first) & (positions <= last)
    return rows


def require_something_left(stretches: Sequence[Stretch], train: pd.DataFrame) -> None:
    """Each stretch must reach into the data, and each series must keep enough outside them."""
    units = calendar_of(train.index).units
    for stretch in stretches:
        if not ignored_rows([stretch], train.index).any():
            raise InputError(
                f"Auto is to ignore {in_words(stretch)}, which is outside the training {units} "
                f"({span_name(train.index)}). Correct the stretch, or leave it out."
            )
    ignored, known = ignored_rows(stretches, train.index), train.notna().to_numpy()
    if ignored.all():
        raise InputError(
            f"Auto is to ignore all the training {units} ({span_name(train.index)}). Ignore fewer."
        )
    left = known[~ignored].sum(axis=0)
    if len(short := np.flatnonzero((left < FEWEST) & (left < known.sum(axis=0)))):
        raise InputError(
            f"Too few {units}: series {series_name(train.columns[short[0]])} has {left[short[0]]} "
            f"that are not ignored, and Auto needs {FEWEST}. Ignore fewer, or drop the series."
        )


def _span(stretch: Stretch, calendar: Calendar) -> tuple[int, float]:
    first, last = stretch
    return (
        calendar._position(as_label(first), last=False),
        np.inf if last is None else calendar._position(as_label(last)),
    )
