"""The estimated regression: the mean of each series on its working scale."""

from dataclasses import dataclass, replace

import numpy as np

from gstarx.models.regression.design import Design
from gstarx.models.regression.transforms import Scale


@dataclass(frozen=True)
class Mean:
    """An estimated regression. The arrays are terms by series, but `dof` is by series."""

    scale: Scale
    design: Design
    used: np.ndarray
    estimates: np.ndarray
    std_errors: np.ndarray
    dof: np.ndarray

    @property
    def used_names(self) -> list[str]:
        """The terms that at least one series uses."""
        return [self.design.names[term] for term in np.flatnonzero(self.used.any(axis=1))]

    def copy(self) -> "Mean":
        arrays = ("used", "estimates", "std_errors", "dof")
        return replace(self, **{name: getattr(self, name).copy() for name in arrays})
