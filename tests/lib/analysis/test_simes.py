import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gstarx as gx


def terms(p_values, order=1, source="a"):
    columns = {"variable": "a", "source_variable": source, "spatial_order": order}
    return pd.DataFrame(columns | {"bootstrap_p_value": p_values})


def test_it_is_the_smallest_adjusted_p_value_of_benjamini_and_hochberg():
    own, near, other = np.random.default_rng(0).uniform(size=(3, 9)) ** 3
    parts = [terms([0.0], np.nan), terms(other, 0, "b"), terms(near), terms(own, 0)]
    table = gx.simes_test(pd.concat(parts))
    assert table["terms"].tolist() == ["own", "neighbours", "other variables"]
    for row, p_values in zip(table.itertuples(), (own, near, other), strict=True):
        assert row.p_value == pytest.approx(stats.false_discovery_control(p_values).min())
        assert (row.count, row.significant) == (9, (p_values < 0.05).sum())


def test_the_smallest_of_several_p_values_is_no_evidence():
    assert gx.simes_test(terms([0.02, 0.4, 0.6, 0.8]))["p_value"].item() == pytest.approx(0.08)


def test_a_table_without_the_bootstrap_is_refused():
    with pytest.raises(gx.InputError, match=r"\.bootstrap\(\)"):
        gx.simes_test(gx.GSTAR().fit(gx.load_tourists()).lag_coefficients)
