"""The plots draw the numbers that they are given, on a figure of their own or on the user's."""

import io

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from print_checks import invented
from scipy import stats

import gstarx as gx

PANEL = gx.load_tourists()
JUANDA = PANEL["Arrivals", "Juanda"]
COEFFICIENTS = gx.GSTAR().fit(PANEL).lag_coefficients


def cells(axes):
    return axes.collections[0].get_array().filled(np.nan)


def labelled(axes, name):
    return next(part for part in [*axes.lines, *axes.collections] if part.get_label() == name)


def test_series_marks_the_months_of_the_holiday_and_shades_the_test_months():
    holiday = gx.HolidayWeeks("eid_al_fitr")
    (axes,) = gx.plot.series(PANEL, holidays=[holiday], train_end="2017-12", series="Juanda").axes
    months = ["2012-08", "2013-08", "2014-07", "2015-07", "2016-07", "2017-06", "2018-06"]
    assert list(labelled(axes, "Month of Eid al-Fitr").get_ydata()) == list(JUANDA[months])
    assert axes.patches[0].get_x() == pytest.approx(2018 - 1 / 24)


def test_a_month_between_two_gaps_gets_a_dot():
    panel = pd.DataFrame({"Town": [1, 2, np.nan, 4, np.nan]}, PANEL.index[:5])
    (line,) = gx.plot.series(panel).axes[0].lines
    assert line.get_markevery() == [False, False, False, True, False]


def test_predictions_are_matched_by_name_and_start_with_the_actual_values():
    figure = gx.plot.against_actual(PANEL.tail(12), 2 * PANEL.iloc[:, ::-1], series="Juanda")
    actual, predicted = figure.axes[0].lines
    assert predicted.get_xydata() == pytest.approx(actual.get_xydata() * [1, 2])


def test_stems_are_the_autocorrelations():
    centred = (JUANDA - JUANDA.mean()).to_numpy()
    expected = np.array([centred[lag:] @ centred[:-lag] for lag in range(1, 13)]) / sum(centred**2)
    for data in (PANEL, gx.acf(PANEL, 20)):
        (axes,) = gx.plot.acf(data, 12, series="Juanda").axes
        assert [top[1] for _, top in axes.collections[0].get_segments()] == pytest.approx(expected)
        beyond = np.flatnonzero(abs(expected) > 2 / np.sqrt(len(PANEL))) + 1
        assert list(labelled(axes, "Beyond ±2/√n").get_xdata()) == list(beyond)


def test_the_map_has_a_row_for_each_series_and_a_triangle_for_each_sign():
    table, (axes,) = gx.pacf(PANEL, 24), gx.plot.pacf(PANEL).axes
    assert cells(axes) == pytest.approx(table["correlation"].to_numpy().reshape(4, 24))
    for sign, name in (("+", "Above 2/√n"), ("-", "Below −2/√n")):
        x, y = labelled(axes, name).get_data()
        assert list(24 * (y - 0.5) + x - 0.5) == list(np.flatnonzero(table["sign"] == sign))


def test_a_follower_shows_in_its_row_under_its_leader_at_its_lag():
    panel = invented(["Sales", "Costs"], ["West", "East", "North"])
    panel["Costs", "North"] = np.roll(panel["Costs", "West"], 2)
    # Each lag has its sources, and then an empty column.
    for table, column in ((gx.mccf(panel, 3), 7 + 3), (gx.mccf(panel, 3, by_variable=True), 4)):
        values = cells(gx.plot.mccf(table).axes[0])
        assert np.argwhere(values > 0.9).tolist() == [[5, column]]


def test_weights_are_drawn_by_row_from_a_scheme_or_from_its_matrix():
    matrix = gx.CrossCorrelation().matrix(PANEL, lag=2)
    expected = matrix.mask(np.eye(4, dtype=bool)).to_numpy()
    for figure in (
        gx.plot.weights(gx.CrossCorrelation(), PANEL, lag=2),
        gx.plot.weights(matrix.iloc[:, ::-1]),
    ):
        assert cells(figure.axes[0]) == pytest.approx(expected, nan_ok=True)
    assert len(gx.plot.weights([gx.Uniform(), gx.Uniform()], PANEL).axes) == 2


