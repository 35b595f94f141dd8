"""What the evaluation shows in which nothing is chosen on the test months."""

from collections.abc import Mapping

import pandas as pd

import gstarx as gx
from gstarx_tools.page.findings.auto_standing import auto_against_rivals
from gstarx_tools.page.tables import pivot
from gstarx_tools.page.words import share
from putri.common import ARIMAX, BEST, DNN, HYBRID, KEYS


def verdict(
    scores: pd.DataFrame, printed_best: pd.Series, backtests: Mapping[str, gx.Backtest]
) -> list[str]:
    """`printed_best` is each series' lowest printed test sMAPE."""
    smape = pivot(scores, KEYS, "model", "smape")
    means, auto = smape.mean(), smape["Auto"]
    intervals = pd.concat([backtest.scores() for backtest in backtests.values()], ignore_index=True)
    coverage = intervals[intervals["model"] == "Auto"][["coverage_80", "coverage_95"]].mean()
    return [
        f"Chosen on training data, the best of the thesis's three models has a mean sMAPE of "
        f"{means[BEST]:.1f}%. Seasonal naive has {means['Seasonal naive']:.1f}%.",
        f"In the test months, many steps ahead, Auto has {auto_against_rivals(means)}. It has the "
        "lowest sMAPE in "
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
        f"For Rp1k, ARIMAX has a mean sMAPE of {within[ARIMAX]:.0f}%. Auto has "
        f"{auto_against_rivals(within, '{:.0f}%')}. "
        f"Without that note, ARIMAX has {without[ARIMAX]:.1f}%, the hybrid "
        f"{without[HYBRID]:.1f}%, DNN {without[DNN]:.1f}% and seasonal naive "
        f"{without['Seasonal naive']:.1f}%. Auto then has {auto_against_rivals(without)}."
    )
