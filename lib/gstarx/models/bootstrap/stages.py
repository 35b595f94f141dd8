"""A fit's two stages as plain arrays, for each group of series that is resampled together.

The series of a group are in order of name and in units of their shocks, so that neither the
order nor the units of a panel can change what is drawn.
"""

from collections.abc import Iterator
from dataclasses import fields
from typing import NamedTuple

import numpy as np
from scipy import signal

from gstarx.models.arima.arimax import ARIMAXFit
from gstarx.models.arima.likelihood import ArmaEstimate, differenced
from gstarx.models.base import no_bootstrap
from gstarx.models.baselines.var import VARFit
from gstarx.models.bootstrap.arma_errors import ArmaErrors
from gstarx.models.bootstrap.implicit import ErrorModel, Regression
from gstarx.models.bootstrap.system_arma_errors import SystemArmaErrors, inverse_normal, well_inside
from gstarx.models.bootstrap.system_errors import Correlations, SystemErrors
from gstarx.models.regression.regression_fit import RegressionFit
from gstarx.models.shocks import root_mean_square
from gstarx.models.space_time.arma_terms import ArmaTerms
from gstarx.models.space_time.space_time_fit import Block, SpaceTimeFit
from gstarx.models.space_time.weights import CrossCorrelation
from gstarx.models.sparse_matrices import dense


class Group(NamedTuple):
    """`rows` (terms, series) are the model's places among the errors' coefficients, or −1.

    `rescaled` is the factor from the table's coefficients to the model's.
    """

    columns: np.ndarray
    units: np.ndarray
    model: ErrorModel
    regression: Regression
    rows: np.ndarray
    rescaled: np.ndarray | float = 1.0


def groups_of(fit: RegressionFit) -> Iterator[Group]:
    if isinstance(fit, SpaceTimeFit):
        return _space_time_groups(fit)
    if isinstance(fit, ARIMAXFit):
        return _arimax_groups(fit)
    if isinstance(fit, VARFit):
        return iter([_var_group(fit)])
    if type(fit) is RegressionFit:
        return _sieve_groups(fit)
    raise no_bootstrap(fit.model)


def _regression(fit: RegressionFit, columns: np.ndarray) -> Regression:
    """By OLS. A series with fewer terms than the others has zeros for the rest."""
    used, periods = fit._mean.used[:, columns], len(fit._errors)
    designs = np.zeros((len(columns), periods, used.sum(axis=0).max()))
    projectors = np.zeros(designs.swapaxes(1, 2).shape)
    for place, column in enumerate(columns):
        matrix = fit._mean.design.matrix(column)[:, used[:, place]]
        designs[place, :, : matrix.shape[1]] = matrix
        if place and np.array_equal(designs[place], designs[place - 1]):
            projectors[place] = projectors[place - 1]
        else:
            projectors[place, : matrix.shape[1]] = _projector(matrix)
    return Regression(designs, projectors)


def _projector(matrix: np.ndarray) -> np.ndarray:
    lengths = np.linalg.norm(matrix, axis=0)
    return np.linalg.pinv(matrix / lengths) / lengths[:, None]


def _filtered_projector(design: np.ndarray, estimate: ArmaEstimate) -> np.ndarray:
    """(WX)⁺W for the whitening filter W, whose transpose is the same filter run backward."""
    (ar, ma), order = estimate.polynomials, estimate.order
    if not design.size:
        return design.T
    projector = _projector(signal.lfilter(ar, ma, differenced(design, order), axis=0))
    backward = signal.lfilter(ar, ma, projector[:, ::-1])
    backward = np.pad(backward, [(0, 0), (0, len(order._difference) - 1)])
    return signal.lfilter(order._difference, 1.0, backward)[:, ::-1]


def _sieve_groups(fit: RegressionFit) -> Iterator[Group]:
    exact = fit._is_rounding_noise(fit._errors)
    for column in np.flatnonzero(fit._mean.used.any(axis=0) & ~exact):
        columns = np.array([column])
        units = root_mean_square(fit._errors[:, columns])
        errors, dof = fit._errors[:, columns] / units, int(fit._mean.dof[column])
        model = ArmaErrors.sieve(errors, dof, fit._calendar, fit._may_choose(fit._calendar.season))
        rows = np.full((len(model.start), 1), -1)
        yield Group(columns, units, model, _regression(fit, columns), rows)


def _arimax_groups(fit: ARIMAXFit) -> Iterator[Group]:
    first, innovations = 0, fit.innovations.to_numpy()
    for column, estimate in enumerate(fit._estimates):
        columns, order = np.array([column]), estimate.order
        units = root_mean_square(innovations[:, columns])
        errors, shocks = fit._errors[:, columns] / units, innovations[:, columns] / units
        model = ArmaErrors(order, estimate.coefficients, errors, shocks)
        regression = _regression(fit, columns)
        if fit.model.method == "joint":
            # Every replication ends at the observed ARMA coefficients, and so at this filter.
            regression.projectors[0] = _filtered_projector(regression.designs[0], estimate)
        rows = first + np.arange(len(estimate.coefficients))[:, None]
        first += len(rows)
        yield Group(columns, units, model, regression, rows)


