"""What the final forecasts show."""

from collections.abc import Mapping

import pandas as pd

from gstarx.data.panel import LEVELS, span_name, to_long
from gstarx.models.base import join_tables
from gstarx.report.page.words import amount, counted, joined, label, number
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
            f" Of their {first.size * len(raw):,} values, {changed} fell below zero in series "
            "that never did; zero is shown instead. Nothing keeps these models positive, short of "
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
            f"The peak comes in {_peaks(ahead)}."
        )
    return sentences


def _peaks(sums: pd.DataFrame) -> str:
    peaks = sums.idxmax()
    if peaks.nunique() == 1:
        return str(peaks.iloc[0])
    return ", but in ".join(f"{month} for {joined(by.index)}" for month, by in peaks.groupby(peaks))


def dissent(forecasts: Mapping[str, pd.DataFrame], tested_months: int) -> str:
    """Name the model that ends furthest from the others, and the months beyond any test."""
    sums = pd.DataFrame({name: table.tail(12).sum() for name, table in forecasts.items()})
    months, sentences = next(iter(forecasts.values())).index, []
    middle = sums.median(axis=1)
    gaps = sums[middle > 0].div(middle[middle > 0], axis=0) - 1
    if sums.shape[1] > 2 and len(gaps):
        model = gaps.abs().mean().idxmax()
        worst = gaps[model].abs().idxmax()
        sentences.append(
            f"From {span_name(months[-12:])}, {model} lies furthest from the median of the models: "
            f"by {gaps[model].abs().mean():.0%} on average over the series, and by "
            f"{abs(gaps[model][worst]):.0%} for {label(worst)}."
        )
    if len(months) > tested_months:
        sentences.append(
            f"Chapter 6 tested at most {counted(tested_months, 'month')} ahead, so its ranking "
            f"does not vouch for any forecast from {months[tested_months]} on."
        )
    return " ".join(sentences)


def holiday_dates(study: Study, last: pd.Period, horizon: int) -> pd.DataFrame:
    """The occurrences that the forecasts rest on."""
    parts, months = [], pd.period_range(last + 1, periods=horizon)
    for calendar in (holiday.calendar for holiday in study.holidays):
        table = calendar.table().assign(holiday=calendar.name)
        parts.append(table[table["month"].isin(months)][["holiday", "start", "week", "estimated"]])
    table = join_tables(parts or [pd.DataFrame({"estimated": []})])
    return table if table["estimated"].any() else table.drop(columns="estimated")
