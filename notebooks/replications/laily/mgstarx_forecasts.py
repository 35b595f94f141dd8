"""The MGSTARX forecasts of Lampiran 7."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import gstarx as gx
from gstarx.plot import looks, style, ticks
from gstarx.plot.series import ACTUAL
from gstarx_tools.messages import LEVELS
from gstarx_tools.page.words import between, joined, label
from laily.common import SERIES, Fits, Studies, Variant, beside, regression_errors
from replication_page import Replication
from scorecard import MATCH, matching

# Section 4.12 names these weights.
_WEIGHTS = {"inflow": "distance", "outflow": "correlation"}
_BORROWER, _LENDER = ("outflow", "Rp100k", "Semarang"), ("outflow", "Rp100k", "Surabaya")
_BORROWED = "Built on the regression of Surabaya, not Semarang: that gives the printed value."
_TRIED = (
    "Cause unknown. Five outflow equations depart from ours in the first month, as their test "
    "scores do in Tabel 4.28, and later months inherit that. Tried other weights and lags."
)


def regression_path(fit: Any, months: pd.PeriodIndex, *, last_regime: bool) -> pd.DataFrame:
    """A TSR's mean in later months, cut off at zero. With `last_regime`, D2 is 1 in them."""
    design = fit.model.design(pd.period_range(fit.train.index[0], months[-1])).loc[months]
    if last_regime:
        design = design.assign(D2=1.0, tD2=design["t"])
    estimates = fit.coefficients.pivot(index="term", columns=LEVELS, values="estimate")
    return (design @ estimates[fit.train.columns]).clip(lower=0)


def error_path(fit: Any, errors: pd.DataFrame, months: pd.PeriodIndex) -> pd.DataFrame:
    """The last observed errors, carried forward by a space-time fit with one lag."""
    matrix, last = fit.var_matrices[1].to_numpy(), errors.iloc[-1].to_numpy()
    steps = [np.linalg.matrix_power(matrix, step + 1) @ last for step in range(len(months))]
    return pd.DataFrame(steps, months, errors.columns)


def recompute(printed: pd.DataFrame, fits: Fits, studies: Studies) -> pd.DataFrame:
    """Adds `reproduced`, with D2 at 1; `as_defined`, with D2 at 0; and the notes."""
    on = [*SERIES, "month"]
    printed = printed.melt(
        ["flow", "variable", "month"], var_name="location", value_name="forecast"
    )
    months = pd.PeriodIndex(printed["month"].unique(), freq="M", name="month")
    tables = []
    for flow, weights in _WEIGHTS.items():
        regression, errors = fits[Variant("TSR", flow)], regression_errors(fits, studies, flow)
        carried = error_path(fits[Variant("MGSTARX", flow, weights)], errors, months)
        mean = regression_path(regression, months, last_regime=True)
        defined = regression_path(regression, months, last_regime=False)
        table = gx.to_long(mean + carried, "forecast").assign(flow=flow)
        tables.append(
            table.assign(
                month=table["month"].astype(str),
                as_defined=gx.to_long(defined + carried)["value"],
                borrowed=gx.to_long(carried.add(mean[_LENDER[1:]], axis=0))["value"],
            )
        )
    ours = pd.concat(tables)
    values = beside(printed, ours, on, "forecast").merge(ours.drop(columns="forecast"), on=on)
    borrowed = (values[SERIES] == list(_BORROWER)).all(axis=1) & np.isclose(
        values["borrowed"], values["published"], rtol=0.005
    )
    notes = np.where(borrowed, _BORROWED, _TRIED)
    return values.assign(note=notes).drop(columns=["forecast", "borrowed"])


def record(page: Replication, values: pd.DataFrame) -> None:
    rows = page.card.compare("Lampiran 7", "prediction", values)
    close = np.isclose(values["as_defined"], values["published"], rtol=0.005).sum()
    totals = values.groupby(["flow", "variable"], sort=False)[["reproduced", "as_defined"]].sum()
    rise = 100 * (totals["reproduced"] / totals["as_defined"] - 1)
    differing = values[rows["status"] != MATCH]
    borrowed = differing["note"] == _BORROWED
    rest = differing[~borrowed]
    page.say(
        f"With D2 at 1, {matching(rows)} printed forecasts match. With D2 at 0, as defined, "
        f"{close} would. The switch raises the forecast total of a flow and note by "
        f"{between(rise, '.0f', '%')}.",
        f"Of the {len(differing)} that differ, {borrowed.sum()} are the {_BORROWER[0]} of "
        f"{label(_BORROWER[1:])}, and come out of Surabaya's regression. We have no cause for "
        f"the other {len(rest)}. They concern the {joined(rest['flow'].unique())}, and end by "
        f"{rest['month'].max()}.",
    )


def figure(values: pd.DataFrame, studies: Studies, variable: str, location: str) -> Figure:
    title = f"The forecasts of Lampiran 7 for {label((variable, location))}"
    drawing, grid = style.panels([flow.capitalize() for flow in studies], title, height=5)
    lines: dict[str, dict[str, Any]] = {
        "published": {"label": "Printed", "ls": "", "marker": "o", "mfc": "none", "c": looks.INK},
        "reproduced": {"label": "Recomputed, D2 at 1", "c": looks.RED},
        "as_defined": {"label": "Recomputed, D2 at 0", "c": looks.BLUE, "ls": "--"},
    }
    for axes, (flow, study) in zip(grid, studies.items(), strict=True):
        observed = study.panel[variable, location].iloc[-42:]
        axes.plot(ticks.years(observed.index), observed, lw=1.8, **ACTUAL)
        for column, look in lines.items():
            path = gx.from_long(values[values["flow"] == flow], column)[variable, location]
            axes.plot(ticks.years(path.index), path, lw=0.9, **look)
        ticks.month_axis(axes, observed.index.union(path.index))
        axes.set_ylim(bottom=0)
    style.label_axes(drawing, "Month", study.unit)
    return style.finish(drawing)
