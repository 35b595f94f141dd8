"""Numbers that measure nothing: counters, copies of the date, and dummies.

A real series may resemble any of them, so the contents must be exact. The less that the name and
the position say, the more periods it takes.
"""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gstarx.data.reading import vocabulary
from gstarx.data.reading.coordinates import role_by_name
from gstarx.data.reading.margins import as_numbers
from gstarx.data.reading.roles import Role
from gstarx.data.reading.steps import MONTHS_IN, PERIOD, months_of, per_year, starts_of, weekdays

COUNTER = Role("other", "is a running count")
DUMMY = Role("other", f"is an explanatory dummy, zero but in certain {PERIOD}s")
_MONTH = Role("time", "repeats the month's number")
_FORMULA = Role("other", "is a trend or a wave, computed from the date")
_STRAIGHT = (COUNTER, _MONTH, _FORMULA)
_SAMPLE, _ENOUGH, _MOST_STEPS = 36, 10, 10
_EXCEL_1970 = 25569
_ROW_NUMBERS = re.compile(r"(Unnamed: 0|X)(\.\d)*|\.\.\.\d|index|level_0")


@dataclass(frozen=True)
class Candidate:
    """The cells under one name, in the file's order, each with its period, series and position."""

    name: str
    cells: np.ndarray
    periods: np.ndarray
    # A day of each period, and what a period is.
    days: np.ndarray
    unit: str
    groups: np.ndarray
    positions: np.ndarray
    # Whether it stands before the periods or the series, as row numbers do.
    leads: bool = False
    # Whether the file itself lists it among the places.
    is_place: bool = False
    is_row: bool = False

    @cached_property
    def sample(self) -> np.ndarray:
        """The first numbers of the first series, in the order of time."""
        own = np.flatnonzero(self.groups == self.groups[0])
        own = own[np.argsort(self.periods[own], kind="stable")]
        numbers = as_numbers(self.cells[own[self.cells[own] != ""][:_SAMPLE]])
        return numbers[~np.isnan(numbers)]

    @cached_property
    def steps(self) -> int:
        """How many different steps it takes. A measured series takes many."""
        return len(np.unique(np.diff(self.sample).round(6)))

    @property
    def may_be_computed(self) -> bool:
        """A first look, which spares most series the full tests. A logarithm starts at 0."""
        squares = len(np.unique(np.diff(self.sample, 2))) == 1
        rises = (np.diff(self.sample) >= 0).all()
        return bool(self.steps <= _MOST_STEPS or squares or (rises and self.sample[0] == 0))

    @property
    def is_line(self) -> bool:
        return self.steps <= 1 and len(set(self.cells)) > 0.9 * len(set(self.periods))

    @property
    def is_small(self) -> bool:
        """Whether it is a count of rare things."""
        numbers = self.sample
        counts = (numbers % 1 == 0).all() and np.abs(numbers).max(initial=0) <= 12
        return bool(numbers.any() and (counts or (numbers == 0).mean() >= 0.5))


def helpers_among(candidates: list[Candidate]) -> tuple[dict[int, Role], dict[int, Role]]:
    """The helpers by position, and the series that only resemble one. A series always remains."""
    verdicts = {i: found for i, one in enumerate(candidates) if (found := _judge(one))}
    measured = [i for i, one in enumerate(candidates) if i not in verdicts and one.sample.size]
    series = [candidates[i] for i in measured]
    # Beside straight lines a counter is one more line, and beside rare events a dummy is one more.
    lines = all(one.is_line for one in series)
    rare = any(one.is_small for one in series)
    rare |= sum(weight == "loose" for _, weight in verdicts.values()) > 1
    helpers, doubts = {}, {}
    for i, (role, weight) in verdicts.items():
        alike = (rare or not series) if role == DUMMY else (lines and role in _STRAIGHT)
        if weight == "loose" and not alike:
            # Dummies stand before or after a list of places, and are not called "Kota ...".
            amid = len(measured) > 2 and measured[0] < i < measured[-1]
            weight = "doubt" if amid or vocabulary.LOCATION.begin(candidates[i].name) else weight
        if weight == "named" or not (alike or weight == "doubt"):
            helpers[i] = role
        elif series and (not alike or weight == "exact"):
            doubts[i] = role
    if not any(one.sample.size for i, one in enumerate(candidates) if i not in helpers):
        return {}, {}
    return helpers, doubts


