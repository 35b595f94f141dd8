"""The composition "a regression, then a model of its errors", on which most fits build."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.calendars import extended
from gstarx.data.panel import series_name
from gstarx.errors import InputError, listing
from gstarx.models.base import Fit, Model
from gstarx.models.diagnosis import Residuals
from gstarx.models.estimate_tables import coefficient_table, criteria, join_tables
from gstarx.models.regression.design import fakes_correlation
from gstarx.models.regression.drawn_terms import DRAWS, GRID, DrawnDesign, quantiles_of_sum
from gstarx.models.regression.error_process import ErrorProcess
from gstarx.models.regression.forecast_errors import ForecastErrors, Noise
from gstarx.models.regression.mean import Mean
from gstarx.models.shocks import Shocks, root_mean_square

REGRESSION_TESTS = "p-values of the regressors"


class RegressionFit(Fit):
    """The results of a regression, plus a prediction ê of its errors.

    On the working scale, which is that of the transformed and differenced series::

        ŷ(t) = x(t)'β + ê(t)

    For `TSR` ê is zero. The fits of `ARIMAX`, `GSTARX`, `VAR` and the networks extend this class.
    It adds `transformed` to the verbs of `Fit`.

    Notes
    -----
    The linear models' intervals are t intervals from the impulse responses, with the uncertainty
    of the regression, and are transformed back. They leave out the choice of the model.

    A new model of the errors extends this class, which brings the regressors, the transforms and
    the differences. It writes ``_error_warm_up``, ``_predict_errors``, and for its intervals
    ``_error_processes``. If it estimates coefficients, it also writes ``_error_coefficients`` and
    ``_error_terms``. docs/adding_a_model.md has an example.

    Examples
    --------
    >>> fit = gx.TSR(gx.Trend(), gx.Months()).fit(gx.load_tourists())
    >>> isinstance(fit, gx.RegressionFit)
    True
    >>> fit.forecast(1)["Arrivals"].round()
    location  Soekarno-Hatta  Ngurah Rai  Juanda  Kualanamu
    month
    2019-01          15235.0     19300.0   321.0      105.0
    """

    def __init__(self, model: Model, train: pd.DataFrame, mean: Mean) -> None:
        super().__init__(model, train)
        self._mean = mean

    @cached_property
    def _working(self) -> np.ndarray:
        return self._mean.scale.forward(self.train)

    @cached_property
    def _errors(self) -> np.ndarray:
        periods = self.train.index
        return self._working - self._mean.design.mean(self._mean.estimates, periods, len(periods))

    @property
    def _error_warm_up(self) -> int:
        """How many errors at the start serve only as lags."""
        return 0

    def _predict_errors(self, errors: np.ndarray, shocks: np.ndarray) -> np.ndarray:
        """Predict each row of `errors` from the rows before it, then one more row for each shock.

        Beyond the observed rows, a period's value is its prediction plus its shock.
        """
        return np.zeros((len(errors) + len(shocks), errors.shape[1]))

    def _error_coefficients(self) -> list[pd.DataFrame]:
        """The rows that the model of the errors adds to `coefficients`."""
        return []

    def _error_processes(self) -> list[ErrorProcess]:
        """How shocks carry forward, for each group of series that act on one another."""
        return [ErrorProcess([column]) for column in range(self.train.shape[1])]

    def _error_terms(self) -> np.ndarray:
        """How many coefficients the model of the errors has for each series."""
        return np.zeros(self.train.shape[1])

    def _noise(self) -> Noise:
        return self._corrected(root_mean_square(self.innovations), len(self.innovations))

    def _corrected(self, deviation: np.ndarray, periods: Any) -> Noise:
        """Allow for estimation in the size of shocks that were measured over `periods` periods."""
        terms, share = self._error_terms(), self._mean.used.sum(axis=0) / len(self._errors)
        dof = np.maximum((periods - terms) * (1 - share), 1)
        # Each coefficient of the errors adds about 1/periods to the variance of a prediction.
        return Noise(deviation * np.sqrt((periods + terms) / dof), dof)

    def _may_choose(self, lag: int) -> bool:
        """Whether an automatic choice may consider this lag of the errors."""
        mean = self._mean
        used = [mean.design.terms[term] for term in np.flatnonzero(mean.used.any(axis=1))]
        return not fakes_correlation(used, lag, len(self._errors))

    def _random_errors(self) -> np.ndarray:
        """The errors, for a second stage, which needs more than rounding noise to work on."""
        constant = self.train.columns[self._is_rounding_noise(self._errors)]
        if len(constant):
            raise InputError(
                f"Series {series_name(constant[0])} is constant once differenced "
                "and regressed, so no error is left to model. Drop it, or use TSR alone."
            )
        return self._errors

    def _is_rounding_noise(self, errors: np.ndarray) -> np.ndarray:
        return np.ptp(errors, axis=0) <= 1e-11 * np.abs(self._working).max(axis=0)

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
        if (further := self._regressor_errors(horizon, count, seed)) is not None:
            errors += further
        return self._around_forecast(errors, len(self.train), "A simulated path")

    def _bounds(self, horizon: int, probabilities: np.ndarray) -> np.ndarray:
        # `forecast` has warned already of any term that these periods lack.
        if (further := self._regressor_errors(horizon, DRAWS, 0)) is None:
            errors = self._error_quantiles(horizon, probabilities)
        else:
            signs = self._mean.scale.directions
            own = self._error_quantiles(horizon, np.r_[GRID, probabilities]) * signs
            errors = quantiles_of_sum(own[:DRAWS], further * signs, probabilities)
            errors = np.where(further.any(axis=0), errors, own[DRAWS:]) * signs
        return self._around_forecast(errors, len(self.train) + horizon, "An upper bound")

    def _regressor_errors(self, horizon: int, count: int, seed: int) -> np.ndarray | None:
        """What the errors of forecast regressors add, as paths on the powered scale."""
        mean = self._mean
        if not mean.used.any() or not (drawn := DrawnDesign(mean.design, horizon, count, seed)):
            return None
        shifts = drawn.mean(mean.estimates)
        if len(shifts) > horizon:
            # Where a forecast stood in during training, the errors have taken up some of its own.
            for process in self._error_processes():
                shocks = process.shocks_from(shifts[..., process.columns])[-horizon:]
                shifts[-horizon:, :, process.columns] = process.errors_from(shocks)
        columns = list(range(self.train.shape[1]))
        return mean.scale.cumulate(shifts[-horizon:], columns).swapaxes(0, 1)

    def _around_forecast(self, errors: np.ndarray, warn_from: int, what: str) -> np.ndarray:
        """Add errors (any number, horizon, series) to the powered forecast, and undo the power."""
        scale, horizon = self._mean.scale, errors.shape[1]
        working = self._predict_working(self.train, warn_from, horizon)
        centre = scale.undifference(working, self.train)[-horizon:]
        return scale.undo_powers(centre + errors, self.train, what)

    def _error_quantiles(self, horizon: int, probabilities: np.ndarray) -> np.ndarray:
        """The errors on the powered scale that give these quantiles of the data."""
        return self._forecast_errors(horizon).quantiles(probabilities) * self._mean.scale.directions

    def _sample_errors(self, horizon: int, count: int, seed: int) -> np.ndarray:
        # Two streams, so that the horizon does not move the draws of the coefficients.
        future, past = np.random.default_rng(seed).spawn(2)
        shocks = self._shocks.draw(future, horizon, count) * self._noise().deviation
        shocks = self._effective_shocks(shocks, seed)
        return self._forecast_errors(horizon).sample(shocks, past).swapaxes(0, 1)

    def _effective_shocks(self, shocks: np.ndarray, seed: int) -> np.ndarray:
        """The shocks (horizon, paths, series), plus any non-linear response to them."""
        return shocks

    def _forecast_errors(self, horizon: int) -> ForecastErrors:
        processes, periods = self._error_processes(), len(self._errors)
        return ForecastErrors(self._mean, processes, self._noise(), self._shocks, periods, horizon)

    @cached_property
    def _shocks(self) -> Shocks:
        return Shocks(self.innovations)

    @cached_property
    def transformed(self) -> pd.DataFrame:
        """The training panel on the working scale: after the transform, and then the differences.

        Examples
        --------
        >>> regression = gx.TSR(gx.Months(), transform=gx.BoxCox(0), difference=1)
        >>> growth = regression.fit(gx.load_tourists()).transformed
        >>> growth.shape, str(growth.index[0])
        ((83, 4), '2012-02')
        """
        periods = self.train.index[self._mean.scale.lost :]
        return pd.DataFrame(self._working, index=periods, columns=self.train.columns)

    @cached_property
    def innovations(self) -> pd.DataFrame:
        """The one-step errors a(t) = e(t) − ê(t) on the working scale, as a panel.

        They should be white noise, so these are what the diagnostics take. They equal `residuals`
        unless the model has a transform.

        Examples
        --------
        >>> regression = gx.TSR(gx.Trend(), gx.Months(), transform=gx.BoxCox(0))
        >>> regression.fit(gx.load_tourists()).innovations["Arrivals"].head(2).round(2)
        location  Soekarno-Hatta  Ngurah Rai  Juanda  Kualanamu
        month
        2012-01            -0.09       -0.05   -0.05       0.21
        2012-02            -0.05       -0.01    0.10      -1.04
        """
        rest = self._errors - self._predict_errors(self._errors, self._errors[:0])
        periods = self.train.index[self._warm_up :]
        return pd.DataFrame(rest[self._error_warm_up :], index=periods, columns=self.train.columns)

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

    def bootstrap(self, replications: int = 499, seed: int = 0, level: float = 95) -> pd.DataFrame:
        """Corrected estimates, intervals and p-values that allow for both stages of the fit.

        The textbook tests in `coefficients` take the regression's residuals for its errors. In a
        short sample the lag coefficients then come out too small, and the regressors' intervals
        too narrow. This is for `TSR`, `ARIMAX`, `VAR` and the space-time models.

        Parameters
        ----------
        replications : int, default 499
            The number of resampled panels. 199 keep the coverage; more steady the last digits.
        seed : int, default 0
            The same seed gives the same table, in any unit and order of the series.
        level : float, default 95
            The coverage of the intervals, in percent.

        Returns
        -------
        DataFrame
            `coefficients`, whose std_error, t_value and p_value stay the textbook's, and:

            corrected
                The estimate without its bias. A regressor's has none, and stays as it is.
            lower, upper
                The interval.
            bootstrap_p_value
                Two-sided, for a coefficient of zero. It is below 0.05 exactly when the 95%
                interval excludes zero. Report one below 1/replications as "less than" that.
            unconverged
                How many replications had not settled. They count with their last values.
            lag, spatial_order, source_variable
                For the space-time models, as in `lag_coefficients`. Empty for regressors. A model
                with `ma_lags` adds kind.

        Raises
        ------
        InputError
            If the model is not one of the linear ones, or has too few periods.

        Warns
        -----
        GstarxWarning
            If over a quarter of the replications do not settle, as when AR and MA terms cancel.

        Notes
        -----
        Each replication resamples whole periods of the shocks, which keeps their correlation. It
        then looks for the coefficients, and the size of the shocks, under which those periods give
        the observed estimates once the regression, any correlation weights and the errors' model
        are estimated anew. The intervals are percentiles of these solutions (an implicit
        bootstrap), so the trend's allows for the doubt about the errors' persistence. No
        replication is simulated from an explosive process.

        `TSR` has no model of its errors, so an autoregression of each series stands in (a sieve).

        The specification stays as it was chosen: the transform, differences, orders, lags, scheme
        of weights, and the terms that pruning left. The intervals leave out that choice. They
        also assume that the model is right, and that its shocks keep one size through time. With
        moving-average terms, correlation weights too stay as they were estimated.

        Examples
        --------
        >>> fit = gx.GSTARX(gx.TSR(gx.Trend(), gx.Months())).fit(gx.load_tourists())
        >>> table = fit.bootstrap(replications=199, seed=1)
        >>> own = table.query("spatial_order == 0")
        >>> own[["location", "estimate", "corrected", "lower", "upper"]].shape
        (4, 5)
        >>> bool((table["bootstrap_p_value"] < 0.05).equals(table["lower"] * table["upper"] > 0))
        True
        """
        # Imported on first use, since it builds on the fits that extend this class.
        import gstarx.models.bootstrap.bootstrap_table as bootstrap_table

        return bootstrap_table.bootstrap(self, replications, seed, level)

    def _without_rounding_noise(self) -> pd.DataFrame:
        return self.innovations * ~self._is_rounding_noise(self.innovations.to_numpy())

    def _tested(self) -> Residuals:
        mean, designs = self._mean, {}
        for process in self._error_processes():
            for place, column in enumerate(process.columns):
                regressors = mean.design.matrix(column)[:, mean.used[:, column]]
                designs[column] = process.own_filter(place, regressors)[self._error_warm_up :]
        in_order = [designs[column] for column in sorted(designs)]
        return Residuals(self._without_rounding_noise(), designs=in_order)

    def _criteria(self) -> dict[str, np.ndarray]:
        if type(self) is not RegressionFit:  # Each model of the errors has its own likelihood.
            return {}
        periods = len(self._errors)
        with np.errstate(divide="ignore"):
            log_deviation = np.log(root_mean_square(self.innovations))
        log_likelihood = -periods * (log_deviation + (np.log(2 * np.pi) + 1) / 2)
        return criteria(log_likelihood, self._mean.used.sum(axis=0), periods)

    def _facts(self) -> dict[str, str]:
        regression: Any = getattr(self.model, "regression", self.model)
        names = self._mean.used_names
        facts = {"Regressors": listing(names, 40) or "none"}
        if names:
            facts[REGRESSION_TESTS] = "by OLS; too small if the regression's errors autocorrelate"
        for option in ("transform", "difference", "seasonal_difference"):
            if setting := getattr(regression, option):
                facts[option.replace("_", " ").capitalize()] = str(setting)
        return facts
