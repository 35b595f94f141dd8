"""What Auto found in the data: its components and its events."""

import pandas as pd

from gstarx_tools.messages import LEVELS
from gstarx_tools.page.words import amount, between, counted, joined, label

_KINDS = {"missing": "missing month"}


def swings(components: pd.DataFrame, last: pd.Period) -> str:
    """How far season and holiday moved each series in the last year, against its level."""
    year = components[components["month"].between(str(last - 11), str(last))]
    level, season, holiday = (
        year.pivot(index="month", columns=LEVELS, values=part)
        for part in ("level", "season", "holiday")
    )
    if not (level > 0).all(axis=None):
        return "Some levels are not positive, so the effects are best read in the unit of the data."
    seasonal, festive = (100 * (part / level).abs().max() for part in (season, holiday))
    text = (
        "In the last twelve months, the season at its strongest moved a series by "
        f"{_percentages(seasonal)} of its level."
        if seasonal.any()
        else "Auto found no season."
    )
    if festive.any():
        text += (
            f" The holiday effect at its strongest came to {_percentages(festive)} of the level."
        )
    return text


def _percentages(values: pd.Series) -> str:
    return between(values, ",.0f" if values.max() >= 10 else ".1f", "%")


def disturbances(events: pd.DataFrame, last: pd.Period, unit: str) -> str:
    if events.empty:
        return "Auto found no outlier, level shift or temporary change."
    kinds = events["kind"].value_counts()
    found = joined(counted(count, _KINDS.get(kind, kind)) for kind, count in kinds.items())
    text = f"Auto found {found}; tables/auto_events.csv lists every event."
    if len(events) > 1 and events["t_value"].abs().max() > 0:
        clearest = events.iloc[events["t_value"].abs().argmax()]
        text += (
            f" The clearest is the {clearest['kind']} of {amount(clearest['size'], unit)} for "
            f"{label(clearest)} in {clearest['month']}."
        )
    if recent := int((events["month"].astype(str) > str(last - 6)).sum()):
        text += (
            f" The last six months hold {counted(recent, 'event')}. So near the end, a passing "
            "disturbance is hard to tell from a lasting one: check the cause before relying on "
            "the forecasts of such a series."
        )
    return text
