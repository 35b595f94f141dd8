"""Measures of error. Predictions are matched to observations by period and series.

Empty cells of the observations are not scored, nor are the periods before a series' first
prediction.
"""

import numpy as np
import pandas as pd

from gstarx.data.calendars import Calendar, calendar_of
from gstarx.data.masks import as_mask
from gstarx.data.panel import (
    as_panel,
    as_panel_beside,
    on_calendar,
    series_name,
    span_name,
)
from gstarx.errors import InputError, listing, warn


def rmse(actual: pd.DataFrame, predicted: pd.DataFrame) -> pd.Series:
    """Root mean squared error of each series, in the data's unit.

    ::

        RMSE = √(mean of (y − ŷ)²)

    Parameters
    ----------
    actual : DataFrame
        The observations, matched by period and series. They must cover `predicted`. Empty cells
        are not scored.
    predicted : DataFrame
        A panel of predictions. Its periods and series are the ones scored.

    Returns
    -------
    Series
        One value for each (variable, location).

    Examples
    --------
    >>> train, test = gx.split(gx.load_tourists(), "2017-12")
    >>> forecast = gx.SeasonalNaive().fit(train).forecast(12)
    >>> gx.rmse(test, forecast).round(1)
    variable  location
    Arrivals  Soekarno-Hatta    1856.0
              Ngurah Rai        3786.1
              Juanda             137.0
              Kualanamu           43.2
    Name: rmse, dtype: float64
    """
    return _rmse(*_aligned(actual, predicted))


def smape(actual: pd.DataFrame, predicted: pd.DataFrame) -> pd.Series:
    """Symmetric mean absolute percentage error of each series, from 0 to 200.

    A zero that is predicted as zero counts 0 in::

        sMAPE = mean of 200 · |y − ŷ| / (|y| + |ŷ|)

    Parameters
    ----------
    actual : DataFrame
        The observations, matched by period and series. They must cover `predicted`. Empty cells
        are not scored.
    predicted : DataFrame
        A panel of predictions. Its periods and series are the ones scored.

    Returns
    -------
    Series
        One value for each (variable, location), in percent.

    Examples
    --------
    >>> train, test = gx.split(gx.load_tourists(), "2017-12")
    >>> forecast = gx.SeasonalNaive().fit(train).forecast(12)
    >>> gx.smape(test, forecast).round(1)
    variable  location
    Arrivals  Soekarno-Hatta     8.6
              Ngurah Rai        15.9
              Juanda            22.1
              Kualanamu         24.8
    Name: smape, dtype: float64
    """
    return _smape(*_aligned(actual, predicted))


def mape(actual: pd.DataFrame, predicted: pd.DataFrame) -> pd.Series:
    """Mean absolute percentage error of each series.

    An observation of zero is refused, since it makes this infinite::

        MAPE = mean of 100 · |y − ŷ| / |y|

    Parameters
    ----------
    actual : DataFrame
        The observations, matched by period and series. They must cover `predicted`. Empty cells
        are not scored.
    predicted : DataFrame
        A panel of predictions. Its periods and series are the ones scored.

    Returns
    -------
    Series
        One value for each (variable, location), in percent.

    Examples
    --------
    >>> train, test = gx.split(gx.load_tourists(), "2017-12")
    >>> forecast = gx.SeasonalNaive().fit(train).forecast(12)
    >>> gx.mape(test, forecast).round(1)
    variable  location
    Arrivals  Soekarno-Hatta     8.9
              Ngurah Rai        15.1
              Juanda            24.0
              Kualanamu         20.6
    Name: mape, dtype: float64
    """
    actual, predicted = _aligned(actual, predicted)
    if len(zeros := np.argwhere(actual == 0)):
        row, column = zeros[0]
        raise InputError(
            f"Series {series_name(actual.columns[column])} is zero in {actual.index[row]}, so its "
            "MAPE is infinite. Use smape or mase."
        )
    return (100 * (predicted / actual - 1).abs()).mean().rename("mape")


def mase(actual: pd.DataFrame, predicted: pd.DataFrame, train: pd.DataFrame) -> pd.Series:
    """Mean absolute scaled error of each series.

    Below 1, the errors are smaller than those of the seasonal naive forecast were in training::

        MASE = mean of |y − ŷ| / mean in training of |y(t) − y(t − s)|

    s is the `Calendar`'s season, such as 12 for months. Without a season it is 1, and so it is
    with no more than 52 training weeks.

    Parameters
    ----------
    actual : DataFrame
        The observations, matched by period and series. They must cover `predicted`. Empty cells
        are not scored.
    predicted : DataFrame
        A panel of predictions. Its periods and series are the ones scored.
    train : DataFrame
        The training periods, more than a season. No series may repeat exactly every season.

    Returns
    -------
    Series
        One value for each (variable, location).

    Examples
    --------
    >>> train, test = gx.split(gx.load_tourists(), "2017-12")
    >>> forecast = gx.SeasonalNaive().fit(train).forecast(12)
    >>> gx.mase(test, forecast, train).round(2)
    variable  location
    Arrivals  Soekarno-Hatta    0.76
              Ngurah Rai        1.10
              Juanda            1.19
              Kualanamu         0.59
    Name: mase, dtype: float64
    """
    return _mase(*_aligned(actual, predicted, train), train, every=True)


