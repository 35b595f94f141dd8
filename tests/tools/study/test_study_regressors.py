"""A study's regressors and interventions reach every model, stage and chapter alike."""

import nbformat
import numpy as np
import pandas as pd
import pytest

import gstarx as gx
from gstarx_tools.run import cell_edits, stages
from gstarx_tools.study.backtest_runs import run_backtests
from gstarx_tools.study.parameters import PARAMETERS
from gstarx_tools.study.storage import load_study, read_backtests, write_backtests
from samples import ROOT, driven_by_rain

PANEL, FRAME = driven_by_rain()
STUDY = """
studies:
  mine:
    data: {file: data/raw/mine.csv}
    train_end: 2016-12
"""
BOTH = "regressors: {series: Rain, file: data/raw/price.csv}"


@pytest.fixture
def prepared(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (raw := tmp_path / "data" / "raw").mkdir(parents=True)

    def prepare(*lines, panel=PANEL, frame=FRAME, study=STUDY):
        gx.to_long(pd.concat([panel, frame[["Rain"]]], axis=1)).to_csv(
            raw / "mine.csv", index=False
        )
        frame["Price"].to_csv(raw / "price.csv")
        text = study + "".join(f"    {line}\n" for line in lines)
        (tmp_path / "params.yaml").write_text(text, encoding="utf-8")
        stages.prepare(tmp_path, "mine")
        return load_study(tmp_path, "mine", prepared=True)

    return prepare


def test_the_stored_study_is_the_one_that_was_read(prepared, tmp_path):
    panel = PANEL.copy()
    panel.loc["2014-04":"2015-03"] *= 0.1
    panel.iloc[30, 1] = np.nan
    stored = prepared(BOTH, "interventions: {find: true}", panel=panel)
    read = load_study(tmp_path, "mine")
    assert stored.regression == read.regression and stored.found and stored.horizon == 6
    assert stored.exogenous[0] == gx.Exogenous(FRAME[["Rain"]], lags=[2])
    assert stored.panel.equals(read.panel) and stored.variables == ["Sales"]


def test_nothing_is_found_in_the_test_periods(prepared):
    keys = BOTH, "interventions: {find: true}"
    panel, frame = PANEL.copy(), FRAME.copy()
    frame.loc["2017-01":, "Rain"] = frame.loc["2017-01":, "Rain"].to_numpy() * 50
    panel.loc["2017-01":] = frame.loc["2017-01":"2017-12", "Rain"].to_numpy()
    chosen = prepared(*keys).explanations.chosen
    assert prepared(*keys, panel=panel, frame=frame).explanations.chosen == chosen


def test_new_values_change_what_the_chapters_depend_on(prepared, tmp_path):
    common = tmp_path / "data/processed/mine/prepared/common.json"
    prepared(BOTH)
    before, frame = common.read_bytes(), FRAME.copy()
    frame.iloc[-1] += 1
    prepared(BOTH, frame=frame)
    assert common.read_bytes() != before


def test_what_each_model_gets(prepared):
    keys = [
        "regressors: {series: [Rain], lags: {rain: 2}, forecast: true}",
        "interventions:",
        "  steps: [{start: 2013-01, series: [[Sales, Solo]], name: toll}, {start: 2017-06}]",
        "  pulses: [{start: 2014-02, end: 2014-03, decay: 0.5, series: Batu}]",
    ]
    study = prepared(*keys, "auto: {ignore: [[2012-01, 2012-06], [2017-02, 2017-03]]}")
    rain, late = gx.Exogenous(FRAME[["Rain"]], lags=2, forecast=True), gx.Step("2017-06")
    step = gx.Step("2013-01", series=("Sales", "Solo"), name="toll")
    given = [rain, step, gx.Pulse("2014-02", "2014-03", 0.5, series="Batu")]
    for name, model in study.backtest_models.items():
        parts = [part for part in model._regressors() if part in [*given, late]]
        assert parts == ([] if name in ("ETS", "Seasonal naive") else given), name
    assert late in study.forecast_models["GSTARX"].regression.regressors
    assert late in study.model("Auto", final=True).regressors
    assert PARAMETERS["ignore"](study) == [["2012-01", "2012-06"]]
    assert study.horizon == 12 and study.regressor_names == ["Rain", "toll"]
    assert prepared(*keys, "auto: {interventions: false}").models["Auto"] == gx.Auto(
        regressors=[rain]
    )


@pytest.mark.parametrize("future", ["known", "forecast"])
def test_the_stored_backtests_say_what_they_knew(prepared, tmp_path, future):
    study = prepared(BOTH, f"backtest: {{origins: [2015-12], future_regressors: {future}}}")
    vars(study).update(
        backtest_models={"TSR": study.regression}, models={"VAR": study.model("VAR")}
    )
    study.models["Seasonal naive"] = gx.SeasonalNaive()
    write_backtests(tmp_path, study, run_backtests(study))
    tested = read_backtests(tmp_path, study).test_predictions
    assert set(tested["future_regressors"]) == {"known", "none"}
    assert read_backtests(tmp_path, study).results.future_regressors == future


@pytest.mark.parametrize("chapter", ["02_tsr", "07_forecast"])
def test_a_chapters_cells_build_the_studys_regression(prepared, tmp_path, chapter):
    name = 'Rain "mm" {x} \\ $1'
    keys = f"regressors: {{series: '{name}', file: data/raw/price.csv}}"
    prepared(BOTH)
    data = tmp_path / "data/raw/mine.csv"
    pd.read_csv(data).replace("Rain", name).to_csv(data, index=False)
    (tmp_path / "params.yaml").write_text(f"{STUDY}    {keys}\n", encoding="utf-8")
    stages.prepare(tmp_path, "mine")
    notebook = nbformat.read(ROOT / "notebooks" / f"{chapter}.ipynb", as_version=4)
    names = cell_edits.specify(notebook, tmp_path, "mine")
    cells = {tag: cell.source for cell in notebook.cells for tag in cell_edits.tags_of(cell)}
    exec(cells["regressors"] + "\n" + cells["specification"], names)
    assert names["regression"] == load_study(tmp_path, "mine").regression
    # The cell's advice, for a reader outside the project.
    advice = [line[4:] for line in cells["regressors"].splitlines() if line.startswith("#   ")]
    wide = pd.concat([PANEL, FRAME.rename(columns={"Rain": name, "": "all"})], axis=1)
    gx.to_long(wide).to_excel("my_file.xlsx", index=False)
    exec("\n".join([*advice, cells["specification"]]), own := {})
    assert own["regression"].fit(PANEL).forecast(2).shape == (2, 3)


def test_only_the_last_chapter_knows_a_step_in_the_test_periods(prepared, tmp_path):
    prepared("interventions: {steps: [{start: 2017-06}]}", frame=FRAME[:"2017-12"])
    for chapter, count in (("06_comparison", 0), ("07_forecast", 2)):
        notebook = nbformat.read(ROOT / "notebooks" / f"{chapter}.ipynb", as_version=4)
        cell_edits.specify(notebook, tmp_path, "mine")
        (cell,) = (c for c in notebook.cells if "specification" in cell_edits.tags_of(c))
        assert cell.source.count('gx.Step("2017-06")') == count  # The regression's, and Auto's.


def test_a_gap_in_a_regressor_gets_an_estimate(prepared):
    frame = FRAME.copy()
    frame.iloc[30, 0] = np.nan
    with pytest.warns(gx.GstarxWarning, match='empty months of regressor "Rain"'):
        assert prepared(BOTH, frame=frame).exogenous[0].frame.notna().all(axis=None)


def test_the_bank_file_takes_regressors(prepared, bank_file):
    months = pd.period_range("2000-01", "2021-12", freq="M", name="month")
    frame = FRAME.reindex(months).fillna(0) + np.random.default_rng(0).normal(size=(len(months), 1))
    data = "bank: inflow, variables: [Rp50k], locations: [Bandung], start: 2010-01"
    study = STUDY.replace("file: data/raw/mine.csv", data)
    plain = prepared(study=study)
    study = prepared("regressors: {file: data/raw/price.csv}", frame=frame, study=study)
    assert study.panel.equals(plain.panel) and study.regressor_names == ["Price"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (["regressors: {lags: 2}"], 'regressors: Name the regressors under "series"'),
        (["regressors: {series: Rian}"], 'Did you mean "Rain"'),
        (["regressors: {series: Rain, lags: {Rian: 1}}"], 'regressors.lags "Rian". Did you mean'),
        (["regressors: {series: Rain, lags: [-1]}"], "regressors.lags"),
        (["regressors: {series: Rain, forecast: [Wind]}"], 'regressors.forecast "Wind"'),
        (["regressors: {file: price.csv}"], "outside data/raw"),
        ([BOTH, "forecast: {horizon: 9}"], "2018-07 to 2018-09.* set regressors.forecast to true"),
        (["interventions: {steps: [{start: 2015-01, decay: 0.5}]}"], 'Unknown key "decay"'),
        (["interventions: {pulses: [{start: 2015-01, decay: 1}]}"], "pulses.0.decay"),
        (["interventions: {steps: [{start: 2015-01, series: Slo}]}"], 'steps: .* mean "Solo"'),
        (["interventions: {steps: [{start: 2015-01}, {start: 2015-01, name: x}]}"], "told apart"),
        (["auto: {ignore: [[2030-01, null]]}"], "auto.ignore: 2030-01 is outside the data"),
    ],
)
def test_a_mistake_names_its_key(prepared, keys, message):
    with pytest.raises(gx.InputError, match=message):
        prepared(*keys, frame=FRAME if "regressors" in keys[0] else FRAME[:"2017-12"])


def test_a_regressor_that_starts_late_names_the_key_to_set(prepared):
    with pytest.raises(gx.InputError, match=r"set data\.start to 2011-01"):
        prepared(BOTH, frame=FRAME["2011-01":])
