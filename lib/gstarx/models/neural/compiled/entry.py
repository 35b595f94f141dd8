"""The compiled functions that Python calls. They release the GIL."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba import njit

from gstarx.models.neural.compiled import optimiser


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Cached on disk where that can be done, and otherwise compiled in each process."""
    uncached = njit(nogil=True)(function)
    try:
        cached = njit(cache=True, nogil=True)(function)
    except RuntimeError:  # numba found no folder that it may write in.
        return uncached

    def call(*arguments: Any) -> Any:
        try:
            return cached(*arguments)
        except OSError:  # The disk is full, or the cache's files are another user's.
            return uncached(*arguments)

    return call


def _compile(fingerprint: int) -> Any:
    """numba notices edits to this file only, but its cache key also holds closure variables."""

    @compiled
    def evaluate(problem: Any, weights: Any, outputs: Any, gradient: Any) -> Any:
        _ = fingerprint
        return optimiser.evaluate(problem, weights, outputs, gradient)

    @compiled
    def train(
        problem: Any, weights: Any, decay: Any, patience: int, outputs: Any, curve: Any
    ) -> Any:
        _ = fingerprint
        return optimiser.train(problem, weights, decay, patience, outputs, curve)

    return evaluate, train


_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
evaluate, train = _compile(zlib.crc32(_SOURCES))
