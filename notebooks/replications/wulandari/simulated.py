"""Counts with known parameters: what the estimators recover, and how the models forecast."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

import gstarx as gx
from gstarx.plot import looks, style
from gstarx_tools.page.words import between, joined

_BURN_IN = 60
_TERMS = {
    "intercept": "Intercept",
    "ar1": "AR(1)",
    "seasonal_ar1": "Seasonal AR(1)",
    "dispersion": "Dispersion",
}


@dataclass(frozen=True, kw_only=True)
class Truth:
    """A negative binomial GSARIMA(1,0,0)(1,0,0)₁₂ under ZQ1, written apart from the estimator."""

    intercept: float
    ar1: float
    seasonal_ar1: float
    dispersion: float

    def draw(self, *, months: int, series: int, seed: int) -> pd.DataFrame:
        generator, size = np.random.default_rng(seed), 1 / self.dispersion
        counts, gaps = np.zeros((2, _BURN_IN + months, series))
        for t in range(13, len(counts)):
            seasonal = self.seasonal_ar1 * (gaps[t - 12] - self.ar1 * gaps[t - 13])
            mean = np.exp(self.intercept + self.ar1 * gaps[t - 1] + seasonal)
            counts[t] = generator.negative_binomial(size, size / (size + mean))
            gaps[t] = np.log(np.maximum(counts[t], 1)) - self.intercept
        index = pd.period_range("2000-01", periods=months, freq="M")
        return gx.as_panel(pd.DataFrame(counts[_BURN_IN:], index).add_prefix("series "))


def with_outliers(panel: pd.DataFrame, *, share: float, factor: int, seed: int) -> pd.DataFrame:
    """Misrecord some months. The process itself goes on undisturbed."""
    return panel.mask(np.random.default_rng(seed).random(panel.shape) < share, panel * factor)


def estimates(truth: Truth, fits: Mapping[str, gx.Fit]) -> pd.DataFrame:
    """Columns: estimator, location, term, estimate, std_error, truth."""
    tables = []
    for name, fit in fits.items():
        tables.append(fit.coefficients.assign(estimator=name))
        if "dispersion" in (orders := getattr(fit, "orders", pd.DataFrame())):
            columns = {"dispersion": "estimate", "dispersion_std_error": "std_error"}
            tables.append(orders.rename(columns=columns).assign(estimator=name, term="dispersion"))
    table = pd.concat(
        [t[["estimator", "location", "term", "estimate", "std_error"]] for t in tables],
        ignore_index=True,
    )
    return table.assign(truth=table["term"].map(vars(truth)))


def recovery(table: pd.DataFrame) -> pd.DataFrame:
    margin = stats.norm.ppf(0.975) * table["std_error"]
    covered = (table["estimate"] - table["truth"]).abs() < margin
    summary = (
        table.assign(covered=covered)
        .groupby(["term", "estimator"], sort=False)
        .agg(
            truth=("truth", "first"),
            mean=("estimate", "mean"),
            spread=("estimate", "std"),
            mean_std_error=("std_error", "mean"),
            coverage_95=("covered", "mean"),
        )
    )
    return summary.loc[list(table["term"].unique())]


def figure(panel: pd.DataFrame, table: pd.DataFrame, title: str) -> Figure:
    """The first series, then every estimate of each parameter."""
    terms, names = list(table["term"].unique()), list(table["estimator"].unique())
    result = style.blank(title, height=3.6)
    grid = result.subplot_mosaic([["series"] * len(terms), terms], height_ratios=[2, 3])
    first = grid["series"]
    first.vlines(np.arange(1, len(panel) + 1), 0, panel.iloc[:, 0], looks.INK, lw=0.7)
    first.set(title=f"The first of {panel.shape[1]} series", xlabel="Month", ylabel="Count")
    first.set(xlim=(0, len(panel) + 1), ylim=(0, None))
    for term in terms:
        axes, rows = grid[term], table[table["term"] == term]
        axes.axhline(rows["truth"].iloc[0], color=looks.INK, lw=0.8, label="True value")
        for place, name in enumerate(names):
            values = rows["estimate"][rows["estimator"] == name]
            spread = place + np.linspace(-0.25, 0.25, len(values))
            axes.plot(spread, values, ls="", ms=2.8, mew=0, **looks.nth(place))
        axes.set(title=_TERMS[term], xlim=(-0.5, len(names) - 0.5))
        axes.set_xticks(range(len(names)), names)
        axes.grid(False, axis="x")
    grid[terms[0]].set_ylabel("Estimated value")
    return style.finish(result)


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


def forecast_scores(results: gx.Backtest) -> pd.DataFrame:
    columns = ["rmse", "coverage_80", "coverage_95", "interval_score_80", "interval_score_95"]
    return results.scores().set_index("model")[columns]


def forecasts(scores: pd.DataFrame, ours: str) -> str:
    def against(column: str) -> str:
        others = joined(f"{v:.2f} for {name}" for name, v in scores[column].drop(ours).items())
        return f"{scores[column][ours]:.2f}, against {others}"

    return (
        f"The RMSE of {ours} is {against('rmse')}. The score of its 95% intervals, where less is "
        f"better, is {against('interval_score_95')}."
    )


def lessons(ranking: pd.DataFrame, scores: pd.DataFrame, outliers: pd.DataFrame) -> list[str]:
    smape, change = ranking["mean"], 100 * (scores.loc["GSARIMA"] / scores.loc["SARIMA"] - 1)
    bias = (outliers["mean"] - outliers["truth"]).abs()
    removed = 1 - bias.xs("Huber", level="estimator") / bias.xs("ML", level="estimator")

    def differs(column: str) -> str:
        size, side = abs(change[column]), "below" if change[column] < 0 else "above"
        return "within 1% of" if size < 1 else f"{size:.0f}% {side}"

    return [
        "On large counts, the tourists, the thesis's GSARIMA has a mean sMAPE of "
        f"{smape['GSARIMA Huber']:.1f}%. SARIMA has {smape['SARIMA']:.1f}%, GSARIMAX "
        f"{smape['GSARIMAX']:.1f}% and Auto {smape['Auto']:.1f}%.",
        f"On small counts, GSARIMA's RMSE is {differs('rmse')} SARIMA's, and the score of its "
        f"95% intervals is {differs('interval_score_95')} SARIMA's.",
        f"With outliers, Huber's weights remove {removed['intercept']:.0%} of the bias in the "
        f"level, {removed['dispersion']:.0%} of that in the dispersion, and "
        f"{removed['ar1']:.0%} of that in ar1.",
    ]
