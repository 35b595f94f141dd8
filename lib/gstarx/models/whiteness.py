"""A portmanteau test that allows for the regression, and for the AR and MA terms after it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import signal, special

from gstarx.models.residual_space import autocorrelation_moments, autocorrelations, residuals_on


class OwnTerm(NamedTuple):
    """An estimated term on a series' own past."""

    lag: int
    estimate: float
    moving_average: bool


class Scores(NamedTuple):
    """A series' autocorrelations, turned so that for white noise they are independent N(0, 1)."""

    # In the directions in which an error of the estimated terms would show.
    fitted: np.ndarray
    # The others, from the shortest lag on.
    free: np.ndarray
    free_lags: np.ndarray
    periods: int
    dof: int
    # The autocorrelations, from lag 1 on, that such errors account for.
    explained: np.ndarray


def scores_of(
    residuals: np.ndarray, basis: np.ndarray, known: np.ndarray, terms: list[OwnTerm], lags: int
) -> Scores:
    """For the residuals on `basis` in the `known` periods, at up to so many `lags`."""
    scores = _scores(residuals, basis, known, terms, lags)
    if not len(scores.fitted) or not known.all():
        return scores
    # A regression biases the estimates after it. Left in, that would spill over to the free lags.
    both = np.column_stack([residuals, basis])
    both = signal.lfilter(np.r_[1, -scores.explained], 1, both, axis=0)
    basis = np.linalg.qr(both[:, 1:])[0]
    return scores._replace(
        free=_scores(residuals_on(basis, both[:, 0]), basis, known, terms, lags).free
    )


def _scores(
    residuals: np.ndarray, basis: np.ndarray, known: np.ndarray, terms: list[OwnTerm], lags: int
) -> Scores:
    periods, dof = len(residuals), len(residuals) - basis.shape[1]
    longest = max(min(lags, periods // 3, dof // 2), 1)
    while longest <= sum(term.lag <= longest for term in terms):
        longest += 1
    values, mean, covariance = _with_moments(residuals, basis, known, longest)
    root = np.linalg.cholesky(covariance)
    scores = np.linalg.solve(root, values - mean)
    inside = [term for term in terms if term.lag <= longest]
    free_lags = np.setdiff1d(np.arange(1, longest + 1), [term.lag for term in inside])
    # An AR and an MA term at one lag take up the next one too.
    free_lags = free_lags[len(free_lags) + len(inside) - longest :]
    others = np.eye(longest)[free_lags - 1]
    axes, sizes = np.linalg.qr((np.vstack([_responses(inside, longest), others]) @ root).T)
    axes *= np.where(np.diag(sizes) < 0, -1, 1)
    fitted, free = np.split(scores @ axes, [len(inside)])
    return Scores(fitted, free, free_lags, periods, dof, root @ axes[:, : len(inside)] @ fitted)


def correlogram(
    residuals: np.ndarray, basis: np.ndarray, known: np.ndarray, terms: list[OwnTerm], longest: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The autocorrelations, the part that estimation accounts for, and 95% limits for the rest."""
    values, mean, covariance = _with_moments(residuals, basis, known, longest)
    responses = _responses([term for term in terms if term.lag <= longest], longest)
    # Where the terms were fitted, little is left to see and the limits are on the wide side.
    fitted = np.linalg.pinv(responses @ covariance @ responses.T, 1e-9) @ responses
    bias = mean + covariance @ responses.T @ fitted @ (values - mean)
    return values, bias, special.ndtri(0.975) * np.sqrt(covariance.diagonal())


def _with_moments(
    residuals: np.ndarray, basis: np.ndarray, known: np.ndarray, longest: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The autocorrelations, and the mean and covariance that white noise would give them."""
    spaced = np.zeros((len(known), 1 + basis.shape[1]))
    spaced[known] = np.column_stack([residuals, basis])
    mean, covariance = autocorrelation_moments(spaced[:, 1:], known, longest)
    # A lag without a pair of known periods has no variance, and no correlation either.
    return autocorrelations(spaced[:, 0], longest), mean, covariance + 1e-12 * np.eye(longest)


def white_noise_test(scores: Scores, peers: list[Scores]) -> tuple[float, float]:
    """Fisher's combination of a test of the first lag that is not fitted, and one of the rest.

    One sum over a dozen lags would bury the commonest fault, which is at the first. `peers` are
    the series that share this one's coefficients. Those cannot fit each of them, so what a series
    has left at the fitted lags, beyond what all have, is tested along with the first lag.
    """
    first, later = scores.free[:1], scores.free[1:]
    if len(peers) > 1 and all(len(peer.fitted) == len(scores.fitted) for peer in peers):
        apart = scores.fitted - np.mean([peer.fitted for peer in peers], axis=0)
        first = np.r_[first, apart / np.sqrt(1 - 1 / len(peers))]
    p_values = [_tail(part @ part, len(part), scores.dof) for part in (first, later) if len(part)]
    return _combined(p_values, _correlation(len(first), len(later), scores.dof))


def white_noise_test_after_search(scores: Scores, searched: Sequence[int]) -> tuple[float, float]:
    """One sum over the lags. Each that BIC passed over is known to be small: a χ² cut off there."""
    periods, lags = scores.periods, scores.free_lags
    entry = np.log(periods) * (scores.dof + 2) / (periods - lags)
    ends = np.where(np.isin(lags, searched), entry, np.inf)
    means, squares = special.chdtr([[3], [5]], ends) * [[1], [3]] / special.chdtr(1, ends)
    scale = np.sum(squares - means**2) / (2 * means.sum())
    return _combined([_tail(scores.free @ scores.free / scale, means.sum() / scale, scores.dof)])


def _combined(p_values: list[float], correlation: float = 0.0) -> tuple[float, float]:
    """Fisher's rule, with Brown's allowance for the `correlation` of two tests."""
    statistic = -2 * np.log(np.maximum(p_values, np.finfo(float).tiny)).sum()
    scale = 1 + correlation
    return statistic, special.chdtrc(2 * len(p_values) / scale, statistic / scale)


def _tail(statistic: float, count: float, dof: int) -> float:
    """A χ² scaled to the variance that a sum of `count` squared scores has in a short sample."""
    scale = _variance(count, dof) / (2 * count)
    return special.chdtrc(count / scale, statistic / scale)


def _variance(count: float, dof: int) -> float:
    """Of a sum of squared scores.

    Autocorrelations are cosine sums of the periodogram's shares, and for white noise the shares of
    the dof/2 frequencies are Dirichlet. The second moment follows from that law.
    """
    half = dof / 2
    second = (count**2 * (1 + 6 / half) + 2 * count) * half * (half + 1) / (half + 2) / (half + 3)
    return second - count**2


def _correlation(first: int, later: int, dof: int) -> float:
    """Of two such sums. In a short sample, one large share makes all the scores large."""
    if not first or not later:
        return 0.0
    one, other = _variance(first, dof), _variance(later, dof)
    return (_variance(first + later, dof) - one - other) / (2 * np.sqrt(one * other))


def _responses(terms: list[OwnTerm], longest: int) -> np.ndarray:
    """How an error in each coefficient would show at lags 1 to `longest` (Box and Pierce 1970)."""
    impulses = np.eye(longest + 1)
    polynomials = {False: impulses[0].copy(), True: impulses[0].copy()}
    for lag, estimate, moving_average in terms:
        polynomials[moving_average][lag] += estimate if moving_average else -estimate
    rows = [signal.lfilter([1], polynomials[t.moving_average], impulses[t.lag]) for t in terms]
    return np.reshape(rows, (len(terms), longest + 1))[:, 1:]
