"""What the space-time models show."""

from typing import Any

import pandas as pd

import gstarx as gx
from gstarx_tools.page.findings import bootstrapped
from gstarx_tools.page.tables import stack
from gstarx_tools.page.words import MONTHLY, between, counted, joined, lag_set, number, share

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
        "bootstrap",
        "diagnosis",
        "repair_candidates",
        "repair_joint_tests",
        "repair_accuracy",
        "neighbours_accuracy",
        "neighbours_tests",
        "correlograms",
        "ma_selection",
        "ma_coefficients",
    )
)
_LEVEL = 0.05
_STEADY_REPLICATIONS = 499
_KINDS = {
    "own": "a location's own past",
    "neighbours": "the neighbours' past",
    "other variables": "the past of other variables",
}
_SHRUNK = (
    " The covariance of the errors is shrunk: the movements that the series clearly share are "
    "kept, and what chance could explain is evened out."
)


def correlated_pairs(pairs: pd.DataFrame) -> str:
    """From `gx.location_correlations` with a design, which has each pair in both orders."""
    if "p_value" not in pairs or (tested := pairs["p_value"].dropna()).empty:
        return ""
    count, total = (tested < _LEVEL).sum() // 2, len(tested) // 2
    noun = "pair" if total == 1 else "pairs"
    return f"At the 5% level, the correlation differs from zero for {share(count, total)} {noun}."


def partial_lags(mpccf: pd.DataFrame) -> str:
    if mpccf.empty:
        return ""
    marked = _marked_by_lag(mpccf).nlargest(3)
    if not marked.any():
        return "The MPCCF marks nothing, so expect little from any lag."
    (lag, most), *others = marked[marked > 0].items()
    text = f"The MPCCF points first to lag {lag}, where {most:.0%} of the signs are marked"
    if others:
        text += f", and then to {joined(f'lag {lag} ({part:.0%})' for lag, part in others)}"
    overall = _marked_by_lag(mpccf).mean()
    return f"{text}. Over all lags {overall:.0%} are marked, against 5% by chance."


def remaining_lags(mccf: pd.DataFrame, before: pd.DataFrame) -> str:
    """From the MCCF of the model's residuals, and that of the regression's."""
    if mccf.empty or before.empty:
        return ""
    marked = _marked_by_lag(mccf)
    text = (
        f"The regression left {_marked_by_lag(before).mean():.0%} of the signs marked, and the "
        f"model leaves {marked.mean():.0%}"
    )
    if marked.mean() < 1.5 * _LEVEL and marked.max() <= 5 * _LEVEL:
        return f"{text}, which chance alone could explain."
    return f"{text}. For what it may have missed, look first at lag {marked.idxmax()}."


def _marked_by_lag(correlations: pd.DataFrame) -> pd.Series:
    return (correlations["sign"] != ".").groupby(correlations["lag"]).mean()


def lag_choice(differences: pd.DataFrame, lags: Any, calendar: gx.Calendar = MONTHLY) -> str:
    """From `gx.criterion_differences`, and the model's option `lags`."""
    if differences.shape[1] < 2:
        return f"There are too few {calendar.units} to compare sets of lags."
    criterion, table = _unpacked(differences)
    winners = table.idxmin(axis=1)
    best = [
        lag_set(name.split(", ")) + (f" for {joined(rows.index)}" if winners.nunique() > 1 else "")
        for name, rows in winners.groupby(winners)
    ]
    text = f"{criterion} prefers {'; '.join(best)}."
    season = calendar.season
    if season > 1 and not any(str(season) in name.split(", ") for name in table):
        seasons = "weeks" if calendar.unit.endswith("day") else "years"
        text += f" Lag {season} is no candidate, for it cannot be judged on so few {seasons}."
    if lags == "auto":
        return f"{text} The model follows the criterion."
    given = range(1, lags + 1) if isinstance(lags, int) else sorted(set(lags))
    return (
        f"{text} Whatever it prefers, this study fixes the model at {lag_set(given)}. With "
        'lags = "auto" (gstarx_lags in params.yaml) the criterion decides.'
    )


