"""Whether neighbouring locations are alike within a period."""

import itertools
import math

import numpy as np
import pandas as pd

from gstarx.data.calendars import calendar_of
from gstarx.data.panel import as_panel, order_by_name, variables_of
from gstarx.errors import InputError, listing, require_count, warn
from gstarx.models.space_time.neighbour_weights import as_scheme
from gstarx.models.space_time.weights import Weights

# Fewer values have too few distinct arrangements on a map for a test to find anything.
_FEWEST_LOCATIONS = 6
_TIE = 1e-10
_ROUNDING = 4 * np.finfo(float).eps
_COLUMNS = ["variable", "period", "locations", "statistic", "expected", "p_value"]


def morans_i(
    panel: pd.DataFrame, weights: Weights, *, permutations: int = 999, seed: int = 0
) -> pd.DataFrame:
    """Moran's I: whether near locations are alike, for each variable and period.

    With d the N locations' deviations from that period's mean::

        I = N / Σᵢⱼ wᵢⱼ · Σᵢⱼ wᵢⱼ dᵢ dⱼ / Σᵢ dᵢ²

    Without a spatial pattern I is expected to be −1/(N − 1), and with uniform weights it always
    is. The two-sided p-value comes from shuffling the values among the locations. With fewer than
    six locations it is left empty, with a warning. So is the statistic of a period in which all
    locations are equal. The periods' tests are separate: about 5% of them reject by chance.

    Parameters
    ----------
    panel : DataFrame
        A panel with at least three locations for each variable. Standardise series that differ in
        size.
    weights : Weights
        One scheme that comes from the map and not from the data, such as `Neighbours`.
    permutations : int, default 999
        The number of random shuffles. If there are no more arrangements than that, all are tried.
    seed : int, default 0
        Of the shuffles.

    Returns
    -------
    DataFrame
        Columns: variable, month (period, unless the data are monthly), locations (N), statistic,
        expected, p_value.

    Examples
    --------
    >>> import pandas as pd
    >>> road = gx.Neighbours({"A": ["B"], "B": ["C"], "C": ["D"], "D": ["E"], "E": ["F"]})
    >>> prices = pd.DataFrame([[1, 2, 3, 4, 5, 6]], ["2019-07"], list("ABCDEF"))
    >>> gx.morans_i(prices, road).round(3)
      variable    month  locations  statistic  expected  p_value
    0    value  2019-07          6      0.714      -0.2    0.022
    """
    if not isinstance(weights := as_scheme(weights), Weights):
        raise InputError(
            "weights must be one scheme, such as InverseDistance(km) or Neighbours(links). Wrap a "
            "matrix of your own in WeightMatrix(frame)."
        )
    panel, count = as_panel(panel), require_count("permutations", permutations)
    seed, tables = require_count("seed", seed, least=0), []
    for variable in variables_of(panel):
        series = panel[[variable]]
        if (size := series.shape[1]) < 3:
            raise InputError(
                f'Moran\'s I needs three locations, and "{variable}" has {size}. Drop it, or add '
                "its neighbours' series."
            )
        # In order of name, so that the random shuffles do not depend on the order of the columns.
        series = series.iloc[:, order_by_name(list(series.columns))]
        tables.append(_by_period(series, weights, count, seed).assign(variable=variable))
    table = pd.concat(tables, ignore_index=True)[_COLUMNS]
    if len(few := table["locations"][table["locations"] < _FEWEST_LOCATIONS]):
        counts = " or ".join(map(str, sorted(set(few))))
        warn(
            f"Moran's I gets no p-value with {counts} locations: a test needs at "
            f"least {_FEWEST_LOCATIONS}."
        )
    if len(equal := table["period"][table["statistic"].isna()]):
        warn(f"All locations are equal in {listing(equal.unique())}, so Moran's I is left empty.")
    return table.rename(columns={"period": calendar_of(panel.index).column})


def _by_period(series: pd.DataFrame, weights: Weights, count: int, seed: int) -> pd.DataFrame:
    matrix, values, size = weights.matrix(series).to_numpy(), series.to_numpy(), series.shape[1]
    if not matrix.sum() > 0:
        raise InputError("The weights sum to zero or less. Give the locations some neighbours.")
    matrix = matrix * size / matrix.sum()
    varies = np.ptp(values, axis=1) > _ROUNDING * np.abs(values).max(axis=1)
    # Less one of the values first, which is exact however far from zero they lie.
    z = values - values[:, :1]
    z -= z.mean(axis=1, keepdims=True)
    z /= np.where(varies, np.linalg.norm(z, axis=1), np.nan)[:, None]
    observed, p_value = (z @ matrix * z).sum(axis=1), np.full(len(z), np.nan)
    if size >= _FEWEST_LOCATIONS:
        orders, tails = _permutations(size, count, seed), np.zeros((2, len(z)))
        for back in np.argsort(orders):  # Moving the places is quicker than moving the values.
            shuffled = np.einsum("ti,ti->t", z @ matrix[np.ix_(back, back)], z)
            tails += shuffled >= observed - _TIE, shuffled <= observed + _TIE
        tails /= len(orders)
        p_value[varies] = np.minimum(2 * np.minimum(*tails), 1.0)[varies]
    return pd.DataFrame({"period": series.index.astype(str), "statistic": observed}).assign(
        locations=size, expected=-1 / (size - 1), p_value=p_value
    )


def _permutations(size: int, count: int, seed: int) -> np.ndarray:
    """The observed arrangement is always among them."""
    if math.factorial(size) <= count + 1:
        return np.array(list(itertools.permutations(range(size))))
    orders = np.tile(np.arange(size), (count + 1, 1))
    orders[1:] = np.random.default_rng(seed).permuted(orders[1:], axis=1)
    return orders
