"""Every model: its name, how it is built by default, what it needs and what it can do.

A model is imported when it is built, so that reading this table costs no time.
"""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from inspect import signature
from pkgutil import resolve_name
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Literal

from gstarx.errors import InputError, LeftOutWarning, as_list, require_choice, warn

if TYPE_CHECKING:
    import pandas as pd

    from gstarx.models.base import Model
    from gstarx.models.regression.tsr import TSR

Need = Literal["common_months", "two_series", "neighbours", "two_variables", "counts"]
Ability = Literal["holidays", "working_days", "gaps", "regressors", "ignore"]


@dataclass(frozen=True)
class ModelInfo:
    """One line of `MODELS`, the table of all models.

    Parameters
    ----------
    name : str
        As in tables of results.
    source : str
        Its class, as "module:name" within `gstarx.models`.
    family : str
        "regression", "arima", "space_time", "recurrent", "deep", "repaired", "counts", "baseline"
        or "auto". The models of a family take the same options.
    base : str, optional
        The model that it takes as its first argument, and whose `needs` and `takes` it inherits.
    defaults : mapping
        Keyword arguments that differ from the defaults of its class.
    needs : tuple of str
        Of the data: "common_months" (all series are fitted together), "two_series", "neighbours"
        (a variable at two locations), "two_variables", "counts".
    takes : tuple of str
        What it can use: "holidays", "working_days", "gaps" (empty periods and late starts),
        "regressors" (your own, and interventions), "ignore" (stretches to set aside).
    most_series, most_coefficients : int, optional
        The largest system that `forecast_panel` attempts.
    compared : bool
        Whether it belongs in a general comparison of models. Those without seasonal terms, those
        for counts, and the slow ones with space-time moving averages do not.

    Examples
    --------
    >>> gx.MODELS["GSTARX"].needs
    ('common_months', 'neighbours')
    >>> [name for name, info in gx.MODELS.items() if "gaps" in info.takes]
    ['Auto']
    """

    name: str
    source: str
    family: str
    _: KW_ONLY
    base: str | None = None
    defaults: Mapping[str, Any] = field(default_factory=dict)
    needs: tuple[Need, ...] = ()
    takes: tuple[Ability, ...] = ()
    most_series: int | None = None
    most_coefficients: int | None = None
    compared: bool = True

    @property
    def has_network(self) -> bool:
        """Whether a neural network is trained, so that results vary with the seed.

        Examples
        --------
        >>> gx.MODELS["ARIMAX-DNN"].has_network, gx.MODELS["ARIMAX"].has_network
        (True, False)
        """
        return self.family in ("recurrent", "deep")

    def lacks(self, panel: "pd.DataFrame") -> str:
        """What the model needs of the series and locations, and the panel does not have.

        Parameters
        ----------
        panel : DataFrame
            The training months. Its values count only for a model of common months, whose series
            must not repeat or add up one another.

        Returns
        -------
        str
            Empty if the model applies.

        Examples
        --------
        >>> gx.MODELS["MGSTARX"].lacks(gx.load_tourists())
        'two or more variables'
        """
        from gstarx.data.panel import as_panel
        from gstarx.models.collinearity import collinear_series

        if (lacking := self._lacks_series(panel)) or "common_months" not in self.needs:
            return lacking
        panel = as_panel(panel, gaps=True)
        causes = collinear_series(panel, across_variables=self._joins_variables)
        return f"series that are not collinear ({causes})" if causes else ""

    @property
    def _joins_variables(self) -> bool:
        return "two_variables" in self.needs or "neighbours" not in self.needs

    def _lacks_series(self, panel: "pd.DataFrame") -> str:
        sizes = _locations_by_variable(panel)
        if "two_series" in self.needs and sum(sizes) < 2:
            return "two or more series"
        if "neighbours" in self.needs and max(sizes) < 2:
            return "a variable at two or more locations"
        if "two_variables" in self.needs and len(sizes) < 2:
            return "two or more variables"
        return ""

    def build(
        self,
        panel: "pd.DataFrame",
        *,
        holidays: Any = (),
        working_days: Any = None,
        regressors: Any = (),
        ignore: Any = (),
        regression: "TSR | None" = None,
        options: Mapping[str, Mapping[str, Any]] | None = None,
    ) -> "Model":
        """The unfitted model, with the defaults that suit a panel of this size.

        Parameters
        ----------
        panel : DataFrame
            The training periods. Only its size and its calendar count: see `space_time_options`.
        holidays, working_days
            As in `Auto`. A model that does not take them ignores them.
        regressors : Regressor or list of those, optional
            Such as `Exogenous`, `Step` and `Pulse`. They join the regression, or go to `Auto`. A
            model that does not take them gives a `LeftOutWarning`.
        ignore : list of (first, last), optional
            As in `Auto`. Any other model gives a `LeftOutWarning`.
        regression : TSR, optional
            For the models that are built on one, in place of the default: a trend, the season, and
            `holidays` by their weeks in monthly data and by windows in other. Two years of days or
            weeks get three yearly harmonics. For a holiday that hardly moves, such as Nyepi, pass
            the result of `choose_regression`.
        options : mapping, optional
            Keyword arguments by family or by name, for this model and those it is built on.

        Returns
        -------
        Model

        Examples
        --------
        >>> train, test = gx.split(gx.load_tourists(), "2017-12")
        >>> model = gx.MODELS["GSTARX"].build(train, options={"space_time": {"method": "ols"}})
        >>> model.lags, model.method
        ('auto', 'ols')
        >>> gx.MODELS["TSR"].build(train, regressors=[gx.Step("2015-06")])
        gx.TSR(gx.Trend(), gx.Months(), gx.Step("2015-06"))
        """
        from gstarx.data.calendars import calendar_of
        from gstarx.data.panel import as_panel
        from gstarx.models.defaults import default_regression
        from gstarx.models.own_terms import with_regressors
        from gstarx.models.regression.tsr import TSR

        panel, options = as_panel(panel, gaps=True), options or {}
        _require_options(options)
        holidays = holidays if "holidays" in self.takes else ()
        regressors, ignore = self._taken(regressors, ignore)
        if regression is None:
            regression = default_regression(holidays, calendar_of(panel.index), len(panel))
        if not isinstance(regression, TSR):
            raise InputError(f"regression must be an unfitted TSR, but is {regression!r}.")
        arguments = {**self.defaults, **options.get(self.family, {}), **options.get(self.name, {})}
        if self.family == "regression":
            regression = regression.with_options(**arguments) if arguments else regression
            return with_regressors(regression, regressors, panel)
        construct = resolve_name(f"gstarx.models.{self.source}")
        for name in arguments:
            require_choice(f"option of {self.name}", name, signature(construct).parameters)
        if self.family == "space_time":
            whole = with_regressors(regression, regressors, panel)
            arguments = self._space_time_defaults(panel, whole, arguments) | arguments
        if "working_days" in self.takes:
            arguments.setdefault("working_days", working_days)
        if self.base is not None:
            base = MODELS[self.base].build(
                panel, regressors=regressors, regression=regression, options=options
            )
            return construct(base, **arguments)
        if "holidays" in self.takes:
            arguments.setdefault("holidays", holidays)
        for name, given in (("regressors", regressors), ("ignore", ignore)):
            if given:
                arguments[name] = [*as_list(arguments.get(name) or ()), *given]
        return construct(**arguments)

    def _taken(self, regressors: Any, ignore: Any) -> tuple[list[Any], list[Any]]:
        """Both as lists, and empty, with a warning, if the model cannot use them."""
        from gstarx.models.auto.adjusted.ignored_periods import as_stretches
        from gstarx.models.own_terms import as_regressors

        regressors, ignore = as_regressors(regressors), list(as_stretches(ignore))
        if regressors and "regressors" not in self.takes:
            warn(
                f"{self.name} does not take regressors or interventions, so they have no effect. "
                "Auto and the models with a regression, such as ARIMAX and GSTARX, do.",
                LeftOutWarning,
            )
            regressors = []
        if ignore and "ignore" not in self.takes:
            instead = ", or cover them with a Pulse" if "regressors" in self.takes else ""
            warn(
                f"{self.name} cannot ignore periods, so it is fitted to all. Use Auto{instead}.",
                LeftOutWarning,
            )
            ignore = []
        return regressors, ignore

    def _space_time_defaults(
        self, panel: "pd.DataFrame", regression: "TSR", given: Mapping[str, Any]
    ) -> dict[str, Any]:
        from gstarx.data.calendars import calendar_of
        from gstarx.models.defaults import space_time_options, usual_weights
        from gstarx.models.regression.design import build_terms, unknown_periods

        if "covariance" in given:
            return {"weights": usual_weights(given["covariance"])}
        sizes = _locations_by_variable(panel)
        series = sum(sizes) if "two_variables" in self.needs else max(sizes)
        terms = build_terms(regression.regressors, panel.index, list(panel.columns))
        dof = len(panel) - unknown_periods(terms) - len(terms)
        return space_time_options(series, dof, calendar=calendar_of(panel.index))


