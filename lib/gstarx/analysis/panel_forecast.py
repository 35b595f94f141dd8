"""Forecasting a panel whose series may start late, have gaps or end early."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gstarx.analysis.record_values import beyond_record, warn_of_records
from gstarx.analysis.regressor_spans import (
    for_part,
    prepared,
    require_known_series,
    within_regressors,
)
from gstarx.analysis.repair import beyond_repair, fill_gaps, gaps_of
from gstarx.analysis.sound_systems import require_independent, require_stable
from gstarx.analysis.spans import fewest_to_train, within_holiday_dates
from gstarx.analysis.wide_systems import options_beyond_the_limit
from gstarx.data.calendars import calendar_of, extended
from gstarx.data.holiday import as_holidays
from gstarx.data.panel import LEVELS, SeriesKey, order_by_name, series_name
from gstarx.errors import (
    AbsentTermWarning,
    EstimatedMonthsWarning,
    GstarxError,
    GstarxWarning,
    InputError,
    LeftOutWarning,
    StandardErrorWarning,
    listing,
    require_choice,
    require_count,
    warn,
)
from gstarx.models.auto.adjusted.ignored_periods import ignored_rows
from gstarx.models.defaults import default_regression
from gstarx.models.last_values import Stray, cells_of, far_last_values, warn_of
from gstarx.models.own_terms import with_regressors, without_effects
from gstarx.models.paths import Levels, as_levels
from gstarx.models.registry import MODELS, ModelInfo
from gstarx.models.regression.regressors import Regressor
from gstarx.parallel import ClusterError

# A spike is this many times the periods around it, and so many median changes from them.
# Those of the latest two seasons or horizons are the ones that a forecast repeats.
_SPIKE, _SPIKE_CHANGES = 5, 10
# Intervals may take 2,000 paths of every series that is fitted at once.
_BATCH = 50
# Said once for all series, or about coefficients, which are not returned.
_NEEDLESS = (EstimatedMonthsWarning, AbsentTermWarning, StandardErrorWarning)


@dataclass(frozen=True)
class PanelForecast:
    """What `forecast_panel` returns.

    Parameters
    ----------
    table : DataFrame
        Columns: month (or period), variable, location, forecast, and lower_80, upper_80, … for each
        level.
    history : DataFrame
        The panel of the series that were forecast. Unless the model takes gaps itself, they are
        filled, and an estimate replaces a last value that is out of line.
    gaps : DataFrame
        Like `history`, and True in the periods that were estimated.

    Examples
    --------
    >>> result = gx.forecast_panel(gx.load_tourists(), 3, model="TSR")
    >>> result.table.shape, int(result.gaps.sum().sum())
    ((12, 8), 0)
    """

    table: pd.DataFrame
    history: pd.DataFrame
    gaps: pd.DataFrame


def forecast_panel(
    panel: pd.DataFrame,
    horizon: int,
    *,
    model: str = "Auto",
    holidays: Any = (),
    working_days: Any = None,
    regressors: Any = (),
    ignore: Any = (),
    weights: Any = None,
    level: Levels = (80, 95),
    keep_last: bool = False,
) -> PanelForecast:
    """Forecast every series that can be, with any model in its default form.

    Empty periods get the estimates of `fill_gaps`; only Auto's intervals allow for that. A model
    that treats each series alone fits it from its own first period. One that needs common periods
    starts with the latest series.

    A `LeftOutWarning` names each series that is left out: one that lacks over a quarter of its
    periods, ends too early for `fill_gaps`, has under three values, or cannot be fitted. A model of
    common periods also leaves out a constant series, and a late one with under three of the
    `Calendar`'s horizons (36 months; of weeks, 65).

    A last value that `screen` finds out of line is not followed: Auto takes it for an outlier, and
    for any other model it is estimated like an empty period. That gets a warning, and so does each
    series with a forecast that `beyond_record` lists. A last period in which several series jump,
    and a spike of one period in the last two seasons or horizons, get a warning and stay as they
    are. A value that the regressors or an intervention account for is not out of line.

    Parameters
    ----------
    panel : DataFrame
        With NaN in its empty cells.
    horizon : int
        The periods to forecast, after the panel's last.
    model : str
        A name in `MODELS`.
    holidays, working_days
        As in `Auto`. A model that does not take them warns.
    regressors : Regressor or list of those, optional
        Such as `Exogenous`, `Step` and `Pulse`. A model that does not take them warns. Gaps inside
        a measured regressor get estimates, and a series is used from where its regressors begin. An
        intervention that neither starts nor ends within the data is left out, with a warning.
    ignore : list of (first, last), optional
        As in `Auto`. Any other model warns.
    weights : Weights or list of those, optional
        In place of a space-time model's default weights. Any other model warns. With `Neighbours`,
        GSTARX, GSTAR and STAR take over 500 series, up to 2.5 million values, and then use OLS.
    level : float or sequence of float
        Of the intervals, in percent.
    keep_last : bool, default False
        Keep a last value that is out of line, as after a true collapse. Auto takes it for the new
        level, and any other model is fitted to it as it is.

    Returns
    -------
    PanelForecast
        With the series in order of name.

    Raises
    ------
    InputError
        If a model of common periods is given series that repeat or add up others, or is explosive:
        its largest eigenvalue is above 1.05 (for monthly data), or is 1 or more and carries a
        forecast far beyond the record. The message names the series.

    Examples
    --------
    >>> panel = gx.load_tourists()
    >>> panel.iloc[:12, 0] = panel.iloc[40, 1] = None
    >>> result = gx.forecast_panel(panel, 6, model="GSTARX", holidays="eid_al_fitr", level=80)
    >>> list(result.table)
    ['month', 'variable', 'location', 'forecast', 'lower_80', 'upper_80']
    """
    require_choice("model", model, MODELS)
    info, horizon, levels = MODELS[model], require_count("horizon", horizon), as_levels(level)

    for argument, given in (("holidays", as_holidays(holidays)), ("working_days", working_days)):
        if given and argument not in info.takes:
            warn(f"{model} does not take {argument}, so they have no effect.", LeftOutWarning)
    taken = holidays if "holidays" in info.takes else ()
    regressors, ignore = info._taken(regressors, ignore)
    options: dict[str, dict[str, Any]] = {"auto": {"keep_last": keep_last}}
    if weights is not None:
        options["space_time"] = {"weights": weights}
        if "neighbours" not in info.needs:
            warn(f"{model} does not take weights, so they have no effect.", LeftOutWarning)

    def forecast(part: pd.DataFrame) -> pd.DataFrame:
        """Warnings are passed on only if there is a forecast for them to be about."""
        _require_applicable(info, part)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", GstarxWarning)
            usual = default_regression(taken, calendar_of(part.index), len(part))
            fit = info.build(
                part,
                holidays=holidays,
                working_days=working_days,
                regressors=for_part(regressors, part, horizon),
                ignore=ignore,
                # As in a back-test, a holiday's week gives way if the months account for it.
                regression=usual._known_at(part.index[-1]),
                options=options,
            ).fit(part)
            require_stable(fit, horizon)
            table = fit.forecast(horizon, level=levels)
        for warning in caught:
            if not issubclass(warning.category, _NEEDLESS):
                warn(str(warning.message), warning.category)
        return table

    panel = within_holiday_dates(panel, holidays, model)
    calendar = calendar_of(panel.index)
    panel = panel.iloc[:, order_by_name(list(panel.columns))]
    require_known_series(regressors, panel)
    panel = _without(panel, beyond_repair(panel))
    if regressors:
        panel = within_regressors(panel, regressors)
        panel = _without(panel, beyond_repair(panel))
    if wide := panel.shape[1] > (info.most_series or np.inf):
        options["space_time"] = options_beyond_the_limit(panel, info, weights)
    if "common_months" in info.needs:
        panel = _for_a_system(panel, info)
    regressors = prepared(regressors, panel, horizon)
    counted = panel.mask(np.tile(ignored_rows(ignore, panel.index), (panel.shape[1], 1)).T)
    far = far_last_values(counted, regressors)
    _warn_of_a_shared_jump([value for value in far if value.company == "shared"], panel)
    _warn_of_spikes(counted, regressors)
    strays = [value for value in far if value.company != "shared"]
    replaced = [] if keep_last else strays
    trusted = panel.mask(cells_of(replaced, panel))
    if "common_months" in info.needs:
        _require_applicable(info, panel)
        # Estimates would not add up, so this comes before them. OLS can bear copies and totals.
        if not wide:
            require_independent(trusted, model, across_variables=info._joins_variables)
    gaps = gaps_of(panel)
    if gaps.any(axis=None):
        names = listing(map(series_name, panel.columns[gaps.any()]))
        warn(
            f"Estimates stand in for the empty {calendar.units} of {names}.", EstimatedMonthsWarning
        )
    if "gaps" in info.takes:
        table = forecast(panel)
    else:
        regression = default_regression(taken, calendar, len(panel))
        # Holiday dates that end too soon should show before the fits, not after them.
        regression.design(extended(panel.index, horizon))
        fitted = "to it as it is" if keep_last else "with an estimate in its place"
        warn_of(strays, panel, f"{model} is fitted {fitted}.", kept=keep_last)
        gaps |= cells_of(replaced, panel)
        regression = with_regressors(regression, regressors, panel)
        panel = fill_gaps(_fillable(trusted, replaced), regression)
        if "counts" in info.needs:
            panel = panel.mask(gaps, panel.round())
        if "common_months" in info.needs:
            table = forecast(panel.iloc[_starts(panel).max() :])
        else:
            table = _by_own_span(panel, forecast, model)
    keys = pd.MultiIndex.from_frame(table[LEVELS].drop_duplicates())
    warn_of_records(beyond_record(trusted, table), model, calendar, regressors=bool(regressors))
    return PanelForecast(table, panel[keys], gaps[keys])


def _warn_of_a_shared_jump(far: list[Stray], panel: pd.DataFrame) -> None:
    """A crisis and a period that is only partly counted look alike, so the user must judge."""
    calendar = calendar_of(panel.index)
    for row, high in dict.fromkeys((value.row, value.high) for value in far):
        keys = [panel.columns[v.column] for v in far if (v.row, v.high) == (row, high)]
        warn(
            f"In {panel.index[row]}, the last value of {listing(map(series_name, keys))} is far "
            f"{'above' if high else 'below'} what the earlier {calendar.units} suggest. The places "
            "moved together, so it stays in the data, and the forecasts may rest on it. If that "
            f"{calendar.unit} is incomplete or wrong, delete it."
        )


def _warn_of_spikes(panel: pd.DataFrame, regressors: list[Regressor]) -> None:
    spikes = _spikes(panel)
    if spikes and regressors:
        columns = np.flatnonzero(panel.columns.isin([key for _, key in spikes]))
        rest = _spikes(without_effects(panel, regressors, columns))
        spikes = [spike for spike in spikes if spike in rest]
    if spikes:
        warn(
            f"Far from the {calendar_of(panel.index).units} on both sides, as after a slipped "
            f"digit: {listing(f'{series_name(key)} in {period}' for period, key in spikes)}. Such "
            "a value stays in the data, and can move the forecasts. Correct or delete it if wrong."
        )


def _spikes(panel: pd.DataFrame) -> list[tuple[Any, SeriesKey]]:
    """Of positive series, the periods far from both neighbours and from a season either way."""
    calendar = calendar_of(panel.index)
    season, latest = calendar.season, 2 * max(calendar.season, calendar.horizon)
    logs = pd.DataFrame(np.log(panel.loc[:, panel.min() > 0].tail(2 * latest)))
    far = np.fmax(np.log(_SPIKE), _SPIKE_CHANGES * logs.diff().abs().median().to_numpy())
    # A holiday moves, so the period on either side of another season's counts too.
    lags = 1, season, max(season - 1, 1), season + 1
    around = np.array([logs.shift(side * lag).to_numpy() for lag in lags for side in (1, -1)])
    known, values = np.isfinite(around), logs.to_numpy()
    found = (values > np.fmax.reduce(around) + far) | (values < np.fmin.reduce(around) - far)
    found &= known[:2].all(axis=0) & known[2:4].any(axis=0)
    found[:-latest] = False
    return [(logs.index[row], logs.columns[column]) for row, column in np.argwhere(found)]


def _fillable(panel: pd.DataFrame, strays: list[Stray]) -> pd.DataFrame:
    """A series that can spare no further period takes the value that the screen expected."""
    panel, too_empty = panel.copy(), beyond_repair(panel)
    for stray in strays:
        if panel.columns[stray.column] in too_empty:
            panel.iloc[stray.row, stray.column] = stray.expected
    return panel


def _require_applicable(info: ModelInfo, panel: pd.DataFrame) -> None:
    series, variables = panel.shape[1], len(panel.columns.unique("variable"))
    if info.most_coefficients and 2 * variables * series > info.most_coefficients:
        raise InputError(
            f"{info.name} takes up to {info.most_coefficients:,} coefficients, and {variables} "
            f"variables in {series} series need {2 * variables * series:,}. Use GSTARX, or read "
            "fewer variables (--where, --value-column)."
        )
    if lacking := info._lacks_series(panel):
        relatives = [
            other.name
            for other in MODELS.values()
            if (other.family, other.takes) == (info.family, info.takes)
            and not other._lacks_series(panel)
        ]
        instead = ", ".join(relatives) or "ARIMAX"
        raise InputError(f"{info.name} needs {lacking}. Use {instead} or Auto.")


def _without(panel: pd.DataFrame, reasons: dict[SeriesKey, str]) -> pd.DataFrame:
    """Leave series out, each with a warning, and the periods before the first of the others."""
    if len(reasons) == panel.shape[1]:
        key, reason = next(iter(reasons.items()))
        others = ", and the others fall short too" if len(reasons) > 1 else ""
        raise InputError(
            f"No series can be forecast: {series_name(key)} {reason}{others}. Check the "
            f"{calendar_of(panel.index).units} and values in the data."
        )
    for key, reason in reasons.items():
        warn(f"Series {series_name(key)} is left out: it {reason}.", LeftOutWarning)
    panel = panel.loc[:, [key not in reasons for key in panel.columns]]
    return panel.iloc[_starts(panel).min() :]


def _starts(panel: pd.DataFrame) -> np.ndarray:
    return panel.notna().to_numpy().argmax(axis=0)


def _for_a_system(panel: pd.DataFrame, info: ModelInfo) -> pd.DataFrame:
    calendar = calendar_of(panel.index)
    units = calendar.units
    # A series that is too young to train on is not worth cutting all the others short.
    lengths = dict(zip(panel.columns, len(panel) - _starts(panel), strict=True))
    young = {
        key: f"has only {length} {units}, and {info.name} needs the same {units} of all series"
        for key, length in lengths.items()
        if length < min(fewest_to_train(calendar), len(panel))
    }
    constant = dict.fromkeys(panel.columns[panel.min() == panel.max()], "never changes")
    panel = _without(panel, young | constant)
    if start := int(_starts(panel).max()):
        latest = series_name(panel.columns[_starts(panel).argmax()])
        warn(
            f"{info.name} needs the same {units} of all series, so it uses those from "
            f"{panel.index[start]} on, when {latest} starts.",
            LeftOutWarning,
        )
    return panel


def _by_own_span(
    panel: pd.DataFrame, forecast: Callable[[pd.DataFrame], pd.DataFrame], name: str
) -> pd.DataFrame:
    """Series that start together are fitted together, and one by one if any of them fails."""
    starts, pending, tables, failures = _starts(panel), [], [], {}
    if starts.any():
        warn(f"{name} is fitted to each series from its own first {calendar_of(panel.index).unit}.")
    for start in np.unique(starts):
        together = np.flatnonzero(starts == start)
        for first in range(0, len(together), _BATCH):
            pending.append(panel.iloc[start:, together[first : first + _BATCH]])
    while pending:
        part = pending.pop(0)
        try:
            tables.append(forecast(part))
        except ClusterError:
            raise
        except GstarxError as error:
            if part.shape[1] == 1:
                failures[part.columns[0]] = error
            else:
                pending += [part.iloc[:, [column]] for column in range(part.shape[1])]
    if not tables:
        raise InputError(f"{name} can forecast no series. {next(iter(failures.values()))}")
    for key, failure in failures.items():
        warn(f"Series {series_name(key)} is left out. {failure}", LeftOutWarning)
    return pd.concat(tables).sort_values(LEVELS, kind="stable", ignore_index=True)
