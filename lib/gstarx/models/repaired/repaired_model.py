"""A linear model whose transform, differences, regressors and lags the training periods choose."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.calendars import calendar_of
from gstarx.data.panel import as_panel, order_by_name, per_series, series_name
from gstarx.errors import GstarxError, GstarxWarning, InputError, listing, warn
from gstarx.models.arima.arimax import ARIMAX
from gstarx.models.arima.order import ARIMAOrder
from gstarx.models.base import Model
from gstarx.models.regression.tsr import TSR
from gstarx.models.repaired.error_search import OrderSearch, choose_lags, choose_orders
from gstarx.models.repaired.forms import warn_of_lost_regressors
from gstarx.models.repaired.regression_search import RegressionSearch
from gstarx.models.repaired.trials import (
    ALL_SERIES,
    NOT_ESTIMABLE,
    RUNS_AWAY,
    RunawayError,
    Trial,
    as_table,
    require_sane,
)
from gstarx.models.space_time.gstar import GSTARX, MGSTARX

_FEWEST_PERIODS = 6


@dataclass(frozen=True)
class Repair:
    """What `Repaired.choose` returns.

    Parameters
    ----------
    model : Model
        The model that was chosen, unfitted, under the name "Repaired …". Its ``repr`` is the code
        that builds the plain model.
    candidates : DataFrame
        A row for each thing that was tried. The columns are step ("regression", "transform", and
        "lags" or "order"), series ("all", a variable or a series), candidate, measure ("AICc",
        "AIC" or "BIC"), criterion, chosen and note. The criterion is counted from the lowest of
        its step and series, and includes the charges that `Repaired` lists. The note says why a
        candidate could not win.

    Examples
    --------
    >>> repair = gx.Repaired(gx.TSR(gx.Trend(), gx.Months())).choose(gx.load_tourists())
    >>> list(repair.candidates)
    ['step', 'series', 'candidate', 'measure', 'criterion', 'chosen', 'note']
    """

    model: Model
    candidates: pd.DataFrame


@dataclass(frozen=True)
class Repaired(Model):
    """A linear model, with the transform, differences, regressors and lags that the data ask for.

    They are chosen from the periods given to `fit` or `choose` alone, and so anew at each origin of
    a back-test:

    1. The regression is tried with no difference, an ordinary one, a seasonal one and both,
       without the trend or the season where the differences do their work. Each form is tried
       with and without its regimes, and `HolidayWeeks` with the month before and the month after.
    2. Each is tried with no transform, a square root, a fourth root and a logarithm.
    3. The lowest corrected AIC wins, summed over the series. All candidates are judged on the same
       periods, with a few own lags for their errors, and with the Jacobian of the transform, which
       makes the scales comparable.
    4. A space-time model then chooses among ever longer sets of lags by its own criterion, and
       ARIMAX chooses each series' order by BIC, seasonal factors included.
    5. A winner that is explosive, or whose forecasts run away, gives way to the next.

    The fit is that of the chosen model, under the name "Repaired …".

    Parameters
    ----------
    model : TSR, ARIMAX, GSTARX or MGSTARX
        Unfitted. Its weights, method, covariance, criterion, pruning and highest spatial order are
        kept, and so are its holidays, your own regressors, your interventions and a space-time
        model's `ma_lags`. Its lags, orders and ``terms`` are ignored. Its transform and differences
        stay only if they win.

    Warns
    -----
    LeftOutWarning
        If the differences or the other regressors account for a regressor of your own.

    Notes
    -----
    All series share the differences and the regressors. In a space-time model the series of a
    variable also share their transform. A series with zeros can have a square root at most, and
    one with negative values no transform. With three seasons of data (36 months, 21 days), a
    season that was given stays, as regressors or as a seasonal difference; with under two there is
    no seasonal difference. Any other cycle that was given, such as the year among days, stays.

    The criterion includes charges, so that chance does not decide: 4 points for changing the given
    form or a transform, and for each space-time lag; and in each series, 4 for each break between
    regimes, and for having no differences 4, or 0.05 a period if that is more.

    Forecasts run away if, within twice the `Calendar`'s horizon (24 months, 28 days), one exceeds
    four times the largest value of its series, or a 95% bound ten times, or if over a quarter of
    the series fall to next to nothing. If no candidate is left, the model stays as it was given.

    If a later period lies outside the range of the chosen transform, as a zero does for the
    logarithm, `Fit.one_step` predicts on from the lowest training value, with a warning.

    Forecasts from a transform are medians. P-values and intervals do not allow for the choice.

    Examples
    --------
    >>> train, test = gx.split(gx.load_tourists(), "2017-12")
    >>> model = gx.Repaired(gx.GSTARX(gx.TSR(gx.Trend(), gx.Months())))
    >>> model.choose(train).model.regression.transform
    gx.Power(0.5)
    >>> model.fit(train)
    <Repaired GSTARX fitted to 4 series, 2012-01 to 2017-12>
    """

    model: TSR | ARIMAX | GSTARX

    def __post_init__(self) -> None:
        if type(self.model) not in _NAMED and not isinstance(self.model, _Named):
            raise InputError(
                "Repaired takes an unfitted TSR, ARIMAX, GSTARX or MGSTARX, such as "
                f"GSTARX(TSR(Trend(), Months())), not a {type(self.model).__name__}."
            )

    @property
    def name(self) -> str:
        return f"Repaired {self.model._constructor().__name__}"

    def choose(self, train: pd.DataFrame) -> Repair:
        """Choose the model, and say what else was tried.

        Parameters
        ----------
        train : DataFrame
            A panel of the training periods.

        Returns
        -------
        Repair
            With the chosen ``model`` and the table of ``candidates``.

        Raises
        ------
        InputError
            If neither a candidate nor the given model can be fitted.

        Examples
        --------
        >>> repair = gx.Repaired(gx.GSTARX(gx.TSR(gx.Months()))).choose(gx.load_tourists())
        >>> repair.candidates.query("chosen")["step"].tolist()
        ['regression', 'transform', 'lags']
        """
        train = as_panel(train)
        train = train.iloc[:, order_by_name(list(train.columns))]
        given = _as(self.model._constructor(), self.model)
        with warnings.catch_warnings():
            # The winner gives its own warnings when it is fitted.
            warnings.simplefilter("ignore", GstarxWarning)
            model, trials = _search(given, train) or _unchanged(given, train)
        return Repair(_as(_NAMED[type(model)], model), as_table(trials))

    def fit(self, train: pd.DataFrame) -> Any:
        chosen = self.choose(train).model
        fit = chosen.fit(train)
        warn_of_lost_regressors(getattr(chosen, "regression", chosen), fit.train, self.name)
        return fit


def _search(given: Any, train: pd.DataFrame) -> tuple[Model, list[Trial]] | None:
    """The best regression with which the model can be fitted, and gives sane forecasts."""
    if len(train) < _FEWEST_PERIODS or (train.min() == train.max()).any():
        return None
    two_stages = not isinstance(given, TSR)
    first_stage = given.regression if two_stages else given
    search = RegressionSearch(first_stage, train, _groups(given, train), two_stages)
    orders: dict[bytes, OrderSearch] = {}
    while candidate := search.best():
        regression, lags = search.regression(candidate), candidate.lags[candidate.powers.max()]
        try:
            if two_stages:
                # The quick stand-in spares most runaways the search for their lags.
                quick = GSTARX(regression, lags=lags or 1, spatial_order=0, method="ols")
                require_sane(quick.fit(train), regression)
            model, trials = _completed(given, regression, train, orders)
        except RunawayError as error:
            search.refuse(candidate, RUNS_AWAY, error.series)
        except GstarxError:
            search.refuse(candidate, NOT_ESTIMABLE)
        else:
            return model, search.trials(candidate) + trials
    return None


def _groups(given: Model, train: pd.DataFrame) -> dict[Any, list[int]]:
    """The columns that share a power: neighbours are averaged, so they need the same scale."""
    groups: dict[Any, list[int]] = {}
    for column, key in enumerate(train.columns):
        groups.setdefault(key[0] if isinstance(given, GSTARX) else key, []).append(column)
    return groups


def _completed(
    given: Any, regression: TSR, train: pd.DataFrame, orders: dict[bytes, OrderSearch]
) -> tuple[Model, list[Trial]]:
    if isinstance(given, GSTARX):
        order = int(np.max(given.spatial_order))
        options = {"lags": 1, "candidate_lags": None, "spatial_order": order}
        return choose_lags(given.with_options(regression=regression, **options), train)
    model: Any = regression
    trials: list[Trial] = []
    if isinstance(given, ARIMAX):
        model, trials = choose_orders(given.with_options(regression=regression), train, orders)
    require_sane(model.fit(train), regression)
    return model, trials


def _unchanged(given: Model, train: pd.DataFrame) -> tuple[Model, list[Trial]]:
    given.fit(train)  # If this fails too, its error says best what the data lack.
    note = "no other candidate can be used"
    return given, [Trial("regression", ALL_SERIES, "as given", "AICc", 0.0, True, note)]


class _Named:
    """A chosen model is the plain one, but bears another name and knows that it was chosen."""

    def _constructor(self) -> Any:
        return type(self).__bases__[1]

    @property
    def name(self) -> str:
        return f"Repaired {self._constructor().__name__}"

    def _usable(self, test: pd.DataFrame, train: pd.DataFrame) -> pd.DataFrame:
        """The user did not ask for the transform, so a value outside its range is no error."""
        regression: Any = getattr(self, "regression", self)
        powers = per_series(regression.transform, train.columns, "A transform")
        exponents = np.array([1 if power is None else power.exponent for power in powers])
        outside = ((test < 0) & (exponents != 1)) | ((test == 0) & (exponents <= 0))
        if outside.any(axis=None):
            names = listing(map(series_name, test.columns[outside.any()]))
            warn(
                f"The transform that {self.name} chose cannot take the zero or negative values of "
                f"{names} in {listing(test.index[outside.any(axis=1)])}. To predict the "
                f"{calendar_of(train.index).units} after them, it uses the lowest training value "
                "in their place."
            )
        return test.mask(outside, train.min(), axis="columns")


class _RepairedTSR(_Named, TSR): ...


class _RepairedARIMAX(_Named, ARIMAX):
    def _searches(self, order: ARIMAOrder | None) -> bool:
        return True


class _RepairedGSTARX(_Named, GSTARX): ...


class _RepairedMGSTARX(_Named, MGSTARX): ...


_NAMED = {
    TSR: _RepairedTSR,
    ARIMAX: _RepairedARIMAX,
    GSTARX: _RepairedGSTARX,
    MGSTARX: _RepairedMGSTARX,
}


def _as(kind: Any, model: Model) -> Any:
    """The same options, in another class."""
    twin = object.__new__(kind)
    vars(twin).update(vars(model))
    return twin
