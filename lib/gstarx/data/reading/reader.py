"""From files to a panel, with an account of what was understood."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from gstarx.data.panel import as_panel
from gstarx.data.plain_csv import read_plain_csv
from gstarx.data.reading.options import ReadOptions


@dataclass(frozen=True)
class Reading:
    """The panel has NaN in empty cells. The notes are sentences on what was read and dropped."""

    panel: pd.DataFrame
    notes: list[str]
    title: str = ""
    unit: str = ""


def read_files(paths: Sequence[Path], options: ReadOptions) -> Reading:
    frames = [read_plain_csv(path, options.variable) for path in paths]
    return Reading(as_panel(pd.concat(frames), gaps=True), [])
