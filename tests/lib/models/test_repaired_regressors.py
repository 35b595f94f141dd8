"""The searches keep, and judge rightly, regressors that differ between the series."""

import numpy as np
import pandas as pd
import pytest

import gstarx as gx
from frequencies import panel_by


@pytest.fixture(scope="module")
def study():
    """Each place's own rain acts two months late, and one place drops for good."""
    panel = panel_by("month")
    rain = pd.DataFrame(np.random.default_rng(3).normal(size=panel.shape), panel.index)
    rain = rain.set_axis(panel.rename(columns={"v1": "rain"}).columns, axis=1)
    panel += 8 * rain.shift(2).fillna(0).to_numpy()
    panel.iloc[60:, 1] -= 40
    own = [gx.Exogenous(rain, lags=[2]), gx.Step("2015-01", series="p2", name="drop")]
    return panel, gx.TSR(gx.Trend(), gx.Months(), *own)


@pytest.mark.parametrize("build", [lambda regression: regression, gx.ARIMAX, gx.GSTARX])
def test_a_repair_keeps_them(study, build):
    panel, regression = study
    fit = gx.Repaired(build(regression)).fit(panel)
    assert fit.model._regressors()[-2:] == list(regression.regressors[-2:])
    np.testing.assert_allclose(gx.effects(fit, replications=19)["effect"], [8, 8, -40, 8], rtol=0.2)


def test_a_repair_judges_each_series_by_its_own_terms(study):
    panel, regression = study
    together, alone = (
        gx.Repaired(regression).choose(part).candidates.query("step == 'regression'")
        for part in (panel, panel_by("month"))
    )
    assert together.query("chosen")["candidate"].item().startswith("no difference")
    assert together["candidate"].str.endswith("exogenous, interventions").all()
    assert together["candidate"].tolist() == alone["candidate"].tolist()


def test_a_term_that_one_series_cannot_tell_apart_stays_for_the_others(study):
    panel, regression = study
    twin = gx.Step("2015-01", name="twin")
    model = gx.Repaired(regression.with_options(regressors=[*regression.regressors, twin]))
    with pytest.warns(gx.LeftOutWarning, match='leaves out "twin"'):
        table = model.fit(panel).coefficients
    assert table.query("term == 'twin'")["location"].tolist() == ["p1", "p3"]


def test_stepwise_keeps_a_regressor_with_values_by_location(study):
    panel, regression = study
    chosen = gx.stepwise(panel, regression, keep=[regression.regressors[2]]).regression.terms
    assert all("rain(t-2)" in terms for terms in chosen.values())
    assert ["drop" in terms for terms in chosen.values()] == [False, True, False]


def test_box_cox_allows_for_them_and_for_the_periods_that_a_lag_takes(study):
    panel, regression = study
    found = gx.box_cox_lambda(np.exp(panel / 30), regression)
    np.testing.assert_allclose(found["estimate"], 0, atol=0.2)
