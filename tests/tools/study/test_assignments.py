"""A study's values, written into a cell, are the same values when the cell runs."""

from hypothesis import given, settings
from hypothesis import strategies as st

import gstarx as gx
from gstarx_tools.study.assignments import as_code, rewritten
from samples import JAVA_KM, laily_regression

LITERALS = st.recursive(
    st.none() | st.booleans() | st.integers() | st.text() | st.floats(-1e30, 1e30),
    lambda inner: st.lists(inner) | st.tuples(inner) | st.dictionaries(st.text(), inner),
    max_leaves=12,
)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(LITERALS)
def test_any_value_stays_a_value(value):
    names = {}
    cell = rewritten('a = "é"; b = [\n    1,\n]  # why\nc = 3', {"b": value})
    exec(cell, names)
    assert (names["a"], names["b"], names["c"]) == ("é", value, 3)
    assert cell.endswith("  # why\nc = 3")


def test_a_model_refers_to_earlier_names_and_lines_stay_short():
    regression, weights = laily_regression("inflow"), [gx.Uniform(), gx.InverseDistance(JAVA_KM)]
    model = gx.GSTARX(regression, lags=[1, 12], weights=weights)
    code, names = as_code({"regression": regression, "weights": weights, "m": model}), {"gx": gx}
    exec(code, names)
    assert repr(names["m"]) == repr(model)
    assert code.count("gx.TSR") == code.count("gx.Uniform") == 1
    assert max(map(len, code.splitlines())) < 90
