"""The tables that compare lags, weights and estimators agree with fits made one at a time."""

import numpy as np
import pandas as pd
import pytest

import gstarx as gx
from gstarx.models.space_time import system
from samples import seasonal_panel

TRAIN, TEST = gx.split(seasonal_panel(), "2009-12")
REGRESSION = gx.TSR(gx.Trend(), gx.Months())
SCHEMES = [gx.Uniform(), gx.CrossCorrelation()]


def test_criterion_differences_are_those_of_the_likelihoods():
    fit = gx.GSTARX(REGRESSION, weights=SCHEMES, criterion="bic").fit(TRAIN[["coins"]])
    alone = [gx.GSTARX(REGRESSION, weights=w).fit(TRAIN[["coins"]]).log_likelihood for w in SCHEMES]
    table = gx.criterion_differences(fit, "weights")["ΔBIC"]
    np.testing.assert_allclose(table.loc["coins"], 2 * (max(alone) - np.array(alone)))


def test_the_chosen_lags_have_no_difference():
    fit = gx.GSTARX(REGRESSION, lags="auto", candidate_lags=[[1, 12], 1], weights=SCHEMES).fit(
        TRAIN
    )
    table = gx.criterion_differences(fit, "lags")["ΔAIC"]
    assert list(table) == ["1, 12", "1"]
    chosen = [", ".join(map(str, lags)) for lags in fit.specification["lags"]]
    assert table.idxmin(axis=1).tolist() == chosen
    assert not table.min(axis=1).any()


def test_without_a_choice_there_are_no_differences():
    assert gx.criterion_differences(gx.GSTARX(REGRESSION).fit(TRAIN), "lags").empty


def test_a_variant_is_the_model_with_those_weights_and_that_method():
    variants = gx.fit_variants(gx.GSTARX(REGRESSION, lags=2, weights=SCHEMES).fit(TRAIN))
    alone = gx.GSTARX(REGRESSION, lags=2, weights=SCHEMES[1], method="ml").fit(TRAIN)
    query = "weights == 'correlation' and method == 'ml'"
    np.testing.assert_allclose(
        variants.coefficients.query(query)["estimate"], alone.lag_coefficients["estimate"]
    )
    expected = pd.concat(
        [
            gx.score(TRAIN, alone.fitted, TRAIN).assign(protocol="in_sample"),
            gx.accuracy(gx.predict_test({"alone": alone}, TEST), TEST, TRAIN),
        ]
    )
    columns = ["protocol", "variable", "location", "rmse", "smape"]
    scores = variants.accuracy(TEST, "ml").query(query)
    assert scores[columns].to_numpy().tolist() == expected[columns].to_numpy().tolist()


def test_estimators_are_measured_against_ols():
    sur = gx.GSTARX(REGRESSION).fit(TRAIN)
    ols = gx.GSTARX(REGRESSION, method="ols").fit(TRAIN).lag_coefficients
    table = gx.fit_variants(sur).estimators.loc["GSTARX"]
    ratio = (sur.lag_coefficients["std_error"] / ols["std_error"]).mean()
    assert table.loc["sur", "relative_std_error"] == pytest.approx(100 * ratio)
    assert table.loc["ols"].tolist() == pytest.approx(
        [100, 0, 100 * (ols["p_value"] < 0.05).mean()]
    )


def test_a_variant_that_fails_is_left_out(monkeypatch):
    monkeypatch.setattr(system, "_ML_ITERATIONS", 1)
    with pytest.warns(gx.LeftOutWarning, match=r"uniform weights, ml\) is left out"):
        variants = gx.fit_variants(gx.GSTARX(REGRESSION).fit(TRAIN))
    assert list(variants.fits) == [("uniform", "ols"), ("uniform", "sur")]
    with pytest.raises(gx.InputError, match="Unknown method"):
        variants.accuracy(TEST, "ml")


def test_schemes_of_the_same_name_are_refused():
    with pytest.raises(gx.InputError, match="same name"):
        gx.fit_variants(gx.GSTARX(REGRESSION, weights=[gx.Uniform(), gx.Uniform()]).fit(TRAIN))


@pytest.mark.parametrize("function", [gx.mccf, gx.mpccf])
def test_matrix_correlations_by_variable_take_as_many_lags_as_the_months_support(function):
    table = function(TRAIN[:30], None, by_variable=True)
    alone = [function(TRAIN[:30][[variable]], 5) for variable in ("notes", "coins")]
    pd.testing.assert_frame_equal(table, pd.concat(alone, ignore_index=True))


def test_a_variable_without_partial_correlations_is_left_out():
    with pytest.warns(gx.LeftOutWarning, match='MPCCF of "notes" is left out'):
        table = gx.mpccf(TRAIN[["notes"]][:6], None, by_variable=True)
    assert gx.sign_schematic(table).empty


def test_a_schematic_takes_other_symbols():
    table = gx.mccf(TRAIN, 6)
    plain = gx.sign_schematic(table).map(lambda cell: cell.translate(str.maketrans("+-.", "⊕⊖○")))
    pd.testing.assert_frame_equal(gx.sign_schematic(table, symbols="⊕⊖○"), plain)
    with pytest.raises(gx.InputError, match="three characters"):
        gx.sign_schematic(table, symbols="+-")
