"""Where names can stand beside their points without covering anything. Lengths are in points.

A box is (left, bottom, right, top).
"""

import numpy as np

# How far from its marker a name may stand. From the second on, a line leads to it.
_REACHES = np.array([1.5, 7, 13, 20, 29, 40, 54])
_DIRECTIONS = np.array(
    [(np.cos(angle), np.sin(angle)) for angle in np.arange(16) * np.pi / 8]
).round(9)
# What a place costs, in points of distance from the marker.
_LEADER, _CROSSING, _DOUBT, _OTHER_FORM, _OVER_INK = 5.0, 40.0, 9.0, 2.0, 0.7
# What it costs to cover another name, round by round. While that is cheap, one can push another on.
_COVERING = (4, 10, 20, 40, 80, np.inf, np.inf)


def around(centres: np.ndarray, halves: np.ndarray | float) -> np.ndarray:
    return np.concatenate([centres - halves, centres + halves], axis=-1)


def overlap(boxes: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Whether each of `boxes` (rows) overlaps each of `others` (columns)."""
    (left, bottom, right, top), theirs = boxes.T[:, :, None], others.T
    return (left < theirs[2]) & (right > theirs[0]) & (bottom < theirs[3]) & (top > theirs[1])


def place(
    points: np.ndarray,
    radius: float,
    sizes: np.ndarray,
    frame: np.ndarray,
    taken: np.ndarray,
    ink: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each name's centre (NaN without room), the end of its leading line (or NaN), and its form.

    `sizes` has the width and height of each name in each form, such as in one line and in two.
    A name never covers a marker, another name or a `taken` box, and never leaves the frame. It
    avoids the `ink`, which is points on arrows and regions. Each name in turn takes its cheapest
    place, the most crowded first, and then again in the light of the others' choices.
    """
    count, markers = len(points), around(points, radius)
    form, far, way = np.indices((sizes.shape[1], len(_REACHES), len(_DIRECTIONS))).reshape(3, -1)
    reach, direction, halves = _REACHES[far], _DIRECTIONS[way], sizes[:, form] / 2
    # The box touches the end of its line with a side or a corner.
    outward = np.clip(1.5 * direction, -1, 1)
    step = outward * radius + direction * reach[:, None]
    ends, led = points[:, None] + step, reach > _REACHES[0]
    boxes = around(ends + outward * halves, halves)
    lines = around(points[:, None, None] + step[:, None] * np.linspace(0.2, 0.95, 9)[:, None], 0.6)
    # Level with the marker reads best, and to its right.
    taste = reach + _LEADER * led + np.abs(direction.prod(axis=1)) - 0.2 * direction[:, 0]
    costs, ink = np.tile(taste + _OTHER_FORM * form, (count, 1)), around(ink, 0.5)
    for n, (mine, cost) in enumerate(zip(boxes, costs, strict=True)):
        others = np.delete(markers, n, axis=0)
        near = ink[overlap(ink, np.r_[mine.min(axis=0)[:2], mine.max(axis=0)[2:]][None])[:, 0]]
        cost += _OVER_INK * np.minimum(overlap(mine, near).sum(axis=1), 20)
        cost += _DOUBT * overlap(np.add(mine, (-4, -3, 4, 3)), others).any(axis=1)
        cost += _CROSSING * led * _crossed(lines[n], np.vstack([others, taken]))
        outside = (mine[:, :2] < 2).any(axis=1) | (mine[:, 2:] > frame - 2).any(axis=1)
        cost[outside | overlap(mine, np.vstack([markers, taken])).any(axis=1)] = np.inf
    costs[((points < 0) | (points > frame)).any(axis=1)] = np.inf

    crowding = overlap(around(points, 35.0), markers).sum(axis=1)
    order, chosen = np.argsort(-crowding, kind="stable"), np.full(count, -1)
    for covering in _COVERING:
        for n in order:
            rest = np.flatnonzero((chosen >= 0) & (np.arange(count) != n))
            names, leading = boxes[rest, chosen[rest]], rest[led[chosen[rest]]]
            leaders = lines[leading, chosen[leading]].reshape(-1, 4)
            cost = costs[n] + _CROSSING * overlap(boxes[n], leaders).any(axis=1)
            cost += _CROSSING * led * _crossed(lines[n], names)
            cost[overlap(boxes[n], names).any(axis=1)] += covering
            # Rounded, so that a tie falls alike on every processor.
            chosen[n] = cost.round(6).argmin() if np.isfinite(cost).any() else -1
    picked, placed = (np.arange(count), chosen), (chosen >= 0)[:, None]
    centres = (boxes[picked][:, :2] + boxes[picked][:, 2:]) / 2
    ends = np.where(placed & led[chosen, None], ends[picked], np.nan)
    return np.where(placed, centres, np.nan), ends, form[chosen]


def _crossed(lines: np.ndarray, boxes: np.ndarray) -> np.ndarray:
    crossings = overlap(lines.reshape(-1, 4), boxes).reshape(len(lines), -1)
    return np.asarray(crossings.any(axis=1))