def _require_options(options: Any) -> None:
    if not isinstance(options, Mapping) or not all(
        isinstance(o, Mapping) for o in options.values()
    ):
        raise InputError('Give options by model or family, as in {"GSTARX": {"lags": 2}}.')
    families = dict.fromkeys(info.family for info in MODELS.values())
    for key in options:
        require_choice("model or family", key, [*MODELS, *families])


def _locations_by_variable(panel: "pd.DataFrame") -> list[int]:
    from gstarx.data.panel import as_panel

    return as_panel(panel, gaps=True).columns.get_level_values("variable").value_counts().tolist()


def _by_name(*rows: ModelInfo) -> Mapping[str, ModelInfo]:
    """A model also needs and takes whatever its base does."""
    table: dict[str, ModelInfo] = {}
    for row in rows:
        if row.base is not None:
            base = table[row.base]
            row = replace(row, needs=base.needs + row.needs, takes=base.takes + row.takes)
        table[row.name] = row
    return MappingProxyType(table)


# A linear system's time grows with the cube of its series, and SUR holds several matrices with a
# row and a column for each coefficient. A network's intervals take 1,000 paths of all its series.
_GSTAR: dict[str, Any] = {
    "needs": ("common_months", "neighbours"),
    "defaults": {"lags": "auto"},
    "most_series": 500,
}
_MGSTAR: dict[str, Any] = {
    "needs": ("common_months", "neighbours", "two_variables"),
    "most_series": 500,
    "most_coefficients": 6000,
}
# Their choice of orders takes dozens of searches, each growing with the cube of the coefficients.
_STARIMA: dict[str, Any] = {
    "needs": ("common_months", "neighbours"),
    "defaults": {"criterion": "bic"},
    "most_series": 100,
    "compared": False,
}
_GSTARIMA: dict[str, Any] = _STARIMA | {"most_series": 20}
_REPAIRED = "repaired.repaired_model:Repaired"

