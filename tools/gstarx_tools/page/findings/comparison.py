"""Rankings, and what the test months show. No sentence ranks across protocols.

A ranking is a table of `gx.rank_models`, and `Rankings` has one for each protocol.
"""

from collections.abc import Mapping, Sequence

import pandas as pd

from gstarx_tools.messages import span_name
from gstarx_tools.page.words import counted, joined, number

Rankings = Mapping[str, pd.DataFrame]

PROTOCOL_NAMES = {"multi_step": "Many steps ahead", "one_step": "One step ahead"}
_NAIVE = "Seasonal naive"


def for_each_task(clauses: Mapping[str, str]) -> str:
    """A sentence for each protocol's clause, or one for both if they say the same."""
    if len(clauses) == 2 and len(set(clauses.values())) == 1:
        return f"In both tasks, {clauses['multi_step']}."
    return " ".join(f"{PROTOCOL_NAMES[name]}, {clause}." for name, clause in clauses.items())


def best_model(smape: pd.Series) -> str:
    """The model with the lowest sMAPE, set against the naive forecast."""
    best, lowest = smape.idxmin(), number(smape.min())
    if best == _NAIVE:
        return f"no model beats repeating the last year, which is off by {lowest}% on average."
    text = f"{best} does best: it is off by {lowest}% on average"
    if _NAIVE in smape:
        text += f", against {number(smape[_NAIVE])}% for repeating the last year"
    return f"{text}."


def leader(rankings: Rankings, protocol: str, series: int) -> str:
    table = rankings[protocol]
    if table.empty:
        return ""
    best, text = table.index[0], f"{PROTOCOL_NAMES[protocol]}, {best_model(table['smape'])}"
    if series > 1:
        text += f" It wins in {table['series_won'].iloc[0]} of the {series} series."
    others = [
        f"{table[score].idxmin()} by {score.upper()}"
        for score in ("mase", "rmse")
        if table[score].notna().any() and table[score].idxmin() != best
    ]
    if others:
        return f"{text} But the choice of score matters: the leader is {joined(others)}."
    return f"{text} It leads by the other scores too."


def design(test: pd.DataFrame) -> str:
    series = test.shape[1]
    shared = f"and the {series} series share their surprises, " if series > 1 else ""
    return (
        f"The test months run from {span_name(test.index)}. They follow a single origin, "
        f"{shared}so no p-value is given: a small lead could well reverse in another year."
    )


def agreement(backtests: Rankings, test: Rankings) -> str:
    """Where the leaders of the back-tests stand in the test months."""
    clauses = {}
    for protocol in PROTOCOL_NAMES:
        smape = test[protocol]["smape"]
        if backtests[protocol].empty or (best := backtests[protocol].index[0]) not in smape:
            continue
        if best == smape.index[0]:
            clauses[protocol] = f"the test months confirm the back-tests' choice, {best}"
        else:
            clauses[protocol] = (
                f"the back-tests' choice, {best}, takes place "
                f"{smape.index.get_loc(best) + 1} of {len(smape)} in the test months: it is off by "
                f"{number(smape[best])}%, against {number(smape.iloc[0])}% for {smape.index[0]}"
            )
    return for_each_task(clauses)


def suspect_cells(count: int, reasons: Sequence[str], every: Rankings, trusted: Rankings) -> str:
    if not count:
        return "No test cell of this study is listed as suspect, so the two sets of scores agree."
    text = f"The study treats {counted(count, 'test cell')} as suspect"
    text += f": {joined(reasons)}." if reasons else "."
    for protocol, words in PROTOCOL_NAMES.items():
        before, after = every[protocol]["smape"], trusted[protocol]["smape"]
        verb = "stays" if before.index[0] == after.index[0] else "becomes"
        text += (
            f" {words}, without them the leader {verb} {after.index[0]}, at "
            f"{number(after.iloc[0])}% in place of {number(before[after.index[0]])}%."
        )
    return text + " One-step predictions still take the suspect values as their inputs."
