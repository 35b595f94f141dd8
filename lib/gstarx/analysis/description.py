"""Descriptive tables. They summarise and never quote an observation, so they can be published."""

from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from gstarx.analysis.regressed import Regressors, regress_together
from gstarx.data.holiday import Holiday, as_holiday
from gstarx.data.panel import LEVELS, as_panel
from gstarx.errors import InputError, as_list
from gstarx.models.base import Fit
from gstarx.models.estimate_tables import join_tables
from gstarx.models.regression.holiday_weeks import HolidayWeeks, shift_names
from gstarx.models.regression.transforms import SEASON
from gstarx.models.regression.tsr import TSR
from gstarx.models.residual_space import autocorrelation_moments, autocorrelations, standardised


def describe(panel: pd.DataFrame) -> pd.DataFrame:
    """Summarise each series: its level, spread and skewness, and its extremes.

    An extreme is given by its month and a rounded z = (y − mean) / standard deviation. No
    observation is quoted, so the table can be published for data that cannot.

    Parameters
    ----------
    panel : DataFrame
        A panel without empty cells, or a frame that `as_panel` accepts.

    Returns
    -------
    DataFrame
        Columns: variable, location, mean, std_dev (with divisor n − 1), skewness (adjusted for
        the sample's size), lowest_month, lowest_z, highest_month, highest_z.

    Examples
    --------
    >>> table = gx.describe(gx.load_tourists())
    >>> table[["location", "mean", "std_dev", "highest_month", "highest_z"]].round(2)
             location      mean  std_dev highest_month  highest_z
    0  Soekarno-Hatta  18087.11  2819.11       2018-08       3.05
    1      Ngurah Rai  18952.85  4585.02       2017-08       3.88
    2          Juanda    537.18   118.62       2013-09       2.86
    3       Kualanamu    161.32    58.85       2013-08       2.93
    """
    panel = as_panel(panel)
    mean, spread = panel.mean(), panel.std()
    columns = {
        "mean": mean,
        "std_dev": spread,
        "skewness": panel.skew(),
        "lowest_month": panel.idxmin().astype(str),
        "lowest_z": ((panel.min() - mean) / spread).round(2),
        "highest_month": panel.idxmax().astype(str),
        "highest_z": ((panel.max() - mean) / spread).round(2),
    }
    return pd.DataFrame(columns).reset_index()


def yearly_totals(panel: pd.DataFrame) -> pd.DataFrame:
    """Sum each series by calendar year. Incomplete years are left out.

    Parameters
    ----------
    panel : DataFrame
        A panel without empty cells, or a frame that `as_panel` accepts.

    Returns
    -------
    DataFrame
        Columns: year, variable, location, total.

    Examples
    --------
    >>> gx.yearly_totals(gx.load_tourists()).head(2)
       year  variable        location     total
    0  2012  Arrivals  Soekarno-Hatta  196849.0
    1  2013  Arrivals  Soekarno-Hatta  221486.0
    """
    panel = as_panel(panel)
    years = panel.groupby(panel.index.year.rename("year"))
    totals = years.sum()[years.size() == SEASON]
    return totals.melt(ignore_index=False, value_name="total").reset_index()


