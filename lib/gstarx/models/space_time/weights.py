"""Spatial weights: how much each other location counts among a location's neighbours."""

from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from gstarx.data.calendars import Calendar, calendar_of
from gstarx.data.panel import as_panel, variables_of
from gstarx.errors import InputError, listing, require_count
from gstarx.models.sparse_matrices import MOST_DENSE, Matrix, dense
from gstarx.specification import Specification

# A signed sum below this share of the absolute sum would give weights of 20 and more.
_CANCELLING = 0.05


class Weights(Specification, ABC):
    """The base of every weight scheme: how much location j counts among the neighbours of i.

    The neighbours' term of a space-time model is Σⱼ wᵢⱼ eⱼ(t−k), with wᵢᵢ = 0. Locations are
    always matched by name, never by position. For numbers of your own, use `WeightMatrix`.

    Notes
    -----
    A new scheme extends this class. It writes:

    ``name``
        Its name in tables.
    ``_matrix(locations, values, lag, order)``
        The square array of weights for the list ``locations``, at this time lag and spatial order.
        ``values`` holds their training series, periods by locations. The diagonal is zero, and the
        rows usually sum to 1. A row of zeros means no neighbours of this order. Call
        ``self._require_order(order, highest)`` to refuse an order that the scheme lacks. A sparse
        array of SciPy serves too, and keeps thousands of locations within reach.
    ``_check_names(locations)``, optionally
        Warn of names that the scheme was given, and that the panel lacks.

    Methods with an underscore are for schemes inside this project, and may change between
    releases.

    Examples
    --------
    A scheme in which a location's only neighbour is the one that varies most:

    >>> import numpy as np
    >>> class Leader(gx.Weights):
    ...     name = "leader"
    ...
    ...     def _matrix(self, locations, values, lag, order):
    ...         self._require_order(order, 1)
    ...         others = 1 - np.eye(len(locations))
    ...         return np.eye(len(locations))[(others * values.std(axis=0)).argmax(axis=1)]
    >>> Leader().matrix(gx.load_tourists())
                    Soekarno-Hatta  Ngurah Rai  Juanda  Kualanamu
    Soekarno-Hatta             0.0         1.0     0.0        0.0
    Ngurah Rai                 1.0         0.0     0.0        0.0
    Juanda                     0.0         1.0     0.0        0.0
    Kualanamu                  0.0         1.0     0.0        0.0
    >>> gx.GSTAR(weights=Leader()).fit(gx.load_tourists()).specification["weights"].item()
    'leader'
    """

    # Of the locations `_at_the_edge`, for a summary.
    _why_alone = "with no location further that way"

    @property
    @abstractmethod
    def name(self) -> str:
        """The scheme's name in tables.

        Examples
        --------
        >>> gx.Uniform().name, gx.CrossCorrelation(signed=True).name
        ('uniform', 'signed_correlation')
        """

    def matrix(self, panel: pd.DataFrame, *, lag: int = 1, order: int = 1) -> pd.DataFrame:
        """The weight matrix W for a panel.

        Parameters
        ----------
        panel : DataFrame
            One variable at two or more locations, such as ``panel[variable]``. A model computes
            correlation weights from its regression's residuals, so pass those to see the same.
        lag : int, default 1
            The time lag, which matters to `CrossCorrelation` only.
        order : int, default 1
            The spatial order.

        Returns
        -------
        DataFrame
            Locations by locations. Row i holds the weights of the neighbours of location i.

        Examples
        --------
        >>> gx.Uniform().matrix(gx.load_tourists()["Arrivals"]).round(2)
                        Soekarno-Hatta  Ngurah Rai  Juanda  Kualanamu
        Soekarno-Hatta            0.00        0.33    0.33       0.33
        Ngurah Rai                0.33        0.00    0.33       0.33
        Juanda                    0.33        0.33    0.00       0.33
        Kualanamu                 0.33        0.33    0.33       0.00
        """
        panel = as_panel(panel)
        if len(variables_of(panel)) > 1:
            raise InputError("Weights are for one variable at a time. Pass panel[variable].")
        locations = list(panel.columns.get_level_values("location"))
        if len(locations) < 2:
            raise InputError("Weights need at least two locations. Add the neighbours' series.")
        lag, order = require_count("lag", lag, least=0), require_count("order", order)
        values = self._checked_matrix(
            locations, panel.to_numpy(), lag, order, calendar_of(panel.index)
        )
        return pd.DataFrame(dense(values), index=locations, columns=locations)

    @abstractmethod
    def _matrix(self, locations: list[Any], values: np.ndarray, lag: int, order: int) -> Matrix:
        """A row of zeros means that the location has no neighbours of this order."""

    def _checked_matrix(
        self, locations: list[Any], values: np.ndarray, lag: int, order: int, calendar: Calendar
    ) -> Matrix:
        """Sparse only if the scheme's is, and there are over `MOST_DENSE` locations."""
        self._require_length(len(values), lag, calendar)
        matrix, size = self._matrix(locations, values, lag, order), len(locations)
        stays_sparse = sparse.issparse(matrix) and size > MOST_DENSE
        matrix = sparse.csr_array(matrix) if stays_sparse else dense(matrix)
        cells = matrix.data if stays_sparse else matrix
        if matrix.shape != (size, size) or not np.isfinite(cells).all() or matrix.diagonal().any():
            raise InputError(
                f"The {self.name} weights of {listing(locations)} must be {size} by {size} finite "
                "numbers, with zeros on the diagonal. Correct the scheme, or use another."
            )
        return matrix

    def _check_names(self, locations: list[Any]) -> None:
        """Warn of names that are likely typing errors, given all locations of the panel."""
        return

    def _at_the_edge(self, locations: list[Any]) -> list[Any]:
        """The locations that the scheme means to leave without a neighbour."""
        return []

    def _require_length(self, periods: int, lag: int, calendar: Calendar) -> None:
        """Only a scheme that learns from the data needs any."""
        return

    def _require_order(self, order: int, highest: int) -> None:
        if order > highest:
            raise InputError(
                f"These {self.name} weights define neighbours up to spatial order {highest}, not "
                f"{order}. Use Neighbours, InverseDistance with `bands`, or a WeightMatrix with "
                "one matrix for each order."
            )


