"""What explains a study's series beyond the calendar: regressors, steps and pulses."""

from functools import cached_property
from typing import Any

import pandas as pd

import gstarx as gx
from gstarx_tools.messages import collecting_warnings, spelt
from gstarx_tools.study import regressor_section as regressors
from gstarx_tools.study.intervention_section import (
    Intervention,
    as_entries,
    build_intervention,
    build_stretch,
    from_entries,
    in_words,
)
from gstarx_tools.study.settings import StudySettings


class Explanations:
    """Lags and shocks that are not given are found in the training periods, or were `chosen`."""

    def __init__(
        self,
        settings: StudySettings,
        panel: pd.DataFrame,
        train_end: Any,
        of_calendar: "gx.TSR",
        frame: pd.DataFrame | None = None,
        chosen: dict[str, Any] | None = None,
    ) -> None:
        self._settings, self._panel, self._train_end = settings, panel, train_end
        self._calendar, self._of_calendar = gx.Calendar.of(panel), of_calendar
        self.names, self._stored = regressors.names_of(frame), chosen
        self.as_read = self.frame = frame
        if frame is not None:
            self.as_read = regressors.at_locations(frame, panel, "data.locations")
            self.frame = regressors.completed(self.as_read, panel.index, train_end)
            self._require_start(self.frame)
        section = settings.regressors
        self._lags = regressors.lags_by_name(section.lags, self.names, "auto", "regressors.lags")
        self._forecast = self.names if section.forecast is True else []
        if isinstance(section.forecast, list):
            key = "regressor in regressors.forecast"
            self._forecast = [spelt(key, name, self.names) for name in section.forecast]
        self._given = [
            build_intervention(entry.model_dump(), panel, f"params.yaml, interventions.{kind}")
            for kind in ("steps", "pulses")
            for entry in getattr(settings.interventions, kind)
        ]
        self._ignored = [
            build_stretch(first, last, panel, "params.yaml, auto.ignore")
            for first, last in settings.auto.ignore
        ]

    def _require_start(self, frame: pd.DataFrame) -> None:
        for name in self.names:
            start, first = frame[[name]].notna().idxmax().max(), self._panel.index[0]
            if start > first:
                later = start <= self._panel.index[-1]
                raise gx.InputError(
                    f'Regressor "{name}" starts in {start}, and the data in {first}. Add its '
                    + (
                        f"earlier values, or set data.start to {start}."
                        if later
                        else "past values."
                    )
                )

    def given(self, last: Any) -> list[Intervention]:
        """The steps and pulses that have begun by then."""
        return [part for part in dict.fromkeys(self._given) if self._has_begun(part.start, last)]

    def _has_begun(self, start: Any, last: Any) -> bool:
        return bool(self._calendar.period(start, last=False) <= last)

    def regression(self, last: Any) -> "gx.TSR":
        """For a fit that ends in that period."""
        return self._joined([*self.exogenous, *self.given(last), *self.found])

    def for_auto(self, last: Any) -> dict[str, Any]:
        """Auto finds shocks by itself, so it gets only what the user has said."""
        given = self.given(last) if self._settings.auto.interventions else []
        ignored = [stretch for stretch in self._ignored if self._has_begun(stretch[0], last)]
        return {"regressors": [*self.exogenous, *given], "ignore": ignored}

    @cached_property
    def exogenous(self) -> list["gx.Exogenous"]:
        return self._with_lags(self.found_lags)

    @property
    def found_lags(self) -> dict[str, list[int]]:
        return dict(self.chosen["lags"])

    @cached_property
    def found(self) -> list[Intervention]:
        return from_entries(self.chosen["interventions"])

    @cached_property
    def chosen(self) -> dict[str, Any]:
        """In plain values, which a stage can store."""
        if self._stored is not None:
            return self._stored
        lags = {name: [0] for name in self.names if self._lags[name] == "auto"}
        found = self._shocks(lags)
        if lags and self.frame is not None:
            regression = self._joined([*self.given(self._train_end), *found])
            train = self._panel.loc[: self._train_end]
            with collecting_warnings():
                train = gx.fill_gaps(train, regression)
            before, lags = lags, regressors.found_lags(train, self.frame[[*lags]], regression)
            # What looked like a shock may be a regressor's delayed effect.
            found = self._shocks(lags) if found and lags != before else found
        return {"lags": lags, "interventions": as_entries(found)}

    def _shocks(self, lags: dict[str, list[int]]) -> list[Intervention]:
        if not self._settings.interventions.find:
            return []
        regression = self._joined([*self._with_lags(lags), *self.given(self._train_end)])
        return list(gx.find_interventions(self._panel.loc[: self._train_end], regression))

    def _with_lags(self, found: dict[str, list[int]]) -> list["gx.Exogenous"]:
        if self.frame is None:
            return []
        return regressors.build_exogenous(self.frame, self._lags | found, self._forecast)

    def _joined(self, parts: list[Any]) -> "gx.TSR":
        usual = self._of_calendar
        return usual.with_options(regressors=[*usual.regressors, *parts]) if parts else usual

    def usual_horizon(self) -> int:
        parts = self.exogenous if self.names else []
        return regressors.usual_horizon(parts, self._panel, self._calendar.horizon)

    def require_future(self, horizon: int) -> None:
        offer = "set regressors.forecast to true in params.yaml"
        regressors.require_future(
            self.exogenous, self._panel, horizon, offer, "set forecast.horizon to"
        )

    def notes(self) -> list[str]:
        units = self._calendar.units
        notes = regressors.lag_notes(self.found_lags, f"training {units}")
        begun = self.given(self._train_end)
        if late := [in_words(part) for part in self._given if part not in begun]:
            notes.append(
                f"Only chapter 7 allows for what begins in the test {units}: {'; '.join(late)}."
            )
        if self.found:
            notes.append(
                f"The training {units} hold a large shock. The regression allows for it with "
                f"{'; '.join(map(in_words, self.found))}. Auto finds such events by itself."
            )
        return notes
