"""The keys of params.yaml, with their types and defaults. docs/studies.md explains them."""

from typing import Annotated, Any, Literal

import pydantic
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    NonNegativeInt,
    PositiveInt,
    StrictBool,
    StrictInt,
)

import gstarx as gx
from gstarx_tools.messages import require_choice, suggestion
from gstarx_tools.study.schemes import SCHEMES

Month = Annotated[str, BeforeValidator(lambda value: str(gx.as_month(value)))]
# Kept as written, since only the data's calendar can read it.
Period = Annotated[str, Field(min_length=1)]
Lags = NonNegativeInt | list[PositiveInt]


def _known_scheme(name: str) -> str:
    require_choice("weight scheme", name, SCHEMES)
    return name


# A study may ask for these, although they are in no comparison by default.
INTEGRATED = ("STARIMA", "GSTARIMA", "STARIMAX", "GSTARIMAX")


def _forecast_model(name: str) -> str:
    compared = [name for name, info in gx.MODELS.items() if info.compared]
    require_choice("model", name, [*compared, *INTEGRATED])
    return name


Scheme = Annotated[str, AfterValidator(_known_scheme)]
ModelName = Annotated[str, AfterValidator(_forecast_model)]
_OR_ONE = BeforeValidator(lambda one: one if isinstance(one, list) else [one])
Words = Annotated[list[str], _OR_ONE]
SeriesNames = Annotated[list[str | tuple[str, str]], Field(min_length=1), _OR_ONE]
RegressorLags = (
    Literal["auto"]
    | Annotated[StrictInt, Field(ge=0)]
    | Annotated[list[NonNegativeInt], Field(min_length=1)]
)
Sizes = Annotated[list[PositiveInt], Field(min_length=1)]


class Section(pydantic.BaseModel):
    # A location may well be called 3578, which YAML reads as a number.
    model_config = pydantic.ConfigDict(frozen=True, coerce_numbers_to_str=True)

    @pydantic.model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, dict) else ():
            if key not in cls.model_fields:
                raise ValueError(f'Unknown key "{key}". {suggestion(key, cls.model_fields)}')
        return {} if given is None else given

    def _refuse_both(self, one: str, other: str) -> None:
        if all(key in self.model_fields_set and getattr(self, key) for key in (one, other)):
            raise ValueError(f'Give either "{one}" or "{other}", not both.')


class Data(Section):
    file: str | Annotated[list[str], Field(min_length=1)] | None = None
    bank: Literal["inflow", "outflow"] | None = None
    sheet: str | None = None
    date_column: str | None = None
    month_column: str | None = None
    year_column: str | None = None
    variable_column: str | None = None
    location_column: str | None = None
    value_columns: list[str] = []
    where: dict[str, Words] = {}
    variable: str = "value"
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    encoding: str | None = None
    missing: Words = []
    keep_totals: bool = False
    frequency: str | None = None
    aggregate: Literal["sum", "mean", "last"] | None = None
    variables: list[str] | None = None
    locations: list[str] | None = None
    start: Period | None = None
    end: Period | None = None
    unit: str = ""
    source: str = ""

    @pydantic.model_validator(mode="after")
    def _one_source(self) -> "Data":
        if (self.file is None) == (self.bank is None):
            raise ValueError('Give either "file" or "bank".')
        self._refuse_both("date_column", "month_column")
        if self.aggregate and not self.frequency:
            raise ValueError('"aggregate" needs "frequency", such as month. Add that key.')
        return self


class HolidayEntry(Section):
    name: str
    dates: list[str | tuple[str, str]] | None = None
    covers: tuple[Month, Month] | None = None
    shifts: list[int] = [0]
    weeks: list[int] = [1, 2, 3, 4]
    edges: Annotated[list[int], Field(min_length=2)] | None = None

    @pydantic.model_validator(mode="after")
    def _weeks_or_windows(self) -> "HolidayEntry":
        self._refuse_both("edges", "shifts")
        self._refuse_both("edges", "weeks")
        return self


class Wave(Section):
    period: Annotated[int | float, Field(ge=2)]
    order: PositiveInt


