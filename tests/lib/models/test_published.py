"""The estimators against the numbers printed in the theses."""

import numpy as np
import pandas as pd
import pytest

import gstarx as gx
from samples import JAVA_KM, RAW, laily_regression, published, tourists

KEYS = ["variable", "location"]
SCHEMES = {
    "uniform": gx.Uniform(),
    "distance": gx.InverseDistance(JAVA_KM),
    "correlation": gx.CrossCorrelation(),
}


@pytest.fixture(scope="module")
def java(bank_file):
    return {flow: gx.split(gx.load_bank_flows(flow), "2017-12") for flow in ("inflow", "outflow")}


def distance_in_std_errors(printed, ours, on):
    both = printed.merge(ours, on=on, how="left", suffixes=("", "_ours"), validate="1:1")
    np.testing.assert_allclose(both["std_error_ours"], both["std_error"], rtol=0.01)
    return ((both["estimate_ours"] - both["estimate"]).abs() / both["std_error"]).to_list()


def test_all_750_tsr_coefficients(java):
    gaps = []
    for flow, printed in published("java_tsr_coefficients").groupby("flow"):
        ours = laily_regression(flow).fit(java[flow][0]).coefficients
        gaps += distance_in_std_errors(printed, ours, [*KEYS, "term"])
    assert len(gaps) == 750
    assert np.max(gaps) < 0.01


def test_all_300_space_time_coefficients(java):
    table = published("java_space_time_coefficients")
    table["spatial_order"] = (table["term"] == "neighbours").astype(int)
    gaps = []
    for (name, flow, scheme), printed in table.groupby(["model", "flow", "weights"]):
        lags = 2 if name == "GSTARX" else 1
        model = getattr(gx, name)(laily_regression(flow), lags=lags, weights=SCHEMES[scheme])
        ours = model.fit(java[flow][0]).lag_coefficients
        on = [*KEYS, "lag", "spatial_order", "source_variable"]
        gaps += distance_in_std_errors(printed, ours, on)
    assert len(gaps) == 300
    assert np.max(gaps) < 0.01


def test_two_stage_arimax_of_surabaya(java):
    train, test = (part[[("Rp100k", "Surabaya")]] for part in java["inflow"])
    fit = gx.ARIMAX(laily_regression("inflow"), order=gx.ARIMAOrder(ar=[6, 12, 35])).fit(train)
    np.testing.assert_allclose(fit.coefficients["estimate"][-3:], [0.1787, 0.3795, 0.26], atol=5e-5)
    assert gx.rmse(test, fit.forecast(18)).item() == pytest.approx(834.46, abs=0.005)


def test_joint_arimax_of_jember(bank_file):
    panel = gx.load_bank_flows("inflow", notes=["Rp50k"], offices=["Jember"], start="2010-01")
    train, test = gx.split(panel, "2017-12")
    # Putri (2020) places Eid 2018 in week 3.
    dates = [str(day) for day in gx.Holiday.named("eid_al_fitr").table()["start"]]
    dates[dates.index("2018-06-15")] = "2018-06-16"
    regression = gx.TSR(gx.Trend(), gx.Months(), gx.HolidayWeeks(dates, shifts=(0, 1)))
    fit = gx.ARIMAX(regression, order=gx.ARIMAOrder(ar=1), method="joint").fit(train)
    estimates = fit.coefficients.set_index("term")["estimate"]
    np.testing.assert_allclose(estimates[["ar1", "t"]], [0.3793, 4.1101], atol=2e-4)
    assert gx.rmse(train, fit.fitted).item() == pytest.approx(40.357, abs=0.002)
    assert gx.rmse(test, fit.forecast(18)).item() == pytest.approx(100.723, abs=0.005)


def test_screening_finds_the_known_errors_and_nothing_else(java):
    found = gx.screen(pd.concat(java["inflow"])).drop(columns="note")
    offices = ("Surabaya", "Semarang", "Yogyakarta", "Bandung")
    assert set(found.itertuples(index=False, name=None)) == {
        *(("pasted series", "Rp100k", office, "2019-04", "2019-06") for office in offices),
        *(
            ("repeated month", n, "Bandung", "2012-06", "2012-06")
            for n in ("Rp100k", "Rp50k", "Rp20k")
        ),
    }


