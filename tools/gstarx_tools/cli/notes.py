"""What a user should know of the calendar and the data before trusting a forecast."""

import numpy as np
import pandas as pd

import gstarx as gx
from gstarx_tools.console import note
from gstarx_tools.messages import HALF_YEARS, listing, series_name, shared_gaps

_MOST_FINDINGS, _MOST_OFFERED = 50, 6


def on_reading(reading: "gx.Reading") -> None:
    for text in reading.notes:
        note(text)
    if gx.Calendar.of(reading.panel).unit == "half-year":
        note(HALF_YEARS)
    _on_unnamed_regressors(reading.panel)


def _on_unnamed_regressors(panel: pd.DataFrame) -> None:
    """A column that runs on where all others end together probably holds a regressor's future."""
    ends = pd.Series(len(panel) - panel.notna().to_numpy()[::-1].argmax(axis=0), panel.columns)
    by_variable = len(panel.columns.unique("variable")) > 1
    named = ends.groupby(level="variable" if by_variable else "location", sort=False)
    longer = named.min().index[named.min() == len(panel)]
    ended = named.max().drop(longer)
    if ended.nunique() == 1 and ended.iloc[0] < len(panel) - 1 and len(longer) <= len(ended):
        names = [f'"{name}"' for name in longer]
        flags = " ".join(f"--regressor {name}" for name in names[:_MOST_OFFERED])
        note(
            f"After {panel.index[ended.iloc[0] - 1]} there are values only for "
            f"{listing(names)}. If they are there to explain the other "
            f"series, add {flags}."
        )


def on_calendar(
    model: gx.ModelInfo,
    holidays: list["gx.Holiday"],
    country: str | None,
    periods: pd.Index,
    horizon: int,
) -> None:
    calendar, last = gx.Calendar.of(periods), periods[-1]
    if country and "working_days" in model.takes:
        note(f"The working days of {country} are counted.")
    elif country:
        note(f"{model.name} does not count working days, so --country has no effect.")
    if "holidays" not in model.takes:
        ignored = ", so --holiday has no effect" if holidays else ""
        note(f"No holiday is modelled: {model.name} has no holiday terms{ignored}.")
        return
    if (calendar.per_year or 1) == 1:
        return  # No holiday moves between such periods. The model says so, if one is given.
    if not holidays:
        note("No holiday is modelled. If one moves your data, name it: --holiday eid_al_fitr.")
    for holiday in holidays:
        years = f"{holiday.spans[0][0].year} to {holiday.spans[-1][1].year}"
        text = f"Holiday: {holiday.name}, with dates from {years}."
        if model.family == "auto" and any(start < end for start, end in holiday.spans):
            text += f" {model.name} counts from the first day of each span."
        end = calendar.shift(last, horizon)
        unsure = [day for day in holiday.estimated if last < calendar.period(day) <= end]
        if unsure:
            text += f" Those from {min(unsure)} on are estimates."
        note(text)


def on_suspect_cells(panel: pd.DataFrame, *, report: bool = True, keep_last: bool = False) -> None:
    """Outside a report, the forecast's own warning says what becomes of a last value."""
    found = gx.screen(panel)
    found = found.sort_values("check", key=lambda checks: checks != "last value", kind="stable")
    until = f"last_{gx.Calendar.of(panel).column}"
    strays = found.loc[found["check"] == "last value", ["variable", "location", until]]
    if report:
        # The chapters fill the periods after a series' end, so its last value is last no more.
        strays = strays[strays[until] == str(panel.index[-1])]
    strays = set(strays.itertuples(index=False, name=None))
    for check, variable, location, first, last, detail in found.to_numpy()[:_MOST_FINDINGS]:
        finding = f"{series_name((variable, location))} in {_span(first, last)}: {detail}."
        if (variable, location, last) not in strays:
            note(f"Suspect ({check}), but used as it is: {finding}")
        elif report and keep_last:
            note(f"Suspect ({check}): {finding} Chapter 7 keeps it, as asked.")
        elif report:
            note(
                f"Suspect ({check}): {finding} Chapter 7 forecasts from an estimate of {last}. If "
                "the value is true, add --keep-last."
            )
        else:
            note(f"Suspect ({check}): {finding}")
    if len(found) > _MOST_FINDINGS:
        note(f"{len(found) - _MOST_FINDINGS} more are suspect; gstarx.screen(panel) lists all.")


def on_gaps(gaps: pd.DataFrame) -> None:
    calendar, periods = gx.Calendar.of(gaps), gaps.index.astype(str)
    names = ["every series"] if shared_gaps(gaps) else map(series_name, gaps.columns)
    for name, marked in zip(names, gaps.to_numpy().T, strict=False):
        edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)
        if spans := [_span(periods[first], periods[end - 1]) for first, end in edges]:
            shown = listing(spans, _MOST_FINDINGS)
            note(f"Estimated missing {calendar.units} of {name}: {shown}.")


def _span(first: str, last: str) -> str:
    return first if first == last else f"{first} to {last}"
