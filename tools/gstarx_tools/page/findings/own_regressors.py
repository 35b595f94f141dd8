"""What the user's own regressors do, and what the forecasts knew of them."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

import gstarx as gx
from gstarx_tools.messages import DEFAULT_VARIABLE, span_name
from gstarx_tools.page.words import amount, counted, joined, label, lag_set, number, share

NONE = "This study has no regressors of its own. Chapter 10 of the compendium works through one."
_LEVEL = 0.05
_ALL_LAGS = ", all lags"


def _own(parts: Iterable[gx.Regressor]) -> list[gx.Exogenous]:
    return [part for part in parts if isinstance(part, gx.Exogenous)]


def _name(column: Any) -> Hashable:
    if not isinstance(column, tuple):
        return column
    return column[1] if column[0] == DEFAULT_VARIABLE else column[0]


def _lags_in_use(parts: Iterable[gx.Regressor]) -> dict[str, list[int]]:
    used = {}
    for part in _own(parts):
        for name in map(_name, part.frame.columns):
            lags = part.lags.get(name, 0) if isinstance(part.lags, Mapping) else part.lags
            used[str(name)] = (list(range(1, lags + 1)) or [0]) if isinstance(lags, int) else lags
    return used


def lags(
    table: pd.DataFrame,
    suggested: Mapping[Any, list[int]],
    parts: Sequence[gx.Regressor],
    calendar: gx.Calendar,
) -> list[str]:
    """From `gx.prewhitened_ccf` and `gx.suggest_lags`, against the lags of the regression."""
    used, sentences = _lags_in_use(parts), []
    for name, rows in table.groupby("regressor", sort=False):
        stands_out, chosen = rows["suggested"].any(), suggested[name]
        reach = counted(int(rows["lag"].max()), calendar.unit)
        if stands_out:
            which = f"lags {joined(chosen)} stand" if chosen[1:] else f"lag {chosen[0]} stands"
            text = f"For {name}, {which} out among those up to {reach}."
        else:
            text = (
                f"For {name}, no lag up to {reach} stands out, which does not rule out an effect."
            )
        if (own := used.get(str(name))) is not None:
            same = stands_out and list(own) == list(chosen)
            text += " The regression uses " + ("just that." if same else f"{lag_set(own)}.")
        sentences.append(text)
    return sentences


def effects(table: pd.DataFrame, unit: str, calendar: gx.Calendar) -> list[str]:
    """From `gx.effects`: a sentence on each regressor, with its lags taken together."""
    terms = table["term"].astype(str)
    names = terms.str.removesuffix(_ALL_LAGS).str.replace(r"\(t-\d+\)$", "", regex=True)
    sentences = []
    for name, rows in table.groupby(names, sort=False):
        summed = rows["lag"].isna()
        rows = rows[summed] if summed.any() else rows
        clear = rows[rows["p_value"] < _LEVEL]
        text = f"The effect of {name} is clear in {share(len(clear), len(rows))} series."
        if len(clear) == 1 and len(rows) > 3:
            text += " Among so many, one can well be chance."
        if len(clear):
            top = clear.iloc[clear["effect"].abs().argmax()]
            when = "over all its lags"
            if not summed.any():
                later = counted(int(top["lag"]), calendar.unit)
                when = f"{later} later" if top["lag"] else f"in the same {calendar.unit}"
            text += (
                f" One unit more goes with {amount(abs(top['effect']), unit)} "
                f"{'more' if top['effect'] > 0 else 'less'} for {label(top)}, {when} (95% interval "
                f"{number(top['lower'])} to {number(top['upper'])})"
            )
            text += ", which is the largest of those." if len(clear) > 1 else "."
        sentences.append(text)
    return sentences


def in_test(parts: Iterable[gx.Regressor], calendar: gx.Calendar) -> str:
    if not (names := _lags_in_use(parts)):
        return ""
    return (
        f"The forecasts of the test {calendar.units} were given the true values of "
        f"{joined(names)}. Unless those are known in advance, a real forecast will do worse."
    )


def in_backtests(parts: Iterable[gx.Regressor], future: str) -> str:
    """`future` is the `future_regressors` of the back-test."""
    if not (names := _lags_in_use(parts)):
        return ""
    if future == "forecast":
        return (
            f"These back-tests were not given the future of {joined(names)}: at each origin it was "
            "forecast from the values up to then, as in real use."
        )
    return (
        f"These back-tests were given the true future of {joined(names)}. That is fair only for "
        "what is known in advance; otherwise it flatters the models with regressors against "
        'seasonal naive and ETS, which have none. future_regressors = "forecast" runs without it.'
    )


def chosen_lags(names: Sequence[str]) -> str:
    if not names:
        return ""
    return (
        f"The lags of {joined(names)} were found on all the training data, and are not chosen anew "
        "at each origin."
    )


def future(parts: Iterable[gx.Regressor], ahead: pd.Index, calendar: gx.Calendar) -> list[str]:
    """Where each regressor's values for the forecast periods `ahead` come from."""
    sentences = []
    for part in _own(parts):
        frame, used = part.frame, _lags_in_use([part])
        for name, own in used.items():
            columns = [str(_name(column)) == name for column in frame.columns]
            end = calendar.period(frame.loc[:, columns].dropna().index.max())
            needed = calendar.shift(ahead[-1], -min(own))
            if needed < ahead[0] and needed <= end:
                text = f"At {lag_set(own)}, {name} needs no value beyond the data's end."
            elif needed <= end:
                text = (
                    f"The future values of {name} are those given in the data, up to {needed}. "
                    "The intervals take them as certain."
                )
            else:
                text = (
                    f"The values of {name} end in {end}, so the later ones are forecast from its "
                    "own past. The intervals allow for that."
                )
            sentences.append(text)
    return sentences


def scenario(totals: pd.DataFrame, part: gx.Exogenous, ahead: pd.Index, unit: str) -> str:
    """From the sums of the forecasts by variable, as assumed and with the regressor higher."""
    changes = []
    for variable, change in totals["difference"].items():
        of = "" if variable == DEFAULT_VARIABLE else f" of {variable}"
        verb = "rises" if change > 0 else "falls"
        moved = f"{verb} by {amount(abs(change), unit)}" if change else "stays as it is"
        changes.append(f"the total{of} {moved}")
    return (
        f"With {joined(_lags_in_use([part]))} one standard deviation higher from "
        f"{span_name(ahead)}, {joined(changes)}. This takes the model's association for a cause."
    )
