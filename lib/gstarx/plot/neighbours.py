"""How locations depend on each other: correlations, weights and lag coefficients."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from gstarx.data.calendars import calendar_of
from gstarx.data.long_form import require_table
from gstarx.data.panel import LEVELS, as_panel, variables_of
from gstarx.data.selection import SeriesChoice, select
from gstarx.errors import InputError, as_list
from gstarx.models.space_time.weights import Weights
from gstarx.plot import heatmaps, looks, style, term_names
from gstarx.plot.intervals import bounds

# The height of one estimate in centimetres, and how many a page holds.
_ROW, _MOST_ROWS = 0.34, 48
_VERDICTS = {
    True: ("Interval excludes zero", looks.RED),
    False: ("Interval includes zero", looks.BLUE),
}


@style.styled
def correlations(
    panel: pd.DataFrame,
    *,
    series: SeriesChoice = None,
    title: str | None = None,
    ax: Axes | None = None,
) -> style.Drawn:
    """Draw the correlations between the locations in the same period, for each variable.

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
    ['0.55', '0.55']
    """
    panel = select(as_panel(panel, gaps=True), series)
    by_variable = {variable: panel[variable].corr() for variable in variables_of(panel)}
    matrices = {name: table for name, table in by_variable.items() if len(table) > 1}
    if not matrices:
        raise InputError("Correlations need a variable at two or more locations. Add a location.")
    if title is None:
        title = f"Same-{calendar_of(panel.index).unit.split()[-1]} correlations"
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

    W is computed from all locations, and `series` then picks its rows and columns.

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
    what, chosen = "Weights", series
    if panel is not None:
        panel = as_panel(panel, gaps=True)
        selected = select(panel, series)
        variable = variables_of(selected)[0]
        chosen = None if series is None else list(selected[variable].columns)
        panel = panel[variable]
        what = f"Weights for {variable} at" if style.heading(variable) else "Weights at"
        what = f"{what} lag {lag}"
    matrices = {}
    for name, scheme in named_schemes(schemes).items():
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
    if chosen is not None:
        matrices = {name: _among(matrix, chosen) for name, matrix in matrices.items()}
    title = title or f"{what}: each row lists a location's neighbours"
    return _off_diagonal(matrices, title, "Weight of the neighbour", ax)


def _among(matrix: pd.DataFrame, series: SeriesChoice) -> pd.DataFrame:
    places = select(pd.DataFrame({"location": matrix.index}), series)["location"].tolist()
    if len(places) < 2:
        raise InputError("A weight joins two locations. Choose at least two with series=.")
    return matrix.loc[places, places]


def named_schemes(schemes: Any) -> Mapping[str, Any]:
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
    """Draw each location's estimates, with 95% intervals from the t distribution or a bootstrap.

    An interval that excludes zero is bold and red: its p-value is below 0.05. Each variable's
    equations have a column. In a multivariate model each source variable has a row, and each panel
    its own scale, since a coefficient between two variables depends on their units. One variable
    at many locations has a panel for each term. Moving-average terms are named "MA lag".

    Parameters
    ----------
    table : DataFrame
        ``fit.lag_coefficients``, or other rows of ``fit.coefficients``. The title says so if
        series or terms are left out. Without unrounded p-values, the intervals are normal ones.
        Of ``fit.bootstrap()`` the corrected estimates and its own intervals are drawn, without the
        regressors if it has space-time terms. Change `title` if its level is not 95.
    {series}
    {title}
    {ax}

    {returns}

    Examples
    --------
    >>> table = gx.GSTAR().fit(gx.load_tourists()).lag_coefficients
    >>> figure = gx.plot.lag_coefficients(table, series=["Juanda", "Kualanamu"])
    >>> [label.get_text() for label in figure.axes[0].get_yticklabels()]
    ['Own, lag 1', 'Juanda', 'Kualanamu', 'Neighbours, lag 1', 'Juanda', 'Kualanamu']
    """
    require_table(table, [*LEVELS, "term", "estimate", "std_error"], "Pass fit.lag_coefficients.")
    if table.duplicated([*LEVELS, "term"]).any():
        raise InputError("The table has a series' term twice. Pass the rows of one model.")
    if "spatial_order" in table and table["spatial_order"].notna().any():
        table = table.dropna(subset="spatial_order")
    table = select(table, series)
    height = table["term"].nunique() * (table["location"].nunique() + 1)
    sources = {term_names.source(term) for term in table["term"]}
    if height > _MOST_ROWS and table["variable"].nunique() == len(sources) == 1 and ax is None:
        return _by_term(table, title)
    room = _MOST_ROWS // max(table["term"].nunique(), 1) - 1
    table, title = style.first_rows(table, title, max(room, looks.MOST_LOCATIONS))
    places, terms = list(table["location"].unique()), list(table["term"].unique())
    most = _MOST_ROWS // (len(places) + 1)
    blocks: dict[str, list[str]] = {} if terms else {"": []}
    for term in terms[:most]:
        blocks.setdefault(term_names.source(term), []).append(term)
    sizes = [len(block) * (len(places) + 1) or 1 for block in blocks.values()]
    variables = list(table["variable"].unique()) or [""]
    figure, grid = style.facets(
        [f"Lags of {name}" if name else "" for name in blocks],
        variables,
        style.first(title, most, len(terms), "terms"),
        height=max(_ROW * float(np.mean(sizes)), 3),
        ax=ax,
        sharey="row",
        height_ratios=sizes,
    )
    cells = itertools.product(blocks.values(), variables)
    for axes, (block, variable) in zip(grid.values(), cells, strict=True):
        _forest(axes, table[table["variable"] == variable], block, places)
    style.label_axes(figure, "Coefficient")
    return style.finish(figure)


def _by_term(table: pd.DataFrame, title: str) -> style.Drawn:
    """Terms that would not fit below one another stand side by side."""
    terms, count = list(table["term"].unique()), table["location"].nunique()
    # A panel's title takes two rows.
    fitting = (n for n in (2, 3) if math.ceil(len(terms) / n) * (count + 2) <= _MOST_ROWS)
    columns = next(fitting, 4)
    room = _MOST_ROWS // math.ceil(len(terms) / columns) - 2
    table, title = style.first_rows(table, title, max(room, looks.MOST_LOCATIONS))
    places = list(table["location"].unique())
    shown = terms[: columns * (_MOST_ROWS // (len(places) + 2))]
    figure, grid = style.panels(
        [term_names.lag_term(term) or term for term in shown],
        style.first(title, len(shown), len(terms), "terms"),
        height=_ROW * len(places),
        columns=columns,
        sharey=True,
        # A regressor's coefficient has a unit of its own.
        sharex=all(map(term_names.lag_term, shown)),
    )
    for axes, term in zip(grid, shown, strict=True):
        rows = table[table["term"] == term]
        _intervals(axes, rows, pd.Index(places).get_indexer(rows["location"]))
        style.name_rows(axes, list(map(str, places)))
    style.label_axes(figure, "Coefficient")
    return style.finish(figure)


def _forest(axes: Axes, table: pd.DataFrame, terms: list[str], places: list[Any]) -> None:
    """A heading for each term, and under it a row for each location."""
    table, step = table[table["term"].isin(terms)], len(places) + 1
    rows = step * pd.Index(terms).get_indexer(table["term"]) + 1
    rows += pd.Index(places).get_indexer(table["location"])
    _intervals(axes, table, rows)
    headings = [term_names.lag_term(term, source=False) or term for term in terms]
    style.name_rows(axes, [str(name) for term in headings for name in (term, *places)] or [""])
    for number, tick in enumerate(axes.yaxis.get_major_ticks()[::step]):
        tick.label1.set_fontweight("bold")
        axes.axhspan(step * number - 0.5, step * number + 0.5, color="#f1f1f1", lw=0, zorder=0)


def _intervals(axes: Axes, table: pd.DataFrame, rows: np.ndarray) -> None:
    estimate = table["corrected" if "corrected" in table else "estimate"].to_numpy(float)
    low, high = bounds(table, "estimate")
    for clear, (name, colour) in _VERDICTS.items():
        if (chosen := ((low > 0) | (high < 0)) == clear).any():
            x, y, width = estimate[chosen], rows[chosen], 1.8 if clear else 0.8
            axes.hlines(y, low[chosen], high[chosen], colour, lw=width, label=name)
            # A stroke, because a dot would hide a short interval.
            axes.plot(x, y, "|", color=colour, ms=5.5, mew=0.9)
    axes.axvline(0, color=looks.INK, lw=0.5, zorder=1)
    axes.tick_params(left=False)
    axes.grid(False, axis="y")
