"""The series that explain the others: set apart from them, named, and matched to their places."""

from collections.abc import Iterator
from dataclasses import replace
from difflib import get_close_matches

import numpy as np
import pandas as pd

from gstarx.data.aggregation import is_finer
from gstarx.data.calendars import calendar_of, extended
from gstarx.data.panel import DEFAULT_VARIABLE, LEVELS, locations_of, span_name
from gstarx.data.reading.cells import folded, quoted
from gstarx.data.reading.records import EVERYWHERE, Records
from gstarx.errors import InputError, listing

Key = tuple[str, str]
# By name, a column for each location. One that acts on all series has the one column SHARED.
Regressors = dict[str, pd.DataFrame]
SHARED = ""


def set_apart(
    files: list[Records], asked: frozenset[str]
) -> tuple[list[Records], list[Records], dict[Key, str]]:
    """The series to forecast, the regressors, and the name of each regressor by its folded key."""
    if not asked:
        return files, [], {}
    series, regressors = [], []
    names: dict[Key, str] = {}
    for file in files:
        # The name of a file or a sheet may have become a variable since the table was read.
        own = [
            marked or next((part for part in key if folded(part) in asked), "")
            for key, marked in zip(file.keys, file.regressors, strict=True)
        ]
        names |= {_folded(file.keys[i]): own[i] for i in file.frame["series"].unique() if own[i]}
        explains = np.array([bool(name) for name in own])
        series.append(_only(file, ~explains))
        regressors.append(_only(file, explains))
    return series, [file for file in regressors if len(file.frame)], names


def _only(file: Records, keep: np.ndarray) -> Records:
    frame = file.frame[keep[file.frame["series"]]]
    keys = [key for key, kept in zip(file.keys, keep, strict=True) if kept]
    return replace(file, keys=keys, frame=frame.assign(series=(keep.cumsum() - 1)[frame["series"]]))


def _folded(key: Key) -> Key:
    return folded(key[0]), folded(key[1])


def by_name(values: pd.DataFrame, names: dict[Key, str]) -> Regressors:
    """Of the series that were asked for. A column beside several variables may differ by them."""
    groups: dict[str, dict[str, dict[str, pd.Series]]] = {}
    spelt: dict[str, str] = {}
    for variable, location in values.columns:
        name = names[_folded((variable, location))]
        name, column = spelt.setdefault(folded(name), name), values[variable, location]
        if folded(location) == folded(name):
            variable, location = f"{variable} {location}", SHARED
        groups.setdefault(name, {}).setdefault(variable, {})[location] = column
    found: Regressors = {}
    for name, variants in groups.items():
        frames = {variable: pd.DataFrame(columns) for variable, columns in variants.items()}
        joined = pd.concat(frames.values(), axis=1)
        merged = {place: _merged(joined[[place]]) for place in joined.columns.unique()}
        if any(column is None for column in merged.values()):
            found |= frames
        else:
            found[name] = pd.DataFrame(merged)
    return found


def _merged(copies: pd.DataFrame) -> pd.Series | None:
    """The one series that the columns repeat. Its future may be written in only one of them."""
    low, high, count = copies.min(axis=1), copies.max(axis=1), copies.count(axis=1)
    repeated = copies.shape[1] == 1 or 2 * (count > 1).sum() > (count > 0).sum()
    return low if repeated and low.equals(high) else None


def in_a_file(values: pd.DataFrame, panel: pd.DataFrame, stem: str) -> Regressors:
    """Every series of a file. Names that the data have as locations are locations here too."""
    places = {folded(str(place)) for place in locations_of(panel)}
    variables, locations = (set(map(folded, values.columns.unique(level))) for level in (0, 1))
    if variables & places and not locations & places:
        values = values.swaplevel(axis=1)
    found: Regressors = {}
    for variable in values.columns.unique(0):
        own = values[variable]
        if variable != DEFAULT_VARIABLE:
            found[variable] = own
        elif places & set(map(folded, own.columns)) or list(own.columns) == [EVERYWHERE]:
            found[stem] = own
        else:
            found |= {name: own[name].to_frame(SHARED) for name in own.columns}
    return found


def require_same_periods(values: pd.DataFrame, panel: pd.DataFrame, source: str) -> None:
    own, wanted = calendar_of(values.index), calendar_of(panel.index)
    if (own._freq, own._phase) == (wanted._freq, wanted._phase):
        return
    if is_finer(own.unit, wanted.unit):
        remedy = f"Give --frequency {wanted.unit} with --aggregate mean, sum or last."
    elif is_finer(wanted.unit, own.unit):
        remedy = (
            f"Give each {wanted.unit} a value of its own, or turn the data into {own.units} with "
            f"--frequency {own.unit} and --aggregate."
        )
    else:
        remedy = "Write their periods as the data's are written."
    raise InputError(
        f"The regressors in {source} are {own.units} ({span_name(values.index)}), and the data "
        f"are {wanted.units} ({span_name(panel.index)}). {remedy}"
    )


