"""Figures in a user's hands: shown from a script, edited, and asked for some of the series."""

import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import gstarx as gx

PANEL = gx.load_tourists()
PAIR = ["Juanda", "Kualanamu"]


def cells(figure):
    return figure.axes[0].collections[0].get_array().compressed()


def test_pyplot_gets_the_figures_of_a_script_that_imports_it_and_of_no_notebook():
    code = """
import pickle, sys, types, matplotlib
matplotlib.use("agg")
import gstarx as gx
panel = gx.load_tourists()
first, _ = gx.plot.correlations(panel), gx.plot.series(panel)
assert not sys.modules["matplotlib.pyplot"].get_fignums()
import matplotlib.pyplot as plt
figure = gx.GSTAR().fit(panel).plot()
assert plt.gcf() is figure
pickle.loads(pickle.dumps(figure))
figure.show()
assert len(plt.get_fignums()) == 1
first.show()
assert plt.gcf() is first
plt.close("all")
import IPython.display
IPython.get_ipython = lambda: types.SimpleNamespace(kernel=None)
IPython.display.display = (shown := []).append
(figure := gx.plot.series(panel)).show()
assert shown == [figure] and not plt.get_fignums()
"""
    subprocess.run([sys.executable, "-c", code], check=True)


EDITS = {
    "log": lambda figure, axes: axes.set_yscale("log"),
    "symlog": lambda figure, axes: axes.set(yscale="symlog", ylim=(0, 2000)),
    "limits": lambda figure, axes: axes.set_xlim(2015, 2016),
    "inset": lambda figure, axes: figure.add_axes([0.6, 0.6, 0.2, 0.2]).semilogy([1, 1e3]),
    "twin": lambda figure, axes: axes.twinx().semilogy([2013, 2016], [1, 1e6]),
    "bar": lambda figure, axes: figure.colorbar(axes.scatter([2014, 2015], [500, 600], c=[1, 9])),
}


@pytest.mark.parametrize("edit", EDITS)
def test_an_edited_figure_keeps_its_layout_and_plain_numbers(edit):
    figure = gx.plot.series(PANEL, series="Juanda")
    EDITS[edit](figure, figure.axes[0])
    figure.savefig(io.BytesIO(), dpi=30)
    with figure.arranged():
        assert min(figure.axes[0].get_position().size) > 0.55
        for axes in figure.axes:
            labels = [label.get_text() for label in axes.get_yticklabels(which="both")]
            assert any(labels) and "$" not in "".join(labels)
            assert all(figure.bbox.padded(1).contains(*at) for at in axes.get_tightbbox().corners())


def test_choosing_series_changes_no_weight_and_no_partial_correlation():
    matrix = gx.Uniform().matrix(PANEL["Arrivals"])
    for given in ([gx.Uniform(), PANEL], [matrix], [matrix, PANEL]):
        assert list(cells(gx.plot.weights(*given, series=PAIR))) == pytest.approx([1 / 3] * 2)
    drawn, whole = (gx.plot.mpccf(data, 2, series=PAIR) for data in (PANEL, gx.mpccf(PANEL, 2)))
    assert list(cells(drawn)) == list(cells(whole))


def test_fits_of_one_name_are_not_merged():
    train, test = gx.split(PANEL, "2017-12")
    scores = gx.fit_variants(gx.GSTAR().fit(train)).accuracy(test).query("protocol == 'multi_step'")
    for plot in (gx.plot.accuracy, gx.plot.ranking):
        with pytest.raises(gx.InputError, match="several fits"):
            plot(scores)
        assert plot(scores.assign(model=scores["method"])).axes
    fit = gx.GSTAR(weights=[gx.Uniform(), gx.Uniform()]).fit(train)
    with pytest.raises(gx.InputError, match="same name"):
        gx.criterion_differences(fit, "weights")


@pytest.mark.parametrize("code", [3303, np.int64(3303), ("value", np.int64(3303))], ids=repr)
def test_locations_may_be_integer_codes(code):
    data = PANEL["Arrivals"].set_axis([3301, 3302, 3303, 3304], axis=1)
    fit = gx.GSTAR().fit(data)
    assert gx.equation(fit, code).latex == gx.equations(fit)["value", 3303].latex
    assert set(gx.select(fit.coefficients, code)["location"]) == {3303}
    assert "3303" in str(fit.summary(series=code))
    assert fit.plot_forecast(3, series=code).axes[0].get_title() == "3303"
    assert len(cells(gx.plot.weights(gx.Uniform(), data, series=[code, data.columns[0]]))) == 2


def test_a_table_by_variable_or_by_location_alone_can_be_selected_from():
    for table in (gx.gini(PANEL), gx.homogeneity_test(gx.GSTAR().fit(PANEL))):
        assert gx.select(table, "Arrivals").equals(table)
        assert gx.select(table, ("Arrivals", "Juanda")).equals(table)
        with pytest.raises(gx.InputError, match='no variable "Juanda"'):
            gx.select(table, "Juanda")
    by_place = pd.DataFrame({"size": [1, 2]}, pd.Index(PAIR, name="location"))
    assert gx.select(by_place, "Kualanamu")["size"].tolist() == [2]


@pytest.mark.filterwarnings("ignore::gstarx.errors.AbsentTermWarning")
def test_a_holiday_is_known_by_its_dates():
    ours, other = (
        gx.HolidayWeeks(gx.Holiday("holiday", [f"{year}-{day}" for year in range(2010, 2021)]))
        for day in ("03-02", "08-03")
    )
    fit = gx.TSR(gx.Intercept(), ours).fit(PANEL)
    assert len(gx.holiday_effects(fit, ours))
    with pytest.raises(gx.InputError, match="another calendar"):
        gx.holiday_effects(fit, other)
