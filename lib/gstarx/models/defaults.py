"""The regression and the space-time options for data that come without a specification."""

from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.calendars import MONTHLY, Calendar
from gstarx.data.holiday import WEEKS, Holiday, as_holidays
from gstarx.data.panel import as_panel
from gstarx.errors import InputError, LeftOutWarning, require_count, warn
from gstarx.models.regression.design import independent_columns
from gstarx.models.regression.holiday_weeks import HolidayWeeks
from gstarx.models.regression.regressors import Intercept, Regressor, Trend
from gstarx.models.regression.seasons import Fourier, Months, Season, finer_than_months
from gstarx.models.regression.tsr import TSR
from gstarx.models.regression.windows import HolidayWindows
from gstarx.models.space_time.gstar import months_are_scarce
from gstarx.models.space_time.weights import CrossCorrelation, Uniform, Weights

_SHIFTS = ((0,), (-1, 0), (0, 1), (-1, 0, 1))
_MONTHS_PER_TERM = 1.5
# With fewer years, a yearly wave is hard to tell from the trend and from chance.
_YEARS_FOR_HARMONICS = 2
_USUAL_HARMONICS = 3
# The edges of a holiday's windows, in days, for days and weeks and for longer periods.
_FINE_EDGES, _COARSE_EDGES = (-28, -14, -7, 0, 7, 14), (-14, 14)


def default_regression(
    holidays: Any = (), calendar: Calendar = MONTHLY, length: int | None = None
) -> TSR:
    """A trend, the season and the holidays. `length` is that of the training data, if known."""
    harmonics = _USUAL_HARMONICS if length is None or _has_years(calendar, length) else 0
    edges = _FINE_EDGES if finer_than_months(calendar) else _COARSE_EDGES
    terms = [
        HolidayWeeks(holiday) if calendar == MONTHLY else HolidayWindows(holiday, edges=edges)
        for holiday in as_holidays(holidays)
    ]
    return TSR(*_trend_and_season(calendar, harmonics), *terms)


def _has_years(calendar: Calendar, length: int) -> bool:
    return length >= int(_YEARS_FOR_HARMONICS * (calendar.per_year or 0))


def _trend_and_season(calendar: Calendar, harmonics: int) -> list[Regressor]:
    """Days and weeks get their year from `harmonics`, since dummies would be too many."""
    if calendar == MONTHLY:
        return [Trend(), Months()]
    dummies = calendar.season > 1 and calendar.unit != "week"
    parts: list[Regressor] = [Trend(), Season()] if dummies else [Intercept(), Trend()]
    if harmonics and calendar.per_year and finer_than_months(calendar):
        parts.append(Fourier(round(calendar.per_year, 2), harmonics))
    return parts


def choose_regression(train: pd.DataFrame, holidays: Any = ()) -> TSR:
    """A trend, the months, and for each holiday the terms that the training months favour.

    A holiday gets terms for its own month, and for the month before and the month after where they
    lower the corrected AIC, T·mean(log σ̂ᵢ²) + 2T(k + 1)/(T − k − 2), for T months and k terms. A
    week that the calendar months account for is dropped. A holiday of which nothing is left, such
    as one with a fixed date, is left out with a `LeftOutWarning`.

    Parameters
    ----------
    train : DataFrame
        The training months. Empty cells are interpolated, but no series may start late.
    holidays : str, Holiday or list of those
        In the order in which they may claim their terms.

    Returns
    -------
    TSR
        Unfitted.

    Examples
    --------
    >>> train, test = gx.split(gx.load_tourists(), "2017-12")
    >>> regression = gx.choose_regression(train, "eid_al_fitr")
    >>> regression.regressors[-1].shifts
    (0,)
    """
    train = as_panel(as_panel(train, gaps=True).interpolate())
    design, chosen = default_regression().design(train.index).to_numpy(), []
    if len(train) <= design.shape[1]:
        raise InputError(
            f"Too few months: a trend and the months take {design.shape[1]} terms, and there are "
            f"{len(train)} months. Add months, or use Auto."
        )
    for holiday in as_holidays(holidays):
        candidates = []
        for shifts in _SHIFTS:
            weeks, wider = _estimable_weeks(design, holiday, shifts, train.index)
            affordable = shifts == (0,) or _MONTHS_PER_TERM * wider.shape[1] <= len(train)
            if design.shape[1] < wider.shape[1] < len(train) - 2 and affordable:
                candidates.append((_corrected_aic(wider, train.to_numpy()), shifts, weeks, wider))
        if candidates:
            _, shifts, weeks, design = min(candidates, key=lambda candidate: candidate[0])
            chosen.append(HolidayWeeks(holiday, shifts=shifts, weeks=weeks))
        else:
            warn(
                f"{holiday.name} is left out: in the training months, its effect cannot be told "
                "apart from the calendar months.",
                LeftOutWarning,
            )
    return TSR(Trend(), Months(), *chosen)


def _estimable_weeks(
    design: np.ndarray, holiday: Holiday, shifts: tuple[int, ...], months: pd.PeriodIndex
) -> tuple[list[int], np.ndarray]:
    """A holiday that stays in one month, as Nyepi does, needs one week as its baseline."""
    weeks: list[int] = []
    for week in WEEKS:
        try:
            terms = TSR(HolidayWeeks(holiday, shifts=shifts, weeks=[week])).design(months)
        except InputError:
            # A list of dates may cover the months themselves, but not their neighbours.
            if shifts == (0,):
                raise
            break
        wider = np.column_stack([design, terms.loc[:, terms.any()]])
        if independent_columns(wider).all():
            weeks, design = [*weeks, week], wider
    return weeks, design


def _corrected_aic(design: np.ndarray, values: np.ndarray) -> float:
    months, terms = design.shape
    errors = values - design @ np.linalg.lstsq(design, values)[0]
    variances = np.maximum((errors**2).mean(axis=0), 1e-300)
    return months * np.log(variances).mean() + 2 * months * (terms + 1) / (months - terms - 2)


def space_time_options(series: int, dof: int) -> dict[str, Any]:
    """The weights, covariance and criterion that suit a space-time system of this size.

    With under five degrees of freedom for each series, the covariance is shrunk, with a warning.
    Correlation weights and AIC would then both reward a fit to noise, so they give way too.

    Parameters
    ----------
    series : int
        How many are estimated together.
    dof : int
        The training months less the terms of the regression.

    Returns
    -------
    dict
        Keyword arguments for `GSTARX` and its relatives.

    Examples
    --------
    >>> options = gx.space_time_options(series=4, dof=59)
    >>> options["covariance"], [scheme.name for scheme in options["weights"]]
    ('sample', ['uniform', 'correlation'])
    """
    if not isinstance(dof, Integral):
        raise InputError(f"dof must be a whole number, but is {dof!r}.")
    if not months_are_scarce(require_count("series", series), dof):
        return {"covariance": "sample", "weights": usual_weights("sample"), "criterion": "aic"}
    warn(
        f"With {series} series on the {max(dof, 0)} months that the regression leaves, their "
        "covariance is poorly known, so the space-time models shrink it. They also do without "
        "correlation weights, and choose by BIC."
    )
    return {"covariance": "shrunk", "weights": usual_weights("shrunk"), "criterion": "bic"}


def usual_weights(covariance: str) -> list[Weights]:
    return [Uniform()] if covariance == "shrunk" else [Uniform(), CrossCorrelation()]
