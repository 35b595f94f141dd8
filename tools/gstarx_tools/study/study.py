"""A study: a panel, its split, and the models that params.yaml specifies for it."""

import itertools
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import pandas as pd

import gstarx as gx
from gstarx_tools.messages import require_choice, series_name
from gstarx_tools.study.schemes import SCHEMES
from gstarx_tools.study.settings import HolidayEntry, StudySettings
from gstarx_tools.study.sources import suspect_cells

NO_NEIGHBOURS, NO_POOLING = "GSTARX without neighbours", "Auto without pooling"
_OWN_LAGS, _FIXED_LAGS = "Own lags by OLS", "Own lags 1, 2, 12 by {}"
_REPAIRED_ALONE, _REPAIRED_OWN_LAGS = f"Repaired {NO_NEIGHBOURS}", "Repaired own lags by OLS"
# Back-tested beside a study's models, but never ranked.
CONTROLS = (
    NO_NEIGHBOURS,
    _OWN_LAGS,
    *(_FIXED_LAGS.format(method) for method in ("SUR", "ML", "OLS")),
    _REPAIRED_ALONE,
    _REPAIRED_OWN_LAGS,
    NO_POOLING,
)
_MONTHS_FOR_LAG_12 = 48
_SINGLE_SERIES, _SPACE_TIME = ("TSR", "ARIMAX"), ("GSTARX", "MGSTARX")


