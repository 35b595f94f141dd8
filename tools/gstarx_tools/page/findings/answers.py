"""Which differences in the back-tests are more than chance, and the answers that follow."""

import numpy as np
import pandas as pd

import gstarx as gx
from gstarx_tools.messages import LEVELS
from gstarx_tools.page.findings.backtests import ACCEPTED, calibration
from gstarx_tools.page.findings.comparison import PROTOCOL_NAMES, RIVALS, ranked_means
from gstarx_tools.page.tables import pivot, stack
from gstarx_tools.page.words import between, joined, number, p_value, share
from gstarx_tools.study.study import NO_NEIGHBOURS, NO_POOLING, Study

_LEVEL = 0.05
_STEPS = {
    "neighbours": {"GSTARX": NO_NEIGHBOURS, "Auto": NO_POOLING},
    "networks": RIVALS,
    "other steps": {"ARIMAX": "TSR", "GSTARX": "TSR", "MGSTARX": "GSTARX", "VAR": "GSTARX"},
}
_PAIR = ["question", "protocol", "model", "rival"]
_TEST = ["months", "difference", "statistic", "p_value", "holm_p_value"]
_NO_EVIDENCE = "This study has no back-test of the models in question, so it cannot say."


def contrasts(study: Study, results: gx.Backtest | None, accuracy: pd.DataFrame) -> pd.DataFrame:
    """Each model against a simpler one, and each leader against all. Untested pairs have no p."""
    tables = [pd.DataFrame(columns=[*_PAIR, "smape_change", "series_improved", *_TEST])]
    if not results:
        return tables[0]
    for protocol in PROTOCOL_NAMES:
        scores = pivot(accuracy[accuracy["protocol"] == protocol], LEVELS, "model", "smape")
        best, *others = ranked_means(accuracy, protocol).index
        questions = {question: list(steps.items()) for question, steps in _STEPS.items()}
        questions["leader"] = [(best, other) for other in others]
        for question, wanted in questions.items():
            if not (pairs := [pair for pair in wanted if set(pair) <= set(scores)]):
                continue
            changes = [scores[model] - scores[rival] for model, rival in pairs]
            table = pd.DataFrame([(question, protocol, *pair) for pair in pairs], columns=_PAIR)
            table["smape_change"] = [change.mean() for change in changes]
            table["series_improved"] = [f"{(c < 0).sum()} of {len(c)}" for c in changes]
            if _months(study) >= _needed(study, protocol):
                tests = results.compare(pairs, protocol=protocol, exclude=study.suspect)
                table[_TEST] = tests[_TEST]
            tables.append(table)
    return stack(tables).reindex(columns=tables[0].columns)


def tested(table: pd.DataFrame) -> pd.DataFrame:
    return table.dropna(subset="p_value")


def steps_table(table: pd.DataFrame) -> pd.DataFrame:
    steps = table[table["question"] != "leader"]
    shown = pd.DataFrame(
        {
            "change": steps["smape_change"].map(lambda change: between([change], "+z.2f")),
            "series improved": steps["series_improved"],
            "p": steps["holm_p_value"].map(p_value, na_action="ignore"),
        }
    ).set_index([steps["question"], (steps["model"] + " against " + steps["rival"]).rename("pair")])
    parts = {
        words: shown[(steps["protocol"] == protocol).to_numpy()].dropna(axis=1)
        for protocol, words in PROTOCOL_NAMES.items()
    }
    return pd.concat(parts, axis=1)


def significance(study: Study, table: pd.DataFrame) -> str:
    sentences = []
    for protocol, words in PROTOCOL_NAMES.items():
        steps = table[(table["protocol"] == protocol) & (table["question"] != "leader")]
        if steps.empty:
            return "No pair of these models could be fitted at every origin."
        if tested(steps).empty:
            sentences.append(
                f"{words}, there are too few months for a test: it needs "
                f"{_needed(study, protocol)}, and the back-tests cover {_months(study)}."
            )
        else:
            clear = int((_verdicts(steps) != 0).sum())
            sentences.append(
                f"{words}, {share(clear, len(steps))} differences "
                f"{'is' if clear < 2 else 'are'} significant at {_LEVEL:.0%}, on the evidence of "
                f"{_months(study)} months."
            )
    return " ".join(sentences)


def neighbours(study: Study, table: pd.DataFrame) -> list[str]:
    rows = table[table["question"] == "neighbours"]
    if not study.has_neighbours:
        return ["No variable is observed at two locations, so no series has a neighbour."]
    if rows.empty:
        return [_NO_EVIDENCE]
    subjects = {
        "GSTARX": "Do the neighbours' recent values help GSTARX?",
        "Auto": "Does pooling across locations help Auto?",
    }
    return [
        f"{subjects[model]} {_short_answer(pair)} The mean sMAPE changes by "
        + joined(
            f"{between([row.smape_change], '+z.2f')} points {PROTOCOL_NAMES[row.protocol].lower()} "
            f"({_evidence(row.holm_p_value)})"
            for row in pair.itertuples()
        )
        + "."
        for model, pair in rows.groupby("model", sort=False)
    ]


