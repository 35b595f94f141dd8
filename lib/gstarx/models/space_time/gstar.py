"""STAR, GSTAR, GSTARX and their multivariate forms: one model, with two switches."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass, field
from functools import partial
from numbers import Real
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from gstarx.data.panel import SeriesKey, series_name
from gstarx.errors import (
    InputError,
    StandardErrorWarning,
    listing,
    require_choice,
    require_count,
    warn,
)
from gstarx.models.base import Model, as_lags
from gstarx.models.regression.regressors import Intercept
from gstarx.models.regression.tsr import TSR, require_regression
from gstarx.models.space_time.lag_terms import LagTerms, blocks_of, build_lag_terms, spatial_orders
from gstarx.models.space_time.shrinkage import Shrinkage
from gstarx.models.space_time.space_time_fit import Block, SpaceTimeFit
from gstarx.models.space_time.system import METHODS, SingularCovariance, estimate_system
from gstarx.models.space_time.weights import CrossCorrelation, Uniform, Weights

_CANDIDATE_LAGS = ((1,), (1, 2), (1, 2, 3), (1, 12), (1, 2, 12))
_MONTHS_PER_TERM = 4
# Below this, SUR's 95% intervals hold the truth in under 85% of simulated samples.
_MONTHS_PER_SERIES = 5


@dataclass(frozen=True)
class GSTARX(Model):
    """A regression, then a space-time autoregression of its errors z, one variable at a time:

        zᵢ(t) = Σₖ [φᵢₖ₀ zᵢ(t−k) + Σₗ φᵢₖₗ Σⱼ wᵢⱼ⁽ˡ⁾ zⱼ(t−k)] + aᵢ(t)

    lags: p for lags 1 to p, a list such as [1, 2, 12], or "auto" to choose among
        `candidate_lags` by `criterion` ("aic" or "bic").
    weights: one scheme, or a list to choose from by the same criterion.
    spatial_order: the highest order l, as one number or one for each lag.
    method: "ols", "sur" or "ml".
    covariance: of the errors a, for SUR, ML, the criteria and the intervals: "sample", or "shrunk"
        where there are few months for each series, or more series than months.
    prune_at: drop terms, weakest first, until every p-value is at most this.
    """

    regression: TSR
    _: KW_ONLY
    lags: int | Sequence[int] | str = 1
    weights: Weights | Sequence[Weights] = field(default_factory=Uniform)
    spatial_order: int | Sequence[int] = 1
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
        as_schemes(self.weights)
        if self.candidate_lags is not None:
            if not isinstance(self.candidate_lags, Iterable):
                raise InputError("candidate_lags lists sets of lags, as in [1, 2, [1, 12]].")
            vars(self)["candidate_lags"] = tuple(map(as_time_lags, self.candidate_lags))
        if isinstance(self.lags, str):
            require_choice("lags", self.lags, ["auto"])
        elif self.candidate_lags:
            raise InputError('candidate_lags is given, but lags is fixed. Add lags="auto".')
        else:
            if listed and isinstance(self.lags, Sequence) and list(self.lags) != sorted(self.lags):
                raise InputError("List the lags in rising order, so that spatial_order matches.")
            spatial_orders(self.spatial_order, as_time_lags(self.lags))

    def fit(self, train: pd.DataFrame) -> SpaceTimeFit:
        first_stage = self.regression.fit(train)
        train, errors = first_stage.train, first_stage._random_errors()
        keys = list(train.columns)
        blocks = []
        for columns in blocks_of(keys, self._multivariate):
            series = [keys[column] for column in columns]
            dof = int(first_stage._mean.dof[columns].min())
            with self._explaining_few_months(series, dof):
                block = self._fit_block(
                    columns, series, errors[:, columns], dof, first_stage._may_choose
                )
            self._warn_of_noisy_weights(block, dof)
            blocks.append(block)
        self._require_neighbours([block.unpruned_terms for block in blocks])
        fit = SpaceTimeFit(self, train, first_stage._mean, blocks)
        if not fit.is_stationary:
            warn(
                f"The fitted {self.name} is not stationary (largest eigenvalue "
                f"{fit.spectral_radius:.3f}), so its forecasts grow without bound. Difference the "
                "series, or add a trend to the regression."
            )
        return fit

    @contextmanager
    def _explaining_few_months(self, keys: list[SeriesKey], dof: int) -> Iterator[None]:
        """Explain a failure, or qualify a result, where few months give a large covariance."""
        scarce = self.covariance == "sample" and months_are_scarce(len(keys), dof)
        shortage = f"{len(keys)} series share the {dof} months that the regression leaves"
        try:
            yield
        except SingularCovariance as error:
            if not scarce:
                raise
            raise InputError(f"Too few months, most likely: {shortage}. {error}") from None
        if scarce and self.method != "ols":
            warn(
                f"In {self.name}, {shortage}. With fewer than {_MONTHS_PER_SERIES} for each, the "
                f"standard errors and p-values of {self.method.upper()} are much too small. Set "
                'covariance="shrunk", or use method="ols" for tests and for pruning.',
                StandardErrorWarning,
            )

    def _warn_of_noisy_weights(self, block: Block, dof: int) -> None:
        """SUR takes out what the series share, and what is left of these weights is mostly luck."""
        joint = self.covariance == "shrunk" and self.method != "ols"
        estimated = isinstance(block.weights, CrossCorrelation)
        if joint and estimated and months_are_scarce(len(block.columns), dof):
            warn(
                f"In {self.name}, the correlation weights of {len(block.columns)} series rest on "
                f"{dof} months, so {self.method.upper()} will fit their noise. Use uniform "
                "weights, or weights from a map."
            )

    def _require_neighbours(self, blocks: list[LagTerms]) -> None:
        locations = list(dict.fromkeys(key[1] for block in blocks for key in block.keys))
        for scheme in as_schemes(self.weights):
            scheme._check_names(locations)
        spatial = any(block.orders.any() for block in blocks)
        if not spatial and np.any(self.spatial_order):
            raise InputError(
                f"No series has a neighbour, so {self.name} has no spatial terms. Supply a "
                "variable at two or more linked locations, or set spatial_order=0."
            )
        if not spatial:
            return
        for block in blocks:
            linked = set(block.equations[block.orders > 0].tolist())
            variables = [variable for variable, _ in block.keys]
            if alone := [
                key
                for number, key in enumerate(block.keys)
                if number not in linked and variables.count(key[0]) > 1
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
    ) -> Block:
        def terms_of(lags: tuple[int, ...], weights: Weights) -> LagTerms:
            return build_lag_terms(keys, errors, spatial_orders(self.spatial_order, lags), weights)

        def shrinkage_for(terms: LagTerms, start: int) -> Shrinkage | None:
            if self.covariance == "sample":
                return None
            pilot = estimate_system(terms, errors, start, "ols", shared=self._shared)
            return Shrinkage.for_errors(pilot.residuals, dof - len(errors) + pilot.dof.min())

        estimate = partial(estimate_system, values=errors, method=self.method, shared=self._shared)
        lag_sets = self._lag_sets(len(errors), len({variable for variable, _ in keys}), allowed)
        candidates = [(lags, scheme) for lags in lag_sets for scheme in as_schemes(self.weights)]
        trials: list[dict[str, Any]] = []
        best = 0
        if len(candidates) > 1:
            # Criteria compare only on the same months, so all start after the longest lag.
            start = max(lags[-1] for lags in lag_sets)
            # And under the same shrinkage, which moves the likelihood more than any term does.
            shrinkage = shrinkage_for(terms_of(*candidates[0]), start)
            for lags, scheme in candidates:
                trial = estimate(terms_of(lags, scheme), start=start, shrinkage=shrinkage)
                criteria = {name: trial.criterion(name) for name in ("aic", "bic")}
                trials.append({"lags": lags, "weights": scheme.name, **criteria})
            # Rounding keeps a tie (all schemes agree for two locations) from hanging on noise.
            best = int(np.argmin(np.round([trial[self.criterion] for trial in trials], 6)))
        lags, scheme = candidates[best]
        terms = terms_of(lags, scheme)
        shrinkage = shrinkage_for(terms, lags[-1])
        final = estimate(terms, start=lags[-1], prune_at=self.prune_at, shrinkage=shrinkage)
        selection = [{**trial, "chosen": number == best} for number, trial in enumerate(trials)]
        return Block(columns, lags, scheme, terms, final, selection)

    def _lag_sets(
        self, months: int, variables: int, allowed: Callable[[int], bool]
    ) -> list[tuple[int, ...]]:
        if not isinstance(self.lags, str):
            return [as_time_lags(self.lags)]
        if self.candidate_lags:
            return [as_time_lags(lags) for lags in self.candidate_lags]
        per_lag = variables * (int(np.max(self.spatial_order)) + 1)
        return [
            lags
            for lags in _CANDIDATE_LAGS
            if all(map(allowed, lags))
            if lags == (1,) or _MONTHS_PER_TERM * max(lags[-1], per_lag * len(lags)) <= months
        ]


@dataclass(frozen=True)
class MGSTARX(GSTARX):
    """GSTARX for all variables at once: each equation has the terms of every variable."""

    _multivariate = True


@dataclass(frozen=True)
class GSTAR(GSTARX):
    """GSTARX without regressors: only each series' mean is removed."""

    regression: TSR = field(default_factory=lambda: TSR(Intercept()))


@dataclass(frozen=True)
class MGSTAR(GSTAR):
    """MGSTARX without regressors."""

    _multivariate = True


@dataclass(frozen=True)
class STAR(GSTAR):
    """GSTAR with the same coefficients at every location."""

    _shared = True


def months_are_scarce(series: int, dof: int) -> bool:
    """Whether a regression's degrees of freedom are too few for the sample covariance."""
    return series > 1 and dof < _MONTHS_PER_SERIES * series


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
