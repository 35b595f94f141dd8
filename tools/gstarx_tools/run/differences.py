"""Where a rebuilt table says something else than the committed one. Row 1 is the header."""

from pathlib import Path

import numpy as np
import pandas as pd

from gstarx_tools.run import tolerances as bounds
from gstarx_tools.run.consistency import inconsistencies

_PAIR = ["question", "protocol", "model", "rival"]
_SERIES = ["model", "flow", "variable", "location"]
_LABELS = [*_PAIR, "item", "term", "month", "period", "variable", "location"]
_ROWS_SHOWN = 5


def differences(committed: Path, rebuilt: Path, *, strict: bool = False) -> list[str]:
    """A sentence, with column and row, for each thing that is beyond its tolerance.

    `strict` allows nothing for another processor's rounding.
    """
    old, new = (pd.read_csv(p, dtype=str, keep_default_na=False) for p in (committed, rebuilt))
    if list(old) != list(new):
        return ["Its columns have changed."]
    if len(old) != len(new):
        return [f"It had {len(old)} rows, and has {len(new)}."]
    if committed.stem == "significance":
        new = _in_order_of(old, new)
    found = [
        f"In the column {column}, {text}."
        for column in old.columns
        if not old[column].equals(new[column])
        for text in _column_differences(committed.stem, old, new, column, strict)
    ]
    for which, path in (("committed", committed), ("rebuilt", rebuilt)):
        found += [f"In the {which} table, {text}." for text in inconsistencies(path)]
    return found


def _in_order_of(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """The leader's rivals are listed by rank, and near-equal ones may change places."""
    matched = old[_PAIR].merge(new, on=_PAIR)[new.columns]
    return matched if len(matched) == len(old) else new


def _column_differences(
    name: str, old: pd.DataFrame, new: pd.DataFrame, column: str, strict: bool
) -> list[str]:
    allowed = [bounds.STRICT] * len(old) if strict else bounds.tolerances(name, old, column)
    tolerances = pd.Series(allowed, dtype=object)
    changed = old[column] != new[column]
    beyond = pd.Series(False, old.index)
    found = []
    for tolerance in dict.fromkeys(tolerances[changed]):
        rows = tolerances == tolerance
        if isinstance(tolerance, bounds.Choice):
            beyond |= rows & changed & _impossible_choices(name, old[column], new[column])
            if changed[rows].sum() > tolerance.share * rows.sum():
                first = changed[rows].idxmax() + 2
                found.append(
                    f"{changed[rows].sum()} of {rows.sum()} choices turned, from row {first} on"
                )
        else:
            if tolerance is bounds.STRICT:
                rows &= changed
            changes = _relative_changes(old[rows], new[rows], column, tolerance)
            # A word or a blank has no size, and so is within no bound.
            beyond[rows] = (changed[rows] & ~(changes.abs() <= tolerance.each)).to_numpy()
            if np.isfinite(tolerance.mean):
                found += _shifted_models(changes, _models(old[rows]), tolerance)
    if beyond.any():
        cells = [
            f'{_row_name(old, row)} was "{old.at[row, column]}" and is "{new.at[row, column]}"'
            for row in old.index[beyond][:_ROWS_SHOWN]
        ]
        found.insert(0, f"{beyond.sum()} of {len(old)} cells differ: {'; '.join(cells)}")
    return found


def _relative_changes(
    old: pd.DataFrame, new: pd.DataFrame, column: str, tolerance: bounds.Tolerance
) -> pd.Series:
    """Signed, and the same but for the sign if the tables change places. NaN for words."""
    before, after = _numbers(old[column]), _numbers(new[column])
    size = np.minimum(before.abs(), after.abs())
    scale = size + tolerance.offset
    if tolerance is bounds.NETWORK_FORECAST:
        # A forecast or a bound may be cut off at zero, so its series' level counts too.
        forecasts = np.minimum(_numbers(old["forecast"]), _numbers(new["forecast"]))
        series = [old[label] for label in _SERIES if label in old]
        scale += 0.25 * forecasts.abs().groupby(series).transform("mean")
    elif tolerance is bounds.STRICT:
        # Each zero after a p-value's point costs precision, but no p-value is too small to count.
        p = size.clip(lower=1e-300)
        scale = scale.mask(_is_p_value(old, column), p * np.maximum(1, -np.log10(p)))
    changes = ((after - before) / scale).mask(after == before, 0.0)
    return changes.where(_totals(old[column]) == _totals(new[column]))


def _numbers(cells: pd.Series) -> pd.Series:
    """NaN for a word. A count such as "9 of 15" is 9."""
    return pd.to_numeric(cells.str.replace(r" of \d+$", "", regex=True), errors="coerce")


def _totals(cells: pd.Series) -> pd.Series:
    return cells.str.extract(r" of (\d+)$", expand=False).fillna("")


def _is_p_value(table: pd.DataFrame, column: str) -> pd.Series:
    if column == "reproduced" and "kind" in table:
        return table["kind"] == "p_value"
    return pd.Series(column.endswith("p_value"), table.index)


def _models(table: pd.DataFrame) -> pd.Series:
    """Whose result each row is. A scorecard's item begins with the model."""
    if "item" in table:
        return table["item"].str.replace(r", .*", "", regex=True)
    return table["model"] if "model" in table else pd.Series("all rows", table.index)


def _shifted_models(
    changes: pd.Series, models: pd.Series, tolerance: bounds.Tolerance
) -> list[str]:
    found = []
    for model, own in changes.dropna().groupby(models):
        whose = f"the values for {model}, from row {own.index[0] + 2} on,"
        if abs(own.mean()) > tolerance.mean:
            found.append(f"{whose} moved by {own.mean():+.1%} on average")
        elif own.abs().median() > tolerance.median:
            found.append(f"{whose} moved by a median of {own.abs().median():.1%}")
    return found


def _impossible_choices(name: str, old: pd.Series, new: pd.Series) -> pd.Series:
    """Changes that no close contest explains."""
    if name == "hybrid_choices":
        # consistency.py looks these up among the candidates.
        return pd.Series(False, old.index)
    if (old == "True").sum() != (new == "True").sum():
        return pd.Series(True, old.index)
    candidates = (set(old) & set(new)) - {""}
    return ~(old.isin(candidates) & new.isin(candidates))


def _row_name(table: pd.DataFrame, row: int) -> str:
    labels = ", ".join(str(table.at[row, label]) for label in table.columns if label in _LABELS)
    return f"row {row + 2} ({labels})" if labels else f"row {row + 2}"
