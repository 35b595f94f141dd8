"""Tabel 4.35 and the networks' grids, and what the chapters give for the same models."""

import numpy as np
import pandas as pd

import gstarx as gx
from gstarx_tools.page.findings.auto_standing import auto_against_rivals
from gstarx_tools.page.tables import pivot
from gstarx_tools.page.words import between, joined, share
from gstarx_tools.study.study import CONTROLS
from laily.common import MIXED, MULTI_STEP, NOTE, ONE_STEP, beside
from replication_page import Replication
from scorecard import matching

_CHAPTERS = ("02_tsr", "03_arimax", "04_gstarx", "05_hybrids")
_RANDOM = "A result of random training, whose seeds and settings are not printed."
_OTHER_WEIGHTS = "The {} weights give the printed value; the appendix names the {} weights."
_INHERITED = "The mean of five printed scores, of which one or more differ: see their notes."
_TRIED = "Cause unknown; tried all three weights. The thesis prints no score by office here."


def stored(page: Replication) -> tuple[dict[str, pd.DataFrame], dict[str, gx.Backtest]]:
    """By flow, the test predictions and the back-tests that the pipeline made for the chapters."""
    predictions, backtests = {}, {}
    for flow in ("inflow", "outflow"):
        study = page.study_named(f"java_{flow}")
        runs = page.backtests_of(study)
        assert runs.results, "The Java studies have origins."
        parts = [page.predictions_for(study, *_CHAPTERS), runs.test_predictions]
        predictions[flow], past = pd.concat(parts), runs.results.predictions
        backtests[flow] = gx.Backtest(past[~past["model"].isin(CONTROLS)], study.train)
    return predictions, backtests


def mean_scores(
    page: Replication, candidates: pd.DataFrame, fair: pd.DataFrame, months: pd.DataFrame
) -> None:
    """Tabel 4.35. The linear models have the weights that Lampiran 5 and 6 call the best."""
    on = ["model", *NOTE]
    printed = page.published("java_mean_test_smape").melt(
        NOTE, var_name="model", value_name="smape"
    )
    linear = candidates[candidates["hidden"] == 0].rename(columns={MIXED: "smape"})
    named = page.published("java_space_time_coefficients")[[*on, "weights"]].drop_duplicates()
    ours = pd.concat([linear[linear["weights"] == ""], linear.merge(named)])
    is_linear = printed["model"].isin(linear["model"])
    values = beside(printed[is_linear], ours, on, "smape").merge(ours[[*on, "weights"]])
    cells = page.published("java_accuracy").query("sample == 'test' and metric == 'smape'")
    notes = [_cause(row, linear, cells) for _, row in values.iterrows()]
    rows = page.card.compare("Tabel 4.35", "score", values.assign(note=notes))

    ours = fair[fair["months"] == "test"].rename(columns={ONE_STEP: "smape"})
    networks = beside(printed[~is_linear], ours, on, "smape")
    page.card.set_aside("Tabel 4.35", "score", networks, f"{_RANDOM} Ours is that of chapter 5.")
    both = pd.concat([values, networks]).rename(
        columns={"published": "printed", "reproduced": "ours"}
    )
    table = both.pivot_table(["printed", "ours"], "model", NOTE, sort=False).stack(0)
    table = table.rename_axis(["model", "source"])
    page.table(
        "mean_smape",
        table.assign(mean=table.mean(axis=1)),
        "Tabel 4.35: mean test sMAPE in percent, printed and recomputed",
        months=months,
        decimals=1,
    )
    gaps = networks["reproduced"] - networks["published"]
    widest = networks.loc[gaps.abs().idxmax()]
    page.say(
        f"For the linear models, {matching(rows)} means match. A network's training is random, so "
        f"only the size of its score can agree. Half of ours are within {gaps.abs().median():.1f} "
        f"points of the printed ones. The widest gap is {gaps.abs().max():.1f} points, for the "
        f"{widest['flow']} of {widest['variable']}.",
        _winners(printed, pd.concat([values.assign(smape=values["reproduced"]), networks])),
    )


