"""Whether the locations differ: in their size, and in how their past carries forward."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from gstarx.analysis.null_moving_averages import null_system
from gstarx.analysis.null_systems import unit_free_solve
from gstarx.analysis.simulated_tails import is_long, upper_tail
from gstarx.analysis.system_checks import require_space_time
from gstarx.data.panel import as_panel, variables_of
from gstarx.errors import GstarxError, InputError, LeftOutWarning, warn
from gstarx.models.space_time.arma_terms import ArmaTerms
from gstarx.models.space_time.block_search import BlockSearch, Candidate
from gstarx.models.space_time.gstar import months_are_scarce
from gstarx.models.space_time.lag_terms import LagTerms
from gstarx.models.space_time.moving_average import estimate_arma
from gstarx.models.space_time.shrinkage import Shrinkage
from gstarx.models.space_time.space_time_fit import Block, SpaceTimeFit
from gstarx.models.space_time.system import SystemEstimate, estimate_system, sur_with_covariance

_FEWEST_DOF = 5
_Groups = dict[str, tuple[np.ndarray, np.ndarray]]
_COLUMNS = ["model", "variable", "terms", "dof", "wald", "statistic", "p_value"]


def gini(panel: pd.DataFrame) -> pd.DataFrame:
    """The Gini index of each variable: how unequal its locations are in size.

    With ȳᵢ the mean of location i, and ȳ the mean of the N locations::

        G = Σᵢ Σⱼ |ȳᵢ − ȳⱼ| / (2 N² ȳ)

    It is 0 if all are equal, and 1 − 1/N if one location has everything. It is often given as a
    reason for GSTAR, but it describes levels only, which both STAR and GSTAR remove. Whether the
    locations need coefficients of their own is the question of `homogeneity_test`.

    Parameters
    ----------
    panel : DataFrame
        A panel without empty cells, or a frame that `as_panel` accepts. The index is left empty,
        with a warning, for a variable whose means are all zero or include a negative one.

    Returns
    -------
    DataFrame
        Columns: variable, locations (N), gini, and upper_bound (1 − 1/N).

    Examples
    --------
    >>> gx.gini(gx.load_tourists()).round(2)
       variable  locations  gini  upper_bound
    0  Arrivals          4  0.49         0.75
    """
    panel, rows = as_panel(panel), []
    for variable in variables_of(panel):
        means, index = panel[variable].mean().to_numpy(), np.nan
        if means.min() >= 0 and means.any():
            index = np.abs(means[:, None] - means).mean() / (2 * means.mean())
        else:
            warn(
                f'The Gini index of "{variable}" is left empty: it compares amounts, and needs '
                "means of zero or more, one of them above zero."
            )
        rows.append((variable, len(means), index, 1 - 1 / len(means)))
    return pd.DataFrame(rows, columns=["variable", "locations", "gini", "upper_bound"])


def homogeneity_test(fit: SpaceTimeFit) -> pd.DataFrame:
    """Test GSTAR against STAR. A small p-value means that the locations' coefficients differ.

    The hypothesis is that each lag coefficient is the same at all locations, as in `STAR`. The
    fit's terms are estimated by SUR, without pruning, so the test allows for errors that differ
    in size and correlate (Zellner 1962). With V the covariance of the estimates φ, and Rφ their q
    differences from those of the first location::

        Wald = (Rφ)' (R V R')⁻¹ (Rφ)
        F = Wald / q · (d − N + 1) / m

    Here m is the periods less the lag terms of an equation, and d is m less the regressors. In
    short samples neither is Wald χ² nor F an F. So the p-value comes from up to 600 panels that are
    simulated from the fitted STAR, with normal shocks and a fixed seed, and tested in the same way:
    the regression, any correlation weights, any choice of lags and weights, and then SUR. If
    d is 1,000 or more, and 50 for each series, the p-value is that of F with q and d degrees of
    freedom.

    Parameters
    ----------
    fit : SpaceTimeFit
        Of `GSTARX` or a relative.

    Returns
    -------
    DataFrame
        Columns: model, variable, terms, dof (q), wald, statistic (F), p_value. Each system has a
        row for "all" terms, one for the "own" terms, and one for those of the "neighbours". A
        variable at one location has none. A system with too few periods is left out, with a
        warning.

    Notes
    -----
    A neighbours' coefficient carries the ratio of the neighbours' size to the location's own, so
    unequal sizes alone can make these differ. The own coefficients have no unit.

    With under five periods for each series, the errors' covariance is shrunk and d takes the place
    of d − N + 1.

    Moving-average terms are tested with the others, as in a STARMA. There are then up to 150
    panels, which keep the fit's orders and weights.

    Examples
    --------
    >>> regression = gx.TSR(gx.Trend(), gx.Months(), transform=gx.BoxCox(0))
    >>> fit = gx.GSTARX(regression, lags=1).fit(gx.load_tourists())
    >>> gx.homogeneity_test(fit)[["terms", "dof", "statistic", "p_value"]].round(2)
            terms  dof  statistic  p_value
    0         all    6       0.50     0.83
    1         own    3       0.90     0.45
    2  neighbours    3       0.06     0.98
    """
    require_space_time(fit, "homogeneity_test")
    rows = []
    for block in fit._blocks:
        try:
            rows += [(fit.model.name, block.label, *row) for row in _wald_tests(fit, block)]
        except GstarxError as error:
            warn(f"The test against STAR for {block.label} is left out. {error}", LeftOutWarning)
    return pd.DataFrame(rows, columns=_COLUMNS)


def _wald_tests(fit: SpaceTimeFit, block: Block) -> list[tuple[Any, ...]]:
    terms, errors, start = block.unpruned_terms, fit._errors[:, block.columns], block.start
    arma = _arma_terms(fit, block) if block.ma_lags else None
    is_ma = None if arma is None else arma.is_ma
    if not (groups := _equal_under_star(terms, is_ma)):
        return []
    pilot: SystemEstimate
    if arma is None:
        pilot = estimate_system(terms, errors, start, "ols")
    else:
        pilot = estimate_arma(arma, errors, start, "ols")
    size, periods = len(block.columns), int(pilot.dof.min())
    dof = periods - len(errors) + int(fit._mean.dof[block.columns].min())
    if dof < _FEWEST_DOF:
        raise InputError(
            f"Too few {fit._calendar.units}: it needs {_FEWEST_DOF - dof} more. "
            "Supply them, or use fewer lags."
        )
    if months_are_scarce(size, dof):
        shrinkage, correction = Shrinkage.for_errors(pilot.residuals, dof), dof / periods
    else:
        # The inverse of a sample covariance is too large by the factor d / (d − N + 1).
        shrinkage, correction = None, (dof - size + 1) / periods
    if arma is None:
        observed = _wald(*sur_with_covariance(terms, errors, start, shrinkage), groups)
    else:
        sur = estimate_arma(arma, errors, start, "sur", shrinkage=shrinkage)
        observed = _wald(sur.estimates, sur.covariance, groups)
    counts = [len(later) for later, _ in groups.values()]
    statistics = observed / counts * correction
    if is_long(dof, size):
        p_values = special.fdtrc(counts, dof, statistics)
    else:
        star = null_system(fit, block, replace(pilot, shrinkage=shrinkage), "sur", False).as_star()
        simulated = star.simulate_with_choice(
            lambda each: _wald(
                each.estimates, each.covariances(), _equal_under_star(each.terms, is_ma)
            ),
            shared=False,
        )
        p_values = upper_tail(observed, simulated)
    return list(zip(groups, counts, observed, statistics, p_values, strict=True))


def _arma_terms(fit: SpaceTimeFit, block: Block) -> ArmaTerms:
    """Unpruned, and with a coefficient for each location."""
    terms, errors = block.unpruned_terms, fit._errors[:, block.columns]
    search = BlockSearch(fit.model, terms.keys, errors, len(errors), terms.calendar)
    arma: Any = search._terms(Candidate(block.lags, block.ma_lags, block.weights))
    return replace(arma, shared=False)


def _wald(estimates: np.ndarray, covariance: np.ndarray, groups: _Groups) -> np.ndarray:
    """The statistic for each group of terms. Panels may be stacked."""
    statistics = []
    for later, first in groups.values():
        differences = estimates[..., later] - estimates[..., first]
        rows = covariance[..., later, :] - covariance[..., first, :]
        solved = unit_free_solve(rows[..., later] - rows[..., first], differences)
        statistics.append((differences * solved).sum(axis=-1))
    return np.stack(statistics, axis=-1)


def _equal_under_star(terms: LagTerms, is_ma: np.ndarray | None) -> _Groups:
    """By group, the terms that an earlier location has too, and the first such term of each."""
    seen: dict[Any, int] = {}
    sorts = np.zeros(len(terms.lags), dtype=bool) if is_ma is None else is_ma
    first = np.array(
        [
            seen.setdefault((terms.keys[term.equation][0], sorts[position], *term[1:]), position)
            for position, term in enumerate(terms.terms)
        ]
    )
    later = np.flatnonzero(first != np.arange(len(first)))
    own = terms.orders[later] == 0
    groups = {"all": later, "own": later[own], "neighbours": later[~own]}
    return {name: (kept, first[kept]) for name, kept in groups.items() if len(kept)}
