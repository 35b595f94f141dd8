"""From files to a panel, with an account of what was understood."""

import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from gstarx.data.aggregation import AGGREGATES, calendar_named, is_finer
from gstarx.data.calendars import calendar_of
from gstarx.data.panel import DEFAULT_VARIABLE, locations_of, series_name, span_name, variables_of
from gstarx.data.reading import explanatory
from gstarx.data.reading.all_tables import read_sources
from gstarx.data.reading.assembly import assemble
from gstarx.data.reading.cells import folded, quoted
from gstarx.data.reading.frequency import at_frequency, in_periods
from gstarx.data.reading.grid import FileName
from gstarx.data.reading.limits import require_size
from gstarx.data.reading.missing_codes import MissingCodes
from gstarx.data.reading.options import ReadOptions
from gstarx.data.reading.records import Records
from gstarx.data.reading.regressor_slips import slips
from gstarx.data.reading.siblings import told_apart
from gstarx.data.reading.spellings import ORDERS, without_years
from gstarx.data.reading.steps import PERIOD
from gstarx.data.reading.subtotals import with_total_roles, without_subtotals
from gstarx.data.reading.vocabulary import LABELS
from gstarx.data.reading.wildcards import matching_files
from gstarx.errors import InputError, as_list, listing, require_choice

_ROLE_COLUMNS = ["file", "part", "heading", "role", "reason"]
_SETTLING = ("decimal", "date_order", "encoding", "frequency", "aggregate")


@dataclass(frozen=True)
class Reading:
    r"""What `read_files` read, and its account of it.

    Parameters
    ----------
    panel : DataFrame
        The data, with NaN in empty cells.
    notes : list of str
        Sentences on what was understood and what was left out.
    title, unit : str
        The text over the table, and the unit in brackets there. Each is empty if there is none, or
        if the files differ in more than their years.
    files : list of Path
        The files that were read, with patterns expanded.
    coordinates : dict or None
        The latitude and longitude of the locations, as `read_coordinates` returns them, if the
        files give every location a point of its own.
    roles : DataFrame
        What each column or row was taken for: its `file`, `part` (such as "column B"), `heading`,
        `role` (time, place, variable, value, regressor, coordinate, total or other) and the
        `reason`.
    regressors : DataFrame or None
        The series that `regressors` and `regressor_files` name, as `Exogenous` takes them. The
        columns are labelled (variable, location), and one that acts on all series has the location
        "". The rows may begin before the panel's and run on after them.

    Examples
    --------
    >>> from pathlib import Path
    >>> rows = ["Rice harvest (tonnes)", "month,Solo,Kediri", "2019-07,3,5", "2019-08,4,6"]
    >>> _ = Path("rice.csv").write_text("\n".join(rows), "utf-8")
    >>> reading = gx.read_files("rice.csv")
    >>> reading.title, reading.unit, reading.panel.shape
    ('Rice harvest', 'tonnes', (2, 2))
    """

    panel: pd.DataFrame
    notes: list[str]
    title: str
    unit: str
    files: list[Path]
    _: KW_ONLY
    coordinates: dict[str, list[float]] | None = None
    roles: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=_ROLE_COLUMNS))
    regressors: pd.DataFrame | None = None


