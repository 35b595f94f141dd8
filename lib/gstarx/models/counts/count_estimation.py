"""Estimating one series: starting values, the best solution, and its covariance."""

import contextlib
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import signal

from gstarx.errors import ConvergenceError
from gstarx.models.arima.arma_process import UNIT_ROOT, roots_beyond
from gstarx.models.arima.likelihood import differenced, exact_likelihood
from gstarx.models.counts import distribution, irls
from gstarx.models.counts.estimating_equations import Huber, Likelihood
from gstarx.models.counts.invertibility import made_invertible, on_the_circle
from gstarx.models.counts.recursion import Recursion

_FRESH_STARTS = 6
# A log mean with a standard error above this is on its way to −∞.
_UNBOUNDED = 30.0


@dataclass(frozen=True)
class CountEstimate:
    recursion: Recursion
    equations: Likelihood
    point: np.ndarray
    dispersion: float
    steps: int

    @property
    def periods(self) -> int:
        return len(self.equations.counts)

    @property
    def dof(self) -> int:
        return self.periods - len(self.point)

    @cached_property
    def mean(self) -> np.ndarray:
        return np.exp(self.recursion.log_means(self.point)[-self.periods :])

    @cached_property
    def log_likelihood(self) -> float:
        counts = self.equations.counts
        return float(distribution.log_probability(counts, self.mean, self.dispersion).sum())

    def criterion(self, name: str) -> float:
        count = len(self.point) if self.equations.poisson else len(self.point) + 1
        return -2 * self.log_likelihood + count * (2 if name == "aic" else np.log(self.periods))

    @property
    def ar_unit_root(self) -> bool:
        ar = self.recursion.order._polynomials(self.recursion.split(self.point)[1])[0]
        return not roots_beyond(ar, UNIT_ROOT)

    @property
    def ma_unit_root(self) -> bool:
        return on_the_circle(self.recursion.order, self.point, 1.01)

    @cached_property
    def covariance_root(self) -> np.ndarray | None:
        """R, where RR' is the sandwich covariance; None if a coefficient is not determined."""
        if not len(self.point):
            return np.zeros((0, 0))
        log_means = self.recursion.log_means(self.point)
        slopes = self.recursion.slopes(self.point, log_means)[-self.periods :]
        curvature, variance = self.equations.sandwich(self.mean, self.dispersion)
        weighted = slopes * np.sqrt(curvature)[:, None]
        if not (lengths := np.linalg.norm(weighted, axis=0)).min() > 0:
            return None
        left, sizes, right = np.linalg.svd(weighted / lengths, full_matrices=False)
        if sizes[-1] < 1e-6:
            return None
        influence = (left / sizes) @ right / lengths * np.sqrt(variance / curvature)[:, None]
        upper = np.linalg.qr(influence).R
        root = upper.T * np.sign(np.diag(upper))
        if not np.linalg.norm(slopes @ root, axis=1).max() < _UNBOUNDED:
            return None
        # An estimated dispersion is too small by the share of the periods that the fit uses up.
        return root * np.sqrt(self.periods / self.dof if self.dispersion else 1.0)


def estimate(recursion: Recursion, equations: Likelihood, name: str, units: str) -> CountEstimate:
    """IRLS from the SARIMA estimates, and from other starts where those may mislead."""
    lags, terms = recursion.order._lags, recursion.order.terms
    has_ar, has_ma = (bool(lags[side] or lags[f"seasonal_{side}"]) for side in ("ar", "ma"))
    # MA terms may give several optima.
    wanted = 1
    if has_ma:
        wanted = 4 if has_ar else 2
    starts = (starting_point(recursion, arma) for arma in _starts(recursion, name))
    likelihood = Likelihood(equations.counts, equations.poisson)
    optima = filter(None, (attempt(recursion, likelihood, start) for start in starts))
    # Rounded, so that the earliest start wins among those that reach one optimum.
    found = sorted(itertools.islice(optima, wanted), key=lambda e: -round(e.log_likelihood, 3))
    if isinstance(equations, Huber):
        # Its solutions have no common criterion to rank them by, so take the nearest to ML's.
        points = [*(e.point for e in found), starting_point(recursion, np.zeros(len(terms)))]
        solutions = filter(None, (attempt(recursion, equations, point) for point in points))
        found = list(itertools.islice(solutions, 1))
    if not found:
        or_ml = ' Or try method="ml".' if isinstance(equations, Huber) else ""
        raise ConvergenceError(
            f"IRLS did not converge for series {name} under {recursion.order}: some coefficient "
            f"has no finite or no unique estimate. Use fewer terms; drop a regressor whose {units} "
            f"have only zeros; or difference a trending series.{or_ml}"
        )
    return found[0]


def attempt(recursion: Recursion, equations: Likelihood, start: np.ndarray) -> CountEstimate | None:
    point, dispersion, steps, converged = irls.solve(recursion, equations, start)
    result = CountEstimate(recursion, equations, point, dispersion, steps)
    return result if converged and result.covariance_root is not None else None


def starting_point(recursion: Recursion, arma: np.ndarray) -> np.ndarray:
    """These ARMA terms, with the effects that fit the log counts best under them."""
    order = recursion.order
    arma = made_invertible(order, arma)
    ar, ma = order._polynomials(arma)
    data = differenced(np.column_stack([recursion.logs, recursion.regressors]), order)
    data = signal.lfilter([1.0], ma, signal.lfilter(ar, [1.0], data, axis=0)[len(ar) - 1 :], axis=0)
    return np.r_[irls.least_squares(data[:, 1:], data[:, 0]), arma]


def _starts(recursion: Recursion, name: str) -> Iterator[np.ndarray]:
    order, terms = recursion.order, np.array(recursion.order.terms, str)
    if len(terms):
        logs, regressors = (differenced(x, order) for x in (recursion.logs, recursion.regressors))
        if np.abs(errors := logs - regressors @ irls.least_squares(regressors, logs)).max() > 1e-9:
            with contextlib.suppress(ConvergenceError):
                yield exact_likelihood(errors, order, name).coefficients
    yield np.zeros(len(terms))
    if len(terms):
        is_ma = np.char.find(terms, "ma") >= 0
        # Either end of the ridge on which AR and MA terms cancel.
        yield from (sign * np.where(is_ma, -0.7, 0.8) / _per_side(is_ma) for sign in (1, -1))
        yield from np.random.default_rng(0).uniform(-0.8, 0.8, (_FRESH_STARTS, len(terms)))


def _per_side(is_ma: np.ndarray) -> np.ndarray:
    return np.where(is_ma, is_ma.sum(), (~is_ma).sum())
