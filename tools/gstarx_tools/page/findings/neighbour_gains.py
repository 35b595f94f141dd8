"""Who leads whom, and whether the neighbours improve the predictions one step ahead."""

from collections.abc import Mapping

import pandas as pd

import gstarx as gx
from gstarx_tools.page.findings.comparison import opening, stretch
from gstarx_tools.page.words import between, counted, joined, label, p_value, share

_LEVEL = 0.05
_OWN, _SCHEME = "Own lags", "GSTARX, "
_MOST_NAMED = 2


def leaders(
    pairs: pd.DataFrame, leads: pd.DataFrame, upstream: Mapping[str, float], calendar: gx.Calendar
) -> str:
    """From the MCCF between locations at lag 1, its means by location, and those by scheme."""
    ways = pairs.set_index(["location", "source_location"])["correlation"]
    gaps = ways - ways.swaplevel().reindex(ways.index).to_numpy()
    (follower, leader), limit = gaps.idxmax(), pairs["limit"].max()
    text = (
        f"The most one-sided pair is {leader} and {follower}: {leader} correlates at "
        f"{_signed(ways[follower, leader])} with {follower} a {calendar.unit} later, and the "
        f"reverse is {_signed(ways[leader, follower])}. Chance alone moves a correlation by up to "
        f"about {limit:.2f}"
    )
    if gaps.max() <= 2 * limit:
        return f"{text}, so no location clearly leads another."
    lead = leads["lead"]
    text += f". On average {lead.idxmax()} leads most, and {lead.idxmin()} follows most."
    if upstream:
        schemes = joined(f"{_signed(gap)} with {name} weights" for name, gap in upstream.items())
        text += (
            " The correlation from a location's neighbours to it exceeds the reverse by "
            f"{schemes}, on average."
        )
    return text


def doubtful(count: int) -> str:
    """From the number of test cells that the study marks as suspect, or has estimated."""
    if not count:
        return ""
    return f"These scores include {counted(count, 'suspect or estimated test value')}."


def where(scores: pd.DataFrame) -> list[str]:
    """From each series' RMSE relative to that of own lags: a paragraph for each weight scheme."""
    paragraphs = []
    schemes = scores[scores["model"].str.startswith(_SCHEME)].set_index(["variable", "location"])
    for name, ratios in schemes.groupby("model", sort=False)["relative_rmse"]:
        # Without neighbours a series has its own lags again, but for rounding.
        changes = (100 * ratios - 100).round(6).sort_values(kind="stable")
        gains, others = changes[changes < 0], changes[changes >= 0]
        text = (
            f"With {_weights(str(name))}, the neighbours lower the RMSE of "
            f"{share(len(gains), len(changes))} series"
        )
        visible = gains[gains.round(1) < 0]
        text += f", most for {_named(visible)}." if len(visible) else "."
        if len(others):
            text += f" They do worst for {_named(others[::-1])}."
        paragraphs.append(text)
    return paragraphs


def verdict(
    contrasts: pd.DataFrame, specification: pd.DataFrame, test: pd.Index, calendar: gx.Calendar
) -> str:
    """From all pairs of models, with p-values if there is a test, and the fit's own choices."""
    pairs = contrasts.set_index(["model", "rival"])
    schemes = [name for name in pairs.index.unique("model") if name.startswith(_SCHEME)]
    tested = "holm_p_value" in pairs
    in_test = opening(stretch(f"test {calendar.units}", test), "one_step")
    changes = joined(
        f"{_percent(pairs.loc[(name, _OWN), 'percent_change'])} with {_weights(name)}"
        for name in schemes
    )
    sentences = [
        f"{in_test}, own lags change the RMSE of the regression alone by "
        f"{_percent(pairs.loc[(_OWN, 'TSR'), 'percent_change'])}.",
        f"Against own lags, the neighbours change it by {changes}.",
    ]
    if ("VAR", _OWN) in pairs.index:
        change = _percent(pairs.loc[("VAR", _OWN), "percent_change"])
        sentences.append(f"The VAR, also against own lags, changes it by {change}.")
    if not tested:
        sentences.append(
            f"A span of {counted(len(test), calendar.unit)} is too short for a test, so none of "
            "this shows that the neighbours help or harm. Chapter 6 asks the back-tests."
        )
        return " ".join(sentences)

    wins = _wins(pairs)
    helping = [name for name in schemes if (name, _OWN) in wins]
    harming = [name for name in schemes if (_OWN, name) in wins]
    if helping:
        p = _at_most(max(wins[name, _OWN] for name in helping))
        sentences.append(
            f"So the neighbours help: the gain with {_weights(*helping)} is more than chance ({p})."
        )
    if harming:
        sentences.append(f"With {_weights(*harming)} they do more harm than chance explains.")
    if not helping and not harming:
        sentences.append("With no scheme do the neighbours make a difference beyond chance.")
    chosen = [_SCHEME + name for name in specification["weights"].unique()]
    for name in helping:
        beaten = [other for other in schemes if (name, other) in wins]
        if beaten and not any((other, name) in wins for other in schemes):
            p = _at_most(max(wins[name, other] for other in beaten))
            sentences.append(f"The {_weights(name)} also beat the {_weights(*beaten)} ({p}).")
            if set(chosen) & set(beaten):
                sentences.append(
                    f"The model still keeps the {_weights(*chosen)} that the criterion chose, for "
                    f"nothing is chosen on the test {calendar.units}."
                )
    if all(("VAR", name) in wins for name in schemes):
        p = _at_most(max(wins["VAR", name] for name in schemes))
        sentences.append(f"The VAR beats GSTARX with every scheme ({p}).")
    elif all((name, "VAR") in wins for name in schemes):
        sentences.append("GSTARX beats the VAR with every scheme.")
    return " ".join(dict.fromkeys(sentences))


def _wins(pairs: pd.DataFrame) -> dict[tuple[str, str], float]:
    """The p-value by (winner, loser), where the test and the RMSE point the same way."""
    agreed = pairs["statistic"] * pairs["percent_change"] > 0
    clear = pairs[agreed & (pairs["holm_p_value"] < _LEVEL)]
    return {
        (pair if row["statistic"] < 0 else pair[::-1]): row["holm_p_value"]
        for pair, row in clear.iterrows()
    }


def _at_most(p: float) -> str:
    return "Holm's p < 0.001" if p < 0.001 else f"Holm's p at most {p_value(p)}"


def _weights(*models: str) -> str:
    return f"{joined(name.removeprefix(_SCHEME) for name in models)} weights"


def _named(changes: pd.Series) -> str:
    first = changes.head(_MOST_NAMED)
    return joined(f"{label(key)} ({_percent(change)})" for key, change in first.items())


def _percent(change: float) -> str:
    return between([change], "+z.1f", "%")


def _signed(value: float) -> str:
    return between([value], "z.2f")