def lag_fault(differences: pd.DataFrame, specification: pd.DataFrame) -> str:
    """A line for the list of faults: how far the fitted lags lie behind the criterion's."""
    if differences.shape[1] < 2:
        return ""
    criterion, table = _unpacked(differences)
    used = {row.block: ", ".join(map(str, row.lags)) for row in specification.itertuples()}
    gaps = pd.Series({block: row.get(used[block]) for block, row in table.iterrows()}, dtype=float)
    if gaps.isna().any():
        return f"• Lags: the given ones are not among those that {criterion} compared."
    if gaps.max() < 2:
        return f"• Lags: {criterion} finds no clearly better set among those compared above."
    return f"• Lags: {criterion} puts them {between(gaps, '.0f')} points behind its best set."


def weights_choice(differences: pd.DataFrame, calendar: gx.Calendar = MONTHLY) -> str:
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
    return f"On the training {calendar.units}, {criterion} picks {'; '.join(chosen)}. {meaning}"


def _unpacked(differences: pd.DataFrame) -> tuple[str, pd.DataFrame]:
    heading = differences.columns[0][0]
    return heading.removeprefix("Δ"), differences[heading]


def specification(fit: gx.SpaceTimeFit, name: str = "") -> str:
    lags = joined(dict.fromkeys(lag_set(lags) for lags in fit.specification["lags"] if lags))
    if ma_sets := [lags for lags in fit.specification.get("ma_lags", []) if lags]:
        averaged = f"MA terms at {joined(dict.fromkeys(map(lag_set, ma_sets)))}"
        lags = f"{lags}, with {averaged}" if any(fit.specification["lags"]) else averaged
    return (
        f"Here {name or fit.model.name} uses {lags}, and has "
        f"{counted(len(fit.lag_coefficients), 'lag coefficient')}, estimated by "
        f"{fit.model.method.upper()}." + (_SHRUNK if fit.model.covariance == "shrunk" else "")
    )


def by_place(terms: pd.DataFrame, locations: pd.Index) -> str:
    """From the first lag's terms of one variable, with their standardised `value`."""
    values = terms.query("spatial_order == 1").set_index("location")["value"]
    if values.empty:
        return "No location has a neighbours' term at this lag."
    ends = dict.fromkeys([values.idxmin(), values.idxmax()])
    named = " to ".join(f"{between([values[end]], 'z.2f')} at {end}" for end in ends)
    text = f"The neighbours' coefficient {'runs from' if len(ends) > 1 else 'is'} {named}."
    if len(lacking := locations.difference(values.index, sort=False)):
        which = joined(lacking) if len(lacking) <= 3 else counted(len(lacking), "location")
        text += f" The model has no such term for {which}."
    return text


def replications(table: pd.DataFrame, count: int) -> str:
    if bootstrapped.is_missing(table) or count >= _STEADY_REPLICATIONS:
        return ""
    return (
        f"To save time, the bootstrap has only {count} replications here, so its bounds are "
        f"rough. For a thesis, take {_STEADY_REPLICATIONS} or more."
    )


def coefficients(tests: pd.DataFrame | None, *, pruned: bool = False) -> str:
    """From `gx.simes_test`, or None without a bootstrap: whose past matters."""
    if tests is None:
        return ""
    if tests.empty:
        return "No lag term is left, so the model forecasts as the regression does."
    counts = (
        f"{share(significant, count)} {'term' if count == 1 else 'terms'} for {_KINDS[kind]}"
        for kind, count, significant in tests[["terms", "count", "significant"]].to_numpy()
    )
    text = f"By the bootstrap, zero lies outside the interval of {joined(counts)}."
    if pruned:
        return f"{text} These terms were kept for looking significant, so that proves little."
    shown = [_KINDS[kind] for kind in _clear(tests)]
    if not shown:
        return f"{text} Allowing for the number of terms, no kind is shown to matter."
    text += f" Allowing for the number of terms, there is clear evidence for {joined(shown)}"
    others = [_KINDS[kind] for kind in tests["terms"] if kind not in _clear(tests)]
    return f"{text}, but not for {' or '.join(others)}." if others else f"{text}."


