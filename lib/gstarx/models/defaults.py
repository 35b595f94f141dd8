"""The regression and the space-time options for data that come without a specification."""

from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.calendars import MONTHLY, Calendar, calendar_of
from gstarx.data.holiday import WEEKS, Holiday, as_holidays
from gstarx.data.panel import as_panel
from gstarx.errors import InputError, LeftOutWarning, require_count, warn
from gstarx.models.regression.design import LEAP_DAY, as_matrix, build_terms, independent_columns
from gstarx.models.regression.holiday_weeks import HolidayWeeks
from gstarx.models.regression.regressors import Intercept, Regressor, Trend
from gstarx.models.regression.seasons import Fourier, Months, Season, finer_than_months
from gstarx.models.regression.tsr import TSR
from gstarx.models.regression.windows import HolidayWindows
from gstarx.models.space_time.gstar import months_are_scarce
from gstarx.models.space_time.weights import CrossCorrelation, Uniform, Weights

_SHIFTS = ((0,), (-1, 0), (0, 1), (-1, 0, 1))
_PERIODS_PER_TERM = 1.5
# With fewer years, a yearly wave is hard to tell from the trend and from chance.
_YEARS_FOR_HARMONICS = 2
_USUAL_HARMONICS, _MOST_HARMONICS = 3, 12
# The edges of a holiday's windows, in days, for days and weeks and for longer periods.
_FINE_EDGES, _COARSE_EDGES = (-28, -14, -7, 0, 7, 14), (-14, 14)
# Those that a criterion chooses among, the plainest first.
_WEEKLY_CHOICES = ((-7, 0, 7), (-14, -7, 0, 7, 14), _FINE_EDGES, (*_FINE_EDGES, 28))
_DAILY_CHOICES = (*_WEEKLY_CHOICES, (-7, -3, 0, 1, 3, 7), (-28, -14, -7, -3, 0, 1, 3, 7, 14))
_COARSE_CHOICES = (_COARSE_EDGES, (-28, 0, 28))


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


def _trend_and_season(calendar: Calendar, harmonics: int, dummies: bool = True) -> list[Regressor]:
    """Days and weeks get their year from `harmonics`, since dummies would be too many."""
    if calendar == MONTHLY:
        return [Trend(), Months()]
    dummies = dummies and calendar.season > 1 and calendar.unit != "week"
    parts: list[Regressor] = [Trend(), Season()] if dummies else [Intercept(), Trend()]
    if harmonics and calendar.per_year and finer_than_months(calendar):
        parts.append(Fourier(round(calendar.per_year, 2), harmonics))
    return parts


