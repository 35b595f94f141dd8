"""Where the forecasts to the end of 2020 peak."""

from collections.abc import Mapping

import pandas as pd

from gstarx_tools.page.words import share
from putri.common import KEYS, WINNER


def peaks(table: pd.DataFrame, claimed: Mapping[str, str]) -> list[str]:
    """How often the highest forecast falls in the month that the thesis names for each flow."""
    highest = table.loc[table.groupby(["model", *KEYS])["forecast"].idxmax()]
    sentences = []
    for flow, month in claimed.items():
        rows = highest[highest["flow"] == flow]
        hits = rows["month"].astype(str) == month
        own, auto = (hits[rows["model"] == model] for model in (WINNER, "Auto"))
        totals = own[rows["variable"] == "total"]
        sentences.append(
            f"The thesis expects {flow} to peak in {month}. Its winners do so here in "
            f"{share(own.sum(), len(own))} series, and in {share(totals.sum(), len(totals))} "
            f"totals. Auto does in {share(auto.sum(), len(auto))} series."
        )
    return sentences