def score(
    actual: pd.DataFrame,
    predicted: pd.DataFrame,
    train: pd.DataFrame,
    *,
    exclude: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Give `rmse`, `smape` and `mase` as one table.

    Parameters
    ----------
    actual : DataFrame
        The observations, matched by period and series. They must cover `predicted`. Empty cells
        are not scored.
    predicted : DataFrame
        A panel of predictions. Its periods and series are the ones scored.
    train : DataFrame
        The training periods, which give MASE its scale.
    exclude : DataFrame of bool, optional
        True in the cells that do not count. A series with no other cell gets no row.

    Returns
    -------
    DataFrame
        Columns: variable, location, rmse, smape, mase.

    Warns
    -----
    GstarxWarning
        If some series, such as a constant one, give MASE no scale. Theirs is then NaN.

    Examples
    --------
    >>> train, test = gx.split(gx.load_tourists(), "2017-12")
    >>> forecast = gx.SeasonalNaive().fit(train).forecast(12)
    >>> gx.score(test, forecast, train).round(2)
       variable        location     rmse  smape  mase
    0  Arrivals  Soekarno-Hatta  1855.98   8.56  0.76
    1  Arrivals      Ngurah Rai  3786.06  15.87  1.10
    2  Arrivals          Juanda   137.02  22.14  1.19
    3  Arrivals       Kualanamu    43.24  24.76  0.59
    """
    actual, predicted = _aligned(actual, predicted, train)
    if exclude is not None:
        actual = actual.mask(as_mask(exclude, actual)).dropna(axis=1, how="all")
        predicted = predicted[actual.columns]
    scores = [_rmse(actual, predicted), _smape(actual, predicted), _mase(actual, predicted, train)]
    return pd.concat(scores, axis=1).reset_index()


def _aligned(
    actual: pd.DataFrame, predicted: pd.DataFrame, train: pd.DataFrame | None = None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    actual = as_panel_beside(actual, predicted, train)
    predicted = on_calendar(predicted, calendar_of(actual.index))
    # Fitted values may start late. A later hole would flatter the model, and is refused.
    waiting = predicted.isna().cummin() & predicted.notna().any()
    as_panel(predicted.mask(waiting, 0.0))
    if len(unobserved := predicted.index.difference(actual.index)):
        raise InputError(
            f"There is no observation for {listing(unobserved)}. Score only the predictions of "
            f"{span_name(actual.index)}."
        )
    actual = _same_series(actual, predicted).loc[predicted.index].mask(waiting)
    if len(empty := actual.columns[actual.isna().all()]):
        raise InputError(
            f"Series {series_name(empty[0])} is empty from {span_name(actual.index)}. Drop it from "
            "the predictions."
        )
    return actual, predicted


def require_observed(series: pd.Index, panel: pd.DataFrame) -> None:
    if missing := [key for key in series if key not in panel.columns]:
        raise InputError(
            f"Series {series_name(missing[0])} has no observations. Add them, or drop it."
        )


def _same_series(panel: pd.DataFrame, predicted: pd.DataFrame) -> pd.DataFrame:
    require_observed(predicted.columns, panel)
    return panel[predicted.columns]


def _rmse(actual: pd.DataFrame, predicted: pd.DataFrame) -> pd.Series:
    return np.sqrt(((actual - predicted) ** 2).mean()).rename("rmse")


def symmetric_errors(actual: pd.DataFrame, predicted: pd.DataFrame) -> pd.DataFrame:
    size = actual.abs() + predicted.abs()
    return 200 * (actual - predicted).abs() / size.mask(size == 0, 1.0)


def _smape(actual: pd.DataFrame, predicted: pd.DataFrame) -> pd.Series:
    return symmetric_errors(actual, predicted).mean().rename("smape")


def mase_scale(train: pd.DataFrame) -> pd.Series:
    """Each series' mean absolute change over a season; NaN where that is zero or unknown."""
    scale = train.diff(_mase_lag(train)).abs().mean()
    return scale.where(scale > 0)


def _mase_lag(train: pd.DataFrame) -> int:
    """A year of weeks is enough to fit a model to, though it holds no change over a season."""
    calendar = calendar_of(train.index)
    return 1 if calendar.unit == "week" and len(train) <= calendar.season else calendar.season


def season_in_words(calendar: Calendar) -> str:
    """The span of a season: "year", "week", or the period itself where there is no season."""
    if calendar.season == 1:
        return calendar.unit
    return "week" if "day" in calendar.unit else "year"


def _mase(
    actual: pd.DataFrame, predicted: pd.DataFrame, train: pd.DataFrame, every: bool = False
) -> pd.Series:
    train = _same_series(on_calendar(train, calendar_of(actual.index)), predicted)
    calendar = calendar_of(train.index)
    units, lag = calendar.units, _mase_lag(train)
    season = season_in_words(calendar) if lag > 1 else calendar.unit
    if len(train) <= lag:
        raise InputError(
            f"Too few {units}: MASE needs {lag + 1} training {units}, and has {len(train)}."
        )
    scale = mase_scale(train)
    if len(unscaled := scale.index[scale.isna()]):
        problem = (
            f"Series {listing(map(series_name, unscaled))} repeats exactly every {season} of "
            f"training, or is never observed twice a {season} apart, so MASE has no scale. Use "
            "rmse or smape for it."
        )
        if every or len(unscaled) == len(scale):
            raise InputError(problem)
        warn(problem)
    return ((actual - predicted).abs().mean() / scale).rename("mase")