def choose_regression(train: pd.DataFrame, holidays: Any = ()) -> TSR:
    """A trend, the season, and for each holiday the terms that the training data favour.

    The criterion is the corrected AIC, T·mean(log σ̂ᵢ²) + 2T(k + 1)/(T − k − 2), for T periods and
    k terms. The trend always stays.

    ====================  ==========================================  ================
    Data                  Season                                      Holidays
    ====================  ==========================================  ================
    days, working days    `Season` and yearly `Fourier`, if they pay  `HolidayWindows`
    weeks                 yearly `Fourier`, if it pays                `HolidayWindows`
    months                `Months`                                    `HolidayWeeks`
    quarters, half-years  `Season`                                    `HolidayWindows`
    years, numbered rows  none                                        none
    ====================  ==========================================  ================

    Yearly harmonics, up to 12, need two years of data. Days and weeks are judged after their
    first-order autocorrelation is filtered out, since a slow swing would otherwise pass for a
    season. The criterion also chooses a holiday's windows, within four weeks of it.

    In monthly data a holiday gets terms for its own month, and for the month before and the month
    after where they lower the criterion. A week that the calendar months account for is dropped. A
    holiday of which nothing is left, such as one with a fixed date, is left out with a
    `LeftOutWarning`.

    Parameters
    ----------
    train : DataFrame
        The training periods. Empty cells are interpolated, but no series may start late.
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
    calendar = calendar_of(train.index)
    least = _trend_and_season(calendar, 0, dummies=not finer_than_months(calendar))
    design = _matrix(least, train.index)
    if len(train) <= design.shape[1]:
        level = f"the {calendar.units}" if Intercept() not in least else "an intercept"
        raise InputError(
            f"Too few {calendar.units}: a trend and {level} take {design.shape[1]} terms, and "
            f"there are {len(train)} {calendar.units}. Add {calendar.units}, or use Auto."
        )
    if calendar == MONTHLY:
        return TSR(*least, *_holiday_weeks(train, design, holidays))
    search = _Search(train)
    season = search.season([])
    windows: list[Regressor] = []
    for holiday in as_holidays(holidays):
        windows += search.windows(holiday, [*season, *windows])
    # In a few years, high harmonics may have stood in for a holiday.
    return TSR(*(search.season(windows) if windows else season), *windows)


def _matrix(regressors: list[Regressor], periods: pd.Index) -> np.ndarray:
    return as_matrix(build_terms(regressors, periods), len(periods))


class _Search:
    """The choices at any frequency but months."""

    def __init__(self, train: pd.DataFrame) -> None:
        self._periods, self._values = train.index, train.to_numpy()
        self._calendar = calendar_of(train.index)
        self._fine = finer_than_months(self._calendar)
        self._persistence = 0.0
        if self._fine:
            usual = default_regression((), self._calendar, len(train))
            errors = _errors(_matrix([*usual.regressors], train.index), self._values)
            squares = np.maximum((errors**2).sum(axis=0), 1e-300)
            self._persistence = float(np.median((errors[1:] * errors[:-1]).sum(axis=0) / squares))

    def season(self, windows: list[Regressor]) -> list[Regressor]:
        calendar = self._calendar
        if not self._fine:
            return _trend_and_season(calendar, 0)
        most = _MOST_HARMONICS if _has_years(calendar, len(self._periods)) else 0
        candidates = [
            _trend_and_season(calendar, harmonics, dummies)
            for dummies in ([False] if calendar.unit == "week" else [False, True])
            for harmonics in range(most + 1)
        ]
        return min(candidates, key=lambda parts: self._criterion([*parts, *windows]))

    def windows(self, holiday: Holiday, others: list[Regressor]) -> list[Regressor]:
        calendar, criteria = self._calendar, {}
        holiday._require_dates(calendar)
        choices: Any = _WEEKLY_CHOICES if calendar.unit == "week" else _DAILY_CHOICES
        choices = choices if self._fine else _COARSE_CHOICES
        for edges in () if calendar.unit == "year" else choices:
            parts = [*others, HolidayWindows(holiday, edges=edges)]
            try:
                design = _matrix(parts, self._periods)
            except InputError:
                # A list of dates may cover the narrowest windows, but not the wider ones.
                if edges == choices[0]:
                    raise
                continue
            if independent_columns(design, LEAP_DAY).all():
                criteria[parts[-1]] = self._criterion(parts)
        if np.isfinite(min(criteria.values(), default=np.inf)):
            return [min(criteria, key=criteria.__getitem__)]
        warn(
            f"{holiday.name} is left out: in the training {calendar.units}, it does not occur, or "
            "its effect cannot be told apart from the other terms.",
            LeftOutWarning,
        )
        return []

    def _criterion(self, regressors: list[Regressor]) -> float:
        design, values = _matrix(regressors, self._periods), self._values
        if self._fine:
            design, values = (x[1:] - self._persistence * x[:-1] for x in (design, values))
        if len(design) <= design.shape[1] + 2:
            return np.inf
        # Rounding keeps a tie from hanging on noise.
        return round(_corrected_aic(design, values), 6)


def _holiday_weeks(train: pd.DataFrame, design: np.ndarray, holidays: Any) -> list[HolidayWeeks]:
    chosen = []
    for holiday in as_holidays(holidays):
        candidates = []
        for shifts in _SHIFTS:
            weeks, wider = _estimable_weeks(design, holiday, shifts, train.index)
            affordable = shifts == (0,) or _PERIODS_PER_TERM * wider.shape[1] <= len(train)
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
    return chosen


def _estimable_weeks(
    design: np.ndarray, holiday: Holiday, shifts: tuple[int, ...], months: pd.Index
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


def _errors(design: np.ndarray, values: np.ndarray) -> np.ndarray:
    return values - design @ np.linalg.lstsq(design, values)[0]


def _corrected_aic(design: np.ndarray, values: np.ndarray) -> float:
    periods, terms = design.shape
    variances = np.maximum((_errors(design, values) ** 2).mean(axis=0), 1e-300)
    return periods * np.log(variances).mean() + 2 * periods * (terms + 1) / (periods - terms - 2)


def space_time_options(series: int, dof: int, *, calendar: Calendar = MONTHLY) -> dict[str, Any]:
    """The weights, covariance and criterion that suit a space-time system of this size.

    With under five degrees of freedom for each series, the covariance is shrunk, with a warning.
    Correlation weights and AIC would then both reward a fit to noise, so they give way too.

    Parameters
    ----------
    series : int
        How many are estimated together.
    dof : int
        The training periods less the terms of the regression.
    calendar : Calendar, optional
        That of the data, if they are not monthly. It names the periods in the warning.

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
        f"With {series} series on the {max(dof, 0)} {calendar.units} that the regression leaves, "
        "their covariance is poorly known, so the space-time models shrink it. They also do "
        "without correlation weights, and choose by BIC."
    )
    return {"covariance": "shrunk", "weights": usual_weights("shrunk"), "criterion": "bic"}


def usual_weights(covariance: str) -> list[Weights]:
    return [Uniform()] if covariance == "shrunk" else [Uniform(), CrossCorrelation()]
