"""Maps put each place, weight and value where it belongs, and stay legible in print."""

import io
import itertools
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from print_checks import as_exported, faults

import gstarx as gx
from gstarx_tools.publish.language.translator import Translator
from samples import ROOT

TOURISTS = gx.load_tourists()
GATES = {
    "Soekarno-Hatta": (-6.13, 106.66),
    "Ngurah Rai": (-8.75, 115.17),
    "Juanda": (-7.38, 112.79),
    "Kualanamu": (3.64, 98.89),
}
FIJI = {"Suva": (-18.14, 178.44), "Labasa": (-16.43, 179.37), "Lakeba": (-18.2, -178.8)}
CITY = {"Centre": (-6.195, 106.823), "East": (-6.154, 106.91), "South": (-6.357, 106.803)}
INLAND = {"Ulaanbaatar": (47.9, 106.9), "Darkhan": (49.5, 105.9), "Choir": (46.4, 108.4)}
by_distance = gx.InverseDistance.from_coordinates


def ireland():
    table = pd.read_csv(ROOT / "data/raw/irish_wind_stations.csv", index_col=0)
    return dict(zip(table.index, table[["latitude", "longitude"]].to_numpy(), strict=True))


def provinces():
    pytest.importorskip("geopandas")
    return gx.read_shapes(ROOT / "data/raw/indonesia_provinces.geojson", name="name")


def scattered(count):
    points = np.random.default_rng(0).uniform((44, 0), (54, 22), (count, 2))
    return {f"Place {number}": point for number, point in enumerate(points)}


def values_at(places):
    names = list(getattr(places, "index", places))
    return pd.Series(np.r_[np.nan, np.linspace(-1234.5, 999, len(names) - 1)], names)


def drawn(figure):
    FigureCanvasAgg(figure).draw()
    return figure.axes[0]


def part(axes, gid):
    return next(artist for artist in axes.collections if artist.get_gid() == gid)


def shown_names(axes):
    return [text for text in axes.texts if text.get_visible() and text.get_gid() != "scale"]


