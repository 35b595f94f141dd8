"""The few steps and pulses that describe a shock best, by least squares."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gstarx.models.residual_space import orthonormal, residuals_on

_DECAYS = (0.0, 0.3, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.93, 0.95, 0.97, 0.98, 0.99, 0.995, 0.998)
# The first search is on a grid of so many dates and decays. The winner is then moved freely.
_KNOTS, _GRID_DECAYS = 22, 4
_MOST_SHAPES = 5
# In points of −2 log L for each series, for a shape whose dates were searched for.
_PRICE = 12.0
# A shape needs this share of its own length beyond the other terms, or its effect is a guess.
_OWN_SHARE = 0.02
_PERSISTENCE = 0.35
# In standard deviations of the errors. A smaller effect is no large shock, however certain.
_DEPTH = 3.0
_ROUNDS = 3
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
    that no shape is spent on what would be an ordinary slow swing.
    """

    def __init__(self, values: np.ndarray, groups: list[Group], longest_half_life: float) -> None:
        self._values, self._groups, self._length = values, groups, len(values)
        self._decays = [d for d in _DECAYS if d**longest_half_life <= 0.5]

    def run(self, zones: list[Zone]) -> list[tuple[Shape, Zone]]:
        found: list[tuple[Shape, Zone]] = []
        grids = [self._grid(zone) for zone in zones]
        for _ in range(_MOST_SHAPES):
            added = [
                self._added(found, zone, grid) for zone, grid in zip(zones, grids, strict=True)
            ]
            if not (wider := max(added, key=lambda pair: pair[0])[1]):
                break
            found = wider
        for position in reversed(range(len(found))):
            shapes = [shape for shape, _ in found]
            shape = shapes.pop(position)
            if _Trial(self, shapes).score([shape], found[position][1])[0] < _PRICE:
                del found[position]
        return found if found and self._depth([shape for shape, _ in found]) >= _DEPTH else []

    def _depth(self, shapes: list[Shape]) -> float:
        """The shapes' largest effect on any series, in standard deviations of what they leave."""
        given, depths = values_of(shapes, self._length), []
        for columns, design, known in self._groups:
            basis = orthonormal(design[known])
            inputs, targets = (
                residuals_on(basis, v[known]) for v in (given, self._values[:, columns])
            )
            effects = np.linalg.lstsq(inputs, targets, rcond=1e-8)[0]
            variance = ((targets - inputs @ effects) ** 2).sum(axis=0) / (
                len(basis) - basis.shape[1]
            )
            largest = np.abs(given[known] @ effects).max(axis=0)
            depths.append(largest / np.sqrt(np.maximum(variance, _SMALLEST_VARIANCE)))
        return np.concatenate(depths).max().round(6)

    def _added(
        self, found: list[tuple[Shape, Zone]], zone: Zone, grid: list[Shape]
    ) -> tuple[float, list[tuple[Shape, Zone]]]:
        """The total gain of one more shape, and the new list. That is empty if it does not pay."""
        shapes, zones = [shape for shape, _ in found], [*(zone for _, zone in found), zone]
        trial = _Trial(self, shapes)
        shapes.append(grid[int(trial.score(grid, zone).argmax())])
        for _ in range(_ROUNDS):
            before = list(shapes)
            for position in reversed(range(len(shapes))):
                others = _Trial(self, shapes[:position] + shapes[position + 1 :])
                shapes[position] = self._moved(shapes[position], zones[position], others)
            if shapes == before:
                break
        gains = (trial.criteria - _Trial(self, shapes).criteria)[zone.hit]
        if gains.mean().round(6) < _PRICE:
            return 0.0, []
        return gains.sum().round(6), list(zip(shapes, zones, strict=True))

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
        # Rounding keeps a tie from hanging on noise.
        return self.gains(shapes)[:, zone.hit].mean(axis=1).round(5)


def _criterion(squares: np.ndarray, rows: int, terms: int) -> np.ndarray:
    return rows * np.log(np.maximum(squares / max(rows - terms, 1), _SMALLEST_VARIANCE))


def _whitened(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    rows = values[known]
    first = np.sqrt(1 - _PERSISTENCE**2) * rows[:1]
    return np.vstack([first, rows[1:] - _PERSISTENCE * rows[:-1]])