def _var_group(fit: VARFit) -> Group:
    columns, lags = np.array(fit._mean.design.order), np.array(fit.lags)
    shocks, size = fit.innovations.to_numpy()[:, columns], len(columns)
    kinds = (size * np.arange(len(lags))[:, None] + columns).ravel()
    # One set of loadings serves all equations only if the coefficients take up the units.
    units = root_mean_square(shocks)
    rescaled = np.tile(units, len(lags))[:, None] / units
    start, std_errors = (
        (table[np.ix_(kinds, columns)] * rescaled)[..., None]
        for table in (fit._estimates, fit._std_errors)
    )
    loadings = np.tile(np.eye(size), (len(lags), 1))[:, None]
    model = SystemErrors(lags.repeat(size), loadings, start, std_errors, shocks / units, lags[-1])
    rows = kinds[:, None] + len(kinds) * columns
    return Group(columns, units, model, _regression(fit, columns), rows, rescaled)


def _space_time_groups(fit: SpaceTimeFit) -> Iterator[Group]:
    first = 0
    for block in fit._blocks:
        yield _block_group(fit, block, first)
        first += len(block.estimate.estimates)


def _block_group(fit: SpaceTimeFit, block: Block, first: int) -> Group:
    estimate, terms = block.estimate, block.estimate.terms
    order = np.argsort(np.argsort(fit._mean.design.order)[block.columns])
    columns, shocks = np.array(block.columns)[order], estimate.residuals[:, order]
    units, keys = root_mean_square(shocks), [terms.keys[place] for place in order]
    of_terms = [(*term[1:], ma) for term, ma in zip(terms.terms, block.is_ma, strict=True)]
    kinds = list(dict.fromkeys(of_terms))
    numbers = np.array([kinds.index(kind) for kind in of_terms], dtype=int)
    cells, shape = (numbers, np.argsort(order)[terms.equations]), (len(kinds), len(columns))
    rows, start, std_errors = np.full(shape, -1), np.zeros(shape), np.ones(shape)
    rows[cells] = first + np.arange(len(numbers))
    start[cells], std_errors[cells] = estimate.estimates, estimate.std_errors
    loadings, conversion = np.zeros((*shape, len(columns))), units / units[:, None]
    loadings[cells] = dense(terms.loadings).T[:, order]
    correlations = None
    if isinstance(block.weights, CrossCorrelation) and not block.is_ma.any():
        places = {key: place for place, key in enumerate(keys)}
        centres = {
            kind: np.array([places.get((source, location), 0) for _, location in keys])
            for kind, (_, spatial_order, source, _) in enumerate(kinds)
            if spatial_order
        }
        correlations = Correlations(centres, (loadings != 0) * conversion, block.weights.signed)
    method, dof = fit.model.method, fit._mean.dof[columns].min() - block.start - len(kinds)
    model = SystemErrors(
        np.array([lag for lag, *_ in kinds], dtype=int),
        loadings * conversion,
        start[..., None],
        std_errors[..., None],
        shocks / units,
        block.start,
        method=method,
        weighs_by_covariance=method != "ols" and _has_full_rank(shocks, dof),
        pooling=(units / units.max()) ** 2 if fit.model._shared else None,
        shrinkage=estimate.shrinkage,
        correlations=correlations,
    )
    if block.is_ma.any():
        model = _with_moving_average(fit, block, model, cells)
    return Group(columns, units, model, _regression(fit, columns), rows)


def _with_moving_average(
    fit: SpaceTimeFit, block: Block, model: SystemErrors, cells: tuple[np.ndarray, np.ndarray]
) -> SystemArmaErrors:
    """`cells` are each term's kind and equation in `model`."""
    estimate, size = block.estimate, len(block.columns)
    arma = ArmaTerms(estimate.terms, block.is_ma, fit.model._shared)
    covariance = estimate.residuals.T @ estimate.residuals / len(estimate.residuals)
    precision = np.eye(size) if model.pooling is None else np.diag(model.pooling)
    if model.method != "ols":
        covariance = estimate.shrinkage(covariance) if estimate.shrinkage else covariance
    elif model.pooling is None:
        covariance = np.diag(covariance.diagonal())
    else:
        covariance = np.eye(size) * covariance.diagonal().max()
    start, is_ma = np.zeros_like(model.start), np.zeros(len(model.lags), dtype=bool)
    start[*cells, 0], is_ma[cells[0]] = well_inside(arma, estimate.estimates), block.is_ma
    gain, places = np.zeros((start.size, start.size)), cells[0] * size + cells[1]
    gain[np.ix_(places, places)] = inverse_normal(
        arma, fit._errors[:, block.columns], block.start, start[*cells, 0], covariance
    )
    shared = {field.name: getattr(model, field.name) for field in fields(model) if field.init}
    shared.update(start=start, longest_lag=int(model.lags.max()))
    return SystemArmaErrors(
        **shared, is_ma=is_ma, first=block.start, gain=gain, precision=precision
    )


def _has_full_rank(shocks: np.ndarray, dof: int) -> bool:
    """Whether the covariance of resampled periods is safely invertible.

    A resample of n periods holds about 0.63 n different ones, give or take 0.31 √n.
    """
    periods, size = shocks.shape
    return size <= min(0.63 * periods - 1.5 * periods**0.5, dof / 1.5)
