"""Auto's priors and spans are stated for months. This puts them in another calendar's terms."""

from typing import NamedTuple

from gstarx.data.calendars import MONTHLY, Calendar

# Numbered rows could be anything, so they are taken for the middle of what Auto covers.
_UNDATED_MONTHS = 3.0


class Pace(NamedTuple):
    """How much happens in one period of the `calendar`. For months nothing is changed."""

    calendar: Calendar

    @property
    def season(self) -> int:
        return self.calendar.season

    @property
    def horizon(self) -> int:
        return self.calendar.horizon

    @property
    def months(self) -> float:
        """The length of a period."""
        per_year = self.calendar.per_year
        return _UNDATED_MONTHS if per_year is None else MONTHLY.season / per_year

    @property
    def year(self) -> int:
        return round(MONTHLY.season / self.months)

    def window(self, months: float) -> float:
        """The periods over which to learn what monthly data learn over so many months.

        The same span of time would hold too few errors, and as many errors would be too old. For
        something that drifts at random, the best window falls with the root of a period's length.
        """
        return months / self.months**0.5