def networks(table: pd.DataFrame) -> str:
    rows = table[table["question"] == "networks"]
    if rows.empty:
        return _NO_EVIDENCE
    sentences = [_short_answer(rows)]
    for protocol, pairs in rows.groupby("protocol", sort=False):
        changes, verdicts = pairs["smape_change"], _verdicts(pairs)
        text = (
            f"{PROTOCOL_NAMES[protocol]}, {share((changes < 0).sum(), len(pairs))} networks "
            f"{'has' if (changes < 0).sum() < 2 else 'have'} a lower mean sMAPE than the linear "
            f"rival; the changes run from {between(changes, '+z.1f')} points."
        )
        for sign, word in ((-1, "better"), (1, "worse")):
            if len(names := pairs["model"][verdicts == sign]):
                verb = "is" if len(names) == 1 else "are"
                text += f" {joined(names)} {verb} significantly {word} than that rival."
        sentences.append(text)
    return " ".join(sentences)


def recommendation(table: pd.DataFrame, accuracy: pd.DataFrame) -> list[str]:
    if accuracy.empty:
        return [f"{_NO_EVIDENCE} The winner of the test months alone would promise too much."]
    uses = {"multi_step": "To plan months ahead", "one_step": "To update every month"}
    paragraphs = []
    for protocol, use in uses.items():
        scores = ranked_means(accuracy, protocol)["smape"]
        rivals = table[(table["question"] == "leader") & (table["protocol"] == protocol)]
        text = f"{use}, use {scores.index[0]}. Its back-test sMAPE is {number(scores.iloc[0])}%"
        if len(rivals):
            text += f", against {number(scores.iloc[1])}% for the next, {scores.index[1]}"
        text += f". {_lead(rivals)}"
        if protocol == "multi_step":
            text += f" {_coverage(calibration(accuracy).loc[scores.index[0]])}"
        paragraphs.append(text)
    return paragraphs


def caveat(table: pd.DataFrame) -> str:
    if "Auto" not in set(table["model"][table["question"] == "leader"]):
        return ""
    return (
        "Where the data are the banknotes or the tourists, remember that Auto was developed on "
        "them: chapter 9 of the compendium shows how it does on other offices."
    )


def _months(study: Study) -> int:
    """How many different months the back-tests score."""
    steps = range(1, study.settings.backtest.horizon + 1)
    months = {origin + step for origin in study.origins for step in steps}
    return sum(not study.suspect.loc[month].all() for month in months)


def _needed(study: Study, protocol: str) -> int:
    """The months that `gx.diebold_mariano` asks for."""
    return max(24, 2 * study.settings.backtest.horizon) if protocol == "multi_step" else 24


def _verdicts(rows: pd.DataFrame) -> pd.Series:
    """−1 where the model is significantly better, 1 where it is worse, and otherwise 0."""
    # The test weighs the months alike and the ranking the forecasts; both must point one way.
    clear = (rows["holm_p_value"] < _LEVEL) & (rows["difference"] * rows["smape_change"] > 0)
    return np.sign(rows["smape_change"].astype(float)).where(clear, 0)


def _short_answer(rows: pd.DataFrame) -> str:
    verdicts, gains = _verdicts(rows), rows["smape_change"] < 0
    if (verdicts < 0).any():
        return "Yes." if (verdicts < 0).all() else "In part."
    if not gains.any():
        return "No."
    if tested(rows).empty:
        return "Perhaps, but the back-tests are too short to tell."
    return "Perhaps, but the gain could be chance." if gains.all() else "Not demonstrably."


def _evidence(p: float) -> str:
    if pd.isna(p):
        return "untested"
    return f"p = {p_value(p)}".replace("= <", "< ")


def _lead(rivals: pd.DataFrame) -> str:
    if tested(rivals).empty:
        return "The back-tests are too short to test that lead, so take it as a hint."
    close = rivals["rival"][_verdicts(rivals) == 0]
    if len(close) == len(rivals):
        return "No lead over another model is significant, so this is the best guess and no proof."
    if 2 * len(close) > len(rivals):
        beaten = joined(rivals["rival"].drop(close.index))
        return f"Its lead is significant only over {beaten}; over the others it could be chance."
    text = f"Its lead is significant over {share(len(rivals) - len(close), len(rivals))} others"
    return f"{text}; over {joined(close)} it could be chance." if len(close) else f"{text}."


def _coverage(row: pd.Series) -> str:
    held = {level: row[f"coverage_{level}"] for level in ACCEPTED}
    text = (
        f"Its {joined(f'{level}%' for level in held)} intervals held "
        f"{joined(f'{value:.0f}%' for value in held.values())} of the observations"
    )
    if any(held[level] < low for level, (low, _) in ACCEPTED.items()):
        return f"{text}, so allow more room than they show."
    if any(held[level] > high for level, (_, high) in ACCEPTED.items()):
        return f"{text}, so they err on the cautious side."
    return f"{text}, about as promised."
