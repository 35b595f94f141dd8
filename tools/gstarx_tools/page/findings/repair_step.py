"""What is wrong with a model, what `gx.Repaired` chooses instead, and what that changes."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

import gstarx as gx
from gstarx_tools.messages import LEVELS
from gstarx_tools.page.findings.checks import CHECKS, results_of
from gstarx_tools.page.tables import pivot
from gstarx_tools.page.words import MONTHLY, from_the_end, joined, number, share

_LEVEL = 0.05
_NO_TRANSFORM = "none"


def faults(
    diagnosis: pd.DataFrame, powers: pd.DataFrame, unit_roots: pd.DataFrame, regression: gx.TSR
) -> list[str]:
    """A line for each check: of `diagnose`, `gx.box_cox_lambda` and `gx.adf` with the design."""
    lines = {"Scale": _scale(powers, regression), "Unit roots": "not tested"}
    if len(unit_roots) and len(tested := unit_roots["p_value"].dropna()):
        lines["Unit roots"] = "no sign of one in the errors"
        if count := (tested >= _LEVEL).sum():
            lines["Unit roots"] = f"the errors may wander in {share(count, len(tested))} series"
    for test, name in CHECKS.items():
        results = results_of(diagnosis, test)
        failed = share((results < _LEVEL).sum(), len(results))
        lines[name] = f"rejected in {failed} series" if len(results) else "not tested"
    return [f"• {name}: {line}." for name, line in lines.items()]


def _scale(powers: pd.DataFrame, regression: gx.TSR) -> str:
    if powers.empty:
        return "not tested, for the Box-Cox λ needs positive values and data to spare"
    given = [_exponent(regression.transform, key) for key in powers.set_index(LEVELS).index]
    outside = (powers["lower"] > given) | (powers["upper"] < given)
    name = "the study's own λ" if regression.transform else "λ = 1, no transform,"
    return f"{name} lies outside the interval for {share(outside.sum(), len(powers))} series tested"


def _exponent(transform: Any, key: tuple[str, str]) -> float:
    """A mapping may name a series, its location or its variable."""
    if isinstance(transform, Mapping):
        transform = next((transform[name] for name in (key, *key[::-1]) if name in transform), None)
    return 1.0 if transform is None else float(transform.exponent)


def choice(candidates: pd.DataFrame) -> str:
    """From `Repair.candidates`: the regression, the transforms and any space-time lags."""
    forms = candidates[candidates["step"] == "regression"]
    chosen = candidates[candidates["chosen"]]
    best = forms[forms["chosen"]].iloc[0]
    if len(candidates) == 1:
        return f"The model stays as it was given: {best['note'] or 'nothing else was tried'}."
    text = f"The chosen regression is “{best['candidate']}”."
    rivals = forms.loc[~forms["chosen"] & (forms["note"] == ""), "criterion"].dropna()
    if len(rivals) and (lead := rivals.min() - best["criterion"]) >= 0:
        close = ", which is too close to call" if lead < 2 else ""
        text += f" It leads the next by {lead:.1f} points of {best['measure']}{close}."
    if (forms["criterion"] < best["criterion"]).any():
        text += " A form with a lower criterion was set aside, for the reason in its note."
    powers = chosen[chosen["step"] == "transform"]
    kinds = powers.loc[powers["candidate"] != _NO_TRANSFORM].groupby("candidate", sort=False)
    if len(powers) and not len(kinds):
        text += " No series is transformed."
    elif len(kinds) == 1 and len(kinds.obj) == len(powers):
        text += f" The transform is the {powers['candidate'].iloc[0]} throughout."
    elif len(kinds):
        parts = [
            f"the {kind} for "
            + (joined(rows["series"]) if len(rows) < 3 else f"{len(rows)} series")
            for kind, rows in kinds
        ]
        if len(kinds.obj) < len(powers):
            parts.append("none for the rest")
        text += f" The transforms differ: {'; '.join(parts)}."
    sets = candidates[(candidates["step"] == "lags") & ~candidates["chosen"]]
    for _, lags in chosen[chosen["step"] == "lags"].iterrows():
        text += f" The chosen set of lags is {{{lags['candidate']}}}"
        near = sets[(sets["note"] == "") & ((sets["criterion"] - lags["criterion"]).abs() < 2)]
        others = joined(f"{{{name}}}" for name in near["candidate"]) if len(near) else ""
        text += f", too close to call against {others}." if others else "."
    return text


def checks_after(before: pd.DataFrame, after: pd.DataFrame) -> str:
    """From `diagnose` of the given and of the repaired fit."""
    changes, left, tested = [], 0, 0
    for test, name in CHECKS.items():
        old, new = (results_of(table, test) < _LEVEL for table in (before, after))
        if len(both := old.index.intersection(new.index)):
            was, now = old[both].sum(), new[both].sum()
            changes.append(f"{name.lower()} {was} before and {now} after")
            left, tested = left + now, tested + len(both)
    if not changes:
        return "The residuals are constant or too few, so the checks cannot be compared."
    text = f"Series that fail: {'; '.join(changes)}."
    if not left:
        return f"{text} The repaired model passes every check."
    text += (
        f" So {left} of {tested} checks still {'fails' if left == 1 else 'fail'}, where chance "
        f"alone would fail about {_LEVEL * tested:.1f}."
    )
    # Two standard deviations of a binomial count.
    if left > _LEVEL * tested + 2 * (_LEVEL * (1 - _LEVEL) * tested) ** 0.5:
        text += " The repair has not cured everything: say so when you report the model."
    return text


def scores_after(
    scores: pd.DataFrame, *, calendar: gx.Calendar = MONTHLY, horizon: int | None = None
) -> str:
    """From `gx.accuracy` of two models: first the given one, then the repaired."""
    smape = pivot(scores, "model", "protocol", "smape")
    given, repaired = smape.index
    protocols = {"one_step": "one step ahead", "multi_step": from_the_end(calendar, horizon)}
    changes = []
    for protocol, words in protocols.items():
        old, new = map(number, smape[protocol])
        verb = "falls" if smape.at[repaired, protocol] < smape.at[given, protocol] else "rises"
        change = f"stays at {old}%" if old == new else f"{verb} from {old}% to {new}%"
        changes.append(f"{change} {words}")
    return (
        f"From {given} to {repaired}, the mean sMAPE of the test {calendar.units} "
        f"{', and '.join(changes)}. That is one stretch of time, and it chose nothing. Chapter 6 "
        "compares the models over several origins."
    )
