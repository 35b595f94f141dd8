"""The joint tests of a fit are the plain tests, given the fit's own design and terms."""

import numpy as np
import pytest

import gstarx as gx
from samples import seasonal_panel

PANEL = seasonal_panel()
REGRESSION = gx.TSR(gx.Trend(), gx.Months())


def test_each_variable_is_a_system_with_its_own_terms():
    fit = gx.GSTARX(REGRESSION).fit(PANEL)
    table = gx.system_tests(fit, ["portmanteau", "breusch_pagan"]).query("variable == 'coins'")
    design = REGRESSION.design(PANEL.index)[1:]
    by_ols = gx.GSTARX(REGRESSION, method="ols").fit(PANEL).innovations[["coins"]]
    white = gx.portmanteau(fit.innovations[["coins"]], [3, 6, 12], fitted_terms=6, design=design)
    expected = [*white["statistic"], *gx.breusch_pagan(by_ols, design=design)["statistic"]]
    np.testing.assert_allclose(table.dropna(subset="dof")["statistic"], expected)
    # With this many months, the number of fitted terms says nearly all.
    np.testing.assert_allclose(table["p_value"][:3], white["p_value"], atol=0.08)


def test_other_fits_are_refused():
    with pytest.raises(gx.InputError, match="space-time model"):
        gx.system_tests(REGRESSION.fit(PANEL))
