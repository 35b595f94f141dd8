"""Stepwise selection of a regression's terms (Efroymson 1960)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from gstarx.analysis.preconditions import as_regression
from gstarx.data.calendars import calendar_of
from gstarx.data.panel import LEVELS, as_panel, series_name
from gstarx.errors import InputError, as_list, require_choice
from gstarx.models.regression.design import build_terms
from gstarx.models.regression.exogenous import Exogenous
from gstarx.models.regression.interventions import Intervention
from gstarx.models.regression.regressors import Regressor
from gstarx.models.regression.seasons import Months, Season
from gstarx.models.regression.tsr import TSR

# Of a length: below these shares a candidate is collinear, and residuals are rounding noise.
_COLLINEAR, _EXACT = 1e-7, 1e-11
_TIE = 1e-9


class _Step(NamedTuple):
    action: str
    term: int
    p_value: float
    ties: np.ndarray


@dataclass(frozen=True)
class Selection:
    """What `stepwise` chose.

    Parameters
    ----------
    regression : TSR
        The regression with each series' chosen terms, ready to be fitted.
    steps : DataFrame
        Columns: variable, location, step, action ("enter" or "leave"), term, p_value, and
        tied_with: the other terms that would have done exactly as well.

    Examples
    --------
    >>> panel = gx.load_tourists()["Arrivals"][["Kualanamu"]]
    >>> selection = gx.stepwise(panel, gx.TSR(gx.Intercept(), gx.Trend(), gx.Months()))
    >>> selection.regression.fit(panel).coefficients["term"].tolist()
    ['intercept', 'S8', 'S10']
    """

    regression: TSR
    steps: pd.DataFrame

    def _repr_html_(self) -> str:
        return self.steps.to_html(index=False)


def stepwise(
    panel: pd.DataFrame,
    regression: TSR,
    *,
    enter: float = 0.05,
    leave: float = 0.10,
    keep: Sequence[str | Regressor] = (),
) -> Selection:
    """Choose among the terms of a regression for each series, by their t tests (Efroymson 1960).

    The search starts from the intercept, if there is one, and from `keep`. At each step the
    weakest other term leaves if its p-value is above `leave`. If none does, the strongest
    candidate enters if its p-value is below `enter`.

    Candidates may be collinear: one that is a linear combination of the terms already in cannot
    enter. Of terms that tie, the one listed first enters and the one listed last leaves. The
    p-values of the final fit ignore the search, and so are too small.

    Without an intercept, an `Exogenous` or an intervention can stand in for the level, and then no
    seasonal dummy is significant alone. So if such a search ends where a constant would still
    enter, the dummies enter together, with that constant's p-value, and the search goes on.

    Parameters
    ----------
    panel : DataFrame
        A panel without empty cells. Give the training periods only.
    regression : TSR
        Unfitted, with all the candidates.
    enter, leave : float, default 0.05 and 0.10
        The p-values at which a term enters and leaves. `leave` must be at least `enter`.
    keep : list of str or Regressor, optional
        Names of terms, or whole regressors such as ``Months()``, that must stay.

    Returns
    -------
    Selection
        `regression`, with each series' chosen terms, and `steps`, a table of what entered and left.

    Examples
    --------
    >>> panel = gx.load_tourists()["Arrivals"][["Kualanamu"]]
    >>> selection = gx.stepwise(panel, gx.TSR(gx.Intercept(), gx.Trend(), gx.Months()))
    >>> selection.steps[["step", "action", "term", "p_value"]].round(3)
       step action term  p_value
    0     1  enter   S8    0.023
    1     2  enter  S10    0.016
    """
    for name, value in (("enter", enter), ("leave", leave)):
        if not isinstance(value, Real) or not 0 < value < 1:
            raise InputError(f"{name} is a p-value between 0 and 1, but is {value!r}.")
    if leave < enter:
        raise InputError(
            f"With enter={enter} above leave={leave}, a term could enter and leave for ever. "
            f"Set leave to {enter} or more."
        )
    panel = as_panel(panel)
    _, working, design, offered = as_regression(regression)._prepare(panel)
    names = np.array(design.names, dtype=object)
    kept = np.isin(names, _kept_names(keep, design.names, panel))
    dummies = np.isin(names, _kept_names(_crowded_out(regression), design.names, panel))
    terms, rows = {}, []
    for column, key in enumerate(panel.columns):
        inside = kept & offered[:, column]
        if len(working) < inside.sum() + 2:
            raise InputError(
                f"Too few {calendar_of(panel.index).units}: {series_name(key)} has {len(working)} "
                f"for {inside.sum()} kept terms and a candidate. Supply at least "
                f"{inside.sum() + 2}, or keep fewer terms."
            )
        if inside.any():
            design.estimable_matrix(column, inside)
        search = _Search(design.matrix(column), working[:, column], inside, offered[:, column])
        steps = search.run(enter, leave, dummies)
        for number, (action, term, p_value, ties) in enumerate(steps, start=1):
            rows.append((*key, number, action, names[term], p_value, tuple(names[ties])))
        terms[key] = list(names[search.inside])
    columns = [*LEVELS, "step", "action", "term", "p_value", "tied_with"]
    return Selection(regression.with_options(terms=terms), pd.DataFrame(rows, columns=columns))


def _crowded_out(regression: TSR) -> list[Regressor]:
    """The seasonal dummies, if the user's own regressors could take the level from them."""
    if not any(isinstance(part, Exogenous | Intervention) for part in regression.regressors):
        return []
    return [part for part in regression.regressors if isinstance(part, Months | Season)]


