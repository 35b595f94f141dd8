"""Drawings of the fitted networks. Their texts are tick labels, so the layout makes room."""

from itertools import pairwise, product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from gstarx.data.selection import SeriesChoice
from gstarx.models.neural.search import Trial
from gstarx.plot import looks, style, term_names
from gstarx.plot.networks import Networks, by_name, one_series

_MOST_INPUTS, _MOST_UNITS = 6, 5
_TARGETS = {"DNN": "Series", "ARIMAX-DNN": "ARIMAX residual"}
_UNITS = {
    "Input": (looks.SKY, "s"),
    "Hidden unit": (looks.BLUE, "o"),
    "Output": (looks.GREEN, "^"),
    "Context unit": (looks.RED, "D"),
}
Point = tuple[float, float]


@style.styled
def architecture(
    fits: Networks, *, series: SeriesChoice = None, title: str = "", ax: Axes | None = None
) -> style.Drawn:
    """Draw the network that was chosen for one series: its inputs, layers and context.

    Three dots stand for the units of a large layer that are not drawn; the labels give all sizes.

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
    >>> training = gx.Training(restarts=1, scalings=["standard"], workers=1)
    >>> fit = gx.ERNN(gx.GSTAR(), hidden=3, training=training).fit(gx.load_tourists())
    >>> figure = gx.plot.architecture(fit, series="Juanda")
    >>> [label.get_text() for label in figure.axes[0].get_xticklabels()]
    ['2 inputs', '3 tanh', '1 linear']
    """
    fits = by_name(fits)
    key = one_series(fits, series)
    subject = "The networks that predict" if len(fits) > 1 else "The network that predicts"
    title = title or f"{subject} {term_names.series(key)}"
    figure, grid = style.panels(list(fits), title, height=5.7, columns=2, ax=ax)
    for axes, fit in zip(grid, fits.values(), strict=True):
        _draw(axes, fit._choice_for(key).final, key)
        axes.yaxis.set_label_position("right")
        target = _TARGETS.get(fit.model.name, "Regression error")
        axes.set_ylabel(target, rotation=270, va="bottom", size=7)
    return style.finish(figure)


def _draw(axes: Axes, trial: Trial, key: Any) -> None:
    architecture, prepared = trial.architecture, trial.prepared
    inputs = prepared.features.names[prepared.problem.keys.index(key)]
    names = [words for name in inputs if (words := term_names.lag_term(name))]
    if others := len(inputs) - len(names):
        names.append(_counted(others, "regressor"))
    recurrent = architecture.kind != "dense"
    span = (0.3 if recurrent else 0.05, 1.0)
    # Few inputs are spread out, which leaves their names more lines.
    layers = [_layer(axes, "Input", 0, len(names), min(max(len(names), 4), _MOST_INPUTS), span)]
    for x, units in enumerate(architecture.hidden, start=1):
        layers.append(_layer(axes, "Hidden unit", x, units, _MOST_UNITS, (span[0] + 0.05, 0.95)))
    layers.append(_layer(axes, "Output", len(layers), 1, 1, span))
    for before, after in pairwise(layers):
        _connect(axes, before, after, looks.GREY)
    shown = names if len(names) <= _MOST_INPUTS else [*names[: _MOST_INPUTS - 2], names[-1]]
    rows = dict(zip((y for _, y in layers[0]), shown, strict=True))
    if recurrent:
        elman = architecture.kind == "elman"
        units = architecture.hidden[0] if elman else 1
        _context(axes, layers[1], layers[1 if elman else -1][-1], units)
        rows[0.05] = f"Context, {_counted(units, 'unit')}"
    activation = "tanh" if recurrent else "logistic"
    hidden = (f"{units} {activation}" for units in architecture.hidden)
    axes.set_xticks(range(len(layers)), [_counted(len(inputs), "input"), *hidden, "1 linear"])
    axes.set_yticks(list(rows), rows.values())
    bottom = -0.23 if recurrent else 0
    axes.set(xlim=(-0.13, len(layers) - 0.8), ylim=(bottom, 1.06), frame_on=False)
    axes.tick_params(left=False, bottom=False)
    axes.grid(False)


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def _context(axes: Axes, hidden: list[Point], source: Point, units: int) -> None:
    context = _layer(axes, "Context unit", 0, units, 3, (-0.05, 0.15))
    _connect(axes, context, hidden, looks.RED)
    (x, y), bottom = source, -0.21
    path = [x, x, 0, 0], [y, bottom, bottom, context[-1][1]]
    axes.plot(*path, "--", color=looks.RED, lw=0.9, zorder=1, label="Copied for the next step")
    axes.plot(0, context[-1][1] - 0.065, marker=(3, 0, 0), color=looks.RED, ms=4.5)


def _layer(axes: Axes, kind: str, x: float, count: int, most: int, span: Point) -> list[Point]:
    """Draw up to `most` places; if there are more units, the last but one is an ellipsis."""
    slots = min(count, most)
    reach = (span[1] - span[0]) / 2 * (slots - 1) / max(most - 1, 1)
    heights = list(sum(span) / 2 + np.linspace(reach, -reach, slots))
    if count > most:
        dots = heights.pop(-2) + np.array([-0.022, 0, 0.022])
        axes.plot([x] * 3, dots, "o", color=looks.INK, ms=1.2, mew=0)
    colour, marker = _UNITS[kind]
    size = {"D": 5.5, "^": 8.5}.get(marker, 7)
    axes.plot([x] * len(heights), heights, marker, color=colour, ms=size, mec="white", label=kind)
    return [(x, y) for y in heights]


def _connect(axes: Axes, before: list[Point], after: list[Point], colour: str) -> None:
    axes.add_collection(
        LineCollection(list(product(before, after)), color=colour, lw=0.4, zorder=1)
    )
