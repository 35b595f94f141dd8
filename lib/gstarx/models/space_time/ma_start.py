"""Where the search for moving-average coefficients starts: Hannan and Rissanen's regressions."""

import numpy as np

from gstarx.models.space_time.arma_terms import ArmaTerms

# The long autoregression has at most one term for so many periods.
_PERIODS_PER_TERM = 6
_SHRINK = 0.8
# A start near the boundary would make the first steps short.
_INSIDE = 0.9


def starting_values(arma: ArmaTerms, values: np.ndarray, first: int) -> list[np.ndarray]:
    """The autoregression alone, and both parts with a long autoregression's errors as shocks."""
    inputs = arma.inputs(values, _long_autoregression(arma, values)[first:])
    alone = _least_squares(arma, inputs * ~arma.is_ma, values[first:])
    both = _least_squares(arma, inputs, values[first:])
    while not all(arma.filter(both / margin).is_invertible for margin in (_INSIDE, 1)):
        both = alone + _SHRINK * (both - alone)
    return [alone, both]


def _long_autoregression(arma: ArmaTerms, values: np.ndarray) -> np.ndarray:
    """Each series' errors, given the past of all that its terms weigh. It starts from zeros."""
    terms, periods = arma.terms, len(values)
    shocks, short = values.copy(), range(1, int(np.log(periods)) + 1)
    multiples = [lag * times for times in (1, 2) for lag in arma.groups[True]]
    lags = list(dict.fromkeys([*arma.groups[False], *multiples, *short]))
    kinds = terms.orders * len(terms.variables) + terms.sources
    for equation in np.flatnonzero(arma.counts):
        own = np.flatnonzero(terms.equations == equation)
        sums = values @ arma.loadings[:, own[np.unique(kinds[own], return_index=True)[1]]]
        kept = lags[: max(periods // (_PERIODS_PER_TERM * sums.shape[1]), 1)]
        inputs = np.zeros((periods, len(kept), sums.shape[1]))
        for place, lag in enumerate(kept):
            inputs[lag:, place] = sums[:-lag]
        flat = inputs.reshape(periods, -1)
        shocks[:, equation] -= flat @ _solve(flat.T @ flat, flat.T @ values[:, equation])
    return shocks


def _least_squares(arma: ArmaTerms, inputs: np.ndarray, targets: np.ndarray) -> np.ndarray:
    equations = arma.terms.equations
    gram = inputs.T @ inputs * (equations == equations[:, None])
    right = (inputs * targets[:, equations]).sum(axis=0)
    return _solve(arma.summed(arma.summed(gram).T), arma.summed(right))


def _solve(gram: np.ndarray, right: np.ndarray) -> np.ndarray:
    """With a slight ridge, so that terms which repeat others get small coefficients."""
    ridge = np.where(gram.diagonal() > 0, gram.diagonal(), 1.0)
    scale = ridge**-0.5
    scaled = gram * scale * scale[:, None] + 1e-3 * np.eye(len(gram))
    return scale * np.linalg.solve(scaled, scale * right)
