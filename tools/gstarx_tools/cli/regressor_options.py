"""What the flags for regressors and interventions mean for the data that were read."""

import argparse
from collections.abc import Sequence
from typing import Any

import pandas as pd

import gstarx as gx
from gstarx_tools.cli.inputs import longest_horizon
from gstarx_tools.console import note
from gstarx_tools.messages import collecting_warnings, listing
from gstarx_tools.study import regressor_section as regressors
from gstarx_tools.study.intervention_section import (
    Intervention,
    Stretch,
    as_entries,
    build_intervention,
    build_stretch,
    in_words,
)


def values_of(options: argparse.Namespace, reading: "gx.Reading") -> pd.DataFrame | None:
    if reading.regressors is not None:
        return regressors.at_locations(reading.regressors, reading.panel, "--where")
    for name in ("regressor_lags", "forecast_regressors", "backtest_regressors"):
        if getattr(options, name, None):
            flag = name.replace("_", "-").removesuffix("s" if name == "regressor_lags" else "")
            options.refuse(f"--{flag} needs --regressor NAME or --regressors FILE")
    return None


def for_forecast(
    options: argparse.Namespace,
    reading: "gx.Reading",
    model: "gx.ModelInfo",
    horizon: int,
    holidays: list["gx.Holiday"],
) -> tuple[dict[str, Any], int]:
    """The keyword arguments for `gx.forecast_panel`, and the horizon."""
    panel, frame = reading.panel, values_of(options, reading)
    arguments: dict[str, Any] = {}
    given, ignored = _interventions(options, panel), _ignored(options, panel)
    if "regressors" not in model.takes:
        if frame is not None or given:
            note(f"{model.name} has no regression, so regressors, steps and pulses have no effect.")
    elif frame is not None or given:
        exogenous = []
        if frame is not None:
            lags = _lags(options, frame, [0])
            if unknown := [name for name in lags if lags[name] == "auto"]:
                lags |= _found_lags(panel, frame[unknown], holidays, given)
            forecast = list(lags) if options.forecast_regressors else []
            exogenous = regressors.build_exogenous(frame, lags, forecast)
            horizon = horizon_for(options, exogenous, panel, horizon)
        if given:
            note(f"{model.name} allows for {'; '.join(map(in_words, given))}.")
        arguments["regressors"] = [*exogenous, *given]
    if ignored and "ignore" in model.takes:
        spans = (f"{first} to {last or panel.index[-1]}" for first, last in ignored)
        note(f"{model.name} sets aside {listing(spans)}.")
        arguments["ignore"] = ignored
    elif ignored:
        note(f"Only Auto takes --ignore, so it has no effect on {model.name}. See --pulse.")
    return arguments, horizon


def for_report(
    options: argparse.Namespace, reading: "gx.Reading", panel: pd.DataFrame, offset: int
) -> dict[str, Any]:
    """Sections of params.yaml. The report takes `offset` off the numbers of undated periods."""

    def renumbered(period: str | None) -> str | None:
        return str(int(period) - offset) if period and offset else period

    sections: dict[str, Any] = {}
    if (frame := reading.regressors) is not None:
        lags = _lags(options, frame, "auto")
        sections["regressors"] = {"lags": lags, "forecast": options.forecast_regressors}
    sections["interventions"] = {"find": not options.no_shocks}
    for entry in as_entries(_interventions(options, panel)):
        entry |= {end: renumbered(entry[end]) for end in ("start", "end") if end in entry}
        kind = "pulses" if "decay" in entry else "steps"
        sections["interventions"].setdefault(kind, []).append(entry)
    if ignored := _ignored(options, panel):
        sections["auto"] = {"ignore": [[*map(renumbered, stretch)] for stretch in ignored]}
    return sections


def horizon_for(
    options: argparse.Namespace, parts: Sequence["gx.Exogenous"], panel: pd.DataFrame, horizon: int
) -> int:
    """`horizon` is that of the flag or the calendar. Without the flag, the regressors decide."""
    calendar = gx.Calendar.of(panel)
    if not options.horizon:
        # Rows that were added to the data were meant to be forecast. A file may run on for decades.
        longest = horizon if options.regressor_files else longest_horizon(calendar)
        if (usual := regressors.usual_horizon(parts, panel, longest)) != horizon:
            last = calendar.shift(panel.index[-1], usual)
            note(f"The forecast runs to {last}, as far as the regressors allow (see --horizon).")
        horizon = usual
    offer = "add --forecast-regressors to forecast what is missing"
    regressors.require_future(parts, panel, horizon, offer, "give --horizon")
    for part in parts:
        if part.forecast and regressors.reach(part, panel) < horizon:
            name, last = regressors.names_of(part.frame)[0], part.frame.dropna().index.max()
            note(f'Regressor "{name}" is forecast after {last}, and the intervals allow for that.')
            if part.frame.fillna(0).isin([0, 1]).all(axis=None):
                note(
                    f'"{name}" is a dummy, so its forecast is only the chance of a 1. If you know '
                    "when it is 1, add those rows; for a moving holiday, give --holiday instead."
                )
    return horizon


def _lags(options: argparse.Namespace, frame: pd.DataFrame, default: Any) -> dict[str, Any]:
    given: dict[str, Any] = {}
    for name, lags in options.regressor_lags:
        earlier = given.get(name, [])
        given[name] = "auto" if "auto" in (lags, earlier) else sorted({*earlier, *lags})
    default = given.pop("", default)
    lags = regressors.lags_by_name(given, regressors.names_of(frame), default, "--regressor-lag")
    # YAML would write a list that is used twice as a reference.
    return {name: own if own == "auto" else list(own) for name, own in lags.items()}


def _found_lags(
    panel: pd.DataFrame, frame: pd.DataFrame, holidays: list["gx.Holiday"], given: list[Any]
) -> dict[str, list[int]]:
    """In the periods that all series share, which the search needs."""
    try:
        # The forecast itself says what it leaves out and estimates.
        with collecting_warnings():
            panel = gx.within_holiday_dates(panel.loc[frame.notna().idxmax().max() :], holidays)
            panel = gx.fill_gaps(gx.common_span(panel))
            frame = regressors.completed(frame, panel.index, panel.index[-1])
        regression: Any = gx.MODELS["TSR"].build(panel, holidays=holidays, regressors=given)
    except gx.InputError as error:
        raise gx.InputError(f"--regressor-lag auto: {error} Or give the lags.") from None
    lags = regressors.found_lags(panel, frame, regression)
    for text in regressors.lag_notes(lags, "data"):
        note(text)
    return lags


def _interventions(options: argparse.Namespace, panel: pd.DataFrame) -> list[Intervention]:
    steps = [build_intervention(own, panel, "--step") for own in options.step]
    pulses = [build_intervention(own, panel, "--pulse") for own in options.pulse]
    return list(dict.fromkeys([*steps, *pulses]))


def _ignored(options: argparse.Namespace, panel: pd.DataFrame) -> list[Stretch]:
    return [build_stretch(first, last, panel, "--ignore") for first, last in options.ignore]
