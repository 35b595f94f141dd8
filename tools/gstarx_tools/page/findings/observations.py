"""What the data look like."""

from calendar import month_name
from collections.abc import Sequence

import pandas as pd

import gstarx as gx
from gstarx_tools.messages import DEFAULT_VARIABLE, listing, span_name
from gstarx_tools.page.words import amount, between, counted, joined, label, number, share

NO_HOLIDAY = "This study names no holiday, so there is nothing to show here."
_DAYS_OF_WEEK = {1: "days 1–7", 2: "days 8–15", 3: "days 16–23", 4: "day 24 or later"}


def data(train: pd.DataFrame, test: pd.DataFrame, unit: str, source: str) -> str:
    variables, places = (list(train.columns.unique(level)) for level in ("variable", "location"))
    ragged = train.shape[1] < len(places) * len(variables)
    gaps = ", though not every variable is observed everywhere" if ragged else ""
    what = "" if variables == [DEFAULT_VARIABLE] else f"{joined(variables)} at "
    return (
        f"The panel has {train.shape[1]} series: {what}{joined(places)}{gaps}. "
        f"Models are fitted to the {len(train)} months from {span_name(train.index)}, and tested "
        f"on the {counted(len(test), 'month')} from {span_name(test.index)}."
        + (f" Unit: {unit}." if unit else "")
        + (f" Source: {source}." if source else "")
    )


def estimates(estimated: pd.DataFrame) -> str:
    cells = [
        f"{label(key)} in {listing(estimated.index[empty], 12)}"
        for key, empty in estimated.items()
        if empty.any()
    ]
    if not cells:
        return ""
    return (
        f"Estimates stand in for the empty cells: {'; '.join(cells)}. Those of the training months "
        "owe nothing to the test months. Later chapters count them as suspect."
    )


def sizes(summary: pd.DataFrame, unit: str) -> str:
    largest, smallest = (
        summary.loc[i] for i in (summary["mean"].idxmax(), summary["mean"].idxmin())
    )
    if len(summary) == 1:
        return f"The monthly mean is {amount(largest['mean'], unit)}."
    text = (
        f"The largest series is {label(largest)}, with a monthly mean of "
        f"{amount(largest['mean'], unit)}; the smallest is {label(smallest)}, with "
        f"{number(smallest['mean'])}."
    )
    if skewed := (summary["skewness"] > 1).sum():
        text += (
            f" In {share(skewed, len(summary))} series a few very high months pull the mean up "
            "(skewness above 1)."
        )
    return text


def peaks(panel: pd.DataFrame, holidays: Sequence[gx.HolidayWeeks]) -> str:
    years = panel.groupby(panel.index.year)
    tops, lows = (
        at[years.size() == 12].to_numpy().ravel() for at in (years.idxmax(), years.idxmin())
    )
    if not len(tops):
        return ""
    sentences = []
    for holiday in holidays:
        months = holiday.calendar.table()["month"]
        near = {month + shift for month in months for shift in holiday.shifts}
        high, low = (sum(month in near for month in found) / len(found) for found in (tops, lows))
        beside = ", or one beside it that has a dummy," if any(holiday.shifts) else ""
        sentences.append(
            f"Take each series in each year. Its highest month is a month of "
            f"{holiday.calendar.name}{beside} {high:.0%} of the time, and its lowest {low:.0%} of "
            "the time. If the holiday made no difference, both would be about "
            f"{panel.index.isin(near).mean():.0%}."
        )
    return " ".join(sentences)


def growth(grand_totals: pd.DataFrame, unit: str) -> str:
    """From a table with a row for each year and a column for each variable."""
    if len(grand_totals) < 2:
        return ""
    sentences = []
    for variable, by_year in grand_totals.items():
        sentence = (
            f"{'The total' if variable == DEFAULT_VARIABLE else variable} went from "
            f"{amount(by_year.iloc[0], unit)} in {by_year.index[0]} to "
            f"{number(by_year.iloc[-1])} in {by_year.index[-1]}"
        )
        changes = by_year.diff()
        if changes.min() < 0:
            sentence += f"; its largest fall came in {changes.idxmin()}"
        sentences.append(sentence + ".")
    return " ".join(sentences)


def season(by_month: pd.Series, unit: str) -> str:
    """From the mean of `gx.relative_to_level` in each calendar month."""
    return (
        f"Averaged over the series, {month_name[int(by_month.idxmax())]} is the highest month "
        f"({amount(by_month.max(), unit)} above the surrounding year) and "
        f"{month_name[int(by_month.idxmin())]} the lowest ({number(-by_month.min())} {unit} below)."
    )


