"""Descriptive tables. They summarise and never quote an observation, so they can be published."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from gstarx.analysis.regressed import Regressors, regress_together
from gstarx.data.calendars import MONTH_NAMES, MONTHLY, calendar_of
from gstarx.data.panel import LEVELS, as_panel
from gstarx.errors import InputError
from gstarx.models.estimate_tables import join_tables
from gstarx.models.residual_space import autocorrelation_bias, autocorrelations, standardised


def describe(panel: pd.DataFrame) -> pd.DataFrame:
    """Summarise each series: its level, spread and skewness, and its extremes.

    An extreme is given by its period and a rounded z = (y − mean) / standard deviation. No
    observation is quoted, so the table can be published for data that cannot.

    Parameters
    ----------
    panel : DataFrame
        A panel without empty cells, or a frame that `as_panel` accepts.

    Returns
    -------
    DataFrame
        Columns: variable, location, mean, std_dev (with divisor n − 1), skewness (adjusted for
        the sample's size), lowest_month, lowest_z, highest_month, highest_z. Unless the data are
        monthly, two are called lowest_period and highest_period.

    Examples
    --------
    >>> table = gx.describe(gx.load_tourists())
    >>> table[["location", "mean", "std_dev", "highest_month", "highest_z"]].round(2)
             location      mean  std_dev highest_month  highest_z
    0  Soekarno-Hatta  18087.11  2819.11       2018-08       3.05
    1      Ngurah Rai  18952.85  4585.02       2017-08       3.88
    2          Juanda    537.18   118.62       2013-09       2.86
    3       Kualanamu    161.32    58.85       2013-08       2.93
    """
    panel = as_panel(panel)
    mean, spread, when = panel.mean(), panel.std(), calendar_of(panel.index).column
    columns = {
        "mean": mean,
        "std_dev": spread,
        "skewness": panel.skew(),
        f"lowest_{when}": panel.idxmin().astype(str),
        "lowest_z": ((panel.min() - mean) / spread).round(2),
        f"highest_{when}": panel.idxmax().astype(str),
        "highest_z": ((panel.max() - mean) / spread).round(2),
    }
    return pd.DataFrame(columns).reset_index()


def yearly_totals(panel: pd.DataFrame) -> pd.DataFrame:
    """Sum each series by calendar year. Incomplete years are left out.

    A period counts in the year in which its middle lies, so some years have 53 weeks. Yearly data
    keep their own years, and rows without dates have none.

    Parameters
    ----------
    panel : DataFrame
        A panel without empty cells, or a frame that `as_panel` accepts.

    Returns
    -------
    DataFrame
        Columns: year, variable, location, total.

    Examples
    --------
    >>> gx.yearly_totals(gx.load_tourists()).head(2)
       year  variable        location     total
    0  2012  Arrivals  Soekarno-Hatta  196849.0
    1  2013  Arrivals  Soekarno-Hatta  221486.0
    """
    panel = as_panel(panel)
    calendar = calendar_of(panel.index)
    if not calendar._dated:
        raise InputError("The rows have no dates, so they have no years. Label them by date.")
    # With a period more at each end, a year is complete unless it reaches one of them.
    around = calendar._at(calendar._positions(panel.index[:1]) + np.arange(-1, len(panel) + 1))
    first, last = calendar._days(around)
    dates: Any = (
        around if calendar.unit == "year" else pd.DatetimeIndex(first + (last - first) // 2)
    )
    years = pd.Index(dates.year, np.int64, name="year")
    totals = panel.groupby(years[1:-1]).sum().drop(years[[0, -1]], errors="ignore")
    return totals.melt(ignore_index=False, value_name="total").reset_index()


def relative_to_level(panel: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """Measure each period against the level around it, which leaves season and holidays in view.

    The level is the mean of the year centred on the period: 13 months, 5 quarters, 53 weeks or 365
    days. Without a season it is that of 5 years, or of 11 periods without dates. Near the panel's
    ends it is the mean of as many of them as there are. The distance from it is::

        100 · (y / level − 1)     if no value is negative and every level is above zero
        (y − level) / s           otherwise, with s the series' standard deviation

    Parameters
    ----------
    panel : DataFrame
        A panel without empty cells, or a frame that `as_panel` accepts.

    Returns
    -------
    relative : DataFrame
        A panel of the distances.
    unit : {"percent", "standard deviations"}
        Which formula was used. It is the same for all series.

    Examples
    --------
    >>> relative, unit = gx.relative_to_level(gx.load_tourists())
    >>> unit
    'percent'
    >>> relative.loc["2017-06":"2017-08"].round(1)
    variable       Arrivals
    location Soekarno-Hatta Ngurah Rai Juanda Kualanamu
    month
    2017-06           -28.4        0.4  -25.4     -25.7
    2017-07            17.3       19.1   45.1       5.2
    2017-08            29.5       76.4   57.0      44.4
    """
    panel = as_panel(panel)
    calendar = calendar_of(panel.index)
    span = calendar._years(1) if calendar.season > 1 else calendar.horizon
    level = panel.rolling(span // 2 * 2 + 1, center=True, min_periods=1).mean()
    if (level > 0).all(axis=None) and (panel >= 0).all(axis=None):
        return 100 * (panel / level - 1), "percent"
    # A series that never changes is always at its level.
    spread = panel.std().where(panel.nunique() > 1, float("inf"))
    return (panel - level) / spread, "standard deviations"


def seasonal_profile(panel: pd.DataFrame) -> pd.DataFrame:
    """Average `relative_to_level` by the place in the season, such as the month of the year.

    Days have two cycles: the day of the week and, if they span a year, the month of the year.

    Parameters
    ----------
    panel : DataFrame
        A panel without empty cells, whose `Calendar` has a season.

    Returns
    -------
    DataFrame
        Columns: variable, location, cycle ("week" or "year"), place (from 1), name, effect, unit,
        and occurrences, the number of periods behind the mean.

    Examples
    --------
    >>> profile = gx.seasonal_profile(gx.load_tourists())
    >>> profile.loc[profile["effect"].idxmax(), ["location", "cycle", "name"]].tolist()
    ['Ngurah Rai', 'year', 'August']
    """
    relative, unit = relative_to_level(panel)
    calendar = calendar_of(relative.index)
    if calendar.season == 1:
        raise InputError(
            f"{calendar._adjective.capitalize()} data have no season. To look for a cycle, use acf."
        )
    daily = calendar._freq == "D"
    cycles = {
        "week" if daily else "year": (calendar._places(relative.index), calendar._season_names)
    }
    if daily and len(relative) >= calendar._years(1):
        cycles["year"] = MONTHLY._places(pd.PeriodIndex(relative.index).asfreq("M")), MONTH_NAMES
    parts = [
        rows.mean()
        .rename("effect")
        .reset_index()
        .assign(cycle=cycle, place=place + 1, name=names[place], unit=unit, occurrences=len(rows))
        for cycle, (places, names) in cycles.items()
        for place, rows in relative.groupby(places)
    ]
    return join_tables(parts)[[*LEVELS, "cycle", "place", "name", "effect", "unit", "occurrences"]]


def location_correlations(
    panel: pd.DataFrame, *, p_values: bool = False, design: Regressors | None = None
) -> pd.DataFrame:
    """Pearson's correlation of each two locations in the same period, within each variable.

    A shared trend or season makes these high. Pass a regression's residuals to see what is left.

    Parameters
    ----------
    panel : DataFrame
        A panel without empty cells, or a frame that `as_panel` accepts.
    p_values : bool, default False
        Add the two-sided p-value of the t test of no correlation. Without `design` it is the
        textbook's, which takes the periods as independent, and is far too small for series with a
        trend, a season or autocorrelation.
    design : RegressionFit or DataFrame, optional
        A regression, as in `adf`. The correlations are then those of its residuals. The t test
        counts off the regressors, and divides the periods left by Bartlett's 1 + 2 Σ rᵢ(k) rⱼ(k),
        with r the two series' autocorrelations. The residuals must be stationary.

    Returns
    -------
    DataFrame
        Columns: variable, location, other, correlation, and p_value if asked for. Each pair
        appears in both orders. The correlation of a constant series is empty.

    Examples
    --------
    >>> gx.location_correlations(gx.load_tourists()).head(3).round(2)
       variable        location       other  correlation
    0  Arrivals  Soekarno-Hatta  Ngurah Rai         0.50
    1  Arrivals  Soekarno-Hatta      Juanda         0.52
    2  Arrivals  Soekarno-Hatta   Kualanamu         0.33
    """
    panel = as_panel(panel)
    if design is None:
        values, dof = standardised(panel.to_numpy()), np.full((panel.shape[1],) * 2, len(panel) - 1)
    else:
        values, dof = _regressed(panel, design)
    matrix = pd.DataFrame(values, columns=panel.columns).corr()
    keys = list(matrix.columns)
    rows = [
        (*keys[row], keys[column][1], value, dof[row, column])
        for (row, column), value in np.ndenumerate(matrix.to_numpy())
        if row != column and keys[row][0] == keys[column][0]
    ]
    table = pd.DataFrame(rows, columns=[*LEVELS, "other", "correlation", "dof"])
    table = table.astype({"correlation": float, "dof": float})
    if p_values:
        if len(panel) < 3:
            units = calendar_of(panel.index).units
            raise InputError(f"Too few {units}: the p-values need 3, and have {len(panel)}.")
        # The t test with one degree of freedom less, in a form that allows a correlation of ±1.
        unexplained = (1 - table["correlation"] ** 2).clip(lower=0)
        table["p_value"] = special.betainc((table["dof"] - 1) / 2, 0.5, unexplained)
    return table.drop(columns="dof")


def _regressed(panel: pd.DataFrame, design: Regressors) -> tuple[np.ndarray, np.ndarray]:
    """The residuals, and for each pair the number of independent periods that they are worth."""
    varying = np.ptp(panel.to_numpy(), axis=0) > 0
    values, dof = np.zeros(panel.shape), np.full((panel.shape[1],) * 2, np.nan)
    if varying.any():
        group = regress_together(panel.loc[:, varying], design, 4, "the correlation of residuals")
        lags = max(min(calendar_of(panel.index).horizon, group.dof // 4), 1)
        bias = autocorrelation_bias(group.basis, lags)
        own = autocorrelations(group.residuals, lags) - bias[:, None]
        values[:, varying] = group.residuals
        # Chance products of small autocorrelations must not add periods.
        dof[np.ix_(varying, varying)] = np.maximum(
            group.dof / np.maximum(1 + 2 * own.T @ own, 1), 2
        )
    return values, dof
