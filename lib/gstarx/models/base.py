"""The verbs that every model answers to."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Self, overload

import numpy as np
import pandas as pd
from scipy import special

from gstarx.data.panel import LEVELS, SeriesKey, as_panel, series_name, span_name
from gstarx.errors import InputError, listing, require_count
from gstarx.models.paths import Levels, Paths, as_levels, bound_names, tail_probabilities, tidy
from gstarx.models.summary import Summary

# The paths behind an interval that has no formula.
_INTERVAL_PATHS = 2000


class Model(ABC):
    """A frozen specification. `fit` leaves it unchanged and returns the results."""

    @property
    def name(self) -> str:
        return type(self).__name__

    @abstractmethod
    def fit(self, train: pd.DataFrame) -> "Fit":
        """Estimate the model on a panel."""

    def _known_at(self, origin: pd.Period) -> Self:
        """The specification as it could have been written in the month `origin`."""
        parts = {k: v._known_at(origin) for k, v in vars(self).items() if isinstance(v, Model)}
        return replace(self, **parts) if parts else self  # type: ignore[type-var]


class Fit(ABC):
    """A model estimated on `train`. Predictions are panels on the scale of the data."""

    def __init__(self, model: Model, train: pd.DataFrame) -> None:
        self.model = model
        self.train = train

    @property
    @abstractmethod
    def coefficients(self) -> pd.DataFrame:
        """Columns: variable, location, term, estimate, std_error, t_value, p_value."""

    @property
    @abstractmethod
    def _warm_up(self) -> int:
        """How many months at the start serve only as lags."""

    @abstractmethod
    def _predict(self, history: pd.DataFrame, start: int, horizon: int) -> np.ndarray:
        """Predict each row of `history` from `start` on, and then `horizon` months beyond it."""

    @abstractmethod
    def _simulate(self, horizon: int, count: int, seed: int) -> np.ndarray:
        """Joint futures on the scale of the data: (count, horizon, series)."""

    def _bounds(self, horizon: int, probabilities: np.ndarray) -> np.ndarray:
        """Quantiles on the scale of the data: (probabilities, horizon, series)."""
        return np.quantile(self._simulate(horizon, _INTERVAL_PATHS, 0), probabilities, axis=0)

    def _refit(self, model: Model, train: pd.DataFrame) -> "Fit":
        """Fit `model` at a later origin of a back-test. A slow search may keep its choices."""
        return model.fit(train)

    @cached_property
    def fitted(self) -> pd.DataFrame:
        """One-step predictions of the training months, from the first that has all its lags."""
        return self._predictions(self.train, self._warm_up, 0)

    @cached_property
    def residuals(self) -> pd.DataFrame:
        """Observed less fitted."""
        return self.train.iloc[self._warm_up :] - self.fitted

    @overload
    def forecast(self, horizon: int) -> pd.DataFrame: ...

    @overload
    def forecast(self, horizon: int, level: Levels | None) -> pd.DataFrame: ...

    def forecast(self, horizon: int, level: Levels | None = None) -> pd.DataFrame:
        """Forecast the `horizon` months after the training data, using nothing observed in them.

        Without `level` the result is a panel. With one or more, in percent, it is a table: month,
        variable, location, forecast, and lower_80, upper_80, … for each. In that table a series
        that was never negative is cut off at zero.
        """
        panel = self._predictions(self.train, len(self.train), require_count("horizon", horizon))
        if level is None:
            return panel
        levels, point = as_levels(level), np.maximum(panel.to_numpy(), self._floor)
        with np.errstate(over="ignore", invalid="ignore"):
            bounds = self._floored(self._bounds(horizon, tail_probabilities(levels)), "interval")
        # The forecast of a non-linear model need not lie in the middle of its paths.
        bounds[0::2] = np.minimum.accumulate(np.minimum(bounds[0::2], point))
        bounds[1::2] = np.maximum.accumulate(np.maximum(bounds[1::2], point))
        arrays = {"forecast": point, **dict(zip(bound_names(levels), bounds, strict=True))}
        return tidy(panel.index, panel.columns, arrays)

    def simulate(self, horizon: int, *, paths: int = 1000, seed: int = 0) -> Paths:
        """Draw futures of all series together, for the interval of a total or any other question.

        A series that was never negative is cut off at zero.
        """
        horizon, count = require_count("horizon", horizon), require_count("paths", paths)
        with np.errstate(over="ignore", invalid="ignore"):
            values = self._simulate(horizon, count, require_count("seed", seed, least=0))
        months = extended(self.train.index, horizon)[-horizon:]
        return Paths(self._floored(values, "simulation"), months, self.train.columns)

    def one_step(self, test: pd.DataFrame) -> pd.DataFrame:
        """Predict each test month from the observations before it. Parameters stay fixed."""
        test, last = as_panel(test), self.train.index[-1]
        if test.index[0] != last + 1:
            raise InputError(
                f"The test months start in {test.index[0]}, but training ended in {last}. Pass "
                f"the months from {last + 1} on."
            )
        if unmatched := set(test.columns) ^ set(self.train.columns):
            raise InputError(
                "The training and test panels differ in series "
                f"{listing(sorted(map(series_name, unmatched)))}. Give both the same columns."
            )
        history = pd.concat([self.train, test[self.train.columns]])
        return self._predictions(history, len(self.train), 0)

    def summary(self) -> Summary:
        """The specification, the fit of each series and the coefficients. Renders in Jupyter."""
        facts = {
            "Training months": f"{span_name(self.train.index)} ({len(self.train)})",
            "Series": str(self.train.shape[1]),
            **self._facts(),
        }
        try:
            errors = np.sqrt((self.residuals**2).mean()).rename("training_rmse").reset_index()
        except InputError as error:  # The estimates stand even if a fitted value is infinite.
            errors, facts["No fitted values"] = pd.DataFrame(), str(error)
        tables = {"Fit": errors, **self._tables(), "Coefficients": self.coefficients}
        return Summary(self.model.name, facts, {k: v for k, v in tables.items() if len(v)})

    def _facts(self) -> dict[str, str]:
        """The model's own lines in `summary`."""
        return {}

    def _tables(self) -> dict[str, pd.DataFrame]:
        """The model's own tables in `summary`."""
        return {}

    def _predictions(self, history: pd.DataFrame, start: int, horizon: int) -> pd.DataFrame:
        with np.errstate(over="ignore", invalid="ignore"):
            values = self._predict(history, start, horizon)
        months = extended(history.index, horizon)[start:]
        # A series that starts late has no predictions up to its first observation.
        begun = np.logical_or.accumulate(~np.isnan(history.to_numpy()))
        expected = np.vstack([begun[:1], begun[:-1], np.ones((horizon, begun.shape[1]), bool)])
        self._require_finite(np.where(expected[start:], values, 0.0), months[0], "prediction")
        return pd.DataFrame(values, index=months, columns=history.columns)

    @property
    def _floor(self) -> np.ndarray:
        return np.where((self.train.to_numpy() < 0).any(axis=0), -np.inf, 0.0)

    def _floored(self, futures: np.ndarray, what: str) -> np.ndarray:
        """Refuse values that overflow, and cut off at zero a series that was never negative."""
        self._require_finite(np.abs(futures).max(axis=0), self.train.index[-1] + 1, what)
        return np.maximum(futures, self._floor)

    def _require_finite(self, values: np.ndarray, first: pd.Period, what: str) -> None:
        if not np.isfinite(values).all():
            row, column = np.argwhere(~np.isfinite(values))[0]
            raise InputError(
                f"The {self.model.name} {what} of {series_name(self.train.columns[column])} "
                f"overflows in {first + row}. The fit is explosive: difference the data, use "
                "fewer lags, or forecast fewer months."
            )

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def __repr__(self) -> str:
        return (
            f"<{self.model.name} fitted to {self.train.shape[1]} series, "
            f"{span_name(self.train.index)}>"
        )


