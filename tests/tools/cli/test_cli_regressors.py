"""The flags for regressors and interventions: each gives what the library's call gives."""

import io
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gstarx as gx
from frequencies import NOT_MONTHS, panel_by
from gstarx_tools.cli import main
from gstarx_tools.run import own_report, stages
from gstarx_tools.study.storage import load_study
from samples import driven_by_rain

PANEL, FRAME = driven_by_rain()
RAIN, PRICE = FRAME[["Rain"]], FRAME[["Price"]]


def write_data(panel=PANEL, frame=FRAME):
    table = pd.concat([panel, frame[["Rain"]]], axis=1).stack(future_stack=True)
    table.join(frame["Price"]).to_csv("data.csv", encoding="utf-8")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Returns the output, or None after an error, and the notes. A report only gets its inputs."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(own_report, "write_study", lambda *_: None)
    write_data()

    def run(line):
        status = main(shlex.split(line))
        out, notes = capsys.readouterr()
        assert "unexpectedly" not in notes
        return None if status else out, notes

    return run


def assert_forecast(out, horizon, panel=PANEL, **arguments):
    expected = gx.forecast_panel(panel, horizon, **arguments).table
    table = pd.read_csv(io.StringIO(out))
    np.testing.assert_allclose(table.iloc[:, 3:], expected.iloc[:, 3:], rtol=1e-7)


BOTH = "data.csv --regressor Rain --regressor price"


@pytest.mark.parametrize("model", ["Auto", "GSTARX"])
def test_the_rows_beyond_the_data_are_the_future_and_the_horizon(run, model):
    out, notes = run(f"forecast {BOTH} --regressor-lag rain=2 --model {model}")
    regressors = [gx.Exogenous(RAIN, lags=[2]), gx.Exogenous(PRICE)]
    assert_forecast(out, 6, model=model, regressors=regressors)
    assert "runs to 2018-06, as far as the regressors allow" in notes
    assert "Estimated" not in notes


def test_a_lag_needs_no_future_and_is_found(run):
    write_data(frame=FRAME.loc[:"2017-12"])
    flags = "data.csv --regressor Rain --value-column Sales --model TSR --regressor-lag auto"
    out, notes = run(f"forecast {flags}")
    assert 'Regressor "Rain" enters at lag 2' in notes
    assert_forecast(out, 2, model="TSR", regressors=[gx.Exogenous(RAIN, lags=[2])])


def test_a_missing_future_is_named_and_the_offered_flag_works(run):
    flags = f"{BOTH} --horizon 9 --model TSR --regressor-lag Rain=2"
    out, notes = run(f"forecast {flags}")
    assert out is None and '"Rain" has no value for 2018-07; ' in notes
    assert '"Price" has no value for 2018-07 to 2018-09' in notes and "--horizon 6" in notes
    assert "add --forecast-regressors" in notes and "forecast=True" not in notes
    out, notes = run(f"forecast {flags} --forecast-regressors")
    regressors = [gx.Exogenous(RAIN, lags=[2], forecast=True), gx.Exogenous(PRICE, forecast=True)]
    assert_forecast(out, 9, model="TSR", regressors=regressors)
    assert '"Price" is forecast after 2018-06' in notes


@pytest.mark.parametrize("unit", NOT_MONTHS)
def test_a_file_of_regressors_and_a_step_at_every_frequency(run, unit):
    panel = panel_by(unit)[-150:]
    price = pd.Series(np.random.default_rng(1).normal(size=len(panel)), panel.index, name="Price")
    gx.to_long(panel[:-3]).to_csv("data.csv", index=False)
    price.set_axis(price.index.astype(str)).rename_axis("period").to_csv("price.csv")
    start = str(panel.index[20])
    flags = f"--frequency '{unit}' --regressors price.csv --step {start} --model TSR"
    out, _ = run(f"forecast data.csv {flags}")
    assert_forecast(
        out, 3, panel[:-3], model="TSR", regressors=[gx.Exogenous(price), gx.Step(start)]
    )


def test_steps_and_pulses_for_some_series(run):
    flags = "--step 2014-03@solo@Sales/Batu --pulse 2015-02:2015-05,decay=0.5@Ende --pulse 2016-08"
    out, _ = run(f"forecast data.csv --value-column Sales --model TSR --horizon 3 {flags}")
    regressors = [
        gx.Step("2014-03", series=["Solo", ("Sales", "Batu")]),
        gx.Pulse("2015-02", "2015-05", 0.5, series="Ende"),
        gx.Pulse("2016-08"),
    ]
    assert_forecast(out, 3, model="TSR", regressors=regressors)


def test_ignore_is_autos(run):
    flags = "forecast data.csv --value-column Sales --horizon 3 --ignore 2015-02:2016-05"
    assert_forecast(run(flags)[0], 3, ignore=[("2015-02", "2016-05")])
    assert "Only Auto takes --ignore" in run(f"{flags} --model TSR")[1]
    assert "ETS has no regression" in run(f"forecast {BOTH} --horizon 1 --model ETS")[1]


