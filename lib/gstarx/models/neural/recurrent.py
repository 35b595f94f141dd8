"""Elman and Jordan networks on the inputs of a space-time model (Laily 2020)."""

import functools
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import ClassVar

import numpy as np
import pandas as pd

from gstarx.data.calendars import Calendar
from gstarx.data.panel import SeriesKey, order_by_name
from gstarx.errors import InputError, as_list, require_count
from gstarx.models.integrated import GSTARIMAX
from gstarx.models.neural.features import SpaceTimeFeatures
from gstarx.models.neural.network_fit import NetworkModel
from gstarx.models.neural.search import Problem
from gstarx.models.neural.training import Training, require_training
from gstarx.models.regression.regression_fit import RegressionFit
from gstarx.models.space_time.gstar import GSTARX, as_schemes, as_time_lags
from gstarx.models.space_time.lag_terms import blocks_of, build_lag_terms, spatial_orders
from gstarx.models.space_time.space_time_fit import block_label
from gstarx.models.space_time.weights import Weights


@dataclass(frozen=True)
class _Recurrent(NetworkModel):
    linear: GSTARX
    _: KW_ONLY
    hidden: int | Sequence[int] = (1, 2, 3, 4, 5, 10, 15)
    training: Training = field(default_factory=Training)

    _kind: ClassVar[str]

    def __post_init__(self) -> None:
        if not isinstance(self.linear, GSTARX) or self.linear._shared:
            raise InputError(
                f"{type(self).__name__} takes an unfitted GSTAR, GSTARX, MGSTAR or MGSTARX first, "
                f"not a {type(self.linear).__name__}."
            )
        if self.linear._has_moving_average or isinstance(self.linear, GSTARIMAX):
            raise InputError(
                f"{type(self).__name__} has no moving-average terms: its inputs are past errors, "
                "and its context carries the memory. Give it a GSTARX or a relative without "
                "ma_lags, and with any differences in the regression."
            )
        require_training(self.training)
        object.__setattr__(self, "hidden", tuple(size for (size,) in self._sizes()))

    @property
    def name(self) -> str:
        return f"{self.linear.name}-{type(self).__name__}"

    def _problems(self, train: pd.DataFrame) -> tuple[RegressionFit, list[Problem]]:
        first_stage = self.linear.regression.fit(train)
        errors, keys = first_stage._random_errors(), list(first_stage.train.columns)
        blocks = blocks_of(keys, self.linear._multivariate)
        if isinstance(self.linear.lags, str):
            lag_sets = [block.lags for block in self.linear.fit(train)._blocks]
        else:
            lag_sets = [as_time_lags(self.linear.lags)] * len(blocks)
        problems = []
        for block, lags in zip(blocks, lag_sets, strict=True):
            # In order of name, so that each series meets the same random start in any panel.
            columns = [column for column in order_by_name(keys) if column in block]
            series = [keys[column] for column in columns]
            inputs = {
                name: functools.partial(
                    self._features, series, lags, weights, first_stage._calendar
                )
                for name, weights in _named(as_schemes(self.linear.weights)).items()
            }
            values = errors[:, columns]
            problems.append(
                Problem(
                    block_label(series),
                    self._kind,
                    columns,
                    series,
                    values,
                    inputs,
                    lags[-1],
                    self._sizes(),
                    first_stage._calendar,
                )
            )
        first_inputs = [next(iter(p.inputs.values()))(p.values) for p in problems]
        self.linear._require_neighbours(
            [features.terms for features in first_inputs if isinstance(features, SpaceTimeFeatures)]
        )
        return first_stage, problems

    def _features(
        self,
        keys: list[SeriesKey],
        lags: tuple[int, ...],
        weights: Weights,
        calendar: Calendar,
        values: np.ndarray,
    ) -> SpaceTimeFeatures:
        orders = spatial_orders(self.linear.spatial_order, lags)
        return SpaceTimeFeatures(
            build_lag_terms(keys, values, orders, weights, calendar), self.linear._multivariate
        )

    def _sizes(self) -> list[tuple[int]]:
        sizes = as_list(self.hidden)
        return [(require_count("hidden", size),) for size in dict.fromkeys(sizes or [0])]


def _named(schemes: list[Weights]) -> dict[str, Weights]:
    names = [scheme.name for scheme in schemes]
    return {
        name if names.count(name) == 1 else f"{name} {number}": scheme
        for number, (name, scheme) in enumerate(zip(names, schemes, strict=True), start=1)
    }


@dataclass(frozen=True)
class ERNN(_Recurrent):
    """A space-time model with an Elman network in place of its linear equations.

    As in Laily (2020), the inputs uᵢ(t) are the terms of series i's equation in `linear`, and the
    targets eᵢ(t) are the regression's errors::

        hᵢ(t) = tanh(b + Wᵢ uᵢ(t) + U hᵢ(t−1)),    eᵢ(t) = b₀ + v'hᵢ(t) + aᵢ(t)

    A network serves one variable, or all if `linear` is multivariate. Each series has its own
    input weights Wᵢ and its own context hᵢ, which starts at zero and runs on through the test or
    forecast periods.

    Parameters
    ----------
    linear : GSTARX, MGSTARX, GSTAR or MGSTAR
        Not yet fitted. It gives the regression, the lags and the weight schemes to choose from.
        It may not have `ma_lags`.
    hidden : int or list of int, default (1, 2, 3, 4, 5, 10, 15)
        The number of units, or those to choose from.
    training : Training, optional
        How the networks are trained and chosen.

    See Also
    --------
    NetworkFit : What `fit` returns.

    Examples
    --------
    >>> linear = gx.GSTARX(gx.TSR(gx.Trend(), gx.Months()), lags=1)
    >>> training = gx.Training(restarts=1, scalings=["standard"], workers=1)
    >>> fit = gx.ERNN(linear, hidden=2, training=training).fit(gx.load_tourists())
    >>> fit.model.name, fit.specification["parameters"].item()
    ('GSTARX-ERNN', 25)
    """

    _kind = "elman"


@dataclass(frozen=True)
class JRNN(_Recurrent):
    """A space-time model with a Jordan network in place of its linear equations.

    It is `ERNN`, but with the output of the period before as the context::

        hᵢ(t) = tanh(b + Wᵢ uᵢ(t) + U êᵢ(t−1)),    êᵢ(t) = b₀ + v'hᵢ(t)

    Parameters
    ----------
    linear : GSTARX, MGSTARX, GSTAR or MGSTAR
        Not yet fitted. It gives the regression, the lags and the weight schemes to choose from.
        It may not have `ma_lags`.
    hidden : int or list of int, default (1, 2, 3, 4, 5, 10, 15)
        The number of units, or those to choose from.
    training : Training, optional
        How the networks are trained and chosen.

    See Also
    --------
    NetworkFit : What `fit` returns.

    Examples
    --------
    >>> linear = gx.GSTARX(gx.TSR(gx.Trend(), gx.Months()), lags=1)
    >>> training = gx.Training(restarts=1, scalings=["standard"], workers=1)
    >>> fit = gx.JRNN(linear, hidden=2, training=training).fit(gx.load_tourists())
    >>> fit.model.name, fit.specification["parameters"].item()
    ('GSTARX-JRNN', 23)
    """

    _kind = "jordan"
