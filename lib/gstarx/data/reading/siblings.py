"""Tables of one shape that hold different series: a file or a sheet for each place or variable."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from gstarx.data.panel import DEFAULT_VARIABLE
from gstarx.data.reading import vocabulary
from gstarx.data.reading.cells import folded, quoted
from gstarx.data.reading.records import EVERYWHERE, Records
from gstarx.data.reading.source_names import WORKED_OUT, distinctive, place_likeness
from gstarx.data.reading.spellings import without_years
from gstarx.data.reading.title_lines import point_in
from gstarx.errors import InputError, listing

_TITLE_LINES = 12
# Nearly the rows of an xls sheet.
_FULL_SHEET = 60_000
# For each series: more than twice the periods that lie between any date and 1970.
_SLOTS = 2**32
_ABOUT_THE_FILE = vocabulary.Words(
    r"(di)?(unduh|cetak|akses|perbarui)|download\w*|printed|accessed|(last )?updated?|generated"
    r"|lintang|bujur|lat\w*|lon\w*|elevasi|elevation"
)
_AT_ONE_PLACE = vocabulary.Words("stasiun|station|pos|kantor|cabang|branch|store|toko")
_NAME_OF_A_PLACE = vocabulary.Words(
    "(nama )?(stasiun|station|pos( hujan)?|lokasi|location|kota|city|kabupaten|kecamatan|provinsi"
    "|province|cabang|branch|bandara|airport)( name)?"
)


@dataclass(frozen=True)
class Source:
    """A table, and all that may name it."""

    records: Records
    path: Path
    sheet: str


@dataclass(frozen=True)
class _Naming:
    """Where the names stand, and each table's. Two parts are a file's name and its sheet's, say."""

    origin: str
    parts: list[list[str]]
    # Each stands in a line such as "Stasiun: Tegal".
    declared: bool = False

    @property
    def names(self) -> list[str]:
        return [" ".join(own) for own in zip(*self.parts, strict=True)]

    @property
    def is_code(self) -> bool:
        return self.names[0].isdecimal() or vocabulary.AXES[1].occur_in(self.names[0])

    @property
    def codes(self) -> np.ndarray:
        return pd.factorize(np.array([*map(folded, self.names)]))[0]


def of_one_kind(sheets: list[Source]) -> bool:
    """Whether the sheets of a workbook have mostly the same places, or each has one of its own."""
    if len({WORKED_OUT.occur_in(sheet.sheet) for sheet in sheets}) > 1:
        return False
    variables, places = (
        [{folded(key[level]) for key in sheet.records.keys} for sheet in sheets] for level in (0, 1)
    )
    if all(len(own) == 1 for own in places) and all(own == variables[0] for own in variables):
        return True
    # A long table that fills one sheet goes on in the next, with other places.
    columns = {
        tuple(role[:3] for role in own.records.roles if role[0].startswith("column"))
        for own in sheets
    }
    if len(columns) == 1 and sheets[0].records.frame["row"].max() > _FULL_SHEET:
        return True
    known = set(places[0])
    for own in places:
        if 2 * len(own & known) < min(len(own), len(known)):
            return False
        known |= own
    return True


def told_apart(sources: list[Source], unnamed: str, notes: list[str]) -> list[Records]:
    """Tables that give one series different values get what sets them apart as part of its name.

    `unnamed` is the variable of a table that names none. Tables that nothing sets apart stay as
    they are, and are refused as duplicates when they are joined.
    """
    files = [source.records for source in sources]
    for members in _sharing_series(files):
        group = [_located(sources[position]) for position in members]
        cells = _cells([source.records for source in group])
        namings = [*_namings(group, uncounted=False), *_namings(group, uncounted=True)]
        fitting = [naming for naming in namings if not _conflict(cells, naming.codes)]
        conflict = _conflict(cells, np.zeros(len(group), dtype=int))
        if not conflict or _only_overlap(cells):
            # The parts of one series may have any names, so only the tables' own word parts them.
            fitting = [own for own in fitting if _are_places(group, own)]
            if namings and not (fitting or conflict or cells["shared"].all()):
                notes += _joined_note(group, namings)
        if not fitting:
            continue
        # A title that was reworded in some year would split a series, so the fewest names win.
        naming = min(fitting, key=lambda own: (own.codes.max(), own.is_code))
        _refuse_copies(cells, naming.codes, group)
        for position, records in zip(members, _renamed(group, naming, unnamed, notes), strict=True):
            files[position] = records
    return files


def _located(source: Source) -> Source:
    """A station's file may give its coordinates over the table."""
    records = source.records
    if records.coordinates or not (point := point_in(records.titles[:_TITLE_LINES])):
        return source
    return replace(source, records=replace(records, coordinates={EVERYWHERE: point}))


