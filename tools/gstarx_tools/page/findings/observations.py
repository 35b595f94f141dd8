"""What the data look like."""

from collections.abc import Sequence

import pandas as pd

import gstarx as gx
from gstarx_tools.messages import (
    DEFAULT_VARIABLE,
    HALF_YEARS,
    LEVELS,
    listing,
    shared_gaps,
    span_name,
)
from gstarx_tools.page.words import (
    MONTHLY,
    amount,
    between,
    counted,
    joined,
    label,
    number,
    share,
    when,
)

NO_HOLIDAY = "This study names no holiday, so there is nothing to show here."
NO_YEARS = "The data hold no whole calendar year, so there are no totals."
NO_DATES = "The rows have no dates, so there are no yearly totals."
UNDER_A_YEAR = "The data span less than a year, so they cannot show a yearly cycle."
NO_WEEKDAYS = "These data are not daily, so they have no weekdays."
NO_SEASON = (
    "These data have no season. A cycle of another length would show in the ACF of chapter 3."
)
_DAYS_OF_WEEK = {1: "days 1–7", 2: "days 8–15", 3: "days 16–23", 4: "day 24 or later"}


def data(train: pd.DataFrame, test: pd.DataFrame, unit: str, source: str) -> str:
    variables, places = (list(train.columns.unique(level)) for level in ("variable", "location"))
    ragged = train.shape[1] < len(places) * len(variables)
    gaps = ", though not every variable is observed everywhere" if ragged else ""
    what = "" if variables == [DEFAULT_VARIABLE] else f"{joined(variables)} at "
    period = gx.Calendar.of(train).unit
    return (
        f"The panel has {train.shape[1]} series: {what}{joined(places)}{gaps}. "
        f"Models are fitted to the {counted(len(train), period)} from {span_name(train.index)}, "
        f"and tested on the {counted(len(test), period)} from {span_name(test.index)}."
        + (f" {HALF_YEARS}" if period == "half-year" else "")
        + (f" Unit: {unit}." if unit else "")
        + (f" Source: {source}." if source else "")
    )


def estimates(estimated: pd.DataFrame) -> str:
    cells = [
        f"{label(key)} {when(listing(estimated.index[empty], 12))}"
        for key, empty in estimated.items()
        if empty.any()
    ]
    if not cells:
        return ""
    if shared_gaps(estimated):
        cells = [f"every series {when(listing(estimated.index[estimated.iloc[:, 0]], 12))}"]
    return (
        f"Estimates stand in for the empty cells: {'; '.join(cells)}. Those of the training data "
        "owe nothing to the test data. Later chapters count them as suspect."
    )


def sizes(summary: pd.DataFrame, unit: str) -> str:
    largest, smallest = (
        summary.loc[i] for i in (summary["mean"].idxmax(), summary["mean"].idxmin())
    )
    if len(summary) == 1:
        return f"The mean is {amount(largest['mean'], unit)}."
    text = (
        f"The largest series is {label(largest)}, with a mean of "
        f"{amount(largest['mean'], unit)}; the smallest is {label(smallest)}, with "
        f"{number(smallest['mean'])}."
    )
    if skewed := (summary["skewness"] > 1).sum():
        text += (
            f" In {share(skewed, len(summary))} series a few very high values pull the mean up "
            "(skewness above 1)."
        )
    return text


def peaks(panel: pd.DataFrame, holidays: Sequence[gx.HolidayWeeks]) -> str:
    """Only monthly data have `HolidayWeeks`."""
    if not holidays:
        return ""
    years = panel.groupby(panel.index.year)
    tops, lows = (
        at[years.size() == MONTHLY.per_year].to_numpy().ravel()
        for at in (years.idxmax(), years.idxmin())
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
            f"The total{'' if variable == DEFAULT_VARIABLE else f' of {variable}'} went from "
            f"{amount(by_year.iloc[0], unit)} in {by_year.index[0]} to "
            f"{number(by_year.iloc[-1])} in {by_year.index[-1]}"
        )
        changes = by_year.diff()
        if changes.min() < 0:
            sentence += f"; its largest fall came in {changes.idxmin()}"
        sentences.append(sentence + ".")
    return " ".join(sentences)


def season(profile: pd.DataFrame, cycle: str, calendar: gx.Calendar) -> str:
    """From `gx.seasonal_profile`."""
    means = profile[profile["cycle"] == cycle].groupby("name", sort=False)["effect"].mean()
    unit, part = profile["unit"].iloc[0], calendar.unit
    if cycle == "week":
        means, part = means - means.mean(), "day"
    elif calendar.unit in ("day", "working day"):
        part = "month"
    return (
        f"Averaged over the series, {means.idxmax()} is the highest {part} "
        f"({amount(means.max(), unit)} above the surrounding {cycle}) and {means.idxmin()} the "
        f"lowest ({number(-means.min())} {unit} below)."
    )


def seen_once(periods: pd.Index) -> str:
    """A caution about a yearly season, unless the data show all of it twice."""
    calendar = gx.Calendar.of(periods)
    if not calendar.per_year or len(periods) >= int(2 * calendar.per_year):
        return ""
    return (
        f"These {counted(len(periods), calendar.unit)} are under two years, so what looks like a "
        "yearly season may be the trend, or may not return."
    )


def weekdays(chosen: gx.TSR) -> str:
    """From `gx.choose_regression`, for days."""
    if any(isinstance(part, gx.Season) for part in chosen.regressors):
        return "The weekday dummies earn their place, so the days of the week do differ."
    return "The weekday dummies do not earn their place: the training data show no weekly cycle."


