"""The joint tests of a fitted space-time model, for each group of series estimated together."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from gstarx.analysis.multivariate import breusch_pagan, mahalanobis_normality, portmanteau
from gstarx.errors import GstarxError, InputError, LeftOutWarning, as_list, require_choice, warn
from gstarx.models.estimate_tables import join_tables
from gstarx.models.space_time.space_time_fit import Block, SpaceTimeFit

_LAGS = (3, 6, 12)
_COLUMNS = ["model", "variable", "test", "lag", "dof", "statistic", "share_below", "p_value"]


def system_tests(
    fit: SpaceTimeFit, tests: str | Sequence[str] = ("portmanteau", "normality")
) -> pd.DataFrame:
    """Test the residuals of each system of a space-time fit together.

    A system is one variable's locations, or all series of a multivariate model. The tests allow for
    the fit's regressors and lag coefficients. One that has too few months is left out, with a
    warning.

    Parameters
    ----------
    fit : SpaceTimeFit
        Of `GSTARX` or a relative.
    tests : str or sequence of str
        "portmanteau" (white noise, up to lags 3, 6 and 12, as far as a third of the months reach),
        "normality" (`mahalanobis_normality`), and "breusch_pagan" (whether SUR can gain; for this
        one the model is refitted by OLS).

    Returns
    -------
    DataFrame
        Columns: model, variable, test, lag, dof, statistic, share_below, p_value.

    Examples
    --------
    >>> fit = gx.GSTARX(gx.TSR(gx.Trend(), gx.Months())).fit(gx.load_tourists())
    >>> gx.system_tests(fit)["test"].tolist()
    ['Portmanteau', 'Portmanteau', 'Portmanteau', 'Mardia']
    """
    require_space_time(
        fit, "system_tests", "For other residuals, use portmanteau or mahalanobis_normality."
    )
    model: Any = fit.model
    tables = [pd.DataFrame()]
    for name in as_list(tests):
        require_choice("test", name, _TESTS)
        tested = replace(model, method="ols").fit(fit.train) if name == "breusch_pagan" else fit
        for block in tested._blocks:
            residuals = tested._without_rounding_noise().iloc[:, block.columns]
            first = block.columns[0]
            design = tested._mean.design.matrix(first)[:, tested._mean.used[:, first]]
            design = pd.DataFrame(design[-len(residuals) :], residuals.index)
            try:
                table = _TESTS[name](residuals, design, block)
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


def _correlation(residuals: pd.DataFrame, design: pd.DataFrame, block: Block) -> pd.DataFrame:
    if len(block.columns) < 2:
        return pd.DataFrame()
    return breusch_pagan(residuals, design=design).assign(test="Breusch–Pagan")


def _whiteness(residuals: pd.DataFrame, design: pd.DataFrame, block: Block) -> pd.DataFrame:
    terms = block.estimate.parameters
    shortest = terms // len(block.columns) ** 2 + 1
    lags = [lag for lag in _LAGS if shortest <= lag <= len(residuals) // 3] or [shortest]
    table = portmanteau(residuals, lags, fitted_terms=terms, design=design)
    return table.assign(test="Portmanteau")


def _normality(residuals: pd.DataFrame, design: pd.DataFrame, _: Block) -> pd.DataFrame:
    if (dof := len(residuals) - design.shape[1]) < residuals.shape[1]:
        raise InputError(
            f"Too few months: the regression leaves {dof} for a test of the joint normality of "
            f"{residuals.shape[1]} series."
        )
    return mahalanobis_normality(residuals).assign(test="Mardia")


_TESTS: dict[str, Callable[[pd.DataFrame, pd.DataFrame, Block], pd.DataFrame]] = {
    "portmanteau": _whiteness,
    "normality": _normality,
    "breusch_pagan": _correlation,
}
