"""The implicit bootstrap: the coefficients under which resampled periods give what was observed.

An ordinary bootstrap simulates from one estimate. Here that is not enough: the bias of a lag
coefficient, and the variance of a trend, both depend strongly on the persistence, which is itself
in doubt. So each replication keeps its periods and moves its own coefficients until its estimates
equal the observed ones. With one coefficient, the percentiles of these solutions invert a
bootstrap test exactly. The size of the shocks is solved for in the same way, which restores what
the regressors took from the residuals, and gives the intervals the tails of a t distribution.
"""

from typing import NamedTuple, Protocol

import numpy as np

from gstarx.models.regression.coefficient_errors import batches

_ROUNDS = 15
# Settled: a further round would move no coefficient by this many standard errors.
_TOLERANCE = 0.1
_SIZE_TOLERANCE = 0.04
# A replication that asks for an explosive process so often running ends at the unit root.
_EXPLOSIVE_ROUNDS = 4
_LONGEST_STEP = 6
# Weights from weak correlations jump about as the coefficients move, so that no solution need
# exist. What estimating them does to a replication is measured in the first rounds, and then held.
_WEIGHT_ROUNDS = 3


class ErrorModel(Protocol):
    """The second stage of some series. Paths have the shape (periods, series, replications).

    Coefficients have the shape (terms, series, replications). `start` and `std_errors` have one
    replication. `shocks` are the periods to resample, by series.
    """

    start: np.ndarray
    std_errors: np.ndarray
    shocks: np.ndarray
    longest_lag: int
    # Whether the estimates depend on the shocks' correlation, which must then be solved for too.
    weighs_by_covariance: bool
    # The size of the largest working array for each replication.
    cells: int

    def errors_from(self, shocks: np.ndarray, coefficients: np.ndarray, periods: int) -> np.ndarray:
        """The last `periods` errors that these shocks cause."""

    def estimate(self, errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The coefficients, and the shocks that they leave as (replications, series, periods)."""

    def effect_of_weights(self, errors: np.ndarray, estimates: np.ndarray) -> np.ndarray | float:
        """How the `estimates` change if the spatial weights are estimated from `errors` too."""

    def admissible(self, coefficients: np.ndarray) -> np.ndarray:
        """The same coefficients, or similar ones where those are explosive."""


class Regression(NamedTuple):
    """Each series' design (series, periods, terms), and what turns its values into estimates."""

    designs: np.ndarray
    projectors: np.ndarray


class Solutions(NamedTuple):
    """For each replication: the errors' coefficients, the regression's errors, and convergence."""

    coefficients: np.ndarray
    regression_errors: np.ndarray
    settled: np.ndarray


def solve(
    model: ErrorModel,
    regression: Regression,
    errors: np.ndarray,
    replications: int,
    seed: int,
    longest_lag: int = 0,
) -> Solutions:
    """`errors` are the observed residuals of the regression, as periods by series.

    Models with as many shocks draw the same periods, if they are given the `longest_lag` of all.
    """
    observed, rest = model.estimate(errors[..., None])
    spread = _spread(rest, model)
    # Earlier periods let the process forget its start.
    periods = len(errors) + 18 + 4 * max(model.longest_lag, longest_lag)
    drawn = np.random.default_rng(seed).integers(len(model.shocks), size=(replications, periods))
    pool = model.shocks - model.shocks.mean(axis=0)
    cells = 2 * max(model.cells, periods * errors.shape[1])
    parts = [
        _solve_batch(model, regression, observed, spread, pool[drawn[cases]].swapaxes(1, 2))
        for cases in batches(replications, cells)
    ]
    found = Solutions(*(np.concatenate(arrays, axis=-1) for arrays in zip(*parts, strict=True)))
    if errors.shape[1] > 1:
        # Other periods than a replication's own, on which its solution depends.
        inflation = _inflation(model, regression, found.coefficients, pool, np.roll(drawn, 1, 0))
        found.regression_errors[:] /= inflation**2
    return found


def corrected(model: ErrorModel, estimates: np.ndarray, solutions: np.ndarray) -> np.ndarray:
    """The median solution, or as much of the way to it as is not explosive (Kilian 1998)."""
    change = np.median(solutions, axis=2) - estimates
    candidates = estimates[..., None] + change[..., None] * np.linspace(1, 0, 21)
    allowed = _largest(model.admissible(candidates) - candidates) == 0
    return candidates[..., allowed.argmax()] if allowed.any() else estimates


def _inflation(
    model: ErrorModel,
    regression: Regression,
    solutions: np.ndarray,
    pool: np.ndarray,
    drawn: np.ndarray,
) -> np.ndarray:
    """By what factor noise in a system's coefficients enlarges the regression's typical error.

    Noise in many coefficients raises the largest eigenvalue, whatever its signs. It does so twice:
    from the truth to the estimates, and from those to the solutions, where it can be measured.
    """
    centre = model.admissible(np.median(solutions, axis=2, keepdims=True))
    (size, periods, terms), ratios = regression.designs.shape, []
    for cases in batches(len(drawn), size * max(drawn.shape[1], terms)):
        shocks = pool[drawn[cases]].transpose(1, 2, 0)
        noisy, central = (
            regression.projectors @ model.errors_from(shocks, values, periods).swapaxes(0, 1)
            for values in (model.admissible(solutions[..., cases]), centre)
        )
        ratios.append(np.divide(noisy, central, out=np.ones_like(noisy), where=central != 0))
    return np.median(np.abs(np.concatenate(ratios, axis=2)), axis=2, keepdims=True)


def _solve_batch(
    model: ErrorModel,
    regression: Regression,
    observed: np.ndarray,
    spread: np.ndarray,
    shocks: np.ndarray,
) -> Solutions:
    count, (size, periods, terms) = len(shocks), regression.designs.shape
    result = Solutions(
        np.empty((*observed.shape[:2], count)),
        np.empty((size, terms, count)),
        np.zeros(count, dtype=bool),
    )
    cases, pace, units = np.arange(count), np.ones(count), model.std_errors
    current = model.admissible(model.start).repeat(count, axis=2)
    last_step, explosive = np.zeros_like(current), np.zeros(count)
    of_weights = np.zeros_like(current)
    for number in range(_ROUNDS):
        errors = model.errors_from(shocks.transpose(2, 1, 0), current, periods)
        errors = np.ascontiguousarray(errors.swapaxes(0, 1))
        shift = regression.projectors @ errors
        residuals = (errors - regression.designs @ shift).swapaxes(0, 1)
        estimates, rest = model.estimate(residuals)
        if number < _WEIGHT_ROUNDS:
            of_weights[..., cases] = model.effect_of_weights(residuals, estimates)
        estimates = estimates + of_weights[..., cases]
        # This is kept even if explosive, or the intervals would shrink to nothing at a unit root.
        result.coefficients[..., cases] = current + observed - estimates
        gap = (observed - estimates) / units
        gap /= np.maximum(_largest(gap) / _LONGEST_STEP, 1)
        # A step that undoes most of the last one has overshot.
        overshot = (gap * last_step).sum(axis=(0, 1)) < -0.5 * (last_step**2).sum(axis=(0, 1))
        pace = np.where(overshot, np.maximum(pace / 2, 0.25), pace)
        proposed = current + pace * gap * units
        following = model.admissible(proposed)
        shocks, growth = _resized(shocks, spread, _spread(rest, model))
        result.regression_errors[..., cases] = shift * growth.T[:, None]
        last_step = (following - current) / units / pace
        explosive = np.where(_largest(following - proposed) > 0, explosive + 1, 0)
        moving = (_largest(last_step) > _TOLERANCE) & (explosive < _EXPLOSIVE_ROUNDS)
        moving |= np.abs(growth - 1).max(axis=1) > _SIZE_TOLERANCE
        result.settled[cases] = ~moving
        if not moving.any():
            break
        cases, shocks = cases[moving], shocks[moving]
        pace, explosive = pace[moving], explosive[moving]
        current, last_step = following[..., moving], last_step[..., moving]
    return result


def _largest(steps: np.ndarray) -> np.ndarray:
    return np.abs(steps).max(axis=(0, 1), initial=0)


def _spread(shocks: np.ndarray, model: ErrorModel) -> np.ndarray:
    """The root of each series' sum of squares, or of the matrix of sums of products."""
    if model.weighs_by_covariance:
        return np.linalg.cholesky(shocks @ shocks.mT * (1 + 1e-9 * np.eye(shocks.shape[1])))
    return np.sqrt(np.einsum("rsm,rsm->rs", shocks, shocks))


def _resized(
    shocks: np.ndarray, wanted: np.ndarray, found: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The shocks that would leave the wanted spread, and by how much each series grew."""
    if found.ndim == 2:
        # A very short sample may draw one period throughout, which no factor can resize.
        growth = wanted / np.where(found > 1e-6 * wanted, found, wanted)
        return shocks * growth[..., None], growth
    sizes = np.linalg.norm(wanted, axis=2, keepdims=True)
    mixing = wanted @ np.linalg.inv(found / sizes) / sizes.swapaxes(1, 2)
    return mixing @ shocks, sizes[..., 0] / np.linalg.norm(found, axis=2)
