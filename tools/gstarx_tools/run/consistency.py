"""Cells that follow from others. They move with a network, but must still follow, and strictly."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from gstarx_tools.run.tolerances import STRICT


def inconsistencies(path: Path) -> list[str]:
    """A sentence for each cell of the table that the cells it follows from contradict."""
    if path.stem == "significance":
        return _wrong_p_values(pd.read_csv(path))
    if path.stem == "hybrid_choices":
        return _wrong_choices(path, path.with_stem("hybrid_grid"))
    return []


def _wrong_p_values(table: pd.DataFrame) -> list[str]:
    statistics = {"p_value": "adjusted_statistic", "textbook_p_value": "statistic"}
    if "adjusted_statistic" not in table:  # Earlier releases had the textbook's test alone.
        statistics = {"p_value": "statistic"}
    count = "months" if "months" in table else "periods"
    numbers = table[[count, "holm_p_value", *statistics, *statistics.values()]]
    tests = numbers.apply(pd.to_numeric, errors="coerce").dropna()
    if tests.empty:  # The back-tests were too few for any.
        return []
    expected = {
        column: 2 * stats.t.sf(tests[statistic].abs(), tests[count] - 1)
        for column, statistic in statistics.items()
    }
    families = tests["p_value"].groupby([table["question"], table["protocol"]])
    expected["holm_p_value"] = families.transform(_holm)
    found = []
    for column, values in expected.items():
        for row, stated, value in zip(tests.index, tests[column], values, strict=True):
            if not np.isclose(stated, value, rtol=STRICT.each, atol=0):
                found.append(
                    f"column {column}, row {row + 2} is {stated:.4g}, its test gives {value:.4g}"
                )
    return found


def _holm(p_values: pd.Series) -> pd.Series:
    # statsmodels' multipletests collects all garbage at each call, which is far slower than this.
    stepped = p_values.sort_values() * np.arange(len(p_values), 0, -1)
    return stepped.cummax().clip(upper=1).reindex(p_values.index)


def _wrong_choices(choices_file: Path, grid_file: Path) -> list[str]:
    if not grid_file.exists():
        return [f"there is no {grid_file.name} to check the choices against"]
    choices, grid = (pd.read_csv(file, dtype=str).fillna("") for file in (choices_file, grid_file))
    chosen = grid[grid["chosen"] == "True"].reindex(columns=choices.columns)
    if len(chosen) != len(choices):
        return [f"it has {len(choices)} choices, but {grid_file.name} marks {len(chosen)}"]
    return [
        f'column {choices.columns[column]}, row {row + 2} is "{choices.iat[row, column]}", '
        f'but {grid_file.name} has "{chosen.iat[row, column]}"'
        for row, column in np.argwhere(choices.to_numpy() != chosen.to_numpy()).tolist()
    ]
