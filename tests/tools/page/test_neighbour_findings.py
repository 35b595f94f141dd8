"""The sentences on whether the neighbours help, from small tables."""

import itertools

import pandas as pd

import gstarx as gx
from gstarx_tools.page.findings import neighbour_gains

DAYS, TEST = gx.Calendar("day"), pd.period_range("2020-01-01", periods=90, freq="D")
MODELS = ["TSR", "Own lags", "GSTARX, near", "GSTARX, west", "VAR"]


def verdict(errors, p_value=None, sign=1):
    rmse = dict(zip(MODELS, errors, strict=False))
    rows = [(b, a, 100 * rmse[b] / rmse[a] - 100) for a, b in itertools.combinations(rmse, 2)]
    table = pd.DataFrame(rows, columns=["model", "rival", "percent_change"])
    if p_value:
        table = table.assign(statistic=sign * table["percent_change"], holm_p_value=p_value)
    return neighbour_gains.verdict(table, pd.DataFrame({"weights": ["near"]}), TEST, DAYS)


def test_a_clear_gain_does_not_change_the_choice():
    text = verdict([125, 100, 99, 98, 95], 0.002)
    assert "alone by −20.0%." in text and "−1.0% with near weights and −2.0% with west" in text
    assert (
        "the gain with near and west weights is more than chance (Holm's p at most 0.002)" in text
    )
    assert "The west weights also beat the near weights" in text
    assert "still keeps the near weights" in text and "The VAR beats GSTARX" in text
    assert "still keeps" not in verdict([125, 100, 98, 99, 95], 0.002)


def test_no_gain_is_claimed_without_a_test_that_agrees():
    assert "90 days is too short for a test" in verdict([125, 100, 90, 80])
    for text in verdict([125, 100, 90, 80], 0.2), verdict([125, 100, 90, 80], 0.01, sign=-1):
        assert "With no scheme" in text and "VAR" not in text


def test_harm_is_named():
    text = verdict([125, 100, 104, 103, 120], 0.01)
    assert "With near and west weights they do more harm" in text
    assert "GSTARX beats the VAR" in text and "neighbours help" not in text


def test_rounding_is_no_gain():
    scores = pd.DataFrame({"location": list("abc"), "relative_rmse": [0.9, 1 - 1e-12, 1.05]})
    assert neighbour_gains.where(scores.assign(model="GSTARX, west", variable="value")) == [
        "With west weights, the neighbours lower the RMSE of 1 of the 3 series, most for a "
        "(−10.0%). They do worst for c (+5.0%) and b (+0.0%)."
    ]


def test_a_leader_is_named_only_if_the_gap_is_wide():
    pairs = pd.DataFrame({"location": ["east", "west"], "source_location": ["west", "east"]})
    pairs["correlation"] = [0.5, 0.3]
    leads = pd.DataFrame({"lead": {"east": -0.2, "west": 0.2}})
    text = neighbour_gains.leaders(pairs.assign(limit=0.03), leads, {"upwind": 0.1}, DAYS)
    assert "west correlates at 0.50 with east a day later, and the reverse is 0.30" in text
    assert "west leads most, and east follows most" in text and "0.10 with upwind" in text
    assert "no location clearly" in neighbour_gains.leaders(
        pairs.assign(limit=0.2), leads, {}, DAYS
    )


def test_suspect_test_values_are_owned_up_to():
    assert "include 12 suspect or estimated test values" in neighbour_gains.doubtful(12)
    assert not neighbour_gains.doubtful(0)
