"""The lags with which a measured regressor acts. Unlike a model's own, they may include 0."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from gstarx.errors import InputError, require_count, suggestion

Lags = int | Sequence[int]


def checked_lags(lags: Any, names: Sequence[Any]) -> Any:
    """As given, but in plain numbers and lists. A mapping may use these names."""
    if isinstance(lags, Mapping):
        for name in lags:
            if name not in names:
                raise InputError(
                    f'Lags are given for "{name}", which is no regressor. '
                    + suggestion(name, dict.fromkeys(names))
                )
        return {name: _plain(own) for name, own in lags.items()}
    return _plain(lags)


def lags_of(lags: Any, name: Any) -> tuple[int, ...]:
    """Those of one regressor, in rising order."""
    return _listed(lags.get(name, 0) if isinstance(lags, Mapping) else lags)


def _plain(lags: Any) -> Lags:
    listed = _listed(lags)
    return list(listed) if isinstance(lags, Iterable) else int(lags)


def _listed(lags: Any) -> tuple[int, ...]:
    if not isinstance(lags, Iterable) or isinstance(lags, str):
        return tuple(range(1, require_count("lags", lags, least=0) + 1)) or (0,)
    if not (listed := {require_count("Each of lags", lag, least=0) for lag in lags}):
        raise InputError("The list of lags is empty. Give [0] for the same period.")
    return tuple(sorted(listed))
