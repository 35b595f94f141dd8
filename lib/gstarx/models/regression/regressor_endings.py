"""Which of the user's regressors end too soon, and what forecasts each of them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gstarx.data.calendars import Calendar
from gstarx.data.period_labels import Period
from gstarx.errors import warn
from gstarx.models.regression.regressor_forecasts import FEWEST_VALUES, Forecaster, forecaster_of
from gstarx.models.regression.regressor_names import described


class Ending(NamedTuple):
    """Columns that end together, `steps` periods too soon."""

    forecaster: Forecaster
    steps: int
    # Their positions among the columns that were asked for, and among the forecaster's.
    places: np.ndarray
    sources: np.ndarray
    # The positions of all the forecaster's columns in the frame.
    members: np.ndarray


def endings(
    frame: pd.DataFrame,
    columns: list[int],
    calendar: Calendar,
    last: Period,
    forecasters: dict[Any, Forecaster],
) -> Iterator[Ending]:
    """Those of `columns` that end before `last`, grouped by their last period.

    `frame` has consecutive periods, at least up to `last`. New forecasters join `forecasters`.
    """
    known, final = frame.notna().to_numpy(), frame.index.get_indexer([last])[0]
    ends = len(frame) - 1 - known[::-1].argmax(axis=0)
    ends[known.sum(axis=0) < FEWEST_VALUES] = final
    for end in np.unique(ends[columns][ends[columns] < final]).tolist():
        # Columns that run on take part too, so that a scenario for one moves no other.
        members = np.flatnonzero(known[end] & (known[: end + 1].sum(axis=0) >= FEWEST_VALUES))
        if (key := (calendar.unit, frame.index[end])) not in forecasters:
            first = known[:, members].any(axis=1).argmax()
            forecasters[key] = forecaster_of(frame.iloc[first : end + 1, members])
        places = np.flatnonzero(ends[columns] == end)
        sources = np.searchsorted(members, np.array(columns)[places])
        for stray in members[np.intersect1d(forecasters[key].strays, sources).astype(int)]:
            warn(
                f"The last value of regressor {described(frame.columns[stray])}, "
                f"{frame.iat[end, stray]:.10g} in {frame.index[end]}, is far from its earlier "
                "ones, so its forecast does not follow it. If the change lasts, give the "
                "future values yourself."
            )
        yield Ending(forecasters[key], int(final - end), places, sources, members)
