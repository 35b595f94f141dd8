"""The names of series, terms and weights, in words."""

import re

from gstarx.data.panel import DEFAULT_VARIABLE, SeriesKey

_LAG = re.compile(r"(?:(own|neighbours)(\d*)_)?(lag|ma)(\d+)(?:\[(.*)\])?", re.DOTALL)


def series(key: SeriesKey) -> str:
    variable, location = key
    if location == "":  # A regressor that acts on all locations.
        return str(variable)
    return str(location) if variable == DEFAULT_VARIABLE else f"{variable} at {location}"


def source(term: str) -> str:
    """The variable in the brackets of a multivariate model's lag, or else nothing."""
    found = _LAG.fullmatch(term)
    return (found and found[5]) or ""


def lag_term(term: str, *, source: bool = True) -> str | None:
    """`neighbours_lag1[Rp50k]` as "Neighbours, lag 1 (Rp50k)". None if the term is not a lag."""
    if not (found := _LAG.fullmatch(term)):
        return None
    whose, ring, kind, lag, variable = found.groups()
    step = f"MA lag {lag}" if kind == "ma" else f"lag {lag}"
    whose = f"Neighbours of order {ring}" if ring else (whose or "").capitalize()
    name = f"{whose}, {step}" if whose else step[0].upper() + step[1:]
    return f"{name} ({variable})" if variable and source else name


def weights(name: str) -> str:
    return f"{name.replace('_', ' ').capitalize()} weights"
