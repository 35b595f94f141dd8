"""Midnights that were stored in another time zone, and so fall on the day before.

The start of July in Jakarta is 17:00 on 30 June in UTC. Nothing in a timestamp says whether that
or the end of June was meant, so it is read as written, and the user is told.
"""

import calendar
import re
from collections.abc import Iterable, Sequence

import pandas as pd

_TIME = re.compile(
    r"\d(?:t|,? )(?P<hour>\d\d?)[:.](?P<minute>\d\d)(?:[:.]00(?:[.,]0+)?)? ?(?P<half>[ap]m)? ?"
    r"(?P<zone>z|utc|wib|wita?|[+-]\d\d(?::?\d\d)?)?$"
)
_ANY_TIME = re.compile(r"\d:\d\d")
_LAST_HOUR = re.compile(r"[T ]23:[03]0[:.0]*$")
_HOURS_AHEAD_OF_UTC = {"": 0, "z": 0, "utc": 0, "wib": 7, "wita": 8, "wit": 9}
_FURTHEST_AHEAD = 14
_OFFICE_HOURS = (8, 17)
_REMEDY = (
    'save local dates, as pd.to_datetime(dates, utc=True).tz_convert("Asia/Jakarta") gives them. '
    "If not, leave the time out."
)


def month_doubt(stamps: Iterable[object], days: Iterable[Sequence[int]] | None = None) -> str:
    """What to tell the user if these may all be starts of months, read a month early; or "".

    `days` has the year, month and day of each, if they are not written in that order.
    """
    texts = _if_all_midnights(stamps)
    if not texts:
        return ""
    if days is None:
        moments = [pd.to_datetime(text, errors="coerce") for text in texts]
        days = [(at.year, at.month, at.day) if pd.notna(at) else (0, 1, 0) for at in moments]
    for text, (year, month, day) in zip(texts, days, strict=True):
        last = calendar.monthrange(year if year > 99 else 2000 + year, month)[1]
        if day != (last if _ends_the_day_elsewhere(text) else 1):
            return ""
    return (
        f'"{next(filter(_ends_the_day_elsewhere, texts))}" was read as a day of that month. If it '
        f"is midnight of the next month in your time zone, every month is one too early: {_REMEDY}"
    )


def day_doubt(stamps: Iterable[object]) -> str:
    """What to tell the user if these may all be starts of days, read a day early; or ""."""
    texts = _if_all_midnights(stamps)
    if not texts:
        return ""
    return (
        f'"{next(filter(_ends_the_day_elsewhere, texts))}" was read as that day. If it is midnight '
        f"of the next day in your time zone, every date is one day too early: {_REMEDY}"
    )


def _if_all_midnights(stamps: Iterable[object]) -> list[str]:
    """The stamps as text, if some are midnights further east and the rest begin their day.

    Both kinds occur together where a zone is ahead of UTC in summer only.
    """
    texts, shifted = [], False
    for text in map(str, stamps):
        if _ends_the_day_elsewhere(text):
            # Without a zone, 23:00 is more likely the day's last hour than a midnight at UTC+1.
            shifted = shifted or not _LAST_HOUR.search(text)
        elif _ANY_TIME.search(text) and (_clock(text) or (None,))[0] != 0:
            return []
        texts.append(text)
    return texts if shifted else []


def _ends_the_day_elsewhere(text: str) -> bool:
    if not (clock := _clock(text)):
        return False
    hour, ahead = clock
    # Someone who states a zone other than UTC may well mean the close of business there.
    if hour == 0 or (ahead and _OFFICE_HOURS[0] <= hour <= _OFFICE_HOURS[1]):
        return False
    zone = ahead + 24 - hour
    return zone <= _FURTHEST_AHEAD and (zone % 0.5 == 0 or zone == 5.75)  # Nepal.


def _clock(text: str) -> tuple[float, float] | None:
    """The time of day and its zone's lead on UTC, in hours, if the time is a whole minute."""
    if not (time := _TIME.search(text.strip().lower())):
        return None
    hour, zone = int(time["hour"]), time["zone"] or ""
    if time["half"]:
        hour = hour % 12 + (12 if time["half"] == "pm" else 0)
    if zone in _HOURS_AHEAD_OF_UTC:
        ahead = float(_HOURS_AHEAD_OF_UTC[zone])
    else:
        ahead = int(zone[:3]) + int(zone[0] + (zone[3:].lstrip(":") or "0")) / 60
    return hour + int(time["minute"]) / 60, ahead
