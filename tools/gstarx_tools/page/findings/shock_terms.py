"""What the interventions measure, and what they change in a model."""

from collections import Counter
from collections.abc import Iterable, Sequence

import pandas as pd

import gstarx as gx
from gstarx_tools.messages import DEFAULT_VARIABLE, listing, span_name
from gstarx_tools.page.findings.checks import results_of
from gstarx_tools.page.words import amount, counted, from_the_end, joined, label, number, share

NONE = "This study has no interventions. The compendium's study of the airports shows them at work."
HOW_TO_READ = (
    "The course without the interventions is each observation less their estimated effect. It "
    "assumes that the regression's trend and season would have gone on. The intervals allow for "
    "the error of the estimates, but not for a wrong shape, or a trend that would have bent "
    "anyway. Totals are meant for flows, and not for prices."
)
_LEVEL = 0.05
Intervention = gx.Step | gx.Pulse


def search(found: Sequence[Intervention], used: Sequence[Intervention]) -> str:
    """From `gx.find_interventions`, against the interventions of the regression."""
    if not used:
        if not found:
            return f"The search finds no large shock. {NONE}"
        return (
            f"The search proposes {counted(len(found), 'intervention')}, but this study's "
            "regression has none. To allow for the shock, add that list to the regression, or give "
            "the study interventions: {find: true} in params.yaml."
        )
    if set(found) == set(used):
        text = "This study's regression has just what the search finds."
    else:
        result = "proposes the list above" if found else "finds no large shock"
        text = (
            f"The search {result}; the study uses the interventions in its regression at the top."
        )
    return (
        f"{text} The figures show their shapes, the regression fitted without and with them, and "
        "the course that each series would have taken with every intervention at zero."
    )


def total(by_variable: pd.DataFrame, span: pd.Index, unit: str) -> str:
    """From `Impact.totals(by="variable")`."""
    sentences = []
    for _, row in by_variable.iterrows():
        sign = -1 if row["effect"] < 0 else 1
        low, high = sorted([sign * row["lower"], sign * row["upper"]])
        whose = "The" if row["variable"] == DEFAULT_VARIABLE else f"For {row['variable']}, the"
        percent = f", or {_percent(row['percent'])}" if pd.notna(row["percent"]) else ""
        if row["effect"]:
            sentences.append(
                f"{whose} {'loss' if sign < 0 else 'gain'} is about "
                f"{amount(_rough(abs(row['effect'])), unit)}{percent} (95% interval "
                f"{number(_rough(low))} to {number(_rough(high))})."
            )
    if not sentences:
        return ""
    return (
        f"From {span_name(span)}, all locations together are set against their course without the "
        f"interventions. {' '.join(sentences)}"
    )


def _percent(value: float) -> str:
    return f"{abs(value):,.{0 if abs(value) >= 10 else 1}f}%"


def _rough(value: float) -> float:
    """An estimate of millions has no nine digits."""
    return float(f"{value:.3g}")


def hardest_hit(by_series: pd.DataFrame) -> str:
    touched = by_series[by_series["effect"] != 0]
    if len(touched) < 2:
        return ""
    clear = (touched["lower"] > 0) | (touched["upper"] < 0)
    text = f"The interval excludes zero for {share(clear.sum(), len(touched))} series."
    if (percent := touched["percent"].dropna()).empty:
        return text
    top = touched.loc[percent.abs().idxmax()]
    return (
        f"{text} In proportion the effect is largest for {label(top)}: "
        f"{_percent(top['percent'])} {'less' if top['effect'] < 0 else 'more'}."
    )


def forecasts(model: str, smape: pd.DataFrame, calendar: gx.Calendar, horizon: int | None) -> str:
    """From the sMAPE of each series: a column without the interventions, then one with them."""
    before, after = (smape.iloc[:, column] for column in (0, 1))
    better, worse = ((a < b - 0.005).sum() for a, b in ((after, before), (before, after)))
    return (
        f"Forecasting the test {calendar.units} {from_the_end(calendar, horizon)}, {model} has a "
        f"mean sMAPE of {number(before.mean())} without these interventions and "
        f"{number(after.mean())} with them. They improve {share(better, len(smape))} series"
        + (f", and worsen {worse}." if worse else ".")
    )


