"""The peak, or the dip, to expect around the next occurrence of a study's holidays."""

from collections.abc import Sequence

import pandas as pd

import gstarx as gx
from gstarx_tools.page.findings.final_forecasts import (
    caution,
    chance,
    period,
    subject,
    with_interval,
)
from gstarx_tools.page.words import amount


def expectation(
    peaks: pd.DataFrame,
    holidays: Sequence[gx.Holiday],
    months: pd.PeriodIndex,
    panel: pd.DataFrame,
    unit: str,
    far: pd.DataFrame | None = None,
) -> list[str]:
    """From `gx.holiday_peaks` in the forecast `months`: a sentence for each variable."""
    if not holidays:
        return [
            "This study names no moving holiday, so there is no such peak to expect. Whatever "
            "keeps its date is part of the season."
        ]
    sentences = []
    for holiday in holidays:
        # A variable's first row is its total, or else its only series.
        rows = peaks[peaks["holiday"] == holiday.name].drop_duplicates("variable")
        if len(rows):
            date = rows["date"].iloc[0]
            begins = "is expected to begin" if date in holiday.estimated else "begins"
            sentences.append(f"After the data end, {holiday.name} next {begins} on {date}.")
        for _, row in rows.iterrows():
            text = f"{subject(row['variable'], panel)}: {_month_to_watch(row, unit)}"
            if row["kind"] != "no clear effect":
                text += caution(far, row["variable"], [row["month"]])
            sentences.append(text)
    return sentences or [
        f"No holiday of this study begins in {period(months)}. To reach the next one, raise "
        "forecast.horizon in params.yaml."
    ]


def _month_to_watch(row: pd.Series, unit: str) -> str:
    if row["kind"] == "no clear effect":
        return "the holiday's effect is at most 1%, so it brings no clear peak."
    if row["first_month"] == row["last_month"]:
        text = f"only {row['month']} lies within the forecast."
    else:
        text = (
            f"the {'lowest' if row['kind'] == 'dip' else 'highest'} month from "
            f"{row['first_month']} to {row['last_month']} should be {row['month']}, with a chance "
            f"of {chance(row['probability'])}."
        )
    text += (
        f" Expect {with_interval(row, 'median', unit)}. The holiday "
        f"{_moves(row['holiday_effect'], unit)} in that month."
    )
    if row["strongest_month"] != row["month"]:
        text += (
            f" It acts most strongly in {row['strongest_month']}, when it "
            f"{_moves(row['strongest_effect'], unit)}."
        )
    return text


def _moves(effect: float, unit: str) -> str:
    return f"{'takes away' if effect < 0 else 'adds'} {amount(abs(effect), unit)}"
