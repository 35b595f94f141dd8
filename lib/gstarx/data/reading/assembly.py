"""The records of all files as one panel, checked for duplicates, frequency and span."""

import re

import numpy as np
import pandas as pd

from gstarx.data.panel import LEVELS, series_name
from gstarx.data.reading.cell_range import cell_address
from gstarx.data.reading.cells import folded
from gstarx.data.reading.dating import month_name
from gstarx.data.reading.limits import LONGEST_GAP, MOST_MONTHS, require_series
from gstarx.data.reading.orientation import TO_MONTHS
from gstarx.data.reading.records import Records
from gstarx.errors import InputError, listing

_STEPS = {3: "quarterly", 6: "half-yearly", 12: "annual"}


class _AllRecords:
    """All records, with one number for the series that differ only in letter case."""

    def __init__(self, files: list[Records]) -> None:
        self.names = [file.name for file in files]
        variables: dict[str, str] = {}
        locations: dict[str, str] = {}
        numbers: dict[tuple[str, str], int] = {}
        tables = []
        for position, file in enumerate(files):
            own = []
            for variable, location in file.keys:
                key = (
                    variables.setdefault(folded(variable), variable),
                    locations.setdefault(folded(location), location),
                )
                own.append(numbers.setdefault(key, len(numbers)))
            require_series(len(numbers), "these files")
            if len(file.frame):
                series = np.array(own)[file.frame["series"]]
                tables.append(file.frame.assign(series=series, file=position))
        self.keys, self.table = list(numbers), pd.concat(tables, ignore_index=True)

    def first(self, among: np.ndarray) -> tuple[str, str, str, float]:
        """The place, series, month and value of the first of some records."""
        record = self.table.iloc[int(np.argmax(among))]
        file, row, column, series, month = map(
            int, record[["file", "row", "column", "series", "month"]]
        )
        where = cell_address(self.names[file], row, column)
        return where, series_name(self.keys[series]), month_name(month), record["value"]


def assemble(files: list[Records], notes: list[str]) -> pd.DataFrame:
    records = _AllRecords(files)
    series, months = records.table["series"].to_numpy(), records.table["month"].to_numpy()
    _check_span(records, months)
    start, length = months.min(), months.max() - months.min() + 1
    _check_duplicates(records, series * length + months - start, notes)
    values = np.full((length, len(records.keys)), np.nan)
    values[months - start, series] = records.table["value"].to_numpy()
    respelt = _join_respelt(values, records.keys, notes)
    seen = ~np.isnan(values)
    _check_frequency(records, seen, series, months - start)
    index = pd.period_range(month_name(start), periods=length, freq="M", name="month")
    panel = pd.DataFrame(values, index, pd.MultiIndex.from_tuples(records.keys, names=LEVELS))
    if (empty := ~seen.any(axis=0) & ~respelt).any():
        notes.append(f"Left out as empty: {listing(map(series_name, panel.columns[empty]))}.")
    panel = panel.loc[:, seen.any(axis=0)]
    return panel.set_axis(panel.columns.remove_unused_levels(), axis=1)


def _join_respelt(values: np.ndarray, keys: list[tuple[str, str]], notes: list[str]) -> np.ndarray:
    """One year's "Ende-Flores" is the next one's "Ende Flores*". Marks the emptied columns."""
    seen, emptied = ~np.isnan(values), np.zeros(len(keys), dtype=bool)
    fullest: dict[tuple[str, ...], int] = {}
    joined = []
    for own in np.argsort(-seen.sum(axis=0), kind="stable"):
        bare = tuple(re.sub(r"[ .,*()]|[-–](?=.)", "", folded(part)) for part in keys[own])
        other = fullest.setdefault(bare, own)
        if seen[:, own].any() and np.isnan(values[seen[:, own], other]).all():
            values[seen[:, own], other] = values[seen[:, own], own]
            values[:, own], emptied[own] = np.nan, True
            joined.append(f"{series_name(keys[own])} as {series_name(keys[other])}")
    if joined:
        notes.append(f"Read {listing(joined, 3)}: they differ in punctuation, and share no month.")
    return emptied


def _check_span(records: _AllRecords, months: np.ndarray) -> None:
    distinct = np.unique(months)
    gaps = np.diff(distinct, prepend=distinct[0])
    if gaps.max() > LONGEST_GAP:
        after = int(gaps.argmax())
        stray = distinct[after if 2 * after >= len(distinct) else after - 1]
        where, _, month, _ = records.first(months == stray)
        raise InputError(
            f"{where} is dated {month}, over {LONGEST_GAP // 12} years from the other months. "
            "Correct its year, or remove it."
        )
    if distinct[-1] - distinct[0] >= MOST_MONTHS:
        raise InputError(
            f"The months in {listing(records.names)} run from {month_name(distinct[0])} to "
            f"{month_name(distinct[-1])}, and the limit is {MOST_MONTHS:,} months. Keep the latest."
        )


def _check_duplicates(records: _AllRecords, slots: np.ndarray, notes: list[str]) -> None:
    codes = pd.factorize(slots)[0]
    if codes.max() + 1 == len(slots):
        return
    earliest = np.unique(codes, return_index=True)[1][codes]
    day, value, file = (records.table[name].to_numpy() for name in ("day", "value", "file"))
    daily = (day != day[earliest]) & (day > 0) & (day[earliest] > 0) & (file == file[earliest])
    wrong = daily if daily.any() else value != value[earliest]
    if wrong.any():
        where, name, month, later = records.first(wrong)
        other, _, _, earlier = records.first(codes == codes[wrong.argmax()])
        if daily.any():
            raise InputError(
                f"{where}: {name} has a second date in {month} (see {other}), so the data look "
                f"daily or weekly. {TO_MONTHS} Sum or average them by month."
            )
        remedy = (
            "Remove the duplicate, or sum weekly or daily rows by month. If they are different "
            "series, tell them apart with --location-column or --variable-column."
        )
        if file[wrong.argmax()] != file[earliest[wrong.argmax()]]:
            remedy = (
                "If one table revises the other, remove the old figures. If they are different "
                "places or variables, name each file or sheet after its own, such as Solo.csv, or "
                "give each a column that names it."
            )
            remedy += " Choose one sheet with --sheet." * (', sheet "' in where)
        raise InputError(
            f"{where}: {name} has {month} twice, as {later:.15g} here and as {earlier:.15g} in "
            f"{other}. {remedy}"
        )
    again = earliest != np.arange(len(slots))
    notes.append(
        f"Left out exact duplicates ({again.sum():,}), the first in {records.first(again)[0]}."
    )


def _check_frequency(
    records: _AllRecords, seen: np.ndarray, series: np.ndarray, rows: np.ndarray
) -> None:
    # A few scattered values may be evenly spaced by chance, unless the whole table is.
    least = 3 if np.gcd.reduce(rows) > 1 else 8
    for position in np.flatnonzero(
        (seen.sum(axis=0) >= least) & ~(seen[1:] & seen[:-1]).any(axis=0)
    ):
        observed = np.flatnonzero(seen[:, position])
        if (step := int(np.gcd.reduce(np.diff(observed)))) > 1:
            where, name, _, _ = records.first(
                (series == position) & (rows > rows[series == position].min())
            )
            kind = f", so the data look {_STEPS[step]}" if step in _STEPS else ""
            raise InputError(
                f"{where}: {name} has a value only every {step} months{kind}. {TO_MONTHS} If other "
                "series are monthly, choose them with --value-column or --where."
            )
