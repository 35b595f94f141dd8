"""The baselines, against statsmodels and their formulas."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.tsa.api import VAR, ETSModel

import gstarx as gx
from gstarx.models.baselines import ets
from samples import arma, panel_of, seasonal_panel, var_path

TIME = np.arange(96)
WAVE, NOISE = np.sin(2 * np.pi * TIME / 12), arma([1], [1], 96, seed=0)
WALK = np.cumsum(arma([1], [1], 96, seed=1))
SERIES = {
    "ETS(A,N,N)": WALK + NOISE - 30,
    "ETS(A,Ad,A)": np.cumsum(WALK) / 3 + (20 + TIME / 4) * WAVE + NOISE - 900,
    "ETS(M,N,M)": 1e9 * np.exp(0.05 * WALK + (0.5 - TIME / 600) * WAVE + 0.05 * NOISE),
}


def test_seasonal_naive_repeats_the_last_year():
    panel = seasonal_panel(40) * [1, 1, 1, 1, 1, 0]
    fit = gx.SeasonalNaive().fit(panel)
    np.testing.assert_array_equal(fit.forecast(24), np.tile(panel[-12:], (2, 1)))
    table, spread = fit.forecast(24, level=80), np.sqrt((panel.diff(12) ** 2).mean().to_numpy())
    expected = stats.t.ppf(0.9, 28) * np.outer(spread, np.sqrt(np.repeat([1, 2], 12)))
    np.testing.assert_allclose(table["upper_80"] - table["forecast"], expected.ravel())
    assert not fit.simulate(3).values[..., -1].any()


def test_var_agrees_with_statsmodels():
    matrices = {1: 0.3 * np.eye(3) + 0.1 * np.eye(3, k=1), 2: -0.4 * np.eye(3)[::-1]}
    values = var_path(matrices, 300, seed=1)
    fit, peer = gx.VAR(gx.TSR()).fit(panel_of(values)), VAR(values).fit(6, ic="aic", trend="n")
    assert fit.lags == (1, 2) == tuple(range(1, peer.k_ar + 1))
    np.testing.assert_allclose(fit.coefficients["estimate"], peer.params.T.ravel())
    np.testing.assert_allclose(fit.coefficients["std_error"], peer.stderr.T.ravel())
    table = fit.forecast(8, level=95)
    np.testing.assert_allclose(table["forecast"], peer.forecast(values, 8).ravel("F"))
    # One month ahead, the allowance for estimation is Lütkepohl's (T + Kp) / T.
    spread = np.sqrt(np.einsum("hii->ih", peer.mse(8)).ravel() * (298 + 6) / 298)
    np.testing.assert_allclose(
        table["upper_95"] - table["forecast"], stats.t.ppf(0.975, 292) * spread
    )


@pytest.mark.parametrize("form", SERIES)
def test_ets_finds_the_form_and_agrees_with_statsmodels(form):
    values = SERIES[form]
    fit = gx.ETS().fit(panel_of(values))
    assert fit.specification["form"][0] == form
    smoother, kind = fit._smoothers[0], "mul" if "M" in form else "add"
    trended, seasonal = "Ad" in form, not form.endswith("N)")
    peer = ETSModel(
        pd.Series(values),
        error=kind,
        trend="add" if trended else None,
        damped_trend=trended,
        seasonal=kind if seasonal else None,
        seasonal_periods=12,
        initialization_method="known",
        initial_level=smoother.level,
        initial_trend=smoother.slope if trended else None,
        initial_seasonal=np.array(smoother.season) if seasonal else None,
    ).smooth(fit.coefficients["estimate"].to_numpy())
    count = 3 + 3 * trended + 12 * seasonal
    aicc = -2 * peer.llf + 2 * count * 96 / (95 - count)
    assert fit.specification["aicc"][0] == pytest.approx(aicc)
    np.testing.assert_allclose(fit.fitted.iloc[:, 0], peer.fittedvalues)
    np.testing.assert_allclose(fit.innovations.iloc[:, 0], peer.resid, atol=1e-9)
    table = fit.forecast(18, level=80)
    np.testing.assert_allclose(table["forecast"], peer.forecast(18))
    options = {"simulate_repetitions": 4000, "rng": np.random.default_rng(0)}
    theirs = peer.get_prediction(96, 113, **options).pred_int(0.2).to_numpy()
    expected = np.diff(theirs)[:, 0] * np.sqrt(96 / (97 - count))
    tolerance = 0.08 if kind == "mul" else 1e-6
    np.testing.assert_allclose(table["upper_80"] - table["lower_80"], expected, rtol=tolerance)


def test_ets_paths_keep_the_correlation():
    values = np.cumsum(var_path({1: np.zeros((2, 2))}, 80, seed=2, correlation=0.8), axis=0)
    paths = gx.ETS().fit(panel_of(values - 50)).simulate(1)
    assert np.corrcoef(paths.values[:, 0].T)[0, 1] == pytest.approx(0.8, abs=0.08)


def test_ets_says_when_it_has_not_converged(monkeypatch):
    fit = ETSModel.fit
    monkeypatch.setattr(ETSModel, "fit", lambda *given, **more: fit(*given, maxiter=1, **more))
    monkeypatch.setattr(ets, "_ATTEMPTS", 0)
    with pytest.warns(gx.GstarxWarning, match='did not converge for series "A"'):
        gx.ETS().fit(panel_of(SERIES["ETS(A,N,N)"]))


@pytest.mark.parametrize(
    ("model", "values", "message"),
    [
        (gx.SeasonalNaive(), NOISE[:12], "needs at least 13"),
        (gx.ETS(), NOISE[:11], "needs at least 12"),
        (gx.ETS(), np.ones(30), "constant"),
        (gx.VAR(gx.TSR(gx.Months())), NOISE.reshape(-1, 6), "a VAR of 6 series"),
        (gx.VAR(gx.TSR()), np.c_[NOISE, WALK, NOISE + WALK], '"C" are a linear combination'),
    ],
)
def test_unusable_data_are_refused(model, values, message):
    with pytest.raises(gx.InputError, match=message):
        model.fit(panel_of(values))
