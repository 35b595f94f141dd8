"""The compiled functions that Python calls. They are cached on disk, and release the GIL."""

import zlib
from pathlib import Path
from typing import Any

from numba import njit

from gstarx.models.neural.compiled import optimiser


def _compile(fingerprint: int) -> Any:
    """numba notices edits to this file only, but its cache key also holds closure variables."""

    @njit(cache=True, nogil=True)
    def evaluate(problem: Any, weights: Any, outputs: Any, gradient: Any) -> Any:
        _ = fingerprint
        return optimiser.evaluate(problem, weights, outputs, gradient)

    @njit(cache=True, nogil=True)
    def train(
        problem: Any, weights: Any, decay: Any, patience: int, outputs: Any, curve: Any
    ) -> Any:
        _ = fingerprint
        return optimiser.train(problem, weights, decay, patience, outputs, curve)

    return evaluate, train


_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
evaluate, train = _compile(zlib.crc32(_SOURCES))
