"""Slipped last values, unsound systems, forecasts beyond the record, and what is left of zero."""

import warnings

import numpy as np
import pandas as pd
import pytest

import gstarx as gx
from gstarx_tools.cli import main
from gstarx_tools.page.findings import final_forecasts
from gstarx_tools.study.planning import plan_study
from gstarx_tools.study.settings import StudySettings
from gstarx_tools.study.study import Study
from samples import ROOT, panel_of

SYSTEMS = [name for name, info in gx.MODELS.items() if "common_months" in info.needs]


def wandering(months=84, series=4, seed=0, variables=("value",)):
    """Visitors with a season and a wandering level, which Auto would follow anywhere."""
    random = np.random.default_rng(seed)
    season = 0.1 * np.sin(np.arange(months) * np.pi / 6)[:, None]
    level = random.normal(0, 0.04, (months, series)).cumsum(axis=0)
    sizes = random.uniform(1e5, 5e5, series)
    return panel_of((sizes * np.exp(season + level)).round(), variables, "2012-01")


def slipped(panel, factor, column=0):
    panel = panel.copy()
    panel.iloc[-1, column] *= factor
    return panel


def strays(panel):
    return gx.screen(panel).query("check == 'last value'")


def noted(call, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", gx.GstarxWarning)
        result = call(*arguments, **options)
    return result, " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize(("months", "series"), [(84, 4), (84, 1), (14, 2), (9, 3)])
@pytest.mark.parametrize(("factor", "digit"), [(0.1, True), (10, True), (1000, True), (0, False)])
def test_the_screen_names_a_slipped_last_value(months, series, factor, digit):
    panel = wandering(months, series)
    (found,) = strays(slipped(panel, factor)).itertuples()
    assert (found.location, found.last_month) == ("A", str(panel.index[-1]))
    assert ("slipped digit" in found.note) == digit
    assert ("other series" in found.note) == (series > 1)


def test_a_stray_need_not_be_a_digit_nor_positive_nor_in_the_panels_last_month():
    assert "digit" not in strays(slipped(wandering(), 0.35))["note"].item()
    assert "digit" in strays(slipped(-wandering(), 10))["note"].item()
    assert len(strays(slipped(wandering() * 1e-15, 0.1))) == 1
    early = wandering()
    early.iloc[-3:, 1] = [early.iloc[-3, 1] / 10, np.nan, np.nan]
    assert strays(early)["last_month"].tolist() == ["2018-10"]


def test_a_collapse_long_past_does_not_hide_a_slip():
    panel = wandering(120)
    panel.iloc[75:99] *= np.r_[0.3, 0.01, np.geomspace(0.002, 1, 22)][:, None]
    assert strays(slipped(panel, 0.1))["location"].tolist() == ["A"]


def test_shared_moves_peaks_and_small_counts_raise_no_alarm():
    panel = wandering()
    panel.iloc[-1] *= [0.01, 0.1, 0.2, 0.15]
    assert strays(panel).empty
    feast = wandering(series=1)
    feast[feast.index.isin(gx.Holiday.named("eid_al_fitr").table()["month"])] *= 10
    assert all(strays(feast[:end]).empty for end in range(24, 85))
    counts = np.random.default_rng(0).poisson([0.3, 1, 2, 4] * 6, (60, 24))
    assert all(strays(panel_of(counts[:end])).empty for end in (9, 20, 40, 60))
    assert all(strays(gx.load_tourists()[:end]).empty for end in range(12, 73, 3))


@pytest.mark.parametrize("factor", [0.1, 10, 0])
@pytest.mark.parametrize("series", [1, 3])
def test_auto_does_not_follow_one_month(factor, series):
    panel = wandering(series=series)
    fit, notes = noted(gx.Auto().fit, slipped(panel, factor))
    assert '"A"' in notes and "2018-12" in notes and "takes it for an outlier" in notes
    assert fit.events.query("month == '2018-12'")["kind"].tolist() == ["outlier"]
    np.testing.assert_allclose(fit.forecast(12), gx.Auto().fit(panel).forecast(12), rtol=0.15)


def test_the_dropped_digit_after_a_collapse():
    panel = gx.read_panel(ROOT / "tests/lib/data/inputs/dropped_digit_after_collapse.csv")
    assert strays(panel)[["location", "last_month"]].to_numpy().tolist() == [
        ["Alamanda", "2024-11"]
    ]
    table = noted(gx.forecast_panel, panel, 12, holidays="Lebaran")[0].table
    assert table.query("location == 'Alamanda'")["forecast"].between(7e5, 1.5e6).all()


def test_auto_follows_once_a_second_month_agrees():
    panel = wandering()
    panel.iloc[-2:, 0] *= 10
    assert gx.Auto().fit(panel).forecast(1).iloc[0, 0] > 5 * panel.iloc[-3, 0]


@pytest.mark.parametrize("model", ["GSTARX", "Seasonal naive", "VAR"])
def test_other_models_get_an_estimate(model):
    panel = wandering()
    result, notes = noted(gx.forecast_panel, slipped(panel, 10), 12, model=model)
    assert "estimate in its place" in notes and "empty" not in notes
    assert result.gaps.sum().sum() == 1 and result.gaps.iloc[-1, 0]
    clean = gx.forecast_panel(panel, 12, model=model).table
    np.testing.assert_allclose(result.table["forecast"], clean["forecast"], rtol=0.15)


def test_a_series_that_can_spare_no_month_is_still_forecast():
    panel = slipped(wandering(48), 10)
    panel.iloc[1:25:2, 0] = np.nan
    result, _ = noted(gx.forecast_panel, panel, 3, model="Seasonal naive")
    assert result.history.iloc[-1, 0] == pytest.approx(panel.iloc[-1, 0] / 10, rel=0.25)


@pytest.mark.parametrize("model", ["Auto", "TSR"])
def test_the_command_says_what_it_did(model, tmp_path, capsys):
    gx.to_long(slipped(wandering(), 0)).to_csv(tmp_path / "data.csv", index=False)
    assert not main(["forecast", str(tmp_path / "data.csv"), "--horizon", "3", "--model", model])
    notes = capsys.readouterr().err
    assert 'Suspect (last value): "A" in 2018-12' in notes and "Check it at the source" in notes
    assert "used as it is" not in notes and "missing months" not in notes


@pytest.mark.parametrize("factor", [0.001, 0.1, 10])
@pytest.mark.parametrize("columns", [[0, 1, 2], [0, 1, 2, 3]])
def test_a_whole_row_may_slip(factor, columns):
    panel = wandering()
    wrong = slipped(panel, factor, columns)
    assert strays(wrong)["note"].str.contains("same power of ten").tolist() == [True] * len(columns)
    table = noted(gx.forecast_panel, wrong, 12, model="GSTARX")[0].table
    clean = gx.forecast_panel(panel, 12, model="GSTARX").table
    np.testing.assert_allclose(table["forecast"], clean["forecast"], rtol=0.15)


@pytest.mark.parametrize(("row", "factor"), [(-2, 10), (-20, 0.1)])
def test_a_slip_before_the_last_month_is_named(row, factor):
    panel = wandering()
    panel.loc[
        panel.index.isin(gx.Holiday.named("eid_al_fitr").table()["month"]), ("value", "C")
    ] *= 9
    assert not noted(gx.forecast_panel, panel, 12, model="Seasonal naive")[1]
    panel.iloc[row, 1] *= factor
    _, notes = noted(gx.forecast_panel, panel, 12, model="Seasonal naive")
    assert f'slipped digit: "B" in {panel.index[row]}.' in notes


def test_a_jump_of_all_places_is_kept_but_named():
    panel = slipped(wandering(), 0.3, [0, 1, 2, 3])
    result, notes = noted(gx.forecast_panel, panel, 3, model="TSR")
    assert 'In 2018-12, the last value of "A", "B", "C", "D" is far below' in notes
    assert strays(panel).empty and not result.gaps.any(axis=None)


@pytest.mark.parametrize("factor", [0.1, 0, 10])
@pytest.mark.parametrize(("months", "series"), [(84, 1), (84, 3), (18, 2)])
def test_auto_follows_a_kept_last_value(factor, months, series):
    panel = slipped(wandering(months, series), factor)
    fit, notes = noted(gx.Auto(keep_last=True).fit, panel)
    assert "takes it for the new level" in notes
    assert fit.events["kind"].tolist()[-1:] == ["level shift"]
    last, before = panel.iloc[-1], panel.iloc[-2]
    np.testing.assert_allclose(fit.forecast(3).mean(), last, rtol=0.3, atol=0.02 * before.iloc[0])


def test_keep_last_changes_nothing_where_nothing_is_suspect():
    kept, usual = (gx.Auto(keep_last=keep).fit(wandering()).forecast(6) for keep in (True, False))
    pd.testing.assert_frame_equal(kept, usual)


@pytest.mark.parametrize("model", ["Auto", "Seasonal naive"])
def test_the_note_names_the_flag_that_keeps_a_collapse(model, tmp_path, capsys):
    panel = slipped(wandering(series=1), 0.1)
    gx.to_long(panel).to_csv(tmp_path / "data.csv", index=False)
    command = ["forecast", str(tmp_path / "data.csv"), "--horizon", "12", "--model", model]
    for flags, times in (([], 10), (["--keep-last"], 1)):
        assert not main([*command, *flags])
        table, notes = capsys.readouterr()
        assert ("--keep-last" in notes) == (not flags) and "2018-12" in notes
        december = float(table.splitlines()[-1].split(",")[3])
        assert december == pytest.approx(times * panel.iloc[-1, 0], rel=0.3)


def with_total(panel, unit=1):
    panel = panel.copy()
    variable = panel.columns[0][0]
    panel[variable, "Total"] = (panel[variable][["A", "B", "C"]].sum(axis=1) / unit).round() * unit
    return panel


@pytest.mark.parametrize("model", SYSTEMS)
@pytest.mark.parametrize("unit", [1, 100])
def test_every_system_refuses_a_total(model, unit):
    panel = with_total(wandering(series=8, variables=("in", "out")), unit)
    with pytest.raises(gx.InputError, match=r'"Total" is the sum of .*"A".*"B".*"C"\. Drop'):
        gx.forecast_panel(panel, 6, model=model)


def test_copies_are_refused_only_within_a_system():
    panel = wandering(series=6, variables=("in", "out"))
    panel["out", "A"] = panel["in", "A"]
    with pytest.raises(gx.InputError, match='"out" at "A" repeats "in" at "A"'):
        gx.forecast_panel(panel, 6, model="VAR")
    assert len(noted(gx.forecast_panel, panel, 6, model="GSTARX")[0].table) == 36


def study_of(panel):
    plan = plan_study(panel, [])
    return Study("own", StudySettings(data={"file": "a.csv"}, **plan.settings), plan.panel), plan


def test_a_study_fits_no_collinear_system():
    study, plan = study_of(with_total(wandering()))
    assert {"TSR", "ARIMAX", "Auto"} <= set(study.models)
    assert not any("common_months" in gx.MODELS[name].needs for name in study.backtest_models)
    cause = '"Total" is the sum of "A", "B", "C"'
    assert cause in study.collinear and any(cause in note for note in plan.notes)
    assert not study_of(wandering())[0].collinear


def test_a_study_keeps_the_systems_that_a_copy_across_variables_spares():
    panel = wandering(series=6, variables=("in", "out"))
    panel["out", "A"] = panel["in", "A"]
    study, _ = study_of(panel)
    assert study.collinear.startswith("MGSTARX would need")
    assert "GSTARX" in study.added_models and not {"MGSTARX", "VAR"} & set(study.backtest_models)


def test_more_series_than_months_is_no_collinearity_but_hides_no_total():
    panel = wandering(40, 50)
    assert len(noted(gx.forecast_panel, panel, 1, model="GSTARX")[0].table) == 50
    with pytest.raises(gx.InputError, match='collinear: "Total" is the sum of "A", "B", "C"\\.'):
        gx.forecast_panel(with_total(panel), 1, model="GSTARX")


def growing(rate, months=48):
    noise = np.random.default_rng(0).normal(0, 0.005, (months, 3))
    return panel_of(np.array([100, 200, 300]) * np.exp(rate * np.arange(months)[:, None] + noise))


def test_an_explosive_system_is_refused_and_steady_growth_is_not():
    panel = wandering()
    panel.iloc[-12:, 1] *= 1.4 ** np.arange(12)
    with pytest.raises(gx.InputError, match=r'explosive .* forecasts of "B"'):
        gx.forecast_panel(panel, 1, model="VAR")
    result, notes = noted(gx.forecast_panel, growing(0.01), 12, model="GSTAR")
    assert "not stationary" in notes
    assert result.table["forecast"].iloc[11] == pytest.approx(100 * np.exp(0.59), rel=0.15)


@pytest.mark.parametrize("model", ["GSTAR", "GSTARX", "VAR"])
def test_the_series_that_explodes_is_told_from_those_it_drags_along(model):
    panel = wandering()
    panel.iloc[:, 1] += (300 * 1.12 ** np.arange(84)).round()
    with pytest.raises(gx.InputError, match=r'explosive .* months of "B" \(the likely cause'):
        gx.forecast_panel(panel, 12, model=model)


def test_forecast_each_warns_of_an_unsound_system_or_leaves_it_out():
    models = {"TSR": gx.TSR(gx.Months()), "GSTAR": gx.GSTAR(method="ols")}
    fits, _ = noted(gx.fit_each, models, with_total(wandering()))
    tables, notes = noted(gx.forecast_each, fits, 3)
    assert list(tables) == ["TSR", "GSTAR"] and "Do not rely on the forecasts of GSTAR" in notes
    tables, notes = noted(gx.forecast_each, fits, 3, skip_unsound=True)
    assert list(tables) == ["TSR"] and "GSTAR is left out" in notes and '"Total"' in notes


@pytest.mark.parametrize("months", [18, 60])
def test_ordinary_growth_and_decline_are_within_the_record(months):
    time = np.arange(months + 36)[:, None]
    season = 1 + 0.1 * np.sin(time * np.pi / 6)
    trends = [100 + 5 * time, 100 * 1.03**time, 900 - 8 * time, 100 * 0.97**time, -5 * time]
    panel = panel_of(np.hstack(trends) * season)
    assert gx.beyond_record(panel[:months], panel[months:]).empty


def test_a_forecast_beyond_the_record_is_listed_and_qualifies_its_headline():
    panel = wandering(96)
    history, forecast = panel[:84], panel[84:].copy()
    forecast.iloc[2, 1], forecast.iloc[5, 3] = 3 * history.iloc[:, 1].max(), 0
    far = gx.beyond_record(history, gx.to_long(forecast, "forecast"))
    assert far[["location", "month"]].to_numpy().tolist() == [["B", "2019-03"], ["D", "2019-06"]]
    assert far["record"].tolist() == [history.iloc[:, 1].max(), history.iloc[:, 3].min()]
    assert "B in 2019-03" in final_forecasts.caution(far, "value", forecast.index[:3])
    assert not final_forecasts.caution(far, "value", forecast.index[:2])
    assert "record low" in final_forecasts.records(far.assign(model="Auto"), "")[1]
    with pytest.raises(gx.InputError, match="months before the forecast"):
        gx.beyond_record(panel, forecast)


def test_forecast_panel_warns_of_a_trend_that_has_ended():
    level = np.minimum(np.arange(96), 50) + 10 + np.random.default_rng(0).normal(0, 0.1, 96)
    _, notes = noted(gx.forecast_panel, panel_of(level), 60, model="TSR")
    assert '"A" in 2012-' in notes and f"highest value so far, {level.max():.10g} in" in notes


@pytest.mark.parametrize("unit", [1, 1e-30])
def test_zero_is_zero_in_any_unit(unit):
    panel = panel_of(np.random.default_rng(1).lognormal(0, 2, (60, 2)) * unit)
    fit = gx.Auto().fit(panel)
    values = fit.forecast(12, level=99).iloc[:, 3:].to_numpy()
    assert (values == 0).any() and (values[:, 0] > 0).all()
    for numbers in (values, fit.simulate(12).values):
        assert numbers[numbers != 0].min() > 1e-11 * unit
    season = pd.DataFrame({"A": [0.0, 3.0, -7.0] * 12}, panel.index[:36]) * unit
    assert gx.TSR(gx.Trend(), gx.Months()).fit(season).forecast(3).iloc[0, 0] == 0
