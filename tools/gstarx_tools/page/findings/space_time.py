"""What the space-time models show."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import gstarx as gx
from gstarx_tools.messages import LEVELS, warn
from gstarx_tools.page.tables import stack
from gstarx_tools.page.words import counted, joined, label, lag_set, share
from gstarx_tools.study.study import Study, fit_each

ONE_VARIABLE = "This study has one variable, so MGSTARX would equal GSTARX and is left out."
NO_NEIGHBOURS = (
    "Space-time models need a variable at two or more locations, and these data have none."
)
_METHODS = {
    "ols": "ordinary least squares",
    "sur": "two-step seemingly unrelated regression",
    "ml": "maximum likelihood, given the first months",
}
_SHRUNK = (
    " The covariance of the errors is shrunk: the movements that the series clearly share are "
    "kept, and what chance could explain is evened out."
)
TABLES = tuple(
    f"space_time_{name}" for name in ("coefficients", "selection", "residual_tests", "joint_tests")
)


def multivariate(study: Study) -> dict[str, Any]:
    """MGSTARX, unless the study has one variable or too few months for so large a system."""
    wanted = {name: model for name, model in study.models.items() if name == "MGSTARX"}
    return fit_each(wanted, study.train, required=False)


def matrix_correlations(errors: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The MCCF and the MPCCF within each variable, to as many lags as the months support."""
    blocks = [errors[[variable]] for variable in errors.columns.unique("variable")]
    lags = max(min(12, len(errors) // (2 * max(block.shape[1] for block in blocks))), 1)
    tables = {}
    for name, function in {"MCCF": gx.mccf, "MPCCF": gx.mpccf}.items():
        try:
            tables[name] = stack(function(block, lags) for block in blocks)
        except gx.GstarxError as error:
            warn(f"The {name} is left out. {error}")
    return tables


def schematic(correlations: pd.DataFrame) -> pd.DataFrame:
    """With signs of equal width, so that the columns line up."""
    signs = correlations["sign"].map({"+": "⊕", "-": "⊖", ".": "○"})
    return gx.sign_schematic(correlations.assign(sign=signs))


def partial_lags(partial: pd.DataFrame | None) -> str:
    if partial is None:
        return ""
    marked = (partial["sign"] != ".").groupby(partial["lag"]).mean().nlargest(3)
    return (
        "Chance alone would mark about 5% of the cells; in the MPCCF of a short sample, up to "
        "twice that. Its largest shares are at "
        f"{joined(f'lag {lag} ({value:.0%})' for lag, value in marked.items())}."
    )


def lag_criteria(study: Study) -> pd.DataFrame:
    """GSTARX's criterion for each candidate set of lags, less the best, with the best weights."""
    model: Any = study.models["GSTARX"]
    trials = replace(model, lags="auto", prune_at=None).fit(study.train).selection
    table = trials.pivot_table(model.criterion, "block", "lags", "min", sort=False)
    table.columns = pd.Index([", ".join(map(str, lags)) for lags in table], name="lags")
    return table.sub(table.min(axis=1), axis=0).rename_axis("variable")


def lag_choice(criteria: pd.DataFrame, study: Study) -> str:
    options = study.settings.space_time
    if criteria.empty:
        return "There are too few months to compare sets of lags."
    winners = criteria.idxmin(axis=1)
    best = [f"{{{lags}}} for {joined(rows.index)}" for lags, rows in winners.groupby(winners)]
    text = f"{options.criterion.upper()} prefers the lags {joined(best)}."
    if not any(lags.endswith("12") for lags in criteria):
        text += " Lag 12 is no candidate, for it cannot be judged on so few years."
    if options.gstarx_lags == "auto":
        return f"{text} The study follows the criterion."
    given = options.gstarx_lags
    lags = range(1, given + 1) if isinstance(given, int) else sorted(set(given))
    return (
        f"{text} Whatever it prefers, params.yaml fixes GSTARX at "
        f"{lag_set(lags)}. Write gstarx_lags: auto there to let "
        "the criterion decide."
    )


def weights_choice(fit: gx.SpaceTimeFit) -> str:
    chosen = [f"{row.weights} weights for {row.block}" for row in fit.specification.itertuples()]
    if fit.selection["weights"].nunique() < 2:
        return f"{fit.model.name} uses {joined(chosen)}."
    name = fit.model.criterion
    best = fit.selection.groupby(["block", "weights"])[name].min().groupby("block")
    gap = (best.max() - best.min()).max()
    return (
        f"On the training months, {name.upper()} picks {joined(chosen)}. The best and the worst "
        f"scheme differ by at most {gap:.1f} points; below about 2 the choice hardly matters."
    )


def weights_criteria(fit: gx.SpaceTimeFit) -> pd.DataFrame:
    table = fit.selection.pivot_table(fit.model.criterion, "block", "weights", "min", sort=False)
    return table.sub(table.min(axis=1), axis=0).rename_axis("variable")


def coefficients(fit: gx.SpaceTimeFit) -> str:
    table = fit.lag_coefficients
    kind = np.select(
        [table["source_variable"] != table["variable"], table["spatial_order"] > 0],
        ["terms of other variables", "neighbours' terms"],
        "own terms",
    )
    groups = (table["p_value"] < 0.05).groupby(kind, sort=False)
    counts = [f"{share(rows.sum(), len(rows))} {name}" for name, rows in groups]
    pruned = ", among the terms that pruning kept for their p-values" if fit.model.prune_at else ""
    verdict = (
        "stationary: its forecasts settle on the regression"
        if fit.is_stationary
        else "not stationary"
    )
    return (
        f"Significant at 5%{pruned}: {joined(counts)}. The largest eigenvalue is "
        f"{fit.spectral_radius:.3f}, so the fitted {fit.model.name} is {verdict}."
    )


def equation_key(key: Any, variables: list[Any]) -> str:
    numbered = joined(f"({n}) {variable}" for n, variable in enumerate(variables, start=1))
    return (
        f"The fitted equation of {label(key)}, with a bar for the neighbours' weighted mean"
        + (f" and superscripts for {numbered}" if len(variables) > 1 else "")
        + ":"
    )


def all_variants(fits: Mapping[str, Any], study: Study) -> pd.DataFrame:
    """The lag coefficients of each model under every weight scheme and estimator."""
    parts = []
    for name, fit in fits.items():
        for weights in study.weights:
            for method in _METHODS:
                try:
                    variant = replace(fit.model, weights=weights, method=method).fit(study.train)
                except gx.GstarxError as error:
                    warn(f"{name} ({weights.name} weights, {method}) is left out. {error}")
                    continue
                parts.append(
                    variant.lag_coefficients.assign(model=name, weights=weights.name, method=method)
                )
    table = stack(parts)
    first = ["model", "weights", "method"]
    return table[[*first, *table.columns.drop(first)]]


def estimators(variants: pd.DataFrame) -> pd.DataFrame:
    """For each model and estimator: standard errors relative to those of OLS, and significance."""
    ols = variants[variants["method"] == "ols"]
    both = variants.merge(ols, on=["model", "weights", *LEVELS, "term"], suffixes=("", "_ols"))
    measures = {
        "standard error, % of OLS": 100 * both["std_error"] / both["std_error_ols"],
        "distance from OLS, in its standard errors": (both["estimate"] - both["estimate_ols"]).abs()
        / both["std_error_ols"],
        "significant at 5%, % of terms": 100 * (both["p_value"] < 0.05),
    }
    return pd.DataFrame(measures).groupby([both["model"], both["method"]], sort=False).mean()


def efficiency(table: pd.DataFrame) -> str:
    if ("GSTARX", "sur") not in table.index:
        return ""
    relative, distance, _ = table.loc["GSTARX", "sur"]
    return (
        f"For GSTARX, SUR's standard errors are on average {relative:.0f}% of those of OLS, and "
        f"its estimates lie {distance:.1f} standard errors from them. The gain grows with the "
        "same-month correlation of the locations' errors."
    )


def specification(fit: gx.SpaceTimeFit) -> str:
    lags = joined(dict.fromkeys(map(lag_set, fit.specification["lags"])))
    return (
        f"Here {fit.model.name} uses {lags}, and has "
        f"{counted(len(fit.lag_coefficients), 'lag coefficient')}. Its equations, intervals and "
        f"scores come from {fit.model.method.upper()} ({_METHODS[fit.model.method]})."
        + (_SHRUNK if fit.model.covariance == "shrunk" else "")
    )


def selection(fits: Mapping[str, Any]) -> pd.DataFrame:
    table = stack(fit.selection.assign(model=name) for name, fit in fits.items())
    return table[["model", *table.columns.drop("model")]]