def relative_to_level(panel: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """Measure each month against the level around it, which leaves season and holidays in view.

    The level is the mean of the 13 months centred on the month, or near the panel's ends of as
    many of them as there are. The distance from it is::

        100 · (y / level − 1)     if no value is negative and every level is above zero
        (y − level) / s           otherwise, with s the series' standard deviation

    Parameters
    ----------
    panel : DataFrame
        A panel without empty cells, or a frame that `as_panel` accepts.

    Returns
    -------
    relative : DataFrame
        A panel of the distances.
    unit : {"percent", "standard deviations"}
        Which formula was used. It is the same for all series.

    Examples
    --------
    >>> relative, unit = gx.relative_to_level(gx.load_tourists())
    >>> unit
    'percent'
    >>> relative.loc["2017-06":"2017-08"].round(1)
    variable       Arrivals
    location Soekarno-Hatta Ngurah Rai Juanda Kualanamu
    month
    2017-06           -28.4        0.4  -25.4     -25.7
    2017-07            17.3       19.1   45.1       5.2
    2017-08            29.5       76.4   57.0      44.4
    """
    panel = as_panel(panel)
    level = panel.rolling(SEASON + 1, center=True, min_periods=1).mean()
    if (level > 0).all(axis=None) and (panel >= 0).all(axis=None):
        return 100 * (panel / level - 1), "percent"
    # A series that never changes is always at its level.
    spread = panel.std().where(panel.nunique() > 1, float("inf"))
    return (panel - level) / spread, "standard deviations"


def holiday_profile(
    panel: pd.DataFrame,
    holiday: Holiday | str | Iterable[Any],
    shifts: int | Sequence[int] = (-1, 0, 1),
) -> pd.DataFrame:
    """Average `relative_to_level` around a holiday, by the week of the month in which it starts.

    Weeks 1 to 4 are the days 1–7, 8–15, 16–23 and 24 to the end. The season is not taken out, so
    with few years an effect may be that of the calendar month.

    Parameters
    ----------
    panel : DataFrame
        A panel without empty cells, or a frame that `as_panel` accepts.
    holiday : str, Holiday or list of dates
        A name for `Holiday.named`, a holiday, or its dates or spans.
    shifts : int or list of int, default (-1, 0, 1)
        The months to look at: 0 is the holiday's own, −1 the one before and 1 the one after.

    Returns
    -------
    DataFrame
        Columns: variable, location, effect, unit, shift, week, and occurrences, the number of
        months behind the mean. A week and shift that never occur in the panel get no row.

    Examples
    --------
    >>> profile = gx.holiday_profile(gx.load_tourists(), "eid_al_fitr", shifts=0)
    >>> profile.query("location == 'Juanda'").round(1)
        variable location  effect     unit  shift  week  occurrences
    2   Arrivals   Juanda    -1.1  percent      0     1            1
    6   Arrivals   Juanda   -13.2  percent      0     2            2
    10  Arrivals   Juanda   -20.2  percent      0     3            2
    14  Arrivals   Juanda   -23.2  percent      0     4            2
    """
    holiday, shifts = as_holiday(holiday), as_list(shifts)
    if not shifts or not all(isinstance(shift, Integral) for shift in shifts):
        raise InputError(f"shifts are whole months, such as (-1, 0, 1), but are {shifts!r}.")
    relative, unit = relative_to_level(panel)
    parts = []
    for shift in shifts:
        for week, dates in holiday.table().groupby("week"):
            rows = relative[relative.index.isin(dates["month"] + shift)]
            part = rows.mean().rename("effect").reset_index()
            part = part.assign(unit=unit, shift=shift, week=week, occurrences=len(rows))
            parts.append(part[part["occurrences"] > 0])
    return join_tables(parts)


def holiday_effects(
    fit: Fit, holiday: HolidayWeeks, *, bootstrap: pd.DataFrame | None = None
) -> pd.DataFrame:
    """A holiday's coefficients in a fitted model, by week and shift.

    Unlike in `holiday_profile`, trend and season are taken out. `plot.holiday_effects` draws both.

    Parameters
    ----------
    fit : Fit
        Of a `TSR`, or of a model that builds on one.
    holiday : HolidayWeeks
        One of the regression's `holidays`.
    bootstrap : DataFrame, optional
        The result of ``fit.bootstrap()``. Adds its lower, upper and bootstrap_p_value, which
        `plot.holiday_effects` then draws.

    Returns
    -------
    DataFrame
        Columns: variable, location, week, shift, effect (on the regression's working scale),
        std_error, p_value, and occurrences, the number of training months that it rests on. A
        term that the fit left out gets no row.

    Examples
    --------
    >>> eid = gx.HolidayWeeks("eid_al_fitr")
    >>> fit = gx.TSR(gx.Trend(), gx.Months(), eid).fit(gx.load_tourists())
    >>> effects = gx.holiday_effects(fit, eid).query("location == 'Juanda'")
    >>> effects[["week", "effect", "std_error", "occurrences"]].round()
        week  effect  std_error  occurrences
    8      1   -87.0       81.0            1
    9      2  -133.0       56.0            2
    10     3  -269.0       57.0            2
    11     4  -145.0       57.0            2
    """
    if not isinstance(fit, Fit) or not isinstance(holiday, HolidayWeeks):
        raise InputError(
            "Pass a fitted model and a HolidayWeeks, as in "
            "holiday_effects(regression.fit(train), regression.holidays[0])."
        )
    calendar, regression = holiday.calendar, getattr(fit.model, "regression", fit.model)
    known = [weeks.calendar for weeks in regression.holidays] if isinstance(regression, TSR) else []
    if not (namesakes := [other for other in known if other.name == calendar.name]):
        raise InputError(
            f"This {fit.model.name} has no HolidayWeeks of {calendar.name}. Add them to its "
            "regression, and fit it again."
        )
    if (calendar.term_prefix, calendar.spans) not in [(o.term_prefix, o.spans) for o in namesakes]:
        raise InputError(
            f'The "{calendar.name}" of this {fit.model.name} is another calendar of the same name. '
            "Pass one of its regression's holidays."
        )
    terms = pd.DataFrame(
        (f"{calendar.term_prefix}_week{week}_{shift_names(shift)[0]}", week, shift)
        for shift in holiday.shifts
        for week in holiday.weeks
    ).set_axis(["term", "week", "shift"], axis=1)
    terms["occurrences"] = terms["term"].map(TSR(holiday).design(fit.train.index).sum().astype(int))
    added = [] if bootstrap is None else ["lower", "upper", "bootstrap_p_value"]
    table = fit.coefficients if bootstrap is None else bootstrap
    if not isinstance(table, pd.DataFrame) or not {*fit.coefficients, *added} <= set(table):
        raise InputError("bootstrap must be the table that fit.bootstrap() returns.")
    effects = table.merge(terms, on="term").rename(columns={"estimate": "effect"})
    shown = ["week", "shift", "effect", "std_error", "p_value", "occurrences"]
    return effects[[*LEVELS, *shown, *added]]


def location_correlations(
    panel: pd.DataFrame, *, p_values: bool = False, design: Regressors | None = None
) -> pd.DataFrame:
    """Pearson's correlation of each two locations in the same month, within each variable.

    A shared trend or season makes these high. Pass a regression's residuals to see what is left.

    Parameters
    ----------
    panel : DataFrame
        A panel without empty cells, or a frame that `as_panel` accepts.
    p_values : bool, default False
        Add the two-sided p-value of the t test of no correlation. Without `design` it is the
        textbook's, which takes the months as independent, and is far too small for series with a
        trend, a season or autocorrelation.
    design : RegressionFit or DataFrame, optional
        A regression, as in `adf`. The correlations are then those of its residuals. The t test
        counts off the regressors, and divides the months left by Bartlett's 1 + 2 Σ rᵢ(k) rⱼ(k),
        with r the two series' autocorrelations. The residuals must be stationary.

    Returns
    -------
    DataFrame
        Columns: variable, location, other, correlation, and p_value if asked for. Each pair
        appears in both orders. The correlation of a constant series is empty.

    Examples
    --------
    >>> gx.location_correlations(gx.load_tourists()).head(3).round(2)
       variable        location       other  correlation
    0  Arrivals  Soekarno-Hatta  Ngurah Rai         0.50
    1  Arrivals  Soekarno-Hatta      Juanda         0.52
    2  Arrivals  Soekarno-Hatta   Kualanamu         0.33
    """
    panel = as_panel(panel)
    if design is None:
        values, dof = standardised(panel.to_numpy()), np.full((panel.shape[1],) * 2, len(panel) - 1)
    else:
        values, dof = _regressed(panel, design)
    matrix = pd.DataFrame(values, columns=panel.columns).corr()
    keys = list(matrix.columns)
    rows = [
        (*keys[row], keys[column][1], value, dof[row, column])
        for (row, column), value in np.ndenumerate(matrix.to_numpy())
        if row != column and keys[row][0] == keys[column][0]
    ]
    table = pd.DataFrame(rows, columns=[*LEVELS, "other", "correlation", "dof"])
    table = table.astype({"correlation": float, "dof": float})
    if p_values:
        if len(panel) < 3:
            raise InputError(f"Too few months: the p-values need 3, and have {len(panel)}.")
        # The t test with one degree of freedom less, in a form that allows a correlation of ±1.
        unexplained = (1 - table["correlation"] ** 2).clip(lower=0)
        table["p_value"] = special.betainc((table["dof"] - 1) / 2, 0.5, unexplained)
    return table.drop(columns="dof")


def _regressed(panel: pd.DataFrame, design: Regressors) -> tuple[np.ndarray, np.ndarray]:
    """The residuals, and for each pair the number of independent months that they are worth."""
    varying = np.ptp(panel.to_numpy(), axis=0) > 0
    values, dof = np.zeros(panel.shape), np.full((panel.shape[1],) * 2, np.nan)
    if varying.any():
        group = regress_together(panel.loc[:, varying], design, 4, "the correlation of residuals")
        lags = max(min(SEASON, group.dof // 4), 1)
        bias = autocorrelation_moments(group.basis, np.ones(len(panel), bool), lags)[0]
        own = autocorrelations(group.residuals, lags) - bias[:, None]
        values[:, varying] = group.residuals
        # Chance products of small autocorrelations must not add months.
        dof[np.ix_(varying, varying)] = np.maximum(
            group.dof / np.maximum(1 + 2 * own.T @ own, 1), 2
        )
    return values, dof
