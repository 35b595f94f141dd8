"""The results of Auto with regressors or ignored periods."""

import warnings
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from gstarx.data.calendars import extended
from gstarx.data.panel import LEVELS
from gstarx.errors import GstarxWarning, listing, require_count
from gstarx.models.auto.adjusted.adjustment import Adjustment
from gstarx.models.auto.adjusted.ignored_periods import (
    ignored_rows,
    in_words,
    require_something_left,
)
from gstarx.models.auto.auto_fit import AutoFit
from gstarx.models.auto.candidate_processes import PARTS
from gstarx.models.base import Fit
from gstarx.models.diagnosis import Residuals
from gstarx.models.estimate_tables import coefficient_table, join_tables
from gstarx.models.regression.drawn_terms import DRAWS
from gstarx.models.regression.interventions import Pulse, Step


class AdjustedFit(AutoFit):
    """An `AutoFit` of the data less the regressors' effects, with the ignored periods empty.

    That fit, `_rest`, ends with the last period that is not ignored, and forecasts the others.
    """

    _predicts_through_gaps = True

    def __init__(self, model: Any, train: pd.DataFrame) -> None:
        Fit.__init__(self, model, train)
        require_something_left(model.ignore, train)
        self._ignored = ignored_rows(model.ignore, train.index)
        self._unseen = int(self._ignored[::-1].argmin())
        seen = _emptied(train, self._ignored).iloc[: len(train) - self._unseen]
        self._adjustment = adjustment = Adjustment(model, seen)
        adjustment.check(train)
        if adjustment.effects:
            # Events distort the effects and the effects hide events, so each is found twice.
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", GstarxWarning)
                adjustment.estimate(self._fit_rest(seen))
        self._rest = self._fit_rest(seen)

    def _fit_rest(self, seen: pd.DataFrame) -> AutoFit:
        rest = self._less_effects(seen)
        emptied = (rest.isna() & seen.notna()).to_numpy() | self._ignored[: len(seen), None]
        return self.model._fit(rest, emptied, seen)

    def components(self, horizon: int = 0) -> pd.DataFrame:
        require_count("horizon", horizon, least=0)
        table = self._rest.components(self._unseen + horizon)
        if not self.model.regressors:
            return table
        periods, adjustment = extended(self.train.index, horizon), self._adjustment
        cells, rest = self._cells(table, periods), np.zeros((len(periods), self.train.shape[1]))
        rest[cells] = table[list(PARTS)].sum(axis=1)
        whole = adjustment.restore(rest, adjustment.shift(periods), len(periods))
        return table.assign(regressors=(whole - rest)[cells])

    @cached_property
    def events(self) -> pd.DataFrame:
        table, adjustment = self._rest.events, self._adjustment
        cells = self._cells(table, self.train.index)
        factors = np.exp(adjustment.shift(self.train.index) * adjustment.multiplies)
        table = table.assign(size=table["size"] * factors[cells])
        emptied = self._rest.train.isna().to_numpy()[cells] & self.train.notna().to_numpy()[cells]
        unseen = (table["kind"] == "missing") & (emptied | self._ignored[cells[0]])
        return table[~unseen].reset_index(drop=True)

    def interventions(self) -> list[Step | Pulse]:
        return self._rest.interventions()

    @cached_property
    def specification(self) -> pd.DataFrame:
        return self._with_own_events(self._rest.specification)

    @cached_property
    def coefficients(self) -> pd.DataFrame:
        own = self._regressor_table.drop(columns=["acts", "percent", "in_forecast"])
        table = join_tables([self._rest.coefficients.iloc[:0], own, self._rest.coefficients])
        columns = self.train.columns.get_indexer(pd.MultiIndex.from_frame(table[LEVELS]))
        return table.iloc[np.argsort(columns, kind="stable")].reset_index(drop=True)

    @cached_property
    def residuals(self) -> pd.DataFrame:
        return _emptied(self.train, self._ignored).iloc[self._warm_up :] - self.fitted

    @cached_property
    def innovations(self) -> pd.DataFrame:
        return self._rest.innovations.reindex(self.train.index[self._warm_up :])

    @cached_property
    def _regressor_table(self) -> pd.DataFrame:
        """`percent` is of the series, for a unit more. `in_forecast` is the shrunk estimate."""
        adjustment, rows = self._adjustment, []
        means = _emptied(self.train, self._ignored).abs().mean().to_numpy()
        for column, effect in sorted(adjustment.effects.items()):
            estimate, errors = effect.estimate, np.sqrt(np.diag(effect.covariance))
            with np.errstate(over="ignore"):
                shares = np.expm1(estimate) if effect.multiplies else estimate / means[column]
            shrunk = effect.shrunk * effect.slopes
            keys = [self.train.columns[column]] * len(errors)
            names = [adjustment.names[term] for term in effect.terms]
            table = coefficient_table(
                keys, names, estimate * effect.slopes, errors * effect.slopes, effect.dof
            )
            acts = "multiplies" if effect.multiplies else "adds"
            rows.append(table.assign(acts=acts, percent=100 * shares, in_forecast=shrunk))
        empty = coefficient_table([], [], [], [], 1).assign(acts="", percent=0.0, in_forecast=0.0)
        return join_tables([empty, *rows])

    @property
    def _warm_up(self) -> int:
        return self._rest._warm_up

    def _predict(self, history: pd.DataFrame, start: int, horizon: int) -> np.ndarray:
        rest, periods = self._rest, extended(history.index, horizon)
        shift, trained = self._adjustment.shift(periods), len(rest.train)
        if len(history) == len(self.train):
            first = min(start, trained)
            values = rest._predictions(rest.train, first, len(periods) - trained)
        else:
            later = self._less_effects(history).reindex(periods).iloc[trained:]
            values = rest.one_step(later)
        count = len(periods) - start
        return self._restored(values.to_numpy()[-count:], shift[-count:], len(periods))

    def _predictions(self, history: pd.DataFrame, start: int, horizon: int) -> pd.DataFrame:
        with np.errstate(over="ignore", invalid="ignore"):
            values = self._predict(history, start, horizon)
        # The fit of the rest has checked its own values, and is NaN where it sets periods aside.
        self._require_finite(np.where(np.isnan(values), 0.0, values), start, "prediction")
        return pd.DataFrame(values, extended(history.index, horizon)[start:], history.columns)

    def _bounds(self, horizon: int, probabilities: np.ndarray) -> np.ndarray:
        adjustment, periods = self._adjustment, extended(self.train.index, horizon)
        shift, centres = adjustment.shift(periods)[-horizon:], self._centres(horizon)
        bounds = self._rest._bounds(self._unseen + horizon, probabilities)[:, -horizon:]
        bounds, variances = adjustment.widened(bounds, centres), np.zeros(shift.shape)
        for column, doubt in adjustment.doubts(periods, horizon):
            variances[:, column] = (doubt**2).sum(axis=1)
        # The errors are independent, so their distances from the forecast add as squares.
        scores = special.ndtri(probabilities)[:, None, None]
        squares = scores**2 * variances
        if (drawn := adjustment.drawn(periods, horizon, DRAWS, 0)) is not None:
            squares += (np.sign(scores) * np.quantile(drawn, probabilities, axis=0)).clip(0) ** 2
        distances = np.minimum(adjustment.distances(bounds, centres), 1e150)
        further = np.sqrt(distances**2 + squares) - distances
        return self._restored(bounds, shift + np.sign(scores) * further, len(periods))

    def _simulate(self, horizon: int, count: int, seed: int) -> np.ndarray:
        adjustment, periods = self._adjustment, extended(self.train.index, horizon)
        shifts = np.tile(adjustment.shift(periods)[-horizon:], (count, 1, 1))
        if (drawn := adjustment.drawn(periods, horizon, count, seed)) is not None:
            shifts += drawn
        generator = np.random.default_rng([seed, len(adjustment.names), 1])
        for column, doubt in adjustment.doubts(periods, horizon):
            shifts[..., column] += generator.standard_normal((count, doubt.shape[1])) @ doubt.T
        paths = self._rest._simulate(self._unseen + horizon, count, seed)[:, -horizon:]
        paths = adjustment.widened(paths, self._centres(horizon))
        return self._restored(paths, shifts, len(periods))

    def _centres(self, horizon: int) -> np.ndarray:
        return self._rest.forecast(self._unseen + horizon).to_numpy()[-horizon:]

    def _less_effects(self, history: pd.DataFrame) -> pd.DataFrame:
        adjustment = self._adjustment
        values = adjustment.remove(history.to_numpy(), adjustment.shift(history.index))
        rest = pd.DataFrame(values, history.index, history.columns)
        return _emptied(rest, ignored_rows(self.model.ignore, history.index))

    def _restored(self, rest: np.ndarray, shift: np.ndarray, end: int) -> np.ndarray:
        values = self._adjustment.restore(rest, shift, end)
        return np.maximum(values, self._floor) if self.model._uses("multiplicative") else values

    def _tested(self) -> Residuals:
        return self._rest._tested()

    def _facts(self) -> dict[str, str]:
        facts = self._rest._facts()
        if names := self._adjustment.names:
            facts["Regressors"] = listing(names)
        if stretches := self.model.ignore:
            count = self._calendar._count(int(self._ignored.sum()))
            facts["Ignored"] = f"{listing(map(in_words, stretches))} ({count})"
        return facts

    def _tables(self) -> dict[str, pd.DataFrame]:
        regressors = self._regressor_table.drop(columns="t_value")
        own = {"Specification": self.specification, "Regressors": regressors}
        return self._rest._tables() | own


def _emptied(panel: pd.DataFrame, rows: np.ndarray) -> pd.DataFrame:
    return panel.mask(np.broadcast_to(rows[:, None], panel.shape))
