"""The thesis's values beside ours, and what the notebook says of them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

import gstarx as gx
from gstarx_tools.page.words import between, joined, lag_set, share
from replication_page import Replication
from scorecard import MATCH, agreement


def compare(
    page: Replication, table: str, kind: str, ours: Any, note: str | Mapping[str, str] = ""
) -> pd.DataFrame:
    """Record the printed values of one kind in `table`. `note` may be given by item."""
    printed = page.published("nuronia_results", dtype={"published": str})
    printed = printed[(printed["table"] == table) & (printed["kind"] == kind)]
    notes = note if isinstance(note, str) else printed["item"].map(note)
    values = printed.assign(reproduced=printed["item"].map(ours), note=notes)
    rows = page.card.compare(table, kind, values)
    return rows if kind == "choice" else rows.astype({"published": float, "reproduced": float})


def beside(*parts: pd.DataFrame) -> pd.DataFrame:
    return pd.concat(parts)[["table", "item", "published", "reproduced", "status"]]


def verdict(rows: pd.DataFrame, what: str) -> str:
    """How many match, and the notes of the others if they are few."""
    notes = rows["note"][rows["status"] != MATCH]
    rest = "".join(
        f" {item}: {note}" for item, note in zip(rows["item"][notes.index], notes, strict=True)
    )
    return agreement(rows, what) + (rest if len(notes) < 4 else "")


def printed_forecasts(rows: pd.DataFrame) -> pd.DataFrame:
    cells = rows["item"].str.split(", ", expand=True).set_axis(["month", "location"], axis=1)
    return gx.as_panel(rows.join(cells).pivot(index="month", columns="location")["published"])


def rebasing(prices: pd.DataFrame, month: str) -> str:
    changes = 100 * prices.pct_change().dropna()
    others, squares = changes.drop(pd.Period(month, "M")), (changes - changes.mean()) ** 2
    return (
        f"In {month} the indices fall by {between(-changes.loc[month], '.0f', '%')}. No other "
        f"month has a fall of more than {-others.min(axis=None):.1f}%. That one month makes up "
        f"{between(100 * squares.loc[month] / squares.sum(), '.0f', '%')} of the variance of the "
        "monthly changes."
    )


def moran(monthly: pd.DataFrame, pooled: pd.DataFrame) -> str:
    negative = share(int((monthly["statistic"] < 0).sum()), len(monthly))
    return (
        f"Month by month, I runs from {between(monthly['statistic'], '.2f')}, and is negative in "
        f"{negative} months. With all months pooled around one mean it is "
        f"{pooled['reproduced'].item():.3f}, and the thesis prints {pooled['published'].item()}."
    )


def order(criteria: pd.DataFrame) -> str:
    best = criteria.idxmin()
    return f"The lowest AIC is at {joined(f'{lag} for the {name}' for name, lag in best.items())}."


def direction(prices: pd.DataFrame, forecasts: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Percent a year, from the last observation to each last forecast."""
    rates = {
        name: 100 * ((panel.iloc[-1] / prices.iloc[-1]) ** (12 / len(panel)) - 1)
        for name, panel in forecasts.items()
    }
    rates["observed in the last two years"] = 100 * (
        np.sqrt(prices.iloc[-1] / prices.iloc[-25]) - 1
    )
    return (
        pd.DataFrame(rates)
        .droplevel("variable")
        .loc[prices["value"].columns]
        .T.rename_axis(index="source", columns=None)
    )


def two_fits(fits: Mapping[str, Any]) -> pd.DataFrame:
    columns = ["estimate", "std_error"]
    tables = {name: fit.lag_coefficients for name, fit in fits.items()}
    return pd.concat(
        {name: table.set_index(["location", "term"])[columns] for name, table in tables.items()},
        axis=1,
    )


def effects(fits: Mapping[str, Any]) -> list[str]:
    sentences = []
    for name, fit in fits.items():
        table, correlations = fit.lag_coefficients, fit.innovations.corr().to_numpy()
        sentences.append(
            f"On the index {name}, {share(int((table['p_value'] < 0.05).sum()), len(table))} "
            "coefficients are significant at 5%. The cities' errors correlate by "
            f"{between(correlations[np.triu_indices(len(correlations), 1)], '.3f')}, and their "
            f"standard deviations are {between(fit.innovations.std(), '.2f')} points."
        )
    return sentences


def chosen(fit: Any) -> str:
    lags = sorted(set(fit.lag_coefficients["lag"]))
    table = fit.lag_coefficients
    neighbours = table["p_value"][table["spatial_order"] == 1]
    return (
        f"AIC chooses {lag_set(lags)}. Of the neighbours' terms, "
        f"{share(int((neighbours < 0.05).sum()), len(neighbours))} are significant at 5%."
    )


def ranking(results: gx.Backtest, panel: pd.DataFrame) -> pd.DataFrame:
    """Many steps ahead, best first."""
    rows = results.predictions[results.predictions["protocol"] == "multi_step"]
    mape = rows.groupby(["model", "origin"]).apply(
        lambda part: gx.mape(panel, gx.from_long(part, "forecast")).mean()
    )
    table = results.scores().set_index("model")[["rmse", "coverage_80", "coverage_95"]]
    table.insert(0, "mape", mape.groupby("model").mean())
    return table.sort_values("mape")


def drifts(prices: pd.DataFrame, linked: pd.DataFrame, origin: str) -> str:
    printed, true = (12 * panel.loc[:origin].diff().mean().mean() for panel in (prices, linked))
    later = 12 * prices.loc[origin:].diff().mean().mean()
    return (
        f"Up to {origin} prices rose by {true:.1f} points a year, and by {later:.1f} after it. The "
        f"false fall brings the first figure down to {printed:.1f}. So a model of the printed "
        "index expects less inflation; where that helps, it is by luck."
    )


def about_ranking(
    table: pd.DataFrame, results: gx.Backtest, pairs: list[tuple[str, str]]
) -> list[str]:
    first, last = table.index[[0, -1]]
    return [
        f"The lowest MAPE is that of {first} ({table['mape'].iloc[0]:.2f}%), and the highest that "
        f"of {last} ({table['mape'].iloc[-1]:.2f}%).",
        *(
            f"{test.model} against {test.rival}: sMAPE changes by "
            f"{between([test.difference], '+.2f')} points (Diebold–Mariano, p = "
            f"{test.holm_p_value:.2f} after Holm's adjustment)."
            for test in results.compare(pairs).itertuples()
        ),
    ]
