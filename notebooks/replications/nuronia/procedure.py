"""The steps of the thesis that the library has no use for elsewhere, as values by item."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import linalg

import gstarx as gx


def by_item(table: pd.DataFrame) -> pd.Series:
    """Each cell under the name "row, column"."""
    if isinstance(table.columns, pd.MultiIndex):
        table = table.droplevel("variable", axis=1)
    cells = table.stack()
    return cells.set_axis([f"{row}, {column}" for row, column in cells.index])


def summary(prices: pd.DataFrame) -> pd.DataFrame:
    names = {"sum": "total", "min": "minimum", "max": "maximum", "std": "standard deviation"}
    table = prices.agg(["sum", "mean", "min", "max", "std", "var"])
    return table.rename(names | {"var": "variance"})


def pooled_moran(prices: pd.DataFrame, weights: gx.Weights) -> float:
    """Moran's I with all months as one map, around the mean of all cells."""
    z = prices.to_numpy() - prices.to_numpy().mean()
    return float((z * (z @ weights.matrix(prices).to_numpy().T)).sum() / (z**2).sum())


def unit_roots(panel: pd.DataFrame) -> pd.DataFrame:
    """Rows statistic and p_value, with a trend and without lags."""
    tests = gx.adf(panel, trend="ct", lags=0).set_index("location")
    return tests[["statistic", "p_value"]].T


def signs(panel: pd.DataFrame) -> pd.DataFrame:
    table = gx.sign_schematic(gx.mccf(panel, 10)).droplevel("variable")
    return table.add_prefix("lag ").T


def yule_walker_aic(panel: pd.DataFrame, longest: int = 10) -> pd.Series:
    """n ln|Σ| + 2·lags·N² of a full VAR by Yule–Walker, as SAS's STATESPACE prints it."""
    z = (panel - panel.mean()).to_numpy()
    months, size = z.shape
    # Zeros on both sides make least squares give the Yule–Walker solution.
    lagged = np.hstack([np.pad(z, ((k, longest - k), (0, 0))) for k in range(longest + 1)])
    criteria = {}
    for lags in range(longest + 1):
        now, past = lagged[:, :size], lagged[:, size : size * (lags + 1)]
        errors = now - past @ linalg.lstsq(past, now)[0] if lags else now
        spread = np.linalg.slogdet(errors.T @ errors / (months - 1))[1]
        criteria[f"lag {lags}"] = months * spread + 2 * lags * size**2
    return pd.Series(criteria)


def regression_on_cities(prices: pd.DataFrame, lag: int) -> pd.DataFrame:
    """Each city (a row) on a constant and on all cities `lag` months before."""
    values, cities = prices.to_numpy(), list(prices.columns.get_level_values("location"))
    design = np.column_stack([np.ones(len(values) - lag), values[: len(values) - lag]])
    estimates = linalg.lstsq(design, values[lag:])[0].T
    return pd.DataFrame(estimates, pd.Index(cities, name="equation"), ["constant", *cities])


def spliced(prices: pd.DataFrame, rebased: str, base_year: str) -> pd.DataFrame:
    """The months before `rebased`, on the scale on which `base_year` averages 100."""
    linked, old = prices.copy(), prices.index < pd.Period(rebased, "M")
    linked.loc[old] = 100 * prices[old] / prices.loc[base_year].mean()
    return linked


def backtests(
    models: Mapping[str, Mapping[str, gx.Model]],
    panels: Mapping[str, pd.DataFrame],
    origins: list[str],
    horizon: int,
) -> gx.Backtest:
    """The models of each panel, in one ranking. The panels agree in the months forecast."""
    tables = [
        gx.backtest(
            {f"{name}, {version}": model for name, model in models[version].items()},
            panel,
            origins=origins,
            horizon=horizon,
            workers=1,
        ).predictions
        for version, panel in panels.items()
    ]
    return gx.Backtest(pd.concat(tables), next(iter(panels.values())))
