"""How the networks were trained and chosen."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import pandas as pd
from matplotlib.axes import Axes

from gstarx.analysis.network_comparison import SEED_COLUMNS, require_networks
from gstarx.data.long_form import require_table
from gstarx.data.panel import DEFAULT_VARIABLE, SeriesKey, series_name
from gstarx.data.selection import SeriesChoice, select
from gstarx.errors import InputError, listing
from gstarx.models.base import Fit
from gstarx.models.neural.network_fit import NetworkFit
from gstarx.plot import looks, style, term_names, ticks

Networks: TypeAlias = NetworkFit | Mapping[str, NetworkFit]

_RELATIVE = "RMSE relative to no network"
_MOST_PANELS = 10
_RING: dict[str, Any] = {"ls": "", "marker": "o", "ms": 8, "mfc": "none", "color": looks.INK}


def by_name(fits: Networks) -> Mapping[str, NetworkFit]:
    if not isinstance(fits, Mapping):
        fits = {fits.model.name if isinstance(fits, Fit) else "fits": fits}
    require_networks(fits)
    return fits


def one_series(fits: Mapping[str, NetworkFit], series: SeriesChoice) -> SeriesKey:
    """The series that is named, which every fit must have, or else the first."""
    keys = select(next(iter(fits.values())).train, series).columns
    if series is not None and len(keys) > 1:
        raise InputError(
            f"This plot shows the networks of one series, and {series!r} stands for "
            f"{listing(map(series_name, keys))}. Write one as (variable, location)."
        )
    for fit in fits.values():
        select(fit.train, keys[0])
    return keys[0]


def _title(model: str, block: str) -> str:
    """Without the stand-in for a variable that has no name."""
    if block == DEFAULT_VARIABLE:
        return model
    return f"{model}, {block.removeprefix(f'{DEFAULT_VARIABLE} at ')}"


@style.styled
def network_sizes(
    fits: Networks, *, series: SeriesChoice = None, title: str = "", ax: Axes | None = None
) -> style.Drawn:
    """Draw the validation error of recurrent networks by their number of hidden units.

    Each network has a panel, with a line for each weight scheme and a ring around the choice. A
    point has the better of the inputs' scalings. Without validation periods, the training error is
    drawn. The numbers are those of ``fit.selection``.

    Parameters
    ----------
    fits : NetworkFit, or mapping of str to NetworkFit
        Of `ERNN` or `JRNN`.
    series : name, (variable, location), or a list of these, optional
        Only the networks that predict these series. A figure holds ten networks.
    {title}
    ax : matplotlib.axes.Axes, optional
        Draw here. It holds one network.

    {returns}

    Examples
    --------
    >>> training = gx.Training(restarts=1, scalings=["standard"], workers=1)
    >>> fit = gx.ERNN(gx.GSTAR(), hidden=[1, 2, 3], training=training).fit(gx.load_tourists())
    >>> gx.plot.network_sizes(fit).axes[0].get_title()
    'GSTAR-ERNN, Arrivals'
    """
    import seaborn as sns

    fits = by_name(fits)
    validated = all(fit.validation_months for fit in fits.values())
    part = "validation" if validated else "training"
    error, parts = f"{part}_error", []
    for name, fit in fits.items():
        if fit.selection["hidden"].dtype.kind != "i":
            raise InputError(
                f'"{name}" has two hidden layers, and this plot is for ERNN and JRNN. Read its '
                "candidates in fit.selection."
            )
        blocks = fit.blocks[select(fit.train, series).columns]
        parts.append(fit.selection[fit.selection["block"].isin(blocks)].assign(model=name))
    trials = pd.concat(parts, ignore_index=True)
    best = trials.sort_values(["chosen", error], ascending=[False, True], kind="stable")
    best = best.drop_duplicates(["model", "block", "inputs", "hidden"]).sort_index()
    networks = {
        _title(model, block): rows
        for block, of_block in best.groupby("block", sort=False)
        for model, rows in of_block.groupby("model", sort=False)
    }
    title = title or f"{part.capitalize()} error by the number of hidden units"
    figure, grid = style.panels(
        list(networks)[:_MOST_PANELS],
        style.first(title, _MOST_PANELS, len(networks), "networks"),
        height=2.8 if len(networks) > 2 else 4.5,
        columns=2,
        ax=ax,
        sharex=True,
        sharey="row",
    )
    schemes, sizes = list(best["inputs"].unique()), sorted(best["hidden"].unique())
    for axes, rows in zip(grid, networks.values(), strict=False):
        for scheme, line in rows.groupby("inputs", sort=False):
            look = looks.nth(schemes.index(scheme), lw=0.9, mew=0, label=term_names.weights(scheme))
            sns.lineplot(line, x="hidden", y=error, estimator=None, legend=False, ax=axes, **look)
        chosen = rows[rows["chosen"]]
        axes.plot(chosen["hidden"], chosen[error], label="Chosen", **_RING)
        axes.set_xticks(sizes, map(str, sizes))
        axes.set(xlabel="", ylabel="")
        axes.margins(y=0.15)
    style.label_axes(figure, "Hidden units", _RELATIVE)
    return style.finish(figure)


@style.styled
def learning_curves(
    fits: Networks, *, series: SeriesChoice = None, title: str = "", ax: Axes | None = None
) -> style.Drawn:
    """Draw the training and validation errors of a chosen network, iteration by iteration.

    Each restart has a line, and a dot at the iteration whose weights it kept. The numbers are those
    of ``fit.learning_curves``.

    Parameters
    ----------
    fits : NetworkFit, or mapping of str to NetworkFit
        Each gets a panel.
    series : name or (variable, location), optional
        The series whose network is drawn; by default the first.
    {title}
    ax : matplotlib.axes.Axes, optional
        Draw here. It holds one fit.

    {returns}

    Examples
    --------
    >>> training = gx.Training(restarts=2, scalings=["standard"], workers=1)
    >>> fit = gx.DNN(gx.TSR(gx.Months()), hidden=(2, 1), training=training).fit(gx.load_tourists())
    >>> gx.plot.learning_curves(fit, series="Juanda").axes[0].get_title()
    'DNN, Arrivals at Juanda'
    """
    import seaborn as sns

    fits = by_name(fits)
    key = one_series(fits, series)
    figure, grid = style.panels(
        [_title(name, fit.blocks[key]) for name, fit in fits.items()],
        title or "Learning curves: a line for each restart",
        height=3.5 if len(fits) > 1 else 5,
        columns=2,
        ax=ax,
    )
    parts = {"training": (looks.SKY, "--"), "validation": (looks.RED, "-")}
    for axes, fit in zip(grid, fits.values(), strict=True):
        runs = fit.learning_curves[fit.learning_curves["block"] == fit.blocks[key]]
        for part in parts if fit.validation_months else ["training"]:
            error, (colour, dashes) = f"{part}_error", parts[part]
            look = {"color": colour, "ls": dashes, "lw": 0.8, "label": part.capitalize()}
            lines = {"x": "iteration", "y": error, "units": "restart", "estimator": None}
            sns.lineplot(runs, legend=False, ax=axes, **lines, **look)
        kept = runs[runs["kept"]]
        axes.plot(kept["iteration"], kept[error], "o", c=looks.INK, ms=3, label="Iteration kept")
        axes.set(xlabel="", ylabel="")
        ticks.fix(axes.xaxis, integer=True)
    style.label_axes(figure, "Iteration", _RELATIVE)
    return style.finish(figure)


@style.styled
def seeds(table: pd.DataFrame, *, title: str = "", ax: Axes | None = None) -> style.Drawn:
    """Draw each network's test error under several seeds, beside that of its linear rival.

    Parameters
    ----------
    table : DataFrame
        As from `compare_seeds`. The first seed of each network, which is its own, gets a ring.
    {title}
    ax : matplotlib.axes.Axes, optional
        Draw here.

    {returns}

    Examples
    --------
    >>> train, test = gx.split(gx.load_tourists(), "2017-12")
    >>> training = gx.Training(restarts=1, scalings=["standard"], workers=1)
    >>> fits = {"Elman": gx.ERNN(gx.GSTAR(), hidden=2, training=training).fit(train)}
    >>> figure = gx.plot.seeds(gx.compare_seeds(fits, gx.linear_rivals(fits), test, seeds=3))
    >>> figure.axes[0].get_yticklabels()[0].get_text()
    'Elman against GSTAR'
    """
    import seaborn as sns

    require_table(table, SEED_COLUMNS, "Pass the result of compare_seeds.")
    if table.empty:
        raise InputError("The table has no rows. Pass compare_seeds of at least one network.")
    first = table.drop_duplicates("model")
    title = title or "Test error one step ahead, seed by seed"
    figure, (axes,) = style.panels([""], title, height=0.8 * max(len(first), 2), ax=ax)
    dots = {"color": looks.BLUE, "size": 4, "alpha": 0.6, "jitter": False, "label": "A seed"}
    order, rows = list(first["model"]), range(len(first))
    sns.stripplot(table, x="smape", y="model", order=order, legend=False, ax=axes, **dots)
    axes.plot(first["smape"], rows, label="The seed in use", **_RING)
    axes.plot(first["linear_smape"], rows, "|", c=looks.RED, ms=12, mew=1.6, label="Linear model")
    style.name_rows(axes, [f"{row.model} against {row.linear_model}" for row in first.itertuples()])
    axes.set(xlabel="Mean sMAPE in percent", ylabel="")
    return style.finish(figure)
