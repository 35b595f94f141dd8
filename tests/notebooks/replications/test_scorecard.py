"""How a status comes about, and whether the committed scorecard keeps its promises."""

import pandas as pd
import pytest

import gstarx as gx
from gstarx_tools.spreadsheet import as_csv
from overview import summary
from samples import ROOT, published
from scorecard import Scorecard, tally


def one(published, reproduced, **more):
    return pd.DataFrame([{"item": "x", "published": published, "reproduced": reproduced, **more}])


@pytest.mark.parametrize(
    ("kind", "printed", "near", "far", "more"),
    [
        ("coefficient", 1.0, 1.019, 1.021, {"std_error": 2}),
        ("score", -200, -200.9, -201.1, {}),
        ("score", 2.0, 2.05, 2.06, {"decimals": 1}),
        ("statistic", 0, 0, 1e-9, {}),
        ("p_value", 0.001, 0.005, 0.007, {}),
        ("p_value", "<0.001", 0.0009, 0.002, {}),
        ("p_value", ">0.15", 0.6, 0.1, {}),
        ("choice", 2, 2, 3, {}),
        ("choice", "+.-", "+.-", "+..", {}),
    ],
)
def test_the_status_follows_from_the_tolerance(kind, printed, near, far, more):
    rows = [
        Scorecard("a").compare("T", kind, one(printed, x, note="Why.", **more)) for x in (near, far)
    ]
    assert pd.concat(rows)[["status", "note"]].to_numpy().tolist() == [
        ["match", ""],
        ["differs", "Why."],
    ]


@pytest.mark.parametrize(
    ("values", "message"), [(one(1, 2), "Add a note"), (one(1, None), "lacks a value")]
)
def test_an_unexplained_or_missing_value_is_refused(values, message):
    with pytest.raises(gx.InputError, match=message):
        Scorecard("a").compare("T", "score", values)


def test_a_cell_run_twice_counts_once_and_an_item_twice_is_refused():
    card = Scorecard("a")
    for _ in range(2):
        card.compare("T", "score", one(1, 1))
    assert len(card.rows) == 1
    card.compare("T", "score", pd.concat([one(1, 1)] * 2))
    with pytest.raises(gx.InputError, match="twice"):
        _ = card.rows


def test_stacked_scorecards_are_counted_once():
    parts = [Scorecard(name).compare("T", "score", one(1, 1)) for name in "aab"]
    assert tally(pd.concat(parts), "thesis")["match"].to_dict() == {"a": 2, "b": 1}


def test_negative_numbers_stay_numbers_beside_text(tmp_path):
    card = Scorecard("a")
    card.compare("T", "score", one("-1.5", -1.5))
    card.compare("U", "choice", one("+.-", "+.-"))
    (tmp_path / "rows.csv").write_bytes(as_csv(card.rows[["published", "reproduced"]]))
    assert (tmp_path / "rows.csv").read_text(encoding="utf-8").split()[1:] == [
        "-1.5,-1.5",
        "'+.-,'+.-",
    ]


@pytest.fixture(scope="module")
def committed():
    return pd.read_csv(ROOT / "reports" / "replications" / "scorecard.csv")


@pytest.mark.parametrize(
    ("thesis", "name", "columns"),
    [
        ("laily_2020", "java_tsr_coefficients", "estimate|std_error|t_value"),
        ("laily_2020", "java_space_time_coefficients", "estimate|std_error"),
        ("laily_2020", "java_accuracy", "value"),
        ("laily_2020", "java_mean_test_smape", "TSR|ARIMAX|GSTARX"),
        ("putri_2020", "east_java_accuracy", "value"),
        ("isnaini_2020", "tourists_gstar_coefficients", "estimate|std_error"),
        ("isnaini_2020", "tourists_holdout_predictions", "ols_|sur_"),
    ],
)
def test_every_published_result_has_a_row(committed, thesis, name, columns):
    def counts(values):
        return pd.to_numeric(values, errors="coerce").dropna().map("{:.7g}".format).value_counts()

    wanted = counts(published(name).filter(regex=columns).stack())
    found = counts(committed["published"][committed["thesis"] == thesis])
    assert len(wanted)
    assert not wanted[wanted > found.reindex(wanted.index, fill_value=0)].to_dict()


def test_the_readme_has_the_current_counts(committed):
    assert summary(committed, "reports/replications/") in (ROOT / "README.md").read_text("utf-8")
