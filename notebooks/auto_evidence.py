"""Chapter 9's bookkeeping, and the results of its cells as sentences."""

from collections.abc import Mapping, Sequence

import pandas as pd

import gstarx as gx
from gstarx_tools.page.words import between, joined
from gstarx_tools.study.study import CONTROLS, Study

# The chapter's panels, and the studies whose stored results it shows.
STUDIES = {"inflow": "java_inflow", "outflow": "java_outflow", "tourists": "tourists"}
_ADDED = "with GSTAR on its errors"
# Coverage this many points from the promised level still counts as keeping the promise.
_NEAR = 3


def without_controls(results: gx.Backtest, study: Study) -> gx.Backtest:
    """Chapter 6 stores two more models, which take no part in a ranking."""
    predictions = results.predictions
    return gx.Backtest(predictions[~predictions["model"].isin(CONTROLS)], study.train)


def months_of(results: gx.Backtest) -> pd.PeriodIndex:
    months = results.predictions["month"]
    return pd.period_range(months.min(), months.max(), freq="M")


def one_series(smape: Mapping[str, float], name: str) -> str:
    return (
        f"For {name}, Auto's forecasts are off by {smape['Auto']:.1f}% on average (the sMAPE), "
        f"and repeating the last year is off by {smape['Seasonal naive']:.1f}%."
    )


def lead(table: pd.DataFrame) -> list[str]:
    """`table` has the models' sMAPE at each origin, then its mean, then the coverage."""
    auto, others = table.loc["Auto"], table.drop("Auto")
    origins = table.columns[: table.columns.get_loc("mean")]
    behind = [origin for origin in origins if auto[origin] >= others[origin].min()]
    years = "It leads from every origin, so that is not the luck of one year."
    if behind:
        years = f"Another model does as well or better from {joined(behind)}."
    gaps = [auto[f"coverage_{level}"] - level for level in (80, 95)]
    width = "about as wide as they should be"
    if min(gaps) < -_NEAR:
        width = "too narrow"
    elif max(gaps) > _NEAR:
        width = "wider than they need be"
    return [
        f"Auto's forecasts are off by {auto['mean']:.1f}% on average, against "
        f"{others['mean'].min():.1f}% for {others['mean'].idxmin()}, the best of the others. "
        + years,
        f"Its 80% intervals hold {auto['coverage_80']:.1f}% of the observations and its 95% "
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
        f"The thesis's winners are off by {means['printed']:.1f}% on average. Auto is off by "
        f"{means['auto_one_step']:.1f}% one step ahead, and by {means['auto_multi_step']:.1f}% "
        f"many steps ahead. {verdict}"
    )


def tourists(rmse: pd.DataFrame, printed: Sequence[float]) -> str:
    return (
        f"One step ahead, Auto misses by about {rmse.loc['Auto', 'one_step']:,.0f} visitors a "
        f"month (the mean RMSE). The predictions that Isnaini prints miss by "
        f"{between(printed, ',.0f')}."
    )


def beyond_luck(tests: pd.DataFrame) -> str:
    clear = (tests["holm_p_value"] < 0.05) & (tests["difference"] < 0)
    sentences = []
    if clear.any():
        sentences.append(
            f"At the 5% level, Auto's lead over {joined(tests['rival'][clear])} is too large to "
            "be luck."
        )
    if not clear.all():
        sentences.append(
            f"The test does not show that Auto beats {joined(tests['rival'][~clear])}."
        )
    return " ".join(sentences)
