"""What the final forecasts show."""

from collections.abc import Hashable, Iterable
from typing import Any

import pandas as pd

from gstarx_tools.messages import DEFAULT_VARIABLE, listing, span_name
from gstarx_tools.page.findings.comparison import REPAIRED
from gstarx_tools.page.words import amount, between, counted, decimals_for, joined, label, number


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


def agreement(inside: pd.Series, months: pd.PeriodIndex) -> str:
    """From the share of each other model's forecasts that lie within Auto's 80% interval."""
    if inside.empty:
        return ""
    text = (
        f"In {period(months)}, many steps ahead and over all series, "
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
    months: pd.PeriodIndex,
    panel: pd.DataFrame,
    unit: str,
    far: pd.DataFrame | None = None,
) -> list[str]:
    """From each variable's total over `months`, and Auto's rows of `gx.beyond_record`."""
    return [
        f"{subject(variable, panel)}: {with_interval(row, 'median', unit)} in {period(months)}, "
        f"against {number(row['year_before'])} a year earlier. The chance of a rise is "
        f"{chance(row['chance_of_a_rise'])}.{caution(far, variable, months)}"
        for variable, row in table.iterrows()
    ]


def caution(far: pd.DataFrame | None, variable: Hashable, months: Iterable[object]) -> str:
    """To follow a figure that adds up these months of a variable, if any is beyond its record."""
    if far is None:
        return ""
    rows = far[(far["variable"] == variable) & far["month"].isin(list(map(str, months)))]
    if rows.empty:
        return ""
    places = [
        f"{location} in {listing(of_place['month'])}"
        for location, of_place in rows.groupby("location", sort=False)
    ]
    return (
        f" Treat this with caution: it rests on {counted(len(rows), 'forecast')} far outside all "
        f"that the series has ever done ({listing(places)})."
    )


def records(far: pd.DataFrame, unit: str) -> list[str]:
    """From `gx.beyond_record`, by model: Auto's furthest forecast of each series, then the rest."""
    if far.empty:
        return ["No model's forecast lies far outside the record of its series."]
    of_auto, sentences = far["model"] == "Auto", []
    for key, rows in far[of_auto].groupby(["variable", "location"], sort=False):
        row = rows.iloc[(rows["forecast"] - rows["record"]).abs().argmax()]
        kind = "high" if row["forecast"] > row["record"] else "low"
        sentences.append(
            f"Auto forecasts {amount(row['forecast'], unit)} for {label(key)} in {row['month']}, "
            f"against a record {kind} of {number(row['record'])} in {row['record_month']}."
        )
    if not of_auto.all():
        others = far[~of_auto]
        series = dict.fromkeys(map(label, zip(others["variable"], others["location"], strict=True)))
        sentences.append(
            f"The table has {counted(len(others), 'forecast')} of "
            f"{joined(others['model'].unique())}, for {listing(series)}."
        )
    return sentences


def added_bounds(ratios: pd.Series) -> str:
    """From the width of the summed monthly bounds, over that of each total's own interval."""
    ratios = ratios[ratios < float("inf")]
    if not (ratios >= 1.05).any():
        return ""
    return (
        f"Adding up the monthly 80% bounds would give ranges {between(ratios, '.1f')} times as "
        "wide as those of the paths: it supposes that all months and locations reach their bound "
        "together."
    )


def first_and_last(table: pd.DataFrame, unit: str) -> str:
    """One series' nearest and furthest forecast."""
    first, last = table.iloc[0], table.iloc[-1]
    text = f"For {first['month']}, Auto expects {with_interval(first, 'forecast', unit)}."
    if len(table) > 1:
        text += f" For {last['month']} it expects {with_interval(last, 'forecast')}."
    return text


def untested(months: pd.PeriodIndex, tested: int) -> str:
    if len(months) <= tested:
        return ""
    return (
        f"Chapter 6 tested at most {counted(tested, 'month')} ahead, so it vouches for no "
        f"forecast or interval from {months[tested]} on."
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


def period(months: pd.PeriodIndex) -> str:
    return (
        f"the {len(months)} months from {span_name(months)}" if len(months) > 1 else str(months[0])
    )


def chance(share: float) -> str:
    return "over 99%" if share > 0.99 else "under 1%" if share < 0.01 else f"{share:.0%}"
