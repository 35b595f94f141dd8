"""Rolling-origin back-tests: forecasting the past with only what was known at the time."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from gstarx.analysis.losses import cell_losses, near_holidays, positions, warn_of_missing_scales
from gstarx.analysis.origins import backtest_origins
from gstarx.analysis.refitting import predict_from_origins, prediction_keys
from gstarx.analysis.scoring import (
    FUTURES,
    PROTOCOLS,
    WITHOUT_REGRESSORS,
    futures_in,
    futures_of,
    with_futures,
)
from gstarx.analysis.significance import contrast_table, paired_tests
from gstarx.data.calendars import calendar_of
from gstarx.data.holiday import Holiday
from gstarx.data.panel import LEVELS, as_panel
from gstarx.errors import (
    InputError,
    LeftOutWarning,
    as_list,
    listing,
    require_choice,
    require_count,
    warn,
)
from gstarx.models.base import Model
from gstarx.models.estimate_tables import join_tables
from gstarx.models.paths import Levels, as_levels, bound_names

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PAIRS = 'List pairs of model names, as in [("GSTARX", "TSR")].'
_KNOWLEDGE = {
    "known": "given the regressors' true future",
    "forecast": "with the regressors forecast",
    WITHOUT_REGRESSORS: "without regressors, and so with less information",
}


def backtest(
    models: Model | Sequence[Model] | Mapping[str, Model],
    panel: pd.DataFrame,
    *,
    origins: Any = None,
    horizon: int | None = None,
    level: Levels | None = (80, 95),
    workers: int | None = None,
    skip_failures: bool = False,
    future_regressors: str = "known",
) -> "Backtest":
    """Fit each model on the periods up to each origin, and predict the periods after it.

    Nothing uses hindsight, except the regressors' future if it is "known". A regime or an
    intervention that starts after an origin is unknown there, and one in force goes on through the
    forecast. Whatever a model chooses is chosen anew, except that
    networks choose their size at the first origin and are retrained at the others. A series that
    was never negative is never predicted below zero.

    Parameters
    ----------
    models : Model, list of Model, or mapping
        Unfitted models. A mapping gives the names to report them by.
    panel : DataFrame
        The periods to train and to score on. Only `Auto` takes empty cells: an empty period then
        takes its own prediction, and is not scored.
    origins : period or list of periods, optional
        The last training period of each fit. By default those of `backtest_origins`.
    horizon : int, optional
        The periods to predict from each origin, by default the `Calendar`'s horizon. They must lie
        within the panel.
    level : float, list of float or None, default (80, 95)
        Of the intervals, in percent; None for none.
    workers : int, optional
        The number of processes; by default all cores. Unless it is 1, a Dask cluster in
        ``GSTARX_SCHEDULER`` does the work. Results depend on neither.
    skip_failures : bool, default False
        Leave out, with a `LeftOutWarning`, a model that cannot be fitted at some origin, as long
        as one model remains. An empty list of origins, as `backtest_origins` gives for a short
        panel, then brings that warning too, and a back-test whose tables have no rows.
    future_regressors : {"known", "forecast"}, default "known"
        With "known", an `Exogenous` gives its true values after each origin. That suits what is
        planned, such as a price, and flatters a model of what is not, such as rainfall. With
        "forecast" it ends at the origin and is forecast, as by ``Exogenous(forecast=True)``. One
        step ahead it is then known up to the period before.

    Returns
    -------
    Backtest
        The predictions, to be scored and compared.

    Examples
    --------
    >>> models = [gx.TSR(gx.Trend(), gx.Months()), gx.SeasonalNaive()]
    >>> panel, origins = gx.load_tourists(), ["2016-12", "2017-12"]
    >>> results = gx.backtest(models, panel, origins=origins, horizon=12, level=80, workers=1)
    >>> results.scores()[["model", "smape", "mase"]].round(2)
                model  smape  mase
    0             TSR  18.65  0.96
    1  Seasonal naive  19.36  0.98
    """
    named, panel = _by_name(models), as_panel(panel, gaps=True)
    calendar = calendar_of(panel.index)
    horizon = require_count("horizon", calendar.horizon if horizon is None else horizon)
    workers = None if workers is None else require_count("workers", workers)
    level = None if level is None else as_levels(level)
    require_choice("value of future_regressors", future_regressors, FUTURES)
    origins = backtest_origins(panel, horizon) if origins is None else as_list(origins)
    if skip_failures and not origins:
        warn("There is no origin, so no model is back-tested.", LeftOutWarning)
        bounds = [] if level is None else bound_names(as_levels(level))
        columns = [*prediction_keys(calendar), "forecast", *bounds]
        return Backtest(pd.DataFrame(columns=columns, dtype=float), panel)
    ends = backtest_origins(panel, horizon, origins)
    predictions = predict_from_origins(
        named, panel, ends, horizon, level, workers, skip_failures, future_regressors == "known"
    )
    kept = {name: named[name] for name in predictions["model"].unique()}
    return Backtest(with_futures(predictions, futures_of(kept, future_regressors)), panel)


class Backtest:
    """What `backtest` predicted. Build one yourself to restore a stored table.

    Every period is predicted under two protocols. In "multi_step" all periods are forecast from the
    origin, with intervals. In "one_step" each period is predicted from the periods before it, with
    the origin's parameters, and its bounds are empty.

    Parameters
    ----------
    predictions : DataFrame
        The `predictions` of a back-test.
    panel : DataFrame
        The observations that it was run on.

    Attributes
    ----------
    predictions : DataFrame
        Columns: model, protocol, origin, month (or period), horizon (periods since the origin),
        variable, location, forecast and the bounds, such as lower_80. It has no column of
        observations, but seasonal naive predictions are past observations: mind that before you
        publish it for data that you may not share. If some model has an `Exogenous`, a last column,
        future_regressors, says what each model knew: "known", "forecast", or "none" for one without
        such regressors, which had less information. `scores`, `compare` and `contrasts` then end
        in that column too, the last two also in rival_future_regressors.
    future_regressors : str or None
        "known" or "forecast", as in `backtest`; None if no model has an `Exogenous`. In a table
        that joins both kinds it is "known".

    Examples
    --------
    >>> panel = gx.load_tourists()
    >>> results = gx.backtest(gx.SeasonalNaive(), panel, origins="2017-12", horizon=12, workers=1)
    >>> gx.Backtest(results.predictions, panel)
    <Backtest of Seasonal naive from 2017-12, horizon 12>
    """

    def __init__(self, predictions: pd.DataFrame, panel: pd.DataFrame) -> None:
        self._panel = as_panel(panel, gaps=True)
        self._calendar = calendar_of(self._panel.index)
        keys = prediction_keys(self._calendar)
        columns = predictions.columns if isinstance(predictions, pd.DataFrame) else ()
        if missing := [name for name in (*keys, "forecast") if name not in columns]:
            raise InputError(
                f"The predictions lack {listing(missing, 8)}. Pass a back-test's `predictions`."
            )
        if predictions[[*keys, "forecast"]].isna().any(axis=None):
            raise InputError("The predictions have empty cells. Pass complete rows.")
        if predictions.duplicated(keys).any():
            raise InputError("A prediction appears twice. Give each model a name of its own.")
        texts = {"origin": str, self._calendar.column: str}
        self.predictions = predictions.astype(texts).reset_index(drop=True)
        positions(self.predictions, self._panel)
        self._futures = futures_in(self.predictions)
        self.future_regressors = next((f for f in FUTURES if f in self._futures.values()), None)

    def scores(
        self,
        by: str | Sequence[str] = (),
        *,
        protocol: str | Sequence[str] = "multi_step",
        exclude: pd.DataFrame | None = None,
        holidays: str | Holiday | Sequence[str | Holiday] | None = None,
    ) -> pd.DataFrame:
        """Score each series, and average the series' scores for each model and group.

        The interval score of a 100(1 − α)% interval from l to u is its width plus a penalty::

            (u − l) + 2/α · max(l − y, y − u, 0)

        Parameters
        ----------
        by : str or list of str, optional
            Any of "variable", "location", "origin", "horizon", "month" ("period" for other data)
            and "holiday". The last is True in the periods of `holidays`, and in one on either side,
            or in a week of days or two weeks.
        protocol : {"multi_step", "one_step"} or a list of both, default "multi_step"
            The predictions to score. In a table of both, the interval scores of "one_step" are
            empty.
        exclude : DataFrame of bool, optional
            True in the cells that do not count. Nor do empty cells.
        holidays : str, Holiday or list of those, optional
            For ``by="holiday"``.

        Returns
        -------
        DataFrame
            Columns: model, protocol, those of `by`, rmse, smape and mase, which is scaled on each
            origin's own training periods. "multi_step" adds, for each level such as 80,
            coverage_80 in percent, interval_score_80, and scaled_interval_score_80 on MASE's scale.

        Examples
        --------
        >>> models = [gx.TSR(gx.Trend(), gx.Months()), gx.SeasonalNaive()]
        >>> panel, origins = gx.load_tourists(), ["2016-12", "2017-12"]
        >>> results = gx.backtest(models, panel, origins=origins, horizon=12, level=80, workers=1)
        >>> results.scores(by="origin")[["model", "origin", "smape"]].round(1)
                    model   origin  smape
        0             TSR  2016-12   18.4
        1             TSR  2017-12   18.9
        2  Seasonal naive  2016-12   20.9
        3  Seasonal naive  2017-12   17.8
        """
        groups = list(dict.fromkeys(as_list(by)))
        time = self._calendar.column
        for group in groups:
            require_choice("grouping", group, (*LEVELS, "origin", "horizon", time, "holiday"))
        if not (protocols := list(dict.fromkeys(as_list(protocol)))):
            raise InputError('There is no protocol. Pass "multi_step", "one_step" or both.')
        keys, tables = ["model", "protocol", *groups], []
        for name in protocols:
            cells, losses = self._losses(name, exclude, "mase")
            if "holiday" in groups:
                cells = cells.assign(holiday=near_holidays(cells[time], holidays, self._calendar))
            by_series = [cells[key] for key in dict.fromkeys([*keys, *LEVELS])]
            means = losses.groupby(by_series, sort=False).mean()
            means["rmse"] = np.sqrt(means["rmse"])
            tables.append(means.groupby(keys, sort=False).mean().reset_index())
        return with_futures(join_tables(tables), self._futures)

    def compare(
        self,
        pairs: Iterable[tuple[str, str]],
        *,
        protocol: str = "multi_step",
        loss: str = "smape",
        exclude: pd.DataFrame | None = None,
    ) -> pd.DataFrame:
        """Test pairs of models by `diebold_mariano`, with Holm's adjustment for their number.

        The test needs twice the horizon in different periods, and at least 24 of monthly data.

        Parameters
        ----------
        pairs : list of (str, str)
            The names of a model and of its rival.
        protocol : {"multi_step", "one_step"}, default "multi_step"
            The predictions to compare.
        loss : {"smape", "mase"}, default "smape"
            The loss of each prediction.
        exclude : DataFrame of bool, optional
            True in the cells that do not count.

        Returns
        -------
        DataFrame
            Columns: model, rival, protocol, months (or periods), difference (negative if the model
            is better), statistic, p_value and holm_p_value.

        Examples
        --------
        >>> models = [gx.TSR(gx.Trend(), gx.Months()), gx.SeasonalNaive()]
        >>> panel, origins = gx.load_tourists(), ["2016-12", "2017-12"]
        >>> results = gx.backtest(models, panel, origins=origins, horizon=12, level=80, workers=1)
        >>> table = results.compare([("TSR", "Seasonal naive")])
        >>> table[["model", "rival", "months", "difference", "p_value"]].round(2)
          model           rival  months  difference  p_value
        0   TSR  Seasonal naive      24       -0.71     0.74
        """
        require_choice("loss", loss, ("smape", "mase"))
        if not (listed := _as_pairs(pairs)):
            raise InputError(_PAIRS)
        losses, horizon = self._losses_by_model(protocol, exclude, loss)
        table = paired_tests(losses, listed, horizon, self._calendar)
        table.insert(2, "protocol", protocol)
        return with_futures(table, self._futures)

    def contrasts(
        self,
        questions: Mapping[str, Iterable[tuple[str, str]]],
        *,
        protocol: str = "multi_step",
        exclude: pd.DataFrame | None = None,
        skip_missing: bool = False,
    ) -> pd.DataFrame:
        """How much each model's sMAPE differs from a rival's, and whether that could be chance.

        The tests are those of `compare`, and Holm's adjustment is for the pairs of one question.
        Where the periods are too few for a test, the changes are still given.

        Parameters
        ----------
        questions : mapping of str to list of (str, str)
            For each question, the names of the models and rivals that answer it.
        protocol : {"multi_step", "one_step"}, default "multi_step"
            The predictions to compare.
        exclude : DataFrame of bool, optional
            True in the cells that do not count.
        skip_missing : bool, default False
            Leave out a pair with a model that the back-test lacks, such as one that failed.

        Returns
        -------
        DataFrame
            Columns: question, protocol, model, rival, smape_change (in points, negative if the
            model is better), series_improved (as in "3 of 4"), the test columns of `compare`, and
            verdict. That is "better" or "worse" if holm_p_value is below 0.05 and the test points
            the same way as smape_change, and otherwise "could be chance" or "too few months" (or
            days, and so on). Last come textbook_p_value, from Student's t, which is too small where
            losses persist, and adjusted_statistic, the value for which Student's t would give
            p_value.

        Examples
        --------
        >>> models = [gx.TSR(gx.Trend(), gx.Months()), gx.SeasonalNaive()]
        >>> panel, origins = gx.load_tourists(), ["2016-12", "2017-12"]
        >>> results = gx.backtest(models, panel, origins=origins, horizon=12, level=80, workers=1)
        >>> table = results.contrasts({"regression": [("TSR", "Seasonal naive")]})
        >>> table[["model", "smape_change", "series_improved", "verdict"]].round(2)
          model  smape_change series_improved          verdict
        0   TSR         -0.71          2 of 4  could be chance
        """
        if not isinstance(questions, Mapping):
            raise InputError('Give the pairs by question, as in {"lags": [("GSTARX", "TSR")]}.')
        losses, horizon = self._losses_by_model(protocol, exclude, "smape")
        asked = {question: _as_pairs(pairs) for question, pairs in questions.items()}
        if skip_missing:
            asked = {
                question: [pair for pair in pairs if set(pair) <= set(losses)]
                for question, pairs in asked.items()
            }
        table = contrast_table(losses, asked, horizon, self._calendar)
        table.insert(1, "protocol", protocol)
        return with_futures(table, self._futures)

    def plot(
        self,
        by: str | None = None,
        *,
        models: str | Sequence[str] | None = None,
        protocol: str | Sequence[str] = "multi_step",
        score: str = "smape",
        exclude: pd.DataFrame | None = None,
        title: str | None = None,
        ax: "Axes | None" = None,
    ) -> "Figure | Axes":
        """Draw the scores: each model's mean, or its scores by horizon, origin or series.

        Parameters
        ----------
        by : {"horizon", "origin", "series"}, optional
            As in `plot.accuracy`. Without it, the figure is that of `plot.ranking`.
        models : str or list of str, optional
            The models to draw; by default all. More than four lines are hard to read.
        protocol : {"multi_step", "one_step"} or a list of both, default "multi_step"
            The predictions to score.
        score : {"smape", "mase", "rmse"}, default "smape"
            The score to draw.
        exclude : DataFrame of bool, optional
            True in the cells that do not count.
        title : str, optional
            In place of the default.
        ax : Axes, optional
            To draw on, if the figure has one panel.

        Returns
        -------
        Figure
            Or `ax`, if that is given.

        Examples
        --------
        >>> models = [gx.TSR(gx.Trend(), gx.Months()), gx.SeasonalNaive()]
        >>> panel, origins = gx.load_tourists(), ["2016-12", "2017-12"]
        >>> results = gx.backtest(models, panel, origins=origins, horizon=12, level=80, workers=1)
        >>> results.plot("horizon").savefig("by_horizon.png")
        """
        from gstarx.plot.scores import accuracy, ranking

        if by is not None:
            require_choice("grouping", by, ("horizon", "origin", "series"))
        groups = LEVELS if by in (None, "series") else [str(by)]
        table = self.scores(groups, protocol=protocol, exclude=exclude)
        if models is not None:
            for name in (names := as_list(models)):
                require_choice("model", name, table["model"].unique())
            table = table[table["model"].isin(names)]
        if by is None:
            return ranking(table, score=score, title=title, ax=ax)
        return accuracy(table, by, score=score, title=title, ax=ax)

    def _losses(
        self, protocol: str, exclude: pd.DataFrame | None, loss: str
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The predictions that count, and their losses. Warns where `loss` has no scale."""
        present = [name for name in PROTOCOLS if (self.predictions["protocol"] == name).any()]
        require_choice("protocol", protocol, present or PROTOCOLS)
        cells = self.predictions[self.predictions["protocol"] == protocol]
        losses = cell_losses(cells, self._panel, exclude)
        cells = cells.loc[losses.index]
        warn_of_missing_scales(cells[losses[loss].isna()], self._calendar)
        return cells, losses

    def _losses_by_model(
        self, protocol: str, exclude: pd.DataFrame | None, loss: str
    ) -> tuple[pd.DataFrame, int]:
        """A column for each model, and the horizon over which their errors may be correlated."""
        cells, losses = self._losses(protocol, exclude, loss)
        rows, _ = positions(cells, self._panel)
        wide = cells.assign(loss=losses[loss], position=rows).pivot(
            index=["position", "origin", *LEVELS], columns="model", values="loss"
        )
        return wide, int(
            cells["horizon"].to_numpy().max(initial=1)
        ) if protocol == "multi_step" else 1

    def __repr__(self) -> str:
        table = self.predictions
        if table.empty:
            return "<Backtest without origins>"
        knowledge = "".join(
            f"; {listing(names)} {words}"
            for entry, words in _KNOWLEDGE.items()
            if (names := [name for name, own in self._futures.items() if own == entry])
        )
        return (
            f"<Backtest of {listing(table['model'].unique())} from "
            f"{listing(table['origin'].unique())}, horizon {table['horizon'].max()}{knowledge}>"
        )


def _as_pairs(pairs: Any) -> list[tuple[str, str]]:
    listed = [tuple(as_list(pair)) for pair in as_list(pairs)]
    if any(len(pair) != 2 for pair in listed):
        raise InputError(_PAIRS)
    return list(dict.fromkeys(listed))


def _by_name(models: Any) -> dict[str, Model]:
    listed = list(models.values()) if isinstance(models, Mapping) else as_list(models)
    if not listed or not all(isinstance(model, Model) for model in listed):
        raise InputError(
            "models must be unfitted models: one such as SeasonalNaive(), a list, or a mapping "
            "by name. The panel comes second."
        )
    names = list(map(str, models)) if isinstance(models, Mapping) else [m.name for m in listed]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f'Two models are called "{name}". Pass a mapping that names each.')
    return dict(zip(names, listed, strict=True))