MODELS = _by_name(
    ModelInfo("TSR", "regression.tsr:TSR", "regression", takes=("holidays", "regressors")),
    ModelInfo("ARIMAX", "arima.arimax:ARIMAX", "arima", base="TSR"),
    ModelInfo("GSTARX", "space_time.gstar:GSTARX", "space_time", base="TSR", **_GSTAR),
    ModelInfo("MGSTARX", "space_time.gstar:MGSTARX", "space_time", base="TSR", **_MGSTAR),
    ModelInfo("GSTARX-ERNN", "neural.recurrent:ERNN", "recurrent", base="GSTARX", most_series=200),
    ModelInfo("GSTARX-JRNN", "neural.recurrent:JRNN", "recurrent", base="GSTARX", most_series=200),
    ModelInfo(
        "MGSTARX-ERNN", "neural.recurrent:ERNN", "recurrent", base="MGSTARX", most_series=200
    ),
    ModelInfo(
        "MGSTARX-JRNN", "neural.recurrent:JRNN", "recurrent", base="MGSTARX", most_series=200
    ),
    ModelInfo("DNN", "neural.deep:DNN", "deep", base="TSR"),
    ModelInfo("ARIMAX-DNN", "neural.deep:ARIMAX_DNN", "deep", base="ARIMAX"),
    ModelInfo("Repaired ARIMAX", _REPAIRED, "repaired", base="ARIMAX"),
    ModelInfo("Repaired GSTARX", _REPAIRED, "repaired", base="GSTARX", most_series=500),
    ModelInfo(
        "VAR",
        "baselines.var:VAR",
        "baseline",
        base="TSR",
        needs=("common_months", "two_series"),
        most_series=500,
    ),
    ModelInfo("Seasonal naive", "baselines.naive:SeasonalNaive", "baseline"),
    ModelInfo("ETS", "baselines.ets:ETS", "baseline"),
    ModelInfo(
        "Auto",
        "auto.model:Auto",
        "auto",
        takes=("holidays", "working_days", "gaps", "regressors", "ignore"),
    ),
    ModelInfo("STAR", "space_time.gstar:STAR", "space_time", **_GSTAR, compared=False),
    ModelInfo("GSTAR", "space_time.gstar:GSTAR", "space_time", **_GSTAR, compared=False),
    ModelInfo("MGSTAR", "space_time.gstar:MGSTAR", "space_time", **_MGSTAR, compared=False),
    ModelInfo("STARIMA", "integrated:STARIMA", "space_time", **_STARIMA),
    ModelInfo("GSTARIMA", "integrated:GSTARIMA", "space_time", **_GSTARIMA),
    ModelInfo("STARIMAX", "integrated:STARIMAX", "space_time", base="TSR", **_STARIMA),
    ModelInfo("GSTARIMAX", "integrated:GSTARIMAX", "space_time", base="TSR", **_GSTARIMA),
    ModelInfo("GSARIMA", "counts.gsarima:GSARIMA", "counts", needs=("counts",), compared=False),
    ModelInfo(
        "GSARIMAX",
        "counts.gsarima:GSARIMAX",
        "counts",
        base="TSR",
        needs=("counts",),
        compared=False,
    ),
)
