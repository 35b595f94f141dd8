"""The peak, or the dip, to expect around the next occurrence of a study's holidays."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import gstarx as gx
from gstarx_tools.messages import LEVELS, span_name
from gstarx_tools.page.findings.final_forecasts import (
    BOUNDS,
    INTERVAL_LEVELS,
    chance,
    period,
    subject,
    with_interval,
)
from gstarx_tools.page.tables import of_series
from gstarx_tools.page.words import amount
from gstarx_tools.study.study import Study

COLUMNS = [
    "holiday",
    "date",
    *LEVELS,
    "kind",
    "month",
    "probability",
    "median",
    *BOUNDS,
    "holiday_effect",
]
# A holiday that moves a series by less than this share has no peak to speak of.
_SLIGHT = 0.01


class _Occurrence(NamedTuple):
    name: str
    date: dt.date
    estimated: bool
    # Its month and both neighbours, as far as they are forecast.
    months: pd.PeriodIndex


def peaks(study: Study, paths: gx.Paths, components: pd.DataFrame) -> pd.DataFrame:
    """A row for each holiday and series, and for each total over two or more locations."""
    rows = []
    for occurrence in _next(study, paths):
        totals = _rows(occurrence, *_summed(paths, components))
        rows += [row for row in totals if study.panel[row["variable"]].shape[1] > 1]
        rows += _rows(occurrence, paths, gx.from_long(components, "holiday"))
    return pd.DataFrame(rows, columns=COLUMNS)


def expectation(study: Study, paths: gx.Paths, components: pd.DataFrame) -> list[str]:
    if not study.holidays:
        return [
            "This study names no moving holiday, so there is no such peak to expect. Whatever "
            "keeps its date is part of the season."
        ]
    sentences = []
    for occurrence in _next(study, paths):
        begins = "is expected to begin" if occurrence.estimated else "begins"
        sentences.append(
            f"After the data end, {occurrence.name} next {begins} on {occurrence.date}."
        )
        rows = _rows(occurrence, *_summed(paths, components))
        sentences += [_sentence(row, occurrence.months, study) for row in rows]
    return sentences or [
        f"No holiday of this study begins in {period(paths.months)}. To reach the next one, "
        "raise forecast.horizon in params.yaml."
    ]


def _next(study: Study, paths: gx.Paths) -> Iterator[_Occurrence]:
    months = paths.months
    for calendar in dict.fromkeys(holiday.calendar for holiday in study.holidays):
        dates = calendar.table()
        if date := next(dates[dates["month"].isin(months)].itertuples(), None):
            near = months[(months >= date.month - 1) & (months <= pd.Period(date.end, "M") + 1)]
            yield _Occurrence(calendar.name, date.start, date.estimated, near)


def _summed(paths: gx.Paths, components: pd.DataFrame) -> tuple[gx.Paths, pd.DataFrame]:
    """The paths and the holiday effects over all locations."""
    effects = gx.from_long(components, "holiday").loc[paths.months, paths.columns]
    summed = replace(paths, values=effects.to_numpy()[None]).total(locations=True)
    return paths.total(locations=True), pd.DataFrame(summed.values[0], paths.months, summed.columns)


def _rows(occurrence: _Occurrence, paths: gx.Paths, effects: pd.DataFrame) -> list[dict[str, Any]]:
    months, rows = occurrence.months, []
    near = replace(paths, values=paths.values[:, paths.months.isin(months)], months=months)
    intervals = near.intervals(INTERVAL_LEVELS)
    for column, key in enumerate(paths.columns):
        values, effect = near.values[..., column], effects.loc[months, key].to_numpy()
        strongest, ranges = int(np.abs(effect).argmax()), of_series(intervals, key)
        slight = abs(effect[strongest]) <= _SLIGHT * ranges["median"].abs().max()
        sign = 1 if slight or effect[strongest] > 0 else -1
        # Months that tie, as at zero, share a path.
        extreme = sign * values == (sign * values).max(axis=1, keepdims=True)
        chances = (extreme / extreme.sum(axis=1, keepdims=True)).mean(axis=0)
        month = int(chances.argmax())
        rows.append(
            {"holiday": occurrence.name, "date": occurrence.date}
            | dict(zip(LEVELS, key, strict=True))
            | {"kind": "no clear effect" if slight else "peak" if sign > 0 else "dip"}
            | {"probability": chances[month], **ranges.iloc[month].to_dict()}
            | {"holiday_effect": effect[month]}
            | {"strongest_effect": effect[strongest], "strongest_month": str(months[strongest])}
        )
    return rows


def _sentence(row: dict[str, Any], months: pd.PeriodIndex, study: Study) -> str:
    name, lowers = subject(row["variable"], study.panel), row["kind"] == "dip"
    if row["kind"] == "no clear effect":
        return f"{name}: the holiday's effect is at most {_SLIGHT:.0%}, so it brings no clear peak."
    text = f"{name}: "
    if len(months) > 1:
        text += (
            f"the {'lowest' if lowers else 'highest'} month from {span_name(months)} should be "
            f"{row['month']}, as it is in {chance(row['probability'])} of the paths. Expect "
        )
    else:
        text += f"only {row['month']} lies within the forecast. Expect "
    text += f"{with_interval(row, 'median', study.unit)}. "
    text += f"The holiday {_moves(row['holiday_effect'], study.unit)} in that month."
    if row["strongest_month"] != row["month"]:
        text += (
            f" It acts most strongly in {row['strongest_month']}, when it "
            f"{_moves(row['strongest_effect'], study.unit)}."
        )
    return text


def _moves(effect: float, unit: str) -> str:
    return f"{'takes away' if effect < 0 else 'adds'} {amount(abs(effect), unit)}"
