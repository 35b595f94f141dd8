"""libpysal's weights as plain tables. They are known by their class, so it is never imported."""

from typing import Any

from gstarx.errors import warn


def is_libpysal(weights: Any) -> bool:
    return any(
        kind.__module__.startswith("libpysal.") and kind.__name__ in ("W", "WSP", "Graph")
        for kind in type(weights).__mro__
    )


def rows_of(weights: Any) -> dict[Any, dict[Any, float]]:
    """``{location: {neighbour: weight}}``, with the values of the current transformation."""
    if not hasattr(weights, "neighbors"):
        weights = weights.to_W(silence_warnings=True)
    values = weights.weights
    rows = {
        place: {other: float(w) for other, w in zip(others, values[place], strict=True) if w}
        for place, others in weights.neighbors.items()
    }
    if [row.pop(place) for place, row in rows.items() if place in row]:
        warn(
            "These weights make locations their own neighbours, as kernels do. That is left out, "
            "since a model has a term for a location's own past."
        )
    return rows
