"""Every figure fits an A4 text block, legibly and without overlaps, whatever the data."""

import io
import itertools
import pickle
import re

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Affine2D

import gstarx as gx
from gstarx.analysis import description
from gstarx.data.panel import to_long
from gstarx.plot import dependence, lettering, looks, patterns, scores, series, style, ticks
from gstarx.plot import term_names as terms

CODE_LIKE = re.compile(r"[a-z]_[a-z]|lag\d|^value$|value at")


def tick_texts(axis):
    axis.get_ticklabels()
    shown = axis.get_major_ticks(len(axis.get_majorticklocs()))
    return [tick.label1 for tick in shown if tick.label1.get_visible() and tick.label1.get_text()]


def texts_of(figure):
    texts = list(figure.texts)
    for legend in figure.legends:
        texts += [legend.get_title(), *legend.get_texts()]
    for axes in figure.axes:
        texts += [axes.title, axes.xaxis.label, axes.yaxis.label, *axes.texts]
        texts += tick_texts(axes.xaxis) + tick_texts(axes.yaxis)
    return [text for text in texts if text.get_visible() and text.get_text()]


def outline(text, renderer):
    """As matplotlib measures it, less a hair. A slanted text gets a slanted box."""
    angle, turn = text.get_rotation(), Affine2D()
    if angle % 90:
        turn.rotate_deg_around(*text.get_transform().transform(text.get_position()), angle)
        text.set_rotation(0)
    corners = text.get_window_extent(renderer).padded(-0.3).corners()[[0, 1, 3, 2, 0]]
    text.set_rotation(angle)
    return Path(turn.transform(corners))


def unlabelled_axes(figure):
    for axes in figure.axes:
        for axis, outer in (
            (axes.xaxis, figure.get_supxlabel()),
            (axes.yaxis, figure.get_supylabel()),
        ):
            labels = [text.get_text() for text in tick_texts(axis)]
            named = axis.get_label_text() and axis.get_label_position() != "right"
            numeric = labels and not any(map(str.isalpha, "".join(labels)))
            in_mosaic = axis is axes.yaxis and any(
                other.get_ylabel() and other.get_position().y0 == axes.get_position().y0
                for other in figure.axes
                if other.yaxis.get_label_position() == "left"
            )
            if numeric and not (named or outer or in_mosaic):
                yield f"no label: {labels}"


def faults(figure):
    wide, high = 2.54 * figure.get_size_inches()
    found = [f"size: {wide:.1f} × {high:.1f} cm"] if wide > 16.001 or high > 22.001 else []
    renderer = FigureCanvasAgg(figure).get_renderer()
    with figure.arranged(renderer):
        for legend in figure.legends:
            legend.draw(renderer)  # which places its texts
        found += unlabelled_axes(figure)
        shapes = {text: outline(text, renderer) for text in texts_of(figure)}
        boxes = {
            text: mpl.transforms.Bbox([s.vertices.min(0), s.vertices.max(0)])
            for text, s in shapes.items()
        }
        for text, shape in shapes.items():
            name = text.get_text()
            if text.get_fontsize() < 7:
                found.append(f"small: {name}")
            if CODE_LIKE.search(name):
                found.append(f"code: {name}")
            if "…" in name:
                found.append(f"shortened: {name}")
            if not all(figure.bbox.contains(*corner) for corner in shape.vertices):
                found.append(f"outside: {name}")
            for axes in figure.axes:
                if text is axes.title and axes.bbox.width < 40:
                    found.append(f"squeezed: {name}")
                if text not in axes.texts and shape.intersects_bbox(axes.bbox):
                    found.append(f"on a panel: {name}")
        corners = np.array([box.extents for box in boxes.values()])
        near = (corners[:, None, :2] < corners[None, :, 2:]).all(axis=2)
        texts = list(shapes)
        for one, other in np.argwhere(np.triu(near & near.T, 1)):
            if shapes[texts[one]].intersects_path(shapes[texts[other]]):
                found.append(f"overlap: {texts[one].get_text()} | {texts[other].get_text()}")
    return found


def as_exported(figure):
    """Stored, without its title, and with every text in words 30% longer."""

    def longer(text):
        if len(text) <= 3 or not any(map(str.isalpha, text)):
            return text
        return text + (" dan lain" * 9)[: round(0.3 * len(text))].rstrip()

    figure = pickle.loads(pickle.dumps(figure))
    figure.suptitle("")
    axes = [axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)]
    labels = [axis.get_major_formatter().format_ticks(axis.get_majorticklocs()) for axis in axes]
    for text in figure.findobj(Text):
        text.set_text(longer(text.get_text()))
    for axis, names in zip(axes, labels, strict=True):
        axis.set_major_formatter(mpl.ticker.FixedFormatter(list(map(longer, names))))
    return figure


def invented(variables, locations, size=1000.0):
    months = pd.period_range("2012-01", periods=60, freq="M")
    keys = pd.MultiIndex.from_product([variables, locations], names=["variable", "location"])
    values = size * np.random.default_rng(0).lognormal(0, 0.3, (len(months), len(keys)))
    return pd.DataFrame(values, months, keys)


