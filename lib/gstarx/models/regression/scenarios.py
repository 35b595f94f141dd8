"""A fit under other future values of its regressors, or without any."""

import copy
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from gstarx.data.calendars import Calendar, calendar_of
from gstarx.data.panel import DEFAULT_VARIABLE
from gstarx.data.period_labels import Period
from gstarx.data.periods import as_periods
from gstarx.errors import InputError, listing, suggestion, warn
from gstarx.models.base import Fit, Model
from gstarx.models.regression.exogenous import SWAP, Exogenous
from gstarx.models.regression.regressor_names import described, name_of

AnyFit = TypeVar("AnyFit", bound=Fit)
# Values that went through a text file still count as the same.
_SAME = 1e-9


def exogenous_of(model: Model) -> list[Exogenous]:
    return [part for part in model._regressors() if isinstance(part, Exogenous)]


def swapped(fit: AnyFit, change: Callable[[Exogenous], Exogenous]) -> AnyFit:
    """A copy of the fit, with each `Exogenous` in it changed. Training values must stay."""
    memo: Any = {SWAP: change}
    return copy.deepcopy(fit, memo)


def with_future(fit: AnyFit, frame: Any) -> AnyFit:
    if not (parts := exogenous_of(fit.model)):
        raise InputError(
            f"This {fit.model.name} has no Exogenous regressor, so it has no future values to "
            "change. Fit a model with one, such as TSR(Trend(), Season(), Exogenous(frame))."
        )
    if not isinstance(frame, pd.DataFrame | pd.Series):
        raise InputError(
            f"with_future takes a DataFrame with periods down, not a {type(frame).__name__}. "
            "Regressors are matched by period and by name, never by position."
        )
    calendar, last = fit._calendar, fit.train.index[-1]
    if frame.empty:
        raise InputError(f"The frame is empty. Give it the {calendar.units} after {last}.")
    given = Exogenous(frame)._by(calendar)
    if given.columns.has_duplicates:
        repeated = described(given.columns[given.columns.duplicated()][0])
        raise InputError(f"Regressor {repeated} appears twice. Keep one of the columns.")
    _require_known(given.columns, parts)
    if len(empty := given.columns[given[given.index > last].isna().all()]):
        raise InputError(
            f"The frame has no value of {described(empty[0])} after the training {calendar.units}, "
            f"which end in {last}. Label its rows from {calendar.shift(last, 1)} on."
        )
    return swapped(fit, lambda part: _under(part, given, fit.train.index))


def _targets(column: Any, part: Exogenous) -> list[int]:
    """The part's columns for which a given one stands. A plain one stands for every location."""
    own = list(part._frame.columns)
    if column in own:
        return [own.index(column)]
    if isinstance(column, tuple) and column[1] != "" and column[0] != DEFAULT_VARIABLE:
        return []
    return [position for position, other in enumerate(own) if name_of(other) == name_of(column)]


def _require_known(columns: pd.Index, parts: list[Exogenous]) -> None:
    known = [column for part in parts for column in part._frame.columns]
    for column in columns:
        if any(_targets(column, part) for part in parts):
            continue
        if not (same := [other for other in known if name_of(other) == name_of(column)]):
            remedy = suggestion(name_of(column), dict.fromkeys(map(name_of, known)))
        elif places := [other[1] for other in same if isinstance(other, tuple) and other[1] != ""]:
            remedy = suggestion(column[1], places)
        else:
            remedy = "It is the same at all locations, so give it as a plain column."
        raise InputError(f"The model has no regressor {described(column)}. {remedy}")


