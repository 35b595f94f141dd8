"""The answers that follow from the tables of `Backtest.contrasts`."""

import pandas as pd

from gstarx_tools.page.findings.backtests import coverage
from gstarx_tools.page.findings.comparison import PROTOCOL_NAMES, Rankings
from gstarx_tools.page.words import between, joined, number, p_value

_NO_EVIDENCE = "This study has no back-test of the models in question, so it cannot say."
_UNTESTED = "too few months"


def significance(steps: pd.DataFrame) -> str:
    """For the contrasts of one protocol."""
    if steps.empty:
        return ""
    words, months = PROTOCOL_NAMES[steps["protocol"].iloc[0]], steps["months"].iloc[0]
    if _untested(steps):
        return f"{words}, the back-tests cover {months} months, which is too few for a test."
    clear = [
        f"{row.model} is {row.verdict} than {row.rival}"
        for row in steps.itertuples()
        if row.verdict in ("better", "worse")
    ]
    if not clear:
        return f"{words}, any of these differences could be chance, on {months} months' evidence."
    rest = " The other differences could be chance." if len(clear) < len(steps) else ""
    return (
        f"{words}, the {months} months are enough to show that {', and that '.join(clear)}.{rest}"
    )


def neighbours(contrasts: pd.DataFrame, *, has_neighbours: bool) -> list[str]:
    rows = contrasts[contrasts["question"] == "neighbours"]
    if not has_neighbours:
        return ["No variable is observed at two locations, so no series has a neighbour."]
    if rows.empty:
        return [_NO_EVIDENCE]
    subjects = {
        "GSTARX": "Do the neighbours' recent values help GSTARX?",
        "Auto": "Does pooling across locations help Auto?",
    }
    return [
        f"{subjects[model]} {_short_answer(pair)} The mean sMAPE "
        + joined(
            f"{_change(row.smape_change)} {PROTOCOL_NAMES[row.protocol].lower()} "
            f"({_evidence(row.holm_p_value)})"
            for row in pair.itertuples()
        )
        + "."
        for model, pair in rows.groupby("model", sort=False)
    ]


def networks(contrasts: pd.DataFrame) -> str:
    rows = contrasts[contrasts["question"] == "networks"]
    if rows.empty:
        return _NO_EVIDENCE
    sentences = [_short_answer(rows)]
    for protocol, pairs in rows.groupby("protocol", sort=False):
        words, best = PROTOCOL_NAMES[protocol], pairs.sort_values("smape_change").iloc[0]
        if best["smape_change"] < 0:
            sentences.append(
                f"{words}, the largest gain is that of {best['model']} over {best['rival']}: the "
                f"mean sMAPE {_change(best['smape_change'])} ({_evidence(best['holm_p_value'])})."
            )
        else:
            sentences.append(f"{words}, no network beats its linear rival.")
        for verdict in ("better", "worse"):
            if len(names := pairs["model"][pairs["verdict"] == verdict]):
                verb = "is" if len(names) == 1 else "are"
                sentences.append(f"In that task, {joined(names)} {verb} significantly {verdict}.")
    return " ".join(sentences)


def recommendation(rankings: Rankings, leads: pd.DataFrame, calibration: pd.DataFrame) -> list[str]:
    if rankings["multi_step"].empty:
        return [f"{_NO_EVIDENCE} The winner of the test months alone would promise too much."]
    uses = {"multi_step": "To plan months ahead", "one_step": "To update every month"}
    paragraphs = []
    for protocol, use in uses.items():
        scores, rivals = rankings[protocol]["smape"], leads[leads["protocol"] == protocol]
        text = f"{use}, use {scores.index[0]}. Its back-test sMAPE is {number(scores.iloc[0])}%"
        if len(rivals):
            text += f", against {number(scores.iloc[1])}% for the next, {scores.index[1]}"
            text += f". {_lead(rivals)}"
        else:
            text += ", and no other model could be fitted."
        if protocol == "multi_step":
            text += f" {coverage(calibration.loc[scores.index[0]])}"
        paragraphs.append(text)
    return paragraphs


def caveat(leads: pd.DataFrame) -> str:
    if "Auto" not in set(leads["model"]):
        return ""
    return (
        "Where the data are the banknotes or the tourists, remember that Auto was developed on "
        "them: chapter 9 of the compendium shows how it does on other offices."
    )


def _untested(rows: pd.DataFrame) -> bool:
    return bool((rows["verdict"] == _UNTESTED).all())


def _short_answer(rows: pd.DataFrame) -> str:
    better, gains = rows["verdict"] == "better", rows["smape_change"] < 0
    if better.any():
        return "Yes." if better.all() else "In part."
    if not gains.any():
        return "No."
    if _untested(rows):
        return "Perhaps, but the back-tests are too short to tell."
    return "Perhaps, but the gain could be chance." if gains.all() else "Not demonstrably."


def _change(points: float) -> str:
    size = between([abs(points)], ".2f")
    if size == "0.00":
        return "stays the same"
    return f"{'falls' if points < 0 else 'rises'} by {size} points"


def _evidence(p: float) -> str:
    if pd.isna(p):
        return "untested"
    return f"p = {p_value(p)}".replace("= <", "< ")


def _lead(rivals: pd.DataFrame) -> str:
    if _untested(rivals):
        return "The back-tests are too short to test that lead, so take it as a hint."
    is_beaten = rivals["verdict"] == "better"
    beaten, close = rivals["rival"][is_beaten], rivals["rival"][~is_beaten]
    if beaten.empty:
        return "No lead over another model is significant, so this is the best guess and no proof."
    if close.empty:
        return "Its lead over every other model is significant."
    if len(close) > len(beaten):
        return f"Its lead is significant only over {joined(beaten)}; the rest could be chance."
    return f"Its lead over {joined(close)} could be chance; over the others it is significant."
