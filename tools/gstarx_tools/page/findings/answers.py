"""The answers that follow from the tables of `Backtest.contrasts`."""

from collections.abc import Collection

import pandas as pd

import gstarx as gx
from gstarx_tools.page.findings.comparison import PROTOCOL_NAMES, Rankings, for_each_task, opening
from gstarx_tools.page.findings.hybrids import sorted_into
from gstarx_tools.page.words import MONTHLY, between, counted, joined, p_value

NO_EVIDENCE = "This study has no back-test of the models in question, so it cannot say."
_CLAIM = ["protocol", "model"]


def controls(table: pd.DataFrame, where: str) -> str:
    """From each model's contrasts with all its controls: does the choice of control matter?"""
    clauses = {}
    for protocol, rows in table.groupby("protocol", sort=False):
        parts = []
        for model, pairs in rows.groupby("model", sort=False):
            if len(pairs) > 1:
                strongest = pairs.loc[pairs["smape_change"].idxmax()]
                parts.append(f"the strongest control of {model} is {strongest['rival']}")
        if parts:
            clauses[protocol] = ", and ".join(parts)
    strongest = table.sort_values("smape_change").drop_duplicates(_CLAIM, keep="last")
    some_beaten = table[_beaten(table)].drop_duplicates(_CLAIM)[_CLAIM]
    flattered = some_beaten.merge(strongest[~_beaten(strongest)])
    text = for_each_task(clauses, where)
    if flattered.empty:
        return text
    return f"{text} Only a weaker control makes the gain {cases(flattered)} look significant."


def significance(steps: pd.DataFrame, where: str, calendar: gx.Calendar = MONTHLY) -> str:
    """For the contrasts of one protocol."""
    if steps.empty:
        return ""
    start = opening(where, steps["protocol"].iloc[0])
    scored = f"{steps[f'{calendar.column}s'].iloc[0]:,} {calendar.units}"
    if untested(steps):
        return f"{start}, there are {scored} to score, which is too few for a test."
    clear = [
        f"{_are(pairs['model'].unique())} {verdict} than {rival}"
        for verdict in ("better", "worse")
        for rival, pairs in steps[steps["verdict"] == verdict].groupby("rival", sort=False)
    ]
    if not clear:
        return f"{start}, any of these differences could be chance, on {scored}' evidence."
    rest = "" if steps["verdict"].isin(["better", "worse"]).all() else " The rest could be chance."
    return f"{start}, the {scored} show that {'; that '.join(clear)}.{rest}"


def repair(contrasts: pd.DataFrame, where: str) -> list[str]:
    rows = contrasts[contrasts["question"] == "repair"]
    return [
        f"Is {model} better than {pairs['rival'].iloc[0]}? {_short_answer(pairs)} "
        f"{_gaps(pairs, where)}"
        for model, pairs in rows.groupby("model", sort=False)
    ] or ["Without a back-test of the repaired models, their gain is unknown."]


def neighbours(contrasts: pd.DataFrame, where: str, *, has_neighbours: bool) -> list[str]:
    if not has_neighbours:
        return [
            "The use of neighbours is not tested: either no series has a neighbour, or the series "
            "are collinear. Chapter 4 says which."
        ]
    paragraphs = []
    for model, pairs in against_every_control(contrasts).groupby("model", sort=False):
        step = "pooling across locations" if model == "Auto" else "its neighbours"
        if len(pairs) == 1:
            step += f" {PROTOCOL_NAMES[pairs['protocol'].iloc[0]].lower()}"
        text = f"Does {model} gain from {step}? {_short_answer(pairs)} {_gaps(pairs, where)}"
        for row in pairs[pairs["unbeaten"] != ""].itertuples():
            text += (
                f" But {PROTOCOL_NAMES[row.protocol].lower()}, its gain over {row.unbeaten} could "
                "be chance."
            )
        paragraphs.append(text)
    return paragraphs or [NO_EVIDENCE]


def in_long_test(pairs: pd.DataFrame, where: str, calendar: gx.Calendar) -> list[str]:
    """From one model's contrasts with each of its controls, one step ahead in the test span."""
    if pairs.empty:
        return []
    strongest = pairs.loc[pairs["smape_change"].idxmax()]
    unbeaten = pairs[pairs["verdict"] != "better"]
    if untested(pairs):
        answer = "The test span is too short to tell."
    elif unbeaten.empty:
        answer = "Yes."
    else:
        answer = "Perhaps." if strongest["smape_change"] < 0 else "No."
    text = (
        f"Does {strongest['model']} gain from its neighbours one {calendar.unit} ahead? {answer} "
        f"In {where}, its sMAPE is {_gap(strongest['smape_change'])} that of its strongest "
        f"control, {strongest['rival']} ({_evidence(strongest['holm_p_value'])}, from "
        f"{counted(strongest[f'{calendar.column}s'], calendar.unit)}), and it is lower in "
        f"{strongest['series_improved']} series."
    )
    if answer == "Yes.":
        text += " The gain over every control is significant."
    elif answer == "Perhaps.":
        text += f" Its gain over {joined(unbeaten['rival'])} could be chance."
    return [text]


def against_every_control(contrasts: pd.DataFrame) -> pd.DataFrame:
    """The rows on neighbours. A gain stands only if no weaker control is left `unbeaten`.

    That happens where a control scores a little worse than the strongest, but less steadily.
    """
    rows = contrasts[contrasts["question"] == "neighbours"].assign(unbeaten="")
    each = contrasts[contrasts["question"] == "controls"]
    for (protocol, model), pairs in each[~_beaten(each)].groupby(_CLAIM):
        claim = (rows["protocol"] == protocol) & (rows["model"] == model)
        claim &= rows["verdict"] == "better"
        rows.loc[claim, ["verdict", "unbeaten"]] = "could be chance", joined(pairs["rival"])
    return rows


