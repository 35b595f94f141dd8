"""What the user's own regressors and interventions account for in a series."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.calendars import calendar_of
from gstarx.errors import InputError, as_list
from gstarx.models.defaults import default_regression
from gstarx.models.regression.design import as_matrix, build_terms, independent_columns
from gstarx.models.regression.regressors import Regressor
from gstarx.models.regression.tsr import TSR


def as_regressors(regressors: Any) -> list[Regressor]:
    """One regressor or several."""
    single = isinstance(regressors, pd.DataFrame | pd.Series)
    listed = [] if regressors is None else [regressors] if single else as_list(regressors)
    for part in listed:
        if not isinstance(part, Regressor):
            raise InputError(
                f"{getattr(part, '__name__', type(part).__name__)} is not a regressor. Pass ones "
                'such as Step("2020-04"), and wrap a frame of your own in Exogenous(frame).'
            )
    return listed


def with_regressors(regression: TSR, regressors: Sequence[Regressor], panel: pd.DataFrame) -> TSR:
    """The regression, and those of the regressors that it lacks. Its lists of terms gain theirs."""
    if not (added := [part for part in regressors if part not in regression.regressors]):
        return regression
    terms: Any = regression.terms
    if terms is not None:
        names = [term.name for term in build_terms(added, panel.index, list(panel.columns))]
        if isinstance(terms, Mapping):
            terms = {
                k: None if own is None else [*as_list(own), *names] for k, own in terms.items()
            }
        else:
            terms = [*as_list(terms), *names]
    return regression.with_options(regressors=[*regression.regressors, *added], terms=terms)


def own_terms(regressors: Sequence[Regressor], panel: pd.DataFrame, column: int) -> np.ndarray:
    """The terms that vary for one series, from its first value to the panel's end."""
    periods = panel.index[panel.iloc[:, column].notna().to_numpy().argmax() :]
    terms = build_terms(regressors, periods, [panel.columns[column]])
    matrix = as_matrix(terms, len(periods))
    return matrix[:, np.ptp(matrix, axis=0) > 0]


def without_effects(
    panel: pd.DataFrame, regressors: Sequence[Regressor], columns: Iterable[int]
) -> pd.DataFrame:
    """The panel, with these series as they would be if the regressors had stayed at their means.

    The effects are estimated beside a trend and the season, in units or in percent, whichever fits
    better. The last value has no say in them. It becomes NaN if it alone could tell an effect, as
    in the first period of a step.
    """
    values = panel.to_numpy(float, copy=True)
    usual = default_regression((), calendar_of(panel.index), len(panel)).design(panel.index)
    for column in columns:
        rows = np.flatnonzero(~np.isnan(values[:, column]))
        own = own_terms(regressors, panel.iloc[: rows[-1] + 1], column)[rows - rows[0]]
        if not own.size:
            continue
        changes = own - own[0]
        is_new = independent_columns(changes).sum() > independent_columns(changes[:-1]).sum()
        values[rows, column] = _adjusted(values[rows, column], own, usual.to_numpy()[rows])
        if is_new:
            values[rows[-1], column] = np.nan
    return pd.DataFrame(values, panel.index, panel.columns)


def _adjusted(series: np.ndarray, own: np.ndarray, usual: np.ndarray) -> np.ndarray:
    own = own - own.mean(axis=0)
    design = np.column_stack([own, usual])
    design /= np.linalg.norm(design, axis=0).clip(min=1e-300)

    def regress(values: np.ndarray) -> tuple[np.ndarray, float]:
        slopes = np.linalg.lstsq(design[:-1], values[:-1])[0]
        effects = design[:, : own.shape[1]] @ slopes[: own.shape[1]]
        return effects, float(np.std(values[:-1] - design[:-1] @ slopes))

    in_units, error = regress(series)
    if (series[:-1] > 0).all():
        logarithms = np.log(np.r_[series[:-1], 1.0])
        in_percent, relative_error = regress(logarithms)
        if relative_error * np.exp(logarithms[:-1].mean()) < error:
            return series * np.exp(-in_percent.clip(-50, 50))
    return series - in_units
