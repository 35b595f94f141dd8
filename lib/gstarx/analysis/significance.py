"""Whether one forecast's lead over another could be chance."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from gstarx.data.panel import LEVELS
from gstarx.data.periods import as_months
from gstarx.errors import InputError, require_choice, require_count

_FEWEST_MONTHS = 24
_LEVEL = 0.05
_MOST_PERSISTENT = 0.97
_ANGLES = 200
_ROUNDING = 1e-9
_CONTRAST_COLUMNS = [
    *("question", "model", "rival", "smape_change", "series_improved"),
    *("months", "difference", "statistic", "p_value", "holm_p_value", "verdict"),
    *("textbook_p_value", "adjusted_statistic"),
]


class DieboldMariano(NamedTuple):
    months: int
    difference: float
    statistic: float
    p_value: float


def diebold_mariano(
    differences: pd.Series | pd.DataFrame, *, horizon: int = 1, textbook: bool = False
) -> DieboldMariano:
    """Test whether two forecasts have the same expected loss.

    Series and origins share their surprises, so the differences are averaged into one value d(t)
    for each of the n months. With the autocovariances γ of d::

        statistic = mean(d) / √(V/n) · √((n + 1 − 2h + h(h − 1)/n) / n)
        V = γ(0) + 2 Σ (1 − k/h) γ(k)     over 0 < k < h

    Bartlett's weights keep V from being negative. The last factor is the correction of Harvey,
    Leybourne and Newbold (1997). The test needs 24 different months, and twice the horizon; more
    series do not make up for fewer months.

    The p-value is two-sided. A few years hold too few independent stretches for V to catch all of
    the losses' persistence, so Student's t would find leads that are not there. The p-value comes
    instead from the statistic's exact distribution where d is a normal AR(1), as persistent as the
    d in hand.

    Parameters
    ----------
    differences : Series or DataFrame
        One forecast's loss less the other's, labelled by the month forecast. It may have a column
        for each series, and a month may repeat, once for each origin. Empty cells are skipped.
    horizon : int, default 1
        The longest horizon of the forecasts. h is that, but at least 1 + ∛n, since an imperfect
        model's losses persist even one step ahead.
    textbook : bool, default False
        Take the p-value from Student's t with n − 1 degrees of freedom, as Harvey, Leybourne and
        Newbold do. Where errors wander from the origin on, it rejects twice as often as it should.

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
    (72, 422, 0.004)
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
    times = (monthly.index - monthly.index[0]).to_numpy()
    unit = float(monthly.abs().max()) or 1.0
    centred = np.bincount(times, (monthly.to_numpy() - mean) / unit)
    # The squares of moving sums add up to Bartlett's weighted autocovariances.
    variance = np.sum(np.convolve(centred, np.ones(window)) ** 2) / (window * count)
    correction = (count + 1 - 2 * window + window * (window - 1) / count) / count
    if variance:
        statistic = mean / unit * math.sqrt(correction * count / variance)
    else:
        statistic = math.copysign(math.inf, mean) if mean else 0.0
    if textbook or not (variance and statistic):
        p_value = float(_by_students_t(statistic, count))
    else:
        p_value = _tail(statistic**2 / correction, times, window, _persistence(centred, times))
    return DieboldMariano(count, mean, statistic, p_value)


def _by_students_t(statistic: Any, months: Any) -> Any:
    return 2 * special.stdtr(months - 1, -abs(statistic))


def _persistence(centred: np.ndarray, times: np.ndarray) -> float:
    """The coefficient of an AR(1) that would show this autocorrelation, less its bias."""
    count, pairs = len(times), max((np.diff(times) == 1).sum(), 1)
    first = centred[1:] @ centred[:-1] / (centred @ centred) * (count - 1) / pairs
    return float(np.clip((count * first + 1) / (count - 4), 0, _MOST_PERSISTENT))


def _tail(ratio: float, times: np.ndarray, window: int, persistence: float) -> float:
    """The chance that n·mean(d)² exceeds `ratio` times V, for a normal AR(1) seen at `times`."""
    distances = np.abs(times[:, None] - times)
    root = np.linalg.cholesky(persistence**distances)
    centred, total = root - root.mean(axis=0), root.sum(axis=0)
    bartlett = np.maximum(1 - distances / window, 0)
    # The difference is a quadratic form in independent normal values, with one positive root.
    roots = np.linalg.eigvalsh(np.outer(total, total) - ratio * centred.T @ bartlett @ centred)
    if roots[-1] <= 0:
        return 0.0
    # Craig's form of the normal tail leaves one smooth integral over a quarter circle.
    sines = np.sin((np.arange(_ANGLES) + 0.5) * np.pi / (2 * _ANGLES))
    shares = np.abs(roots[:-1, None]) / roots[-1]
    return float(np.exp(-np.log1p(shares / sines**2).sum(axis=0) / 2).mean())


def months_needed(horizon: int) -> int:
    return max(2 * horizon, _FEWEST_MONTHS)


def paired_tests(
    losses: pd.DataFrame, pairs: Sequence[tuple[str, str]], horizon: int
) -> pd.DataFrame:
    """`losses` has a column for each model, and a row for each month, origin and series."""
    rows = []
    for model, rival in pairs:
        differences = _differences(losses, model, rival).droplevel(["origin", *LEVELS])
        test = diebold_mariano(differences, horizon=horizon)
        rows.append({"model": model, "rival": rival, **test._asdict()})
    table = pd.DataFrame(rows)
    # Not statsmodels' multipletests, which spends 0.2 seconds of each call on collecting garbage.
    stepped = table["p_value"].sort_values() * np.arange(len(table), 0, -1)
    return table.assign(holm_p_value=stepped.cummax().clip(upper=1))


def contrast_table(
    losses: pd.DataFrame, questions: Mapping[str, Sequence[tuple[str, str]]], horizon: int
) -> pd.DataFrame:
    """`paired_tests` for each question, with the size of each change and a verdict."""
    months, tables = len(losses.index.unique("month")), []
    for question, pairs in questions.items():
        if not pairs:
            continue
        changes = [_differences(losses, *pair).groupby(level=LEVELS).mean() for pair in pairs]
        if months < months_needed(horizon):
            table = pd.DataFrame(pairs, columns=["model", "rival"]).assign(months=months)
        else:
            table = paired_tests(losses, pairs, horizon)
            table["textbook_p_value"] = _by_students_t(table["statistic"], table["months"])
            size = -special.stdtrit(table["months"] - 1, table["p_value"] / 2)
            table["adjusted_statistic"] = np.copysign(size, table["statistic"])
        table["smape_change"] = [change.mean() for change in changes]
        table["series_improved"] = [f"{(change < 0).sum()} of {len(change)}" for change in changes]
        tables.append(table.assign(question=question, verdict=table.apply(_verdict, axis=1)))
    table = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
    return table.reindex(columns=_CONTRAST_COLUMNS)


def _differences(losses: pd.DataFrame, model: str, rival: str) -> pd.Series:
    for name in (model, rival):
        require_choice("model", name, losses.columns)
    differences = losses[model] - losses[rival]
    # Two routes to the same forecast differ by rounding, which is no lead however steady it is.
    return differences.mask(differences.abs() <= _ROUNDING * losses[model], 0.0)


def _verdict(row: pd.Series) -> str:
    if "holm_p_value" not in row:
        return "too few months"
    # The test weighs the months alike and the ranking the forecasts; both must point one way.
    if row["holm_p_value"] < _LEVEL and row["difference"] * row["smape_change"] > 0:
        return "better" if row["smape_change"] < 0 else "worse"
    return "could be chance"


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
