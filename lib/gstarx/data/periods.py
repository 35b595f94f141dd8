"""Row labels as periods: the frequency that dates imply, or that text spells out."""

import warnings

import numpy as np
import pandas as pd

from gstarx.data.calendars import (
    DAILY,
    HALF_YEARLY,
    MONTHLY,
    QUARTERLY,
    UNDATED,
    WEEKLY,
    YEARLY,
    Calendar,
    calendar_of,
)
from gstarx.data.period_labels import as_period
from gstarx.data.timestamps import day_doubt, month_doubt
from gstarx.errors import InputError, listing, warn

_MONTH = r"\d{4}-(0[1-9]|1[0-2])"
_SHORTEST_MONTH = 28


def as_periods(index: pd.Index, calendar: Calendar | None = None) -> pd.Index:
    """Read row labels as the index of a panel. Some periods may be skipped, but none repeated.

    Give the `calendar` whenever it is known, since a few labels may not show it.
    """
    if index.nlevels > 1:
        raise InputError("The rows have several levels of labels. Label them by their period.")
    if index.hasnans:
        raise InputError(f"A row has no {(calendar or MONTHLY).unit}. Give it one, or remove it.")
    periods = _read(index, calendar)
    found = calendar_of(periods)
    if calendar is None:
        calendar = found
    elif (found._freq, found._phase) != (calendar._freq, calendar._phase) and len(periods):
        if found.unit == calendar.unit and found._freq != calendar._freq and found.unit != "week":
            raise InputError(
                f'The rows are {found.units} of the kind "{found._freq}", where "{calendar._freq}" '
                "is needed. If their labels are right, as after from_long, pass them as text: "
                f"frame.rename(index=str). Otherwise supply the same {calendar.units}."
            )
        raise InputError(
            f"The rows are {found.units}, such as {periods[0]}, where {calendar.units} such as "
            f"{calendar._example} are needed. Supply {calendar._adjective} data."
        )
    if periods.has_duplicates:
        hours = calendar._freq == "D" and index.is_unique
        raise InputError(
            f"Repeated {calendar.unit}: {listing(periods[periods.duplicated()].unique())}. Keep "
            f"one row for each {calendar.unit}; finer data must be summed or averaged first."
            + (" To keep hours, number the rows, by frame.reset_index(drop=True)." if hours else "")
        )
    return periods if periods.name == calendar.column else periods.rename(calendar.column)


def _read(index: pd.Index, calendar: Calendar | None) -> pd.Index:
    loose_periods = index.dtype == object and index.inferred_type == "period"
    if loose_periods or isinstance(index, pd.CategoricalIndex):
        index = pd.Index([*index], name=index.name)  # As text, they would lose their fiscal year.
    if index.dtype.kind == "f" and np.isfinite(index).all() and (index.to_numpy() % 1 == 0).all():
        index = index.astype(np.int64)
    if isinstance(index, pd.PeriodIndex):
        periods = _without_business_days(index)
        if calendar == UNDATED and periods.freqstr == YEARLY._freq:
            return pd.Index(periods.year, np.int64)  # from_long takes row 1500 for a year.
        return periods
    if isinstance(index, pd.DatetimeIndex):
        return _from_dates(index, index.tz_localize(None).to_period("D"), calendar)
    texts = index.astype(str)
    if texts.str.fullmatch(_MONTH).all():
        days = _as_days(texts + "-01")
        finer = calendar is not None and (calendar.per_year or np.inf) > MONTHLY.season
        return days.asfreq("M") if finer else _from_dates(texts, days, calendar)
    if texts.str.fullmatch(_MONTH + r"-\d\d([ T].*)?").all():
        return _from_dates(texts, _as_days(texts.str[:10]), calendar)
    if texts.str.fullmatch(r"-?\d{1,18}").all():
        # As text, 2019 is a year. As a number it counts, which forecasts the same.
        written_years = index.dtype.kind not in "iu" and texts.str.fullmatch(r"[12]\d{3}").all()
        if calendar.unit == "year" if calendar else written_years:
            return pd.PeriodIndex(texts, freq=(calendar or YEARLY)._freq)
        return pd.Index(texts.astype(np.int64))
    return _from_labels(texts, calendar)


def _without_business_days(index: pd.PeriodIndex) -> pd.PeriodIndex:
    if not isinstance(index.freq, pd.offsets.BusinessDay):
        return index
    with warnings.catch_warnings(action="ignore", category=FutureWarning):
        return index.asfreq("D")


def _as_days(texts: pd.Index) -> pd.PeriodIndex:
    dates = pd.to_datetime(texts, format="%Y-%m-%d", errors="coerce")
    if dates.hasnans:
        raise InputError(f'The row label "{texts[dates.isna()][0]}" is no date. Correct it.')
    return dates.to_period("D")


def _from_labels(texts: pd.Index, calendar: Calendar | None) -> pd.Index:
    periods = []
    for text in texts:
        try:
            periods.append(as_period(text))
        except InputError:
            raise InputError(
                f'The row label "{text}" is not a {calendar.unit if calendar else "period"}. Label '
                "the rows with a PeriodIndex, with dates, with text such as 2017-12 or 2017Q4, or "
                "with consecutive integers."
            ) from None
    kinds = [getattr(period, "freqstr", "") for period in periods]
    if other := next((row for row, kind in enumerate(kinds) if kind != kinds[0]), 0):
        raise InputError(
            f'The row labels "{texts[0]}" and "{texts[other]}" are not of one kind. Mend one.'
        )
    found = pd.Index(periods)
    if calendar is not None and "Q" in kinds[0] and "Q" in calendar._freq:
        return pd.PeriodIndex(found.astype(str), freq=calendar._freq)
    return found


def _from_dates(written: pd.Index, days: pd.PeriodIndex, calendar: Calendar | None) -> pd.Index:
    calendar = calendar or _implied(days, written)
    if not calendar._dated or calendar._freq == "D":
        doubt, periods = day_doubt(written), days
    else:
        positions = calendar._holding(days)
        periods = calendar._at(positions)
        if calendar.unit == "week":
            # A day too early matters only where the next day starts another week.
            doubt = day_doubt(written[calendar._holding(days + 1) > positions])
        else:
            doubt = month_doubt(written)
    if doubt:
        warn(doubt)
    return periods


def _implied(days: pd.PeriodIndex, written: pd.Index) -> Calendar:
    """The calendar whose step lies between most of the dates."""
    steps = np.diff(np.unique(days.asi8))
    if not len(steps):
        if written.nunique() > 1:
            return DAILY  # Hours of one day.
        if written.name != "period":
            return MONTHLY
        return HALF_YEARLY if len(str(written[0])) == len("2019-07") else DAILY
    usual, months = np.quantile(steps, 0.5, method="lower"), days.asfreq("M").asi8
    if usual <= 4:
        return DAILY
    if 6 <= usual <= 8:
        return WEEKLY
    four_weeks = (steps == _SHORTEST_MONTH).all()
    if (usual < _SHORTEST_MONTH or four_weeks) and len(np.unique(months)) < len(months):
        raise InputError(
            f"Most dates lie {usual} days apart, which is no day, week or month. Sum or average "
            "them to months, or number the rows, by frame.reset_index(drop=True)."
        )
    step = np.gcd.reduce(np.diff(np.unique(months)))
    longer = (c for c in (YEARLY, HALF_YEARLY, QUARTERLY) if step * c.season % MONTHLY.season == 0)
    return next(longer, MONTHLY)
