"""The results of Auto."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from gstarx.data.panel import LEVELS, as_panel
from gstarx.errors import listing, require_count
from gstarx.models.auto.candidate_processes import PARTS
from gstarx.models.auto.ensemble import TINY, Ensemble, Record
from gstarx.models.auto.events import Event, effects
from gstarx.models.auto.forecast_distribution import Uncertainty
from gstarx.models.auto.sample import Sample
from gstarx.models.auto.views import Views
from gstarx.models.base import Fit, Model, coefficient_table, extended
from gstarx.models.paths import tidy
from gstarx.models.regression.transforms import SEASON

# Errors are modelled on the last scale, the cube root, where low months may be relatively noisy.
_ERROR_SCALE = -1
# Responses take the square of the horizon for each series, so intervals are found in batches.
_BATCH = 500


class AutoFit(Fit):
    """Adds `components`, `events` and `specification`.

    `coefficients` are the effects of the holiday windows on the logarithm (for a series with
    negative values, in standard deviations of the series).
    """

    model: Any

    def __init__(
        self,
        model: Model,
        train: pd.DataFrame,
        sample: Sample,
        events: list[Event],
        views: Views,
        ensemble: Ensemble,
    ) -> None:
        super().__init__(model, train)
        self._sample, self._events, self._views, self._ensemble = sample, events, views, ensemble
        self._forecasts: dict[int, np.ndarray] = {}

    def components(self, horizon: int = 0) -> pd.DataFrame:
        """Columns: month, variable, location, level, season, holiday; `horizon` months further on.

        The three are in the data's unit and add up to the series without its noise and outliers.
        """
        sample = self._sample
        length = len(sample.values) + require_count("horizon", horizon, least=0)
        lasting = [event for event in self._events if event.memory]
        shifts = effects(lasting, length, self.train.shape[1])
        firsts = self._views.columns(self._cleaned(self.train))[1]
        with threadpool_limits(1):
            sums = self._ensemble.parts(length).cumsum(axis=0) + firsts
        parts = np.diff(sample.inverse(self._views.combine(sums) + shifts), axis=0, prepend=0)
        months = extended(self.train.index, horizon)[sample.skipped :]
        table = tidy(months, self.train.columns, dict(zip(PARTS, parts, strict=True)))
        return table[(np.arange(length) >= sample.starts[:, None]).ravel()].reset_index(drop=True)

    def one_step(self, test: pd.DataFrame) -> pd.DataFrame:
        """Predict each test month from those before it. An empty cell takes its own prediction."""
        test = as_panel(test, gaps=True).copy()
        for row in np.flatnonzero(test.isna().any(axis=1)).tolist():
            # Any value will do in the month that is being predicted.
            predicted = super().one_step(test.iloc[: row + 1].fillna(1.0)).iloc[-1]
            test.iloc[row] = test.iloc[row].fillna(predicted)
        return super().one_step(test)

    @cached_property
    def events(self) -> pd.DataFrame:
        """What was neutralised: variable, location, month, kind, size, t_value.

        `size` is the effect in its first month, in the data's unit; a missing month has none.
        """
        sample, rows = self._sample, []
        for event in self._events:
            both = sample.inverse(sample.values[event.row] - [[event.size], [0.0]])[:, event.column]
            measures = (np.nan, np.nan) if event.missing else (both[1] - both[0], event.t_value)
            month = str(self.train.index[sample.skipped + event.row])
            rows.append((*self.train.columns[event.column], month, event.kind, *measures))
        table = pd.DataFrame(rows, columns=[*LEVELS, "month", "kind", "size", "t_value"])
        return table.astype({"size": float, "t_value": float})

    @cached_property
    def specification(self) -> pd.DataFrame:
        """What was chosen for each series.

        first_month: where its data begin to count.
        candidates: the effective number of candidates in the average.
        pooled: whether the other locations of its variable take part.
        persistence: the share of a month's surprise that is still in the forecast half a
            year later; 0 is a fixed level, 1 a random walk.
        """
        sample, views = self._sample, self._views
        weights = views.split(self._ensemble.weights)[0][0]
        carried = self._responses(SEASON // 2 + 1)[..., 0]
        scales = "logarithm" if len(views.powers) == 1 else "logarithm and cube root"
        return self.train.columns.to_frame(index=False).assign(
            first_month=self.train.index[sample.skipped + sample.starts].astype(str),
            scale=np.select([sample.constant, sample.additive], ["constant", "as given"], scales),
            candidates=1 / (weights**2).sum(axis=0),
            pooled=np.isin(np.arange(len(carried)), views.pooled),
            persistence=carried[:, -1] / carried[:, 0],
            events=np.bincount([event.column for event in self._events], minlength=len(carried)),
        )

    @cached_property
    def coefficients(self) -> pd.DataFrame:
        names = self._ensemble.calendar.names
        with threadpool_limits(1):
            means, variances = self._ensemble.window_effects()
        estimates, errors = self._views.mix(means)[0], np.sqrt(self._views.mix(variances)[0])
        keys = [key for key in self.train.columns for _ in names]
        terms = names * self.train.shape[1]
        return coefficient_table(keys, terms, estimates.T.ravel(), errors.T.ravel(), np.inf)

    @cached_property
    def innovations(self) -> pd.DataFrame:
        """One-step errors on the working scale, with the events neutralised."""
        errors = self._cleaned(self.train) - self._working(self.train, 0)
        errors[self._sample.missing] = np.nan
        return pd.DataFrame(errors[1:], self.train.index[self._warm_up :], self.train.columns)

    @property
    def _warm_up(self) -> int:
        return self._sample.skipped + 1

    def _predict(self, history: pd.DataFrame, start: int, horizon: int) -> np.ndarray:
        working = self._working(history, horizon)
        # No prediction knows of an event in its first month.
        expected = effects(self._events, *working.shape)
        for event in self._events:
            expected[event.row, event.column] -= event.size * (not event.missing)
        data = self._sample.inverse(working + expected)[start - self._sample.skipped :]
        return self._sample.with_zeros(data)

    def _bounds(self, horizon: int, probabilities: np.ndarray) -> np.ndarray:
        order = np.argsort(self._sample.starts, kind="stable")
        errors = np.empty((len(probabilities), horizon, len(order)))
        for series in np.split(order, range(_BATCH, len(order), _BATCH)):
            responses = self._ahead(horizon, series)
            errors[..., series] = self._uncertainty.quantiles(responses, probabilities, series)
        return self._futures(errors)

    def _simulate(self, horizon: int, count: int, seed: int) -> np.ndarray:
        return self._futures(self._uncertainty.draw(self._ahead(horizon), count, seed))

    @cached_property
    def _uncertainty(self) -> Uncertainty:
        with threadpool_limits(1):
            errors, *rest = self._ensemble.record()
        spreads, weights = (self._views.split(x)[0][_ERROR_SCALE] for x in rest)
        # The estimate of an empty month is a forecast itself, so its error would flatter.
        missing = self._sample.missing
        targets = np.arange(len(missing))[-len(errors) :, None] + np.arange(errors.shape[1])
        weights = weights * np.where(missing[targets.clip(max=len(missing) - 1)], TINY, 1.0)
        record = Record(self._views.mix(errors)[_ERROR_SCALE], spreads, weights)
        span, calibrate = (
            (self._sample.starts, len(self._sample.values)),
            self.model._uses("calibration"),
        )
        return Uncertainty(record, self._events, *span, self.train.columns, calibrate)

    def _futures(self, errors: np.ndarray) -> np.ndarray:
        views, horizon = self._views, errors.shape[1]
        working, power = self._working(self.train, horizon), views.powers[_ERROR_SCALE]
        futures = views.from_scale(views.to_scale(working[-horizon:], power) + errors, power)
        return self._sample.inverse(futures + effects(self._events, *working.shape)[-horizon:])

    def _ahead(self, horizon: int, series: np.ndarray | slice = slice(None)) -> np.ndarray:
        """The responses, as wide as from each series' last observation."""
        silent = self._sample.missing[::-1].argmin(axis=0)
        responses = self._responses(horizon + silent.max(), series)
        spreads = np.maximum(np.linalg.norm(responses, axis=2), TINY)
        later = np.take_along_axis(spreads, silent[series, None] + np.arange(horizon), axis=1)
        return responses[:, :horizon, :horizon] * (later / spreads[:, :horizon])[..., None]

    def _responses(self, horizon: int, series: np.ndarray | slice = slice(None)) -> np.ndarray:
        columns = self._views.split(np.arange(self._ensemble.values.shape[1]))[0][_ERROR_SCALE]
        with threadpool_limits(1):
            return self._ensemble.responses(horizon, columns[series])

    def _cleaned(self, history: pd.DataFrame) -> np.ndarray:
        later = self._sample.forward(history.to_numpy()[len(self.train) :])
        values = np.vstack([self._sample.values, later])
        return values - effects(self._events, *values.shape)

    def _working(self, history: pd.DataFrame, horizon: int) -> np.ndarray:
        """Predictions of the cleaned series, NaN up to the first month of each."""
        if history is self.train and horizon in self._forecasts:
            return self._forecasts[horizon]
        values, firsts = self._views.columns(self._cleaned(history))
        with threadpool_limits(1):
            predicted = self._ensemble.predict(values, len(values) + horizon) + firsts
        working = self._views.combine(predicted)
        working[np.arange(len(working))[:, None] <= self._sample.starts] = np.nan
        if history is self.train:
            self._forecasts[horizon] = working
        return working

    def _facts(self) -> dict[str, str]:
        days = self.model.working_days
        facts = {
            "Holidays": listing(holiday.name for holiday in self.model.holidays) or "none",
            "Days counted": "all" if days is None else f"working days ({days.country or 'own'})",
        }
        return facts | ({"Without": listing(self.model.without)} if self.model.without else {})

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"Specification": self.specification, "Events": self.events}
