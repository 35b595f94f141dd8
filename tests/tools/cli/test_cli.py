"""`gstarx forecast`: its table, its models, and what it does with ragged data."""

import io

import numpy as np
import pandas as pd
import pytest

import gstarx as gx
from gstarx.data.long_form import to_long
from gstarx_tools.cli import main
from samples import invented

LEVELS = (80, 95)
REGRESSION = gx.TSR(gx.Trend(), gx.Months())


@pytest.fixture
def forecast(tmp_path, capsys):
    """Returns the table, or None after an error, and the notes."""

    def run(panel, *flags, shuffle=False):
        rows = to_long(panel).dropna()
        rows = rows.sample(frac=1, random_state=0) if shuffle else rows
        rows.to_csv(tmp_path / "data.csv", index=False)
        status = main(["forecast", str(tmp_path / "data.csv"), "--horizon", "6", *flags])
        out, notes = capsys.readouterr()
        assert bool(status) != bool(out) and "unexpectedly" not in notes
        return None if status else pd.read_csv(io.StringIO(out)), notes

    return run


def assert_same(table, expected):
    pd.testing.assert_frame_equal(table.reset_index(drop=True), expected, check_dtype=False)


def test_the_table_is_autos_whatever_the_order_of_the_rows(forecast):
    panel = invented()
    table, notes = forecast(panel, "--holiday", "Lebaran", "--country", "id", shuffle=True)
    model = gx.Auto(holidays="eid_al_fitr", working_days="ID")
    assert_same(table, model.fit(panel).forecast(6, level=LEVELS))
    assert ",".join(table) == "month,variable,location,forecast,lower_80,upper_80,lower_95,upper_95"
    assert "Holiday: Eid al-Fitr" in notes and "No holiday" not in notes


@pytest.mark.parametrize("name", gx.MODELS)
def test_every_model_forecasts_a_ragged_panel(forecast, name):
    panel = invented(locations="xy" if "common_months" in gx.MODELS[name].needs else "x", months=48)
    panel.iloc[:3, 0] = panel.iloc[20, 1] = np.nan
    table, notes = forecast(panel, "--model", name.lower(), "--holiday", "nyepi")
    assert f"Forecast {panel.shape[1]} series with {name}, 2020-01 to 2020-06" in notes
    assert "Estimated missing months" in notes and "2017-09" in notes
    assert table["forecast"].between(panel.min().min() / 2, 2 * panel.max().max()).all()


def test_a_model_of_one_series_uses_its_own_span(forecast):
    panel = invented("a")
    panel.iloc[:20, 0] = np.nan
    table, notes = forecast(panel, "--model", "TSR")
    assert_same(table[:6], REGRESSION.fit(panel.iloc[20:, :1]).forecast(6, level=LEVELS))
    assert_same(table[6:], REGRESSION.fit(panel.iloc[:, 1:]).forecast(6, level=LEVELS))
    assert "No holiday is modelled" in notes


@pytest.mark.parametrize(("name", "kept"), [("Auto", "uvwx"), ("TSR", "uv"), ("GSTARX", "uv")])
def test_an_unusable_series_does_not_stop_the_others(forecast, name, kept):
    panel = invented("a", "uvwxyz")
    panel.iloc[-2:, 1] = panel.iloc[:-8, 2] = panel.iloc[:-2, 4] = panel.iloc[40:, 5] = np.nan
    panel.iloc[:, 3] = 7.0
    table, notes = forecast(panel, "--model", name)
    assert "".join(table["location"].unique()) == kept
    assert notes.count("is left out") == 6 - len(kept)
    assert 'Estimated missing months of "a" at "v": 2019-11 to 2019-12.' in notes


@pytest.mark.parametrize(
    ("panel", "flags", "message"),
    [
        (invented("a", "x"), ["--model", "GSTARX"], "two or more locations"),
        (invented("a", "x"), ["--model", "VAR"], "two or more series"),
        (invented("a"), ["--model", "MGSTARX-ERNN"], "Use GSTARX-ERNN"),
        (invented("a") + 0.5, ["--model", "GSARIMA"], "count"),
        (invented(months=8), ["--model", "ETS"], "Too few months"),
        (invented("a", map(str, range(501)), 6), ["--model", "VAR"], "up to 500 series"),
        (invented("a", map(str, range(201)), 6), ["--model", "GSTARX-ERNN"], "up to 200 series"),
        (invented(map(str, range(40))), ["--model", "MGSTARX"], "up to 6,000 coefficients"),
        (invented(months=2), [], "fewer than 3 months"),
    ],
)
def test_a_model_that_does_not_apply_says_why(forecast, panel, flags, message):
    table, notes = forecast(panel, *flags)
    assert table is None and message in notes.partition("Error: ")[2]


def test_the_screens_findings_are_reported(forecast):
    panel = invented("a")
    panel.iloc[:5, 1], panel.iloc[30, 1] = np.nan, 0.0
    _, notes = forecast(panel, "--model", "seasonal_naive")
    assert '(sudden zero), but used as it is: "a" at "y" in 2017-07' in notes


def test_a_file_of_holidays_equals_the_named_one(forecast, tmp_path):
    (path := tmp_path / "eid.csv").write_text(
        "\n".join(map(str, gx.Holiday.named("Lebaran").table()["start"])), encoding="utf-8"
    )
    named, _ = forecast(invented("a"), "--model", "TSR", "--holiday", "Lebaran")
    assert_same(forecast(invented("a"), "--model", "TSR", "--holiday", str(path))[0], named)


@pytest.mark.parametrize(("name", "first"), [("Auto", "2015-06"), ("TSR", "2015-02")])
def test_months_before_a_list_of_dates_are_left_out(forecast, tmp_path, name, first):
    spans = [f"{year}-12-28,{year + 1}-01-03" for year in range(2015, 2021)]
    (path := tmp_path / "break.csv").write_text("\n".join(spans), encoding="utf-8")
    table, notes = forecast(invented("a"), "--model", name, "--holiday", str(path))
    assert len(table) == 12 and f"The months before {first} are not used" in notes
