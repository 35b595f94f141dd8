"""The one frequency of all the files: what their stamps span, or else what their dates imply."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gstarx.data.aggregation import TEN_DAYS, aggregated, combined, is_finer, require_coarser
from gstarx.data.calendars import CALENDARS
from gstarx.data.reading.cell_range import cell_address
from gstarx.data.reading.options import ReadOptions
from gstarx.data.reading.records import Records
from gstarx.data.reading.steps import (
    MONTHS_IN,
    UNITS,
    days_of_month,
    distinct_pairs,
    first_days,
    implied_unit,
    months_of,
    positions,
    starts_of,
)
from gstarx.errors import InputError

_CHOICE = "--aggregate sum (for flows, such as rain), mean (for prices) or last (for stocks)"


def in_periods(
    files: list[Records], options: ReadOptions, notes: list[str]
) -> tuple[list[Records], str]:
    """The records with the numbers of their periods, and the unit. Working days are still days."""
    days, units = (np.concatenate([file.frame[name] for file in files]) for name in ("day", "unit"))
    ends = np.cumsum([len(file.frame) for file in files])

    def where(among: np.ndarray) -> str:
        position = int(np.searchsorted(ends, among.argmax(), side="right"))
        record = files[position].frame.iloc[among.argmax() - ends[position]]
        return cell_address(files[position].name, int(record["row"]), int(record["column"]))

    written = [UNITS[code] for code in np.flatnonzero(np.bincount(units))]
    unit = written[-1]
    if options.frequency == "period" and "period" not in written:
        notes.append("The dates were numbered from 1, as --frequency period says.")
        unit, days = "period", np.unique(days, return_inverse=True)[1] + 1
    else:
        doubted = written == ["day"] and options.frequency not in ("day", "working day")
        if doubted and (swapped := _months_as_days(days, notes)) is not None:
            days = swapped
            files = [
                replace(file, frame=file.frame.assign(day=own))
                for file, own in zip(files, np.split(days, ends[:-1]), strict=True)
            ]
        if len(written) > 1 or unit in ("day", "month"):
            unit = _implied(_series(files), days, units, options, notes)
        if doubted and unit == "day":
            _require_whole_months(days, files[0].name)
        for own in written:
            # A date may stand for any period that holds it, and a month for a longer one.
            if own not in (unit, "day") and not (own == "month" and unit in MONTHS_IN):
                raise InputError(
                    f"{where(units == UNITS.index(own))} is the value of a {own}, and "
                    f"{where(units != UNITS.index(own))} is not. Read one frequency at a time."
                )
    parts = np.split(positions(unit, days), ends[:-1])
    return [
        replace(f, frame=f.frame.assign(period=own)) for f, own in zip(files, parts, strict=True)
    ], unit


def _months_as_days(days: np.ndarray, notes: list[str]) -> np.ndarray | None:
    """A spreadsheet that expects the month first turns 01/02, 01/03 into 2 and 3 January."""
    distinct, codes = np.unique(days, return_inverse=True)
    (years, months), within = np.divmod(months_of(distinct), 12), days_of_month(distinct)
    if np.ptp(months) or within.max() > 12 or not np.ptp(years) or len(distinct) < 6:
        return None
    meant = 12 * years + within - 1
    if not any((np.diff(meant) == step).mean() >= 0.8 for step in (1, 3, 6)):
        return None
    notes.append(
        "Every year's dates lie in the first 12 days of one month, so the day and the month had "
        "been swapped. They were swapped back (--frequency day changes that)."
    )
    return (starts_of(meant) + months)[codes]


def _require_whole_months(days: np.ndarray, name: str) -> None:
    """Daily data do not skip the same days month after month."""
    days = np.unique(days)
    months, within = np.unique(months_of(days)), days_of_month(days)
    if len(months) < 6 or np.ptp(within) >= 25:
        return
    low, high = within.min(), within.max()
    cause = "If these numbers count something else, head them so, as with Dasarian."
    if not np.ptp(months // 12):
        cause = (
            f'A spreadsheet turns "Jan-{high:02}" into {high} January of the current year. If so, '
            f"write the months anew, such as 20{high:02}-01."
        )
    raise InputError(
        f"{name}: the dates have only the days {low} to {high} of each month. {cause} If they are "
        "days, give --frequency day."
    )


def _series(files: list[Records]) -> np.ndarray:
    """Tables may name different series alike, so each has its own, unless it holds one date."""
    if all(file.frame["day"].nunique() <= 1 for file in files):
        return np.zeros(sum(len(file.frame) for file in files), dtype=int)
    starts = np.cumsum([0, *(len(file.keys) for file in files)])
    return np.concatenate(
        [file.frame["series"] + at for file, at in zip(files, starts, strict=False)]
    )


def _implied(
    series: np.ndarray, days: np.ndarray, units: np.ndarray, options: ReadOptions, notes: list[str]
) -> str:
    unit, asked, longest = implied_unit(series, days), options.frequency, UNITS[units.max()]
    series, days = distinct_pairs(series, days)
    within = np.diff(series) == 0

    def once_in(own: str) -> bool:
        return bool(np.diff(positions(own, days))[within].all())

    if longest not in ("day", "month"):
        return longest if longest == "period" or once_in(longest) else "day"
    if unit in MONTHS_IN and len(np.unique(days)) > 2 and is_finer(asked or "", unit):
        return unit
    if asked in ("day", "working day") and longest == "day":
        return "day"
    settled = asked and once_in(asked) and (longest == "day" or asked in MONTHS_IN)
    if settled and not (options.aggregate and is_finer(unit or "day", str(asked))):
        unit = asked
    if unit is None:
        raise InputError(
            f"Most dates lie {np.median(np.diff(days)[within]):.0f} days apart, which is no day, "
            "week or month. Give --frequency day to leave the days between them empty, or "
            "--frequency period to number the dates."
        )
    if unit == "week" or MONTHS_IN.get(unit, 1) > 1:
        notes.append(
            f"Each {'date' if longest == 'day' else 'month'} stands for the {unit} in which it lies"
            + (", from Monday to Sunday." if unit == "week" else ".")
        )
    return unit


def at_frequency(
    panel: pd.DataFrame, unit: str, options: ReadOptions, source: str, notes: list[str]
) -> pd.DataFrame:
    """The panel in the periods that were asked for."""
    asked, how = options.frequency, options.aggregate
    if unit == TEN_DAYS and not (asked and how):
        raise InputError(
            f"There are three values a month in {source}, one for each ten-day period. Give "
            f"--frequency {asked if is_finer(unit, asked or '') else 'month'} with {_CHOICE}."
        )
    if asked in (None, unit) or {asked, unit} == {"day", "working day"}:
        return panel
    target = CALENDARS[str(asked)]
    require_coarser(unit, target, how or "mean")
    if how is None:
        raise InputError(
            f"The data in {source} are {unit}s. To turn them into {target.units}, give {_CHOICE}."
        )
    taken = "last value" if how == "last" else how
    notes.append(f"Turned {len(panel):,} {unit}s into {target.units}, by their {taken}.")
    if unit == "week":
        notes.append(f"Each week counts in the {target.unit} of its Thursday.")
    if unit != TEN_DAYS:
        return aggregated(panel, target, how, notes)
    start = positions(unit, panel.index.asi8[:1])[0]
    around = first_days(unit, start + np.arange(-36, len(panel) + 36))
    return combined(panel, around, unit, target, how, notes)
