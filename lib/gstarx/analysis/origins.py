"""The origins of a back-test: those given, checked, or those that suit the calendar."""

from typing import Any

import pandas as pd

from gstarx.analysis.significance import periods_needed
from gstarx.analysis.spans import fewest_to_train
from gstarx.data.calendars import MONTHLY, Calendar, calendar_of
from gstarx.data.panel import as_panel, span_name
from gstarx.data.period_labels import Period
from gstarx.errors import (
    InputError,
    as_list,
    require_count,
)

# How many origins are suggested, and at most how many if a test needs more.
_ORIGINS, _MOST_ORIGINS = 3, 6


def backtest_origins(
    panel: pd.DataFrame, horizon: int | None = None, origins: Any = None
) -> list[Period]:
    """Origins for `backtest`, each with `horizon` periods of the panel after it.

    Parameters
    ----------
    panel : DataFrame
        The periods within which the back-tests must lie.
    horizon : int, optional
        The periods to predict from each origin. By default the `Calendar`'s horizon.
    origins : period or list of periods, optional
        To be checked. By default they are chosen as in the notes; a short panel may have none.

    Returns
    -------
    list of Period
        In order of time. Of numbered rows, they are integers.

    Notes
    -----
    Of monthly data, the origins are the latest three that lie a year apart and leave 36 months to
    train on.

    Of other data there are three, or up to six if `Backtest.compare` needs more periods. They lie a
    horizon apart, and for days and weeks at least a third of a year, so that they meet different
    times of the year. They move closer where that is needed to train on half of the panel, on three
    of the `Calendar`'s horizons, and on a season and one such horizon.

    Examples
    --------
    >>> [str(origin) for origin in gx.backtest_origins(gx.load_tourists(), 12)]
    ['2015-12', '2016-12', '2017-12']
    """
    periods = as_panel(panel, gaps=True).index
    calendar = calendar_of(periods)
    horizon = require_count("horizon", calendar.horizon if horizon is None else horizon)
    if origins is None:
        return sorted(periods[n - 1] for n in _training_lengths(len(periods), horizon, calendar))
    found = sorted(map(calendar.period, as_list(origins)))
    if not found:
        example = "2015-12" if calendar == MONTHLY else periods[len(periods) // 2]
        raise InputError(
            f'There is no origin. List last training {calendar.units}, such as ["{example}"].'
        )
    for origin in found:
        if found.count(origin) > 1:
            raise InputError(f"The origin {origin} is listed twice. Keep one.")
        if origin < periods[0]:
            raise InputError(
                f"The origin {origin} is before the data ({span_name(periods)}). Choose a later "
                "one."
            )
        if horizon > calendar._position(periods[-1]) - calendar._position(origin):
            raise InputError(
                f"From the origin {origin}, a horizon of {horizon} reaches past {periods[-1]}, the "
                f"last {calendar.unit} that can be scored. Choose an earlier origin or a shorter "
                "horizon."
            )
    return found


def _training_lengths(length: int, horizon: int, calendar: Calendar) -> range:
    longest, shortest = length - horizon, fewest_to_train(calendar)
    if calendar == MONTHLY:
        return range(longest, shortest - 1, -calendar.season)[:_ORIGINS]
    shortest = max(shortest, min(length // 2, longest))
    count = min(max(_ORIGINS, -(-periods_needed(horizon, calendar) // horizon)), _MOST_ORIGINS)
    step = min(max(horizon, calendar._years(1 / _ORIGINS)), (longest - shortest) // (count - 1))
    return range(longest, shortest - 1, -max(step, 1))[:count]
