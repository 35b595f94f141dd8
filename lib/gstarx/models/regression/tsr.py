"""Time series regression, and the composition "a regression, then a model of its errors"."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from gstarx.data.panel import SeriesKey, as_panel, order_by_name, per_series, series_name, span_name
from gstarx.errors import InputError, as_list, listing, require_choice, require_count
from gstarx.models.base import Fit, Model, coefficient_table, extended, join_tables
from gstarx.models.regression.design import Design, as_matrix, build_terms
from gstarx.models.regression.forecast_errors import ErrorProcess, ForecastErrors, Noise
from gstarx.models.regression.regressors import Regressor
from gstarx.models.regression.transforms import SEASON, Power, Scale, difference_polynomial
from gstarx.models.shocks import Shocks, root_mean_square

REGRESSION_TESTS = "p-values of the regressors"


@dataclass(frozen=True, init=False)
class TSR(Model):
    """Time series regression: w(t) = x(t)'β + e(t) for each series, by ordinary least squares.

    w is the series after `transform` and then differencing. No intercept is added. `terms`
    restricts a series to the named terms. These options take one value for all series, or a
    mapping by variable, by location or by (variable, location).

    Holidays, regimes and own regressors are differenced with the series, so that a holiday stays a
    passing peak; `difference_regressors=False` leaves them as they are, as Isnaini (2020) does.
    The intercept, the trend and the months always describe the differences.
    """

    regressors: tuple[Regressor, ...]
    transform: Power | Mapping[Any, Power | None] | None
    difference: int | Mapping[Any, int]
    seasonal_difference: int | Mapping[Any, int]
    terms: Sequence[str] | Mapping[Any, Sequence[str]] | None
    difference_regressors: bool

    def __init__(
        self,
        *regressors: Regressor,
        transform: Power | Mapping[Any, Power | None] | None = None,
        difference: int | Mapping[Any, int] = 0,
        seasonal_difference: int | Mapping[Any, int] = 0,
        terms: Sequence[str] | Mapping[Any, Sequence[str]] | None = None,
        difference_regressors: bool = True,
    ) -> None:
        for regressor in regressors:
            if not isinstance(regressor, Regressor):
                name = getattr(regressor, "__name__", type(regressor).__name__)
                raise InputError(
                    f"{name} is not a regressor. Pass ones such as Trend() or Months(), with the "
                    "brackets, and wrap a frame of your own in Exogenous(frame)."
                )
        for power in transform.values() if isinstance(transform, Mapping) else [transform]:
            if not isinstance(power, Power | None):
                raise InputError(f"{power!r} is not a transform. Use BoxCox(λ) or Power(λ).")
        vars(self).update(
            regressors=regressors,
            transform=transform,
            difference=difference,
            seasonal_difference=seasonal_difference,
            terms=terms,
            difference_regressors=difference_regressors,
        )

    def design(self, months: Iterable[Any]) -> pd.DataFrame:
        """The regressors for consecutive months or dates, of which the first has t = 1."""
        index = as_panel(pd.DataFrame(0.0, pd.Index(months), ["any series"])).index
        terms = build_terms(self.regressors, index)
        names = [term.name for term in terms]
        return pd.DataFrame(as_matrix(terms, len(index)), index=index, columns=names)

    def fit(self, train: pd.DataFrame) -> "RegressionFit":
        train = as_panel(train)
        scale, working, design, used = self._prepare(train)
        estimates, std_errors = np.zeros(used.shape), np.zeros(used.shape)
        groups: dict[bytes, list[int]] = {}
        regressed = np.asarray(used.any(axis=0))
        for column in design.order:
            if regressed[column]:
                kind = used[:, column].tobytes() + scale.differencing_of(column)
                groups.setdefault(kind, []).append(column)
        for columns in groups.values():
            mask = used[:, columns[0]]
            matrix = design.estimable_matrix(columns[0], mask)
            cells = np.ix_(mask, np.array(columns))
            estimates[cells], std_errors[cells] = ols(matrix, working[:, columns])
        dof = len(working) - used.sum(axis=0)
        return RegressionFit(self, train, Mean(scale, design, used, estimates, std_errors, dof))

    def with_options(self, **options: Any) -> Self:
        """A copy with other options. `dataclasses.replace` cannot pass the regressors."""
        given = vars(self) | options
        return type(self)(*given.pop("regressors"), **given)

    def _known_at(self, origin: pd.Period) -> Self:
        return self.with_options(regressors=[part._known_at(origin) for part in self.regressors])

    def _prepare(self, train: pd.DataFrame) -> tuple[Scale, np.ndarray, Design, np.ndarray]:
        """The scale, the working values, the design, and which terms each series uses."""
        keys = list(train.columns)
        orders = [
            [
                require_count(name, order, 0) if order else 0
                for order in per_series(setting, keys, name)
            ]
            for name, setting in (
                ("difference", self.difference),
                ("seasonal_difference", self.seasonal_difference),
            )
        ]
        powers = per_series(self.transform, keys, "A transform")
        scale = Scale(powers, list(map(difference_polynomial, *orders)))
        if len(train) < scale.lost + 3:
            raise InputError(
                f"Too few months: {len(train)} ({span_name(train.index)}), of which differencing "
                f"takes {scale.lost}. Supply at least {scale.lost + 3}."
            )
        for column in np.flatnonzero(np.ptp(train.to_numpy(), axis=0) == 0)[:1]:
            raise InputError(
                f"Series {series_name(keys[column])} is constant from {span_name(train.index)}, "
                "so there is nothing to model. Drop it."
            )
        design = Design(
            self.regressors, train.index, order_by_name(keys), scale, self.difference_regressors
        )
        used = design.leave_out_absent(self._wanted(design, keys))
        return scale, scale.forward(train), design, used

    def _wanted(self, design: Design, keys: list[SeriesKey]) -> np.ndarray:
        wanted = np.ones((len(design.names), len(keys)), dtype=bool)
        for column, names in enumerate(per_series(self.terms, keys, "A list of terms")):
            if names is not None:
                names = as_list(names)
                for name in names:
                    require_choice("term", name, design.names)
                wanted[:, column] = np.isin(design.names, names)
        return wanted


def ols(matrix: np.ndarray, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The estimates and their standard errors, terms by targets."""
    lengths = np.linalg.norm(matrix, axis=0)
    projector = np.linalg.pinv(matrix / lengths) / lengths[:, None]
    estimates = projector @ targets
    variance = ((targets - matrix @ estimates) ** 2).sum(axis=0) / (len(matrix) - len(lengths))
    return estimates, np.sqrt(np.outer((projector**2).sum(axis=1), variance))


