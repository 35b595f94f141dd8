"""Panels simulated from a space-time model, and fitted as the real one was, many at a time.

A test's p-value needs what both stages do to residuals: the regression leaves a pattern of its own,
and the lag coefficients take up part of it. Arrays are simulations by series (or terms) by periods.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gstarx.analysis.simulated_tails import batches
from gstarx.data.panel import order_by_name, series_name
from gstarx.errors import InputError
from gstarx.models.residual_space import orthonormal
from gstarx.models.space_time.cholesky import Cholesky
from gstarx.models.space_time.gstar import as_schemes, months_are_scarce
from gstarx.models.space_time.lag_terms import LagTerms, build_lag_terms, spatial_orders
from gstarx.models.space_time.shrinkage import Shrinkage
from gstarx.models.space_time.space_time_fit import Block, SpaceTimeFit
from gstarx.models.space_time.system import SystemEstimate
from gstarx.models.space_time.var_form import spectral_radius
from gstarx.models.space_time.weights import CrossCorrelation
from gstarx.models.sparse_matrices import dense

# Repeating the choice may cost this much for each panel. Larger systems seldom choose by luck.
_CHOICE_BUDGET = 3e7
_SPARE_PERIODS = 13
_PILOT_SHARE = 0.15
# A path starts so many steps early, or so many seasons if that is more.
_BURN_IN, _SEASONS_TO_BURN_IN = 36, 3
_LARGEST_ROOT = 0.98
# Rounds of SUR. More of them move the estimates of maximum likelihood too little to matter.
_ROUNDS = {"ols": 0, "sur": 1, "ml": 4}


class Refits(NamedTuple):
    terms: LagTerms
    estimates: np.ndarray
    residuals: np.ndarray
    # Of the estimates of SUR. Few tests need them.
    covariances: Callable[[], np.ndarray]


@dataclass(frozen=True)
class NullSystem:
    """The world in which `truth` holds for one block of a fit, with normal shocks.

    Correlation weights are computed anew from each simulated panel. Pruning is not repeated.
    """

    fit: SpaceTimeFit
    block: Block
    truth: SystemEstimate
    method: str
    shared: bool
    uncorrelated: bool = False

    _simulations, _budget = 600, 4e8

    def simulate(
        self, measure: Callable[[Refits], np.ndarray], *, shared: bool | None = None
    ) -> np.ndarray:
        """`measure` of each panel's refit. `shared` refits otherwise than `truth` was fitted."""
        estimator = self if shared is None else replace(self, shared=shared)
        return np.concatenate([measure(estimator._refit(errors)) for errors in self._panels])

    def simulate_with_choice(
        self, measure: Callable[[Refits], np.ndarray], *, shared: bool | None = None
    ) -> np.ndarray:
        """As `simulate`, but each panel chooses its lags and weights, as the real one did.

        A winner owes part of its fit to luck, so its coefficients differ more and its residuals
        look whiter than a given model's. `measure` has a column for each statistic like χ².
        """
        given, shared = (
            self.simulate(measure, shared=shared),
            self.shared if shared is None else shared,
        )
        if not self._candidates or shared != self.fit.model._shared:
            return given
        periods = len(self.fit._errors) - max(each.block.start for each in self._candidates)
        scores, criteria = [], []
        for candidate in (replace(each, shared=shared) for each in self._candidates):
            refits = map(candidate._refit, self._panels)
            found = [(measure(each), candidate._criterion(each, periods)) for each in refits]
            roots, criterion = np.cbrt(np.concatenate([f[0] for f in found])), [f[1] for f in found]
            # Candidates differ in their degrees of freedom, so each is measured by its own spread.
            scores.append((roots - roots.mean(axis=0)) / roots.std(axis=0))
            criteria.append(np.concatenate(criterion))
        winners = np.array(scores)[np.argmin(criteria, axis=0), np.arange(len(given))]
        return (np.cbrt(given).mean(axis=0) + np.cbrt(given).std(axis=0) * winners) ** 3

    def limiting_portmanteau(self, white: np.ndarray, lags: Sequence[int]) -> np.ndarray:
        """The mean and the variance (rows) of Hosking's Q up to each of `lags`, in a long sample.

        The `white` residuals' correlations are those of the shocks, c ~ N(0, I), less X δ, where δ
        is the error of the estimates. So Q is a quadratic form with the matrix I − XC − C'X' +
        XSX', where C = cov(δ, c) and S = var(δ). It is χ² only if the estimates are efficient,
        which those of OLS are not, and the lags many.
        """
        cells, residuals = len(white) ** 2 * np.array(lags), self.truth.residuals
        if not len(self._terms.equations):
            return np.array([cells, 2 * cells], float)
        covariance = residuals.T @ residuals / len(residuals)
        weight = self._weight(covariance)
        precision, weighted, spread = self._products(
            white, lags, [unit_free_inverse(covariance), weight, weight @ covariance @ weight]
        )
        inverse = unit_free_inverse(weighted[0])
        s, moments = inverse @ spread[0] @ inverse, []
        for place, count in enumerate(cells, start=1):
            xx, cx = precision[place], inverse @ weighted[place]
            cc = inverse @ spread[place] @ inverse
            # This has the eigenvalues of the form's matrix less I, but for zeros.
            excess = np.block([[s @ xx - cx, s @ cx.T - cc], [-xx, -cx.T]])
            trace = np.trace(excess)
            moments.append((count + trace, 2 * (count + 2 * trace + (excess * excess.T).sum())))
        return np.transpose(moments)

    def _weight(self, covariance: np.ndarray) -> np.ndarray:
        """The matrix by which the estimator weighs the equations."""
        return np.eye(len(covariance)) if self.method == "ols" else unit_free_inverse(covariance)

    def _products(
        self, white: np.ndarray, lags: Sequence[int], matrices: Sequence[np.ndarray]
    ) -> list[np.ndarray]:
        """The products of the coefficients' inputs, with the equations weighed by each matrix.

        First come the whole products, and then the part that the shocks up to each lag account for.
        """
        errors, equations = self.fit._errors[:, self.block.columns], self._terms.equations
        inputs = self._inputs(errors.T[None])[0][:, -white.shape[1] :]
        parts = (inputs[:, lag:] @ white[:, :-lag].T for lag in range(1, lags[-1] + 1))
        reached = np.cumsum([part @ part.T for part in parts], axis=0)[np.array(lags) - 1]
        products = np.array([inputs @ inputs.T, *reached])
        weighed = [matrix[np.ix_(equations, equations)] * products for matrix in matrices]
        return [self._sharing.T @ w @ self._sharing for w in weighed] if self.shared else weighed

    @cached_property
    def _panels(self) -> list[np.ndarray]:
        generator = np.random.default_rng(0)
        return list(self._errors(self._coefficients(generator), 1, generator))

    @cached_property
    def _candidates(self) -> list["NullSystem"]:
        """Those that the fit chose among; none if they cost too much, or leave too few periods."""
        model, errors = self.fit.model, self.fit._errors[:, self.block.columns]
        # Those with a moving average would each take a search.
        lag_sets = [trial["lags"] for trial in self.block.selection if not trial["ma_lags"]]
        longest = max((lags[-1] for lags in lag_sets), default=0)
        if len(errors) - longest < errors.shape[1] + _SPARE_PERIODS:
            return []
        candidates, cost = [], 0.0
        for lags in dict.fromkeys(lag_sets):
            for weights in as_schemes(model.weights):
                orders = spatial_orders(model.spatial_order, lags)
                terms = build_lag_terms(
                    self._terms.keys, errors, orders, weights, self._terms.calendar
                )
                block = replace(self.block, lags=lags, weights=weights)
                candidates.append(
                    replace(self, block=block, truth=replace(self.truth, terms=terms))
                )
                if (cost := cost + candidates[-1]._cost) > _CHOICE_BUDGET:
                    return []
        return candidates

    @property
    def _cost(self) -> float:
        """Roughly the operations of one refit and its test."""
        terms, size = len(self._terms.lags), len(self.block.columns)
        width, shrinking = max(size, terms), 3e5 if self.truth.shrinkage else 0
        return len(self.fit._errors) * width * (width + 30) + terms**3 / 3 + shrinking

    def _criterion(self, refits: Refits, periods: int) -> np.ndarray:
        """AIC or BIC on the last `periods`, but for a constant."""
        residuals = refits.residuals[..., -periods:]
        covariance, excess = residuals @ residuals.mT, 0
        if shrinkage := self.block.estimate.shrinkage:
            sample, covariance = covariance, np.array([shrinkage(each) for each in covariance])
            excess = (unit_free_inverse(covariance) * sample).sum(axis=(1, 2))
        log_det = 2 * np.log(np.linalg.cholesky(covariance).diagonal(axis1=1, axis2=2)).sum(axis=1)
        penalty = 2 if self.fit.model.criterion == "aic" else np.log(periods)
        return periods * (log_det + excess) + penalty * self._sharing.shape[1 if self.shared else 0]

    def as_star(self) -> "NullSystem":
        """The world in which each variable's locations have the same coefficients."""
        star, errors = replace(self, shared=True), self.fit._errors[:, self.block.columns]
        if not self.truth.shrinkage:
            self._require_invertible(errors.T @ errors)
        fitted = star._refit(errors.T[None])
        truth = replace(self.truth, estimates=fitted.estimates[0], residuals=fitted.residuals[0].T)
        return replace(star, truth=truth)

    def _coefficients(self, generator: np.random.Generator) -> np.ndarray:
        """The estimates, less the bias and the scatter that a pilot run shows estimates to have.

        The regression drags them toward zero, and chance sets the locations too far apart.
        """
        estimates = self.truth.estimates
        panels = self._errors(estimates, _PILOT_SHARE, generator)
        pilot = np.concatenate([self._refit(errors).estimates for errors in panels])
        corrected = 2 * estimates - pilot.mean(axis=0)
        for kind in self._sharing.T > 0:
            precision = 1 / pilot[:, kind].var(axis=0)
            gaps = estimates[kind] - np.average(estimates[kind], weights=precision)
            scatter, by_chance = precision @ gaps**2, kind.sum() - 1
            real = np.sqrt(1 - by_chance / scatter) if scatter > by_chance else 0
            centre = np.average(corrected[kind], weights=precision)
            corrected[kind] = centre + real * (corrected[kind] - centre)
        return corrected

    @cached_property
    def _sharing(self) -> np.ndarray:
        """Terms by kinds: 1 where a term is of that kind. A STAR has one φ for each kind."""
        kinds = [(self._terms.keys[term.equation][0], *term[1:]) for term in self._terms.terms]
        distinct = list(dict.fromkeys(kinds))
        return np.eye(len(distinct))[[distinct.index(kind) for kind in kinds]]

    @property
    def _terms(self) -> LagTerms:
        return self.truth.terms

    def _errors(
        self, estimates: np.ndarray, share: float, generator: np.random.Generator
    ) -> Iterator[np.ndarray]:
        """What the regression leaves of simulated errors."""
        periods, size, terms = len(self.fit._errors), len(self.block.columns), len(estimates)
        matrices, width = self._stationary_matrices(estimates), max(size, terms)
        cost = self._cost + sum(candidate._cost for candidate in self._candidates)
        burn_in = max(
            _BURN_IN, _SEASONS_TO_BURN_IN * self.fit._calendar.season, *self.block.ma_lags
        )
        cells = max(periods, width) * width
        for count in batches(round(share * self._simulations), share * self._budget, cost, cells):
            shocks = generator.standard_normal(((burn_in + periods) * count, size)) @ self._root
            path = self._moving_average(shocks.reshape(-1, count, size))
            for period in range(1, len(path)):
                for lag, matrix in matrices.items():
                    if lag <= period:
                        path[period] += path[period - lag] @ matrix.T
            errors = np.ascontiguousarray(path[burn_in:].transpose(1, 2, 0))
            for columns, basis in self._bases:
                errors[:, columns] -= errors[:, columns] @ basis @ basis.T
            yield errors

    def _stationary_matrices(self, estimates: np.ndarray) -> dict[int, np.ndarray]:
        block = replace(self.block, estimate=replace(self.truth, estimates=estimates))
        return damped(block.matrices)

    def _moving_average(self, shocks: np.ndarray) -> np.ndarray:
        return shocks

    @cached_property
    def _root(self) -> np.ndarray:
        """Turns independent draws into shocks, in the same way for any order of the columns."""
        residuals = self.truth.residuals
        covariance = residuals.T @ residuals / len(residuals)
        dof = int(self.fit._mean.dof[self.block.columns].min()) - self.block.start
        if self.uncorrelated:
            covariance = np.diag(covariance.diagonal())
        elif self.truth.shrinkage or months_are_scarce(len(covariance), dof):
            covariance = Shrinkage.for_errors(residuals, dof)(covariance)
        self._require_invertible(covariance)
        order = order_by_name(self._terms.keys)
        return np.linalg.cholesky(covariance[np.ix_(order, order)]).T[:, np.argsort(order)]

    def _require_invertible(self, covariance: np.ndarray) -> None:
        if (dependent := Cholesky(covariance.copy()).dependent_row) is not None:
            name = series_name(self._terms.keys[dependent])
            raise InputError(f"Series {name} is a linear combination of others. Drop it.")

    @cached_property
    def _bases(self) -> list[tuple[list[int], np.ndarray]]:
        """The series that have the same regressors, with an orthonormal basis of those."""
        mean = self.fit._mean
        groups: dict[bytes, tuple[list[int], np.ndarray]] = {}
        for position, column in enumerate(self.block.columns):
            design = mean.design.matrix(column)[:, mean.used[:, column]]
            groups.setdefault(design.tobytes(), ([], design))[0].append(position)
        return [(columns, orthonormal(design)) for columns, design in groups.values()]

    def _inputs(self, errors: np.ndarray) -> np.ndarray:
        terms, start = self._terms, self.block.start
        inputs = np.empty((len(errors), len(terms.lags), errors.shape[2] - start))
        for lag in set(terms.lags.tolist()):
            inputs[:, terms.lags == lag] = (
                self._loadings(errors, lag) @ errors[..., start - lag : -lag]
            )
        return inputs

    def _loadings(self, errors: np.ndarray, lag: int) -> np.ndarray:
        terms, weights = self._terms.only(self._terms.lags == lag), self.block.weights
        if not isinstance(weights, CrossCorrelation):
            return dense(terms.loadings).T
        centred = errors - errors.mean(axis=2, keepdims=True)
        centred /= np.linalg.norm(centred, axis=2, keepdims=True)
        place = {key: position for position, key in enumerate(terms.keys)}
        own = [place.get((t.source, terms.keys[t.equation][1]), t.equation) for t in terms.terms]
        rows = (centred[..., lag:] @ centred[..., :-lag].mT)[:, own] * (
            dense(terms.loadings).T != 0
        )
        rows = rows if weights.signed else np.abs(rows)
        return rows / rows.sum(axis=2, keepdims=True)

    def _refit(self, errors: np.ndarray) -> Refits:
        """As `estimate_system` does for one panel."""
        terms, size = self._terms, errors.shape[1]
        inputs, targets = self._inputs(errors), errors[..., self.block.start :]
        gram, cross = inputs @ inputs.mT, inputs @ targets.mT
        member = np.eye(size)[:, terms.equations]
        root_dof = np.sqrt(targets.shape[2] - member.sum(axis=1))
        sharing = self._sharing

        def solved(precision: np.ndarray) -> Refits:
            rows = precision[..., terms.equations, :]
            normal, right = gram * rows[..., terms.equations], (cross * rows).sum(axis=2)
            if self.shared:
                estimates = (
                    unit_free_solve(sharing.T @ normal @ sharing, right @ sharing) @ sharing.T
                )
            else:
                estimates = unit_free_solve(normal, right)
            residuals = targets - (member * estimates[:, None]) @ inputs
            return Refits(terms, estimates, residuals, lambda: unit_free_inverse(normal))

        refits = solved(np.eye(size))
        for _ in range(_ROUNDS[self.method]):
            covariance = refits.residuals @ refits.residuals.mT / np.outer(root_dof, root_dof)
            if shrinkage := self.truth.shrinkage:
                covariance = np.array([shrinkage(matrix) for matrix in covariance])
            refits = solved(unit_free_inverse(covariance))
        return refits


def damped(matrices: dict[int, np.ndarray]) -> dict[int, np.ndarray]:
    """An autoregression's matrices, with its roots drawn safely inside the unit circle."""
    radius = spectral_radius(matrices) if matrices else 0.0
    damping = _LARGEST_ROOT / max(radius, _LARGEST_ROOT)
    return {lag: dense(matrix) * damping**lag for lag, matrix in matrices.items()}


def unit_free_inverse(matrices: np.ndarray) -> np.ndarray:
    """Of covariance matrices whose rows may be orders of magnitude apart."""
    scale = np.sqrt(matrices.diagonal(axis1=-2, axis2=-1))
    scales = scale[..., None] * scale[..., None, :]
    return np.linalg.inv(matrices / scales) / scales


def unit_free_solve(matrices: np.ndarray, right: np.ndarray) -> np.ndarray:
    scale = np.sqrt(matrices.diagonal(axis1=-2, axis2=-1))
    scaled = matrices / scale[..., None] / scale[..., None, :]
    return np.linalg.solve(scaled, (right / scale)[..., None])[..., 0] / scale
