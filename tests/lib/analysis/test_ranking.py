"""Rankings and contrasts, against numbers worked out by hand and against statsmodels."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.multitest import multipletests

import gstarx as gx
from samples import seasonal_panel

SCORES = pd.DataFrame(
    {
        "model": ["A", "A", "B", "B"],
        "protocol": "multi_step",
        "variable": "notes",
        "location": ["x", "y", "x", "y"],
        "smape": [10.0, 30.0, 12.0, 20.0],
        "mase": 1.0,
        "rmse": [1.0, 2.0, 3.0, 4.0],
    }
)
PANEL = pd.DataFrame(100.0, seasonal_panel(72).index, seasonal_panel(72).columns[:2])
PANEL += np.arange(72)[:, None]


def test_models_are_ranked_within_one_protocol():
    both = pd.concat([SCORES, SCORES.assign(protocol="one_step", smape=[1.0, 1.0, 1.0, 9.0])])
    ranking = gx.rank_models(both)
    assert ranking.reset_index().to_numpy().tolist() == [["B", 16, 1, 3.5, 1], ["A", 20, 1, 1.5, 1]]
    assert gx.rank_models(both, protocol="one_step")["series_won"].to_dict() == {"A": 2, "B": 1}
    assert gx.rank_models(both, score="rmse")["series_won"].to_dict() == {"A": 2, "B": 0}


@pytest.mark.parametrize(
    ("scores", "options", "message"),
    [
        (SCORES.drop(columns="location"), {}, "lacks location"),
        (SCORES, {"protocol": "one_step"}, "Unknown protocol"),
        (SCORES, {"score": "mape"}, 'Did you mean "smape"'),
        (pd.concat([SCORES, SCORES]), {}, "two rows for one series"),
        (SCORES[:3], {}, "different series"),
    ],
)
def test_scores_that_cannot_be_ranked_are_refused(scores, options, message):
    with pytest.raises(gx.InputError, match=message):
        gx.rank_models(scores, **options)


def backtest_with(errors, months=36):
    """Each model misses by its share of the observation, give or take a little."""
    generator, rows = np.random.default_rng(0), gx.to_long(PANEL[-months:])
    rows = rows.assign(protocol="one_step", origin=str(PANEL.index[-months - 1]), horizon=1)
    tables = [
        rows.assign(
            model=name, forecast=rows["value"] * generator.normal(1 + share, 0.01, len(rows))
        )
        for name, share in errors.items()
    ]
    return gx.Backtest(pd.concat(tables).drop(columns="value"), PANEL)


def test_contrasts_give_each_change_and_adjust_within_a_question():
    results = backtest_with({"good": 0.05, "twin": 0.05, "triplet": 0.05, "bad": 0.2})
    questions = {
        "clear": [("good", "bad"), ("bad", "good")],
        "close": [("good", "twin"), ("good", "triplet"), ("good", "absent")],
    }
    table = results.contrasts(questions, protocol="one_step", skip_missing=True)
    assert list(table["verdict"]) == ["better", "worse", "could be chance", "could be chance"]
    assert list(table["series_improved"][:2]) == ["2 of 2", "0 of 2"]
    assert table["smape_change"][0] == pytest.approx(200 * (0.05 / 2.05 - 0.2 / 2.2), abs=0.3)
    for _, rows in table.groupby("question"):
        expected = multipletests(rows["p_value"], method="holm")[1]
        np.testing.assert_allclose(rows["holm_p_value"], expected)
    with pytest.raises(gx.InputError, match='Unknown model "absent"'):
        results.contrasts(questions, protocol="one_step")
    with pytest.raises(gx.InputError, match="pairs by question"):
        results.contrasts(questions["clear"], protocol="one_step")


def test_excluded_months_can_leave_too_few_for_a_verdict():
    results, question = backtest_with({"good": 0.05, "bad": 0.2}, 24), {"q": [("good", "bad")]}
    excluded = gx.mark_cells(PANEL, [[str(PANEL.index[-1]), *key] for key in PANEL])
    assert results.contrasts(question, protocol="one_step")["verdict"].item() == "better"
    row = results.contrasts(question, protocol="one_step", exclude=excluded).iloc[0]
    assert (row["months"], row["verdict"]) == (23, "too few months")
    assert row["smape_change"] < 0 and np.isnan(row["p_value"])


def test_without_origins_every_table_has_its_columns_and_no_rows():
    options = {"horizon": 3, "workers": 1, "skip_failures": True}
    full = gx.backtest(gx.SeasonalNaive(), PANEL, origins="2004-12", **options)
    with pytest.warns(gx.LeftOutWarning, match="no origin"):
        empty = gx.backtest(gx.SeasonalNaive(), PANEL, origins=[], **options)
    for table in (
        lambda results: results.predictions,
        lambda results: results.scores("horizon", protocol=["multi_step", "one_step"]),
        lambda results: results.scores("holiday", holidays="eid_al_fitr"),
        lambda results: gx.rank_models(results.scores(["variable", "location"])),
        lambda results: results.contrasts({"q": [("Seasonal naive",) * 2]}, skip_missing=True),
    ):
        assert (len(table(empty)), list(table(empty))) == (0, list(table(full)))
    with pytest.raises(gx.InputError, match="at least one origin"):
        empty.plot()
