"""Box-Cox's λ, stepwise selection and the multivariate tests."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from linearmodels.system import SUR
from scipy import optimize, stats
from scipy.spatial.distance import mahalanobis

import gstarx as gx
from samples import panel_of, seasonal_panel, tourists, var_path

SEASONAL = gx.TSR(gx.Trend(), gx.Months())
JOINT_TESTS = [gx.breusch_pagan, gx.portmanteau, gx.mahalanobis_normality]


def noise(months, size, seed=0):
    return np.random.default_rng(seed).normal(size=(months, size))


def own_terms(columns, months):
    return gx.Exogenous(pd.DataFrame(columns, panel_of(np.zeros(months)).index))


def test_box_cox_equals_scipy():
    table = gx.box_cox_lambda(tourists(), level=90)
    for row, (_, series) in zip(table.itertuples(), tourists().items(), strict=True):
        _, estimate, interval = stats.boxcox(series, alpha=0.1)
        np.testing.assert_allclose(
            [row.estimate, row.lower, row.upper], [estimate, *interval], 1e-4
        )


@pytest.mark.parametrize("difference", [0, 1])
def test_box_cox_around_a_regression_maximises_the_likelihood(difference):
    panel = tourists().iloc[:, [2]]
    y, design = panel.to_numpy().ravel(), SEASONAL.design(panel.index)[difference:].to_numpy()

    def likelihood(power):
        fit = sm.OLS(np.diff(stats.boxcox(y, power), difference), design).fit()
        return fit.llf + (power - 1) * np.log(y[difference:]).sum()

    regression = gx.TSR(*SEASONAL.regressors, difference=difference, transform=gx.BoxCox(0))
    row = gx.box_cox_lambda(panel, regression).iloc[0]
    best = optimize.minimize_scalar(lambda power: -likelihood(power), bounds=(-2, 3))
    assert row["estimate"] == pytest.approx(best.x, abs=1e-4)
    months, dof = len(design), len(design) - design.shape[1] - 1
    for end in row[["lower", "upper"]]:
        f = dof * np.expm1(2 * (-best.fun - likelihood(end)) / months)
        assert stats.f.sf(f, 1, dof) == pytest.approx(0.05, abs=1e-4)


def test_the_box_cox_profile_equals_scipy():
    profile = gx.box_cox_profile(tourists())
    for key, series in tourists().items():
        rows = gx.select(profile, key)
        assert rows["exponent"].tolist() == [step / 50 for step in range(-250, 251)]
        expected = [stats.boxcox_llf(power, series) for power in rows["exponent"][::25]]
        np.testing.assert_allclose(rows["log_likelihood"][::25], expected, 1e-8)


@pytest.mark.parametrize("difference", [0, 1])
def test_the_box_cox_profile_around_a_regression_equals_statsmodels(difference):
    panel = tourists().iloc[:, [2]]
    y, design = panel.to_numpy().ravel(), SEASONAL.design(panel.index)[difference:].to_numpy()
    profile = gx.box_cox_profile(panel, SEASONAL.with_options(difference=difference))
    for power, value in profile.set_index("exponent")["log_likelihood"][[-1, 0, 0.5, 2]].items():
        fit = sm.OLS(np.diff(stats.boxcox(y, power), difference), design).fit()
        # statsmodels adds the constant of the normal density, which SciPy leaves out.
        constant = fit.nobs / 2 * (np.log(2 * np.pi) + 1)
        jacobian = (power - 1) * np.log(y[difference:]).sum()
        assert value == pytest.approx(fit.llf + constant + jacobian)


@pytest.mark.parametrize("call", [gx.box_cox_lambda, gx.box_cox_profile])
def test_box_cox_can_pass_over_series_without_a_power(call):
    panel = panel_of(np.c_[np.exp(noise(48, 1)), noise(48, 1), np.arange(48) % 12 + 1])
    # The setting names a series that is left out.
    regression = SEASONAL.with_options(difference={"B": 0})
    with pytest.warns(gx.LeftOutWarning) as caught:
        table = call(panel, regression, skip_failures=True)
    pd.testing.assert_frame_equal(table, call(panel.iloc[:, :1], SEASONAL))
    not_positive, exact = (str(warning.message) for warning in caught)
    assert 'no λ for "B"' in not_positive
    assert 'fits "C" exactly' in exact
    with pytest.warns(gx.LeftOutWarning):
        nothing = call(panel.iloc[:, [1]], skip_failures=True)
    assert nothing.empty
    assert list(nothing) == list(table)


def test_box_cox_covers_the_true_power_in_any_unit():
    roots = 8 + 0.2 * np.arange(80)[:, None] + noise(80, 60)
    panel, trend = panel_of(roots**2), gx.TSR(gx.Trend())
    table = gx.box_cox_lambda(panel * np.logspace(-10, 10, 60), trend)
    assert 0.87 < ((table["lower"] < 0.5) & (table["upper"] > 0.5)).mean() < 1
    assert (table["rounded"] == 0.5).mean() > 0.9
    same = gx.box_cox_lambda(panel.iloc[:, :2], trend)
    np.testing.assert_allclose(same["estimate"], table["estimate"][:2], atol=1e-5)


def test_box_cox_says_where_the_search_ends():
    with pytest.warns(gx.GstarxWarning, match="still rises at λ = 5"):
        table = gx.box_cox_lambda(panel_of(100 - np.exp(noise(60, 1))))
    assert table["estimate"].item() == table["upper"].item() == 5


def test_stepwise_takes_the_steps_that_statsmodels_takes():
    a, b, c, d, errors = noise(80, 5).T
    # The proxy is the best single term, and is idle once both of its parts are in.
    columns = pd.DataFrame({"proxy": a + b + 0.6 * c, "a": a, "b": b, "idle": d})
    y = 5 + a + b + 0.3 * errors
    regression = gx.TSR(gx.Intercept(), own_terms(columns.to_dict("list"), 80))
    panel = panel_of(np.outer(y, [1e-6, 1e6]))
    selection = gx.stepwise(panel, regression)
    for _, steps in selection.steps.groupby("location"):
        inside = []
        assert steps["action"].to_list() == ["enter"] * 3 + ["leave"]
        for step in steps.itertuples():
            tried = {
                term: sm.OLS(y, sm.add_constant(columns[list({*inside, term})])).fit().pvalues[term]
                for term in columns
                if (term in inside) == (step.action == "leave")
            }
            assert step.term == (max if step.action == "leave" else min)(tried, key=tried.get)
            assert step.p_value == pytest.approx(tried[step.term], rel=1e-6)
            inside = list(set(inside) ^ {step.term})
    assert (
        selection.regression.fit(panel).coefficients["term"].to_list() == ["intercept", *"ab"] * 2
    )
    assert regression.terms is None


def test_stepwise_reports_ties_and_skips_collinear_terms():
    a, errors = noise(60, 2).T
    panel = panel_of(2 * a + errors)
    columns = {"a": a, "rescaled": 3 - 1e7 * a, "constant": np.ones(60), "zero": np.zeros(60)}
    for order in (list(columns), list(columns)[::-1]):
        regression = gx.TSR(gx.Intercept(), own_terms({name: columns[name] for name in order}, 60))
        steps = gx.stepwise(panel, regression, enter=0.999, leave=0.999).steps
        first, second = (name for name in order if name in ("a", "rescaled"))
        assert steps[["term", "tied_with"]].to_numpy().tolist() == [[first, (second,)]]


def test_stepwise_admits_an_idle_term_as_often_as_asked_and_keeps_what_it_must():
    panel = panel_of(noise(48, 400))
    selection = gx.stepwise(panel, SEASONAL, enter=0.1, keep=[gx.Months()])
    assert 0.06 < len(selection.steps) / 400 < 0.14
    assert {len(terms) for terms in selection.regression.terms.values()} == {12, 13}


def test_stepwise_stops_at_an_exact_fit_and_at_the_last_degree_of_freedom():
    columns = dict(zip("abcdefghijkl", noise(12, 8), strict=True))
    regression = gx.TSR(own_terms(columns, 8))
    exact = gx.stepwise(panel_of(columns["c"]), regression, enter=0.9, leave=0.9)
    assert exact.steps["term"].to_list() == ["c"]
    panel = panel_of(noise(8, 1, seed=1))
    crowded = gx.stepwise(panel, regression, enter=0.9, leave=0.9).regression
    assert len(crowded.fit(panel).coefficients) == 7


def test_portmanteau_equals_statsmodels():
    fit = sm.tsa.VAR(var_path({1: 0.4 * np.eye(3), 3: 0.2 * np.eye(3)}, 120, 0)).fit(1)
    table = gx.portmanteau(panel_of(fit.resid), [1, 8], fitted_terms=9)
    theirs = fit.test_whiteness(8, adjusted=True)
    np.testing.assert_allclose(table, [[8, theirs.df, theirs.test_statistic, theirs.pvalue]])


def test_breusch_pagan_equals_linearmodels():
    values = var_path({1: np.zeros((3, 3))}, 60, 0, correlation=0.2)
    equations = {f"y{i}": (values[:, i], np.c_[np.ones(60), noise(60, 1, i)]) for i in range(3)}
    fit = SUR(equations).fit(method="ols")
    ours, theirs = gx.breusch_pagan(panel_of(fit.resids)), fit.breusch_pagan()
    np.testing.assert_allclose(ours, [[theirs.df, theirs.stat, theirs.pval]])


def test_normality_equals_scipy():
    values = np.exp(0.3 * noise(50, 3))
    precision, mean = np.linalg.inv(np.cov(values.T)), values.mean(axis=0)
    squares = np.array([mahalanobis(row, mean, precision) ** 2 for row in values])
    row = gx.mahalanobis_normality(panel_of(values), quantile=0.8).iloc[0]
    assert row["share_below"] == (squares <= stats.chi2.ppf(0.8, 3)).mean()
    assert row["kurtosis"] == pytest.approx(((squares * 50 / 49) ** 2).mean())
    alone = gx.mahalanobis_normality(panel_of(values[:, 0])).iloc[0]
    assert alone["skewness"] == pytest.approx(stats.skew(values[:, 0]) ** 2)


def rejections(test, draw, count):
    rng, frame = np.random.default_rng(0), panel_of(np.zeros((72, 4)))
    panels = (pd.DataFrame(draw(rng), frame.index, frame.columns) for _ in range(count))
    return np.mean([test(panel)["p_value"].iloc[0] < 0.05 for panel in panels])


@pytest.mark.parametrize(
    ("test", "alternative"),
    [
        (gx.breusch_pagan, lambda rng: rng.normal(size=(72, 4)) + 0.7 * rng.normal(size=(72, 1))),
        # Each series is white alone, and follows its neighbour's last month.
        (gx.portmanteau, lambda rng: (e := rng.normal(size=(72, 4))) + np.roll(e, 1, (0, 1))),
        (gx.mahalanobis_normality, lambda rng: rng.standard_t(3, size=(72, 4))),
    ],
)
def test_size_and_power(test, alternative):
    assert 0.01 < rejections(test, lambda rng: rng.normal(size=(72, 4)), 120) < 0.1
    assert rejections(test, alternative, 20) > 0.85


@pytest.mark.parametrize("test", [gx.breusch_pagan, partial(gx.portmanteau, lags=12)])
def test_the_design_restores_the_size_after_month_dummies(test):
    design = SEASONAL.design(panel_of(np.zeros(72)).index)
    outside = np.eye(72) - design.to_numpy() @ np.linalg.pinv(design)

    def draw(rng):
        return outside @ rng.normal(size=(72, 4))

    corrected = rejections(lambda panel: test(panel, design=design), draw, 100)
    assert 0 < corrected < 0.1 < rejections(test, draw, 100)


def test_heavy_tails_pass_the_share_but_not_the_test():
    row = gx.mahalanobis_normality(panel_of(np.random.default_rng(0).standard_t(2, (200, 3))))
    assert row["share_below"].item() > 0.6
    assert row["p_value"].item() < 1e-6


@pytest.mark.parametrize("test", JOINT_TESTS)
def test_units_and_order_do_not_matter(test):
    panel = seasonal_panel(60)
    pd.testing.assert_frame_equal(
        test((panel * np.logspace(-10, 10, 6)).iloc[:, ::-1]), test(panel)
    )


@pytest.mark.parametrize("test", JOINT_TESTS)
def test_few_months_for_many_series(test):
    with pytest.raises(gx.InputError, match="15 months for 14 series, and needs 2 more"):
        test(panel_of(noise(15, 14)))
    with pytest.warns(gx.GstarxWarning, match="30 months for 14 series"):
        test(panel_of(noise(30, 14)))


PANEL = seasonal_panel(40)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gx.box_cox_lambda(PANEL - 110), "zero or negative"),
        (lambda: gx.box_cox_lambda(PANEL, level=0.95), "percentage"),
        (lambda: gx.box_cox_lambda(PANEL[:15], SEASONAL), "at least 16"),
        (lambda: gx.box_cox_lambda(PANEL, gx.Trend()), "unfitted regression"),
        (lambda: gx.box_cox_lambda(panel_of(np.arange(48) % 12 + 1), SEASONAL), "exactly"),
        (lambda: gx.stepwise(SEASONAL, PANEL), "A panel is"),
        (lambda: gx.stepwise(PANEL, SEASONAL, enter=5), "between 0 and 1"),
        (lambda: gx.stepwise(PANEL, SEASONAL, enter=0.2), "Set leave to 0.2"),
        (lambda: gx.stepwise(PANEL, SEASONAL, keep=["S13"]), "Did you mean"),
        (lambda: gx.stepwise(PANEL[:13], SEASONAL, keep=gx.Months()), "at least 14"),
        (lambda: gx.breusch_pagan(PANEL.iloc[:, :1]), "two series"),
        (lambda: gx.breusch_pagan(PANEL, design=SEASONAL), "regression.design"),
        (lambda: gx.portmanteau(PANEL, design=SEASONAL.design(PANEL.index[1:])), "2000-01"),
        (lambda: gx.portmanteau(PANEL, 2, fitted_terms=72), "a lag above 2"),
        (lambda: gx.portmanteau(PANEL, 39), "Too few months"),
        (lambda: gx.portmanteau(panel_of(noise(40, 2) @ [[1, 0, 1], [0, 1, 1]])), "combination"),
        (lambda: gx.mahalanobis_normality(PANEL * [0, 1, 1, 1, 1, 1]), "constant"),
        (lambda: gx.mahalanobis_normality(PANEL, quantile=95), "between 0 and 1"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(gx.InputError, match=message):
        call()
