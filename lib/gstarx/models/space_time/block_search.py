"""The fit of one block of series, with the choice of its lags and weights."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gstarx.data.calendars import Calendar
from gstarx.data.panel import SeriesKey
from gstarx.errors import ConvergenceError
from gstarx.models.space_time.arma_terms import ArmaTerms
from gstarx.models.space_time.lag_terms import LagTerms, build_lag_terms, spatial_orders
from gstarx.models.space_time.moving_average import ArmaEstimate, estimate_arma
from gstarx.models.space_time.shrinkage import Shrinkage
from gstarx.models.space_time.space_time_fit import Block
from gstarx.models.space_time.system import SystemEstimate, estimate_system
from gstarx.models.space_time.weights import Weights

_NOT_CONVERGED = "did not converge"


class Candidate(NamedTuple):
    lags: tuple[int, ...]
    ma_lags: tuple[int, ...]
    weights: Weights

    @property
    def start(self) -> int:
        return max(self.lags, default=0)


@dataclass(frozen=True)
class BlockSearch:
    """For the `errors` of a regression that leaves `dof` periods, with the options of `model`."""

    model: Any
    keys: list[SeriesKey]
    errors: np.ndarray
    dof: int
    calendar: Calendar

    def best_of(self, candidates: list[Candidate], columns: list[int]) -> Block:
        if len(candidates) == 1:
            return self._block(candidates[0], columns, [])
        trials = self._trials(candidates)
        # Rounding keeps a tie (all schemes agree for two locations) from hanging on noise.
        scores = np.round([trial[self.model.criterion] for trial in trials], 6)
        while left := [n for n, trial in enumerate(trials) if trial["note"] != _NOT_CONVERGED]:
            best = min(left, key=lambda place: (bool(trials[place]["note"]), scores[place]))
            selection = [{**trial, "chosen": place == best} for place, trial in enumerate(trials)]
            try:
                block = self._block(candidates[best], columns, selection)
            except ConvergenceError:
                if not candidates[best].ma_lags:
                    raise
                trials[best].update(aic=np.nan, bic=np.nan, note=_NOT_CONVERGED)
                continue
            # The winner is refitted to more periods, which may take it to the boundary after all.
            if trials[best]["note"] or not _objection(block.estimate):
                return block
            trials[best]["note"] = _objection(block.estimate)
        raise ConvergenceError(
            f"None of the {len(candidates)} candidates of {self.model.name} converged. Use fewer "
            'ma_lags, ma_spatial_order=0, or ma_lags="auto", which also tries none.'
        )

    def _trials(self, candidates: list[Candidate]) -> list[dict[str, Any]]:
        # Criteria compare only on the same periods, so all start after the longest lag.
        start = max(candidate.start for candidate in candidates)
        # And under the same shrinkage, which moves the likelihood more than any term does.
        shrinkage = self._shrinkage(self._terms(candidates[0]), start)
        trials = []
        for candidate in candidates:
            try:
                fitted = self._estimate(candidate, self._terms(candidate), start, shrinkage)
                result = {name: fitted.criterion(name) for name in ("aic", "bic")}
                note = _objection(fitted)
            except ConvergenceError:
                if not candidate.ma_lags:
                    raise
                result, note = {"aic": np.nan, "bic": np.nan}, _NOT_CONVERGED
            named = {**candidate._asdict(), "weights": candidate.weights.name}
            trials.append({**named, **result, "note": note})
        return trials

    def _block(
        self, candidate: Candidate, columns: list[int], selection: list[dict[str, Any]]
    ) -> Block:
        (lags, ma_lags, weights), terms = candidate, self._terms(candidate)
        shrinkage = self._shrinkage(terms, candidate.start)
        final = self._estimate(candidate, terms, candidate.start, shrinkage, self.model.prune_at)
        unpruned = terms.terms if isinstance(terms, ArmaTerms) else terms
        return Block(columns, lags, weights, unpruned, final, selection, ma_lags)

    def _terms(self, candidate: Candidate) -> LagTerms | ArmaTerms:
        def at(lags: tuple[int, ...], spatial_order: Any) -> LagTerms:
            orders = spatial_orders(spatial_order, lags)
            return build_lag_terms(self.keys, self.errors, orders, candidate.weights, self.calendar)

        if not candidate.ma_lags:
            return at(candidate.lags, self.model.spatial_order)
        ar = at(candidate.lags, self.model.spatial_order) if candidate.lags else None
        ma = at(candidate.ma_lags, self.model._ma_spatial_order)
        return ArmaTerms.of(ar, ma, self.model._shared)

    def _shrinkage(self, terms: LagTerms | ArmaTerms, start: int) -> Shrinkage | None:
        if self.model.covariance == "sample":
            return None
        pilot: SystemEstimate
        if isinstance(terms, ArmaTerms):
            pilot = estimate_arma(terms, self.errors, start, "ols")
        else:
            pilot = estimate_system(terms, self.errors, start, "ols", shared=self.model._shared)
        return Shrinkage.for_errors(pilot.residuals, self.dof - len(self.errors) + pilot.dof.min())

    def _estimate(
        self,
        candidate: Candidate,
        terms: LagTerms | ArmaTerms,
        start: int,
        shrinkage: Shrinkage | None,
        prune_at: float | None = None,
    ) -> SystemEstimate:
        method, shared = self.model.method, self.model._shared
        options: dict[str, Any] = {"prune_at": prune_at, "shrinkage": shrinkage}
        if isinstance(terms, ArmaTerms):
            # Its shocks begin as early as they can, just as an autoregression's lags are known.
            return estimate_arma(
                terms, self.errors, start, method, first=candidate.start, **options
            )
        return estimate_system(terms, self.errors, start, method, shared=shared, **options)


def _objection(estimate: SystemEstimate) -> str:
    """Why a candidate is chosen only if no other is left.

    Terms that cancel are free to move to the boundary, where they fit the noise of one frequency.
    That gains more likelihood than the criteria charge for it.
    """
    if isinstance(estimate, ArmaEstimate) and estimate.on_boundary and not estimate.is_ma.all():
        return "on the boundary of invertibility"
    return ""
