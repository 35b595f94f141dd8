"""What a holiday does to each series: in the data, and in a fitted regression."""

from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from gstarx.analysis.description import relative_to_level
from gstarx.data.calendars import MONTHLY, Calendar, calendar_of
from gstarx.data.holiday import Holiday, as_holiday
from gstarx.data.panel import LEVELS
from gstarx.errors import InputError, as_list
from gstarx.models.base import Fit
from gstarx.models.estimate_tables import join_tables
from gstarx.models.regression.holiday_weeks import HolidayWeeks, shift_names
from gstarx.models.regression.tsr import TSR
from gstarx.models.regression.windows import HolidayWindows


def holiday_profile(
    panel: pd.DataFrame,
    holiday: Holiday | str | Iterable[Any],
    shifts: int | Sequence[int] | None = None,
) -> pd.DataFrame:
    """Average `relative_to_level` in the periods around a holiday.

    Monthly data are split by the week of the month in which it starts: weeks 1 to 4 are the days
    1–7, 8–15, 16–23 and 24 to the end. The season is not taken out, so with few years an effect may
    be that of the time of year, or of the weekday. Yearly and undated data have no such profile.

    Parameters
    ----------
    panel : DataFrame
        A panel without empty cells, or a frame that `as_panel` accepts.
    holiday : str, Holiday or list of dates
        A name for `Holiday.named`, a holiday, or its dates or spans.
    shifts : int or list of int, optional
        The periods to look at: 0 is that of the holiday's first day, −1 the one before and 1 the
        one after. Among working days, the Monday stands for a weekend. By default a week of days on
        each side, two weeks, or one longer period.

    Returns
    -------
    DataFrame
        Columns: variable, location, effect, unit, shift, week (for monthly data only), and
        occurrences, the number of periods behind the mean. A week and shift that never occur in the
        panel get no row.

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
    holiday, (relative, unit) = as_holiday(holiday), relative_to_level(panel)
    calendar = calendar_of(relative.index)
    if calendar.season == 1:
        raise InputError(
            f"A holiday does not show in {calendar._adjective} data. Supply dated periods that are "
            "shorter than a year."
        )
    shifts = _usual_shifts(calendar) if shifts is None else as_list(shifts)
    if not shifts or not all(isinstance(shift, Integral) for shift in shifts):
        raise InputError(
            f"shifts are whole {calendar.units}, such as (-1, 0, 1), but are {shifts!r}."
        )
    dates, positions, parts = holiday.table(), calendar._positions(relative.index), []
    dates["position"] = calendar._holding(pd.PeriodIndex(dates["start"], freq="D"), "forward")
    groups = list(dates.groupby("week")) if calendar == MONTHLY else [(0, dates)]
    for shift in shifts:
        for week, group in groups:
            rows = relative[np.isin(positions, group["position"] + shift)]
            part = rows.mean().rename("effect").reset_index()
            part = part.assign(unit=unit, shift=shift, week=week, occurrences=len(rows))
            parts.append(part[part["occurrences"] > 0])
    return join_tables(parts).drop(columns=[] if calendar == MONTHLY else "week")


def _usual_shifts(calendar: Calendar) -> list[int]:
    reach = calendar.season if calendar._freq == "D" else 2 if calendar.unit == "week" else 1
    return list(range(-reach, reach + 1))


def holiday_effects(
    fit: Fit, holiday: HolidayWeeks | HolidayWindows, *, bootstrap: pd.DataFrame | None = None
) -> pd.DataFrame:
    """A holiday's coefficients in a fitted model, by week and shift, or by window.

    Unlike in `holiday_profile`, trend and season are taken out. `plot.holiday_effects` draws both.

    Parameters
    ----------
    fit : Fit
        Of a `TSR`, or of a model that builds on one.
    holiday : HolidayWeeks or HolidayWindows
        One of the regression's regressors.
    bootstrap : DataFrame, optional
        The result of ``fit.bootstrap()``. Adds its lower, upper and bootstrap_p_value, which
        `plot.holiday_effects` then draws.

    Returns
    -------
    DataFrame
        Columns: variable, location, week, shift, effect (on the regression's working scale),
        std_error, p_value, and occurrences, the number of training periods that it rests on. A
        term that the fit left out gets no row. For `HolidayWindows`, first_day and last_day,
        counted from the holiday's first day, take the place of week and shift.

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
    if not isinstance(fit, Fit) or not isinstance(holiday, HolidayWeeks | HolidayWindows):
        raise InputError(
            "Pass a fitted model and a HolidayWeeks, as in "
            "holiday_effects(regression.fit(train), regression.holidays[0]). A HolidayWindows "
            "will do too."
        )
    kind = type(holiday)
    calendar, regression = as_holiday(holiday.holiday), getattr(fit.model, "regression", fit.model)
    regressors = regression.regressors if isinstance(regression, TSR) else ()
    known = [as_holiday(each.holiday) for each in regressors if isinstance(each, kind)]
    if not (namesakes := [other for other in known if other.name == calendar.name]):
        raise InputError(
            f"This {fit.model.name} has no {kind.__name__} of {calendar.name}. Add them to its "
            "regression, and fit it again."
        )
    if (calendar.term_prefix, calendar.spans) not in [(o.term_prefix, o.spans) for o in namesakes]:
        raise InputError(
            f'The "{calendar.name}" of this {fit.model.name} is another calendar of the same name. '
            "Pass one of its regression's holidays."
        )
    design = TSR(holiday).design(fit.train.index)
    if isinstance(holiday, HolidayWindows):
        edges = np.array(holiday.edges)
        terms = pd.DataFrame(
            {"term": design.columns, "first_day": edges[:-1], "last_day": edges[1:] - 1}
        )
    else:
        terms = pd.DataFrame(
            (f"{calendar.term_prefix}_week{week}_{shift_names(shift)[0]}", week, shift)
            for shift in holiday.shifts
            for week in holiday.weeks
        ).set_axis(["term", "week", "shift"], axis=1)
    terms["occurrences"] = terms["term"].map((design != 0).sum())
    added = [] if bootstrap is None else ["lower", "upper", "bootstrap_p_value"]
    table = fit.coefficients if bootstrap is None else bootstrap
    if not isinstance(table, pd.DataFrame) or not {*fit.coefficients, *added} <= set(table):
        raise InputError("bootstrap must be the table that fit.bootstrap() returns.")
    effects = table.merge(terms, on="term").rename(columns={"estimate": "effect"})
    shown = [*terms.columns[1:3], "effect", "std_error", "p_value", "occurrences"]
    return effects[[*LEVELS, *shown, *added]]
