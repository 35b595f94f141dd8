"""Time series regression by ordinary least squares."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from gstarx.data.calendars import calendar_of
from gstarx.data.panel import (
    DEFAULT_VARIABLE,
    SeriesKey,
    as_panel,
    per_series,
    series_name,
    span_name,
)
from gstarx.data.period_labels import Period
from gstarx.errors import InputError, as_list, require_choice, require_count, warn
from gstarx.models.base import Model
from gstarx.models.regression.design import Design, as_matrix, build_terms, unknown_periods
from gstarx.models.regression.holiday_weeks import HolidayWeeks
from gstarx.models.regression.mean import Mean
from gstarx.models.regression.regression_fit import RegressionFit
from gstarx.models.regression.regressors import Regressor
from gstarx.models.regression.seasons import Fourier
from gstarx.models.regression.transforms import Power, Scale, difference_polynomial


@dataclass(frozen=True, init=False)
class TSR(Model):
    """Time series regression, by ordinary least squares for each series.

    With y the series after its transform and then its differences, and x the regressors::

        y(t) = x(t)'β + e(t)

    No intercept is added. Most other models take a TSR as their first stage, and model its errors
    e. The fit is a `RegressionFit`.

    Parameters
    ----------
    *regressors : Regressor
        Such as ``Trend()``, ``Season()`` and ``HolidayWeeks("eid_al_fitr")``.
    transform : BoxCox, Power or mapping, optional
        Predictions are transformed back without a bias correction, so they estimate the median.
    difference : int or mapping, default 0
        The power d of (1 − B), where B steps back one period.
    seasonal_difference : int or mapping, default 0
        The power D of (1 − Bˢ), where s is the `Calendar`'s season, as 12 for months.
    terms : list of str or mapping, optional
        Restricts a series to the named terms, such as ``["t", "S12"]``. By default it has all.
    difference_regressors : bool, default True
        Holidays, regimes, interventions and own regressors are differenced with the series, so that
        a holiday stays a passing peak. False leaves them as they are, as Isnaini (2020) does. The
        intercept, the trend and the season always describe the differences.

    Notes
    -----
    A mapping gives each series its own value. It is read by (variable, location), then by
    location, then by variable; a series that it does not name has the default. All series lose
    as many first periods as the longest differencing takes.

    A holiday term that never occurs in the training periods is left out, with a warning, and with
    another when a forecast needs it. Terms that cannot be told apart are an `InputError`.

    Examples
    --------
    >>> arrivals = gx.load_tourists()
    >>> regression = gx.TSR(gx.Trend(), gx.Months(), transform=gx.BoxCox(0))
    >>> table = regression.fit(arrivals).coefficients
    >>> table.query("term == 't'")[["location", "estimate", "std_error"]].round(4)
              location  estimate  std_error
    0   Soekarno-Hatta    0.0003     0.0006
    13      Ngurah Rai    0.0039     0.0006
    26          Juanda   -0.0052     0.0008
    39       Kualanamu   -0.0014     0.0020

    Difference one series only:

    >>> gx.TSR(gx.Months(), difference={"Juanda": 1}).fit(arrivals).fitted.shape
    (83, 4)
    """

    regressors: tuple[Regressor, ...]
    transform: Power | Mapping[Any, Power | None] | None
    difference: int | Mapping[Any, int]
    seasonal_difference: int | Mapping[Any, int]
    terms: Sequence[str] | Mapping[Any, Sequence[str]] | None
    difference_regressors: bool

    def __init__(
        self,
        *regressors: Regressor,
        transform: Power | Mapping[Any, Power | None] | None = None,
        difference: int | Mapping[Any, int] = 0,
        seasonal_difference: int | Mapping[Any, int] = 0,
        terms: Sequence[str] | Mapping[Any, Sequence[str]] | None = None,
        difference_regressors: bool = True,
    ) -> None:
        for regressor in regressors:
            if not isinstance(regressor, Regressor):
                name = getattr(regressor, "__name__", type(regressor).__name__)
                raise InputError(
                    f"{name} is not a regressor. Pass ones such as Trend() or Months(), with the "
                    "brackets, and wrap a frame of your own in Exogenous(frame)."
                )
        for power in transform.values() if isinstance(transform, Mapping) else [transform]:
            if not isinstance(power, Power | None):
                raise InputError(f"{power!r} is not a transform. Use BoxCox(λ) or Power(λ).")
        vars(self).update(
            regressors=regressors,
            transform=transform,
            difference=difference,
            seasonal_difference=seasonal_difference,
            terms=terms,
            difference_regressors=difference_regressors,
        )

    @property
    def holidays(self) -> list[HolidayWeeks]:
        """Those of the regressors that are `HolidayWeeks`.

        Examples
        --------
        >>> gx.TSR(gx.Months(), gx.HolidayWeeks("eid_al_fitr")).holidays
        [gx.HolidayWeeks("eid_al_fitr")]
        """
        return [part for part in self.regressors if isinstance(part, HolidayWeeks)]

    def design(self, months: Iterable[Any], *, series: Any = None) -> pd.DataFrame:
        """The regressors x(t), before any differencing.

        Parameters
        ----------
        months : iterable
            Consecutive periods of any frequency, dates or text such as "2019-07". The first has
            t = 1.
        series : (variable, location) or location, optional
            Give the terms of this series. By default an intervention has a column wherever it acts,
            and a regressor with values by location has one for each location.

        Returns
        -------
        DataFrame
            A row for each period and a column for each term, whatever `terms` says. First
            periods for which a lagged regressor has no value are left out.

        Examples
        --------
        >>> gx.TSR(gx.Intercept(), gx.Trend()).design(["2019-01", "2019-02"])
                 intercept    t
        month
        2019-01        1.0  1.0
        2019-02        1.0  2.0
        """
        index = as_panel(pd.DataFrame(0.0, pd.Index(months), ["any series"])).index
        key = series if isinstance(series, tuple) else (DEFAULT_VARIABLE, series)
        terms = build_terms(self.regressors, index, None if series is None else [key])
        terms = [term for term in terms if term.acts_on is None or term.acts_on[0]]
        design = pd.DataFrame(as_matrix(terms, len(index)), index, [term.name for term in terms])
        return design.iloc[unknown_periods(terms) :]

    def fit(self, train: pd.DataFrame) -> RegressionFit:
        train = as_panel(train)
        scale, working, design, used = self._prepare(train)
        estimates, std_errors = np.zeros(used.shape), np.zeros(used.shape)
        groups: dict[bytes, list[int]] = {}
        # Series with the same terms and differences share a design matrix, and one solution.
        for column in design.order:
            if used[:, column].any():
                groups.setdefault(design.kind(column, used[:, column]), []).append(column)
        for columns in groups.values():
            mask = used[:, columns[0]]
            matrix = design.estimable_matrix(columns[0], mask)
            cells = np.ix_(mask, np.array(columns))
            estimates[cells], std_errors[cells] = ols(matrix, working[:, columns])
        for part in self.regressors:
            if isinstance(part, Fourier) and len(train) < int(part.period):
                calendar = calendar_of(train.index)
                warn(
                    f"{calendar._count(len(train))} hold less than one cycle of {part}, so its "
                    f"forecasts may be far off. Drop it, or train on more {calendar.units}."
                )
        dof = len(working) - used.sum(axis=0)
        return RegressionFit(self, train, Mean(scale, design, used, estimates, std_errors, dof))

    def _regressors(self) -> list[Regressor]:
        return list(self.regressors)

    def _map_regressors(self, change: Callable[[Regressor], Regressor | None]) -> Self:
        changed = map(change, self.regressors)
        return self.with_options(regressors=[part for part in changed if part is not None])

    def _known_at(self, origin: Period) -> Self:
        return self.with_options(regressors=[part._known_at(origin) for part in self.regressors])

    def _prepare(self, train: pd.DataFrame) -> tuple[Scale, np.ndarray, Design, np.ndarray]:
        """The scale, the working values, the design, and which terms each series uses."""
        keys = list(train.columns)
        ordinary = _difference_orders("difference", self.difference, keys)
        seasonal = _difference_orders("seasonal_difference", self.seasonal_difference, keys)
        powers = per_series(self.transform, keys, "A transform")
        calendar = calendar_of(train.index)
        if calendar.season == 1 and any(seasonal):
            raise InputError(
                f"There is no seasonal difference for {calendar._adjective} data, which have no "
                "season. Use difference=1, or Season(length) for a cycle of known length."
            )
        differences = [
            difference_polynomial(*orders, calendar.season)
            for orders in zip(ordinary, seasonal, strict=True)
        ]
        terms = build_terms(self.regressors, train.index, keys)
        scale = Scale(powers, differences, len(train), unknown_periods(terms))
        if len(train) < scale.lost + 3:
            taker = "the regressors' lags and any differences take"
            raise InputError(
                f"Too few {calendar.units}: {len(train)} ({span_name(train.index)}), of which "
                f"{taker if scale.unknown else 'differencing takes'} {scale.lost}. Supply at "
                f"least {scale.lost + 3}."
            )
        constant = train.columns[np.ptp(train.to_numpy(), axis=0) == 0]
        if len(constant):
            raise InputError(
                f"Series {series_name(constant[0])} is constant from {span_name(train.index)}, "
                "so there is nothing to model. Drop it."
            )
        for regressor in self.regressors:
            regressor._check_series(keys)
        design = Design(
            self.regressors, terms, train.index, keys, scale, self.difference_regressors
        )
        used = design.leave_out_absent(self._wanted(design, keys))
        return scale, scale.forward(train), design, used

    def _wanted(self, design: Design, keys: list[SeriesKey]) -> np.ndarray:
        wanted = np.ones((len(design.names), len(keys)), dtype=bool)
        for column, names in enumerate(per_series(self.terms, keys, "A list of terms")):
            if names is not None:
                names = as_list(names)
                for name in names:
                    require_choice("term", name, design.names)
                wanted[:, column] = np.isin(design.names, names)
        return wanted


def _difference_orders(name: str, setting: Any, keys: list[SeriesKey]) -> list[int]:
    orders = per_series(setting, keys, name)
    return [require_count(name, order, least=0) if order else 0 for order in orders]


def ols(matrix: np.ndarray, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The estimates and their standard errors, terms by targets."""
    lengths = np.linalg.norm(matrix, axis=0)
    projector = np.linalg.pinv(matrix / lengths) / lengths[:, None]
    estimates = projector @ targets
    variance = ((targets - matrix @ estimates) ** 2).sum(axis=0) / (len(matrix) - len(lengths))
    return estimates, np.sqrt(np.outer((projector**2).sum(axis=1), variance))


def require_regression(model: Any) -> None:
    if not isinstance(model.regression, TSR):
        raise InputError(
            f"{model.name} takes an unfitted regression first, such as TSR(Trend(), Months()), "
            f"not a {type(model.regression).__name__}."
        )
