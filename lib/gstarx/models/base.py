"""The verbs that every model answers to."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from functools import cached_property
from inspect import Parameter, signature
from types import ModuleType
from typing import TYPE_CHECKING, Any, Self, overload

import numpy as np
import pandas as pd

from gstarx.data.calendars import Calendar, calendar_of, extended
from gstarx.data.panel import LEVELS, as_panel, require_frame, series_name, span_name
from gstarx.data.period_labels import Period
from gstarx.data.periods import as_periods
from gstarx.data.selection import SeriesChoice, select
from gstarx.errors import InputError, as_list, listing, require_choice, require_count, warn
from gstarx.models.diagnosis import TESTS, UNTESTABLE, Residuals, diagnose
from gstarx.models.paths import Levels, Paths, as_levels, bound_names, tail_probabilities, tidy
from gstarx.models.summary import Summary, closeness, r_squared_in_words, rows_of, verdicts
from gstarx.specification import Specification

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from gstarx.models.regression.regressors import Regressor

# The paths behind an interval that has no formula.
_INTERVAL_PATHS = 2000
# Below this share of a series' size in its latest periods, a forecast is what arithmetic left of 0.
_NEGLIGIBLE, _LATEST = 1e-10, 36


class Model(Specification, ABC):
    """The base of every model: a frozen specification, whose `fit` returns the results.

    Fitting leaves a model unchanged, so one model serves any number of panels, and every origin
    of a back-test. Its ``repr`` is the code that builds it.

    Notes
    -----
    A new model is a frozen dataclass that extends this class. Its fields are its options, which
    ``__post_init__`` checks. It writes:

    ``fit(train)``
        Check the data with `as_panel`, estimate, and return a `Fit`. Raise `InputError` for data
        that cannot be used, and `ConvergenceError` where an optimum is not reached.
    ``name``, optionally
        Its name in tables, if that is not the name of the class.
    ``_known_at(origin)``, optionally
        The model as it could have been written in that period of a back-test. By default, each
        field that is itself a model is asked in turn.

    Methods with an underscore are for models inside this project, and may change between releases.

    Examples
    --------
    >>> model = gx.TSR(gx.Trend(), gx.Months())
    >>> isinstance(model, gx.Model)
    True
    >>> model.fit(gx.load_tourists())
    <TSR fitted to 4 series, 2012-01 to 2018-12>
    """

    @property
    def name(self) -> str:
        """The model's name in tables and messages.

        Examples
        --------
        >>> gx.GSTAR().name, gx.SeasonalNaive().name
        ('GSTAR', 'Seasonal naive')
        """
        return type(self).__name__

    @abstractmethod
    def fit(self, train: pd.DataFrame) -> "Fit":
        """Estimate the model.

        Parameters
        ----------
        train : DataFrame
            A panel of the training periods. Only `Auto` accepts empty cells.

        Returns
        -------
        Fit
            The results. Most models return a subclass, with further tables.

        Raises
        ------
        InputError
            If the data cannot be used, as with too few periods or a constant series.
        ConvergenceError
            If the estimator does not reach its optimum.

        Examples
        --------
        >>> train, test = gx.split(gx.load_tourists(), "2017-12")
        >>> gx.GSTAR(lags=2).fit(train)
        <GSTAR fitted to 4 series, 2012-01 to 2017-12>
        """

    def with_options(self, **options: Any) -> Self:
        """A copy of the model with some options changed.

        Parameters
        ----------
        **options
            Any arguments of the model's class, by name. The ``regressors`` of a `TSR` are a list.

        Returns
        -------
        Model
            Of the same class, and unfitted.

        Raises
        ------
        InputError
            If the model has no such option.

        Examples
        --------
        >>> regression = gx.TSR(gx.Months(), difference=1)
        >>> regression.with_options(transform=gx.BoxCox(0))
        gx.TSR(gx.Months(), transform=gx.BoxCox(0), difference=1)
        >>> gx.GSTAR(lags=2).with_options(method="ols")
        gx.GSTAR(lags=2, method="ols")
        """
        parameters = signature(type(self)).parameters
        for name in options:
            require_choice(f"option of {type(self).__name__}", name, parameters)
        given = {name: getattr(self, name) for name in parameters} | options
        starred = [name for name in given if parameters[name].kind is Parameter.VAR_POSITIONAL]
        positional = as_list(given.pop(starred[0])) if starred else []
        return type(self)(*positional, **given)

    def _known_at(self, origin: Period) -> Self:
        """The specification as it could have been written at `origin`."""
        parts = {k: v._known_at(origin) for k, v in vars(self).items() if isinstance(v, Model)}
        return self.with_options(**parts) if parts else self

    def _regressors(self) -> list["Regressor"]:
        """Those of the model, or of the models that it is built on."""
        return [r for v in vars(self).values() if isinstance(v, Model) for r in v._regressors()]

    def _map_regressors(self, change: Callable[["Regressor"], "Regressor | None"]) -> Self:
        """The model with each of `_regressors` changed, or dropped for None."""
        parts = {
            k: v._map_regressors(change) for k, v in vars(self).items() if isinstance(v, Model)
        }
        return self.with_options(**parts) if parts else self

    def _usable(self, test: pd.DataFrame, train: pd.DataFrame) -> pd.DataFrame:
        """The test periods as the model may take them, to predict from."""
        return test


class Fit(ABC):
    """The results of a model, as `Model.fit` returns them. Every fit answers to these verbs.

    Predictions are panels on the scale of the data. In Jupyter a fit shows its `summary`.

    Attributes
    ----------
    model : Model
        The specification.
    train : DataFrame
        The panel on which it was estimated.

    Notes
    -----
    The fit of a new model extends this class and writes four members. Fitted values, forecasts,
    intervals, scores and back-tests follow from them.

    ``coefficients``
        The table of estimates, which ``estimate_tables.coefficient_table`` builds.
    ``_warm_up``
        How many periods at the start serve only as lags.
    ``_predict(history, start, horizon)``
        An array of periods by series: each row of the panel ``history`` from row ``start`` on,
        predicted from the rows before it, and then ``horizon`` periods beyond its end.
    ``_simulate(horizon, count, seed)``
        An array of joint futures: paths by periods by series.

    It may also write ``_bounds``, if its intervals have a formula; ``_facts`` and ``_tables``, to
    add to the summary; ``innovations``, if the tests need another scale; and ``_refit``, to keep a
    slow choice through a back-test. For "a regression, then a model of its errors", extend
    `RegressionFit` instead. Methods with an underscore are for models inside this project, and may
    change between releases.

    Examples
    --------
    >>> train, test = gx.split(gx.load_tourists(), "2017-12")
    >>> fit = gx.TSR(gx.Trend(), gx.Months()).fit(train)
    >>> fit.model.name, fit.train.shape
    ('TSR', (72, 4))
    >>> gx.rmse(test, fit.forecast(len(test))).round().tolist()
    [3211.0, 2421.0, 84.0, 54.0]
    """

    # Whether `_predictions` takes a history with empty cells after the training periods.
    _predicts_through_gaps = False

    def __init__(self, model: Model, train: pd.DataFrame) -> None:
        self.model = model
        self.train = train
        for regressor in model._regressors():
            regressor._check_training(train)

    @cached_property
    def _calendar(self) -> Calendar:
        return calendar_of(self.train.index)

    @property
    @abstractmethod
    def coefficients(self) -> pd.DataFrame:
        """The estimates, with one row for each series and term.

        The columns are variable, location, term, estimate, std_error, t_value and p_value. The
        t value is estimate/std_error, and the p-value is two-sided.

        The regressors' p-values are those of OLS in the linear models and their hybrids, except the
        joint `ARIMAX`. They are too small where the regression's errors autocorrelate.

        Examples
        --------
        >>> fit = gx.TSR(gx.Intercept(), gx.Trend()).fit(gx.load_tourists())
        >>> fit.coefficients.query("location == 'Juanda'").round(2)
           variable location       term  estimate  std_error  t_value  p_value
        4  Arrivals   Juanda  intercept    637.32      22.99    27.73      0.0
        5  Arrivals   Juanda          t     -2.36       0.47    -5.02      0.0
        """

    @property
    @abstractmethod
    def _warm_up(self) -> int:
        """How many periods at the start serve only as lags."""

    @abstractmethod
    def _predict(self, history: pd.DataFrame, start: int, horizon: int) -> np.ndarray:
        """Predict each row of `history` from `start` on, and then `horizon` periods beyond it."""

    @abstractmethod
    def _simulate(self, horizon: int, count: int, seed: int) -> np.ndarray:
        """Joint futures on the scale of the data: (count, horizon, series)."""

    def _bounds(self, horizon: int, probabilities: np.ndarray) -> np.ndarray:
        """Quantiles on the scale of the data: (probabilities, horizon, series)."""
        return np.quantile(self._simulate(horizon, _INTERVAL_PATHS, 0), probabilities, axis=0)

    def _refit(self, model: Model, train: pd.DataFrame) -> "Fit":
        """Fit `model` at a later origin of a back-test. A slow search may keep its choices."""
        return model.fit(train)

    @cached_property
    def fitted(self) -> pd.DataFrame:
        """The one-step predictions ŷ(t) of the training periods, as a panel.

        It starts with the first period that has all its lags.

        Examples
        --------
        >>> fit = gx.GSTAR(lags=2).fit(gx.load_tourists())
        >>> fit.fitted["Arrivals"].head(2).round()
        location  Soekarno-Hatta  Ngurah Rai  Juanda  Kualanamu
        month
        2012-03          17735.0     19497.0   587.0      134.0
        2012-04          17249.0     16814.0   576.0      125.0
        """
        return self._predictions(self.train, self._warm_up, 0)

    @cached_property
    def residuals(self) -> pd.DataFrame:
        """Observed less fitted values, y(t) − ŷ(t), as a panel on the scale of the data.

        For a model with a transform, test `innovations` instead.

        Examples
        --------
        >>> fit = gx.GSTAR(lags=2).fit(gx.load_tourists())
        >>> fit.residuals["Arrivals"].head(2).round()
        location  Soekarno-Hatta  Ngurah Rai  Juanda  Kualanamu
        month
        2012-03           -824.0     -5437.0     2.0       -7.0
        2012-04          -1925.0     -3989.0    16.0       19.0
        """
        return self.train.iloc[self._warm_up :] - self.fitted

    @cached_property
    def innovations(self) -> pd.DataFrame:
        """The one-step errors that should be white noise, as a panel.

        They are the `residuals`, unless the model works on another scale, such as the logarithm.

        Examples
        --------
        >>> fit = gx.GSTAR(lags=2).fit(gx.load_tourists())
        >>> fit.innovations.round(6).equals(fit.residuals.round(6))
        True
        """
        return self.residuals

    @overload
    def forecast(self, horizon: int) -> pd.DataFrame: ...

    @overload
    def forecast(self, horizon: int, level: Levels | None) -> pd.DataFrame: ...

    def forecast(self, horizon: int, level: Levels | None = None) -> pd.DataFrame:
        """Forecast the periods after the training data, using nothing observed in them.

        Parameters
        ----------
        horizon : int
            The number of periods.
        level : float or sequence of float, optional
            The coverage of each interval, in percent: above 1 and below 100.

        Returns
        -------
        DataFrame
            Without `level`, a panel. With it, a table of month (or period), variable, location,
            forecast, and lower_80, upper_80, … for each level. In that table a series that was
            never negative is cut off at zero; in the panel it is not.

        Notes
        -----
        Bounds cannot be added up. For the interval of a total, use `simulate`.

        The intervals take the future values of an `Exogenous` as certain, unless it forecasts them.

        Examples
        --------
        >>> fit = gx.TSR(gx.Trend(), gx.Months()).fit(gx.load_tourists())
        >>> fit.forecast(2)["Arrivals"].round()
        location  Soekarno-Hatta  Ngurah Rai  Juanda  Kualanamu
        month
        2019-01          15235.0     19300.0   321.0      105.0
        2019-02          18033.0     22460.0   365.0      114.0
        >>> fit.forecast(2, level=95).head(2).round()
             month  variable        location  forecast  lower_95  upper_95
        0  2019-01  Arrivals  Soekarno-Hatta   15235.0   10388.0   20082.0
        1  2019-02  Arrivals  Soekarno-Hatta   18033.0   13187.0   22880.0
        """
        horizon = require_count("horizon", horizon)
        self._check_future(horizon)
        panel = self._predictions(self.train, len(self.train), horizon)
        panel = panel.mask(panel.abs() <= self._negligible, 0.0)
        if level is None:
            return panel
        levels, point = as_levels(level), np.maximum(panel.to_numpy(), self._floor)
        with np.errstate(over="ignore", invalid="ignore"):
            bounds = self._floored(self._bounds(horizon, tail_probabilities(levels)), "interval")
        # The forecast of a non-linear model need not lie in the middle of its paths.
        bounds[0::2] = np.minimum.accumulate(np.minimum(bounds[0::2], point))
        bounds[1::2] = np.maximum.accumulate(np.maximum(bounds[1::2], point))
        arrays = {"forecast": point, **dict(zip(bound_names(levels), bounds, strict=True))}
        return tidy(panel.index, panel.columns, arrays)

    def simulate(self, horizon: int, *, paths: int = 1000, seed: int = 0) -> Paths:
        """Draw futures of all series together, for the interval of a total or any other question.

        The shocks have the correlation of the model's own errors. A series that was never negative
        is cut off at zero.

        Parameters
        ----------
        horizon : int
            The number of periods.
        paths : int, default 1000
            The number of futures.
        seed : int, default 0
            The same seed gives the same paths.

        Returns
        -------
        Paths
            Equally likely futures, on the scale of the data.

        Examples
        --------
        >>> fit = gx.TSR(gx.Trend(), gx.Months()).fit(gx.load_tourists())
        >>> fit.simulate(12, paths=200)
        <Paths: 200 paths, 12 months, 4 series>
        """
        horizon, count = require_count("horizon", horizon), require_count("paths", paths)
        self._check_future(horizon)
        with np.errstate(over="ignore", invalid="ignore"):
            values = self._simulate(horizon, count, require_count("seed", seed, least=0))
        periods = extended(self.train.index, horizon)[-horizon:]
        simulated = Paths(self._floored(values, "simulation"), periods, self.train.columns)
        return simulated._on(self._calendar)

    def one_step(self, test: pd.DataFrame) -> pd.DataFrame:
        """Predict each test period from the observations before it, with fixed parameters.

        Parameters
        ----------
        test : DataFrame
            A panel of the same series, which starts in the period after the training data.

        Returns
        -------
        DataFrame
            A panel of the test periods. Its first row is also that of `forecast`.

        Examples
        --------
        >>> train, test = gx.split(gx.load_tourists(), "2017-12")
        >>> gx.GSTAR().fit(train).one_step(test)["Arrivals"].head(2).round()
        location  Soekarno-Hatta  Ngurah Rai  Juanda  Kualanamu
        month
        2018-01          17880.0     17240.0   490.0      151.0
        2018-02          16930.0     15439.0   501.0      157.0
        """
        require_frame(test)
        calendar, last = self._calendar, self.train.index[-1]
        test = test.set_axis(as_periods(test.index, calendar))
        test = as_panel(test, gaps=self._predicts_through_gaps)
        if not test.index.equals(due := extended(self.train.index, len(test))[len(self.train) :]):
            if test.index[0] == due[0]:
                raise InputError(
                    f"The test rows are {calendar_of(test.index).units}, but the training rows are "
                    f"{calendar.units}. Keep the weekends in both, or in neither."
                )
            raise InputError(
                f"The test {calendar.units} start in {test.index[0]}, but training ended in "
                f"{last}. Pass the {calendar.units} from {due[0]} on."
            )
        if unmatched := set(test.columns) ^ set(self.train.columns):
            raise InputError(
                "The training and test panels differ in series "
                f"{listing(sorted(map(series_name, unmatched)))}. Give both the same columns."
            )
        history = pd.concat([self.train, self.model._usable(test[self.train.columns], self.train)])
        self._check_future(len(test))
        return self._predictions(history, len(self.train), 0)

    def with_future(self, frame: pd.DataFrame | pd.Series) -> Self:
        """The same fit under other future values of its regressors, to compare scenarios.

        Nothing is estimated again, and this fit stays as it is.

        Parameters
        ----------
        frame : DataFrame or Series
            Values for periods after training, labelled as in the model's `Exogenous`. A plain
            column stands for all locations of its regressor. Cells that it lacks keep their
            values; a regressor that is forecast goes on from its new last value. Any training
            periods in it must be unchanged.

        Returns
        -------
        Fit
            Of the same class. Its intervals take the given values as certain.

        Raises
        ------
        InputError
            If the model has no such regressor, or a training value differs.

        Examples
        --------
        >>> panel = gx.load_tourists()
        >>> bali = panel["Arrivals", "Ngurah Rai"].rename("Bali")
        >>> fit = gx.TSR(gx.Intercept(), gx.Exogenous(bali)).fit(gx.select(panel, "Juanda"))
        >>> import pandas as pd
        >>> quiet = pd.Series([10000, 12000], ["2019-01", "2019-02"], name="Bali")
        >>> fit.with_future(quiet).forecast(2).shape
        (2, 1)
        """
        # Imported on first use, since the regressors' forecasts build on the models.
        import gstarx.models.regression.scenarios as scenarios

        return scenarios.with_future(self, frame)

    def diagnose(self) -> pd.DataFrame:
        """Test the `innovations` of each series. A small p-value speaks against the property.

        ``white_noise``
            The autocorrelations at lags 1 to 12 (for other data than monthly, to the `Calendar`'s
            horizon), and at most a third of the periods or half of what the regressors leave. The
            first lag without a fitted term has one test, the later ones have a portmanteau test,
            and the statistic is Fisher's −2 Σ ln p of the two.
        ``normality``
            Shapiro–Wilk, on Theil's uncorrelated (BLUS) residuals; above 5,000 periods, D'Agostino
            and Pearson's test. For a model of counts it tests the assumed distribution, by
            randomised quantile residuals.
        ``constant_variance``
            Breusch–Pagan in Koenker's form: whether the squares rise or fall with time, each
            divided by one less its period's leverage.

        Returns
        -------
        DataFrame
            Columns: variable, location, test, statistic, p_value. One row for each series and test.

        Warns
        -----
        GstarxWarning
            If a series' residuals are constant, or fewer than eight, or if the regressors leave
            fewer than four. Its rows then hold NaN.

        Notes
        -----
        After a regression the textbook `ljung_box` rejects too often: with a trend and month
        dummies on 72 months, 22% of the time at lag 12 in place of 5%. So here the autocorrelations
        are measured against their exact mean and covariance under that regression, and what an
        error in the series' own AR and MA coefficients would explain is taken out. Where `ARIMAX`
        chose the order, one portmanteau test allows for the lags that BIC passed over. Other
        searches, such as `stepwise`, are not allowed for. For the textbook tests, and longer lags,
        see `residual_tests`.

        `Auto` is tested on the one-step errors of its likeliest candidate, given a fixed season and
        trend, from a series' 14th month on. A series needs 21 months.

        Examples
        --------
        >>> fit = gx.TSR(gx.Trend(), gx.Months()).fit(gx.load_tourists())
        >>> fit.diagnose().query("location == 'Ngurah Rai'").round(3)
           variable    location               test  statistic  p_value
        3  Arrivals  Ngurah Rai        white_noise     19.722    0.001
        4  Arrivals  Ngurah Rai          normality      0.981    0.362
        5  Arrivals  Ngurah Rai  constant_variance      1.699    0.192
        """
        table = diagnose(self._tested(), self.coefficients)
        if len(untested := table.loc[table["p_value"].isna(), LEVELS].drop_duplicates()):
            warn(
                f"The residuals of {listing(map(series_name, untested.to_numpy()))} {UNTESTABLE}, "
                f"so they are not tested. Supply more {self._calendar.units}, or drop the series."
            )
        return table

    def bootstrap(self, replications: int = 499, seed: int = 0, level: float = 95) -> pd.DataFrame:
        """Corrected estimates and intervals, for the linear models only: see `RegressionFit`.

        Parameters
        ----------
        replications, seed, level
            As in `RegressionFit.bootstrap`.

        Returns
        -------
        DataFrame
            `coefficients`, with corrected, lower, upper, bootstrap_p_value and unconverged.

        Raises
        ------
        InputError
            If the model is not `TSR`, `ARIMAX`, `VAR` or one of the space-time models.

        Examples
        --------
        >>> gx.TSR(gx.Intercept()).fit(gx.load_tourists()).bootstrap(replications=99).shape
        (4, 12)
        """
        raise no_bootstrap(self.model)

    def _without_rounding_noise(self) -> pd.DataFrame:
        """The innovations, with zeros for a series that the model fits exactly."""
        return self.innovations

    def _tested(self) -> Residuals:
        return Residuals(self.innovations)

    def summary(self, *, series: SeriesChoice = None) -> Summary:
        """What the model found, how closely it fits, and the verdicts of `diagnose`.

        Parameters
        ----------
        series : optional
            A (variable, location) key, a location, a variable, or a list of these. By default all.
            What describes a whole system, such as its lags, is shown for all its series.

        Returns
        -------
        Summary
            Text in a terminal, and HTML in Jupyter. It holds a ``title``, and ``facts`` and
            ``tables`` by name. The model's own tables come first. "Fit" has each series' RMSE, R²
            and p-values, and "Coefficients" is `coefficients`.

        Notes
        -----
        RMSE and R² are those of `fitted`, on the scale of the data. The log-likelihood, AIC and BIC
        are on the working scale. In a model of two stages they are those of the second, given the
        regression, so compare them only between fits with the same regression and periods.

        Examples
        --------
        >>> summary = gx.GSTAR().fit(gx.load_tourists()).summary()
        >>> summary
        GSTAR
        Training months: 2012-01 to 2018-12 (84)
        Series: 4
        ...
        >>> list(summary.tables)
        ['Specification', 'Lag coefficients', 'Fit', 'Coefficients']
        """
        keys, count = select(self.train, series).columns, self.train.shape[1]
        span = f"{span_name(self.train.index)} ({len(self.train)})"
        facts = {
            f"Training {self._calendar.units}": span,
            "Series": str(count) if len(keys) == count else f"{len(keys)} of {count}",
        }
        try:
            measures = closeness(self.train, self.residuals)
            facts["R²"] = r_squared_in_words(measures["r_squared"].loc[keys])
        except InputError as error:  # The estimates stand even if a fitted value is infinite.
            measures, facts["No fitted values"] = pd.DataFrame(), str(error)
        else:
            tests = diagnose(self._tested(), self.coefficients)["p_value"].to_numpy()
            p_values = pd.DataFrame(tests.reshape(-1, len(TESTS)), self.train.columns, TESTS)
            facts |= verdicts(p_values.loc[keys])
            measures = measures.assign(**self._criteria(), **p_values.add_suffix("_p_value"))
        own = self._tables()
        further = {"Fit": measures.reset_index(), **self._further_tables()}
        tables = own | further | {"Coefficients": self.coefficients}
        tables = {name: rows for name in tables if len(rows := rows_of(tables[name], keys))}
        leading = tuple(name for name in own or ["Coefficients"] if name in tables)
        return Summary(self.model.name, facts | self._facts(), tables, leading)

    def plot(
        self, *, series: SeriesChoice = None, unit: str = "", last: int | None = None
    ) -> "Figure":
        """Draw the training data and the fitted values.

        Parameters
        ----------
        series : optional
            A (variable, location) key, a location, a variable, or a list of these. By default all.
        unit : str, optional
            The label of the vertical axis.
        last : int, optional
            Draw only so many periods at the end.

        Returns
        -------
        Figure
            With a panel for each series. A notebook shows it as a cell's last value; its
            ``show`` and ``savefig`` work everywhere. In a script with
            ``import matplotlib.pyplot as plt`` it is also pyplot's current figure.

        Examples
        --------
        >>> figure = gx.GSTAR().fit(gx.load_tourists()).plot(series="Juanda", unit="visitors")
        """
        return _fit_plots().fitted(self, series=series, unit=unit, last=last)

    def plot_forecast(
        self,
        horizon: int,
        *,
        actual: pd.DataFrame | None = None,
        level: Levels | None = (80, 95),
        series: SeriesChoice = None,
        unit: str = "",
    ) -> "Figure":
        """Draw the last training periods, and the forecast with its intervals.

        Parameters
        ----------
        horizon : int
            The number of periods.
        actual : DataFrame, optional
            A panel of what was observed in those periods.
        level : float or sequence of float, default (80, 95)
            The coverage of each interval, in percent.
        series, unit
            As in `plot`.

        Returns
        -------
        Figure
            With a panel for each series. A notebook shows it as a cell's last value; its
            ``show`` and ``savefig`` work everywhere. In a script with
            ``import matplotlib.pyplot as plt`` it is also pyplot's current figure.

        Examples
        --------
        >>> train, test = gx.split(gx.load_tourists(), "2017-12")
        >>> figure = gx.GSTAR().fit(train).plot_forecast(len(test), actual=test, series="Juanda")
        """
        return _fit_plots().forecast(
            self, horizon, actual=actual, level=level, series=series, unit=unit
        )

    def plot_diagnostics(self, *, series: SeriesChoice = None) -> "Figure":
        """Draw the residuals over time, their autocorrelations, their histogram and a Q-Q plot.

        After a regression the autocorrelations are those that `diagnose` tests: less what the
        estimation accounts for, within 95% limits. Otherwise they are the textbook's, with ±2/√n.

        Parameters
        ----------
        series : optional
            A (variable, location) key, a location, a variable, or a list of these. At most the
            first five are drawn.

        Returns
        -------
        Figure
            The picture for the tests of `diagnose`. A notebook shows it as a cell's last value; its
            ``show`` and ``savefig`` work everywhere. In a script with
            ``import matplotlib.pyplot as plt`` it is also pyplot's current figure.

        Examples
        --------
        >>> figure = gx.GSTAR().fit(gx.load_tourists()).plot_diagnostics(series="Juanda")
        """
        return _fit_plots().diagnostics(self, series=series)

    def _facts(self) -> dict[str, str]:
        """The model's own lines in `summary`."""
        return {}

    def _tables(self) -> dict[str, pd.DataFrame]:
        """The tables with which `summary` leads. Without any, it leads with the coefficients."""
        return {}

    def _further_tables(self) -> dict[str, pd.DataFrame]:
        """The model's own tables that `summary` folds away."""
        return {}

    def _criteria(self) -> dict[str, np.ndarray]:
        """Each series' likelihood and criteria for `summary`, if no table of the model has them."""
        return {}

    def _check_future(self, horizon: int) -> None:
        for regressor in self.model._regressors():
            regressor._check_future(self.train.index, list(self.train.columns), horizon)

    def _predictions(self, history: pd.DataFrame, start: int, horizon: int) -> pd.DataFrame:
        with np.errstate(over="ignore", invalid="ignore"):
            values = self._predict(history, start, horizon)
        periods = extended(history.index, horizon)[start:]
        # A series that starts late has no predictions up to its first observation.
        begun = np.logical_or.accumulate(~np.isnan(history.to_numpy()))
        expected = np.vstack([begun[:1], begun[:-1], np.ones((horizon, begun.shape[1]), bool)])
        self._require_finite(np.where(expected[start:], values, 0.0), start, "prediction")
        return pd.DataFrame(values, index=periods, columns=history.columns)

    @property
    def _floor(self) -> np.ndarray:
        return np.where((self.train.to_numpy() < 0).any(axis=0), -np.inf, 0.0)

    @property
    def _negligible(self) -> np.ndarray:
        sizes = np.nan_to_num(np.abs(self.train.to_numpy()))
        latest = sizes[-_LATEST:].max(axis=0)
        return _NEGLIGIBLE * np.where(latest > 0, latest, sizes.max(axis=0))

    def _floored(self, futures: np.ndarray, what: str) -> np.ndarray:
        """Refuse values that overflow, and cut off at zero a series that was never negative."""
        self._require_finite(np.abs(futures).max(axis=0), len(self.train), what)
        floored = np.maximum(futures, self._floor)
        floored[np.abs(floored) <= self._negligible] = 0.0
        return floored

    def _require_finite(self, values: np.ndarray, start: int, what: str) -> None:
        """`values` begin so many periods after the first of training."""
        if not np.isfinite(values).all():
            row, column = np.argwhere(~np.isfinite(values))[0]
            period = self._calendar.shift(self.train.index[0], start + row)
            raise InputError(
                f"The {self.model.name} {what} of {series_name(self.train.columns[column])} "
                f"overflows in {period}. The fit is explosive: difference the data, use "
                f"fewer lags, or forecast fewer {self._calendar.units}."
            )

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def __repr__(self) -> str:
        return (
            f"<{self.model.name} fitted to {self.train.shape[1]} series, "
            f"{span_name(self.train.index)}>"
        )


def _fit_plots() -> ModuleType:
    """Imported on first use, since the plots build on the models and matplotlib is slow to load."""
    import gstarx.plot.fit_plots as fit_plots

    return fit_plots


def no_bootstrap(model: Model) -> InputError:
    return InputError(
        f"{model.name} has no bootstrap, which is for the coefficients of TSR, ARIMAX, VAR and the "
        "space-time models. Fit one of those, or use forecast(horizon, level=95) for the "
        "intervals of forecasts."
    )


def as_lags(name: str, lags: int | Iterable[int]) -> tuple[int, ...]:
    """A number p means lags 1 to p; a list means exactly those lags."""
    if isinstance(lags, Iterable) and not isinstance(lags, str):
        return tuple(sorted({require_count(f"Each of {name}", lag) for lag in lags}))
    return tuple(range(1, require_count(name, lags, least=0) + 1))
