"""Whether a rebuilt table says the same as the committed one."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

# For each number of a deterministic model, as a share of its size plus its column's typical size.
DETERMINISTIC = 1e-3
# Rounding can lead a network to another optimum, so its results are judged by column: the mean
# change as a share of the mean size, and the share of choices that may change.
TRAINED, TRAINED_CHOICES = 0.15, 0.5
_NETWORK = re.compile(r"RNN|DNN|network", re.IGNORECASE)
_ALL_TRAINED = re.compile(r"hybrid_.*|putri_2020_winners")


def differences(committed: Path, rebuilt: Path) -> list[str]:
    """A sentence for each column that is beyond its tolerance."""
    old, new = (pd.read_csv(p, dtype=str, keep_default_na=False) for p in (committed, rebuilt))
    if list(old) != list(new):
        return ["Its columns have changed."]
    old_rows, new_rows = (_trained_rows(table, committed.stem) for table in (old, new))
    if len(old) != len(new) or old_rows.sum() != new_rows.sum():
        return [f"It had {len(old)} rows, and has {len(new)} or other ones."]
    found = []
    for name in old:
        for rows, other_rows, trained in (
            (old_rows, new_rows, True),
            (~old_rows, ~new_rows, False),
        ):
            compare = _loosely if trained or _NETWORK.search(name) else _closely
            if rows.any() and (text := compare(old[name][rows], new[name][other_rows])):
                found.append(f"In the column {name}, {text}.")
    return found


def _trained_rows(table: pd.DataFrame, name: str) -> np.ndarray:
    marked = np.full(len(table), bool(_ALL_TRAINED.fullmatch(name)))
    for _, column in table.items():
        marked |= column.str.contains(_NETWORK).to_numpy()
    return marked


def _parts(old: pd.Series, new: pd.Series) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The sizes and the changes where both cells are numbers, and which others changed."""
    before, after = (pd.to_numeric(cells, errors="coerce").to_numpy(float) for cells in (old, new))
    numeric = np.isfinite(before) & np.isfinite(after)
    before, after = np.where(numeric, [before, after], 0.0)
    return np.abs(before), np.abs(after - before), ~numeric & (old.to_numpy() != new.to_numpy())


def _closely(old: pd.Series, new: pd.Series) -> str:
    sizes, changes, reworded = _parts(old, new)
    beyond = reworded | (changes > DETERMINISTIC * (sizes + np.median(sizes)))
    first = int(beyond.argmax())
    return beyond.any().item() * (
        f"{beyond.sum()} of {len(old)} cells differ; row {old.index[first] + 2} was "
        f'"{old.iloc[first]}" and is "{new.iloc[first]}"'
    )


def _loosely(old: pd.Series, new: pd.Series) -> str:
    sizes, changes, reworded = _parts(old, new)
    if changes.sum() > TRAINED * sizes.sum():
        return (
            f"the networks' results changed by {changes.mean():.3g} on a mean of {sizes.mean():.3g}"
        )
    if reworded.mean() > TRAINED_CHOICES:
        return f"{reworded.sum()} of the networks' {len(old)} entries changed"
    return ""
