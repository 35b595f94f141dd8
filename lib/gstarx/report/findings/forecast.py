"""What the final forecasts show."""

from collections.abc import Mapping

import pandas as pd

from gstarx.data.panel import LEVELS, span_name, to_long
from gstarx.models.base import join_tables
from gstarx.report.page.words import amount, counted, joined, number
from gstarx.study.study import Study


def replacements(repaired: pd.DataFrame, suspect: pd.DataFrame) -> pd.DataFrame:
    """The estimates alone: month, variable, location, estimate."""
    return to_long(repaired, "estimate")[to_long(suspect)["value"]]


def repair(study: Study, repaired: pd.DataFrame) -> str:
    marked = study.suspect.to_numpy()
    if not marked.any():
        return "This study lists no suspect cells, so the data are used as they are."
    recorded, estimated = (panel.to_numpy()[marked].sum() for panel in (study.panel, repaired))
    text = f"Estimates replace {counted(marked.sum(), 'suspect cell')}."
    if recorded > 0:
        text += f" Together they come to {estimated / recorded:.1f} times what the file records."
    return text


def floored(forecasts: Mapping[str, pd.DataFrame], panel: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Zero in place of a negative forecast, for series that were never negative."""
    signed = (panel < 0).any()
    return {name: table.where((table >= 0) | signed, 0.0) for name, table in forecasts.items()}


def flooring(raw: Mapping[str, pd.DataFrame], final: Mapping[str, pd.DataFrame]) -> str:
    changed = sum(int((raw[name] != final[name]).sum(axis=None)) for name in raw)
    first = next(iter(raw.values()))
    text = f"{joined(raw)} forecast the {len(first)} months from {span_name(first.index)}."
    if changed:
        text += (
            f" Of their {first.size * len(raw):,} values, {changed} fell below zero in series that "
            "never did, and are set to zero. Nothing in these models keeps them positive, short of "
            "a transform in params.yaml: box_cox: 0, or power: 0.5 if the data hold zeros."
        )
    return text


def stacked(forecasts: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    parts = (to_long(table, "forecast").assign(model=name) for name, table in forecasts.items())
    return join_tables(parts)[["model", "month", *LEVELS, "forecast"]]


def totals(forecasts: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Sums over locations and over the forecast months of each year."""
    table = stacked(forecasts)
    months = table.groupby(table["month"].str[:4])["month"]
    table["months"] = months.transform("min") + " to " + months.transform("max")
    return table.pivot_table("forecast", ["variable", "months"], "model", "sum", sort=False)


def outlook(forecasts: Mapping[str, pd.DataFrame], panel: pd.DataFrame, unit: str) -> list[str]:
    sums = pd.concat(
        {
            name: table.T.groupby("variable", sort=False).sum().T
            for name, table in forecasts.items()
        },
        axis=1,
    )
    sentences = []
    for variable in panel.columns.unique("variable"):
        ahead = sums.xs(variable, axis=1, level="variable")[:12]
        low, high = ahead.sum().min(), ahead.sum().max()
        # A year earlier, so that both sums cover the same months of the year.
        before = panel[variable].reindex(ahead.index - 12).sum(axis=None)
        range_ = f"{number(low)} to {amount(high, unit)}" if low < high else amount(high, unit)
        sentences.append(
            f"{variable}: {range_} over all locations in the next {counted(len(ahead), 'month')}, "
            f"against {number(before)} a year earlier. "
            f"The peak comes in {ahead.mean(axis=1).idxmax()}."
        )
    return sentences


def holiday_dates(study: Study, last: pd.Period, horizon: int) -> pd.DataFrame:
    """The occurrences that the forecasts rest on."""
    parts, months = [], pd.period_range(last + 1, periods=horizon)
    for calendar in (holiday.calendar for holiday in study.holidays):
        table = calendar.table().assign(holiday=calendar.name)
        parts.append(table[table["month"].isin(months)][["holiday", "start", "week", "estimated"]])
    table = join_tables(parts or [pd.DataFrame({"estimated": []})])
    return table if table["estimated"].any() else table.drop(columns="estimated")
