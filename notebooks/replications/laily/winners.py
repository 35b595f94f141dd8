"""Tabel 4.35 and the networks' grids, and what the chapters give for the same models."""

import numpy as np
import pandas as pd

import gstarx as gx
from gstarx_tools.messages import LEVELS
from gstarx_tools.page.tables import pivot
from gstarx_tools.page.words import between, joined, share
from gstarx_tools.study.study import CONTROLS
from laily.candidates import CELL, MIXED, MULTI_STEP, ONE_STEP
from laily.common import Studies, beside
from replication_page import Replication
from scorecard import matching

_CHAPTERS = ("02_tsr", "03_arimax", "04_gstarx", "05_hybrids")
_RANDOM = "A result of random training, whose seeds and settings are not printed."
_OTHER_WEIGHTS = "The {} weights give the printed value; the appendix names the {} weights."
_INHERITED = "The mean of five printed scores, of which one or more differ: see their notes."
_TRIED = "Cause unknown; tried all three weights. The thesis prints no score by office here."
WITHOUT_PASTED = "without_pasted"


def chapter_scores(page: Replication, studies: Studies) -> pd.DataFrame:
    """Mean sMAPE by model, flow and note: on the test months, and in the back-tests."""
    tables = []
    for flow, study in studies.items():
        backtests = page.backtests_of(study)
        assert backtests.results, "The Java studies have origins."
        predictions = pd.concat(
            [page.predictions_for(study, *_CHAPTERS), backtests.test_predictions]
        )
        sets = {
            "test": gx.accuracy(predictions, study.test, study.train),
            WITHOUT_PASTED: gx.accuracy(
                predictions, study.test, study.train, exclude=study.suspect
            ),
            "backtest": pd.concat(
                backtests.results.scores(LEVELS, protocol=p) for p in (ONE_STEP, MULTI_STEP)
            ),
        }
        tables += [scores.assign(flow=flow, months=name) for name, scores in sets.items()]
    scores = pd.concat(tables)
    scores = scores[~scores["model"].isin(CONTROLS)]
    table = pivot(scores, ["months", "model", *CELL], "protocol", "smape")
    return table.rename_axis(columns=None).reset_index()


def mean_scores(page: Replication, candidates: pd.DataFrame, chapters: pd.DataFrame) -> None:
    """Tabel 4.35. The linear models have the weights that Lampiran 5 and 6 call the best."""
    on = ["model", *CELL]
    printed = page.published("java_mean_test_smape").melt(
        CELL, var_name="model", value_name="smape"
    )
    linear = candidates[candidates["hidden"] == 0].rename(columns={MIXED: "smape"})
    named = page.published("java_space_time_coefficients")[[*on, "weights"]].drop_duplicates()
    ours = pd.concat([linear[linear["weights"] == ""], linear.merge(named)])
    is_linear = printed["model"].isin(linear["model"])
    values = beside(printed[is_linear], ours, on, "smape").merge(ours[[*on, "weights"]])
    cells = page.published("java_accuracy").query("sample == 'test' and metric == 'smape'")
    notes = [_cause(row, linear, cells) for _, row in values.iterrows()]
    rows = page.card.compare("Tabel 4.35", "score", values.assign(note=notes))

    ours = chapters[chapters["months"] == "test"].rename(columns={ONE_STEP: "smape"})
    networks = beside(printed[~is_linear], ours, on, "smape")
    page.card.set_aside("Tabel 4.35", "score", networks, f"{_RANDOM} Ours is that of chapter 5.")
    both = pd.concat([values, networks]).rename(
        columns={"published": "printed", "reproduced": "ours"}
    )
    table = both.pivot_table(["printed", "ours"], "model", CELL, sort=False).stack(0)
    table = table.rename_axis(["model", "source"])
    page.table(
        "mean_smape",
        table.assign(mean=table.mean(axis=1)),
        "Mean test sMAPE in percent",
        decimals=1,
    )
    gaps = networks["reproduced"] - networks["published"]
    widest = networks.loc[gaps.abs().idxmax()]
    page.say(
        f"For the linear models, {matching(rows)} cells match. The networks cannot be repeated. "
        f"Ours are within {gaps.abs().median():.1f} points of the printed ones in half of the "
        f"cells. The widest gap is {gaps.abs().max():.1f} points, for the {widest['flow']} of "
        f"{widest['variable']}.",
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
        f"The thesis prints {grids.ngroups} such grids of its own. Their best test scores average "
        f"{best.mean():.1f}%, and their medians {middle.mean():.1f}%. The networks that fit the "
        f"training months most closely average {closest.mean():.1f}%."
    )


