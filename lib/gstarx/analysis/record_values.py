"""Forecasts that lie far outside all that their series has ever done."""

import numpy as np
import pandas as pd

from gstarx.analysis.scoring import with_periods
from gstarx.data.calendars import Calendar, calendar_of
from gstarx.data.long_form import from_long
from gstarx.data.panel import LEVELS, as_panel, on_calendar, series_name
from gstarx.errors import InputError, warn

# Far is this share of the series' range, and at least that share of its size.
_OF_RANGE, _OF_SIZE = 1 / 3, 0.1


def beyond_record(history: pd.DataFrame, forecast: pd.DataFrame) -> pd.DataFrame:
    """List the forecasts that lie far outside all that their series has ever done.

    A series' highest and lowest value are first carried on at the pace at which they moved in the
    last three years (or horizons, of numbered rows and of under a year of days or weeks), so
    ordinary growth or decline is not listed. A forecast is listed if it passes them by a third of
    the series' range, and by a tenth of its size. Below a positive series, half of its lowest value
    is far enough.

    Parameters
    ----------
    history : DataFrame
        The panel that was forecast. Empty cells are passed over.
    forecast : DataFrame
        Of later periods, as from ``fit.forecast``: a panel, or a table with a column "forecast".

    Returns
    -------
    DataFrame
        A row for each such forecast: variable, location, month, forecast, record (the highest or
        the lowest value, whichever it passes) and record_month. For other data than monthly, those
        two are period and record_period.

    Examples
    --------
    >>> panel = gx.load_tourists()
    >>> forecast = gx.SeasonalNaive().fit(panel).forecast(12)
    >>> len(gx.beyond_record(panel, forecast))
    0
    >>> forecast.loc["2019-03", ("Arrivals", "Juanda")] = 2000
    >>> gx.beyond_record(panel, forecast)[["location", "month", "forecast"]]
      location    month  forecast
    0   Juanda  2019-03    2000.0
    """
    history = as_panel(history, gaps=True)
    calendar = calendar_of(history.index)
    if isinstance(forecast, pd.DataFrame) and "forecast" in list(forecast.columns):
        forecast = from_long(with_periods(forecast, calendar), "forecast")
    forecast = on_calendar(forecast, calendar)
    if len(unknown := forecast.columns.difference(history.columns)):
        raise InputError(
            f"The history has no series {series_name(unknown[0])}. Pass the training panel."
        )
    if forecast.index[0] <= history.index[-1]:
        raise InputError(
            f"The forecast starts in {forecast.index[0]}, and the history runs to "
            f"{history.index[-1]}. Pass the {calendar.units} before the forecast, and then the "
            "forecast."
        )
    past, future = history[forecast.columns], forecast.to_numpy()
    # A seasonal peak makes a whole year's growth at once.
    year = calendar._years(1) if len(past) > calendar._years(1) else calendar.horizon
    steps = calendar._positions(forecast.index) - calendar._positions(history.index[-1:])
    ahead = np.ceil(steps / year)[:, None] * year
    lowest, highest, size = (x.to_numpy() for x in (past.min(), past.max(), past.abs().median()))
    margin = np.maximum(_OF_RANGE * (highest - lowest), _OF_SIZE * size)
    fall = np.where(lowest > 0, np.minimum(margin, np.maximum(lowest / 2, _OF_SIZE * size)), margin)
    above = future > _carried_on(past, ahead, year) + margin
    below = future < -_carried_on(-past, ahead, year) - fall
    found = []
    for column, row in np.argwhere((above | below).T):
        series = past.iloc[:, column]
        when = series.idxmax() if above[row, column] else series.idxmin()
        period, value = str(forecast.index[row]), future[row, column]
        found.append((*past.columns[column], period, value, series[when], str(when)))
    time = calendar.column
    table = pd.DataFrame(found, columns=[*LEVELS, time, "forecast", "record", f"record_{time}"])
    return table.astype({"forecast": float, "record": float})


def warn_of_records(
    found: pd.DataFrame, model: str, calendar: Calendar, *, regressors: bool = False
) -> None:
    """From `beyond_record`: one warning for each series, about its furthest forecast."""
    time, units = calendar.column, calendar.units
    also = " and the regressors' future values" if regressors else ""
    for key, rows in found.groupby(LEVELS, sort=False):
        worst = rows.loc[(rows["forecast"] - rows["record"]).abs().idxmax()]
        side = "above its highest" if worst["forecast"] > worst["record"] else "below its lowest"
        others = f" It is one of {len(rows)} such {units}." if len(rows) > 1 else ""
        warn(
            f"{model} forecasts {_rounded(worst['forecast'])} for {series_name(key)} in "
            f"{worst[time]}, far {side} value so far, {worst['record']:.10g} in "
            f"{worst['record_' + time]}.{others} Check the latest {units} of the data{also}, and "
            "compare another model."
        )


def _rounded(value: float) -> str:
    return f"{value:.0f}" if 100 <= abs(value) < 1e15 else f"{value:.3g}"


def _carried_on(past: pd.DataFrame, ahead: np.ndarray, year: int) -> np.ndarray:
    """The highest value, had it gone on rising by the same amount or by the same share."""
    records = past.cummax().ffill().to_numpy()
    steps = np.clip(past.count().to_numpy() // 4, 1, year)
    spans = (np.arange(1, 4)[:, None] * steps).clip(max=len(past) - 1)
    earlier, record = np.take_along_axis(records, len(past) - 1 - spans, axis=0), records[-1]
    with np.errstate(all="ignore"):
        # The median, because one freak period is no pace.
        amount = np.median(np.nan_to_num((record - earlier) / spans), axis=0)
        rate = np.median(np.where(earlier > 0, np.log(record / earlier) / spans, 0.0), axis=0)
        # In a short series the season hides the pace of the record, but not that of the year.
        amount = np.fmax(amount, past.tail(2 * year).diff(year).median().to_numpy() / year)
        return np.fmax(record + amount * ahead, record * np.exp(rate * ahead))
