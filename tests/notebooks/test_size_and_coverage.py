"""A quick part of chapter 8's study of the tests and intervals, run from the notebook's cells."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gstarx as gx
from gstarx_tools.publish.language.translator import Translator
from gstarx_tools.study.settings import Simulation
from monte_carlo import calibration
from simulation_cells import simulation

# Not the chapter's panels, so that the two are separate evidence.
CHAPTER = simulation(seed=1)


def study(trial, kind, length, replications):
    function = getattr(CHAPTER, trial)
    measure = CHAPTER.trials[function][0]
    tasks = [(function, measure, kind, length, number) for number in range(replications)]
    rates = CHAPTER.against_aims(CHAPTER.rates_of(CHAPTER.run_all(CHAPTER.try_out, tasks)))
    rates = rates[rates["regression"] == kind]
    assert (rates["replications"] == replications).all(), "A test gave no result for some panel."
    translator = Translator("id")
    for text in rates[["procedure", "version", "measure", "regression"]].to_numpy().ravel():
        translator.text(text)
    assert translator.missing == set()
    return rates


def too_far(rates):
    """Three standard errors beyond the aim: some fifty rates are checked here."""
    rows = rates[(rates["version"] != "textbook") & rates["measure"].isin(list(CHAPTER.aims))]
    assert len(rows)
    lowest, highest = np.array(rows["measure"].map(CHAPTER.aims).tolist()).T
    reach = 3 * rows["rate_se"]
    return rows[~rows["rate"].between(lowest - reach, highest + reach)].to_dict("records")


def caught(rates):
    return set(rates.query("version == 'textbook' and misses")["procedure"])


@pytest.mark.parametrize(
    ("trial", "kind", "length", "replications", "wrong"),
    [
        ("series_tests", "with regimes", 72, 40, {"ADF", "ACF, lag 12"}),
        ("residual_checks", "in differences", 48, 40, {"white noise, TSR", "white noise, GSTARX"}),
        ("joint_tests", "in levels", 48, 25, {"portmanteau"}),
        ("equal_accuracy", "in levels", 72, 100, set()),
        ("box_cox_intervals", "with regimes", 48, 50, set()),
        ("true_forecasts", "in levels", 216, 15, set()),
    ],
)
def test_the_adjusted_versions_keep_their_promise(trial, kind, length, replications, wrong):
    rates = study(trial, kind, length, replications)
    assert too_far(rates) == []
    assert wrong <= caught(rates)


def test_the_bootstrap_covers_and_takes_off_the_bias():
    rates = study("coefficient_intervals", "in levels", 48, 30)
    assert too_far(rates) == []
    assert {"ARIMAX, own lag", "GSTARX, own lag"} <= caught(rates)
    trend = rates[rates["procedure"].str.endswith("trend")].groupby("version")["rate"].mean()
    assert trend["textbook"] < 90 < trend["adjusted"]
    bias = rates[rates["measure"] == "bias"].set_index("version")
    in_errors = bias["rate"] / bias["rate_se"]
    assert (in_errors["textbook"] < -2).all() and (in_errors["adjusted"].abs() < 3).all()


def test_every_adjusted_test_finds_its_fault():
    rates = study("faults", "in levels", 216, 4)
    assert len(rates) == 12 and (rates["rate"] >= 50).all()


@pytest.mark.parametrize(("model", "lag_terms"), [(0, 1), (1, 2)])
def test_the_textbook_intervals_are_those_of_the_t_tests(model, lag_terms):
    panel = CHAPTER.persistent.simulate(48, seed=0)
    fit = CHAPTER.linear_models(gx.TSR(gx.Trend(), gx.Months()))[model].fit(panel)
    table = fit.coefficients.query("term in ['ar1', 'own_lag1']")
    dof = len(fit.innovations) - lag_terms
    np.testing.assert_allclose(table["p_value"], 2 * stats.t.sf(table["t_value"].abs(), dof))


def test_the_regimes_are_the_banknotes_at_their_length():
    expected = gx.Regimes([("2007-01", "2010-12"), ("2011-01", "2014-12")])
    assert CHAPTER.regression_for("with regimes", 216).regressors[-1] == expected


def test_settings_without_the_trials_get_the_defaults():
    assert Simulation(replications=3).trial_months == [48, 72, 216]


def rates_from(*panels, cases=4, measure="test_size"):
    """`panels` are the version, the regression and each panel's rate."""
    rows = [
        ("ADF", version, measure, kind, 48, rate, cases)
        for version, kind, rates in panels
        for rate in rates
    ]
    columns = [*CHAPTER.procedure, "regression", "months", "rate", "cases"]
    return CHAPTER.against_aims(CHAPTER.rates_of(pd.DataFrame(rows, columns=columns)))


def test_series_that_agree_count_as_one_case():
    rates = rates_from(("adjusted", "in levels", [100] * 5 + [0] * 95))
    assert rates["rate_se"].tolist() == pytest.approx([100 * (0.05 * 0.95 / 99) ** 0.5] * 2)


@pytest.mark.parametrize(("panels", "misses"), [(10, False), (200, True)])
def test_a_test_that_never_rejects_misses_once_that_is_beyond_chance(panels, misses):
    rates = rates_from(("adjusted", "in levels", [0] * panels))
    assert (rates["rate_se"] > 0).all() and (rates["misses"] == misses).all()
    verdict = calibration.sizes(rates)[1]
    assert ("These miss the aim" in verdict) == misses
    assert ("1 rate lies outside the aim by no more than chance" in verdict) != misses


def test_a_miss_with_one_regression_is_named_though_the_pooled_rate_hides_it():
    rates = rates_from(
        ("textbook", "with regimes", [75, 100] * 20),
        ("adjusted", "in levels", [0] * 160 + [25] * 20),
        ("adjusted", "with regimes", [0, 25] * 45),
    )
    textbook, adjusted = calibration.sizes(rates)
    assert "“ADF”, with a size of 87.5 ± 2.0% at 48 months" in textbook
    assert adjusted.endswith("“ADF” has 12.5 ± 1.3% at 48 months with regimes.")
    assert calibration.table(rates, "test_size").loc["ADF"].to_dict() == {
        ("48 months", "textbook"): "87.5 ± 2.0",
        ("48 months", "adjusted"): "6.0 ± 0.7",
    }