def _sharing_series(files: list[Records]) -> list[list[int]]:
    """The groups of several tables that are linked by the names of their series."""
    leaders = list(range(len(files)))

    def leader(own: int) -> int:
        while leaders[own] != own:
            leaders[own] = leaders[leaders[own]]
            own = leaders[own]
        return own

    first: dict[tuple[str, str], int] = {}
    for position, file in enumerate(files if len(files) > 1 else []):
        for variable, place in file.keys if len(file.frame) else []:
            other = first.setdefault((folded(variable), folded(place)), position)
            leaders[leader(position)] = leader(other)
    groups: dict[int, list[int]] = {}
    for position in range(len(files)):
        groups.setdefault(leader(position), []).append(position)
    return [members for members in groups.values() if len(members) > 1]


def _cells(files: list[Records]) -> pd.DataFrame:
    """The values in the slots, a series and a period, and whether several tables fill each."""
    numbers: dict[tuple[str, ...], int] = {}
    slots = []
    for file in files:
        own = [numbers.setdefault(tuple(map(folded, key)), len(numbers)) for key in file.keys]
        series, periods = (file.frame[name].to_numpy() for name in ("series", "period"))
        slots.append(np.array(own, dtype=np.int64)[series] * _SLOTS + _SLOTS // 2 + periods)
    cells = pd.DataFrame(
        {
            "slot": np.concatenate(slots),
            "value": np.concatenate([file.frame["value"].to_numpy() for file in files]),
            "table": np.repeat(np.arange(len(files)), [*map(len, slots)]),
        }
    ).drop_duplicates(["table", "slot"])
    return cells.assign(shared=cells["slot"].duplicated(keep=False))


def _conflict(cells: pd.DataFrame, codes: np.ndarray) -> bool:
    shared = cells[cells["shared"]]
    named = shared.assign(name=codes[shared["table"]]).drop_duplicates(["name", "slot", "value"])
    return bool(named.duplicated(["name", "slot"]).any())


def _only_overlap(cells: pd.DataFrame) -> bool:
    """Downloads of successive periods meet at their ends; places cover much the same span."""
    return bool(cells.groupby("table")["shared"].mean().max() <= 0.5)


def _are_places(group: list[Source], naming: _Naming) -> bool:
    """Whether tables without places of their own each say that they are of another place."""
    labels = sorted({place for source in group for _, place in source.records.keys})
    if len(labels) > 1 and place_likeness(labels) >= 0:
        return False
    points = {
        (round(y, 1), round(x, 1), code)
        for source, code in zip(group, naming.codes, strict=True)
        for y, x in source.records.coordinates.values()
    }
    apart = len({point[:2] for point in points}) == len(points) == naming.codes.max() + 1
    return (naming.declared or apart) and _evidence_of_places(group) >= 0


def _joined_note(group: list[Source], namings: list[_Naming]) -> list[str]:
    """Different titles get a note of their own."""
    titled = len({folded(without_years(source.records.title)) for source in group}) > 1
    return [
        f"The tables have the same headings, and were joined as periods of the same series, though "
        f"the {naming.origin} differ: {listing(map(quoted, dict.fromkeys(naming.names)))}. "
        "If these are different places or variables, give each table a column that names its own."
        for naming in namings
        if not (titled and naming.origin == "titles")
    ][:1]


def _namings(group: list[Source], *, uncounted: bool) -> Iterator[_Naming]:
    named = partial(distinctive, uncounted=uncounted)
    lines = zip(*(source.records.titles[:_TITLE_LINES] for source in group), strict=False)
    for line in lines:
        about = _ABOUT_THE_FILE.begin(line[0]) or vocabulary.REMARK.begin(line[0])
        if not about and (names := named([*line])):
            yield _Naming("titles", [names], _declare_places(line, names))
    sheets = named([source.sheet for source in group])
    stems = named([source.path.stem for source in group])
    folders = named([" ".join(source.path.absolute().parent.parts) for source in group])
    for origin, parts in {
        "names of the sheets": [sheets],
        "names of the files": [stems],
        "names of the folders": [folders],
        "names of the files and sheets": [stems, sheets],
        "names of the folders and files": [folders, stems],
    }.items():
        if all(parts):
            yield _Naming(origin, [part for part in parts if part])


def _declare_places(lines: tuple[str, ...], names: list[str]) -> bool:
    if not all(":" in line and line.partition(":")[0] in _NAME_OF_A_PLACE for line in lines):
        return False
    # "Sta. Met. Juanda" and "Stasiun Meteorologi Juanda" end alike, and are one place.
    endings = {folded(without_years(line)).split()[-1] for line in lines}
    return len(endings) == len({*map(folded, names)})


def _refuse_copies(cells: pd.DataFrame, codes: np.ndarray, group: list[Source]) -> None:
    """Whatever their names, two tables that agree in most cells are versions of one."""
    # Zeros and constants agree by nature, as do the few values of a count or a rounded temperature.
    cells = cells[cells["shared"] & (cells["value"] != 0)].assign(
        series=lambda c: c["slot"] // _SLOTS
    )
    cells = cells[cells.groupby(["table", "series", "value"])["slot"].transform("size") <= 2]
    before = cells.groupby(["slot", "value"])["table"].shift(fill_value=-1)
    echoes = cells.assign(before=before)[(before >= 0) & (codes[before] != codes[cells["table"]])]
    likeliest = echoes[["table", "before"]].value_counts().reset_index().drop_duplicates("table")
    tables = {table: own.set_index("slot")["value"] for table, own in cells.groupby("table")}
    for own, other, echoed in likeliest.to_numpy():
        size = min(len(group[table].records.frame) for table in (own, other))
        if echoed <= min(5, size / 4):
            continue
        same = tables[own].eq(tables[other])[tables[own].index.intersection(tables[other].index)]
        # The files of two places may share a column, such as the exchange rate, but not all.
        if same.mean() > 0.5 and same.groupby(same.index // _SLOTS).mean().min() > 0.1:
            raise InputError(
                f"{group[other].records.name} and {group[own].records.name} have the same series "
                f"twice. They agree in {same.sum():,} of {len(same):,} values compared, so one "
                "looks like a copy or a revision of the other. Read only the right one"
                + (" (--sheet)" if group[own].path == group[other].path else "")
                + ". If they are different places, give each a column that names its place."
            )


def _renamed(group: list[Source], naming: _Naming, unnamed: str, notes: list[str]) -> list[Records]:
    """The names fill the level that the tables lack."""
    files, blank = [source.records for source in group], [""] * len(group)
    keys = {key for file in files for key in file.keys}
    labels = sorted({place for _, place in keys})
    no_variable, no_place = {variable for variable, _ in keys} == {unnamed}, labels == [EVERYWHERE]
    # Alone, a table's labels pass for places. Beside names of places, they are its variables.
    lean = place_likeness(naming.names) - place_likeness(labels) + _evidence_of_places(group)
    swap = no_variable and not no_place and (lean > 0 or (lean == 0 and len(labels) == 1))
    if no_variable and no_place and len(parts := _crossed(naming)) == 2:
        places, variables = sorted(parts, key=place_likeness, reverse=True)
    elif swap or (no_place and not (no_variable and lean < 0)):
        places, variables = naming.names, blank
    else:
        places, variables = blank, naming.names
    for level, names in (("locations", places), ("variables", variables)):
        if names is not blank:
            notes.append(
                f"The tables have the same headings and different values, so the {level} were "
                f"taken from the {naming.origin}: {listing(map(quoted, dict.fromkeys(names)))}."
            )
    if swap:
        notes[:] = [re.sub(r"(Took .*)locations from", r"\1variables from", note) for note in notes]
    # --variable names a lone column of values, whatever its heading.
    given = unnamed if unnamed != DEFAULT_VARIABLE and len(labels) == 1 else ""
    renamed = []
    for file, place, variable in zip(files, places, variables, strict=True):
        own = [(given or label, EVERYWHERE) for _, label in file.keys] if swap else file.keys
        own = [
            (variable if variable and old == unnamed else f"{variable} {old}".strip(), place or at)
            for old, at in own
        ]
        points = {place or at: point for at, point in file.coordinates.items()}
        roles = [
            (*entry[:2], "variable", "holds the variables")
            if swap and entry[2] == "place"
            else entry
            for entry in file.roles
        ]
        for role, name in (("place", place), ("variable", variable)):
            roles += [("name", name, role, f"from the {naming.origin}")] if name else []
        renamed.append(replace(file, keys=own, coordinates=points, roles=roles))
    return renamed


def _crossed(naming: _Naming) -> list[list[str]]:
    """Names such as "rain Solo" in two parts, if each first part goes with each second."""
    for split in (str.partition, str.rpartition) if len(naming.parts) == 1 else ():
        first, _, second = zip(*(split(name, " ") for name in naming.names), strict=True)
        counts = len(set(first)), len(set(second))
        if (
            all(first + second)
            and min(counts) > 1
            and counts[0] * counts[1] == len({*naming.names})
        ):
            return [[*first], [*second]]
    return naming.parts


def _evidence_of_places(group: list[Source]) -> float:
    """Positive if each table is at one place, negative if a column of it lists places."""
    first = group[0].records
    if any(
        role == "place" and heading in vocabulary.LOCATION for _, heading, role, _ in first.roles
    ):
        return -3
    points = [{*map(tuple, source.records.coordinates.values())} for source in group]
    if all(len(own) == 1 for own in points) and len(set().union(*points)) > 1:
        return 3
    # "Stasiun Ahmad Yani" is a place, though all the names share the word that says so.
    names = [group[0].path.stem, group[0].sheet, *first.titles[:_TITLE_LINES]]
    return 0.25 * any(_AT_ONE_PLACE.occur_in(name) for name in names)
