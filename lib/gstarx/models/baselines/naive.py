"""The seasonal naive forecast: the same month of the last year observed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gstarx.data.panel import as_panel, span_name
from gstarx.errors import InputError
from gstarx.models.base import Model
from gstarx.models.regression.design import Design
from gstarx.models.regression.mean import Mean
from gstarx.models.regression.regression_fit import RegressionFit
from gstarx.models.regression.transforms import SEASON, Scale, difference_polynomial


@dataclass(frozen=True)
class SeasonalNaive(Model):
    """The same month of the last year observed: a random walk from year to year.

    With white noise a::

        y(t) = y(t−12) + a(t)

    It needs 13 months, has no coefficients, and knows nothing of moving holidays. Its predictions
    are past observations: mind that before you publish them for data that you may not share.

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
        if len(train) <= SEASON:
            raise InputError(
                f"Too few months: {len(train)} ({span_name(train.index)}). {self.name} needs at "
                f"least {SEASON + 1}: a year to repeat, and a month to measure its error."
            )
        size = train.shape[1]
        scale = Scale([None] * size, [difference_polynomial(0, 1, SEASON)] * size)
        design = Design((), train.index, list(range(size)), scale, False)
        nothing = np.zeros((0, size))
        mean = Mean(scale, design, nothing > 0, nothing, nothing, np.zeros(size))
        return SeasonalNaiveFit(self, train, mean)


class SeasonalNaiveFit(RegressionFit):
    """A regression of the seasonal differences on nothing."""

    def _facts(self) -> dict[str, str]:
        return {"Forecast": "the same month of the last year observed"}
