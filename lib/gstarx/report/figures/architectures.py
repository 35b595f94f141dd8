"""Drawings of the fitted networks."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gstarx.models.neural.results import NetworkFit
from gstarx.models.neural.search import Trial
from gstarx.report.figures import style
from gstarx.report.page.words import counted, label

_MOST_INPUTS, _MOST_UNITS = 6, 5
Point = tuple[float, float]


def networks(fits: Mapping[str, NetworkFit], key: Any) -> Figure:
    """The network that serves one series in each model, as it was chosen."""
    figure, grid = style.panels(
        list(fits), f"The networks that predict {label(key)}", height=3.1, columns=2
    )
    for axes, fit in zip(grid, fits.values(), strict=True):
        final = fit._choice_for(key).final
        _draw(
            axes,
            final,
            key,
            {"DNN": "series", "ARIMAX-DNN": "ARIMAX\nresidual"}.get(
                fit.model.name, "regression\nerror"
            ),
        )
    return figure


def _draw(axes: Axes, trial: Trial, key: Any, target: str) -> None:
    architecture, prepared = trial.architecture, trial.prepared
    names = prepared.features.names[prepared.problem.keys.index(key)]
    recurrent = architecture.kind != "dense"
    inputs = _layer(
        axes, 0.0, len(names), _MOST_INPUTS, style.COLOURS[5], (0.42 if recurrent else 0.1, 1.0)
    )
    shown = names if len(names) <= _MOST_INPUTS else [*names[: _MOST_INPUTS - 2], names[-1]]
    for name, (x, y) in zip(shown, inputs, strict=True):
        axes.text(x - 0.06, y, name, ha="right", va="center", size=8)
    places = np.linspace(0, 1, len(architecture.hidden) + 2)[1:-1]
    hidden = [
        _layer(axes, x, units, _MOST_UNITS, style.COLOURS[0], (0.3 if recurrent else 0.2, 0.9))
        for x, units in zip(places, architecture.hidden, strict=True)
    ]
    output = _layer(axes, 1.0, 1, 1, style.COLOURS[2], (0.3 if recurrent else 0.2, 0.9))
    axes.text(1.06, output[0][1], target, va="center", size=8)
    for before, after in zip([inputs, *hidden], [*hidden, output], strict=True):
        _connect(axes, before, after, style.GREY)
    activation = "tanh" if recurrent else "logistic"
    captions = [
        counted(len(names), "input"),
        *(f"{units} {activation}" for units in architecture.hidden),
        "linear",
    ]
    for x, caption in zip([0, *places, 1], captions, strict=True):
        axes.text(x, 1.09, caption, ha="center", size=8.5)
    if recurrent:
        _context(
            axes,
            hidden[0],
            hidden[0] if architecture.kind == "elman" else output,
            architecture.hidden[0] if architecture.kind == "elman" else 1,
        )
    axes.set(xlim=(-0.72, 1.35), ylim=(-0.2, 1.2))
    axes.set_axis_off()


def _context(axes: Axes, hidden: list[Point], source: list[Point], units: int) -> None:
    colour = style.COLOURS[1]
    context = _layer(axes, 0.0, units, 3, colour, (0.0, 0.22))
    _connect(axes, context, hidden, colour)
    axes.text(-0.06, 0.11, f"context, {counted(units, 'unit')}", ha="right", va="center", size=8)
    (x, y), bottom = source[-1], -0.12
    axes.plot([x, x, 0], [y, bottom, bottom], "--", color=colour, lw=1, zorder=1)
    arrow = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 5}
    axes.annotate("", context[-1], (0, bottom), arrowprops=arrow)
    axes.text(
        x / 2,
        bottom - 0.03,
        "copied for the next month",
        ha="center",
        va="top",
        size=8,
        color=colour,
    )


def _layer(axes: Axes, x: float, count: int, most: int, colour: str, span: Point) -> list[Point]:
    """Draw up to `most` places; if there are more units, the last but one is an ellipsis."""
    slots = min(count, most)
    reach = (span[1] - span[0]) / 2 * (slots - 1) / max(most - 1, 1)
    heights = list(sum(span) / 2 + np.linspace(reach, -reach, slots))
    if count > most:
        axes.text(x, heights.pop(-2), "⋮", ha="center", va="center")
    axes.scatter([x] * len(heights), heights, 110, colour, edgecolors="white", zorder=3)
    return [(x, y) for y in heights]


def _connect(axes: Axes, before: list[Point], after: list[Point], colour: str) -> None:
    for start in before:
        for end in after:
            axes.plot(*zip(start, end, strict=True), color=colour, lw=0.5, zorder=1)