def holiday_weeks(profile: pd.DataFrame, name: str) -> str:
    """Contrasts the earliest and the latest week of a `gx.holiday_profile`."""
    means = profile.groupby(["week", "shift"])["effect"].mean()
    unit, counts = profile["unit"].iloc[0], profile.groupby("week")["occurrences"].max()

    def furthest(week: int) -> str:
        shift = means[week].abs().idxmax()
        effect = means[week][shift]
        side = "above" if effect > 0 else "below"
        return f"{month_of(shift)}, {amount(abs(effect), unit)} {side}"

    first, last = counts.index[0], counts.index[-1]
    text = (
        f"When {name} falls on {_DAYS_OF_WEEK[first]}, the month that stands out most is "
        f"{furthest(first)} the surrounding year on average."
    )
    if last != first:
        text += f" When it falls on {_DAYS_OF_WEEK[last]}, it is {furthest(last)}."
    years = "year" if counts.max() == 1 else "years"
    return f"{text} Each point rests on {between(counts, '.0f')} {years}, season included."


def month_of(shift: int) -> str:
    if shift == 0:
        return "the holiday's own month"
    side = "after" if shift > 0 else "before"
    return f"the month {side}" if abs(shift) == 1 else f"the month that comes {abs(shift)} {side}"


def powers(table: pd.DataFrame, transformed: bool) -> str:
    """From `gx.box_cox_lambda`. `transformed` says whether the study's regression has a λ."""
    allows_none, allows_logarithm = (
        (table["lower"] <= power) & (power <= table["upper"]) for power in (1, 0)
    )
    needed, suited = (~allows_none).sum(), (~allows_none & allows_logarithm).sum()
    text = ""
    if needed:
        text = (
            f"For {share(needed, len(table))} series in the table the interval excludes 1, so a "
            "transform would suit the regression better there. The logarithm lies inside the "
            f"interval for {suited or 'none'} of these. "
        )
    elif len(table):
        text = "No interval excludes λ = 1, so nothing here calls for a transform. "
    given = "the transform that the regression above names" if transformed else "no transform"
    return (
        f"{text}Chapters 2 to 4 first fit their models with {given}. Each then repairs its model, "
        "and lets the training months choose the transform."
    )


def correlations(pairs: pd.DataFrame) -> str:
    if pairs.empty:
        return "No variable is observed at two locations, so there is nothing to correlate."
    top = pairs.loc[pairs["correlation"].round(10).idxmax()]
    variable = "" if top["variable"] == DEFAULT_VARIABLE else f" for {top['variable']}"
    text = (
        f"{top['location']} and {top['other']} have a correlation of "
        f"{between([top['correlation']], 'z.2f')}{variable}"
    )
    if len(pairs) <= 2:
        return f"{text}."
    median, lowest = (between([x], "z.2f") for x in pairs["correlation"].agg(["median", "min"]))
    return (
        f"{text}, the highest of all pairs. A typical pair has {median}, and the lowest {lowest}."
    )


def residual_correlations(pairs: pd.DataFrame) -> str:
    """From `gx.location_correlations` with a design, which has each pair in both orders."""
    pairs = pairs.dropna(subset="p_value")
    if pairs.empty:
        return ""
    total, clear = len(pairs) // 2, (pairs["p_value"] < 0.05).sum() // 2
    median = between([pairs["correlation"].median()], "z.2f")
    if total == 1:
        verdict = "more" if clear else "no more"
        return f"After the regression it is {median}, {verdict} than chance would explain."
    return (
        f"After the regression a typical pair has {median}. The test finds a correlation in "
        f"{share(clear, total)} pairs; chance alone would give one in twenty."
    )


def screening(found: pd.DataFrame, listed: pd.DataFrame) -> str:
    """From `gx.screen`, and the cells that the study lists as suspect."""
    if found.empty:
        text = "The screen finds nothing."
        if count := int(listed.sum().sum()):
            text += f" The study still lists {counted(count, 'cell')} as suspect."
        return text
    kinds = [f"{n} × {check}" for check, n in found["check"].value_counts(sort=False).items()]
    covered = sum(
        listed.loc[row.first_month : row.last_month, (row.variable, row.location)].all()
        for row in found.itertuples()
    )
    text = f"The screen has {counted(len(found), 'finding')}: {joined(kinds)}."
    if covered:
        text += (
            f" The study lists the cells of {covered} of them as suspect: chapter 6 scores with "
            "and without those cells, and chapter 7 replaces them by estimates."
        )
    if covered < len(found):
        text += " What the study does not list as suspect stays in the data as it is."
    if (found["check"] == "last value").any():
        text += " Chapter 7 replaces a last value that is out of line, unless keep_last is set."
    return text
