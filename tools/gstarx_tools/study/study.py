"""A study: a panel, its split, and the models that params.yaml specifies for it."""

import itertools
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import pandas as pd

import gstarx as gx
from gstarx_tools.messages import require_choice, series_name
from gstarx_tools.study.explanations import Explanations
from gstarx_tools.study.intervention_section import Intervention
from gstarx_tools.study.locating import Geography
from gstarx_tools.study.regression_section import build_regression
from gstarx_tools.study.schemes import build_weights
from gstarx_tools.study.settings import INTEGRATED, StudySettings
from gstarx_tools.study.sources import period_of, suspect_cells

NO_NEIGHBOURS, NO_POOLING = "GSTARX without neighbours", "Auto without pooling"
_OWN_LAGS, _FIXED_LAGS = "Own lags by OLS", "Own lags 1, 2, {} by {}"
_REPAIRED_ALONE, _REPAIRED_OWN_LAGS = f"Repaired {NO_NEIGHBOURS}", "Repaired own lags by OLS"
# Back-tested beside a study's models, but never ranked. These are their names in monthly data.
CONTROLS = (
    NO_NEIGHBOURS,
    _OWN_LAGS,
    *(_FIXED_LAGS.format(gx.Calendar("month").season, method) for method in ("SUR", "ML", "OLS")),
    _REPAIRED_ALONE,
    _REPAIRED_OWN_LAGS,
    NO_POOLING,
)
_SEASONS_FOR_ITS_LAG = 4
_SINGLE_SERIES, _SPACE_TIME = ("TSR", "ARIMAX"), ("GSTARX", "MGSTARX")


