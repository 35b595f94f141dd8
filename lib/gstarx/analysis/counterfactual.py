"""The path that each series would have taken without an intervention, and the total difference."""

from typing import Any

import numpy as np
import pandas as pd

from gstarx.analysis.responses import Stage, chosen_terms, stage_of
from gstarx.data.calendars import Calendar, calendar_of
from gstarx.data.panel import LEVELS, span_name
from gstarx.data.period_labels import Period
from gstarx.errors import InputError, listing, require_choice
from gstarx.models.base import Fit
from gstarx.models.bootstrap.bootstrap_table import checked_options, percentiles
from gstarx.models.paths import tidy
from gstarx.models.regression.design import as_matrix, unknown_periods
from gstarx.models.regression.interventions import Pulse, Step

_GROUPINGS = {"series": LEVELS, "variable": LEVELS[:1], "location": LEVELS[1:], "all": []}


class Impact:
    """What `impact` returns: each series with and without some regressors.

    Attributes
    ----------
    path : DataFrame
        Columns: month (or period), variable, location, observed, without, lower, upper. The bounds
        are those of `without`. It lacks only any first periods that a lagged regressor lacks.
    terms : list of str
        What was taken out.
    start, end : Period
        The first and the last period of the totals.
    level : float
        The coverage of the intervals, in percent.

    Examples
    --------
    >>> eruption = gx.Pulse("2017-11", "2018-01", series="Ngurah Rai", name="eruption")
    >>> result = gx.impact(gx.TSR(gx.Trend(), gx.Months(), eruption).fit(gx.load_tourists()))
    >>> result
    <Impact of "eruption" on 4 series, 2017-11 to 2018-12>
    >>> list(result.path)
    ['month', 'variable', 'location', 'observed', 'without', 'lower', 'upper']
    """

    path: pd.DataFrame
    terms: list[str]
    start: Period
    end: Period
    level: float
    _calendar: Calendar
    _of_interventions: bool
    # The summed periods, and by series what was added to them: the estimate, then the draws.
    _observed: pd.DataFrame
    _added: np.ndarray

    def totals(self, by: str = "series") -> pd.DataFrame:
        """The sums from `start` to `end`.

        Parameters
        ----------
        by : {"series", "variable", "location", "all"}, default "series"
            What gets a row. The intervals of sums over series allow for their correlation.

        Returns
        -------
        DataFrame
            Columns: variable and location (as far as `by` has them), observed, without, effect,
            lower, upper, percent. effect is observed − without, so a loss is negative, and the
            bounds are the effect's. percent is the effect as a share of `without`, and empty if a
            series has negative values.

        Examples
        --------
        >>> eruption = gx.Pulse("2017-11", "2018-01", series="Ngurah Rai")
        >>> result = gx.impact(gx.TSR(gx.Trend(), gx.Months(), eruption).fit(gx.load_tourists()))
        >>> result.totals(by="variable")[["variable", "observed", "effect"]].round(-2)
           variable  observed   effect
        0  Arrivals  547700.0 -20000.0
        """
        require_choice("grouping", by, _GROUPINGS)
        names = list(_GROUPINGS[by])
        keys = self._observed.columns.to_frame(index=False)[names]
        labels = [tuple(row) for row in keys.to_numpy()]
        members = np.array([[own == label for own in labels] for label in dict.fromkeys(labels)])
        observed, added = members @ self._observed.sum().to_numpy(), members @ self._added
        lower, upper = _bounds(added, self.level)
        without = observed - added[:, 0]
        has_share = ~(members @ (self._observed < 0).any().to_numpy()) & (without > 0)
        return (
            keys.iloc[members.argmax(axis=1)]
            .reset_index(drop=True)
            .assign(
                observed=observed,
                without=without,
                effect=added[:, 0],
                lower=lower,
                upper=upper,
                percent=100 * added[:, 0] / np.where(has_share, without, np.nan),
            )
        )

    def __repr__(self) -> str:
        names, series = listing(f'"{term}"' for term in self.terms), self._observed.shape[1]
        return f"<Impact of {names} on {series} series, {span_name(self._observed.index)}>"


