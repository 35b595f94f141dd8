"""The regressors' effects on a whole panel, and the way to take them out and put them back."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from gstarx.data.calendars import calendar_of
from gstarx.data.panel import order_by_name, series_name
from gstarx.errors import AbsentTermWarning, InputError, listing, warn
from gstarx.models.auto.adjusted.banded_noise import BandedNoise
from gstarx.models.auto.adjusted.dense_noise import DenseNoise
from gstarx.models.auto.adjusted.series_effect import WIPED_OUT, SeriesEffect, estimate_effect
from gstarx.models.auto.adjusted.usable_terms import distinct, require_distinct
from gstarx.models.auto.auto_fit import AutoFit
from gstarx.models.auto.events import effects
from gstarx.models.auto.first_row import FEWEST, first_row
from gstarx.models.auto.long_seasons.long_fit import LONG_UNITS
from gstarx.models.auto.long_seasons.long_sample import INTERMITTENT, YEARS, closed_weekdays
from gstarx.models.auto.sample import LONGEST
from gstarx.models.regression.design import (
    as_matrix,
    build_terms,
    independent_columns,
    unknown_periods,
)
from gstarx.models.regression.drawn_terms import drawn_terms
from gstarx.models.regression.regressors import Regressor, Term

_FEWEST_DOF = 4
# The periods that Auto needs to forecast at all.
_FEWEST_LEFT = 3
# The share of zeros beyond which a series of months or longer periods has no useful logarithm.
_MANY_ZEROS = 1 / 3
# An event counts beside the regressors if they leave this share of its changes unexplained.
_DISTINCT = 0.45


class Adjustment:
    """Estimated from `seen`, the training panel in which the ignored cells are empty.

    It holds no value of a regressor, and asks the model's own for them each time. A `shift` is the
    sum of the terms' effects, periods by series: a logarithm where they multiply.
    """

    def __init__(self, model: Any, seen: pd.DataFrame) -> None:
        self._model, self._seen, self._keys = model, seen, list(seen.columns)
        self._calendar = calendar = calendar_of(seen.index)
        self._long = calendar.unit in LONG_UNITS
        terms = self.terms(seen.index)
        self.names, self.lost = [term.name for term in terms], unknown_periods(terms)
        if self.lost and len(seen) < self.lost + _FEWEST_LEFT:
            raise InputError(
                f"Too few {calendar.units}: {len(seen)}, of which the regressors' lags take "
                f"{self.lost}. Use shorter lags, or supply the regressors' earlier values."
            )
        self.effects: dict[int, SeriesEffect] = {}
        self._left_out: dict[str, list[str]] = {}
        longest = calendar._years(YEARS) if self._long else LONGEST
        self._first = max(len(seen) - longest, self.lost)
        self._closed = np.zeros((1, len(self._keys)), bool)
        if terms and len(seen) - self._first >= FEWEST:
            noise = BandedNoise if self._long else DenseNoise
            self._noise = noise(model, seen.index[self._first :])
            self.estimate()

    def terms(self, periods: pd.Index) -> list[Term]:
        return build_terms(self._regressors(), periods, self._keys)

    def check(self, train: pd.DataFrame) -> None:
        """Refuse the terms that are of use to no series, and warn of those left out for some."""
        for regressor in self._model.regressors:
            regressor._check_series(self._keys)
        require_distinct(self._model.regressors, self.terms(train.index), train)
        units = self._calendar.units
        for name, series in self._left_out.items():
            where = "" if len(series) == len(self._keys) else f" for {listing(series)}"
            warn(
                f'Regressor "{name}" is left out{where}: the {units} that Auto learns from are '
                "too few, or it does not vary in them apart from the other terms.",
                AbsentTermWarning,
            )

    def estimate(self, rest: AutoFit | None = None) -> None:
        """`rest` is the fit to what an earlier estimate left, with the events to allow for."""
        terms, first = self.terms(self._seen.index), self._first
        data, length = self._seen.to_numpy()[first:], len(self._seen)
        usable, self._left_out = self._usable(data), {}
        clean, shapes = self._events(rest, usable)
        self.effects, alike = {}, None
        with threadpool_limits(1):
            # Series with the same periods follow each other, and so share their algebra.
            for column in sorted(range(len(self._keys)), key=lambda c: clean[:, c].tobytes()):
                series, known = data[:, column], usable[:, column]
                if not known.any() or not np.ptp(series[known]):
                    continue
                design = as_matrix(terms, length, column)[first:]
                used = _estimable(design, known)
                self._note_left_out(terms, used, column)
                if not used.any():
                    continue
                # The user's word goes first: an event may not take a term's periods away.
                fewer = clean[:, column]
                if (
                    fewer.any()
                    and np.ptp(series[fewer])
                    and (_estimable(design, fewer) == used).all()
                ):
                    known = fewer
                lasting = _beside(design[:, used], shapes.get(column, []), known)
                if (key := known.tobytes() + lasting.tobytes()) != alike:
                    alike, whiten = key, self._noise.whitener(known, lasting)
                many = INTERMITTENT if self._long else _MANY_ZEROS
                self.effects[column] = estimate_effect(
                    series,
                    design,
                    np.flatnonzero(used),
                    known,
                    whiten,
                    may_multiply=self._model._uses("multiplicative"),
                    intermittent=bool((series[known] == 0).mean() > many),
                )
        self._noise.release()

    @property
    def multiplies(self) -> np.ndarray:
        return self._by_series("multiplies", False)

    def shift(self, periods: pd.Index) -> np.ndarray:
        """For `periods` that begin with the training periods."""
        shift = np.zeros((len(periods), len(self._keys)))
        for column, effect, moved in self._moved(periods):
            shift[:, column] = moved @ effect.shrunk
        return shift

    def drawn(self, periods: pd.Index, horizon: int, count: int, seed: int) -> np.ndarray | None:
        """What errors in forecast regressors add to the shift: (count, horizon, series)."""
        drawn = drawn_terms(self._regressors(), periods, self._keys, count, seed)
        if not drawn:
            return None
        weights = np.zeros((len(self.names), len(self._keys)))
        for column, effect in self.effects.items():
            weights[effect.terms, column] = effect.shrunk
        total = np.zeros((horizon, count, len(self._keys)))
        for name, errors in drawn.items():
            total[-len(errors) :] += errors[-horizon:] * weights[self.names.index(name)]
        return total.transpose(1, 0, 2)

    def remove(self, data: np.ndarray, shift: np.ndarray) -> np.ndarray:
        """The data, from the first training period on, as they would be at the reference values."""
        offsets, multiplies = self._by_series("offset", 0.0), self.multiplies
        divided = np.maximum((data + offsets) * np.exp(-shift * multiplies) - offsets, 0.0)
        closed = self.closed(len(data))
        zeros = np.where((shift < WIPED_OUT) & ~closed, np.nan, 0.0)
        less = data - shift * ~closed
        # In a collapse there may be less than the usual effect, and a negative value would hide it.
        less = np.where((less <= 0) & (data < self._by_series("level", 0.0) / 2), data, less)
        rest = np.where(multiplies, np.where(data == 0, zeros, divided), less)
        rest[: self.lost] = np.nan
        return rest

    def restore(self, rest: np.ndarray, shift: np.ndarray, end: int) -> np.ndarray:
        """Undo `remove`, for the periods before row `end`. Both arrays may hold several paths."""
        offsets, multiplies = self._by_series("offset", 0.0), self.multiplies
        multiplied = np.maximum((rest + offsets) * np.exp(shift * multiplies) - offsets, 0.0)
        added = rest + shift * ~self.closed(end)[end - rest.shape[-2] :]
        return np.where(multiplies, np.where(rest == 0, 0.0, multiplied), added)

    def closed(self, length: int) -> np.ndarray:
        """The weekdays on which a series is always zero, from the first training period on."""
        return self._closed[(np.arange(length) - self._first) % len(self._closed)]

    def doubts(self, periods: pd.Index, horizon: int) -> Iterator[tuple[int, np.ndarray]]:
        """Each series' (horizon, terms) matrix that turns standard normals into errors of a shift.

        An error in a coefficient is also in the series' rest, whose forecast makes up for it as far
        as the term's own course could be foreseen.
        """
        with threadpool_limits(1):
            for column, effect, moved in self._moved(periods):
                own = moved[self._first :]
                expected = self._noise.forecast(effect.known, effect.candidate, own)
                errors = np.sqrt(np.diag(effect.covariance))
                sizes, axes = np.linalg.eigh(effect.covariance / np.outer(errors, errors))
                root = axes * np.sqrt(sizes.clip(min=0)) @ axes.T
                yield column, (own[-horizon:] - expected[-horizon:]) * errors @ root

    def widened(self, futures: np.ndarray, centres: np.ndarray) -> np.ndarray:
        """Auto's back-tests flatter, since the effects were estimated from the same periods."""
        widths, offsets = np.ones(len(self._keys)), self._by_series("offset", 0.0)
        for column, effect in self.effects.items():
            widths[column] = np.sqrt(1 + np.count_nonzero(effect.shrunk) / effect.dof)
        positive = self.multiplies & (futures > 0) & (centres > 0)
        ratios = np.where(positive, futures + offsets, 1) / np.where(positive, centres + offsets, 1)
        multiplied = np.where(positive, (centres + offsets) * ratios**widths - offsets, futures)
        added = futures + (futures - centres) * (widths - 1)
        return np.where(self.multiplies, np.maximum(multiplied, 0.0), added)

    def distances(self, futures: np.ndarray, centres: np.ndarray) -> np.ndarray:
        """How far `futures` lie from `centres`, as a shift. It is infinite to or from a zero."""
        offsets = self._by_series("offset", 0.0)
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = np.nan_to_num(np.log((futures + offsets) / (centres + offsets)), nan=np.inf)
        return np.abs(np.where(self.multiplies, ratios, futures - centres))

    def _regressors(self) -> list[Regressor]:
        return [regressor._for_late_starts(self._seen) for regressor in self._model.regressors]

    def _moved(self, periods: pd.Index) -> Iterator[tuple[int, SeriesEffect, np.ndarray]]:
        """Each series' terms less their reference, in an order that no order of columns changes."""
        terms = self.terms(periods)
        for column in order_by_name(self._keys):
            if effect := self.effects.get(column):
                design = as_matrix([terms[term] for term in effect.terms], len(periods), column)
                yield column, effect, design - effect.reference

    def _by_series(self, field: str, otherwise: Any) -> np.ndarray:
        values = np.full(len(self._keys), otherwise)
        for column, effect in self.effects.items():
            values[column] = getattr(effect, field)
        return values

    def _usable(self, data: np.ndarray) -> np.ndarray:
        """The cells with a value, from each series' opening on, and not on its closed weekdays."""
        calendar, usable = self._calendar, np.isfinite(data)
        week = calendar.season if self._long and calendar.unit != "week" else 1
        self._closed = np.zeros((week, data.shape[1]), bool)
        for column in np.flatnonzero(usable.sum(axis=0) >= FEWEST):
            # A final standstill is kept, since an intervention may account for it.
            opening = first_row(
                data[:, column], len(data) + 1, calendar.horizon if self._long else 2
            )
            usable[:opening, column] = False
            opened = np.where(usable[:, column], data[:, column], np.nan)
            self._closed[:, column] = closed_weekdays(opened, week)
        return usable & ~self.closed(len(self._seen))[self._first :]

    def _events(
        self, rest: AutoFit | None, usable: np.ndarray
    ) -> tuple[np.ndarray, dict[int, list[np.ndarray]]]:
        """The cells that `rest` neither set aside nor took for outliers, and its other events."""
        clean, shapes = usable.copy(), dict[int, list[np.ndarray]]()
        if rest is None:
            return clean, shapes
        periods = self._seen.index[self._first :]
        aside = rest.innovations.reindex(periods).isna().to_numpy()
        # A series' first period has no error, and is still of use.
        aside = aside & ~(np.arange(len(aside))[:, None] == aside.argmin(axis=0) - 1)
        aside &= usable & rest.train.reindex(periods).notna().to_numpy()
        clean &= ~aside
        # After a collapse a series may settle at another level.
        for row, column in np.argwhere(aside[:-1] & clean[1:]).tolist():
            shapes.setdefault(column, []).append(np.arange(len(periods)) > row)
        for event in rest._dated_events():
            if event.missing or event.row < self._first:
                continue
            if event.memory:
                shape = effects([event._replace(column=0, size=1.0)], len(self._seen), 1)
                shapes.setdefault(event.column, []).append(shape[self._first :, 0])
            else:
                clean[event.row - self._first, event.column] = False
        return clean, shapes

    def _note_left_out(self, terms: list[Term], used: np.ndarray, column: int) -> None:
        for term, estimable in zip(terms, used, strict=True):
            expected = term.acts_on is None or term.acts_on[column]
            if expected and not (estimable or term.provisional):
                self._left_out.setdefault(term.name, []).append(series_name(self._keys[column]))


def _estimable(design: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Mark the terms that vary apart from a line and from each other, if enough periods remain."""
    rows = np.flatnonzero(known)
    used = distinct(np.column_stack([np.ones(len(rows)), rows]), design[rows])
    return used & (len(rows) - 1 - used.sum() >= _FEWEST_DOF)


def _beside(design: np.ndarray, shapes: list[np.ndarray], known: np.ndarray) -> np.ndarray:
    """Those of the events' `shapes` that are no regressor over again: periods by events."""
    both, count = np.column_stack([design, *shapes]), design.shape[1]
    kept = independent_columns(np.diff(both[known], axis=0), _DISTINCT)[count:]
    return both[:, count:][:, kept][:, : known.sum() - 1 - count - _FEWEST_DOF]
