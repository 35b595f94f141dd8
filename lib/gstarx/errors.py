"""The errors and warnings that gstarx raises on purpose."""

import difflib
import inspect
import warnings
from collections.abc import Iterable
from numbers import Integral
from typing import Any


class GstarxError(Exception):
    """Base of every error whose message is written for the user."""


class InputError(GstarxError, ValueError):
    """The data or the settings cannot be used as they are."""


class ConvergenceError(GstarxError, RuntimeError):
    """An estimator did not reach its optimum."""


class GstarxWarning(UserWarning):
    """The result stands, but the user should know how it came about."""


class LeftOutWarning(GstarxWarning):
    """A model, a series, a holiday or some months could not be used, and the rest went on."""


class EstimatedMonthsWarning(GstarxWarning):
    """Estimates stand in for empty months."""


class AbsentTermWarning(GstarxWarning):
    """A regressor is zero in every training month, and so has no coefficient."""


class StandardErrorWarning(GstarxWarning):
    """The estimates stand, but their standard errors and p-values are too small."""


class IterationLimitWarning(GstarxWarning):
    """A network was still improving when its training had to stop."""


class ARUnitRootWarning(GstarxWarning):
    """An autoregressive polynomial is at or beyond a unit root."""


class MAUnitRootWarning(GstarxWarning):
    """A moving-average polynomial is on a unit root."""


def warn(message: str, category: type[Warning] = GstarxWarning) -> None:
    """Warn from the first frame outside the package, so that users see their own line."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("gstarx."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def listing(items: Iterable[object], most: int = 6) -> str:
    """Join items for a message, and cut a long list short."""
    names = [str(item) for item in items]
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def suggestion(unknown: object, known: Iterable[object]) -> str:
    """Name the closest known word, or else all of them."""
    names = [str(name) for name in known]
    close = difflib.get_close_matches(str(unknown), names, n=1)
    return f'Did you mean "{close[0]}"?' if close else f"Use one of: {listing(names, 20)}."


def as_list(value: Any) -> list[Any]:
    """One name or number counts as a list of one."""
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def require_choice(name: str, value: object, choices: Iterable[object]) -> None:
    options = list(choices)
    if value not in options:
        raise InputError(f'Unknown {name} "{value}". {suggestion(value, options)}')


def require_count(name: str, value: Any, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, {least} or more, but is {value!r}.")
    return int(value)