def impact(
    fit: Fit,
    regressors: Any = None,
    *,
    start: Any = None,
    end: Any = None,
    level: float = 95,
    replications: int = 499,
    seed: int = 0,
) -> Impact:
    """Each series as it would have been without the interventions, and the total difference.

    With g the transform, and x the chosen terms::

        without(t) = g⁻¹(g(y(t)) − x(t)'β)

    For counts, the difference that the terms make to the fitted mean is taken from y. Empty
    cells, which `Auto` allows, count in no total.

    Parameters
    ----------
    fit : Fit
        As in `effects`.
    regressors : Regressor, str or list of those, optional
        What to set to zero, as in `effects`. By default every `Step` and `Pulse`.
    start, end : period, optional
        The first and the last period of the totals. By default they run from the first period in
        which a chosen term is not zero to the last of training.
    level : float, default 95
        The coverage of the intervals, in percent.
    replications, seed : int
        As in `RegressionFit.bootstrap`.

    Returns
    -------
    Impact
        With the ``path`` and its ``totals()``. ``gx.plot.impact`` draws it.

    Raises
    ------
    InputError
        If the model has no regression, or not these regressors.

    Notes
    -----
    The path without them rests on the rest of the model: above all, that its trend would have gone
    on. The intervals allow for autocorrelated errors, but not for a wrong trend or wrong shapes.
    The path keeps the observed errors, so it also shows where the shapes miss. Under a logarithm
    that makes it erratic where a series fell to nearly zero: use a square root, or no transform.

    Examples
    --------
    >>> eruption = gx.Pulse("2017-11", "2018-01", decay=0.7, series="Ngurah Rai")
    >>> fit = gx.ARIMAX(gx.TSR(gx.Trend(), gx.Months(), eruption)).fit(gx.load_tourists())
    >>> totals = gx.impact(fit, end="2018-06").totals()
    >>> totals[["location", "observed", "without", "percent"]].round()
             location  observed   without  percent
    0  Soekarno-Hatta  128456.0  128456.0      0.0
    1      Ngurah Rai  141302.0  168157.0    -16.0
    2          Juanda    3304.0    3304.0      0.0
    3       Kualanamu    1180.0    1180.0      0.0
    """
    replications, seed, _ = checked_options(replications, seed, level)
    stage = stage_of(fit)
    terms = chosen_terms(stage, regressors, (Step, Pulse))
    first, positions = unknown_periods(stage.terms), [term.position for term in terms]
    train = fit.train.iloc[first:]
    values = [
        _on_levels(stage, positions, column)[first:] * stage.used[positions, column]
        for column in range(train.shape[1])
    ]
    touched = np.any([own.any(axis=1) for own in values], axis=0)
    summed = _summed_rows(train.index, int(touched.argmax()), start, end)
    added, totals = np.zeros((3, *train.shape)), []
    for column, response in enumerate(stage.responses(replications, seed)):
        rows = np.flatnonzero(values[column].any(axis=1) & train.iloc[:, column].notna())
        cases = response.added(
            values[column][rows] @ response.coefficients[positions], rows + first
        )
        added[:, rows, column] = cases[:, 0], *_bounds(cases, level)
        totals.append(cases[(rows >= summed.start) & (rows < summed.stop)].sum(axis=0))
    observed = train.to_numpy()
    without, upper, lower = observed - added
    arrays = {"observed": observed, "without": without, "lower": lower, "upper": upper}
    result = Impact()
    result.path, result.level = tidy(train.index, train.columns, arrays), level
    result.terms, result._calendar = [term.name for term in terms], calendar_of(train.index)
    result.start, result.end = train.index[summed][[0, -1]].tolist()
    result._of_interventions = all(isinstance(term.regressor, Step | Pulse) for term in terms)
    result._observed, result._added = train.iloc[summed], np.array(totals)
    return result


def _bounds(cases: np.ndarray, level: float) -> np.ndarray:
    """The lower and the upper one of each row, whose first case is the estimate."""
    return percentiles(cases[:, 1:], cases.shape[1] // 2, (1 - level / 100) / 2)[:2]


def _on_levels(stage: Stage, positions: list[int], column: int) -> np.ndarray:
    """Periods by terms. One that explains the differences adds up in the level."""
    values = as_matrix([stage.terms[p] for p in positions], len(stage.fit.train), column)
    if (design := stage.design) and (on_changes := ~design._differenced[positions]).any():
        lost = design.lost
        changes = values[lost:, on_changes, None]
        values[:lost, on_changes] = 0.0
        values[lost:, on_changes] = design._scale.cumulate(changes, [column])[..., 0]
    return values


def _summed_rows(periods: pd.Index, touched: int, start: Any, end: Any) -> slice:
    calendar, rows = calendar_of(periods), [touched, len(periods) - 1]
    for side, (name, period) in enumerate({"start": start, "end": end}.items()):
        if period is not None:
            rows[side] = calendar._position(period, last=side == 1) - calendar._position(periods[0])
            if not 0 <= rows[side] < len(periods):
                raise InputError(
                    f"{name} is {period}, outside the training {calendar.units} "
                    f"({span_name(periods)}). Choose one within them."
                )
    if rows[0] > rows[1]:
        raise InputError(
            f"The totals would start in {periods[rows[0]]}, after their end in {periods[rows[1]]}. "
            "Choose an earlier start or a later end."
        )
    return slice(rows[0], rows[1] + 1)
