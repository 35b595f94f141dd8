"""What the residual checks and a first look at the test periods show, for any model."""

import pandas as pd

import gstarx as gx
from gstarx_tools.messages import LEVELS
from gstarx_tools.page.tables import pivot
from gstarx_tools.page.words import MONTHLY, counted, extremes, from_the_end, number, p_value, share

_LEVEL = 0.05
CHECKS = {
    "white_noise": "White noise",
    "normality": "Normality",
    "constant_variance": "Constant variance",
}


def results_of(diagnosis: pd.DataFrame, test: str) -> pd.Series:
    """The p-value of each series that `fit.diagnose` could test."""
    return diagnosis[diagnosis["test"] == test].set_index(LEVELS)["p_value"].dropna()


def white_noise(diagnosis: pd.DataFrame) -> pd.Series:
    return results_of(diagnosis, "white_noise")


def p_values(tests: pd.DataFrame, diagnosis: pd.DataFrame) -> pd.DataFrame:
    """A row for each series: the verdicts of `diagnose`, then the textbook `gx.residual_tests`."""
    if tests.empty:
        return pd.DataFrame()
    tests = tests.reset_index(drop=True).sort_values("lag", kind="stable")
    names = ("LB " + tests["lag"].astype(str)).where(tests["lag"].notna(), tests["test"])
    textbook = pivot(tests.assign(test=names).sort_index(), LEVELS, "test", "p_value")
    verdicts = {name: results_of(diagnosis, test) for test, name in CHECKS.items()}
    parts = {
        "Verdict": pd.DataFrame({name: p.reindex(textbook.index) for name, p in verdicts.items()}),
        "Textbook": textbook.reindex(columns=names.unique()),
    }
    return pd.concat(parts, axis="columns").map(p_value, na_action="ignore")


def verdict(tests: pd.DataFrame, diagnosis: pd.DataFrame) -> str:
    """On one model's `diagnose`. Its `gx.residual_tests` decide nothing."""
    correlated, skewed, uneven = (results_of(diagnosis, test) < _LEVEL for test in CHECKS)
    if tests.empty or correlated.empty:
        return "The residuals are constant or too few, so there is nothing to test."
    model = tests["model"].iloc[0]
    if correlated.any():
        text = (
            f"The {model} residuals of {share(correlated.sum(), len(correlated))} series are "
            "still correlated with their own past, so there may be more to predict than the model "
            "has found."
        )
    else:
        text = f"The {model} residuals pass as white noise."
    for failed, name in ((skewed, "Normality"), (uneven, "A constant variance")):
        if failed.any():
            text += f" {name} is rejected in {share(failed.sum(), len(failed))} series."
        elif len(failed):
            text += f" {name} is not rejected."
    if uneven.any():
        text += " Where the errors change in size, even the bootstrap's intervals are approximate."
    textbook = tests[tests["test"] == "Ljung–Box"].groupby(LEVELS)["p_value"].min() < _LEVEL
    if doubted := (textbook.reindex(correlated.index, fill_value=False) & ~correlated).sum():
        text += (
            f" A textbook LB column is below 0.05 for {counted(doubted, 'series', 'series')} whose "
            "verdict is white noise. Chance or the regression can cause that, but so can a lag "
            "beyond the verdict's reach: look at the ACF."
        )
    return text


def training_accuracy(
    model: str,
    scores: pd.DataFrame,
    tsr: pd.DataFrame | None = None,
    *,
    calendar: gx.Calendar = MONTHLY,
) -> str:
    """From `gx.score` of the fitted values, and that of TSR's in the same periods."""
    smape = scores.set_index(LEVELS)["smape"]
    text = (
        f"In the training {calendar.units} {model} misses by {number(smape.mean())}% on average "
        "(sMAPE)"
    )
    text += f", {extremes(smape)}." if len(smape) > 1 else "."
    if tsr is not None:
        ours, theirs = (table.set_index(LEVELS)["rmse"] for table in (scores, tsr))
        change = (ours / theirs).mean() - 1
        if abs(change) >= 0.0005:
            side = "below" if change < 0 else "above"
            text += f" Its RMSE is on average {abs(change):.1%} {side} that of TSR."
        else:
            text += " Its RMSE is that of TSR."
    return text


def first_test(
    scores: pd.DataFrame, *, calendar: gx.Calendar = MONTHLY, horizon: int | None = None
) -> str:
    """From `gx.accuracy`. Rows with the protocol "in_sample", if any, give the comparison."""
    sentences = []
    for model, smape in pivot(scores, "model", "protocol", "smape").iterrows():
        one_step, multi_step = number(smape["one_step"]), number(smape["multi_step"])
        text = f"In the test {calendar.units} {model} misses by {one_step}% on average (sMAPE)"
        if one_step != multi_step:
            text += f" one step ahead, and by {multi_step}% {from_the_end(calendar, horizon)}"
        if pd.notna(smape.get("in_sample")):
            text += (
                f", against {number(smape['in_sample'])}% in the {calendar.units} it was fitted to"
            )
        sentences.append(f"{text}.")
    return " ".join([*sentences, "Chapter 6 compares all models."])
