"""The joint tests of a fitted space-time model, for each group of series estimated together."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from gstarx.analysis import joint_statistics as joint
from gstarx.analysis import multivariate
from gstarx.analysis.null_moving_averages import null_system
from gstarx.analysis.null_systems import Refits
from gstarx.analysis.preconditions import lag_step, varying_panel
from gstarx.analysis.simulated_tails import (
    any_above,
    any_in_a_row_above,
    is_long,
    normal_scores,
    upper_tail,
)
from gstarx.errors import GstarxError, InputError, LeftOutWarning, as_list, require_choice, warn
from gstarx.models.estimate_tables import join_tables
from gstarx.models.space_time.space_time_fit import Block, SpaceTimeFit

_COLUMNS = ["model", "variable", "test", "lag", "dof", "statistic", "share_below", "p_value"]


def system_tests(
    fit: SpaceTimeFit, tests: str | Sequence[str] = ("portmanteau", "normality")
) -> pd.DataFrame:
    """Test the residuals of each system of a space-time fit together.

    A system is one variable's locations, or all series of a multivariate model. The statistics are
    those of `portmanteau`, `mahalanobis_normality` and `breusch_pagan`. Their p-values are not read
    from χ², which fails in short samples. They come from up to 600 panels that are simulated from
    the fitted model, with normal shocks and a fixed seed, and refitted through both stages. A test
    that has too few periods is left out, with a warning.

    Parameters
    ----------
    fit : SpaceTimeFit
        Of `GSTARX` or a relative.
    tests : str or sequence of str
        "portmanteau" (white noise, up to a half, one and two of the steps of `ljung_box`, which
        for months are lags 3, 6 and 12, as far as a third of the periods reach),
        "normality" (`mahalanobis_normality`), and "breusch_pagan" (whether SUR can gain; for this
        one the model is refitted by OLS).

    Returns
    -------
    DataFrame
        Columns: model, variable, test, lag, dof, statistic, share_below, p_value. The portmanteau
        has a row for each lag, and then "Portmanteau, all lags", which is the verdict: its
        statistic is the largest of theirs as a standard normal value, and its p-value allows for
        that choice. The smallest of the lags' own p-values rejects twice as often as it should.

    Notes
    -----
    For the portmanteau each simulated panel chooses its lags and weights as the fit did, unless
    the system is large. Pruning is not repeated. With moving-average terms there are up to 150
    panels, which keep the fit's orders and weights.

    If the regressors leave 1,000 periods, and 50 for each series, nothing is simulated. The
    p-values are then those of the limiting laws. The portmanteau's allows for how the coefficients
    were estimated, and takes the lags and weights as given.

    Examples
    --------
    >>> fit = gx.GSTARX(gx.TSR(gx.Trend(), gx.Months())).fit(gx.load_tourists())
    >>> gx.system_tests(fit)["test"].tolist()
    ['Portmanteau', 'Portmanteau', 'Portmanteau', 'Portmanteau, all lags', 'Mardia']
    """
    require_space_time(
        fit, "system_tests", "For other residuals, use portmanteau or mahalanobis_normality."
    )
    model: Any = fit.model
    tables, systems = [pd.DataFrame()], [_System(fit, block) for block in fit._blocks]
    for name in as_list(tests):
        require_choice("test", name, _TESTS)
        tested = systems
        if name == "breusch_pagan":
            by_ols = replace(model, method="ols").fit(fit.train)
            tested = [_System(by_ols, block, uncorrelated=True) for block in by_ols._blocks]
        for system in tested:
            block = system.block
            try:
                table = _TESTS[name](system)
            except GstarxError as error:
                message = f"A test of {model.name} for {block.label} is left out. {error}"
                warn(message, LeftOutWarning)
            else:
                tables.append(table.assign(model=model.name, variable=block.label))
    return join_tables(tables).reindex(columns=_COLUMNS).astype({"lag": "Int64", "dof": "Int64"})


def require_space_time(
    fit: object, name: str, remedy: str = "Pass GSTARX(regression).fit(train)."
) -> None:
    if not isinstance(fit, SpaceTimeFit):
        raise InputError(
            f"{name} takes the fit of a space-time model, not a {type(fit).__name__}. {remedy}"
        )


class _System:
    """The residuals of one block, and simulated ones for which the tests' hypotheses hold."""

    def __init__(self, fit: SpaceTimeFit, block: Block, *, uncorrelated: bool = False) -> None:
        self.block, self.size, first = block, len(block.columns), block.columns[0]
        self.residuals = fit._without_rounding_noise().iloc[:, block.columns]
        used = fit._mean.used[:, first] & ~fit._mean.design.local
        design = fit._mean.design.matrix(first)[-len(self.residuals) :, used]
        self._design = pd.DataFrame(design, self.residuals.index)
        model = fit.model
        self.null = null_system(
            fit, block, block.estimate, model.method, model._shared, uncorrelated
        )

    @cached_property
    def basis(self) -> np.ndarray:
        return multivariate.design_basis(self._design, self.residuals)

    @property
    def is_long(self) -> bool:
        return is_long(len(self.basis) - self.basis.shape[1], self.size)

    def standardised(self, refits: Refits) -> np.ndarray:
        # Another system's longer lags cost this one some periods too.
        return joint.standardised(refits.residuals[..., -len(self.residuals) :])

    def whitened(self, refits: Refits) -> np.ndarray:
        return joint.whitened(self.standardised(refits))


