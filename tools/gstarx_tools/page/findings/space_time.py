"""What the space-time models show."""

from typing import Any

import numpy as np
import pandas as pd

import gstarx as gx
from gstarx_tools.page.findings.checks import like_month_dummies
from gstarx_tools.page.tables import stack
from gstarx_tools.page.words import counted, joined, lag_set, number, share

ONE_VARIABLE = "This study has one variable, so MGSTARX would equal GSTARX and is left out."
NO_NEIGHBOURS = (
    "Space-time models need a variable at two or more locations, and these data have none."
)
TABLES = tuple(
    f"space_time_{name}"
    for name in (
        "coefficients",
        "selection",
        "residual_tests",
        "joint_tests",
        "weights",
        "chosen_coefficients",
        "restricted_coefficients",
        "accuracy",
        "homogeneity_tests",
    )
)
_LEVEL = 0.05
_SHRUNK = (
    " The covariance of the errors is shrunk: the movements that the series clearly share are "
    "kept, and what chance could explain is evened out."
)


def partial_lags(mpccf: pd.DataFrame, month_dummies: bool = False) -> str:
    if mpccf.empty:
        return ""
    marked = _marked_by_lag(mpccf).nlargest(3)
    if not marked.any():
        return "The MPCCF marks nothing, so expect little from any lag."
    (lag, most), *others = marked[marked > 0].items()
    text = f"The MPCCF points first to lag {lag}, where {most:.0%} of the signs are marked"
    if others:
        text += f", and then to {joined(f'lag {lag} ({part:.0%})' for lag, part in others)}"
    return f"{text}.{_doubt(mpccf, [*marked.index]) if month_dummies else ''}"


def remaining_lags(mccf: pd.DataFrame, before: pd.DataFrame, month_dummies: bool = False) -> str:
    """From the MCCF of the model's residuals, and that of the regression's."""
    if mccf.empty:
        return ""
    marked = _marked_by_lag(mccf)
    text = (
        f"The regression left {_marked_by_lag(before).mean():.0%} of the signs marked, and the "
        f"model leaves {marked.mean():.0%}"
    )
    if marked.mean() < 1.5 * _LEVEL and marked.max() <= 5 * _LEVEL:
        return f"{text}, which chance alone could explain."
    doubt = _doubt(mccf, [marked.idxmax()]) if month_dummies else ""
    return f"{text}. For what it may have missed, look first at lag {marked.idxmax()}.{doubt}"


def _doubt(correlations: pd.DataFrame, lags: list[Any]) -> str:
    marks = correlations[(correlations["sign"] != ".") & correlations["lag"].isin(lags)]
    negative = like_month_dummies(marks).groupby(marks["lag"]).mean()
    return "".join(
        f" But most marks at lag {lag} are negative, which the month dummies alone can cause."
        for lag in negative.index[negative > 0.5]
    )


def _marked_by_lag(correlations: pd.DataFrame) -> pd.Series:
    return (correlations["sign"] != ".").groupby(correlations["lag"]).mean()


def lag_choice(differences: pd.DataFrame, lags: Any) -> str:
    """From `gx.criterion_differences`, and the model's option `lags`."""
    if differences.shape[1] < 2:
        return "There are too few months to compare sets of lags."
    criterion, table = _unpacked(differences)
    winners = table.idxmin(axis=1)
    best = [
        lag_set(name.split(", ")) + (f" for {joined(rows.index)}" if winners.nunique() > 1 else "")
        for name, rows in winners.groupby(winners)
    ]
    text = f"{criterion} prefers {'; '.join(best)}."
    if not any(name.endswith("12") for name in table):
        text += " Lag 12 is no candidate, for it cannot be judged on so few years."
    if lags == "auto":
        return f"{text} The model follows the criterion."
    given = range(1, lags + 1) if isinstance(lags, int) else sorted(set(lags))
    return (
        f"{text} Whatever it prefers, this study fixes the model at {lag_set(given)}. With "
        'lags = "auto" (gstarx_lags in params.yaml) the criterion decides.'
    )


