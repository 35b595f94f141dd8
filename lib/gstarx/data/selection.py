"""Picking series by name, from a panel or from a table of results."""

from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd

from gstarx.data.panel import LEVELS, as_columns, series_name
from gstarx.errors import InputError, listing, suggestion

SeriesChoice = Hashable | Iterable[Hashable] | None


def select(data: pd.DataFrame, series: SeriesChoice) -> pd.DataFrame:
    """Keep some series of a panel, or their rows in a table of results.

    Unlike ``panel[name]``, it returns a panel, with both levels of its column labels.

    Parameters
    ----------
    data : DataFrame
        A panel, or a table with variable, location or both in its columns or its index.
    series : name, (variable, location), or a list of these
        A location stands for all its variables, and a variable for all its locations. A name that
        is both is read as the location. None keeps everything.

    Returns
    -------
    DataFrame
        The chosen columns of a panel, or rows of a table, in the order that they had.

    Raises
    ------
    InputError
        If a name is not in the data.

    Examples
    --------
    >>> panel = gx.load_tourists()
    >>> list(gx.select(panel, "Juanda").columns)
    [('Arrivals', 'Juanda')]
    >>> fit = gx.TSR(gx.Intercept(), gx.Trend()).fit(panel)
    >>> gx.select(fit.coefficients, ("Arrivals", "Juanda")).round(2)
       variable location       term  estimate  std_error  t_value  p_value
    4  Arrivals   Juanda  intercept    637.32      22.99    27.73      0.0
    5  Arrivals   Juanda          t     -2.36       0.47    -5.02      0.0
    """
    if not isinstance(data, pd.DataFrame):
        raise InputError(
            f"Series are selected from a DataFrame, not from a {type(data).__name__}. Pass a "
            "panel or a table of results."
        )
    if series is None:
        return data
    levels = [level for level in LEVELS if level in {*data.columns, *data.index.names}]
    if data.columns.nlevels == 1 and levels:
        labels = [
            data[name] if name in data else data.index.get_level_values(name) for name in levels
        ]
        return data[_chosen(pd.MultiIndex.from_arrays(labels, names=levels), series)]
    columns = as_columns(data.columns)
    return data.set_axis(columns, axis=1).loc[:, _chosen(columns, series)]


def _chosen(keys: pd.MultiIndex, series: SeriesChoice) -> np.ndarray:
    several = isinstance(series, Iterable) and not isinstance(series, str | tuple)
    names = list(series) if isinstance(series, Iterable) and several else [series]
    if not names:
        raise InputError("No series is chosen. Name at least one, or pass None for all.")
    return np.any([_matches(keys, name) for name in names], axis=0)


def _matches(keys: pd.MultiIndex, name: object) -> np.ndarray:
    """`keys` has both levels, or one. A table with one is matched by that half of a pair."""
    levels = [level for level in reversed(LEVELS) if level in keys.names]
    if isinstance(name, tuple | list):
        if isinstance(name, tuple) and len(name) == len(LEVELS):
            wanted = tuple(name[LEVELS.index(level)] for level in keys.names)
            if (found := np.array([key == wanted for key in keys], bool)).any():
                return found
        names = (series_name(key) if len(key) > 1 else f'"{key[0]}"' for key in keys.unique())
        raise InputError(
            f"There is no series {name!r}, only {listing(names)}. Write one series as "
            "(variable, location), and several names as a list."
        )
    for level in levels:
        found = np.array([label == name for label in keys.get_level_values(level)], bool)
        if found.any():
            return found
    known = [label for level in levels for label in keys.unique(level)]
    raise InputError(f'There is no {" or ".join(levels)} "{name}". {suggestion(name, known)}')
