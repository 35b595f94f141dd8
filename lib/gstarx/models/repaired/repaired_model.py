"""A linear model whose transform, differences, regressors and lags the training months choose."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.panel import as_panel, order_by_name
from gstarx.errors import GstarxError, GstarxWarning, InputError
from gstarx.models.arima.arimax import ARIMAX
from gstarx.models.base import Model
from gstarx.models.regression.tsr import TSR
from gstarx.models.repaired.error_search import choose_lags, choose_orders
from gstarx.models.repaired.regression_search import Candidate, RegressionSearch
from gstarx.models.repaired.trials import ALL_SERIES, RUNS_AWAY, Trial, as_table, runs_away
from gstarx.models.space_time.gstar import GSTARX, MGSTARX

_MOST_ATTEMPTS = 30


@dataclass(frozen=True)
class Repair:
    """What `Repaired.choose` returns.

    Parameters
    ----------
    model : Model
        The plain model that was chosen, unfitted. Its ``repr`` is the code that builds it.
    candidates : DataFrame
        A row for each thing that was tried. The columns are step ("regression", "transform", and
        "lags" or "order"), series ("all", a variable or a series), candidate, measure ("AICc",
        "AIC" or "BIC"), criterion, chosen and note. The criterion is counted from the lowest of
        its step and series, so the best has 0. The note says why a candidate could not win.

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

    Parameters
    ----------
    model : TSR, ARIMAX, GSTARX or MGSTARX
        Unfitted.

    Examples
    --------
    >>> gx.Repaired(gx.GSTARX(gx.TSR(gx.Trend(), gx.Months()))).fit(gx.load_tourists())
    <Repaired GSTARX fitted to 4 series, 2012-01 to 2018-12>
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
            A panel of the training months.

        Returns
        -------
        Repair
            With the chosen ``model`` and the table of ``candidates``.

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
        return Repair(model, as_table(trials))

    def fit(self, train: pd.DataFrame) -> Any:
        chosen = self.choose(train).model
        return _as(_NAMED[type(chosen)], chosen).fit(train)


def _search(given: Any, train: pd.DataFrame) -> tuple[Model, list[Trial]] | None:
    """The best regression with which the model can be fitted, and gives sane forecasts."""
    if len(train) < 6 or (train.min() == train.max()).any():
        return None
    groups: dict[Any, list[int]] = {}
    for column, key in enumerate(train.columns):
        # A series is averaged with its neighbours, so they need the same scale.
        groups.setdefault(key[0] if isinstance(given, GSTARX) else key, []).append(column)
    search = RegressionSearch(getattr(given, "regression", given), train, groups)
    refusals: list[tuple[Candidate, str]] = []
    for candidate in search.ranked()[:_MOST_ATTEMPTS]:
        try:
            model, trials = _completed(given, search.regression(candidate), candidate, train)
        except GstarxError as error:
            refusals.append(
                (candidate, RUNS_AWAY if str(error) == RUNS_AWAY else "cannot be estimated")
            )
        else:
            return model, search.trials(candidate, refusals) + trials
    return None


def _completed(
    given: Any, regression: TSR, candidate: Candidate, train: pd.DataFrame
) -> tuple[Model, list[Trial]]:
    if isinstance(given, GSTARX):
        order = int(np.max(given.spatial_order))
        options = {"lags": 1, "candidate_lags": None, "spatial_order": order}
        return choose_lags(given.with_options(regression=regression, **options), train)
    model, trials = regression, []
    if isinstance(given, ARIMAX):
        model, trials = choose_orders(given.with_options(regression=regression), train)
    if runs_away(model.fit(train), regression).any():
        raise InputError(RUNS_AWAY)
    return model, trials


def _unchanged(given: Model, train: pd.DataFrame) -> tuple[Model, list[Trial]]:
    given.fit(train)  # If this fails too, its error says best what the data lack.
    note = "no other candidate can be used"
    return given, [Trial("regression", ALL_SERIES, "as given", "AICc", 0.0, True, note)]


class _Named:
    """A chosen model is the plain one in all but the name that its tables and figures bear."""

    def _constructor(self) -> Any:
        return type(self).__bases__[1]

    @property
    def name(self) -> str:
        return f"Repaired {self._constructor().__name__}"


class _RepairedTSR(_Named, TSR): ...


class _RepairedARIMAX(_Named, ARIMAX): ...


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
