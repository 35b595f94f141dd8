"""What `gstarx forecast` was asked for, and the model that this means for given data."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

import gstarx as gx
from gstarx.cli.inputs import note
from gstarx.data.panel import variables_of
from gstarx.errors import InputError

# With fewer, the covariance that SUR weights by is poorly known.
_MONTHS_PER_SERIES = 4
# A system's intervals weigh each past shock of each series in each forecast of each series.
_MOST_WEIGHTS = 100_000_000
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
        from gstarx.study.settings import StudySettings
        from gstarx.study.study import Study

        # A study wants a file and test months, but its models depend on neither.
        settings: dict[str, Any] = {"data": {"file": ""}, "train_end": str(panel.index[-2])}
        spare = len(panel) - self.regression().design(panel.index).shape[1]
        if "GSTAR" in self.name and spare < _MONTHS_PER_SERIES * self._systems(panel).max():
            note(f"With so few months for so many series, {self.name} is fitted by OLS, not SUR.")
            settings["space_time"] = {"method": "ols"}
        study = Study("forecast", StudySettings.model_validate(settings), panel)
        study.holidays = self._holiday_weeks()
        if self.name == "GSTAR":
            method = study.settings.space_time.method
            return gx.GSTAR(lags="auto", weights=study.weights, method=method)
        counts = {"GSARIMA": gx.GSARIMA(), "GSARIMAX": gx.GSARIMAX(study.regression)}
        # As in a back-test, a week gives way if the months account for it, as March may for Nyepi.
        return (study.models | counts)[self.name]._known_at(panel.index[-1])

    def _holiday_weeks(self) -> list["gx.HolidayWeeks"]:
        return list(map(gx.HolidayWeeks, self.holidays)) if self.knows_holidays else []

    def _systems(self, panel: pd.DataFrame) -> pd.Series:
        """The number of series in each group that is estimated together."""
        if self.name.startswith("GSTAR"):
            return panel.columns.get_level_values("variable").value_counts()
        return pd.Series([panel.shape[1]])

    def _require_system(self, panel: pd.DataFrame) -> None:
        longest = _MOST_WEIGHTS // (len(panel) * (self._systems(panel) ** 2).sum())
        if self.is_joint and self.horizon > longest:
            raise InputError(
                f"The intervals of {self.name} would take too much memory: these data allow a "
                f"horizon of {longest}. Use fewer series or months, or leave out --model."
            )
        variables = len(variables_of(panel))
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
