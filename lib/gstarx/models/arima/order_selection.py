"""Choosing an ARIMA order from the training errors of a regression."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy import signal

from gstarx.errors import ConvergenceError
from gstarx.models.arima.likelihood import ArmaEstimate, differenced
from gstarx.models.arima.order import ARIMAOrder
from gstarx.models.residual_space import standardised

# Recent months, and the months around each anniversary, to which a lunar holiday drifts.
_CANDIDATES = {"ar": (1, 2, 3, 4, 5, 6, 11, 12, 13, 23, 24, 25, 35, 36), "ma": (1, 2, 12)}
_MONTHS_PER_TERM = 10
_SHORTLIST = 3


def choose_order(
    errors: np.ndarray,
    trended: bool,
    estimate: Callable[[ARIMAOrder], ArmaEstimate],
    allowed: Callable[[int], bool],
) -> ARIMAOrder:
    """Difference if the KPSS test asks for it, then add one lag at a time while BIC falls."""
    start = ARIMAOrder(d=1 if _kpss_rejects(errors, trended) else 0)
    best = _add_lags(estimate(start), errors, estimate, allowed)
    if best.ma_unit_root:  # It cancels the difference, which was therefore not needed.
        best = _add_lags(estimate(ARIMAOrder()), errors, estimate, allowed)
    return best.order


def searched_lags(months: int, allowed: Callable[[int], bool]) -> list[int]:
    """The lags at which the search would have added a term, had BIC asked for one."""
    return [lag for lag in _CANDIDATES["ar"] if lag <= months // 4 and allowed(lag)]


def _add_lags(
    best: ArmaEstimate,
    errors: np.ndarray,
    estimate: Callable[[ARIMAOrder], ArmaEstimate],
    allowed: Callable[[int], bool],
) -> ArmaEstimate:
    values = differenced(errors, best.order)
    while len(best.coefficients) < (len(values) - len(best.effects)) // _MONTHS_PER_TERM:
        trials = [best]
        for larger in _promising_orders(values, best, allowed):
            try:
                trial = estimate(larger)
            except ConvergenceError:
                continue  # An order that cannot be estimated is no candidate.
            if not trial.ar_unit_root and (larger.d or not trial.ma_unit_root):
                trials.append(trial)
        winner = min(trials, key=lambda trial: trial.criterion("bic"))
        if winner is best:
            break
        best = winner
    return best


def _kpss_rejects(errors: np.ndarray, trended: bool) -> bool:
    # statsmodels takes a second to import, and only this choice needs it.
    from statsmodels.tsa.stattools import kpss

    if len(errors) < 2 * _MONTHS_PER_TERM:
        return False
    with warnings.catch_warnings():
        # It warns when the p-value is off its table; only the critical value is used.
        warnings.simplefilter("ignore")
        statistic, _, _, critical = kpss(standardised(errors), regression="ct" if trended else "c")
    return bool(statistic > critical["5%"])


def _promising_orders(
    values: np.ndarray, current: ArmaEstimate, allowed: Callable[[int], bool]
) -> list[ARIMAOrder]:
    """The orders with one more lag that a Lagrange multiplier test ranks highest."""
    order = current.order
    ar, ma = current.polynomials
    innovations = signal.lfilter(ar, ma, values)
    sources = {"ar": signal.lfilter([1], ma, values), "ma": signal.lfilter([1], ma, innovations)}

    def unexplained(terms: Sequence[tuple[str, int]]) -> float:
        slopes = np.column_stack([np.r_[np.zeros(lag), sources[s][:-lag]] for s, lag in terms])
        residuals = innovations - slopes @ np.linalg.lstsq(slopes, innovations)[0]
        return residuals @ residuals

    present = [(side, lag) for side in sources for lag in order._lags[side]]
    absent = [
        (side, lag)
        for side, lags in _CANDIDATES.items()
        for lag in lags
        if lag <= len(values) // 4 and allowed(lag) and (side, lag) not in present
    ]
    ranked = sorted(absent, key=lambda term: unexplained([*present, term]))
    return [
        replace(order, **{side: (*order._lags[side], lag)})  # type: ignore[arg-type]
        for side, lag in ranked[:_SHORTLIST]
    ]
