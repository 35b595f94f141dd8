"""The STACF and the STPACF: all locations' correlations in one number for each lag and order."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy import special

from gstarx.analysis.preconditions import varying_panel
from gstarx.analysis.regressed import Regressors, regress_together
from gstarx.data.calendars import calendar_of
from gstarx.data.panel import as_panel, variables_of
from gstarx.errors import InputError, LeftOutWarning, listing, require_count, warn
from gstarx.models.estimate_tables import join_tables
from gstarx.models.regression.design import independent_columns
from gstarx.models.residual_space import basis_of, standardised
from gstarx.models.space_time.given_weights import WeightMatrix
from gstarx.models.space_time.neighbour_weights import as_scheme
from gstarx.models.space_time.weights import Weights

Scheme: TypeAlias = Weights | pd.DataFrame | Sequence[pd.DataFrame]

_DEFAULT_ORDERS = 2
_LEAST_DOF = 4
_ROUNDING = 1e-10

# From the spatial lags, the regressors' basis and the longest lag: the values, and their mean and
# variance in white noise. Each has lags down and spatial orders across.
_Function = Callable[[np.ndarray, np.ndarray, int], tuple[np.ndarray, np.ndarray, np.ndarray]]


def stacf(
    panel: pd.DataFrame,
    weights: Scheme,
    lags: int | None = None,
    orders: int | None = None,
    *,
    standardise: bool = False,
    design: Regressors | None = None,
) -> pd.DataFrame:
    """Space-time autocorrelations (STACF; Pfeifer and Deutsch 1980), for each variable.

    They correlate the locations now with their neighbours of spatial order l, k periods ago. Order
    0 is the location itself. With z the N series less their own means, over n periods::

        γₕₗ(k) = Σₜ (Wₕ z(t))′ (Wₗ z(t − k)) / (N (n − k)),    W₀ = I
        ρₗ(k) = γ₀ₗ(k) / √(γ₀₀(0) γₗₗ(0))

    These are the values of R's starma. Moving-average terms up to lag q make them vanish beyond
    lag q. With autoregressive terms they fade gradually, and `stpacf` vanishes instead.

    Parameters
    ----------
    panel : DataFrame
        A panel without empty cells. A variable at one location is left out, with a warning.
    weights : Weights, DataFrame or list of DataFrames
        One scheme, libpysal's weights, or a matrix for each order from 1, as in `WeightMatrix`.
        `CrossCorrelation` takes its weights from lag 0 here: those from a later lag would find
        the correlations that they were made of.
    lags : int, optional
        The longest lag. By default the `Calendar`'s horizon or season, whichever is longer (12 for
        months), or n/4 if that is less.
    orders : int, optional
        The highest spatial order. By default 2 if the weights have that order, and otherwise 1.
    standardise : bool, default False
        Divide each series by its standard deviation. Without that a location counts by its
        variance, as it does in a `STAR` fitted by OLS: one that is ten times as large as the
        others decides nearly alone. So set it for locations of very different size.
    design : RegressionFit or DataFrame, optional
        The regression behind a panel of residuals, as in `mccf`. The mean that it gives the values
        of white noise is taken off them, and the limits allow for it.

    Returns
    -------
    DataFrame
        Columns: variable, lag (from 1), spatial_order (from 0), value, limit, and sign: "+" or "-"
        beyond ±limit, and "." within. With `design` a last column, bias, holds what was taken off.

    Notes
    -----
    White noise passes the limit 5% of the time, however its locations differ in size or correlate
    within a period. The textbook's limit, 2/√(N (n − k)), is much the same for independent
    locations of one size, and far too narrow for others. So is the χ² law of the textbook's
    Box–Pierce statistic, N Σ (n − k) ρₗ(k)². `system_tests` has a test for a model's residuals.

    Examples
    --------
    >>> tsr = gx.TSR(gx.Trend(), gx.Months()).fit(gx.load_tourists())
    >>> table = gx.stacf(tsr.innovations, gx.Uniform(), lags=2, standardise=True, design=tsr)
    >>> table.drop(columns="bias").round(2)
       variable  lag  spatial_order  value  limit sign
    0  Arrivals    1              0   0.21   0.13    +
    1  Arrivals    1              1   0.11   0.15    .
    2  Arrivals    2              0   0.12   0.13    .
    3  Arrivals    2              1   0.10   0.15    .
    """
    return _table(_correlations, "the STACF", panel, weights, lags, orders, standardise, design)


def stpacf(
    panel: pd.DataFrame,
    weights: Scheme,
    lags: int | None = None,
    orders: int | None = None,
    *,
    standardise: bool = False,
    design: Regressors | None = None,
) -> pd.DataFrame:
    """Space-time partial autocorrelations (STPACF; Pfeifer and Deutsch 1980), for each variable.

    That of lag k and spatial order l is the last coefficient of a STAR model with all `orders` at
    the earlier lags, and orders 0 to l at lag k. It solves the Yule–Walker equations for the
    covariances of `stacf`, as in R's starma. For a STAR model they vanish beyond its last lag.
    With moving-average terms they fade gradually.

    Parameters
    ----------
    panel : DataFrame
        As in `stacf`.
    weights : Weights, DataFrame or list of DataFrames
        As in `stacf`.
    lags : int, optional
        The longest lag, at most half the number of periods. By default as in `stacf`.
    orders : int, optional
        As in `stacf`. It changes the values from lag 2 on.
    standardise : bool, default False
        As in `stacf`. Set it for locations of very different size.
    design : RegressionFit or DataFrame, optional
        As in `stacf`. Give it for a regression's residuals.

    Returns
    -------
    DataFrame
        Columns as in `stacf`: variable, lag, spatial_order, value, limit, sign. A mean of
        neighbours varies less than one location, so its coefficient has a wider limit. The limits
        hold their 5% up to about lag n/4. At lag n/3 chance can pass them twice as often.

    Examples
    --------
    >>> tsr = gx.TSR(gx.Trend(), gx.Months()).fit(gx.load_tourists())
    >>> table = gx.stpacf(tsr.innovations, gx.Uniform(), lags=2, standardise=True, design=tsr)
    >>> table.drop(columns="bias").round(2)
       variable  lag  spatial_order  value  limit sign
    0  Arrivals    1              0   0.21   0.13    +
    1  Arrivals    1              1   0.06   0.20    .
    2  Arrivals    2              0   0.09   0.13    .
    3  Arrivals    2              1   0.07   0.20    .
    """
    return _table(_partials, "the STPACF", panel, weights, lags, orders, standardise, design)


def _table(
    function: _Function,
    name: str,
    panel: pd.DataFrame,
    weights: Scheme,
    lags: int | None,
    orders: int | None,
    standardise: bool,
    design: Regressors | None,
) -> pd.DataFrame:
    panel, scheme = as_panel(panel), _as_scheme(weights)
    if lags is None:
        calendar = calendar_of(panel.index)
        lags = max(min(max(calendar.horizon, calendar.season), len(panel) // 4), 1)
    lags = require_count("lags", lags)
    orders = None if orders is None else require_count("orders", orders, least=0)
    needed = max(2 * lags if function is _partials else lags + 2, _LEAST_DOF + 1)
    scheme._check_names(list(panel.columns.unique("location")))
    tables = []
    for variable in variables_of(panel) if orders == 0 else _with_neighbours(panel, name):
        block = varying_panel(panel[[variable]], needed, name)
        basis, centred = _centred(block, design, standardise, name)
        lagged = _spatial_lags(block, centred, scheme, orders)
        values, mean, variance = (part.ravel() for part in function(lagged, basis, lags))
        # Dummies over two seasons fix the value at the seasonal lag. Rounding must not mark it.
        variance = np.maximum(variance, _ROUNDING**2)
        if design is None:
            limit = _limit(mean, variance)
        else:
            values, limit = values - mean, special.ndtri(0.975) * np.sqrt(variance)
        lag, order = np.divmod(np.arange(len(values)), len(lagged))
        table = pd.DataFrame({"variable": variable, "lag": lag + 1, "spatial_order": order})
        sign = np.select([values > limit, values < -limit], ["+", "-"], ".")
        table = table.assign(value=values, limit=limit, sign=sign)
        tables.append(table if design is None else table.assign(bias=mean))
    return join_tables(tables)


def _as_scheme(weights: Any) -> Weights:
    given = as_scheme(list(weights) if isinstance(weights, list | tuple) else [weights])
    if len(given) == 1 and isinstance(given[0], Weights):
        return given[0]
    if given and all(isinstance(one, pd.DataFrame | np.ndarray) for one in given):
        return WeightMatrix(*given)
    raise InputError(
        "weights must be one scheme, such as Uniform() or Neighbours(links), or a DataFrame of "
        "weights for each spatial order. To compare several schemes, make a call for each."
    )


def _with_neighbours(panel: pd.DataFrame, name: str) -> list[Any]:
    alone = [variable for variable in variables_of(panel) if panel[[variable]].shape[1] < 2]
    others = [variable for variable in variables_of(panel) if variable not in alone]
    if not others:
        raise InputError(
            f"No variable has two locations, so {name} has no neighbours to go by. Add their "
            "series, or use acf and pacf."
        )
    if alone:
        warn(f"With one location only, {listing(alone)} is left out of {name}.", LeftOutWarning)
    return others


def _centred(
    block: pd.DataFrame, design: Regressors | None, standardise: bool, name: str
) -> tuple[np.ndarray, np.ndarray]:
    """A basis of the regressors, or of the constant alone, and what it leaves of the series."""
    values = block.to_numpy()
    if design is None:
        basis, centred = basis_of(np.ones((len(block), 1))), standardised(values)
    else:
        _, basis, centred = regress_together(block, design, _LEAST_DOF, name)
    if standardise:
        return basis, centred / centred.std(axis=0)
    # Both ways made each series free of its unit, so the sizes are put back.
    sizes = np.abs(values - values.mean(axis=0)).max(axis=0)
    return basis, centred * (sizes / sizes.max())


def _spatial_lags(
    block: pd.DataFrame, centred: np.ndarray, scheme: Weights, orders: int | None
) -> np.ndarray:
    """Orders, periods, locations: the series, and their neighbours' weighted means."""
    variable, locations = block.columns[0][0], list(block.columns.get_level_values("location"))
    lagged = [centred]
    for order in range(1, (_DEFAULT_ORDERS if orders is None else orders) + 1):
        try:
            matrix = scheme._checked_matrix(locations, centred, 0, order, calendar_of(block.index))
            means = (matrix @ centred.T).T
            about = f'Under the {scheme.name} weights of "{variable}"'
            remedy = f"Use orders={order - 1}, or other weights."
            if not abs(matrix).sum():
                raise InputError(
                    f"{about}, no location has a neighbour of spatial order {order}. {remedy}"
                )
            if not independent_columns(np.reshape([*lagged, means], (order + 1, -1)).T).all():
                raise InputError(
                    f"{about}, spatial order {order} only repeats the lower ones, as when the "
                    f"series are copies of one another. {remedy}"
                )
        except InputError:
            if orders is None and order > 1:
                break
            raise
        lagged.append(means)
    return np.ascontiguousarray(lagged)


