"""The peak, or the dip, to expect around the next occurrence of a study's holidays."""

from collections.abc import Sequence

import pandas as pd

import gstarx as gx
from gstarx_tools.page.findings.final_forecasts import (
    caution,
    chance,
    span,
    subject,
    with_interval,
)
from gstarx_tools.page.words import amount


def expectation(
    peaks: pd.DataFrame,
    holidays: Sequence[gx.Holiday],
    periods: pd.Index,
    panel: pd.DataFrame,
    unit: str,
    far: pd.DataFrame | None = None,
) -> list[str]:
    """From `gx.holiday_peaks` in the forecast `periods`: a sentence for each variable."""
    calendar, sentences = gx.Calendar.of(panel), []
    if not holidays and calendar.season == 1:
        return [f"{'Yearly' if calendar.per_year else 'Undated'} data show no holiday's peak."]
    if not holidays:
        return [
            "This study names no moving holiday, so there is no such peak to expect. Whatever "
            "keeps its date is part of the season."
        ]
    for holiday in holidays:
        # A variable's first row is its total, or else its only series.
        rows = peaks[peaks["holiday"] == holiday.name].drop_duplicates("variable")
        if len(rows):
            date = rows["date"].iloc[0]
            begins = "is expected to begin" if date in holiday.estimated else "begins"
            sentences.append(f"After the data end, {holiday.name} next {begins} on {date}.")
        for _, row in rows.iterrows():
            text = f"{subject(row['variable'], panel)}: {_to_watch(row, unit, calendar)}"
            if row["kind"] != "no clear effect":
                text += caution(far, row["variable"], [row[calendar.column]])
            sentences.append(text)
    return sentences or [
        f"No holiday of this study begins in {span(periods, calendar)}. To reach the next one, "
        "raise forecast.horizon in params.yaml."
    ]


def _to_watch(row: pd.Series, unit: str, calendar: gx.Calendar) -> str:
    if row["kind"] == "no clear effect":
        return "the holiday's effect is at most 1%, so it brings no clear peak."
    watched, first, last, strongest = (
        row[f"{which}{calendar.column}"] for which in ("", "first_", "last_", "strongest_")
    )
    if first == last:
        text = f"only {watched} lies within the forecast."
    else:
        text = (
            f"the {'lowest' if row['kind'] == 'dip' else 'highest'} {calendar.unit} from "
            f"{first} to {last} should be {watched}, with a chance "
            f"of {chance(row['probability'])}."
        )
    text += (
        f" Expect {with_interval(row, 'median', unit)}. The holiday "
        f"{_moves(row['holiday_effect'], unit)} in that {calendar.unit}."
    )
    if strongest != watched:
        text += (
            f" It acts most strongly in {strongest}, when it "
            f"{_moves(row['strongest_effect'], unit)}."
        )
    return text


def _moves(effect: float, unit: str) -> str:
    return f"{'takes away' if effect < 0 else 'adds'} {amount(abs(effect), unit)}"
