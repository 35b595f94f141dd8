"""Series that are sums of others. Arithmetic finds them, and names settle the doubtful cases."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from gstarx.data.panel import series_name
from gstarx.data.reading import vocabulary
from gstarx.data.reading.cells import column_letters, folded, quoted
from gstarx.data.reading.filters import asked_for
from gstarx.data.reading.options import ReadOptions
from gstarx.data.reading.records import Records
from gstarx.data.reading.sums import find_sums, rounding_units
from gstarx.errors import listing

Key = tuple[str, str]

_FORMULA = re.compile(r"\b\w{1,3} ?\+ ?\w{1,3}\b")
_HEADS_A_GROUP = re.compile(r"(?:[A-Z]|[IVX]+)[.)] |(?i:prov(?:insi|ince)?|propinsi)\b")
_MEAN = vocabulary.Words("rata rata|rata2|rerata|rataan|mean|average|avg")
_DIFFERENCE = vocabulary.Words(
    "net|nett?o|net ?(in|out)?flows?|bersih|balance|neraca|saldo|selisih|difference|surplus"
    "|de[fv]i[cs]it|profit|laba|margin|sisa|change|perubahan"
)


def without_subtotals(
    panel: pd.DataFrame, options: ReadOptions, notes: list[str]
) -> tuple[pd.DataFrame, dict[Key, str]]:
    """Also gives what each series that is left out sums."""
    if options.keep_totals:
        return panel, {}
    asked, reasons, identities = asked_for(options), {}, []
    for key, name, members, is_total in _sums(panel):
        reason = f"the sum of {listing(map(quoted, members), 4)}"
        if len(members) == 1:
            reason = f"equal to its one member, {quoted(members[0])}"
        if not is_total:
            identities.append(f"{series_name(key)} is {reason}")
        elif folded(name) not in asked:
            reasons[key] = reason
    for key in _means(panel.drop(columns=list(reasons))):
        if folded(key[1]) not in asked:
            reasons[key] = "the mean of the other locations"
    if identities:
        notes.append(
            f"Kept, since any of them may be the derived one: {listing(identities, 3)}. A joint "
            "model cannot take them all. Choose with --value-column or --where."
        )
    if not reasons:
        return panel, {}
    sums = listing((f"{series_name(key)} ({reason})" for key, reason in reasons.items()), 8)
    notes.append(
        f"Left out as sums of others: {sums}. To keep them, give --keep-totals, or name them with "
        "--value-column or --where."
    )
    kept = panel.loc[:, ~panel.columns.isin(list(reasons))]
    return kept.set_axis(kept.columns.remove_unused_levels(), axis=1), reasons


def _sums(panel: pd.DataFrame) -> Iterator[tuple[Key, str, list[str], bool]]:
    """Over the locations of each variable, or over the variables of the only location."""
    keys, values = list(panel.columns), panel.to_numpy()
    level = 1 if len({location for _, location in keys}) > 1 else 0
    groups: dict[str, list[int]] = {}
    for position, key in enumerate(keys):
        groups.setdefault(key[1 - level], []).append(position)
    units = rounding_units(values)
    for group in groups.values():
        names, own = [keys[position][level] for position in group], values[:, group]
        called = np.array([vocabulary.TOTAL.begin(n) or bool(_FORMULA.search(n)) for n in names])
        marked = np.array([bool(_HEADS_A_GROUP.match(name)) for name in names])
        if len(group) < 3 and not (called | marked).any():
            continue
        # Income, spending and saving: of only three series, each follows from the other two.
        undecided = len(keys) == 3 and not any(map(vocabulary.LOCATION.begin, names))
        for total, members in find_sums(own, units[group], called, marked).items():
            parts = [names[member] for member in members]
            # Inflow is outflow plus the net flow, and is no total for that.
            difference = len(parts) > 1 and _DIFFERENCE.occur_in(parts[-1])
            if len(parts) == 2:
                negative = (own[:, members] < 0).any() and not (own[:, total] < 0).any()
                difference = difference or negative or _DIFFERENCE.occur_in(parts[0])
            named = called[total] or (marked[total] and not marked[members].all())
            yield keys[group[total]], names[total], parts, named or not (undecided or difference)


def _means(panel: pd.DataFrame) -> Iterator[Key]:
    """Those that are called a mean, and are that of the variable's other locations."""
    for variable in dict.fromkeys(key[0] for key in panel.columns if _MEAN.occur_in(key[1])):
        own = panel[variable]
        called = np.array([_MEAN.occur_in(name) for name in own.columns])
        mean = own.loc[:, ~called].mean(axis=1)
        for name in own.columns[called] if (~called).sum() > 1 else ():
            values = own[name].dropna()
            leeway = rounding_units(values.to_numpy()[:, None])[0] / 2 + 0.002 * values.abs()
            if ((values - mean[values.index]).abs() <= leeway).mean() >= 0.8:
                yield variable, name


def with_total_roles(
    roles: pd.DataFrame, files: list[Records], reasons: dict[Key, str]
) -> pd.DataFrame:
    """A total's own column or row changes its role. One that shares them gets an entry."""
    if not reasons:
        return roles
    totals = {tuple(map(folded, key)): reason for key, reason in reasons.items()}
    entries = {(row[0], row[1]): list(row) for row in roles.to_numpy()}
    for file in files:
        reason_of = [totals.get(tuple(map(folded, key))) for key in file.keys]
        summed = np.array([reason is not None for reason in reason_of])[file.frame["series"]]
        shared = set(file.frame["column"][~summed])
        for series, cells in file.frame[summed].groupby("series"):
            columns, rows = cells["column"].unique(), cells["row"].unique()
            if shared.isdisjoint(columns):
                parts = [f"column {column_letters(column)}" for column in columns]
            else:
                parts = [f"row {rows[0]}" if len(rows) == 1 else f"rows {listing(rows, 3)}"]
            key, reason = file.keys[series], reason_of[series]
            for part in parts:
                entry = entries.setdefault((file.name, part), [file.name, part, key[1]])
                entry[3:] = "total", reason
    order = {name: position for position, name in enumerate(file.name for file in files)}
    listed = sorted(entries.values(), key=lambda entry: order.get(entry[0], len(order)))
    return pd.DataFrame(listed, columns=roles.columns)
