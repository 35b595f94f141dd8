"""What the final forecasts show."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

import gstarx as gx
from gstarx_tools.messages import DEFAULT_VARIABLE, LEVELS, span_name, warn
from gstarx_tools.page.tables import stack
from gstarx_tools.page.words import between, counted, decimals_for, joined, label, number
from gstarx_tools.study.study import Study

INTERVAL_LEVELS = (80, 95)
PATHS = 4000
BOUNDS = [f"{side}_{level}" for level in INTERVAL_LEVELS for side in ("lower", "upper")]


def replacements(repaired: pd.DataFrame, suspect: pd.DataFrame) -> pd.DataFrame:
    """The estimates alone: month, variable, location, estimate."""
    return gx.to_long(repaired, "estimate")[gx.to_long(suspect)["value"]]


def repair(study: Study, repaired: pd.DataFrame) -> str:
    marked = study.suspect.to_numpy()
    if not marked.any():
        return "This study lists no suspect cells, so the data are used as they are."
    recorded, estimated = (panel.to_numpy()[marked].sum() for panel in (study.panel, repaired))
    text = f"Estimates replace {counted(marked.sum(), 'suspect cell')}."
    if recorded > 0 and not study.estimated.any(axis=None):
        text += f" Together they come to {estimated / recorded:.1f} times what the file records."
    return text


def with_intervals(fit: gx.Fit, horizon: int) -> pd.DataFrame:
    """A model whose bounds are infinite, as under a negative power, keeps its point forecasts."""
    try:
        return fit.forecast(horizon, level=INTERVAL_LEVELS)
    except gx.InputError as error:
        points = gx.to_long(fit.forecast(horizon).clip(lower=_floor(fit), axis=1), "forecast")
        warn(f"The intervals of {fit.model.name} are left empty. {error}")
        return points.reindex(columns=[*points, *BOUNDS])


def _floor(fit: gx.Fit) -> np.ndarray:
    """Zero for a series that was never negative, as in a forecast with intervals."""
    return np.where((fit.train < 0).any(), -np.inf, 0.0)


def stacked(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    parts = (table.assign(model=name) for name, table in tables.items())
    return stack(parts)[["model", "month", *LEVELS, "forecast", *BOUNDS]]


def months_and_zeros(fits: Mapping[str, gx.Fit], horizon: int) -> str:
    panels = {name: fit.forecast(horizon) for name, fit in fits.items()}
    cut = {name: int((panels[name] < _floor(fit)).sum().sum()) for name, fit in fits.items()}
    months, verb = next(iter(panels.values())).index, "forecasts" if len(fits) == 1 else "forecast"
    text = f"{joined(fits)} {verb} {period(months)}."
    if negative := [name for name, count in cut.items() if count]:
        text += (
            f" In series that were never negative, {counted(sum(cut.values()), 'forecast')} of "
            f"{joined(negative)} fell below zero; zero is shown instead. A transform in "
            "params.yaml keeps a regression positive: box_cox: 0, or power: 0.5 if the data hold "
            "zeros."
        )
    return text


def agreement(tables: Mapping[str, pd.DataFrame]) -> str:
    """How the other models' forecasts lie within the intervals of the first."""
    (name, table), *others = tables.items()
    if not others:
        return ""
    inside = pd.Series(
        {
            other: 100 * rows["forecast"].between(table["lower_80"], table["upper_80"]).mean()
            for other, rows in others
        }
    )
    text = f"Of each other model's forecasts, {between(inside, '.0f', '%')} lie within the 80% "
    text += f"interval of {name}."
    if inside.max() - inside.min() >= 1:
        fewest = inside.index[inside == inside.min()]
        text += f" The share is lowest for {joined(fewest)}."
    return text


def totals(tables: Mapping[str, pd.DataFrame], paths: gx.Paths) -> pd.DataFrame:
    """Over locations, by calendar year: the paths' intervals, and each model's summed forecasts."""
    table = paths.total(locations=True, months="year").intervals(INTERVAL_LEVELS)
    for name, rows in tables.items():
        table[name] = _yearly_sums(rows, "forecast", paths)
    return table.rename(columns={"month": "months"})[
        ["variable", "months", "median", *BOUNDS, *tables]
    ]


def _yearly_sums(table: pd.DataFrame, column: str, paths: gx.Paths) -> Any:
    values = gx.from_long(table, column)[paths.columns].to_numpy()
    summed = gx.Paths(values[None], paths.months, paths.columns).total(
        locations=True, months="year"
    )
    return summed.values[0].ravel(order="F")


def outlook(paths: gx.Paths, panel: pd.DataFrame, unit: str) -> list[str]:
    months, sentences = paths.months[:12], []
    summed = paths.total(locations=True, months=[(months[0], months[-1])])
    for column, row in summed.intervals(INTERVAL_LEVELS).iterrows():
        # A year earlier, so that both sums cover the same months of the year.
        before = panel[row["variable"]].reindex(months - 12).sum().sum()
        sentences.append(
            f"{subject(row['variable'], panel)}: {with_interval(row, 'median', unit)} in "
            f"{period(months)}, against {number(before)} a year earlier. It is higher than that in "
            f"{chance((summed.values[:, 0, column] > before).mean())} of the paths."
        )
    return sentences


def added_bounds(table: pd.DataFrame, yearly: pd.DataFrame, paths: gx.Paths) -> str:
    """Set the sums of the monthly bounds against the totals' own intervals."""
    lower, upper = (_yearly_sums(table, column, paths) for column in ("lower_80", "upper_80"))
    widths = yearly["upper_80"] - yearly["lower_80"]
    if (ratios := ((upper - lower) / widths)[widths > 0]).empty:
        return ""
    return (
        f"Adding up the monthly 80% bounds would give ranges {between(ratios, '.1f')} times as "
        "wide as those in the table: it supposes that all months and locations reach their bound "
        "together."
    )


def first_and_last(table: pd.DataFrame, unit: str) -> str:
    """One series' nearest and furthest forecast."""
    first, last = table.iloc[0], table.iloc[-1]
    text = f"For {first['month']}, Auto expects {with_interval(first, 'forecast', unit)}."
    if len(table) > 1:
        text += f" For {last['month']} it expects {with_interval(last, 'forecast')}."
    return text


def untested(months: pd.PeriodIndex, study: Study) -> str:
    tested = max(len(study.test), study.settings.backtest.horizon if study.origins else 0)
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


def holiday_dates(study: Study, last: pd.Period, horizon: int) -> pd.DataFrame:
    """The occurrences that the forecasts rest on."""
    parts, months = [], pd.period_range(last + 1, periods=horizon)
    for calendar in (holiday.calendar for holiday in study.holidays):
        table = calendar.table().assign(holiday=calendar.name)
        parts.append(table[table["month"].isin(months)][["holiday", "start", "week", "estimated"]])
    table = stack(parts or [pd.DataFrame({"estimated": []})])
    return table if table["estimated"].any() else table.drop(columns="estimated")
