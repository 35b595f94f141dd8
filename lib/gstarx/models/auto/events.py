"""Finding outliers, level shifts and temporary changes, and estimating missing periods.

Each is a regressor in a generalised least squares fit, added one at a time (Chen and Liu 1993).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gstarx.models.auto.candidate_processes import Candidate, Timeline, whiten
from gstarx.models.auto.ensemble import TINY, cohorts, one_step_evidence, recency
from gstarx.models.auto.regularity import Regularity

# The share of an event that is left a month later: an outlier, a shift, two temporary changes.
_MEMORIES = np.array([0.0, 1.0, 0.93, 0.7])
_OUTLIER, _SHIFT, _TEMPORARY = 0, 1, slice(2, None)
# A change of which less is left a period later cannot be told from an outlier.
_LEAST_MEMORY = 0.1
_THRESHOLD = 4.0
# The fewest errors that show the size of the noise.
_FEWEST = 12
# Only a collapse is expected to pass: a fall, and of so many standard errors.
_COLLAPSE = 7.0
# An event that the others nearly explain would get a huge size, and they the opposite one.
_DISTINCT = 0.2
# Noise that falls below this share once an event is known was mostly that event.
_ECHO = 0.75
_CANDIDATES, _ROUNDS = 48, 2


class Event(NamedTuple):
    """`size` is on the working scale. It fades by `memory` a period, to the share `lasting`."""

    column: int
    row: int
    size: float
    t_value: float
    memory: float
    missing: bool
    lasting: float = 0.0

    @property
    def kind(self) -> str:
        if self.missing:
            return "missing"
        return {0.0: "outlier", 1.0: "level shift"}.get(self.memory, "temporary change")


def effects(events: Sequence[Event], length: int, series: int) -> np.ndarray:
    total = np.zeros((length, series))
    for event in events:
        fading = np.maximum(event.memory ** np.arange(length - event.row), event.lasting)
        total[event.row :, event.column] += event.size * fading
    return total


def find_events(
    values: np.ndarray,
    missing: np.ndarray,
    outliers: np.ndarray,
    searched: np.ndarray,
    timeline: Timeline,
    candidates: Sequence[Candidate],
    *,
    lasting: bool = False,
) -> list[Event]:
    """The events of the `searched` columns, and the error of each value filled in as `missing`.

    The cells marked as `outliers` are known to be such or, if `lasting`, to be level shifts.
    """
    found: list[Event] = []
    pace = timeline.pace
    memories = _MEMORIES**pace.months
    memories = memories[(memories == 0) | (memories > _LEAST_MEMORY)]
    regularity = Regularity(np.where(missing, np.nan, values), pace.season)
    for start, columns, covariances, sharp in cohorts(
        values, regularity.sharp, timeline, len(values)
    ):
        # A candidate that expects a mild season would take each peak of a sharp one for an event.
        tried = [c for c in candidates if c.free] if sharp else candidates[:_CANDIDATES]
        factors = [covariances.factor(candidate) for candidate in tried]
        periods = np.arange(len(values) - start)
        age = (periods[:, None] - periods).clip(min=0)
        shapes = np.hstack([np.tril(memory**age) for memory in memories])
        counted = recency(missing[start:, columns], pace, sharp)
        events: list[Event] = []
        # Events distort the choice of a candidate, so it is made again once they are known.
        for _ in range(_ROUNDS):
            cleaned = (values - effects(events, *values.shape))[start:, columns]
            evidence = [one_step_evidence(f, whiten(f, cleaned), counted) for f in factors]
            best = np.argmax(evidence, axis=0)
            events = []
            for number in np.unique(best):
                factor, candidate = factors[number], tried[number]
                regressors = whiten(factor, shapes)
                for column in columns[best == number].tolist():
                    surprises = whiten(factor, values[start:, column])
                    given = np.flatnonzero(outliers[start:, column])
                    given += len(periods) * (_SHIFT if lasting else _OUTLIER)
                    search = _Search(regressors, surprises, missing[start:, column], given)
                    if searched[column]:
                        wanders = candidate.level > candidate.noise and not regularity.exact[column]
                        known = whiten(factor, cleaned[:, columns == column])[:, 0]
                        least_noise = regularity.resolution[column] / factor[-1, -1]
                        search.run(pace.season, wanders, least_noise, known if sharp else None)
                    events += search.events(column, start, memories)
        found += events
    return _without_overshoot(sorted(found), values, pace.year)


def _without_overshoot(events: list[Event], values: np.ndarray, year: int) -> list[Event]:
    """End each recovery where the series is back at its level of before the fall."""
    persistent = effects([event for event in events if event.memory], *values.shape)
    cleaned = values - effects(events, *values.shape)
    levels = cleaned[-year:].mean(axis=0) + persistent[-1]
    capped = []
    for event in events:
        if 0 < event.memory < 1 and not event.lasting:
            row, column = event.row, event.column
            before = np.nanmean(cleaned[max(row - year, 0) : row, column])
            shortfall = before + persistent[row - 1, column] - levels[column]
            left = event.size * event.memory ** (len(values) - 1 - row)
            rise = np.nan_to_num(max(min(shortfall, -left), 0.0))
            levels[column] += rise
            event = event._replace(lasting=(left + rise) / event.size)
        capped.append(event)
    return capped


def _deviation(surprises: np.ndarray) -> float:
    """This quantile of a normal's size is about its standard deviation."""
    return np.quantile(np.abs(surprises), 0.7) / 1.036


