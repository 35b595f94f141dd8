"""Forecasts from all months, to the end of 2020."""

from collections.abc import Mapping

import pandas as pd

import gstarx as gx
from gstarx.parallel import map_values
from gstarx_tools.page.words import share
from putri.fitting import Outcome, Outcomes, as_printed
from putri.specifications import KEYS, Key, Panels, Series, pasted_cells

WINNER = "The thesis's winner"


def refit_winners(
    series: Mapping[Key, Series], winners: pd.Series, repaired: Panels, training: gx.Training
) -> dict[Key, Outcome]:
    tasks = {
        key: (winners[key], one, repaired[key[0]][[key[1:]]], training)
        for key, one in series.items()
    }
    return map_values(lambda task: as_printed(*task), tasks)


def forecasts(winners: Outcomes, auto: gx.Auto, panels: Panels, horizon: int) -> pd.DataFrame:
    """Columns: model, flow, month, variable, location, forecast, and Auto's bounds."""
    tables = [
        auto.fit(panel.mask(pasted_cells(flow, panel)))
        .forecast(horizon, level=(80, 95))
        .assign(model="Auto", flow=flow)
        for flow, panel in panels.items()
    ]
    tables += [
        gx.to_long(fit.forecast(horizon).clip(0), "forecast").assign(model=WINNER, flow=key[0])
        for key, fit in winners.items()
    ]
    return pd.concat(tables, ignore_index=True).set_index(["model", "flow"]).reset_index()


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