def row_normalised(weights: Matrix) -> Matrix:
    totals = weights.sum(axis=1)[:, None]
    totals = np.where(totals == 0, 1.0, totals)
    return sparse.csr_array(weights / totals) if sparse.issparse(weights) else weights / totals


@dataclass(frozen=True)
class Uniform(Weights):
    """Equal weights: wᵢⱼ = 1/(N − 1) for each of the other locations, of N in all.

    There is no spatial order above 1.

    Examples
    --------
    >>> gx.Uniform().matrix(gx.load_tourists()).round(2)
                    Soekarno-Hatta  Ngurah Rai  Juanda  Kualanamu
    Soekarno-Hatta            0.00        0.33    0.33       0.33
    Ngurah Rai                0.33        0.00    0.33       0.33
    Juanda                    0.33        0.33    0.00       0.33
    Kualanamu                 0.33        0.33    0.33       0.00
    """

    name = "uniform"

    def _matrix(self, locations: list[Any], values: np.ndarray, lag: int, order: int) -> np.ndarray:
        self._require_order(order, 1)
        return row_normalised(1 - np.eye(len(locations)))


@dataclass(frozen=True)
class CrossCorrelation(Weights):
    """Weights from the correlations between locations in the training periods.

    There is one matrix for each time lag k and source variable, and no spatial order above 1.
    With the means and variances of the whole training sample, and sums over j ≠ i::

        rᵢⱼ = corr(eᵢ(t), eⱼ(t−k))
        wᵢⱼ = |rᵢⱼ| / Σⱼ |rᵢⱼ|    (Laily 2020)
        wᵢⱼ = rᵢⱼ / Σⱼ rᵢⱼ        (signed; Isnaini 2020)

    Parameters
    ----------
    signed : bool, default False
        Keep the signs. It is an `InputError` if a row then sums to 5% of its absolute sum or
        less, for its weights would explode.

    Notes
    -----
    Do not use these weights with under five periods for each series: SUR fits their noise, and may
    turn explosive.

    Examples
    --------
    >>> errors = gx.TSR(gx.Trend(), gx.Months()).fit(gx.load_tourists()).innovations
    >>> gx.CrossCorrelation().matrix(errors, lag=1).round(2)
                    Soekarno-Hatta  Ngurah Rai  Juanda  Kualanamu
    Soekarno-Hatta            0.00        0.42    0.38       0.20
    Ngurah Rai                0.50        0.00    0.42       0.08
    Juanda                    0.27        0.14    0.00       0.59
    Kualanamu                 0.12        0.17    0.71       0.00
    """

    _: KW_ONLY
    signed: bool = False

    @property
    def name(self) -> str:
        return "signed_correlation" if self.signed else "correlation"

    def _require_length(self, periods: int, lag: int, calendar: Calendar) -> None:
        if lag >= periods:
            raise InputError(
                f"Too few {calendar.units}: {periods} for lag {lag}. Use a shorter lag."
            )

    def _matrix(self, locations: list[Any], values: np.ndarray, lag: int, order: int) -> np.ndarray:
        self._require_order(order, 1)
        constant = np.ptp(values, axis=0) == 0
        if constant.any():
            location = locations[constant.argmax()]
            raise InputError(f'"{location}" is constant, so has no correlation. Drop it.')
        correlation = cross_correlation(values, lag)
        np.fill_diagonal(correlation, 0.0)
        if not self.signed:
            return row_normalised(np.abs(correlation))
        totals = correlation.sum(axis=1)
        cancelling = np.abs(totals) <= _CANCELLING * np.abs(correlation).sum(axis=1)
        if cancelling.any():
            row = cancelling.argmax()
            raise InputError(
                f'The correlations of "{locations[row]}" with its neighbours at lag {lag} sum to '
                f"{totals[row]:.2g}, so near zero that signed weights would explode. Use "
                "CrossCorrelation(signed=False)."
            )
        return row_normalised(correlation)


def cross_correlation(values: np.ndarray, lag: int) -> np.ndarray:
    """corr(zᵢ(t), zⱼ(t − lag)), with the means and variances of the whole sample."""
    centred = values - values.mean(axis=0)
    centred /= np.linalg.norm(centred, axis=0)
    return centred[lag:].T @ centred[: len(values) - lag]
