"""What the final forecasts show."""

from collections.abc import Hashable, Iterable
from typing import Any

import pandas as pd

import gstarx as gx
from gstarx_tools.messages import DEFAULT_VARIABLE, listing, span_name
from gstarx_tools.page.findings.comparison import REPAIRED
from gstarx_tools.page.words import (
    MONTHLY,
    amount,
    between,
    counted,
    decimals_for,
    extremes,
    joined,
    label,
    number,
    when,
)


def changes(percent: pd.Series) -> str:
    """The range of the series' expected changes. That of a lone series is in the outlook."""
    known = percent.dropna()
    if len(known) < 2:
        return ""
    if known.max() - known.min() < 0.05:
        return f"The expected change is {known.mean():z.1f}% for each series.".replace("-", "−")
    return f"The expected changes run {extremes(known)}."


def repair(estimates: pd.Series, recorded: float) -> str:
    """`recorded` is the sum of the replaced cells in the file, or zero if some are empty."""
    if estimates.empty:
        return "No cell is to be replaced, so the data are used as they are."
    text = f"Estimates replace {counted(len(estimates), 'suspect cell')}."
    if recorded > 0:
        text += (
            f" Together they come to {estimates.sum() / recorded:.1f} times what the file records."
        )
    return text


def zeros(forecasts: pd.DataFrame) -> str:
    """From the stacked forecasts of the models that can fall below zero."""
    cut = forecasts[forecasts["forecast"] == 0]
    if cut.empty:
        return ""
    return (
        f"In series that were never negative, {counted(len(cut), 'forecast')} of "
        f"{joined(cut['model'].unique())} fell to zero or below; zero is shown. A transform in "
        "params.yaml keeps a regression positive: box_cox: 0, or power: 0.5 if the data hold zeros."
    )


def agreement(inside: pd.Series, periods: pd.Index, calendar: gx.Calendar = MONTHLY) -> str:
    """From the share of each other model's forecasts that lie within Auto's 80% interval."""
    if inside.empty:
        return ""
    text = (
        f"In {span(periods, calendar)}, many steps ahead and over all series, "
        f"{between(100 * inside, '.0f', '%')} of each other model's forecasts lie within the 80% "
        "interval of Auto."
    )
    if repaired := [f"{inside[name]:.0%} for {name}" for name in REPAIRED if name in inside]:
        text += f" It is {joined(repaired)}."
    if inside.min() >= 0.8:
        return f"{text} So the choice of model mostly matters less than the future's uncertainty."
    furthest = joined(inside.index[inside == inside.min()])
    return f"{text} Auto differs most from {furthest}; chapter 6 compares their records."


def outlook(
    table: pd.DataFrame,
    periods: pd.Index,
    panel: pd.DataFrame,
    unit: str,
    far: pd.DataFrame | None = None,
) -> list[str]:
    """From each variable's total over `periods`, and Auto's rows of `gx.beyond_record`."""
    calendar, sentences = gx.Calendar.of(panel), []
    for variable, row in table.iterrows():
        before = (
            f"{number(row['year_before'])} a year earlier"
            if "year_before" in row
            else f"{number(row['just_before'])} in the last {counted(len(periods), calendar.unit)}"
        )
        text = (
            f"{subject(variable, panel)}: {with_interval(row, 'median', unit)} in "
            f"{span(periods, calendar)}, against {before}. The chance of a rise is "
            f"{chance(row['chance_of_a_rise'])}."
        )
        # Data by the day are often prices or weather, whose total says little.
        if calendar != MONTHLY and (cells := len(periods) * panel[variable].shape[1]) > 1:
            text += (
                f" The total stands for a mean of {amount(row['median'] / cells, unit)} for each "
                f"series and {calendar.unit}."
            )
        sentences.append(text + caution(far, variable, periods))
    return sentences