def read_panel(
    *files: FileName | Iterable[FileName],
    sheet: str | None = None,
    month_column: str | None = None,
    year_column: str | None = None,
    variable_column: str | None = None,
    location_column: str | None = None,
    value_columns: str | Sequence[str] = (),
    where: Mapping[str, object] | None = None,
    variable: str = DEFAULT_VARIABLE,
    decimal: Literal["point", "comma"] | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    encoding: str | None = None,
    missing: str | float | Sequence[str | float] = (),
    keep_totals: bool = False,
    frequency: str | None = None,
    aggregate: Literal["sum", "mean", "last"] | None = None,
    regressors: str | Sequence[str] = (),
    quiet: bool = False,
) -> pd.DataFrame:
    r"""Read CSV, TSV, xlsx, xls or ods files, as people and offices save them, into one panel.

    The layout, the frequency and the decimal mark are worked out. What stays ambiguous is an
    `InputError` that names the file, the cell and the option to give. Messages spell options as
    the commands' flags: ``--date-order`` is `date_order` here. Files are never changed, and no
    value is estimated.

    Parameters
    ----------
    *files : str, Path or list of those
        Names of files, or patterns such as ``"data/*.csv"``. Several files are joined by period and
        series, in any order. A file for each place or variable is named by what sets its title or
        its name apart.
    sheet : str, optional
        The sheet of a workbook. By default all visible ones that hold a table, which must be of one
        kind: a sheet for each year, place or variable.
    month_column, year_column : str, optional
        The headings of the column of dates or other periods, and of the column of years.
    variable_column, location_column : str, optional
        The headings of the columns of labels.
    value_columns : str or list of str, optional
        Read only these columns of values, or in a BPS table these variables.
    where : mapping, optional
        Keep only the rows that have a value, or one of several, in a column:
        ``{"Flow": "Inflow", "Kota": ["Solo", "Kediri"]}``. It must hold for every column named.
    variable : str, default "value"
        The name of the variable where the file gives none.
    decimal : {"point", "comma"}, optional
        The decimal mark. It is needed if there are only numbers like 1.234.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order in dates such as 01/02/03. By default the one that gives the most consecutive
        periods; a tie needs it.
    encoding : str, optional
        Of text without a byte-order mark, such as "cp1251". UTF-8, UTF-16 and Windows-1252 need
        none.
    missing : str, float or list of those, optional
        Numbers or texts that mean "no value", such as -999. By default those that the file
        declares, and codes such as 9999 that repeat far outside the data. "none" takes no number
        for a code.
    keep_totals : bool, default False
        Read totals and subtotals as series, instead of leaving them out.
    frequency : str, optional
        The periods of the panel: "day", "working day", "week", "month", "quarter", "half-year",
        "year", or "period" to number them. By default those of the files. Alone it settles a
        doubt, as between days and working days; finer data need `aggregate` too.
    aggregate : {"sum", "mean", "last"}, optional
        How shorter periods make one of `frequency`. `aggregate` has the rules for incomplete ones.
    regressors : str or list of str, optional
        Series that explain the others: a variable, or a column or row of its own. They are no part
        of the panel, and nor are the last periods in which only they have values. `read_files`
        returns their values too.
    quiet : bool, default False
        Do not print on standard error what was understood and left out. `read_files` returns
        these notes instead.

    Returns
    -------
    DataFrame
        A panel from the first period with a number to the last, with NaN in empty cells. Series may
        start late, end early or have gaps, and the notes list those that do.

    Notes
    -----
    The manual's page "Your files" (docs/files.md) lists the layouts, dates and numbers that are
    known, what is left out or refused, and the limits of size.

    Examples
    --------
    >>> from pathlib import Path
    >>> rows = ["Kota;Jul 2019;Agt 2019", "Solo;1.200,5;1.310", "Kediri;980;-"]
    >>> _ = Path("rice.csv").write_text("\n".join(rows), "utf-8")
    >>> gx.read_panel("rice.csv", variable="Rice", quiet=True)
    variable    Rice
    location    Solo Kediri
    month
    2019-07   1200.5  980.0
    2019-08   1310.0    NaN
    """
    reading = read_files(
        *files,
        sheet=sheet,
        month_column=month_column,
        year_column=year_column,
        variable_column=variable_column,
        location_column=location_column,
        value_columns=value_columns,
        where=where,
        variable=variable,
        decimal=decimal,
        date_order=date_order,
        encoding=encoding,
        missing=missing,
        keep_totals=keep_totals,
        frequency=frequency,
        aggregate=aggregate,
        regressors=regressors,
    )
    if not quiet:
        print(*reading.notes, sep="\n", file=sys.stderr)
    return reading.panel