def arrows(axes, places):
    """The width in points of each arrow, by the places nearest to its tail and its tip."""
    points = axes.transData.transform([point[::-1] for point in places.values()])
    widths = {}
    for path in part(axes, "arrows").get_paths():
        corners = axes.transData.transform(path.vertices[:-1])
        tail, tip = (
            list(places)[np.hypot(*(points - corner).T).argmin()]
            for corner in (corners[0], corners[len(corners) // 2])
        )
        widths[tail, tip] = np.hypot(*(corners[0] - corners[-1])) * 72 / axes.figure.dpi
    return widths


def collisions(figure):
    drawn(figure)
    found = []
    for axes in (axes for axes in figure.axes if axes.texts):
        boxes = [(text.get_text(), text.get_window_extent()) for text in shown_names(axes)]
        others = [t.get_window_extent() for t in axes.texts if t.get_gid() and t.get_text()]
        bar = axes.transData.transform(part(axes, "scale bar").get_segments()[0])
        others.append(Bbox([bar.min(axis=0), bar.max(axis=0)]))
        markers = [(m.get_xydata(), m.get_ms()) for m in axes.lines if m.get_marker()]
        markers += [(dots.get_offsets(), dots.get_sizes()[0] ** 0.5) for dots in dots_of(axes)]
        for points, size in markers:
            half = size / 2 * figure.dpi / 72
            others += [Bbox([p - half, p + half]) for p in axes.transData.transform(points)]
        pairs = itertools.combinations(boxes, 2)
        found += [(a, b) for (a, one), (b, other) in pairs if one.overlaps(other)]
        found += [name for name, box in boxes if box.count_overlaps(others)]
        found += [name for name, box in boxes if axes.bbox.count_contains(box.corners()) < 4]
    return found


def dots_of(axes):
    return [dots for dots in axes.collections if len(getattr(dots, "get_sizes", list)())]


MAPS = {
    "gates": lambda: (GATES, [gx.Uniform(), by_distance(GATES), gx.CrossCorrelation()], TOURISTS),
    "wind": lambda: (ireland(), by_distance(ireland(), toward="west"), None),
    "provinces": lambda: (p := provinces(), gx.Neighbours.from_shapes(p, islands="nearest"), None),
    "date line": lambda: (FIJI, by_distance(FIJI), None),
}


@pytest.mark.parametrize("name", MAPS)
def test_every_name_shows_and_covers_nothing_also_in_the_indonesian_export(name):
    places, weights, panel = MAPS[name]()
    values = values_at(places)
    for figure in (gx.plot.locations(places, weights, panel), gx.plot.by_place(values, places)):
        drawn(figure)
        exported, translator = (
            pickle.loads(pickle.dumps(figure)),
            Translator("id", [*values.index, "Arrivals"]),
        )
        exported.suptitle("")
        translator.figure(exported)
        assert translator.missing == set()
        for version in (figure, exported):
            assert collisions(version) == []
            assert len(shown_names(version.axes[0])) == len(values)
        assert faults(exported) == []


def test_longer_names_and_a_smaller_figure_are_laid_out_anew():
    figure = gx.plot.by_place(values_at(ireland()), ireland())
    drawn(figure)
    figure = as_exported(figure)
    figure.set_size_inches(3.5, 4)
    assert collisions(figure) == []


def test_names_that_find_no_room_are_left_out_rather_than_piled_up():
    heap = {f"Station number {n}": (-7 + n / 1e4, 110) for n in range(30)} | {"Far": (-6, 107)}
    figure = gx.plot.locations(heap, names=True)
    assert collisions(figure) == []
    assert 8 < len(shown_names(figure.axes[0])) < len(heap)


@pytest.mark.parametrize("places", [GATES, FIJI, CITY, INLAND, {"A": (69, 19), "B": (70, 24)}])
def test_the_scale_bar_measures_great_circle_distances_in_every_direction(places):
    axes = drawn(gx.plot.locations(places))
    length = np.ptp(axes.transData.transform(part(axes, "scale bar").get_segments()[0])[:, 0])
    label = next(text.get_text() for text in axes.texts if text.get_text().endswith(" km"))
    on_paper = axes.transData.transform(axes.lines[-1].get_xydata())
    north, east = np.radians(list(places.values())).T
    ends = np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]).T
    for a, b in itertools.combinations(range(len(places)), 2):
        measured = np.hypot(*(on_paper[a] - on_paper[b])) / length * float(label.split()[0])
        assert measured == pytest.approx(6371 * np.arccos(ends[a] @ ends[b]), rel=0.015)


def test_a_map_over_many_latitudes_says_where_its_bar_holds():
    texts = drawn(gx.plot.locations({"Oslo": (60, 10.7), "Rome": (42, 12.5)})).texts
    assert "at 51°N" in [text.get_text() for text in texts]


def test_land_lies_under_towns_and_not_under_the_sea_on_both_sides_of_the_date_line():
    axes = drawn(gx.plot.locations({"Anadyr": (64.7, 177.5), "Nome": (64.5, -165.4)}))
    image = np.asarray(axes.figure.canvas.buffer_rgba())[::-1]

    def is_land(longitude, latitude):
        x, y = axes.transData.transform((longitude, latitude)).astype(int)
        return bool(image[y, x, 0] > image[y, x, 2])

    assert axes.viewLim.width < 30
    assert [is_land(x, y) for x, y in [(178, 65.6), (185, 65.8), (196, 65.3)]] == [True] * 3
    assert [is_land(x, y) for x, y in [(183, 64), (191, 64.5)]] == [False] * 2
    assert {"180°", "170°W"} <= {label.get_text() for label in axes.get_xticklabels()}


def test_a_city_has_no_coast_and_a_lone_place_has_surroundings():
    assert "land" not in [c.get_gid() for c in gx.plot.locations(CITY).axes[0].collections]
    axes = drawn(gx.plot.by_place({"Solo": 3}, {"Solo": (-7.57, 110.82)}))
    assert len(part(axes, "land").get_paths()[0]) > 20
    assert [text.get_text() for text in shown_names(axes)] == ["Solo\n3"]


