"""The replication of Putri (2020), against its print and against independent computations."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, signal

import gstarx as gx
from gstarx.data.download import fetch_bank_file
from putri import accuracy, estimates, example, fair, fitting
from putri.specifications import KEYS, OFFICES, pasted_cells, repaired, specify
from scorecard import Scorecard

PUBLISHED = Path(__file__).parents[3] / "data" / "raw" / "published"
NOTES = ["Rp100k", "Rp50k", "Rp20k", "Rp10k", "Rp5k", "Rp2k", "Rp1k"]


def printed(name, **options):
    return pd.read_csv(PUBLISHED / f"{name}.csv", **options)


@pytest.fixture(scope="module")
def panels(bank_file):
    return {
        flow: gx.load_bank_flows(flow, notes=["total", *NOTES], offices=OFFICES, start="2010-01")
        for flow in ("inflow", "outflow")
    }


@pytest.fixture(scope="module")
def regressions():
    dates = gx.Holiday.named("eid_al_fitr").table()["start"].astype(str)
    eid = gx.Holiday("eid", dates.replace("2018-06-15", "2018-06-16"))
    return {
        flow: gx.TSR(gx.Trend(), gx.Months(), gx.HolidayWeeks(eid, shifts=shifts))
        for flow, shifts in (("inflow", (0, 1)), ("outflow", (-1, 0)))
    }


@pytest.fixture(scope="module")
def series(panels, regressions):
    return specify(panels, regressions, printed("east_java_orders", dtype=str))


def test_the_total_adds_the_notes_that_were_issued_and_no_coins(bank_file):
    rows = pd.read_csv(fetch_bank_file()).query("Flow == 'Outflow' and Kota == 'Kediri'")
    notes = rows.query("Tahun >= 2000").sort_values(["Tahun", "Bulan"]).filter(regex=r"^K\d")
    assert notes.isna().any(axis=None)
    total = gx.load_bank_flows("outflow", notes="total", offices="Kediri")
    np.testing.assert_allclose(total["total", "Kediri"], notes.sum(axis=1) / 1000)


def test_a_misspelt_total_is_named(bank_file):
    with pytest.raises(gx.InputError, match='Did you mean "total"'):
        gx.load_bank_flows("inflow", notes=["Total"])


def test_estimates_in_the_pasted_cells_restore_the_printed_totals(panels, regressions):
    inflow = repaired({"inflow": panels["inflow"]}, regressions)["inflow"]
    changed = ~np.isclose(inflow, panels["inflow"])
    np.testing.assert_array_equal(changed, pasted_cells("inflow", inflow))
    means = printed("putri_descriptives").query("flow == 'inflow' and statistic == 'mean'")
    means = means.query("variable == 'total'")["value"]
    np.testing.assert_allclose(inflow["total"].mean(), means, rtol=0.005)
    assert not np.isclose(panels["inflow"]["total"].mean(), means, rtol=0.005).any()


def test_scores_match_or_name_their_cause(series):
    expected = {
        ("inflow", "Rp50k", "Malang"): set(),  # differenced
        ("inflow", "Rp1k", "Kediri"): set(),  # negative forecasts
        ("outflow", "total", "Jember"): set(),
        ("inflow", "total", "Malang"): {"Our total includes the pasted"},
        ("outflow", "Rp1k", "Malang"): {"prediction of 2018-05 is 0"},
        ("inflow", "Rp5k", "Kediri"): {"AR root reaches the unit circle"},
    }
    fits = {key: fitting.arimax(series[key], series[key].train) for key in expected}
    appendix = printed("putri_coefficients", dtype=str).query("table == 'Lampiran 1'")
    edge = estimates.on_the_edge(appendix.merge(pd.DataFrame(list(fits), columns=KEYS)), fits)
    cells = accuracy.compare(
        Scorecard("putri"), printed("east_java_accuracy"), series, {"ARIMAX": fits}, edge
    )
    assert len(cells) == 4 * len(expected)
    for key, rows in cells.groupby(KEYS):
        notes = set(rows["note"]) - {""}
        assert len(notes) == len(expected[key])
        assert all(words in note for words in expected[key] for note in notes)


def test_the_moving_average_of_jember_has_no_invertible_optimum(series):
    one = series["inflow", "Rp1k", "Jember"]
    data = np.column_stack([one.train, one.regression.design(one.train.index)])

    def polynomial(theta):
        return np.r_[1, theta[:2], np.zeros(5), theta[2:]]

    def squares(theta):
        if root(theta) < 0.8:  # The filter would overflow.
            return 1e3
        both = signal.lfilter([1], polynomial(theta), data, axis=0)
        return np.linalg.lstsq(both[:, 1:], both[:, 0])[1].item()

    def root(theta):
        return np.abs(np.roots(polynomial(theta)[::-1])).min()

    theta = np.array([0.7, 0.2, 0.2, 0.3])
    for limit in (1.05, 1.02, 1.0):
        outside = optimize.NonlinearConstraint(root, limit, np.inf)
        theta = optimize.minimize(squares, theta, method="SLSQP", constraints=outside).x
        assert root(theta) == pytest.approx(limit, abs=1e-4)
    # Lampiran 1 stops next to this point.
    np.testing.assert_allclose(theta, [0.969, 0.349, 0.253, 0.581], atol=0.01)
    assert fitting.arimax(one, one.train).remarks == (fitting.NO_OPTIMUM,)


def test_backward_elimination_gives_the_printed_score(series):
    one = series["inflow", "Rp50k", "Jember"]
    model = gx.ARIMAX(one.regression, order=one.order, method="joint")
    forecast = example.keep_significant(model, one.train).forecast(18)
    assert gx.rmse(one.test, forecast).item() == pytest.approx(107.8155, abs=0.001)


def test_the_fair_choice_ignores_the_test_months(series):
    one = series["inflow", "Rp50k", "Jember"]
    spoilt = replace(one, panel=pd.concat([one.train, 100 * one.test]))
    first, second = (fair.choose(s, gx.Training(restarts=1, workers=1)) for s in (one, spoilt))
    assert first.winner == second.winner
    for model in fitting.MODELS:
        assert first.trials[model].fit.train.index[-1] == pd.Period("2016-12")
        assert first.fits[model].forecast(18).equals(second.fits[model].forecast(18))


def test_smallest_root_of_known_polynomials():
    def root(**terms):
        return estimates.smallest_root(pd.DataFrame(terms.items(), columns=["term", "estimate"]))

    assert root(t=4.0, ar3=0.125) == pytest.approx(2)
    assert root(ar1=0.3, ar11=0.7) == pytest.approx(1)
    assert root(t=4.0, S1=2.0) == np.inf


def test_the_transcribed_winners_add_up_to_the_claim():
    wins = printed("putri_series")["winner"].value_counts().to_dict()
    assert wins == {"ARIMAX-DNN": 32, "DNN": 26, "ARIMAX": 6}
