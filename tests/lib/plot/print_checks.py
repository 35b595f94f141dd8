"""What a figure must meet to be printed, and panels that make it hard."""

import pickle
import re

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Affine2D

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
            in_column = axis is axes.xaxis and any(
                other.get_xlabel() and other.get_position().x0 == axes.get_position().x0
                for other in figure.axes
            )
            if numeric and not (named or outer or in_mosaic or in_column):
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
