"""A study: a panel, its split, and the models that params.yaml specifies for it."""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

import gstarx as gx
from gstarx.analysis.backtesting import as_origins
from gstarx.analysis.repair import fill_gaps
from gstarx.data.panel import series_name, variables_of
from gstarx.errors import GstarxError, InputError, require_choice, warn
from gstarx.models.regression.regressors import Regressor
from gstarx.models.space_time.weights import Weights
from gstarx.parallel import ClusterError
from gstarx.study.settings import HolidayEntry, StudySettings
from gstarx.study.sources import suspect_cells

# For the origins that a study does not give.
_YEARLY_ORIGINS, _FEWEST_TRAINING_MONTHS = 3, 36
NO_NEIGHBOURS, NO_POOLING = "GSTARX without neighbours", "Auto without pooling"
CONTROLS = (NO_NEIGHBOURS, NO_POOLING)


class Study:
    def __init__(
        self, name: str, settings: StudySettings, panel: pd.DataFrame, *, progress: bool = False
    ) -> None:
        self._progress = progress
        self.name, self.settings = name, settings
        self.title, self.unit = settings.title or name, settings.data.unit
        self.estimated = panel.isna()
        self.panel = self._completed(panel) if self.estimated.any(axis=None) else panel
        self.train, self.test = gx.split(self.panel, settings.train_end)
        self.listed = suspect_cells(panel, settings.suspect)
        self.suspect = self.listed | self.estimated
        # The series that the chapters work through in full.
        self.example = panel.columns[0]
        self.variables = variables_of(panel)
        self.has_neighbours = len(self.variables) < panel.shape[1]

    def _completed(self, panel: pd.DataFrame) -> pd.DataFrame:
        """With estimates in the empty cells. Those of training owe nothing to the test months."""
        for key in panel.columns[panel.iloc[0].isna()][:1]:
            raise InputError(
                f"Series {series_name(key)} has no value in {panel.index[0]}, and a study needs "
                "all series from its first month. Set data.start to "
                f"{panel[key].first_valid_index() or 'a later month'}, or leave the series out "
                "with data.variables or data.locations."
            )
        train, _ = gx.split(panel.fillna(0), self.settings.train_end)
        known, _ = fill_gaps(panel.loc[train.index], self.regression)
        return fill_gaps(panel.fillna(known), self.regression)[0]

    @cached_property
    def holidays(self) -> list["gx.HolidayWeeks"]:
        return [
            gx.HolidayWeeks(_holiday(entry), shifts=entry.shifts, weeks=entry.weeks)
            for entry in self.settings.regression.holidays
        ]

    @cached_property
    def regression(self) -> "gx.TSR":
        options = self.settings.regression
        regressors: list[Regressor] = [] if options.months else [gx.Intercept()]
        regressors += [gx.Trend()] * options.trend
        regressors += [gx.Regimes(options.regimes, slopes=options.regime_slopes)] * bool(
            options.regimes
        )
        regressors += [gx.Months()] * options.months
        return gx.TSR(
            *regressors,
            *self.holidays,
            transform=_powers(gx.BoxCox, options.box_cox) or _powers(gx.Power, options.power),
            difference=options.difference,
            seasonal_difference=options.seasonal_difference,
            difference_regressors=options.difference_regressors,
        )

    @cached_property
    def weights(self) -> list[Weights]:
        options = self.settings.space_time
        bands = options.distance_bands or [np.inf]
        builders: dict[str, Callable[[], Weights]] = {
            "uniform": gx.Uniform,
            "correlation": gx.CrossCorrelation,
            "signed_correlation": lambda: gx.CrossCorrelation(signed=True),
            "neighbours": lambda: gx.Neighbours(options.neighbours or {}),
            "matrix": lambda: gx.WeightMatrix(options.matrix or {}),
            "distance": lambda: (
                gx.InverseDistance(options.distances, bands=bands)
                if options.distances
                else gx.InverseDistance.from_coordinates(options.coordinates or {}, bands=bands)
            ),
        }
        return [builders[scheme]() for scheme in options.weights]

    @cached_property
    def models(self) -> dict[str, "gx.Model"]:
        """By name. With one variable the multivariate models equal the others, and are left out."""
        return self.thesis_models | self.added_models

    @cached_property
    def thesis_models(self) -> dict[str, "gx.Model"]:
        options = self.settings.space_time
        return self._thesis_models(self._orders(), options.gstarx_lags, options.mgstarx_lags)

    @cached_property
    def added_models(self) -> dict[str, "gx.Model"]:
        """The baselines and Auto."""
        joint = [gx.VAR(self.regression)] if self.panel.shape[1] > 1 else []
        models = [*joint, gx.SeasonalNaive(), gx.ETS(), self.auto()]
        return {model.name: model for model in models}

    @cached_property
    def backtest_models(self) -> dict[str, "gx.Model"]:
        """Given orders and lags may owe something to later months, so these choose their own.

        Two controls differ from their models only in knowing nothing of the other locations.
        """
        models: dict[str, Any] = self._thesis_models(None, "auto", "auto") | self.added_models
        if not self.has_neighbours:
            return models
        return models | {
            NO_NEIGHBOURS: replace(models["GSTARX"], spatial_order=0, weights=gx.Uniform()),
            NO_POOLING: self.auto("pooling"),
        }

    @cached_property
    def origins(self) -> list[pd.Period]:
        """Of the back-tests, which end within the training months. Short data may leave none."""
        options, months = self.settings.backtest, self.train.index
        if options.origins is None:
            lengths = range(len(months) - options.horizon, _FEWEST_TRAINING_MONTHS - 1, -12)
            return sorted(months[length - 1] for length in lengths[:_YEARLY_ORIGINS])
        try:
            return as_origins(options.origins, options.horizon, months) if options.origins else []
        except InputError as error:
            raise InputError(
                f"backtest.origins: back-tests must lie within the training months. {error}"
            ) from None

    def auto(self, *without: str) -> "gx.Auto":
        return gx.Auto(
            holidays=list(dict.fromkeys(entry.calendar for entry in self.holidays)),
            working_days=self.settings.auto.working_days,
            without=without,
        )

    def _thesis_models(
        self, orders: Any, gstarx_lags: Any, mgstarx_lags: Any
    ) -> dict[str, "gx.Model"]:
        options = self.settings.space_time
        shared = options.model_dump(
            include={"spatial_order", "method", "covariance", "criterion", "prune_at"}
        )
        shared["weights"] = self.weights
        arimax = gx.ARIMAX(self.regression, order=orders, method=self.settings.arimax.method)
        space_time = [gx.GSTARX(self.regression, lags=gstarx_lags, **shared)] * self.has_neighbours
        if space_time and len(self.variables) > 1:
            space_time.append(gx.MGSTARX(self.regression, lags=mgstarx_lags, **shared))
        models = [self.regression, arimax, *space_time, *self._hybrids(arimax, space_time)]
        return {model.name: model for model in models}

    @property
    def hybrids(self) -> dict[str, "gx.Model"]:
        return {
            name: model for name, model in self.thesis_models.items() if hasattr(model, "training")
        }

    def _hybrids(self, arimax: "gx.ARIMAX", space_time: list["gx.GSTARX"]) -> list["gx.Model"]:
        options = self.settings.hybrids
        shared = options.model_dump(exclude={"hidden", "dnn_hidden", "compared_seeds"})
        training = gx.Training(**shared, progress=self._progress)
        pairs = list(itertools.product(options.dnn_hidden, repeat=2))
        return [
            *(
                network(linear, hidden=options.hidden, training=training)
                for linear in space_time
                for network in (gx.ERNN, gx.JRNN)
            ),
            gx.DNN(self.regression, hidden=pairs, training=training),
            gx.ARIMAX_DNN(arimax, hidden=pairs, training=training),
        ]

    @property
    def forecast_models(self) -> dict[str, "gx.Model"]:
        names = [name for name in self.settings.forecast.models if name in self.models]
        if not names:
            raise InputError("None of forecast.models applies to this study. Add TSR.")
        return {name: self.models[name] for name in names}

    def _orders(self) -> dict[Any, "gx.ARIMAOrder"]:
        options = self.settings.arimax
        given = dict.fromkeys(self.panel.columns, options.order)
        for variable, by_location in options.orders.items():
            require_choice("variable in arimax.orders", variable, self.variables)
            for location, order in by_location.items():
                require_choice("location in arimax.orders", location, self.panel[variable].columns)
                given[variable, location] = order
        return {key: gx.ARIMAOrder(**order.model_dump()) for key, order in given.items() if order}


def fit_each(
    models: Mapping[str, "gx.Model"], panel: pd.DataFrame, *, required: bool = True
) -> dict[str, Any]:
    """The fits by name, of which one is `required`. Any that fails is left out with a warning."""
    fits, errors = {}, {}
    for name, model in models.items():
        try:
            fits[name] = model.fit(panel)
        except ClusterError:
            raise
        except GstarxError as error:
            errors[name] = error
    if required and errors and not fits:
        raise next(iter(errors.values()))
    for name, failure in errors.items():
        warn(f"{name} is left out. {failure}")
    return fits


def _holiday(entry: HolidayEntry) -> "gx.Holiday":
    if entry.dates is not None:
        return gx.Holiday(entry.name, entry.dates, covers=entry.covers)
    if entry.covers:
        raise InputError(f'Holiday "{entry.name}" has "covers" but no "dates". Add or remove one.')
    return gx.Holiday.named(entry.name)


def _powers(kind: type["gx.Power"], exponent: float | dict[str, float] | None) -> Any:
    if isinstance(exponent, dict):
        return {name: kind(value) for name, value in exponent.items()}
    return None if exponent is None else kind(exponent)