def extended(months: pd.PeriodIndex, horizon: int) -> pd.PeriodIndex:
    """`months`, and the `horizon` months after them."""
    return pd.period_range(months[0], periods=len(months) + horizon, name="month")


def as_lags(name: str, lags: int | Iterable[int]) -> tuple[int, ...]:
    """A number p means lags 1 to p; a list means exactly those lags."""
    if isinstance(lags, Iterable) and not isinstance(lags, str):
        return tuple(sorted({require_count(f"Each of {name}", lag) for lag in lags}))
    return tuple(range(1, require_count(name, lags, least=0) + 1))


def coefficient_table(
    series: Sequence[SeriesKey], terms: Sequence[str], estimate: Any, std_error: Any, dof: Any
) -> pd.DataFrame:
    """The tidy table, with two-sided t tests on `dof` degrees of freedom."""
    estimate, std_error = np.asarray(estimate, float), np.asarray(std_error, float)
    with np.errstate(divide="ignore", invalid="ignore"):
        t_value = np.where((estimate == 0) & (std_error == 0), 0.0, estimate / std_error)
    return pd.DataFrame(list(series), columns=LEVELS).assign(
        term=list(terms),
        estimate=estimate,
        std_error=std_error,
        t_value=t_value,
        p_value=2 * special.stdtr(np.asarray(dof, float), -np.abs(t_value)),
    )


def join_tables(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Stack tables. Empty ones are skipped, or they would turn the columns into objects."""
    tables = list(tables)
    return pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)
