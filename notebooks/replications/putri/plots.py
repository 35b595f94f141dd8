"""The figures of this replication."""

import pandas as pd
from matplotlib.figure import Figure

import gstarx as gx
from gstarx.plot import heatmaps, looks, style
from gstarx_tools.page.tables import pivot
from putri.fitting import MODELS
from putri.specifications import UNIT, Panels, pasted_cells

_RECENT_MONTHS = 30


def totals_of(panels: Panels) -> pd.DataFrame:
    """One panel, with the total of each flow as a variable."""
    totals = {f"Total {flow}": panel["total"] for flow, panel in panels.items()}
    return pd.concat(totals, axis=1, names=["variable", "location"])


def printed_against_ours(cells: pd.DataFrame) -> Figure:
    rows = cells[(cells["sample"] == "test") & (cells["metric"] == "smape")]
    title = "Test sMAPE of each series in percent, printed and reproduced"
    figure, grid = style.panels(MODELS, title, height=4.6, sharex=True, sharey=True)
    for model, axes in zip(MODELS, grid, strict=True):
        axes.plot([10, 200], [10, 200], color=looks.GREY, lw=0.7, label="Equal scores")
        for number, (flow, part) in enumerate(rows[rows["model"] == model].groupby("flow")):
            look = looks.nth(number, ls="", mfc="none" if number else None)
            axes.plot(part["published"], part["reproduced"], label=flow.capitalize(), **look)
        axes.set(xscale="log", yscale="log")
    style.label_axes(figure, "Printed sMAPE in percent", "Reproduced sMAPE in percent")
    return style.finish(figure)


def by_note(scores: pd.DataFrame) -> Figure:
    flows, order = scores["flow"].unique(), scores.groupby("model")["smape"].mean().sort_values()
    title = "Mean test sMAPE in percent, by note, with every choice made on training data"
    names, scale = [flow.capitalize() for flow in flows], heatmaps.Scale("sMAPE", 10, 130)
    figure, grid = style.panels(names, title, height=0.55 * len(order), sharey=True)
    for flow, axes in zip(flows, grid, strict=True):
        table = pivot(scores[scores["flow"] == flow], "model", "variable", "smape")
        table = table.loc[order.index].rename(columns={"total": "Total"})
        heatmaps.draw(axes, table, scale, heatmaps.written(table, ".0f"))
    figure.supxlabel("Banknote")
    return style.finish(figure)


def future_totals(repaired: Panels, table: pd.DataFrame) -> Figure:
    marks = totals_of({flow: pasted_cells(flow, panel) for flow, panel in repaired.items()})
    rows = table[table["variable"] == "total"]
    rows = rows.assign(variable="Total " + rows["flow"])
    tables = {
        model: part.drop(columns=["model", "flow"])
        for model, part in rows.groupby("model", sort=False)
    }
    recent = totals_of(repaired).iloc[-_RECENT_MONTHS:]
    return gx.plot.forecast(recent, tables, unit=UNIT, marks={"Estimate": marks})
