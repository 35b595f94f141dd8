"""Forecasting a user's panel, whose series may start late, have gaps or end early."""

import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd

from gstarx.analysis.repair import beyond_repair, fill_gaps, gaps_of
from gstarx.cli import notes
from gstarx.cli.request import Request
from gstarx.data.panel import SeriesKey, order_by_name, series_name
from gstarx.errors import GstarxError, GstarxWarning, InputError
from gstarx.models.base import extended
from gstarx.parallel import ClusterError
from gstarx.pipeline.console import note

_LEVELS = (80, 95)
# A series that is younger than this is not worth cutting all the others short.
_FEWEST_COMMON_MONTHS = 36
# Intervals may take 2,000 paths of every series that is fitted or held at once.
_BATCH, _LARGEST_NETWORK = 50, 200
# A linear system needs no paths, but its time grows with the cube of this.
_LARGEST_SYSTEM = 500
# Warnings that a note says better, or that concern coefficients, which are not shown.
_NEEDLESS = ("estimates stand in for them", "never occurs in the training", "p-values of")


class Forecasts(NamedTuple):
    """`history` has the series of `table`, with an estimate or NaN where `gaps` is True."""

    model: str
    table: pd.DataFrame
    history: pd.DataFrame
    gaps: pd.DataFrame


def forecast_panel(panel: pd.DataFrame, request: Request) -> Forecasts:
    """Works in order of name, so that the order of a file changes nothing."""
    given = panel = panel.iloc[:, order_by_name(list(panel.columns))]
    panel = within_calendar(panel, request.first_month())
    panel = _without(panel, beyond_repair(panel))
    if request.is_joint:
        panel = _for_a_system(panel, request.name)
    notes.on_calendar(request, extended(panel.index, request.horizon)[len(panel) :])
    notes.on_suspect_cells(panel)
    gaps = gaps_of(panel)
    notes.on_gaps(gaps)
    if request.is_auto:
        # Auto estimates the gaps itself, and allows for them in its intervals.
        table = _forecast(panel, request)
    else:
        # Holiday dates that end too soon should show before the fits, not after them.
        request.regression().design(extended(panel.index, request.horizon))
        panel = fill_gaps(panel, request.regression())[0]
        if request.is_for_counts:
            panel = panel.mask(gaps, panel.round())
        if request.is_joint:
            table = _forecast(panel.iloc[_starts(panel).max() :], request)
        else:
            table = _by_own_span(panel, request)
    keys = pd.MultiIndex.from_frame(table[panel.columns.names].drop_duplicates())
    count = len(keys) if len(keys) == given.shape[1] else f"{len(keys)} of {given.shape[1]}"
    first, last = table["month"].iloc[[0, -1]]
    note(f"Forecast {count} series with {request.name}, {first} to {last}.")
    return Forecasts(request.name, table, panel[keys], gaps[keys])


def _forecast(panel: pd.DataFrame, request: Request) -> pd.DataFrame:
    """Warnings are passed on only if there is a forecast for them to be about."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", GstarxWarning)
        table = request.model(panel).fit(panel).forecast(request.horizon, level=_LEVELS)
    for warning in caught:
        if not any(words in str(warning.message) for words in _NEEDLESS):
            warnings.showwarning(warning.message, warning.category, "", 0)
    return table


def within_calendar(panel: pd.DataFrame, first: pd.Period | None) -> pd.DataFrame:
    """A list of dates often begins with the data's first year. To lose most months is an error."""
    if first is None or not panel.index[0] < first <= panel.index[len(panel) // 2]:
        return panel
    note(f"The months before {first} are not used: they need earlier dates of the holidays.")
    return panel.loc[first:]


def _without(panel: pd.DataFrame, reasons: dict[SeriesKey, str]) -> pd.DataFrame:
    """Leave series out, each with a note, and the months before the first of the others."""
    if len(reasons) == panel.shape[1]:
        key, reason = next(iter(reasons.items()))
        raise InputError(
            f"No series can be forecast: {series_name(key)} {reason}"
            f"{', and the others fall short too' * (len(reasons) > 1)}. Check the months and "
            "values in the files."
        )
    for key, reason in reasons.items():
        note(f"Series {series_name(key)} is left out: it {reason}.")
    panel = panel.loc[:, [key not in reasons for key in panel.columns]]
    return panel.iloc[_starts(panel).min() :]


def _starts(panel: pd.DataFrame) -> np.ndarray:
    return panel.notna().to_numpy().argmax(axis=0)


def _for_a_system(panel: pd.DataFrame, name: str) -> pd.DataFrame:
    most = _LARGEST_NETWORK if name.endswith("RNN") else _LARGEST_SYSTEM
    if panel.shape[1] > most:
        raise InputError(
            f"{name} takes up to {most} series, and the data have {panel.shape[1]:,}. "
            "Leave out --model, or pick some with --where or --value-column."
        )
    lengths = dict(zip(panel.columns, len(panel) - _starts(panel), strict=True))
    young = {
        key: f"has only {length} months, and {name} needs the same months of all series"
        for key, length in lengths.items()
        if length < min(_FEWEST_COMMON_MONTHS, len(panel))
    }
    constant = dict.fromkeys(panel.columns[panel.min() == panel.max()], "never changes")
    panel = _without(panel, young | constant)
    if start := int(_starts(panel).max()):
        latest = series_name(panel.columns[_starts(panel).argmax()])
        note(
            f"{name} needs the same months of all series, so it uses those from "
            f"{panel.index[start]} on, when {latest} starts."
        )
    return panel


def _by_own_span(panel: pd.DataFrame, request: Request) -> pd.DataFrame:
    """Series that start together are fitted together, and one by one if any of them fails."""
    starts, tables, failures = _starts(panel), [], {}
    if starts.any():
        note(f"{request.name} is fitted to each series from its own first month.")
    pending = [
        panel.iloc[start:, columns]
        for start in np.unique(starts)
        for cohort in [np.flatnonzero(starts == start)]
        for columns in np.split(cohort, range(_BATCH, len(cohort), _BATCH))
    ]
    while pending:
        part = pending.pop(0)
        try:
            tables.append(_forecast(part, request))
        except ClusterError:
            raise
        except GstarxError as error:
            if part.shape[1] == 1:
                failures[part.columns[0]] = error
            else:
                pending += [part.iloc[:, [column]] for column in range(part.shape[1])]
    if not tables:
        raise InputError(f"{request.name} can forecast no series. {next(iter(failures.values()))}")
    for key, failure in failures.items():
        note(f"Series {series_name(key)} is left out. {failure}")
    return pd.concat(tables).sort_values([*panel.columns.names, "month"], ignore_index=True)
