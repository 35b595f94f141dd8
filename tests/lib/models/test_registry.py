"""What the registry says of a model is true, and the defaults suit the data."""

import numpy as np
import pandas as pd
import pytest

import gstarx as gx
from samples import invented, seasonal_panel

EID = gx.Holiday.named("eid_al_fitr")
every_entry = pytest.mark.parametrize("info", gx.MODELS.values(), ids=list(gx.MODELS))


@every_entry
def test_a_model_is_built_under_its_name_and_with_what_it_takes(info):
    panel = seasonal_panel()
    plain = info.build(panel)
    assert plain.name == info.name
    assert (repr(info.build(panel, holidays=EID)) != repr(plain)) == ("holidays" in info.takes)
    counted = info.build(panel, working_days="ID")
    assert (repr(counted) != repr(plain)) == ("working_days" in info.takes)
    assert hasattr(plain, "training") == info.has_network


@every_entry
@pytest.mark.parametrize(
    ("ability", "given"), [("regressors", gx.Step("2016-05")), ("ignore", [("2016-05", "2016-06")])]
)
def test_regressors_and_ignored_periods_are_taken_or_the_model_says_not(info, ability, given):
    if ability in info.takes:
        assert repr(info.build(seasonal_panel(), **{ability: given})).count("2016-05") == 1
    else:
        with pytest.warns(gx.LeftOutWarning, match=info.name):
            assert "2016-05" not in repr(info.build(seasonal_panel(), **{ability: given}))


@pytest.mark.parametrize("terms", [["t"], {"x": ["t"]}])
def test_a_list_of_terms_does_not_shut_out_the_regressors(terms):
    panel, step = invented(), gx.Step("2016-05", name="toll")
    regression = gx.TSR(gx.Intercept(), gx.Trend(), terms=terms)
    model = gx.MODELS["TSR"].build(panel, regression=regression, regressors=step)
    assert (model.fit(panel).coefficients["term"] == "toll").sum() == panel.shape[1]
    assert gx.MODELS["TSR"].build(panel, regression=model, regressors=step) == model


@every_entry
@pytest.mark.filterwarnings("ignore::gstarx.GstarxWarning")
def test_a_model_refuses_what_it_is_said_not_to_take(info):
    panel = invented()
    model, holed = info.build(panel), panel.copy()
    holed.iloc[20, 0] = np.nan
    if "gaps" in info.takes:
        assert model.fit(holed).forecast(1).notna().all(axis=None)
    else:
        with pytest.raises(gx.InputError, match="no finite value"):
            model.fit(holed)
    if "counts" in info.needs:
        with pytest.raises(gx.InputError, match="count"):
            model.fit(panel + 0.5)
    if "neighbours" in info.needs:
        alone = invented("a", "x")
        assert info.lacks(alone)
        with pytest.raises(gx.InputError):
            model.fit(alone)


def test_every_public_model_is_registered():
    public = [getattr(gx, name) for name in gx.__all__]
    models = {kind for kind in public if isinstance(kind, type) and issubclass(kind, gx.Model)}
    built = {type(info.build(seasonal_panel())) for info in gx.MODELS.values()}
    assert models - built == {gx.Model}


def test_options_reach_the_model_that_another_is_built_on():
    regression = gx.TSR(gx.Intercept())
    options = {"space_time": {"lags": 3, "method": "ols"}, "GSTARX": {"lags": 2}}
    hybrid = gx.MODELS["GSTARX-ERNN"].build(invented(), regression=regression, options=options)
    assert (hybrid.linear.lags, hybrid.linear.method) == (2, "ols")
    assert hybrid.linear.regression is regression


def test_options_for_an_unknown_model_are_refused():
    with pytest.raises(gx.InputError, match='Did you mean "space_time"'):
        gx.MODELS["GSTARX"].build(invented(), options={"spacetime": {"lags": 2}})


@pytest.mark.parametrize("shifts", [(0,), (-1, 0), (0, 1), (-1, 0, 1)])
def test_the_chosen_regression_has_the_true_shifts(shifts):
    panel = invented(months=240)
    for shift in shifts:
        panel[panel.index.isin(EID.table()["month"] + shift)] *= 1.2
    assert gx.choose_regression(panel, "Lebaran").regressors[-1].shifts == shifts


def test_a_holiday_with_a_fixed_date_is_left_to_the_months():
    fair = gx.Holiday("Fair", [f"{year}-08-17" for year in range(2014, 2022)])
    with pytest.warns(gx.LeftOutWarning, match="Fair is left out"):
        regression = gx.choose_regression(panel := invented(), fair)
    expected = gx.TSR(gx.Trend(), gx.Months()).design(panel.index)
    pd.testing.assert_frame_equal(regression.design(panel.index), expected)


def test_the_covariance_is_shrunk_under_five_degrees_of_freedom_for_each_series():
    assert gx.space_time_options(10, 50)["covariance"] == "sample"
    with pytest.warns(gx.GstarxWarning, match="10 series on the 49 months"):
        assert gx.space_time_options(10, 49)["covariance"] == "shrunk"


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("TSR", {"regression": "trend"}, "unfitted TSR"),
        ("TSR", {"options": {"TSR": {"diference": 1}}}, 'Did you mean "difference"'),
        ("GSTARX", {"options": {"GSTARX": {"lag": 1}}}, 'Did you mean "lags"'),
        ("GSTARX", {"options": {"GSTARX": "ols"}}, "by model or family"),
    ],
)
def test_a_mistake_in_building_is_named(name, arguments, message):
    with pytest.raises(gx.InputError, match=message):
        gx.MODELS[name].build(invented(), **arguments)


def test_options_reach_the_regression_and_overrule_the_shrinking_in_silence():
    options = {"TSR": {"difference": 1}, "GSTARX": {"covariance": "sample"}}
    model = gx.MODELS["GSTARX"].build(invented(months=20), options=options)
    assert (model.regression.difference, model.covariance) == (1, "sample")


def test_defaults_are_not_chosen_on_nonsense():
    with pytest.raises(gx.InputError, match="Too few months"):
        gx.choose_regression(invented(months=5), "eid_al_fitr")
    with pytest.raises(gx.InputError, match="whole number"):
        gx.space_time_options(4, np.nan)
