"""The section `regression` as a model. What it leaves unsaid follows from the calendar."""

from typing import Any

import pandas as pd

import gstarx as gx
from gstarx_tools.study.settings import HolidayEntry, Regression
from gstarx_tools.study.sources import period_of


def build_regression(options: Regression, train: pd.DataFrame) -> "gx.TSR":
    """Only the periods of `train` count, and not its values."""
    calendar = gx.Calendar.of(train)
    usual = gx.MODELS["TSR"].build(train).regressors  # type: ignore[attr-defined]
    waves = _waves(options, calendar, usual)
    dummies = _dummies(options, calendar, usual, waves)
    regressors: list[gx.Regressor] = [] if dummies else [gx.Intercept()]
    if options.trend:
        regressors.append(gx.Trend())
    if options.regimes:
        key = "regression.regimes"
        spans = [
            (
                str(period_of(calendar, key, first, last=False)),
                last and str(period_of(calendar, key, last)),
            )
            for first, last in options.regimes
        ]
        regressors.append(gx.Regimes(spans, slopes=options.regime_slopes))
    return gx.TSR(
        *regressors,
        *dummies,
        *waves,
        *(_holiday_terms(entry, calendar, train) for entry in options.holidays),
        transform=_powers(gx.BoxCox, options.box_cox) or _powers(gx.Power, options.power),
        difference=options.difference,
        seasonal_difference=options.seasonal_difference,
        difference_regressors=options.difference_regressors,
    )


def _holiday(entry: HolidayEntry) -> "gx.Holiday":
    if entry.dates is not None:
        return gx.Holiday(entry.name, entry.dates, covers=entry.covers)
    if entry.covers:
        raise gx.InputError(
            f'Holiday "{entry.name}" has "covers" but no "dates". Add or remove one.'
        )
    return gx.Holiday.named(entry.name)


def _waves(options: Regression, calendar: "gx.Calendar", usual: Any) -> list["gx.Fourier"]:
    if isinstance(options.fourier, list):
        return [gx.Fourier(wave.period, wave.order) for wave in options.fourier]
    if options.fourier is None:
        has_year = options.months or (options.season is True and calendar.unit == "week")
        return [] if has_year else [part for part in usual if isinstance(part, gx.Fourier)]
    if not options.fourier:
        return []
    if (calendar.per_year or 1) == 1:
        raise gx.InputError(
            f"regression.fourier: {calendar.units} have no yearly wave. Give the length of a "
            "cycle, as in [{period: 11, order: 1}]."
        )
    return [gx.Fourier(round(calendar.per_year or 0, 2), options.fourier)]


def _dummies(
    options: Regression, calendar: "gx.Calendar", usual: Any, waves: list["gx.Fourier"]
) -> list["gx.Regressor"]:
    season, months = options.season, options.months
    if season is None:
        # Dummies would repeat the waves of their own season, and the months of monthly data.
        settled = any(wave.period == calendar.season for wave in waves)
        settled |= calendar.unit == "month" and months is not None
        season = not settled and any(isinstance(part, gx.Season | gx.Months) for part in usual)
    if calendar.unit == "month" and season is True:
        season, months = False, True
    dummies: list[gx.Regressor] = []
    if season:
        dummies.append(gx.Season(None if season is True else season))
    if months:
        dummies.append(gx.Months(drop_first=bool(dummies)))
    return dummies


def _holiday_terms(
    entry: HolidayEntry, calendar: "gx.Calendar", train: pd.DataFrame
) -> "gx.Regressor":
    holiday = _holiday(entry)
    if entry.edges:
        return gx.HolidayWindows(holiday, edges=entry.edges)
    if calendar.unit == "month":
        return gx.HolidayWeeks(holiday, shifts=entry.shifts, weeks=entry.weeks)
    if given := entry.model_fields_set & {"shifts", "weeks"}:
        raise gx.InputError(
            f'Holiday "{entry.name}" has "{min(given)}", which does not suit {calendar.units}. '
            'Give its windows in days, as in "edges: [-14, 0, 7]", or neither key.'
        )
    usual: Any = gx.MODELS["TSR"].build(train, holidays=[holiday])
    return usual.regressors[-1]


def _powers(kind: type["gx.Power"], exponent: float | dict[str, float] | None) -> Any:
    if isinstance(exponent, dict):
        return {name: kind(value) for name, value in exponent.items()}
    return None if exponent is None else kind(exponent)
