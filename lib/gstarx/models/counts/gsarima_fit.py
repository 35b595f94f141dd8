"""A fitted GSARIMA: its tables, its predictions and its simulated counts."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from gstarx.data.calendars import calendar_of, extended
from gstarx.data.panel import series_name
from gstarx.errors import InputError, listing, warn
from gstarx.models.base import _INTERVAL_PATHS, Fit, Model
from gstarx.models.counts import distribution
from gstarx.models.counts.count_estimation import CountEstimate, attempt, estimate
from gstarx.models.counts.estimating_equations import Likelihood
from gstarx.models.diagnosis import Residuals
from gstarx.models.estimate_tables import coefficient_table, join_tables
from gstarx.models.regression.design import Design
from gstarx.models.regression.drawn_terms import DrawnDesign
from gstarx.models.shocks import Shocks

_IMPLAUSIBLE = 3


def require_counts(panel: pd.DataFrame) -> pd.DataFrame:
    values, units = panel.to_numpy(), calendar_of(panel.index).units
    for wrong, problem, remedy in (
        (values < 0, "negative", f"Correct those {units}, or use ARIMAX."),
        (values % 1 != 0, "fractional", "Use the counts themselves, or ARIMAX for amounts."),
        (values >= distribution.LARGEST_COUNT, "too large to count exactly", "Use ARIMAX on logs."),
    ):
        if wrong.any():
            column = wrong.any(axis=0).argmax()
            raise InputError(
                f"Series {series_name(panel.columns[column])} is {problem} in "
                f"{listing(panel.index[wrong[:, column]])}, but this model is for counts: 0, 1, "
                f"2, …. {remedy}"
            )
    return panel


class GSARIMAFit(Fit):
    """The results of `GSARIMA` and `GSARIMAX`.

    A `Fit` that adds `orders`, `overdispersion` and `huber_weights`. Predictions are means, not
    counts. A forecast feeds each period's μ back as if it were the count. Beyond one period that is
    not exactly the mean; the mean of `simulate` is.

    Intervals are quantiles of 2,000 simulated paths of counts. Each path draws its own
    coefficients and dispersion, and a Gaussian copula keeps the correlation between the series'
    errors. The bounds are whole numbers, unless widened to hold the forecast. For small counts
    they hold more than their nominal share, and the paths understate that correlation.

    Examples
    --------
    >>> juanda = gx.load_tourists()[[("Arrivals", "Juanda")]]
    >>> fit = gx.GSARIMA(order=gx.ARIMAOrder(ar=1)).fit(juanda)
    >>> fit.forecast(3)["Arrivals", "Juanda"].round().tolist()
    [474.0, 509.0, 527.0]
    """

    def __init__(
        self,
        model: Model,
        train: pd.DataFrame,
        design: Design,
        used: np.ndarray,
        estimates: list[CountEstimate],
    ) -> None:
        super().__init__(model, train)
        self._design, self._used, self._estimates = design, used, estimates

    @cached_property
    def coefficients(self) -> pd.DataFrame:
        """The effects β on the log mean, then the AR and MA terms.

        Standard errors come from Fisher's information, or from the sandwich under Huber. If α > 0
        they are multiplied by √(n/(n − p)), for n periods and p coefficients.

        Returns
        -------
        DataFrame
            Columns: variable, location, term, estimate, std_error, t_value, p_value.

        Examples
        --------
        >>> juanda = gx.load_tourists()[[("Arrivals", "Juanda")]]
        >>> fit = gx.GSARIMA(order=gx.ARIMAOrder(ar=1)).fit(juanda)
        >>> fit.coefficients["estimate"].round(2).tolist()
        [6.3, 0.48]
        """
        tables = []
        for key, used, result in zip(self.train, self._used.T, self._estimates, strict=True):
            terms = [self._design.names[term] for term in np.flatnonzero(used)]
            terms += result.recursion.order.terms
            errors = np.linalg.norm(_root(result), axis=1)
            tables.append(
                coefficient_table([key] * len(terms), terms, result.point, errors, result.dof)
            )
        return join_tables(tables)

    @cached_property
    def orders(self) -> pd.DataFrame:
        """Each series' order, dispersion and information criteria.

        For n periods in the likelihood L, and k coefficients with α if it is estimated::

            AIC = −2 log L + 2k,    BIC = −2 log L + k log n

        They compare count models on the same periods only, and never with `ARIMAX`. Under Huber
        they are taken at the robust estimate, which does not maximise the likelihood.

        Returns
        -------
        DataFrame
            Columns: variable, location, order, months (n; for other data, periods), dispersion (α),
            dispersion_std_error (a sandwich estimate if α > 0), log_likelihood, aic, bic,
            iterations.

        Examples
        --------
        >>> juanda = gx.load_tourists()[[("Arrivals", "Juanda")]]
        >>> fit = gx.GSARIMA(order=gx.ARIMAOrder(ar=1)).fit(juanda)
        >>> fit.orders[["months", "dispersion", "aic"]].round(2)
           months  dispersion      aic
        0      83        0.04  1013.83
        """
        rows = [
            {
                "order": result.recursion.order,
                f"{self._calendar.column}s": result.periods,
                "dispersion": result.dispersion,
                "dispersion_std_error": result.equations.dispersion_std_error(
                    result.mean, result.dispersion
                ),
                "log_likelihood": result.log_likelihood,
                "aic": result.criterion("aic"),
                "bic": result.criterion("bic"),
                "iterations": result.steps,
            }
            for result in self._estimates
        ]
        return pd.DataFrame(rows, index=self.train.columns).reset_index()

    @cached_property
    def overdispersion(self) -> pd.DataFrame:
        """The likelihood ratio test of Poisson against the negative binomial.

        Both are fitted by maximum likelihood, with this fit's regressors and orders::

            statistic = 2 (log L(negative binomial) − log L(Poisson))

        As α = 0 is a boundary, the p-value is half of χ²(1)'s. A small one speaks against Poisson.

        Returns
        -------
        DataFrame
            Columns: variable, location, variance_ratio (Pearson's χ² of the Poisson fit over its
            degrees of freedom), statistic, p_value.

        Examples
        --------
        >>> juanda = gx.load_tourists()[[("Arrivals", "Juanda")]]
        >>> fit = gx.GSARIMA(order=gx.ARIMAOrder(ar=1)).fit(juanda)
        >>> fit.overdispersion[["variance_ratio", "p_value"]].round(1)
           variance_ratio  p_value
        0            21.3      0.0
        """
        rows = []
        for key, result in zip(self.train, self._estimates, strict=True):
            poisson, wider = (
                _by_likelihood(result, only, key, self._calendar.units) for only in (True, False)
            )
            gain = wider.log_likelihood - poisson.log_likelihood
            statistic = max(2 * gain, 0.0) if wider.dispersion > 0 else 0.0
            pearson = np.sum(poisson.equations.residuals(poisson.mean, 0.0) ** 2)
            p_value = special.chdtrc(1, statistic) / 2 if statistic else 1.0
            rows.append((pearson / poisson.dof, statistic, p_value))
        names = ["variance_ratio", "statistic", "p_value"]
        return pd.DataFrame(rows, self.train.columns, names).reset_index()

    @cached_property
    def innovations(self) -> pd.DataFrame:
        """The Pearson residuals r = (y − μ) / √(μ + αμ²), which should be white noise.

        Returns
        -------
        DataFrame
            A panel, from the first period that has all its lags.

        Examples
        --------
        >>> juanda = gx.load_tourists()[[("Arrivals", "Juanda")]]
        >>> fit = gx.GSARIMA(order=gx.ARIMAOrder(ar=1)).fit(juanda)
        >>> fit.innovations.std().round(1).item()
        1.0
        """
        return self._panel(lambda e: e.equations.residuals(e.mean, e.dispersion))

    @cached_property
    def huber_weights(self) -> pd.DataFrame:
        """The share of its usual weight that each period got.

        For the Pearson residual r and Huber's constant k::

            weight = min(1, k / |r|)

        Returns
        -------
        DataFrame
            A panel like `innovations`. All are 1 under maximum likelihood.

        Examples
        --------
        >>> juanda = gx.load_tourists()[[("Arrivals", "Juanda")]]
        >>> fit = gx.GSARIMA(order=gx.ARIMAOrder(ar=1), method="huber").fit(juanda)
        >>> fit.huber_weights.min().round(2).item()
        0.34
        """
        return self._panel(lambda e: e.equations.weights(e.mean, e.dispersion))

    def _panel(self, values_of: Callable[[CountEstimate], np.ndarray]) -> pd.DataFrame:
        periods = self.train.index[self._warm_up :]
        values = [values_of(result)[-len(periods) :] for result in self._estimates]
        return pd.DataFrame(np.column_stack(values), periods, self.train.columns)

    @property
    def _warm_up(self) -> int:
        return self._design.lost + max(result.recursion.start for result in self._estimates)

    def _regressors(self, periods: pd.Index, warn_from: int) -> list[np.ndarray]:
        # For its warning of a term that training lacked.
        self._design.mean(np.zeros(self._used.shape), periods, warn_from)
        matrices = self._design.matrices(len(periods) - self._design.lost)
        return [matrix[:, used] for matrix, used in zip(matrices, self._used.T, strict=True)]

    def _predict(self, history: pd.DataFrame, start: int, horizon: int) -> np.ndarray:
        matrices, columns = self._regressors(extended(history.index, horizon), start), []
        counts = require_counts(history).to_numpy()[self._design.lost :]
        observed, start = len(counts), start - self._design.lost
        for series, matrix, result in zip(counts.T, matrices, self._estimates, strict=True):
            recursion = replace(result.recursion, counts=series, regressors=matrix[:observed])
            past = np.exp(recursion.log_means(result.point)[start - recursion.start :])
            columns.append(np.r_[past, recursion.roll(result.point, matrix[observed:])[:, 0]])
        means = np.column_stack(columns)
        far = (means[observed - start :] > _IMPLAUSIBLE * counts.max(axis=0)).any(axis=0)
        if far.any() and np.isfinite(means).all():
            warn(
                f"The forecast of {listing(map(series_name, history.columns[far]))} is over "
                f"{_IMPLAUSIBLE} times its largest count. Unless it really grows so fast, the fit "
                f"is distorted, as by {self._calendar.units} of closure. Start after those, or use "
                "Auto."
            )
        return means

    def _simulate(self, horizon: int, count: int, seed: int) -> np.ndarray:
        return self._futures(horizon, count, seed, len(self.train))

    def _bounds(self, horizon: int, probabilities: np.ndarray) -> np.ndarray:
        # `forecast` has warned already of any term that these periods lack.
        futures = self._futures(horizon, _INTERVAL_PATHS, 0, len(self.train) + horizon)
        return np.quantile(futures, probabilities, axis=0, method="inverted_cdf")

    def _futures(self, horizon: int, count: int, seed: int, warn_from: int) -> np.ndarray:
        """Correlated normal shocks pick the quantile of each series' count: a Gaussian copula."""
        matrices = self._regressors(extended(self.train.index, horizon), warn_from)
        scores = self._panel(
            lambda e: distribution.normal_scores(e.equations.counts, e.mean, e.dispersion)
        )
        for_shocks, *by_series = np.random.default_rng(seed).spawn(1 + len(matrices))
        shocks = Shocks(scores - scores.mean()).draw(for_shocks, horizon, count)
        futures = np.empty((count, horizon, len(matrices)))
        drawn = DrawnDesign(self._design, horizon, count, seed)
        for column, generator in zip(self._design.order, by_series, strict=True):
            result, matrix = self._estimates[column], matrices[column]
            effects = result.recursion.split(result.point)[0]
            moved = effects @ drawn.matrix(column, self._used[:, column]) if drawn else None
            futures[..., column] = _paths(result, matrix, shocks[..., column], generator, moved).T
        return futures

    def _tested(self) -> Residuals:
        scores = self._panel(
            lambda e: distribution.quantile_residuals(e.equations.counts, e.mean, e.dispersion)
        )
        designs = [_scaled_regressors(result)[-len(scores) :] for result in self._estimates]
        return Residuals(self.innovations, normal_scores=scores, designs=designs)

    def _facts(self) -> dict[str, str]:
        model: Any = self.model
        names = np.array(self._design.names)[self._used.any(axis=1)]
        huber = f"IRLS with Huber weights ({model.huber_constant:g}); sandwich standard errors"
        return {
            "Regressors": listing(names, 40) or "none",
            "Counts": "Poisson" if model.family == "poisson" else "negative binomial",
            "Zeros": f"{model.zeros.upper()}, c = {model.zero_constant:g}",
            "Estimation": huber if model.method == "huber" else "maximum likelihood, by IRLS",
        }

    def _tables(self) -> dict[str, pd.DataFrame]:
        table = self.coefficients
        arma = table[~table["term"].isin(self._design.names)].reset_index(drop=True)
        return {"Orders": self.orders, "ARMA coefficients": arma}


