"""What the user's regressors are called, in terms and in messages."""

from typing import Any

from gstarx.data.panel import DEFAULT_VARIABLE


def name_of(column: Any) -> Any:
    """The name of the regressor that a column belongs to."""
    return column[column[0] == DEFAULT_VARIABLE] if isinstance(column, tuple) else column


def lagged_name(name: Any, lag: int) -> str:
    return f"{name}(t-{lag})" if lag else str(name)


def described(column: Any) -> str:
    if not isinstance(column, tuple):
        return f'"{column}"'
    plain = column[0] == DEFAULT_VARIABLE or column[1] == ""
    return f'"{name_of(column)}"' if plain else '"{}" at "{}"'.format(*column)
