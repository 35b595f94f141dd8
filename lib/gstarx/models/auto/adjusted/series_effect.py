"""The regressors' effect on one series, by generalised least squares under Auto's candidates.

An effect may add to the series or multiply it, whatever the scale on which the rest is regular: a
rainy day may cost a growing town the same hundred visitors every year. The likelihood chooses.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from gstarx.models.auto.adjusted.dense_noise import Whitener

_ZERO_OFFSET = 0.01
# An effect that adds would move a series' zeros, so with any it must have this t value.
_MOVES_ZEROS = 4.0
# Under a smaller factor than this, a zero says nothing of what the series would have been.
WIPED_OUT = np.log(0.15)
_STEPS, _SETTLED = 20, 0.02
_SWEEPS, _FEWEST_DOF = 30, 3
# Of a sum of squares in which the series is near 1. Less than this is left by rounding.
_ROUNDING = 1e-24


class SeriesEffect(NamedTuple):
    """With d the terms less their `reference`, and b the series at that reference, it is::

        y = b + d β,  or if it `multiplies`,  y + offset = (b + offset) exp(d β)

    `terms` are the positions of those that could be estimated. `estimate` is β with its
    `covariance`, and `shrunk` is what forecasts use. `slopes` turn β into the data's unit.
    `level` is a typical b of an effect that adds, or −∞ if b may be negative.
    """

    terms: np.ndarray
    reference: np.ndarray
    multiplies: bool
    offset: float
    level: float
    estimate: np.ndarray
    covariance: np.ndarray
    shrunk: np.ndarray
    slopes: np.ndarray
    known: np.ndarray
    dof: int
    candidate: int


class _Solution(NamedTuple):
    multiplies: bool
    estimate: np.ndarray
    covariance: np.ndarray
    likelihood: float
    candidate: int

    @property
    def t_values(self) -> np.ndarray:
        return self.estimate / np.sqrt(np.diag(self.covariance))


def estimate_effect(
    series: np.ndarray,
    design: np.ndarray,
    terms: np.ndarray,
    known: np.ndarray,
    whiten: Whitener,
    *,
    may_multiply: bool,
    intermittent: bool,
) -> SeriesEffect:
    """`design` has all terms by period. What is not `known` of the series may be anything."""
    design, seen = design[:, terms], series[known]
    # A dummy or a fixed price is measured from where it began, and the others from their middle.
    first, second = design[known][:2]
    reference = np.where(first == second, first, np.median(design[known], axis=0))
    moved = np.where(known[:, None], design - reference, 0.0)
    sizes = np.abs(moved).max(axis=0)
    may_multiply &= seen.min() >= 0
    logged, offset = may_multiply and not intermittent, 0.0
    if logged and seen.min() == 0:
        offset = max(_ZERO_OFFSET * seen.mean(), np.diff(np.unique(seen)).min() / 2)
    # On the scale of its geometric mean, a series' likelihood compares with its logarithm's.
    unit = np.exp(np.log(seen + offset).mean()) if logged else np.abs(seen).mean()
    values = np.where(known, (series + offset) / unit, 1.0)
    dof = max(round(known.sum() - whiten.spent) - len(terms), _FEWEST_DOF)
    regression = _Regression(values, moved / sizes, known, whiten, dof)
    if not may_multiply:
        best = regression.linear(logged=False)
    elif intermittent:
        best = regression.multiplying_the_mean()
    else:
        best = regression.likeliest(known & (series == 0))
    scales, slopes = (1.0 if best.multiplies else unit) / sizes, np.ones(len(terms))
    estimate = best.estimate * scales
    if best.multiplies:
        # What a term added in the training periods, over how far it moved in them.
        added = unit * values[:, None] * special.exprel(-moved * estimate)
        if (wiped := known & (series == 0) & (moved @ estimate < WIPED_OUT)).any():
            usual = series[known & ~wiped].mean()
            added[wiped] = usual * special.exprel(moved[wiped] * estimate)
        slopes = np.average(added, axis=0, weights=np.abs(moved))
    shrunk = _shrunk(best.estimate, best.covariance * dof / (dof - 2))
    return SeriesEffect(
        terms,
        reference,
        best.multiplies,
        offset if best.multiplies else 0.0,
        float(np.median((series - moved @ estimate)[known])) if may_multiply else -np.inf,
        estimate,
        best.covariance * np.outer(scales, scales),
        shrunk * scales,
        slopes,
        known,
        dof,
        best.candidate,
    )


class _Regression:
    """Of `values` near 1 on terms that lie within ±1."""

    def __init__(
        self, values: np.ndarray, design: np.ndarray, known: np.ndarray, whiten: Whitener, dof: int
    ) -> None:
        self._values, self._design, self._known = values, design, known
        self._whiten, self._dof = whiten, dof

    def likeliest(self, zeros: np.ndarray) -> _Solution:
        """Of the three forms. `zeros` marks the periods in which the series is zero."""
        multiplying = self.linear(logged=True)
        # A closure is no loss of a fixed amount: that would leave a series that stands still.
        if (self._design[zeros] @ multiplying.estimate < WIPED_OUT).any():
            return multiplying
        given = self.linear(logged=False)
        adding = [given, self.adding_under_logarithm(given.estimate)]
        if zeros.any():
            adding = [found for found in adding if np.abs(found.t_values).max() > _MOVES_ZEROS]
        return max([multiplying, *adding], key=lambda found: found.likelihood)

    def linear(self, *, logged: bool) -> _Solution:
        """An effect that multiplies a logged series, or adds to one as given."""
        target = np.log(self._values) if logged else self._values
        return self._solve(target, self._design)._replace(multiplies=logged)

    def adding_under_logarithm(self, start: np.ndarray) -> _Solution:
        """By Gauss-Newton steps on the likelihood, which includes the logarithm's Jacobian."""
        estimate, step = np.zeros_like(start), start
        for _ in range(_STEPS):
            rest = self._values - self._design @ estimate
            # No step takes more than nine tenths of any value, so all stay positive.
            estimate = estimate + step / max((self._design @ step / rest).max() / 0.9, 1.0)
            rest = self._values - self._design @ estimate
            gradient = self._design / rest[:, None]
            found = self._solve(np.log(rest), gradient, gradient[self._known].mean(axis=0))
            step = found.estimate
            if np.abs(found.t_values).max() < _SETTLED:
                jacobian = (self._dof + len(step)) * np.log(rest[self._known]).mean()
                return found._replace(estimate=estimate, likelihood=found.likelihood - jacobian)
        return found._replace(estimate=estimate, likelihood=-np.inf)

    def multiplying_the_mean(self) -> _Solution:
        """For a series that is often zero: the factors that leave no effect in what remains."""
        estimate = np.zeros(self._design.shape[1])
        for _ in range(_STEPS):
            rest = self._values * np.exp(-self._design @ estimate)
            found = self._solve(rest / rest[self._known].mean(), self._design)
            # If a dummy meets only zeros there is no end to its fall, and none is needed.
            step = found.estimate / max(np.abs(self._design @ found.estimate).max(), 1.0)
            estimate = estimate + step
            if np.abs(found.t_values).max() < _SETTLED:
                break
        return found._replace(multiplies=True, estimate=estimate)

    def _solve(
        self, target: np.ndarray, design: np.ndarray, jacobian: np.ndarray | float = 0.0
    ) -> _Solution:
        """The mean over the candidates, each weighted by its restricted likelihood."""
        white, dof = self._whiten(np.column_stack([target, design])), self._dof
        basis, root = np.linalg.qr(white[..., 1:])
        inverse_root = np.linalg.inv(root)
        inverse, explained = inverse_root @ inverse_root.mT, basis.mT @ white[..., :1]
        residuals = white[..., :1] - basis @ explained
        squares = (residuals**2).sum(axis=(1, 2)) + _ROUNDING
        steps = (inverse_root @ explained)[..., 0]
        steps += squares[:, None] * (inverse * jacobian).sum(axis=2)
        evidence = -dof / 2 * np.log(squares) - self._whiten.spreads
        weights = special.softmax(evidence - np.linalg.slogdet(root)[1])
        estimate, number = weights @ steps, int(weights.argmax())
        covariance = np.tensordot(weights * squares / dof, inverse, 1)
        # Noise may be larger where a regressor is, as in the wet season: White's errors allow that.
        scores = residuals[number] * (basis[number] @ inverse_root[number].T)
        usual = squares[number] / dof * np.diag(inverse[number])
        widening = np.sqrt(np.maximum((scores**2).sum(axis=0) / usual, 1.0))
        covariance *= np.outer(widening, widening)
        covariance += (steps - estimate).T * weights @ (steps - estimate)
        likelihood = special.logsumexp(evidence - len(estimate) / 2 * np.log(squares))
        return _Solution(False, estimate, covariance, float(likelihood), number)


def _shrunk(estimate: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """The posterior mean, with each term's prior variance at its likeliest (Tipping 2001).

    One term alone keeps the share 1 − 1/t², or nothing. Terms that resemble each other, as the lags
    of a smooth regressor do, keep their joint effect even if none stands out by itself.
    """
    errors = np.sqrt(np.diag(covariance))
    t, correlation = estimate / errors, covariance / np.outer(errors, errors)
    priors = t**2
    for _ in range(_SWEEPS):
        before = priors.copy()
        for term in np.argsort(np.abs(t)):
            priors[term] = 0.0
            row = np.linalg.solve(correlation + np.diag(priors), np.eye(len(t))[term])
            priors[term] = max((row @ t) ** 2 - row[term], 0.0) / row[term] ** 2
        if np.allclose(priors, before, rtol=1e-4):
            break
    return errors * priors * np.linalg.solve(correlation + np.diag(priors), t)
