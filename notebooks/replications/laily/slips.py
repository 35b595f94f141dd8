"""Small slips that would give the printed scores which differ from ours.

The thesis prints no code. Each slip is recomputed, and is named as a cause only where it gives the
printed value.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

import gstarx as gx
from laily.common import VARIANT

OTHER_SERIES = "Scored against the observations of another series"
OTHER_WEIGHTS = "Estimated with the correlation weights of Rp100k"
ADDED_WEIGHT = "A weight added where it should multiply"


Variant = tuple[str, str, str]
Predictions = Mapping[Variant, pd.DataFrame]


@dataclass(frozen=True, kw_only=True)
class WeightsOf(gx.CrossCorrelation):
    """The correlation weights of `source`, whatever series they are applied to."""

    source: pd.DataFrame

    def _matrix(self, locations: list[Any], values: Any, lag: int, order: int) -> Any:
        return super()._matrix(locations, self.source[locations].to_numpy(), lag, order)


class Slip(NamedTuple):
    """What would have been scored against what, in some series."""

    cause: str
    detail: str
    variant: Variant
    actual: pd.DataFrame
    predicted: pd.DataFrame


def scored(slips: Iterator[Slip], score: Callable[..., pd.DataFrame]) -> pd.DataFrame:
    """The notebook's `score` under each slip, with its cause and detail."""
    return pd.concat(
        score(slip.actual, slip.predicted).assign(
            cause=slip.cause, detail=slip.detail, **dict(zip(VARIANT, slip.variant, strict=True))
        )
        for slip in slips
    )


def of_inflow(
    panel: pd.DataFrame,
    errors: pd.DataFrame,
    predicted: Predictions,
    fits: Mapping[tuple[str, str], Any],
    misweighted: Any,
) -> Iterator[Slip]:
    """The simplest first. `errors` and `predicted` hold the training and the test months."""
    variant = ("TSR", "inflow", "")
    surabaya = _with(panel, {(note, "Semarang"): (note, "Surabaya") for note in ("Rp50k", "Rp20k")})
    yield Slip(OTHER_SERIES, "the same note at Surabaya", variant, surabaya, predicted[variant])

    # The thesis numbers a series by office and note: Semarang's Rp100k is 21, and this one is 12.
    mistaken = _with(panel, {("Rp100k", "Semarang"): ("Rp50k", "Surabaya")})
    for variant in predicted:
        if variant[:2] == ("GSTARX", "inflow"):
            yield Slip(OTHER_SERIES, "Rp50k at Surabaya", variant, mistaken, predicted[variant])

    test = panel.drop(misweighted.train.index)
    variant = ("GSTARX", "inflow", "correlation")
    changed = _tested_with_own_weights(misweighted, errors, test)
    yield Slip(OTHER_WEIGHTS, "and tested with its own", variant, panel, changed)

    variant = ("GSTARX", "inflow", "distance")
    for lags, detail in (
        ((1, 2), "the last neighbour, both lags"),
        ((2,), "the last neighbour, lag 2"),
    ):
        changed = predicted[variant] + added_weight(fits["GSTARX", "distance"], errors, lags)
        changed = changed.loc[test.index]
        yield Slip(ADDED_WEIGHT, detail, variant, panel, changed)
        yield Slip(
            ADDED_WEIGHT, f"{detail}; scored against Rp50k at Surabaya", variant, mistaken, changed
        )


def added_weight(fit: Any, errors: pd.DataFrame, lags: tuple[int, ...]) -> pd.DataFrame:
    """The change in GSTARX's predictions if the last neighbour's w·e is typed as w + e."""
    change = 0.0 * errors
    terms = fit.lag_coefficients
    for term in terms[(terms["spatial_order"] == 1) & terms["lag"].isin(lags)].itertuples():
        weights = fit.model.weights.matrix(errors[term.variable]).loc[term.location]
        last = weights.drop(term.location).index[-1]
        w, e = weights[last], errors[term.variable, last].shift(term.lag)
        change[term.variable, term.location] += term.estimate * (w + e - w * e)
    return change


def _with(panel: pd.DataFrame, sources: dict[Any, Any]) -> pd.DataFrame:
    return panel[[sources.get(key, key) for key in panel]].set_axis(panel.columns, axis=1)


def _tested_with_own_weights(fit: Any, errors: pd.DataFrame, test: pd.DataFrame) -> pd.DataFrame:
    """`fit` has one note's weights; in the test months each note gets its own again."""
    training, ahead = errors.loc[fit.train.index], fit.one_step(test)
    for term in fit.lag_coefficients.query("spatial_order == 1").itertuples():
        own, other = (
            scheme.matrix(training[term.variable], lag=term.lag).loc[term.location]
            for scheme in (gx.CrossCorrelation(), fit.model.weights)
        )
        past = errors[term.variable].shift(term.lag).loc[test.index]
        ahead[term.variable, term.location] += term.estimate * past @ (own - other)
    return pd.concat([fit.fitted, ahead])
