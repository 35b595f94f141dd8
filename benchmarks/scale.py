"""Large space-time systems, each against itself on a tenth of the locations."""

import json
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import gstarx as gx
from benchmarks.commands import CommandTask, Row, cost_of
from benchmarks.task import invented, peak_mb

_MONTHS, _HORIZON, _LEVELS = 216, 12, (80, 95)
_WIDTH, _REGIONS, _PANELS = 50, 5000, 10
_REGRESSION = gx.TSR(gx.Trend(), gx.Months(), gx.HolidayWeeks("eid_al_fitr"))


def _grid(places: list[str]) -> gx.Neighbours:
    """Squares in rows of `_WIDTH`. Those that share a side or a corner are neighbours."""
    links: dict[str, list[str]] = {place: [] for place in places}
    for number, place in enumerate(places):
        for down, right in ((0, 1), (1, -1), (1, 0), (1, 1)):
            other = number + down * _WIDTH + right
            if 0 <= number % _WIDTH + right < _WIDTH and other < len(places):
                links[place].append(places[other])
    return gx.Neighbours(links)


def _multivariate(locations: int) -> tuple[gx.Model, pd.DataFrame]:
    return gx.MGSTARX(_REGRESSION, covariance="shrunk"), invented(2, locations, _MONTHS)


def _on_a_grid(locations: int) -> tuple[gx.Model, pd.DataFrame]:
    panel = invented(1, locations, _MONTHS)
    neighbours = _grid(list(panel.columns.unique("location")))
    return gx.GSTARX(_REGRESSION, method="ols", weights=neighbours), panel


def _seconds(model: gx.Model, panel: pd.DataFrame) -> float:
    start = time.process_time()
    model.fit(panel).forecast(_HORIZON, level=_LEVELS)
    return time.process_time() - start


def _against_a_tenth(multivariate: bool, locations: int, target: str, _: Path) -> Row:
    build = _multivariate if multivariate else _on_a_grid
    small = min(_seconds(*build(locations // 10)) for _ in range(3))
    large = _seconds(*build(locations))
    note = f"simulated data; {large / small:.0f} times the processor's time (target: {target})"
    timing = {"seconds": large, "peer_seconds": small, "speedup": small / large}
    return timing | {"peak_mb": peak_mb(), "note": note}


def _command(folder: Path) -> Row:
    panel, features = invented(1, _REGIONS, _MONTHS), []
    for number, place in enumerate(panel.columns.unique("location")):
        row, column = divmod(number, _WIDTH)
        corners = ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))
        square = [[110 + (column + x) / 16, -8 + (row + y) / 16] for x, y in corners]
        geometry = {"type": "Polygon", "coordinates": [square]}
        features.append({"type": "Feature", "properties": {"name": place}, "geometry": geometry})
    shapes, data = folder / "regions.geojson", folder / "regions.csv"
    collection = {"type": "FeatureCollection", "features": features}
    shapes.write_text(json.dumps(collection), encoding="utf-8")
    gx.to_long(panel).to_csv(data, index=False)
    command = [sys.executable, "-m", "gstarx", "forecast", str(data), "--model", "GSTARX"]
    seconds, peak = cost_of([*command, "--shapes", shapes, "--holiday", "eid_al_fitr"])
    note = "simulated data; one run, with the choice of lags (target: 60 seconds and 4,000 MB)"
    return {"seconds": seconds, "peak_mb": round(peak), "note": note}


def _coverage(_: Path) -> Row:
    """Of a known GSTAR on the grid, whose shocks are in part the same at all places."""
    places, length = [f"Place {number + 1}" for number in range(_REGIONS)], _MONTHS + _HORIZON
    model = gx.GSTARX(_REGRESSION, method="ols", weights=_grid(places))
    periods, rows = pd.period_range("2000-01", periods=length, freq="M"), _REGIONS // _WIDTH

    def around(values: np.ndarray) -> np.ndarray:
        padded = np.pad(values, 1)
        return sum(padded[r : r + rows, c : c + _WIDTH] for r, c in np.ndindex(3, 3)) - values

    random, counts = np.random.default_rng(0), around(np.ones((rows, _WIDTH)))
    inside, start = [], time.process_time()
    for _panel in range(_PANELS):
        own = random.uniform(0.1, 0.5, counts.shape)
        values = random.normal(size=(2 * length, *counts.shape))
        values += 0.3 * random.normal(size=(len(values), 1, 1))
        for month in range(1, len(values)):
            values[month] += own * values[month - 1] + 0.3 * around(values[month - 1]) / counts
        panel = gx.as_panel(
            pd.DataFrame(100 + values[length:].reshape(length, -1), periods, places)
        )
        table = model.fit(panel[:_MONTHS]).forecast(_HORIZON, level=_LEVELS)
        actual = panel[_MONTHS:].to_numpy().ravel(order="F")
        bounds = [(table[f"lower_{level}"], table[f"upper_{level}"]) for level in _LEVELS]
        inside.append([100 * ((low < actual) & (actual < high)).mean() for low, high in bounds])
    shares, errors = np.mean(inside, axis=0), np.std(inside, axis=0, ddof=1) / np.sqrt(_PANELS)
    held = " and ".join(f"{s:.1f}% (± {e:.1f})" for s, e in zip(shares, errors, strict=True))
    note = f"simulated data; in {_PANELS} panels the 80% and 95% intervals hold {held}"
    return {"seconds": (time.process_time() - start) / _PANELS, "peak_mb": peak_mb(), "note": note}


TASKS = [
    CommandTask(
        "Scale: MGSTARX by SUR, 500 locations",
        partial(_against_a_tenth, True, 500, "at most 100"),
        "itself on 50 locations",
    ),
    CommandTask(
        f"Scale: GSTARX by OLS with neighbours, {_REGIONS} locations",
        partial(_against_a_tenth, False, _REGIONS, "60 seconds and 4,000 MB"),
        f"itself on {_REGIONS // 10} locations",
    ),
    CommandTask(f"Scale: gstarx forecast with shapes, {_REGIONS} locations", _command),
    CommandTask(f"Scale: coverage at {_REGIONS} locations", _coverage),
]
