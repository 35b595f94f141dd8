"""A study's data: its panel, and the cells that it distrusts."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from gstarx.data.bank import read_bank_file
from gstarx.data.panel import as_month, as_panel, span_name
from gstarx.data.plain_csv import read_plain_csv
from gstarx.errors import InputError, require_choice
from gstarx.study.settings import Data, Suspect


def load_panel(data: Data, project: Path) -> pd.DataFrame:
    frame = read_bank_file(data.bank) if data.bank else _read_own_file(data, project)
    for level, wanted in (("location", data.locations), ("variable", data.variables)):
        if wanted is not None:
            labels = _labels(frame, level, wanted)
            frame = frame.iloc[:, [i for name in wanted for i in np.flatnonzero(labels == name)]]
    first, last = (month and _within(frame, month) for month in (data.start, data.end))
    panel = as_panel(frame.loc[first:last])
    if not panel.columns.get_level_values("variable").has_duplicates:
        raise InputError("A study needs a variable at two or more locations. Add a location.")
    return panel


def _read_own_file(data: Data, project: Path) -> pd.DataFrame:
    path = project / str(data.file)
    if not path.resolve().is_relative_to((project / "data" / "raw").resolve()):
        raise InputError(
            f"{data.file} is outside data/raw, where changes to it would go unnoticed. Move it "
            f"there and write data/raw/{path.name}."
        )
    return read_plain_csv(path, data.variable)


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
