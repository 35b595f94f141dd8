"""Auto's events as the interventions that the other models take."""

from collections.abc import Hashable, Sequence

import pandas as pd

from gstarx.models.auto.events import Event
from gstarx.models.regression.interventions import Pulse, Step


def as_interventions(events: Sequence[Event], train: pd.DataFrame) -> list[Step | Pulse]:
    """The events' rows are those of `train`.

    Each series has its own coefficient, so events of one shape and date make one intervention.
    """
    shapes: dict[tuple[int, float], list[int]] = {}
    for event in events:
        if not event.missing:
            for shape in _shapes(event, len(train)):
                shapes.setdefault(shape, []).append(event.column)
    found: list[Step | Pulse] = []
    for (row, memory), columns in sorted(shapes.items()):
        start, series = train.index[row], _named(sorted(set(columns)), train.columns)
        if memory == 1:
            found.append(Step(start, series=series))
        else:
            found.append(Pulse(start, decay=memory, series=series))
    return found


def _shapes(event: Event, periods: int) -> list[tuple[int, float]]:
    """A fall that stopped fading within the data is a pulse and a step, of which one lasts."""
    shapes = [(event.row, round(event.memory, 3))]
    if 0 < event.memory < 1 and event.lasting > 2 * event.memory ** (periods - 1 - event.row):
        shapes.append((event.row, 1.0))
    return shapes


def _named(columns: list[int], keys: pd.Index) -> list[Hashable] | None:
    """The shortest `series=` that means exactly these columns."""
    if len(columns) == len(keys):
        return None
    chosen = keys[columns]
    # A name is read as a location before it is read as a variable.
    places = keys.get_level_values("location")
    for level in ("location", "variable"):
        names = chosen.get_level_values(level).unique()
        whole = keys.get_level_values(level).isin(names).sum() == len(columns)
        if whole and (level == "location" or not names.isin(places).any()):
            return list(names)
    return list(chosen)
