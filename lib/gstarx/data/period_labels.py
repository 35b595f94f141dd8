"""One period, as a user writes it in an argument or in params.yaml."""

import datetime as dt
import re
from typing import Any, TypeAlias

import pandas as pd

from gstarx.data.timestamps import month_doubt
from gstarx.errors import InputError, warn

# A label of a panel's index: a pd.Period, or an int where the rows have no dates.
Period: TypeAlias = Any
_YEAR_MONTH = re.compile(r"\d{4}-\d{1,2}(-\d{1,2}([ T].*)?)?")
_DAY = r"\d{4}-\d{1,2}-\d{1,2}"


def as_month(value: Any) -> pd.Period:
    """Read a date, a month or year-month text as a month.

    Unlike pandas, it does not guess at 2012, 2012Q4 or 01/12/2012.

    Parameters
    ----------
    value : str, date, Timestamp or Period
        Text must be year-month or year-month-day.

    Returns
    -------
    Period
        The month in which it lies, in its own time zone. A warning is given if it may be the
        start of the next month further east, as 17:00 UTC on the last day is in Jakarta.

    Examples
    --------
    >>> gx.as_month("2017-12-25")
    Period('2017-12', 'M')
    >>> gx.as_month("01/12/2012")
    Traceback (most recent call last):
    gstarx.errors.InputError: "01/12/2012" is not a month. Write it as year-month, such as 2017-12.
    """
    try:
        month = pd.Period(value, freq="M") if _YEAR_MONTH.fullmatch(str(value).strip()) else pd.NaT
    except (ValueError, TypeError):
        month = pd.NaT
    if month is pd.NaT:
        raise InputError(f'"{value}" is not a month. Write it as year-month, such as 2017-12.')
    if doubt := month_doubt([value]):
        warn(doubt)
    return month


def as_period(value: Any, example: str = "2017-12 or 2017-12-31") -> Period:
    """A period as long as it is written, before any calendar is known. A whole number stays one."""
    if isinstance(value, pd.Period):
        return value
    text = str(value).strip().upper()
    try:
        if re.fullmatch(r"-?\d+", text):
            return int(text)
        if re.fullmatch(r"\d{4}-\d{1,2}", text):
            return pd.Period(text, "M")
        if day := re.fullmatch(rf"({_DAY})([ T].*)?", text):
            return pd.Period(day[1], "D")
        if ends := re.fullmatch(f"({_DAY})/({_DAY})", text):
            first, last = pd.Timestamp(ends[1]), pd.Timestamp(ends[2])
            if (last - first).days == 6:
                return pd.Period(last, pd.offsets.Week(weekday=last.weekday()))
        if week := re.fullmatch(r"(\d{4})-?W(\d{1,2})", text):
            return pd.Period(dt.date.fromisocalendar(int(week[1]), int(week[2]), 1), "W")
        if quarter := re.fullmatch(r"(\d{4})[- ]?Q([1-4])", text):
            return pd.Period(f"{quarter[1]}Q{quarter[2]}", "Q")
        if half := re.fullmatch(r"(\d{4})[- ]?[HS]([12])", text):
            return pd.Period(f"{half[1]}-{6 * int(half[2]) - 5}", "6M")
    except ValueError:
        pass
    raise InputError(f'"{value}" is not a period. Write it with the year first, as {example}.')
