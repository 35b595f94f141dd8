"""What the test scores show. No sentence ranks across protocols."""

import pandas as pd

from gstarx.data.panel import LEVELS, from_long
from gstarx.models.base import as_lags
from gstarx.report.page.tables import crossed
from gstarx.report.page.words import between, counted, joined, lag_set, number, share
from gstarx.study.study import Study

_WORDS = {"one_step": "One step ahead", "multi_step": "From the end of training"}
HYBRID_OF = {
    "GSTARX-ERNN": "GSTARX",
    "GSTARX-JRNN": "GSTARX",
    "MGSTARX-ERNN": "MGSTARX",
    "MGSTARX-JRNN": "MGSTARX",
    "DNN": "TSR",
    "ARIMAX-DNN": "ARIMAX",
}
SIMPLER = {"ARIMAX": "TSR", "GSTARX": "TSR", "MGSTARX": "GSTARX", **HYBRID_OF}


def league(accuracy: pd.DataFrame, protocol: str) -> pd.DataFrame:
    """Mean scores, best first, and in how many series each model has the lowest sMAPE."""
    rows = accuracy[accuracy["protocol"] == protocol]
    wins = rows["smape"] == rows.groupby(LEVELS)["smape"].transform("min")
    table = rows.groupby("model")[["smape", "mase", "rmse"]].mean()
    return table.assign(series_won=wins.groupby(rows["model"]).sum()).sort_values("smape")


def leader(accuracy: pd.DataFrame, protocol: str) -> str:
    table = league(accuracy, protocol)
    best, series = table.index[0], len(accuracy.groupby(LEVELS))
    text = (
        f"{_WORDS[protocol]}, {best} has the lowest mean sMAPE "
        f"({number(table['smape'].iloc[0])}%) and "
        f"is best in {table['series_won'].iloc[0]} of the {series} series; {table.index[-1]} has "
        f"the highest ({number(table['smape'].iloc[-1])}%)."
    )
    by_mase, by_rmse = table["mase"].idxmin(), table["rmse"].idxmin()
    if by_mase == by_rmse:
        leaders = "the same leader" if by_mase == best else f"another leader, {by_mase}"
        return f"{text} MASE and RMSE name {leaders}."
    return f"{text} {by_mase} leads by MASE, and {by_rmse} by RMSE."


def contrasts(accuracy: pd.DataFrame) -> pd.DataFrame:
    """For each model against its simpler one: the change in mean sMAPE, and the series improved."""
    rows = []
    for protocol, words in _WORDS.items():
        scores = crossed(accuracy[accuracy["protocol"] == protocol], LEVELS, "model", "smape")
        for model, simpler in (pair for pair in SIMPLER.items() if set(pair) <= set(scores)):
            gain = scores[model] - scores[simpler]
            rows.append(
                (
                    words,
                    f"{model} against {simpler}",
                    gain.mean(),
                    f"{(gain < 0).sum()} of {len(gain)}",
                )
            )
    columns = ["protocol", "comparison", "change in mean sMAPE", "series improved"]
    return pd.DataFrame(rows, columns=columns).set_index(columns[:2])


def steps_that_pay(table: pd.DataFrame) -> str:
    sentences = []
    for words, changes in table["change in mean sMAPE"].groupby("protocol", sort=False):
        best = changes.idxmin()[1]
        sentence = (
            f"{words}, the error falls in {share((changes < 0).sum(), len(changes))} comparisons"
        )
        if changes.min() < 0:
            sentence += f", most of all for {best} (by {-changes.min():.2g} points)"
        sentences.append(sentence + ".")
    return " ".join(sentences)


def unlike_lags(study: Study) -> str:
    if len(study.variables) == 1:
        return ""
    options = study.settings.space_time
    first, second = (
        "the lags that it chose" if isinstance(lags, str) else lag_set(as_lags("lags", lags))
        for lags in (options.gstarx_lags, options.mgstarx_lags)
    )
    return (
        f"GSTARX has {first}, MGSTARX has {second}, and each chooses its own weights. Where those "
        "differ, the gap between the two is not due to the other variables alone."
    )


def networks(accuracy: pd.DataFrame) -> str:
    means = league(accuracy, "one_step")["smape"]
    changes = [
        means[name] / means[linear] - 1
        for name, linear in HYBRID_OF.items()
        if name.endswith("RNN") and name in means
    ]
    return (
        "One step ahead, replacing the linear equations by a recurrent network changes the mean "
        f"sMAPE by {between(changes, '+.1%')} of its value. DNN, unlike TSR, also sees the series' "
        f"past, so its fairer rival is ARIMAX: {number(means['DNN'])}% against "
        f"{number(means['ARIMAX'])}%."
    )


def by_variable(accuracy: pd.DataFrame) -> pd.DataFrame:
    named = accuracy.assign(protocol=accuracy["protocol"].map(_WORDS))
    return crossed(named, "model", ["protocol", "variable"], "smape")


def leading_forecasts(predictions: pd.DataFrame, accuracy: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The predictions of each protocol's leader."""
    lines = {}
    for protocol, words in _WORDS.items():
        best = league(accuracy, protocol).index[0]
        rows = predictions[(predictions["model"] == best) & (predictions["protocol"] == protocol)]
        lines[f"{best}, {words.lower()}"] = from_long(rows, "prediction")
    return lines


def with_and_without(accuracy: pd.DataFrame, trusted: pd.DataFrame) -> pd.DataFrame:
    if accuracy.equals(trusted):
        return pd.DataFrame()
    both = pd.concat([accuracy.assign(cells="all"), trusted.assign(cells="trusted")])
    both = both.assign(protocol=both["protocol"].map(_WORDS))
    return crossed(both, "model", ["protocol", "cells"], "smape")[list(_WORDS.values())]


def suspect_cells(study: Study, accuracy: pd.DataFrame, trusted: pd.DataFrame) -> str:
    count = int(study.suspect.loc[study.test.index].sum(axis=None))
    if not count:
        return "No test cell of this study is listed as suspect, so the two sets of scores agree."
    reasons = joined(entry.reason for entry in study.settings.suspect if entry.reason)
    text = f"params.yaml lists {counted(count, 'test cell')} as suspect"
    text += "." if reasons == "none" else f": {reasons}."
    for protocol, words in _WORDS.items():
        before, after = (league(scores, protocol)["smape"] for scores in (accuracy, trusted))
        verb = "stays" if before.index[0] == after.index[0] else "becomes"
        text += (
            f" {words}, without them the leader {verb} {after.index[0]}, at "
            f"{number(after.iloc[0])}% in place of {number(before[after.index[0]])}%."
        )
    return text + " One-step predictions still take the suspect values as their inputs."
