"""The replication of Putri (2020), against its print and against independent computations."""

import warnings
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, signal
from thesis_cells import run_cells

import gstarx as gx
from gstarx.data.download import fetch_bank_file
from putri import accuracy, estimates
from putri.common import KEYS
from putri.every_series import for_each
from scorecard import Scorecard

PUBLISHED = Path(__file__).parents[3] / "data" / "raw" / "published"


def printed(name, **options):
    return pd.read_csv(PUBLISHED / f"{name}.csv", **options)


@pytest.fixture(scope="module")
def east(bank_file):
    return run_cells(
        "putri_2020",
        """load regressions repair example-ols example-arimax elimination series fit-arimax
        fit-network add-stages choose""",
    )


def test_the_total_adds_the_notes_that_were_issued_and_no_coins(bank_file):
    rows = pd.read_csv(fetch_bank_file()).query("Flow == 'Outflow' and Kota == 'Kediri'")
    notes = rows.query("Tahun >= 2000").sort_values(["Tahun", "Bulan"]).filter(regex=r"^K\d")
    assert notes.isna().any(axis=None)
    total = gx.load_bank_flows("outflow", notes="total", offices="Kediri")
    np.testing.assert_allclose(total["total", "Kediri"], notes.sum(axis=1) / 1000)


def test_a_misspelt_total_is_named(bank_file):
    with pytest.raises(gx.InputError, match='Did you mean "total"'):
        gx.load_bank_flows("inflow", notes=["Total"])


def test_estimates_in_the_pasted_cells_restore_the_printed_totals(east):
    panels, inflow = east.panels, east.repaired["inflow"]
    changed = ~np.isclose(inflow, panels["inflow"])
    np.testing.assert_array_equal(changed, east.pasted["inflow"])
    means = printed("putri_descriptives").query("flow == 'inflow' and statistic == 'mean'")
    means = means.query("variable == 'total'")["value"]
    np.testing.assert_allclose(inflow["total"].mean(), means, rtol=0.005)
    assert not np.isclose(panels["inflow"]["total"].mean(), means, rtol=0.005).any()


@pytest.mark.filterwarnings("ignore::gstarx.errors.ARUnitRootWarning")
def test_scores_match_or_name_their_cause(east):
    expected = {
        ("inflow", "Rp50k", "Malang"): set(),  # differenced
        ("inflow", "Rp1k", "Kediri"): set(),  # negative forecasts
        ("outflow", "total", "Jember"): set(),
        ("inflow", "total", "Malang"): {"Our total includes the pasted"},
        ("outflow", "Rp1k", "Malang"): {"prediction of 2018-05 is 0"},
        ("inflow", "Rp5k", "Kediri"): {"AR root reaches the unit circle"},
    }
    fits = {key: east.fit_arimax(east.series[key], east.series[key].train) for key in expected}
    scored = run_cells("putri_2020", "add-stages scores", series=east.series, fits={"ARIMAX": fits})
    appendix = printed("putri_coefficients", dtype=str).query("table == 'Lampiran 1'")
    edge = estimates.on_the_edge(appendix.merge(pd.DataFrame(list(fits), columns=KEYS)), fits)
    cells = accuracy.compare(
        Scorecard("putri"),
        printed("east_java_accuracy"),
        scored.scores,
        east.series,
        scored.predictions,
        edge,
    )
    assert len(cells) == 4 * len(expected)
    for key, rows in cells.groupby(KEYS):
        notes = set(rows["note"]) - {""}
        assert len(notes) == len(expected[key])
        assert all(words in note for words in expected[key] for note in notes)


def test_the_moving_average_of_jember_has_no_invertible_optimum(east):
    one = east.series["inflow", "Rp1k", "Jember"]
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
    with pytest.warns(gx.GstarxWarning, match="no optimum"):
        (fit,) = east.fit_arimax(one, one.train)
    assert fit.model.method == "two_stage"


def test_backward_elimination_gives_the_printed_score(east):
    forecast = east.reduced.forecast(18)
    assert gx.rmse(east.test, forecast).item() == pytest.approx(107.8155, abs=0.001)


def test_the_fair_choice_ignores_the_test_months(east, monkeypatch):
    def noting_the_last_month(name, one, train, **network):
        searched = isinstance(network["hidden"], list)
        ends.add((searched, str(train.index[-1])))
        return east.fit_network(name, one, train, **network)

    ends = set()
    monkeypatch.setitem(east.choose.__globals__, "fit_network", noting_the_last_month)
    one = east.series["inflow", "Rp50k", "Jember"]
    spoilt = SimpleNamespace(**vars(one) | {"test": 100 * one.test})
    (winner, first), (other_winner, second) = east.choose(one), east.choose(spoilt)
    assert winner == other_winner
    assert ends == {(True, "2016-12"), (False, "2017-12")}
    for name in ("DNN", "ARIMAX-DNN"):
        assert east.forecast(first[name], 18).equals(east.forecast(second[name], 18))


def test_each_kind_of_warning_is_given_once_with_its_series():
    def double(value):
        for _ in range(value):
            warnings.warn("Doubtful.", gx.GstarxWarning, stacklevel=2)
        return 2 * value

    series = {("inflow", "Rp1k", office): count for count, office in enumerate("ABC")}
    with pytest.warns(gx.GstarxWarning) as caught:
        assert for_each(double, series) == dict(zip(series, [0, 2, 4], strict=True))
    ours = [warning for warning in caught if issubclass(warning.category, gx.GstarxWarning)]
    assert [str(warning.message) for warning in ours] == [
        "Doubtful for inflow Rp1k at B and inflow Rp1k at C."
    ]


def test_smallest_root_of_known_polynomials():
    def root(**terms):
        return estimates.smallest_root(pd.DataFrame(terms.items(), columns=["term", "estimate"]))

    assert root(t=4.0, ar3=0.125) == pytest.approx(2)
    assert root(ar1=0.3, ar11=0.7) == pytest.approx(1)
    assert root(t=4.0, S1=2.0) == np.inf


def test_the_transcribed_winners_add_up_to_the_claim():
    wins = printed("putri_series")["winner"].value_counts().to_dict()
    assert wins == {"ARIMAX-DNN": 32, "DNN": 26, "ARIMAX": 6}