def add(found: Regressors, more: Regressors, source: str) -> None:
    """Two files may hold the same regressor for different periods or places."""
    for name, values in more.items():
        name = next((known for known in found if folded(known) == folded(name)), name)
        if (earlier := found.get(name)) is not None:
            joined = earlier.combine_first(values)
            if not joined.equals(values.combine_first(earlier).reindex_like(joined)):
                raise InputError(
                    f"Two regressors with different values are called {quoted(name)}, one of them "
                    f"in {source}. Rename one."
                )
            values = joined
        found[name] = values


def require_found(asked: list[str], found: set[str], known: list[str]) -> None:
    """`found` is folded. `known` has every heading and label that could have been meant."""
    if unknown := [name for name in asked if folded(name) not in found]:
        known = [
            name for name in dict.fromkeys(known) if name not in ("", DEFAULT_VARIABLE, EVERYWHERE)
        ]
        typed, by_folded = folded(unknown[0]), {folded(name): name for name in known}
        # A heading often ends in its unit.
        alike = [own for own in by_folded if typed in own] or get_close_matches(typed, by_folded)
        advice = f"Use one of: {listing(map(quoted, known), 20)}."
        if alike:
            advice = f"Did you mean {' or '.join(quoted(by_folded[own]) for own in alike[:3])}?"
        if "," in typed and all(folded(part) in by_folded for part in unknown[0].split(",")):
            advice = "Repeat the flag for each of several."
        raise InputError(
            f"No series with numbers is called {quoted(unknown[0])} (--regressor). {advice}"
        )


def as_frame(found: Regressors, panel: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """On the panel's calendar, with its spelling of the locations."""
    calendar = calendar_of(panel.index)
    columns: dict[Key, pd.Series] = {}
    taken = {folded(part) for key in panel.columns for part in key}
    for name, values in found.items():
        if folded(name) in taken:
            raise InputError(
                f"A regressor and a variable or location of the data are both called "
                f"{quoted(name)}. Rename one."
            )
        values = _at_locations(name, values, panel, notes).dropna(how="all")
        notes.append(" ".join(_account(name, values, panel)))
        columns |= {(name, location): values[location] for location in values.columns}
    frame = pd.DataFrame(columns).sort_index().rename_axis(columns=LEVELS)
    if calendar.unit == "working day":
        frame = frame[frame.index.day_of_week < 5]
    first, last = calendar._positions(frame.index[[0, -1]])
    return frame.reindex(calendar._at(np.arange(first, last + 1))).rename_axis(panel.index.name)


def _at_locations(
    name: str, values: pd.DataFrame, panel: pd.DataFrame, notes: list[str]
) -> pd.DataFrame:
    places = {folded(place): place for place in map(str, locations_of(panel))}
    known = [place for place in values.columns if folded(place) in places]
    if (same := _merged(values)) is not None:
        if len(known) == values.shape[1] == 1 < len(places):
            notes.append(f"Regressor {quoted(name)} has values only at {quoted(known[0])}.")
        return same.to_frame(SHARED)
    if not known:
        raise InputError(
            f"Regressor {quoted(name)} has values at {listing(map(quoted, values.columns))}, and "
            f"the data are at {listing(map(quoted, places.values()))}. Write the locations alike. "
            "For regressors that act on all series, give each a column of its own."
        )
    if others := [place for place in values.columns if place not in known]:
        notes.append(
            f"Left out of regressor {quoted(name)}, as no locations of the data: "
            f"{listing(map(quoted, others))}."
        )
    values = values[known].rename(columns=lambda place: places[folded(place)])
    if len(places) == 1:
        return values.set_axis([SHARED], axis=1)
    return values[[place for place in places.values() if place in values]]


def _account(name: str, values: pd.DataFrame, panel: pd.DataFrame) -> Iterator[str]:
    shared = SHARED in values
    kind = "acts on all series" if shared else "has its own values at each location"
    yield f"Regressor {quoted(name)} {kind}, and runs from {span_name(values.index)}."
    future = extended(panel.index, len(values))[len(panel) :]
    if ahead := int(future.isin(values.dropna().index).cumprod().sum()):
        yield f"That gives it {calendar_of(panel.index)._count(ahead)} beyond the data."
    if not shared and (lacking := [str(at) for at in locations_of(panel) if at not in values]):
        yield f"It has none at {listing(map(quoted, lacking))}."
