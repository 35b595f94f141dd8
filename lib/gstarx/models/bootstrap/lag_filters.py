"""Lag polynomials whose coefficients differ between replications.

Periods are on the first axis and replications on the last, with any series between. `coefficients`
has the lags on its first axis. `loadings` (lags, equations, series) say what each term sums.
"""

import numpy as np

# Batches of longer series hold few replications, so a loop in Python would take quadratic time.
_LONG = 1000


def moving_sum(values: np.ndarray, lags: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    """x(t) + Σₖ cₖ x(t−k), with zeros before the first period."""
    total = values.copy()
    for lag, coefficient in zip(lags, coefficients, strict=True):
        total[lag:] += coefficient * values[:-lag]
    return total


def autoregression(
    shocks: np.ndarray,
    lags: np.ndarray,
    coefficients: np.ndarray,
    loadings: np.ndarray | None = None,
) -> np.ndarray:
    """e(t) = a(t) + Σₖ cₖ Lₖ e(t−k), with zeros before the first period."""
    if not len(lags):
        return shocks
    if len(shocks) > _LONG:
        return _compiled_autoregression(shocks, lags, coefficients, loadings)
    longest = lags.max()
    path = np.concatenate([np.zeros((longest, *shocks.shape[1:])), shocks])
    periods = np.arange(longest, len(path))
    for now, before in zip(path[longest:], periods[:, None] - lags, strict=True):
        terms = path.take(before, axis=0)
        now += np.add.reduce(coefficients * (terms if loadings is None else loadings @ terms))
    return path[longest:]


def _compiled_autoregression(
    shocks: np.ndarray, lags: np.ndarray, coefficients: np.ndarray, loadings: np.ndarray | None
) -> np.ndarray:
    # numba takes a while to import, and short series do not need it.
    from gstarx.models.bootstrap.long_paths import feed_back

    _, size, count = shocks.shape
    coefficients = np.broadcast_to(coefficients, (len(lags), size, count))
    terms = coefficients[:, :, None] * (np.eye(size) if loadings is None else loadings)[..., None]
    distinct = np.unique(lags)
    matrices = np.array([terms[lags == lag].sum(axis=0) for lag in distinct])
    paths = shocks.transpose(2, 0, 1).copy()
    feed_back(paths, distinct, np.ascontiguousarray(matrices.transpose(3, 0, 2, 1)))
    return paths.transpose(1, 2, 0)


def not_explosive(
    lags: np.ndarray, coefficients: np.ndarray, loadings: np.ndarray | None = None
) -> np.ndarray:
    """Draw each explosive autoregression (lags, series, replications) back to a unit root.

    Dividing the coefficient of lag k by rᵏ divides every eigenvalue by r. The largest is measured
    by the growth of a response, which costs far less than the eigenvalues of each replication.
    """
    reach = 1 if loadings is None else np.abs(loadings).sum(axis=2, keepdims=True)
    bound = (np.abs(coefficients) * reach).sum(axis=0).max(axis=0)
    if not (doubtful := bound > 1).any():
        return coefficients
    if loadings is None and len(lags) == 1:
        return coefficients.clip(-1, 1)
    powers, window = lags[:, None, None], max(12, 3 * lags.max())
    impulse = np.zeros((4 * window, coefficients.shape[1], doubtful.sum()))
    impulse[0] = np.random.default_rng(0).uniform(0.5, 1.5, (coefficients.shape[1], 1))
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        response = autoregression(impulse, lags, coefficients[..., doubtful], loadings)
        sizes = np.abs(response).reshape(4, -1, impulse.shape[2]).sum(axis=1)
        growth = (sizes[3] / sizes[1]) ** (1 / (2 * window))
    radius = np.ones(len(bound))
    radius[doubtful] = np.where(sizes[1] == 0, 1, np.fmin(growth, bound[doubtful]).clip(1))
    return coefficients / radius**powers
