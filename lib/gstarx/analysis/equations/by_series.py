"""The fitted equation of each series."""

from collections.abc import Hashable, Iterator
from typing import Any, Literal

import numpy as np
import pandas as pd

from gstarx.analysis.equations.formula import Equation
from gstarx.analysis.equations.indices import Indices, key_line, lagged
from gstarx.analysis.equations.lines import Statement, aligned, enclosed, number, term
from gstarx.data.calendars import calendar_of
from gstarx.data.panel import SeriesKey, per_series, series_name
from gstarx.errors import InputError, listing, require_choice, suggestion
from gstarx.models.arima.arimax import ARIMAXFit
from gstarx.models.base import Fit
from gstarx.models.baselines.var import VARFit
from gstarx.models.regression.exogenous import Exogenous
from gstarx.models.regression.holiday_weeks import HolidayWeeks
from gstarx.models.regression.interventions import Intervention
from gstarx.models.regression.regimes import Regimes
from gstarx.models.regression.regression_fit import RegressionFit
from gstarx.models.regression.regressors import Intercept, Trend
from gstarx.models.regression.seasons import Fourier, Months, Season
from gstarx.models.regression.transforms import BoxCox, Power
from gstarx.models.regression.tsr import TSR
from gstarx.models.space_time.space_time_fit import SpaceTimeFit
from gstarx.models.sparse_matrices import dense

Part = Literal["regression", "errors"]
# Statements, the series that they mention, and further lines of the key.
_Written = tuple[list[Statement], list[SeriesKey], list[str]]
_MOST_NEIGHBOURS = 15
TOO_MANY_WEIGHTS = "The weights are too many to print"


def equation(fit: Fit, series: Any = None, *, part: Part | None = None) -> Equation:
    r"""The fitted equation of one series: its regression, and the model of its errors.

    The series y, its regression error e and its innovation a carry the number of their location,
    and with several variables that of their variable, as a superscript in brackets. The result's
    ``key`` says which is which. Estimates have three significant digits.

    ======  ==================================================================================
    y*      The series after its transform and its differences
    S, D    The dummies of the season, and of the regimes
    M       The dummies of the calendar months, in days or weeks
    τ       The time of `Fourier`'s sines and cosines, which the equation gives in terms of t
    V       The dummy of a holiday in a week of the month
    x       A regressor of your own, at its lag; a holiday's window, or the working days
    I       An intervention: a `Step` or a `Pulse`
    B       The step back of one period
    ē       The weighted mean of the neighbours' errors. A superscript [2] is spatial order 2
    ā       The same mean of the neighbours' innovations, in a moving-average term
    ======  ==================================================================================

    The weights of ē follow the equation, unless they differ among more than 15 neighbours.

    Parameters
    ----------
    fit : Fit
        Of `TSR`, `ARIMAX`, `VAR`, `STAR`, `GSTAR`, `GSTARX`, `MGSTAR` or `MGSTARX`, or of
        `GSTARIMA` and its relatives.
    series : (variable, location) or str, optional
        A location or a variable will do if it has one series. Not needed if the fit has one.
    part : {"regression", "errors"}, optional
        That part alone.

    Returns
    -------
    Equation
        It shows itself in Jupyter, and can be saved for Word or LaTeX.

    See Also
    --------
    equations : Those of all series.
    matrix_form : A space-time model as one equation of vectors.

    Examples
    --------
    >>> fit = gx.GSTAR().fit(gx.load_tourists())
    >>> print(gx.equation(fit, "Juanda").latex)
    \begin{aligned}
    y_{3,t} = {} & 537 + e_{3,t} \\
    e_{3,t} = {} & 0.457\,e_{3,t-1} - 0.00258\,\bar{e}_{3,t-1} + a_{3,t} \\
    \bar{e}_{3,t} = {} & 0.333\,(e_{1,t} + e_{2,t} + e_{4,t})
    \end{aligned}
    """
    fit = _linear(fit, part)
    return _equation(fit, _column_of(fit, series), part)