def test_an_arrow_runs_from_the_neighbour_and_is_as_wide_as_its_weight():
    matrix = pd.DataFrame(0.0, list(GATES), list(GATES))
    matrix.loc["Juanda", "Kualanamu"], matrix.loc["Soekarno-Hatta", "Ngurah Rai"] = 0.8, -0.2
    figure = gx.plot.locations(GATES, matrix.iloc[::-1])
    widths = arrows(drawn(figure), GATES)
    assert list(widths) == [("Ngurah Rai", "Soekarno-Hatta"), ("Kualanamu", "Juanda")]
    (legend,) = figure.legends
    assert [text.get_text() for text in legend.get_texts()] == ["0.2", "0.8", "Negative"]
    assert list(widths.values()) == pytest.approx([key.get_lw() for key in legend.get_lines()[:2]])
    assert np.divide(*widths.values()) == pytest.approx(0.25)
    (red, _, blue, _), _ = part(figure.axes[0], "arrows").get_facecolor()
    assert red > blue


@pytest.mark.parametrize("kind", [gx.GSTARX, gx.MGSTARX])
def test_a_fit_shows_the_weights_that_it_used(kind):
    arrivals = TOURISTS["Arrivals"]
    other = arrivals.iloc[::-1, :3].set_axis(arrivals.index)
    panel = pd.concat({"Arrivals": arrivals, "Other": other}, axis=1)
    regression = gx.TSR(gx.Trend(), gx.Months())
    fit = kind(regression, lags=2, weights=gx.CrossCorrelation()).fit(panel)
    errors = regression.fit(panel).innovations
    expected = gx.plot.locations(GATES, gx.CrossCorrelation(), errors, variable="Other", lag=2)
    figure = gx.plot.locations(GATES, fit, variable="Other", lag=2)
    assert arrows(drawn(figure), GATES) == pytest.approx(arrows(drawn(expected), GATES))
    assert "Not in the weights" in [text.get_text() for text in figure.legends[0].get_texts()]


def test_of_many_weights_each_place_keeps_its_largest_and_the_map_says_so():
    places = ireland()
    axes = drawn(gx.plot.locations(places, by_distance(places)))
    matrix = by_distance(places).matrix(pd.DataFrame(1.0, TOURISTS.index, list(places)))
    largest = {(j, i) for i, row in matrix.iterrows() for j in row.nlargest(3).index}
    assert set(arrows(axes, places)) == largest
    assert axes.get_xlabel().endswith("36 of 132")
    assert len(arrows(drawn(gx.plot.locations(places, matrix, strongest=11)), places)) == 132
    assert gx.plot.locations(places, gx.Uniform()).axes[0].get_xlabel().endswith("0.091")


def test_five_hundred_places_make_a_small_file_and_always_the_same():
    places, files = scattered(500), [io.BytesIO(), io.BytesIO()]
    for file in files:
        figure = gx.plot.locations(places, by_distance(places))
        figure.savefig(file, format="pdf", metadata={"CreationDate": None})
    assert not shown_names(figure.axes[0])
    assert files[0].getvalue() == files[1].getvalue()
    assert len(files[0].getvalue()) < 300_000


def colour_on_bar(bar, value):
    (bands,) = bar.collections
    starts = [band.vertices[0, 0] for band in bands.get_paths()]
    return bands.get_facecolor()[np.searchsorted(starts, value, "right") - 1]


def test_each_point_has_the_colour_of_its_value_on_the_bar_of_its_variable():
    means = TOURISTS["Arrivals"].mean()[::-1]
    values = pd.concat({"Visitors": means, "Thousands": means[:3] / 1000})
    figure = gx.plot.by_place(values.rename_axis([None, None]), GATES)
    maps, bars = figure.axes[::2], figure.axes[1::2]
    for axes, bar, variable in zip(maps, bars, ["Visitors", "Thousands"], strict=True):
        dots = dots_of(axes)[0]
        colours = dict(zip(map(tuple, dots.get_offsets()), dots.get_facecolor(), strict=True))
        assert axes.get_title() == variable
        for name, value in values[variable].items():
            assert colours[GATES[name][::-1]] == pytest.approx(colour_on_bar(bar, value), abs=0.02)
    (missing,) = (line for line in maps[1].lines if line.get_label() == "No value")
    assert missing.get_xydata().tolist() == [[106.66, -6.13]]


