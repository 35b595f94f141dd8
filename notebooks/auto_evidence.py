"""The evidence on Auto, across the banknote and the tourist studies."""

from collections.abc import Mapping
from typing import cast

import numpy as np
import pandas as pd

import gstarx as gx
from auto_ablation import ADDED, WHOLE, variants
from gstarx_tools.messages import LEVELS
from gstarx_tools.page.tables import pivot, stack
from gstarx_tools.page.words import between, joined, share
from gstarx_tools.study.backtest_runs import Backtests
from gstarx_tools.study.study import CONTROLS, Study

EAST_JAVA = ("Jember", "Kediri", "Malang")
_SCORES = ["smape", "mase", "coverage_80", "coverage_95", "scaled_interval_score_80"]
_Results = Mapping[Study, Backtests]


def by_origin(results: _Results) -> pd.DataFrame:
    """Many steps ahead, over the series of all the studies given: model, origin and the scores."""
    scores = stack(
        backtests.results.scores(["origin", *LEVELS])
        for backtests in results.values()
        if backtests.results
    )
    scores = scores[~scores["model"].isin(CONTROLS)]
    return scores.groupby(["model", "origin"], sort=False)[_SCORES].mean().reset_index()


def origin_table(scores: pd.DataFrame) -> pd.DataFrame:
    table = pivot(scores, "model", "origin", "smape").rename_axis(columns=None)
    coverage = scores.groupby("model")[["coverage_80", "coverage_95"]].mean()
    return table.assign(mean=table.mean(axis=1)).join(coverage).sort_values("mean")


def lead(table: pd.DataFrame) -> str:
    auto, others = table.loc["Auto"], table.drop("Auto")
    origins = table.columns[: table.columns.get_loc("mean")]
    return (
        f"Auto's mean sMAPE is {auto['mean']:.1f}%, against {others['mean'].min():.1f}% for "
        f"{others['mean'].idxmin()}, the best of the others. It leads at "
        f"{share((auto[origins] < others[origins].min()).sum(), len(origins))} origins. Its 80% "
        f"intervals hold {auto['coverage_80']:.1f}% of the observations, and its 95% intervals "
        f"{auto['coverage_95']:.1f}%."
    )


def ablation(studies: list[Study]) -> pd.DataFrame:
    """Columns: study, variant and the scores, many steps ahead, on each study's back-tests."""
    return stack(
        gx.backtest(
            variants(cast(gx.Auto, study.models["Auto"])),
            study.train,
            origins=study.origins,
            horizon=study.settings.backtest.horizon,
        )
        .scores()
        .assign(study=study.name)
        for study in studies
    ).rename(columns={"model": "variant"})[["study", "variant", *_SCORES]]


def gains(ablated: pd.DataFrame) -> pd.DataFrame:
    """Each variant's change from the whole model, in percent of the whole model's score."""
    parts = {}
    for score, words in (("smape", "sMAPE"), ("scaled_interval_score_80", "80% interval score")):
        table = pivot(ablated, "variant", "study", score)
        parts[words] = 100 * (table.drop(WHOLE) / table.loc[WHOLE] - 1)
    return pd.concat(parts, axis=1)


def what_counts(changes: pd.DataFrame) -> list[str]:
    point, interval = (changes[words].mean(axis=1) for words in changes.columns.unique(0))
    worst = point.drop(ADDED).nlargest(3)
    idle = [name for name in point.drop(ADDED).index if max(point[name], interval[name]) < 1]
    return [
        "Averaged over the studies, sMAPE rises most with "
        f"{joined(f'{name} ({change:+.0f}%)' for name, change in worst.items())}. "
        + (
            f"With {joined(idle)}, neither score rises by as much as 1% on that average."
            if idle
            else "Taking out any ingredient raises one of the two averages by 1% or more."
        ),
        "A space-time model of Auto's errors changes sMAPE by "
        f"{between(changes['sMAPE'].loc[ADDED], '+z.1f', '%')}.",
    ]