class _Search:
    """Forward selection among whitened regressors: one for each memory and each period."""

    def __init__(
        self,
        regressors: np.ndarray,
        surprises: np.ndarray,
        missing: np.ndarray,
        given: np.ndarray,
    ) -> None:
        self._regressors, self._surprises, self._missing = regressors, surprises, missing
        self._rest, self._basis = surprises.copy(), np.empty((len(surprises), 0))
        self._lengths = (regressors**2).sum(axis=0)
        self._free = self._lengths.copy()
        self._chosen: list[int] = []
        self._noise = 1.0
        self._given = np.union1d(np.flatnonzero(missing), given).tolist()
        for regressor in self._given:
            self._add(regressor)

    def run(
        self, season: int, wanders: bool, least_noise: float, cleaned: np.ndarray | None
    ) -> None:
        """`cleaned` has a sharp series' surprises without the events that are known so far."""
        periods = len(self._surprises)
        settled = season + np.flatnonzero(~self._missing[season:])
        if len(settled) < _FEWEST:
            return
        least_noise = max(least_noise, 1e6 * TINY)
        self._noise = max(_deviation(self._rest[settled]), least_noise)
        for _ in range(len(settled) // 4):
            if cleaned is not None:
                # In a series with little noise, a large event's echo would hide it and others.
                noise = min(_deviation(self._rest[settled]), _deviation(cleaned[settled]))
                if noise < _ECHO * self._noise:
                    self._noise = max(noise, least_noise)
            usable = self._free > _DISTINCT * self._lengths
            t = self._rest @ self._regressors / np.sqrt(np.where(usable, self._free, np.inf))
            t = t.reshape(-1, periods) / self._noise
            t[_TEMPORARY] = np.where(t[_TEMPORARY] < -_COLLAPSE, t[_TEMPORARY], 0.0)
            t[:, np.array(self._chosen, int) % periods] = t[_SHIFT:, :2] = 0.0
            # In the last period all kinds look alike. Only a level that wanders keeps the jump.
            t[np.arange(len(t)) != (_SHIFT if wanders else _OUTLIER), settled[-1] :] = 0.0
            best = int(np.abs(t).argmax())
            if abs(t.flat[best]) < _THRESHOLD:
                break
            self._add(best)
        if cleaned is not None:
            self._drop_needless()

    def _drop_needless(self) -> None:
        """With little noise, a near miss is chosen too, and the later choices make it needless."""
        found = self._chosen[len(self._given) :]
        while found:
            projector = np.linalg.pinv(self._regressors[:, self._chosen])[-len(found) :]
            t = np.abs(projector @ self._surprises) / np.linalg.norm(projector, axis=1)
            if t.min() >= _THRESHOLD * self._noise:
                break
            self._chosen.remove(found.pop(t.argmin()))

    def events(self, column: int, start: int, memories: np.ndarray) -> list[Event]:
        kinds, rows = np.divmod(np.array(self._chosen, int), len(self._surprises))
        design, lasting = self._with_endings(memories[kinds], rows)
        projector = np.linalg.pinv(design)
        sizes, errors = projector @ self._surprises, self._noise * np.linalg.norm(projector, axis=1)
        missing = self._missing[rows]
        fields = (start + rows, sizes, sizes / errors, memories[kinds], missing, lasting)
        return [Event(column, *row) for row in zip(*(x.tolist() for x in fields), strict=True)]

    def _with_endings(self, memories: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, ...]:
        """A collapse may end at a stroke. It stops fading at a later shift, if that fits better."""
        design, lasting = self._regressors[:, self._chosen], np.zeros(len(rows))
        for fall in np.flatnonzero((memories > 0) & (memories < 1)):
            whole = self._regressors[:, self._chosen[fall]]
            for shift in np.flatnonzero((memories == 1) & (rows > rows[fall])):
                age = rows[shift] - rows[fall]
                left, tail = memories[fall] ** age, self._regressors[:, self._chosen[fall] + age]
                ended = design.copy()
                ended[:, fall] = whole + left * (design[:, shift] - tail)
                if self._misfit(ended) < self._misfit(design):
                    design, lasting[fall] = ended, left
        return design, lasting

    def _misfit(self, design: np.ndarray) -> float:
        fitted = design @ np.linalg.lstsq(design, self._surprises)[0]
        return float(np.linalg.norm(self._surprises - fitted))

    def _add(self, chosen: int) -> None:
        direction = self._regressors[:, chosen]
        direction = direction - self._basis @ (self._basis.T @ direction)
        direction /= np.linalg.norm(direction)
        self._chosen.append(chosen)
        self._basis = np.column_stack([self._basis, direction])
        self._rest -= direction * (direction @ self._rest)
        self._free -= (direction @ self._regressors) ** 2
