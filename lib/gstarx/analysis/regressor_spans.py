"""Suiting the user's regressors to a panel whose series start late or have gaps."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gstarx.analysis.repair import beyond_repair, fill_gaps
from gstarx.data.calendars import calendar_of, extended
from gstarx.data.panel import series_name, span_name
from gstarx.data.selection import select
from gstarx.errors import EstimatedMonthsWarning, InputError, LeftOutWarning, listing, warn
from gstarx.models.regression.design import build_terms
from gstarx.models.regression.exogenous import Exogenous
from gstarx.models.regression.interventions import Intervention
from gstarx.models.regression.regressor_forecasts import is_dummy
from gstarx.models.regression.regressor_names import described
from gstarx.models.regression.regressors import Regressor

# With less than this left of a pulse, a series that starts so late cannot tell its size.
_FADED = 0.01


def require_known_series(regressors: Sequence[Regressor], panel: pd.DataFrame) -> None:
    """A misspelt name would leave its series without the intervention."""
    for part in regressors:
        if isinstance(part, Intervention) and part.series is not None:
            try:
                select(panel, list(part.series))
            except InputError as error:
                raise InputError(f"The {part._in_words()}: {error}") from None


def within_regressors(panel: pd.DataFrame, regressors: Sequence[Regressor]) -> pd.DataFrame:
    """Empty each series until its regressors begin, unless that takes over half of its values."""
    calendar = calendar_of(panel.index)
    for part in regressors:
        if not isinstance(part, Exogenous):
            continue
        frame = part._unbroken(calendar)
        for name, columns in part._sources(list(panel.columns)):
            starts = calendar._positions(frame.index)[frame.notna().to_numpy().argmax(axis=0)]
            known = panel.notna().to_numpy()
            early = known & (calendar._positions(panel.index)[:, None] < starts[columns])
            early &= early.sum(axis=0) <= known.sum(axis=0) / 2
            if early.any():
                warn(
                    f'Regressor "{name}" starts later than '
                    f"{listing(map(series_name, panel.columns[early.any(axis=0)]))}, so the "
                    f"{calendar.units} before it are not used "
                    f"({span_name(panel.index[early.any(axis=1)])}).",
                    LeftOutWarning,
                )
                panel = panel.mask(early)
    return panel


def prepared(regressors: Sequence[Regressor], panel: pd.DataFrame, horizon: int) -> list[Regressor]:
    """With estimates in their gaps, and without interventions that the data cannot show."""
    ready = []
    for part in regressors:
        if isinstance(part, Intervention) and not _varies(part, panel.index):
            warn(
                f"The {part._in_words()} is left out: it neither starts nor ends within the data "
                f"({span_name(panel.index)}), so its effect cannot be estimated.",
                LeftOutWarning,
            )
        else:
            ready.append(_filled(part, panel) if isinstance(part, Exogenous) else part)
    # Values that end too soon should show before the fits, and not cost a series its forecast.
    starts, periods = panel.notna().to_numpy().argmax(axis=0), extended(panel.index, horizon)
    for start in np.unique(starts):
        build_terms(ready, periods[start:], list(panel.columns[starts == start]))
    return ready


def for_part(regressors: Sequence[Regressor], part: pd.DataFrame, horizon: int) -> list[Regressor]:
    """Those that act on some series of a part of the panel, within its periods."""
    kept = []
    for regressor in regressors:
        if (own := regressor._for_series(list(part.columns))) is None:
            continue
        if not isinstance(own, Intervention) or _varies(own, part.index):
            kept.append(own._for_late_starts(part))
        elif _varies(own, extended(part.index, horizon)):
            warn(
                f"The {own._in_words()} is left out for {listing(map(series_name, part.columns))}: "
                f"it covers all of {span_name(part.index)}, so the forecasts miss its end.",
                LeftOutWarning,
            )
    return kept


def _varies(intervention: Intervention, periods: pd.Index) -> bool:
    return bool(np.ptp(intervention._terms(periods)[0].values) > _FADED)


def _filled(regressor: Exogenous, panel: pd.DataFrame) -> Exogenous:
    """Only gaps among the data's periods, and none of a dummy, whose value cannot be guessed."""
    calendar = calendar_of(panel.index)
    frame, names = regressor._unbroken(calendar), []
    for name, columns in regressor._sources(list(panel.columns)):
        since = calendar.shift(panel.index[0], -regressor._lags_of(name)[-1])
        for column in dict.fromkeys(columns):
            values = frame.iloc[:, column].loc[since:]
            values = values[values.notna().cummax() & values.notna()[::-1].cummax()[::-1]]
            gaps = values.index[values.isna() & (values.index <= panel.index[-1])]
            alone = values.to_frame("regressor")
            if len(gaps) and not is_dummy(values) and not beyond_repair(alone):
                estimates = fill_gaps(alone).loc[gaps].to_numpy().ravel()
                frame.iloc[frame.index.get_indexer(gaps), column] = estimates
                names.append(described(frame.columns[column]))
    if not names:
        return regressor
    warn(
        f"Estimates stand in for the empty {calendar.units} of regressor {listing(names)}.",
        EstimatedMonthsWarning,
    )
    return regressor._with_values(frame)
