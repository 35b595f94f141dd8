"""What the notebook says of the counts with known parameters."""

import pandas as pd

from gstarx_tools.page.findings.auto_standing import auto_against_rivals
from gstarx_tools.page.findings.comparison import opening, stretch
from gstarx_tools.page.words import between, joined


def recovered(panel: pd.DataFrame, summary: pd.DataFrame, right: str, start: str) -> str:
    ours, theirs = (summary.xs(name, level="estimator") for name in (right, start))
    return (
        f"The mean count is {panel.mean(axis=None):.1f}, and {(panel == 0).mean(axis=None):.0%} of "
        f"the months are zero. Under {right}, the true model, the mean estimates are within "
        f"{(ours['mean'] - ours['truth']).abs().max():.2f} of the truth. The 95% intervals hold "
        f"it in {between(100 * ours['coverage_95'], '.0f', '%')} of the series. The starting "
        f"values put ar1 at {theirs['mean']['ar1']:.2f} on average, where IRLS has "
        f"{ours['mean']['ar1']:.2f} and the truth is {ours['truth']['ar1']:.2f}."
    )


def resisted(summary: pd.DataFrame, plain: str, robust: str) -> str:
    means, truth = summary["mean"].unstack(), summary["truth"].groupby("term").first()
    return " ".join(
        f"The true {term} is {truth[term]:.2f}: {plain} finds {means[plain][term]:.2f} on average, "
        f"and {robust} {means[robust][term]:.2f}."
        for term in ("intercept", "dispersion", "ar1")
    )


def forecasts(scores: pd.DataFrame, ours: str) -> str:
    def against(column: str) -> str:
        others = joined(f"{v:.2f} for {name}" for name, v in scores[column].drop(ours).items())
        return f"{scores[column][ours]:.2f}, against {others}"

    return (
        f"The RMSE of {ours} is {against('rmse')}. The score of its 95% intervals, where less is "
        f"better, is {against('interval_score_95')}."
    )


def lessons(
    ranking: pd.DataFrame, scores: pd.DataFrame, outliers: pd.DataFrame, months: pd.Index
) -> list[str]:
    smape, change = ranking["mean"], 100 * (scores.loc["GSARIMA"] / scores.loc["SARIMA"] - 1)
    bias = (outliers["mean"] - outliers["truth"]).abs()
    removed = 1 - bias.xs("Huber", level="estimator") / bias.xs("ML", level="estimator")

    def differs(column: str) -> str:
        size, side = abs(change[column]), "below" if change[column] < 0 else "above"
        return "within 1% of" if size < 1 else f"{size:.0f}% {side}"

    return [
        f"{opening(stretch('back-tests on large counts', months), 'multi_step')}, the thesis's "
        f"GSARIMA has a mean sMAPE of {smape['GSARIMA Huber']:.1f}%, and SARIMA "
        f"{smape['SARIMA']:.1f}%. Auto has {auto_against_rivals(smape)}.",
        f"On small counts, GSARIMA's RMSE is {differs('rmse')} SARIMA's, and the score of its "
        f"95% intervals is {differs('interval_score_95')} SARIMA's.",
        f"With outliers, Huber's weights remove {removed['intercept']:.0%} of the bias in the "
        f"level, {removed['dispersion']:.0%} of that in the dispersion, and "
        f"{removed['ar1']:.0%} of that in ar1.",
    ]
