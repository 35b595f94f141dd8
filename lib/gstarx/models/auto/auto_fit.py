"""The results of Auto."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from gstarx.data.calendars import extended
from gstarx.data.panel import LEVELS, as_panel
from gstarx.errors import listing, require_count
from gstarx.models.auto.candidate_processes import PARTS
from gstarx.models.auto.ensemble import BacktestErrors, Ensemble
from gstarx.models.auto.error_paths import ErrorPaths
from gstarx.models.auto.event_regressors import as_interventions
from gstarx.models.auto.events import Event, effects
from gstarx.models.auto.forecast_distribution import ForecastDistribution, Outlook
from gstarx.models.auto.recursive_residuals import recursive_residuals
from gstarx.models.auto.sample import Sample
from gstarx.models.auto.views import Views
from gstarx.models.base import Fit, Model
from gstarx.models.diagnosis import Residuals
from gstarx.models.estimate_tables import coefficient_table
from gstarx.models.paths import tidy
from gstarx.models.regression.interventions import Pulse, Step

# Errors are modelled on the last scale, the cube root, where low periods may be relatively noisy.
_ERROR_SCALE = -1
# Responses take the square of the horizon for each series, so intervals are found in batches.
_BATCH = 500


class AutoFit(Fit):
    """The results of `Auto`: a `Fit` that adds `components`, `events` and `specification`.

    Intervals are those of a t distribution with 8 degrees of freedom on the cube-root scale,
    sized by the errors of the back-tests within the training periods. Places whose errors are about
    as large steady each other's estimate. Intervals are wider for a short series, above all if its
    level drifts, and after a recent event. The forecast is their median, and a slight skew keeps
    their mean unbiased, so that many of them can be added up.

    `simulate` draws the movement that a variable's places share, and each one's deviation from it.
    The back-tests say how long the errors of each last. So the intervals of totals over places or
    periods are narrow for independent noise, and wide for a common drift.

    `fitted` and `residuals` are NaN in the periods that are set aside: the zeros before a series
    opens, and all that precedes a final standstill as long as the `Calendar`'s horizon.

    `diagnose` asks whether any candidate describes a series. It tests the one-step errors of the
    likeliest, given a fixed season and trend, after a season and one period. The `innovations` of
    the average are a little autocorrelated even where one candidate is true.

    Examples
    --------
    >>> gx.Auto().fit(gx.load_tourists())
    <Auto fitted to 4 series, 2012-01 to 2018-12>
    """

    model: Any

    def __init__(
        self,
        model: Model,
        train: pd.DataFrame,
        sample: Sample,
        events: list[Event],
        views: Views,
        ensemble: Ensemble,
    ) -> None:
        super().__init__(model, train)
        self._sample, self._events, self._views, self._ensemble = sample, events, views, ensemble
        self._forecasts: dict[int, np.ndarray] = {}

    def components(self, horizon: int = 0) -> pd.DataFrame:
        """Each series split into level, season and holiday effect, given all training periods.

        The three are in the data's unit, and add up to the series without its noise and outliers::

            y(t) ≈ level(t) + season(t) + holiday(t)

        Level shifts and temporary changes count as level, and the working days as season.

        Parameters
        ----------
        horizon : int, default 0
            How many periods to go on after the training data.

        Returns
        -------
        DataFrame
            Columns: month (or period), variable, location, level, season, holiday.

        Examples
        --------
        >>> fit = gx.Auto(holidays="eid_al_fitr").fit(gx.load_tourists())
        >>> parts = fit.components(12).set_index(["location", "month"])
        >>> parts[["level", "season"]].loc["Ngurah Rai", "2019-08"].round(-2).tolist()
        [22100.0, 7700.0]
        """
        sample = self._sample
        length = len(sample.values) + require_count("horizon", horizon, least=0)
        lasting = [event for event in self._events if event.memory]
        shifts = effects(lasting, length, self.train.shape[1])
        firsts = self._views.columns(self._cleaned(self.train))[1]
        with threadpool_limits(1):
            sums = self._ensemble.parts(length).cumsum(axis=0) + firsts
        parts = np.diff(sample.inverse(self._views.combine(sums) + shifts), axis=0, prepend=0)
        periods = extended(self.train.index, horizon)[sample.skipped :]
        table = tidy(periods, self.train.columns, dict(zip(PARTS, parts, strict=True)))
        return table[(np.arange(length) >= sample.starts[:, None]).ravel()].reset_index(drop=True)

    def one_step(self, test: pd.DataFrame) -> pd.DataFrame:
        """Predict each test period from the observations before it, with fixed parameters.

        Parameters
        ----------
        test : DataFrame
            A panel of the periods right after training. An empty cell takes its own prediction.

        Returns
        -------
        DataFrame
            A panel of the test periods.

        Examples
        --------
        >>> train, test = gx.split(gx.load_tourists(), "2018-10")
        >>> gx.Auto().fit(train).one_step(test)["Arrivals", "Juanda"].round(-1).tolist()
        [480.0, 440.0]
        """
        if self._predicts_through_gaps:
            return super().one_step(test)
        test = as_panel(test, gaps=True).copy()
        for row in np.flatnonzero(test.isna().any(axis=1)).tolist():
            # Any value will do in the period that is being predicted.
            predicted = super().one_step(test.iloc[: row + 1].fillna(1.0)).iloc[-1]
            test.iloc[row] = test.iloc[row].fillna(predicted)
        return super().one_step(test)

    @cached_property
    def events(self) -> pd.DataFrame:
        """The outliers, shifts, temporary changes, collapses and empty periods, all neutralised.

        An event of size ω in period T adds this to the series on its working scale::

            ω δ^(t−T),  t ≥ T

        δ is 0 for an outlier, 1 for a level shift, and 0.93 or 0.7 a month for a temporary change.
        Events are added one at a time while a t value is 4 or more in size, after Chen and Liu
        (1993). Only a fall of over 7 standard errors may be temporary.

        A collapse (see `Auto`) is set aside from its row up to that of the "new level", or to the
        end. Its size is the deepest of its first falls, and that of the new level is its distance
        from the old one.

        Returns
        -------
        DataFrame
            Columns: variable, location, month (or period), kind, size, t_value. `kind` is
            "outlier", "level shift", "temporary change", "collapse", "new level" or "missing".
            `size` is the effect in the first period, in the data's unit; a missing one has none.

        Examples
        --------
        >>> panel = gx.load_tourists()[[("Arrivals", "Soekarno-Hatta")]]
        >>> panel.loc["2016-03"] *= 10
        >>> gx.Auto().fit(panel).events[["month", "kind"]]
             month     kind
        0  2016-03  outlier
        """
        sample, rows = self._sample, []
        for event in self._events:
            both = sample.inverse(sample.values[event.row] - [[event.size], [0.0]])[:, event.column]
            measures = (np.nan, np.nan) if event.missing else (both[1] - both[0], event.t_value)
            period = str(self.train.index[sample.skipped + event.row])
            rows.append((*self.train.columns[event.column], period, event.kind, *measures))
        table = pd.DataFrame(
            rows, columns=[*LEVELS, self._calendar.column, "kind", "size", "t_value"]
        )
        return table.astype({"size": float, "t_value": float})

    def interventions(self) -> list[Step | Pulse]:
        """The `events` as regressors, so that the other models allow for them too.

        An outlier is a `Pulse`, a level shift a `Step`, and a temporary change a `Pulse` that
        decays, with a `Step` if a part of it stayed. Each acts only on the series that had it.
        Empty and ignored periods give none.

        Returns
        -------
        list of Step and Pulse
            In order of time. The model that takes them estimates their sizes anew.

        Notes
        -----
        They were chosen for being large, so their p-values in another model prove nothing. Find
        them in the training periods alone.

        Examples
        --------
        >>> panel = gx.load_tourists()
        >>> panel.loc["2016-03", ("Arrivals", "Soekarno-Hatta")] *= 10
        >>> found = gx.Auto().fit(panel).interventions()
        >>> [event for event in found if str(event.start) == "2016-03"]
        [gx.Pulse("2016-03", series="Soekarno-Hatta")]
        >>> gx.GSTARX(gx.TSR(gx.Trend(), gx.Months(), *found)).fit(panel)
        <GSTARX fitted to 4 series, 2012-01 to 2018-12>
        """
        return as_interventions(self._dated_events(), self.train)

    @cached_property
    def specification(self) -> pd.DataFrame:
        """What was chosen for each series.

        Returns
        -------
        DataFrame
            The columns variable and location, and:

            - first_month (or first_period): where its data begin to count.
            - scale: "logarithm and cube root", "logarithm", "as given" or "constant".
            - candidates: their effective number in the average, 1 / Σ weight².
            - pooled: whether the other locations of its variable take part.
            - persistence: the share of a period's surprise that is still in the forecast half a
              year later (without a season, one period later); 0 is a fixed level, 1 a random walk.
            - events: how many rows it has in `events`.

        Examples
        --------
        >>> fit = gx.Auto().fit(gx.load_tourists())
        >>> fit.specification[["location", "pooled", "persistence"]].round(1)
                 location  pooled  persistence
        0  Soekarno-Hatta    True          0.1
        1      Ngurah Rai    True          0.1
        2          Juanda    True          0.2
        3       Kualanamu    True          0.4
        """
        sample, views = self._sample, self._views
        weights, later = views.split(self._ensemble.weights)[0][0], max(sample.pace.season // 2, 1)
        carried = self._responses(later + 1, np.arange(self.train.shape[1]))[..., 0]
        scales = "logarithm" if len(views.powers) == 1 else "logarithm and cube root"
        firsts = self.train.index[sample.skipped + sample.starts].astype(str)
        special = [sample.constant, sample.additive, sample.exact]
        return self.train.columns.to_frame(index=False).assign(
            **{f"first_{self._calendar.column}": firsts},
            scale=np.select(special, ["constant", "as given", "logarithm"], scales),
            candidates=1 / (weights**2).sum(axis=0),
            pooled=np.isin(np.arange(len(carried)), views.pooled),
            persistence=carried[:, -1] / carried[:, 0],
            events=np.bincount([event.column for event in self._events], minlength=len(carried)),
        )

    @cached_property
    def coefficients(self) -> pd.DataFrame:
        """The latest effect of each holiday window on the logarithm.

        For a series that is taken as given it is in standard deviations of the series.

        The terms of any `regressors` come first, in the data's unit: what one unit more adds in a
        period, on average if it acts in proportion. These are generalised least squares estimates.

        Returns
        -------
        DataFrame
            Columns: variable, location, term, estimate, std_error, t_value, p_value. A holiday's
            estimate and standard error are the posterior mean and standard deviation.

        Examples
        --------
        >>> fit = gx.Auto(holidays="eid_al_fitr").fit(gx.load_tourists())
        >>> fit.coefficients["term"].head(2).tolist()
        ['eid_days_42_to_36_before', 'eid_days_35_to_29_before']
        """
        names = self._ensemble.timeline.names
        with threadpool_limits(1):
            means, variances = self._ensemble.window_effects()
        estimates, errors = self._views.mix(means)[0], np.sqrt(self._views.mix(variances)[0])
        keys = [key for key in self.train.columns for _ in names]
        terms = names * self.train.shape[1]
        return coefficient_table(keys, terms, estimates.T.ravel(), errors.T.ravel(), np.inf)

    @cached_property
    def innovations(self) -> pd.DataFrame:
        """The one-step errors on the working scale, with the events neutralised.

        That scale is the logarithm, or the standardised series where `specification` says "as
        given".

        Returns
        -------
        DataFrame
            A panel from the second period on. It is NaN in empty periods and until a series starts.

        Examples
        --------
        >>> gx.Auto().fit(gx.load_tourists()).innovations.std().round(1).tolist()
        [0.1, 0.2, 0.2, 0.2]
        """
        errors = self._cleaned(self.train) - self._working(self.train, 0)
        errors[self._sample.missing] = np.nan
        return pd.DataFrame(errors[1:], self.train.index[self._warm_up :], self.train.columns)

    @property
    def _warm_up(self) -> int:
        return self._sample.skipped + 1

    def _dated_events(self) -> list[Event]:
        """The events, with the rows of `train`."""
        return [event._replace(row=self._sample.skipped + event.row) for event in self._events]

    def _predict(self, history: pd.DataFrame, start: int, horizon: int) -> np.ndarray:
        working = self._working(history, horizon)
        # No prediction knows of an event in its first period.
        expected = effects(self._events, *working.shape)
        for event in self._events:
            if not event.missing:
                expected[event.row, event.column] -= event.size
        data = self._sample.inverse(working + expected)[start - self._sample.skipped :]
        return self._sample.with_zeros(data)

    def _predictions(self, history: pd.DataFrame, start: int, horizon: int) -> pd.DataFrame:
        """NaN in the periods that are set aside: those before an opening or a standstill."""
        with np.errstate(over="ignore", invalid="ignore"):
            values = self._predict(history, start, horizon)
        periods = extended(history.index, horizon)[start:]
        aside = (
            np.arange(start, start + len(periods))[:, None] < self._warm_up + self._sample.starts
        )
        self._require_finite(np.where(aside, 0.0, values), start, "prediction")
        return pd.DataFrame(values, index=periods, columns=history.columns)

    def _bounds(self, horizon: int, probabilities: np.ndarray) -> np.ndarray:
        order = np.argsort(self._sample.starts, kind="stable")
        spreads = np.empty((horizon, len(order)))
        for series in np.split(order, range(_BATCH, len(order), _BATCH)):
            spreads[:, series] = np.linalg.norm(self._ahead(horizon, series), axis=2).T
        return self._futures(self._distribution.quantiles(self._outlook(spreads), probabilities))

    def _simulate(self, horizon: int, count: int, seed: int) -> np.ndarray:
        steps = max(horizon, self._sample.pace.horizon)
        responses = self._ahead(steps, np.arange(len(self._error_columns)))
        spreads = np.linalg.norm(responses[: self.train.shape[1], :horizon], axis=2).T
        # Series that are seen alone do not say which of their movements they share.
        paths = ErrorPaths(self._backtests(), responses, horizon, self._views.mixture(1.0))
        return self._futures(self._distribution.draw(self._outlook(spreads), paths, count, seed))

    @property
    def _error_columns(self) -> np.ndarray:
        """The ensemble's columns on the scale of the errors. The series alone come first."""
        columns = np.arange(self._ensemble.values.shape[1])
        return np.split(columns, len(self._views.powers))[_ERROR_SCALE]

    def _backtests(self) -> BacktestErrors:
        with threadpool_limits(1):
            return self._ensemble.backtest_errors(self._error_columns)

    @cached_property
    def _distribution(self) -> ForecastDistribution:
        views, sample, series = self._views, self._sample, self.train.shape[1]
        errors, spreads, weights = self._backtests()
        mixed = views.mixture()(errors)
        past = BacktestErrors(mixed, spreads[..., :series], weights[..., :series])
        periods, calibrate = len(sample.values), self.model._uses("calibration")
        return ForecastDistribution(
            past, self._events, sample.starts, periods, views.groups, sample.pace, calibrate
        )

    def _outlook(self, spreads: np.ndarray) -> Outlook:
        views, horizon, power = self._views, len(spreads), self._views.powers[_ERROR_SCALE]
        forecast = views.to_scale(self._working(self.train, horizon)[-horizon:], power)
        # The forecast leans to that of the logarithm, which is lower. A total must not add that up.
        unbiased = views.mix(self._columns_predicted(self.train, horizon)[-horizon:])[_ERROR_SCALE]
        return Outlook(spreads, unbiased - forecast, views.curvatures(forecast, power))

    def _futures(self, errors: np.ndarray) -> np.ndarray:
        views, horizon = self._views, errors.shape[1]
        working, power = self._working(self.train, horizon), views.powers[_ERROR_SCALE]
        futures = views.from_scale(views.to_scale(working[-horizon:], power) + errors, power)
        return self._sample.inverse(futures + effects(self._events, *working.shape)[-horizon:])

    def _ahead(self, horizon: int, wanted: np.ndarray) -> np.ndarray:
        """The responses to all surprises since a column's last observation, which end together."""
        gaps = self._views.missing[::-1, self._error_columns].argmin(axis=0)
        responses, gaps = self._responses(horizon + gaps.max(), wanted), gaps[wanted]
        ahead = np.zeros_like(responses[:, :horizon])
        for gap in np.unique(gaps):
            end = gap + horizon
            ahead[gaps == gap, :, -end:] = responses[gaps == gap, gap:end, :end]
        return ahead

    def _responses(self, horizon: int, wanted: np.ndarray) -> np.ndarray:
        with threadpool_limits(1):
            return self._ensemble.responses(horizon, self._error_columns[wanted])

    def _cleaned(self, history: pd.DataFrame) -> np.ndarray:
        later = self._sample.forward(history.to_numpy()[len(self.train) :])
        values = np.vstack([self._sample.values, later])
        return values - effects(self._events, *values.shape)

    def _working(self, history: pd.DataFrame, horizon: int) -> np.ndarray:
        """Predictions of the cleaned series, NaN up to the first period of each."""
        working = self._views.combine(self._columns_predicted(history, horizon))
        working[np.arange(len(working))[:, None] <= self._sample.starts] = np.nan
        return working

    def _columns_predicted(self, history: pd.DataFrame, horizon: int) -> np.ndarray:
        if history is self.train and horizon in self._forecasts:
            return self._forecasts[horizon]
        values, firsts = self._views.columns(self._cleaned(history))
        with threadpool_limits(1):
            predicted = self._ensemble.predict(values, len(values) + horizon) + firsts
        if history is self.train:
            self._forecasts[horizon] = predicted
        return predicted

    @cached_property
    def _recursive_residuals(self) -> pd.DataFrame:
        sample, ensemble = self._sample, self._ensemble
        with threadpool_limits(1):
            errors = recursive_residuals(
                self._cleaned(self.train), sample.additive, ensemble.timeline, ensemble.candidates
            )
        errors[sample.missing] = np.nan
        return pd.DataFrame(errors[1:], self.train.index[self._warm_up :], self.train.columns)

    def _cells(self, table: pd.DataFrame, periods: pd.Index) -> tuple[np.ndarray, np.ndarray]:
        """The row and the column of the panel to which each row of a tidy table belongs."""
        rows = periods.astype(str).get_indexer(pd.Index(table[self._calendar.column].astype(str)))
        return rows, self.train.columns.get_indexer(pd.MultiIndex.from_frame(table[LEVELS]))

    def _with_own_events(self, specification: pd.DataFrame) -> pd.DataFrame:
        """The specification of an inner fit, with the number of this fit's events."""
        columns = self._cells(self.events, self.train.index)[1]
        return specification.assign(events=np.bincount(columns, minlength=self.train.shape[1]))

    def _tested(self) -> Residuals:
        return Residuals(self._recursive_residuals)

    def _facts(self) -> dict[str, str]:
        days = self.model.working_days
        facts = {
            "Holidays": listing(holiday.name for holiday in self.model.holidays) or "none",
            "Days counted": "all" if days is None else f"working days ({days.country or 'own'})",
        }
        if self.model.without:
            facts["Without"] = listing(self.model.without)
        return facts

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"Specification": self.specification}

    def _further_tables(self) -> dict[str, pd.DataFrame]:
        return {"Events": self.events}
