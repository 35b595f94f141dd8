"""What the parts share: the names of a series and a model, and printed tables matched to ours."""

from collections.abc import Mapping

import pandas as pd

import gstarx as gx
from gstarx_tools.messages import LEVELS
from scorecard import items

SERIES = ["flow", *LEVELS]
NOTE = ["flow", "variable"]
VARIANT = ["model", "flow", "weights"]
MIXED, ONE_STEP, MULTI_STEP = TASKS = ("mixed", "one_step", "multi_step")

Tables = Mapping[str, pd.DataFrame]
# By flow, and then by the names of the model and its weights.
SpaceTimeFits = Mapping[str, Mapping[tuple[str, str], gx.SpaceTimeFit]]


def beside(printed: pd.DataFrame, ours: pd.DataFrame, on: list[str], column: str) -> pd.DataFrame:
    """The printed rows, with the columns item, published and reproduced for one `column`."""
    ours = ours[[*on, column]].rename(columns={column: "reproduced"})
    both = printed.merge(ours, on=on, how="left", validate="1:1")
    names = items(both.astype(dict.fromkeys(on, object)).replace("", None), *on)
    return both.assign(item=names + f": {column}", published=both[column])