def equations(fit: Fit, *, part: Part | None = None) -> dict[SeriesKey, Equation]:
    """The `equation` of every series.

    Parameters
    ----------
    fit : Fit
        Of a model that `equation` takes.
    part : {"regression", "errors"}, optional
        That part alone.

    Returns
    -------
    dict of Equation
        By (variable, location), in the order of the panel.

    Examples
    --------
    >>> fit = gx.TSR(gx.Intercept(), gx.Trend()).fit(gx.load_tourists())
    >>> list(gx.equations(fit))[:2]
    [('Arrivals', 'Soekarno-Hatta'), ('Arrivals', 'Ngurah Rai')]
    """
    fit = _linear(fit, part)
    return {key: _equation(fit, column, part) for column, key in enumerate(fit.train.columns)}


def require_fit(fit: object) -> None:
    if not isinstance(fit, Fit):
        raise InputError(
            f"An equation needs a fit, not a {type(fit).__name__}. Pass model.fit(panel)."
        )


def _linear(fit: Fit, part: Part | None) -> RegressionFit:
    require_fit(fit)
    if part is not None:
        require_choice("part", part, ("regression", "errors"))
    if isinstance(fit, ARIMAXFit | SpaceTimeFit | VARFit):
        return fit
    if not (isinstance(fit, RegressionFit) and isinstance(fit.model, TSR)):
        raise InputError(
            f"No equation is written for {fit.model.name}, only for TSR, ARIMAX, VAR and the "
            "space-time models from STAR to MGSTARX. See fit.summary() instead."
        )
    if part == "errors":
        raise InputError("TSR has no model of its errors. Leave part out, or fit ARIMAX or GSTARX.")
    return fit


def _column_of(fit: Fit, series: Any) -> int:
    keys = list(fit.train.columns)
    # A numpy integer would be compared with each part of a key.
    if series is None or isinstance(series, tuple | list):
        found = [key for key in keys if series in (None, key)]
    else:
        found = [key for key in keys if series == key[1]]
        found = found or [key for key in keys if series == key[0]]
    if not found:
        known = keys if isinstance(series, tuple) else fit.train.columns.unique(1)
        raise InputError(f'The fit has no series "{series}". {suggestion(series, known)}')
    if len(found) > 1:
        raise InputError(
            f"An equation is of one series, but there are {listing(map(series_name, found))}. "
            f"Name one, such as {found[0]!r}, or use equations(fit) for all."
        )
    return keys.index(found[0])


def _equation(fit: RegressionFit, column: int, part: Part | None) -> Equation:
    indices, parts = Indices(fit.train), []
    if part != "errors":
        parts.append(_regression(fit, column, indices))
    if part != "regression":
        if isinstance(fit, ARIMAXFit):
            parts.append(_arima(fit, column, indices))
        elif isinstance(fit, SpaceTimeFit):
            parts.append(_space_time(fit, column, indices))
        elif isinstance(fit, VARFit):
            parts.append(_var(fit, column, indices))
    statements, mentioned, notes = (
        [item for items in lists for item in items] for lists in zip(*parts, strict=True)
    )
    key = [*indices.key([fit.train.columns[column], *mentioned]), *dict.fromkeys(notes)]
    return Equation(aligned(statements), "\n".join(key))


def _regression(fit: RegressionFit, column: int, indices: Indices) -> _Written:
    regression: Any = getattr(fit.model, "regression", fit.model)
    keys, mean = list(fit.train.columns), fit._mean
    power, ordinary, seasonal = (
        per_series(getattr(regression, option), keys, option)[column]
        for option in ("transform", "difference", "seasonal_difference")
    )
    differences = "".join(_differences(ordinary or 0, seasonal or 0, fit._calendar.season))
    plain: list[str] = []
    differenced: list[str] = []
    notes, clock = [], []
    for position, (symbol, note) in enumerate(_regressor_symbols(regression, fit.train, column)):
        if mean.used[position, column]:
            terms = differenced if differences and mean.design._differenced[position] else plain
            terms.append(term(mean.estimates[position, column], symbol))
            notes += [note] if note else []
            if r"\tau" in symbol:
                before = fit._calendar._position(fit.train.index[0]) - 1
                clock = [Statement(r"\tau", [f"t {'-' if before < 0 else '+'} {abs(before)}"])]
    if differenced:
        plain += enclosed(f"+ {differences}(", differenced, ")")
    y, e = (indices.symbol(letter, keys[column]) for letter in "ye")
    if power is None and not differences:
        return [Statement(y, [*plain, f"+ {e}"]), *clock], [], notes
    working = indices.symbol("y", keys[column]).replace("y^{", "y^{*").replace("y_", "y^{*}_")
    definition = Statement(working, [differences + _powered(y, power)])
    return [Statement(working, [*plain, f"+ {e}"]), definition, *clock], [], notes