class Study:
    """`regressors` are the values that the reader gives, and `chosen` what a stage has stored."""

    def __init__(
        self,
        name: str,
        settings: StudySettings,
        panel: pd.DataFrame,
        regressors: pd.DataFrame | None = None,
        chosen: dict[str, Any] | None = None,
        geography: Geography | None = None,
    ) -> None:
        self.geography = geography or Geography()
        self.coordinates = self.geography.coordinates
        self.name, self.calendar = name, gx.Calendar.of(panel)
        self.train_end = period_of(self.calendar, "train_end", settings.train_end)
        self.estimated = panel.isna()
        self._require_first_values(panel)
        periods, _ = gx.split(self.estimated.astype(float), self.train_end)
        of_calendar = build_regression(settings.regression, periods)
        self.explanations = Explanations(
            settings, panel, self.train_end, of_calendar, regressors, chosen
        )
        self.horizon = settings.forecast.horizon or self.explanations.usual_horizon()
        self.backtest_horizon = settings.backtest.horizon or self.calendar.horizon
        self.settings = settings.model_copy(
            update={
                "train_end": str(self.train_end),
                "forecast": settings.forecast.model_copy(update={"horizon": self.horizon}),
                "backtest": settings.backtest.model_copy(update={"horizon": self.backtest_horizon}),
            }
        )
        self.title, self.unit = settings.title or name, settings.data.unit
        self.panel = panel
        if self.estimated.any(axis=None):
            # The estimates for the training span owe nothing to the test span.
            self.panel = gx.fill_gaps(panel, self.regression, train_end=self.train_end)
        self.train, self.test = gx.split(self.panel, self.train_end)
        # How many test periods are forecast many steps ahead. None is all.
        limit = settings.test_horizon
        self.test_horizon = limit if limit and limit < len(self.test) else None
        self.listed = suspect_cells(panel, settings.suspect)
        self.suspect = self.listed | self.estimated
        # The series that the chapters work through in full.
        self.example = panel.columns[0]
        self.variables = list(panel.columns.unique("variable"))
        self.has_neighbours = len(self.variables) < panel.shape[1]

    def _require_first_values(self, panel: pd.DataFrame) -> None:
        late = panel.columns[panel.iloc[0].isna()]
        if len(late):
            key = late[0]
            raise gx.InputError(
                f"Series {series_name(key)} has no value in {panel.index[0]}, and a study needs "
                f"all series from its first {self.calendar.unit}. Set data.start to "
                f"{panel[key].first_valid_index() or f'a later {self.calendar.unit}'}, or leave "
                "the series out with data.variables or data.locations."
            )

    @cached_property
    def holidays(self) -> list["gx.HolidayWeeks | gx.HolidayWindows"]:
        kinds = gx.HolidayWeeks | gx.HolidayWindows
        return [part for part in self.regression.regressors if isinstance(part, kinds)]

    @cached_property
    def regression(self) -> "gx.TSR":
        return self.explanations.regression(self.train_end)

    @property
    def exogenous(self) -> list["gx.Exogenous"]:
        return self.explanations.exogenous

    @property
    def interventions(self) -> list[Intervention]:
        """Those of the regression: given or found, and begun in the training span."""
        return [*self.explanations.given(self.train_end), *self.found]

    @property
    def found(self) -> list[Intervention]:
        return self.explanations.found

    @property
    def regressor_names(self) -> list[str]:
        """The user's own words."""
        given = self.explanations.given(self.panel.index[-1])
        return [*self.explanations.names, *(part.name for part in given if part.name)]

    @cached_property
    def weights(self) -> list["gx.Weights"]:
        return build_weights(self.settings.space_time, lambda: self.geography.shapes)

    @property
    def shapes(self) -> Any:
        """The regions' outlines. A file of points gives only `coordinates`."""
        shapes = self.geography.shapes
        return None if shapes is None or shapes.geom_type.str.endswith("Point").any() else shapes

    @cached_property
    def models(self) -> dict[str, "gx.Model"]:
        """By name, every compared model of the registry that applies to these series."""
        return {name: self.model(name) for name in self._compared}

    def model(
        self, name: str, options: dict[str, dict[str, Any]] | None = None, *, final: bool = False
    ) -> "gx.Model":
        """The `final` one is fitted to all periods, so it knows the test span's interventions."""
        info, last = gx.MODELS[name], self.panel.index[-1] if final else self.train_end
        # The other models have them in the regression.
        own = self.explanations.for_auto(last) if info.family == "auto" else {}
        return info.build(
            self.train,
            holidays=list(dict.fromkeys(entry.calendar for entry in self.holidays)),
            working_days=self.settings.auto.working_days,
            regression=self.explanations.regression(last),
            options=options or self.options,
            **own,
        )

    @cached_property
    def collinear(self) -> str:
        """Why chapter 4 cannot fit its models although the panel has the series for them."""
        return collinear_note(self.train, _SPACE_TIME)

    @cached_property
    def _compared(self) -> list[str]:
        asked = ["GSTARIMAX"] if self.settings.space_time.ma_lags else []
        infos = [info for info in gx.MODELS.values() if info.compared or info.name in asked]
        return [info.name for info in infos if not info.lacks(self.train)]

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
        """Given orders and lags may owe something to later periods, so these choose their own.

        The controls follow them, as in chapter 6.
        """
        options: dict[str, dict[str, Any]] = self.options | {
            "arima": self.options["arima"] | {"order": None},
            "GSTARX": {"lags": "auto"},
            "MGSTARX": {"lags": "auto"},
            "GSTARIMAX": {},
        }
        models: dict[str, Any] = {name: self.model(name, options) for name in self._compared}
        return models | self._controls(models) if "GSTARX" in models else models

    def _controls(self, models: dict[str, Any]) -> dict[str, "gx.Model"]:
        """They lack the other locations' terms. One alone might be too easy to beat."""
        alone = models["GSTARX"].with_options(spatial_order=0, weights=gx.Uniform())
        by_ols = alone.with_options(method="ols")
        controls = {NO_NEIGHBOURS: alone, _OWN_LAGS: by_ols}
        season = self.calendar.season
        shortest = len(self.train.loc[: self.origins[0]]) if self.origins else 0
        if season > 2 and shortest >= _SEASONS_FOR_ITS_LAG * season:
            for model in (alone, by_ols):
                name = _FIXED_LAGS.format(season, model.method.upper())
                controls[name] = model.with_options(lags=[1, 2, season])
        controls |= {_REPAIRED_ALONE: gx.Repaired(alone), _REPAIRED_OWN_LAGS: gx.Repaired(by_ols)}
        # On days and weeks Auto pools nothing, so it would be its own control.
        if self.calendar.unit not in ("day", "working day", "week"):
            controls[NO_POOLING] = models["Auto"].with_options(without="pooling")
        return controls

    @cached_property
    def origins(self) -> list[Any]:
        """Of the back-tests, which end within the training span. Short data may leave none."""
        options = self.settings.backtest
        if options.origins == []:
            return []
        listed = options.origins and [
            period_of(self.calendar, "backtest.origins", origin) for origin in options.origins
        ]
        try:
            return gx.backtest_origins(self.train, self.backtest_horizon, listed)
        except gx.InputError as error:
            raise gx.InputError(
                f"backtest.origins: back-tests must lie within the training {self.calendar.units}. "
                f"{error}"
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
        given = {"lags": space_time.gstarx_lags, "ma_lags": space_time.ma_lags}
        layers = list(itertools.product(networks.dnn_hidden, repeat=2))
        return {
            "arima": {"order": self.orders or None, "method": self.settings.arimax.method},
            "space_time": shared | {"weights": self.weights},
            "GSTARX": {"lags": space_time.gstarx_lags},
            "MGSTARX": {"lags": space_time.mgstarx_lags},
            **dict.fromkeys(INTEGRATED, given if space_time.ma_lags else {}),
            "recurrent": {"hidden": networks.hidden, "training": self.training},
            "deep": {"hidden": layers, "training": self.training},
        }

    @property
    def forecast_models(self) -> dict[str, "gx.Model"]:
        names = [
            name for name in self.settings.forecast.models if not gx.MODELS[name].lacks(self.train)
        ]
        if not names:
            raise gx.InputError("None of forecast.models applies to this study. Add TSR.")
        return {name: self.model(name, final=True) for name in names}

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
    # One period has all the series, and nothing to be collinear in.
    infos = [gx.MODELS[name] for name in names if not gx.MODELS[name].lacks(train.head(1))]
    needs = {info.name: need for info in infos if (need := info.lacks(train))}
    if not needs:
        return ""
    return (
        f"{', '.join(needs)} would need {next(iter(needs.values()))}. To fit a system, drop the "
        "totals and copies from the data."
    )
