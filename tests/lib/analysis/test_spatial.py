"""Moran's I on maps whose answer is known, and against SciPy's permutation test."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gstarx as gx
from samples import panel_of


def ring(size):
    names = [chr(ord("A") + i) for i in range(size)]
    return gx.Neighbours({name: names[i - 1] for i, name in enumerate(names)})


def test_a_wave_around_a_ring_has_the_cosine_of_its_step():
    steps = 2 * np.pi * np.array([1, 2, 3, 6]) / 12
    table = gx.morans_i(panel_of(5 + np.cos(np.outer(steps, np.arange(12)))), ring(12))
    np.testing.assert_allclose(table["statistic"], np.cos(steps), atol=1e-12)
    assert (table["p_value"] < 0.05).to_list() == [True, True, False, True]


def test_the_exact_p_value_agrees_with_scipy():
    values, matrix = np.random.default_rng(0).uniform(size=(2, 6, 6))
    np.fill_diagonal(matrix, 0)

    def moran(x):
        z = x - x.mean()
        return 6 / matrix.sum() * (matrix * np.outer(z, z)).sum() / (z @ z)

    weights = gx.WeightMatrix(pd.DataFrame(matrix, list("ABCDEF"), list("ABCDEF")))
    for row, x in zip(gx.morans_i(panel_of(values), weights).itertuples(), values, strict=True):
        test = stats.permutation_test([x], moran, permutation_type="pairings")
        assert (row.statistic, row.p_value) == pytest.approx((test.statistic, test.pvalue))
        assert row.expected == pytest.approx(test.null_distribution.mean())


def test_the_size_holds_and_column_order_does_not_matter():
    panel = panel_of(np.random.default_rng(1).exponential(size=(1000, 10)))
    table = gx.morans_i(panel, ring(10))
    assert 0.03 < (table["p_value"] <= 0.05).mean() < 0.07
    pd.testing.assert_frame_equal(gx.morans_i(panel.iloc[:, ::-1], ring(10)), table)


def test_three_locations_get_no_p_value():
    with pytest.warns(gx.GstarxWarning, match="no p-value with 3 locations"):
        table = gx.morans_i(panel_of([[1, 2, 7], [3, 1, 2]]), gx.Uniform())
    np.testing.assert_allclose(table["statistic"], -0.5)
    assert table["p_value"].isna().all()


def test_a_month_without_differences_is_named():
    with pytest.warns(gx.GstarxWarning, match="equal in 2000-02"):
        table = gx.morans_i(panel_of([range(6), [0.1] * 6]), ring(6))
    assert table[["statistic", "p_value"]].isna().sum(axis=1).to_list() == [0, 2]


@pytest.mark.parametrize(
    ("size", "weights", "message"), [(2, gx.Uniform(), "three locations"), (6, "ring", "scheme")]
)
def test_mistakes_are_named(size, weights, message):
    with pytest.raises(gx.InputError, match=message):
        gx.morans_i(panel_of(np.eye(size)), weights)


def test_mape_by_hand_and_at_a_zero():
    assert gx.mape(panel_of([100, -50]), panel_of([110, -40])).item() == pytest.approx(15)
    with pytest.raises(gx.InputError, match="zero in 2000-02"):
        gx.mape(panel_of([100, 0]), panel_of([110, 1]))