class Regression(Section):
    trend: bool = True
    season: StrictBool | Annotated[int, Field(ge=2)] | None = None
    months: bool | None = None
    fourier: Annotated[StrictInt, Field(ge=0)] | list[Wave] | None = None
    regimes: list[tuple[Period, Period | None]] = []
    regime_slopes: bool = True
    holidays: list[HolidayEntry] = []
    box_cox: float | dict[str, float] | None = None
    power: float | dict[str, float] | None = None
    difference: NonNegativeInt | dict[str, NonNegativeInt] = 0
    seasonal_difference: NonNegativeInt | dict[str, NonNegativeInt] = 0
    difference_regressors: bool = True

    @pydantic.model_validator(mode="after")
    def _one_transform(self) -> "Regression":
        if self.box_cox is not None and self.power is not None:
            raise ValueError('Give either "box_cox" or "power", not both.')
        return self


class Regressors(Section):
    series: Words = []
    file: Words = []
    lags: RegressorLags | dict[str, RegressorLags] = "auto"
    forecast: StrictBool | Words = False

    @pydantic.model_validator(mode="after")
    def _names_some(self) -> "Regressors":
        if self.model_fields_set and not (self.series or self.file):
            raise ValueError('Name the regressors under "series", or their "file".')
        return self


class StepEntry(Section):
    start: Period
    series: SeriesNames | None = None
    name: Annotated[str, Field(min_length=1)] | None = None


class PulseEntry(StepEntry):
    end: Period | None = None
    decay: Annotated[float, Field(ge=0, lt=1)] = 0.0


class Interventions(Section):
    steps: list[StepEntry] = []
    pulses: list[PulseEntry] = []
    find: bool = False


class Order(Section):
    ar: Lags = 0
    d: NonNegativeInt = 0
    ma: Lags = 0
    seasonal_ar: Lags = 0
    seasonal_d: NonNegativeInt = 0
    seasonal_ma: Lags = 0
    season: Annotated[int, Field(ge=2)] | None = None


class Arimax(Section):
    method: Literal["two_stage", "joint"] = "two_stage"
    order: Order | None = None
    orders: dict[str, dict[str, Order]] = {}


class SpaceTime(Section):
    weights: Annotated[list[Scheme], Field(min_length=1)] = ["uniform", "correlation"]
    distances: dict[str, dict[str, float]] | None = None
    coordinates: dict[str, tuple[float, float]] | str | None = None
    distance_bands: list[float] | None = None
    shapes: str | None = None
    shape_name: str | None = None
    contiguity: Literal["queen", "rook"] | None = None
    islands: Literal["nearest", "alone"] | None = None
    nearest: PositiveInt | None = None
    neighbours: dict[str, list[str]] | None = None
    matrix: dict[str, dict[str, float]] | None = None
    gstarx_lags: Lags | Literal["auto"] = "auto"
    mgstarx_lags: Lags | Literal["auto"] = 1
    ma_lags: Lags | Literal["auto"] = 0
    spatial_order: PositiveInt = 1
    method: Literal["ols", "sur", "ml"] = "sur"
    covariance: Literal["sample", "shrunk"] = "sample"
    criterion: Literal["aic", "bic"] = "aic"
    prune_at: Annotated[float, Field(gt=0, lt=1)] | None = None

    @pydantic.model_validator(mode="after")
    def _schemes_have_their_tables(self) -> "SpaceTime":
        if len(set(self.weights)) < len(self.weights):
            raise ValueError('"weights" names a scheme twice. Keep one.')
        for key in ("shape_name", "contiguity", "islands"):
            if getattr(self, key) and not self.shapes:
                raise ValueError(f'"{key}" needs "shapes". Add that key.')
        # Shapes add their scheme to the default weights.
        added = self.shapes and "weights" not in self.model_fields_set
        if "nearest" in self.weights and not self.nearest:
            raise ValueError('The nearest weights need "nearest", such as 3. Add that key.')
        if self.nearest and not ("nearest" in self.weights or added):
            raise ValueError('"nearest" is given but not used. Add nearest to "weights".')
        by_borders = not self.nearest if added else "neighbours" in self.weights
        if (self.contiguity or self.islands) and (self.neighbours or not by_borders):
            raise ValueError(
                '"contiguity" and "islands" are for neighbours that come from the shapes. Add '
                'neighbours to "weights", and give no list of "neighbours".'
            )
        # The maps use these, whatever the weights.
        used = {"coordinates", "shapes"}
        used |= {key for name in self.weights for key in SCHEMES[name].keys}
        for name, scheme in SCHEMES.items():
            given = [key for key in scheme.keys if getattr(self, key)]
            if name in self.weights and scheme.keys and not given and not scheme.takes_points:
                keys = " or ".join(f'"{key}"' for key in scheme.keys)
                raise ValueError(f"The {name} weights need {keys}. Add that key.")
            if given and given[0] not in used:
                raise ValueError(f'"{given[0]}" is given but not used. Add {name} to "weights".')
        return self


