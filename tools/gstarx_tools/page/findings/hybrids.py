"""What the networks show."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

import gstarx as gx
from gstarx_tools.page.findings.comparison import RIVALS
from gstarx_tools.page.tables import pivot, stack
from gstarx_tools.page.words import between, counted, joined, share
from gstarx_tools.study.study import Study, fit_each

_RECURRENT = [name for name, info in gx.MODELS.items() if info.family == "recurrent"]


def linearity(tests: pd.DataFrame) -> str:
    rejected = share((tests["p_value"] < 0.05).sum(), len(tests))
    return (
        f"At 5% the test rejects linearity for {rejected} series, where chance alone would reject "
        f"it for {0.05 * len(tests):.1f}."
    )


def stacked(fits: Mapping[str, Any], table: str) -> pd.DataFrame:
    """Each fit's `selection` or `specification`, under a column `model`."""
    joint = stack(getattr(fit, table).assign(model=name) for name, fit in fits.items())
    return joint[["model", *joint.columns.drop("model")]]


def effort(fits: Mapping[str, Any], study: Study) -> str:
    candidates = sum(len(fit.selection) for fit in fits.values())
    fit = next(iter(fits.values()))
    starts = counted(fit.model.training.restarts, "random start")
    tail = fit.validation_months
    text = (
        f"{candidates:,} candidates were trained, each from {starts}. The validation months are "
        f"the last {tail} of training, from {study.train.index[-tail]} on."
    )
    if not study.has_neighbours:
        text += " The recurrent hybrids need neighbouring locations, so they are left out."
    elif len(study.variables) == 1:
        text += " This study has one variable, so the MGSTARX hybrids are left out."
    return text


def choices(table: pd.DataFrame, *, recurrent: bool) -> pd.DataFrame:
    return table[table["model"].isin(_RECURRENT) == recurrent].set_index(["model", "block"])


def grid(trials: pd.DataFrame) -> str:
    trials = trials[trials["model"].isin(_RECURRENT)].astype({"hidden": int})
    if trials.empty:
        return "This study has no recurrent hybrid, and so no such grid."
    best = trials.groupby(["model", "block", "hidden"])["validation_error"].min()
    by_size, chosen = best.groupby("hidden").mean(), trials[trials["chosen"]]
    gains, sizes = 100 * (1 - chosen["validation_error"]), by_size.index
    return (
        f"The chosen networks lower the validation error by {between(gains, '.0f', '%')} against "
        "the regression alone; as the best of many, they flatter themselves. Averaged "
        f"over the plots, the best validation error is {by_size.iloc[0]:.3f} with "
        f"{counted(sizes[0], 'hidden unit')} and {by_size.iloc[-1]:.3f} with {sizes[-1]}."
    )


def deep_choices(table: pd.DataFrame) -> str:
    errors = table[~table["model"].isin(_RECURRENT)].groupby("model")["validation_error"]
    benchmarks = {"DNN": "predicting the mean", "ARIMAX-DNN": "ARIMAX alone"}
    parts = [
        f"{errors.median()[name]:.2f} for {name}, relative to {benchmark}"
        for name, benchmark in benchmarks.items()
        if name in errors.groups
    ]
    if not parts:
        return ""
    return (
        f"The median validation error is {', and '.join(parts)}. A value near 1 means that the "
        "network found little to add."
    )


def example_curves(fits: Mapping[str, Any], key: Any) -> dict[str, pd.DataFrame]:
    curves = {}
    for name, fit in fits.items():
        block = fit.blocks[key]
        curves[f"{name}, {block}"] = fit.learning_curves[fit.learning_curves["block"] == block]
    return curves


def stopping(fits: Mapping[str, Any]) -> str:
    kept = stack(fit.learning_curves.query("kept") for fit in fits.values())["iteration"]
    limit = next(iter(fits.values())).model.training.max_iterations
    return (
        f"Over all chosen networks, the median iteration kept is {kept.median():.0f}. Of the "
        f"{len(kept)} runs, {(kept == limit).sum() or 'none'} reached the limit of {limit}, and "
        f"{(kept == 0).sum() or 'none'} stopped before the first step. A dip in the validation "
        "error can be luck, so only the test months can show a gain."
    )


def linear_rivals(fits: Mapping[str, Any], study: Study) -> dict[str, gx.Fit]:
    return fit_each({RIVALS[name]: study.models[RIVALS[name]] for name in fits}, study.train)


def over_seeds(fits: Mapping[str, Any], rivals: Mapping[str, gx.Fit], study: Study) -> pd.DataFrame:
    """Mean test sMAPE one step ahead: model, seed, smape, linear_model, linear_smape."""

    def error(fit: gx.Fit) -> float:
        return float(gx.smape(study.test, fit.one_step(study.test)).mean())

    options, linear = study.settings.hybrids, {name: error(fit) for name, fit in rivals.items()}
    rows = [
        (name, seed, error(fit.with_seed(seed)), RIVALS[name], linear[RIVALS[name]])
        for name, fit in fits.items()
        if RIVALS[name] in rivals
        for seed in range(options.seed, options.seed + options.compared_seeds)
    ]
    return pd.DataFrame(rows, columns=["model", "seed", "smape", "linear_model", "linear_smape"])


def seed_spread(table: pd.DataFrame) -> str:
    gaps = (table["smape"] - table["linear_smape"]).groupby(table["model"], sort=False)
    low, high = gaps.min(), gaps.max()
    verdicts = {
        "Better than the linear model with every seed": high < 0,
        "Worse with every seed": low > 0,
        "Better or worse, depending on the seed": (low <= 0) & (high >= 0),
    }
    found = [
        f"{words}: {joined(low.index[which])}." for words, which in verdicts.items() if which.any()
    ]
    return (
        f"The seed alone moves a model's score by up to {(high - low).max():.2g} points. "
        + " ".join(found)
    )


def recent_fitted(
    fits: Mapping[str, gx.Fit], months: pd.PeriodIndex, *, recurrent: bool
) -> dict[str, pd.DataFrame]:
    return {
        name: fit.fitted.loc[months[0] :]
        for name, fit in fits.items()
        if (name in _RECURRENT) == recurrent
    }


def gains(fits: Mapping[str, gx.Fit], rivals: Mapping[str, gx.Fit], study: Study) -> pd.DataFrame:
    """Each hybrid's RMSE as a percentage of its linear rival's, averaged over the series."""
    rows = []
    for name, fit in fits.items():
        if RIVALS[name] not in rivals:
            continue
        pair = (fit, rivals[RIVALS[name]])
        first = max(model.fitted.index[0] for model in pair)
        samples = {
            "training months": [model.fitted.loc[first:] for model in pair],
            "test months, one step ahead": [model.one_step(study.test) for model in pair],
        }
        for sample, (ours, theirs) in samples.items():
            ratio = (gx.rmse(study.panel, ours) / gx.rmse(study.panel, theirs)).mean()
            rows.append((name, RIVALS[name], sample, 100 * ratio))
    table = pd.DataFrame(rows, columns=["model", "linear model", "sample", "ratio"])
    return pivot(table, ["model", "linear model"], "sample", "ratio")


def gains_verdict(table: pd.DataFrame) -> str:
    inside, outside = ((column < 100).sum() for _, column in table.items())
    return (
        f"By RMSE, {share(inside, len(table))} networks beat their linear model in the training "
        f"months, and {share(outside, len(table))} in the test months. Chapter 6 compares all "
        "models, and chapter 8 of the compendium asks when a network can be expected to help."
    )
