"""`gx.plot.forecast` as a user calls it, in whatever style matplotlib happens to have."""

import io
import subprocess
import sys

import matplotlib as mpl
import matplotlib.style
import numpy as np
import pytest
from IPython.core.formatters import DisplayFormatter
from PIL import Image

import gstarx as gx

PANEL = gx.load_tourists().iloc[:, :2]
FIT = gx.SeasonalNaive().fit(PANEL)
TABLE = FIT.forecast(6, level=(95, 50))
HISTORY = PANEL.tail(18)


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def pixels(figure, **options):
    figure.savefig(image := io.BytesIO(), format="png", dpi=100, **options)
    return np.asarray(Image.open(image).convert("L"))


def test_lines_and_bands_are_the_values_of_the_table():
    figure = gx.plot.forecast(HISTORY, TABLE, unit="Visitors")
    assert legend_of(figure) == ["Actual", "Forecast", "50% interval", "95% interval"]
    assert figure.get_supylabel() == "Visitors"
    for axes, key in zip(figure.axes, PANEL.columns, strict=True):
        rows = TABLE[TABLE["location"] == key[1]]
        actual, line = axes.lines
        assert list(actual.get_ydata()) == list(HISTORY[key])
        assert list(line.get_ydata()) == list(rows["forecast"])
        assert line.get_xdata()[0] == pytest.approx(actual.get_xdata()[-1] + 1 / 12)
        for band, level in zip(axes.collections, (50, 95), strict=True):
            ends = {*rows[f"lower_{level}"], *rows[f"upper_{level}"]}
            assert set(band.get_paths()[0].vertices[:, 1]) == ends


def test_actual_values_are_dots_in_the_forecast_months_and_can_be_marked():
    train, _ = gx.split(PANEL, "2017-12")
    table, key = gx.SeasonalNaive().fit(train).forecast(6), PANEL.columns[1]
    marks = {"Odd": gx.mark_cells(PANEL, [["2018-02", *key]])}
    (axes,) = gx.plot.forecast(train, table, actual=PANEL, marks=marks, series=key).axes
    _, _, dots, rings = axes.lines
    assert list(dots.get_ydata()) == list(PANEL.loc["2018-01":"2018-06", key])
    assert list(rings.get_xydata()[0]) == list(dots.get_xydata()[1])
    with pytest.raises(gx.InputError, match="but the forecasts from 2018-01 to 2018-06"):
        gx.plot.forecast(train, table, actual=train)
    with pytest.raises(gx.InputError, match=f"no actual values of .*{key[1]}"):
        gx.plot.forecast(train, table, actual=PANEL.iloc[:, :1])


def test_named_forecasts_of_any_length_with_marks_and_plain_columns():
    fit = gx.SeasonalNaive().fit(PANEL.droplevel("variable", axis=1))
    tables = {"Short": fit.forecast(6, level=(50, 95)), "Long": fit.forecast(24)}
    plain = HISTORY.droplevel("variable", axis=1).iloc[:, 1:]
    marks = {"Peak": plain == plain.max()}
    figure = gx.plot.forecast(plain, tables, marks=marks)
    assert legend_of(figure) == [
        *("Actual", "Short", "Long", "Peak"),
        *("50% interval of Short", "95% interval of Short"),
    ]
    (axes,) = figure.axes
    _, _, long, rings = axes.lines
    assert len(long.get_xdata()) == 24
    assert long.get_xdata()[-1] < axes.get_xlim()[1]
    assert list(rings.get_ydata()) == list(plain.max())


@pytest.mark.parametrize(
    ("forecasts", "marks", "message"),
    [
        (FIT, None, "not from a .*Pass the result of fit.forecast"),
        ({}, None, "no forecasts to draw"),
        ({"A": TABLE[:0]}, None, '"A" is empty'),
        (TABLE.drop(columns="month"), None, 'no column "month"'),
        (TABLE.drop(columns="upper_50"), None, "lower_50 but no upper_50"),
        ({"A": TABLE, "B": TABLE[:6]}, None, f'"B" has no forecasts of .*{PANEL.columns[1][1]}'),
        (TABLE, HISTORY > 0, "need a name"),
        (TABLE, {"Odd": HISTORY}, "True and False"),
    ],
)
def test_bad_input_is_explained(forecasts, marks, message):
    with pytest.raises(gx.InputError, match=message):
        gx.plot.forecast(HISTORY, forecasts, marks=marks)


def test_the_figure_is_the_same_in_any_style_and_changes_none():
    names = {PANEL.columns[0][1]: "$\\frac{$"}
    history = HISTORY.rename(columns=names)
    table = TABLE.replace({"location": names})
    with mpl.rc_context():
        gx.plot.use_style()
        expected = pixels(gx.plot.forecast(history, table))
    for style in ("default", "dark_background", "ggplot"):
        with matplotlib.style.context(style, after_reset=True):
            before = mpl.rcParams.copy()
            figure = gx.plot.forecast(history, table)
            assert np.array_equal(pixels(figure), expected)
            figure.savefig(pdf := io.BytesIO(), format="pdf")
            assert b"/Type3" not in pdf.getvalue()
            assert mpl.rcParams.copy() == before


def test_importing_changes_no_style_and_a_fan_chart_needs_no_seaborn():
    code = """
import sys, matplotlib as mpl
before = mpl.rcParams.copy()
import gstarx as gx
panel = gx.load_tourists()
gx.plot.forecast(panel[:-6], panel[-6:])
assert not {"seaborn", "matplotlib.pyplot"} & set(sys.modules)
gx.plot.correlations(panel), gx.plot.histogram(panel, series="Juanda")
assert "seaborn" in sys.modules and not sys.modules["matplotlib.pyplot"].get_fignums()
assert dict.items(mpl.rcParams) == dict.items(before)
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_jupyter_shows_it_without_pyplot():
    shown, _ = DisplayFormatter().format(gx.plot.forecast(HISTORY, TABLE))
    assert shown["image/png"][:4] in (b"\x89PNG", "iVBO")


def test_cropping_as_in_jupyter_cuts_nothing_off():
    def inked(image):
        return np.array([np.ptp(places) for places in np.nonzero(image < 200)])

    figure = gx.plot.forecast(HISTORY, TABLE, unit="Visitors from abroad, " * 5)
    whole, cropped = pixels(figure), pixels(figure, bbox_inches="tight", pad_inches=0.5)
    assert inked(cropped) == pytest.approx(inked(whole), abs=2)
    assert np.array(cropped.shape) == pytest.approx(inked(whole) + 100, abs=6)