def network_grids(page: Replication, candidates: pd.DataFrame) -> None:
    printed = page.published("laily_network_smape")
    on = ["model", "flow", "block", "weights", "hidden"]
    ours = candidates.groupby(on)[["train", ONE_STEP]].mean().rename(columns={ONE_STEP: "test"})
    reason = f"{_RANDOM} Ours has the same size and weights, weight decay and an early stop."
    for table, rows in printed.groupby("table"):
        values = pd.concat(beside(rows, ours.reset_index(), on, name) for name in ("train", "test"))
        page.card.set_aside(table, "score", values, reason)
    grids = printed.groupby("table")
    best, middle = grids["test"].min(), grids["test"].median()
    closest = printed["test"][grids["train"].idxmin()]
    page.say(
        f"The thesis's own {grids.ngroups} tables of networks show how much the choice matters. "
        f"The best network of a table scores {best.mean():.1f}% on average, and the middle one "
        f"{middle.mean():.1f}%. The one that fits the training months most closely scores "
        f"{closest.mean():.1f}%."
    )


def tally(winners: pd.Series) -> str:
    return joined(f"{model} wins {count}" for model, count in winners.value_counts().items())


def fair_table(fair: pd.DataFrame) -> pd.DataFrame:
    means = fair.groupby(["months", "model"])[[ONE_STEP, MULTI_STEP]].mean()
    names = {
        "test": "Test months",
        "without_pasted": "Without pasted cells",
        "backtest": "Back-tests",
    }
    table = pd.concat({words: means.loc[name] for name, words in names.items()}, axis=1)
    return table.sort_values(("Back-tests", MULTI_STEP))


def fair_verdict(fair: pd.DataFrame, printed: pd.DataFrame) -> list[str]:
    test, sentences = fair[fair["months"] == "test"], []
    for protocol, words in ((MULTI_STEP, "Many steps"), (ONE_STEP, "One step")):
        cells = pivot(test, NOTE, "model", protocol)
        theirs = cells[printed.columns]
        ahead = (cells["Auto"] < theirs.min(axis=1)).sum()
        sentences.append(
            f"{words} ahead, the best of the thesis's eight models on the test months is "
            f"{theirs.mean().idxmin()}, with {theirs.mean().min():.1f}%. Seasonal naive has "
            f"{cells['Seasonal naive'].mean():.1f}%. Auto has {auto_against_rivals(cells.mean())}. "
            f"Auto beats all eight for {share(ahead, len(cells))} pairs of flow and note."
        )
    past = fair_table(fair)["Back-tests", MULTI_STEP]
    behind = (past[printed.columns] > past["Seasonal naive"]).sum()
    return [
        *sentences,
        "In the back-tests, many steps ahead, the eight have "
        f"{between(past[printed.columns], '.1f', '%')}, and "
        f"{share(behind, printed.shape[1])} do worse than repeating the last year "
        f"({past['Seasonal naive']:.1f}%). Auto, which was developed on these back-tests, has "
        f"{auto_against_rivals(past)}.",
    ]


def _winners(printed: pd.DataFrame, mended: pd.DataFrame) -> str:
    before, after = (pivot(table, NOTE, "model", "smape") for table in (printed, mended))
    changes = [
        f"{model} in place of {before.loc[cell].idxmin()} for the {' of '.join(cell)}"
        for cell, model in after.idxmin(axis=1).items()
        if model != before.loc[cell].idxmin()
    ]
    return (
        f"Each flow and note is a contest. In print, {tally(before.idxmin(axis=1))}. "
        f"These winners average {before.min(axis=1).mean():.1f}%. Our scores for the linear "
        f"models give {joined(changes) if changes else 'the same winners'}."
    )


def _cause(cell: pd.Series, linear: pd.DataFrame, printed_cells: pd.DataFrame) -> str:
    keys = ["model", *NOTE]
    others = linear[(linear[keys] == cell[keys]).all(axis=1)]
    matches = others["weights"][np.isclose(others["smape"], cell["published"], rtol=1e-4)]
    if len(matches):
        return _OTHER_WEIGHTS.format(matches.iloc[0], cell["weights"])
    keys.append("weights")
    parts = printed_cells["value"][(printed_cells[keys] == cell[keys]).all(axis=1)]
    return _INHERITED if np.isclose(parts.mean(), cell["published"], rtol=1e-4) else _TRIED
