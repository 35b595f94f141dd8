"""Choosing each series' scale, estimating its empty periods, and finding its events.

All three rest on the likeliest of a few plain processes. The t values of an outlier and of a level
shift in every period come from one pass forwards and one backwards (Chen and Liu 1993).
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import special
from scipy.sparse.linalg import LinearOperator, cg

from gstarx.models.auto.events import Event, effects
from gstarx.models.auto.long_seasons.banded_processes import Process, carry_on
from gstarx.models.auto.long_seasons.calendar_terms import CalendarTerms
from gstarx.models.auto.long_seasons.long_sample import SCALES, Scale
from gstarx.models.auto.long_seasons.shrunk_regression import ShrunkRegression

# Higher than for months, since there are far more periods in which chance can reach it.
_THRESHOLD = 5.0
_FEWEST, _SEARCHES, _PERIODS_AN_EVENT = 21, 3, 40
# A date stands out if it does so in every year by this t value, and in all together by that.
_EACH_YEAR, _ALL_YEARS = 2.0, 5.5
_TIMES_OF_YEAR, _MOST_DATES = 12 * 31, 15
# The log-likelihood by which each of `SCALES` starts ahead. Logarithms can explode.
_HEAD_STARTS = np.array([0.0, 1.0, 0.0])
# A level wanders if less than this share of a jump still surprises a period later.
_WANDERS = 0.3
_NO_NOISE = 1e-6
_ITERATIONS = 60


class Cleaned:
    """`values` are on `scale`, with estimates in the empty cells and without `events` or `dates`.

    `dates` has the effects of the times of year that stand out every year, as 25 December may.
    `marked` has the cells that are known to be outliers, and those known to be shifts.
    """

    def __init__(
        self,
        data: np.ndarray,
        given: Scale,
        allowed: np.ndarray,
        marked: np.ndarray,
        searched: np.ndarray,
        terms: CalendarTerms,
        processes: Sequence[Process],
    ) -> None:
        self._regressions = [ShrunkRegression(process, terms) for process in processes]
        self._empty, self._marked, self._searched = np.isnan(data), marked, searched
        self._times = terms.times_of_year(len(data))
        filled = pd.DataFrame(data).interpolate(limit_direction="both").to_numpy()
        powers = np.array(list(SCALES))
        self.scale = given._replace(power=powers[allowed.argmax(axis=0)])
        rough = self.scale.forward(filled)
        self._clean(rough, rough)
        # Outliers and rough estimates distort the choices, so these are made again without them.
        lasting = [event for event in self.events if event.memory]
        tame = self.scale.inverse(self.values + effects(lasting, *data.shape))
        rows, columns = ([getattr(event, name) for event in lasting] for name in ("row", "column"))
        jumps = np.zeros_like(tame)
        jumps[rows, columns] = [event.size for event in lasting]
        unshifted = self.scale.inverse(self.scale.forward(tame) - jumps)
        scales = [given._replace(power=row) for row in np.where(allowed, powers[:, None], 1.0)]
        models = np.array(
            [
                s.forward(tame) - (s.forward(tame) - s.forward(unshifted)).cumsum(axis=0)
                for s in scales
            ]
        )
        likelihoods = self._likeliest(np.hstack(list(models)))[0].reshape(allowed.shape)
        best = np.where(allowed, likelihoods + _HEAD_STARTS[:, None], -np.inf).argmax(axis=0)
        self.scale = given._replace(power=powers[best])
        values = self.scale.forward(np.where(self._empty, tame, data))
        self._clean(values, models[best, :, np.arange(len(best))].T)
        del self._regressions

    def _likeliest(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each column's highest log-likelihood, and the number of that process and its prior."""
        found = [regression.likeliest(values - values[0]) for regression in self._regressions]
        likelihoods, priors = map(np.array, zip(*found, strict=True))
        best = likelihoods.argmax(axis=0)
        return likelihoods.max(axis=0), best, priors[best, np.arange(len(best))]

    def _clean(self, values: np.ndarray, model: np.ndarray) -> None:
        """Clean `values` by the processes that suit the columns of `model`."""
        self.values, self.events = np.empty_like(values), list[Event]()
        self.dates = np.zeros((_TIMES_OF_YEAR, values.shape[1]))
        for column, (number, prior) in enumerate(zip(*self._likeliest(model)[1:], strict=True)):
            empty, first = self._empty[:, column], values[0, column]
            search = _Search(self._regressions[number], prior, values[:, column] - first, empty)
            search.estimate(self._marked[..., column])
            if self._searched[column] and (~empty).sum() >= _FEWEST:
                # A large event inflates the noise, and so hides smaller ones until it is out.
                for _ in range(_SEARCHES):
                    self.dates[:, column] += search.take_out_dates(self._times)
                    if not search.take_out_events():
                        break
                    search.estimate()
            self.values[:, column] = search.rest + first
            self.events += search.events(column)