def read_files(
    *files: FileName | Iterable[FileName],
    regressor_files: FileName | Iterable[FileName] = (),
    **options: Any,
) -> Reading:
    r"""Read files as `read_panel` does, and return the notes, title and unit with the panel.

    Nothing is printed.

    Parameters
    ----------
    *files : str, Path or list of those
        Names of files, or patterns such as ``"data/*.csv"``.
    regressor_files : str, Path or list of those, optional
        Files of regressors, in any layout. Series that bear the names of the data's locations are
        one regressor, named after their variable or else the file. Any other acts on all series.
        If `regressors` names some of a file's series, only those are taken from it. Finer periods
        need `frequency` and `aggregate`.
    **options
        Those of `read_panel`, apart from `quiet`.

    Returns
    -------
    Reading
        With `panel`, `notes`, `title`, `unit`, `files`, `coordinates`, `roles` and `regressors`.

    Examples
    --------
    >>> from pathlib import Path
    >>> text = "month,Solo,Kediri,Total\n2019-07,3,5,8\n2019-08,4,6,10"
    >>> _ = Path("rice.csv").write_text(text, "utf-8")
    >>> print(*gx.read_files("rice.csv", variable="Rice").notes, sep="\n")
    Read 2 series of 2 months, 2019-07 to 2019-08, from rice.csv.
    Variables: "Rice". Locations: "Solo", "Kediri".
    Took months from column "month", locations from row 1.
    Left out as totals: "Total".

    The rows beyond the data hold the future of a regressor:

    >>> text = "month,Solo,Kediri,Rain\n2019-07,3,5,80\n2019-08,4,6,35\n2019-09,,,60"
    >>> _ = Path("rice.csv").write_text(text, "utf-8")
    >>> reading = gx.read_files("rice.csv", regressors="Rain")
    >>> reading.panel.shape, reading.regressors["Rain"].to_list()
    ((2, 2), [80.0, 35.0, 60.0])
    """
    names, others = [name for item in files for name in as_list(item)], as_list(regressor_files)
    if isinstance(next(iter(files), None), pd.DataFrame) or not all(
        isinstance(name, str | os.PathLike) for name in names + others
    ):
        raise InputError("The reader takes the names of files. For a DataFrame, use as_panel.")
    known = [option.name for option in fields(ReadOptions) if not option.name.startswith("_")]
    for option in options:
        require_choice("option", option, [*known, "regressor_files"])
    regressors = as_list(options.get("regressors", ()))
    if isinstance(options.get("regressors"), pd.DataFrame | pd.Series) or not all(
        isinstance(name, str | int) and str(name).strip() for name in regressors
    ):
        raise InputError('regressors takes the names of series, such as regressors=["Rain"].')
    options["regressors"] = [*map(str, regressors)]
    where = options.pop("where", None)
    if not isinstance(where, Mapping | None):
        raise InputError('where maps columns to values, such as where={"Flow": "Inflow"}.')
    where = {str(name): [*map(str, as_list(kept))] for name, kept in (where or {}).items()}
    value_columns = [str(name) for name in as_list(options.pop("value_columns", ()))]
    missing = [str(code) for code in as_list(options.pop("missing", ()))]
    if options.get("frequency") is not None:
        options["frequency"] = calendar_named(options["frequency"], "--frequency").unit
    chosen = ReadOptions(where=where, value_columns=value_columns, missing=missing, **options)
    data = _read([Path(name) for name in names], chosen)
    return _with_regressors(data, [*map(Path, others)], chosen) if regressors or others else data[0]


class _Part(NamedTuple):
    """The regressors of some files, and the folded names by which they were asked for."""

    reading: Reading
    regressors: explanatory.Regressors
    asked: set[str]


