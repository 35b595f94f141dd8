"""The `design=` of the tests of single series: a panel, and white noise, after that regression."""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from gstarx.data.calendars import calendar_of
from gstarx.data.panel import series_name, span_name
from gstarx.data.periods import as_periods
from gstarx.errors import InputError, listing
from gstarx.models.regression.regression_fit import RegressionFit
from gstarx.models.residual_space import basis_of, residuals_on, standardised

Regressors: TypeAlias = pd.DataFrame | RegressionFit

_REMEDY = "Pass the regression's fit, regression.fit(train), or regression.design(train.index)."
_EXACT = 1e-10
_CELLS_AT_ONCE = 250_000


class Regressed(NamedTuple):
    """Series that share their regressors: a basis of those, and what it leaves of each series."""

    columns: list[int]
    basis: np.ndarray
    residuals: np.ndarray

    @property
    def dof(self) -> int:
        return len(self.basis) - self.basis.shape[1]


def regress_each(
    panel: pd.DataFrame, design: Regressors, dof_needed: int, purpose: str, *, trend: bool = False
) -> list[Regressed]:
    """Regress each series on a constant and its own regressors. Residuals stay as they are."""
    matrices, groups = regressors_of(design, panel), dict[bytes, list[int]]()
    for column, matrix in enumerate(matrices):
        groups.setdefault(matrix.tobytes(), []).append(column)
    time = [np.arange(len(panel))] if trend else []
    return [
        _regress(panel, group, np.column_stack([matrices[group[0]], *time]), dof_needed, purpose)
        for group in groups.values()
    ]


def regress_together(
    panel: pd.DataFrame, design: Regressors, dof_needed: int, purpose: str
) -> Regressed:
    """For statistics of pairs: regress every series on the regressors of all."""
    matrices = regressors_of(design, panel)
    if isinstance(design, RegressionFit) and _by_location(design).any():
        panel = panel.copy()
        for group in regress_each(panel, design, dof_needed, purpose):
            panel.iloc[:, group.columns] = group.residuals
        matrices = _with_mean_values(design, panel)
    distinct = {matrix.tobytes(): matrix for matrix in matrices}
    matrix = np.hstack(list(distinct.values()))
    return _regress(panel, list(range(panel.shape[1])), matrix, dof_needed, purpose)


def _by_location(fit: RegressionFit) -> np.ndarray:
    return np.array([np.ndim(term.values) > 1 for term in fit._mean.design.terms], dtype=bool)


def _with_mean_values(fit: RegressionFit, panel: pd.DataFrame) -> list[np.ndarray]:
    """The rain of 34 places would use up the periods, so its mean stands in for what it costs."""
    mean, local = fit._mean, _by_location(fit)
    rows = fit.transformed.index.get_indexer(panel.index)
    columns = fit.train.columns.get_indexer(panel.columns)
    shared, total = [], 0.0
    for column in columns:
        matrix, used = mean.design.matrix(column)[rows], mean.used[:, column]
        shared.append(matrix[:, used & ~local])
        total = total + standardised(matrix[:, local]) * used[local]
    return [*shared, np.asarray(total)]


def white_noise(periods: int, count: int, multiple: int = 1) -> Iterator[np.ndarray]:
    """The same `count` × `multiple` series at every call, as columns, in parts that fit a cache."""
    generator, step = np.random.default_rng(0), max(_CELLS_AT_ONCE // (periods * multiple), 1)
    for done in range(0, count, step):
        yield generator.standard_normal((min(step, count - done) * multiple, periods)).T


def share_at_least(simulated: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """The Monte Carlo p-value, in which the observed statistic counts as one of the draws."""
    below = np.searchsorted(np.sort(simulated), observed)
    return (len(simulated) - below + 1) / (len(simulated) + 1)


def _regress(
    panel: pd.DataFrame, columns: list[int], matrix: np.ndarray, dof_needed: int, purpose: str
) -> Regressed:
    basis, values = basis_of(matrix), standardised(panel.to_numpy()[:, columns])
    group = Regressed(columns, basis, residuals_on(basis, values))
    if group.dof < dof_needed:
        units = calendar_of(panel.index).units
        raise InputError(
            f"Too few {units}: {purpose} needs {dof_needed} beyond the {basis.shape[1]} that the "
            f"regressors take, and has {group.dof}. Supply more {units}, or use fewer regressors "
            "or lags."
        )
    if (exact := np.abs(group.residuals).max(axis=0) < _EXACT).any():
        raise InputError(
            f"The design fits series {series_name(panel.columns[columns[exact.argmax()]])} "
            f"exactly, so {purpose} is undefined. Drop the series."
        )
    return group


def regressors_of(design: Regressors, panel: pd.DataFrame) -> list[np.ndarray]:
    """The regressors of each series, in the panel's periods."""
    if isinstance(design, RegressionFit):
        return _of_fit(design, panel)
    if not isinstance(design, pd.DataFrame):
        raise InputError(f"design cannot be a {type(design).__name__}. {_REMEDY}")
    return [regressors_in(design, panel.index)] * panel.shape[1]


def regressors_in(design: pd.DataFrame, periods: pd.Index) -> np.ndarray:
    if not isinstance(design, pd.DataFrame) or any(t.kind not in "fiub" for t in design.dtypes):
        raise InputError("design is a DataFrame of numbers. Pass regression.design(train.index).")
    calendar = calendar_of(periods)
    rows = design.set_axis(as_periods(design.index, calendar)).reindex(periods)
    values = rows.to_numpy(float, na_value=np.nan)
    if (missing := ~np.isfinite(values).all(axis=1)).any():
        first = int(missing.argmin())
        lost = first > 0 and not missing[first:].any()
        raise InputError(
            f"The design has no value for {listing(periods[missing])}. Extend it over every "
            f"{calendar.unit} of the residuals."
            + (f" If lags take those, test the panel from {periods[first]} on." if lost else "")
        )
    return values


def _of_fit(fit: RegressionFit, panel: pd.DataFrame) -> list[np.ndarray]:
    periods, columns = fit.transformed.index, fit.train.columns.get_indexer(panel.columns)
    if (columns < 0).any():
        raise InputError(
            f"The fit given as design has no series {series_name(panel.columns[columns.argmin()])}."
            " Pass the fit from which the residuals come."
        )
    if ((rows := periods.get_indexer(panel.index)) < 0).any():
        raise InputError(
            f"The fit given as design has no residual for {listing(panel.index[rows < 0])}; it "
            f"covers {span_name(periods)}. Test its innovations, or its transformed panel."
        )
    mean = fit._mean
    return [mean.design.matrix(column)[np.ix_(rows, mean.used[:, column])] for column in columns]
