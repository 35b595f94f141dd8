"""Whether one forecast's lead over another could be chance."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from gstarx.data.calendars import MONTHLY, Calendar, calendar_of
from gstarx.data.panel import LEVELS
from gstarx.data.periods import as_periods
from gstarx.errors import InputError, require_choice, require_count

# With fewer periods of any length, their persistence cannot be told.
_FEWEST = 16
# Up to this many periods the p-value is exact, at a cost that grows with their cube.
_MOST_EXACT = 300
_LEVEL = 0.05
_MOST_PERSISTENT = 0.97
# After so many periods nothing is left even of that persistence.
_FORGOTTEN = 2000
_ANGLES = 200
_ROUNDING = 1e-9


class DieboldMariano(NamedTuple):
    months: int
    difference: float
    statistic: float
    p_value: float

    @property
    def periods(self) -> int:
        return self.months


class DieboldMarianoByPeriod(NamedTuple):
    periods: int
    difference: float
    statistic: float
    p_value: float


def diebold_mariano(
    differences: pd.Series | pd.DataFrame, *, horizon: int = 1, textbook: bool = False
) -> DieboldMariano | DieboldMarianoByPeriod:
    """Test whether two forecasts have the same expected loss.

    Series and origins share their surprises, so the differences are averaged into one value d(t)
    for each of the n periods. With the autocovariances γ of d::

        statistic = mean(d) / √(V/n) · √((n + 1 − 2h + h(h − 1)/n) / n)
        V = γ(0) + 2 Σ (1 − k/h) γ(k)     over 0 < k < h

    Bartlett's weights keep V from being negative. The last factor is the correction of Harvey,
    Leybourne and Newbold (1997). The test needs twice the horizon in different periods, and at
    least 28 days, 20 working days, 26 weeks, 24 months, 16 longer periods or 20 numbered ones. More
    series do not make up for fewer periods.

    The p-value is two-sided. A few years hold too few independent stretches for V to catch all of
    the losses' persistence, so Student's t would find leads that are not there. The p-value comes
    instead from the statistic's exact distribution where d is a normal AR(1), as persistent as the
    d in hand. Beyond 300 periods other than months, that distribution is computed from the AR(1)'s
    spectrum, which is nearly exact and far quicker.

    Parameters
    ----------
    differences : Series or DataFrame
        One forecast's loss less the other's, labelled by the period forecast. It may have a column
        for each series, and a period may repeat, once for each origin. Empty cells are skipped.
    horizon : int, default 1
        The longest horizon of the forecasts. h is that, but at least 1 + ∛n, since an imperfect
        model's losses persist even one step ahead.
    textbook : bool, default False
        Take the p-value from Student's t with n − 1 degrees of freedom, as Harvey, Leybourne and
        Newbold do. Where errors wander from the origin on, it rejects twice as often as it should.

    Returns
    -------
    named tuple
        Fields: months (n; periods for other data), difference (the mean of d, negative if the first
        forecast is better), statistic, p_value.

    Examples
    --------
    >>> panel = gx.load_tourists()
    >>> last_month, last_year = panel.diff(1).abs(), panel.diff(12).abs()
    >>> test = gx.diebold_mariano(last_month - last_year)
    >>> test.months, round(test.difference), round(test.p_value, 3)
    (72, 422, 0.004)
    """
    horizon = require_count("horizon", horizon)
    return _test(*_by_position(differences), horizon, textbook)


def _test(
    cells: pd.Series, calendar: Calendar, horizon: int, textbook: bool = False
) -> DieboldMariano | DieboldMarianoByPeriod:
    """`cells` are differences, labelled by the position of their period."""
    means = cells.dropna().groupby(level=0).mean()
    count, needed, units = len(means), periods_needed(horizon, calendar), calendar.units
    if count < needed:
        raise InputError(
            f"Too few {units} for a test: at horizon {horizon} it needs {needed} "
            f"different {units}, and has {count}. More series do not help; add origins."
        )
    mean, window = float(means.mean()), max(horizon, 1 + math.ceil(count ** (1 / 3)))
    # Periods between distant origins count as zero, so that a lag is a distance in time.
    steps = np.minimum(np.diff(means.index, prepend=means.index[0]), window + _FORGOTTEN)
    times, unit = steps.cumsum(), float(means.abs().max()) or 1.0
    centred = np.bincount(times, (means.to_numpy() - mean) / unit)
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
        tail = _tail if count <= _MOST_EXACT or calendar == MONTHLY else _long_tail
        p_value = tail(statistic**2 / correction, times, window, _persistence(centred, times))
    result = DieboldMariano if calendar == MONTHLY else DieboldMarianoByPeriod
    return result(count, mean, statistic, p_value)


def _by_students_t(statistic: Any, count: Any) -> Any:
    return 2 * special.stdtr(count - 1, -abs(statistic))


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
    return _chance_above_zero(np.abs(roots[:-1]) / roots[-1]) if roots[-1] > 0 else 0.0


def _long_tail(ratio: float, times: np.ndarray, window: int, persistence: float) -> float:
    """`_tail` without a matrix. V's roots follow the spectrum, and add up to its exact mean."""
    count, size = len(times), 1 << int(2 * times[-1] + 1).bit_length()

    def kernels(length: int) -> np.ndarray:
        """The spectra of the AR(1) and of Bartlett's weights, on a circle of this length."""
        lags = np.minimum(np.arange(length), length - np.arange(length))
        return np.fft.fft([persistence**lags, np.maximum(1 - lags / window, 0)]).real

    seen = np.fft.fft(np.bincount(times, minlength=size))
    spectra = kernels(size)
    covariances, weights = np.fft.ifft(seen * spectra).real[:, times]
    trace = np.abs(seen) ** 2 @ np.fft.fft(np.fft.ifft(spectra).real.prod(axis=0)).real / size
    total = covariances.sum()
    expected = trace - 2 * covariances @ weights / count + total * weights.sum() / count**2
    roots = np.abs(kernels(count).prod(axis=0)[1:])
    return _chance_above_zero(ratio * expected / total * roots / roots.sum())


