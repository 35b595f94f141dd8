"""What several fits forecast, and what simulated paths say of the next holiday."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gstarx.analysis.sound_systems import require_sound
from gstarx.analysis.spans import around_holiday
from gstarx.data.calendars import calendar_of
from gstarx.data.holiday import as_holidays
from gstarx.data.long_form import to_long
from gstarx.data.panel import LEVELS, on_calendar, span_name
from gstarx.errors import InputError, LeftOutWarning, require_count, warn
from gstarx.models.base import Fit
from gstarx.models.paths import Levels, Paths, as_levels, bound_names

# A holiday that moves a series by less than this share has no peak to speak of.
_SLIGHT = 0.01
# And below this share, its effect is what arithmetic left of 0.
_NEGLIGIBLE = 1e-10


def forecast_each(
    fits: Mapping[str, Fit], horizon: int, level: Levels = (80, 95), *, skip_unsound: bool = False
) -> dict[str, pd.DataFrame]:
    """Forecast with several fits, each with its intervals.

    Where a bound is infinite, as it can be under a negative power, ``fit.forecast`` refuses. Here
    that model keeps its point forecasts and gets no intervals, with a warning.

    Parameters
    ----------
    fits : mapping of str to Fit
        Fitted models by name, as from `fit_each`.
    horizon : int
        The number of periods.
    level : float or sequence of float, default (80, 95)
        The coverage of each interval, in percent.
    skip_unsound : bool, default False
        Leave out a system of series that `forecast_panel` would refuse as collinear or explosive,
        with a `LeftOutWarning`. Otherwise it is forecast, with a warning.

    Returns
    -------
    dict of str to DataFrame
        By name, the table of ``fit.forecast(horizon, level=level)``: month (or period), variable,
        location, forecast, lower_80, upper_80, … `plot.forecast` draws it.

    Examples
    --------
    >>> panel = gx.load_tourists()
    >>> fits = {"TSR": gx.TSR(gx.Months()).fit(panel), "Naive": gx.SeasonalNaive().fit(panel)}
    >>> tables = gx.forecast_each(fits, 12, level=95)
    >>> list(tables), list(tables["TSR"].columns[3:])
    (['TSR', 'Naive'], ['forecast', 'lower_95', 'upper_95'])
    """
    if not isinstance(fits, Mapping) or not all(isinstance(fit, Fit) for fit in fits.values()):
        raise InputError('fits maps names to fitted models, as in {"TSR": model.fit(train)}.')
    horizon, levels, tables = require_count("horizon", horizon), as_levels(level), {}
    for name, fit in fits.items():
        try:
            require_sound(fit, horizon)
        except InputError as error:
            if skip_unsound:
                warn(f"{name} is left out. {error}", LeftOutWarning)
                continue
            warn(f"Do not rely on the forecasts of {name}. {error}")
        try:
            tables[name] = fit.forecast(horizon, level=levels)
        except InputError as error:
            tables[name] = to_long(fit.forecast(horizon).clip(lower=fit._floor, axis=1), "forecast")
            warn(f"The intervals of {name} are left empty. {error}")
    return tables


def holiday_peaks(
    paths: Paths, effects: pd.DataFrame, holidays: Any, level: Levels = (80, 95)
) -> pd.DataFrame:
    """The period to watch around the next occurrence of each holiday.

    The candidates are the holiday's own periods and one on each side (a week of days, or two
    weeks), as far as they are simulated. If the holiday's largest effect among them is positive,
    the period to watch is the highest in most paths, and otherwise the lowest. Periods that tie in
    a path share it.

    Parameters
    ----------
    paths : Paths
        As from ``fit.simulate``, period by period.
    effects : DataFrame
        A panel of the holidays' effects, which covers the periods and series of `paths`. For `Auto`
        it is ``from_long(fit.components(horizon), "holiday")``.
    holidays : str, Holiday or list of those
        One that does not begin in the simulated periods gets no rows.
    level : float or sequence of float, default (80, 95)
        The coverage of each interval, in percent.

    Returns
    -------
    DataFrame
        For each holiday, a row for each variable's total over two or more locations (its location
        is "total"), and then one for each series. Columns:

        - holiday, date, variable, location.
        - kind: "peak", "dip", or "no clear effect" if that is at most 1% of the series.
        - month, and probability: the share of paths in which it is the highest, or the lowest.
        - median, lower_80, upper_80, … and holiday_effect: in that period.
        - first_month, last_month: of the candidates.
        - strongest_month, strongest_effect: where the holiday itself does most.

        For other data than monthly, these names have period in place of month.

    Examples
    --------
    >>> fit = gx.Auto(holidays="eid_al_fitr").fit(gx.load_tourists())
    >>> effects = gx.from_long(fit.components(12), "holiday")
    >>> peaks = gx.holiday_peaks(fit.simulate(12), effects, "eid_al_fitr")
    >>> peaks[["date", "location", "kind", "month"]].head(2)
             date        location kind    month
    0  2019-06-05           total  dip  2019-05
    1  2019-06-05  Soekarno-Hatta  dip  2019-05
    """
    if not isinstance(paths, Paths) or paths._summed:
        units = f"{paths.periods.name}s" if isinstance(paths, Paths) else "time"
        raise InputError(
            f"paths must be those of fit.simulate(horizon), not added up over {units}."
        )
    periods, levels, calendar = paths.periods, as_levels(level), calendar_of(paths.periods)
    at, time = calendar._positions(periods), calendar.column
    effects = on_calendar(effects, calendar).reindex(index=periods, columns=paths.columns)
    if effects.isna().any(axis=None):
        raise InputError(
            f"The effects must cover every series of the paths, from {span_name(periods)}. Pass "
            'from_long(fit.components(horizon), "holiday"), with the horizon of the paths.'
        )
    expected = replace(paths, values=effects.to_numpy()[None])
    totals = paths.total(locations=True), expected.total(locations=True)
    locations = paths.columns.get_level_values("variable").value_counts()
    rows = []
    for holiday in as_holidays(holidays):
        occurrences = around_holiday(holiday, calendar)
        for next_one in np.flatnonzero(np.isin(occurrences[:, 0], at))[:1]:
            _, before, after = occurrences[next_one]
            near, date = (before <= at) & (at <= after), holiday.spans[next_one][0]
            summed = [r for r in _extremes(*totals, near, levels) if locations[r["variable"]] > 1]
            for row in [*summed, *_extremes(paths, expected, near, levels)]:
                rows.append({"holiday": holiday.name, "date": date, **row})
    columns = ["holiday", "date", *LEVELS, "kind", time, "probability", "median"]
    columns += [*bound_names(levels), "holiday_effect", f"first_{time}", f"last_{time}"]
    return pd.DataFrame(rows, columns=[*columns, f"strongest_{time}", "strongest_effect"])


def _extremes(
    paths: Paths, effects: Paths, near: np.ndarray, levels: list[float]
) -> Iterator[dict[str, Any]]:
    """For each series, the likeliest extreme among the periods that are `near`."""
    paths = replace(paths, values=paths.values[:, near], months=paths.periods[near])
    intervals, count = paths.intervals(levels), len(paths.periods)
    time = calendar_of(paths.periods).column
    for column in range(len(paths.columns)):
        values, effect = paths.values[..., column], effects.values[0, near, column]
        effect = np.where(np.abs(effect) <= _NEGLIGIBLE * np.abs(values).mean(), 0.0, effect)
        ranges = intervals.iloc[column * count : (column + 1) * count]
        strongest, periods = int(np.abs(effect).argmax()), ranges[time].tolist()
        slight = abs(effect[strongest]) <= _SLIGHT * ranges["median"].abs().max()
        sign = 1 if slight or effect[strongest] > 0 else -1
        extreme = sign * values == (sign * values).max(axis=1, keepdims=True)
        chances = (extreme / extreme.sum(axis=1, keepdims=True)).mean(axis=0)
        likeliest = int(chances.argmax())
        yield {
            **ranges.iloc[likeliest].to_dict(),
            "kind": "no clear effect" if slight else "peak" if sign > 0 else "dip",
            "probability": chances[likeliest],
            "holiday_effect": effect[likeliest],
            f"first_{time}": periods[0],
            f"last_{time}": periods[-1],
            f"strongest_{time}": periods[strongest],
            "strongest_effect": effect[strongest],
        }
