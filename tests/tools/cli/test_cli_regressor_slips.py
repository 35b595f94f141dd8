"""Slips in files and flags with regressors get a note, or an error with a remedy that works."""

import shlex

import numpy as np
import pandas as pd
import pytest

from gstarx_tools.cli import main

MONTHS = pd.period_range("2015-01", periods=54, freq="M", name="month")


@pytest.fixture
def table():
    """Four years at two places, and six more months of the regressor."""
    rng = np.random.default_rng(0)
    oil = rng.normal(50, 10, 54).round(2)
    places = {place: (500 + 5 * oil + rng.normal(0, 3, 54)).round(1) for place in ("Solo", "Batu")}
    return pd.DataFrame(places, MONTHS)[:48].reindex(MONTHS).assign(Oil=oil)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(table, flags="--regressor Oil", command="forecast --model TSR"):
        table.to_csv("data.csv", encoding="utf-8")
        try:
            status = main(shlex.split(f"{command} data.csv {flags}"))
        except SystemExit as stop:
            status = stop.code
        return status, capsys.readouterr().err

    return run


def test_a_sound_file_gets_no_such_note(run, table):
    status, notes = run(table)
    assert status == 0
    assert not any(text in notes for text in ("far from", "is 0 in", "only for", "Estimates"))


def test_estimates_in_a_regressor_are_said(run, table):
    table.loc["2016-03", "Oil"] = np.nan
    assert 'Estimates stand in for the empty months of regressor "Oil"' in run(table)[1]


def test_a_slipped_digit_in_a_regressor_is_named(run, table):
    table.loc["2016-03", "Oil"] = 512.5
    assert '"Oil" has 512.5 in 2016-03, far from' in run(table)[1]


def test_zeros_in_the_rows_of_the_future_are_named(run, table):
    assert "Every series is 0 in 2019-01 to 2019-06" in run(table.fillna(0))[1]


def test_a_column_that_runs_on_is_offered_as_a_regressor(run, table):
    assert 'add --regressor "Oil"' in run(table, "")[1]
    assert "--regressor" not in run(table[:48], "")[1]


@pytest.mark.parametrize("flags", ["--horizon 6", "--forecast-regressors"])
def test_a_gap_in_the_future_is_not_offered_a_forecast(run, table, flags):
    table.loc["2019-03", "Oil"] = np.nan
    status, notes = run(table, f"--regressor Oil {flags}")
    assert status == 1 and "no value for 2019-03" in notes and "Fill in the gap" in notes
    assert "intervals" not in notes


def test_a_forecast_dummy_is_only_a_chance(run, table):
    table = table[:48].assign(Fair=np.isin(range(48), [6, 18, 29, 41]).astype(int))
    assert "only the chance of a 1" in run(table, "--regressor Fair --forecast-regressors")[1]


@pytest.mark.parametrize(
    ("columns", "flags", "message"),
    [
        ({}, "--regressor Oil --regressor-lag 200", "at lag 200 it explains none"),
        ({"Oil": 5}, "--regressor Oil", "does not change from 2015-01 to 2018-12"),
        ({"Season": ["wet", "dry"] * 27}, "--regressor Season", "a column of 0 and 1"),
        ({}, "--regressor Oil,Batu", "Repeat the flag"),
        ({}, "--regressor Oil --step 2017-01@Solo,Batu", "Write @Solo@Batu"),
        ({}, "--regressors 'Oil (Rp/l)'", "the flag is --regressor"),
    ],
)
def test_the_error_names_the_cause(run, table, columns, flags, message):
    status, notes = run(table.assign(**columns), flags)
    assert status and message in notes


def test_a_report_names_the_regressor_that_makes_the_data_too_short(run, table):
    table.loc[:"2017-12", "Oil"] = np.nan
    status, notes = run(table, command="report --out report")
    assert status == 1 and '"Oil" starts in 2018-01, which leaves 12 of the 30 months' in notes
