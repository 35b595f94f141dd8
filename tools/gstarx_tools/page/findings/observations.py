"""What the data look like."""

from calendar import month_name
from collections.abc import Sequence

import pandas as pd

import gstarx as gx
from gstarx_tools.messages import DEFAULT_VARIABLE, LEVELS, listing, shift_name, span_name, warn
from gstarx_tools.page.words import amount, between, counted, joined, label, number, share
from gstarx_tools.study.study import Study

NO_HOLIDAY = "This study names no holiday, so there is nothing to show here."


def data(study: Study) -> str:
    source, places = study.settings.data.source, study.panel.columns.unique("location")
    ragged = study.panel.shape[1] < len(places) * len(study.variables)
    gaps = ", though not every variable is observed everywhere" if ragged else ""
    what = "" if study.variables == [DEFAULT_VARIABLE] else f"{joined(study.variables)} at "
    return (
        f"The panel has {study.panel.shape[1]} series: {what}{joined(places)}{gaps}. "
        f"Models are fitted to the {len(study.train)} months from "
        f"{span_name(study.train.index)}, and tested on the {counted(len(study.test), 'month')} "
        f"from {span_name(study.test.index)}."
        + (f" Unit: {study.unit}." if study.unit else "")
        + (f" Source: {source}." if source else "")
    )


def estimates(study: Study) -> str:
    cells = [
        f"{label(key)} in {listing(study.panel.index[empty], 12)}"
        for key, empty in study.estimated.items()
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
    skewed = (summary["skewness"] > 1).sum()
    return (
        f"The largest series is {label(largest)}, with a monthly mean of "
        f"{amount(largest['mean'], unit)}; the smallest is {label(smallest)}, with "
        f"{number(smallest['mean'])}. A skewness above 1, the mark of a few very high months, is "
        f"found in {share(skewed, len(summary))} series."
    )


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
        sentences.append(
            f"The months that this study ties to {holiday.calendar.name} make up "
            f"{panel.index.isin(near).mean():.0%} of the calendar. They hold {high:.0%} of the "
            f"series' yearly highs and {low:.0%} of their yearly lows."
        )
    return " ".join(sentences)


def growth(totals: pd.DataFrame, unit: str) -> str:
    overall = totals.groupby(["variable", "year"], sort=False)["total"].sum()
    sentences = []
    for variable, by_year in overall.groupby("variable", sort=False):
        by_year = by_year.droplevel("variable")
        if len(by_year) > 1:
            sentence = (
                f"{'The total' if variable == DEFAULT_VARIABLE else variable} went from "
                f"{amount(by_year.iloc[0], unit)} in "
                f"{by_year.index[0]} to {number(by_year.iloc[-1])} in {by_year.index[-1]}"
            )
            falls = by_year.diff()
            if falls.min() < 0:
                sentence += f"; its largest fall came in {falls.idxmin()}"
            sentences.append(sentence + ".")
    return " ".join(sentences)


def season(panel: pd.DataFrame) -> str:
    relative, unit = gx.relative_to_level(panel)
    means = relative.groupby(panel.index.month).mean().mean(axis=1)
    return (
        f"Averaged over the series, {month_name[means.idxmax()]} is the highest month "
        f"({amount(means.max(), unit)} above the surrounding year) and "
        f"{month_name[means.idxmin()]} the lowest ({number(-means.min())} below)."
    )


def holiday_weeks(profile: pd.DataFrame, name: str) -> str:
    means = profile.groupby(["week", "shift"])["effect"].mean()
    unit, counts = profile["unit"].iloc[0], profile.groupby("week")["occurrences"].max()
    tops = [
        f"the {shift_name(effects.idxmax()[1])} for week {week} ({number(effects.max())})"
        for week, effects in means.groupby("week")
    ]
    low, high = counts.min(), counts.max()
    return (
        f"Averaged over the series, in {unit}, the highest month around {name} is {joined(tops)}. "
        f"Each point rests on {f'{low} to ' if low < high else ''}{counted(high, 'occurrence')}, "
        "and still contains the ordinary season of those months; the regression separates the two."
    )


def box_cox(study: Study) -> pd.DataFrame:
    """λ around the study's regression, for the series that are positive in every training month."""
    train = study.train
    positive = (train > 0).all()
    try:
        if positive.any():
            regression = _narrowed(study.regression, train.columns[positive])
            return gx.box_cox_lambda(train.loc[:, positive], regression)
    except gx.InputError as error:
        warn(f"Box-Cox's λ is left out. {error}")
    return pd.DataFrame(columns=[*LEVELS, "estimate", "lower", "upper", "rounded"])


def _narrowed(regression: gx.TSR, series: pd.Index) -> gx.TSR:
    """Its settings may name series that are left out, which a fit would take for typing errors."""
    known, options = {name for key in series for name in key}, {}
    for option in ("difference", "seasonal_difference"):
        if isinstance(orders := getattr(regression, option), dict):
            options[option] = {name: order for name, order in orders.items() if name in known}
    return regression.with_options(**options)


def powers(table: pd.DataFrame, study: Study) -> str:
    size, positive = study.train.shape[1], int((study.train > 0).all().sum())
    text = ""
    if len(table) == 1:
        row = table.iloc[0]
        text = f"For {label(row)}, λ is {between(row[['lower', 'upper']], 'z.2f')}. "
    elif len(table):
        none, logarithm = (
            share(((table["lower"] <= power) & (power <= table["upper"])).sum(), len(table))
            for power in (1, 0)
        )
        text = (
            f"The estimates of λ are {between(table['estimate'], 'z.2f')}. The interval allows "
            f"λ = 1, no transform, in {none} series, and λ = 0, the logarithm, in {logarithm}. "
        )
    if positive < size:
        text += (
            f"There is no λ for {counted(size - positive, 'series', 'series')} with a zero or a "
            "negative value. "
        )
    if study.regression.transform is None:
        return text + "This study fits the data as they are; box_cox in params.yaml would set a λ."
    return text + "This study keeps the transform that params.yaml sets."


def correlations(pairs: pd.DataFrame) -> str:
    if pairs.empty:
        return "No variable is observed at two locations, so there is nothing to correlate."
    top = pairs.loc[pairs["correlation"].round(10).idxmax()]
    return (
        f"The correlations run from {pairs['correlation'].min():.2f} to {top['correlation']:.2f}, "
        f"with a median of {pairs['correlation'].median():.2f}. The closest pair is "
        f"{top['location']} and {top['other']}"
        + ("." if top["variable"] == DEFAULT_VARIABLE else f", for {top['variable']}.")
    )


def screening(found: pd.DataFrame, suspect: pd.DataFrame) -> str:
    listed = f"params.yaml lists {counted(int(suspect.sum().sum()), 'cell')} as suspect"
    listed = listed.replace(" 0 cells", " no cell")
    if found.empty:
        return f"The screen finds nothing, and {listed}."
    kinds = [f"{check} ({n})" for check, n in found["check"].value_counts(sort=False).items()]
    covered = sum(
        suspect.loc[row.first_month : row.last_month, (row.variable, row.location)].all()
        for row in found.itertuples()
    )
    text = f"The screen has {counted(len(found), 'finding')}: {joined(kinds)}. {listed}"
    if covered:
        text += (
            f", which cover {covered} of the findings: the comparison scores with and without "
            "those cells, and the final forecast replaces them by estimates"
        )
    if covered < len(found):
        text += ". Findings that are not listed there stay in the data as they are"
    return f"{text}."