def _correlation(system: _System) -> pd.DataFrame:
    if (size := system.size) < 2:
        return pd.DataFrame()
    standard = multivariate.checked_standardised(
        system.residuals, multivariate.BREUSCH_PAGAN, system.basis
    )
    squares = joint.squared_correlations(standard)
    dof, statistic = size * (size - 1) // 2, (len(system.basis) - system.basis.shape[1]) * squares
    if system.is_long:
        p_value = special.chdtrc(dof, statistic)
    else:
        simulated = system.null.simulate(
            lambda each: joint.squared_correlations(system.standardised(each))
        )
        p_value = upper_tail(squares, simulated)
    row = {"test": "Breusch–Pagan", "dof": dof, "statistic": statistic, "p_value": p_value}
    return pd.DataFrame([row])


def _whiteness(system: _System) -> pd.DataFrame:
    terms, size = system.block.estimate.parameters, system.size
    shortest, longest = terms // size**2 + 1, len(system.residuals) // 3
    step = lag_step(system.residuals.index)
    lags = [lag for lag in (step // 2, step, 2 * step) if shortest <= lag <= longest] or [shortest]
    residuals = varying_panel(system.residuals, lags[-1] + 2, multivariate.PORTMANTEAU)
    white = multivariate.checked_whitened(residuals, multivariate.PORTMANTEAU, system.basis)
    weights = joint.lag_weights(system.basis, lags[-1], size)
    observed = joint.hosking(white, weights, lags)
    if system.is_long:
        # A χ², scaled to the limiting law's mean and variance.
        mean, variance = system.null.limiting_portmanteau(white, lags)
        dof, scaled = 2 * mean**2 / variance, 2 * mean / variance * observed
        p_values, spread = special.chdtrc(dof, scaled), np.sqrt(2 / (9 * dof))
        # Wilson and Hilferty's normal score stays finite where a p-value rounds to zero.
        largest = ((np.cbrt(scaled / dof) - 1) / spread + spread).max()
        overall = any_in_a_row_above(largest, np.sqrt(variance[:-1] / variance[1:]))
    else:
        simulated = system.null.simulate_with_choice(
            lambda each: joint.hosking(system.whitened(each), weights, lags)
        )
        p_values = upper_tail(observed, simulated)
        largest = normal_scores(np.cbrt(observed), np.cbrt(simulated)).max()
        overall = any_above(largest, np.cbrt(simulated))
    by_lag = pd.DataFrame({"test": "Portmanteau", "lag": lags, "statistic": observed}).assign(
        dof=size**2 * np.array(lags) - terms, p_value=p_values
    )
    verdict = {"statistic": largest, "p_value": overall}
    return join_tables([by_lag, pd.DataFrame([{"test": "Portmanteau, all lags", **verdict}])])


def _normality(system: _System) -> pd.DataFrame:
    white = multivariate.checked_whitened(system.residuals, multivariate.NORMALITY, system.basis)
    if system.is_long:
        p_value = multivariate.limiting_mardia(joint.mardia(white), system.basis, system.size)[-1]
    else:
        simulated = system.null.simulate(lambda each: joint.mardia(system.whitened(each)))
        p_value = joint.mardia_p_values(joint.mardia(white), simulated, system.size)[-1]
    row = {"test": "Mardia", "share_below": multivariate.share_below(white), "p_value": p_value}
    return pd.DataFrame([row])


_TESTS: dict[str, Callable[[_System], pd.DataFrame]] = {
    "portmanteau": _whiteness,
    "normality": _normality,
    "breusch_pagan": _correlation,
}