def _with_regressors(data: _Part, patterns: list[Path], options: ReadOptions) -> Reading:
    reading, found, asked = data
    notes, files, roles = [*reading.notes], [*reading.files], [reading.roles]
    labels = [part for key in reading.panel.columns for part in key]
    for pattern in dict.fromkeys(patterns):
        other, own, named = _regressor_file(pattern, reading.panel, options)
        stem = os.fsencode(other.files[0].stem).decode("utf-8", "replace")
        rest = explanatory.in_a_file(other.panel, reading.panel, stem)
        wanted = {name: rest[name] for name in rest if folded(name) in options.explaining}
        labels += [*rest, *own]
        own = own | wanted if own or wanted else rest
        notes += [
            note if pattern.name in note else f"{pattern.name}: {note}" for note in other.notes
        ]
        if unused := [quoted(name) for name in rest if name not in own]:
            notes.append(
                f"{pattern.name}: Left out {listing(unused)}, as not named by --regressor."
            )
        explanatory.add(found, own, pattern.name)
        asked, files = asked | named | set(map(folded, own)), files + other.files
        roles.append(other.roles)
    table = pd.concat(roles, ignore_index=True)
    headings = table.loc[table["role"].isin(["value", "total", "other"]), "heading"]
    explanatory.require_found([*options.regressors], asked, [*labels, *found, *headings])
    explains = table["heading"].map(folded).isin(asked) & (table["role"] == "value")
    table.loc[explains, ["role", "reason"]] = "regressor", "explains the series"
    frame = explanatory.as_frame(found, reading.panel, notes)
    notes += slips(frame, reading.panel)
    return replace(reading, notes=notes, files=files, roles=table, regressors=frame)


def _regressor_file(pattern: Path, panel: pd.DataFrame, options: ReadOptions) -> _Part:
    """It may come from another source than the data, so their options only settle a doubt."""
    unit = calendar_of(panel.index).unit
    own = ReadOptions(
        regressors=options.regressors,
        missing=options.missing,
        keep_totals=options.keep_totals,
        _of_regressors=True,
    )
    try:
        part = _read([pattern], own)
    except InputError:
        settled = {name: getattr(options, name) for name in _SETTLING}
        if not any(settled.values()):
            raise
        own = replace(own, **settled)
        part = _read([pattern], own)
    written = calendar_of(part.reading.panel.index).unit
    if options.aggregate and is_finer(written, unit):
        part = _read([pattern], replace(own, frequency=unit, aggregate=options.aggregate))
    explanatory.require_same_periods(part.reading.panel, panel, pattern.name)
    return part


def _read(paths: list[Path], options: ReadOptions) -> _Part:
    if options.decimal is not None:
        require_choice("--decimal", options.decimal, ("point", "comma"))
    if options.date_order is not None:
        require_choice("--date-order", options.date_order, ORDERS)
    if options.aggregate is not None:
        require_choice("--aggregate", options.aggregate, AGGREGATES)
        if options.frequency is None:
            raise InputError("--aggregate needs the longer periods. Add, say, --frequency month.")
    paths = matching_files(paths)
    if not paths:
        raise InputError("No file was named. Name at least one CSV, TSV, xlsx, xls or ods file.")
    if len(paths) > 1:
        size = sum(path.stat().st_size for path in paths if os.path.isfile(path))  # noqa: PTH113
        require_size(size, f"The set of {len(paths)} files")
    notes: list[str] = []
    codes = MissingCodes(options.missing)
    sources = read_sources(paths, options, codes, notes)
    if all(source.records.frame.empty for source in sources):
        raise InputError(
            f"There are no numbers in {listing(path.name for path in paths)}"
            + (" that pass --where." if options.where else ". Check that the cells are filled in.")
        )
    files, unit = in_periods([source.records for source in sources], options, notes)
    sources = [replace(own, records=file) for own, file in zip(sources, files, strict=True)]
    files = codes.removed(told_apart(sources, options.variable, notes), notes)
    series, others, names = explanatory.set_apart(files, options.explaining)
    alone = all(file.frame.empty for file in series)
    if alone and not options._of_regressors:
        raise InputError("Every series is named by --regressor, so none is left to forecast.")
    written = unit
    panel, unit = assemble(others if alone else series, unit, options.frequency, notes)
    panel, sums = (panel, {}) if alone else without_subtotals(panel, options, notes)
    notes = [note.replace(PERIOD, unit) for note in notes]
    source = files[0].name if len(files) == 1 else paths[0].name
    source = source if len(paths) == 1 or len(files) == 1 else f"{len(paths)} files"
    if unit == "year" and options.frequency != "year":
        notes += _twelve_a_year(panel, files)
    panel = at_frequency(panel, unit, options, source, notes)
    parts = [
        (file.name, *role[:3], role[3].replace(PERIOD, unit))
        for file in files
        for role in file.roles
    ]
    roles = with_total_roles(pd.DataFrame(parts, columns=_ROLE_COLUMNS), series, sums)
    title, measure = _title_and_unit(files, notes)
    found: explanatory.Regressors = {}
    if others:
        said: list[str] = []
        values = at_frequency(assemble(others, written, unit, [])[0], unit, options, source, said)
        notes += [f"Regressors: {note}" for note in said if not alone]
        found = explanatory.by_name(values, names)
    if options._of_regressors:
        panel = panel.iloc[:, :0] if alone else panel
    else:
        notes = [*_summary(panel, source), *notes, *_gaps(panel)]
    points = _coordinates(files, panel)
    reading = Reading(panel, notes, title, measure, paths, coordinates=points, roles=roles)
    return _Part(reading, found, {folded(name) for name in names.values() if found})


