"""Whether neighbouring locations are alike within a month."""

import itertools
import math

import numpy as np
import pandas as pd

from gstarx.data.panel import as_panel, order_by_name, variables_of
from gstarx.errors import InputError, listing, require_count, warn
from gstarx.models.space_time.weights import Weights

# Fewer values have too few distinct arrangements on a map for a test to find anything.
FEWEST_LOCATIONS = 6
_TIE = 1e-10
_COLUMNS = ["variable", "month", "locations", "statistic", "expected", "p_value"]


def morans_i(
    panel: pd.DataFrame, weights: Weights, *, permutations: int = 999, seed: int = 0
) -> pd.DataFrame:
    """Moran's I of each variable in each month, with z the deviations from that month's mean:

        I = N / Σᵢⱼ wᵢⱼ · Σᵢⱼ wᵢⱼ zᵢ zⱼ / Σᵢ zᵢ²

    Columns: variable, month, locations (N), statistic, expected, p_value. Without a spatial
    pattern I is `expected` to be −1/(N − 1), and with uniform weights it always is. Give weights
    that come from the map, not from the data. Standardise series that differ in size.

    The two-sided p-value comes from shuffling the values among the locations: in every way, or in
    `permutations` random ones if there are more. With fewer than six locations it is left empty,
    with a warning. So is the statistic of a month in which all locations are equal.
    """
    if not isinstance(weights, Weights):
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
        tables.append(_by_month(series, weights, count, seed).assign(variable=variable))
    table = pd.concat(tables, ignore_index=True)[_COLUMNS]
    if len(few := table["locations"][table["locations"] < FEWEST_LOCATIONS]):
        warn(
            f"Moran's I gets no p-value with {listing(few.unique())} locations: a test needs at "
            f"least {FEWEST_LOCATIONS}."
        )
    if len(equal := table["month"][table["statistic"].isna()]):
        warn(f"All locations are equal in {listing(equal.unique())}, so Moran's I is left empty.")
    return table


def _by_month(series: pd.DataFrame, weights: Weights, count: int, seed: int) -> pd.DataFrame:
    matrix, values, size = weights.matrix(series).to_numpy(), series.to_numpy(), series.shape[1]
    if not matrix.sum() > 0:
        raise InputError("The weights sum to zero or less. Give the locations some neighbours.")
    matrix = matrix * size / matrix.sum()
    varies = np.ptp(values, axis=1) > _TIE * np.abs(values).max(axis=1)
    z = values - values.mean(axis=1, keepdims=True)
    z /= np.where(varies, np.linalg.norm(z, axis=1), np.nan)[:, None]
    observed, p_value = (z @ matrix * z).sum(axis=1), np.full(len(z), np.nan)
    if size >= FEWEST_LOCATIONS:
        shuffled = np.array(
            [(z[:, way] @ matrix * z[:, way]).sum(axis=1) for way in _ways(size, count, seed)]
        )
        tails = (shuffled >= observed - _TIE).mean(axis=0), (shuffled <= observed + _TIE).mean(0)
        p_value[varies] = np.minimum(2 * np.minimum(*tails), 1.0)[varies]
    return pd.DataFrame({"month": series.index.astype(str), "statistic": observed}).assign(
        locations=size, expected=-1 / (size - 1), p_value=p_value
    )


def _ways(size: int, count: int, seed: int) -> np.ndarray:
    """The observed arrangement is always among them."""
    if math.factorial(size) <= count + 1:
        return np.array(list(itertools.permutations(range(size))))
    ways = np.tile(np.arange(size), (count + 1, 1))
    ways[1:] = np.random.default_rng(seed).permuted(ways[1:], axis=1)
    return ways