@dataclass(frozen=True)
class Mean:
    """An estimated regression. The arrays are terms by series, but `dof` is by series."""

    scale: Scale
    design: Design
    used: np.ndarray
    estimates: np.ndarray
    std_errors: np.ndarray
    dof: np.ndarray

    def copy(self) -> "Mean":
        arrays = ("used", "estimates", "std_errors", "dof")
        return replace(self, **{name: getattr(self, name).copy() for name in arrays})


def require_regression(model: Any) -> None:
    if not isinstance(model.regression, TSR):
        raise InputError(
            f"{model.name} takes an unfitted regression first, such as TSR(Trend(), Months()), "
            f"not a {type(model.regression).__name__}."
        )


class RegressionFit(Fit):
    """A regression on the working scale, plus a prediction of its errors.

    Here that prediction is zero. Every other model of the theses overrides `_predict_errors`.
    """

    def __init__(self, model: Model, train: pd.DataFrame, mean: Mean) -> None:
        super().__init__(model, train)
        self._mean = mean

    @cached_property
    def _working(self) -> np.ndarray:
        return self._mean.scale.forward(self.train)

    @cached_property
    def _errors(self) -> np.ndarray:
        months = self.train.index
        return self._working - self._mean.design.mean(self._mean.estimates, months, len(months))

    @property
    def _error_warm_up(self) -> int:
        return 0

    def _predict_errors(self, errors: np.ndarray, shocks: np.ndarray) -> np.ndarray:
        """Predict each row of `errors` from the rows before it, then one more row for each shock.

        Beyond the observed rows, a month's value is its prediction plus its shock.
        """
        return np.zeros((len(errors) + len(shocks), errors.shape[1]))

    def _error_coefficients(self) -> list[pd.DataFrame]:
        return []

    def _error_processes(self) -> list[ErrorProcess]:
        """How shocks carry forward, for each group of series that act on one another."""
        return [ErrorProcess([column]) for column in range(self.train.shape[1])]

    def _error_terms(self) -> np.ndarray:
        """How many coefficients the model of the errors has for each series."""
        return np.zeros(self.train.shape[1])

    def _noise(self) -> Noise:
        return self._corrected(root_mean_square(self.innovations), len(self.innovations))

    def _corrected(self, deviation: np.ndarray, months: Any) -> Noise:
        """Allow for estimation in the size of shocks that were measured over `months` months."""
        terms, share = self._error_terms(), self._mean.used.sum(axis=0) / len(self._errors)
        dof = np.maximum((months - terms) * (1 - share), 1)
        # Each coefficient of the errors adds about 1/months to the variance of a prediction.
        return Noise(deviation * np.sqrt((months + terms) / dof), dof)

    def _may_choose(self, lag: int) -> bool:
        """Whether an automatic choice may consider this lag of the errors.

        Month dummies make each calendar month's residuals sum to zero. Over Y years that fakes a
        correlation near −1/Y at every twelfth lag, which in a short sample gets chosen.
        """
        terms = self._mean.used.any(axis=1) & (np.array(self._mean.design.names) == "S12")
        return bool(lag % SEASON or len(self._errors) >= 10 * SEASON or not terms.any())

    def _random_errors(self) -> np.ndarray:
        """The errors, for a second stage, which needs more than rounding noise to work on."""
        size = np.abs(self._working).max(axis=0)
        for column in np.flatnonzero(np.ptp(self._errors, axis=0) <= 1e-11 * size)[:1]:
            raise InputError(
                f"Series {series_name(self.train.columns[column])} is constant once differenced "
                "and regressed, so no error is left to model. Drop it, or use TSR alone."
            )
        return self._errors

    @property
    def _warm_up(self) -> int:
        return self._mean.scale.lost + self._error_warm_up

    def _predict(self, history: pd.DataFrame, start: int, horizon: int) -> np.ndarray:
        predicted = self._predict_working(history, start, horizon)
        return self._mean.scale.inverse(predicted, history, start, extended(history.index, horizon))

    def _predict_working(self, history: pd.DataFrame, start: int, horizon: int) -> np.ndarray:
        mean = self._mean.design.mean(self._mean.estimates, extended(history.index, horizon), start)
        working = self._mean.scale.forward(history)
        shocks = np.zeros((horizon, history.shape[1]))
        return mean + self._predict_errors(working - mean[: len(working)], shocks)

    def _simulate(self, horizon: int, count: int, seed: int) -> np.ndarray:
        errors = self._sample_errors(horizon, count, seed)
        return self._around_forecast(errors, len(self.train), "A simulated path")

    def _bounds(self, horizon: int, probabilities: np.ndarray) -> np.ndarray:
        # `forecast` has warned already of any term that these months lack.
        errors = self._error_quantiles(horizon, probabilities)
        return self._around_forecast(errors, len(self.train) + horizon, "An upper bound")

    def _around_forecast(self, errors: np.ndarray, warn_from: int, what: str) -> np.ndarray:
        """Add errors (any number, horizon, series) to the powered forecast, and undo the power."""
        scale, horizon = self._mean.scale, errors.shape[1]
        working = self._predict_working(self.train, warn_from, horizon)
        centre = scale.undifference(working, self.train)[-horizon:]
        return scale.futures(centre + errors, self.train, what)

    def _error_quantiles(self, horizon: int, probabilities: np.ndarray) -> np.ndarray:
        """The errors on the powered scale that give these quantiles of the data."""
        return self._forecast_errors(horizon).quantiles(probabilities) * self._mean.scale.directions

    def _sample_errors(self, horizon: int, count: int, seed: int) -> np.ndarray:
        # Two streams, so that the horizon does not move the draws of the coefficients.
        ahead, behind = np.random.default_rng(seed).spawn(2)
        shocks = self._shocks.draw(ahead, horizon, count) * self._noise().deviation
        return self._forecast_errors(horizon).sample(self._felt(shocks), behind).swapaxes(0, 1)

    def _felt(self, shocks: np.ndarray) -> np.ndarray:
        """What reaches `_error_processes` of the shocks (horizon, paths, series)."""
        return shocks

    def _forecast_errors(self, horizon: int) -> ForecastErrors:
        processes, months = self._error_processes(), len(self._errors)
        return ForecastErrors(self._mean, processes, self._noise(), self._shocks, months, horizon)

    @cached_property
    def _shocks(self) -> Shocks:
        return Shocks(self.innovations)

    @cached_property
    def innovations(self) -> pd.DataFrame:
        """One-step errors on the working scale, where they should be white noise.

        They equal `residuals` unless the model has a transform.
        """
        rest = self._errors - self._predict_errors(self._errors, self._errors[:0])
        months = self.train.index[self._warm_up :]
        return pd.DataFrame(rest[self._error_warm_up :], index=months, columns=self.train.columns)

    @cached_property
    def coefficients(self) -> pd.DataFrame:
        mean, keys = self._mean, list(self.train.columns)
        columns, terms = np.nonzero(mean.used.T)
        regression = coefficient_table(
            [keys[column] for column in columns],
            [mean.design.names[term] for term in terms],
            mean.estimates[terms, columns],
            mean.std_errors[terms, columns],
            mean.dof[columns],
        )
        return join_tables([regression, *self._error_coefficients()])

    def _facts(self) -> dict[str, str]:
        regression: Any = getattr(self.model, "regression", self.model)
        names = np.array(self._mean.design.names)[self._mean.used.any(axis=1)]
        facts = {"Regressors": listing(names, 40) or "none"}
        if len(names):
            facts[REGRESSION_TESTS] = "by OLS; too small if the regression's errors autocorrelate"
        for option in ("transform", "difference", "seasonal_difference"):
            if setting := getattr(regression, option):
                facts[option.replace("_", " ").capitalize()] = str(setting)
        return facts
