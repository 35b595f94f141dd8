"""The chapter's loop over replications, on all cores or on a Dask cluster."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from gstarx.parallel import run_each


def in_parallel(*, progress: bool = False) -> Callable[..., pd.DataFrame]:
    """A stand-in for the chapter's `run_all`, with the same result."""

    def run_all(function: Callable[..., pd.DataFrame], tasks: list[Any]) -> pd.DataFrame:
        tables = run_each(function, tasks, progress="Replications" if progress else None)
        return pd.concat(tables, ignore_index=True)

    return run_all
