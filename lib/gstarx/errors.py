"""The errors and warnings that gstarx raises on purpose."""

import difflib
import inspect
import warnings
from collections.abc import Iterable
from numbers import Integral
from typing import Any


class GstarxError(Exception):
    """Base of every error whose message is written for the user.

    The message names the series, month or term at fault, and the remedy. Besides `InputError`
    and `ConvergenceError`, one is raised when the bank file cannot be had or holds other bytes,
    and when a cluster fails.

    Examples
    --------
    >>> try:
    ...     gx.as_month("2017")
    ... except gx.GstarxError as error:
    ...     print(error)
    "2017" is not a month. Write it as year-month, such as 2017-12.
    """


class InputError(GstarxError, ValueError):
    """The data or the settings cannot be used as they are. It is also a `ValueError`.

    Examples
    --------
    >>> gx.Holiday.named("eid_al_fiter")
    Traceback (most recent call last):
    gstarx.errors.InputError: Unknown holiday "eid_al_fiter". Did you mean "eid_al_fitr"?
    """


class ConvergenceError(GstarxError, RuntimeError):
    """An estimator did not reach its optimum, or a network's training diverged.

    It is also a `RuntimeError`. A simpler model, or more months, may succeed.

    Examples
    --------
    >>> try:
    ...     fit = gx.GSTAR(lags=1).fit(gx.load_tourists())
    ... except gx.ConvergenceError:
    ...     fit = gx.SeasonalNaive().fit(gx.load_tourists())
    >>> fit.forecast(3).shape
    (3, 4)
    """


class GstarxWarning(UserWarning):
    """The result stands, but the user should know how it came about.

    Every warning of the library is one of these. They say that:

    - A term is left out. A holiday week never occurs in training (said again when a forecast
      needs it), differencing removes a regressor, or a location has no neighbour.
    - Standard errors are unreliable. An AR or MA root is on the unit circle, or SUR or ML has the
      sample covariance and under five months for each series once the regressors are counted off.
    - A fit is doubtful. It is not stationary, shrunk SUR has correlation weights on so few
      months, or every restart of a network was still improving at `max_iterations`.
    - A test is doubtful. A joint test has under four months for each series, Moran's I has too
      few locations, or the Box-Cox likelihood still rises at λ = ±5.
    - Timestamps may be midnights of another time zone, which were read a day or a month early.
    - A last value is out of line and is not followed, or a forecast is far beyond its record.
    - A forecast is set to zero, because a root cannot be undone.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always", gx.GstarxWarning)
    ...     table = gx.morans_i(gx.load_tourists(), gx.Uniform())
    >>> print(caught[0].message)
    Moran's I gets no p-value with 4 locations: a test needs at least 6.
    """


class LeftOutWarning(GstarxWarning):
    """A model, a series, a holiday or some months could not be used, and the rest went on.

    Examples
    --------
    >>> import warnings
    >>> models = {"naive": gx.SeasonalNaive(), "trend": gx.TSR(gx.Intercept(), gx.Trend())}
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always", gx.LeftOutWarning)
    ...     results = gx.backtest(
    ...         models, gx.load_tourists(), origins="2012-10", horizon=3, workers=1,
    ...         skip_failures=True,
    ...     )
    >>> print(caught[0].message)
    Left out for failing at origin 2012-10: naive. ...
    """


class EstimatedMonthsWarning(GstarxWarning):
    """Estimates stand in for empty months, in `Auto` or in `forecast_panel`.

    Examples
    --------
    >>> import warnings
    >>> panel = gx.load_tourists()["Arrivals"][["Juanda"]].copy()
    >>> panel.loc["2015-03"] = float("nan")
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always", gx.EstimatedMonthsWarning)
    ...     fit = gx.Auto().fit(panel)
    >>> print(caught[0].message)
    Series "Juanda" has empty months; estimates stand in for them.
    """


class AbsentTermWarning(GstarxWarning):
    """A regressor is zero in every training month, and so has no coefficient."""


class StandardErrorWarning(GstarxWarning):
    """The estimates stand, but their standard errors and p-values are too small."""


class IterationLimitWarning(GstarxWarning):
    """A network was still improving when its training had to stop."""


class ARUnitRootWarning(GstarxWarning):
    """An autoregressive polynomial is at or beyond a unit root."""


class MAUnitRootWarning(GstarxWarning):
    """A moving-average polynomial is on a unit root."""


def warn(message: str, category: type[Warning] = GstarxWarning) -> None:
    """Warn from the first frame outside the package, so that users see their own line."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("gstarx."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def listing(items: Iterable[object], most: int = 6) -> str:
    """Join items for a message, and cut a long list short."""
    names = [str(item) for item in items]
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def suggestion(unknown: object, known: Iterable[object]) -> str:
    """Name the closest known word, or else all of them."""
    names = [str(name) for name in known]
    close = difflib.get_close_matches(str(unknown), names, n=1)
    return f'Did you mean "{close[0]}"?' if close else f"Use one of: {listing(names, 20)}."


def as_list(value: Any) -> list[Any]:
    """One name or number counts as a list of one."""
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def require_choice(name: str, value: object, choices: Iterable[object]) -> None:
    options = list(choices)
    if value not in options:
        raise InputError(f'Unknown {name} "{value}". {suggestion(value, options)}')


def require_count(name: str, value: Any, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, {least} or more, but is {value!r}.")
    return int(value)
