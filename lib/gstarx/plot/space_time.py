"""How locations depend on each other: correlations, weights and lag coefficients."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from gstarx.data.panel import LEVELS, as_panel, require_table, variables_of
from gstarx.data.selection import SeriesChoice, select
from gstarx.errors import InputError, as_list
from gstarx.models.space_time.weights import Weights
from gstarx.plot import heatmaps, looks, style, term_names

# In centimetres: the height of one estimate, and of all that a page holds.
_ESTIMATE, _ROOM = 0.24, 17.5


@style.styled
def correlations(
    panel: pd.DataFrame,
    *,
    series: SeriesChoice = None,
    title: str = "Same-month correlations",
    ax: Axes | None = None,
) -> style.Drawn:
    """Draw the correlations between the locations in the same month, for each variable.

    A shared trend or season makes any two series correlate. Pass a regression's residuals to see
    what is left beyond those.

    Parameters
    ----------
    panel : DataFrame
        A panel in which some variable has two or more locations. It may have empty cells.
    {series}
    {title}
    {ax}

    {returns}

    Examples
    --------
    >>> figure = gx.plot.correlations(gx.load_tourists(), series=["Juanda", "Kualanamu"])
    >>> [text.get_text() for text in figure.axes[0].texts]
    ['0.52', '0.52']
    """
    panel = select(as_panel(panel, gaps=True), series)
    by_variable = {variable: panel[variable].corr() for variable in variables_of(panel)}
    matrices = {name: table for name, table in by_variable.items() if len(table) > 1}
    if not matrices:
        raise InputError("Correlations need a variable at two or more locations. Add a location.")
    return _off_diagonal(matrices, title, "Correlation", ax)


@style.styled
def weights(
    schemes: Weights | pd.DataFrame | Sequence[Weights] | Mapping[str, Weights | pd.DataFrame],
    panel: pd.DataFrame | None = None,
    *,
    lag: int = 1,
    order: int = 1,
    series: SeriesChoice = None,
    title: str = "",
    ax: Axes | None = None,
) -> style.Drawn:
    """Draw the weight matrix W of each scheme. Row i holds the weights of location i's neighbours.

    Parameters
    ----------
    schemes : Weights or DataFrame, a list of Weights, or a mapping of str to either
        Schemes, or matrices such as `Weights.matrix` returns. A mapping gives them their titles.
    panel : DataFrame, optional
        The series for which a scheme's weights are computed; a matrix needs none. Of several
        variables the first is drawn, and the title names it. A model computes correlation weights
        from its regression's residuals, so pass those to see the same.
    lag, order : int, default 1
        The time lag and the spatial order, as in `Weights.matrix`.
    {series}
    {title}
    {ax}

    {returns}

    Examples
    --------
    >>> figure = gx.plot.weights([gx.Uniform(), gx.CrossCorrelation()], gx.load_tourists())
    >>> [axes.get_title() for axes in figure.axes]
    ['Uniform weights', 'Correlation weights']
    """
    what = "Weights"
    if panel is not None:
        panel = select(as_panel(panel, gaps=True), series)
        variable = variables_of(panel)[0]
        panel = panel[variable]
        what = f"Weights for {variable} at" if style.heading(variable) else "Weights at"
        what = f"{what} lag {lag}"
    matrices = {}
    for name, scheme in _named(schemes).items():
        if isinstance(scheme, Weights) and panel is not None:
            matrices[name] = scheme.matrix(panel, lag=lag, order=order)
        elif isinstance(scheme, pd.DataFrame) and set(scheme.index) == set(scheme.columns):
            matrices[name] = scheme[scheme.index]
        else:
            raise InputError(
                "Weights are drawn from a scheme and a panel, as in weights(Uniform(), panel), or "
                "from a matrix with the same locations in its rows and columns."
            )
    if not matrices:
        raise InputError("There are no weights to draw. Pass at least one scheme.")
    title = title or f"{what}: each row lists a location's neighbours"
    return _off_diagonal(matrices, title, "Weight of the neighbour", ax)


def _named(schemes: Any) -> Mapping[str, Any]:
    if isinstance(schemes, Mapping):
        return schemes
    named: dict[str, Any] = {}
    for number, scheme in enumerate(
        [schemes] if isinstance(schemes, pd.DataFrame) else as_list(schemes), start=1
    ):
        name = term_names.weights(scheme.name) if isinstance(scheme, Weights) else ""
        named[f"{name} ({number})" if name in named else name] = scheme
    return named


def _off_diagonal(
    matrices: Mapping[Any, pd.DataFrame], title: str, meaning: str, ax: Axes | None
) -> style.Drawn:
    masked = {name: table.mask(np.eye(len(table), dtype=bool)) for name, table in matrices.items()}
    return heatmaps.matrices(masked, title, heatmaps.Scale(meaning, -1, 1), ax)


@style.styled
def lag_coefficients(
    table: pd.DataFrame,
    *,
    series: SeriesChoice = None,
    title: str = "Lag coefficients, with 95% intervals",
    ax: Axes | None = None,
) -> style.Drawn:
    """Draw each location's estimates, with 1.96 standard errors to either side.

    An interval that excludes zero is drawn bold. Each variable's equations have a column. In a
    multivariate model each source variable has a row, and each panel its own scale, since a
    coefficient between two variables depends on their units.

    Parameters
    ----------
    table : DataFrame
        ``fit.lag_coefficients``, or other rows of ``fit.coefficients``. The figure holds 7
        locations of 4 variables, and its title says so if series or terms are left out.
    {series}
    {title}
    {ax}

    {returns}

    Examples
    --------
    >>> figure = gx.plot.lag_coefficients(gx.GSTAR().fit(gx.load_tourists()).lag_coefficients)
    >>> [label.get_text() for label in figure.axes[0].get_yticklabels()]
    ['Own, lag 1', 'Neighbours, lag 1']
    """
    require_table(table, [*LEVELS, "term", "estimate", "std_error"], "Pass fit.lag_coefficients.")
    if table.duplicated([*LEVELS, "term"]).any():
        raise InputError("The table has a series' term twice. Pass the rows of one model.")
    table, title = style.first_rows(select(table, series), title)
    places, terms = looks.of_locations(table["location"]), list(table["term"].unique())
    row = max(_ESTIMATE * (len(places) + 1), 0.95)
    most = int(_ROOM / row)
    title = style.first(title, most, len(terms), "terms")
    blocks: dict[str, list[str]] = {}
    for term in terms[:most]:
        blocks.setdefault(term_names.source(term), []).append(term)
    blocks, variables = blocks or {"": []}, list(table["variable"].unique()) or [""]
    sizes = [len(block) or 1 for block in blocks.values()]
    figure, grid = style.facets(
        [""] * len(blocks) if len(blocks) == 1 else [f"Lags of {name}" for name in blocks],
        variables,
        title,
        height=max(row * float(np.mean(sizes)), 3 / len(blocks)),
        ax=ax,
        sharey="row",
        height_ratios=sizes,
    )
    cells = iter(grid.values())
    for block in blocks.values():
        names = [term_names.lag_term(term, source=len(blocks) == 1) or term for term in block]
        for variable in variables:
            axes = next(cells)
            own = table[(table["variable"] == variable) & table["term"].isin(block)]
            _intervals(axes, own.assign(row=own["term"].map(block.index)), places)
            axes.hlines(
                np.arange(1, len(block)) - 0.5,
                0,
                1,
                "#cccccc",
                lw=0.5,
                transform=axes.get_yaxis_transform(),
            )
            style.name_rows(axes, names or [""])
            axes.grid(False, axis="y")
    style.label_axes(figure, "Coefficient")
    return style.finish(figure)


def _intervals(axes: Axes, table: pd.DataFrame, places: Mapping[Any, looks.Look]) -> None:
    """Bars as thick as the markers are small, so that the shortest still shows."""
    offsets = style.offsets(places)
    for place, rows in table.groupby("location", sort=False):
        at, estimate = (rows["row"] + offsets[place]).to_numpy(), rows["estimate"].to_numpy()
        reach, look = 1.96 * rows["std_error"].to_numpy(), places[place]
        widths = np.where(np.abs(estimate) > reach, 2.2, 0.6)
        axes.hlines(at, estimate - reach, estimate + reach, look["color"], lw=widths)
        axes.plot(estimate, at, ls="", ms=3, mfc="white", label=place, **look)
    axes.axvline(0, color=looks.INK, lw=0.6, zorder=1)
