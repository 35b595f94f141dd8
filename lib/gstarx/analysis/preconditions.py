"""Checks of their input, and default lags, that several tests and procedures share."""

import math
import sys
from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.calendars import MONTHLY, calendar_of
from gstarx.data.panel import as_panel, series_name
from gstarx.errors import InputError
from gstarx.models.regression.design import independent_columns
from gstarx.models.regression.tsr import TSR
from gstarx.models.residual_space import standardised


def varying_panel(panel: pd.DataFrame, needed: int, purpose: str) -> pd.DataFrame:
    panel = as_panel(panel)
    if len(panel) < needed:
        units = calendar_of(panel.index).units
        raise InputError(
            f"Too few {units}: {purpose} needs {needed}, and has {len(panel)}. Supply more "
            f"{units}, or ask for fewer lags."
        )
    if len(constant := panel.columns[np.ptp(panel.to_numpy(), axis=0) == 0]):
        raise InputError(
            f"Series {series_name(constant[0])} is constant, so {purpose} is undefined. Drop it."
        )
    return panel


def correlogram_lags(periods: pd.Index) -> int:
    """The longest lag of an ACF by default: two seasons, and at least twice the horizon."""
    calendar = calendar_of(periods)
    return min(2 * max(calendar.horizon, calendar.season), _longest_default(periods))


def lag_step(periods: pd.Index) -> int:
    """The distance between a portmanteau test's usual lags. Four of them span a season."""
    calendar = calendar_of(periods)
    return max(math.ceil(calendar.horizon / 2), calendar.season // 4)


def portmanteau_lags(periods: pd.Index, count: int) -> list[int]:
    """The first `count` of the usual lags, as far as the sample allows, and at least one."""
    step, longest = lag_step(periods), _longest_default(periods)
    return list(range(step, min(count * step, longest) + 1, step)) or [longest]


def _longest_default(periods: pd.Index) -> int:
    """Half the sample. Monthly data have the textbooks' lags, or an error if they are too few."""
    return sys.maxsize if calendar_of(periods) == MONTHLY else max(len(periods) // 2, 1)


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
