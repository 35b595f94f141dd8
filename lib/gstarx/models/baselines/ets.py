"""Exponential smoothing of each series on its own, estimated by statsmodels."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from gstarx.data.calendars import Calendar, calendar_of
from gstarx.data.panel import as_panel, series_name, span_name
from gstarx.errors import ConvergenceError, InputError, listing, warn
from gstarx.models.base import Fit, Model
from gstarx.models.baselines.smoothing import PARAMETERS, Smoother
from gstarx.models.baselines.yearly_waves import Waves
from gstarx.models.diagnosis import Residuals
from gstarx.models.estimate_tables import coefficient_table, join_tables
from gstarx.models.shocks import Shocks, root_mean_square

_LEAST_PERIODS = 12
# A longer season has more starting states than a few years can tell, so it gets fixed waves.
_MOST_STATES = 24
_ATTEMPTS = 4
# A restart that adds less than this to the log-likelihood began at the optimum.
_NO_GAIN = 0.01


@dataclass(frozen=True)
class ETS(Model):
    """Exponential smoothing: a moving level, perhaps with a damped trend and a moving season.

    With level l, slope b, and a season s of the `Calendar`'s length m, the additive form is::

        y(t) = l(t−1) + φ b(t−1) + s(t−m) + a(t)
        l(t) = l(t−1) + φ b(t−1) + α a(t)
        b(t) = φ b(t−1) + β a(t)
        s(t) = s(t−m) + γ a(t)

    Errors and season are both additive or, for a positive series, both multiplicative. The up to
    eight forms are estimated by statsmodels and compared by AICc, with starting states taken from
    the first seasons; the winner's starting states are then estimated too. It needs 12 periods. For
    a season it needs 24 months, 14 quarters, 16 days, 14 working days or 104 weeks. Holidays are
    not known to it.

    The season of days is the week, and the level follows the year. The season of weeks does not
    move: it is a sum of sines and cosines of period 52.18, if BIC asks for any, whose number AICc
    chooses. What it leaves is smoothed. 52 moving states would each rest on a few values, and drift
    from the year.

    See Also
    --------
    ETSFit : What `fit` returns.

    Examples
    --------
    >>> juanda = gx.load_tourists().loc["2017-07":, [("Arrivals", "Juanda")]]
    >>> gx.ETS().fit(juanda).forecast(1).round(-1).squeeze().item()
    430.0
    """

    def fit(self, train: pd.DataFrame) -> "ETSFit":
        train = as_panel(train)
        calendar = calendar_of(train.index)
        if len(train) < _LEAST_PERIODS:
            seasonal = f", and {_least_for_a_season(calendar)} for a season"
            raise InputError(
                f"Too few {calendar.units}: {len(train)} ({span_name(train.index)}). ETS needs at "
                f"least {_LEAST_PERIODS}{seasonal if calendar.season > 1 else ''}."
            )
        series = zip(train.to_numpy().T, map(series_name, train.columns), strict=True)
        return ETSFit(self, train, [_choose(values, name, calendar) for values, name in series])


def _least_for_a_season(calendar: Calendar) -> int:
    """statsmodels takes the starting level from ten centred moving averages."""
    return max(2 * calendar.season, 10 + 2 * (calendar.season // 2))


class _Form(NamedTuple):
    multiplicative: bool
    trended: bool
    # The number of seasonal states, or 0.
    season: int
    waves: Waves | None = None

    @property
    def parameters(self) -> int:
        """Smoothing parameters and free starting states."""
        seasonal = len(self.waves.coefficients) if self.waves else self.season
        return 2 + (3 if self.trended else 0) + seasonal

    def design(self, periods: int) -> np.ndarray:
        """The estimated starting states of a season act as seasonal dummies do."""
        if self.waves:
            return self.waves.design(periods)
        return (
            np.eye(self.season)[np.arange(periods) % self.season]
            if self.season
            else np.zeros((periods, 1))
        )


class _Estimate(NamedTuple):
    form: _Form
    smoother: Smoother
    aicc: float
    converged: bool


def _forms(values: np.ndarray, calendar: Calendar) -> Iterator[_Form]:
    seasonal = calendar.season > 1 and len(values) >= _least_for_a_season(calendar)
    for multiplicative in [False, True] if (values > 0).all() else [False]:
        states, waves = calendar.season if seasonal else 0, None
        if states > _MOST_STATES and calendar.per_year:
            states = 0
            waves = Waves.of(np.log(values) if multiplicative else values, calendar.per_year)
        for trended in (False, True):
            yield _Form(multiplicative, trended, 0)
            if states or waves:
                yield _Form(multiplicative, trended, states, waves)


def _choose(values: np.ndarray, name: str, calendar: Calendar) -> _Estimate:
    if not np.ptp(values):
        raise InputError(f"Series {name} is constant, so there is nothing to model. Drop it.")
    trials = [_estimate(values, form) for form in _forms(values, calendar)]
    usable = [trial for trial in trials if np.isfinite(trial.aicc)]
    if not usable:
        raise ConvergenceError(
            f"No form of ETS has a finite likelihood for series {name}. Look for extreme values."
        )
    best = min(usable, key=lambda trial: trial.aicc)
    final = _estimate(values, best.form, best.smoother)
    final = final if final.aicc <= best.aicc else best
    if unfinished := dict.fromkeys(t.smoother.form for t in (*trials, final) if not t.converged):
        warn(
            f"The estimation of {listing(unfinished)} did not converge for series {name}, so "
            f"the chosen {final.smoother.form} may not be the best. Look for extreme values."
        )
    return final


def _estimate(values: np.ndarray, form: _Form, start: Smoother | None = None) -> _Estimate:
    """Without a `start`, the starting states are not estimated, which is ten times as fast."""
    from statsmodels.tsa.exponential_smoothing.ets import ETSModel

    log_jacobian = 0.0
    if form.waves:
        fixed = form.waves.season(len(values), form.multiplicative)
        values = values / fixed if form.multiplicative else values - fixed
        log_jacobian = np.log(fixed).sum() if form.multiplicative else 0.0
    # The optimiser's steps suit values near 1. An additive model does not depend on the origin.
    origin = 0.0 if form.multiplicative else values.mean()
    unit, kind = np.abs(values - origin).mean() or 1.0, "mul" if form.multiplicative else "add"
    # Its warnings are replaced by the checks below.
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        model = ETSModel(
            (values - origin) / unit,
            error=kind,
            trend="add" if form.trended else None,
            damped_trend=form.trended,
            seasonal=kind if form.season else None,
            seasonal_periods=form.season or None,
            initialization_method="estimated" if start else "heuristic",
        )
        result, converged = _maximise(model, start.parameters if start else {})
    season = np.full(1, 1.0 if form.multiplicative else 0.0)
    if form.season:
        season = result.initial_seasonal * (1.0 if form.multiplicative else unit)
    smoother = Smoother(
        form.multiplicative,
        {k: v for k, v in zip(model.param_names, result.params, strict=True) if k in PARAMETERS},
        origin + unit * result.initial_level,
        unit * result.initial_trend if form.trended else 0.0,
        tuple(season),
        form.waves,
    )
    periods, count = len(values), form.parameters + 1
    # A series that a form fits exactly has an infinite likelihood.
    deviance = 2 * periods * np.log(unit) - 2 * min(result.llf, 30.0 * periods) + 2 * log_jacobian
    return _Estimate(
        form, smoother, deviance + 2 * count * periods / (periods - count - 1), converged
    )


def _maximise(model: Any, known: dict[str, float]) -> tuple[Any, bool]:
    defaults = zip(model.param_names, model.start_params, strict=True)
    result = model.fit([known.get(name, default) for name, default in defaults], disp=False)
    for _ in range(_ATTEMPTS):
        if result.mle_retvals["converged"]:
            return result, True
        # With numerical gradients the line search often fails at the optimum itself.
        earlier, result = result, model.fit(result.params, disp=False)
        if result.llf <= earlier.llf + _NO_GAIN:
            return earlier, True
    return result, bool(result.mle_retvals["converged"])


class ETSFit(Fit):
    """The results of `ETS`: a `Fit` that adds `specification`.

    Intervals come from the formula for additive forms, and from simulated paths for the others.
    They leave out the parameters' uncertainty.

    Examples
    --------
    >>> juanda = gx.load_tourists().loc["2017-07":, [("Arrivals", "Juanda")]]
    >>> gx.ETS().fit(juanda)
    <ETS fitted to 1 series, 2017-07 to 2018-12>
    """

    def __init__(self, model: Model, train: pd.DataFrame, estimates: list[_Estimate]) -> None:
        super().__init__(model, train)
        self._estimates = estimates
        self._smoothers = [estimate.smoother for estimate in estimates]
        self._dof = len(train) - np.array([estimate.form.parameters for estimate in estimates])

    @cached_property
    def specification(self) -> pd.DataFrame:
        """The form that each series got: the one with the lowest AICc.

        For n periods, and k parameters with the starting states and the variance::

            AICc = −2 log L + 2kn / (n − k − 1)

        Returns
        -------
        DataFrame
            Columns: variable, location, form, aicc. `form` names the error, the trend and the
            season: A is additive, Ad additive and damped, M multiplicative, N none, and F the
            fixed waves of weekly data.

        Examples
        --------
        >>> juanda = gx.load_tourists().loc["2017-07":, [("Arrivals", "Juanda")]]
        >>> gx.ETS().fit(juanda).specification["form"].item()
        'ETS(A,N,N)'
        """
        rows = [{"form": e.smoother.form, "aicc": e.aicc} for e in self._estimates]
        return pd.DataFrame(rows, index=self.train.columns).reset_index()

    @cached_property
    def innovations(self) -> pd.DataFrame:
        """The one-step errors y − ŷ; for a multiplicative form, (y − ŷ) / ŷ.

        Returns
        -------
        DataFrame
            A panel of all training periods.

        Examples
        --------
        >>> juanda = gx.load_tourists().loc["2017-07":, [("Arrivals", "Juanda")]]
        >>> gx.ETS().fit(juanda).innovations.shape
        (18, 1)
        """
        errors = [smoother.errors(values) for smoother, values in self._by_series(self.train)]
        return pd.DataFrame(np.column_stack(errors), self.train.index, self.train.columns)

    @cached_property
    def coefficients(self) -> pd.DataFrame:
        """The smoothing parameters α, β, γ and φ that each form has, under statsmodels' names.

        Standard errors take the starting states as given, and are not valid at a limit.

        Returns
        -------
        DataFrame
            Columns: variable, location, term, estimate, std_error, t_value, p_value.

        Examples
        --------
        >>> juanda = gx.load_tourists().loc["2017-07":, [("Arrivals", "Juanda")]]
        >>> gx.ETS().fit(juanda).coefficients["term"].tolist()
        ['smoothing_level']
        """
        tables = []
        for column, (smoother, values) in enumerate(self._by_series(self.train)):
            names, estimates = zip(*smoother.parameters.items(), strict=True)
            keys, dof = [self.train.columns[column]] * len(names), self._dof[column]
            std_errors = _std_errors(smoother, values, dof)
            tables.append(coefficient_table(keys, names, estimates, std_errors, dof))
        return join_tables(tables)

    @property
    def _warm_up(self) -> int:
        return 0

    def _by_series(self, panel: pd.DataFrame) -> list[tuple[Smoother, np.ndarray]]:
        return list(zip(self._smoothers, panel.to_numpy().T, strict=True))

    @cached_property
    def _deviations(self) -> np.ndarray:
        return root_mean_square(self.innovations) * np.sqrt(len(self.train) / self._dof)

    def _predict(self, history: pd.DataFrame, start: int, horizon: int) -> np.ndarray:
        runs = [s.run(values, np.zeros((horizon, 1))) for s, values in self._by_series(history)]
        return np.column_stack([np.r_[past, future[:, 0]] for past, future in runs])[start:]

    def _simulate(self, horizon: int, count: int, seed: int) -> np.ndarray:
        normals = Shocks(self.innovations).draw(np.random.default_rng(seed), horizon, count)
        paths = []
        for column, (smoother, values) in enumerate(self._by_series(self.train)):
            errors = normals[..., column] * self._deviations[column]
            if smoother.multiplicative:
                # Log-normal with the same mean and variance: a normal error could pass −100%.
                variance = np.log1p(self._deviations[column] ** 2)
                errors = np.expm1(normals[..., column] * variance**0.5 - variance / 2)
            paths.append(smoother.run(values, errors)[1].T)
        return np.stack(paths, axis=-1)

    def _bounds(self, horizon: int, probabilities: np.ndarray) -> np.ndarray:
        bounds = super()._bounds(horizon, probabilities)
        for column, (smoother, values) in enumerate(self._by_series(self.train)):
            if not smoother.multiplicative:
                impulse = np.zeros((horizon, 2))
                impulse[0, 1] = self._deviations[column]
                forecast, shocked = smoother.run(values, impulse)[1].T
                spread = np.sqrt(np.cumsum((shocked - forecast) ** 2))
                bounds[..., column] = forecast + special.ndtri(probabilities)[:, None] * spread
        return bounds

    def _tested(self) -> Residuals:
        designs = [estimate.form.design(len(self.train)) for estimate in self._estimates]
        return Residuals(self.innovations, designs=designs)

    def _facts(self) -> dict[str, str]:
        return {
            "Standard errors": "given the starting states; not valid for a parameter at a limit"
        }

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"Specification": self.specification, "Coefficients": self.coefficients}


def _std_errors(smoother: Smoother, values: np.ndarray, dof: int) -> np.ndarray:
    """By Gauss–Newton, which needs no second derivatives and so also works at a limit."""
    errors, step, slopes = smoother.errors(values), 1e-6, []
    for name, value in smoother.parameters.items():
        moved = replace(smoother, parameters=smoother.parameters | {name: value + step})
        slopes.append((moved.errors(values) - errors) / step)
    return np.sqrt(errors @ errors / dof * (np.linalg.pinv(np.array(slopes)) ** 2).sum(axis=0))