def caution(far: pd.DataFrame | None, variable: Hashable, periods: Iterable[object]) -> str:
    """To follow a figure that adds up these periods of a variable, if any is beyond its record."""
    if far is None:
        return ""
    time = time_of(far)
    rows = far[(far["variable"] == variable) & far[time].isin(list(map(str, periods)))]
    if rows.empty:
        return ""
    places = [
        f"{location} {when(listing(of_place[time]))}"
        for location, of_place in rows.groupby("location", sort=False)
    ]
    return (
        f" Treat this with caution: it rests on {counted(len(rows), 'forecast')} far outside all "
        f"that the series has ever done ({listing(places)})."
    )


def records(far: pd.DataFrame, unit: str) -> list[str]:
    """From `gx.beyond_record`, by model: Auto's furthest forecast of each series, then the rest.

    The record itself is an observation, which not every study may publish.
    """
    if far.empty:
        return ["No model's forecast lies far outside the record of its series."]
    of_auto, time, sentences = far["model"] == "Auto", time_of(far), []
    for key, rows in far[of_auto].groupby(["variable", "location"], sort=False):
        row = rows.iloc[(rows["forecast"] - rows["record"]).abs().argmax()]
        kind = "high" if row["forecast"] > row["record"] else "low"
        sentences.append(
            f"Auto forecasts {amount(row['forecast'], unit)} for {label(key)} {when(row[time])}, "
            f"far beyond the record {kind} that it set {when(row[f'record_{time}'])}."
        )
    if not of_auto.all():
        others = far[~of_auto]
        series = dict.fromkeys(map(label, zip(others["variable"], others["location"], strict=True)))
        sentences.append(
            f"The table {'also has' if of_auto.any() else 'has'} "
            f"{counted(len(others), 'forecast')} of "
            f"{joined(others['model'].unique())}, for {listing(series)}."
        )
    return sentences


def added_bounds(ratios: pd.Series, calendar: gx.Calendar = MONTHLY) -> str:
    """From the width of the summed bounds, over that of each total's own interval."""
    ratios = ratios[ratios < float("inf")]
    if not (ratios >= 1.05).any():
        return ""
    each = "monthly" if calendar == MONTHLY else f"{calendar.units}'"
    return (
        f"Adding up the {each} 80% bounds would give ranges {between(ratios, '.1f')} times as "
        f"wide as those of the paths: it supposes that all {calendar.units} and locations reach "
        "their bound together."
    )


def first_and_last(table: pd.DataFrame, unit: str) -> str:
    """One series' nearest and furthest forecast."""
    first, last, time = table.iloc[0], table.iloc[-1], time_of(table)
    text = f"For {first[time]}, Auto expects {with_interval(first, 'forecast', unit)}."
    if len(table) > 1:
        text += f" For {last[time]} it expects {with_interval(last, 'forecast')}."
    return text


def untested(periods: pd.Index, tested: int, calendar: gx.Calendar = MONTHLY) -> str:
    if len(periods) <= tested:
        return ""
    return (
        f"Chapter 6 tested at most {counted(tested, calendar.unit)} ahead, so it vouches for no "
        f"forecast or interval from {periods[tested]} on."
    )


def subject(variable: Hashable, panel: pd.DataFrame) -> str:
    """What a total over locations is called."""
    locations = panel[variable].columns
    if len(locations) == 1:
        return label((variable, locations[0]))
    return "All locations" if variable == DEFAULT_VARIABLE else f"{variable}, over all locations"


def with_interval(row: Any, column: str, unit: str = "") -> str:
    """An amount and its 80% interval, with enough decimals to tell the bounds apart."""
    values = row[column], row["lower_80"], row["upper_80"]
    places = max(decimals_for(max(map(abs, values))), decimals_for(values[2] - values[1], 2))
    centre, lower, upper = (f"{value:z,.{min(places, 12)}f}".replace("-", "−") for value in values)
    return f"{centre} {unit}".strip() + f" (80% interval {lower} to {upper})"


def span(periods: pd.Index, calendar: gx.Calendar) -> str:
    if len(periods) == 1:
        return str(periods[0])
    return f"the {counted(len(periods), calendar.unit)} from {span_name(periods)}"


def time_of(table: pd.DataFrame) -> str:
    """The name of a table's column of periods."""
    return "period" if "period" in table else "month"


def chance(share: float) -> str:
    return "over 99%" if share > 0.99 else "under 1%" if share < 0.01 else f"{share:.0%}"
