"""params.yaml: the committed one is the thesis's, and a mistake in it names its key."""

import shutil

import pytest

import gstarx as gx
from gstarx.errors import warn
from gstarx_tools.run.__main__ import main
from gstarx_tools.study.params import read_params
from gstarx_tools.study.schemes import SCHEMES, Scheme
from gstarx_tools.study.settings import SpaceTime
from gstarx_tools.study.storage import load_study
from samples import RAW, ROOT, laily_regression, published

STUDY = """
studies:
  mine:
    data: {file: data/raw/mine.csv}
    train_end: 2017-12
"""


@pytest.fixture
def project(tmp_path, monkeypatch):
    (tmp_path / "data" / "raw").mkdir(parents=True)
    shutil.copy(RAW / "japanese_tourists.csv", tmp_path / "data" / "raw" / "mine.csv")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_the_java_orders_are_the_printed_ones():
    studies = read_params(ROOT).studies
    for row in published("java_arimax_orders").itertuples():
        order = studies[f"java_{row.flow}"].arimax.orders[row.variable][row.location]
        assert order.ar == list(map(int, row.ar_lags.split()))


@pytest.mark.parametrize("flow", ["inflow", "outflow"])
def test_the_java_studies_have_the_thesis_data_and_regressors(bank_file, flow):
    study = load_study(ROOT, f"java_{flow}")
    assert study.panel.equals(gx.load_bank_flows(flow))
    months = study.train.index
    assert study.regression.design(months).equals(laily_regression(flow).design(months))


def test_a_study_needs_only_a_file_and_a_split(project):
    (project / "params.yaml").write_text(STUDY, encoding="utf-8")
    assert main(["prepare", "mine"]) == 0
    stored, raw = (load_study(project, "mine", prepared=flag) for flag in (True, False))
    assert stored.panel.equals(raw.panel)


@pytest.mark.filterwarnings("always::gstarx.GstarxWarning")
def test_a_stage_shows_a_warning_as_a_plain_line(project, capsys, monkeypatch):
    (project / "params.yaml").write_text(STUDY, encoding="utf-8")
    monkeypatch.setattr("gstarx_tools.run.stages.prepare", lambda *_: warn("Look at\n  this."))
    assert main(["prepare", "mine"]) == 0
    assert capsys.readouterr().err == "Look at this.\n"


@pytest.mark.parametrize(
    ("train_end", "origins"),
    [
        ("2018-06", ["2015-06", "2016-06", "2017-06"]),
        ("2015-12", ["2014-12"]),
        ("2015-11", []),
    ],
)
def test_the_default_origins_leave_enough_months_on_both_sides(project, train_end, origins):
    (project / "params.yaml").write_text(STUDY.replace("2017-12", train_end), encoding="utf-8")
    assert list(map(str, load_study(project, "mine").origins)) == origins


def test_back_tests_choose_their_own_orders_and_lags(project):
    given = "    arimax: {order: {ar: 2}}\n    space_time: {gstarx_lags: 2}"
    (project / "params.yaml").write_text(STUDY + given, encoding="utf-8")
    models = load_study(project, "mine").backtest_models
    assert models["ARIMAX"].order is models["ARIMAX-DNN"].arimax.order is None
    assert models["GSTARX"].lags == models["GSTARX-ERNN"].linear.lags == "auto"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            STUDY + "    forecast: {horizn: 3}",
            'mine.forecast: Unknown key "horizn". Did you mean "horizon"?',
        ),
        (STUDY + "seed: 1", 'top level: Unknown key "seed"'),
        (
            STUDY + "    forecast: {horizon: 0}",
            "mine.forecast.horizon: Input should be greater than 0",
        ),
        (
            STUDY + "    forecast: {horizon: yes}",
            "mine.forecast.horizon: Input should be a valid integer",
        ),
        (STUDY + "    train_end: 2016-12", 'line 6: found duplicate key "train_end"'),
        (STUDY.replace("    train_end: 2017-12", ""), "mine.train_end: This is required"),
        (STUDY.replace("2017-12", "2017"), '"2017" is not a month'),
        (STUDY.replace("2017-12", "2018-12"), "Training cannot end in 2018-12"),
        (STUDY.replace("2017-12", "2017-12-01"), "put the date 2017-12-01 in quotes"),
        (STUDY.replace("  mine:", "  a;b:"), 'cannot be called "a;b"'),
        (STUDY.replace("data/raw/mine", "mine"), "outside data/raw"),
        (STUDY.replace("mine.csv", "gone.csv"), "gone.csv: No such file"),
        (STUDY.replace(".csv", ".csv, locations: [Juanda, Batan]"), 'Did you mean "Batam"?'),
        (STUDY + "    space_time: {weights: [distance]}", 'need "distances" or "coordinates"'),
        (
            STUDY + "    space_time: {weights: [distance], distances: {Batam: {Juanda: 1}}}",
            '"Soekarno-Hatta" has no distance',
        ),
        (STUDY + "    suspect: [{months: [2019-01]}]", "2019-01 is outside the data"),
        (
            STUDY + "    arimax: {orders: {value: {Bali: {ar: 1}}}}",
            'location in arimax.orders "Bali"',
        ),
        (
            STUDY
            + "    regression: {holidays: [{name: eid_al_fitr}]}\n    forecast: {horizon: 900}",
            "need to know about 2093-12",
        ),
        (STUDY + "    backtest: {origins: [2017-01]}", "horizon of 12 reaches past 2017-12"),
        (STUDY + "    backtest: {origins: [2001-12]}", "2001-12 is before the data"),
        (STUDY + "    auto: {working_days: Atlantis}", "Atlantis"),
        ("", "top level"),
    ],
)
def test_a_mistake_stops_the_first_stage_with_its_cause(project, capsys, text, message):
    (project / "params.yaml").write_text(text, encoding="utf-8")
    assert main(["prepare", "mine"]) == 1
    assert message in capsys.readouterr().err


def test_a_new_scheme_may_be_the_only_one_to_read_a_key(monkeypatch):
    section = {"weights": ["near"], "coordinates": {"A": [0, 0], "B": [1, 1]}}
    monkeypatch.setitem(SCHEMES, "near", Scheme(lambda _: gx.Uniform(), ("coordinates",)))
    assert SpaceTime.model_validate(section).weights == ["near"]
    with pytest.raises(ValueError, match='near weights need "coordinates"'):
        SpaceTime.model_validate({"weights": ["near"]})
    with pytest.raises(ValueError, match='"matrix" is given but not used'):
        SpaceTime.model_validate(section | {"matrix": {"A": {"B": 1}}})
