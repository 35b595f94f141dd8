"""Choosing an ARIMA order from the training errors of a regression."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import signal

from gstarx.data.calendars import MONTHLY, Calendar
from gstarx.errors import ConvergenceError
from gstarx.models.arima.likelihood import ArmaEstimate, conditional_likelihood, differenced
from gstarx.models.arima.order import ARIMAOrder
from gstarx.models.residual_space import standardised

_RECENT = 6
# The cost of a likelihood grows with the cube of the longest lag, so weeks go back one year only.
_LONGEST_LAG = 53
_PERIODS_PER_TERM = 10
_SHORTLIST = 3
# Beyond this length the conditional likelihood ranks the orders. Months keep the theses' exact one.
_LONG = 1000


def _candidates(season: int) -> dict[str, list[int]]:
    """Recent periods, and those around three anniversaries, to which a lunar holiday drifts."""
    around = {count * season + shift for count in (1, 2, 3) for shift in (-1, 0, 1)}
    seasonal = {lag for lag in around if 0 < lag <= min(3 * season, _LONGEST_LAG)}
    return {"ar": sorted({*range(1, _RECENT + 1), *seasonal}), "ma": sorted({1, 2, season})}


def choose_order(
    errors: np.ndarray,
    trended: bool,
    estimate: Callable[[ARIMAOrder], ArmaEstimate],
    allowed: Callable[[int], bool],
    calendar: Calendar,
) -> ArmaEstimate:
    """Difference if the KPSS test asks for it, then add one lag at a time while BIC falls."""

    def search(start: ARIMAOrder) -> ArmaEstimate:
        if len(errors) > _LONG and calendar != MONTHLY:
            rough = partial(conditional_likelihood, errors)
            with suppress(ConvergenceError):
                return estimate(_add_lags(rough(start), errors, rough, allowed, calendar).order)
        return _add_lags(estimate(start), errors, estimate, allowed, calendar)

    best = search(ARIMAOrder(d=1 if _kpss_rejects(errors, trended) else 0))
    if best.ma_unit_root:  # It cancels the difference, which was therefore not needed.
        best = search(ARIMAOrder())
    return best


def searched_lags(periods: int, allowed: Callable[[int], bool], season: int) -> list[int]:
    """The lags at which the search would have added a term, had BIC asked for one."""
    return [lag for lag in _candidates(season)["ar"] if lag <= periods // 4 and allowed(lag)]


def _add_lags(
    best: ArmaEstimate,
    errors: np.ndarray,
    estimate: Callable[[ARIMAOrder], ArmaEstimate],
    allowed: Callable[[int], bool],
    calendar: Calendar,
) -> ArmaEstimate:
    values = differenced(errors, best.order)
    while len(best.coefficients) < (len(values) - len(best.effects)) // _PERIODS_PER_TERM:
        trials = [best]
        for larger in _promising_orders(values, best, allowed, calendar.season):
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

    if len(errors) < 2 * _PERIODS_PER_TERM:
        return False
    with warnings.catch_warnings():
        # It warns when the p-value is off its table; only the critical value is used.
        warnings.simplefilter("ignore")
        statistic, _, _, critical = kpss(standardised(errors), regression="ct" if trended else "c")
    return bool(statistic > critical["5%"])


def _promising_orders(
    values: np.ndarray, current: ArmaEstimate, allowed: Callable[[int], bool], season: int
) -> list[ARIMAOrder]:
    """The orders with one more lag that a Lagrange multiplier test ranks highest."""
    order = current.order
    ar, ma = current.polynomials
    innovations = signal.lfilter(ar, ma, values)
    sources = {"ar": signal.lfilter([1], ma, values), "ma": signal.lfilter([1], ma, innovations)}
    present = [(side, lag) for side in sources for lag in order._lags[side]]
    absent = [
        (side, lag)
        for side, lags in _candidates(season).items()
        for lag in lags
        if lag <= len(values) // 4 and allowed(lag) and (side, lag) not in present
    ]
    columns = np.zeros((len(values), len(present) + len(absent) + 1), order="F")
    for column, (side, lag) in enumerate(present + absent):
        columns[lag:, column] = sources[side][:-lag]
    columns[:, -1] = innovations
    known, others = np.hsplit(columns / np.linalg.norm(innovations), [len(present)])
    left = others - known @ (np.linalg.pinv(known, rcond=1e-12) @ others)
    squares, products = np.einsum("ij,ij->j", left, left), left[:, -1] @ left
    # The floor is for a lag that only repeats the present ones, and so explains nothing.
    unexplained = squares[-1] - products[:-1] ** 2 / np.maximum(squares[:-1], 1e-18)
    # After AR(1), a second AR lag and an MA lag tie exactly. Noise must not part them.
    ranked = [absent[position] for position in unexplained.round(9).argsort(kind="stable")]
    return [
        replace(order, **{side: (*order._lags[side], lag)})  # type: ignore[arg-type]
        for side, lag in ranked[:_SHORTLIST]
    ]