def test_each_interval_stands_in_the_row_of_its_term_and_location():
    (axes,) = gx.plot.lag_coefficients(COEFFICIENTS).axes
    names = [label.get_text() for label in axes.get_yticklabels()]
    drawn = {
        (names[int(row) // 5 * 5], names[int(row)]): (low, high, "excludes" in bars.get_label())
        for bars in axes.collections
        for (low, row), (high, _) in bars.get_segments()
    }
    assert len(drawn) == len(COEFFICIENTS)
    for row in COEFFICIENTS.itertuples():
        term = "Neighbours, lag 1" if row.spatial_order else "Own, lag 1"
        low, high = stats.t.interval(0.95, len(PANEL) - 3, row.estimate, row.std_error)
        assert drawn[term, row.location] == pytest.approx((low, high, low * high > 0), abs=1e-4)


@pytest.mark.parametrize("dof", [2, 9, 51, 1000, np.inf])
def test_an_interval_excludes_zero_just_when_the_p_value_says_so(dof):
    quantile = stats.t.ppf(0.975, dof)
    t_values = np.array([0.999 * quantile, -1.001 * quantile, 0.001, 9])
    table = COEFFICIENTS.query("term == 'own_lag1'").assign(
        estimate=3 * t_values, std_error=3.0, p_value=2 * stats.t.sf(abs(t_values), dof)
    )
    excluding, including = gx.plot.lag_coefficients(table).axes[0].collections
    assert [ends[0, 1] for ends in excluding.get_segments()] == [2, 4]
    for ends in excluding.get_segments() + including.get_segments():
        assert np.ptp(ends[:, 0]) == pytest.approx(6 * quantile, rel=1e-4)


def test_without_exact_p_values_the_intervals_are_normal():
    for table in (COEFFICIENTS.round(3), COEFFICIENTS.drop(columns="p_value")):
        (bars,) = gx.plot.lag_coefficients(table[:1]).axes[0].collections
        width = np.ptp(bars.get_segments()[0][:, 0])
        assert width == pytest.approx(2 * 1.96 * table["std_error"][0], rel=1e-4)


def test_apart_each_model_has_a_panel_beside_the_first():
    tables = {"First": PANEL[-6:], "Double": 2 * PANEL[-6:], "Triple": 3 * PANEL[-6:]}
    figure = gx.plot.forecast(PANEL[:-6], tables, apart=True, series="Juanda")
    for axes, name, times in zip(figure.axes, ["Double", "Triple"], [2, 3], strict=True):
        assert [line.get_label() for line in axes.lines] == ["Actual", "First", name]
        assert list(labelled(axes, name).get_ydata()) == list(times * JUANDA[-6:])
    with pytest.raises(gx.InputError, match="Choose it with series="):
        gx.plot.forecast(PANEL[:-6], tables, apart=True)


def test_a_model_without_lags_gives_an_empty_figure():
    (axes,) = gx.plot.lag_coefficients(COEFFICIENTS[:0]).axes
    assert not axes.collections


def test_quantiles_and_counts_skip_empty_months():
    known, panel = JUANDA[10:], gx.select(PANEL, "Juanda").copy()
    panel.iloc[:10] = np.nan
    points = gx.plot.qq(panel).axes[0].lines[0]
    assert points.get_ydata() == pytest.approx(np.sort(stats.zscore(known)))
    assert stats.norm.cdf(points.get_xdata()) == pytest.approx((np.arange(74) + 0.5) / 74)
    (axes,) = gx.plot.histogram(panel).axes
    x, y = axes.collections[0].get_paths()[0].vertices.T
    area = abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2
    width = np.diff(np.unique(x))[0]
    assert area / width == pytest.approx(74)
    x, y = axes.lines[0].get_data()
    assert y == pytest.approx(area * stats.norm.pdf(x, *stats.norm.fit(known)))


ODD = "_$\\frac{$"
ON_AXES = {
    "series": lambda p, **more: gx.plot.series(p, series=ODD, unit=ODD, **more),
    "against_actual": lambda p, **more: gx.plot.against_actual(p, {ODD: p}, series=ODD, **more),
    "forecast": lambda p, **more: gx.plot.forecast(p[:-6], {ODD: p[-6:]}, series=ODD, **more),
    "stems": lambda p, **more: gx.plot.acf(p, series=ODD, **more),
    "histogram": lambda p, **more: gx.plot.histogram(p, series=ODD, **more),
    "map": gx.plot.pacf,
    "mccf": gx.plot.mccf,
    "correlations": gx.plot.correlations,
    "weights": lambda p, **more: gx.plot.weights(gx.Uniform(), p, **more),
    "qq": lambda p, **more: gx.plot.qq(p, series=ODD, **more),
    "lags": lambda p, **more: gx.plot.lag_coefficients(gx.GSTAR().fit(p).lag_coefficients, **more),
}


@pytest.mark.parametrize("name", ON_AXES)
def test_on_the_users_axes_names_stay_text_and_the_style_is_the_users(name):
    with mpl.rc_context({"axes.titlesize": 15, "text.parse_math": True}):
        figure = Figure(layout="constrained")
        axes, other = figure.subplots(2)
        assert ON_AXES[name](invented(["Sales"], [ODD, "Town"]), ax=axes, title="Mine") is axes
        figure.savefig(io.BytesIO(), dpi=30)
    assert any(ODD in text.get_text() for text in axes.findobj(Text))
    assert axes.get_title().startswith("Mine")
    assert axes.title.get_fontsize() == 15
    assert figure.axes == [axes, other]
    assert not (figure.texts or figure.legends or other.has_data())


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: gx.plot.series(PANEL, ax=Figure().subplots()), "has 4 panels.*series="),
        (lambda: gx.plot.qq(PANEL, ax=Figure().subplots(2)), "one matplotlib Axes"),
        (lambda: gx.plot.series(PANEL, train_end="2030-01"), "cannot end in 2030-01"),
        (lambda: gx.plot.series(PANEL, series="Juand"), 'Did you mean "Juanda"'),
        (lambda: gx.plot.against_actual(PANEL, PANEL.iloc[:, 1:]), "no predictions of .*Soekarno"),
        (lambda: gx.plot.against_actual(PANEL[12:], PANEL[:12]), "before the actual values"),
        (lambda: gx.plot.against_actual(PANEL, gx.to_long(PANEL)), "from_long"),
        (lambda: gx.plot.acf(gx.mccf(PANEL)), "several rows for one series and lag"),
        (lambda: gx.plot.mccf(gx.acf(PANEL)), "lacks source_variable"),
        (lambda: gx.plot.acf(gx.acf(PANEL)[:0]), "no rows"),
        (lambda: gx.plot.correlations(PANEL, series="Juanda"), "two or more locations"),
        (lambda: gx.plot.weights(gx.Uniform()), "a scheme and a panel"),
        (lambda: gx.plot.weights([], PANEL), "no weights"),
        (lambda: gx.plot.lag_coefficients(PANEL), "Pass fit.lag_coefficients"),
        (lambda: gx.plot.lag_coefficients(pd.concat([COEFFICIENTS] * 2)), "one model"),
        (lambda: gx.plot.qq(PANEL * np.nan), "has no values"),
    ],
)
def test_bad_input_is_explained(draw, message):
    with pytest.raises(gx.InputError, match=message):
        draw()


def test_twelve_locations_all_show_with_their_moving_average_terms():
    panel = invented(["Wind"], [f"Station {number}" for number in range(12)])
    table = gx.GSTAR(lags=3, method="ols").fit(panel).lag_coefficients
    table["term"] = table["term"].str.replace("lag3", "ma1")
    figure = gx.plot.lag_coefficients(table)
    assert "first" not in figure.get_suptitle()
    assert figure.axes[-1].get_title() == "Neighbours, MA lag 1"
    for axes, (_, rows) in zip(figure.axes, table.groupby("term", sort=False), strict=True):
        ends = [ends for bars in axes.collections for ends in bars.get_segments()]
        middles = [x for _, x in sorted((y, (low + high) / 2) for (low, y), (high, _) in ends)]
        assert middles == pytest.approx(rows["estimate"].tolist())