def _twelve_a_year(panel: pd.DataFrame, files: list[Records]) -> list[str]:
    """Months under names that the reader does not know look like twelve yearly series."""
    roles = [(heading, role) for file in files for _, heading, role, _ in file.roles]
    known = {role for heading, role in roles if any(own.occur_in(heading) for own in LABELS)}
    return [
        "The data were read as years, with twelve series: "
        f"{listing((quoted(str(name)) for name in names), 3)}. If those are the months, write "
        "them as Jan to Dec. If not, --frequency year drops this note."
        for role, names in (("place", locations_of(panel)), ("variable", variables_of(panel)))
        if len(names) == 12 and role not in known
    ]


def _coordinates(files: list[Records], panel: pd.DataFrame) -> dict[str, list[float]] | None:
    """Only if every location has its own. Where files differ, the first one's."""
    points = {folded(name): at for file in files[::-1] for name, at in file.coordinates.items()}
    names = [*map(str, locations_of(panel))]
    if not all(folded(name) in points for name in names):
        return None
    found = {name: points[folded(name)] for name in names}
    # Columns that were measured at one point have no distances between them.
    return found if len({*map(tuple, found.values())}) == len(found) else None


def _title_and_unit(files: list[Records], notes: list[str]) -> tuple[str, str]:
    """Those that all the files share, apart from their years."""
    titles = [file.title if len(files) == 1 else without_years(file.title) for file in files]
    shared = []
    for kind, texts in (("titles", titles), ("units", [file.unit for file in files])):
        distinct = sorted({text.casefold(): text for text in sorted(texts) if text}.values())
        # Titles that name the series are meant to differ.
        if len(distinct) > 1 and not any(f"taken from the {kind}" in note for note in notes):
            notes.append(
                f"The files have different {kind}: {listing(map(quoted, distinct), 3)}. Check that "
                "they belong together."
            )
        shared.append(distinct[0] if len(distinct) == 1 else "")
    return shared[0], shared[1]


def _summary(panel: pd.DataFrame, source: str) -> list[str]:
    periods = calendar_of(panel.index)._count(len(panel))
    variables, locations = (
        listing(quoted(str(name)) for name in names)
        for names in (variables_of(panel), locations_of(panel))
    )
    return [
        f"Read {panel.shape[1]:,} series of {periods}, {span_name(panel.index)}, from {source}.",
        f"Variables: {variables}. Locations: {locations}.",
    ]


def _gaps(panel: pd.DataFrame) -> list[str]:
    seen = panel.notna().to_numpy()
    first, last = seen.argmax(axis=0), len(seen) - 1 - seen[::-1].argmax(axis=0)
    rows = np.arange(len(seen))[:, None]
    holes = ~seen & (rows > first) & (rows < last)
    periods, names = panel.index.astype(str).to_numpy(), [*map(series_name, panel.columns)]
    kinds = {
        "Starting late": [f"{names[j]} ({periods[first[j]]})" for j in np.flatnonzero(first)],
        "Ending early": [
            f"{names[j]} ({periods[last[j]]})" for j in np.flatnonzero(last < len(seen) - 1)
        ],
        f"With missing {calendar_of(panel.index).units}": [
            f"{names[j]} ({listing(periods[holes[:, j]], 3)})" for j in np.flatnonzero(holes.any(0))
        ],
    }
    return [f"{kind}: {listing(series, 4)}." for kind, series in kinds.items() if series]
