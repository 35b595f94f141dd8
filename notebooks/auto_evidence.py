"""Chapter 9's bookkeeping, and the results of its cells as sentences."""

from collections.abc import Mapping, Sequence

import pandas as pd

import gstarx as gx
from gstarx_tools.page.chapter import Page
from gstarx_tools.page.findings.auto_standing import auto_against_rivals
from gstarx_tools.page.findings.comparison import PROTOCOL_NAMES, opening
from gstarx_tools.page.words import between, joined
from gstarx_tools.study.study import CONTROLS, Study

# The chapter's panels, and the studies whose stored results it shows.
STUDIES = {"inflow": "java_inflow", "outflow": "java_outflow", "tourists": "tourists"}
_CHAPTERS = ("02_tsr", "03_arimax", "04_gstarx", "05_hybrids")
_ADDED = "with GSTAR on its errors"
_PRETRAINED = "Chronos-2"
# Coverage this many points from the promised level still counts as keeping the promise.
_NEAR = 3


def stored_backtest(page: Page, study: Study) -> gx.Backtest:
    """Without chapter 6's controls, which take no part in a ranking."""
    predictions = page.backtests_of(study).results.predictions
    return gx.Backtest(predictions[~predictions["model"].isin(CONTROLS)], study.train)


def stored_predictions(page: Page, study: Study) -> pd.DataFrame:
    """Every model's predictions of the test months, as chapter 6 scores them."""
    parts = [page.predictions_for(study, *_CHAPTERS), page.backtests_of(study).test_predictions]
    return pd.concat(parts, ignore_index=True)


def months_of(results: gx.Backtest) -> pd.PeriodIndex:
    months = results.predictions["month"]
    return pd.period_range(months.min(), months.max(), freq="M")


def one_series(smape: Mapping[str, float], name: str) -> str:
    return (
        f"For {name}, Auto's forecasts are off by {smape['Auto']:.1f}% on average (the sMAPE), "
        f"and repeating the last year is off by {smape['Seasonal naive']:.1f}%."
    )


def standing(smape: pd.Series, where: str, protocol: str) -> str:
    return f"{opening(where, protocol)}, Auto's mean sMAPE is {auto_against_rivals(smape)}."


def specification(smape: pd.Series) -> str:
    """How much of Auto's lead over GSTARX the repair of GSTARX takes away."""
    gap, gain = (smape["GSTARX"] - smape[name] for name in ("Auto", "Repaired GSTARX"))
    text = f"GSTARX has {smape['GSTARX']:.1f}%"
    if gap <= 0:
        return f"{text}, so Auto has no lead over it."
    text += f", or {gap:.1f} points more than Auto."
    if gain <= 0:
        return f"{text} The repair closes none of that gap."
    if gain >= gap:
        return f"{text} The repair closes all of that gap, so it is only specification."
    return (
        f"{text} The repair closes {gain:.1f} of them, so {gain / gap:.0%} of that lead is only "
        "specification."
    )


def lead(table: pd.DataFrame, where: str) -> list[str]:
    """`table` has the models' sMAPE at each origin, then its mean, then the coverage."""
    auto, others = table.loc["Auto"], table.drop("Auto")
    origins = table.columns[: table.columns.get_loc("mean")]
    behind = [origin for origin in origins if auto[origin] >= others[origin].min()]
    years = "It leads from every origin."
    if behind:
        years = f"Another model does as well or better from {joined(behind)}."
    gaps = [auto[f"coverage_{level}"] - level for level in (80, 95)]
    width = "about as wide as they should be"
    if min(gaps) < -_NEAR:
        width = "too narrow"
    elif max(gaps) > _NEAR:
        width = "wider than they need be"
    return [
        f"{standing(table['mean'], where, 'multi_step')} {years}",
        specification(table["mean"]),
        f"Auto's 80% intervals hold {auto['coverage_80']:.1f}% of the observations and its 95% "
        f"intervals {auto['coverage_95']:.1f}%, so they are {width}.",
    ]


def what_counts(changes: pd.DataFrame) -> list[str]:
    """`changes` has a row for each variant, and a column for each score and study."""
    point, interval = (
        changes[score].drop(_ADDED).mean(axis=1) for score in changes.columns.unique(0)
    )
    worst = joined(f"{change:.0f}% with “{name}”" for name, change in point.nlargest(3).items())
    text = f"Averaged over the studies, the costliest changes raise the errors by {worst}."
    if idle := [f"“{name}”" for name in point.index if max(point[name], interval[name]) < 1]:
        text += f" Neither the forecasts nor the intervals lose as much as 1% with {joined(idle)}."
    added = changes["sMAPE"].loc[_ADDED]
    if added.abs().max() < 1:
        return [
            text,
            f"A GSTAR model of Auto's errors moves the sMAPE by at most {added.abs().max():.1f}% "
            "of its value. So it finds next to nothing in last month's errors that Auto has "
            "not used.",
        ]
    return [
        text,
        f"A GSTAR model of Auto's errors changes the sMAPE by {between(added, '+z.1f', '%')} of "
        "its value, where a minus is a gain.",
    ]


def in_test_months(smape: pd.DataFrame, where: str) -> list[str]:
    """`smape` has a row for each model, and a column for each protocol."""
    return [
        f"{standing(smape[protocol], where, protocol)} {specification(smape[protocol])}"
        for protocol in PROTOCOL_NAMES
    ]


