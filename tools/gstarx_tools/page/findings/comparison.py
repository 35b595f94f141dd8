"""Rankings, and what the test periods show. No sentence ranks across protocols.

A ranking is a table of `gx.rank_models`, and `Rankings` has one for each protocol. A verdict holds
for some periods under one protocol, and names both: `where` is a result of `stretch`.
"""

from collections.abc import Collection, Mapping, Sequence

import pandas as pd

import gstarx as gx
from gstarx_tools.messages import span_name
from gstarx_tools.page.words import MONTHLY, counted, joined, number, share

Rankings = Mapping[str, pd.DataFrame]

PROTOCOL_NAMES = {"multi_step": "Many steps ahead", "one_step": "One step ahead"}
REPAIRED = ("Repaired ARIMAX", "Repaired GSTARX")
_NAIVE = "Seasonal naive"
_BASELINES = (_NAIVE, "ETS")


def stretch(name: str, periods: pd.Index | None) -> str:
    return f"the {name}" if periods is None else f"the {name} ({span_name(periods)})"


def opening(where: str, protocol: str) -> str:
    return f"In {where}, {PROTOCOL_NAMES[protocol].lower()}"


def for_each_task(clauses: Mapping[str, str], where: str = "") -> str:
    """A sentence for each protocol's clause, or one for both if they say the same."""
    named = {PROTOCOL_NAMES[protocol]: clause for protocol, clause in clauses.items()}
    if len(clauses) == 2 and len(set(clauses.values())) == 1:
        named = {"Both many steps and one step ahead": clauses["multi_step"]}
    text = " ".join(f"{words}, {clause}." for words, clause in named.items())
    return f"In {where}, {text[0].lower()}{text[1:]}" if where and text else text


def against_rivals(smape: pd.Series, also: Sequence[str] = ()) -> str:
    """What the lowest sMAPE stands against: the next, the repaired models, and `also` these."""
    others = smape.drop(smape.idxmin())
    if others.empty:
        return ""
    rival = others.idxmin()
    parts = [f"{number(others[rival])}% for the best rival ({rival})"]
    parts += [
        f"{number(others[name])}% for {name}"
        for name in (*REPAIRED, *also)
        if name in others and name != rival
    ]
    return f", against {joined(parts)}"


def best_model(smape: pd.Series, calendar: gx.Calendar = MONTHLY) -> str:
    best, lowest = smape.idxmin(), number(smape.min())
    if best == _NAIVE:
        season = calendar.unit if calendar.season == 1 else "year"
        season = "week" if "day" in calendar.unit else season
        return f"no model beats repeating the last {season}, which is off by {lowest}% on average."
    return f"{best} does best: it is off by {lowest}% on average{against_rivals(smape, [_NAIVE])}."


def leader(
    rankings: Rankings, protocol: str, series: int, where: str, calendar: gx.Calendar = MONTHLY
) -> str:
    table = rankings[protocol]
    if table.empty:
        return ""
    best, text = (
        table.index[0],
        f"{opening(where, protocol)}, {best_model(table['smape'], calendar)}",
    )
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


def baselines(
    ranking: pd.DataFrame, theses: Collection[str], calendar: gx.Calendar = MONTHLY
) -> str:
    """How the theses' models stand against the baselines. It follows the sentence of `leader`."""
    smape = ranking["smape"]
    ours, simple = smape[smape.index.isin(theses)], smape[smape.index.isin(_BASELINES)]
    if ours.empty or simple.empty:
        return ""
    names = joined(name for name in _BASELINES if name in simple)
    rivals = f"both baselines, {names}" if len(simple) > 1 else f"the baseline, {names}"
    lose, ahead = (ours > simple.max()).sum(), ours.index[ours < simple.min()]
    start = f"In the same {calendar.units} and task"
    if len(ours) == 1:
        verb = "loses" if lose else "does not lose"
        return f"{start}, the theses' {ours.index[0]} {verb} to {rivals}."
    verb = "lose" if lose > 1 else "loses"
    text = f"{start}, {share(lose, len(ours))} models of the theses {verb} to {rivals}."
    if lose == len(ours):
        return text
    them = "both" if len(simple) > 1 else "it"
    if len(ahead) in (0, len(ours)):
        return f"{text} {'Each' if len(ahead) else 'None'} beats {them}."
    return f"{text} {joined(ahead)} {'beat' if len(ahead) > 1 else 'beats'} {them}."


def design(test: pd.DataFrame, horizon: int | None = None, calendar: gx.Calendar = MONTHLY) -> str:
    """`horizon` is how many of the test periods are forecast many steps ahead, if not all."""
    series, start = test.shape[1], f"The test {calendar.units} run from {span_name(test.index)}."
    if horizon is not None and horizon < len(test):
        return (
            f"{start} One step ahead, all {len(test):,} are scored. Many steps ahead it is only "
            f"the first {counted(horizon, calendar.unit)}, from a single origin, so a lead there "
            "could well reverse at another time."
        )
    again = "in another year" if calendar == MONTHLY else "at another time"
    shared = f"and the {series} series share their surprises, " if series > 1 else ""
    return (
        f"{start} They follow a single origin, {shared}so no p-value is given: a small lead could "
        f"well reverse {again}."
    )


def agreement(backtests: Rankings, test: Rankings, where: str) -> str:
    """Where the leaders of the back-tests stand in the test periods."""
    clauses = {}
    for protocol in PROTOCOL_NAMES:
        smape = test[protocol]["smape"]
        if backtests[protocol].empty or (best := backtests[protocol].index[0]) not in smape:
            continue
        if best == smape.index[0]:
            clauses[protocol] = f"the back-tests' choice, {best}, leads again"
        else:
            clauses[protocol] = (
                f"the back-tests' choice, {best}, takes place "
                f"{smape.index.get_loc(best) + 1} of {len(smape)}: it is off by "
                f"{number(smape[best])}%, against {number(smape.iloc[0])}% for {smape.index[0]}"
            )
    return for_each_task(clauses, where)


def suspect_cells(
    count: int,
    reasons: Sequence[str],
    every: Rankings,
    trusted: Rankings,
    calendar: gx.Calendar = MONTHLY,
) -> str:
    if not count:
        return "No test cell of this study is listed as suspect, so the two sets of scores agree."
    text = f"The study treats {counted(count, 'test cell')} as suspect"
    text += f": {joined(reasons)}." if reasons else "."
    for protocol, words in PROTOCOL_NAMES.items():
        before, after = every[protocol]["smape"], trusted[protocol]["smape"]
        verb = "stays" if before.index[0] == after.index[0] else "becomes"
        text += (
            f" {words}, without them the test {calendar.units}' leader {verb} {after.index[0]}, "
            f"at {number(after.iloc[0])}% in place of {number(before[after.index[0]])}%."
        )
    return text + " One-step predictions still take the suspect values as their inputs."
