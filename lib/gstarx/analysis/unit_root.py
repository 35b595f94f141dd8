"""The Dickey–Fuller test of a regression's residuals, against random walks regressed alike."""

import functools

import numpy as np
from scipy import signal

from gstarx.analysis.regressed import Regressed, share_at_least, white_noise
from gstarx.analysis.simulated_tails import is_long
from gstarx.models.residual_space import autocorrelations, orthonormal, residuals_on

_WALKS, _WALKS_TO_MATCH = 3000, 300
# The AR(1) coefficients of the simulated steps. A series' p-value lies between two of them.
_STEP_CORRELATIONS = np.linspace(-0.8, 0.8, 9)
_NO_STEP = 1e-9
# The steps of a walk that stands for Brownian motion.
_COARSE_STEPS = 500


def candidate_lags(periods: int) -> range:
    """Few, since AIC takes what seasonal dummies fake at long lags for real, and the power goes.

    Never none: after a regression AIC overlooks a correlation of the steps, and the size goes.
    """
    longest = int(4 * (periods / 100) ** 0.25)
    return range(min(max(periods // 100, 1), longest), longest + 1)


def lags_by_aic(series: np.ndarray, longest: int, trend: str) -> int:
    """The textbook test's choice from one QR. statsmodels fits and keeps a model for each lag."""
    changes = np.diff(series)
    periods = len(changes) - longest
    fixed = np.vander(np.linspace(-1, 1, periods), ("n", "c", "ct").index(trend))
    lagged = [changes[longest - lag : -lag] for lag in range(1, longest + 1)]
    terms = np.column_stack([fixed, series[longest:-1], *lagged, changes[longest:]])
    triangle = np.asarray(np.linalg.qr(terms, mode="r"))
    left = np.cumsum(triangle[::-1, -1] ** 2)[longest::-1]
    aic = periods * np.log(np.maximum(left, np.finfo(float).tiny)) + 2 * np.arange(longest + 1)
    return int(aic.argmin())


def dickey_fuller(series: np.ndarray, lags: range) -> tuple[np.ndarray, np.ndarray]:
    """For each column, the one of `lags` with the lowest AIC, and the t value with that one."""
    rows = np.ascontiguousarray(series.T)
    chosen, statistics = np.full(len(rows), lags[0]), np.empty(len(rows))
    if len(lags) > 1:
        # The last row of the Cholesky factor holds what each further term explains.
        explained = np.linalg.cholesky(_cross_products(rows, lags[-1]))[:, -1] ** 2
        left = np.cumsum(explained[:, ::-1], axis=1)[:, ::-1][:, 1 + lags[0] :]
        periods = len(series) - 1 - lags[-1]
        chosen += (periods * np.log(left) + 2 * np.array(lags)).argmin(axis=1)
    for count in np.unique(chosen):
        order = [*range(1, count + 1), 0, count + 1]
        products = _cross_products(rows[chosen == count], count)[:, order][:, :, order]
        last = np.linalg.cholesky(products)[:, -1]
        statistics[chosen == count] = (
            last[:, -2] / last[:, -1] * np.sqrt(len(series) - 2 * count - 3)
        )
    return chosen, statistics


def _cross_products(rows: np.ndarray, lags: int) -> np.ndarray:
    """Of the last level, the lagged changes and the change, each less its mean."""
    changes = np.diff(rows, axis=1)
    lagged = [changes[:, lags - lag : -lag] for lag in range(1, lags + 1)]
    terms = np.stack([rows[:, lags:-1], *lagged, changes[:, lags:]], axis=1)
    terms -= terms.mean(axis=2, keepdims=True)
    return terms @ terms.swapaxes(1, 2)


def simulated_p_values(group: Regressed, statistics: np.ndarray, lags: range) -> np.ndarray:
    """Each series is set against walks whose steps autocorrelate as its own do."""
    if is_long(group.dof):
        return share_at_least(-_limiting_null(group.basis), -statistics)
    key = group.basis.tobytes(), len(group.basis)
    # The constant's steps are rounding noise, which must not become a regressor.
    vectors, lengths, _ = np.linalg.svd(np.diff(group.basis, axis=0), full_matrices=False)
    step_basis = orthonormal(
        np.column_stack([np.ones(len(vectors)), vectors[:, lengths > _NO_STEP]])
    )

    def step_correlation(walks: np.ndarray) -> np.ndarray:
        return autocorrelations(residuals_on(step_basis, np.diff(walks, axis=0)), 1)[0]

    # The regression biases that correlation, so it is matched with that of simulated walks.
    noise = np.hstack(list(white_noise(len(group.basis), _WALKS_TO_MATCH)))
    typical = [np.median(step_correlation(_walks(noise, phi))) for phi in _STEP_CORRELATIONS]
    places = np.interp(
        step_correlation(group.residuals), np.maximum.accumulate(typical), np.arange(len(typical))
    )
    p_values = np.zeros(len(statistics))
    for place, phi in enumerate(_STEP_CORRELATIONS):
        if (weights := np.maximum(1 - np.abs(places - place), 0)).any():
            p_values += weights * share_at_least(-_null(*key, lags, phi), -statistics)
    return np.minimum(p_values, 1)


def _limiting_null(basis: np.ndarray) -> np.ndarray:
    """In the limit only the regressors' slow movement counts, and neither steps nor lags do.

    So a short walk will do, each of whose values holds for a stretch of the periods.
    """
    # Stretches of equal length, which may end within a period, keep a constant constant.
    edges, ends = np.linspace(0, len(basis), _COARSE_STEPS + 1), np.arange(len(basis) + 1)
    sums = [np.diff(np.interp(edges, ends, np.r_[0, column.cumsum()])) for column in basis.T]
    coarse = np.column_stack(sums) / np.sqrt(edges[1])
    return _null(coarse.tobytes(), _COARSE_STEPS, range(1), 0.0)


def _walks(noise: np.ndarray, step_correlation: float) -> np.ndarray:
    return signal.lfilter([1], np.convolve([1, -1], [1, -step_correlation]), noise, axis=0)


@functools.lru_cache(maxsize=64)
def _null(basis: bytes, periods: int, lags: range, step_correlation: float) -> np.ndarray:
    matrix = np.frombuffer(basis).reshape(periods, -1)
    walks = (_walks(noise, step_correlation) for noise in white_noise(periods, _WALKS))
    return np.concatenate([dickey_fuller(residuals_on(matrix, part), lags)[1] for part in walks])
