"""What the networks show. A verdict names its periods, `where`, and its protocol."""

from collections.abc import Mapping

import pandas as pd

import gstarx as gx
from gstarx_tools.page.findings.comparison import opening
from gstarx_tools.page.words import MONTHLY, between, counted, joined, number, share

_BENCHMARKS = {"DNN": "predicting the series' mean", "ARIMAX-DNN": "ARIMAX alone"}


def linearity(tests: pd.DataFrame, calendar: gx.Calendar = MONTHLY) -> str:
    if not (rejected := (tests["p_value"] < 0.05).sum()):
        return (
            f"At 5% the test finds nothing nonlinear in the training {calendar.units}, so expect "
            "little from a network."
        )
    return (
        f"In the training {calendar.units}, the test rejects linearity at 5% for "
        f"{share(rejected, len(tests))} series, where chance alone would reject it for "
        f"{0.05 * len(tests):.2g}. There a network may have something to learn."
    )


def effort(
    trials: pd.DataFrame, restarts: int, validation: pd.Index, calendar: gx.Calendar = MONTHLY
) -> str:
    """From the stacked `selection` tables, and the validation periods."""
    return (
        f"{len(trials):,} candidates were trained, each from {counted(restarts, 'random start')}. "
        f"The validation {calendar.units} are the last {len(validation):,} of training, from "
        f"{validation[0]} on."
    )


def left_out(needs: dict[str, str]) -> str:
    """From what each network needs and the data lack, which is empty if it applies."""
    lacking = pd.Series(needs)[lambda need: need != ""]
    return " ".join(
        f"{joined(names.index)} would need {need}, which these data do not have."
        for need, names in lacking.groupby(lacking, sort=False)
    )


def one_network(name: str, choice: pd.Series, calendar: gx.Calendar = MONTHLY) -> str:
    """From a row of `specification`."""
    error = choice["validation_error"]
    benchmark = _BENCHMARKS.get(name, "the regression alone")
    if abs(error - 1) < 0.005:
        outcome = f"it does no better than {benchmark}"
    else:
        side = "below" if error < 1 else "above"
        outcome = f"its RMSE is {abs(1 - error):.0%} {side} that of {benchmark}"
    return (
        f"The chosen {name} network has {counted(choice['parameters'], 'weight')}. In the "
        f"validation {calendar.units}, one step ahead, {outcome}."
    )


def sizes(trials: pd.DataFrame, calendar: gx.Calendar = MONTHLY) -> str:
    """From the recurrent networks' rows of `selection`."""
    if trials.empty:
        return "This study has no recurrent hybrid, and so no such grid."
    best = trials.groupby(["model", "block", "hidden"])["validation_error"].min()
    by_size, chosen = best.groupby("hidden").mean(), trials[trials["chosen"]]
    text = (
        f"In the validation {calendar.units}, one step ahead, the chosen networks lower the error "
        "of the regression alone by "
        f"{between(100 * (1 - chosen['validation_error']), 'z.0f', '%')}; as the best of many, "
        "they flatter themselves."
    )
    if len(by_size) > 1:
        verdict = "matters little" if by_size.max() - by_size.min() < 0.02 else "matters"
        text += (
            f" Size {verdict}: on average the best error is {by_size.iloc[0]:.3f} with "
            f"{counted(by_size.index[0], 'hidden unit')} and {by_size.iloc[-1]:.3f} with "
            f"{by_size.index[-1]}."
        )
        if verdict == "matters" and abs(by_size.iloc[0] - by_size.iloc[-1]) < 0.02:
            text += (
                f" Over all sizes it runs from {by_size.min():.3f}, with {by_size.idxmin()}, to "
                f"{by_size.max():.3f}, with {by_size.idxmax()}."
            )
    return text


def deep_choices(chosen: pd.DataFrame, calendar: gx.Calendar = MONTHLY) -> str:
    errors = chosen.groupby("model")["validation_error"].median()
    parts = [
        f"{name} leaves {errors[name]:.0%} of the error of {benchmark}"
        for name, benchmark in _BENCHMARKS.items()
        if name in errors
    ]
    return (
        f"In the validation {calendar.units}, one step ahead, for the median series "
        f"{', and '.join(parts)}."
        if parts
        else ""
    )


def stopping(kept: pd.Series, limit: int) -> str:
    """From the iteration that each restart of each chosen network kept."""
    text = (
        f"Over all chosen networks, a typical run learnt for {kept.median():.0f} of the {limit} "
        "iterations allowed."
    )
    if idle := (kept == 0).sum():
        text += f" In {share(idle, len(kept))} runs no step improved on the random start."
    if unfinished := (kept == limit).sum():
        text += (
            f" At the limit the error was still falling in {share(unfinished, len(kept))} runs; "
            "a higher max_iterations would let them go on."
        )
    return text