class Hybrids(Section):
    hidden: Sizes = [1, 2, 3, 4, 5, 10, 15]
    dnn_hidden: Sizes = [1, 2, 3, 4, 5]
    seed: NonNegativeInt = 0
    compared_seeds: Annotated[int, Field(ge=2)] = 10
    restarts: PositiveInt = 5
    validation: PositiveInt | None = None
    weight_decay: Annotated[float, Field(ge=0)] | None = None
    max_iterations: PositiveInt = 200
    patience: PositiveInt = 20
    scalings: Annotated[list[Literal["standard", "range"]], Field(min_length=1)] = [
        "standard",
        "range",
    ]


class Auto(Section):
    working_days: str | None = None
    ignore: list[tuple[Period, Period | None]] = []
    interventions: bool = True


class Backtest(Section):
    origins: list[Period] | None = None
    horizon: PositiveInt | None = None
    future_regressors: Literal["known", "forecast"] = "known"


class Suspect(Section):
    periods: list[Period] = []
    months: list[Period] = []
    variables: list[str] | None = None
    locations: list[str] | None = None
    reason: str = ""

    @pydantic.model_validator(mode="after")
    def _says_when(self) -> "Suspect":
        self._refuse_both("periods", "months")
        if not (self.periods or self.months):
            raise ValueError('List the suspect "periods" or "months".')
        return self


class Forecast(Section):
    horizon: PositiveInt | None = None
    models: Annotated[list[ModelName], Field(min_length=1)] = ["TSR", "ARIMAX", "GSTARX", "MGSTARX"]
    keep_last: bool = False


class StudySettings(Section):
    title: str = ""
    about: str = ""
    data: Data
    train_end: Period
    test_horizon: PositiveInt | None = None
    regression: Regression = Regression()
    regressors: Regressors = Regressors()
    interventions: Interventions = Interventions()
    arimax: Arimax = Arimax()
    space_time: SpaceTime = SpaceTime()
    hybrids: Hybrids = Hybrids()
    auto: Auto = Auto()
    backtest: Backtest = Backtest()
    suspect: list[Suspect] = []
    forecast: Forecast = Forecast()


class Simulation(Section):
    seed: NonNegativeInt = 0
    months: Annotated[int, Field(ge=48)] = 216
    test_months: PositiveInt = 240
    replications: Annotated[int, Field(ge=2)] = 10
    hidden: Sizes = list(range(1, 11))
    estimator_replications: Annotated[int, Field(ge=2)] = 500
    estimator_months: Annotated[list[Annotated[int, Field(ge=20)]], Field(min_length=1)] = [
        30,
        60,
        120,
        240,
    ]
    variable_replications: Annotated[int, Field(ge=2)] = 20
    ma_replications: Annotated[int, Field(ge=2)] = 30
    trial_replications: Annotated[int, Field(ge=2)] = 100
    # The panels start in 2000, and the dates of Eid al-Fitr end in 2060.
    trial_months: Annotated[list[Annotated[int, Field(ge=48, le=600)]], Field(min_length=1)] = [
        48,
        72,
        216,
    ]


class Params(Section):
    language: Literal["en", "id"] = "en"
    simulation: Simulation = Simulation()
    studies: Annotated[dict[str, StudySettings], Field(min_length=1)]
