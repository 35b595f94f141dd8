"""The seasonal naive forecast: the same period of the last season observed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gstarx.data.calendars import Calendar, calendar_of
from gstarx.data.panel import as_panel, span_name
from gstarx.errors import InputError
from gstarx.models.base import Model
from gstarx.models.regression.design import Design
from gstarx.models.regression.mean import Mean
from gstarx.models.regression.regression_fit import RegressionFit
from gstarx.models.regression.transforms import Scale, difference_polynomial


@dataclass(frozen=True)
class SeasonalNaive(Model):
    """The same period of the last season observed: a random walk from season to season.

    With white noise a, and the season s of the `Calendar`, such as 12 months or 7 days::

        y(t) = y(t−s) + a(t)

    Years and numbered rows have s = 1, which gives the naive forecast. It needs s + 1 periods, has
    no coefficients, and knows nothing of moving holidays. Its predictions are past observations:
    mind that before you publish them for data that you may not share.

    Examples
    --------
    >>> panel = gx.load_tourists()
    >>> panel.loc["2018-01"].tolist()
    [14381.0, 13215.0, 391.0, 138.0]
    >>> gx.SeasonalNaive().fit(panel).forecast(1).loc["2019-01"].tolist()
    [14381.0, 13215.0, 391.0, 138.0]
    """

    @property
    def name(self) -> str:
        return "Seasonal naive"

    def fit(self, train: pd.DataFrame) -> "SeasonalNaiveFit":
        train = as_panel(train)
        calendar = calendar_of(train.index)
        if len(train) <= calendar.season:
            raise InputError(
                f"Too few {calendar.units}: {len(train)} ({span_name(train.index)}). {self.name} "
                f"needs at least {calendar.season + 1}: a {_cycle(calendar)} to repeat, and a "
                f"{calendar.unit} to measure its error."
            )
        size = train.shape[1]
        scale = Scale([None] * size, [difference_polynomial(0, 1, calendar.season)] * size)
        design = Design((), [], train.index, list(train.columns), scale, False)
        nothing = np.zeros((0, size))
        mean = Mean(scale, design, nothing > 0, nothing, nothing, np.zeros(size))
        return SeasonalNaiveFit(self, train, mean)


class SeasonalNaiveFit(RegressionFit):
    """A regression of the seasonal differences on nothing."""

    def _facts(self) -> dict[str, str]:
        calendar = self._calendar
        same = f"the same {calendar.unit} of " if calendar.season > 1 else ""
        return {"Forecast": f"{same}the last {_cycle(calendar)} observed"}


def _cycle(calendar: Calendar) -> str:
    """What one season is called."""
    if calendar.season == 1:
        return calendar.unit
    return "year" if calendar.season == calendar._years(1) else "week"
