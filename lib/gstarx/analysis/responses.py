"""How each series of a fit responds to its regressors, under the estimates and their draws."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from gstarx.data.panel import series_name
from gstarx.errors import InputError, listing, suggestion
from gstarx.models.auto.adjusted.adjusted_fit import AdjustedFit
from gstarx.models.base import Fit
from gstarx.models.bootstrap import implicit
from gstarx.models.bootstrap.bootstrap_table import require_periods
from gstarx.models.bootstrap.stages import groups_of
from gstarx.models.counts.gsarima_fit import GSARIMAFit
from gstarx.models.neural.network_fit import NetworkFit
from gstarx.models.regression.design import Design
from gstarx.models.regression.exogenous import Exogenous
from gstarx.models.regression.regression_fit import RegressionFit
from gstarx.models.regression.regressors import Regressor, Term
from gstarx.models.regression.transforms import BoxCox, Power
from gstarx.models.shocks import Shocks

_LAGGED = re.compile(r"(.*)\(t-(\d+)\)", re.DOTALL)


class Chosen(NamedTuple):
    """A term, by its `position` in the design. `source` is its name without the lag."""

    position: int
    name: str
    source: str
    lag: int
    regressor: Regressor


class Response(NamedTuple):
    """One series. The columns of `coefficients` (terms by cases) are the estimates, then the draws.

    `level` is the series on the scale on which the terms add up: periods by one, or by the cases.
    """

    name: str
    coefficients: np.ndarray
    level: np.ndarray
    power: Power | None

    def added(self, shifts: np.ndarray, rows: Any = slice(None)) -> np.ndarray:
        """What `shifts` (rows by cases) of the level have added, in the data's units."""
        if self.power is None or self.power.exponent == 1:
            return shifts
        return self._in_units(self.level[rows]) - self._in_units(self.level[rows] - shifts)

    def slope(self) -> float:
        """What a small shift adds for each unit, on average over the periods."""
        if self.power is None:
            return 1.0
        values, exponent = self._in_units(self.level[:, 0]), self.power.exponent
        # Under a power above 1, the slope at zero is infinite.
        slopes = values[values > 0 if exponent > 1 else ~np.isnan(values)] ** (1 - exponent)
        return slopes.mean() / (1 if isinstance(self.power, BoxCox) else exponent or 1)

    def _in_units(self, levels: np.ndarray) -> np.ndarray:
        power = self.power
        assert power is not None
        outside = (power._base(levels) <= 0) & (power.exponent not in (0, 1))
        with np.errstate(over="ignore"):
            values = np.where(outside, 0.0, power._inverse(np.where(outside, 1.0, levels)))
        if (power.exponent < 0 and outside.any()) or np.isinf(values).any():
            raise InputError(
                f"Without these regressors, series {self.name} could be infinite under {power}. "
                "Use a square root or no transform."
            )
        return values


class Stage(NamedTuple):
    """The regression within a fit. `used` is terms by series.

    `responses` takes the replications and a seed, and yields each series in turn. The draws of all
    series belong together, so they may be added.
    """

    fit: Fit
    regressors: Sequence[Regressor]
    terms: list[Term]
    used: np.ndarray
    responses: Callable[[int, int], Iterator[Response]]
    # Only that of a linear model can have differences.
    design: Design | None = None


def stage_of(fit: Fit) -> Stage:
    if not isinstance(fit, Fit):
        raise InputError(
            f"Effects are those of a fit, not of a {type(fit).__name__}. Pass model.fit(train)."
        )
    own: Any = fit._first_stage if isinstance(fit, NetworkFit) else fit
    if isinstance(own, RegressionFit) and own._mean.used.any():
        design, draw = own._mean.design, partial(_of_linear, own)
        return Stage(fit, design._regressors, design.terms, own._mean.used, draw, design)
    if isinstance(own, GSARIMAFit):
        design = own._design
        return Stage(fit, design._regressors, design.terms, own._used, partial(_of_counts, own))
    if isinstance(own, AdjustedFit) and (adjustment := own._adjustment).names:
        used = np.zeros((len(adjustment.names), fit.train.shape[1]), dtype=bool)
        for column, effect in adjustment.effects.items():
            used[effect.terms, column] = True
        terms = adjustment.terms(fit.train.index)
        return Stage(fit, adjustment._regressors(), terms, used, partial(_of_auto, own))
    raise InputError(
        f"{fit.model.name} has no regression from which to read effects. Give the regressors to "
        "Auto(regressors=…), or to a TSR, alone or within ARIMAX, GSTARX or GSARIMAX."
    )


def chosen_terms(stage: Stage, wanted: Any, kinds: tuple[type, ...]) -> list[Chosen]:
    """The terms of the `wanted` regressors or names; for None, those of these `kinds`."""
    terms, model = list(_terms_of(stage)), stage.fit.model.name
    if wanted is None:
        chosen = [term for term in terms if isinstance(term.regressor, kinds)]
        if not chosen:
            others = listing(f'"{name}"' for name in dict.fromkeys(t.source for t in terms))
            raise InputError(
                f"{model} has no {' or '.join(kind.__name__ for kind in kinds)}. Add one to its "
                "regressors" + (f", or choose regressors= among {others}." if terms else ".")
            )
    else:
        items = list(wanted) if isinstance(wanted, list | tuple) else [wanted]
        if not items:
            raise InputError("No regressor is chosen. Name at least one, or pass None.")
        positions = {term.position for item in items for term in _matching(item, terms)}
        chosen = [term for term in terms if term.position in positions]
    if not (estimated := [term for term in chosen if stage.used[term.position].any()]):
        names = listing(f'"{term.name}"' for term in chosen)
        raise InputError(f"{model} left out {names}, so it has no such effect.")
    return estimated


