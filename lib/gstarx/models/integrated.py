"""STARIMA, GSTARIMA and their X forms: `GSTARX` with moving averages, after differences."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace

import pandas as pd

from gstarx.data.panel import as_panel
from gstarx.errors import InputError, require_choice, require_count
from gstarx.models.regression.regressors import Intercept
from gstarx.models.regression.tsr import TSR
from gstarx.models.repaired.differencing import differenced
from gstarx.models.repaired.forms import warn_of_lost_regressors
from gstarx.models.space_time.gstar import GSTARX
from gstarx.models.space_time.space_time_fit import SpaceTimeFit

_DIFFERENCES = ("difference", "seasonal_difference")


@dataclass(frozen=True)
class GSTARIMAX(GSTARX):
    """`GSTARX` with differences and moving-average terms, by default all chosen from the data.

    With B the step back of one period, s the season, and Φ and Θ diagonal::

        (1 − B)ᵈ (1 − Bˢ)ᴰ (y(t) − x(t)'β) = e(t)
        e(t) = Σₖ Σₗ Φₖₗ W⁽ˡ⁾ e(t−k) + a(t) + Σₖ Σₗ Θₖₗ W⁽ˡ⁾ a(t−k)

    The fit is a `SpaceTimeFit`, whose ``model`` has the differences that were taken.

    Parameters
    ----------
    regression : TSR
        The regressors of the levels, with any transform. One difference turns its trend into a
        drift and a second removes that; a seasonal one removes its season. If it has differences of
        its own, it is used as it is.
    lags, ma_lags : int, sequence of int or "auto", default "auto"
        Of the autoregressive and the moving-average terms, as for `GSTARX`. A seasonal term is a
        lag like any other, as in [1, 12].
    difference, seasonal_difference : int or "auto", default "auto"
        d and D, the same for all series. "auto" is 0 or 1, whichever has the lower corrected AIC
        with a few own lags for the errors, as in `Repaired`. A seasonal difference is tried only
        with three seasons of data.
    criterion : {"aic", "bic"}, default "bic"
        What chooses the lags and the weights. AIC keeps more terms.
    weights, spatial_order, ma_spatial_order, method, covariance, prune_at, candidate_lags
        As for `GSTARX`.

    Notes
    -----
    P-values and intervals do not allow for the choice of the differences and the orders.

    Examples
    --------
    >>> regression = gx.TSR(gx.Trend(), gx.Months(), transform=gx.BoxCox(0))
    >>> model = gx.GSTARIMAX(regression, lags=0, difference=1, ma_lags=1)
    >>> model.fit(gx.load_tourists()).model.regression
    gx.TSR(gx.Months(), transform=gx.BoxCox(0), difference=1)
    """

    _: KW_ONLY
    lags: int | Sequence[int] | str = "auto"
    ma_lags: int | Sequence[int] | str = "auto"
    criterion: str = "bic"
    difference: int | str = "auto"
    seasonal_difference: int | str = "auto"

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in _DIFFERENCES:
            order, own = getattr(self, name), getattr(self.regression, name)
            if isinstance(order, str):
                require_choice(name, order, ["auto"])
            elif require_count(name, order, least=0) != own and _has_differences(self.regression):
                raise InputError(
                    f"{self.name} has {name}={order}, but its regression has differences of its "
                    f"own, with {name}={own}. Give the differences in one place."
                )

    def fit(self, train: pd.DataFrame) -> SpaceTimeFit:
        if _has_differences(self.regression):
            return super().fit(train)
        train = as_panel(train)
        regression = differenced(self.regression, train, self.difference, self.seasonal_difference)
        taken = {name: getattr(regression, name) for name in _DIFFERENCES}
        fit = GSTARX.fit(replace(self, regression=regression, **taken), train)
        if _has_differences(regression):
            warn_of_lost_regressors(regression, train, self.name)
        return fit


def _has_differences(regression: TSR) -> bool:
    orders = (getattr(regression, name) for name in _DIFFERENCES)
    return any(any(order.values()) if isinstance(order, Mapping) else order for order in orders)


@dataclass(frozen=True)
class GSTARIMA(GSTARIMAX):
    """`GSTARIMAX` without regressors. Without differences it is a GSTARMA.

    The mean of each series is removed, unless differences do that. There is no drift.

    Parameters
    ----------
    regression : TSR, default TSR(Intercept())
        Give another for a transform, or with a `Trend` for a drift.
    lags, ma_lags, difference, seasonal_difference, criterion
        As for `GSTARIMAX`.
    weights, spatial_order, ma_spatial_order, method, covariance, prune_at, candidate_lags
        As for `GSTARX`.

    Examples
    --------
    >>> fit = gx.GSTARIMA(lags=1, ma_lags=[12]).fit(gx.load_tourists())
    >>> fit.lag_coefficients["term"].head(4).tolist()
    ['own_lag1', 'neighbours_lag1', 'own_ma12', 'neighbours_ma12']
    """

    regression: TSR = field(default_factory=lambda: TSR(Intercept()))


@dataclass(frozen=True)
class STARIMAX(GSTARIMAX):
    """`GSTARIMAX` with the same lag coefficients at every location.

    Each series keeps its own coefficients of the regressors.

    Parameters
    ----------
    regression, lags, ma_lags, difference, seasonal_difference, criterion
        As for `GSTARIMAX`.
    weights, spatial_order, ma_spatial_order, method, covariance, prune_at, candidate_lags
        As for `GSTARX`.

    Examples
    --------
    >>> regression = gx.TSR(gx.Months(), gx.HolidayWeeks("eid_al_fitr"), transform=gx.BoxCox(0))
    >>> fit = gx.STARIMAX(regression, lags=0, difference=1, ma_lags=1).fit(gx.load_tourists())
    >>> fit.specification["parameters"].item()
    2
    """

    _shared = True


@dataclass(frozen=True)
class STARIMA(GSTARIMA):
    """`GSTARIMA` with the same coefficients at every location. Without differences, a STARMA.

    Parameters
    ----------
    regression : TSR, default TSR(Intercept())
        Give another for a transform, or with a `Trend` for a drift.
    lags, ma_lags, difference, seasonal_difference, criterion
        As for `GSTARIMAX`.
    weights, spatial_order, ma_spatial_order, method, covariance, prune_at, candidate_lags
        As for `GSTARX`.

    Examples
    --------
    >>> logged = gx.TSR(gx.Intercept(), transform=gx.BoxCox(0))
    >>> model = gx.STARIMA(logged, lags=1, difference=0, seasonal_difference=1, ma_lags=[12])
    >>> model.fit(gx.load_tourists()).specification["parameters"].item()
    4
    """

    _shared = True