def isnaini_regression():
    spans = pd.read_csv(RAW / "tourist_holidays.csv").groupby("holiday")[["start", "end"]]
    weeks = {"golden_week": (1, 4), "winter_break": (1, 4), "eid_leave": (1, 2, 3, 4)}
    # No Eid leave or Golden Week falls in the December before the table, or the January after.
    covers = ("2011-12", "2021-01")
    holidays = [
        gx.HolidayWeeks(
            gx.Holiday(name, rows.to_numpy(), covers=covers), shifts=(-1, 0, 1), weeks=weeks[name]
        )
        for name, rows in spans
    ]
    kept = {
        "Soekarno-Hatta": "golden_week_week4_during winter_break_week1_after "
        "winter_break_week4_after "
        "eid_leave_week3_after eid_leave_week4_before eid_leave_week4_during",
        "Ngurah Rai": "golden_week_week1_before golden_week_week1_after",
        "Juanda": "winter_break_week1_before eid_leave_week4_during eid_leave_week4_after",
        "Kualanamu": "golden_week_week1_after eid_leave_week3_after",
    }
    powers = {"Soekarno-Hatta": 0.5, "Ngurah Rai": -1, "Kualanamu": 0.5}
    return gx.TSR(
        gx.Intercept(),
        *holidays,
        transform={gate: gx.Power(power) for gate, power in powers.items()},
        difference=1,
        difference_regressors=False,
        terms={gate: ["intercept", *terms.split()] for gate, terms in kept.items()},
    )


@pytest.mark.parametrize("method", ["ols", "sur"])
@pytest.mark.parametrize("scheme", ["distance", "correlation"])
def test_gstar_of_the_tourists(scheme, method):
    gates = {
        "Soekarno-Hatta": (-6.127411, 106.652161),
        "Ngurah Rai": (-8.743394, 115.166607),
        "Juanda": (-7.379119, 112.787203),
        "Kualanamu": (3.635817, 98.879352),
    }
    weights = {
        "distance": gx.InverseDistance.from_coordinates(gates),
        "correlation": gx.CrossCorrelation(signed=True),
    }
    train, test = gx.split(tourists(), "2017-12")
    fit = gx.GSTARX(isnaini_regression(), weights=weights[scheme], method=method).fit(train)
    printed = published("tourists_gstar_coefficients").query(
        "weights == @scheme and method == @method"
    )
    ours = fit.lag_coefficients.assign(term=lambda table: table["term"].str.removesuffix("_lag1"))
    both = printed.merge(ours, on=["location", "term"], suffixes=("", "_ours"))
    assert len(both) == 8
    assert ((both["estimate_ours"] - both["estimate"]).abs() / both["std_error"]).max() < 0.01
    holdout = published("tourists_holdout_predictions").pivot(
        index="month", columns="location", values=f"{method}_{scheme}"
    )
    np.testing.assert_allclose(
        fit.one_step(test)["value"][holdout.columns], holdout, rtol=0.001, atol=1
    )


def test_powers_and_dummies_of_the_tourists():
    train, hers = gx.split(tourists(), "2017-12")[0], isnaini_regression()
    assert gx.box_cox_lambda(train)["rounded"].to_list() == [0.5, -1, 1, 0.5]
    selection = gx.stepwise(train, hers.with_options(terms=None), enter=0.05, leave=0.05)
    assert len(selection.steps) == 13
    np.testing.assert_allclose(selection.regression.fit(train).fitted, hers.fit(train).fitted)


def test_distances_of_the_tourists():
    train, _ = gx.split(tourists(), "2017-12")
    fit = gx.GSTARX(isnaini_regression(), weights=gx.CrossCorrelation(signed=True)).fit(train)
    distances = published("isnaini_mahalanobis")["sur_correlation"]
    centred = (fit.innovations - fit.innovations.mean()).to_numpy()
    squared = (centred * np.linalg.solve(np.cov(centred.T), centred.T).T).sum(axis=1)
    np.testing.assert_allclose(np.sort(squared), distances, rtol=0.005)


def test_adf_of_the_price_indices():
    prices = gx.as_panel(pd.read_csv(RAW / "east_java_cpi.csv", index_col=0))
    levels = gx.adf(prices, trend="ct", lags=0)["statistic"]
    np.testing.assert_allclose(levels, [-2.312827, -2.237747, -2.309927], atol=1e-6)
