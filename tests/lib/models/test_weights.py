import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.tsa.stattools import ccf

import gstarx as gx
from samples import panel_of, var_path

PANEL = panel_of(var_path({1: 0.3 * np.eye(3) + 0.15}, 80, seed=0))
KM = {("A", "B"): 100, ("A", "C"): 300, ("C", "B"): 200}


def test_inverse_distance_from_one_triangle():
    expected = [[0, 3 / 4, 1 / 4], [2 / 3, 0, 1 / 3], [2 / 5, 3 / 5, 0]]
    np.testing.assert_allclose(gx.InverseDistance(KM).matrix(PANEL), expected)


def test_distance_bands_define_spatial_orders():
    weights = gx.InverseDistance(KM, bands=(150, 500))
    np.testing.assert_allclose(weights.matrix(PANEL), [[0, 1, 0], [1, 0, 0], [0, 0, 0]])
    np.testing.assert_allclose(
        weights.matrix(PANEL, order=2), [[0, 0, 1], [0, 0, 1], [0.4, 0.6, 0]]
    )


def test_coordinates_give_great_circle_distances():
    # From A, the pole is a quarter circle away, and C a twelfth, across the date line.
    weights = gx.InverseDistance.from_coordinates({"A": (0, 170), "B": (90, 0), "C": (0, -160)})
    np.testing.assert_allclose(weights.matrix(PANEL).loc["A"], [0, 1 / 4, 3 / 4])


def test_binary_neighbours_count_both_ways():
    weights = gx.Neighbours({"B": ["A", "C"]})
    np.testing.assert_allclose(weights.matrix(PANEL), [[0, 1, 0], [0.5, 0, 0.5], [0, 1, 0]])
    np.testing.assert_allclose(weights.matrix(PANEL, order=2), [[0, 0, 1], [0, 0, 0], [1, 0, 0]])


@pytest.mark.parametrize("signed", [False, True])
def test_correlation_weights_follow_statsmodels_ccf(signed):
    series = (PANEL * [1, 1, -0.5])["value"]
    r = np.array([ccf(series["A"], series[other], adjusted=False)[2] for other in "BC"])
    expected = r / r.sum() if signed else abs(r) / abs(r).sum()
    np.testing.assert_allclose(
        gx.CrossCorrelation(signed=signed).matrix(series, lag=2).loc["A"][1:], expected
    )


def test_a_users_matrix_is_matched_by_name():
    frame = pd.DataFrame([[0, 1, 2], [3, 0, 4], [5, 6, 0.0]], list("ABC"), list("ABC"))
    shuffled = gx.WeightMatrix(frame.loc[list("CAB"), list("BCA")])
    pd.testing.assert_frame_equal(shuffled.matrix(PANEL), frame.astype(float))


@given(st.integers(2, 7), st.integers(0, 1000))
def test_rows_sum_to_one_and_the_diagonal_is_zero(size, seed):
    random = np.random.default_rng(seed)
    panel = panel_of(random.normal(size=(30, size)))
    places = {place: random.uniform(-60, 60, 2) for _, place in panel.columns}
    for weights in (
        gx.Uniform(),
        gx.CrossCorrelation(),
        gx.InverseDistance.from_coordinates(places),
    ):
        matrix = weights.matrix(panel).to_numpy()
        np.testing.assert_allclose(matrix.sum(axis=1), 1)
        assert not np.diag(matrix).any()
        assert (matrix >= 0).all()


@pytest.mark.filterwarnings("ignore:The weights give")
def test_likely_slips_are_warned_of():
    panel = PANEL.rename(columns={"B": "Ngurah Rai"})
    weights = gx.Neighbours({"A": ["Ngurah rai"], "Ngurah Rai": ["C"]})
    with pytest.warns(gx.GstarxWarning, match='"Ngurah rai".*Did you mean "Ngurah Rai"'):
        gx.GSTAR(weights=weights).fit(panel)
    with pytest.warns(gx.GstarxWarning, match="is 10, but 100 the other way"):
        gx.InverseDistance({"A": {"B": 10}, "B": {"A": 100}})


def test_a_table_of_neighbours_reads_like_the_lists():
    nested = {"A": {"B": 1, "C": 0}, "B": {"C": 1}}
    frame = pd.DataFrame([[0, 1, 0], [1, 0, 1], [0, 1, 0]], list("ABC"), list("ABC"))
    for links in (nested, frame, frame > 0, {("A", "B"): 1, ("B", "C"): 1}, {"B": ["A", "C"]}):
        expected = [[0, 1, 0], [0.5, 0, 0.5], [0, 1, 0]]
        np.testing.assert_array_equal(gx.Neighbours(links).matrix(PANEL), expected)


def test_a_location_outside_every_band_is_named():
    with pytest.warns(gx.GstarxWarning, match='give "C" no neighbour'):
        gx.GSTAR(weights=gx.InverseDistance(KM, bands=150)).fit(PANEL)


@pytest.mark.parametrize("matrix", [np.ones((4, 4)), np.full((4, 4), np.nan), 1 - np.eye(3)])
def test_a_faulty_scheme_of_ones_own_is_named(matrix):
    faulty = type("Faulty", (gx.Weights,), {"name": "faulty", "_matrix": lambda *_: matrix})()
    for use in (faulty.matrix, gx.GSTAR(weights=faulty).fit):
        with pytest.raises(gx.InputError, match=r"faulty weights .* zeros on the diagonal"):
            use(gx.load_tourists())
