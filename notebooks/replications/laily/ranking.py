"""How much of the thesis's ranking is owed to its two horizons, and to choosing on the test."""

import pandas as pd
from matplotlib.figure import Figure

import gstarx as gx
from gstarx.plot import style
from gstarx.plot.scores import ROW, dumbbells
from gstarx_tools.page.tables import pivot
from gstarx_tools.page.words import between, share
from laily.candidates import CELL, MIXED, MULTI_STEP, ONE_STEP, PROTOCOLS, choose, with_mixed
from laily.winners import tally
from scorecard import matching

TEST, TRAINING = "test months", "training months"
_WORDS = {MIXED: "Mixed, as in the thesis", ONE_STEP: "All one step", MULTI_STEP: "All many steps"}
_UNIVARIATE = ["TSR", "ARIMAX"]


def under_each_rule(candidates: pd.DataFrame) -> pd.DataFrame:
    """Mean sMAPE. Rows: chosen_on, protocol, flow and variable. Columns: the models."""
    tables = {
        (months, protocol): choose(candidates, by, protocol)
        for protocol in PROTOCOLS
        for months, by in ((TEST, protocol), (TRAINING, "criterion"))
    }
    return pd.concat(tables, names=["chosen_on", "protocol"]).rename_axis(columns=None)


def winners(rules: pd.DataFrame, printed: pd.DataFrame) -> pd.DataFrame:
    ours = {words: _cells(rules, TEST, p).idxmin(axis=1) for p, words in _WORDS.items()}
    return pd.DataFrame({"Printed": printed.idxmin(axis=1), **ours})


def horizons(rules: pd.DataFrame) -> list[str]:
    mixed, one, many = (_cells(rules, TEST, protocol) for protocol in PROTOCOLS)
    spatial = mixed.columns.drop(_UNIVARIATE)
    won = [t.idxmin(axis=1).isin(spatial).sum() for t in (mixed, one, many)]
    lead, fair_lead = (t["TSR"].mean() - t["GSTARX"].mean() for t in (mixed, many))
    return [
        f"Seeing last month is worth {between((many - one)[spatial].mean(), '.1f')} points of "
        f"sMAPE to the space-time models. Under the thesis's rules GSTARX leads TSR by {lead:.1f} "
        f"points. When both forecast from the origin, the lead is {fair_lead:.1f}.",
        f"With mixed horizons a space-time model wins {share(won[0], len(mixed))} cells. It wins "
        f"{won[1]} if all predict one step ahead, and {won[2]} if all forecast from the origin. "
        f"Those last winners are {tally(many.idxmin(axis=1))}.",
    ]


def choices(rules: pd.DataFrame) -> str:
    test, training = (_cells(rules, months, ONE_STEP).mean() for months in (TEST, TRAINING))
    networks = [name for name in test.index if gx.MODELS[name].has_network]
    gain = training - test
    linear = [gx.MODELS[name].base for name in networks]
    leads = [(means[linear].mean() - means[networks].mean()) for means in (test, training)]
    return (
        "One step ahead, choosing on the test months lowers a network's mean sMAPE by "
        f"{between(gain[networks], '.1f')} points. For GSTARX and MGSTARX, which have only the "
        f"weights to choose, it is {between(gain[linear], '.1f')}. Chosen on the test months, the "
        f"networks lead their linear models by {leads[0]:.1f} points on average. Chosen on the "
        f"training months, the lead is {leads[1]:z.1f}."
    )


def winners_by_choice(rules: pd.DataFrame, chapters: pd.DataFrame) -> pd.DataFrame:
    """The winners' mean sMAPE, as one choice after another moves off the test months."""
    past = with_mixed(chapters[chapters["months"] == "backtest"])
    columns = {}
    for protocol, words in _WORDS.items():
        test, training = (_cells(rules, months, protocol) for months in (TEST, TRAINING))
        picked = pivot(past, CELL, "model", protocol)[test.columns].idxmin(axis=1)
        columns[words] = {
            "Weights, size and model": test.min(axis=1).mean(),
            "The model only": training.min(axis=1).mean(),
            "Nothing": pd.Series([training.loc[c, model] for c, model in picked.items()]).mean(),
        }
    return pd.DataFrame(columns).rename_axis("Chosen on the test months")


def both_effects(steps: pd.DataFrame) -> str:
    start = steps[_WORDS[MIXED]].iloc[0]
    level, *_, fair = steps[_WORDS[MULTI_STEP]]
    return (
        f"Under the thesis's rules our winners average {start:.1f}%. Forecasting from the origin "
        f"throughout adds {level - start:.1f} points, and choosing without the test months "
        f"{fair - level:.1f} more. A forecaster who let the back-tests pick among the eight "
        f"models would have had {fair:.1f}%."
    )


def figure(rules: pd.DataFrame) -> Figure:
    means = rules.groupby(["chosen_on", "protocol"]).mean().T
    titles, height = ["One step ahead", "Many steps ahead"], ROW * len(means)
    title = "The eight models on equal terms"
    drawing, grid = style.panels(titles, title, height=height, sharex=True, sharey=True)
    for axes, protocol in zip(grid, (ONE_STEP, MULTI_STEP), strict=True):
        pair = means.xs(protocol, axis=1, level="protocol")[[TRAINING, TEST]]
        dumbbells(axes, pair.add_prefix("Weights and size chosen on the "))
    drawing.supxlabel("Mean test sMAPE in percent")
    return style.finish(drawing)


def lessons(rows: pd.DataFrame, rules: pd.DataFrame, chapters: pd.DataFrame) -> list[str]:
    estimates = rows[rows["kind"] == "coefficient"]
    many = _cells(rules, TRAINING, MULTI_STEP).mean().sort_values()
    auto = chapters.query("months == 'test' and model == 'Auto'")[MULTI_STEP].mean()
    return [
        f"The estimates: {matching(estimates)} printed coefficients come out of the data.",
        f"The ranking: from the origin, and with no choice made on the test months, "
        f"{many.index[0]} leads the eight with {many.iloc[0]:.1f}%. The others have "
        f"{between(many.iloc[1:], '.1f', '%')}. Auto has {auto:.1f}% on the same task.",
    ]


def _cells(rules: pd.DataFrame, months: str, protocol: str) -> pd.DataFrame:
    return rules.xs(months, level="chosen_on").xs(protocol, level="protocol")
