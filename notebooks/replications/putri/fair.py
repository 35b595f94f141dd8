"""An evaluation in which nothing is chosen on the test months."""

import itertools
from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

import gstarx as gx
from gstarx.models.base import as_lags
from gstarx_tools.page.tables import pivot
from gstarx_tools.page.words import share
from putri import fitting
from putri.fitting import ARIMAX, DNN, HYBRID, Outcome
from putri.specifications import KEYS, LAST_TRAINING_MONTH, Key, Panels, Series, pasted_cells

BEST = "Best of the three in 2017"
# A longer span would take the only first-week Eid, that of 2016, out of the earlier fit.
_HELD_OUT = 12
_SIZES = list(itertools.product(range(1, 6), repeat=2))
_CALENDAR_LAGS = (1, 12, 35)


class Choice(NamedTuple):
    """The three models without the last training year and with it, and the name of the best."""

    trials: dict[str, Outcome]
    fits: dict[str, Outcome]
    winner: str


def choose(series: Series, training: gx.Training) -> Choice:
    """Choose sizes and inputs before the last training year, and the winner by its RMSE in it."""
    train, earlier = series.train, series.train.iloc[:-_HELD_OUT]
    trials = {ARIMAX: fitting.arimax(series, earlier)}
    fits = {ARIMAX: fitting.arimax(series, train)}
    inputs = {DNN: [series.lags[DNN]], HYBRID: [as_lags("ar", series.order.ar), _CALENDAR_LAGS]}
    for model, candidates in inputs.items():
        searches = {
            lags: fitting.network(model, series, earlier, training, lags, _SIZES)
            for lags in candidates
            if lags
        }
        found = {lags: search.fit.specification.iloc[0] for lags, search in searches.items()}
        lags = min(found, key=lambda listed: found[listed]["validation_error"])
        trials[model] = searches[lags]
        fits[model] = fitting.network(model, series, train, training, lags, found[lags]["hidden"])
    errors = {
        model: gx.rmse(train, trial.forecast(_HELD_OUT).clip(0)).item()
        for model, trial in trials.items()
    }
    return Choice(trials, fits, min(errors, key=errors.__getitem__))


def remarks(choices: Mapping[Key, Choice], beyond: fitting.Outcomes) -> list[str]:
    groups = (
        {key: getattr(choice, stage)[model] for key, choice in choices.items()}
        for stage in ("trials", "fits")
        for model in fitting.MODELS
    )
    return fitting.remarks(*groups, beyond=beyond)


def evaluate(
    panels: Panels, choices: Mapping[Key, Choice], backtests: Mapping[str, gx.Backtest]
) -> pd.DataFrame:
    """Scores of each model and series, from the end of training. Negative forecasts count as 0."""
    tables = []
    for flow, panel in panels.items():
        train, test = gx.split(panel, LAST_TRAINING_MONTH)
        own = [c.fits | {BEST: c.fits[c.winner]} for key, c in choices.items() if key[0] == flow]
        forecasts = {
            model: pd.concat([fits[model].forecast(len(test)) for fits in own], axis=1).clip(0)
            for model in own[0]
        }
        others = backtests[flow].predictions.query("protocol == 'multi_step'")
        forecasts |= {m: gx.from_long(rows, "forecast") for m, rows in others.groupby("model")}
        for model, forecast in forecasts.items():
            trusted = gx.score(test, forecast, train, exclude=pasted_cells(flow, test))
            scores = gx.score(test, forecast, train).assign(smape_without_pasted=trusted["smape"])
            tables.append(scores.assign(model=model, flow=flow))
    return pd.concat(tables, ignore_index=True)[
        ["model", *KEYS, "rmse", "smape", "mase", "smape_without_pasted"]
    ]


def ranking(scores: pd.DataFrame) -> pd.DataFrame:
    table = scores.groupby("model").agg(
        smape=("smape", "mean"),
        median_smape=("smape", "median"),
        smape_without_pasted=("smape_without_pasted", "mean"),
        mase=("mase", "mean"),
    )
    return table.sort_values("smape")


def verdict(
    scores: pd.DataFrame, printed_best: pd.Series, backtests: Mapping[str, gx.Backtest]
) -> list[str]:
    """`printed_best` is each series' lowest printed test sMAPE."""
    smape = pivot(scores, KEYS, "model", "smape")
    means, auto = smape.mean(), smape["Auto"]
    rivals = means.drop("Auto")
    intervals = pd.concat([backtest.scores() for backtest in backtests.values()], ignore_index=True)
    coverage = intervals[intervals["model"] == "Auto"][["coverage_80", "coverage_95"]].mean()
    return [
        f"Chosen on training data, the best of the thesis's three models has a mean sMAPE of "
        f"{means[BEST]:.1f}%. Seasonal naive has {means['Seasonal naive']:.1f}%.",
        f"Auto has {means['Auto']:.1f}%, against {rivals.min():.1f}% for the best of the others "
        f"({rivals.idxmin()}). It has the lowest sMAPE in "
        f"{share((smape.idxmin(axis=1) == 'Auto').sum(), len(smape))} series. Its 80% intervals "
        f"hold {coverage['coverage_80']:.0f}% of the observations, and its 95% intervals "
        f"{coverage['coverage_95']:.0f}%.",
        f"The lowest of the three printed scores of each series averages {printed_best.mean():.1f}"
        "%, but that choice needs the test months. Auto is below it in "
        f"{share((auto < printed_best[auto.index]).sum(), len(auto))} series.",
    ]


def smallest_note(scores: pd.DataFrame) -> str:
    small = scores["variable"] == "Rp1k"
    within, without = (
        rows.groupby("model")["smape"].mean() for rows in (scores[small], scores[~small])
    )
    return (
        f"For Rp1k, ARIMAX has a mean sMAPE of {within[ARIMAX]:.0f}% and Auto "
        f"{within['Auto']:.0f}%. Without that note, ARIMAX has {without[ARIMAX]:.1f}%, the hybrid "
        f"{without[HYBRID]:.1f}%, DNN {without[DNN]:.1f}%, seasonal naive "
        f"{without['Seasonal naive']:.1f}% and Auto {without['Auto']:.1f}%."
    )
