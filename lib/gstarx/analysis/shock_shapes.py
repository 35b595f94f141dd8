"""The few steps and pulses that describe a shock best, by least squares."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from gstarx.models.residual_space import orthonormal, residuals_on

_DECAYS = (0.0, 0.3, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.93, 0.95, 0.97, 0.98, 0.99, 0.995, 0.998)
# The first search is on a grid of so many dates and decays. The winner is then moved freely.
_KNOTS, _GRID_DECAYS = 22, 4
_MOST_SHAPES = 5
# What a shape must gain in −2 log L: in each series, and once more for the search of its dates.
_PRICE, _PRICE_OF_DATES = 10.0, 8.0
# What a pulse must gain over a step for its end, and again for a decay.
_PRICE_OF_DETAIL = 2.0
# A shape needs this share of its own length beyond the other terms, or its effect is a guess.
_OWN_SHARE = 0.02
_PERSISTENCE = 0.35
# In standard deviations of the errors: the least effect of a shock, and of any one of its shapes.
_DEPTH, _LEAST_DEPTH = 3.0, 1.75
_ROUNDS = 3
# With more rows than this in all designs, a shape is only moved, and not sought anew on the grid.
_ROWS_TO_START_ANEW = 600
_SMALLEST_VARIANCE = 1e-12


class Shape(NamedTuple):
    """1 in the rows from `start` to `end`, and then decay**k. A step ends in the last row."""

    start: int
    end: int
    decay: float


class Zone(NamedTuple):
    """The rows in which a shock's shapes may start and end, and the series that it hit."""

    first: int
    last: int
    hit: np.ndarray

    @property
    def price(self) -> float:
        return _PRICE + _PRICE_OF_DATES / self.hit.sum()


class Group(NamedTuple):
    """Series with the same regressors and the same `known` rows."""

    columns: list[int]
    design: np.ndarray
    known: np.ndarray


def values_of(shapes: Sequence[Shape], length: int) -> np.ndarray:
    """Rows by shapes."""
    if not shapes:
        return np.zeros((length, 0))
    starts, ends, decays = (np.array(part) for part in zip(*shapes, strict=True))
    rows = np.arange(length)[:, None]
    distinct, which = np.unique(decays, return_inverse=True)
    powers = distinct**rows
    # Tiny powers would make every product with them slow.
    powers[powers < 1e-12] = 0.0
    return (rows >= starts) * powers[np.maximum(rows - ends, 0), which]