def _chance_above_zero(shares: np.ndarray) -> float:
    """That the square of a normal value exceeds the squares of others, weighted by `shares`."""
    # Craig's form of the normal tail leaves one smooth integral over a quarter circle.
    sines = np.sin((np.arange(_ANGLES) + 0.5) * np.pi / (2 * _ANGLES))
    return float(np.exp([-np.log1p(shares / sine**2).sum() / 2 for sine in sines]).mean())


def periods_needed(horizon: int, calendar: Calendar) -> int:
    return max(2 * horizon, 2 * calendar.horizon, _FEWEST)


def paired_tests(
    losses: pd.DataFrame, pairs: Sequence[tuple[str, str]], horizon: int, calendar: Calendar
) -> pd.DataFrame:
    """`losses` has a column for each model, and a row for each position, origin and series."""
    rows = []
    for model, rival in pairs:
        differences = _differences(losses, model, rival).droplevel(["origin", *LEVELS])
        test = _test(differences, calendar, horizon)
        rows.append({"model": model, "rival": rival, **test._asdict()})
    table = pd.DataFrame(rows)
    # Not statsmodels' multipletests, which spends 0.2 seconds of each call on collecting garbage.
    stepped = table["p_value"].sort_values() * np.arange(len(table), 0, -1)
    return table.assign(holm_p_value=stepped.cummax().clip(upper=1))


def contrast_table(
    losses: pd.DataFrame,
    questions: Mapping[str, Sequence[tuple[str, str]]],
    horizon: int,
    calendar: Calendar,
) -> pd.DataFrame:
    """`paired_tests` for each question, with the size of each change and a verdict."""
    periods, counted, tables = len(losses.index.unique("position")), f"{calendar.column}s", []
    for question, pairs in questions.items():
        if not pairs:
            continue
        changes = [_differences(losses, *pair).groupby(level=LEVELS).mean() for pair in pairs]
        if periods < periods_needed(horizon, calendar):
            table = pd.DataFrame(pairs, columns=["model", "rival"]).assign(**{counted: periods})
        else:
            table = paired_tests(losses, pairs, horizon, calendar)
            table["textbook_p_value"] = _by_students_t(table["statistic"], table[counted])
            size = -special.stdtrit(table[counted] - 1, table["p_value"] / 2)
            table["adjusted_statistic"] = np.copysign(size, table["statistic"])
        table["smape_change"] = [change.mean() for change in changes]
        table["series_improved"] = [f"{(change < 0).sum()} of {len(change)}" for change in changes]
        verdicts = table.apply(_verdict, axis=1, units=calendar.units)
        tables.append(table.assign(question=question, verdict=verdicts))
    table = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
    columns = ["question", "model", "rival", "smape_change", "series_improved", counted]
    columns += ["difference", "statistic", "p_value", "holm_p_value", "verdict"]
    return table.reindex(columns=[*columns, "textbook_p_value", "adjusted_statistic"])


def _differences(losses: pd.DataFrame, model: str, rival: str) -> pd.Series:
    for name in (model, rival):
        require_choice("model", name, losses.columns)
    differences = losses[model] - losses[rival]
    # Two routes to the same forecast differ by rounding, which is no lead however steady it is.
    return differences.mask(differences.abs() <= _ROUNDING * losses[model], 0.0)


def _verdict(row: pd.Series, units: str) -> str:
    if "holm_p_value" not in row:
        return f"too few {units}"
    # The test weighs the periods alike and the ranking the forecasts; both must point one way.
    if row["holm_p_value"] < _LEVEL and row["difference"] * row["smape_change"] > 0:
        return "better" if row["smape_change"] < 0 else "worse"
    return "could be chance"


def _by_position(differences: pd.Series | pd.DataFrame) -> tuple[pd.Series, Calendar]:
    """All cells, each labelled by the position of its period."""
    if not isinstance(differences, pd.Series | pd.DataFrame):
        raise InputError(
            f"The differences are a {type(differences).__name__}. Pass a pandas Series or "
            "DataFrame whose rows are labelled by month, or by any other period."
        )
    frame = pd.DataFrame(differences)
    if any(dtype.kind not in "fiu" for dtype in frame.dtypes) or np.isinf(frame).any(axis=None):
        raise InputError("The differences must be finite numbers. Convert or remove the others.")
    codes, labels = frame.index.factorize(use_na_sentinel=False)
    periods = as_periods(labels, MONTHLY if frame.index.name == "month" else None)
    calendar = calendar_of(periods)
    positions = np.repeat(calendar._positions(periods)[codes], frame.shape[1])
    return pd.Series(frame.to_numpy(float, na_value=np.nan).ravel(), positions), calendar
