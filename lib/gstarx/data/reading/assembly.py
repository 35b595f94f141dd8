"""The records of all files as one panel, checked for duplicates, frequency and span."""

import re

import numpy as np
import pandas as pd

from gstarx.data.panel import LEVELS, series_name
from gstarx.data.reading.cell_range import cell_address
from gstarx.data.reading.cells import folded
from gstarx.data.reading.limits import LONGEST_GAP, MOST_CELLS, MOST_YEARS, require_series
from gstarx.data.reading.records import Records
from gstarx.data.reading.steps import (
    MONTHS_IN,
    PERIOD,
    UNITS,
    index_of,
    per_year,
    period_name,
    positions,
    weekdays,
)
from gstarx.errors import InputError, listing

_STEPS = {3: "quarterly", 6: "half-yearly", 12: "annual"}
# So few dates, a year or more from all the daily or weekly others, are mistyped.
_STRAYS = 2


class _AllRecords:
    """All records, with one number for the series that differ only in letter case."""

    def __init__(self, files: list[Records], unit: str) -> None:
        self.unit, self.names = unit, [file.name for file in files]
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
        """The place, series, period and value of the first of some records."""
        record = self.table.iloc[int(np.argmax(among))]
        file, row, column, series, period = map(
            int, record[["file", "row", "column", "series", "period"]]
        )
        where = cell_address(self.names[file], row, column)
        return (
            where,
            series_name(self.keys[series]),
            period_name(self.unit, period),
            record["value"],
        )


def assemble(
    files: list[Records], unit: str, frequency: str | None, notes: list[str]
) -> tuple[pd.DataFrame, str]:
    """Also gives the unit, since only the values show whether days are working days."""
    records = _AllRecords(files, unit)
    if unit == "day" and frequency != "day":
        _try_working_days(records, notes, asked=frequency == "working day")
    series, periods = records.table["series"].to_numpy(), records.table["period"].to_numpy()
    _check_span(records, periods)
    start, length = periods.min(), periods.max() - periods.min() + 1
    _check_duplicates(records, series * length + periods - start, notes)
    values = np.full((length, len(records.keys)), np.nan)
    values[periods - start, series] = records.table["value"].to_numpy()
    respelt = _join_respelt(values, records.keys, notes)
    seen = ~np.isnan(values)
    if frequency != records.unit:
        _check_frequency(records, seen, series, periods - start)
    index = index_of(records.unit, start + np.arange(length))
    panel = pd.DataFrame(values, index, pd.MultiIndex.from_tuples(records.keys, names=LEVELS))
    if (empty := ~seen.any(axis=0) & ~respelt).any():
        notes.append(f"Left out as empty: {listing(map(series_name, panel.columns[empty]))}.")
    panel = panel.loc[:, seen.any(axis=0)]
    return panel.set_axis(panel.columns.remove_unused_levels(), axis=1), records.unit


def _try_working_days(records: _AllRecords, notes: list[str], *, asked: bool) -> None:
    days = records.table["day"].to_numpy()
    weekend = weekdays(days) > 4
    if weekend.any() and not (asked and not weekend.all()):
        if weekend.mean() < 0.2 and np.ptp(days) > 28:
            notes.append(
                "Many weekends have no values, but some do (the first in "
                f"{records.first(weekend)[0]}), so the data were read as days. To leave weekends "
                'out, give --frequency "working day".'
            )
        return
    if weekend.any():
        notes.append(
            f"Left out the values on weekends ({weekend.sum():,}), the first in "
            f"{records.first(weekend)[0]}."
        )
    elif not np.ptp(positions("week", days)):
        return
    else:
        notes.append(
            "No weekend has a value, so the data are working days (--frequency day changes that)."
        )
    records.unit = "working day"
    records.table = records.table.assign(period=positions(records.unit, days))[~weekend]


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
        notes.append(
            f"Read {listing(joined, 3)}: they differ in punctuation, and share no {PERIOD}."
        )
    return emptied


def _check_span(records: _AllRecords, periods: np.ndarray) -> None:
    distinct, unit, year = np.unique(periods), records.unit, per_year(records.unit)
    gaps = np.diff(distinct, prepend=distinct[0])
    after = int(gaps.argmax())
    few = year > 12 and min(after, len(distinct) - after) <= _STRAYS < len(distinct) / 4
    if unit != "period" and gaps.max() > (0.9 if few else LONGEST_GAP) * year:
        stray = distinct[after if 2 * after >= len(distinct) else after - 1]
        where, _, period, _ = records.first(periods == stray)
        far = "about a year or more" if few else f"over {LONGEST_GAP} years"
        raise InputError(
            f"{where} is dated {period}, {far} from the other {unit}s. Correct its year, or "
            "remove it."
        )
    most = MOST_CELLS // len(records.keys)
    if unit != "period" and year >= 12:
        most = min(most, round(MOST_YEARS * year))
    if distinct[-1] - distinct[0] >= most:
        raise InputError(
            f"The {unit}s in {listing(records.names)} run from {period_name(unit, distinct[0])} to "
            f"{period_name(unit, distinct[-1])}, and the limit is {most:,} {unit}s. Keep the "
            "latest."
        )


def _check_duplicates(records: _AllRecords, slots: np.ndarray, notes: list[str]) -> None:
    codes = pd.factorize(slots)[0]
    if codes.max() + 1 == len(slots):
        return
    earliest = np.unique(codes, return_index=True)[1][codes]
    day, value, file = (records.table[name].to_numpy() for name in ("day", "value", "file"))
    dated = records.table["unit"].to_numpy() == UNITS.index("day")
    daily = (day != day[earliest]) & dated & dated[earliest] & (file == file[earliest])
    wrong = daily if daily.any() else value != value[earliest]
    if wrong.any():
        where, name, period, later = records.first(wrong)
        other, _, _, earlier = records.first(codes == codes[wrong.argmax()])
        if daily.any():
            raise InputError(
                f"{where}: {name} has a second date in {period} (see {other}), though most dates "
                f"are {records.unit}s apart. Correct it, or remove it."
            )
        finer = "weekly or daily" if records.unit == "month" else "finer"
        remedy = (
            f"Remove the duplicate, or sum {finer} rows by {records.unit}. If they are different "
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
            f"{where}: {name} has {period} twice, as {later:.15g} here and as {earlier:.15g} in "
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
        steps, unit = np.diff(observed), records.unit
        # Months among days are 28 to 31 days apart.
        sparse = unit not in MONTHS_IN and unit != "period" and steps.min() >= per_year(unit) / 14
        if (step := int(np.median(steps) if sparse else np.gcd.reduce(steps))) > 1:
            where, name, _, _ = records.first(
                (series == position) & (rows > rows[series == position].min())
            )
            kind = _STEPS.get(step * MONTHS_IN.get(unit, 0))
            raise InputError(
                f"{where}: {name} has a value only every {step} {unit}s"
                + (f", so the data look {kind}. " if kind else ". ")
                + f"If other series have one each {unit}, choose them with --value-column or "
                "--where. To number the dates instead, give --frequency period."
            )
