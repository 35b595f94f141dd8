"""Feed-forward networks with two logistic layers, one for each series (Putri 2020)."""

import functools
import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.calendars import MONTHLY, Calendar, calendar_of
from gstarx.data.panel import SeriesKey, as_panel, per_series
from gstarx.errors import InputError, require_count
from gstarx.models.arima.arimax import ARIMAX
from gstarx.models.base import as_lags
from gstarx.models.neural.features import CalendarInputs, LagFeatures, is_constant
from gstarx.models.neural.network_fit import NetworkModel
from gstarx.models.neural.search import Problem
from gstarx.models.neural.training import Training, require_training
from gstarx.models.regression.design import as_matrix
from gstarx.models.regression.mean import Mean
from gstarx.models.regression.regression_fit import RegressionFit
from gstarx.models.regression.tsr import TSR, require_regression
from gstarx.models.space_time.gstar import as_time_lags

Lags = int | Sequence[int] | Mapping[Any, int | Sequence[int]] | None
_SIZES = tuple(itertools.product(range(1, 6), repeat=2))
# The month in which a lunar holiday stood three years ago.
_LUNAR_LAG = 35


@dataclass(frozen=True)
class DNN(NetworkModel):
    """A network with two logistic layers in place of the regression, one for each series.

    As in Putri (2020), its inputs u(t) are lags of the transformed and differenced series w, and
    the regressors x(t). With the logistic function σ::

        w(t) = f(u(t)) + a(t),    f(u) = b₀ + v'σ(b₂ + W₂ σ(b₁ + W₁u))

    It has no linear stage, so its fit's `coefficients` are empty.

    Parameters
    ----------
    regression : TSR
        Gives the regressors, the transform and the differencing.
    lags : int, list of int or mapping, optional
        p for lags 1 to p, a list, or a mapping by variable, location or (variable, location). By
        default those with a significant PACF before the validation periods, up to a quarter of
        those, and to three of the `Calendar`'s horizons (36 months, 42 days) or else its season.
    hidden : pair of int, or list of pairs, optional
        The sizes of the two layers, or those to choose from; by default all from 1 to 5 each.
    training : Training, optional
        How the networks are trained and chosen.

    See Also
    --------
    NetworkFit : What `fit` returns.

    Examples
    --------
    >>> training = gx.Training(restarts=1, scalings=["standard"], workers=1)
    >>> model = gx.DNN(gx.TSR(gx.Months()), lags=[1, 12], hidden=(2, 1), training=training)
    >>> model.fit(gx.load_tourists()).specification[["block", "inputs", "parameters"]]
                            block      inputs  parameters
    0  Arrivals at Soekarno-Hatta  lags 1, 12          35
    1      Arrivals at Ngurah Rai  lags 1, 12          35
    2          Arrivals at Juanda  lags 1, 12          35
    3       Arrivals at Kualanamu  lags 1, 12          35
    """

    regression: TSR
    _: KW_ONLY
    lags: Lags = None
    hidden: Sequence[Any] = _SIZES
    training: Training = field(default_factory=Training)

    def __post_init__(self) -> None:
        require_regression(self)
        require_training(self.training)
        object.__setattr__(self, "hidden", _as_sizes(self.hidden))

    def _problems(self, train: pd.DataFrame) -> tuple[RegressionFit, list[Problem]]:
        train = as_panel(train)
        calendar = calendar_of(train.index)
        scale, working, design, used = self.regression._prepare(train)
        inputs = [as_matrix(design.terms, len(train), column) for column in range(used.shape[1])]
        constant = np.column_stack([is_constant(matrix) for matrix in inputs])
        for term in np.flatnonzero((used & constant).any(axis=1)):
            if design.names[term] != "intercept":
                raise InputError(
                    f'Input "{design.names[term]}" is constant in the training {calendar.units}, '
                    "so a network can learn nothing from it. Drop that regressor."
                )
            used[term] = False  # The biases do its work.
        head, problems = len(working) - self.training._validation_periods(len(working)), []
        for column, lags in enumerate(per_series(self.lags, train.columns, "A list of lags")):
            values = working[:, [column]]
            chosen = (
                _significant_lags(values[: max(head, 0), 0], calendar)
                if lags is None
                else as_time_lags(lags)
            )
            features = LagFeatures(chosen, CalendarInputs(design, column, used[:, column]))
            problems.append(
                _problem(train.columns[column], column, values, [features], self.hidden, calendar)
            )
        nothing = np.zeros(used.shape)
        mean = Mean(scale, design, nothing > 0, nothing, nothing, np.zeros(train.shape[1]))
        return RegressionFit(self, train, mean), problems


