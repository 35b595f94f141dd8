"""Which model to use for which purpose, by one study's back-tests."""

import pandas as pd

import gstarx as gx
from gstarx_tools.page.findings import answers
from gstarx_tools.page.findings.backtests import coverage
from gstarx_tools.page.findings.comparison import Rankings, against_rivals, opening
from gstarx_tools.page.words import MONTHLY, counted, joined, number

_USES = {"multi_step": "To plan {}s ahead", "one_step": "To forecast the next {}"}


def to_forecast(
    rankings: Rankings, leads: pd.DataFrame, where: str, calendar: gx.Calendar = MONTHLY
) -> list[str]:
    if rankings["multi_step"].empty:
        doubt = f"The test {calendar.units}' winner alone would promise too much."
        return [f"{answers.NO_EVIDENCE} {doubt}"]
    paragraphs = []
    for protocol, use in _USES.items():
        smape, rivals = rankings[protocol]["smape"], leads[leads["protocol"] == protocol]
        paragraphs.append(
            f"{use.format(calendar.unit)}, the back-tests favour {smape.index[0]}. "
            f"{opening(where, protocol)}, its sMAPE is "
            f"{number(smape.iloc[0])}%{against_rivals(smape)}. "
            + (answers.lead(rivals) if len(rivals) else "No other model could be fitted.")
        )
    return paragraphs


def by_long_test(backtests: Rankings, test: Rankings, where: str) -> str:
    """For a test span that holds more periods than the back-tests."""
    smape, chosen = test["one_step"]["smape"], list(backtests["one_step"].index[:1])
    if not chosen:
        return ""
    verdict = "bear that choice out" if chosen[0] == smape.index[0] else "point to another model"
    return (
        f"One step ahead, {where} are more evidence than the back-tests, and they {verdict}: "
        f"{smape.index[0]} does best, with {number(smape.iloc[0])}%{against_rivals(smape)}."
    )


def to_interpret(linear: pd.DataFrame) -> str:
    """From the linear models' rows of the ranking many steps ahead."""
    if linear.empty:
        return ""
    return (
        f"For coefficients to interpret, start from {linear.index[0]}. Of the regression models it "
        f"does best in those back-tests, with {number(linear['smape'].iloc[0])}% many steps ahead. "
        "That does not vouch for its p-values: check its residuals first."
    )


def for_intervals(calibration: pd.DataFrame) -> str:
    """From the models' coverage, in the order of their interval scores at 80%."""
    scored = calibration.filter(like="scaled_interval_score").dropna()
    if scored.empty:
        return ""
    best, at_95 = scored.index[0], scored["scaled_interval_score_95"].idxmin()
    text = (
        f"When intervals matter, use {best}. In those back-tests, many steps ahead, it has the "
        f"lowest interval score at 80%. {coverage(calibration.loc[best])}"
    )
    return text if at_95 == best else f"{text} At 95%, {at_95} has a lower score."


def earned(
    contrasts: pd.DataFrame,
    test: Rankings,
    calendar: gx.Calendar = MONTHLY,
    long_test: pd.DataFrame | None = None,
) -> str:
    """Whether the neighbours and the networks beat their strongest rivals.

    `long_test` has a model's contrasts with each of its controls, one step ahead in the test span.
    """
    others = answers.against_every_control(contrasts)
    steps = {
        "neighbours": others[others["model"] != "Auto"],
        "networks": contrasts[contrasts["question"] == "networks"],
    }
    by_verdict: dict[str, list[str]] = {}
    for step, rows in steps.items():
        if step == "neighbours" and (text := _place_by_long_test(long_test, calendar)):
            by_verdict[text] = [step]
        elif len(rows):
            by_verdict.setdefault(_place(rows, test, calendar), []).append(step)
    return " ".join(f"{joined(names).capitalize()} {text}." for text, names in by_verdict.items())


def _place_by_long_test(pairs: pd.DataFrame | None, calendar: gx.Calendar) -> str:
    if pairs is None or pairs.empty or (pairs["verdict"] != "better").any():
        return ""
    scored = counted(pairs[f"{calendar.column}s"].iloc[0], f"test {calendar.unit}")
    return (
        f"earned their place one {calendar.unit} ahead: {scored} show a significant gain of "
        f"{pairs['model'].iloc[0]} over every control, of at least "
        f"{-pairs['smape_change'].max():.2f} points of sMAPE"
    )


def _place(rows: pd.DataFrame, test: Rankings, calendar: gx.Calendar) -> str:
    if answers.untested(rows):
        return "cannot be judged, for the back-tests are too short"
    lost = answers.reversed_gains(rows, test)
    if len(kept := rows[(rows["verdict"] == "better") & ~lost]):
        return f"earned their place: the back-tests show a significant gain {answers.cases(kept)}"
    reason = (
        f"the test {calendar.units} reverse the back-tests' gain {answers.cases(rows[lost])}"
        if lost.any()
        else "in neither task do the back-tests show a significant gain over the strongest rival"
    )
    return f"did not earn their place: {reason}"


def caveat(leads: pd.DataFrame) -> str:
    if "Auto" not in set(leads["model"]):
        return ""
    return (
        "Auto was developed on the back-tests of the compendium's banknotes and tourists, so on "
        "those data they flatter its lead and its gain from pooling. Chapter 9 of the compendium "
        "has cleaner evidence."
    )
