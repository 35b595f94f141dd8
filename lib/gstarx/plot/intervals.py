"""Intervals that agree with the p-values of a table of coefficients."""

import numpy as np
import pandas as pd
from scipy import special


def half_widths(table: pd.DataFrame, estimate: str) -> np.ndarray:
    """Of the 95% intervals, from the t distribution that gave each p-value.

    The tables hold no degrees of freedom, but a t value and its p-value determine them. A p-value
    that is missing or rounded does not, and gets the normal quantile.
    """
    std_error = table["std_error"].to_numpy(float)
    p_value = table.reindex(columns=["p_value"])["p_value"].to_numpy(float)
    size = (table[estimate] / table["std_error"]).abs().to_numpy(float)
    dof = special.stdtridf(p_value / 2, -size)
    known = (dof > 0.5) & (p_value != p_value.round(6))
    return special.stdtrit(np.where(known, dof, np.inf), 0.975) * std_error


def bounds(table: pd.DataFrame, estimate: str) -> tuple[np.ndarray, np.ndarray]:
    """The table's own `lower` and `upper`, as from a bootstrap, or else the 95% t intervals."""
    if has_bounds(table):
        return table["lower"].to_numpy(float), table["upper"].to_numpy(float)
    centre, reach = table[estimate].to_numpy(float), half_widths(table, estimate)
    return centre - reach, centre + reach


def has_bounds(table: pd.DataFrame) -> bool:
    return "lower" in table and "upper" in table
