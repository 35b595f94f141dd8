"""Rankings, and what the test months show. No sentence ranks across protocols."""

import pandas as pd

import gstarx as gx
from gstarx_tools.messages import LEVELS, span_name
from gstarx_tools.page.words import counted, joined, number
from gstarx_tools.study.study import CONTROLS, Study

PROTOCOL_NAMES = {"multi_step": "Many steps ahead", "one_step": "One step ahead"}
# Each network's linear rival. One that sees the series' past is no fair match for TSR.
RIVALS = {
    name: "ARIMAX" if info.base in ("TSR", None) else str(info.base)
    for name, info in gx.MODELS.items()
    if info.has_network
}


def without_controls(scores: pd.DataFrame) -> pd.DataFrame:
    return scores[~scores["model"].isin(CONTROLS)]


def ranked_rows(scores: pd.DataFrame, protocol: str) -> pd.DataFrame:
    """The rows of one protocol, without the controls, which are no candidates for use."""
    return without_controls(scores[scores["protocol"] == protocol])


def ranked_means(accuracy: pd.DataFrame, protocol: str) -> pd.DataFrame:
    """Mean scores, best first, and in how many series each model has the lowest sMAPE."""
    rows = ranked_rows(accuracy, protocol)
    wins = rows["smape"] == rows.groupby(LEVELS)["smape"].transform("min")
    table = rows.groupby("model")[["smape", "mase", "rmse"]].mean()
    return table.assign(series_won=wins.groupby(rows["model"]).sum()).sort_values("smape")


def leader(accuracy: pd.DataFrame, protocol: str) -> str:
    table = ranked_means(accuracy, protocol)
    best, series = table.index[0], len(accuracy.groupby(LEVELS))
    lowest = number(table["smape"].iloc[0])
    text = f"{PROTOCOL_NAMES[protocol]}, {best} has the lowest mean sMAPE ({lowest}%)"
    if series > 1:
        text += f" and is best in {table['series_won'].iloc[0]} of the {series} series"
    text += f"; {table.index[-1]} has the highest ({number(table['smape'].iloc[-1])}%)."
    by_mase, by_rmse = table["mase"].idxmin(), table["rmse"].idxmin()
    if by_mase == by_rmse:
        leaders = "the same leader" if by_mase == best else f"another leader, {by_mase}"
        return f"{text} MASE and RMSE name {leaders}."
    return f"{text} {by_mase} leads by MASE, and {by_rmse} by RMSE."


def design(study: Study) -> str:
    series = study.test.shape[1]
    shared = f"and the {series} series share their surprises, " if series > 1 else ""
    return (
        f"The test months run from {span_name(study.test.index)}. They follow a single origin, "
        f"{shared}so no p-value is given: a small lead could well reverse in another year."
    )


def agreement(accuracy: pd.DataFrame, earlier: pd.DataFrame) -> str:
    """Where the leaders of the back-tests, whose scores are `earlier`, stand in the test months."""
    sentences = []
    for protocol, words in PROTOCOL_NAMES.items():
        best, test = (
            ranked_means(earlier, protocol).index[0],
            ranked_means(accuracy, protocol)["smape"],
        )
        if best in test:
            sentences.append(
                f"{words}, the back-tests' leader, {best}, takes place "
                f"{test.index.get_loc(best) + 1} of {len(test)} in the test months, with "
                f"{number(test[best])}%."
            )
    return " ".join(sentences)


def leading_forecasts(predictions: pd.DataFrame, accuracy: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The predictions of each protocol's leader in `accuracy`."""
    lines, predicted = {}, accuracy[accuracy["model"].isin(predictions["model"])]
    for protocol, words in PROTOCOL_NAMES.items():
        best = ranked_means(predicted, protocol).index[0]
        rows = predictions[(predictions["model"] == best) & (predictions["protocol"] == protocol)]
        lines[f"{best}, {words.lower()}"] = gx.from_long(rows, "prediction")
    return lines


def suspect_cells(study: Study, accuracy: pd.DataFrame, trusted: pd.DataFrame) -> str:
    count = int(study.suspect.loc[study.test.index].sum().sum())
    if not count:
        return "No test cell of this study is listed as suspect, so the two sets of scores agree."
    reasons = [entry.reason for entry in study.settings.suspect if entry.reason]
    if study.estimated.any(axis=None):
        reasons.append("they were empty, and are estimates")
    text = f"The study treats {counted(count, 'test cell')} as suspect"
    text += f": {joined(reasons)}." if reasons else "."
    for protocol, words in PROTOCOL_NAMES.items():
        before, after = (ranked_means(scores, protocol)["smape"] for scores in (accuracy, trusted))
        verb = "stays" if before.index[0] == after.index[0] else "becomes"
        text += (
            f" {words}, without them the leader {verb} {after.index[0]}, at "
            f"{number(after.iloc[0])}% in place of {number(before[after.index[0]])}%."
        )
    return text + " One-step predictions still take the suspect values as their inputs."
