"""The days of every cell, settled by looking at all the dates of a table together."""

import re
from datetime import date

import numpy as np

from gstarx.data.reading.cell_range import CellRange, forward_filled
from gstarx.data.reading.cells import Cell, Stamp, as_text, quoted
from gstarx.data.reading.spellings import NO_YEAR, ORDERS, possible_dates, year_of, years_in
from gstarx.data.reading.steps import (
    MONTHS_IN,
    PERIOD,
    UNITS,
    months_of,
    regularity,
    starts_of,
    weekdays,
)
from gstarx.data.timestamps import day_doubt, month_doubt
from gstarx.errors import InputError, listing

_ORDER_NAMES = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}
_YEARS_AHEAD = 10


def unit_written(cell: Cell) -> str:
    if isinstance(cell, Stamp):
        return cell.unit
    return "day" if any(day for _, _, day in possible_dates(cell).values()) else "month"


def as_days(dates: np.ndarray) -> np.ndarray:
    """From rows of year, month and day."""
    months = (_with_century(dates[:, 0]) - 1970) * 12 + dates[:, 1] - 1
    return starts_of(months) + np.maximum(dates[:, 2] - 1, 0)


def read_dates(
    dated: CellRange, order: str | None, notes: list[str], frequency: str | None
) -> np.ndarray:
    """Year, month and day of each cell, in the order that gives the most consecutive periods."""
    options = [possible_dates(cell) for cell in dated.distinct]
    orders = [order] if order else ORDERS
    fits = {name: np.array([name in option for option in options]) for name in orders}
    likeliest = max(fits, key=lambda name: fits[name].sum())
    dated.refuse(
        ~fits[likeliest][dated.codes],
        f"is not a date in the order {_ORDER_NAMES[likeliest]}. Write all dates alike, such as "
        "2019-07, or check --date-order.",
    )
    tables: dict[str, np.ndarray] = {}
    for name in [name for name in orders if fits[name].all()]:
        days = np.array([option[name] for option in options])
        if not any((days[:, :2] == other[:, :2]).all() for other in tables.values()):
            tables[name] = days
    counts = {name: regularity(as_days(days)) for name, days in tables.items()}
    units = {name: max(own, key=own.__getitem__) for name, own in counts.items()}
    # The first of twelve months could always be twelve days of January.
    usual = "day" if frequency in ("day", "working day") else "month"
    scores = {name: (counts[name][unit], unit == usual) for name, unit in units.items()}
    best, *tied = [name for name in tables if scores[name] == max(scores.values())]
    if tied:
        dated.refuse(
            (tables[best][:, :2] != tables[tied[0]][:, :2]).any(axis=1)[dated.codes],
            f"could be {_ORDER_NAMES[best]} or {_ORDER_NAMES[tied[0]]}, and the other dates do "
            f"not settle it. Give --date-order {best} or --date-order {tied[0]}.",
        )
    if len(tables) > 1:
        notes.append(
            f"Dates were read as {_ORDER_NAMES[best]}, which gives consecutive {PERIOD}s "
            "(--date-order changes that)."
        )
    if units[best] in MONTHS_IN:
        doubt = month_doubt(dated.distinct, tables[best])
    else:
        doubt = day_doubt(dated.distinct)
    notes += [doubt] if doubt else []
    return _unswapped(dated, tables[best], notes)[dated.codes]


def _unswapped(dated: CellRange, dates: np.ndarray, notes: list[str]) -> np.ndarray:
    """A spreadsheet that expects the other order turns 02/01 into 1 February, and leaves 13/01."""
    turned = np.array([isinstance(cell, date) for cell in dated.distinct])
    if turned.all() or not turned.any() or ((dates[:, 2] > 12) == turned).any():
        return dates
    swapped = np.where(turned[:, None], dates[:, [0, 2, 1]], dates)
    before, after = (np.abs(np.diff(as_days(own))).sum() for own in (dates, swapped))
    if after >= before:
        return dates
    notes.append(
        f"A spreadsheet had swapped the day and the month in the dates up to the 12th in "
        f"{dated.title}. They were swapped back, which puts the dates in order."
    )
    return swapped


def _with_century(years: np.ndarray) -> np.ndarray:
    """Keep two-digit years together across a century's end, and out of the far future."""
    short = (years >= 0) & (years < 100)
    if not short.any():
        return years
    seen = np.unique(years[short])
    last = seen[np.diff(seen, append=seen[0] + 100).argmax()]
    horizon = date.today().year + _YEARS_AHEAD
    end = horizon - (horizon - last) % 100
    return np.where(short, end - (last - years) % 100, years)