def _judge(one: Candidate) -> tuple[Role, str] | None:
    """The role, and its weight: named (the name agrees), exact, loose, or only a doubt."""
    name = one.name
    counted = name in vocabulary.COUNTER or name in vocabulary.CODE or name in ("", "#")
    timed = any(w.occur_in(name) for w in (vocabulary.YEAR, vocabulary.MONTH, vocabulary.DATE))
    event, described = vocabulary.EVENT.occur_in(name), role_by_name(name)
    if not (
        counted or event or one.leads or vocabulary.CALENDAR.occur_in(name) or one.may_be_computed
    ):
        return None
    numbers = as_numbers(one.cells)
    seen = ~np.isnan(numbers)
    values, periods, groups = numbers[seen], one.periods[seen], one.groups[seen]
    length = len(np.unique(periods))
    if described and values.size and _is_constant(values, groups):
        return described, "named"
    if length >= 3 and seen.mean() > 0.9:
        enough = length >= _ENOUGH
        part = None if one.unit == "period" else _part_of_date(values, one.days[seen], one.unit)
        if part and (enough or timed or values.min() > 1000):
            named = timed or vocabulary.CALENDAR.occur_in(name)
            return Role("time", f"repeats the {part}"), "named" if named else "exact"
        # Row numbers that pandas or R saved keep the gaps of the rows that were filtered out.
        saved = one.leads and _ROW_NUMBERS.fullmatch(name) and not (values % 1).any()
        if saved and (name.startswith("Unnamed") or (enough and (np.diff(values) > 0).all())):
            return COUNTER, "named"
        start = _start_of_count(values, periods, groups, one.positions[seen])
        if start is not None and (counted or timed):
            return COUNTER, "named" if start <= 1 else "exact"
        if start is not None and (enough or (one.leads and start <= 1)):
            return COUNTER, "exact" if start <= 1 or one.leads else "doubt"
        if length > 12 and one.leads and groups.any() and np.ptp(values) == 0:
            return Role("other", "is the same in every row"), "exact"
        if length > 12 and _is_formula(values, periods, one.unit):
            return _FORMULA, "exact"
    weight = _as_dummy(one, numbers, event=event)
    return (DUMMY, weight) if weight else None


def _is_constant(values: np.ndarray, groups: np.ndarray) -> bool:
    _, first, group = np.unique(groups, return_index=True, return_inverse=True)
    return bool(len(first) < len(values) and (values == values[first][group]).all())