class ShapeSearch:
    """Adds shapes while they pay, and moves the earlier ones after each.

    All series share the dates, and each has its own effects. The errors count as an AR(1), so
    that no shape is spent on what would be an ordinary slow swing. A shape's size is judged
    against their means over `smoothing` rows, since single days are noisy.
    """

    def __init__(
        self, values: np.ndarray, groups: list[Group], longest_half_life: int, smoothing: int
    ) -> None:
        self._smoothing = smoothing
        self._values, self._groups, self._length = values, groups, len(values)
        self._grids: dict[int, list[Shape]] = {}
        self._decays = [d for d in _DECAYS if d**longest_half_life <= 0.5]

    def run(self, zones: list[Zone]) -> list[tuple[Shape, Zone]]:
        self._grids = {zone.first: self._grid(zone) for zone in zones}
        found: list[tuple[Shape, Zone]] = []
        for _ in range(_MOST_SHAPES):
            before = _Trial(self, [shape for shape, _ in found]).criteria
            gains = {}
            for number, wider in enumerate(options := [self._added(found, z) for z in zones]):
                after = _Trial(self, [shape for shape, _ in wider]).criteria
                gain = (before - after)[zones[number].hit].round(6)
                if gain.mean() >= zones[number].price:
                    gains[number] = gain.sum()
            if not gains:
                break
            found = options[max(gains, key=gains.__getitem__)]
        while found and (needless := self._needless(found)) is not None:
            found = self._settled(found[:needless] + found[needless + 1 :])
        deep = found and self._depths([shape for shape, _ in found]).max() >= _DEPTH
        return found if deep else []

    def _added(self, found: list[tuple[Shape, Zone]], zone: Zone) -> list[tuple[Shape, Zone]]:
        best = self._best_of_grid(zone, _Trial(self, [shape for shape, _ in found]))
        options = [self._settled([*found, (best, zone)])]
        # A slow decay easily stands in for a lasting change, and no single move undoes that.
        last, own = self._length - 1, [shape for shape, z in options[0] if z is zone]
        step = Shape(min(own).start, last, 0.0)
        if len(own) > 1 and step not in own:
            steps = sorted(shape for shape in own if shape.end == last)
            pulses = [shape for shape in own if shape.end < last]
            pulses += [Shape(a.start, max(b.start - 1, a.start), 0.0) for a, b in pairwise(steps)]
            anew = [(shape, zone) for shape in [step, *pulses][: len(own)]]
            options.append(self._settled([*(p for p in options[0] if p[1] is not zone), *anew]))
        trials = [_Trial(self, [shape for shape, _ in option]) for option in options]
        return options[int(np.argmin([trial.criteria.sum().round(5) for trial in trials]))]

    def _best_of_grid(self, zone: Zone, others: "_Trial") -> Shape:
        grid = self._grids[zone.first]
        return grid[int(others.score(grid, zone).argmax())]

    def _settled(self, found: list[tuple[Shape, Zone]]) -> list[tuple[Shape, Zone]]:
        """Each shape in turn, from the last, becomes the best one beside the others."""
        shapes, zones = [shape for shape, _ in found], [zone for _, zone in found]
        for _ in range(_ROUNDS):
            before = list(shapes)
            for position, zone in reversed(list(enumerate(zones))):
                others = _Trial(self, shapes[:position] + shapes[position + 1 :])
                starts = [shapes[position]]
                if self._length * len(self._groups) <= _ROWS_TO_START_ANEW:
                    starts.append(self._best_of_grid(zone, others))
                ends = [self._moved(shape, zone, others) for shape in starts]
                shapes[position] = ends[int(others.score(ends, zone).argmax())]
            if shapes == before:
                break
        return list(zip(shapes, zones, strict=True))

    def _needless(self, found: list[tuple[Shape, Zone]]) -> int | None:
        """The position of the weakest shape that gains too little, or is too small to matter."""
        shapes, weak = [shape for shape, _ in found], {}
        for position, depths in enumerate(self._depths(shapes)):
            hit, others = found[position][1].hit, shapes[:position] + shapes[position + 1 :]
            gain = _Trial(self, others).gains([shapes[position]])[0, hit].mean().round(6)
            if gain < found[position][1].price or depths[hit].mean() < _LEAST_DEPTH:
                weak[position] = gain
        return min(weak, key=weak.__getitem__, default=None)

    def _depths(self, shapes: list[Shape]) -> np.ndarray:
        """Each shape's effect on each series, in standard deviations of what they all leave."""
        given = values_of(shapes, self._length)
        depths = np.zeros((len(shapes), self._values.shape[1]))
        for columns, design, known in self._groups:
            basis = orthonormal(design[known])
            inputs = residuals_on(basis, given[known])
            targets = residuals_on(basis, self._values[:, columns][known])
            effects = np.linalg.lstsq(inputs, targets, rcond=1e-8)[0]
            errors = uniform_filter1d(targets - inputs @ effects, self._smoothing, axis=0)
            squares = (errors**2).sum(axis=0)
            variance = np.maximum(squares / (len(basis) - basis.shape[1]), _SMALLEST_VARIANCE)
            depths[:, columns] = np.abs(effects) / np.sqrt(variance)
        return depths.round(6)

    def _moved(self, shape: Shape, zone: Zone, others: "_Trial") -> Shape:
        while True:
            near = list(dict.fromkeys([shape, *self._near(shape, zone)]))
            if not (best := int(others.score(near, zone).argmax())):
                return shape
            shape = near[best]

    def _near(self, shape: Shape, zone: Zone) -> Iterator[Shape]:
        (start, end, decay), last = shape, self._length - 1
        moves = [
            sign * 2**k for k in range((zone.last - zone.first).bit_length()) for sign in (1, -1)
        ]
        near = [Shape(start + move, max(end, start + move), decay) for move in moves]
        if end < last:
            near += [Shape(start, end + move, decay) for move in moves]
            # A later end and a faster decay give much the same curve, so they move together.
            near += [Shape(start, end + m, d) for m in (0, *moves[:4]) for d in self._decays]
        for other in [*near, Shape(start, last, 0.0)]:
            passes = other.start <= other.end <= min(zone.last, last - 1)
            if zone.first <= other.start <= zone.last and (passes or other[1:] == (last, 0.0)):
                yield other

    def _grid(self, zone: Zone) -> list[Shape]:
        last = self._length - 1
        knots = np.unique(np.linspace(zone.first, zone.last, _KNOTS).astype(int)).tolist()
        picks = np.linspace(0, len(self._decays) - 1, _GRID_DECAYS).astype(int)
        decays = [self._decays[pick] for pick in np.unique(picks)]
        pulses = [Shape(s, e, d) for d in decays for s in knots for e in knots if s <= e < last]
        return [Shape(start, last, 0.0) for start in knots] + pulses


class _Trial:
    """The regressions with some shapes, to which others are added one at a time."""

    def __init__(self, search: ShapeSearch, shapes: list[Shape]) -> None:
        self._search, self._parts = search, []
        self.criteria = np.zeros(search._values.shape[1])
        given = values_of(shapes, search._length)
        for columns, design, known in search._groups:
            basis = orthonormal(_whitened(np.hstack([design, given]), known))
            errors = residuals_on(basis, _whitened(search._values[:, columns], known))
            self._parts.append((basis, errors))
            self.criteria[columns] = _criterion((errors**2).sum(axis=0), *basis.shape)

    def gains(self, shapes: list[Shape]) -> np.ndarray:
        """Shapes by series."""
        search = self._search
        candidates = values_of(shapes, search._length)
        gains = np.zeros((len(shapes), len(self.criteria)))
        for (columns, _, known), (basis, errors) in zip(search._groups, self._parts, strict=True):
            added = _whitened(candidates, known)
            squares = np.einsum("rs,rs->s", added, added)
            own = squares - ((basis.T @ added) ** 2).sum(axis=0)
            usable = own > _OWN_SHARE * squares + 1e-6
            explained = (added.T @ errors)[usable] ** 2 / own[usable, None]
            left = (errors**2).sum(axis=0) - explained
            criteria = _criterion(left, len(basis), basis.shape[1] + 1)
            gains[np.ix_(usable, columns)] = self.criteria[columns] - criteria
        return gains

    def score(self, shapes: list[Shape], zone: Zone) -> np.ndarray:
        _, ends, decays = np.array(shapes).T
        details = np.sum([ends < self._search._length - 1, decays > 0], axis=0)
        # Rounding keeps a tie from hanging on noise.
        return (self.gains(shapes)[:, zone.hit].mean(axis=1) - _PRICE_OF_DETAIL * details).round(5)


def _criterion(squares: np.ndarray, rows: int, terms: int) -> np.ndarray:
    return rows * np.log(np.maximum(squares / max(rows - terms, 1), _SMALLEST_VARIANCE))


def _whitened(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    rows = values[known]
    first = np.sqrt(1 - _PERSISTENCE**2) * rows[:1]
    return np.vstack([first, rows[1:] - _PERSISTENCE * rows[:-1]])
