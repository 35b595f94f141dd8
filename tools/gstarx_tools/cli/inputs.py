"""What `check`, `forecast` and `report` share: the flags for files and holidays, and the notes."""

import argparse
import math
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, suppress
from pathlib import Path

import gstarx as gx
from gstarx_tools.cli.regressor_flags import add_regressor_flags
from gstarx_tools.console import as_typed

LONGEST_HORIZON, _LONGEST_IN_YEARS = 120, 2
_LONGEST_IN_DAYS = 731
# Written out, since the help must not wait for pandas.
FREQUENCIES = ("day", "working-day", "week", "month", "quarter", "half-year", "year", "period")
_READ_OPTIONS = (
    "sheet",
    "month_column",
    "year_column",
    "variable_column",
    "location_column",
    "value_columns",
    "variable",
    "decimal",
    "date_order",
    "encoding",
    "missing",
    "keep_totals",
    "frequency",
    "aggregate",
    "regressors",
    "regressor_files",
)


@contextmanager
def silent_workers() -> Iterator[None]:
    """Ctrl-C reaches every process, and a worker that is still starting prints a traceback.

    So they inherit a standard error that leads nowhere. Their errors and warnings are sent back.
    """
    stream = sys.__stderr__
    if stream is None or stream is not sys.stderr or os.environ.get("GSTARX_DEBUG"):
        yield
        return
    own = os.fdopen(os.dup(2), "w", 1, stream.encoding, "backslashreplace")
    try:
        with Path(os.devnull).open("wb") as nowhere, redirect_stderr(own):
            os.dup2(nowhere.fileno(), 2)
            yield
    finally:
        os.dup2(own.fileno(), 2)
        with suppress(OSError):
            own.close()


def add_input_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser)
    parser.add_argument(
        "--keep-last",
        action="store_true",
        help="a last value that the notes call suspect is true: forecast from it",
    )
    _add_calendar_flags(parser)
    add_regressor_flags(parser)
    add_reading_flags(parser)


def add_files(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help='CSV, TSV, xlsx, xls or ods; several, or a pattern such as "data/*.csv", are joined',
    )


def _add_calendar_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("calendar").add_argument
    add(
        "--holiday",
        action="append",
        type=str,  # It may be a path.
        default=[],
        metavar="NAME",
        help="eid_al_fitr, eid_al_adha, chinese_new_year, nyepi, easter, an Indonesian name such "
        "as Lebaran, or a file of dates or spans; repeat for several",
    )
    add(
        "--country",
        type=_country,
        metavar="CODE",
        help="count this country's working days in Auto, such as ID; for what happens on working "
        "days only. It moves no holiday's dates",
    )


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("frequency (by default that of the dates)").add_argument
    add(
        "--frequency",
        type=lambda text: re.sub("[ _]", "-", text.strip().lower()),
        choices=FREQUENCIES,
        metavar="UNIT",
        help=f"one of {', '.join(FREQUENCIES)}; the last stands for numbered rows",
    )
    add(
        "--aggregate",
        type=str.lower,
        choices=("sum", "mean", "last"),
        help="how finer data become periods of --frequency",
    )
    add = parser.add_argument_group("reading (only where the notes show a need)").add_argument
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add(
        "--date-column",
        "--month-column",
        dest="month_column",
        metavar="COLUMN",
        help="the column that holds the date, month or other period",
    )
    for part in ("year", "variable", "location"):
        add(f"--{part}-column", metavar="COLUMN", help=f"the column that holds the {part}")
    add(
        "--value-column",
        action="append",
        dest="value_columns",
        metavar="COLUMN",
        help="a column of numbers to use; repeat for several",
    )
    add(
        "--where",
        action="append",
        type=_condition,
        metavar="COLUMN=VALUE",
        help="keep only these rows; repeat for other values or columns",
    )
    add("--variable", metavar="NAME", help="the variable's name, where the file gives none")
    add("--decimal", type=str.lower, choices=("point", "comma"), help="the decimal mark")
    add("--date-order", type=str.lower, choices=("dmy", "mdy", "ymd"), help="how to read 01/02/03")
    add("--encoding", metavar="NAME", help="of a CSV file, such as utf-8 or cp1252")
    add(
        "--missing",
        action="append",
        metavar="CODE",
        help="a number or text that means no value, such as -999; repeat for several. With none, "
        "no other number is taken for a code",
    )
    add("--keep-totals", action="store_true", help="keep the series that are sums of others")


def add_horizon(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--horizon",
        type=_horizon,
        metavar="N",
        help=f"how many periods to forecast, up to {LONGEST_HORIZON} or two years. By default 14 "
        "days, 13 weeks, 12 months, 8 quarters or 5 years, or as far as the regressors reach",
    )
    parser.set_defaults(refuse=parser.error)


def _horizon(text: str) -> int:
    if not (re.fullmatch("[0-9]{1,9}", text.strip()) and 1 <= int(text) <= _LONGEST_IN_DAYS):
        raise argparse.ArgumentTypeError(
            f'"{text}" is not a whole number from 1 to {LONGEST_HORIZON}, or to '
            f"{_LONGEST_IN_DAYS} for days"
        )
    return int(text)


def longest_horizon(calendar: "gx.Calendar") -> int:
    return max(LONGEST_HORIZON, math.ceil(_LONGEST_IN_YEARS * (calendar.per_year or 0)))


def horizon_of(options: argparse.Namespace, calendar: "gx.Calendar") -> int:
    """That of --horizon, whose limit depends on the data, or else the calendar's."""
    longest = longest_horizon(calendar)
    if (options.horizon or 0) > longest:
        options.refuse(
            f'argument --horizon: "{options.horizon}" is not a whole number of {calendar.units} '
            f"from 1 to {longest}"
        )
    return options.horizon or calendar.horizon


def _condition(text: str) -> tuple[str, str]:
    column, equals, value = as_typed(text).partition("=")
    if not (column.strip() and equals):
        raise argparse.ArgumentTypeError(f'"{text}" is not COLUMN=VALUE, such as City=Bandung')
    return column.strip(), value.strip()


def _country(text: str) -> str:
    code = text.strip().upper()
    try:
        gx.WorkingDays(code)
    except gx.InputError:
        raise argparse.ArgumentTypeError(
            f'"{text}" is not the two-letter code of a country, such as ID'
        ) from None
    return code


def read_input(options: argparse.Namespace) -> "gx.Reading":
    where: dict[str, list[str]] = {}
    for column, value in options.where or ():
        where.setdefault(column, []).append(value)
    given = {name: value for name, value in vars(options).items() if name in _READ_OPTIONS}
    given = {name: value for name, value in given.items() if value is not None}
    return gx.read_files(options.files, where=where, **given)


def holidays_of(options: argparse.Namespace) -> list["gx.Holiday"]:
    """Those of every --holiday, each once, in order of name."""
    found: dict[str, gx.Holiday] = {}
    for text in options.holiday:
        try:
            listed = [gx.Holiday.named(text)]
        except gx.InputError:
            if not (Path(text).suffix or Path(text).exists()):
                raise
            listed = gx.read_holidays(text)
        for holiday in listed:
            if found.setdefault(holiday.name, holiday) != holiday:
                raise gx.InputError(
                    f'Two holidays with different dates are called "{holiday.name}". Rename one, '
                    "or put all its dates in one file."
                )
    return [found[name] for name in sorted(found)]