def _part_of_date(values: np.ndarray, at: np.ndarray, unit: str) -> str | None:
    months = months_of(at)
    year, month = months // 12 + 1970, months % 12 + 1
    first, after = starts_of(months), starts_of(months + 1)
    quarter, days = (month + 2) // 3, after - first
    # The least and the greatest value that each form can have in its month.
    forms = [
        ("year", year, year),
        ("month's number", month, month),
        ("quarter", quarter, quarter),
        ("quarter", year * 10 + quarter, year * 10 + quarter),
        ("number of days in the month", days, days),
        ("date", year * 100 + month, year * 100 + month),
        ("date", month * 10_000 + year, month * 10_000 + year),
        ("date", year * 10_000 + month * 100 + 1, year * 10_000 + month * 100 + 31),
        ("date", year + month / 100 - 1e-6, year + month / 100 + 1e-6),
        ("date as a decimal year", year + (month - 1) / 12 - 0.051, year + month / 12 + 0.051),
        ("date as a count of days", first + _EXCEL_1970, after + _EXCEL_1970),
        ("date as a count of seconds", (first - 1) * 86_400, after * 86_400),
    ]
    if np.ptp(values) > 0:
        half = (month + 5) // 6
        january = starts_of(months - months % 12)
        forms += [
            ("year", year % 100, year % 100),
            ("year", year - 1900, year - 1900),
            ("half of the year", half, half),
            *(("day of the year", d, d) for d in (first - january + 1, after - january)),
        ]
        if unit not in MONTHS_IN:
            weekday, thursday = weekdays(at), at - weekdays(at) + 3
            week = (thursday - starts_of(months_of(thursday) // 12 * 12)) // 7 + 1
            forms += [
                ("day of the month", at - first + 1, at - first + 1),
                ("day of the year", at - january + 1, at - january + 1),
                ("week's number", week, week),
                *(
                    ("day of the week", d, d)
                    for base in (weekday, (weekday + 1) % 7)
                    for d in (base, base + 1)
                ),
            ]
    if unit == "year":
        # Every year has the same first month.
        forms = [form for form in forms if np.ptp(form[1])]
    fitting = (name for name, low, high in forms if ((values >= low) & (values <= high)).all())
    return next(fitting, None)


def _is_formula(values: np.ndarray, periods: np.ndarray, unit: str) -> bool:
    """The terms of a regression: time around its middle, its square or logarithm, or a wave."""
    t = periods - periods.min() + 1
    on = values != 0
    # A trend that an intervention switches on.
    if len(np.unique(t[on])) >= _ENOUGH and not on.all() and (values == t * on).all():
        return True
    small = np.abs(values).max() <= 1
    centred = t - (t.max() + 1) / 2
    forms = [centred, 2 * centred, centred**2, 4 * centred**2, np.log(t), np.log10(t)]
    forms += [
        wave(2 * np.pi / cycle * harmonic * count)
        for cycle in {
            per_year(unit),
            {"day": 7, "working day": 5, "week": 52}.get(unit, per_year(unit)),
        }
        for wave in (np.sin, np.cos)
        for harmonic in (1, 2, 3, 4, 5)
        for count in (t, t - 1, periods, periods + 1)
        if small and 2 * harmonic < cycle
    ]
    return any(np.abs(values - form).max() < 0.0051 for form in forms)


def _start_of_count(
    values: np.ndarray, periods: np.ndarray, groups: np.ndarray, positions: np.ndarray
) -> float | None:
    """Where it starts, if it counts the rows or the periods: throughout, or anew in each series."""
    if (values % 1 != 0).any() or values.min() < 0:
        return None
    low, steps = float(values.min()), np.diff(values)
    onward = (steps == 1) | (steps == np.diff(positions))
    anew = (steps < 0) & (values[1:] <= 1)
    # A few rows may have been deleted since they were numbered.
    skips = ~onward & ~anew
    if onward.mean() >= 0.8 and skips.mean() <= 0.05 and (steps[skips] > 0).all():
        return min(low, max(values[0] - positions[0], 0))
    shuffled = np.ptp(values) + 1 == len(values) == len(np.unique(values)) >= 2 * _ENOUGH
    counts = (values - periods, values + periods, np.sqrt(values) - periods)
    return low if shuffled or any(_is_constant(count, groups) for count in counts) else None


def _as_dummy(one: Candidate, numbers: np.ndarray, *, event: bool) -> str | None:
    # Some leave the other periods empty.
    on = np.nan_to_num(numbers) != 0
    values, span = numbers[on], np.ptp(one.periods) + 1
    ones = bool((values == 1).all())
    periods = np.unique(one.periods[on])
    # A holiday is the same in all places.
    shared = on.sum() == np.isin(one.periods, periods).sum()
    if event:
        sparse = shared and on.mean() <= 0.3 and np.abs(values).max(initial=0) <= 31
        varies = not on.all() and not np.isnan(numbers).all()
        return "named" if varies and (ones or sparse) else None
    if one.is_place or span <= 12 or on.all() or not on.any():
        return None
    starts = periods[np.diff(periods, prepend=periods[0] - 2) > 1]
    gaps, edges = np.diff(starts), (starts[0] - one.periods.min(), one.periods.max() - starts[-1])
    year = per_year(one.unit)
    month = max(year / 12, 1)
    yearly = year > 2 and gaps.size and (np.abs(gaps - year) <= month).all() and max(edges) <= year
    # It may straddle two months.
    if yearly and len(periods) <= 2 * month * len(starts):
        # Days or weeks, where a harvest has tonnes.
        return "exact" if shared and np.abs(values).max() <= 31 else "doubt"
    if not ones or np.isnan(numbers).mean() > 0.1:
        return None
    # An uneven pattern in a list of series is more likely one of them.
    if not shared or (one.is_row and len(starts) > 1):
        return "doubt"
    return "exact" if len(starts) == 1 else "loose"
