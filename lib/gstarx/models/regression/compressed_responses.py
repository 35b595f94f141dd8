"""The impulse responses of a large system, as a few shapes in time.

Each series responds to each shock in its own way, but all those curves are sums of the same few
powers. A handful of `probes`, which are shocks to all series at once, shows which shapes are
needed. Every response is then projected on them, so no estimate rests on the probes' luck.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import signal

from gstarx.models.regression.error_process import LONG, ErrorProcess

# In deviations of its own shocks, what may be lost of a series' responses.
_LOST = 1e-4
# The cells of responses that are held at once: 128 MB.
_CELLS = 16_000_000


def until_faded(
    run: Callable[[np.ndarray], np.ndarray],
    shocks: np.ndarray,
    faded: np.ndarray | float,
    reach: int,
    periods: int,
) -> np.ndarray:
    """What `run` makes of `shocks` (cases, series), for as long as any of it is above `faded`.

    That is at most `periods`. `reach` is the longest lag, for which a response may lie dormant.
    """
    length = 32 * reach if periods > LONG else periods
    while True:
        impulses = np.zeros((min(length, periods), *shocks.shape))
        impulses[0] = shocks
        responses = run(impulses)
        lasting = np.flatnonzero(~(np.abs(responses) <= faded).all(axis=(1, 2)))
        last = int(lasting.max(initial=0))
        if length >= periods or last < length - reach:
            return responses[: last + 1]
        length *= 4


def common_shapes(curves: np.ndarray, lost: float) -> np.ndarray:
    """Orthonormal columns that leave at most `lost` of any series' curves (series, any, time).

    A series whose curves are larger than 1 may lose that share of them.
    """
    curves = curves / np.maximum(np.linalg.norm(curves, axis=(1, 2), keepdims=True), 1)
    rows = curves.reshape(-1, curves.shape[2])
    # By the smaller of the two Gram matrices, which is far quicker than singular values.
    if many := len(rows) > rows.shape[1]:
        vectors = np.linalg.eigh(rows.T @ rows)[1][:, ::-1]
        explained = (rows @ vectors) ** 2
    else:
        sizes, vectors = np.linalg.eigh(rows @ rows.T)
        vectors = vectors[:, ::-1]
        explained = vectors**2 * sizes[::-1].clip(0)
    left = explained.reshape(*curves.shape[:2], -1).sum(axis=1)[:, ::-1].cumsum(axis=1).max(axis=0)
    needed = vectors[:, : max(np.count_nonzero(left > lost**2), 1)]
    return needed.copy() if many else np.linalg.qr(rows.T @ needed).Q


class CompressedResponses:
    """Series j responds to shock c, m periods later, by Σₖ shapes[m, k] amounts[j, k, c].

    The shocks are the rows of `root`, and `probed` holds the responses to the probes, in
    deviations of each series' shocks.
    """

    def __init__(self, process: ErrorProcess, root: np.ndarray, probed: np.ndarray) -> None:
        (lags, count, size), shocks = probed.shape, len(root)
        self.shapes = common_shapes(probed.T / np.sqrt(count), _LOST)
        self.amounts = np.empty((size, self.shapes.shape[1], shocks))
        for cases in np.array_split(np.arange(shocks), min(1 + lags * root.size // _CELLS, shocks)):
            # Each period's values lie series by series, as a sparse product needs them.
            impulses = np.zeros((lags, size, len(cases)))
            impulses[0] = root[cases].T
            responses = process.errors_from(impulses.mT).mT.reshape(lags, -1)
            amounts = (self.shapes.T @ responses).reshape(-1, size, len(cases))
            self.amounts[..., cases[0] : cases[-1] + 1] = amounts.swapaxes(0, 1)

    def own(self, positions: np.ndarray) -> np.ndarray:
        """Responses (positions, lags, shapes) that give these series their autocovariances."""
        roots: Any = np.linalg.qr(self.amounts[positions].mT, mode="r")
        return self.shapes @ roots.mT

    def under(self, course: np.ndarray) -> np.ndarray:
        """The shapes (periods, shapes) when a shock comes in each period, of these sizes."""
        return signal.fftconvolve(course[:, None], self.shapes, axes=0)[: len(course)]
