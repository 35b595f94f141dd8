"""Picking series by name, from a panel or from a table of results."""

from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd

from gstarx.data.panel import LEVELS, _as_columns, series_name
from gstarx.errors import InputError, listing, suggestion

SeriesChoice = Hashable | Iterable[Hashable] | None


def select(data: pd.DataFrame, series: SeriesChoice) -> pd.DataFrame:
    """Keep some series of a panel, or their rows in a table of results.

    Unlike ``panel[name]``, it returns a panel, with both levels of its column labels.

    Parameters
    ----------
    data : DataFrame
        A panel, or a table with variable and location in its columns or its index.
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
    if data.columns.nlevels == 1 and set(LEVELS) <= {*data.columns, *data.index.names}:
        keys = pd.MultiIndex.from_frame(data.reset_index(drop=LEVELS[0] in data)[LEVELS])
        return data[_chosen(keys, series)]
    columns = _as_columns(data.columns)
    return data.set_axis(columns, axis=1).loc[:, _chosen(columns, series)]


def _chosen(keys: pd.MultiIndex, series: SeriesChoice) -> np.ndarray:
    several = isinstance(series, Iterable) and not isinstance(series, str | tuple)
    names = list(series) if isinstance(series, Iterable) and several else [series]
    if not names:
        raise InputError("No series is chosen. Name at least one, or pass None for all.")
    return np.any([_matches(keys, name) for name in names], axis=0)


def _matches(keys: pd.MultiIndex, name: object) -> np.ndarray:
    variables, locations = (keys.get_level_values(level) for level in LEVELS)
    for labels in (keys, locations, variables):
        found = np.array([label == name for label in labels], bool)
        if found.any():
            return found
    if isinstance(name, tuple | list):
        raise InputError(
            f"There is no series {name!r}, only {listing(map(series_name, keys.unique()))}. Write "
            "one series as (variable, location), and several names as a list."
        )
    known = [*locations.unique(), *variables.unique()]
    raise InputError(f'There is no location or variable "{name}". {suggestion(name, known)}')
