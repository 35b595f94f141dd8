"""The flags for regressors and interventions, as far as they can be read without the data."""

import argparse
import os
import re
from pathlib import Path
from typing import Any

from gstarx_tools.console import as_typed

_LONGEST_LAG = 731
_TABLES = (".csv", ".tsv", ".xlsx", ".xls", ".ods")
# A week may be written with a slash, and every date has hyphens.
_SPAN = re.compile(r"\s*(?::|\.\.|\sto\s)\s*")


def add_regressor_sources(group: Any) -> None:
    group.add_argument(
        "--regressor",
        action="append",
        dest="regressors",
        type=_name,
        metavar="NAME",
        help="a series of the data that explains and is not forecast: a variable, or a column that "
        "acts on all series; repeat for several. Rows beyond the data's end hold its future",
    )
    group.add_argument(
        "--regressors",
        action="append",
        dest="regressor_files",
        type=_file,
        metavar="FILE",
        help="a file of such series, for all locations or for each; repeat for several",
    )


def add_regressor_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("regressors and interventions")
    add_regressor_sources(group)
    group.add_argument(
        "--regressor-lag",
        action="append",
        dest="regressor_lags",
        default=[],
        type=_lags,
        metavar="[NAME=]LAGS",
        help="exactly these lags, where 0 is the same period: 2, 0,1 or Rain=1-3; or auto, to find "
        "them in the data. By default 0 in a forecast, and auto in a report",
    )
    group.add_argument(
        "--forecast-regressors",
        action="store_true",
        help="forecast the regressors where their values end; the intervals allow for that",
    )
    repeated: dict[str, Any] = {"action": "append", "default": []}
    group.add_argument(
        "--step",
        **repeated,
        type=_step,
        metavar="START",
        help="a lasting change of level, such as 2020-04. For some series only, add @ and a "
        "location, a variable or variable/location: 2020-04@Bali@Medan",
    )
    group.add_argument(
        "--pulse",
        **repeated,
        type=_pulse,
        metavar="FIRST[:LAST]",
        help="a change that passes, at once or keeping a share of itself each period: 2018-08, or "
        "2020-04:2021-12,decay=0.9. It takes @ too",
    )
    group.add_argument(
        "--ignore",
        **repeated,
        type=_stretch,
        metavar="FIRST[:LAST]",
        help="periods that Auto sets aside, such as 2020-03:2022-06; 2020-03: is all from then on",
    )


def _name(text: str) -> str:
    if not text.strip():
        raise argparse.ArgumentTypeError("the name is empty. Give the heading of a series")
    if Path(text).suffix.lower() in _TABLES:
        raise argparse.ArgumentTypeError(f'"{text}" is a file, for which the flag is --regressors')
    return as_typed(text)


def _file(text: str) -> Path:
    # A heading may hold a point or a slash, as in "Price (Rp/kg)".
    if not (re.search(r"[*?\[]|\.[A-Za-z]{3,4}$", text) or os.path.exists(text)):  # noqa: PTH110
        raise argparse.ArgumentTypeError(
            f'there is no file "{text}". For a series of the data, the flag is --regressor'
        )
    return Path(text)


def _lags(text: str) -> tuple[str, Any]:
    name, _, written = (part.strip() for part in as_typed(text).rpartition("="))
    if written.lower() == "auto":
        return name, "auto"
    lags: set[int] = set()
    for item in written.split(","):
        found = re.fullmatch(r" *([0-9]{1,3}) *(?:(?:-|:|\.\.) *([0-9]{1,3}) *)?", item)
        if not found or not int(found[1]) <= int(found[2] or found[1]) <= _LONGEST_LAG:
            raise argparse.ArgumentTypeError(
                f'"{text}" is no list of lags. Write them as 2, 0,1, Rain=1-3 or auto'
            )
        lags.update(range(int(found[1]), int(found[2] or found[1]) + 1))
    return name, sorted(lags)


def _step(text: str) -> dict[str, Any]:
    when, entry = _with_series(text)
    if _SPAN.search(when) or "," in when:
        raise argparse.ArgumentTypeError(
            f'"{text}" is more than a start, such as 2020-04 or 2020-04@Bali. Repeat --step for '
            "several, and use --pulse for a change that ends"
        )
    return {"start": when} | entry


def _pulse(text: str) -> dict[str, Any]:
    # The decay may also follow the series.
    found = re.search(r"[, ]\s*decay\s*=\s*([^@]*)", text, re.IGNORECASE)
    when, entry = _with_series(text.replace(found[0], "") if found else text)
    if found:
        if not re.fullmatch(r"0|0?[.,][0-9]{1,12}", decay := found[1].strip()):
            raise argparse.ArgumentTypeError(
                f'the decay in "{text}" is no share from 0 to below 1, such as decay=0.9. For a '
                "change that lasts, use --step"
            )
        entry["decay"] = float(decay.replace(",", "."))
    first, last = _stretch(when)
    if last is None:
        raise argparse.ArgumentTypeError(f'"{text}" has no end. Give one, or use --step')
    return {"start": first, "end": last, "decay": 0.0} | entry


def _stretch(text: str) -> tuple[str, str | None]:
    ends = _SPAN.split(as_typed(text).strip())
    if len(ends) > 2 or not ends[0] or re.search("[,@]", text):
        raise argparse.ArgumentTypeError(
            f'"{text}" is not a period or FIRST:LAST, such as 2020-03:2022-06. Repeat the flag '
            "for several"
        )
    return ends[0], ends[-1] or None


def _with_series(text: str) -> tuple[str, dict[str, Any]]:
    when, *series = parts = [part.strip() for part in as_typed(text).split("@")]
    if not all(parts):
        raise argparse.ArgumentTypeError(f'"{text}" lacks a part. Write it as 2020-04@Bali')
    return when, {"series": series} if series else {}
