"""Every figure fits an A4 text block, legibly and without overlaps, whatever the data."""

import io
import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from print_checks import PANELS, as_exported, faults, texts_of

import gstarx as gx
from gstarx.data.long_form import to_long
from gstarx.plot import lettering, looks, style, ticks
from gstarx.plot import term_names as terms

MODELS = ["Auto", "TSR", "ARIMAX", "GSTARX", "MGSTARX", "DNN"]


def fan(panel, months=12):
    rows = to_long(panel.iloc[-12:][:months], "forecast")
    ends = {"lower_80": 0.9, "upper_80": 1.1, "lower_95": 0.8, "upper_95": 1.2}
    rows = rows.assign(**{name: rows["forecast"] * share for name, share in ends.items()})
    return gx.plot.forecast(panel.iloc[-36:-12], dict.fromkeys(MODELS, rows), actual=panel)


def crossing(panel, **columns):
    rows = panel.columns.to_frame(index=False)
    for name, values in columns.items():
        rows = rows.merge(pd.DataFrame({name: values}), how="cross")
    return rows.assign(number=np.random.default_rng(0).uniform(-0.5, 0.5, len(rows)))


def coefficients(panel):
    names = [
        f"{whose}_lag1[{name}]"
        for name in panel.columns.unique(0)
        for whose in ("own", "neighbours")
    ]
    rows = crossing(panel, term=names).rename(columns={"number": "estimate"})
    return gx.plot.lag_coefficients(rows.assign(std_error=0.1))


DRAWINGS = {
    "fan": fan,
    "holidays": lambda p: gx.plot.series(p, holidays="eid_al_fitr", train_end="2016-06", unit="t"),
    "correlations": gx.plot.correlations,
    "map": lambda p: gx.plot.acf(p, 36),
    "stems": gx.plot.correlogram,
    "cross": gx.plot.mccf,
    "within": lambda p: gx.plot.mccf(gx.mccf(p, 12, by_variable=True)),
    "weights": lambda p: gx.plot.weights([gx.Uniform(), gx.CrossCorrelation()], p),
    "quantiles": gx.plot.qq,
    "histogram": gx.plot.histogram,
    "coefficients": coefficients,
    "diagnostics": lambda p: gx.SeasonalNaive().fit(p).plot_diagnostics(),
}
CASES = [
    *(("long names", name) for name in DRAWINGS),
    *(("many", name) for name in ("fan", "correlations", "cross", "coefficients", "diagnostics")),
    *(("many variables", name) for name in ("holidays", "correlations", "coefficients")),
    *(("odd", name) for name in ("quantiles", "correlations")),
    *(("one", name) for name in ("map", "cross", "diagnostics")),
]


@pytest.mark.parametrize(("data", "drawing"), CASES)
def test_fit_for_print(data, drawing):
    figure = DRAWINGS[drawing](PANELS[data])
    assert faults(as_exported(figure)) == []
    if data == "long names":
        assert faults(figure) == []


def test_the_check_finds_each_fault():
    figure, (axes,) = style.styled(style.panels)(["own_lag1"], "Title")
    axes.text(0.5, 0.5, "one", size=6)
    axes.text(0.5, 0.5, "other")
    axes.text(2, 0.5, "far")
    style.finish(figure).set_figwidth(7)
    kinds = {fault.split(":")[0] for fault in faults(figure)}
    assert kinds == {"size", "no label", "small", "code", "outside", "overlap"}


def test_saving_leaves_the_texts_whole_and_embeds_truetype():
    figure = fan(PANELS["long names"])
    before = [text.get_text() for text in texts_of(figure)]
    figure.savefig(pdf := io.BytesIO(), format="pdf")
    assert [text.get_text() for text in texts_of(figure)] == before
    assert b"/FontFile2" in pdf.getvalue()
    assert b"/Type3" not in pdf.getvalue()


def test_what_is_left_out_is_said():
    assert fan(PANELS["many"]).get_suptitle().endswith("(the first 14 of 38 series)")
    assert gx.plot.qq(PANELS["many"]).get_suptitle().endswith("(the first 14 of 38 series)")


def test_a_forecast_of_one_month_shows():
    (axes,) = fan(PANELS["one"], months=1).axes
    assert all(line.get_marker() for line in axes.lines if line.get_label() in MODELS)
    assert [band.get_paths()[0].get_extents().width > 0 for band in axes.collections] == [True] * 2


@given(st.lists(st.text(max_size=8), min_size=1, max_size=looks.MOST_LOCATIONS, unique=True))
def test_no_two_locations_share_a_colour_or_a_marker(names):
    given_looks = looks.of_locations(names)
    assert given_looks == looks.of_locations(reversed(names))
    for part in ("color", "marker"):
        assert len({look[part] for look in given_looks.values()}) == len(names)


def test_a_model_keeps_its_look_and_no_two_lines_share_their_dashes():
    names = ["Thesis, one step", "Thesis, many steps", "Auto, many steps", "Auto, one step", "TSR"]
    for order in itertools.permutations(names):
        lines = looks.of_models(order)
        assert len({look["dashes"] for look in lines.values()}) == len(names)
        assert lines["TSR"] == looks.of_models(MODELS)["TSR"]
        assert lines["Auto, one step"]["color"] == looks.of_models(["Auto"])["Auto"]["color"]


def test_negative_cells_without_numbers_are_hatched():
    panel = PANELS["many"].iloc[:, :20]
    (axes,) = gx.plot.correlations(panel).axes
    (hatched,) = (cells for cells in axes.collections if cells.get_hatch())
    assert not axes.texts
    assert len(hatched.get_paths()) == (panel.corr() < 0).sum().sum()


@given(st.text("abW -", max_size=80), st.integers(30, 200), st.integers(1, 4))
def test_wrapped_text_fits_and_loses_nothing_unmarked(text, room, lines):
    wrapped = lettering.wrap(text, room, lines)
    assert lettering.width(wrapped) <= room
    assert wrapped.count("\n") < lines
    assert "…" in wrapped or "".join(wrapped.split()) == "".join(text.split())


def test_numbers_and_terms_in_words():
    assert ticks.numbers([-0.5, 0, 1000]) == ["−0.5", "0.0", "1,000.0"]
    assert ticks.numbers([0, 2e12]) == ["0", "2×10¹²"]
    assert terms.lag_term("neighbours2_lag12[a]b]") == "Neighbours of order 2, lag 12 (a]b)"
    assert terms.lag_term("S1") is None
