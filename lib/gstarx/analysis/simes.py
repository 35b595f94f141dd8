"""Whose past matters in a space-time model: one test for all the terms of a kind."""

import numpy as np
import pandas as pd

from gstarx.errors import InputError

_NEEDED = {"variable", "source_variable", "spatial_order", "bootstrap_p_value"}
_COLUMNS = ["terms", "count", "significant", "p_value"]


def simes_test(coefficients: pd.DataFrame) -> pd.DataFrame:
    """Test whether all the lag terms of a kind are zero. A small p-value says that some matter.

    Of many terms, one in twenty is significant by chance. Simes's p-value allows for their number
    m. With p(k) the k-th smallest of their p-values::

        p = min m·p(k)/k     over k = 1, …, m

    Parameters
    ----------
    coefficients : DataFrame
        The result of ``bootstrap()`` for a space-time fit, or some of its rows. The regressors'
        rows are ignored. After pruning the test proves little, for only small p-values were kept.

    Returns
    -------
    DataFrame
        A row for each kind that the model has. Columns: terms ("own", "neighbours" or "other
        variables"), count, significant (how many have a p-value below 0.05) and p_value.
        Moving-average terms count with the autoregressive ones of the same series. For one sort
        alone, pass its rows.

    Examples
    --------
    >>> fit = gx.GSTARX(gx.TSR(gx.Trend(), gx.Months())).fit(gx.load_tourists())
    >>> gx.simes_test(fit.bootstrap(replications=99))[["terms", "count"]]
            terms  count
    0         own      4
    1  neighbours      4
    """
    if not isinstance(coefficients, pd.DataFrame) or not set(coefficients) >= _NEEDED:
        raise InputError(
            "simes_test takes the table of a space-time model's bootstrap. Pass "
            "GSTARX(regression).fit(train).bootstrap()."
        )
    table = coefficients.dropna(subset="spatial_order")
    same, near = table["source_variable"] == table["variable"], table["spatial_order"] > 0
    kinds = {"own": same & ~near, "neighbours": same & near, "other variables": ~same}
    rows = []
    for kind, chosen in kinds.items():
        p_values = np.sort(table.loc[chosen, "bootstrap_p_value"].to_numpy(float))
        if count := len(p_values):
            adjusted = count * p_values / np.arange(1, count + 1)
            rows.append((kind, count, (p_values < 0.05).sum(), adjusted.min()))
    return pd.DataFrame(rows, columns=_COLUMNS)
