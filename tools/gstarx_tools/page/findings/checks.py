"""What the residual checks and a first look at the test months show, for any model."""

import pandas as pd

import gstarx as gx
from gstarx_tools.messages import LEVELS
from gstarx_tools.page.tables import pivot
from gstarx_tools.page.words import counted, extremes, number, p_value, share

_LEVEL = 0.05


def has_month_dummies(regression: gx.TSR) -> bool:
    return any(isinstance(part, gx.Months) for part in regression.regressors)


def like_month_dummies(correlations: pd.DataFrame) -> pd.Series:
    """The marks that month dummies can leave by themselves: negative, at whole years."""
    return (correlations["sign"] == "-") & (correlations["lag"] % 12 == 0)


def white_noise(diagnosis: pd.DataFrame) -> pd.Series:
    """The p-value of each series that `fit.diagnose` could test."""
    return diagnosis[diagnosis["test"] == "white_noise"].set_index(LEVELS)["p_value"].dropna()


def p_values(tests: pd.DataFrame, diagnosis: pd.DataFrame) -> pd.DataFrame:
    """One model's `gx.residual_tests` and `diagnose`: a row for each series, a column a test."""
    if tests.empty:
        return pd.DataFrame()
    tests = tests.reset_index(drop=True).sort_values("lag", kind="stable")
    names = ("LB " + tests["lag"].astype(str)).where(tests["lag"].notna(), tests["test"])
    table = pivot(tests.assign(test=names).sort_index(), LEVELS, "test", "p_value")
    table["LB adjusted"] = white_noise(diagnosis)
    return table[["LB adjusted", *names.unique()]].map(p_value, na_action="ignore")


def verdict(tests: pd.DataFrame, diagnosis: pd.DataFrame) -> str:
    """On one model's `gx.residual_tests` and `diagnose`, which decides on white noise."""
    if tests.empty:
        return "The residuals are constant or too few, so there is nothing to test."
    smallest = tests.groupby(["test", *LEVELS])["p_value"].min()
    correlated, normality = white_noise(diagnosis) < _LEVEL, smallest["Lilliefors"]
    plain = smallest["Ljung–Box"].reindex(correlated.index) < _LEVEL
    model = tests["model"].iloc[0]
    if correlated.any():
        text = (
            f"By the adjusted test, the {model} residuals of "
            f"{share(correlated.sum(), len(correlated))} series are still correlated with their "
            "own past, so there may be more to predict than the model has found."
        )
    else:
        text = f"By the adjusted test, the {model} residuals pass as white noise."
    if doubted := (plain & ~correlated).sum():
        text += (
            f" A plain LB column rejects for {counted(doubted, 'series', 'series')} that the "
            "adjusted test passes. The plain test rejects too often after month dummies, but it "
            "also looks further back than a year, where a real dependence may lie."
        )
    if missed := (correlated & ~plain).sum():
        text += (
            f" The plain columns miss {counted(missed, 'such series', 'such series')}, for they "
            "do not allow for the regression."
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