def _regressor_symbols(
    regression: TSR, train: pd.DataFrame, column: int
) -> Iterator[tuple[str, str]]:
    """For each term of the design, its symbol and any line of one series' key."""
    periods, keys, interventions = train.index, list(train.columns), 0
    weeks = [part for part in regression.regressors if isinstance(part, HolidayWeeks)]
    holidays, own = list(dict.fromkeys(part.calendar.name for part in weeks)), 0
    for part in regression.regressors:
        if isinstance(part, HolidayWeeks):
            name = part.calendar.name
            which = f"({holidays.index(name) + 1})" if len(holidays) > 1 else ""
            letter = f"V^{{{which}}}" if which else "V"
            for shift in part.shifts:
                for week in part.weeks:
                    yield (
                        f"{letter}_{{{week},{lagged(shift)}}}",
                        key_line(f"Holiday V{which}", name),
                    )
        elif isinstance(part, Intercept | Trend):
            yield "t" if isinstance(part, Trend) else "", ""
        elif isinstance(part, Season | Months | Regimes):
            calendar = calendar_of(periods)
            # Weeks start on other days elsewhere.
            weekdays = part in (Season(), Season(drop_first=True)) and calendar._freq == "D"
            note = key_line("Dummy S1", calendar._season_names[0]) if weekdays else ""
            for name, *_ in part._terms(periods):
                letters = name.rstrip("0123456789")
                yield f"{letters}_{{{name.removeprefix(letters)},t}}", note
        elif isinstance(part, Fourier):
            for wave, k in part._waves:
                symbol = rf"\{wave}({2 * k}\pi\tau/{part.period:.8g})"
                yield symbol, key_line("Time t = 1", periods[0])
        elif isinstance(part, Intervention):
            interventions += 1
            words = f"{part.name} ({part._in_words()})" if part.name else part._in_words()
            yield f"I_{{{interventions},t}}", key_line(f"Intervention I{interventions}", words)
        elif isinstance(part, Exogenous):
            for name, sources in part._sources(keys):
                own += 1
                local = f"{name} at {keys[column][1]}" if len(set(sources)) > 1 else name
                for lag in part._lags_of(name):
                    yield f"x_{{{own},{lagged(lag)}}}", key_line(f"Regressor x{own}", local)
        else:
            for _, label, *_ in part._terms_for(periods, keys):
                own += 1
                yield f"x_{{{own},t}}", key_line(f"Regressor x{own}", label)


def _powered(y: str, power: Power | None) -> str:
    if power is None:
        return y
    if power.exponent == 0:
        return rf"\ln {y}"
    exponent = f"{power.exponent:.4g}"
    raised = f"({y})^{{{exponent}}}"
    return rf"\frac{{{raised} - 1}}{{{exponent}}}" if isinstance(power, BoxCox) else raised


def _differences(ordinary: int, seasonal: int, season: int) -> list[str]:
    return ["(1 - B)"] * ordinary + [f"(1 - B^{{{season}}})"] * seasonal


