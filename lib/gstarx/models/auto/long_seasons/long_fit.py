"""The results of Auto for days, working days and weeks."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import fft, special
from threadpoolctl import threadpool_limits

from gstarx.data.panel import LEVELS
from gstarx.errors import require_count
from gstarx.models.auto.auto_fit import AutoFit
from gstarx.models.auto.candidate_processes import PARTS
from gstarx.models.auto.events import Event
from gstarx.models.auto.long_seasons.cohort import Cohort
from gstarx.models.auto.long_seasons.long_distribution import at_scores
from gstarx.models.auto.long_seasons.long_sample import SCALES, LongSample
from gstarx.models.base import Fit, Model
from gstarx.models.diagnosis import Residuals
from gstarx.models.estimate_tables import coefficient_table
from gstarx.models.last_values import cells_of, stray_last_values, warn_of
from gstarx.models.paths import tidy
from gstarx.models.shocks import Shocks

LONG_UNITS = ("day", "working day", "week")
# The series' correlation comes from so many years.
_CORRELATED_YEARS = 5


class LongFit(AutoFit):
    """An `AutoFit` whose cost is linear in the length. `Auto` says how the two differ."""

    _predicts_through_gaps = True

    def __init__(
        self,
        model: Model,
        train: pd.DataFrame,
        ignored: np.ndarray | bool,
        observed: pd.DataFrame,
    ) -> None:
        Fit.__init__(self, model, train)
        uses, calendar = self.model._uses, self._calendar
        self._data = sample = LongSample(train, calendar, uses("multiplicative"), ignored)
        strays = [
            stray
            for stray in (stray_last_values(train) if uses("events") else [])
            if stray.row > sample.skipped + sample.starts[stray.column]
            and np.isfinite(sample.data[stray.row - sample.skipped, stray.column])
            and not sample.intermittent[stray.column]
        ]
        kept = self.model.keep_last
        taken = "the new level" if kept else "an outlier, and does not follow it"
        warn_of(strays, observed, f"Auto takes it for {taken}.", kept=kept)
        cells, periods = cells_of(strays, train)[sample.skipped :], train.index[sample.skipped :]
        # On matrices this narrow, threads only get in each other's way.
        with threadpool_limits(1):
            self._cohorts = [
                Cohort(model, calendar, sample, cells, start, columns, periods[start])
                for start, columns in sample.cohorts()
            ]

    def components(self, horizon: int = 0) -> pd.DataFrame:
        sample = self._data
        length = len(sample.data) + require_count("horizon", horizon, least=0)
        sums = self._joined(
            lambda c: c.scale.inverse(c.parts(length - c.start).cumsum(axis=0)), length
        )
        sums[1:, sample.closed(length)] = 0.0
        parts = np.diff(np.maximum(sums, sample.floors), axis=0, prepend=0)
        periods = self._calendar.range(self.train.index[sample.skipped], length)
        table = tidy(periods, self.train.columns, dict(zip(PARTS, parts, strict=True)))
        return table[(np.arange(length) >= sample.starts[:, None]).ravel()].reset_index(drop=True)

    @cached_property
    def events(self) -> pd.DataFrame:
        sample = self._data
        rows = [(c, r, "missing", np.nan, np.nan) for r, c in np.argwhere(sample.missing).tolist()]
        for cohort in self._cohorts:
            for event in cohort.events:
                row, column = cohort.start + event.row, cohort.columns[event.column]
                scale, value = cohort.scale.of(np.array(event.column)), sample.data[row, column]
                size = value - float(scale.inverse(scale.forward(value) - event.size))
                rows.append((column, row, event.kind, size, event.t_value))
        found = pd.DataFrame(sorted(rows), columns=["column", "row", "kind", "size", "t_value"])
        columns, places = (found.pop(name).to_numpy(int) for name in ("column", "row"))
        table = self.train.columns[columns].to_frame(index=False)[LEVELS]
        table[self._calendar.column] = self.train.index[sample.skipped + places].astype(str)
        return table.join(found.astype({"size": float, "t_value": float}))

    @cached_property
    def specification(self) -> pd.DataFrame:
        sample, half_a_year = self._data, self._calendar._years(0.5)
        scales = [SCALES[power] for power in self._joined(lambda c: c.scale.power)]
        week = self._cohorts[0].terms.week
        found = self._joined(
            lambda c: np.bincount([e.column for e in c.events], minlength=len(c.columns))
        )
        return self.train.columns.to_frame(index=False).assign(
            first_period=self.train.index[sample.skipped + sample.starts].astype(str),
            scale=np.where(sample.constant, "constant", scales),
            candidates=self._joined(lambda c: 1 / (c.ensemble.weights**2).sum(axis=0)),
            pooled=False,
            persistence=self._joined(
                lambda c: c.ensemble.responses(half_a_year + 1)[-week:].mean(axis=0)
            ),
            events=found.astype(int) + sample.missing.sum(axis=0),
        )

    @cached_property
    def coefficients(self) -> pd.DataFrame:
        def effects(cohort: Cohort) -> np.ndarray:
            noise = np.sqrt(np.nanmean(cohort.innovations**2, axis=0))
            return np.array(cohort.ensemble.holiday_effects(noise)).transpose(0, 2, 1)

        names, (estimates, errors) = self._cohorts[0].terms.names, self._joined(effects)
        keys = [key for key in self.train.columns for _ in names]
        terms = names * self.train.shape[1]
        return coefficient_table(keys, terms, estimates.T.ravel(), errors.T.ravel(), np.inf)

    @cached_property
    def innovations(self) -> pd.DataFrame:
        return self._panel_of_errors(lambda cohort: cohort.innovations)

    @property
    def _warm_up(self) -> int:
        return self._data.skipped + 1

    def _dated_events(self) -> list[Event]:
        return [
            e._replace(column=int(c.columns[e.column]), row=self._data.skipped + c.start + e.row)
            for c in self._cohorts
            for e in c.events
        ]

    def _predict(self, history: pd.DataFrame, start: int, horizon: int) -> np.ndarray:
        sample, trained = self._data, len(self._data.data)
        later = history.to_numpy(float)[len(self.train) :]
        later = np.vstack([later, np.full((horizon, later.shape[1]), np.nan)])
        closed = sample.closed(trained + len(later))
        later[closed[trained:]] = np.nan
        values = np.full(closed.shape, np.nan)
        if start < len(self.train):
            values[:trained] = self._joined(lambda c: c.scale.inverse(c.fitted()), trained)
        values[trained:] = self._joined(lambda c: c.scale.inverse(c.predict(later[:, c.columns])))
        values = np.where(closed, 0.0, np.maximum(values, sample.floors))
        values[self._set_aside(len(values))] = np.nan
        return values[start - sample.skipped :]

    def _predictions(self, history: pd.DataFrame, start: int, horizon: int) -> pd.DataFrame:
        with np.errstate(over="ignore", invalid="ignore"):
            values = self._predict(history, start, horizon)
        aside = self._set_aside(len(history) + horizon - self._data.skipped)[-len(values) :]
        self._require_finite(np.where(aside, 0.0, values), start, "prediction")
        periods = self._calendar.range(history.index[0], len(history) + horizon)[start:]
        return pd.DataFrame(values, index=periods, columns=history.columns)

    def _bounds(self, horizon: int, probabilities: np.ndarray) -> np.ndarray:
        shape = (len(probabilities), horizon, self.train.shape[1])
        return self._futures(np.broadcast_to(special.ndtri(probabilities)[:, None, None], shape))

    def _simulate(self, horizon: int, count: int, seed: int) -> np.ndarray:
        """Paths of the Gaussian candidates, moved to the quantiles that the intervals have."""
        responses, doubts = self._joined(lambda c: np.array(c.shape(horizon)))
        shocks = self._shocks.draw(np.random.default_rng(seed), horizon + 1, count)
        size, scores = fft.next_fast_len(2 * horizon, real=True), shocks[1:]
        spreads = np.sqrt((responses**2).cumsum(axis=0) + doubts**2)
        for column, response in enumerate(fft.rfft(responses, size, axis=0).T):
            waves = fft.rfft(scores[..., column].T, size) * response
            errors = (
                fft.irfft(waves, size)[:, :horizon] + shocks[0, :, [column]].T * doubts[:, column]
            )
            scores[..., column] = (errors / spreads[:, column]).T
        return self._futures(scores.transpose(1, 0, 2))

    @cached_property
    def _shocks(self) -> Shocks:
        errors = self.innovations.tail(self._calendar._years(_CORRELATED_YEARS)).fillna(0.0)
        # Sums over a few periods also hold what reaches one place a day later than another.
        span = min(self._calendar.horizon // 2, len(errors) // self._calendar.horizon + 1)
        return Shocks(errors.rolling(span, min_periods=1).sum())

    def _futures(self, scores: np.ndarray) -> np.ndarray:
        horizon = scores.shape[1]
        futures = self._joined(
            lambda c: c.scale.inverse(at_scores(c.quantiles(horizon), scores[..., c.columns]))
        )
        futures[:, self._data.closed(len(self._data.data) + horizon)[-horizon:]] = 0.0
        return futures

    @cached_property
    def _tested_errors(self) -> pd.DataFrame:
        return self._panel_of_errors(Cohort.tested_errors)

    def _tested(self) -> Residuals:
        return Residuals(self._tested_errors)

    def _panel_of_errors(self, of: Callable[[Cohort], np.ndarray]) -> pd.DataFrame:
        errors = self._joined(of, len(self._data.data))
        errors[self._set_aside(len(errors))] = np.nan
        return pd.DataFrame(errors[1:], self.train.index[self._warm_up :], self.train.columns)

    def _set_aside(self, length: int) -> np.ndarray:
        """The periods without a prediction: those up to each series' first."""
        return np.arange(length)[:, None] <= self._data.starts

    def _joined(self, of: Callable[[Cohort], Any], periods: int | None = None) -> np.ndarray:
        """The cohorts' arrays side by side. Given `periods`, late ones start with NaN."""
        with threadpool_limits(1):
            parts = [of(cohort) for cohort in self._cohorts]
        shape = parts[0].shape[:-1] if periods is None else (*parts[0].shape[:-2], periods)
        joined = np.full((*shape, self.train.shape[1]), np.nan)
        for cohort, part in zip(self._cohorts, parts, strict=True):
            rows = joined if periods is None else joined[..., cohort.start :, :]
            rows[..., cohort.columns] = part
        return joined