def _terms_of(stage: Stage) -> Iterator[Chosen]:
    """All but the level, the trend and the season."""
    train, names = stage.fit.train, [term.name for term in stage.terms]
    for regressor in stage.regressors:
        for term in regressor._terms_for(train.index, list(train.columns)):
            lagged = _LAGGED.fullmatch(term.name) if isinstance(regressor, Exogenous) else None
            source, lag = (lagged[1], int(lagged[2])) if lagged else (term.name, 0)
            if not term.explains_changes:
                yield Chosen(names.index(term.name), term.name, source, lag, regressor)


def _matching(item: Any, terms: list[Chosen]) -> list[Chosen]:
    if isinstance(item, Regressor):
        found, hint = [term for term in terms if term.regressor == item], ""
    else:
        found = [term for term in terms if str(item) in (term.name, term.source)]
        hint = " " + suggestion(str(item), dict.fromkeys(term.source for term in terms))
    if not found:
        raise InputError(
            f"The fit has no regressor {item!r} apart from its level, trend and season.{hint}"
        )
    return found


def _of_linear(fit: RegressionFit, replications: int, seed: int) -> Iterator[Response]:
    mean, errors = fit._mean, _regression_errors(fit, replications, seed)
    for column, level in enumerate(mean.scale._powered(fit.train).T):
        name, power = series_name(fit.train.columns[column]), mean.scale._powers.get(column)
        coefficients = mean.estimates[:, [column]] + _mirrored(errors[:, column])
        yield Response(name, coefficients, level[:, None], power)


def _mirrored(errors: np.ndarray) -> np.ndarray:
    """No error, and then each with either sign, as in the fit's own bootstrap."""
    return np.hstack([np.zeros((len(errors), 1)), errors, -errors])


def _regression_errors(fit: RegressionFit, replications: int, seed: int) -> np.ndarray:
    """Terms by series by replications. All series resample the same periods."""
    require_periods(fit)
    groups, used = list(groups_of(fit)), fit._mean.used
    longest = max((group.model.longest_lag for group in groups), default=0)
    common = min((len(group.model.shocks) for group in groups), default=0)
    errors = np.zeros((*used.shape, replications))
    for group in groups:
        group.model.shocks = group.model.shocks[-common:]
        observed = fit._errors[:, group.columns] / group.units
        solved = implicit.solve(
            group.model, group.regression, observed, replications, seed, longest
        )
        for own, column, unit in zip(
            solved.regression_errors, group.columns, group.units, strict=True
        ):
            errors[used[:, column], column] = own[: used[:, column].sum()] * unit
    return errors


def _of_counts(fit: GSARIMAFit, replications: int, seed: int) -> Iterator[Response]:
    """From the estimates' t distribution. The level is the log mean, which moves with them."""
    generator, terms = np.random.default_rng(seed), len(fit._used)
    most = max(len(result.point) for result in fit._estimates)
    # The series' errors are correlated as their shocks are, term by term.
    normal = Shocks(fit.innovations).draw(generator, terms + most, replications)
    uniform = generator.random(replications)
    for column, (result, used) in enumerate(zip(fit._estimates, fit._used.T, strict=True)):
        count, recursion = int(used.sum()), result.recursion
        own = np.vstack([normal[:terms][used], normal[terms:][: len(result.point) - count]])
        errors = _symmetric(result.covariance_root) @ own[..., column]
        errors = _mirrored(errors * _widening(result.dof, uniform))
        coefficients = np.zeros((terms, errors.shape[1]))
        coefficients[used] = (result.point[:, None] + errors)[:count]
        log_means = recursion.log_means(result.point)
        level = log_means[:, None] + recursion.slopes(result.point, log_means) @ errors
        # The first periods have no fitted mean, so their counts stand in.
        first = fit.train.to_numpy()[: len(fit.train) - len(level), [column]]
        level = np.vstack([np.log(np.maximum(first, 0.5)).repeat(level.shape[1], axis=1), level])
        yield Response(series_name(fit.train.columns[column]), coefficients, level, BoxCox(0))


def _of_auto(fit: AdjustedFit, replications: int, seed: int) -> Iterator[Response]:
    """From the t distribution of the estimates, before Auto shrinks them for its forecasts."""
    generator, terms = np.random.default_rng(seed), len(fit._adjustment.names)
    normal = Shocks(fit.innovations.fillna(0.0)).draw(generator, terms, replications)
    uniform = generator.random(replications)
    for column, key in enumerate(fit.train.columns):
        coefficients, level = (
            np.zeros((terms, 2 * replications + 1)),
            fit.train.to_numpy()[:, [column]],
        )
        power = None
        if effect := fit._adjustment.effects.get(column):
            root = _symmetric(np.linalg.cholesky(effect.covariance))
            errors = root @ normal[effect.terms, :, column] * _widening(effect.dof, uniform)
            coefficients[effect.terms] = effect.estimate[:, None] + _mirrored(errors)
            if effect.multiplies:
                with np.errstate(divide="ignore"):
                    level, power = np.log(level + effect.offset), BoxCox(0)
        yield Response(series_name(key), coefficients, level, power)


def _widening(dof: float, uniform: np.ndarray) -> np.ndarray:
    """The factors that turn normal draws into those of a t distribution."""
    return np.sqrt(dof / special.chdtri(dof, uniform))


def _symmetric(root: Any) -> np.ndarray:
    """The root of the same covariance that keeps each draw closest to its own term."""
    sizes = np.linalg.norm(root, axis=1, keepdims=True)
    vectors, values, _ = np.linalg.svd(root / sizes, full_matrices=False)
    return sizes * (vectors * values @ vectors.T)
