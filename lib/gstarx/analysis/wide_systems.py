"""Forecasting more series than SUR can take: by OLS, with weights from a few neighbours each."""

from typing import Any

import pandas as pd

from gstarx.data.calendars import calendar_of
from gstarx.errors import InputError, warn
from gstarx.models.registry import ModelInfo
from gstarx.models.sparse_matrices import MOST_DENSE

# Series times periods. Memory grows in step with them, and stays within 4 GB.
MOST_VALUES = 2_500_000


def options_beyond_the_limit(panel: pd.DataFrame, info: ModelInfo, weights: Any) -> dict[str, Any]:
    """For a panel of more than `info.most_series`. Raises unless OLS can take it."""
    from gstarx.models.space_time.gstar import as_schemes
    from gstarx.models.space_time.neighbour_weights import Neighbours

    series, units = panel.shape[1], calendar_of(panel.index).units
    limit = f"{info.name} takes up to {info.most_series} series, and the data have {series:,}."
    fewer = "read fewer (--where, --value-column)."
    if not _goes_equation_by_equation(info):
        raise InputError(f"{limit} Use Auto, or {fewer}")
    given = [] if weights is None else as_schemes(weights)
    if not (schemes := [scheme for scheme in given if isinstance(scheme, Neighbours)]):
        raise InputError(
            f"{limit} It takes more if each location has a few neighbours: give --shapes FILE, or "
            "--coordinates FILE with --nearest K (in Python, weights=gx.Neighbours(...)). Or use "
            f"Auto, or {fewer}"
        )
    if panel.size > MOST_VALUES:
        raise InputError(
            f"With neighbours, {info.name} takes up to {MOST_VALUES:,} values, and {series:,} "
            f"series of {len(panel):,} {units} have {panel.size:,}. Keep the latest "
            f"{MOST_VALUES // series:,} {units}, use Auto, or {fewer}"
        )
    options: dict[str, Any] = {"method": "ols", "covariance": "sample", "criterion": "bic"}
    options["weights"] = schemes
    choice = "The lags are chosen by BIC."
    if panel.columns.get_level_values("variable").value_counts().min() <= MOST_DENSE:
        # The criterion of such a variable needs its covariance, which may well be singular.
        options |= {"lags": 1, "weights": schemes[:1]}
        choice = "It takes one lag."
    warn(
        f"{series:,} series are too many for SUR, so {info.name} estimates each equation alone, by "
        f"OLS, with weights from the neighbours only. {choice}"
    )
    return options


def _goes_equation_by_equation(info: ModelInfo) -> bool:
    """Not so several variables at once, moving averages, or a model that is built on another."""
    return (
        info.family == "space_time"
        and not info._joins_variables
        and (info.most_series or 0) >= MOST_DENSE
    )