class _Search:
    """One series. `rest` is what its outliers and shifts, (2, periods), leave of it."""

    def __init__(
        self, regression: ShrunkRegression, prior: np.ndarray, values: np.ndarray, empty: np.ndarray
    ) -> None:
        self._regression, self._covariance = regression, regression.covariance(prior)
        self.rest, self._empty = values, empty
        self._sizes, self._chosen = np.zeros((2, len(values))), np.array([empty, empty & False])
        factor = regression.factor
        # The surprises that an outlier leaves in its own and in later periods.
        echo = carry_on(factor.gain, factor.filter[:, None], len(values))[:, 0]
        self._information = (np.array([echo, echo.cumsum()]) ** 2).cumsum(axis=1)[:, ::-1]
        # A price that stands still on most days keeps its jumps, whatever is left without them.
        self._wanders = echo[:2].sum() < _WANDERS or np.mean(np.diff(values) == 0) > 0.5
        self._noise = 1.0

    def estimate(self, marked: np.ndarray | bool = False) -> None:
        """Estimate all that is chosen jointly, by conjugate gradients."""
        self._chosen |= marked
        if count := int(self._chosen.sum()):
            units = (self._information * self._regression.recency.T)[self._chosen] ** -0.5

            def spread(sizes: np.ndarray) -> np.ndarray:
                cells = np.zeros_like(self._sizes)
                cells[self._chosen] = units * sizes
                return cells

            def product(sizes: np.ndarray) -> np.ndarray:
                return units * self._scores(_effect(spread(sizes)))[self._chosen]

            matrix = LinearOperator((count, count), product, dtype=float)
            target = units * self._scores(self.rest)[self._chosen]
            # Each step improves on the last, and the final ones change next to nothing.
            self._take_out(spread(cg(matrix, target, rtol=1e-6, maxiter=_ITERATIONS)[0]))
        sizes = np.abs(self._surprises(self.rest)[~self._empty, 0])
        # A price that seldom moves has no typical error, so the larger ones count too.
        shares = np.array([0.7, np.clip(1 - 4 / len(sizes), 0.7, 0.98)])
        typical = np.quantile(sizes, shares) / special.ndtri((1 + shares) / 2)
        self._noise = max(*typical, 0.2 * np.sqrt(np.mean(sizes**2)), _NO_NOISE)

    def take_out_dates(self, times: np.ndarray) -> np.ndarray:
        """The effect of each time of year at which the series is an outlier in most years."""
        found, known = np.zeros(_TIMES_OF_YEAR), ~self._chosen[0]
        times, years = times[known], np.bincount(times[known], minlength=_TIMES_OF_YEAR)
        firsts, rows = years.cumsum() - years, np.flatnonzero(known)
        for _ in range(_MOST_DATES):
            t = self._t_values()[0, known]
            ordered = np.r_[t[np.lexsort((t, times))], 0.0]
            # Of two middle values the one nearer to zero, so that one year of two is not enough.
            low, high = (ordered[firsts + (years - odd).clip(min=0) // 2] for odd in (1, 0))
            middle = np.where(years > 1, np.clip(0.0, low, high), 0.0)
            strength = np.where(np.abs(middle) > _EACH_YEAR, np.abs(middle) * np.sqrt(years), 0.0)
            if strength[best := strength.argmax()] < _ALL_YEARS:
                break
            size = middle[best] * self._noise / np.sqrt(self._information[0, 0])
            found[best] += size
            self.rest = self.rest.copy()
            self.rest[rows[times == best]] -= size
        return found

    def take_out_events(self) -> bool:
        """Whether any new one was found."""
        last, before = np.flatnonzero(~self._empty)[-1], self._chosen.sum()
        for _ in range(len(self.rest) // _PERIODS_AN_EVENT + 2):
            t = np.where(self._empty, 0.0, self._t_values())
            # In the last period both kinds look alike. Only a level that wanders keeps the jump.
            t[0 if self._wanders else 1, last] = t[1, : np.argmin(self._empty) + 2] = 0.0
            # A period has one event at most, whose size may yet be corrected.
            t[self._chosen[::-1]] = 0.0
            best = np.unravel_index(np.abs(t).argmax(), t.shape)
            if abs(t[best]) < _THRESHOLD:
                break
            sizes = np.zeros_like(t)
            sizes[best] = t[best] * self._noise / np.sqrt(self._information[best])
            self._chosen[best] = True
            self._take_out(sizes)
        return bool(self._chosen.sum() > before)

    def events(self, column: int) -> list[Event]:
        t = self._sizes * np.sqrt(self._information) / self._noise
        return [
            Event(column, row, self._sizes[kind, row], t[kind, row], float(kind), False)
            for kind, row in np.argwhere(self._chosen & ~self._empty).tolist()
        ]

    def _take_out(self, sizes: np.ndarray) -> None:
        self._sizes += sizes
        self.rest = self.rest - _effect(sizes)

    def _surprises(self, values: np.ndarray) -> np.ndarray:
        regression = self._regression
        surprises = regression.factor.whiten(values[:, None])
        coefficients = self._covariance @ (regression.weighted.T @ surprises)
        return surprises - regression.design @ coefficients

    def _scores(self, values: np.ndarray, weighted: bool = True) -> np.ndarray:
        """How the misfit falls with an outlier, and with a shift, in each period."""
        surprises = self._surprises(values) * (self._regression.recency if weighted else 1.0)
        scores = self._regression.factor.whiten_transposed(surprises)[:, 0]
        return np.array([scores, scores[::-1].cumsum()[::-1]])

    def _t_values(self) -> np.ndarray:
        return self._scores(self.rest, False) / np.sqrt(self._information) / self._noise


def _effect(sizes: np.ndarray) -> np.ndarray:
    return sizes[0] + sizes[1].cumsum()
