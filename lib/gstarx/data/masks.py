"""Marking single cells of a panel, such as those that are not to be scored."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.calendars import calendar_of
from gstarx.data.panel import (
    as_columns,
    as_panel,
    series_name,
    span_name,
    variables_of,
)
from gstarx.data.periods import as_periods
from gstarx.errors import InputError, as_list, require_choice


def mark_cells(panel: pd.DataFrame, cells: Iterable[Sequence[Any]]) -> pd.DataFrame:
    """Mark some cells of a panel, such as those whose values are in doubt.

    Parameters
    ----------
    panel : DataFrame
        Only its periods and its series count.
    cells : list of (period, variable, location)
        Each must be in the panel. The list may be empty.

    Returns
    -------
    DataFrame
        Labelled like the panel: True in those cells, and False in all others.

    Examples
    --------
    >>> marked = gx.mark_cells(gx.load_tourists(), [("2012-02", "Arrivals", "Juanda")])
    >>> marked["Arrivals"].head(2)
    location  Soekarno-Hatta  Ngurah Rai  Juanda  Kualanamu
    month
    2012-01            False       False   False      False
    2012-02            False       False    True      False
    """
    panel = as_panel(panel, gaps=True)
    marked, calendar = np.zeros(panel.shape, dtype=bool), calendar_of(panel.index)
    for cell in as_list(cells):
        if len(parts := as_list(cell)) != 3:
            raise InputError(
                f"{cell!r} is not a cell. List each as ({calendar.unit}, variable, location), "
                f"as in {[(str(panel.index[0]), *panel.columns[0])]}."
            )
        period, variable, location = calendar.period(parts[0]), parts[1], parts[2]
        if period not in panel.index:
            raise InputError(
                f"{period} is outside the data ({span_name(panel.index)}). Correct it."
            )
        require_choice("variable", variable, variables_of(panel))
        require_choice("location", location, [at for of, at in panel.columns if of == variable])
        marked[panel.index.get_loc(period), panel.columns.get_loc((variable, location))] = True
    return pd.DataFrame(marked, index=panel.index, columns=panel.columns)


def as_mask(cells: pd.DataFrame, panel: pd.DataFrame) -> pd.DataFrame:
    """Align a frame of True and False with a panel. Cells that it lacks are False."""
    if not isinstance(cells, pd.DataFrame) or any(dtype.kind != "b" for dtype in cells.dtypes):
        raise InputError("Mark cells with a DataFrame of True and False, labelled like the panel.")
    periods = as_periods(cells.index, calendar_of(panel.index))
    cells = cells.set_axis(periods).set_axis(as_columns(cells.columns), axis=1)
    if unknown := [key for key in cells.columns[cells.any()] if key not in panel.columns]:
        raise InputError(
            f"Cells of {series_name(unknown[0])} are marked, but the panel lacks it. Unmark it."
        )
    return cells.reindex(index=panel.index, columns=panel.columns, fill_value=False)
