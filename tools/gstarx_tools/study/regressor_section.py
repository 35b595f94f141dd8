"""The section `regressors`, or the flags that stand for it, as regressors of a model."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import pandas as pd

import gstarx as gx
from gstarx_tools.messages import collecting_warnings, listing, span_name, spelt, warn


def names_of(frame: pd.DataFrame | None) -> list[str]:
    return [] if frame is None else list(frame.columns.unique(0))


def as_tidy(frame: pd.DataFrame) -> pd.DataFrame:
    """As rows that the reader takes back."""
    return gx.to_long(frame).dropna().replace({"location": {"": "all"}})


def at_locations(frame: pd.DataFrame, panel: pd.DataFrame, remedy: str) -> pd.DataFrame:
    """Without the columns of other locations. The `remedy` says how to leave a location out."""
    places = list(panel.columns.unique("location"))
    for name in names_of(frame):
        own = list(frame[[name]].columns.get_level_values("location"))
        if own != [""] and (lacking := [f'"{place}"' for place in places if place not in own]):
            raise gx.InputError(
                f'Regressor "{name}" has no values at {listing(lacking)}. Add them, with zeros if '
                f"it does not act there, or choose the other locations with {remedy}."
            )
    return frame.loc[:, frame.columns.get_level_values("location").isin(["", *places])]


def lags_by_name(lags: Any, names: list[str], default: Any, source: str) -> dict[str, Any]:
    """From one setting for all, or a mapping, whose other regressors get the `default`."""
    if not isinstance(lags, Mapping):
        return dict.fromkeys(names, lags)
    own = {spelt(f"regressor in {source}", name, names): value for name, value in lags.items()}
    return dict.fromkeys(names, default) | own


def found_lags(
    train: pd.DataFrame, frame: pd.DataFrame, regression: "gx.TSR | None"
) -> dict[str, list[int]]:
    """By prewhitened cross-correlations. One that these cannot judge acts in the same period."""
    found = {name: [0] for name in names_of(frame)}
    for name in names_of(frame):
        try:
            with collecting_warnings():
                own = train.loc[: frame[[name]].dropna().index.max()]
                table = gx.prewhitened_ccf(own, frame[[name]], regression=regression)
            found[name] = gx.suggest_lags(table)[name]
        except gx.InputError as error:
            warn(f'The lags of regressor "{name}" could not be searched for. {error}')
    return found


def lag_notes(lags: Mapping[str, Sequence[int]], periods: str) -> list[str]:
    return [
        f'Regressor "{name}" enters at {"lags" if len(own) > 1 else "lag"} {listing(own, 20)}: '
        + (
            f"no delay was found in the {periods}."
            if list(own) == [0]
            else f"the cross-correlations in the {periods} suggest that."
        )
        for name, own in lags.items()
    ]


def build_exogenous(
    frame: pd.DataFrame, lags: Mapping[str, Any], forecast: Iterable[str]
) -> list["gx.Exogenous"]:
    """One for each regressor, so that each one's code shows its own lags."""
    return [
        gx.Exogenous(frame[[name]], lags=0 if own == [0] else own, forecast=name in list(forecast))
        for name, own in lags.items()
    ]


def reach(part: "gx.Exogenous", panel: pd.DataFrame) -> int:
    """How many periods after the panel can be forecast with the values that it has."""
    calendar, known = gx.Calendar.of(panel), part.frame.dropna().index
    start = calendar.shift(panel.index[-1], 1 - _nearest_lag(part))
    return int(calendar.range(start, len(known) + 1).isin(known).argmin())


def _nearest_lag(part: "gx.Exogenous") -> int:
    """A number p stands for the lags from 1 to p."""
    lags: Any = part.lags
    listed: list[int] = [int(lags > 0)] if isinstance(lags, int) else lags
    return min(listed)


def usual_horizon(parts: Sequence["gx.Exogenous"], panel: pd.DataFrame, longest: int) -> int:
    """As far as the regressors reach, up to the `longest`. Else the calendar's horizon."""
    usual = gx.Calendar.of(panel).horizon
    reaches = [max(reach(part, panel), usual if part.forecast else 0) for part in parts]
    return min(min(reaches, default=0), longest) or usual