def _under(part: Exogenous, given: pd.DataFrame, training: pd.Index) -> Exogenous:
    pairs = [(new, own) for new, column in enumerate(given) for own in _targets(column, part)]
    if not pairs:
        return part
    calendar, last = calendar_of(training), training[-1]
    old = part._unbroken(calendar, until=given.index.max())
    values, new = old.to_numpy(copy=True), given.reindex(old.index).to_numpy()
    past = np.asarray(old.index <= last)
    for source, column in pairs:
        # Forecasts that stood in for the last training values stay as the fit had them.
        values[past, column] = part._values([column], old.index[past])[:, 0]
        before, after = values[:, column], new[:, source]
        size = np.abs(np.nan_to_num(before[past])).max(initial=0)
        if (changed := past & (np.abs(after - before) > _SAME * size)).any():
            raise InputError(
                f"Regressor {described(old.columns[column])} differs in "
                f"{listing(old.index[changed])} from the values that the model was fitted to. Give "
                f"only the {calendar.units} after {last}, or fit the model again."
            )
        if not size and np.nan_to_num(after).any():
            warn(
                f"Regressor {described(old.columns[column])} was zero in all training "
                f"{calendar.units}, so it has no effect whose size is known, and changes nothing."
            )
        values[:, column] = np.where(past | np.isnan(after), before, after)
    return part._with_values(pd.DataFrame(values, old.index, old.columns))


def _until(part: Exogenous, training: pd.Index) -> Exogenous:
    """As it was known in the last of these periods, and forecast from there."""
    frame = part._unbroken(calendar_of(training), until=training[-1])
    so_far = part._with_values(frame.loc[: training[-1]])
    so_far.forecast, so_far._uncut = True, part._uncut or part
    return so_far


def without_future(fit: AnyFit) -> AnyFit:
    """The fit, with its regressors forecast from the end of training."""
    if not exogenous_of(fit.model):
        return fit
    return swapped(fit, lambda part: _until(part, fit.train.index))


def with_steady_future(fit: AnyFit, horizon: int) -> AnyFit:
    """The fit, with its regressors held at their last training values."""
    calendar, last = fit._calendar, fit.train.index[-1]

    def held(part: Exogenous) -> Exogenous:
        so_far = _until(part, fit.train.index)
        return part._with_values(so_far._unbroken(calendar, calendar.shift(last, horizon)).ffill())

    return swapped(fit, held) if exogenous_of(fit.model) else fit


def model_without_future(model: Model, training: pd.Index) -> Model:
    """The model, with regressors that end with the `training` periods and are forecast."""
    if not exogenous_of(model):
        return model
    return model._map_regressors(
        lambda part: _until(part, training) if isinstance(part, Exogenous) else part
    )


def one_step_without_future(fit: Fit, test: pd.DataFrame) -> pd.DataFrame:
    """`one_step` of a fit `without_future`: regressors too are known up to the period before.

    Their values in the period itself are predicted, with the parameters that training gave.
    """
    # This checks the test periods, and is right for the first.
    predicted = fit.one_step(test)
    if not (parts := exogenous_of(fit.model)):
        return predicted
    test = test.set_axis(as_periods(test.index, fit._calendar)).sort_index()
    last, frames = predicted.index[-1], {}

    def known_before(period: Period, part: Exogenous) -> Exogenous:
        if (key := id(part._uncut)) not in frames:
            frames[key] = _one_step(part, fit._calendar, last)
        actual, expected = frames[key]
        seen = np.asarray(actual.index < period)[:, None] & actual.notna().to_numpy()
        return part._with_values(actual.where(seen, expected))

    if not any(part._has_lag_zero for part in parts):
        return swapped(fit, partial(known_before, last)).one_step(test)
    for step in range(1, len(test)):
        so_far = swapped(fit, partial(known_before, predicted.index[step]))
        predicted.iloc[step] = so_far.one_step(test.iloc[: step + 1]).iloc[-1]
    return predicted


def _one_step(
    part: Exogenous, calendar: Calendar, last: Period
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """After `_until`: the true values to `last`, and each predicted from those before it."""
    expected = part._unbroken(calendar, until=last)
    actual = (part._uncut or part)._unbroken(calendar).reindex(expected.index)
    for ending in part._endings(list(range(expected.shape[1])), calendar, last):
        later = actual.to_numpy()[-ending.steps :, ending.members]
        predicted = ending.forecaster.one_step(later)[:, ending.sources]
        expected.iloc[-ending.steps :, ending.places] = predicted
    return actual, expected