@pytest.mark.parametrize("command", ["forecast", "report --out out"])
@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--regressor Rian", 'Did you mean "Rain"?'),
        ("--regressor Rain --regressor-lag Rian=1", 'Did you mean "Rain"?'),
        ("--regressor Rain --regressor-lag -1", "no list of lags"),
        ("--regressor Rain --regressor-lag 3-1", "no list of lags"),
        ("--regressor two.csv", "the flag is --regressors"),
        ("--regressors Rain", "the flag is --regressor."),
        ("--forecast-regressors", "needs --regressor NAME"),
        ("--step 2015-01@Slo", '--step: Unknown location or variable "Slo". Did you mean "Solo"?'),
        ("--step 2030-01", "--step: 2030-01 is outside the data"),
        ("--step 2010-01", "has nothing before it"),
        ("--step 2015-01:2015-06", "use --pulse"),
        ("--pulse 2015-06:2015-01", "Put the first one first"),
        ("--pulse 2015-06,decay=1", "use --step"),
        ("--pulse soon", '--pulse: "soon" is not a month'),
        ("--ignore 2015-01,2015-03", "FIRST:LAST"),
        ("--regressors two.csv", 'Regressor "two" has no values at "Ende"'),
    ],
)
def test_refusals(run, command, flags, message):
    RAIN["Rain"][["Solo", "Batu"]].to_csv("two.csv")
    out, notes = run(f"{command} data.csv --value-column Sales {flags}")
    assert out is None and message in notes and "params.yaml" not in notes


def test_a_file_of_regressors_is_not_overwritten(run):
    PRICE["Price"].to_csv("price.csv")
    flags = "data.csv --value-column Sales --regressors price.csv --out price.csv"
    for command in ("forecast", "check"):
        assert "is one of the input files" in run(f"{command} {flags}")[1]


def test_check_lists_the_regressors_and_writes_them(run):
    out, notes = run(f"check {BOTH} --out tidy.csv")
    assert "(all series)" in out.split("Regressors\n")[1] and "explains the series" in out
    assert '--regressor "Rain" --regressor "Price"' in notes
    again = gx.read_files("tidy.csv", regressors=["Rain", "Price"])
    pd.testing.assert_frame_equal(again.regressors, FRAME)
    assert "Regressors" not in run("check data.csv")[0]


def test_a_reports_folder_holds_its_regressors_and_interventions(run):
    flags = "--step 2014-03@Solo --ignore 2012-01:2012-04 --backtest-regressors forecast"
    _, notes = run(f"report {BOTH} --out out --regressor-lag Price=0 {flags}")
    assert 'Regressor "Rain" enters at lag 2' in notes
    Path("data.csv").unlink()
    study = load_study(Path("out"), "own")
    given = [gx.Exogenous(RAIN, lags=[2]), gx.Exogenous(PRICE), gx.Step("2014-03", series="Solo")]
    assert list(study.regression.regressors[-3:]) == given and study.horizon == 6
    assert study.models["Auto"] == gx.Auto(regressors=given, ignore=[("2012-01", "2012-04")])
    assert study.settings.backtest.future_regressors == "forecast"
    stages.prepare(Path("out"), "own")


def test_a_report_allows_for_a_shock_unless_told_not_to(run):
    panel = PANEL.copy()
    panel.loc["2014-04":"2015-03"] *= 0.1
    write_data(panel)
    _, notes = run("report data.csv --value-column Sales --out out")
    study = load_study(Path("out"), "own")
    assert "hold a large shock" in notes and "--no-shocks" in notes
    assert study.found and str(study.found[0].start) == "2014-04"
    assert study.found[-1] == study.models["GSTARX"].regression.regressors[-1]
    assert study.models["Auto"] == gx.Auto()
    assert "shock" not in run("report data.csv --value-column Sales --out out --no-shocks")[1]
    assert not load_study(Path("out"), "own").interventions


def test_a_report_starts_with_its_regressors_and_renumbers_them(run):
    panel = panel_by("period")
    table = panel.droplevel(0, axis=1).assign(Price=np.random.default_rng(1).normal(size=120))
    table.iloc[:5, -1] = table.iloc[-4:, :-1] = np.nan
    table.set_axis(range(998, 1118)).rename_axis("t").to_csv("data.csv")
    out, notes = run("report data.csv --regressor Price --step 1037 --out out")
    assert out is not None, notes
    study = load_study(Path("out"), "own")
    assert "starts in 1003" in notes and study.interventions == [gx.Step(35)]
    np.testing.assert_allclose(study.exogenous[0].frame.loc[1:].squeeze(), table["Price"][5:])