@dataclass(frozen=True)
class ARIMAX_DNN(NetworkModel):
    """`ARIMAX`, plus a network that predicts its residual from earlier residuals.

    As in Putri (2020), with the two logistic layers f of `DNN`, one network for each series::

        a(t) = f(a(t−k) for k in lags) + ε(t)

    The output is added to ARIMAX's prediction. In a forecast, the predicted residuals pass through
    the ARIMA model.

    Parameters
    ----------
    arimax : ARIMAX
        The first stage, not yet fitted.
    lags : int, list of int or mapping, optional
        As in `DNN`. By default, a choice between the ARIMA model's AR lags and lags 1, 12 and 35,
        as far as the sample supports them. For other data than months, those are 1 and the season.
    hidden : pair of int, or list of pairs, optional
        The sizes of the two layers, or those to choose from; by default all from 1 to 5 each.
    training : Training, optional
        How the networks are trained and chosen.

    See Also
    --------
    NetworkFit : What `fit` returns.

    Examples
    --------
    >>> arimax = gx.ARIMAX(gx.TSR(gx.Trend(), gx.Months()), order=gx.ARIMAOrder(ar=1))
    >>> training = gx.Training(restarts=1, scalings=["standard"], workers=1)
    >>> gx.ARIMAX_DNN(arimax, lags=2, hidden=(2, 1), training=training).fit(gx.load_tourists())
    <ARIMAX-DNN fitted to 4 series, 2012-01 to 2018-12>
    """

    arimax: ARIMAX
    _: KW_ONLY
    lags: Lags = None
    hidden: Sequence[Any] = _SIZES
    training: Training = field(default_factory=Training)

    def __post_init__(self) -> None:
        if not isinstance(self.arimax, ARIMAX):
            raise InputError(
                f"ARIMAX_DNN takes an unfitted ARIMAX first, not a {type(self.arimax).__name__}."
            )
        require_training(self.training)
        object.__setattr__(self, "hidden", _as_sizes(self.hidden))

    @property
    def name(self) -> str:
        return "ARIMAX-DNN"

    def _problems(self, train: pd.DataFrame) -> tuple[RegressionFit, list[Problem]]:
        first_stage = self.arimax.fit(train)
        residuals, problems = first_stage.innovations, []
        longest = max(len(residuals) // 4, 1)
        calendar = first_stage._calendar
        usual = sorted({1, calendar.season, _LUNAR_LAG if calendar == MONTHLY else 1})
        calendar_lags = tuple(k for k in usual if k <= longest and first_stage._may_choose(k))
        for column, lags in enumerate(per_series(self.lags, residuals.columns, "A list of lags")):
            candidates = (
                [as_time_lags(lags)]
                if lags is not None
                else [first_stage._estimates[column].order._lags["ar"], calendar_lags]
            )
            features = [LagFeatures(listed) for listed in candidates if listed]
            values = residuals.to_numpy()[:, [column]]
            problems.append(
                _problem(residuals.columns[column], column, values, features, self.hidden, calendar)
            )
        return first_stage, problems


def _problem(
    key: SeriesKey,
    column: int,
    values: np.ndarray,
    candidates: list[LagFeatures],
    hidden: Any,
    calendar: Calendar,
) -> Problem:
    inputs = {
        f"lags {', '.join(map(str, features.lags))}": functools.partial(_fixed, features)
        for features in candidates
    }
    longest = max(features.start for features in candidates)
    return Problem(
        "{} at {}".format(*key), "dense", [column], [key], values, inputs, longest, hidden, calendar
    )


def _fixed(features: LagFeatures, values: np.ndarray) -> LagFeatures:
    """Lags learn nothing from the data, so they are the same for any periods."""
    return features


def _significant_lags(values: np.ndarray, calendar: Calendar) -> tuple[int, ...]:
    from statsmodels.tsa.stattools import acovf, levinson_durbin

    longest = min(max(3 * calendar.horizon, calendar.season), len(values) // 4)
    if not longest or is_constant(values):
        return (1,)  # The search then names the trouble.
    # statsmodels' pacf would compute the autocovariances at every lag of the sample.
    autocovariances = acovf(values / np.abs(values).max(), fft=False, nlag=longest)
    partial = levinson_durbin(autocovariances, longest, isacov=True)[2][1:]
    return as_lags("lags", np.flatnonzero(np.abs(partial) > 2 / np.sqrt(len(values))) + 1) or (1,)


def _as_sizes(hidden: Any) -> tuple[tuple[int, ...], ...]:
    listed = list(hidden) if isinstance(hidden, Iterable) else []
    pairs = listed if all(isinstance(pair, Sequence) for pair in listed) else [listed]
    if not pairs or any(len(pair) != 2 for pair in pairs):
        raise InputError(
            f"hidden is {hidden!r}. Give two layer sizes, as in (3, 2), or a list of pairs."
        )
    return tuple(dict.fromkeys(tuple(require_count("hidden", n) for n in pair) for pair in pairs))
