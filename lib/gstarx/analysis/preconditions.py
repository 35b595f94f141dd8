"""Checks of their input that several tests and procedures share."""

from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.panel import as_panel, series_name
from gstarx.errors import InputError
from gstarx.models.regression.design import independent_columns
from gstarx.models.regression.tsr import TSR
from gstarx.models.residual_space import standardised


def varying_panel(panel: pd.DataFrame, months_needed: int, purpose: str) -> pd.DataFrame:
    panel = as_panel(panel)
    if len(panel) < months_needed:
        raise InputError(
            f"Too few months: {purpose} needs {months_needed}, and has {len(panel)}. Supply more "
            "months, or ask for fewer lags."
        )
    if len(constant := panel.columns[np.ptp(panel.to_numpy(), axis=0) == 0]):
        raise InputError(
            f"Series {series_name(constant[0])} is constant, so {purpose} is undefined. Drop it."
        )
    return panel


def unit_free(panel: pd.DataFrame) -> pd.DataFrame:
    """Centred and near 1 in size. Next to a constant, least squares loses values such as 8e14."""
    return pd.DataFrame(standardised(panel.to_numpy()), panel.index, panel.columns)


def require_independent(centred: np.ndarray, columns: pd.Index) -> None:
    if len(dependent := columns[~independent_columns(centred)]):
        raise InputError(
            f"Series {series_name(dependent[0])} is a linear combination of others. Drop it."
        )


def as_regression(regression: Any) -> TSR:
    if not isinstance(regression, TSR):
        raise InputError(
            "After the panel comes an unfitted regression, such as TSR(Trend(), Months()), not a "
            f"{type(regression).__name__}."
        )
    return regression