def beside_the_thesis(table: pd.DataFrame) -> str:
    means = table.mean(numeric_only=True)
    behind = table.index[table["auto_multi_step"] >= table["printed"]]
    exceptions = f" except {joined(map(' '.join, behind))}" if len(behind) else ""
    verdict = (
        f"Even at the harder task it has the smaller error for every flow and note{exceptions}."
    )
    if len(behind) == len(table):
        verdict = "At the harder task it beats none of those winners."
    return (
        f"In the test months, the thesis's winners are off by {means['printed']:.1f}% on average. "
        f"Auto is off by {means['auto_one_step']:.1f}% one step ahead, and by "
        f"{means['auto_multi_step']:.1f}% many steps ahead. {verdict}"
    )


def tourists(means: pd.DataFrame, printed: Sequence[float], where: str) -> list[str]:
    """`means` has a row for each model, and a column for each score and protocol."""
    paragraphs = [
        f"{opening(where, protocol)}, Auto's mean RMSE is "
        f"{auto_against_rivals(means['rmse', protocol], '{:,.0f}')}. Its mean sMAPE is "
        f"{auto_against_rivals(means['smape', protocol])}. "
        + specification(means["smape", protocol])
        for protocol in PROTOCOL_NAMES
    ]
    return [
        *paragraphs,
        "The predictions that Isnaini prints, one step ahead, have a mean RMSE of "
        f"{between(printed, ',.0f')}. One year is too short to test any of these gaps.",
    ]


def beyond_luck(tests: pd.DataFrame, where: str) -> str:
    clear = (tests["holm_p_value"] < 0.05) & (tests["difference"] < 0)
    start = f"{opening(where, 'multi_step')}, the test at 5%"
    if not clear.any():
        return f"{start} does not show that Auto beats any rival."
    if clear.all():
        return f"{start} finds Auto's lead over every rival significant."
    return (
        f"{start} finds Auto's lead over {joined(tests['rival'][clear])} significant. It "
        f"does not show that Auto beats {joined(tests['rival'][~clear])}."
    )


def _held(row: pd.Series) -> str:
    return f"{row['coverage_80']:.0f}% and {row['coverage_95']:.0f}%"


def competitions(scores: pd.DataFrame) -> list[str]:
    """`scores` has the benchmark's rows for the competitions' monthly series."""
    paragraphs = []
    for name, rows in scores.groupby("data", sort=False):
        table = rows.set_index("model")
        auto = table.loc["Auto"]
        paragraphs.append(
            f"On the {auto['series']:,} monthly series of {name}, {auto['horizon']} months ahead, "
            f"Auto's sMAPE is {auto_against_rivals(table['smape'], '{:.2f}%')}. Its MASE is "
            f"{auto_against_rivals(table['mase'], '{:.3f}')}. Its 80% and 95% intervals hold "
            f"{_held(auto)} of the observations, and its 95% interval score is "
            f"{auto_against_rivals(table['scaled_interval_score_95'], '{:.2f}')}. It takes "
            f"{auto['time_ratio']:.2g} times as long as AutoETS, or "
            f"{auto['time_ratio_at_once']:.2g} times if it gets all the series at once."
        )
    if _PRETRAINED not in set(scores["model"]):
        paragraphs.append(f"{_PRETRAINED} could not be loaded when the benchmarks were run.")
    return paragraphs


def lowest(table: pd.DataFrame, score: str) -> str:
    """`table` has a row for each model, and a column for each case, named as in a sentence."""
    best = table.drop("Auto").idxmin()
    behind = table.loc["Auto"] >= table.drop("Auto").min()
    if not behind.any():
        return f"Auto has the lowest {score} in every column."
    rivals = ", nor ".join(
        f"{rival} for {joined(cases.index)}"
        for rival, cases in best[behind].groupby(best, sort=False)
    )
    start = f"Auto has the lowest {score} for {joined(table.columns[~behind])}."
    if behind.all():
        start = f"Auto has the lowest {score} in no column."
    return f"{start} It does not beat {rivals}."


def bounds(forecast: pd.DataFrame, actual: pd.Series, name: str) -> str:
    """Of the last month of `actual`, which is a column of a panel."""
    month, came = actual.index[-1], actual.iloc[-1]
    point, lower, upper = (
        gx.from_long(forecast, column).loc[month, actual.name]
        for column in ("forecast", "lower_95", "upper_95")
    )
    side = "inside"
    if not lower <= came <= upper:
        side = "above" if came > upper else "below"
    return (
        f"For {name}, the forecast of {month} is {point:,.0f}, with a 95% interval of "
        f"{lower:,.0f} to {upper:,.0f}. The {came:,.0f} passengers who came lie {side} it."
    )


def told(table: pd.DataFrame) -> str:
    """`table` has the scores of Auto, and of Auto told of the collapse, in its first two rows."""
    alone, helped = table.iloc[0], table.iloc[1]
    return (
        f"By itself Auto has an sMAPE of {alone['smape']:.1f}% and a 95% interval score of "
        f"{alone['scaled_interval_score_95']:.2f}; told of the collapse, {helped['smape']:.1f}% "
        f"and {helped['scaled_interval_score_95']:.2f}. Its 80% and 95% intervals hold "
        f"{_held(alone)} of the observations by itself, and {_held(helped)} when it is told."
    )


def totals(table: pd.DataFrame) -> str:
    """`table` has the 95% bounds of Auto's paths, of the added bounds, and of the known process."""
    paths, added, known = table["upper_95"] - table["lower_95"]
    return (
        f"Auto's interval for the total is {paths / known:.2f} times as wide as that of the known "
        f"process. Adding up the bounds would make it {added / known:.0f} times as wide."
    )
