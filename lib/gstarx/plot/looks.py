"""Colours, markers and dashes. Colour never tells two things apart on its own."""

import zlib
from collections.abc import Collection, Hashable, Iterable
from typing import Any

import numpy as np
from matplotlib.colors import to_hex, to_rgb

Look = dict[str, Any]

INK, GREY, PALE = "#222222", "#8c8c8c", "#e4e4e4"
# From the palettes of Okabe and Ito and of Tol, which colour-blind readers can tell apart.
BLUE, RED, GREEN, PINK = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY, WINE, OCHRE, INDIGO = "#E69F00", "#56B4E9", "#882255", "#997700", "#332288"
PURPLE = "#AA4499"
_COLOURS, _MARKERS = (BLUE, RED, GREEN, PINK, ORANGE, SKY, INK), "os^dvPx"
MOST_LOCATIONS = len(_COLOURS)

_SOLID, _DASHED, _DOTTED, _DASH_DOT = (), (4, 1.3), (1.5, 0.7), (5, 1, 1.2, 1)
# Models that often share a figure have the dashes that differ most.
_MODELS = {
    "Auto": (BLUE, "o", _SOLID),
    "TSR": (RED, "s", _DASHED),
    "ARIMAX": (GREEN, "D", _DASH_DOT),
    "GSTARX": (WINE, "^", _DOTTED),
    "MGSTARX": (OCHRE, "v", (8, 1.5)),
    "DNN": (INDIGO, "P", (3, 1, 1, 1, 1, 1)),
    "ARIMAX-DNN": (RED, "X", (6, 1)),
    "GSTARX-ERNN": (BLUE, "<", (12, 1)),
    "GSTARX-JRNN": (RED, ">", (2.5, 1.3)),
    "MGSTARX-ERNN": (GREEN, "p", (6, 1.2, 1.2, 1.2)),
    "MGSTARX-JRNN": (INDIGO, "h", (1.2, 1.1)),
    "Seasonal naive": (INK, "x", (2, 2)),
    "VAR": (SKY, "d", (5, 2.5)),
    "ETS": (PINK, "*", (5, 1, 2.5, 1)),
    "Repaired ARIMAX": (PURPLE, "H", (9, 1, 1.5, 1)),
    "Repaired GSTARX": (ORANGE, "8", (3.5, 0.8)),
}
# The name of a forecast whose model is not given.
UNNAMED = "Forecast"
_FIXED = _MODELS | {UNNAMED: _MODELS["Auto"]}


def nth(number: int, **more: Any) -> Look:
    """For the few kinds of point that are neither locations nor models."""
    number %= MOST_LOCATIONS
    return {"color": _COLOURS[number], "marker": _MARKERS[number], **more}


def of_locations(names: Iterable[Hashable]) -> dict[Any, Look]:
    """A colour and a marker that follow from the name, whatever the order or the figure.

    Each name ranks the looks by a checksum. Where two want the same, the higher checksum gets it
    and the other takes its next choice, so no two of `MOST_LOCATIONS` names are alike.
    """
    names = list(dict.fromkeys(names))
    wishes = [(name, number) for name in names for number in range(MOST_LOCATIONS)]
    given: dict[Hashable, int] = {}
    for name, number in sorted(wishes, key=_strength, reverse=True):
        if name not in given and number not in given.values():
            given[name] = number
    return {name: nth(given[name]) for name in names}


def _strength(wish: tuple[Hashable, int]) -> float:
    name, number = wish
    return np.random.RandomState(zlib.crc32(str(name).encode())).rand(MOST_LOCATIONS)[number]


def of_models(names: Iterable[str], *, markers: bool = False) -> dict[str, Look]:
    """The library's models have fixed looks, and other names take free ones.

    "Auto, one step ahead" has the colour of Auto, and other dashes if Auto's are in use.
    """
    models = {name: name.split(", ")[0] for name in names}
    chosen = {model: _FIXED[model] for model in models.values() if model in _FIXED}
    candidates = list(_MODELS.values())[1:]
    for model in models.values():
        colours = [colour for colour, *_ in chosen.values()]
        chosen.setdefault(model, min(candidates, key=lambda look: colours.count(look[0])))
    looks: dict[str, Look] = {}
    for name, model in models.items():
        colour, marker, dashes = chosen[model]
        used = [look["dashes"] for look in looks.values()]
        if dashes in used:
            used += [look[2] for look in chosen.values()]
            free = (look for look in candidates if look[2] not in used)
            _, marker, dashes = next(free, chosen[model])
        looks[name] = {"color": colour, "dashes": dashes, "marker": marker if markers else ""}
    return looks


def of_lines(names: Collection[str], *, markers: bool = False) -> dict[str, Look]:
    """`of_models`, but a line that has no other to differ from is solid."""
    looks = of_models(names, markers=markers)
    return looks if len(looks) > 1 else {name: looks[name] | {"dashes": _SOLID} for name in looks}


def tint(colour: str, strength: float) -> str:
    """Mixed with white. Unlike transparency, this prints the same everywhere."""
    red, green, blue = (1 - strength * (1 - part) for part in to_rgb(colour))
    return to_hex((red, green, blue))
