"""What `gstarx forecast` was asked for, and the model that this means for given data."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

import gstarx as gx
from gstarx.data.panel import variables_of
from gstarx.errors import InputError
from gstarx.pipeline.console import note

# SUR holds several matrices with a row and a column for each coefficient of a system.
_MOST_COEFFICIENTS = 6000
# Auto looks for a holiday's effect up to this many months after it.
_AFTERMATH = 4


@dataclass(frozen=True)
class Request:
    name: str
    horizon: int
    holidays: list["gx.Holiday"]
    country: str | None

    @property
    def is_auto(self) -> bool:
        return self.name == "Auto"

    @property
    def is_joint(self) -> bool:
        """Whether the series are fitted as one system, and so need the same months."""
        return "GSTAR" in self.name or self.name == "VAR"

    @property
    def is_for_counts(self) -> bool:
        return self.name.startswith("GSARIMA")

    @property
    def knows_holidays(self) -> bool:
        return self.name not in ("Seasonal naive", "ETS", "GSTAR", "GSARIMA")

    def first_month(self) -> pd.Period | None:
        """The earliest month for which all holidays' terms are known."""
        if not (self.holidays and self.knows_holidays):
            return None
        return max(holiday.covers[0] for holiday in self.holidays) + _AFTERMATH * self.is_auto

    def regression(self) -> "gx.TSR":
        """Every term that the model could use, whether or not the data can tell them apart."""
        return gx.TSR(gx.Trend(), gx.Months(), *self._holiday_weeks())

    def model(self, panel: pd.DataFrame) -> "gx.Model":
        """With the defaults of a study."""
        if self.is_auto:
            return gx.Auto(holidays=self.holidays, working_days=self.country)
        self._require_system(panel)
        # Only now, since Auto should not wait for pydantic and the other models to load.
        from gstarx.study.planning import plan_space_time
        from gstarx.study.settings import StudySettings
        from gstarx.study.study import Study

        # A study wants a file and test months, but its models depend on neither.
        settings: dict[str, Any] = {"data": {"file": ""}, "train_end": str(panel.index[-2])}
        spare = len(panel) - self.regression().design(panel.index).shape[1]
        if "GSTAR" in self.name:
            settings["space_time"] = plan_space_time(self._largest_system(panel), spare, note)
        study = Study("forecast", StudySettings.model_validate(settings), panel)
        study.holidays = self._holiday_weeks()
        if self.name == "GSTAR":
            options = study.settings.space_time.model_dump(include={"covariance", "criterion"})
            return gx.GSTAR(lags="auto", weights=study.weights, **options)
        counts = {"GSARIMA": gx.GSARIMA(), "GSARIMAX": gx.GSARIMAX(study.regression)}
        # As in a back-test, a week gives way if the months account for it, as March may for Nyepi.
        return (study.models | counts)[self.name]._known_at(panel.index[-1])

    def _holiday_weeks(self) -> list["gx.HolidayWeeks"]:
        return list(map(gx.HolidayWeeks, self.holidays)) if self.knows_holidays else []

    def _largest_system(self, panel: pd.DataFrame) -> int:
        """The most series that are estimated together."""
        if self.name.startswith("GSTAR"):
            return int(panel.columns.get_level_values("variable").value_counts().max())
        return panel.shape[1]

    def _require_system(self, panel: pd.DataFrame) -> None:
        variables = len(variables_of(panel))
        if self.name == "MGSTARX" and 2 * variables * panel.shape[1] > _MOST_COEFFICIENTS:
            raise InputError(
                f"MGSTARX takes up to {_MOST_COEFFICIENTS:,} coefficients, and {variables} "
                f"variables in {panel.shape[1]} series need {2 * variables * panel.shape[1]:,}. "
                "Use GSTARX, or pick some variables with --where or --value-column."
            )
        if self.name == "VAR" and panel.shape[1] == 1:
            raise InputError("VAR needs two or more series. Leave out --model, or use ARIMAX.")
        if "GSTAR" in self.name and variables == panel.shape[1]:
            raise InputError(
                f"{self.name} needs a variable at two or more locations. Leave out --model, or "
                "use ARIMAX."
            )
        if self.name.startswith("MGSTAR") and variables == 1:
            raise InputError(
                f"{self.name} needs two or more variables, and the data have one. Use "
                f"{self.name[1:]}."
            )