def _kept_names(keep: Any, known: list[str], panel: pd.DataFrame) -> list[str]:
    names = []
    for entry in as_list(keep):
        if isinstance(entry, Regressor):
            names += [term.name for term in build_terms([entry], panel.index, list(panel.columns))]
        else:
            names.append(entry)
    for name in names:
        require_choice("term to keep", name, known)
    return ["intercept", *names]


class _Search:
    def __init__(
        self, matrix: np.ndarray, target: np.ndarray, kept: np.ndarray, offered: np.ndarray
    ) -> None:
        lengths = np.linalg.norm(matrix, axis=0)
        # The last column is a constant, which is tested but never enters.
        constant = np.full(len(matrix), len(matrix) ** -0.5)
        self._matrix = np.column_stack([matrix / np.where(lengths > 0, lengths, 1.0), constant])
        self._target = target / (np.linalg.norm(target) or 1.0)
        self._optional, self.inside = offered & ~kept, kept.copy()

    def run(self, enter: float, leave: float, dummies: np.ndarray) -> Iterator[_Step]:
        yield from self._one_by_one(enter, leave)
        waiting = np.flatnonzero(dummies & self._optional & ~self.inside)
        if not len(waiting) or len(self._target) < self.inside.sum() + len(waiting) + 2:
            return
        if (p_value := self._tests(self.inside, [-1])[1, 0]) < enter:
            for term in waiting.tolist():
                # A collinear term gains nothing.
                if self._tests(self.inside, [term])[0, 0] > 0:
                    self.inside[term] = True
                    yield _Step("enter", term, p_value, waiting[:0])
            yield from self._one_by_one(enter, leave)

    def _one_by_one(self, enter: float, leave: float) -> Iterator[_Step]:
        """It ends: with enter ≤ leave, every step lowers one penalised sum of squares."""
        while step := self._weakest(leave) or self._strongest(enter):
            self.inside[step.term] = step.action == "enter"
            yield step

    def _strongest(self, enter: float) -> _Step | None:
        candidates = np.flatnonzero(self._optional & ~self.inside)
        if not len(candidates) or len(self._target) < self.inside.sum() + 2:
            return None
        gains, p_values = self._tests(self.inside, candidates)
        tied = np.flatnonzero(gains >= gains.max() * (1 - _TIE))
        step = _Step("enter", candidates[tied[0]], p_values[tied[0]], candidates[tied[1:]])
        return step if step.p_value < enter else None

    def _weakest(self, leave: float) -> _Step | None:
        members, positions = (
            np.flatnonzero(self._optional & self.inside),
            np.arange(len(self.inside)),
        )
        if not len(members):
            return None
        tests = [self._tests(self.inside & (positions != term), [term]) for term in members]
        gains, p_values = np.hstack(tests)
        tied = np.flatnonzero(gains <= gains.min() * (1 + _TIE))
        step = _Step("leave", members[tied[-1]], p_values[tied[-1]], members[tied[:-1]])
        return step if step.p_value > leave else None

    def _tests(self, given: np.ndarray, candidates: Any) -> np.ndarray:
        """Two rows: what each candidate takes off the sum of squares, and its p-value."""
        basis = np.linalg.qr(self._matrix[:, np.flatnonzero(given)])[0]
        both = np.column_stack([self._target, self._matrix[:, candidates]])
        both -= basis @ (basis.T @ both)
        residuals, orthogonal = both[:, :1], both[:, 1:]
        lengths = np.linalg.norm(orthogonal, axis=0)
        directions = orthogonal / np.where(lengths > _COLLINEAR, lengths, np.inf)
        slopes = (directions * residuals).sum(axis=0)
        left = np.maximum(np.linalg.norm(residuals - directions * slopes, axis=0), _EXACT)
        dof = len(residuals) - given.sum() - 1
        return np.array([slopes**2, 2 * special.stdtr(dof, -np.abs(slopes) * np.sqrt(dof) / left)])
