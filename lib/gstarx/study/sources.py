"""A study's data: its panel, and the cells that it distrusts."""

from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path

import numpy as np
import pandas as pd

from gstarx.data.bank import read_bank_file
from gstarx.data.panel import as_month, as_panel, span_name
from gstarx.data.reading.options import ReadOptions
from gstarx.data.reading.reader import read_files
from gstarx.errors import InputError, as_list, require_choice
from gstarx.study.settings import Data, Suspect


def load_panel(data: Data, project: Path) -> tuple[pd.DataFrame, list[str]]:
    """The panel, with NaN in its empty cells, and the reader's notes."""
    frame, notes = (read_bank_file(data.bank), []) if data.bank else _read_own_files(data, project)
    for level, wanted in (("location", data.locations), ("variable", data.variables)):
        if wanted is not None:
            labels = _labels(frame, level, wanted)
            frame = frame.iloc[:, [i for name in wanted for i in np.flatnonzero(labels == name)]]
    first, last = (month and _within(frame, month) for month in (data.start, data.end))
    return as_panel(frame.loc[first:last], gaps=True), notes


def _read_own_files(data: Data, project: Path) -> tuple[pd.DataFrame, list[str]]:
    paths = []
    for name in as_list(data.file):
        path = project / name
        if not path.resolve().is_relative_to((project / "data" / "raw").resolve()):
            raise InputError(
                f"{name} is outside data/raw, where changes to it would go unnoticed. Move it "
                f"there and write data/raw/{path.name}."
            )
        paths.append(path)
    options = {option.name: getattr(data, option.name) for option in fields(ReadOptions)}
    reading = read_files(paths, ReadOptions(**options))
    return reading.panel, reading.notes


def suspect_cells(panel: pd.DataFrame, entries: Sequence[Suspect]) -> pd.DataFrame:
    """A frame like the panel, True in each cell that an entry lists."""
    mask = np.zeros(panel.shape, dtype=bool)
    for entry in entries:
        columns = np.ones(panel.shape[1], dtype=bool)
        for level, wanted in (("variable", entry.variables), ("location", entry.locations)):
            if wanted is not None:
                columns &= _labels(panel, level, wanted).isin(wanted)
        rows = panel.index.isin([_within(panel, month) for month in entry.months])
        mask |= np.outer(rows, columns)
    return pd.DataFrame(mask, index=panel.index, columns=panel.columns)


def _labels(frame: pd.DataFrame, level: str, wanted: Sequence[str]) -> pd.Index:
    labels = frame.columns.get_level_values(level)
    for name in wanted:
        require_choice(level, name, labels.unique())
    return labels


def _within(frame: pd.DataFrame, month: str) -> pd.Period:
    if not frame.index[0] <= as_month(month) <= frame.index[-1]:
        raise InputError(f"{month} is outside the data ({span_name(frame.index)}). Correct it.")
    return as_month(month)
