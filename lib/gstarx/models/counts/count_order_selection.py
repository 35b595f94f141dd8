"""Choosing a GSARIMA order from the training counts."""

from collections.abc import Callable

import numpy as np

from gstarx.errors import InputError
from gstarx.models.arima.order import ARIMAOrder
from gstarx.models.counts.count_estimation import attempt, starting_point
from gstarx.models.counts.estimating_equations import Likelihood
from gstarx.models.counts.recursion import Recursion

_Parts = tuple[dict[str, int], ...]
_RECENT: _Parts = ({}, {"ar": 1}, {"ar": 2}, {"ar": 1, "ma": 1}, {"d": 1, "ma": 1})
_SEASONAL: _Parts = ({}, {"seasonal_ar": 1}, {"seasonal_d": 1, "seasonal_ma": 1})
_LEAST_SEASONS = 3


def rank_orders(
    recursion_of: Callable[[ARIMAOrder], Recursion], periods: int, season: int
) -> list[ARIMAOrder]:
    """The candidates that can be estimated, from the lowest BIC up.

    All are scored on the same periods. Theirs is the likelihood of the counts themselves, so it
    also compares orders that difference differently. It is the negative binomial one, because
    Poisson's would buy every term that it is offered if the counts are overdispersed.

    `season` is 1 if the data have none, or the regressors hold it already.
    """
    seasonal = _SEASONAL if season > 1 and periods >= _LEAST_SEASONS * season else _SEASONAL[:1]
    candidates = []
    for order in (ARIMAOrder(**part, **recent) for part in seasonal for recent in _RECENT):
        try:
            candidates.append(recursion_of(order))
        except InputError:
            continue  # An order that these periods cannot support is no candidate.
    first, scores = max((recursion.start for recursion in candidates), default=0), {}
    for recursion in candidates:
        arma = np.array([-0.3 if "ma" in term else 0.4 for term in recursion.order.terms])
        equations = Likelihood(recursion.counts[first:], poisson=False)
        if len(equations.counts) < len(arma) + recursion.regressors.shape[1] + 3:
            continue
        result = attempt(recursion, equations, starting_point(recursion, arma))
        if result and not (result.ar_unit_root or result.ma_unit_root):
            scores[recursion.order] = result.criterion("bic")
    return sorted(scores, key=scores.__getitem__)
