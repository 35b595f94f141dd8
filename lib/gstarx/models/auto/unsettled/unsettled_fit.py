"""The results of Auto where a series has collapsed, or has shifted of late."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from gstarx.data.calendars import calendar_of, extended
from gstarx.data.panel import LEVELS, order_by_name, span_name
from gstarx.errors import require_count
from gstarx.models.auto.auto_fit import AutoFit
from gstarx.models.auto.candidate_processes import PARTS
from gstarx.models.auto.events import Event
from gstarx.models.auto.first_row import first_row
from gstarx.models.auto.unsettled.collapses import (
    LONGEST_MONTHS,
    Collapse,
    Steps,
    find_collapses,
    mended,
)
from gstarx.models.auto.unsettled.outlooks import DRAWS, MEMORY
from gstarx.models.auto.unsettled.unsettled_series import (
    Collapsed,
    Followed,
    Unsettled,
    YoungShift,
    fixed_draws,
    shares_of,
    staircase,
)
from gstarx.models.auto.unsettled.young_shifts import young_shifts
from gstarx.models.base import Fit
from gstarx.models.diagnosis import Residuals
from gstarx.models.last_values import Stray, cells_of

# The usual quantiles are looked up at these normal scores, and interpolated.
_NODES = np.linspace(-3.75, 3.75, 21)
# Series that fell within so many months of each other share this much of their scenarios.
_TOGETHER_MONTHS, _TOGETHER = 6, 0.7


def fit_unsettled(
    train: pd.DataFrame,
    strays: Sequence[Stray],
    keep_last: bool,
    fit: Callable[[pd.DataFrame, np.ndarray], AutoFit],
) -> AutoFit:
    """`fit` takes a panel and the cells that were emptied in it. Most panels need no more."""
    calendar = calendar_of(train.index)
    steps, stray = Steps.of(calendar), cells_of(strays, train)
    values = np.where(stray, np.nan, train.to_numpy())
    collapses = find_collapses(values, steps)
    # A last value that is kept starts no collapse, and is the level to forecast from.
    kept = set(np.flatnonzero(stray.any(axis=0) & keep_last).tolist())
    values = train.to_numpy() if keep_last else values
    standstill = calendar.horizon if steps.size == 1 else calendar._years(1)
    aside, latest = [], {}
    for collapse in collapses:
        column, lasted = collapse.column, len(collapse.since) * steps.months
        stands = first_row(values[:, column], standstill, 2) >= collapse.first
        # A standstill is carried on as it is, and days and weeks show a new level soon enough.
        if collapse.end > collapse.first and not stands and (collapse.settled or steps.size == 1):
            aside.append(collapse)
        closed = stands and _is_alone(collapse, collapses, train.shape[1], steps)
        if lasted <= LONGEST_MONTHS and not closed:
            latest[column] = collapse
    cells, factors = mended(values, aside)
    rest = fit(train.mask(cells) * factors if aside else train, cells)
    # The moves that follow a collapse are weighed by its own outlook.
    moving = {c.column for c in latest.values() if len(train) - c.end <= steps.year}
    shifts = young_shifts(rest, kept | moving) if steps.size == 1 else []
    if not (aside or latest or shifts):
        return rest
    outlooks = [c for c in latest.values() if c.column not in kept or cells[-1, c.column]]
    return UnsettledFit(rest, train, values, collapses, aside, outlooks, shifts)


def _is_alone(collapse: Collapse, collapses: list[Collapse], series: int, steps: Steps) -> bool:
    """Whether the other series went on as before. Then one that stands still has closed down."""
    near = steps.count(_TOGETHER_MONTHS, 1) * steps.size
    return series > 1 and sum(abs(c.first - collapse.first) <= near for c in collapses) == 1


class UnsettledFit(AutoFit):
    """An `AutoFit` of the data without their collapses, `_rest`, and the outlooks on top of it.

    In `_rest`, what preceded a collapse is brought to the level at which the series settled.
    """

    _predicts_through_gaps = True

    def __init__(
        self,
        rest: AutoFit,
        train: pd.DataFrame,
        values: np.ndarray,
        collapses: list[Collapse],
        aside: list[Collapse],
        latest: list[Collapse],
        shifts: list[YoungShift],
    ) -> None:
        Fit.__init__(self, rest.model, train)
        self._rest, self._collapses, self._shifts = rest, collapses, shifts
        self._steps = steps = Steps.of(self._calendar)
        self._aside, self._factors = mended(values, aside)
        self._set_aside, self._values = aside, values
        self._patterns = np.empty((0, train.shape[1]))
        self._outlooks: list[Unsettled] = list(shifts)
        for collapse in latest:
            column = collapse.column
            if self._aside[-1, column]:
                pattern = partial(self._pattern, column)
                self._outlooks.append(Collapsed(collapse, steps, values[:, column], pattern))
            else:
                self._outlooks.append(Followed(collapse, steps, values[:, column]))

    def components(self, horizon: int = 0) -> pd.DataFrame:
        table = self._rest.components(require_count("horizon", horizon, least=0))
        periods = extended(self.train.index, horizon)
        cells, whole = self._cells(table, periods), np.ones((len(periods), self.train.shape[1]))
        whole[cells] = table[list(PARTS)].sum(axis=1)
        factors = np.vstack([1 / self._factors, np.ones((horizon, whole.shape[1]))])
        # A collapse counts as level. Where it is set aside, the parts add up to what was seen.
        seen = np.where(self._aside, self._values, np.nan)
        if horizon:
            columns = [outlook.column for outlook in self._outlooks]
            usual, forecast = (fit.forecast(horizon).to_numpy() for fit in (self._rest, self))
            ahead = np.full(usual.shape, np.nan)
            ratios = np.divide(whole[-horizon:], usual, np.ones(usual.shape), where=usual != 0)
            ahead[:, columns] = (forecast * ratios)[:, columns]
            seen = np.vstack([seen, ahead])
        np.divide(seen, whole, factors, where=np.isfinite(seen) & (whole != 0))
        table[list(PARTS)] = table[list(PARTS)].mul(factors[cells], axis=0)
        return table

    @cached_property
    def events(self) -> pd.DataFrame:
        table, periods = self._rest.events, self.train.index
        cells = self._cells(table, periods)
        table = table.assign(size=table["size"] / self._factors[cells])[~self._aside[cells]]
        rows = []
        for c in self._set_aside:
            key = self.train.columns[c.column]
            rows.append((*key, str(periods[c.first]), "collapse", c.size, c.t_value))
            if c.settled:
                after = shares_of(c)[(c.end - c.first) // self._steps.size :]
                change = (np.median(after[np.isfinite(after)][:3]) - 1) * np.exp(c.usual.level)
                rows.append((*key, str(periods[c.end]), "new level", change, np.nan))
        if rows:
            table = pd.concat([table, pd.DataFrame(rows, columns=table.columns)])
        return table.iloc[np.lexsort(self._cells(table, periods))].reset_index(drop=True)

    @cached_property
    def specification(self) -> pd.DataFrame:
        return self._with_own_events(self._rest.specification)

    @cached_property
    def coefficients(self) -> pd.DataFrame:
        return self._rest.coefficients

    @cached_property
    def innovations(self) -> pd.DataFrame:
        return self._rest.innovations

    @property
    def _warm_up(self) -> int:
        return self._rest._warm_up

    def _dated_events(self) -> list[Event]:
        events = [e for e in self._rest._dated_events() if not self._aside[e.row, e.column]]
        for collapse in self._set_aside:
            events += staircase(collapse, self._steps)
        return sorted(events)

    def _predict(self, history: pd.DataFrame, start: int, horizon: int) -> np.ndarray:
        trained, parts = len(self.train), []
        if start < trained:
            parts.append(self._fitted(start))
        if len(history) > trained:
            parts.append(self._one_step(history.iloc[trained:]))
        if horizon:
            parts.append(self._changed(self._usual(horizon)))
        return np.vstack(parts)

    def _predictions(self, history: pd.DataFrame, start: int, horizon: int) -> pd.DataFrame:
        with np.errstate(over="ignore", invalid="ignore"):
            values = self._predict(history, start, horizon)
        # The fit of the rest has checked its own values, and is NaN where it sets periods aside.
        self._require_finite(np.where(np.isnan(values), 0.0, values), start, "prediction")
        return pd.DataFrame(values, extended(history.index, horizon)[start:], history.columns)

    def _usual(self, horizon: int) -> np.ndarray:
        return self._rest._predictions(self._rest.train, len(self.train), horizon).to_numpy()

    def _changed(self, usual: np.ndarray) -> np.ndarray:
        forecasts = usual.copy()
        for outlook in self._outlooks:
            forecasts[:, outlook.column] = outlook.forecast(forecasts[:, outlook.column])
        return np.where(forecasts == usual, usual, np.maximum(forecasts, self._floor))

    def _fitted(self, start: int) -> np.ndarray:
        fitted = self._rest._predictions(self._rest.train, start, 0).to_numpy()
        fitted = fitted / self._factors[start:]
        for collapse in self._set_aside:
            # Nothing is fitted to a collapse, so each period is expected at the last one's share.
            first, end, column = collapse.first, collapse.end, collapse.column
            pattern = self._pattern(column, 0)[first - 1 : end]
            levels = self._values[first - 1 : end, column] / np.where(pattern > 0, pattern, np.nan)
            expected = pd.Series(levels).ffill().bfill().to_numpy()[:-1] * pattern[1:]
            rows = np.arange(first, end) - start
            fitted[rows[rows >= 0], column] = expected[rows >= 0]
        return fitted

    def _one_step(self, test: pd.DataFrame) -> np.ndarray:
        """The rest sees the test periods without the changes that the outlooks expect."""
        usual = self._usual(len(test))
        expected = self._changed(usual)
        ratios = np.divide(expected, usual, np.ones(usual.shape), where=expected * usual > 0)
        ratios[:, self._floor < 0] = 1.0
        offsets = expected - usual * ratios
        seen = (test - offsets) / ratios
        seen = seen.mask((seen < 0) & (test >= 0) & (self._floor == 0), 0.0)
        collapsed = [o for o in self._outlooks if isinstance(o, Collapsed)]
        for outlook in collapsed:
            seen.iloc[:, outlook.column] = usual[:, outlook.column]
        predicted = self._rest.one_step(seen).to_numpy() * ratios + offsets
        for outlook in collapsed:
            predicted[:, outlook.column] = outlook.one_step(test.to_numpy()[:, outlook.column])
        return predicted

    def _bounds(self, horizon: int, probabilities: np.ndarray) -> np.ndarray:
        if not self._outlooks:
            return self._rest._bounds(horizon, probabilities)
        both = self._rest._bounds(horizon, np.r_[probabilities, special.ndtr(_NODES)])
        bounds, nodes = np.split(both, [len(probabilities)])
        usual, draws = self._usual(horizon), fixed_draws()
        scores = np.broadcast_to(draws[DRAWS:, :, None], (2, draws.shape[1], horizon))
        places = np.interp(draws[-1], _NODES, np.arange(len(_NODES)))[:, None]
        below = places[:, 0].astype(int).clip(max=len(_NODES) - 2)
        for column in {outlook.column for outlook in self._outlooks}:
            low, high = nodes[below, :, column], nodes[below + 1, :, column]
            paths = low + (places - below[:, None]) * (high - low)
            for outlook in self._outlooks:
                if outlook.column == column:
                    paths = outlook.futures(usual[:, column], paths, draws[:DRAWS], scores)
            bounds[..., column] = np.quantile(paths, probabilities, axis=0)
        return bounds

    def _simulate(self, horizon: int, count: int, seed: int) -> np.ndarray:
        paths, usual = self._rest._simulate(horizon, count, seed), self._usual(horizon)
        months = self._steps.months / self._steps.size

        def normals(*stream: int) -> np.ndarray:
            # Drawn in order of time, so that more periods change no earlier ones.
            generator = np.random.default_rng([seed, 2, *stream])
            return generator.standard_normal((DRAWS + 2 * horizon, count))

        ranks = np.argsort(order_by_name(list(self.train.columns)))
        onset, common = -np.inf, np.empty(0)
        for outlook in sorted(self._outlooks, key=lambda outlook: outlook.first):
            if (outlook.first - onset) * months > _TOGETHER_MONTHS:
                onset, common = outlook.first, normals(0, outlook.first)
            column, own = outlook.column, normals(1, ranks[outlook.column], outlook.first)
            drawn = np.sqrt(_TOGETHER) * common + np.sqrt(1 - _TOGETHER) * own
            lasting, memory = drawn[DRAWS::2], MEMORY**months
            for step in range(1, horizon):
                lasting[step] = memory * lasting[step - 1] + np.sqrt(1 - memory**2) * lasting[step]
            scores = np.array([lasting.T, drawn[DRAWS + 1 :: 2].T])
            paths[..., column] = outlook.futures(
                usual[:, column], paths[..., column], drawn[:DRAWS], scores
            )
        return paths

    def _pattern(self, column: int, horizon: int) -> np.ndarray:
        """The factors of the season and the holidays, in all periods and so many more."""
        length = len(self.train) + horizon
        if len(self._patterns) < length:
            table = self._rest.components(horizon)
            self._patterns = np.ones((length, self.train.shape[1]))
            factors = table[list(PARTS)].sum(axis=1) / table["level"].where(table["level"] > 0)
            cells = self._cells(table, extended(self.train.index, horizon))
            self._patterns[cells] = factors.fillna(1.0).clip(lower=0)
        return self._patterns[:length, column]

    def _tested(self) -> Residuals:
        return self._rest._tested()

    def _facts(self) -> dict[str, str]:
        facts = self._rest._facts()
        if aside := np.flatnonzero(self._aside.any(axis=1)).tolist():
            span = span_name(self.train.index[aside[0] : aside[-1] + 1])
            facts["Set aside"] = f"the collapse of {self._aside.any(axis=0).sum()} series, {span}"
        return facts

    def _tables(self) -> dict[str, pd.DataFrame]:
        keys, periods, units = self.train.columns, self.train.index, self._calendar.units
        collapses: list[tuple[Any, ...]] = []
        for c in self._collapses:
            shares = 100 * shares_of(c)[np.isfinite(c.since)]
            aside = int(self._aside[c.first : c.end, c.column].sum())
            state = (str(periods[c.end]) if c.settled else "not yet", aside)
            collapses.append(
                (*keys[c.column], str(periods[c.first]), *state, shares.min(), shares[-1])
            )
        names = ["fell", "settled", f"{units}_set_aside", "lowest_percent", "latest_percent"]
        shifts = [(*keys[s.column], str(periods[s.first]), s.chance) for s in self._shifts]
        return {
            "Specification": self.specification,
            "Collapses": pd.DataFrame(collapses, columns=[*LEVELS, *names]),
            "Young level shifts": pd.DataFrame(
                shifts, columns=[*LEVELS, self._calendar.column, "chance_of_passing"]
            ),
        }
