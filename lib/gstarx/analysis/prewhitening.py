"""At which lags a regressor acts: Box and Jenkins's prewhitened cross-correlations."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from gstarx.analysis.preconditions import as_regression, varying_panel
from gstarx.analysis.regressed import regressors_of
from gstarx.data.calendars import calendar_of
from gstarx.data.long_form import require_table
from gstarx.data.panel import LEVELS, SeriesKey, series_name
from gstarx.errors import InputError, LeftOutWarning, listing, require_count, warn
from gstarx.models.defaults import default_regression
from gstarx.models.regression.design import build_terms
from gstarx.models.regression.exogenous import Exogenous
from gstarx.models.regression.tsr import TSR
from gstarx.models.residual_space import basis_of, orthonormal, residuals_on, standardised

_PURPOSE = "the prewhitened CCF"
_LEVEL = 0.05
_LEAST_DOF = 8
# By default a lag is looked at for so many degrees of freedom, and the filter gets no more terms.
_DOF_PER_LAG = 5
_SEASONS = 8
_EXACT = 1e-8


class _Pair(NamedTuple):
    """A regressor and a series after the regressor's filter, with zeros where it has no value."""

    cause: np.ndarray
    effect: np.ndarray
    order: int
    dof: float


def prewhitened_ccf(
    panel: pd.DataFrame,
    regressors: pd.DataFrame | pd.Series | Exogenous,
    lags: int | None = None,
    *,
    regression: TSR | None = None,
) -> pd.DataFrame:
    """Cross-correlations of each series with earlier values of each regressor, after prewhitening.

    Two series with a trend, a season or slow swings correlate at many lags, related or not. So the
    trend and the season are taken out of both. Then an autoregression φ(B) turns what is left of
    the regressor x into white noise, and the same filter is applied to the series y::

        a(t) = φ(B) x(t),   b(t) = φ(B) y(t),   r(k) = Σ b(t) a(t − k) / √(Σ a(t)² · Σ b(t)²)

    r(k) is then proportional to the effect of x on y after k periods (Box and Jenkins 1976).

    Parameters
    ----------
    panel : DataFrame
        The training periods, without empty cells. Lags chosen on test periods spoil the test.
    regressors : DataFrame, Series or Exogenous
        As `Exogenous` takes them: plain columns for all series, or columns (variable, location).
        They need a value in each period of the panel. Other periods are ignored.
    lags : int, optional
        The longest lag. By default the `Calendar`'s horizon, as 12 for months, or a fifth of the
        periods that the regression leaves if that is less.
    regression : TSR, optional
        What is taken out first; by default a trend and the season. Give your own for its transform,
        differences, holidays and interventions. If it has these regressors, they are set aside.

    Returns
    -------
    DataFrame
        Columns: regressor, variable, location, lag (from 0), correlation, limit (95%, for one lag
        of one series), sign ("+" or "-" beyond the limit, "." within), and suggested: whether
        that lag stands out over all series. `suggest_lags` collects those.

    Notes
    -----
    The order of φ(B), at least 1, has the lowest corrected AIC. The limits count the degrees of
    freedom that the regression and the filter leave, and by Bartlett's formula any seasonal
    autocorrelation that is left in both. So they are wider than ±2/√n.

    One correlation in twenty passes its limit by chance, so `suggested` asks for more. A lag is
    tested in the mean of the series, allowing for their correlation, and by Simes's test for an
    effect on a few. Bonferroni's rule covers both tests and all lags, so that an unrelated
    regressor gets a lag at most about once in twenty panels. The strongest lag is then regressed
    out, and the others are tested again. A weak lag can thus emerge from behind a strong one.

    Each regressor is examined alone. Of two that move together, both may stand out though one is
    the cause; put that one into `regression` to see what the other adds. A regressor that the
    regression or its own past explains exactly is left out, with a `LeftOutWarning`.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> arrivals = gx.load_tourists()
    >>> fare = pd.Series(np.random.default_rng(0).normal(size=84), arrivals.index, name="fare")
    >>> invented = arrivals.mul(1 - 0.2 * fare.shift(2, fill_value=0), axis=0)
    >>> table = gx.prewhitened_ccf(invented, fare, lags=3)
    >>> table[["location", "lag", "sign", "suggested"]].head(4)
             location  lag sign  suggested
    0  Soekarno-Hatta    0    .      False
    1  Soekarno-Hatta    1    .      False
    2  Soekarno-Hatta    2    -       True
    3  Soekarno-Hatta    3    .      False
    """
    panel = varying_panel(panel, _LEAST_DOF, _PURPOSE)
    calendar = calendar_of(panel.index)
    keys = list(panel.columns)
    frame = regressors.frame if isinstance(regressors, Exogenous) else regressors
    terms = build_terms([Exogenous(frame)], panel.index, keys)
    names = [term.name for term in terms]
    if regression is None:
        regression = default_regression((), calendar, len(panel))
    fit = _without(as_regression(regression), names, keys).fit(panel)
    effects = fit.transformed
    bases = _bases(regressors_of(fit, effects))
    dof = len(effects) - max(basis.shape[1] for basis in bases)
    if lags is None:
        lags = max(min(calendar.horizon, dof // _DOF_PER_LAG), 1)
    if dof < (needed := _LEAST_DOF + 2 * require_count("lags", lags, least=0)):
        raise InputError(
            f"Too few {calendar.units}: up to lag {lags}, {_PURPOSE} needs {needed} beyond those "
            f"that the regression takes, and has {dof}. Supply more {calendar.units}, or ask for "
            "fewer lags."
        )
    longest = min(max(calendar.horizon, min(calendar.season, 12) + 1), dof // _DOF_PER_LAG)
    tables = []
    for name, term in zip(names, terms, strict=True):
        pairs = {}
        for column, (key, basis) in enumerate(zip(keys, bases, strict=True)):
            cause = fit._mean.scale.difference(term.of(column), column)
            both = standardised(np.column_stack([cause, effects[key]]))
            if pair := _prewhiten(residuals_on(basis, both), longest, len(basis) - basis.shape[1]):
                pairs[key] = _less_shared_season(pair, calendar.season)
        reached = [key for at, key in enumerate(keys) if term.acts_on is None or term.acts_on[at]]
        if lost := listing(series_name(key) for key in reached if key not in pairs):
            warn(
                f'Regressor "{name}" is left out of {_PURPOSE}{f" for {lost}" if pairs else ""}: '
                "it, or the series, has no variation beyond the regression and its own past.",
                LeftOutWarning,
            )
        if pairs:
            tables.append(_table(name, pairs, lags))
    if not tables:
        raise InputError(
            "No regressor varies beyond the regression and its own past, so the lags cannot be "
            "told apart. Choose them from what you know, or use a regression with fewer terms."
        )
    return pd.concat(tables, ignore_index=True)


def suggest_lags(correlations: pd.DataFrame) -> dict[Hashable, list[int]]:
    """The lags of each regressor that stand out, in the form that `Exogenous` takes.

    Parameters
    ----------
    correlations : DataFrame
        The result of `prewhitened_ccf`, which describes the rule.

    Returns
    -------
    dict
        A list of lags for each regressor. It is ``[0]``, the same period, if none stands out.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> arrivals = gx.load_tourists()
    >>> noise = np.random.default_rng(0).normal(size=(84, 2))
    >>> own = pd.DataFrame(noise, arrivals.index, ["fare", "rain"])
    >>> invented = arrivals.mul(1 - 0.2 * own["fare"].shift(2, fill_value=0), axis=0)
    >>> gx.suggest_lags(gx.prewhitened_ccf(invented, own))
    {'fare': [2], 'rain': [0]}
    """
    remedy = "Pass prewhitened_ccf(train, regressors)."
    require_table(correlations, ["regressor", "lag", "suggested"], remedy)
    return {
        name: sorted({int(lag) for lag in rows.loc[rows["suggested"], "lag"]}) or [0]
        for name, rows in correlations.groupby("regressor", sort=False)
    }


def _without(regression: TSR, names: list[str], keys: list[SeriesKey]) -> TSR:
    """The regression less the user's regressors of these names, at whatever lags it has them."""
    parts = []
    for part in regression.regressors:
        if not isinstance(part, Exogenous):
            parts.append(part)
            continue
        for name, columns in part._sources(keys):
            if str(name) not in names:
                own = part.frame.iloc[:, sorted(set(columns))]
                parts.append(Exogenous(own, part._lags_of(name)))
    if parts == list(regression.regressors):
        return regression
    return regression.with_options(regressors=parts, terms=None)


def _bases(matrices: list[np.ndarray]) -> list[np.ndarray]:
    distinct = {matrix.tobytes(): matrix for matrix in matrices}
    bases = {key: basis_of(matrix) for key, matrix in distinct.items()}
    return [bases[matrix.tobytes()] for matrix in matrices]


def _delayed(values: np.ndarray, lags: int) -> np.ndarray:
    """A last axis for the lags 0 to `lags`, with zeros before the start."""
    padded = np.concatenate([np.zeros((lags, *values.shape[1:])), values])
    return np.lib.stride_tricks.sliding_window_view(padded, lags + 1, axis=0)[..., ::-1]


def _prewhiten(both: np.ndarray, longest: int, dof: int) -> _Pair | None:
    """From the residuals of the regressor and of the series. None if nothing is left of one."""
    if np.abs(both).max(axis=0).min() < _EXACT:
        return None
    past = _delayed(both, longest)
    order = _order(past[longest:, 0], dof - longest)
    own = past[order:, 0, : order + 1]
    weights = np.linalg.lstsq(np.column_stack([own[:, 1:], np.ones(len(own))]), own[:, 0])[0]
    filtered = past[order:, :, : order + 1] @ np.r_[1, -weights[:-1]]
    filtered -= filtered.mean(axis=0)
    if np.abs(filtered).max(axis=0).min() < _EXACT:
        return None
    cause, effect = np.vstack([np.zeros((order, 2)), filtered / np.linalg.norm(filtered, axis=0)]).T
    return _Pair(cause, effect, order, dof - order)


def _less_shared_season(pair: _Pair, season: int) -> _Pair:
    """A season that changes over the years outlasts dummies and the filter, and costs evidence.

    Bartlett's formula gives the variance of a correlation from the autocorrelations of both.
    """
    length = len(pair.cause) - pair.order
    lags = np.arange(season, min(length, _SEASONS * season + 1) if season > 1 else 0, season)
    cause, effect = (np.array([x[k:] @ x[:-k] for k in lags]) for x in (pair.cause, pair.effect))
    inflation = 1 + 2 * (cause * effect / (1 - lags / length)).sum()
    return pair._replace(dof=min(pair.dof, max(length / max(inflation, 1) - 1, _LEAST_DOF)))


def _order(past: np.ndarray, dof: int) -> int:
    """Of the autoregression of the first column on the next ones, by the corrected AIC."""
    columns = np.column_stack([np.ones(len(past)), past[:, 1:], past[:, 0]])
    # The last column of R holds what each further lag explains, and at its end the rest.
    parts = np.asarray(np.linalg.qr(columns, mode="r"))[:, -1] ** 2
    squares, orders = np.cumsum(parts[::-1])[::-1][2:], np.arange(1, past.shape[1])
    criteria = dof * np.log(squares + _EXACT**2) + 2 * dof * (orders + 1) / (dof - orders - 2)
    return int(orders[np.argmin(criteria)])


def _table(name: str, pairs: dict[SeriesKey, _Pair], lags: int) -> pd.DataFrame:
    causes, effects, orders, dof = (np.array(part).T for part in zip(*pairs.values(), strict=True))
    correlations = np.einsum("tsk,ts->sk", _delayed(causes, lags), effects)
    # A longer lag leaves fewer products in the sum.
    overlap = np.sqrt(1 - np.arange(lags + 1) / (len(causes) - orders[:, None]))
    critical = special.stdtrit(dof - 1, 1 - _LEVEL / 2)
    limit = (overlap * (critical / np.sqrt(dof - 1 + critical**2))[:, None]).ravel()
    rows = [(name, *key, lag) for key in pairs for lag in range(lags + 1)]
    table, values = pd.DataFrame(rows, columns=["regressor", *LEVELS, "lag"]), correlations.ravel()
    return table.assign(
        correlation=values,
        limit=limit,
        sign=np.select([values > limit, values < -limit], ["+", "-"], "."),
        suggested=table["lag"].isin(_standing_out(causes, effects, orders, dof, lags)),
    )


def _standing_out(
    causes: np.ndarray, effects: np.ndarray, orders: np.ndarray, dof: np.ndarray, lags: int
) -> list[int]:
    """Forward selection. `causes` and `effects` are periods by series."""
    candidates, alike = _delayed(causes, lags).copy(), causes.T @ causes
    # Where a chosen lag reaches before the start, its effect cannot be taken out.
    known, chosen = np.arange(len(causes))[:, None] >= orders, list[int]()
    while len(chosen) <= lags and np.linalg.norm(effects, axis=0).min() > _EXACT:
        effects = effects / np.linalg.norm(effects, axis=0)
        left = np.maximum(dof - 1 - len(chosen) - max(chosen, default=0), 1)[:, None]
        sizes = np.maximum(np.linalg.norm(candidates, axis=0), _EXACT)
        partial = np.clip(np.einsum("tsk,ts->sk", candidates, effects) / sizes, -1, 1)
        t_values = partial * np.sqrt(left / np.maximum(1 - partial**2, _EXACT**2))
        p_values = _over_series(t_values, left, (alike * (effects.T @ effects)).sum())
        p_values[chosen] = np.inf
        # In a long sample, several p-values are zero.
        best = int(np.lexsort([-(t_values**2).sum(axis=0), p_values])[0])
        if p_values[best] * (lags + 1) >= _LEVEL:
            break
        chosen.append(best)
        known &= np.arange(len(causes))[:, None] >= orders + best
        delayed = _delayed(causes, lags) * known[..., None]
        for series in range(causes.shape[1]):
            basis = orthonormal(np.column_stack([known[:, series], delayed[:, series, chosen]]))
            candidates[:, series] = residuals_on(basis, delayed[:, series])
            effects[:, series] = residuals_on(basis, effects[:, series] * known[:, series])
    return chosen


def _over_series(t_values: np.ndarray, dof: np.ndarray, variance: float) -> np.ndarray:
    """A p-value for each lag. `variance` is that of the sum of the series' normal scores."""
    tails = np.maximum(special.stdtr(dof, -np.abs(t_values)), 1e-300)
    if (count := len(tails)) == 1:
        return 2 * tails[0]
    simes = (2 * count * np.sort(tails, axis=0) / np.arange(1, count + 1)[:, None]).min(axis=0)
    total = (np.sign(t_values) * special.ndtri(tails)).sum(axis=0)
    return 2 * np.minimum(simes, 2 * special.ndtr(-np.abs(total) / np.sqrt(max(variance, 1))))
