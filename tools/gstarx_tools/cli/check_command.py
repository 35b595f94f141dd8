"""`gstarx check`: what the reader understood of a user's files, and what is suspect in them."""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import gstarx as gx
from gstarx_tools.cli.inputs import add_files, add_reading_flags, read_input
from gstarx_tools.cli.regressor_flags import add_regressor_sources
from gstarx_tools.console import printable
from gstarx_tools.messages import listing, series_name

if TYPE_CHECKING:
    import pandas as pd

_MOST_LINES, _MOST_FILES, _ALIKE, _WIDEST = 40, 3, 12, 44
_ABOUT = """Show how the files are read and what is suspect in them, without fitting anything: the
reader's notes, the role of each column and row, each series with its span and gaps, and
the values to look at again. The exit status is 0 whenever the files can be read."""
_EXAMPLES = """examples:
  gstarx check sales.xlsx
  gstarx check "stations/*.csv" --missing 8888 --out tidy.xlsx --out series.png"""


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "check",
        help="show how your files are read, and what is suspect",
        usage="%(prog)s FILE... [options]",
        description=_ABOUT,
        epilog=_EXAMPLES,
    )
    add_files(parser)
    parser.add_argument(
        "--out",
        action="append",
        default=[],
        type=Path,
        metavar="FILE",
        help="write the tidy table (.csv, .xlsx) or a plot (.png, .pdf, .svg); repeat for several",
    )
    parser.add_argument("--all", action="store_true", help="do not cut long lists short")
    add_regressor_sources(parser.add_argument_group("regressors"))
    add_reading_flags(parser)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    from gstarx_tools.cli.destination import require_destination, write_panel

    for out in options.out:
        require_destination(out, options.files)
    reading = read_input(options)
    for out in options.out:
        # Only the reader knows which files a pattern stands for.
        require_destination(out, reading.files)
    sections = {
        "Understood": _understood(reading),
        "Roles": _roles(reading.roles, options.all),
        "Series": _series(reading.panel, options.all),
        "Regressors": _regressors(reading.regressors, options.all),
        "Suspect": _suspect(reading.panel, options.all),
    }
    if reading.regressors is None:
        del sections["Regressors"]
    for heading, lines in sections.items():
        print(heading, *(f"  {printable(line)}" for line in lines), "", sep="\n", flush=True)
    for out in dict.fromkeys(options.out):
        write_panel(reading, out)
    return 0


def _understood(reading: "gx.Reading") -> Iterator[str]:
    yield from reading.notes
    for name, text in (("Title", reading.title), ("Unit", reading.unit)):
        if text:
            yield f"{name}: {text}"
    if reading.coordinates:
        points = (f'"{name}" ({y:g}, {x:g})' for name, (y, x) in reading.coordinates.items())
        yield f"Latitude and longitude: {listing(points, 4)}."


def _roles(roles: "pd.DataFrame", whole: bool) -> Iterator[str]:
    """Files with the same roles are shown once, and so are long runs of like columns or rows."""
    alike: dict[tuple[tuple[str, ...], ...], list[str]] = {}
    for file, own in roles.groupby("file", sort=False):
        entries = own[["part", "heading", "role", "reason"]].astype(str).to_numpy()
        alike.setdefault(tuple(map(tuple, entries)), []).append(str(file))
    shown = list(alike.items()) if whole else list(alike.items())[:_MOST_FILES]
    for parts, files in shown:
        yield listing(files, len(files) if whole else _MOST_FILES)
        rows = parts if whole else _in_runs(parts)
        yield from _table(("Part", "Heading", "Role", "Why"), rows, whole)
    if len(shown) < len(alike):
        yield f"... and {roles['file'].nunique() - sum(len(f) for _, f in shown):,} more files."


def _in_runs(parts: Sequence[tuple[str, ...]]) -> list[tuple[str, ...]]:
    runs: list[list[tuple[str, ...]]] = []
    for entry in parts:
        if runs and runs[-1][0][2:] == entry[2:] and runs[-1][0][0][:3] == entry[0][:3]:
            runs[-1].append(entry)
        else:
            runs.append([entry])
    rows = []
    for run in runs:
        first, last = run[0], run[-1]
        if len(run) > _ALIKE or (len(run) > 2 and len(parts) > _MOST_LINES):
            span = f"{first[0]} to {last[0].split()[-1]}"
            rows.append((span, f"{first[1]} ... {last[1]} ({len(run):,})", *first[2:]))
        else:
            rows += run
    return rows


def _series(panel: "pd.DataFrame", whole: bool) -> Iterator[str]:
    calendar = gx.Calendar.of(panel)
    periods, rows = panel.index.astype(str).to_numpy(), []
    columns = zip(panel.columns, panel.notna().to_numpy().T, panel.min(), panel.max(), strict=True)
    for (variable, location), seen, low, high in columns:
        first, last = seen.nonzero()[0][[0, -1]]
        gaps = periods[first:last][~seen[first:last]]
        missing = f"{len(gaps)}: {listing(gaps, len(gaps) if whole else 3)}" if len(gaps) else ""
        span = periods[first], periods[last], str(seen.sum())
        rows.append((variable, location, *span, f"{low:.10g}", f"{high:.10g}", missing))
    if len(rows) > _MOST_LINES and not whole:
        ragged = [row for row in rows if int(row[4]) < len(periods)]
        yield f"{len(rows) - len(ragged):,} of {len(rows):,} series have every {calendar.unit}."
        rows = ragged + [row for row in rows if int(row[4]) == len(periods)]
    count = calendar.units.capitalize()
    headings = ("Variable", "Location", "First", "Last", count, "Lowest", "Highest", "Gaps")
    yield from _table(headings, rows, whole)


def _regressors(frame: Any, whole: bool) -> Iterator[str]:
    yield from _series(frame.rename(columns={"": "(all series)"}, level="location"), whole)


def _suspect(panel: "pd.DataFrame", whole: bool) -> Iterator[str]:
    found = gx.screen(panel)
    if found.empty:
        unit = gx.Calendar.of(panel).unit
        yield f"No pasted series, repeated {unit}, sudden zero or stray last value was found."
        yield "Other slips show in the lowest and highest values, or in a plot (--out series.png)."
        return
    counts = found["check"].value_counts(sort=False)
    yield f"Found: {', '.join(f'{check} ({count:,})' for check, count in counts.items())}."
    # The rare kinds come first, so that a long list does not hide them.
    found = found.sort_values("check", key=lambda checks: checks.map(counts), kind="stable")
    shown = found if whole else found.head(_MOST_LINES)
    for check, variable, location, first, last, detail in shown.to_numpy():
        span = " to ".join(dict.fromkeys(map(str, (first, last))))
        yield f"{series_name((variable, location))} in {span} ({check}): {detail}."
    if len(shown) < len(found):
        yield _more(len(found) - len(shown))


def _table(headings: Sequence[str], rows: Sequence[Sequence[str]], whole: bool) -> Iterator[str]:
    shown = [headings, *(rows if whole else rows[:_MOST_LINES])]
    widths = [min(max(map(len, column)), _WIDEST) for column in zip(*shown, strict=True)]
    for row in shown:
        yield "  ".join(map(str.ljust, row, widths)).rstrip()
    if len(shown) <= len(rows):
        yield _more(len(rows) - _MOST_LINES)


def _more(count: int) -> str:
    return f"... and {count:,} more, which --all shows."
