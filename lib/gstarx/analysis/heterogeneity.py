"""Whether the locations differ: in their size, and in how their past carries forward."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from gstarx.analysis.system_checks import require_space_time
from gstarx.data.panel import as_panel, variables_of
from gstarx.errors import InputError, LeftOutWarning, warn
from gstarx.models.space_time.gstar import months_are_scarce
from gstarx.models.space_time.lag_terms import LagTerms
from gstarx.models.space_time.shrinkage import Shrinkage
from gstarx.models.space_time.space_time_fit import Block, SpaceTimeFit
from gstarx.models.space_time.system import estimate_system, sur_with_covariance

_FEWEST_DOF = 5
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

    Here m is the months less the lag terms of an equation, d is m less the regressors, and F has
    q and Nd degrees of freedom for N series. On six years of months, this rejects a true STAR at
    the 5% level in 5 to 7% of simulated samples. Wald itself, taken as χ², does in about 15%.

    Parameters
    ----------
    fit : SpaceTimeFit
        Of `GSTARX` or a relative.

    Returns
    -------
    DataFrame
        Columns: model, variable, terms, dof (q), wald, statistic (F), p_value. Each system has a
        row for "all" terms, one for the "own" terms, and one for those of the "neighbours". A
        variable at one location has none. A system with too few months is left out, with a
        warning.

    Notes
    -----
    A neighbours' coefficient carries the ratio of the neighbours' size to the location's own, so
    unequal sizes alone can make these differ. The own coefficients have no unit.

    With under five months for each series, the errors' covariance is shrunk and d takes the place
    of d − N + 1. With correlation weights, which come from the same months, the test rejects up
    to twice as often as it should on six years of months.

    Examples
    --------
    >>> regression = gx.TSR(gx.Trend(), gx.Months(), transform=gx.BoxCox(0))
    >>> fit = gx.GSTARX(regression, lags=1).fit(gx.load_tourists())
    >>> gx.homogeneity_test(fit)[["terms", "dof", "statistic", "p_value"]].round(2)
            terms  dof  statistic  p_value
    0         all    6       0.50     0.81
    1         own    3       0.90     0.44
    2  neighbours    3       0.06     0.98
    """
    require_space_time(fit, "homogeneity_test")
    rows = []
    for block in fit._blocks:
        try:
            rows += [(fit.model.name, block.label, *row) for row in _wald_tests(fit, block)]
        except InputError as error:
            warn(f"The test against STAR for {block.label} is left out. {error}", LeftOutWarning)
    return pd.DataFrame(rows, columns=_COLUMNS)


def _wald_tests(fit: SpaceTimeFit, block: Block) -> list[tuple[Any, ...]]:
    terms, errors, start = block.unpruned_terms, fit._errors[:, block.columns], block.lags[-1]
    later, first = _equal_under_star(terms)
    if not len(later):
        return []
    size, pilot = len(block.columns), estimate_system(terms, errors, start, "ols")
    months = int(pilot.dof.min())
    dof = months - len(errors) + int(fit._mean.dof[block.columns].min())
    if dof < _FEWEST_DOF:
        raise InputError(
            f"Too few months: it needs {_FEWEST_DOF - dof} more. Supply them, or use fewer lags."
        )
    if months_are_scarce(size, dof):
        shrinkage, correction = Shrinkage.for_errors(pilot.residuals, dof), dof / months
    else:
        # The inverse of a sample covariance is too large by the factor d / (d − N + 1).
        shrinkage, correction = None, (dof - size + 1) / months
    estimates, covariance = sur_with_covariance(terms, errors, start, shrinkage)
    differences = estimates[later] - estimates[first]
    covariance = covariance[later] - covariance[first]
    covariance = covariance[:, later] - covariance[:, first]
    # In units of their standard errors, for the series may be orders of magnitude apart.
    spread = np.sqrt(covariance.diagonal())
    differences, covariance = differences / spread, covariance / np.outer(spread, spread)
    own, rows = terms.orders[later] == 0, []
    for name, kept in {"all": np.ones_like(own), "own": own, "neighbours": ~own}.items():
        if count := int(kept.sum()):
            tested = differences[kept]
            wald = tested @ np.linalg.solve(covariance[np.ix_(kept, kept)], tested)
            statistic = wald / count * correction
            rows.append((name, count, wald, statistic, stats.f.sf(statistic, count, size * dof)))
    return rows


def _equal_under_star(terms: LagTerms) -> tuple[np.ndarray, np.ndarray]:
    """The positions of the terms that an earlier location has too, and of the first such term."""
    seen: dict[Any, int] = {}
    first = np.array(
        [
            seen.setdefault((terms.keys[term.equation][0], *term[1:]), position)
            for position, term in enumerate(terms.terms)
        ]
    )
    later = np.flatnonzero(first != np.arange(len(first)))
    return later, first[later]