def tally(winners: pd.Series) -> str:
    return joined(f"{model} ({count})" for model, count in winners.value_counts().items())


def fair_table(chapters: pd.DataFrame) -> pd.DataFrame:
    means = chapters.groupby(["months", "model"])[[ONE_STEP, MULTI_STEP]].mean()
    names = {
        "test": "Test months",
        WITHOUT_PASTED: "Without pasted cells",
        "backtest": "Back-tests",
    }
    table = pd.concat({words: means.loc[name] for name, words in names.items()}, axis=1)
    return table.sort_values(("Back-tests", MULTI_STEP))


def fair_verdict(chapters: pd.DataFrame, printed: pd.DataFrame) -> list[str]:
    test, sentences = chapters[chapters["months"] == "test"], []
    for protocol, words in ((MULTI_STEP, "Many steps"), (ONE_STEP, "One step")):
        cells = pivot(test, CELL, "model", protocol)
        theirs = cells[printed.columns]
        ahead = (cells["Auto"] < theirs.min(axis=1)).sum()
        sentences.append(
            f"{words} ahead, the best of the thesis's eight models on the test months is "
            f"{theirs.mean().idxmin()}, with {theirs.mean().min():.1f}%. Auto has "
            f"{cells['Auto'].mean():.1f}%, and is below all eight in {share(ahead, len(cells))} "
            f"cells. Seasonal naive has {cells['Seasonal naive'].mean():.1f}%."
        )
    past = fair_table(chapters)["Back-tests", MULTI_STEP]
    behind = (past[printed.columns] > past["Seasonal naive"]).sum()
    return [
        *sentences,
        "In the back-tests, many steps ahead, the eight have "
        f"{between(past[printed.columns], '.1f', '%')}, and "
        f"{share(behind, printed.shape[1])} are behind seasonal naive "
        f"({past['Seasonal naive']:.1f}%). Auto has {past['Auto']:.1f}%.",
    ]


def _winners(printed: pd.DataFrame, mended: pd.DataFrame) -> str:
    before, after = (pivot(table, CELL, "model", "smape") for table in (printed, mended))
    changes = [
        f"{model} in place of {before.loc[cell].idxmin()} for the {' of '.join(cell)}"
        for cell, model in after.idxmin(axis=1).items()
        if model != before.loc[cell].idxmin()
    ]
    return (
        f"The printed winners are {tally(before.idxmin(axis=1))}, and they average "
        f"{before.min(axis=1).mean():.1f}%. Our scores for the linear models give "
        f"{joined(changes) if changes else 'the same winners'}."
    )


def _cause(cell: pd.Series, linear: pd.DataFrame, printed_cells: pd.DataFrame) -> str:
    keys = ["model", *CELL]
    others = linear[(linear[keys] == cell[keys]).all(axis=1)]
    matches = others["weights"][np.isclose(others["smape"], cell["published"], rtol=1e-4)]
    if len(matches):
        return _OTHER_WEIGHTS.format(matches.iloc[0], cell["weights"])
    keys.append("weights")
    parts = printed_cells["value"][(printed_cells[keys] == cell[keys]).all(axis=1)]
    return _INHERITED if np.isclose(parts.mean(), cell["published"], rtol=1e-4) else _TRIED
