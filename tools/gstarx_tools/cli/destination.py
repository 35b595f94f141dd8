"""Where results go: standard output, or a file of the kind that its suffix names."""

import io
import os
import re
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

import gstarx as gx
from gstarx_tools.cli.atomic import write_atomically
from gstarx_tools.console import note
from gstarx_tools.messages import listing
from gstarx_tools.spreadsheet import as_csv, as_xlsx
from gstarx_tools.study.regressor_section import as_tidy, names_of

_SUFFIXES = (".csv", ".xlsx", ".png", ".pdf", ".svg")
_HORIZONS_DRAWN = 5
_ROWS_OF_A_SHEET = 1_048_576


def require_destination(out: Path, inputs: Iterable[Path]) -> None:
    """Refuse, before any work is done, what could not or must not be written."""
    target = Path(os.path.realpath(out))
    folder = next(parent for parent in (*target.parents, target) if parent.exists())
    if any(path.exists() and target.exists() and path.samefile(target) for path in inputs):
        problem = "is one of the input files, which are never changed. Choose another name"
    elif target.exists() and not target.is_file():
        problem = f"is a folder or a device. Name a file, such as {out / 'forecast.csv'}"
    elif out.suffix.lower() not in _SUFFIXES:
        problem = f"does not say what to write. End it in one of {listing(_SUFFIXES)}"
    elif not folder.is_dir():
        problem = f"lies within {folder.name}, which is not a folder. Choose another place"
    elif not all(os.access(path, os.W_OK) for path in (folder, target) if path.exists()):
        problem = "may not be written. Choose another name or folder"
    else:
        return
    raise gx.InputError(f"--out {out} {problem}.")


def write_forecasts(name: str, forecasts: gx.PanelForecast, unit: str, out: Path | None) -> None:
    if out is None and not hasattr(sys.stdout, "buffer"):  # As in Jupyter.
        print(as_csv(forecasts.table).decode(), end="")
        return
    if out is None:
        # As bytes, so that it is UTF-8 whatever the console's code page.
        sys.stdout.buffer.writelines(as_csv(forecasts.table).splitlines(keepends=True))
        sys.stdout.buffer.flush()
        return
    match kind := out.suffix.lower()[1:]:
        case "csv":
            data = as_csv(forecasts.table)
        case "xlsx":
            data = _sheet(forecasts.table, "Forecast", out)
        case _:
            data = _chart(name, forecasts, unit, kind)
    _write(out, data)


def write_panel(reading: "gx.Reading", out: Path) -> None:
    """The tidy table, or a plot of the series."""
    if (kind := out.suffix.lower()[1:]) not in ("csv", "xlsx"):
        title = reading.title or "The series as they were read"
        _write(out, _image(gx.plot.series(reading.panel, unit=reading.unit, title=title), kind))
        return
    table, names = gx.to_long(reading.panel), names_of(reading.regressors)
    if reading.regressors is not None:
        table = pd.concat([table, as_tidy(reading.regressors)], ignore_index=True)
    if kind == "csv":
        data = as_csv(table, all_digits=True)
        if not re.search(rb"\.(\d{1,2}|\d{4,})\n", data):
            # If every number is like 1.234, nothing shows that the point is a decimal one.
            data = re.sub(rb"(\.\d{3})\n", rb"\g<1>0\n", data)
    else:
        data = _sheet(table, "Data", out)
    _write(out, data)
    if names:
        flags = " ".join(f'--regressor "{name}"' for name in names)
        note(f"{out} holds the regressors too. To read it, give {flags}.")
    try:
        # Totals and codes that were kept on request would be left out the next time.
        again, calendar = gx.read_files(out, regressors=names).panel, gx.Calendar.of(reading.panel)
        if gx.Calendar.of(again).unit != calendar.unit:
            flag = f"--frequency {calendar.unit.replace(' ', '-')}"
            note(f"To read the same {calendar.units} from {out}, give {flag}.")
        elif again.count().sum() != reading.panel.count().sum():
            note(f"To read the same series from {out}, give --keep-totals --missing none.")
    except gx.InputError as error:
        note(f"gstarx cannot read {out} as it is. {error}")


def _sheet(table: Any, title: str, out: Path) -> bytes:
    if len(table) >= _ROWS_OF_A_SHEET:
        raise gx.InputError(f"--out {out}: a sheet cannot hold {len(table):,} rows. Write a .csv.")
    return as_xlsx(table, title)


def _write(out: Path, data: bytes) -> None:
    try:
        write_atomically(out, data)
    except OSError as error:
        raise gx.InputError(
            f"Cannot write {out}: {error.strerror}. Close it in other programs, or choose another "
            "name or place."
        ) from error
    note(f"Wrote {out}.")


def _chart(name: str, forecasts: gx.PanelForecast, unit: str, kind: str) -> bytes:
    history, estimated = forecasts.history, forecasts.gaps & forecasts.history.notna()
    drawn = _HORIZONS_DRAWN * gx.Calendar.of(history).horizon
    recent, marks = history.tail(drawn), {"Estimate": estimated}
    figure = gx.plot.forecast(recent, {name: forecasts.table}, unit=unit, marks=marks)
    return _image(figure, kind)


def _image(figure: Any, kind: str) -> bytes:
    figure.savefig(buffer := io.BytesIO(), format=kind, dpi=150)
    return buffer.getvalue()