def dynamics(table: pd.DataFrame, checks: int) -> str:
    """From chapter 4's table: a row without the interventions, then one with them."""
    before, after = table.iloc[0], table.iloc[1]
    return (
        f"With the interventions, the persistence goes from {before['persistence']:.2f} to "
        f"{after['persistence']:.2f}, and the residuals are {after['residual_size']:.0f}% of their "
        f"former size. Of the {checks:,} checks of single series, {before['failed_checks']:.0f} "
        f"failed before and {after['failed_checks']:.0f} fail now. One step ahead the mean sMAPE "
        f"goes from {number(before['one_step_smape'])} to {number(after['one_step_smape'])}; there "
        "the latest observation makes up for much that a regression gets wrong."
    )


def _kind(event: Intervention) -> str:
    if isinstance(event, gx.Step):
        return "level shift"
    return "temporary change" if event.decay or event.end not in (None, event.start) else "outlier"


def events(found: Sequence[Intervention]) -> str:
    """From `AutoFit.interventions`."""
    if not found:
        return "Auto finds no event that the regression lacks, so ARIMAX stays as it is."
    kinds = joined(counted(count, kind) for kind, count in Counter(map(_kind, found)).items())
    dates = listing(map(str, sorted({event.start for event in found})))
    return f"Auto hands over {kinds}, dated {dates}. The variable events holds them all."


def normality(before: pd.DataFrame, after: pd.DataFrame) -> str:
    """From the diagnoses without and with the events."""
    was, now = (results_of(table, "normality") < _LEVEL for table in (before, after))
    if not was.any() and not now.any():
        return "No series fails the test of normality, either way."
    return (
        f"Normality is rejected for {share(was.sum(), len(was))} series without them, and for "
        f"{share(now.sum(), len(now))} series with them."
    )


def hindsight(
    parts: Iterable[gx.Regressor], origins: Sequence[str], calendar: gx.Calendar, *, auto_too: bool
) -> str:
    """`auto_too` says whether Auto was given interventions as well."""
    starts = [
        calendar.period(str(p.start), last=False) for p in parts if isinstance(p, Intervention)
    ]
    if not starts or not origins:
        return ""
    late = [origin for origin in origins if calendar.period(origin) >= min(starts)]
    if not late:
        return "Every origin lies before the first intervention, so no back-test uses them."
    others = "The baselines" if auto_too else "Auto and the baselines"
    return (
        f"The interventions were dated with hindsight, and {share(len(late), len(origins))} "
        f"{'origin comes' if len(origins) == 1 else 'origins come'} after the first began. An "
        "origin drops those that have not begun, and lets a pulse that has not ended go on. But "
        f"their dates and decay owe something to later {calendar.units}, which flatters the models "
        f"with a regression. {others} have no such help."
    )


def ignored(stretches: Sequence[Sequence[str]]) -> str:
    if not stretches:
        return ""
    spans = joined(" to ".join(dict.fromkeys(map(str, ends))) for ends in stretches)
    return f"Auto was told to set aside {spans}, which was chosen with hindsight."


def in_test(
    parts: Iterable[gx.Regressor], found: Sequence[Intervention], calendar: gx.Calendar
) -> str:
    used = [part for part in parts if isinstance(part, Intervention)]
    if not used:
        return ""
    if set(used) <= set(found):
        return (
            f"The interventions were found in the training data, so the test {calendar.units} "
            "owe them no hindsight."
        )
    return (
        "This study takes interventions as given. If whoever dated them had seen the test "
        f"{calendar.units}, that flatters the test scores."
    )


def onward(parts: Iterable[gx.Regressor]) -> str:
    if not any(isinstance(part, Intervention) for part in parts):
        return ""
    return (
        "In the models with a regression, the interventions go on as they were written: a step "
        "stays, and a pulse fades at its given rate. Their intervals allow for no new shock."
    )
