"""Every candidate of the thesis's eight models, and two ways of choosing among them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

import gstarx as gx
from laily.common import Fits, Studies, Variant

CELL = ["flow", "variable"]
MIXED, ONE_STEP, MULTI_STEP = PROTOCOLS = ("mixed", "one_step", "multi_step")
_FROM_THE_ORIGIN = ("TSR", "ARIMAX")
_BLOCK, _CANDIDATE = ["model", "flow", "block"], ["weights", "hidden"]


def score_all(
    fits: Fits, studies: Studies, *, hidden: Sequence[int], training: gx.Training
) -> pd.DataFrame:
    """A row for each candidate, flow and note, with its mean sMAPE over the offices.

    `criterion` uses the training months only: AIC, or a network's validation error. A `block` is
    what one choice applies to: a note, or all notes. `hidden` is 0 for a linear model.
    """
    tables = []
    for variant, size, fit, criterion in _fitted(fits, studies, hidden, training):
        study = studies[variant.flow]
        predicted = {
            "train": fit.fitted,
            ONE_STEP: fit.one_step(study.test),
            MULTI_STEP: fit.forecast(len(study.test)),
        }
        scores = pd.DataFrame({name: gx.smape(study.panel, p) for name, p in predicted.items()})
        table = scores.groupby("variable", sort=False).mean().reset_index()
        multivariate = "two_variables" in gx.MODELS[variant.model].needs
        block = "all variables" if multivariate else table["variable"]
        table = table.assign(**variant._asdict(), block=block, hidden=size)
        tables.append(table.assign(criterion=table["block"].map(criterion)))
    columns = [*_BLOCK, *_CANDIDATE, "variable", "criterion", "train", ONE_STEP, MULTI_STEP]
    return with_mixed(pd.concat(tables, ignore_index=True)[columns])


def with_mixed(scores: pd.DataFrame) -> pd.DataFrame:
    """Add the thesis's protocol, under which only TSR and ARIMAX forecast from the origin."""
    from_the_origin = scores["model"].isin(_FROM_THE_ORIGIN)
    return scores.assign(**{MIXED: scores[MULTI_STEP].where(from_the_origin, scores[ONE_STEP])})


def choose(candidates: pd.DataFrame, by: str, protocol: str) -> pd.DataFrame:
    """Cells by models: the `protocol`'s score of the candidate with the lowest mean of `by`."""
    means = candidates.groupby([*_BLOCK, *_CANDIDATE], sort=False)[by].mean().reset_index()
    best = means.loc[means.groupby(_BLOCK)[by].idxmin(), [*_BLOCK, *_CANDIDATE]]
    return candidates.merge(best).pivot_table(protocol, CELL, "model", sort=False)


def _fitted(
    fits: Fits, studies: Studies, hidden: Sequence[int], training: gx.Training
) -> Iterator[tuple[Variant, int, Any, pd.Series]]:
    for variant, fit in fits.items():
        if not variant.weights:
            yield variant, 0, fit, pd.Series(0.0, studies[variant.flow].variables)
            continue
        trials = replace(fit.model, weights=studies[variant.flow].weights).fit(fit.train).selection
        aic = trials[trials["weights"] == variant.weights].set_index("block")["aic"]
        yield variant, 0, fit, aic
        for network in (gx.ERNN, gx.JRNN):
            for size in hidden:
                hybrid = network(fit.model, hidden=size, training=training).fit(fit.train)
                errors = hybrid.specification.set_index("block")["validation_error"]
                yield variant._replace(model=hybrid.model.name), size, hybrid, errors
