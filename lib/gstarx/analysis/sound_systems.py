"""Refusing to forecast with a system of series that is collinear or explosive."""

from typing import Any

import numpy as np
import pandas as pd

from gstarx.analysis.record_values import beyond_record
from gstarx.data.calendars import MONTHLY
from gstarx.data.panel import LEVELS, series_name
from gstarx.errors import InputError, listing
from gstarx.models.base import Fit
from gstarx.models.collinearity import collinear_series
from gstarx.models.regression.scenarios import with_steady_future

# Up to this root a system may only be following a trend, so its forecasts decide. At this
# one they double in 14 months. For other data it is the root that grows as much in their horizon.
_LARGEST_ROOT = 1.05
# In ranges of the series: no forecast of a system is believed this far beyond the record.
_ABSURD = 10
# In interquartile ranges from its median: a series that ends this far out has begun to run away.
_ASTRAY = 3


def require_independent(panel: pd.DataFrame, name: str, *, across_variables: bool) -> None:
    """Refuse series that repeat or add up others with which they are estimated."""
    if causes := collinear_series(panel, across_variables=across_variables):
        raise InputError(
            f"{name} cannot forecast series that are collinear: {causes}. "
            "Drop the totals and copies (and add the forecasts up afterwards), or use Auto or "
            "ARIMAX, which can take them."
        )


def require_sound(fit: Fit, horizon: int) -> None:
    """Refuse the fit of a system that is collinear or explosive. Any other model passes."""
    if (system := _system_of(fit)) is None:
        return
    blocks = getattr(system, "_blocks", ())
    by_variable = len(blocks) == len(fit.train.columns.unique("variable"))
    require_independent(fit.train, fit.model.name, across_variables=not by_variable)
    require_stable(fit, horizon)


def require_stable(fit: Fit, horizon: int) -> None:
    if (system := _system_of(fit)) is None:
        return
    train, root, calendar = fit.train, system.spectral_radius, fit._calendar
    largest, units = _LARGEST_ROOT ** (MONTHLY.horizon / calendar.horizon), calendar.units
    # An explosion may not show within a few periods, and then later ones tell where it starts.
    further = max(horizon, 3 * calendar.horizon)
    judged, steps = (system, further) if root > largest else (fit, horizon)
    # What the regressors do in the future is no fault of the system.
    forecast = with_steady_future(judged, steps).forecast(steps)
    outside = np.maximum(forecast.max() - train.max(), train.min() - forecast.min())
    outside /= train.max() - train.min()
    far = outside.index.isin(pd.MultiIndex.from_frame(beyond_record(train, forecast)[LEVELS]))
    if root < 1:
        far &= outside > _ABSURD
    if not far.any() and root <= largest:
        return
    culprits = outside[far].sort_values(ascending=False) if far.any() else outside.nlargest(1)
    fewer = f"forecast fewer {units}, " if root <= largest else ""
    # One series that runs away drags its neighbours' forecasts along.
    spread = train.quantile(0.75) - train.quantile(0.25)
    astray = train.columns[(train.iloc[-1] - train.median()).abs() > _ASTRAY * spread]
    latest = f"their latest {units}"
    if len(astray):
        latest = f"the latest {units} of {listing(map(series_name, astray))} (the likely cause)"
    raise InputError(
        f"The fitted {fit.model.name} is explosive (largest eigenvalue {root:.3f}): its forecasts "
        f"of {listing(map(series_name, culprits.index))} run away from all that was observed. "
        f"Check {latest}, drop any series that nearly repeats or sums others, {fewer}"
        "or use Auto or ARIMAX."
    )


def _system_of(fit: Fit) -> Any:
    """The vector autoregression that a fit is, or that its network is built on."""
    linear = getattr(fit, "_first_stage", fit)
    return linear if hasattr(type(linear), "spectral_radius") else None
