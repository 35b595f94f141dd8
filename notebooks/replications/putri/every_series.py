"""A function of the notebook, applied to each of the 64 series."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import gstarx as gx
from gstarx.errors import ARUnitRootWarning, IterationLimitWarning, MAUnitRootWarning
from gstarx.parallel import map_values
from gstarx_tools.page.words import joined
from putri.common import Key, name

_REMARKS: dict[type[Warning], str] = {
    ARUnitRootWarning: "The AR part is at or beyond a unit root",
    MAUnitRootWarning: "The MA part is on a unit root",
    IterationLimitWarning: "A network was still improving at the iteration limit",
}


def for_each(function: Callable[[Any], Any], series: Mapping[Key, Any]) -> dict[Key, Any]:
    """`{key: function(one) for key, one in series.items()}`, on all cores.

    Hundreds of fits would repeat the same warnings, so each kind is given once, with its series.
    """
    outcomes = map_values(lambda one: _with_remarks(function, one), series)
    concerned: dict[str, list[str]] = {}
    for key, (_, remarks) in outcomes.items():
        for remark in remarks:
            concerned.setdefault(remark, []).append(name(key))
    for remark, names in concerned.items():
        warnings.warn(f"{remark} for {joined(names)}.", gx.GstarxWarning, stacklevel=2)
    return {key: result for key, (result, _) in outcomes.items()}


def _with_remarks(function: Callable[[Any], Any], one: Any) -> tuple[Any, list[str]]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", gx.GstarxWarning)
        result = function(one)
    remarks = []
    for warning in caught:
        if issubclass(warning.category, gx.GstarxWarning):
            remarks.append(_REMARKS.get(warning.category, str(warning.message).rstrip(".")))
        else:
            warnings.warn(warning.message, stacklevel=2)
    return result, list(dict.fromkeys(remarks))
