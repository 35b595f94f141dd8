"""The regressors that Auto takes, and their terms that the data can tell apart."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.calendars import calendar_of
from gstarx.data.panel import span_name
from gstarx.errors import InputError, listing
from gstarx.models.auto.long_seasons.long_fit import LONG_UNITS
from gstarx.models.regression.design import as_matrix, independent_columns, unknown_periods
from gstarx.models.regression.regressors import Intercept, Regressor, Term, Trend
from gstarx.models.regression.seasons import Fourier, Months, Season

_ALREADY = "Auto has a level, a trend and a season of its own"


def as_regressors(given: Any) -> tuple[Regressor, ...]:
    """From one, or a list of them."""
    if given is None:
        return ()
    data = pd.DataFrame | pd.Series | np.ndarray | Mapping
    several = isinstance(given, Iterable) and not isinstance(given, data | str)
    regressors = tuple(given) if several else (given,)
    for regressor in regressors:
        if isinstance(regressor, data):
            raise InputError(
                f"Auto takes regressors, not a {type(regressor).__name__}. Put your columns in a "
                "DataFrame with periods down, and pass regressors=[gx.Exogenous(frame)]."
            )
        if not isinstance(regressor, Regressor):
            raise InputError(
                f"{regressor!r} is not a regressor. Auto takes such as gx.Exogenous(frame), "
                'gx.Step("2020-04") and gx.Pulse("2020-04", "2020-06").'
            )
        usual_season = isinstance(regressor, Season) and regressor.length is None
        if usual_season or isinstance(regressor, Intercept | Trend | Months):
            raise InputError(f"{_ALREADY}, so it takes no {regressor!r}. Leave it out.")
    return regressors


def require_distinct(
    regressors: Sequence[Regressor], terms: Sequence[Term], train: pd.DataFrame
) -> None:
    """Refuse a term that adds nothing in any series, over all the training periods."""
    calendar, periods = calendar_of(train.index), train.index[unknown_periods(terms) :]
    long = calendar.unit in LONG_UNITS
    for regressor in regressors if long else ():
        if isinstance(regressor, Fourier) and abs(regressor.period - calendar._years(1)) < 2:
            raise InputError(f"{_ALREADY}, so it takes no {regressor!r}. Leave it out.")
    # So few periods tell nothing apart, and leaving terms out is then the remedy.
    if len(periods) < len(terms) + 3:
        return
    cycle = calendar.season if len(periods) >= 2 * calendar.season + len(terms) else 1
    time = np.arange(len(periods))
    own = np.column_stack([time, np.eye(cycle)[time % cycle]])
    useless = np.array([not (term.provisional or term.may_be_absent) for term in terms], bool)
    useless &= np.array([term.acts_on is None or term.acts_on.any() for term in terms], bool)
    for column in range(train.shape[1]):
        design = as_matrix(terms, len(train), column)[-len(periods) :]
        useless &= ~distinct(own, design)
        if not useless.any():
            return
    position = int(useless.argmax())
    acts_on = terms[position].acts_on
    design = as_matrix(terms, len(train), 0 if acts_on is None else int(acts_on.argmax()))
    design = design[-len(periods) :]
    term, values, span = terms[position], design[:, [position]], span_name(periods)
    name, unit = f'Regressor "{term.name}"', f"training {calendar.unit} ({span})"
    if not np.ptp(values):
        raise InputError(
            f"{name} is {values[0, 0]:g} in every {unit}, so its effect cannot be estimated. Drop "
            f"it, or train on {calendar.units} in which it varies."
        )
    if not distinct(own, values)[0]:
        raise InputError(
            f"{name} is a straight line or a fixed season in every {unit}, and {_ALREADY}. Drop it."
        )
    needed = [
        f'"{terms[other].name}"'
        for other in range(position)
        if distinct(own, np.delete(design[:, : position + 1], other, axis=1))[-1]
    ]
    raise InputError(
        f"{name} follows from {listing(needed) or 'the others'} in every {unit}, so their effects "
        "cannot be told apart. Drop one of them."
    )


def distinct(given: np.ndarray, design: np.ndarray) -> np.ndarray:
    """Mark the columns of `design` that add to those `given`, which hold a constant."""
    # Measured from their first values, so that a large offset hides nothing.
    return independent_columns(np.column_stack([given, design - design[0]]))[given.shape[1] :]