def _full_years(years: np.ndarray, notes: list[str]) -> np.ndarray:
    full = _with_century(years)
    if (changed := full[full != years]).size:
        notes.append(f"Two-digit years were read as {changed.min()} to {changed.max()}.")
    return full


def needs_years(dates: np.ndarray) -> bool:
    """Whether no cell is sure to hold its year: "01 Jan" may count the month or give the day."""
    return bool(((dates[:, 0] == NO_YEAR) | ((dates[:, 0] < 100) & (dates[:, 2] == 0))).all())


def spans(
    dated: CellRange,
    dates: np.ndarray,
    years: CellRange | None,
    parts: CellRange | None,
    titles: list[str],
    notes: list[str],
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For the body's cells: a day of the period, its place in UNITS, and whether it exists."""
    months = _months(dated, dates, years if needs_years(dates) else None, titles, notes) - 1970 * 12
    finest = parts or dated
    units = finest.broadcast(finest.map(lambda cell: UNITS.index(unit_written(cell)), np.int8))
    within = dates[:, 2] if parts is None else parts.map(lambda part: part.day, int)  # type: ignore[union-attr]
    days = starts_of(months) + np.maximum(finest.broadcast(within) - 1, 0)
    weekly = units == UNITS.index("week")
    days = np.where(weekly, days - weekdays(days) + 3, days)
    # Weeks and days of the year are counted on from January.
    counted = (months % 12 == 0) & (parts is None)
    lies_in = months_of(days)
    exists = np.where(counted, lies_in // 12 == months // 12, lies_in == months)
    return days, units, exists | (units == UNITS.index("period"))


def _months(
    dated: CellRange,
    dates: np.ndarray,
    years: CellRange | None,
    titles: list[str],
    notes: list[str],
) -> np.ndarray:
    """The months, shaped to broadcast over the body, with years from wherever they are written."""
    own, months = dates[:, 0], dates[:, 1]
    step = MONTHS_IN.get(unit_written(dated.cells[0]), 0)
    # Numbered weeks and days all count from January.
    about = months + np.minimum(np.maximum(dates[:, 2] - 1, 0) // 31, 11)
    if years is not None:
        own = years.map(_year, int)
        years.refuse(own == NO_YEAR, "is not a year. Write it in full, such as 2019.")
        own = _full_years(own, notes)
        if years.merged and years.down == dated.down:
            _refuse_new_year(dated, own, about, step)
        return years.broadcast(own) * 12 + dated.broadcast(months) - 1
    numbered = (own == months) | (own == NO_YEAR)
    if (own == NO_YEAR).all() or (numbered.all() and len(set(months)) > 1):
        own = np.full_like(own, _titled_year(dated, titles, notes))
        _refuse_new_year(dated, own, about, step)
    else:
        # "2019 Jan", "Feb", "Mar": the year stands only where it changes.
        borrowed = own == NO_YEAR
        own = _full_years(forward_filled(own, ~borrowed), notes)
        stray = borrowed & ~np.isin(np.diff(own * 12 + about, prepend=0), [step or 1, step])
        dated.refuse(
            (own == NO_YEAR) | stray, "has no year. Write it as year-month, such as 2019-07."
        )
    return dated.broadcast(own * 12 + months - 1)


def _year(cell: Cell) -> int:
    short = re.fullmatch("'?([0-9]{1,2})", as_text(cell))
    return int(short[1]) if short else year_of(cell)


def _refuse_new_year(dated: CellRange, years: np.ndarray, months: np.ndarray, step: int) -> None:
    """July to June under one heading would put the last six months first."""
    for year in np.unique(years):
        run = months[years == year]
        if len(run) > 3 and (np.diff(run) % 12 <= max(step, 1)).all() and run[-1] < run[0]:
            dated.refuse(
                (years == year) & (months == 1),
                f"follows December, yet its year is still {year}. Write the year with each month.",
            )


def _titled_year(dated: CellRange, titles: list[str], notes: list[str]) -> int:
    # Of a file, its sheet and a table there, the last that has a year is the most exact.
    named = [*filter(None, map(years_in, re.split(r', (?=sheet "|table \d+ \()', dated.name)))]
    in_title, in_name = years_in(" | ".join(titles)), named[-1] if named else set()
    years = in_title & in_name if in_title and in_name else in_title | in_name
    if len(years) != 1:
        found = listing(sorted(in_title | in_name))
        raise InputError(
            f"{dated.name}, row {dated.rows[0]}: {quoted(dated.cells[0])} has no year"
            + (f", and the title and the file's name mention {found}" if found else "")
            + '. Add a column "year", or name yours with --year-column.'
        )
    titled = in_title or re.search(r", table \d+ \(", dated.name)
    notes.append(
        f"The year was taken from the {'title' if titled else 'name of the file or sheet'}."
    )
    return years.pop()
