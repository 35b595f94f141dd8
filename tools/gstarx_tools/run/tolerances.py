"""Whether a rebuilt table says the same as the committed one. docs/pipeline.md has the reasons."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

# For each number, as a share of its size plus its column's typical size.
_DETERMINISTIC = 1e-3
# For a column: the mean change as a share of the mean size, and the share of words that may change.
_TRAINED, _VOLATILE, _CHOICES = 0.15, 0.4, 0.25
_TRAINED_ROWS = re.compile(
    r"RNN|DNN|^ETS$|: nonlinear$|^The thesis's winner$|^Best of |^not_comparable$"
)
_TRAINED_TABLES = re.compile(r"hybrid_.*|significance|putri_2020_winners")
# An interval's scores jump when a single observation crosses a bound.
_TRAINED_COLUMNS = re.compile(r".*(RNN|DNN)|coverage.*|.*interval_score.*")
_VOLATILE_COLUMNS = re.compile(
    r"iterations|hidden|parameters|.*_(se|excess)|statistic|.*p_value|difference|smape_change"
)


def differences(committed: Path, rebuilt: Path) -> list[str]:
    """A sentence for each column that is beyond its tolerance."""
    old, new = (pd.read_csv(p, dtype=str, keep_default_na=False) for p in (committed, rebuilt))
    if list(old) != list(new):
        return ["Its columns have changed."]
    if len(old) != len(new):
        return [f"It had {len(old)} rows, and has {len(new)}."]
    trained = np.full(len(old), bool(_TRAINED_TABLES.fullmatch(committed.stem)))
    for _, cells in old.items():
        trained |= cells.str.contains(_TRAINED_ROWS).to_numpy()
    together = pd.Series("", old.index)
    found = []
    for name in old:
        loose = trained | bool(_TRAINED_COLUMNS.fullmatch(name))
        texts = [_closely(old[name][~loose], new[name][~loose])] if not loose.all() else []
        volatile = _VOLATILE_COLUMNS.fullmatch(name)
        # Results go model by model, so that no change hides in the mean of all.
        share, models = (
            (_VOLATILE, together) if volatile else (_TRAINED, old.get("model", together))
        )
        for model, cells in old[name][loose].groupby(models):
            if text := _loosely(cells, new[name][cells.index], share):
                texts.append(f"{text} for {model}" if model else text)
        found += [f"In the column {name}, {text}." for text in texts if text]
    return found


def _numbers(cells: pd.Series) -> np.ndarray:
    """NaN for a word. A count such as "9 of 15" is its share."""
    counts = cells.str.extract(r"^(\d+) of (\d+)$").astype(float)
    return pd.to_numeric(cells, errors="coerce").fillna(counts[0] / counts[1]).to_numpy(float)


def _parts(old: pd.Series, new: pd.Series) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The sizes and the changes where both cells are numbers, and which others changed."""
    before, after = _numbers(old), _numbers(new)
    numeric = np.isfinite(before) & np.isfinite(after)
    before, after = np.where(numeric, [before, after], 0.0)
    return np.abs(before), np.abs(after - before), ~numeric & (old.to_numpy() != new.to_numpy())


def _closely(old: pd.Series, new: pd.Series) -> str:
    sizes, changes, reworded = _parts(old, new)
    beyond = reworded | (changes > _DETERMINISTIC * (sizes + np.median(sizes)))
    if not beyond.any():
        return ""
    row = old.index[beyond.argmax()]
    example = f'row {row + 2} was "{old[row]}" and is "{new[row]}"'
    return f"{beyond.sum()} of {len(old)} cells differ; {example}"


def _loosely(old: pd.Series, new: pd.Series, share: float) -> str:
    sizes, changes, reworded = _parts(old, new)
    if changes.sum() > share * sizes.sum():
        return f"the mean change is {changes.mean():.3g} on a mean of {sizes.mean():.3g}"
    # A choice between two near-equal networks may always turn.
    if reworded.sum() > max(_CHOICES * len(old), 1):
        return f"{reworded.sum()} of {len(old)} entries changed"
    return ""
