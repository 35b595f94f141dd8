import numpy as np
import pandas as pd
import pytest
from scipy import linalg
from statsmodels.tsa.api import VAR

import gstarx as gx
from simulation_cells import simulation

CHAPTER = simulation()
A, SIGMA = np.array(CHAPTER.A), CHAPTER.covariances["1: locations"]


def test_the_thesis_process_has_the_printed_eigenvalue():
    assert gx.VARProcess(A).spectral_radius == pytest.approx(0.87171, abs=5e-6)


def test_statsmodels_recovers_the_matrices_and_the_covariance():
    panel = gx.VARProcess({1: A, 2: -0.2 * np.eye(6)}, SIGMA).simulate(20_000, seed=0)
    fit = VAR(panel.to_numpy()).fit(2, trend="n")
    np.testing.assert_allclose(fit.coefs, [A, -0.2 * np.eye(6)], atol=0.035)
    np.testing.assert_allclose(fit.sigma_u, SIGMA, atol=0.035)


def test_burn_in_gives_the_first_month_its_stationary_variance():
    process, stationary = gx.VARProcess(0.9 * np.eye(400)), 1 / (1 - 0.81)
    assert process.simulate(1, seed=0).iloc[0].var() == pytest.approx(stationary, rel=0.2)
    assert process.simulate(1, seed=0, burn_in=0).iloc[0].var() == pytest.approx(1, rel=0.2)


def test_a_seed_repeats_and_another_differs():
    process = gx.VARProcess(A, SIGMA)
    assert process.simulate(9, seed=1).equals(process.simulate(9, seed=1))
    assert not process.simulate(9, seed=1).equals(process.simulate(9, seed=2))


def test_the_true_model_leaves_only_the_errors():
    process = CHAPTER.processes["4: nonlinear"]
    panel = process.simulate(10_000, seed=0)
    np.testing.assert_allclose((panel - process.one_step(panel)).cov(), SIGMA, atol=0.05)


def test_gstar_data_give_back_their_coefficients_by_name():
    places = ["Kediri", "Malang", "Jember"]
    weights = pd.DataFrame([[0, 1, 0], [0.5, 0, 0.5], [0.2, 0.8, 0]], places, places)
    own = pd.Series({"Jember": 0.1, "Kediri": 0.5, "Malang": 0.3})
    panel = gx.VARProcess.gstar(own, {1: 0.3}, weights.iloc[:, ::-1]).simulate(5000, seed=0)
    fit = gx.GSTAR(weights=gx.WeightMatrix(weights)).fit(panel)
    np.testing.assert_allclose(
        fit.lag_coefficients["estimate"], [0.5, 0.3, 0.3, 0.3, 0.1, 0.3], atol=0.04
    )
    assert gx.VARProcess(fit.var_matrices).simulate(3, seed=0).columns.equals(panel.columns)


def test_the_estimator_experiment_agrees_with_theory():
    """OLS against its asymptotic variance, which follows from the process's covariance."""
    draws = CHAPTER.run_all(CHAPTER.estimate, [(400, r) for r in range(120)])
    groups = draws.groupby(["method", "terms"])[["mse", "coverage"]]
    means, errors = groups.mean(), groups.sem()
    weights = (1 - np.eye(3)) / 2
    matrix = np.diag([0.5, 0.3, 0.4]) + np.diag([0.3, 0.4, -0.2]) @ weights
    gamma = linalg.solve_discrete_lyapunov(matrix, SIGMA[:3, :3])
    loadings = np.stack([np.eye(3), weights], axis=1)
    expected = np.mean([np.linalg.inv(x @ gamma @ x.T)[0, 0] for x in loadings]) / 400
    mse, error = means.loc[("ols", "own"), "mse"], errors.loc[("ols", "own"), "mse"]
    assert abs(mse - expected) < 3 * error < 0.4 * expected
    assert (abs(means["coverage"] - 95) < 3.5 * errors["coverage"]).all()
    assert means.loc[("sur", "own"), "mse"] < mse


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: gx.VARProcess(np.eye(2)), "not stationary.*is 1. Shrink"),
        (lambda: gx.VARProcess({1: [[0.6]], 12: [[0.6]]}), "not stationary"),
        (lambda: gx.VARProcess.gstar(0.6, 0.6, [[0, 1], [1, 0]]), "not stationary.*1.2"),
        (lambda: gx.VARProcess(np.zeros((2, 3))), "must be 2 by 2"),
        (lambda: gx.VARProcess([[np.nan]]), "finite numbers"),
        (lambda: gx.VARProcess(A, np.eye(5)), "covariance must be 6 by 6"),
        (lambda: gx.VARProcess(A, np.tril(SIGMA)), "not symmetric"),
        (lambda: gx.VARProcess(np.zeros((2, 2)), [[1, 2], [2, 1]]), "not positive definite"),
        (lambda: gx.VARProcess.gstar([0.1] * 3, 0, np.eye(2)), "one for each of 2 locations"),
        (lambda: gx.VARProcess([[0]], nonlinearity=np.exp).simulate(9, seed=0), "explodes"),
        (lambda: gx.VARProcess([[0]]).simulate(9, seed=None), "seed must be a whole number"),
    ],
)
def test_an_impossible_process_is_refused(action, message):
    with pytest.raises(gx.InputError, match=message):
        action()


def test_gstar_coefficients_are_matched_by_name():
    weights = pd.DataFrame([[0, 1], [1, 0]], ["A", "B"], ["A", "B"])
    named, listed = (
        gx.VARProcess.gstar(own, 0.2, weights).simulate(20, seed=0)
        for own in ({"B": 0.5, "A": 0.1}, [0.1, 0.5])
    )
    pd.testing.assert_frame_equal(named, listed)
