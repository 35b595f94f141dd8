"""The section `interventions`, or the flags that stand for it, as steps and pulses."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import pandas as pd

import gstarx as gx
from gstarx_tools.messages import listing, series_name, span_name, spelt

Intervention: TypeAlias = "gx.Step | gx.Pulse"
Stretch = tuple[str, str | None]


def build_intervention(entry: dict[str, Any], panel: pd.DataFrame, source: str) -> Intervention:
    """With periods and names as the panel has them. `source` is the key or flag, for errors.

    Only the entry of a pulse has a decay.
    """
    try:
        series = [_series(name, panel) for name in entry.get("series") or ()] or None
        if "decay" in entry:
            start, end = _span(entry["start"], entry["end"] or entry["start"], panel)
            end = None if end == start else end
            return gx.Pulse(start, end, entry["decay"], series=series, name=entry.get("name"))
        start, _ = _span(entry["start"], None, panel)
        if start == str(panel.index[0]):
            raise gx.InputError(f"A step in {start} has nothing before it. Start it later.")
        return gx.Step(start, series=series, name=entry.get("name"))
    except gx.InputError as error:
        raise gx.InputError(f"{source}: {error}") from None


def build_stretch(first: str, last: str | None, panel: pd.DataFrame, source: str) -> Stretch:
    try:
        return _span(first, last, panel)
    except gx.InputError as error:
        raise gx.InputError(f"{source}: {error}") from None


def _span(first: str, last: str | None, panel: pd.DataFrame) -> Stretch:
    """A month among days stands for all its days. What began before the data starts with them."""
    calendar, periods = gx.Calendar.of(panel), panel.index
    start, end = calendar.period(first, last=False), last and calendar.period(last)
    if last and end < start:
        raise gx.InputError(f"{first} to {last} holds no {calendar.unit}. Put the first one first.")
    if start > periods[-1] or (end if last else start) < periods[0]:
        raise gx.InputError(
            f"{first} is outside the data ({span_name(periods)}), so they cannot show its effect. "
            "Correct it."
        )
    return str(max(start, periods[0])), str(end) if last else None


def _series(name: Any, panel: pd.DataFrame) -> Any:
    """A location, a variable, or both: as a pair, or as variable/location."""
    labels = [*panel.columns.unique("location"), *panel.columns.unique("variable")]
    keys = {"/".join(key): key for key in panel.columns}
    if isinstance(name, str) and name not in labels and "," in name:
        parts = [part.strip() for part in name.split(",")]
        if {part.casefold() for part in parts} <= {own.casefold() for own in [*labels, *keys]}:
            raise gx.InputError(
                f'"{name}" is several series. Write @{"@".join(parts)}, or in params.yaml a list.'
            )
    if isinstance(name, tuple) or ("/" in name and name not in labels):
        return keys[spelt("series", name if isinstance(name, str) else "/".join(name), keys)]
    return spelt("location or variable", name, labels)


def as_entries(parts: Sequence[Intervention]) -> list[dict[str, Any]]:
    """As params.yaml would list them. Only a pulse has a decay."""
    entries = []
    for part in parts:
        entry: dict[str, Any] = {"start": str(part.start)}
        if isinstance(part, gx.Pulse):
            entry |= {"end": None if part.end is None else str(part.end), "decay": part.decay}
        series = part.series and [list(n) if isinstance(n, tuple) else n for n in part.series]
        entry |= {"series": series, "name": part.name}
        entries.append({key: value for key, value in entry.items() if value is not None})
    return entries


def from_entries(entries: Sequence[dict[str, Any]]) -> list[Intervention]:
    return [(gx.Pulse if "decay" in entry else gx.Step)(**entry) for entry in entries]


def in_words(part: Intervention) -> str:
    text = f"a step in {part.start}"
    if isinstance(part, gx.Pulse):
        lasting = part.end is not None and str(part.end) != str(part.start)
        text = f"a pulse from {part.start} to {part.end}" if lasting else f"a pulse in {part.start}"
        text += f" with decay {part.decay:g}" if part.decay else ""
    names = [series_name(n) if isinstance(n, tuple) else f'"{n}"' for n in part.series or ()]
    return f"{text} for {listing(names, 4)}" if names else text
