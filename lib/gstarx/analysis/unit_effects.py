"""What one unit more of a regressor adds to each series, in the data's units."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from gstarx.analysis.responses import Chosen, Response, chosen_terms, stage_of
from gstarx.data.panel import LEVELS
from gstarx.models.base import Fit
from gstarx.models.bootstrap.bootstrap_table import checked_options, percentiles
from gstarx.models.regression.exogenous import Exogenous
from gstarx.models.regression.interventions import Pulse, Step


def effects(
    fit: Fit, regressors: Any = None, *, level: float = 95, replications: int = 499, seed: int = 0
) -> pd.DataFrame:
    """What one unit more of each regressor adds to each series in a period, in the data's units.

    Without a transform this is the coefficient, with or without differences. Under a transform g
    it depends on the series' level, so it is a mean over the training periods::

        a measured regressor     mean of β / g′(y)
        a step, pulse or dummy   mean of y − g⁻¹(g(y) − β), over the periods in which it is 1

    Parameters
    ----------
    fit : Fit
        Of `TSR`, `ARIMAX`, `VAR`, a space-time model, `Repaired`, `GSARIMAX` or `Auto`. Of a
        hybrid, the linear stage counts.
    regressors : Regressor, str or list of those, optional
        Some of the model's regressors, or names such as "rain" or "rain(t-2)". By default every
        `Exogenous`, `Step` and `Pulse`. Holidays and regimes may be chosen too.
    level : float, default 95
        The coverage of the intervals, in percent.
    replications, seed : int
        As in `RegressionFit.bootstrap`.

    Returns
    -------
    DataFrame
        Columns: variable, location, term, lag, effect, lower, upper, p_value, percent. A regressor
        with several lags also has their sum, as "rain, all lags" with an empty lag: that is what
        one unit adds in all, and what a lasting rise adds in each period. percent is the effect
        as a share of the series (for a step, pulse or dummy, of the series without it), and empty
        if the series has negative values.

    Raises
    ------
    InputError
        If the model has no regression, or not these regressors.

    See Also
    --------
    impact : The path of each series without an intervention, and the total difference.

    Notes
    -----
    The intervals and p-values are the bootstrap's, so they allow for autocorrelated errors, which
    those of `Fit.coefficients` mostly do not. For counts and `Auto` they come from the estimates'
    covariance. They leave out any search for the lags or dates. An effect is an association:
    whatever else moved with the regressor, and is not in the model, is in it too.

    Examples
    --------
    >>> visa_free = gx.Step("2015-06", name="visa_free")
    >>> regression = gx.TSR(gx.Months(), visa_free, transform=gx.BoxCox(0))
    >>> table = gx.effects(gx.GSTARX(regression).fit(gx.load_tourists()))
    >>> table[["location", "term", "effect", "percent"]].tail(3).round()
         location       term  effect  percent
    1  Ngurah Rai  visa_free  2866.0     16.0
    2      Juanda  visa_free  -142.0    -23.0
    3   Kualanamu  visa_free   -30.0    -17.0
    """
    replications, seed, tail = checked_options(replications, seed, level)
    stage, train = stage_of(fit), fit.train
    terms = chosen_terms(stage, regressors, (Exogenous, Step, Pulse))
    labels, draws, percents = [], [], []
    for column, response in enumerate(stage.responses(replications, seed)):
        observed = train.to_numpy()[:, column]
        own = {
            term: _effect(term, stage.terms[term.position].of(column), response, observed)
            for term in terms
            if stage.used[term.position, column]
        }
        for name, lag, effect, base in _with_sums(own):
            labels.append((*train.columns[column], name, lag))
            draws.append(effect)
            has_share = np.nanmin(observed) >= 0 and base > 0
            percents.append(100 * effect[0] / base if has_share else np.nan)
    cases = np.array(draws)
    lower, upper, p_values = percentiles(cases[:, 1:], replications, tail)
    table = pd.DataFrame(labels, columns=[*LEVELS, "term", "lag"]).astype({"lag": "Int64"})
    return table.assign(
        effect=cases[:, 0], lower=lower, upper=upper, p_value=p_values, percent=percents
    )


def _effect(
    term: Chosen, values: np.ndarray, response: Response, observed: np.ndarray
) -> tuple[np.ndarray, float]:
    """For each case, and the level of the series with which to compare it."""
    coefficients, on = response.coefficients[term.position], (values == 1) & ~np.isnan(observed)
    is_switch = isinstance(term.regressor, Pulse) or np.isin(values, (0, 1)).all()
    if not is_switch or not on.any():
        return coefficients * response.slope(), float(np.nanmean(observed))
    added = response.added(coefficients[None], on).mean(axis=0)
    return added, observed[on].mean() - added[0]


def _with_sums(
    own: dict[Chosen, tuple[np.ndarray, float]],
) -> Iterator[tuple[str, int | None, np.ndarray, float]]:
    for source in dict.fromkeys(term.source for term in own):
        lags = {term: result for term, result in own.items() if term.source == source}
        yield from ((term.name, term.lag, *result) for term, result in lags.items())
        if len(lags) > 1:
            added, bases = zip(*lags.values(), strict=True)
            yield f"{source}, all lags", None, np.sum(added, axis=0), float(np.mean(bases))
