"""A space-time model under other lags, weights and estimators than those that it chose."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from gstarx.analysis.error_measures import rmse, smape
from gstarx.analysis.scoring import FUTURES, futures_of, with_futures
from gstarx.analysis.system_checks import require_space_time
from gstarx.data.panel import LEVELS
from gstarx.data.period_labels import Period
from gstarx.errors import (
    GstarxError,
    InputError,
    LeftOutWarning,
    require_choice,
    require_count,
    warn,
)
from gstarx.models.estimate_tables import join_tables
from gstarx.models.regression.scenarios import one_step_without_future, without_future
from gstarx.models.space_time.gstar import as_schemes
from gstarx.models.space_time.space_time_fit import SpaceTimeFit
from gstarx.models.space_time.system import METHODS
from gstarx.models.space_time.weights import Weights

_VARIANT = ["model", "weights", "method"]


def criterion_differences(fit: SpaceTimeFit, by: str) -> pd.DataFrame:
    """ΔAIC or ΔBIC: how far each candidate's criterion lies above that of the best.

    The chosen candidate has 0. One within about 2 of it is as good, and one beyond 10 has next to
    no support. `SpaceTimeFit.selection` has the criteria themselves.

    Parameters
    ----------
    fit : SpaceTimeFit
        Of a model with ``lags="auto"``, ``ma_lags="auto"`` or several weight schemes. Its
        `criterion` is used.
    by : {"lags", "ma_lags", "weights"}
        What to compare. Each candidate counts with the best of the other choices, as a set of lags
        with its best weights. An empty set of lags is called "none", and a candidate that could
        not be fitted has no value.

    Returns
    -------
    DataFrame
        A row for each variable (or one for all, in a multivariate model), and a column for each
        candidate, under the heading ΔAIC or ΔBIC. It is empty if the fit had nothing to choose.

    Examples
    --------
    >>> fit = gx.GSTARX(gx.TSR(gx.Trend(), gx.Months()), lags="auto").fit(gx.load_tourists())
    >>> gx.criterion_differences(fit, "lags")["ΔAIC"].round(1)
    lags        1  1, 2  1, 2, 3
    variable
    Arrivals  3.5   0.0      8.9
    """
    require_space_time(fit, "criterion_differences")
    require_choice("value of by", by, ("lags", "ma_lags", "weights"))
    if by == "weights":
        _require_distinct_names(as_schemes(fit.model.weights))
    trials, criterion = fit.selection, fit.model.criterion
    if by not in trials:
        raise InputError(f'{fit.model.name} has no moving-average terms. Set ma_lags="auto".')
    if by != "weights":
        trials = trials.assign(**{by: [", ".join(map(str, k)) or "none" for k in trials[by]]})
    table = trials.pivot_table(criterion, "block", by, "min", sort=False).rename_axis("variable")
    return pd.concat({f"Δ{criterion.upper()}": table.sub(table.min(axis=1), axis=0)}, axis=1)


@dataclass(frozen=True, repr=False)
class Variants:
    """The result of `fit_variants`: one model under every weight scheme and estimator.

    Parameters
    ----------
    fits : dict
        Each `SpaceTimeFit`, by the name of its weights and its method.

    Examples
    --------
    >>> variants = gx.fit_variants(gx.GSTAR().fit(gx.load_tourists()))
    >>> variants.fits["uniform", "ols"].model.method
    'ols'
    """

    fits: dict[tuple[str, str], SpaceTimeFit]

    def __repr__(self) -> str:
        return f"<Variants: {list(self.fits)}>"

    @cached_property
    def coefficients(self) -> pd.DataFrame:
        """The `lag_coefficients` of every fit, after the columns model, weights and method.

        Examples
        --------
        >>> table = gx.fit_variants(gx.GSTAR().fit(gx.load_tourists())).coefficients
        >>> table.query("location == 'Juanda' and term == 'own_lag1'")["method"].tolist()
        ['ols', 'sur', 'ml']
        """
        return self._stacked({key: fit.lag_coefficients for key, fit in self.fits.items()})

    @cached_property
    def estimators(self) -> pd.DataFrame:
        """How each estimator differs from OLS, as means over all terms and weight schemes.

        There is a row for each model and method. The columns are relative_std_error (in percent
        of that of OLS), distance_from_ols (of the estimate, in the standard errors of OLS) and
        percent_significant (at 5%). Only terms that OLS has too are counted.

        Examples
        --------
        >>> gx.fit_variants(gx.GSTAR().fit(gx.load_tourists())).estimators.round(1)
                      relative_std_error  distance_from_ols  percent_significant
        model method
        GSTAR ols                  100.0                0.0                 50.0
              sur                   92.2                0.4                 50.0
              ml                    90.7                0.4                 50.0
        """
        table = self.coefficients
        on = ["model", "weights", *LEVELS, "term"]
        both = table.merge(table[table["method"] == "ols"], on=on, suffixes=("", "_ols"))
        distance = (both["estimate"] - both["estimate_ols"]).abs()
        measures = {
            "relative_std_error": 100 * both["std_error"] / both["std_error_ols"],
            "distance_from_ols": distance / both["std_error_ols"],
            "percent_significant": 100 * (both["p_value"] < 0.05),
        }
        return pd.DataFrame(measures).groupby([both["model"], both["method"]], sort=False).mean()

    def accuracy(
        self,
        test: pd.DataFrame,
        method: str | None = None,
        *,
        horizon: int | None = None,
        future_regressors: str = "known",
    ) -> pd.DataFrame:
        """Score the fits in sample and out of sample.

        Report these scores, but do not choose by them: a scheme that is chosen on the test periods
        looks better there than it is.

        Parameters
        ----------
        test : DataFrame
            A panel of the periods that follow the training periods.
        method : {"ols", "sur", "ml"}, optional
            Score only the fits of this estimator.
        horizon : int, optional
            Forecast only the first so many test periods many steps ahead; by default all.
        future_regressors : {"known", "forecast"}, default "known"
            Whether an `Exogenous` gives its true values in the test periods, as in `backtest`.

        Returns
        -------
        DataFrame
            Columns: model, weights, method, protocol, variable, location, rmse, smape. The
            protocol is "in_sample", on the training periods that all these fits predict, or
            "one_step" or "multi_step" as in `predict_test`. Compare only within a protocol. With an
            `Exogenous`, the column future_regressors follows.

        Examples
        --------
        >>> train, test = gx.split(gx.load_tourists(), "2017-12")
        >>> fit = gx.GSTAR(weights=[gx.Uniform(), gx.CrossCorrelation()]).fit(train)
        >>> scores = gx.fit_variants(fit).accuracy(test, "sur")
        >>> scores.pivot_table("smape", "weights", "protocol", sort=False).round(1)
        protocol     in_sample  one_step  multi_step
        weights
        uniform           16.4      17.9        19.2
        correlation       16.6      17.3        19.2
        """
        if method is not None:
            require_choice("method", method, dict.fromkeys(key[1] for key in self.fits))
        fits = {key: fit for key, fit in self.fits.items() if method in (None, key[1])}
        first = max(fit.fitted.index[0] for fit in fits.values())
        ahead = test if horizon is None else test.iloc[: require_count("horizon", horizon)]
        require_choice("value of future_regressors", future_regressors, FUTURES)
        known = future_regressors == "known"
        table = self._stacked(
            {k: _scores(fit, test, ahead, first, known) for k, fit in fits.items()}
        )
        models = {fit.model.name: fit.model for fit in fits.values()}
        table = with_futures(table, futures_of(models, future_regressors))
        # By protocol, so that a pivot table puts side by side what may be compared.
        return join_tables(rows for _, rows in table.groupby("protocol", sort=False))

    def _stacked(self, tables: dict[tuple[str, str], pd.DataFrame]) -> pd.DataFrame:
        stacked = join_tables(
            table.assign(model=self.fits[key].model.name, weights=key[0], method=key[1])
            for key, table in tables.items()
        )
        return stacked[[*_VARIANT, *stacked.columns.drop(_VARIANT)]]


def fit_variants(fit: SpaceTimeFit) -> Variants:
    """Refit a space-time model with each of its weight schemes, by OLS, SUR and ML.

    A variant that cannot be fitted is left out, with a warning.

    Parameters
    ----------
    fit : SpaceTimeFit
        Of `GSTARX` or a relative. Its training periods and its other options stay. With
        ``lags="auto"`` or ``ma_lags="auto"``, each variant chooses its own.

    Returns
    -------
    Variants
        The fits, with tables of their coefficients, the estimators and their accuracy.

    Examples
    --------
    >>> fit = gx.GSTAR(weights=[gx.Uniform(), gx.CrossCorrelation()]).fit(gx.load_tourists())
    >>> list(gx.fit_variants(fit).fits)[:4]
    [('uniform', 'ols'), ('uniform', 'sur'), ('uniform', 'ml'), ('correlation', 'ols')]
    """
    require_space_time(fit, "fit_variants")
    model, fits = fit.model, {}
    schemes = as_schemes(model.weights)
    _require_distinct_names(schemes)
    for scheme in schemes:
        for method in METHODS:
            if len(schemes) == 1 and method == model.method:
                fits[scheme.name, method] = fit
                continue
            variant = replace(model, weights=scheme, method=method)
            try:
                fits[scheme.name, method] = variant.fit(fit.train)
            except GstarxError as error:
                name = f"{model.name} ({scheme.name} weights, {method})"
                warn(f"{name} is left out. {error}", LeftOutWarning)
    return Variants(fits)


def _require_distinct_names(schemes: Sequence[Weights]) -> None:
    if len({scheme.name for scheme in schemes}) < len(schemes):
        raise InputError(
            "Two weight schemes have the same name, so their results cannot be told apart. Fit "
            "a model with each."
        )


def _scores(
    fit: SpaceTimeFit, test: pd.DataFrame, ahead: pd.DataFrame, first: Period, future_known: bool
) -> pd.DataFrame:
    fit = fit if future_known else without_future(fit)
    one_step = fit.one_step(test) if future_known else one_step_without_future(fit, test)
    pairs = {
        "in_sample": (fit.train, fit.fitted.loc[first:]),
        "one_step": (test, one_step),
        "multi_step": (ahead, fit.forecast(len(ahead))),
    }
    scores = {name: pd.concat([rmse(*pair), smape(*pair)], axis=1) for name, pair in pairs.items()}
    return pd.concat(scores, names=["protocol"]).reset_index()