class Study:
    def __init__(self, name: str, settings: StudySettings, panel: pd.DataFrame) -> None:
        self.name, self.settings = name, settings
        self.title, self.unit = settings.title or name, settings.data.unit
        self.estimated = panel.isna()
        self.panel = self._completed(panel) if self.estimated.any(axis=None) else panel
        self.train, self.test = gx.split(self.panel, settings.train_end)
        self.listed = suspect_cells(panel, settings.suspect)
        self.suspect = self.listed | self.estimated
        # The series that the chapters work through in full.
        self.example = panel.columns[0]
        self.variables = list(panel.columns.unique("variable"))
        self.has_neighbours = len(self.variables) < panel.shape[1]

    def _completed(self, panel: pd.DataFrame) -> pd.DataFrame:
        """With estimates in the empty cells. Those of training owe nothing to the test months."""
        late = panel.columns[panel.iloc[0].isna()]
        if len(late):
            key = late[0]
            raise gx.InputError(
                f"Series {series_name(key)} has no value in {panel.index[0]}, and a study needs "
                "all series from its first month. Set data.start to "
                f"{panel[key].first_valid_index() or 'a later month'}, or leave the series out "
                "with data.variables or data.locations."
            )
        return gx.fill_gaps(panel, self.regression, train_end=self.settings.train_end)

    @cached_property
    def holidays(self) -> list["gx.HolidayWeeks"]:
        return [
            gx.HolidayWeeks(_holiday(entry), shifts=entry.shifts, weeks=entry.weeks)
            for entry in self.settings.regression.holidays
        ]

    @cached_property
    def regression(self) -> "gx.TSR":
        options = self.settings.regression
        regressors: list[gx.Regressor] = [] if options.months else [gx.Intercept()]
        if options.trend:
            regressors.append(gx.Trend())
        if options.regimes:
            regressors.append(gx.Regimes(options.regimes, slopes=options.regime_slopes))
        if options.months:
            regressors.append(gx.Months())
        return gx.TSR(
            *regressors,
            *self.holidays,
            transform=_powers(gx.BoxCox, options.box_cox) or _powers(gx.Power, options.power),
            difference=options.difference,
            seasonal_difference=options.seasonal_difference,
            difference_regressors=options.difference_regressors,
        )

    @cached_property
    def weights(self) -> list["gx.Weights"]:
        options = self.settings.space_time
        return [SCHEMES[name].build(options) for name in options.weights]

    @cached_property
    def models(self) -> dict[str, "gx.Model"]:
        """By name, every compared model of the registry that applies to these series."""
        return {name: self.model(name) for name in self._compared}

    def model(self, name: str, options: dict[str, dict[str, Any]] | None = None) -> "gx.Model":
        return gx.MODELS[name].build(
            self.train,
            holidays=list(dict.fromkeys(entry.calendar for entry in self.holidays)),
            working_days=self.settings.auto.working_days,
            regression=self.regression,
            options=options or self.options,
        )

    @cached_property
    def collinear(self) -> str:
        """Why chapter 4 cannot fit its models although the panel has the series for them."""
        return collinear_note(self.train, _SPACE_TIME)

    @cached_property
    def _compared(self) -> list[str]:
        infos = gx.MODELS.values()
        return [info.name for info in infos if info.compared and not info.lacks(self.train)]

    @property
    def hybrids(self) -> dict[str, "gx.Model"]:
        return {name: model for name, model in self.models.items() if gx.MODELS[name].has_network}

    @property
    def chapter_models(self) -> dict[str, "gx.Model"]:
        """Those that chapters 2 to 5 fit."""
        names = _SINGLE_SERIES if self.collinear else _SINGLE_SERIES + _SPACE_TIME
        linear = {name: self.models[name] for name in names if name in self.models}
        return linear | self.hybrids

    @property
    def added_models(self) -> dict[str, "gx.Model"]:
        """Those that first appear in the comparison, such as the baselines and Auto."""
        taught = self.chapter_models
        return {name: model for name, model in self.models.items() if name not in taught}

    @cached_property
    def backtest_models(self) -> dict[str, "gx.Model"]:
        """Given orders and lags may owe something to later months, so these choose their own.

        The controls follow them, as in chapter 6.
        """
        options: dict[str, dict[str, Any]] = self.options | {
            "arima": self.options["arima"] | {"order": None},
            "GSTARX": {"lags": "auto"},
            "MGSTARX": {"lags": "auto"},
        }
        models: dict[str, Any] = {name: self.model(name, options) for name in self._compared}
        return models | self._controls(models) if "GSTARX" in models else models

    def _controls(self, models: dict[str, Any]) -> dict[str, "gx.Model"]:
        """They lack the other locations' terms. One alone might be too easy to beat."""
        alone = models["GSTARX"].with_options(spatial_order=0, weights=gx.Uniform())
        by_ols = alone.with_options(method="ols")
        controls = {NO_NEIGHBOURS: alone, _OWN_LAGS: by_ols}
        if self.origins and len(self.train.loc[: self.origins[0]]) >= _MONTHS_FOR_LAG_12:
            for model in (alone, by_ols):
                name = _FIXED_LAGS.format(model.method.upper())
                controls[name] = model.with_options(lags=[1, 2, 12])
        return controls | {
            _REPAIRED_ALONE: gx.Repaired(alone),
            _REPAIRED_OWN_LAGS: gx.Repaired(by_ols),
            NO_POOLING: models["Auto"].with_options(without="pooling"),
        }

    @cached_property
    def origins(self) -> list[pd.Period]:
        """Of the back-tests, which end within the training months. Short data may leave none."""
        options = self.settings.backtest
        if options.origins == []:
            return []
        try:
            return gx.backtest_origins(self.train, options.horizon, options.origins)
        except gx.InputError as error:
            raise gx.InputError(
                f"backtest.origins: back-tests must lie within the training months. {error}"
            ) from None

    @cached_property
    def training(self) -> "gx.Training":
        options = self.settings.hybrids.model_dump(
            exclude={"hidden", "dnn_hidden", "compared_seeds"}
        )
        return gx.Training(**options)

    @cached_property
    def options(self) -> dict[str, dict[str, Any]]:
        """The models' arguments by family or name, as the registry takes them."""
        space_time, networks = self.settings.space_time, self.settings.hybrids
        shared = space_time.model_dump(
            include={"spatial_order", "method", "covariance", "criterion", "prune_at"}
        )
        layers = list(itertools.product(networks.dnn_hidden, repeat=2))
        return {
            "arima": {"order": self.orders or None, "method": self.settings.arimax.method},
            "space_time": shared | {"weights": self.weights},
            "GSTARX": {"lags": space_time.gstarx_lags},
            "MGSTARX": {"lags": space_time.mgstarx_lags},
            "recurrent": {"hidden": networks.hidden, "training": self.training},
            "deep": {"hidden": layers, "training": self.training},
        }

    @property
    def forecast_models(self) -> dict[str, "gx.Model"]:
        names = [name for name in self.settings.forecast.models if name in self.models]
        if not names:
            raise gx.InputError("None of forecast.models applies to this study. Add TSR.")
        return {name: self.models[name] for name in names}

    @cached_property
    def orders(self) -> dict[Any, "gx.ARIMAOrder"]:
        options = self.settings.arimax
        given = dict.fromkeys(self.panel.columns, options.order)
        for variable, by_location in options.orders.items():
            require_choice("variable in arimax.orders", variable, self.variables)
            for location, order in by_location.items():
                require_choice("location in arimax.orders", location, self.panel[variable].columns)
                given[variable, location] = order
        return {key: gx.ARIMAOrder(**order.model_dump()) for key, order in given.items() if order}


def collinear_note(train: pd.DataFrame, names: Iterable[str]) -> str:
    """Of these models, the ones that only the series' values rule out, and why. Empty if none."""
    # One month has all the series, and nothing to be collinear in.
    infos = [gx.MODELS[name] for name in names if not gx.MODELS[name].lacks(train.head(1))]
    needs = {info.name: need for info in infos if (need := info.lacks(train))}
    if not needs:
        return ""
    return (
        f"{', '.join(needs)} would need {next(iter(needs.values()))}. To fit a system, drop the "
        "totals and copies from the data."
    )


def _holiday(entry: HolidayEntry) -> "gx.Holiday":
    if entry.dates is not None:
        return gx.Holiday(entry.name, entry.dates, covers=entry.covers)
    if entry.covers:
        raise gx.InputError(
            f'Holiday "{entry.name}" has "covers" but no "dates". Add or remove one.'
        )
    return gx.Holiday.named(entry.name)


def _powers(kind: type["gx.Power"], exponent: float | dict[str, float] | None) -> Any:
    if isinstance(exponent, dict):
        return {name: kind(value) for name, value in exponent.items()}
    return None if exponent is None else kind(exponent)
