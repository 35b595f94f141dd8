"""The names of terms and weights, in words."""

import re

_LAG = re.compile(r"(?:(own|neighbours)(\d*)_)?lag(\d+)(?:\[(.*)\])?", re.DOTALL)


def lag_term(term: str) -> str | None:
    """`neighbours_lag1[Rp50k]` as "Neighbours, lag 1 (Rp50k)". None if the term is not a lag."""
    if not (found := _LAG.fullmatch(term)):
        return None
    whose, ring, lag, variable = found.groups()
    whose = f"Neighbours of order {ring}" if ring else (whose or "").capitalize()
    return (f"{whose}, lag {lag}" if whose else f"Lag {lag}") + f" ({variable})" * bool(variable)


def weights(name: str) -> str:
    return f"{name.replace('_', ' ').capitalize()} weights"
