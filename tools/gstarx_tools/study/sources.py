"""A study's data: its panel, its coordinates, and the cells that it distrusts."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import gstarx as gx
from gstarx_tools.messages import listing, require_choice, span_name
from gstarx_tools.spreadsheet import as_csv
from gstarx_tools.study.settings import Data, Regressors, Suspect

Points = dict[str, list[float]]
# The options with which the reader takes a tidy table as it is.
AS_STORED: dict[str, Any] = {"decimal": "point", "missing": ["none"], "keep_totals": True}


class Loaded(NamedTuple):
    """The panel has NaN in its empty cells. The notes are the reader's."""

    panel: pd.DataFrame
    regressors: pd.DataFrame | None
    notes: list[str]
    points: Points | None


def load_data(data: Data, regressors: Regressors, project: Path) -> Loaded:
    files = [raw_file(project, name) for name in regressors.file]
    explaining: dict[str, Any] = {"regressors": regressors.series, "regressor_files": files}
    values = None
    if data.bank:
        frame, notes, points = gx.read_bank_file(data.bank), list[str](), None
        if data.frequency not in (None, "month"):
            if not data.aggregate:
                raise gx.InputError('The bank file is monthly. Add "aggregate: sum" to "data".')
            frame = gx.aggregate(frame, data.frequency, data.aggregate)
        if regressors.series or files:
            reading = _read_beside(frame, data, explaining)
            frame, values = reading.panel, reading.regressors
    else:
        reading = _read_own_files(data, project, explaining)
        frame, notes, points = reading.panel, reading.notes, reading.coordinates
        values = reading.regressors
    for level, wanted in (("location", data.locations), ("variable", data.variables)):
        if wanted is not None:
            wanted = [name for name in wanted if name not in regressors.series] or wanted
            labels = _labels(frame, level, wanted)
            frame = frame.iloc[:, [i for name in wanted for i in np.flatnonzero(labels == name)]]
    first = _within(frame, "data.start", data.start)[0] if data.start else None
    last = _within(frame, "data.end", data.end)[-1] if data.end else None
    return Loaded(gx.as_panel(frame.loc[first:last], gaps=True), values, notes, points)


def period_of(calendar: "gx.Calendar", key: str, written: str, *, last: bool = True) -> Any:
    """The period that a key of params.yaml names: of several, the first or the `last`."""
    try:
        return calendar.period(written, last=last)
    except gx.InputError as error:
        raise gx.InputError(f"params.yaml, {key}: {error}") from None


def raw_file(project: Path, name: str) -> Path:
    path = project / name
    if not path.resolve().is_relative_to((project / "data" / "raw").resolve()):
        raise gx.InputError(
            f"{name} is outside data/raw, where changes to it would go unnoticed. Move it "
            f"there and write data/raw/{path.name}."
        )
    return path


def points_for_weights(points: Points | None, panel: pd.DataFrame, notes: list[str]) -> Points:
    """Those of the panel's locations, or none unless each has a point of its own."""
    places = list(panel.columns.unique("location"))
    if not points or len(places) < 2:
        return {}
    unused = "The coordinates in the data give no distance weights"
    if lacking := [f'"{place}"' for place in places if place not in points]:
        notes.append(f"{unused}: there are none for {listing(lacking)}.")
        return {}
    first_at: dict[tuple[float, ...], str] = {}
    for place in places:
        if (other := first_at.setdefault(tuple(points[place]), place)) != place:
            notes.append(f'{unused}: "{other}" and "{place}" have the same point.')
            return {}
    notes.append("Distance weights come from the coordinates in the data.")
    return {place: [float(degrees) for degrees in points[place]] for place in places}


def _read_beside(frame: pd.DataFrame, data: Data, explaining: dict[str, Any]) -> "gx.Reading":
    """The bank file has a reader of its own, which knows no regressors."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "bank.csv")).write_bytes(as_csv(gx.to_long(frame), all_digits=True))
        periods = data.model_dump(include={"frequency", "aggregate"}, exclude_none=True)
        return gx.read_files(path, **AS_STORED, **periods, **explaining)


def _read_own_files(data: Data, project: Path, explaining: dict[str, Any]) -> "gx.Reading":
    names = [data.file] if isinstance(data.file, str) else data.file or []
    not_for_the_reader = {
        "file",
        "bank",
        "date_column",
        "variables",
        "locations",
        "start",
        "end",
        "unit",
        "source",
    }
    options = data.model_dump(exclude=not_for_the_reader, exclude_none=True)
    if data.date_column:
        options["month_column"] = data.date_column
    return gx.read_files([raw_file(project, name) for name in names], **options, **explaining)


def suspect_cells(panel: pd.DataFrame, entries: Sequence[Suspect]) -> pd.DataFrame:
    """A frame like the panel, True in each cell that an entry lists."""
    mask = np.zeros(panel.shape, dtype=bool)
    for entry in entries:
        columns = np.ones(panel.shape[1], dtype=bool)
        for level, wanted in (("variable", entry.variables), ("location", entry.locations)):
            if wanted is not None:
                columns &= _labels(panel, level, wanted).isin(wanted)
        for written in entry.periods or entry.months:
            mask[np.ix_(panel.index.isin(_within(panel, "suspect", written)), columns)] = True
    return pd.DataFrame(mask, index=panel.index, columns=panel.columns)


def _labels(frame: pd.DataFrame, level: str, wanted: Sequence[str]) -> pd.Index:
    labels = frame.columns.get_level_values(level)
    for name in wanted:
        require_choice(level, name, labels.unique())
    return labels


def _within(frame: pd.DataFrame, key: str, written: str) -> pd.Index:
    """The frame's periods that lie in the one written, as the days of a month do."""
    calendar = gx.Calendar.of(frame)
    first, last = (period_of(calendar, key, written, last=end) for end in (False, True))
    if first > last:
        # A weekend among working days: its Monday may start a span, and its Friday end one.
        if key == "suspect":
            raise gx.InputError(f"{written} is no {calendar.unit}. Correct it.")
        first = last = first if key == "data.start" else last
    found = frame.loc[first:last].index
    if found.empty:
        raise gx.InputError(
            f"{written} is outside the data ({span_name(frame.index)}). Correct it."
        )
    return found