def networks(
    contrasts: pd.DataFrame, test: Rankings, where: str, calendar: gx.Calendar = MONTHLY
) -> str:
    """From each network's contrast with the strongest linear model."""
    rows = contrasts[contrasts["question"] == "networks"]
    if rows.empty:
        return NO_EVIDENCE
    clauses = {}
    for protocol, pairs in rows.groupby("protocol", sort=False):
        best = pairs.loc[pairs["smape_change"].idxmin()]
        clauses[protocol] = (
            f"the best network is {best['model']}, whose sMAPE is {_gap(best['smape_change'])} "
            f"that of the strongest linear model, {best['rival']} "
            f"({_evidence(best['holm_p_value'])})"
        )
        if len(better := pairs["model"][pairs["verdict"] == "better"]):
            clauses[protocol] += f"; {_are(better)} significantly better than that model"
    lost = reversed_gains(rows, test)
    answer = _short_answer(rows.assign(verdict=rows["verdict"].mask(lost, "could be chance")))
    doubt = f" But the test {calendar.units} reverse the gain {cases(rows[lost])}."
    return f"{answer} {for_each_task(clauses, where)}{doubt if lost.any() else ''}"


def reversed_gains(rows: pd.DataFrame, test: Rankings) -> pd.Series:
    """True where a model is significantly better, but behind its rival in the test periods."""
    behind = [
        test[row.protocol]["smape"].reindex([row.model, row.rival]).diff().iloc[-1] < 0
        for row in rows.itertuples()
    ]
    return (rows["verdict"] == "better") & pd.Series(behind, rows.index, dtype=bool)


def cases(rows: pd.DataFrame) -> str:
    return ", and ".join(
        f"of {joined(models)} {PROTOCOL_NAMES[protocol].lower()}"
        for protocol, models in rows.groupby("protocol", sort=False)["model"]
    )


def reconciliation(
    table: pd.DataFrame, backtests: str, test: str, calendar: gx.Calendar = MONTHLY
) -> list[str]:
    """From each network's contrast with its own linear model, and `test_change` beside it."""
    table = table.dropna(subset="test_change").set_index("model")
    later, paragraphs = f"the test {calendar.units}", []
    span = "period" if calendar == MONTHLY else "span"
    for protocol, rows in table.groupby("protocol", sort=False):
        turned = rows["smape_change"] * rows["test_change"] < 0
        better, worse = rows["verdict"] == "better", rows["verdict"] == "worse"
        ahead = rows["test_change"] < 0
        outcomes = {
            f"Significantly better in the back-tests, and ahead in {later} too": better & ahead,
            f"Significantly better in the back-tests but not ahead in {later}, so the gain "
            "did not last and is not to be claimed": better & ~ahead,
            f"Significantly worse in the back-tests but ahead in {later}, which alone "
            "prove no gain": worse & ahead,
            f"Ahead in one {span} and behind in the other, with no significant gap to go by": turned
            & ~better
            & ~worse,
        }
        text = (
            f"{PROTOCOL_NAMES[protocol]}, {backtests} and {test} disagree on which side is ahead "
            f"in {turned.sum()} of {counted(len(rows), 'pair')}."
            if turned.any()
            else f"{PROTOCOL_NAMES[protocol]}, {backtests} and {test} do not disagree on any pair."
        )
        paragraphs.append(f"{text} {sorted_into(outcomes)}".strip())
    return paragraphs


def lead(rivals: pd.DataFrame) -> str:
    """From the leader's contrasts with the other models, the best rival first."""
    if untested(rivals):
        return "The back-tests are too short to test that lead, so take it as a hint."
    is_beaten = rivals["verdict"] == "better"
    if is_beaten.all():
        return "Its lead over every other model is significant."
    if not is_beaten.any():
        return "No lead over another model is significant, so this is the best guess and no proof."
    beaten, close = rivals["rival"][is_beaten], rivals["rival"][~is_beaten]
    if len(close) > len(beaten):
        return f"Its lead is significant only over {joined(beaten)}; the rest could be chance."
    return f"Its lead over {joined(close)} could be chance; over the others it is significant."


def untested(rows: pd.DataFrame) -> bool:
    """Too few periods for a test leave no p-value."""
    return bool(rows["holm_p_value"].isna().all())


def _beaten(pairs: pd.DataFrame) -> pd.Series:
    """Each by its own test, with no allowance for their number."""
    return (pairs["p_value"] < 0.05) & (pairs["smape_change"] < 0)


def _short_answer(rows: pd.DataFrame) -> str:
    better, gains = rows["verdict"] == "better", rows["smape_change"] < 0
    if better.any():
        return "Yes." if better.all() else "In part."
    if not gains.any():
        return "No."
    if untested(rows):
        return "Perhaps, but the back-tests are too short to tell."
    return "Perhaps, but the gain could be chance." if gains.all() else "Not demonstrably."


def _gaps(pairs: pd.DataFrame, where: str) -> str:
    """One model's contrast under each protocol."""
    clauses = {
        row.protocol: f"its sMAPE is {_gap(row.smape_change)} that of {row.rival} "
        f"({_evidence(row.holm_p_value)})"
        for row in pairs.itertuples()
    }
    return for_each_task(clauses, where)


def _gap(points: float) -> str:
    size = between([abs(points)], ".2f")
    if size == "0.00":
        return "level with"
    return f"{size} points {'below' if points < 0 else 'above'}"


def _evidence(p: float) -> str:
    if pd.isna(p):
        return "untested"
    return f"p = {p_value(p)}".replace("= <", "< ")


def _are(names: Collection[str]) -> str:
    return f"{joined(names)} {'is' if len(names) == 1 else 'are'}"