LONG = [f"Keberangkatan pada Penerbangan {kind}" for kind in ("Domestik", "Internasional")]
PANELS = {
    "long names": invented(
        LONG, ["Soekarno Hatta-Jakarta", "Hasanudin-Makassar", "Bali"], 1e6
    ).iloc[:, :-1],
    "many": invented(["value"], [f"Place {number}" for number in range(38)], 1e-3),
    "many variables": invented(list("ABCDE"), ["North", "South"], 1e12),
    "odd": invented(["=1+1"], ["50%_$", "{x}", "_$\\frac{$"]),
    "one": invented(["value"], ["Town"]),
}
MODELS = ["Auto", "TSR", "ARIMAX", "GSTARX", "MGSTARX", "DNN"]


def fan(panel, months=12):
    rows = to_long(panel.iloc[-12:][:months], "forecast")
    ends = {"lower_80": 0.9, "upper_80": 1.1, "lower_95": 0.8, "upper_95": 1.2}
    rows = rows.assign(**{name: rows["forecast"] * share for name, share in ends.items()})
    return gx.plot.forecast(panel.iloc[-36:-12], dict.fromkeys(MODELS, rows))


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
    return dependence.lag_coefficients(rows.assign(std_error=0.1), "Coefficients")


def correlation_map(panel):
    rows = crossing(panel, lag=range(1, 37)).rename(columns={"number": "correlation"})
    return dependence.correlation_map(rows.assign(limit=0.25), "PACF")


def holiday_weeks(panel):
    profile = description.holiday_profile(panel, gx.Holiday.named("eid_al_fitr"))
    return patterns.holiday_effects(profile, "Around Eid", "Against the surrounding year, percent")


def yearly_totals(panel):
    totals = (
        panel.groupby(panel.index.year.rename("year"))
        .sum()
        .melt(ignore_index=False, value_name="total")
    )
    return patterns.yearly_totals(totals.reset_index(), "")


DRAWINGS = {
    "fan": fan,
    "holidays": lambda p: series.with_holidays(p, [gx.HolidayWeeks("eid_al_fitr")], p[-6:], "t"),
    "totals": yearly_totals,
    "months": patterns.by_calendar_month,
    "weeks": holiday_weeks,
    "correlations": lambda p: dependence.between_locations(p, "Correlations"),
    "map": correlation_map,
    "quantiles": dependence.normal_quantiles,
    "coefficients": coefficients,
}
CASES = [
    *(("long names", name) for name in DRAWINGS),
    *(("many", name) for name in ("fan", "weeks", "correlations")),
    *(("many variables", name) for name in ("holidays", "correlations")),
    *(("odd", name) for name in ("totals", "correlations")),
    *(("one", name) for name in ("totals", "map")),
]


@pytest.fixture(autouse=True)
def styled():
    with mpl.rc_context():
        style.use_style()
        yield


@pytest.mark.parametrize(("data", "drawing"), CASES)
def test_fit_for_print(data, drawing):
    figure = DRAWINGS[drawing](PANELS[data])
    assert faults(as_exported(figure)) == []
    if data == "long names":
        assert faults(figure) == []


def test_the_check_finds_each_fault():
    figure, (axes,) = style.panels(["own_lag1"], "Title")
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
    assert yearly_totals(PANELS["many"]).get_suptitle().endswith("(the first 7 of 38 series)")


def test_a_forecast_of_one_month_shows():
    (axes,) = fan(PANELS["one"], months=1).axes
    assert all(line.get_marker() for line in axes.lines if line.get_label() in MODELS)
    assert [band.get_paths()[0].get_extents().width > 0 for band in axes.collections] == [True] * 2


def legend_of(figure):
    legend = figure.legends[0]
    keys = zip(legend.get_texts(), legend.legend_handles, strict=True)
    return {text.get_text(): key for text, key in keys}


def test_a_location_keeps_its_look_in_every_figure_and_order():
    panel = PANELS["odd"]
    figures = [yearly_totals(panel), holiday_weeks(panel.iloc[:, ::-1]), coefficients(panel)]
    first, *others = (
        {name: (key.get_color(), key.get_marker()) for name, key in legend_of(figure).items()}
        for figure in figures
    )
    assert set(first) == {"50%_$", "{x}", "_$\\frac{$"}
    assert others == [first, first]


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


def test_scores_are_ranked_by_the_first_table_within_each_protocol():
    rows = crossing(PANELS["one"], protocol=["multi_step", "one_step"], model=["A", "B"])
    first, second = rows.assign(smape=[9, 5, 2, 4]), rows.assign(smape=[1, 7, 8, 3])
    many, one = scores.ranking({"Then": first, "Now": second}).axes
    assert [text.get_text() for text in tick_texts(many.yaxis)] == ["B", "A"]
    assert [list(line.get_xdata()) for line in many.lines] == [[5, 9], [7, 1]]
    assert [list(line.get_xdata()) for line in one.lines] == [[2, 4], [8, 3]]


def test_negative_cells_without_numbers_are_hatched():
    panel = PANELS["many"].iloc[:, :20]
    (axes,) = dependence.between_locations(panel, "Correlations").axes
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
