"""`gstarx forecast` and `check` on data that are not monthly."""

import io

import numpy as np
import pandas as pd
import pytest

import gstarx as gx
from frequencies import NOT_MONTHS, UNITS, panel_by
from gstarx_tools.cli import main
from gstarx_tools.cli.inputs import FREQUENCIES


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    """Returns the exit status, the output and the notes."""
    monkeypatch.chdir(tmp_path)

    def command(name, panel, *flags):
        gx.to_long(panel).to_csv("data.csv", index=False)
        status = main([name, "data.csv", *flags])
        return status, *capsys.readouterr()

    return command


def as_table(out):
    return pd.read_csv(io.StringIO(out), dtype={"period": str})


def says_month(text):
    # Half-years are written as their first months, and the reader says so.
    return "month" in text.lower().replace("each month stands for the half-year", "")


def test_the_flag_offers_every_frequency():
    assert [name.replace("working-", "working ") for name in FREQUENCIES] == UNITS


@pytest.mark.parametrize("unit", NOT_MONTHS)
def test_the_default_forecast_is_autos_for_the_calendars_horizon(run, unit):
    panel = panel_by(unit, locations=1)
    panel.iloc[20] = np.nan
    calendar = gx.Calendar.of(panel)
    status, out, notes = run("forecast", panel)
    assert status == 0, notes
    table = as_table(out)
    ahead = calendar.range(calendar.shift(panel.index[-1], 1), calendar.horizon)
    assert table.columns[0] == "period" and list(table["period"]) == list(ahead.astype(str))
    with pytest.warns(gx.EstimatedMonthsWarning):
        expected = gx.forecast_panel(panel, calendar.horizon).table
    np.testing.assert_allclose(table["forecast"], expected["forecast"], rtol=1e-6)
    assert f"Estimated missing {calendar.units}" in notes and not says_month(notes)


@pytest.mark.parametrize("unit", NOT_MONTHS)
def test_check_counts_in_the_datas_unit_and_writes_what_it_can_read(run, unit):
    panel = panel_by(unit)
    panel.iloc[30, 0] = 0
    status, out, notes = run("check", panel, "--out", "tidy.csv")
    assert status == 0 and notes == "Wrote tidy.csv.\n"
    assert gx.Calendar.of(panel).units.capitalize() in out
    assert not says_month(out)
    assert f'"p1" in {panel.index[30]} (' in out
    assert gx.read_panel("tidy.csv").index.equals(panel.index)


def test_days_are_summed_to_whole_months(run):
    panel = panel_by("day", locations=1)  # It ends on 10 March 2018.
    flags = "--frequency", "month", "--aggregate", "sum", "--date-column", "period"
    _, out, _ = run("forecast", panel, *flags, "--model", "seasonal naive")
    table = as_table(out).set_index("month")["forecast"]
    assert table["2018-03"] == pytest.approx(panel.loc["2017-03"].sum().item())


@pytest.mark.parametrize("model", ["TSR", "Auto"])
def test_a_holiday_moves_the_forecast_of_its_days(run, model):
    panel = panel_by("day", locations=1)
    for eid in ("2016-07-06", "2017-06-25"):
        panel.loc[pd.Period(eid) - 7 : pd.Period(eid) - 1] += 50
    flags = "--holiday", "Lebaran", "--horizon", "130", "--model", model
    _, out, notes = run("forecast", panel, *flags)
    forecast = as_table(out).set_index("period")["forecast"]
    rise = forecast["2018-06-08":"2018-06-14"].mean() - forecast["2018-04-01":"2018-04-28"].mean()
    assert 35 < rise < 65 and "Holiday: Eid al-Fitr" in notes


def test_the_longest_horizon_depends_on_the_data(run):
    status, _, notes = run("forecast", panel_by("week"), "--horizon", "130")
    assert status == 2 and "weeks from 1 to 120" in notes
