"""Reading thirty years of daily rain at 100 stations: ``python -m benchmarks.large_files``."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import xlsxwriter

_SHEET_ROWS = 1_000_000
# In a process of its own, whose peak is then the reader's.
_READ = """
import re, sys, time, gstarx as gx
read, start = gx.read_files, time.process_time()
values = read(sys.argv[1]).panel.count().sum()
peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status", encoding="utf-8").read())[1]
print(f"{values:,} values, {time.process_time() - start:.1f} s, {int(peak) / 1024:.0f} MB")
"""


def tables() -> dict[str, pd.DataFrame]:
    days, rng = pd.period_range("1991-01-01", "2020-12-31", freq="D"), np.random.default_rng(0)
    rain = rng.gamma(0.7, 15, (len(days), 100)) * (rng.random((len(days), 100)) < 0.5)
    stations = pd.Index([f"Pos {number}" for number in range(100)], name="Stasiun")
    wide = pd.DataFrame(rain.round(1), days.strftime("%d/%m/%Y").rename("Tanggal"), stations)
    long = wide.melt(ignore_index=False, value_name="RR").reset_index()
    return {
        "wide.csv": wide.reset_index(),
        "across.csv": wide.T.reset_index(),
        "long, a quarter.csv": long[: len(long) // 4],
        "long.csv": long,
        "wide.xlsx": wide.reset_index(),
        "long.xlsx": long,
    }


def write(table: pd.DataFrame, path: Path) -> None:
    if path.suffix == ".csv":
        table.to_csv(path, index=False)
        return
    with xlsxwriter.Workbook(path) as book:
        for start in range(0, len(table), _SHEET_ROWS):
            sheet = book.add_worksheet()
            for j, (name, column) in enumerate(table[start : start + _SHEET_ROWS].items()):
                sheet.write_column(0, j, [name, *column.to_list()])


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        for name, table in tables().items():
            write(table, Path(folder, name))
            print(name, end=": ", flush=True)
            subprocess.run([sys.executable, "-c", _READ, Path(folder, name)], check=True)
