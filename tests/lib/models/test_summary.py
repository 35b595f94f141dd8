"""What a summary leads with, its measures against statsmodels, and its length."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.api import VAR

import gstarx as gx
from gstarx.models.summary import verdicts

SEASONAL = gx.TSR(gx.Trend(), gx.Months())
TOURISTS = gx.load_tourists()
JUANDA = TOURISTS[[("Arrivals", "Juanda")]]
CRITERIA = ["log_likelihood", "aic", "bic"]


def noise(months, series):
    values = np.random.default_rng(13).standard_normal((months, series))
    return pd.DataFrame(values, pd.period_range("2000-01", periods=months, freq="M"))


def test_a_regression_has_the_measures_of_statsmodels():
    row = SEASONAL.fit(JUANDA).summary().tables["Fit"].iloc[0]
    theirs = OLS(JUANDA, SEASONAL.design(JUANDA.index)).fit()
    expected = [theirs.rsquared, theirs.llf, theirs.aic, theirs.bic]
    assert row[["r_squared", *CRITERIA]].tolist() == pytest.approx(expected)


def test_the_criteria_of_a_second_stage_are_those_of_statsmodels():
    errors = SEASONAL.fit(TOURISTS).innovations
    row = gx.VAR(SEASONAL, lags=2).fit(TOURISTS).summary().tables["Specification"].iloc[0]
    theirs = VAR(errors.to_numpy()).fit(2, trend="n")
    assert row["log_likelihood"] == pytest.approx(theirs.llf)
    # statsmodels divides a VAR's criteria by the months, and leaves out their constant.
    assert row["bic"] - row["aic"] == pytest.approx((theirs.bic - theirs.aic) * theirs.nobs)

    own = errors["Arrivals", "Juanda"].to_numpy()
    summary = gx.GSTARX(SEASONAL, spatial_order=0).fit(JUANDA).summary()
    theirs = OLS(own[1:], own[:-1]).fit()
    expected = [theirs.llf, theirs.aic, theirs.bic]
    assert summary.tables["Specification"].loc[0, CRITERIA].tolist() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("model", "first"),
    [
        (gx.GSTARX(SEASONAL), "neighbours_lag1"),
        (gx.ARIMAX(SEASONAL, order=gx.ARIMAOrder(ma=1)), "ma1"),
        (gx.VAR(SEASONAL), "lag1["),
    ],
)
def test_the_model_comes_before_its_regressors(model, first):
    summary = model.fit(TOURISTS).summary()
    for text in (repr(summary), summary._repr_html_()):
        assert text.index(first) < text.index("R²") < text.index("White noise") < text.index("S12")


def test_a_summary_of_one_series_has_its_rows_and_its_verdicts():
    orders = {"Juanda": gx.ARIMAOrder(ar=1), "Arrivals": gx.ARIMAOrder()}
    fit = gx.ARIMAX(SEASONAL, order=orders).fit(TOURISTS)
    picked = fit.summary(series="Juanda")
    alone = gx.ARIMAX(SEASONAL, order=orders).fit(JUANDA).summary()
    assert picked.facts == alone.facts | {"Series": "1 of 4"}
    for name, table in alone.tables.items():
        pd.testing.assert_frame_equal(picked.tables[name], table, rtol=1e-4)
    assert "ARMA coefficients" not in repr(fit.summary(series="Kualanamu"))
    with pytest.raises(gx.InputError, match='Did you mean "Juanda"'):
        fit.summary(series="Juana")


def test_a_large_panel_is_shown_short_and_kept_whole():
    fit = gx.GSTARX(SEASONAL, lags=2, method="ols").fit(noise(120, 60))
    summary = fit.summary()
    assert summary.tables["Coefficients"].equals(fit.coefficients)
    assert len(repr(summary).splitlines()) < 160
    assert summary._repr_html_().count("<details open>") == 2
    assert 'first 40 of 60 rows. The whole table is summary().tables["Fit"]' in repr(summary)


@pytest.mark.filterwarnings("ignore::gstarx.GstarxWarning")
def test_what_is_undefined_does_not_stop_a_summary():
    wide = gx.GSTARX(SEASONAL, method="ols").fit(noise(30, 40)).summary()
    assert wide.tables["Specification"]["aic"].isna().all() and "nan" not in repr(wide).lower()
    flat = gx.SeasonalNaive().fit(noise(30, 1) * 0).summary()
    assert flat.facts["R²"] == "undefined for a constant series"
    assert "White noise" not in flat.facts and "Not tested" in flat.facts


def test_the_verdicts_name_the_series_that_fail():
    p_values = pd.DataFrame(
        {"white_noise": [0.01, 0.5], "normality": [0.05, 0.9], "constant_variance": [0, 0.04]},
        pd.MultiIndex.from_product([["in"], ["A", "B"]]),
    )
    white, normal, even = verdicts(p_values).values()
    assert white.startswith("rejected at 5% in 1 of 2 series: A. ")
    assert normal == "not rejected at 5% in any of the 2 series"
    assert even.startswith("rejected at 5% in all 2 series. ")
    assert verdicts(p_values[1:])["Normality"] == "not rejected at 5% (p-value 0.900)"


def test_names_stay_text_wherever_they_stand():
    panel = TOURISTS.rename(columns=lambda name: f"<b>{name}</b>")
    page = gx.VAR(SEASONAL, lags=2).fit(panel).summary()._repr_html_()
    assert "&lt;b&gt;Kualanamu" in page and "<b>" not in page


def test_two_criteria_of_one_model_are_explained():
    panel = gx.load_tourists()
    assert "refitted" in gx.GSTAR(lags="auto").fit(panel).summary().facts["AIC and BIC"]
    assert "AIC and BIC" not in gx.GSTAR().fit(panel).summary().facts
