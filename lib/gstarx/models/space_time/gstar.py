"""STAR, GSTAR, GSTARX and their multivariate forms: one model, with two switches."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass, field
from numbers import Real
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from gstarx.data.calendars import Calendar
from gstarx.data.panel import SeriesKey, series_name
from gstarx.errors import (
    InputError,
    MAUnitRootWarning,
    StandardErrorWarning,
    listing,
    require_choice,
    require_count,
    warn,
)
from gstarx.models.base import Model, as_lags
from gstarx.models.regression.regressors import Intercept
from gstarx.models.regression.tsr import TSR, require_regression
from gstarx.models.space_time.block_search import BlockSearch, Candidate
from gstarx.models.space_time.lag_terms import LagTerms, at_the_edge, blocks_of, spatial_orders
from gstarx.models.space_time.moving_average import ArmaEstimate
from gstarx.models.space_time.neighbour_weights import as_scheme
from gstarx.models.space_time.space_time_fit import Block, SpaceTimeFit
from gstarx.models.space_time.system import METHODS, SingularCovariance
from gstarx.models.space_time.weights import CrossCorrelation, Uniform, Weights

_PERIODS_PER_TERM = 4
# The most lags, AR and MA together, in a candidate of an automatic choice of both.
_MOST_MIXED_LAGS = 3
# Below this, SUR's 95% intervals hold the truth in under 85% of simulated samples.
_PERIODS_PER_SERIES = 5


@dataclass(frozen=True)
class GSTARX(Model):
    """A regression, then a generalised space-time autoregression of its errors.

    The error e at location i is explained by its own past and by its neighbours', with fixed
    weights w. For each variable on its own, over the lags k and the spatial orders l::

        yᵢ(t) = x(t)'βᵢ + eᵢ(t)
        eᵢ(t) = Σₖ [φᵢₖ₀ eᵢ(t−k) + Σₗ φᵢₖₗ Σⱼ wᵢⱼ⁽ˡ⁾ eⱼ(t−k)] + aᵢ(t)

    `ma_lags` adds the past shocks a in the same way, with a plus sign. With differences in the
    regression, that is GSTARIMA, or GSTARIMAX::

        … + Σₖ [θᵢₖ₀ aᵢ(t−k) + Σₗ θᵢₖₗ Σⱼ wᵢⱼ⁽ˡ⁾ aⱼ(t−k)]

    The fit is a `SpaceTimeFit`.

    Parameters
    ----------
    regression : TSR
        The regressors, with any transform and differences. It is fitted first, by OLS.
    lags : int, sequence of int or "auto", default 1
        p for lags 1 to p; a list such as [1, 2, 12] for those lags only; or "auto", to choose
        among `candidate_lags` for each variable. 0 leaves a pure moving average.
    ma_lags : int, sequence of int or "auto", default 0
        The lags of the moving average, written like `lags`. "auto" chooses among none, 1, 2, [s]
        and [1, s], for the season s. If `lags` is "auto" too, the two are chosen together, and a
        candidate has at most three lags in all. A seasonal lag is a term like any other, not a
        factor: the airline model has [1, s, s + 1].
    weights : Weights or list of Weights, default Uniform()
        One scheme, or several to choose from.
    spatial_order : int or sequence of int, default 1
        The highest order l, as one number or one for each lag. 0 leaves the neighbours out.
    ma_spatial_order : int or sequence of int, optional
        The same for the moving average. The default is the highest `spatial_order`.
    method : {"sur", "ols", "ml"}, default "sur"
        Two-step seemingly unrelated regression, ordinary least squares, or maximum likelihood
        given the first periods, which iterates SUR.
    covariance : {"sample", "shrunk"}, default "sample"
        That of the shocks a, for SUR, ML, the criteria and the intervals. Use "shrunk" with under
        five periods for each series once the regressors are counted off, or with more series than
        periods. It draws the smaller eigenvalues of their correlation matrix toward their mean.
    prune_at : float, optional
        Drop each equation's weakest term and refit, until every p-value is at most this.
    criterion : {"aic", "bic"}, default "aic"
        What chooses the lags and the weights. All candidates are compared on the same periods.
    candidate_lags : list, optional
        For ``lags="auto"``: sets of lags, each written like `lags`. The default is 1, 2, 3,
        [1, s] and [1, 2, s], for the season s of the `Calendar`, such as 12 months or 7 days. Sets
        that are too long for the sample are left out, and so is lag s if there are seasonal
        dummies and under ten seasons of data.

    Warns
    -----
    GstarxWarning
        If the fit is not stationary, or a location has no neighbour. With under five periods for
        each series, also if SUR or ML has the sample covariance, whose standard errors are then
        much too small, or the shrunk one with correlation weights, whose noise it would fit. If a
        moving average ends on the boundary of invertibility, or its terms and the AR terms nearly
        cancel.

    Notes
    -----
    The standard errors treat the regression and the weights as known.

    With a moving average, the shocks before the first fitted period count as zero. Newton's method
    starts from Hannan and Rissanen's regressions, and stays in the invertible region. `fit` raises
    `ConvergenceError` if it reaches no optimum; a choice passes over such a candidate. Neighbours'
    shocks tie the equations together, so "ols" then weighs each by its own variance, and by no
    covariance.

    Examples
    --------
    >>> regression = gx.TSR(gx.Trend(), gx.Months(), transform=gx.BoxCox(0))
    >>> fit = gx.GSTARX(regression, lags=1).fit(gx.load_tourists())
    >>> fit.lag_coefficients[["location", "term", "estimate"]].round(2)
             location             term  estimate
    0  Soekarno-Hatta         own_lag1      0.02
    1  Soekarno-Hatta  neighbours_lag1      0.05
    2      Ngurah Rai         own_lag1      0.25
    3      Ngurah Rai  neighbours_lag1      0.06
    4          Juanda         own_lag1      0.21
    5          Juanda  neighbours_lag1      0.01
    6       Kualanamu         own_lag1      0.11
    7       Kualanamu  neighbours_lag1      0.15
    """

    regression: TSR
    _: KW_ONLY
    lags: int | Sequence[int] | str = 1
    ma_lags: int | Sequence[int] | str = 0
    weights: Weights | Sequence[Weights] = field(default_factory=Uniform)
    spatial_order: int | Sequence[int] = 1
    ma_spatial_order: int | Sequence[int] | None = None
    method: str = "sur"
    covariance: str = "sample"
    prune_at: float | None = None
    criterion: str = "aic"
    candidate_lags: Sequence[int | Sequence[int]] | None = None

    _multivariate: ClassVar[bool] = False
    _shared: ClassVar[bool] = False

    def __post_init__(self) -> None:
        require_regression(self)
        require_choice("method", self.method, METHODS)
        require_choice("covariance", self.covariance, ("sample", "shrunk"))
        require_choice("criterion", self.criterion, ("aic", "bic"))
        is_p_value = isinstance(self.prune_at, Real) and 0 < float(self.prune_at) < 1
        if self.prune_at is not None and not is_p_value:
            raise InputError(f"prune_at is a p-value between 0 and 1, but is {self.prune_at!r}.")
        orders = self.spatial_order
        listed = isinstance(orders, Sequence)
        for order in orders if isinstance(orders, Sequence) else [orders]:
            require_count("spatial_order", order, least=0)
        vars(self)["weights"] = as_scheme(self.weights)
        as_schemes(self.weights)
        self._check_moving_average()
        if self.candidate_lags is not None:
            if not isinstance(self.candidate_lags, Iterable):
                raise InputError("candidate_lags lists sets of lags, as in [1, 2, [1, 12]].")
            vars(self)["candidate_lags"] = tuple(map(self._as_ar_lags, self.candidate_lags))
        if isinstance(self.lags, str):
            require_choice("lags", self.lags, ["auto"])
        elif self.candidate_lags:
            raise InputError('candidate_lags is given, but lags is fixed. Add lags="auto".')
        else:
            if listed and isinstance(self.lags, Sequence) and list(self.lags) != sorted(self.lags):
                raise InputError("List the lags in rising order, so that spatial_order matches.")
            if lags := self._as_ar_lags(self.lags):
                spatial_orders(self.spatial_order, lags)

    def _check_moving_average(self) -> None:
        lags, orders = self.ma_lags, self.ma_spatial_order
        if isinstance(lags, str):
            require_choice("ma_lags", lags, ["auto"])
        elif isinstance(lags, Iterator):
            lags = vars(self)["ma_lags"] = tuple(lags)
        if not self._has_moving_average and orders is not None:
            raise InputError("ma_spatial_order is given, but no ma_lags. Add ma_lags=1, say.")
        if orders is None:
            return
        for order in orders if isinstance(orders, Sequence) else [orders]:
            require_count("ma_spatial_order", order, least=0)
        if not isinstance(orders, Sequence):
            return
        if isinstance(lags, str) or len(orders) != len(as_lags("ma_lags", lags)):
            raise InputError(
                f"ma_spatial_order lists {len(orders)} orders for ma_lags={lags!r}. Give one for "
                "each lag, or one number for all."
            )
        if isinstance(lags, Sequence) and list(lags) != sorted(lags):
            raise InputError("List ma_lags in rising order, so that ma_spatial_order matches.")

    @property
    def _has_moving_average(self) -> bool:
        return isinstance(self.ma_lags, str) or bool(as_lags("ma_lags", self.ma_lags))

    @property
    def _ma_spatial_order(self) -> int | Sequence[int]:
        if self.ma_spatial_order is None:
            return int(np.max(self.spatial_order, initial=0))
        return self.ma_spatial_order

    def _as_ar_lags(self, lags: int | Sequence[int]) -> tuple[int, ...]:
        return as_lags("lags", lags) if self._has_moving_average else as_time_lags(lags)

    def fit(self, train: pd.DataFrame) -> SpaceTimeFit:
        first_stage = self.regression.fit(train)
        train, errors = first_stage.train, first_stage._random_errors()
        keys, calendar = list(train.columns), first_stage._calendar
        blocks = []
        for columns in blocks_of(keys, self._multivariate):
            series = [keys[column] for column in columns]
            dof = int(first_stage._mean.dof[columns].min())
            with self._explaining_few_periods(series, dof, calendar.units):
                block = self._fit_block(
                    columns, series, errors[:, columns], dof, first_stage._may_choose, calendar
                )
            self._warn_of_noisy_weights(block, dof, calendar.units)
            blocks.append(block)
        self._require_neighbours(
            [block.unpruned_terms for block in blocks],
            has_ar=any(block.lags for block in blocks),
            has_ma=any(block.ma_lags for block in blocks),
        )
        fit = SpaceTimeFit(self, train, first_stage._mean, blocks)
        if not fit.is_stationary:
            warn(
                f"The fitted {self.name} is not stationary (largest eigenvalue "
                f"{fit.spectral_radius:.3f}), so its forecasts grow without bound. Difference the "
                "series, or add a trend to the regression."
            )
        self._warn_of_moving_average(blocks, calendar.units)
        return fit

    def _warn_of_moving_average(self, blocks: list[Block], units: str) -> None:
        fitted = [(b, b.estimate) for b in blocks if isinstance(b.estimate, ArmaEstimate)]
        if edge := [block.label for block, estimate in fitted if estimate.on_boundary]:
            differenced = self.regression.difference or self.regression.seasonal_difference
            remedy = "Take one difference less, or use" if differenced else "Use"
            warn(
                f"The moving average of {self.name} for {listing(edge)} ends on the boundary of "
                f"invertibility, where its standard errors do not hold. {remedy} fewer terms.",
                MAUnitRootWarning,
            )
        if cancelling := [key for _, estimate in fitted for key in estimate.cancelling]:
            warn(
                f"In {self.name}, the AR and MA terms of {listing(map(series_name, cancelling))} "
                f"nearly cancel: the {units} cannot tell them apart, so their estimates and "
                'p-values mean little. Use fewer lags or ma_lags, or choose both with "auto".'
            )

    @contextmanager
    def _explaining_few_periods(
        self, keys: list[SeriesKey], dof: int, units: str
    ) -> Iterator[None]:
        """Explain a failure, or qualify a result, where few periods give a large covariance."""
        scarce = self.covariance == "sample" and months_are_scarce(len(keys), dof)
        shortage = f"{len(keys)} series share the {dof} {units} that the regression leaves"
        try:
            yield
        except SingularCovariance as error:
            if not scarce:
                raise
            raise InputError(f"Too few {units}, most likely: {shortage}. {error}") from None
        if scarce and self.method != "ols":
            warn(
                f"In {self.name}, {shortage}. With fewer than {_PERIODS_PER_SERIES} for each, the "
                f"standard errors and p-values of {self.method.upper()} are much too small. Set "
                'covariance="shrunk", or use method="ols" for tests and for pruning.',
                StandardErrorWarning,
            )

    def _warn_of_noisy_weights(self, block: Block, dof: int, units: str) -> None:
        """SUR takes out what the series share, and what is left of these weights is mostly luck."""
        joint = self.covariance == "shrunk" and self.method != "ols"
        estimated = isinstance(block.weights, CrossCorrelation)
        if joint and estimated and months_are_scarce(len(block.columns), dof):
            warn(
                f"In {self.name}, the correlation weights of {len(block.columns)} series rest on "
                f"{dof} {units}, so {self.method.upper()} will fit their noise. Use uniform "
                "weights, or weights from a map."
            )

    def _require_neighbours(
        self, blocks: list[LagTerms], has_ar: bool = True, has_ma: bool = False
    ) -> None:
        locations = list(dict.fromkeys(key[1] for block in blocks for key in block.keys))
        for scheme in as_schemes(self.weights):
            scheme._check_names(locations)
        spatial = any(block.orders.any() for block in blocks)
        ar_asks = has_ar and np.any(self.spatial_order)
        if not spatial and (ar_asks or (has_ma and np.any(self._ma_spatial_order))):
            inherited = self.ma_spatial_order is None
            option = "spatial_order" if ar_asks or inherited else "ma_spatial_order"
            raise InputError(
                f"No series has a neighbour, so {self.name} has no spatial terms. Supply a "
                f"variable at two or more linked locations, or set {option}=0."
            )
        if not spatial:
            return
        for block in blocks:
            linked = set(block.equations[block.orders > 0].tolist())
            variables = [variable for variable, _ in block.keys]
            meant = [key for w in as_schemes(self.weights) for key in at_the_edge(w, block)]
            if alone := [
                key
                for number, key in enumerate(block.keys)
                if number not in linked and variables.count(key[0]) > 1 and key not in meant
            ]:
                warn(
                    f"The weights give {listing(map(series_name, alone))} no neighbour, and so no "
                    "spatial term. If that is not meant, add a link or widen the distance bands."
                )

    def _fit_block(
        self,
        columns: list[int],
        keys: list[SeriesKey],
        errors: np.ndarray,
        dof: int,
        allowed: Callable[[int], bool],
        calendar: Calendar,
    ) -> Block:
        variables = len({variable for variable, _ in keys})
        candidates = [
            Candidate(lags, ma_lags, scheme)
            for lags, ma_lags in self._orders(len(errors), variables, allowed, calendar.season)
            for scheme in as_schemes(self.weights)
        ]
        return BlockSearch(self, keys, errors, dof, calendar).best_of(candidates, columns)

    def _orders(
        self, periods: int, variables: int, allowed: Callable[[int], bool], season: int
    ) -> list[tuple[tuple[int, ...], tuple[int, ...]]]:
        """The pairs of AR and MA lags to choose from, the purely autoregressive ones first."""
        lag_sets = self._lag_sets(periods, variables, allowed, season)
        free = isinstance(self.lags, str) and not self.candidate_lags
        if free and self._has_moving_average:
            lag_sets = [(), *lag_sets]
        if not isinstance(self.ma_lags, str):
            ma_lags = as_lags("ma_lags", self.ma_lags)
            return [(lags, ma_lags) for lags in lag_sets if lags or ma_lags]
        per_lag = variables * (int(np.max([self.spatial_order], initial=0)) + 1)
        per_ma_lag = variables * (int(np.max(self._ma_spatial_order)) + 1)

        def is_candidate(lags: tuple[int, ...], ma_lags: tuple[int, ...]) -> bool:
            if not ma_lags or (not lags and ma_lags == (1,)):
                return bool(lags or ma_lags)
            terms = per_lag * len(lags) + per_ma_lag * len(ma_lags)
            return (
                all(map(allowed, ma_lags))
                and _PERIODS_PER_TERM * max(ma_lags[-1], terms) <= periods
                and not (free and len(lags + ma_lags) > _MOST_MIXED_LAGS)
            )

        usual: tuple[set[int], ...] = (set(), {1}, {1, 2}, {season}, {1, season})
        ma_sets = dict.fromkeys(tuple(sorted(lags)) for lags in usual)
        return [(lags, ma) for ma in ma_sets for lags in lag_sets if is_candidate(lags, ma)]

    def _lag_sets(
        self, periods: int, variables: int, allowed: Callable[[int], bool], season: int
    ) -> list[tuple[int, ...]]:
        if not isinstance(self.lags, str):
            return [self._as_ar_lags(self.lags)]
        if self.candidate_lags:
            return [self._as_ar_lags(lags) for lags in self.candidate_lags]
        per_lag = variables * (int(np.max(self.spatial_order)) + 1)
        usual = ({1}, {1, 2}, {1, 2, 3}, {1, season}, {1, 2, season})
        return [
            lags
            for lags in dict.fromkeys(tuple(sorted(lags)) for lags in usual)
            if all(map(allowed, lags))
            if lags == (1,) or _PERIODS_PER_TERM * max(lags[-1], per_lag * len(lags)) <= periods
        ]


@dataclass(frozen=True)
class MGSTARX(GSTARX):
    """Multivariate `GSTARX`: each equation has the own and neighbours' terms of every variable.

    For variable m at location i, with a sum over the variables v::

        eₘᵢ(t) = Σᵥ Σₖ [φₘᵢᵥₖ₀ eᵥᵢ(t−k) + Σₗ φₘᵢᵥₖₗ Σⱼ wᵢⱼ⁽ˡ⁾ eᵥⱼ(t−k)] + aₘᵢ(t)

    All series form one system, whose lags and weights are chosen once. A location that lacks a
    variable gets none of that variable's terms.

    Parameters
    ----------
    regression : TSR
        The regressors, with any transform and differences.
    lags, ma_lags, weights, spatial_order, ma_spatial_order
        As for `GSTARX`.
    method, covariance, prune_at, criterion, candidate_lags
        As for `GSTARX`.

    Examples
    --------
    Two variables at the same locations, where the second is made up:

    >>> import pandas as pd
    >>> arrivals = gx.load_tourists()["Arrivals"]
    >>> panel = pd.concat({"in": arrivals, "out": arrivals.rolling(3).median()}, axis=1).dropna()
    >>> fit = gx.MGSTARX(gx.TSR(gx.Trend(), gx.Months())).fit(panel)
    >>> fit.lag_coefficients[["variable", "location", "term"]].head(4)
      variable        location                  term
    0       in  Soekarno-Hatta          own_lag1[in]
    1       in  Soekarno-Hatta   neighbours_lag1[in]
    2       in  Soekarno-Hatta         own_lag1[out]
    3       in  Soekarno-Hatta  neighbours_lag1[out]
    """

    _multivariate = True


@dataclass(frozen=True)
class GSTAR(GSTARX):
    """Generalised space-time autoregression: `GSTARX` without regressors.

    Only the mean μᵢ of each series is removed::

        yᵢ(t) = μᵢ + eᵢ(t)
        eᵢ(t) = Σₖ [φᵢₖ₀ eᵢ(t−k) + Σₗ φᵢₖₗ Σⱼ wᵢⱼ⁽ˡ⁾ eⱼ(t−k)] + aᵢ(t)

    Parameters
    ----------
    regression : TSR, default TSR(Intercept())
        Give another for a transform or differences.
    lags, ma_lags, weights, spatial_order, ma_spatial_order
        As for `GSTARX`.
    method, covariance, prune_at, criterion, candidate_lags
        As for `GSTARX`.

    Examples
    --------
    >>> fit = gx.GSTAR(lags=[1, 12], method="ols").fit(gx.load_tourists())
    >>> fit.lag_coefficients[["location", "term", "estimate"]].head(4).round(2)
             location              term  estimate
    0  Soekarno-Hatta          own_lag1     -0.03
    1  Soekarno-Hatta   neighbours_lag1      0.12
    2  Soekarno-Hatta         own_lag12      0.58
    3  Soekarno-Hatta  neighbours_lag12      0.43
    """

    regression: TSR = field(default_factory=lambda: TSR(Intercept()))


@dataclass(frozen=True)
class MGSTAR(GSTAR):
    """Multivariate `GSTAR`: `MGSTARX` without regressors.

    The errors of its formula are e(t) = y(t) − μ, where μ is the mean of each series.

    Parameters
    ----------
    regression : TSR, default TSR(Intercept())
        Give another for a transform or differences.
    lags, ma_lags, weights, spatial_order, ma_spatial_order
        As for `GSTARX`.
    method, covariance, prune_at, criterion, candidate_lags
        As for `GSTARX`.

    Examples
    --------
    Two variables at the same locations, where the second is made up:

    >>> import pandas as pd
    >>> arrivals = gx.load_tourists()["Arrivals"]
    >>> panel = pd.concat({"in": arrivals, "out": arrivals.rolling(3).median()}, axis=1).dropna()
    >>> gx.MGSTAR().fit(panel).specification[["block", "lags", "parameters"]]
               block  lags  parameters
    0  all variables  (1,)          32
    """

    _multivariate = True


@dataclass(frozen=True)
class STAR(GSTAR):
    """Space-time autoregression: `GSTAR` with the same coefficients at every location.

    For each variable, with μᵢ the mean of a series::

        yᵢ(t) = μᵢ + eᵢ(t)
        eᵢ(t) = Σₖ [φₖ₀ eᵢ(t−k) + Σₗ φₖₗ Σⱼ wᵢⱼ⁽ˡ⁾ eⱼ(t−k)] + aᵢ(t)

    The standard errors of OLS allow for shocks that differ in size and correlate.

    Parameters
    ----------
    regression : TSR, default TSR(Intercept())
        Give another for regressors, a transform or differences.
    lags, ma_lags, weights, spatial_order, ma_spatial_order
        As for `GSTARX`.
    method, covariance, prune_at, criterion, candidate_lags
        As for `GSTARX`.

    Examples
    --------
    >>> fit = gx.STAR(gx.TSR(gx.Intercept(), transform=gx.BoxCox(0))).fit(gx.load_tourists())
    >>> fit.lag_coefficients[["location", "term", "estimate"]].head(4).round(2)
             location             term  estimate
    0  Soekarno-Hatta         own_lag1      0.32
    1  Soekarno-Hatta  neighbours_lag1      0.08
    2      Ngurah Rai         own_lag1      0.32
    3      Ngurah Rai  neighbours_lag1      0.08
    """

    _shared = True


def months_are_scarce(series: int, dof: int) -> bool:
    """Whether a regression's degrees of freedom are too few for the sample covariance."""
    return series > 1 and dof < _PERIODS_PER_SERIES * series


def as_time_lags(lags: int | Sequence[int]) -> tuple[int, ...]:
    if not (listed := as_lags("lags", lags)):
        raise InputError("lags is empty. Give at least one lag, or use TSR alone.")
    return listed


def as_schemes(weights: Any) -> list[Weights]:
    schemes = list(weights) if isinstance(weights, list | tuple) else [weights]
    if not schemes or not all(isinstance(scheme, Weights) for scheme in schemes):
        raise InputError(
            "weights must be a scheme such as Uniform() or InverseDistance(km), or a list of "
            "them. Wrap a matrix of your own in WeightMatrix(frame)."
        )
    return schemes