def _covariances(lagged: np.ndarray, lags: int) -> np.ndarray:
    """γₕₗ(k) by k from 0, h and l, but for the division by N, which always cancels."""
    count, periods, size = lagged.shape
    flat = lagged.reshape(count, -1)
    sums = [flat[:, k * size :] @ flat[:, : (periods - k) * size].T for k in range(lags + 1)]
    return np.array(sums) / (periods - np.arange(lags + 1))[:, None, None]


def _correlations(
    lagged: np.ndarray, basis: np.ndarray, lags: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    gamma = _covariances(lagged, lags)
    scale = np.sqrt(gamma[0, 0, 0] * gamma[0].diagonal())
    mean, variance = _null_moments(lagged, basis, lags)
    return gamma[1:, 0] / scale, mean / scale, variance / scale**2


def _partials(
    lagged: np.ndarray, basis: np.ndarray, lags: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    gamma = _covariances(lagged, lags)
    # In white noise a coefficient is nearly that on what its order adds to the lower ones.
    factor = np.linalg.cholesky(gamma[0])
    added = np.tensordot(np.linalg.inv(factor / factor.diagonal()), lagged, 1)
    mean, variance = _null_moments(added, basis, lags)
    scale = factor.diagonal() ** 2
    mean, variance = mean / scale, variance / scale**2
    mean[:, 0] = _yule_walker(np.append(1, mean[:, 0])[:, None, None])[0][:, 0]
    values, unexplained = _yule_walker(gamma)
    if (spent := (unexplained < _ROUNDING).any(axis=1)).any():
        warn(
            f"From lag {spent.argmax() + 1} on, the STPACF means nothing: the earlier lags leave "
            "no variance to explain. Ask for fewer lags, or take out the trend and the season."
        )
    return values, mean, variance


def _yule_walker(gamma: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The last coefficient of each model, as the terms enter by lag and then by order.

    Also the share of each term's variance that those before it leave. With the divisor n − k, that
    can be zero or less.
    """
    steps = range(len(gamma) - 1)
    system = np.block([[gamma[j - i] if j >= i else gamma[i - j].T for j in steps] for i in steps])
    variances, system = system.diagonal(), np.column_stack([system, gamma[1:, 0].ravel()])
    # Elimination without pivoting solves all the nested models at once.
    for row, variance in enumerate(variances):
        if abs(system[row, row]) > _ROUNDING * variance:
            system[row, row + 1 :] /= system[row, row]
        else:
            system[row, row + 1 :] = 0
        system[row + 1 :, row + 1 :] -= np.outer(system[row + 1 :, row], system[row, row + 1 :])
    shape = len(steps), -1
    return system[:, -1].reshape(shape), (system.diagonal() / variances).reshape(shape)


def _null_moments(
    lagged: np.ndarray, basis: np.ndarray, lags: int
) -> tuple[np.ndarray, np.ndarray]:
    """The exact mean and variance of γ₀ₗ(k) in normal white noise, given its same-period products.

    The sum in γ is the inner product of two n by n matrices: the shift by k periods, and the
    products of each period with the neighbours' means in each. White noise is as likely in any
    rotation of the ν dimensions that the regressors leave. A rotation keeps the trace, and spreads
    the rest of the symmetric part, and the antisymmetric part, evenly over their own dimensions.
    """
    dof = len(basis) - basis.shape[1]
    shifts = _parts(np.array([_shift_traces(basis, k) for k in range(1, lags + 1)]), dof)
    products = _parts(np.array([_product_traces(lagged[0], means) for means in lagged]), dof)
    dimensions = np.array([dof, (dof - 1) * (dof + 2) / 2, dof * (dof - 1) / 2])
    terms = shifts[:, :, None] * products[:, None] / dimensions[:, None, None]
    pairs = len(basis) - np.arange(1, lags + 1)[:, None]
    return terms[0] / pairs, (terms[1] + terms[2]) / pairs**2


def _parts(traces: np.ndarray, dof: int) -> np.ndarray:
    """From tr A, tr AA′ and tr AA: the trace, and the squared sizes of the other two parts."""
    trace, square, turned = traces.T
    return np.array([trace, (square + turned) / 2 - trace**2 / dof, (square - turned) / 2])


def _shift_traces(basis: np.ndarray, lag: int) -> tuple[float, float, float]:
    """Of the shift within the space of the residuals. No n by n matrix is formed."""
    now, then = basis[lag:], basis[:-lag]
    inside = now.T @ then
    square = len(now) - np.sum(now**2) - np.sum(then**2) + np.sum(inside**2)
    turned = np.sum(inside * inside.T) - 2 * np.sum(basis[2 * lag :] * basis[: -2 * lag])
    return -np.trace(inside), square, turned


def _product_traces(series: np.ndarray, means: np.ndarray) -> tuple[float, float, float]:
    """Of series · means′, by way of the periods or of the locations, whichever are fewer."""
    if len(series) < series.shape[1]:
        products = series @ means.T
        square = np.sum(products**2)
    else:
        products = means.T @ series
        square = np.sum((series.T @ series) * (means.T @ means))
    return np.trace(products), square, np.sum(products * products.T)


def _limit(mean: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """What 95% of a normal law stays within in size.

    Centring alone gives white noise a mean near −1/n. With many locations that exceeds its spread.
    """
    return np.sqrt(variance * special.chndtrix(0.95, 1, mean**2 / variance))