def _arima(fit: ARIMAXFit, column: int, indices: Indices) -> _Written:
    estimate, series = fit._estimates[column], fit.train.columns[column]
    order, season = estimate.order, estimate.order._season
    values = dict(zip(order.terms, estimate.coefficients, strict=True))

    def factor(name: str, step: int, sign: int) -> list[str]:
        terms = [
            term(sign * values[f"{name}{lag}"], "B" if step * lag == 1 else f"B^{{{step * lag}}}")
            for lag in getattr(order, name)
        ]
        return enclosed("(", ["1 " + terms[0], *terms[1:]], ")") if terms else []

    def applied(factors: list[str], letter: str) -> list[str]:
        symbol = indices.symbol(letter, series)
        return enclosed("", factors, rf"\,{symbol}") if factors else [symbol]

    ar = factor("ar", 1, -1) + factor("seasonal_ar", season, -1)
    left = applied(ar + _differences(order.d, order.seasonal_d, season), "e")
    right = applied(factor("ma", 1, 1) + factor("seasonal_ma", season, 1), "a")
    if left == applied([], "e"):
        return [Statement(left[0], right)], [], []
    return [Statement("", left + enclosed("= ", right, ""))], [], []


def _var(fit: VARFit, column: int, indices: Indices) -> _Written:
    keys = list(fit.train.columns)
    terms = [
        term(estimate, indices.symbol("e", key, lag))
        for lag, matrix in fit._matrices.items()
        for key, estimate in zip(keys, matrix[column], strict=True)
    ]
    e, a = (indices.symbol(letter, keys[column]) for letter in "ea")
    return [Statement(e, [*terms, f"+ {a}"])], keys, []


def _space_time(fit: SpaceTimeFit, column: int, indices: Indices) -> _Written:
    block = next(block for block in fit._blocks if column in block.columns)
    terms, series = block.estimate.terms, fit.train.columns[column]
    pieces: dict[str, list[str]] = {"e": [], "a": []}
    mentioned = []
    weights: dict[tuple[str, Hashable, int], dict[int, np.ndarray]] = {}
    for position in np.flatnonzero(terms.equations == block.columns.index(column)):
        _, lag, order, source = terms.terms[position]
        letter = "a" if block.is_ma[position] else "e"
        barred = rf"\bar{{{letter}}}" if order else letter
        symbol = indices.symbol(barred, (source, series[1]), lag, order)
        pieces[letter].append(term(block.estimate.estimates[position], symbol))
        mentioned.append((source, series[1]))
        if order:
            row = dense(terms.loadings[:, [position]])[:, 0]
            weights.setdefault((letter, source, order), {})[lag] = row
    e, a = (indices.symbol(letter, series) for letter in "ea")
    statements, notes = [Statement(e, [*pieces["e"], f"+ {a}", *pieces["a"]])], []
    for (letter, source, order), by_lag in weights.items():
        first = next(iter(by_lag.values()))
        # Correlation weights differ from lag to lag.
        same = all(np.array_equal(first, row) for row in by_lag.values())
        for lag, row in ({0: first} if same else by_lag).items():
            neighbours = {terms.keys[j]: row[j] for j in np.flatnonzero(row)}
            mean = _weighted_mean(letter, neighbours, series[1], lag, indices)
            if len(neighbours) <= _MOST_NEIGHBOURS:
                mentioned += neighbours
            elif "w_" in mean[0]:
                notes.append(TOO_MANY_WEIGHTS)
            left = indices.symbol(rf"\bar{{{letter}}}", (source, series[1]), lag, order)
            statements.append(Statement(left, mean))
    return statements, mentioned, notes


def _weighted_mean(
    letter: str, weights: dict[SeriesKey, float], location: Hashable, lag: int, indices: Indices
) -> list[str]:
    sizes = set(map(number, weights.values()))
    if len(weights) > _MOST_NEIGHBOURS:
        i, above = indices.locations[location], indices.superscript(next(iter(weights))[0])
        error = f"{letter}{above}_{{j,{lagged(lag)}}}"
        if len(sizes) == 1 and len(weights) == len(indices.locations) - 1:
            return [rf"{sizes.pop()} \sum_{{j \ne {i}}} {error}"]
        return [rf"\sum_{{j}} w_{{{i},j}}\,{error}"]
    symbols = [indices.symbol(letter, key, lag) for key in weights]
    if len(sizes) == 1 and len(weights) > 1:
        return enclosed(rf"{sizes.pop()}\,(", [f"+ {symbol}" for symbol in symbols], ")")
    return list(map(term, weights.values(), symbols))
