"""The plots of yearly totals, the season, a holiday's effects and the Box-Cox profile."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from print_checks import PANELS, as_exported, faults
from scipy import stats

import gstarx as gx
from samples import tourists

EID = gx.HolidayWeeks("eid_al_fitr")
DRAWINGS = {
    "totals": lambda panel, **more: gx.plot.yearly_totals(gx.yearly_totals(panel), **more),
    "season": lambda panel, **more: gx.plot.season(panel, **more),
    "weeks": lambda panel, shifts=(-1, 0, 1), **more: gx.plot.holiday_effects(
        gx.holiday_profile(panel, "eid_al_fitr", shifts), **more
    ),
    "box_cox": lambda panel, **more: gx.plot.box_cox(gx.box_cox_profile(panel), **more),
}
CASES = [
    *(("long names", name) for name in DRAWINGS),
    ("many", "weeks"),
    ("many variables", "box_cox"),
    ("odd", "totals"),
    ("one", "totals"),
]


def lines_of(axes):
    return {line.get_label(): line for line in axes.lines}


@pytest.mark.parametrize(("data", "drawing"), CASES)
def test_fit_for_print(data, drawing):
    figure = DRAWINGS[drawing](PANELS[data])
    assert faults(as_exported(figure)) == []
    if data == "long names":
        assert faults(figure) == []


@pytest.mark.parametrize("drawing", DRAWINGS)
def test_one_variable_goes_on_the_users_axes(drawing):
    panel, axes = PANELS["many variables"], Figure().subplots()
    more = {"shifts": 0} if drawing == "weeks" else {}
    with pytest.raises(gx.InputError, match="ax= holds one"):
        DRAWINGS[drawing](panel, ax=axes, **more)
    assert DRAWINGS[drawing](panel, series="E", title="Mine", ax=axes, **more) is axes
    assert axes.get_title().startswith("Mine")
    assert axes.has_data()


@pytest.mark.parametrize("unequal", [False, True])
def test_each_line_has_the_totals_of_its_own_location(unequal):
    panel = tourists() if unequal else tourists().iloc[:, :2]
    (axes,) = gx.plot.yearly_totals(gx.yearly_totals(panel)).axes
    for (_, location), series in panel.items():
        expected = series.to_numpy().reshape(-1, 12).sum(axis=1)
        expected *= 100 / expected.mean() if unequal else 1
        np.testing.assert_allclose(lines_of(axes)[location].get_ydata(), expected)


def test_what_is_left_out_is_said():
    assert DRAWINGS["totals"](PANELS["many"]).get_suptitle().endswith("(the first 7 of 38 series)")


def test_a_location_keeps_its_look_in_every_figure_and_order():
    def looks(figure):
        legend = figure.legends[0]
        keys = zip(legend.get_texts(), legend.legend_handles, strict=True)
        return {text.get_text(): (key.get_color(), key.get_marker()) for text, key in keys}

    panel = PANELS["odd"]
    totals = looks(DRAWINGS["totals"](panel))
    assert set(totals) == set(panel.columns.unique("location"))
    assert looks(DRAWINGS["weeks"](panel.iloc[:, ::-1])) == totals
    assert looks(DRAWINGS["box_cox"](panel)).items() > totals.items()


def test_the_box_cox_curve_crosses_the_limit_at_the_ends_of_the_interval():
    panel = gx.select(tourists(), "Juanda")
    row = gx.box_cox_lambda(panel).iloc[0]
    curve, limit = gx.plot.box_cox(gx.box_cox_profile(panel)).axes[0].lines
    powers, heights = curve.get_data()
    ends = np.interp([row["lower"], row["upper"]], powers, heights)
    np.testing.assert_allclose(ends, limit.get_ydata(), atol=0.03)
    assert powers[curve.get_markevery()] == pytest.approx(row["estimate"], abs=0.05)


def test_effects_and_their_intervals_are_divided_by_the_series_own_deviation():
    fit = gx.TSR(gx.Months(), EID).fit(tourists())
    effects, std_dev = gx.holiday_effects(fit, EID), fit.transformed.std()
    (axes,) = gx.plot.holiday_effects(effects, std_dev=std_dev[::-1], series="Juanda").axes
    rows, size = gx.select(effects, "Juanda"), np.std(tourists()["value", "Juanda"], ddof=1)
    np.testing.assert_allclose(lines_of(axes)["Juanda"].get_ydata(), rows["effect"] / size)
    lengths = [np.ptp(segment[:, 1]) for segment in axes.collections[0].get_segments()]
    quantile = stats.t.ppf(0.975, len(fit.train) - 16)
    np.testing.assert_allclose(lengths, 2 * quantile * rows["std_error"] / size)
    with pytest.raises(gx.InputError, match="no positive value for"):
        gx.plot.holiday_effects(effects, std_dev=std_dev[:1])


@pytest.mark.parametrize("name", ["yearly_totals", "holiday_effects", "box_cox"])
def test_a_panel_in_place_of_the_table_is_refused(name):
    with pytest.raises(gx.InputError, match="Pass the result of"):
        getattr(gx.plot, name)(tourists())


def test_no_complete_year_is_refused():
    with pytest.raises(gx.InputError, match="no rows"):
        gx.plot.yearly_totals(gx.yearly_totals(tourists()[:11]))
