"""What the parts share: the fits by name, and printed tables matched to ours."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from gstarx_tools.messages import LEVELS
from gstarx_tools.study.study import Study
from scorecard import items

SERIES = ["flow", *LEVELS]


class Variant(NamedTuple):
    model: str
    flow: str
    weights: str = ""


Fits = Mapping[Variant, Any]
Studies = Mapping[str, Study]


def beside(printed: pd.DataFrame, ours: pd.DataFrame, on: list[str], column: str) -> pd.DataFrame:
    """The printed rows, with the columns item, published and reproduced for one `column`."""
    ours = ours[[*on, column]].rename(columns={column: "reproduced"})
    both = printed.merge(ours, on=on, how="left", validate="1:1")
    names = items(both.astype(dict.fromkeys(on, object)).replace("", None), *on)
    return both.assign(item=names + f": {column}", published=both[column])


def regression_errors(fits: Fits, studies: Studies, flow: str) -> pd.DataFrame:
    """Of all months, from the regression that was fitted to the training months."""
    fit, test = fits[Variant("TSR", flow)], studies[flow].test
    return pd.concat([fit.residuals, test - fit.forecast(len(test))])