def _scaled_regressors(result: CountEstimate) -> np.ndarray:
    """How each effect moves the Pearson residuals: the design of the last step of IRLS."""
    recursion, mean = result.recursion, result.mean
    slopes = recursion.slopes(result.point, recursion.log_means(result.point))
    weights = np.sqrt(mean / (1 + result.dispersion * mean))
    return slopes[:, : recursion.regressors.shape[1]] * weights[:, None]


def _root(result: CountEstimate) -> np.ndarray:
    assert result.covariance_root is not None
    return result.covariance_root


def _by_likelihood(result: CountEstimate, poisson: bool, key: Any, units: str) -> CountEstimate:
    equations = Likelihood(result.equations.counts, poisson)
    near = attempt(result.recursion, equations, result.point)
    return near or estimate(result.recursion, equations, series_name(key), units)


def _paths(
    result: CountEstimate,
    regressors: np.ndarray,
    shocks: np.ndarray,
    generator: np.random.Generator,
    moved: np.ndarray | None,
) -> np.ndarray:
    """Counts (periods, paths) of one series. Each path has its own coefficients and dispersion."""
    recursion, point, (horizon, count) = result.recursion, result.point, shocks.shape
    future = regressors[-horizon:]
    # Other coefficients act through their slopes along the forecast, so no draw is explosive.
    forecast = np.minimum(recursion.roll(point, future)[:, 0], distribution.LARGEST_COUNT)
    longer = replace(recursion, counts=np.r_[recursion.counts, forecast], regressors=regressors)
    slopes = longer.slopes(point, longer.log_means(point))[-horizon:]
    shifts = slopes @ _root(result) @ generator.standard_normal((len(point), count))
    dispersions = np.zeros(count)
    if result.dispersion:
        # The relative variance, α + 1/μ, is uncertain as a regression's variance is.
        poisson = 1 / result.mean.mean()
        factor = result.periods / generator.chisquare(result.dof, count)
        dispersions = (result.dispersion + poisson) * factor - poisson
        dispersions[dispersions < 1e-6 * poisson] = 0.0

    def draw(step: int, log_mean: np.ndarray) -> np.ndarray:
        mean = np.exp(np.clip(log_mean + shifts[step], -40, 40))
        return distribution.quantile(shocks[step], mean, dispersions)

    return recursion.roll(point, future, count, draw, moved)
