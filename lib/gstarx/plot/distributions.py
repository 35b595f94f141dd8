"""The shape of residuals, against that of the normal distribution."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy import special

from gstarx.data.calendars import calendar_of
from gstarx.data.panel import as_panel, series_name
from gstarx.data.selection import SeriesChoice, select
from gstarx.errors import InputError
from gstarx.plot import looks, style

NORMAL_QUANTILE, STANDARDISED = "Normal quantile", "Standardised residual"
_NORMAL: dict[str, Any] = {"color": looks.INK, "lw": 0.7, "label": "Normal distribution"}


@style.styled
def qq(
    panel: pd.DataFrame,
    *,
    series: SeriesChoice = None,
    title: str = "Residuals against the normal distribution",
    ax: Axes | None = None,
) -> style.Drawn:
    """Draw a normal Q-Q plot of each standardised series, in a panel of its own.

    Normal values lie along the line. Ends that bend away from it mean heavy tails or outliers.

    Parameters
    ----------
    panel : DataFrame
        Residuals, such as ``fit.innovations``. Empty cells are skipped. The figure holds 14 series
        of one variable, or 7 locations of 4 variables; if there are more, the title says so.
    {series}
    {title}
    {ax}

    {returns}

    Examples
    --------
    >>> fit = gx.TSR(gx.Trend(), gx.Months()).fit(gx.load_tourists())
    >>> gx.plot.qq(fit.innovations).get_supxlabel()
    'Normal quantile'
    """
    panel = _observed(panel, series)
    figure, grid = style.series_grid(panel, title, ax)
    for key, axes in grid.items():
        quantiles(axes, panel[key], color=looks.BLUE, marker="o")
        diagonal(axes)
    style.label_axes(figure, NORMAL_QUANTILE, STANDARDISED)
    return style.finish(figure)


@style.styled
def histogram(
    panel: pd.DataFrame,
    *,
    series: SeriesChoice = None,
    unit: str = "",
    title: str = "Histogram, and the normal distribution",
    ax: Axes | None = None,
) -> style.Drawn:
    """Draw each series' histogram, under the normal curve with the same mean and variance.

    Parameters
    ----------
    panel : DataFrame
        Observations or residuals. Empty cells are skipped. The figure holds 14 series of one
        variable, or 7 locations of 4 variables; if there are more, the title says so.
    {series}
    {unit}
    {title}
    {ax}

    {returns}

    Examples
    --------
    >>> fit = gx.TSR(gx.Trend(), gx.Months()).fit(gx.load_tourists())
    >>> len(gx.plot.histogram(fit.innovations, unit="Residual").axes)
    4
    """
    panel = _observed(panel, series)
    figure, grid = style.series_grid(panel, title, ax)
    for key, axes in grid.items():
        bars(axes, panel[key])
    style.label_axes(figure, unit or "Value", f"Number of {calendar_of(panel.index).units}")
    return style.finish(figure)


def _observed(panel: pd.DataFrame, series: SeriesChoice) -> pd.DataFrame:
    panel = select(as_panel(panel, gaps=True), series)
    if len(empty := panel.columns[panel.isna().all()]):
        raise InputError(f"Series {series_name(empty[0])} has no values. Drop it.")
    return panel


def quantiles(axes: Axes, values: pd.Series, **look: Any) -> None:
    ordered = np.sort(values.dropna())
    normal = special.ndtri((np.arange(len(ordered)) + 0.5) / len(ordered))
    spread = ordered.std() if np.ptp(ordered) else 1.0
    axes.plot(
        normal, (ordered - ordered.mean()) / spread, ls="", ms=2.8, mfc="none", mew=0.5, **look
    )


def diagonal(axes: Axes) -> None:
    axes.axline((0, 0), slope=1, **_NORMAL)


def bars(axes: Axes, values: pd.Series) -> None:
    import seaborn as sns

    known = values.dropna().to_numpy()
    # numpy's own rule gives hundreds of bins if one period lies far out.
    edges = np.histogram_bin_edges(known, max(round(np.sqrt(len(known))) + 3, 5))
    fill = looks.tint(looks.BLUE, 0.35)
    sns.histplot(
        x=known, bins=edges, element="step", fc=fill, ec=looks.BLUE, lw=0.6, alpha=1, ax=axes
    )
    axes.set_ylabel("")
    if np.ptp(known):
        z = np.linspace(-3.2, 3.2, 80)
        density = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) / known.std()
        expected = len(known) * (edges[1] - edges[0]) * density
        axes.plot(known.mean() + known.std() * z, expected, **_NORMAL)
