"""The repr of a specification is the code that builds it."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from IPython.lib.pretty import pretty

import gstarx as gx
from samples import seasonal_panel

PANEL = seasonal_panel()
KM = {"A": {"B": 1 / 3, "C": 3}, "B": {"C": 2}}
SQUARE = pd.DataFrame(KM).T
EID = gx.Holiday.named("Lebaran")


def rebuilt(thing):
    """By one line of code and by its wrapped form alike."""
    code = repr(thing)
    assert len(code.splitlines()) == 1
    copy = eval(code, {"gx": gx})
    assert copy == thing == eval(pretty(thing), {"gx": gx})
    assert repr(copy) == code
    return copy


@pytest.mark.parametrize(
    "code",
    [
        "gx.TSR()",
        'gx.TSR(gx.Trend(), gx.Months(drop_first=True), transform={"A": gx.BoxCox(0)})',
        'gx.Regimes([("2007-01", "2010-12"), ("2011-01", None)], slopes=False)',
        'gx.HolidayWeeks("eid_al_fitr", shifts=(0, 1), weeks=(4,))',
        'gx.HolidayWindows("nyepi", working_days=gx.WorkingDays("ID"))',
        'gx.WorkingDays(weekend=("Fri",), closed=["2019-01-02", ("2019-06-03", "2019-06-07")])',
        'gx.Holiday.named("easter")',
        'gx.Holiday("Easter", ["2017-04-16", "2018-04-01"])',
        'gx.Holiday("vote", ["2014-04-09", "2019-04-17"], covers=("2010-01", "2020-12"))',
        "gx.ARIMAOrder(ar=2, d=1, ma=[1, 12])",
        'gx.ARIMAX(gx.TSR(), order={("notes", "A"): gx.ARIMAOrder(), "B": None})',
        "gx.GSTAR(lags=[1, 12], weights=[gx.Uniform(), gx.CrossCorrelation(signed=True)])",
        "gx.STAR(gx.TSR(gx.Months()), prune_at=0.05)",
        'gx.InverseDistance({("A", "B"): 0.30000000000000004}, bands=(200, float("inf")))',
        'gx.InverseDistance.from_coordinates({"A": (-6.13, 106.66), "B": [-8.75, 115.17]})',
        """gx.Neighbours({"Ha'il": ['the "Port"', "C:\\\\"]})""",
        'gx.WeightMatrix({"A": {"B": 1}, "B": {"A": 0.5}}, {("A", "B"): 0, ("B", "A"): 1})',
        "gx.ERNN(gx.GSTAR(), hidden=(1, 2), training=gx.Training(seed=3))",
        'gx.Auto(holidays=["eid_al_fitr", "nyepi"], without=("pooling",))',
        'gx.GSARIMAX(gx.TSR(gx.Trend()), family="poisson")',
    ],
)
def test_the_repr_is_what_one_would_write(code):
    assert repr(rebuilt(eval(code))) == code


def test_defaults_are_left_out_and_a_built_in_holiday_goes_by_its_name():
    model = gx.GSTAR(gx.TSR(gx.Intercept()), lags=1, weights=gx.Uniform(), method="sur")
    assert repr(model) == "gx.GSTAR()"
    assert repr(rebuilt(gx.HolidayWeeks(EID, shifts=[0]))) == 'gx.HolidayWeeks("eid_al_fitr")'
    assert len({gx.HolidayWeeks(EID), gx.HolidayWeeks("Lebaran"), gx.HolidayWeeks("nyepi")}) == 2


@pytest.mark.parametrize("name", gx.MODELS)
def test_every_registered_model_is_rebuilt(name):
    rebuilt(gx.MODELS[name].build(PANEL, holidays=EID, working_days="ID"))


@pytest.mark.parametrize(
    "scheme",
    [
        gx.InverseDistance(KM),
        gx.InverseDistance(SQUARE, bands=np.array([2.5, 4])),
        gx.InverseDistance.from_coordinates(dict(zip("ABC", np.eye(3, 2) / 7, strict=True))),
        gx.WeightMatrix(pd.DataFrame((1 - np.eye(3)) / [3, 7, 9], [*"ABC"], [*"ABC"])),
        gx.Neighbours(SQUARE.notna().astype(int)),
    ],
)
def test_the_rebuilt_model_gives_the_same_numbers(scheme):
    fair = gx.Holiday("fair", [f"{year}-0{3 + year % 2}-10" for year in range(1999, 2014)])
    regression = gx.TSR(gx.Months(), gx.HolidayWeeks(fair, weeks=2), transform=gx.Power(1 / 3))
    model = gx.GSTARX(regression, lags=np.int64(2), weights=[scheme])
    assert repr(regression) in repr(model) and repr(scheme) in repr(model)
    assert rebuilt(model).fit(PANEL).forecast(6).equals(model.fit(PANEL).forecast(6))
    assert pickle.loads(pickle.dumps(model)) == model


names = st.text(min_size=1, max_size=8)
numbers = st.floats(1e-9, 1e9) | st.floats(0.1, 9).map(np.float64) | st.integers(1, 9)
lag_sets = st.integers(1, 3) | st.lists(st.integers(1, 36), min_size=1, unique=True).map(sorted)
days = st.lists(st.dates(pd.Timestamp("1990").date(), pd.Timestamp("2030").date()), min_size=1)
holidays = st.sampled_from(["Imlek", EID]) | st.builds(
    gx.Holiday, names, days, covers=st.just(("1990-01", "2030-12"))
)
regressions = st.builds(
    lambda regressors, **options: gx.TSR(*regressors, **options),
    st.lists(
        st.builds(gx.Months, drop_first=st.booleans())
        | st.builds(gx.HolidayWeeks, holidays, shifts=st.lists(st.integers(-2, 2), min_size=1))
        | st.builds(gx.HolidayWindows, holidays)
        | st.builds(gx.WorkingDays, st.none(), closed=days),
        max_size=3,
    ),
    transform=st.none() | st.dictionaries(names, st.builds(gx.BoxCox, numbers), max_size=3),
    terms=st.none() | st.lists(names, max_size=3),
)
schemes = st.builds(
    lambda places, km: gx.InverseDistance({places[0]: dict.fromkeys(places[1:], km)}),
    st.lists(names, min_size=2, max_size=4, unique=True),
    numbers,
) | st.builds(gx.Neighbours, st.dictionaries(names, st.lists(names, max_size=2), min_size=1))
orders = st.builds(gx.ARIMAOrder, ar=lag_sets, d=st.integers(0, 2), seasonal_ma=lag_sets)
models = (
    st.builds(gx.MGSTARX, regressions, lags=lag_sets, weights=st.lists(schemes, min_size=1))
    | st.builds(gx.ARIMAX, regressions, order=st.dictionaries(st.tuples(names, names), orders))
    | st.builds(gx.DNN, regressions, training=st.builds(gx.Training, weight_decay=numbers))
    | st.builds(gx.Auto, holidays=st.lists(holidays, max_size=2))
)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(models)
def test_any_model_is_rebuilt(model):
    rebuilt(model)


def test_a_long_repr_wraps_in_jupyter():
    model = gx.MODELS["GSTARX-ERNN"].build(PANEL, holidays=gx.Holiday("own", EID.spans))
    lines = pretty(model).splitlines()
    assert lines[:3] == ["gx.ERNN(", "    gx.GSTARX(", "        gx.TSR("]
    assert max(map(len, lines)) <= 88 and len(lines) < len(EID.spans) / 2


def test_a_later_change_to_the_distances_does_not_reach_the_repr():
    km = {"A": {"B": 1}}
    scheme = gx.InverseDistance(km)
    km["A"]["B"] = 2
    assert repr(scheme) == 'gx.InverseDistance({"A": {"B": 1}})'
    assert scheme != gx.InverseDistance(km)


def test_a_frame_of_regressors_has_a_placeholder():
    frame = pd.DataFrame({"price": np.arange(len(PANEL))}, PANEL.index)
    model = gx.TSR(gx.Exogenous(frame))
    assert repr(model) == 'gx.TSR(gx.Exogenous(frame[["price"]]))'
    assert eval(repr(model)) == model != gx.TSR(gx.Exogenous(frame + 1))


def test_a_class_of_the_user_has_no_prefix_and_may_have_its_own_repr():
    @dataclasses.dataclass(frozen=True)
    class Wave(gx.Trend):
        period: int = 12
        phase: int = 0

    class Private(gx.Trend):
        def __repr__(self):
            return "mine"

    assert repr(gx.TSR(Wave(phase=3), Private())) == "gx.TSR(Wave(phase=3), mine)"


def test_with_options_serves_every_model():
    model = gx.GSTARX(gx.TSR(gx.Months()), lags=2)
    assert model.with_options(method="ols") == gx.GSTARX(model.regression, lags=2, method="ols")
    assert gx.Auto(holidays=EID).with_options(without="pooling").holidays == (EID,)
    with pytest.raises(gx.InputError, match=r'option of GSTARX "lag". Did you mean "lags"'):
        model.with_options(lag=1)
    with pytest.raises(gx.InputError, match="Unknown method"):
        model.with_options(method="gls")
