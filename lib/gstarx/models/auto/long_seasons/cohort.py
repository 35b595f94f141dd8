"""The series that start at about the same time, from their data to their forecasts."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.calendars import Calendar
from gstarx.models.auto.events import effects
from gstarx.models.auto.long_seasons.banded_processes import PLAIN, processes
from gstarx.models.auto.long_seasons.calendar_terms import CalendarTerms
from gstarx.models.auto.long_seasons.cleaning import Cleaned
from gstarx.models.auto.long_seasons.long_distribution import (
    error_quantiles,
    intermittent_quantiles,
)
from gstarx.models.auto.long_seasons.long_ensemble import LongEnsemble
from gstarx.models.auto.long_seasons.long_sample import LongSample

_ROUNDING = 1e-9


class Cohort:
    """The `columns` of the sample from row `start` on, which is the period `first`.

    Arrays are periods by series, on the working scale, whose way back is `scale.inverse`.
    """

    def __init__(
        self,
        model: Any,
        calendar: Calendar,
        sample: LongSample,
        strays: np.ndarray,
        start: int,
        columns: np.ndarray,
        first: pd.Period,
    ) -> None:
        self.start, self.columns, self._uses = start, columns, model._uses
        data, members = sample.data[start:, columns], processes(model._uses("moving_level"))
        self.known, self._intermittent = np.isfinite(data), sample.intermittent[columns]
        self._unseen = self.known[::-1].argmax(axis=0)
        self.terms = CalendarTerms(calendar, first, len(data), model.holidays, model.working_days)
        searched = ~self._intermittent & ~sample.constant[columns] & model._uses("events")
        marked = np.multiply.outer([not model.keep_last, model.keep_last], strays[start:, columns])
        marked[0] |= sample.spikes[start:, columns] & model._uses("events")
        cleaned = Cleaned(
            data,
            sample.given.of(columns),
            sample.allowed[:, columns],
            marked,
            searched,
            self.terms,
            members[: len(PLAIN)],
        )
        self.scale, self.events, self._dates = cleaned.scale, cleaned.events, cleaned.dates
        self._values = cleaned.values
        self.ensemble = LongEnsemble(
            cleaned.values, self.known, self.terms, members, model._uses("averaging")
        )

    @cached_property
    def innovations(self) -> np.ndarray:
        return np.where(self.known, self._errors, np.nan)

    def tested_errors(self) -> np.ndarray:
        errors = self.ensemble.tested_errors(self.known.argmax(axis=0))
        # The period after an empty one is predicted from an estimate that has seen it.
        return np.where(self.known & np.roll(self.known, 1, axis=0), errors, np.nan)

    def fitted(self) -> np.ndarray:
        fitted = self._values - self._errors + sum(self._set_aside(len(self._values)))
        # No prediction knows of a shift in its first period.
        for event in self.events:
            fitted[event.row, event.column] -= event.memory * event.size
        return fitted

    def predict(self, later: np.ndarray) -> np.ndarray:
        """Each row of the data after training from the rows before it. They may be NaN."""
        aside = self._set_aside(len(self._values) + len(later)).sum(axis=0)[len(self._values) :]
        return self.ensemble.predict(self.scale.forward(later) - aside) + aside

    def parts(self, length: int) -> np.ndarray:
        parts = self.ensemble.parts(length)
        parts[:2] += self._set_aside(length)
        return parts

    def shape(self, horizon: int) -> tuple[np.ndarray, np.ndarray]:
        """The responses to a surprise, and the standard deviation that is there from the start.

        That one comes of the coefficients, and of the surprises in empty periods at the end.
        """
        unseen = self._unseen
        responses = self.ensemble.responses(horizon + unseen.max())
        variances = (responses**2).cumsum(axis=0)
        later = np.take_along_axis(variances, unseen + np.arange(horizon)[:, None], axis=0)
        doubts = self.ensemble.doubts(horizon) + later - variances[:horizon]
        return responses[:horizon], np.sqrt(doubts.clip(min=0))

    def quantiles(self, horizon: int) -> np.ndarray:
        """The table for `at_scores`."""
        tests, calibrate = self.ensemble.backtests, self._uses("calibration")
        forecasts = self.predict(np.full((horizon, len(self.columns)), np.nan))
        responses, doubts = self.shape(horizon)
        spreads = np.sqrt((responses**2).cumsum(axis=0) + doubts**2)
        # The future will have events too, so those that no forecast could know count as errors.
        shifts = self._set_aside(len(self._values))[0]
        errors = self.ensemble.backtest_errors - shifts[tests.origins - 1, None]
        errors += effects(self.events, *shifts.shape)[tests.targets]
        table = forecasts + error_quantiles(self.ensemble, errors, spreads, self._unseen, calibrate)
        for column in np.flatnonzero(self._intermittent & tests.weights.any(axis=(0, 1))):
            actual, weights = self._values[tests.targets, column], tests.weights[..., column]
            if calibrate and actual[weights > 0].max() > _ROUNDING:
                actual = np.where(actual > _ROUNDING, actual, 0.0)
                past = actual - self.ensemble.backtest_errors[..., column]
                table[..., column] = intermittent_quantiles(
                    forecasts[:, column], past, actual, weights, tests.steps
                )
        return table

    @cached_property
    def _errors(self) -> np.ndarray:
        return self.ensemble.one_step_errors()

    def _set_aside(self, length: int) -> np.ndarray:
        """The level shifts, and the effects of the dates that stand out."""
        shifts = effects([e for e in self.events if e.memory], length, len(self.columns))
        return np.array([shifts, self._dates[self.terms.times_of_year(length)]])
