"""Series that repeat or add up others, and so cannot be estimated in one system with them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gstarx.data.panel import series_name
from gstarx.errors import listing

# The degrees of freedom without which a close fit shows nothing.
_FEWEST_DOF = 8
# Of a series' monthly changes, the share that a combination may leave: if rounding can account
# for it, and in any case.
_NEARLY, _EXACTLY = 0.05, 1e-6
_MOST_MEMBERS, _LATEST = 40, 36
_MOST_NAMED = 6
# The search holds a matrix of series by series. Only OLS takes more, and it can bear totals.
_MOST_SERIES = 1000


def collinear_series(panel: pd.DataFrame, *, across_variables: bool) -> str:
    """In words, which series are combinations of which. Empty if none is."""
    variables = panel.columns.get_level_values("variable")
    groups = [panel] if across_variables else [panel[[key]] for key in variables.unique()]
    groups = [group for group in groups if group.shape[1] <= _MOST_SERIES]
    # A total whose member has closed is the sum of the others in the latest months only.
    parts = [part for group in groups for part in (group.tail(_LATEST), group)]
    causes = list(dict(pair for part in parts for pair in _combinations(part)).values())
    if len(causes) > _MOST_NAMED:
        causes[_MOST_NAMED:] = [f"and {len(causes) - _MOST_NAMED} more"]
    return "; ".join(causes)


def _combinations(panel: pd.DataFrame) -> Iterator[tuple[str, str]]:
    """Each series that is a linear combination of smaller ones, up to rounding, and how."""
    # Totals come after their members. Changes, because trends alone make levels alike.
    panel = panel.iloc[:, np.argsort(panel.abs().mean().to_numpy(), kind="stable")].dropna()
    changes = np.diff(panel.to_numpy(), axis=0)
    if (months := len(changes)) <= _FEWEST_DOF:
        return
    lengths = np.linalg.norm(changes, axis=0)
    panel, changes, lengths = (
        panel.loc[:, lengths > 0],
        changes[:, lengths > 0],
        lengths[lengths > 0],
    )
    changes = changes / lengths
    found: list[int] = []
    for target, others in _candidates(changes):
        others = others[~np.isin(others, found)]
        inverse = np.linalg.pinv(changes[:, others])
        slopes = inverse @ changes[:, target]
        left = np.linalg.norm(changes[:, target] - changes[:, others] @ slopes)
        noise = left / np.sqrt(months - len(others))
        members = np.abs(slopes) > 5 * max(noise, 1e-9) * np.linalg.norm(inverse, axis=1)
        involved = np.r_[target, others[members]]
        units = np.array([_rounding_unit(panel.iloc[:, c].to_numpy()) for c in involved])
        # A rounding error has the variance unit²/12, and a change holds two.
        rounding = np.linalg.norm(np.r_[1, slopes[members]] * units / lengths[involved]) / 6**0.5
        share = noise * np.sqrt(months)
        if members.any() and (share < _EXACTLY or (share < _NEARLY and noise < 1.5 * rounding)):
            found.append(target)
            weights = slopes[members] * lengths[target] / lengths[involved[1:]]
            names = [series_name(key) for key in panel.columns[involved]]
            yield names[0], _in_words(names, weights)


def _candidates(changes: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """The columns that some earlier ones nearly explain, each with those."""
    months, count = changes.shape
    if count <= months - _FEWEST_DOF:
        left = np.abs(np.linalg.qr(changes).R.diagonal())
        for target in np.flatnonzero(left < _NEARLY).tolist():
            yield target, np.arange(target)
        return
    # So many series would explain anything, so each may choose a few (matching pursuit).
    steps = min(months // 3, _MOST_MEMBERS)
    rest, axes = changes.T.copy(), np.zeros((count, steps, months))
    chosen, earlier = np.zeros((count, steps), int), np.tri(count, k=-1, dtype=bool)
    free = np.ones((count, count))
    for step in range(steps):
        gains = np.where(earlier & (free > 1e-9), (rest @ changes) ** 2 / free.clip(1e-9), -1.0)
        chosen[:, step] = gains.argmax(axis=1)
        new = changes.T[chosen[:, step], None]
        new = (new - new @ axes.mT @ axes)[:, 0]
        length = np.linalg.norm(new, axis=1, keepdims=True)
        axis = axes[:, step] = new / np.where(length > 1e-7, length, np.inf)
        rest -= axis * (axis * rest).sum(axis=1, keepdims=True)
        free -= (axis @ changes) ** 2
    for target in (np.flatnonzero(np.linalg.norm(rest[1:], axis=1) < _NEARLY) + 1).tolist():
        yield target, np.unique(chosen[target])


def _rounding_unit(series: np.ndarray) -> float:
    """The largest power of ten of which all values are multiples, or zero."""
    top = np.ceil(np.log10(np.abs(series).max()))
    for unit in 10.0 ** (top - np.arange(11)):
        if np.abs(series / unit - (series / unit).round()).max() < 1e-4:
            return float(unit)
    return 0.0


def _in_words(names: list[str], weights: np.ndarray) -> str:
    plain = np.allclose(weights, 1, atol=0.05)
    if len(weights) == 1:
        relation = "repeats" if plain else "is a multiple of"
    else:
        relation = "is the sum of" if plain else "is a linear combination of"
    return f"{names[0]} {relation} {listing(sorted(names[1:]))}"
