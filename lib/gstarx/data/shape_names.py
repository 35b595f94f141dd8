"""Which column of a table of shapes names its regions, and which features belong together."""

import re
from collections import defaultdict
from typing import Any

import pandas as pd

from gstarx.data.place_names import (
    CITY,
    REGENCY,
    find_names,
    in_context,
    is_shared,
    kind_of_code,
    parsed,
)
from gstarx.data.reading.cells import as_text, folded, quoted
from gstarx.errors import InputError, listing

_HOW = "Name one with name= (--shape-name; in params.yaml, shape_name)."
_USUAL_HEADINGS = ("name", "nama", "location", "lokasi")
_CODE_HEADING = re.compile(r"kode|code|^kd|^cc|bps|id_?kab|kab_?(id|no)")


def features_by_name(
    table: pd.DataFrame, name: Any, locations: list[Any] | None, source: str
) -> dict[str, list[int]]:
    """The rows of each region. `table` has the shapes' other columns."""
    table = _as_texts(table)
    if table.columns.empty:
        raise InputError(
            f"{source} has no column of names. A shapefile keeps them in its .dbf file, which must "
            "lie beside it; give a GeoDataFrame a column or an index of names."
        )
    if name is None:
        return _regions(table, _name_column(table, locations, source))
    fitting = [column for column in table if column == name] or [
        column for column in table if folded(column) == folded(name)
    ]
    if len(fitting) != 1:
        raise InputError(f"{source} has no column {quoted(name)}. It has {_shown(table)}. {_HOW}")
    regions = _regions(table, fitting[0])
    if not regions:
        raise InputError(f"{source} has no names in {quoted(name)}. It has {_shown(table)}. {_HOW}")
    return regions


def _as_texts(table: pd.DataFrame) -> pd.DataFrame:
    """An index counts as a column, unless it only numbers the rows."""
    named = any(table.index.names) or not pd.api.types.is_integer_dtype(table.index)
    table = table.reset_index(drop=not named or bool(set(table.index.names) & set(table.columns)))
    return table.astype(object).where(table.notna(), "").map(lambda cell: as_text(cell).strip())


def _shown(table: pd.DataFrame) -> str:
    return listing(
        (f"{column} ({quoted(next(filter(None, table[column]), ''))})" for column in table), 30
    )


def _name_column(table: pd.DataFrame, locations: list[Any] | None, source: str) -> Any:
    usual = [column for column in table if folded(column) in _USUAL_HEADINGS]
    if locations is None:
        texts = [c for c in table if any(map(str.isalpha, "".join(table[c])))] or list(table)
        varying = [column for column in texts if table[column].nunique() > 1] or texts
        if len(fitting := usual or varying) == 1:
            return fitting[0]
        raise InputError(
            f"{source} has several columns that may hold names: {_shown(table)}. {_HOW}"
        )
    rows: dict[Any, dict[Any, list[int]]] = {}
    for column in dict.fromkeys([*usual, *table]):
        regions = _regions(table, column)
        names = list(regions)
        found, doubtful = find_names(locations, names)
        # An ambiguous name counts too, so that the error is about the right column.
        rows[column] = {place: regions[names[n]] for place, n in found.items()} | {
            place: [] for place, positions in doubtful.items() if positions
        }
    best = max(rows, key=lambda column: len(rows[column]))
    if not rows[best]:
        if len(usual) == 1 or len(rows) == 1:
            return best
        raise InputError(
            f"No column of {source} holds the data's locations, such as {quoted(locations[0])}. "
            f"It has {_shown(table)}. {_HOW}"
        )
    rivals = [column for column in rows if len(rows[column]) == len(locations)]
    if any(rows[column] != rows[best] for column in rivals):
        raise InputError(
            f"{source} has the locations in several columns, for different shapes: "
            f"{_shown(table[rivals])}. {_HOW}"
        )
    return best


def _regions(table: pd.DataFrame, column: Any) -> dict[str, list[int]]:
    """Features of one name are parts of one region, unless they are a regency and a city."""
    written, groups = table[column].tolist(), defaultdict(list)
    for row, name in enumerate(written):
        if name:
            groups[folded(name)].append(row)
    names = [written[rows[0]] for rows in groups.values()]
    kinds = _kinds(table.drop(columns=column))
    regions: dict[str, list[int]] = defaultdict(list)
    for name, reading, rows in zip(names, in_context(names), groups.values(), strict=True):
        untitled = not parsed(name).kind
        # Gorontalo is also a province, whose many parts are regencies and a city.
        shared = is_shared(reading) and (len(rows) <= 2 or reading.core != "gorontalo")
        told = {kinds[row] for row in rows}
        both = told == {CITY, REGENCY} and len(rows) == 2
        for row in rows:
            if untitled and "" not in told and (shared or both):
                regions[f"{'Kota' if kinds[row] == CITY else 'Kab.'} {name}"].append(row)
            elif shared and not reading.kind and len(rows) > 1 and reading.core != "gorontalo":
                regions[f"{name} (feature {row + 1})"].append(row)
            else:
                regions[name].append(row)
    return dict(regions)


def _kinds(table: pd.DataFrame) -> list[str]:
    """Whether each feature is a regency or a city, if a column of types or of BPS codes says so."""
    words = {"kabupaten": REGENCY, "kab": REGENCY, "kab.": REGENCY, "regency": REGENCY}
    words |= dict.fromkeys(("kota", "kotamadya", "kota administrasi", "city"), CITY)
    for column in table:
        cells = table[column].tolist()
        if _CODE_HEADING.search(folded(column)):
            kinds = [kind_of_code(cell) for cell in cells]
        else:
            kinds = [words.get(cell.casefold(), "") for cell in cells]
        if 2 * kinds.count("") < len(kinds):
            return kinds
    return [""] * len(table)
