"""The tables of estimates that the fits of all models share."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from gstarx.data.panel import LEVELS, SeriesKey


def coefficient_table(
    series: Sequence[SeriesKey], terms: Sequence[str], estimate: Any, std_error: Any, dof: Any
) -> pd.DataFrame:
    """The tidy table, with two-sided t tests on `dof` degrees of freedom."""
    estimate, std_error = np.asarray(estimate, float), np.asarray(std_error, float)
    with np.errstate(divide="ignore", invalid="ignore"):
        t_value = np.where((estimate == 0) & (std_error == 0), 0.0, estimate / std_error)
    return pd.DataFrame(list(series), columns=LEVELS).assign(
        term=list(terms),
        estimate=estimate,
        std_error=std_error,
        t_value=t_value,
        p_value=2 * special.stdtr(np.asarray(dof, float), -np.abs(t_value)),
    )


def criteria(log_likelihood: Any, parameters: Any, periods: int) -> dict[str, Any]:
    return {
        "log_likelihood": log_likelihood,
        "aic": -2 * log_likelihood + 2 * parameters,
        "bic": -2 * log_likelihood + np.log(periods) * parameters,
    }


def join_tables(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Stack tables. Empty ones are skipped, or they would turn the columns into objects."""
    tables = list(tables)
    return pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)
