"""Simulating VAR and GSTAR data, with or without moving-average terms."""

from collections.abc import Callable, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.calendars import CALENDARS, Calendar, calendar_of
from gstarx.data.panel import as_panel, series_name
from gstarx.data.period_labels import Period
from gstarx.errors import InputError, as_list, listing, require_choice, require_count
from gstarx.models.space_time import var_form

_LONGEST_BURN_IN = 100_000


class VARProcess:
    """A vector autoregression to simulate from, which may have moving-average terms.

    With a(t) normal with mean 0 and `covariance`::

        z(t) = Σₖ Aₖ z(t − k) + g(z(t − 1)) + a(t) + Σₖ Bₖ a(t − k)

    A process whose linear part is not stationary is refused.

    Parameters
    ----------
    matrices : matrix or mapping
        A₁, or ``{lag: Aₖ}``, such as a fit's `var_matrices`. Row i is the equation of series i.
    covariance : matrix, optional
        Symmetric and positive definite; by default the identity.
    series : list, optional
        Locations or (variable, location) pairs. By default the labels of the matrices, or else
        "1", "2", …. DataFrames are matched to them by name.
    nonlinearity : callable, optional
        g, a bounded function from the array of last period's values to one value for each series.
    ma_matrices : matrix or mapping, optional
        B₁, or ``{lag: Bₖ}``, such as a fit's `ma_matrices`. With these, `matrices` may be ``{}``.

    Attributes
    ----------
    spectral_radius : float
        The largest modulus among the eigenvalues of the companion matrix, which is below 1.

    Examples
    --------
    >>> process = gx.VARProcess([[0.5, 0.2], [0.2, 0.5]], series=["east", "west"])
    >>> round(float(process.spectral_radius), 2)
    0.7
    """

    def __init__(
        self,
        matrices: Any,
        covariance: Any = None,
        *,
        series: Sequence[Any] | None = None,
        nonlinearity: Callable[[np.ndarray], np.ndarray] | None = None,
        ma_matrices: Any = None,
    ) -> None:
        given, moving = _by_lag(matrices), _by_lag({} if ma_matrices is None else ma_matrices)
        if not given and not moving:
            raise InputError("matrices is empty. Give the matrix of at least one lag.")
        if series is None:
            first = next(iter((given or moving).values()))
            numbers = range(1, len(np.atleast_1d(np.asarray(first, dtype=object))) + 1)
            series = first.index if isinstance(first, pd.DataFrame) else list(map(str, numbers))
        self._labels, self._nonlinearity = pd.Index(list(series)), nonlinearity
        self._columns = as_panel(pd.DataFrame(0.0, ["2000-01"], self._labels)).columns
        self._matrices = {
            require_count("A lag", lag): self._square(matrix, f"The matrix of lag {lag}")
            for lag, matrix in given.items()
        } or {1: np.zeros((len(self._labels),) * 2)}
        self._ma_matrices = {
            require_count("A lag", lag): self._square(matrix, f"The MA matrix of lag {lag}")
            for lag, matrix in moving.items()
        }
        self.spectral_radius = var_form.spectral_radius(self._matrices)
        if self.spectral_radius > 1 - 1e-9:
            raise InputError(
                f"The process is not stationary: its largest eigenvalue is "
                f"{self.spectral_radius:.4g}. Shrink the coefficients until it is below 1."
            )
        self._root = self._factor(np.eye(len(self._labels)) if covariance is None else covariance)

    @classmethod
    def gstar(
        cls,
        own: Any,
        neighbours: Any,
        weights: Any,
        covariance: Any = None,
        *,
        ma_own: Any = None,
        ma_neighbours: Any = None,
        **options: Any,
    ) -> "VARProcess":
        """Build a GSTAR process, or with moving-average terms a GSTARMA.

        With W the matrix of `weights`::

            Aₖ = diag(own) + diag(neighbours) · W
            Bₖ = diag(ma_own) + diag(ma_neighbours) · W

        Parameters
        ----------
        own, neighbours : float, list or mapping
            The coefficients of a location's own past and of its neighbours': a number, one for
            each location (listed or by name), or ``{lag: either}``.
        weights : matrix
            Square, with a row for each location. For a scheme, pass its ``matrix(panel)``.
        covariance : matrix, optional
            Of the errors; by default the identity.
        ma_own, ma_neighbours : float, list or mapping, optional
            The coefficients of a location's own past shocks and of its neighbours', written like
            `own`.
        **options
            `series` and `nonlinearity`, as in `VARProcess`.

        Returns
        -------
        VARProcess
            With those matrices.

        Examples
        --------
        >>> process = gx.VARProcess.gstar(own=0.5, neighbours=0.3, weights=[[0, 1], [1, 0]])
        >>> round(float(process.spectral_radius), 2)
        0.8
        """
        if np.ndim(weights) != 2:
            raise InputError(
                "weights must be a square matrix. For a scheme, pass its .matrix(panel)."
            )
        labels = options.pop("series", None)
        # A process without dynamics checks the weights' shape and settles the labels.
        zeros = weights * 0 if isinstance(weights, pd.DataFrame) else np.zeros(np.shape(weights))
        static = cls(zeros, series=labels)
        size = len(static._labels)
        matrices: dict[int, Any] = {}
        moving: dict[int, Any] = {}
        weights = static._square(weights, "weights")
        for name, setting, base, sums in (
            ("own", own, np.eye(size), matrices),
            ("neighbours", neighbours, weights, matrices),
            ("ma_own", {} if ma_own is None else ma_own, np.eye(size), moving),
            ("ma_neighbours", {} if ma_neighbours is None else ma_neighbours, weights, moving),
        ):
            by_lag = isinstance(setting, Mapping) and all(isinstance(k, Integral) for k in setting)
            for lag, values in setting.items() if by_lag else [(1, setting)]:
                if isinstance(values, Mapping | pd.Series):
                    if missing := [label for label in static._labels if label not in values]:
                        raise InputError(f"{name} has no value for {listing(missing)}. Add it.")
                    values = [values[label] for label in static._labels]
                if np.shape(values) not in ((), (size,)):
                    raise InputError(
                        f"{name} must be one number, or one for each of {size} locations."
                    )
                sums[lag] = sums.get(lag, 0) + np.reshape(values, (-1, 1)) * base
        if moving and "ma_matrices" in options:
            raise InputError("Give either ma_matrices, or ma_own and ma_neighbours.")
        options.setdefault("ma_matrices", moving)
        return cls(matrices, covariance, series=list(static._labels), **options)

    def simulate(
        self,
        months: int,
        *,
        seed: int | Sequence[int],
        burn_in: int | None = None,
        start: Period | str | None = None,
        frequency: str | Calendar = "month",
    ) -> pd.DataFrame:
        """Draw one path. It starts at zero, and its first `burn_in` periods are thrown away.

        Parameters
        ----------
        months : int
            The length of the panel, in periods of the `frequency`.
        seed : int or list of int
            The same seed gives the same path.
        burn_in : int, optional
            By default 200, or as many periods as the start takes to fade to a thousandth, up to
            100,000.
        start : period, optional
            The label of the first period. By default the first of the year 2000, or 1 without
            dates.
        frequency : str or Calendar, default "month"
            "day", "working day", "week", "month", "quarter", "half-year", "year", or "period" for
            numbered rows; or a panel's `Calendar`. It sets the labels, and not the values.

        Returns
        -------
        DataFrame
            A panel.

        Examples
        --------
        >>> process = gx.VARProcess([[0.5, 0.2], [0.2, 0.5]], series=["east", "west"])
        >>> process.simulate(2, seed=1).round(2)
        variable value
        location  east  west
        month
        2000-01  -1.73 -0.47
        2000-02  -1.44  1.41
        >>> list(process.simulate(2, seed=1, frequency="quarter").index.astype(str))
        ['2000Q1', '2000Q2']
        """
        for part in as_list(seed):
            require_count("seed", part, least=0)
        if not isinstance(frequency, Calendar):
            require_choice("frequency", frequency, CALENDARS)
            frequency = CALENDARS[frequency]
        if start is None:
            start = "2000-01" if frequency._dated else 1
        if burn_in is None:
            fading = np.log(1e-3) / np.log(max(self.spectral_radius, 0.5))
            burn_in = int(np.clip(fading, 200, _LONGEST_BURN_IN)) + max(
                self._ma_matrices, default=0
            )
        longest, periods = max(self._matrices), require_count("months", months)
        length = require_count("burn_in", burn_in, least=0) + periods
        shocks = np.random.default_rng(seed).normal(size=(length, len(self._root))) @ self._root.T
        path = np.vstack([np.zeros((longest, len(self._root))), shocks])
        for lag, matrix in self._ma_matrices.items():
            path[longest + lag :] += shocks[:-lag] @ matrix.T
        with np.errstate(over="ignore", invalid="ignore"):
            for period in range(longest, len(path)):
                path[period] += self._mean(path, period)
        if not np.isfinite(path).all():
            raise InputError("The simulated path explodes. Use a bounded nonlinearity.")
        index = frequency.range(start, periods)
        return pd.DataFrame(path[-periods:], index, self._columns)

    def one_step(self, panel: pd.DataFrame) -> pd.DataFrame:
        """The true mean of each period given those before it, which no model beats on average.

        Moving-average terms must be invertible. Their shocks before the first period count as zero,
        an error that fades.

        Parameters
        ----------
        panel : DataFrame
            A panel with the process's series, as from `simulate`.

        Returns
        -------
        DataFrame
            A panel, from the first period that has all its lags.

        Examples
        --------
        >>> process = gx.VARProcess.gstar(own=0.5, neighbours=0.3, weights=[[0, 1], [1, 0]])
        >>> simulated = process.simulate(600, seed=1)
        >>> gx.rmse(simulated, process.one_step(simulated)).round(1).tolist()
        [1.0, 1.1]
        """
        panel, longest = as_panel(panel), max(self._matrices)
        if missing := [series_name(key) for key in self._columns if key not in panel.columns]:
            raise InputError(f"The panel lacks series {listing(missing)}. Pass a simulated panel.")
        if len(panel) <= longest:
            units = calendar_of(panel.index).units
            raise InputError(f"Too few {units}: {len(panel)} for lag {longest}. Supply more.")
        values = panel[self._columns].to_numpy()
        means = np.array([self._mean(values, period) for period in range(longest, len(values))])
        if self._ma_matrices:
            means = values[longest:] - self._shocks(values[longest:] - means)
        return pd.DataFrame(means, panel.index[longest:], self._columns)

    def _shocks(self, moving_average: np.ndarray) -> np.ndarray:
        radius = var_form.spectral_radius({lag: -b for lag, b in self._ma_matrices.items()})
        if radius > 1 - 1e-9:
            raise InputError(
                f"The moving average is not invertible (largest eigenvalue {radius:.4g}), so the "
                "past does not tell its shocks. Shrink its coefficients until that is below 1."
            )
        shocks = moving_average.copy()
        for period in range(len(shocks)):
            for lag, matrix in self._ma_matrices.items():
                if lag <= period:
                    shocks[period] -= matrix @ shocks[period - lag]
        return shocks

    def _mean(self, path: np.ndarray, period: int) -> np.ndarray:
        mean: Any = self._nonlinearity(path[period - 1].copy()) if self._nonlinearity else 0.0
        if np.shape(mean) not in ((), path.shape[1:]):
            raise InputError(f"nonlinearity must return {path.shape[1]} values, one a series.")
        for lag, matrix in self._matrices.items():
            mean = mean + matrix @ path[period - lag]
        return mean

    def _square(self, matrix: Any, what: str) -> np.ndarray:
        size = len(self._labels)
        if isinstance(matrix, pd.DataFrame):
            if not set(matrix.index) == set(matrix.columns) == set(self._labels):
                raise InputError(f"{what} must have the rows and columns {listing(self._labels)}.")
            matrix = matrix.loc[self._labels, self._labels]
        try:
            values = np.array(matrix, dtype=float)
        except (ValueError, TypeError):
            values = np.zeros(0)
        if values.shape != (size, size) or not np.isfinite(values).all():
            raise InputError(
                f"{what} must be {size} by {size} finite numbers, a row for each series."
            )
        return values

    def _factor(self, covariance: Any) -> np.ndarray:
        matrix = self._square(covariance, "The covariance")
        if not np.allclose(matrix, matrix.T, rtol=1e-8, atol=0):
            raise InputError("The covariance is not symmetric. Make cell (i, j) equal cell (j, i).")
        try:
            return np.linalg.cholesky(matrix)
        except np.linalg.LinAlgError:
            raise InputError(
                "The covariance is not positive definite, so no errors can have it. Use positive "
                "variances and weaker correlations."
            ) from None


def _by_lag(matrices: Any) -> dict[Any, Any]:
    listed = isinstance(matrices, list | tuple) and len(matrices) > 0
    if listed and np.asarray(matrices[0], object).ndim == 2:
        raise InputError("Give the matrices of several lags as {1: A1, 2: A2}, not as a list.")
    return dict(matrices) if isinstance(matrices, Mapping) else {1: matrices}
