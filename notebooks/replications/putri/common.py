"""What the parts share: how the thesis names its series, models and tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

KEYS = ["flow", "variable", "location"]
MODELS = ARIMAX, DNN, HYBRID = ("ARIMAX", "DNN", "ARIMAX-DNN")
BEST, WINNER = "Best of the three in 2017", "The thesis's winner"
PASTED_TOTAL = (
    "Our total includes the pasted Rp100k cells of 2019-04 to 2019-06. The thesis's total was "
    "added up from the true values, which we do not have."
)
_OFFICES = ("Jember", "Kediri", "Malang", "Surabaya")

Key = tuple[str, str, str]
Panels = Mapping[str, pd.DataFrame]
# For each series, the fits whose predictions add up. The last one has the ARIMA terms.
Stages = Mapping[Key, Sequence[Any]]


def name(key: Key) -> str:
    return "{} {} at {}".format(*key)


def keys_of(table: pd.DataFrame) -> list[Key]:
    return list(table[KEYS].itertuples(index=False, name=None))


def table_of(key: Key, *, first: int, step: int = 1) -> str:
    """The thesis repeats its tables for each office, in turn."""
    return f"Tabel 4.{first + step * _OFFICES.index(key[2])}"
