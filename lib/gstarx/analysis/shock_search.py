"""Finding a large shock in the training data, and the interventions that allow for it."""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from gstarx.analysis.shock_onsets import HINT, PROOF, jumps, window_of
from gstarx.analysis.shock_shapes import Group, Shape, ShapeSearch, Zone
from gstarx.data.calendars import calendar_of
from gstarx.data.panel import SeriesKey, as_panel, order_by_name, per_series
from gstarx.errors import InputError
from gstarx.models.defaults import default_regression
from gstarx.models.regression.design import as_matrix, build_terms, independent_columns
from gstarx.models.regression.interventions import Pulse, Step
from gstarx.models.regression.regressors import Intercept
from gstarx.models.regression.transforms import Scale, difference_polynomial
from gstarx.models.regression.tsr import TSR
from gstarx.models.residual_space import standardised

# How long a shock may go on after it began, and the slowest recovery, as a half-life.
_YEARS_OF_A_SHOCK, _YEARS_TO_HALVE = 3.5, 1.0
_MOST_SHOCKS, _MOST_VARIABLES = 3, 3


def find_interventions(
    train: pd.DataFrame, regression: TSR | None = None, *, size: float = 0.3
) -> list[Step | Pulse]:
    """Find a large shock, such as that of 2020, and the steps and pulses that allow for it.

    1. A series has a shock if, without its season, its level moves abruptly by seven standard
       deviations of such moves, and by the share `size` or more. Other series join at three. A
       level is the median of a quarter of a year (of days, two weeks), so in monthly or finer
       data one stray value is no shock: see `screen` for those.
    2. Up to five steps and pulses, dated within three and a half years of that, are then added to
       the regression, while each improves its fit clearly. Their dates and decays are chosen by
       least squares. The series of a variable share them, and each has its own coefficients.

    Parameters
    ----------
    train : DataFrame
        A panel of the training periods. It may have empty cells and late starts.
    regression : TSR, optional
        The unfitted regression that they will join. What it explains is no shock, the shapes are
        fitted under its transform, and none repeats its terms. By default a trend and the season.
    size : float, default 0.3
        The least change, as a share of the higher level: a fall from 100 to 70, or that rise. For
        smooth series such as output or a price index, try 0.05. It does not apply to a series with
        negative values, or with frequent zeros.

    Returns
    -------
    list of Step and Pulse
        Empty for ordinary data. Read them together: one may correct the edge of another.

    Notes
    -----
    A shock that is still under way at the end gets a `Step`, so forecasts stay at its level, or
    follow what recovery has been seen. Monthly data need three years in all, and one of them before
    the shock.

    The dates were chosen on these periods, so the terms' p-values are too small. And they carry
    hindsight to a back-test's origins within the shock. To test without it, call this function on
    the periods up to each origin. `Auto` finds its own events, and needs none of these.

    Examples
    --------
    >>> arrivals = gx.load_tourists()
    >>> gx.find_interventions(arrivals)
    []
    >>> arrivals.loc["2016-03":"2016-10"] *= 0.1
    >>> found = gx.find_interventions(arrivals)
    >>> found
    [gx.Pulse("2016-03", "2016-10")]
    >>> fit = gx.TSR(gx.Trend(), gx.Months(), *found).fit(arrivals)
    """
    train = as_panel(train, gaps=True)
    train = train.iloc[:, order_by_name(list(train.columns))]
    calendar, keys = calendar_of(train.index), list(train.columns)
    if regression is None:
        regression = default_regression((), calendar, len(train))
    if not isinstance(regression, TSR):
        raise InputError(
            "regression is an unfitted TSR, such as TSR(Trend(), Months()), not a "
            f"{type(regression).__name__}. Of another model, pass its .regression."
        )
    if isinstance(size, bool) or not isinstance(size, Real) or not 0 <= float(size) < 1:
        raise InputError(f"size is a share from 0 to below 1, such as 0.3, but is {size!r}.")
    groups, values = _groups(train, regression), train.to_numpy()
    scores, window = np.zeros(values.shape), window_of(calendar)
    for group in groups:
        for column in group.columns:
            scores[:, column] = jumps(values[:, column], group.design, window, size)
    zones = _zones(scores, window, calendar._years(_YEARS_OF_A_SHOCK))
    if not zones:
        return []
    powered, half_life = _powered(train, regression), calendar._years(_YEARS_TO_HALVE)
    chosen: dict[Shape, np.ndarray] = {}
    for together in _searched_together(train, zones):
        own = [g._replace(columns=[c for c in g.columns if together[c]]) for g in groups]
        own = [group for group in own if group.columns]
        search = ShapeSearch(powered, own, half_life, max(window // 2, 1))
        within = [zone._replace(hit=zone.hit & together) for zone in zones]
        for shape, zone in search.run([zone for zone in within if zone.hit.any()]):
            chosen[shape] = chosen.get(shape, False) | zone.hit
    in_order = sorted(chosen.items(), key=lambda pair: _order(pair[0], len(train)))
    return [
        _intervention(shape, train.index, _named(acts, keys))
        for shape, acts in _estimable(in_order, train, regression)
    ]


def _searched_together(train: pd.DataFrame, zones: list[Zone]) -> list[np.ndarray]:
    """The series that were hit, by variable, unless that would make the list too long to read."""
    hit, variables = np.any([z.hit for z in zones], axis=0), train.columns.get_level_values(0)
    by_variable = [hit & (variables == variable) for variable in variables[hit].unique()]
    return by_variable if len(by_variable) <= _MOST_VARIABLES else [hit]


def _groups(train: pd.DataFrame, regression: TSR) -> list[Group]:
    """The regressors of the level. What differences would remove is a trend and the season."""
    keys, periods = list(train.columns), train.index
    terms = build_terms(regression.regressors, periods, keys)
    frame = TSR(Intercept())
    if regression.difference or regression.seasonal_difference:
        frame = default_regression((), calendar_of(periods), len(train))
    terms += build_terms(frame.regressors, periods)
    groups: dict[bytes, Group] = {}
    for column, known in enumerate(train.notna().to_numpy().T):
        design = as_matrix(terms, len(train), column)
        kind = known.tobytes() + design.tobytes()
        groups.setdefault(kind, Group([], design, known)).columns.append(column)
    return list(groups.values())


def _zones(scores: np.ndarray, window: int, duration: int) -> list[Zone]:
    """Each begins at a proved jump, and takes in those that follow within `duration` periods."""
    zones, proved = [], np.flatnonzero((scores >= PROOF).any(axis=1))
    while len(proved):
        onset, last = int(proved[0]), min(int(proved[0]) + duration, len(scores) - 1)
        hit = scores[onset : last + 1].max(axis=0) >= PROOF
        hit |= scores[onset - window : onset + 2 * window].max(axis=0) >= HINT
        zones.append(Zone(onset - window, last, hit))
        proved = proved[proved > last]
    return sorted(zones, key=lambda zone: -scores[zone.first : zone.last + 1].max())[:_MOST_SHOCKS]


def _powered(train: pd.DataFrame, regression: TSR) -> np.ndarray:
    powers = per_series(regression.transform, list(train.columns), "A transform")
    filled = train.ffill().bfill().fillna(1.0)
    return standardised(Scale(powers, [np.ones(1)] * len(powers)).forward(filled))


def _order(shape: Shape, length: int) -> tuple[bool, Shape]:
    """Steps first: where a back-test cannot tell one from a pulse yet, the later term gives way."""
    return shape.end < length - 1, shape


def _estimable(
    chosen: list[tuple[Shape, np.ndarray]], train: pd.DataFrame, regression: TSR
) -> list[tuple[Shape, np.ndarray]]:
    """Each shape only for the series in whose own periods and differences it adds a term."""
    keys, season = list(train.columns), calendar_of(train.index).season
    added = [_intervention(shape, train.index, None) for shape, _ in chosen]
    terms = build_terms(regression.regressors, train.index, keys)
    terms += [term for part in added for term in part._terms(train.index)]
    on_levels = np.array(
        [regression.difference_regressors and not t.explains_changes for t in terms]
    )
    acts = np.array([own for _, own in chosen]).reshape(len(chosen), len(keys))
    ordinary, seasonal = (
        per_series(getattr(regression, name), keys, name)
        for name in ("difference", "seasonal_difference")
    )
    for column in np.flatnonzero(acts.any(axis=0)).tolist():
        polynomial = difference_polynomial(ordinary[column] or 0, seasonal[column] or 0, season)
        scale, raw = Scale([None], [polynomial]), as_matrix(terms, len(train), column)
        raw[:, -len(chosen) :] *= acts[:, column]
        matrix = np.where(on_levels, scale.difference(raw, 0), raw[scale.lost :])
        known = train.iloc[scale.lost :, column].notna().to_numpy()
        independent = independent_columns(matrix[known])
        # A few periods must be left for the errors.
        acts[:, column] &= (independent & (independent.cumsum() < known.sum() - 2))[-len(chosen) :]
    return [(shape, own) for (shape, _), own in zip(chosen, acts, strict=True) if own.any()]


def _intervention(shape: Shape, periods: pd.Index, series: Any) -> Step | Pulse:
    start, end = periods[[shape.start, shape.end]].tolist()
    if shape.end == len(periods) - 1:
        return Step(start, series=series)
    return Pulse(start, None if end == start else end, shape.decay, series=series)


def _named(acts: np.ndarray, keys: list[SeriesKey]) -> list[Any] | None:
    """The marked series in few words: whole variables, then whole locations, then single series."""
    if acts.all():
        return None
    marked = [key for key, acting in zip(keys, acts, strict=True) if acting]
    left, names, locations = list(marked), [], {key[1] for key in keys}
    for level in (0, 1):
        for name in dict.fromkeys(key[level] for key in left):
            # A name that is both would be read as the location.
            clear = level == 1 or name not in locations
            if clear and all(key in marked for key in keys if key[level] == name):
                names.append(name)
                left = [key for key in left if key[level] != name]
    return names + left