def around_holiday(profile: pd.DataFrame, name: str, calendar: gx.Calendar) -> str:
    """From `gx.holiday_profile`."""
    if "week" in profile:
        return holiday_weeks(profile, name)
    means, counts = profile.groupby("shift")["effect"].mean(), profile["occurrences"]
    shift = int(means.abs().idxmax())
    return (
        f"Around {name}, what stands out most is {period_at(shift, calendar)}, "
        f"{amount(abs(means[shift]), profile['unit'].iloc[0])} "
        f"{'above' if means[shift] > 0 else 'below'} the surrounding year on average. Each point "
        f"rests on {between(counts, '.0f')} {'occurrence' if counts.max() == 1 else 'occurrences'}"
        ", season included."
    )


def holiday_weeks(profile: pd.DataFrame, name: str) -> str:
    """Contrasts the earliest and the latest week of a `gx.holiday_profile`."""
    means = profile.groupby(["week", "shift"])["effect"].mean()
    unit, counts = profile["unit"].iloc[0], profile.groupby("week")["occurrences"].max()

    def furthest(week: int) -> str:
        shift = means[week].abs().idxmax()
        effect = means[week][shift]
        side = "above" if effect > 0 else "below"
        return f"{period_at(shift)}, {amount(abs(effect), unit)} {side}"

    first, last = counts.index[0], counts.index[-1]
    text = (
        f"When {name} falls on {_DAYS_OF_WEEK[first]}, the month that stands out most is "
        f"{furthest(first)} the surrounding year on average."
    )
    if last != first:
        text += f" When it falls on {_DAYS_OF_WEEK[last]}, it is {furthest(last)}."
    years = "year" if counts.max() == 1 else "years"
    return f"{text} Each point rests on {between(counts, '.0f')} {years}, season included."


def period_at(shift: int, calendar: gx.Calendar = MONTHLY) -> str:
    if shift == 0:
        return f"the holiday's own {calendar.unit}"
    side = "after" if shift > 0 else "before"
    return f"the {calendar.unit} {side if abs(shift) == 1 else f'that comes {abs(shift)} {side}'}"


def skewness(table: pd.DataFrame) -> str:
    """From the skewness of each series as given and after the square root."""
    both = table[["as_given", "square_root"]].dropna()
    if both.empty:
        return ""
    given, root = (between(both[scale], "z.2f") for scale in both)
    closer = (both["square_root"].abs() < both["as_given"].abs()).sum()
    which = "" if len(both) == len(table) else " that have one"
    return (
        f"The skewness is {given} as given, and {root} after the square root, which brings it "
        f"closer to zero in {share(closer, len(both))} series{which}."
    )


def powers(table: pd.DataFrame, transformed: bool) -> str:
    """From `gx.box_cox_lambda`. `transformed` says whether the study's regression has a λ."""
    allows_none, *allows = (
        (table["lower"] <= power) & (power <= table["upper"]) for power in (1, 0, 0.5)
    )
    needed = (~allows_none).sum()
    logarithm, root = ((~allows_none & allowed).sum() or "none" for allowed in allows)
    text = ""
    if needed:
        text = (
            f"For {share(needed, len(table))} series in the table the interval excludes 1, so a "
            "transform would suit the regression better there. The logarithm lies inside the "
            f"interval for {logarithm} of these, and the square root for {root}. "
        )
    elif len(table):
        text = "No interval excludes λ = 1, so nothing here calls for a transform. "
    given = "the transform that the regression above names" if transformed else "no transform"
    return (
        f"{text}Chapters 2 to 4 first fit their models with {given}. Each then repairs its model, "
        "and lets the training data choose the transform."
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


def leads(table: pd.DataFrame, lagged: pd.DataFrame, calendar: gx.Calendar) -> str:
    """From each location's `lead`, and the `gx.mccf` at lag 1 behind it."""
    if table.empty:
        return ""
    # The limit of a difference between two correlations.
    leader, limit = table["lead"].round(10).idxmax(), 2**0.5 * lagged["limit"].max()
    if table.at[leader, "lead"] <= limit:
        return (
            f"The largest lead is {table.at[leader, 'lead']:.2f}. Chance alone can give "
            f"{limit:.2f}, so no location clearly leads."
        )
    rivals = table.loc[leader[0], "lead"].round(10).sort_values(ascending=False, kind="stable")
    ends = min(len(rivals) // 2, 3)
    first, last = rivals.index[0], rivals.index[-1]
    pairs = lagged.set_index(["variable", "source_location", "location"])["correlation"]
    forth, back = (
        between([pairs[leader[0], *way]], "z.2f") for way in ((first, last), (last, first))
    )
    where = "" if leader[0] == DEFAULT_VARIABLE else f" in {leader[0]}"
    return (
        f"Furthest ahead{where}: {joined(rivals.index[:ends])}. Furthest behind: "
        f"{joined(rivals.index[::-1][:ends])}. {first} has a correlation of {forth} with {last} a "
        f"{calendar.unit} later; the other way round it is {back}."
    )


def screening(found: pd.DataFrame, listed: pd.DataFrame) -> str:
    """From `gx.screen`, and the cells that the study lists as suspect."""
    if found.empty:
        text = "The screen finds nothing."
        if count := int(listed.sum().sum()):
            text += f" The study still lists {counted(count, 'cell')} as suspect."
        return text
    kinds = [f"{n} × {check}" for check, n in found["check"].value_counts(sort=False).items()]
    calendar = gx.Calendar.of(listed)
    spans = found[[f"first_{calendar.column}", f"last_{calendar.column}", *LEVELS]]
    covered = sum(
        listed.loc[calendar.period(first) : calendar.period(last), (variable, location)].all()
        for first, last, variable, location in spans.itertuples(index=False)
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
