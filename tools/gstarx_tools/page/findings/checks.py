"""What the residual checks and a first look at the test months show, for any model."""

import pandas as pd

from gstarx_tools.messages import LEVELS
from gstarx_tools.page.tables import pivot
from gstarx_tools.page.words import extremes, number, p_value, share

_LEVEL = 0.05


def p_values(tests: pd.DataFrame) -> pd.DataFrame:
    """One model's `gx.residual_tests`, with a row for each series and a column for each test."""
    tests = tests.reset_index(drop=True).sort_values("lag", kind="stable")
    names = ("LB " + tests["lag"].astype(str)).where(tests["lag"].notna(), tests["test"])
    table = pivot(tests.assign(test=names).sort_index(), LEVELS, "test", "p_value")
    return table[names.unique()].map(p_value, na_action="ignore")


def verdict(tests: pd.DataFrame) -> str:
    """On one model's `gx.residual_tests`."""
    smallest = tests.groupby(["test", *LEVELS])["p_value"].min()
    whiteness, normality = smallest["Ljung–Box"], smallest["Lilliefors"]
    model = tests["model"].iloc[0]
    if correlated := (whiteness < _LEVEL).sum():
        text = (
            f"In {share(correlated, len(whiteness))} series the {model} residuals are still "
            "correlated with their own past, so there may be more to predict than the model has "
            "found."
        )
    else:
        text = (
            f"The {model} residuals pass as white noise: Ljung–Box finds nothing left that a "
            "series' own past could predict."
        )
    if not_normal := (normality < _LEVEL).sum():
        return (
            f"{text} Lilliefors' test rejects normality in {share(not_normal, len(normality))} "
            "series; there, read the coefficients' p-values as rough guides."
        )
    return f"{text} Lilliefors' test finds no departure from normality."


def training_accuracy(model: str, scores: pd.DataFrame, tsr: pd.DataFrame | None = None) -> str:
    """From `gx.score` of the fitted values, and that of TSR's in the same months."""
    smape = scores.set_index(LEVELS)["smape"]
    text = f"In the training months {model} misses by {number(smape.mean())}% on average (sMAPE)"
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


def first_test(scores: pd.DataFrame) -> str:
    """From `gx.accuracy`. Rows with the protocol "in_sample", if any, give the comparison."""
    sentences = []
    for model, smape in pivot(scores, "model", "protocol", "smape").iterrows():
        one_step, multi_step = number(smape["one_step"]), number(smape["multi_step"])
        text = f"In the test months {model} misses by {one_step}% on average (sMAPE)"
        if one_step != multi_step:
            text += f" one step ahead, and by {multi_step}% from the end of training"
        if pd.notna(smape.get("in_sample")):
            text += f", against {number(smape['in_sample'])}% in the months it was fitted to"
        sentences.append(f"{text}.")
    return " ".join([*sentences, "Chapter 6 compares all models."])
