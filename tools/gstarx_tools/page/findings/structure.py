"""What Auto found in the data: its components and its events."""

import pandas as pd

import gstarx as gx
from gstarx_tools.messages import LEVELS, listing
from gstarx_tools.page.words import MONTHLY, amount, between, counted, joined, label, when


def swings(components: pd.DataFrame, last: pd.Period | int, calendar: gx.Calendar = MONTHLY) -> str:
    """How far season and holiday moved each series in the last year, against its level."""
    if calendar.season == 1:
        return f"{'Yearly' if calendar.per_year else 'Undated'} data have no season to look for."
    year = _latest(components, last, round(calendar.per_year or 1), calendar)
    level, season, holiday = (
        year.pivot(index=calendar.column, columns=LEVELS, values=part)
        for part in ("level", "season", "holiday")
    )
    if not (level > 0).all(axis=None):
        return "Some levels are not positive, so the effects are best read in the unit of the data."
    seasonal, festive = (100 * (part / level).abs().max() for part in (season, holiday))
    stretch = "twelve months" if calendar == MONTHLY else "year"
    text = (
        f"In the last {stretch}, the season at its strongest moved a series by "
        f"{_percentages(seasonal)} of its level."
        if seasonal.any()
        else "Auto found no season."
    )
    if festive.any():
        text += (
            f" The holiday effect at its strongest came to {_percentages(festive)} of the level."
        )
    return text


def _latest(
    table: pd.DataFrame, last: pd.Period | int, count: int, calendar: gx.Calendar
) -> pd.DataFrame:
    """The rows of so many periods, up to the `last`."""
    periods = calendar.range(calendar.shift(last, 1 - count), count)
    return table[table[calendar.column].astype(str).isin(periods.astype(str))]


def _percentages(values: pd.Series) -> str:
    return between(values, ",.0f" if values.max() >= 10 else ".1f", "%")


def disturbances(
    events: pd.DataFrame, last: pd.Period | int, unit: str, calendar: gx.Calendar = MONTHLY
) -> str:
    if events.empty:
        return "Auto found no outlier, level shift or temporary change."
    kinds = events["kind"].replace("missing", f"missing {calendar.unit}").value_counts()
    found = joined(counted(count, str(kind)) for kind, count in kinds.items())
    text = f"Auto found {found}; tables/auto_events.csv lists every event."
    if len(events) > 1 and events["t_value"].abs().max() > 0:
        clearest = events.iloc[events["t_value"].abs().argmax()]
        text += (
            f" The clearest is the {clearest['kind']} of {amount(clearest['size'], unit)} for "
            f"{label(clearest)} {when(clearest[calendar.column])}."
        )
    near = calendar.horizon // 2
    if len(recent := _latest(events, last, near, calendar)):
        stretch = "six months" if calendar == MONTHLY else counted(near, calendar.unit)
        named = listing(
            f"the {row['kind'].replace('missing', 'gap')} of {label(row)} "
            + when(row[calendar.column])
            for _, row in recent.iterrows()
        )
        text += (
            f" The last {stretch} hold {counted(len(recent), 'event')}: {named}. So near the end, "
            "a passing disturbance is hard to tell from a lasting one, and a level shift moves "
            "every forecast of its series. Check the cause before relying on those."
        )
    return text