def require_future(
    parts: Sequence["gx.Exogenous"], panel: pd.DataFrame, horizon: int, offer: str, shorter: str
) -> None:
    """`offer` says how to have a regressor forecast, and `shorter` how to set the horizon."""
    calendar = gx.Calendar.of(panel)
    for part in parts:
        _require_estimable(part, panel)
        _require_unbroken_future(part, panel, horizon)
    reaches = [(part, reach(part, panel)) for part in parts if not part.forecast]
    if not (short := [(part, steps) for part, steps in reaches if steps < horizon]):
        return
    lacks = []
    for part, _ in short:
        needed = calendar.range(panel.index[0], len(panel) + horizon - _nearest_lag(part))
        known = needed.isin(part.frame.dropna().index)
        # The gaps within the data are another matter.
        ahead = (needed > panel.index[-1]) | (known[::-1].cumsum()[::-1] == 0)
        missing = needed[~known & (ahead if (ahead & ~known).any() else True)]
        lacks.append(f'"{names_of(part.frame)[0]}" has no value for {_spans(missing, calendar)}')
    steps = min(steps for _, steps in short)
    raise gx.InputError(
        f"Regressor {'; '.join(lacks)}, which the forecast needs. Add rows for those "
        f"{calendar.units}, with only the regressors filled in; "
        + (f"or {shorter} {steps}; " if steps else "")
        + f"or {offer}, and the intervals will allow for that."
    )


def _require_estimable(part: "gx.Exogenous", panel: pd.DataFrame) -> None:
    calendar, name, lags = gx.Calendar.of(panel), names_of(part.frame)[0], part.lags
    farthest: Any = max(lags) if isinstance(lags, Sequence) else lags
    frame = part.frame.dropna(how="all")
    past = frame[frame.index <= calendar.shift(panel.index[-1], -farthest)]
    if past.empty:
        at, shorter = (f" at lag {farthest}", ", or give shorter lags") if farthest else ("", "")
        raise gx.InputError(
            f'Regressor "{name}" starts in {frame.index[0]}, so{at} it explains none of the data '
            f"({span_name(panel.index)}). Add its earlier values{shorter}."
        )
    used = frame[frame.index <= panel.index[-1]]
    if len(used) > 1 and (used.nunique() <= 1).all():
        raise gx.InputError(
            f'Regressor "{name}" does not change from {span_name(used.index)}, so its effect '
            f"cannot be estimated. Leave it out, or add {calendar.units} in which it varies."
        )


def _require_unbroken_future(part: "gx.Exogenous", panel: pd.DataFrame, horizon: int) -> None:
    """A regressor is forecast only from its last value on."""
    calendar, frame = gx.Calendar.of(panel), part.frame
    first = calendar.shift(panel.index[-1], 1)
    needed = calendar.range(first, max(horizon - _nearest_lag(part), 0))
    holes = (frame.isna() & frame.bfill().notna()).any(axis=1)
    if len(empty := needed[needed.isin(holes.index[holes])]):
        raise gx.InputError(
            f'Regressor "{names_of(frame)[0]}" has no value for {_spans(empty, calendar)}, which '
            "the forecast needs, though it has later ones. Fill in the gap."
        )


def _spans(periods: pd.Index, calendar: "gx.Calendar") -> str:
    whole = len(periods) > 2 and calendar.range(periods[0], len(periods)).equals(periods)
    return f"{periods[0]} to {periods[-1]}" if whole else listing(periods)


def completed(frame: pd.DataFrame, periods: pd.Index, train_end: Any) -> pd.DataFrame:
    """With estimates in the gaps among the `periods`. A dummy's value cannot be guessed."""
    frame, names = frame.copy(), []
    for position, (name, _) in enumerate(frame.columns):
        values = frame.iloc[:, position].reindex(periods)
        values = values.loc[values.first_valid_index() : values.last_valid_index()]
        if values.nunique() > 2 and values.isna().any():
            end = train_end if values.index[0] < train_end < values.index[-1] else None
            # Otherwise the model names the periods that it lacks.
            with suppress(gx.InputError):
                filled = gx.fill_gaps(values.to_frame("regressor"), train_end=end)
                frame.iloc[frame.index.get_indexer(values.index), position] = filled.iloc[:, 0]
                names.append(f'"{name}"')
    if names:
        units, names = gx.Calendar.of(periods).units, [*dict.fromkeys(names)]
        warn(f"Estimates stand in for the empty {units} of regressor {listing(names)}.")
    return frame
