"""Whether one forecast's lead over another could be chance."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from gstarx.data.panel import as_months
from gstarx.errors import InputError, require_count

_FEWEST_MONTHS = 24


class DieboldMariano(NamedTuple):
    months: int
    difference: float
    statistic: float
    p_value: float


def diebold_mariano(differences: pd.Series | pd.DataFrame, *, horizon: int = 1) -> DieboldMariano:
    """Test whether two forecasts have the same expected loss.

    Series and origins share their surprises, so the differences are averaged into one value d(t)
    for each of the n months. With the autocovariances γ of d::

        statistic = mean(d) / √(V/n) · √((n + 1 − 2h + h(h − 1)/n) / n)
        V = γ(0) + 2 Σ (1 − k/h) γ(k)     over 0 < k < h

    Bartlett's weights keep V from being negative. The last factor is the correction of Harvey,
    Leybourne and Newbold (1997), and the p-value is two-sided, from Student's t with n − 1 degrees
    of freedom. The test needs 24 different months, and twice the horizon; more series do not make
    up for fewer months.

    Parameters
    ----------
    differences : Series or DataFrame
        One forecast's loss less the other's, labelled by the month forecast. It may have a column
        for each series, and a month may repeat, once for each origin. Empty cells are skipped.
    horizon : int, default 1
        The longest horizon of the forecasts. h is that, but at least 1 + ∛n, since an imperfect
        model's losses persist even one step ahead.

    Returns
    -------
    named tuple
        Fields: months (n), difference (the mean of d, negative if the first forecast is better),
        statistic, p_value.

    Examples
    --------
    >>> panel = gx.load_tourists()
    >>> last_month, last_year = panel.diff(1).abs(), panel.diff(12).abs()
    >>> test = gx.diebold_mariano(last_month - last_year)
    >>> test.months, round(test.difference), round(test.p_value, 3)
    (72, 422, 0.002)
    """
    horizon, monthly = require_count("horizon", horizon), _monthly(differences)
    count = len(monthly)
    if count < months_needed(horizon):
        raise InputError(
            f"Too few months for a test: at horizon {horizon} it needs {months_needed(horizon)} "
            f"different months, and has {count}. More series do not help; add origins."
        )
    mean, window = float(monthly.mean()), max(horizon, 1 + math.ceil(count ** (1 / 3)))
    # Months between distant origins count as zero, so that a lag is a distance in time.
    centred = np.bincount(monthly.index - monthly.index[0], monthly.to_numpy() - mean)
    # The squares of moving sums add up to Bartlett's weighted autocovariances.
    variance = np.sum(np.convolve(centred, np.ones(window)) ** 2) / (window * count)
    correction = (count + 1 - 2 * window + window * (window - 1) / count) / count
    if variance:
        statistic = mean * math.sqrt(correction * count / variance)
    else:
        statistic = math.copysign(math.inf, mean) if mean else 0.0
    p_value = float(2 * special.stdtr(count - 1, -abs(statistic)))
    return DieboldMariano(count, mean, statistic, p_value)


def months_needed(horizon: int) -> int:
    return max(2 * horizon, _FEWEST_MONTHS)


def _monthly(differences: pd.Series | pd.DataFrame) -> pd.Series:
    """The mean of each month's cells, labelled by the month's number."""
    if not isinstance(differences, pd.Series | pd.DataFrame):
        raise InputError(
            f"The differences are a {type(differences).__name__}. Pass a pandas Series or "
            "DataFrame whose rows are labelled by month."
        )
    frame = pd.DataFrame(differences)
    if any(dtype.kind not in "fiu" for dtype in frame.dtypes) or np.isinf(frame).any(axis=None):
        raise InputError("The differences must be finite numbers. Convert or remove the others.")
    codes, labels = frame.index.factorize(use_na_sentinel=False)
    months = np.repeat(as_months(labels).asi8[codes], frame.shape[1])
    cells = pd.Series(frame.to_numpy(float, na_value=np.nan).ravel(), months)
    return cells.dropna().groupby(level=0).mean()
