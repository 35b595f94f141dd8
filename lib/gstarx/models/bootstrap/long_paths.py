"""The recursion of an autoregression, compiled for series of thousands of periods."""

import numpy as np

from gstarx.models.neural.compiled.entry import compiled


@compiled
def feed_back(paths: np.ndarray, lags: np.ndarray, matrices: np.ndarray) -> None:
    """Turn shocks (replications, periods, series) into errors, in place.

    `matrices` are replications by lags by lagged series by equations.
    """
    count, periods, size = paths.shape
    for case in range(count):
        for period in range(periods):
            for place in range(len(lags)):
                before = period - lags[place]
                if before >= 0:
                    for source in range(size):
                        value = paths[case, before, source]
                        for target in range(size):
                            paths[case, period, target] += (
                                matrices[case, place, source, target] * value
                            )