def beside_the_thesis(results: _Results, printed: pd.DataFrame) -> pd.DataFrame:
    """The cells of Laily's Tabel 4.35: its winner, and Auto under both protocols."""
    scores = stack(
        gx.accuracy(backtests.test_predictions, study.test, study.train).assign(
            flow=study.settings.data.bank
        )
        for study, backtests in results.items()
    )
    auto = pivot(scores[scores["model"] == "Auto"], ["flow", "variable"], "protocol", "smape")
    printed = printed.set_index(["flow", "variable"])
    table = pd.DataFrame({"thesis_winner": printed.idxmin(axis=1), "printed": printed.min(axis=1)})
    return table.join(auto.add_prefix("auto_")[["auto_multi_step", "auto_one_step"]])


def cells(table: pd.DataFrame) -> str:
    means, sentences = table.mean(numeric_only=True), []
    for column, words in (("auto_multi_step", "Many steps"), ("auto_one_step", "One step")):
        behind = table.index[table[column] >= table["printed"]]
        sentences.append(
            f"{words} ahead, Auto's mean is {means[column]:.1f}%, and it is below the printed "
            f"winner in {share(len(table) - len(behind), len(table))} cells"
            + (f" (not in {joined(map(' '.join, behind))})." if len(behind) else ".")
        )
    return f"The printed winners average {means['printed']:.1f}%. {' '.join(sentences)}"


def tourists(study: Study, backtests: Backtests, printed: pd.DataFrame) -> str:
    scores = gx.accuracy(backtests.test_predictions, study.test, study.train)
    means = scores.groupby(["model", "protocol"])["rmse"].mean()
    long = printed.assign(variable=study.variables[0])
    variants_ = printed.columns.drop(["location", "month", "actual"])
    thesis = [gx.rmse(study.test, gx.from_long(long, name)).mean() for name in variants_]
    return (
        f"For the tourists, Auto's mean RMSE over the {len(study.test)} test months is "
        f"{means['Auto', 'multi_step']:,.0f} visitors, against "
        f"{means['Seasonal naive', 'multi_step']:,.0f} for seasonal naive and "
        f"{means['ETS', 'multi_step']:,.0f} for ETS. One step ahead it is "
        f"{means['Auto', 'one_step']:,.0f}; the predictions that Isnaini (2020) prints for that "
        f"task give {between(thesis, ',.0f')}."
    )


def east_java(studies: list[Study]) -> gx.Backtest:
    """The studies' Auto and baselines on the other offices, from the last training month too."""
    tables, panels = [], []
    for study in studies:
        flow = str(study.settings.data.bank)
        panel = gx.load_bank_flows(flow, notes=list(map(str, study.variables)), offices=EAST_JAVA)
        panels.append(panel.rename(columns=lambda note, f=flow: f"{f} {note}", level="variable"))
        origins = [*study.origins, study.train.index[-1]]
        test = gx.backtest(study.added_models, panels[-1], origins=origins, horizon=len(study.test))
        tables.append(test.predictions)
    return gx.Backtest(stack(tables), pd.concat(panels, axis=1))


def elsewhere(results: gx.Backtest) -> str:
    others = [name for name in results.predictions["model"].unique() if name != "Auto"]
    tests = results.compare([("Auto", name) for name in others])
    wins = pivot(results.scores(LEVELS), LEVELS, "model", "smape").idxmin(axis=1) == "Auto"
    significant = tests["rival"][(tests["holm_p_value"] < 0.05) & (tests["difference"] < 0)]
    return (
        f"It is the best model in {share(int(np.sum(wins)), len(wins))} series. By the "
        "Diebold–Mariano test of chapter 6, at 5% after Holm's adjustment, its lead is significant "
        f"over {joined(significant) if len(significant) else 'no rival'}."
    )