def weights_choice(differences: pd.DataFrame) -> str:
    if differences.shape[1] < 2:
        return "There is one weight scheme, and so nothing to choose."
    criterion, table = _unpacked(differences)
    # Rounded as in the model's own choice, which gives a tie to the first scheme.
    winners = table.round(6).idxmin(axis=1)
    chosen = [
        f"{name} weights" + (f" for {joined(rows.index)}" if winners.nunique() > 1 else "")
        for name, rows in winners.groupby(winners, sort=False)
    ]
    gap = table.max(axis=None)
    if gap < 2:
        meaning = f"No scheme is more than {gap:.1f} behind, so the choice hardly matters."
    else:
        meaning = f"The worst scheme is up to {gap:.1f} behind, so the schemes do not fit alike."
    return f"On the training months, {criterion} picks {'; '.join(chosen)}. {meaning}"


def _unpacked(differences: pd.DataFrame) -> tuple[str, pd.DataFrame]:
    heading = differences.columns[0][0]
    return heading.removeprefix("Δ"), differences[heading]


def specification(fit: gx.SpaceTimeFit) -> str:
    lags = joined(dict.fromkeys(map(lag_set, fit.specification["lags"])))
    return (
        f"Here {fit.model.name} uses {lags}, and has "
        f"{counted(len(fit.lag_coefficients), 'lag coefficient')}, estimated by "
        f"{fit.model.method.upper()}." + (_SHRUNK if fit.model.covariance == "shrunk" else "")
    )


def coefficients(table: pd.DataFrame) -> str:
    """From `lag_coefficients`: whose past matters, and in how many equations."""
    if table.empty:
        return "No lag term is left, so the model forecasts as the regression does."
    kinds = np.select(
        [table["source_variable"] != table["variable"], table["spatial_order"] > 0],
        ["the past of other variables", "the neighbours' past"],
        "a location's own past",
    )
    series = [table["variable"], table["location"]]
    helped = (table["p_value"] < _LEVEL).groupby([kinds, *series], sort=False).any()
    counts = helped.groupby(level=0, sort=False).sum()
    total = len(table.groupby(series))
    (kind, count), *others = ((kind, share(count, total)) for kind, count in counts.items())
    parts = [f"{kind} helps to predict {count} series", *map(" ".join, others)]
    return f"At the 5% level, {joined(parts)}."


def stationarity(model: str, spectral_radius: float) -> str:
    verdict = (
        "stationary: a surprise fades, and the forecasts settle on the regression"
        if spectral_radius < 1
        else "not stationary: a surprise does not fade, so do not trust its long forecasts"
    )
    return f"The largest eigenvalue is {spectral_radius:.3f}, so the fitted {model} is {verdict}."


def restriction(full: pd.DataFrame, restricted: pd.DataFrame) -> str:
    """From the `lag_coefficients` of both models."""
    if len(restricted) == len(full):
        return "Every term is significant already, so the restricted model is the model above."
    if restricted.empty:
        return "No term survives, so the restricted model is the regression alone."
    text = f"The restricted model keeps {share(len(restricted), len(full))} terms."
    if not restricted["spatial_order"].any():
        text += (
            " None is a neighbours' term, so each location is predicted from its own past alone."
        )
    return text


def efficiency(estimators: pd.DataFrame) -> str:
    """From one model's `Variants.estimators`."""
    by_method = estimators.droplevel("model")
    if "sur" not in by_method.index:
        return ""
    sur = by_method.loc["sur"]
    return (
        f"SUR's standard errors are on average {sur['relative_std_error']:.0f}% of those of OLS, "
        f"and its estimates lie {sur['distance_from_ols']:.1f} standard errors from OLS's. The "
        "gain grows with the same-month correlation of the locations' errors."
    )


def weights_accuracy(scores: pd.DataFrame) -> str:
    """From `Variants.accuracy`, for one estimator."""
    smape = scores[scores["protocol"] == "one_step"].groupby("weights")["smape"].mean().round(6)
    if len(smape) < 2:
        return ""
    low, high = number(smape.min()), number(smape.max())
    if low == high:
        return f"One step ahead every scheme misses by {low}% on average, so none is better."
    return (
        f"One step ahead the mean sMAPE runs from {low}% with {smape.idxmin()} weights to {high}% "
        f"with {smape.idxmax()} weights. The gap shows how much the weights matter for forecasts."
    )


def by_model(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """One below the other, after a column with the model's name."""
    table = stack(table.assign(model=name) for name, table in tables.items())
    return table[["model", *table.columns.drop("model")]]
