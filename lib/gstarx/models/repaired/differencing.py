"""Differencing a regression as it stands, and choosing how often."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd

from gstarx.data.calendars import calendar_of
from gstarx.data.panel import per_series
from gstarx.errors import InputError
from gstarx.models.regression.regimes import Regimes
from gstarx.models.regression.regressors import Intercept, Regressor, Trend
from gstarx.models.regression.seasons import Fourier, Months, Season
from gstarx.models.regression.transforms import Scale
from gstarx.models.regression.tsr import TSR
from gstarx.models.repaired.forms import Form, is_the_season, with_level
from gstarx.models.repaired.own_lags import add_own_lags, price_of_levels

# A seasonal difference takes one season, and a seasonal lag of it a second.
_SEASONS_FOR_A_SEASONAL_DIFFERENCE = 3
_FEWEST_PERIODS = 6


def differenced(given: TSR, train: pd.DataFrame, ordinary: int | str, seasonal: int | str) -> TSR:
    """`given`, which describes the levels, after so many differences. "auto" is 0 or 1."""
    season = calendar_of(train.index).season
    seasons = season > 1 and len(train) >= _SEASONS_FOR_A_SEASONAL_DIFFERENCE * season
    pairs = list(itertools.product(_orders(ordinary, True), _orders(seasonal, seasons)))
    if pairs == [(0, 0)]:
        return given
    if given.terms is not None:
        raise InputError(
            "The regression lists its terms, and differences would change them. Give the "
            "regression its differences, or set difference=0 and seasonal_difference=0."
        )
    forms = [
        Form(pair, _left_by(pair, given, train), train.index, list(train.columns)) for pair in pairs
    ]
    # With too few periods to judge, the fit of the plainest says what is lacking.
    usable = [form for form in forms if len(train) - form.scale.lost >= _FEWEST_PERIODS]
    if not usable or (seasonal and season == 1 and not isinstance(seasonal, str)):
        return given.with_options(difference=pairs[0][0], seasonal_difference=pairs[0][1])
    best = _best(usable, given, train) if usable[1:] else usable[0]
    if not any(best.differences):
        return given
    regression = best.regression(given.transform)
    return regression.with_options(difference_regressors=given.difference_regressors)


def _orders(setting: int | str, possible: bool) -> list[int]:
    if isinstance(setting, str):
        return [0, 1] if possible else [0]
    return [setting]


def _left_by(
    differences: tuple[int, int], given: TSR, train: pd.DataFrame
) -> tuple[Regressor, ...]:
    """The regressors without the level, the trend and the season that the differences remove."""
    if not any(differences):
        return given.regressors
    calendar = calendar_of(train.index)
    cycles: list[Regressor] = []
    others: list[Regressor] = []
    for part in given.regressors:
        if isinstance(part, Season | Months | Fourier):
            if not (differences[1] and is_the_season(part, calendar)):
                cycles.append(part)
        elif isinstance(part, Regimes):
            # Its slope would become a drift, which a few periods would set for long.
            others.append(replace(part, slopes=False))
        elif not isinstance(part, Intercept | Trend):
            others.append(part)
    drifts = Trend() in given.regressors and sum(differences) == 1
    return (*(with_level(tuple(cycles)) if drifts else cycles), *others)


def _best(forms: list[Form], given: TSR, train: pd.DataFrame) -> Form:
    """By the corrected AIC of all series, on the periods that the longest differencing leaves."""
    powers = per_series(given.transform, list(train.columns), "A transform")
    values = Scale(powers, [np.ones(1)] * len(powers), len(train)).forward(train)
    spread = values.std(axis=0)
    values = values / np.where(spread > 0, spread, 1)
    periods = len(train) - max(form.scale.lost for form in forms)

    def criterion(form: Form) -> float:
        errors, season = form.errors(values), form.calendar.season
        criteria = add_own_lags(errors, form.rank, periods, season, form.may_have).criteria
        price = 0 if any(form.differences) else price_of_levels(periods)
        # Rounding keeps a tie from hanging on noise.
        return round(float((criteria + price).sum()), 6)

    return min(forms, key=criterion)
