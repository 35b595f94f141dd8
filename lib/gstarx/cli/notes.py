"""What a user should know of the calendar and the data before trusting a forecast."""

import numpy as np
import pandas as pd

from gstarx.analysis.screening import screen
from gstarx.cli.request import Request
from gstarx.data.panel import series_name
from gstarx.errors import listing
from gstarx.pipeline.console import note

_MOST_FINDINGS = 50


def on_calendar(request: Request, ahead: pd.PeriodIndex) -> None:
    if request.country and request.is_auto:
        note(f"The working days of {request.country} are counted.")
    elif request.country:
        note(f"{request.name} does not count working days, so --country has no effect.")
    if not request.knows_holidays:
        ignored = ", so --holiday has no effect" * bool(request.holidays)
        note(f"No holiday is modelled: {request.name} has no holiday terms{ignored}.")
        return
    if not request.holidays:
        note("No holiday is modelled. If one moves your data, name it: --holiday eid_al_fitr.")
    for holiday in request.holidays:
        first, last = holiday.spans[0][0], holiday.spans[-1][1]
        text = f"Holiday: {holiday.name}, with dates from {first.year} to {last.year}."
        if request.is_auto and any(start < end for start, end in holiday.spans):
            text += " Auto counts from the first day of each span."
        if unsure := sorted(day for day in holiday.estimated if pd.Period(day, "M") in ahead):
            text += f" Those from {unsure[0]} on are estimates."
        note(text)


def on_suspect_cells(panel: pd.DataFrame) -> None:
    found = screen(panel)
    for check, variable, location, first, last, detail in found.to_numpy()[:_MOST_FINDINGS]:
        name = series_name((variable, location))
        note(f"Suspect ({check}), but used as it is: {name} in {_span(first, last)}: {detail}.")
    if len(found) > _MOST_FINDINGS:
        note(f"{len(found) - _MOST_FINDINGS} more are suspect; gstarx.screen(panel) lists all.")


def on_gaps(gaps: pd.DataFrame) -> None:
    months = gaps.index.astype(str)
    for key, marked in zip(gaps.columns, gaps.to_numpy().T, strict=True):
        edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)
        if spans := [_span(months[first], months[end - 1]) for first, end in edges]:
            note(f"Estimated missing months of {series_name(key)}: {listing(spans, len(spans))}.")


def _span(first: str, last: str) -> str:
    return first if first == last else f"{first} to {last}"
