"""Several fits' predictions of the test periods in one table, and that table's scores."""

from collections.abc import Mapping

import pandas as pd

from gstarx.analysis.error_measures import score
from gstarx.data.calendars import Calendar, calendar_of, time_column
from gstarx.data.long_form import from_long, require_table, to_long
from gstarx.data.panel import LEVELS, as_panel, on_calendar
from gstarx.data.periods import as_periods
from gstarx.errors import InputError, require_choice, require_count
from gstarx.models.base import Fit, Model
from gstarx.models.estimate_tables import join_tables
from gstarx.models.regression.scenarios import exogenous_of, one_step_without_future, without_future

PROTOCOLS = ("one_step", "multi_step")
# The column that says what a model knew of its regressors' future, and its entry for one that has
# none. Tables have it only if some model has an `Exogenous`.
FUTURE, WITHOUT_REGRESSORS = "future_regressors", "none"
FUTURES = ("known", "forecast")


def predict_test(
    fits: Mapping[str, Fit],
    test: pd.DataFrame,
    *,
    horizon: int | None = None,
    future_regressors: str = "known",
) -> pd.DataFrame:
    """Predict the test periods with several fits, one step ahead and many steps ahead.

    Under the protocol "one_step" each period is predicted from the observations before it, with
    fixed parameters. Under "multi_step" all are forecast from the end of training. Unlike in
    `backtest`, predictions are not cut off at zero.

    Parameters
    ----------
    fits : mapping of str to Fit
        Fitted models, by the names to report them by.
    test : DataFrame
        A panel of the periods that follow the training periods.
    horizon : int, optional
        Forecast only the first so many test periods many steps ahead; by default all.
    future_regressors : {"known", "forecast"}, default "known"
        Whether an `Exogenous` gives its true values in the test periods, as in `backtest`.

    Returns
    -------
    DataFrame
        Columns: model, protocol, month (or period), variable, location, prediction. `accuracy`
        scores it. If some model has an `Exogenous`, the column future_regressors follows: "known"
        or "forecast", and "none" for the other models.

    Examples
    --------
    >>> train, test = gx.split(gx.load_tourists(), "2017-12")
    >>> fits = {"naive": gx.SeasonalNaive().fit(train)}
    >>> gx.predict_test(fits, test).head(2)
       model  protocol    month  variable        location  prediction
    0  naive  one_step  2018-01  Arrivals  Soekarno-Hatta     14747.0
    1  naive  one_step  2018-02  Arrivals  Soekarno-Hatta     17081.0
    """
    named = fits if isinstance(fits, Mapping) else {}
    if not named or not all(isinstance(fit, Fit) for fit in named.values()):
        raise InputError('fits maps names to fitted models, as in {"TSR": model.fit(train)}.')
    tables, limit = [], None if horizon is None else require_count("horizon", horizon)
    require_choice("value of future_regressors", future_regressors, FUTURES)
    for name, fit in fits.items():
        if future_regressors == "forecast":
            fit = without_future(fit)
            one_step = one_step_without_future(fit, test)
        else:
            one_step = fit.one_step(test)
        predicted = {"one_step": one_step, "multi_step": fit.forecast(len(one_step.iloc[:limit]))}
        for protocol, panel in predicted.items():
            tables.append(to_long(panel, "prediction").assign(model=name, protocol=protocol))
    table = join_tables(table[_prediction_columns(table)] for table in tables)
    return with_futures(table, futures_of({n: f.model for n, f in fits.items()}, future_regressors))


def futures_of(models: Mapping[str, Model], future_regressors: str) -> dict[str, str]:
    """By model, its entry in the column `FUTURE`. Empty if none has an `Exogenous`."""
    having = [name for name, model in models.items() if exogenous_of(model)]
    entries = {name: future_regressors if name in having else WITHOUT_REGRESSORS for name in models}
    return entries if having else {}


def futures_in(table: pd.DataFrame) -> dict[str, str]:
    """`futures_of`, as a table of predictions records them."""
    if FUTURE not in table:
        return {}
    # A table that was joined with one of models without regressors has empty cells.
    rows = table[["model", FUTURE]].fillna({FUTURE: WITHOUT_REGRESSORS}).drop_duplicates()
    for entry in rows[FUTURE]:
        require_choice(f"entry of {FUTURE}", entry, (*FUTURES, WITHOUT_REGRESSORS))
    if len(mixed := rows["model"][rows["model"].duplicated()]):
        raise InputError(
            f'The predictions of "{mixed.iloc[0]}" differ in {FUTURE}, so their scores cannot be '
            "averaged. Give each kind a model name of its own."
        )
    return dict(zip(rows["model"], rows[FUTURE], strict=True))


def with_futures(table: pd.DataFrame, futures: Mapping[str, str]) -> pd.DataFrame:
    """The table, with a last column of what its model knew, and another for any rival."""
    names = {"model": FUTURE, "rival": f"rival_{FUTURE}"} if futures else {}
    return table.assign(**{new: table[of].map(futures) for of, new in names.items() if of in table})


def accuracy(
    predictions: pd.DataFrame,
    test: pd.DataFrame,
    train: pd.DataFrame,
    *,
    exclude: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Score a table of predictions, for each model, protocol and series.

    Parameters
    ----------
    predictions : DataFrame
        As from `predict_test`: model, protocol, month (or period), variable, location, prediction.
    test : DataFrame
        The observations of the predicted periods. Empty cells are not scored.
    train : DataFrame
        The training periods, which give MASE its scale.
    exclude : DataFrame of bool, optional
        True in the cells that do not count. A series with no other cell gets no row.

    Returns
    -------
    DataFrame
        Columns: model, protocol, variable, location, rmse, smape, mase, and future_regressors if
        the predictions have it.

    Examples
    --------
    >>> train, test = gx.split(gx.load_tourists(), "2017-12")
    >>> fits = {"TSR": gx.TSR(gx.Months()).fit(train), "GSTAR": gx.GSTAR(lags=1).fit(train)}
    >>> table = gx.accuracy(gx.predict_test(fits, test), test, train)
    >>> table.pivot_table("smape", "model", "protocol").round(1)
    protocol  multi_step  one_step
    model
    GSTAR           19.2      17.9
    TSR             16.2      16.2
    """
    require_table(predictions, _prediction_columns(predictions), "Pass the result of predict_test.")
    if predictions.empty:
        raise InputError("The table of predictions has no rows. Pass some to be scored.")
    train = as_panel(train, gaps=True)
    calendar = calendar_of(train.index)
    test, predictions = on_calendar(test, calendar), with_periods(predictions, calendar)
    futures = futures_in(predictions)
    scores = join_tables(
        score(test, from_long(rows, "prediction"), train, exclude=exclude).assign(
            model=model, protocol=protocol
        )
        for (model, protocol), rows in predictions.groupby(["model", "protocol"], sort=False)
    )[["model", "protocol", "variable", "location", "rmse", "smape", "mase"]]
    return with_futures(scores, futures)


def _prediction_columns(table: pd.DataFrame) -> list[str]:
    return ["model", "protocol", time_column(table), *LEVELS, "prediction"]


def with_periods(table: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
    """A table with its periods read, each once. Only the calendar tells if 2019 is a year."""
    if (time := time_column(table)) not in table:
        return table
    codes, labels = table[time].factorize(use_na_sentinel=False)
    periods = as_periods(labels.rename(time), calendar)
    return table.drop(columns=time).assign(**{calendar.column: periods[codes]})