def test_the_scale_diverges_where_the_sign_matters():
    def ends(values, **options):
        return gx.plot.by_place(pd.Series(values, list(GATES)), GATES, **options).axes[1].get_xlim()

    assert ends([-1, 2, 3, np.inf]) == (-3, 3)
    assert ends([1, 2, 3, 4]) == (1, 4)
    assert ends([0.5, 1, 1.1, 1.2], centre=1) == (0.5, 1.5)
    assert ends([-1, 2, 3, 4], centre=None) == (-1, 4)
    assert ends([1, 2, 3, 4], limits=(0, 10)) == (0, 10)
    assert np.ptp(ends([0, 0, 0, 0])) > 0 and np.ptp(ends([np.nan] * 4)) > 0


def test_a_table_gets_a_map_for_each_term_or_period():
    fit = gx.GSTAR().fit(TOURISTS)
    figure = gx.plot.by_place(fit.lag_coefficients, GATES, column="estimate")
    assert [axes.get_title() for axes in figure.axes] == ["Own, lag 1", "Neighbours, lag 1", ""]
    figure = gx.plot.by_place(fit.forecast(8, level=95), GATES, column="forecast")
    assert figure.get_suptitle() == "Forecast by location (the first 6 of 8 maps)"
    assert collisions(figure) == faults(figure) == []


def test_regions_are_filled_by_their_names_however_those_are_written():
    values = pd.Series({"PROVINSI JAWA TIMUR": 1.0, "papua": 5.0})
    axes, bar = gx.plot.by_place(values, provinces()).axes
    regions = part(axes, "regions")
    inside = {(112.5, -7.8): 1, (139, -5): 5}
    for path, colour in zip(regions.get_paths(), regions.get_facecolor(), strict=True):
        (value,) = (value for point, value in inside.items() if path.contains_point(point))
        assert colour == pytest.approx(colour_on_bar(bar, value), abs=0.02)
    assert sum(len(c.get_paths()) for c in axes.collections if c.get_hatch()) == 31


def test_the_users_axes_take_one_map_and_names_stay_text():
    places = dict(zip(["$\\frac{$", "_a", "50%"], FIJI.values(), strict=True))
    figure = Figure(figsize=(9, 4), layout="constrained")
    left, right = figure.subplots(1, 2)
    assert gx.plot.locations(places, by_distance(places), ax=left) is left
    assert gx.plot.by_place(values_at(places), places, label="$\\x$", ax=right) is right
    assert collisions(figure) == []
    assert [text.get_text() for text in shown_names(left)] == list(places)
    with pytest.raises(gx.InputError, match="has 2 panels"):
        gx.plot.locations(places, [gx.Uniform(), by_distance(places)], ax=left)


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: gx.plot.locations(None), "needs places"),
        (lambda: gx.plot.locations({"Solo": (110.8, -7.6)}), "swapped"),
        (lambda: gx.plot.locations(GATES, gx.CrossCorrelation()), "Pass the series too"),
        (lambda: gx.plot.locations(GATES, np.eye(4)), "weight scheme"),
        (lambda: gx.plot.locations(GATES, TOURISTS), "same locations"),
        (lambda: gx.plot.locations(GATES, gx.TSR(gx.Months()).fit(TOURISTS)), "no weights"),
        (lambda: gx.plot.locations(GATES, gx.GSTAR().fit(TOURISTS), order=2), "no neighbours"),
        (lambda: gx.plot.by_place({"Juandaa": 1}, GATES), '"Juanda"'),
        (lambda: gx.plot.by_place({"Juanda": "high"}, GATES), "must be numbers"),
        (lambda: gx.plot.by_place(TOURISTS, GATES), "one number for each place"),
        (lambda: gx.plot.by_place(gx.describe(TOURISTS), GATES), "column="),
        (lambda: gx.plot.by_place(gx.acf(TOURISTS, 2), GATES, column="lag"), "several values"),
        (lambda: gx.plot.by_place(TOURISTS.mean(), GATES, limits=(2, 1)), "limits must"),
        (lambda: gx.plot.by_place(TOURISTS.mean(), GATES, centre="zero"), "centre must"),
    ],
)
def test_bad_input_is_explained(draw, message):
    with pytest.raises(gx.InputError, match=message):
        draw()


def test_points_need_no_geopandas():
    code = (
        "import io, sys; sys.modules.update(geopandas=None, shapely=None, libpysal=None)\n"
        f"import gstarx as gx; gx.plot.locations({GATES}, gx.Uniform()).savefig(io.BytesIO())\n"
        f"gx.plot.by_place({{'Juanda': 1}}, {GATES})"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
