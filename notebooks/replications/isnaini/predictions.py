"""Fitted values, the hold-out year and the forecasts, which the thesis cuts to whole visitors."""

from collections.abc import Mapping

import pandas as pd

import gstarx as gx
from gstarx_tools.page.words import share
from isnaini import small_tables
from replication_page import Replication
from scorecard import agreement, items

_KEYS = ["location", "month", "variant"]
_Panels = Mapping[str, pd.DataFrame]


def _compare(page: Replication, table: str, theirs: pd.DataFrame, ours: _Panels) -> pd.DataFrame:
    """`theirs` has location, month and a column for each variant."""
    long = pd.concat(gx.to_long(ours[name], "reproduced").assign(variant=name) for name in ours)
    values = theirs.melt(_KEYS[:2], list(ours), "variant", "published").merge(long, "left", _KEYS)
    values = values.assign(item=items(values, *_KEYS), decimals=0)
    return page.card.compare(table, "prediction", values)


def one_step(
    page: Replication, fitted: _Panels, ahead: _Panels, rmse: pd.DataFrame, test: pd.DataFrame
) -> None:
    inside = _compare(page, "Lampiran F", page.published("isnaini_fitted"), fitted)
    outside = _compare(page, "Lampiran G", page.published("tourists_holdout_predictions"), ahead)
    errors = rmse.droplevel("variable")
    errors.loc["mean"] = errors.mean()
    scores = small_tables.compare(page, "Tabel 4.21", small_tables.by_pair(errors, "rmse"))
    table = small_tables.beside(scores, "rmse")
    columns = {name: table.xs(name, level="term") for name in rmse}
    page.table(
        "holdout_rmse",
        pd.concat(columns, axis=1),
        "RMSE of the four GSTAR variants, one step ahead",
        months=test,
        decimals=1,
    )
    theirs, best = table.loc["mean"].idxmin()
    choice = {"item": "best variant", "published": theirs, "reproduced": best}
    page.card.compare("Tabel 4.21", "choice", pd.DataFrame([choice]))
    means = errors.loc["mean"]
    page.say(
        f"{agreement(inside, 'fitted values')} "
        f"{agreement(outside, 'hold-out predictions')} "
        f"{agreement(scores, 'scores')}",
        f"The winner is {theirs} in the thesis, and {'also' if best == theirs else best} here. "
        "But the best and the "
        f"worst variant are {means.max() / means.min() - 1:.1%} apart, and the choice between them "
        "was made on these same months.",
    )


def forecasts(page: Replication, cut: pd.DataFrame, exact: pd.DataFrame) -> str:
    theirs = page.published("isnaini_forecasts").melt("month", None, "location", "forecast")
    years = theirs.groupby(theirs["month"].str[:4])
    rows = pd.concat(
        _compare(page, table, year, {"forecast": cut})
        for table, (_, year) in zip(("Tabel 4.22", "Tabel 4.23"), years, strict=True)
    )
    loss = (1 - cut / exact).iloc[-1].droplevel("variable")
    return (
        f"{agreement(rows, 'printed forecasts')} Of these, "
        f"{share((rows['published'] == rows['reproduced']).sum(), len(rows))} agree to the last "
        f"visitor. The lost fractions add up: in {cut.index[-1]} the forecast for {loss.idxmax()} "
        f"is {loss.max():.0%} below the one that keeps them."
    )


def season(panel: pd.DataFrame, ahead: _Panels) -> str:
    """How the usual peak month stands out, in the data and in each forecast's first year."""
    totals = panel.sum(axis=1)
    peak = totals.groupby(panel.index.month).mean().idxmax()

    def height(total: pd.Series) -> str:
        excess = total[total.index.month == peak].mean() / total.mean() - 1
        return f"{excess:+.0%}".replace("-", "−")

    parts = [f"{height(part.iloc[:12].sum(axis=1))} for {name}" for name, part in ahead.items()]
    return (
        f"Over all gates, {pd.Timestamp(2000, peak, 1):%B} is the busiest month, at "
        f"{height(totals)} against the average month. A forecast that knows the season repeats "
        f"that peak. In the first year it is {' and '.join(parts)}."
    )
