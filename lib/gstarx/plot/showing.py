"""Who shows a figure: Jupyter, or pyplot in a script that uses it."""

import inspect
import sys
from typing import Any

from matplotlib.figure import Figure


def in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return hasattr(ipython and ipython.get_ipython(), "kernel")


def caller_uses_pyplot() -> bool:
    """Whether calling code has a name for pyplot. That it is loaded may be seaborn's doing."""
    pyplot, frame = sys.modules.get("matplotlib.pyplot"), inspect.currentframe()
    while pyplot and frame and (frame := frame.f_back):
        if any(value is pyplot for value in [*frame.f_globals.values(), *frame.f_locals.values()]):
            return True
    return False


def register(figure: Figure) -> Any:
    """Make it pyplot's current figure, and return pyplot."""
    import matplotlib.pyplot as plt

    manager = figure.canvas.manager
    if manager and plt.fignum_exists(manager.num) and plt.figure(manager.num) is figure:
        return plt
    # Before matplotlib 3.11, plt.figure(figure) refuses a figure that it has not made.
    existing: Any = lambda **_: figure  # noqa: E731
    plt.figure(FigureClass=existing)
    return plt