def best_hybrid(name: str, validation: pd.Series, where: str) -> str:
    """From the recurrent hybrids' validation errors, of which there may be none."""
    if validation.empty:
        return f"Without a recurrent hybrid to choose, the chapter goes on with {name}."
    return (
        f"{opening(where, 'one_step')}, {name} has the lowest error, {validation[name]:.3f} of the "
        f"regression's, and is the chapter's choice. The highest is {validation.max():.3f}."
    )


def accuracy(
    name: str,
    scores: pd.DataFrame,
    where: str,
    calendar: gx.Calendar = MONTHLY,
    horizon: int | None = None,
) -> str:
    """From `gx.accuracy`, with further rows whose protocol is "in_sample"."""
    smape = scores[scores["model"] == name].groupby("protocol")["smape"].mean().map(number)
    within = f", in the first {counted(horizon, calendar.unit)}" if horizon else ""
    return (
        f"{name} misses by {smape['in_sample']}% on average (sMAPE) in the {calendar.units} that "
        f"it learnt from. In {where} it misses by {smape['one_step']}% one step ahead, and by "
        f"{smape['multi_step']}% many steps ahead{within}."
    )


def gains(table: pd.DataFrame, where: str, calendar: gx.Calendar = MONTHLY) -> str:
    """From the RMSE in percent of the rival's: by model, in training and then in the test."""
    if table.empty:
        return "No linear model could be fitted to compare the networks with."
    shown = table.round(1).droplevel("linear model")  # A lead that the table hides is none.
    inside, outside = (column < 100 for _, column in shown.items())
    training = f"the training {calendar.units}"
    verdicts = {
        "Ahead of the linear model": outside,
        f"Better only in {training}, so the closer fit did not carry over": inside & ~outside,
        "No better than the linear model, in training or in the test": ~inside & ~outside,
    }
    return (
        f"The verdict is for {where}, one step ahead, by RMSE and with this one seed. "
        f"{sorted_into(verdicts)}"
    )


def other_weights(chosen: pd.DataFrame, rivals: Mapping[str, gx.Fit]) -> str:
    """From the chosen networks' rows of `selection`, and `gx.linear_rivals`."""
    differing = []
    for name, rival in rivals.items():
        if isinstance(rival, gx.SpaceTimeFit) and rival.model.spatial_order:
            ours = chosen[chosen["model"] == name].set_index("block")["inputs"]
            theirs = rival.specification.set_index("block")["weights"].reindex(ours.index)
            if (differs := theirs.notna() & (ours != theirs)).any():
                mine, its = (joined(names[differs].unique()) for names in (ours, theirs))
                differing.append(f"{name} ({mine} in place of {its})")
    if not differing:
        return ""
    return (
        f"Validation chose other location weights than the linear model's for {joined(differing)}. "
        "So a gain or a loss there may be due to the weights, and not to the network: chapter 4 "
        "scores the linear model under each scheme."
    )


def explosive_rivals(rivals: Mapping[str, gx.Fit]) -> str:
    """From `gx.linear_rivals`. A warning for the front page, or nothing."""
    systems = {name: fit for name, fit in rivals.items() if isinstance(fit, gx.SpaceTimeFit)}
    explosive = {name: fit for name, fit in systems.items() if round(fit.spectral_radius, 3) > 1}
    if not explosive:
        return ""
    largest = max(fit.spectral_radius for fit in explosive.values())
    return (
        f"The linear model behind {joined(explosive)} is explosive (largest eigenvalue "
        f"{largest:.3f}): a surprise grows instead of fading. Beating it shows little, and a "
        "network on the same inputs is not to be trusted many steps ahead. Repair it first, as in "
        "chapter 4."
    )


def seed_spread(
    table: pd.DataFrame, by_rmse: pd.DataFrame, where: str, calendar: gx.Calendar = MONTHLY
) -> str:
    """From `gx.compare_seeds`, and the table that `gains` takes."""
    gaps = (table["smape"] - table["linear_smape"]).groupby(table["model"], sort=False)
    low, high = gaps.min(), gaps.max()
    verdicts = {
        f"In those {calendar.units}, better than the linear model with every seed": high < 0,
        f"In those {calendar.units}, worse with every seed": low > 0,
        "Better or worse, depending on the seed": (low <= 0) & (high >= 0),
    }
    text = (
        f"{opening(where, 'one_step')}, the seed alone moves a network's sMAPE by up to "
        f"{(high - low).max():.2g} percentage points. {sorted_into(verdicts)}"
    )
    ahead = by_rmse.index[by_rmse.iloc[:, -1].round(1) < 100].unique("model")
    behind = [
        f"{name} in {(gap > 0).sum()} of {counted(len(gap), 'run')}"
        for name, gap in gaps
        if name in ahead and (gap > 0).mean() >= 0.5
    ]
    if behind:
        text += f" Ahead by RMSE but behind by sMAPE, so no clear gain: {joined(behind)}."
    return text


def sorted_into(verdicts: dict[str, pd.Series]) -> str:
    return " ".join(
        f"{words}: {joined(holds.index[holds])}."
        for words, holds in verdicts.items()
        if holds.any()
    )