def neighbours_after(
    before: pd.DataFrame | None, after: pd.DataFrame | None, *, pruned: bool = False
) -> str:
    """From `gx.simes_test` of the given and of the repaired fit."""
    if pruned or before is None or after is None:
        return ""
    if "neighbours" not in set(after["terms"]):
        return "The repaired model has no neighbours' terms."
    verdict = {
        (True, True): "So the neighbours still matter after the repair, somewhere at least.",
        (True, False): "So the evidence for the neighbours is no longer clear after the repair.",
        (False, True): "So the neighbours show only after the repair, which was itself a search.",
        (False, False): "So neither model gives clear evidence for the neighbours.",
    }["neighbours" in _clear(before), "neighbours" in _clear(after)]
    return f"{verdict} Whether they improve the forecasts is a question for chapter 6."


def _clear(tests: pd.DataFrame) -> list[str]:
    return tests.loc[tests["p_value"] < _LEVEL, "terms"].tolist()


def stationarity(model: str, spectral_radius: float) -> str:
    verdict = (
        "stationary: a surprise fades, and the forecasts settle on the regression"
        if spectral_radius < 1
        else "not stationary: a surprise does not fade, so do not trust its long forecasts"
    )
    return f"The largest eigenvalue is {spectral_radius:.3f}, so the fitted {model} is {verdict}."


def explosive(model: str, spectral_radius: float) -> str:
    """A warning for the front page, or nothing if a surprise does not grow."""
    if round(spectral_radius, 3) <= 1:
        return ""
    return (
        f"The fitted {model} is explosive (largest eigenvalue {spectral_radius:.3f}): a surprise "
        "grows instead of fading. Do not use its forecasts many steps ahead, and do not trust its "
        "p-values. Look for a wrong value or a series that nearly repeats others, or take "
        "differences or logarithms."
    )


def restriction(full: pd.DataFrame, restricted: pd.DataFrame) -> str:
    """From the lag terms of both models, those of the full one with their bootstrap."""
    if len(restricted) == len(full):
        return "The textbook p-values drop no term, so the restricted model is the model above."
    if restricted.empty:
        return "No term survives, so the restricted model is the regression alone."
    text = f"The restricted model keeps {share(len(restricted), len(full))} terms."
    if not restricted["spatial_order"].any():
        text += (
            " None is a neighbours' term, so each location is predicted from its own past alone."
        )
    if not bootstrapped.is_missing(full):
        kept = full.merge(restricted[["variable", "location", "term"]])
        if doubtful := (~bootstrapped.clear(kept)).sum():
            text += f" For {doubtful} of those kept, the bootstrap's interval above includes zero."
    return text


def efficiency(estimators: pd.DataFrame, calendar: gx.Calendar = MONTHLY) -> str:
    """From one model's `Variants.estimators`."""
    by_method = estimators.droplevel("model")
    if "sur" not in by_method.index:
        return ""
    sur = by_method.loc["sur"]
    return (
        f"SUR's standard errors are on average {sur['relative_std_error']:.0f}% of those of OLS, "
        f"and its estimates lie {sur['distance_from_ols']:.1f} standard errors from OLS's. The "
        f"gain grows with the same-{calendar.unit.split()[-1]} correlation of the locations' "
        "errors."
    )


def weights_accuracy(scores: pd.DataFrame, periods: int, calendar: gx.Calendar = MONTHLY) -> str:
    """From `Variants.accuracy` for one estimator, and the number of test periods."""
    smape = scores[scores["protocol"] == "one_step"].groupby("weights")["smape"].mean().round(6)
    if len(smape) < 2:
        return ""
    low, high = number(smape.min()), number(smape.max())
    if low == high:
        return f"One step ahead every scheme misses by {low}% on average, so none is better."
    return (
        f"One step ahead the mean sMAPE runs from {low}% with {smape.idxmin()} weights to {high}% "
        f"with {smape.idxmax()} weights. Whether {counted(periods, calendar.unit)} can tell such a "
        "gap from chance is the next question."
    )


def by_model(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """One below the other, after a column with the model's name."""
    table = stack(table.assign(model=name) for name, table in tables.items())
    return table[["model", *table.columns.drop("model")]]
