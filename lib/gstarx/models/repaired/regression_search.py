"""Choosing the transform, the differences and the regressors by one likelihood."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.panel import per_series
from gstarx.models.regression.transforms import BoxCox, Power
from gstarx.models.regression.tsr import TSR
from gstarx.models.repaired.forms import Form, forms_of
from gstarx.models.repaired.own_lags import PRICE, add_own_lags, price_of_levels
from gstarx.models.repaired.trials import ALL_SERIES, Trial, label_of

# Plain roots lose no digits in any unit, as (y^λ − 1)/λ does in a very small one.
_POWERS = {
    "none": None,
    "square root": Power(0.5),
    "fourth root": Power(0.25),
    "logarithm": BoxCox(0),
}
_EXPONENTS = np.array([1.0 if power is None else power.exponent for power in _POWERS.values()])
_ROUNDING = 1e-10


@dataclass
class Candidate:
    """A form, with its AICc under each power (rows) for each group of series (columns)."""

    form: Form
    criteria: np.ndarray
    # By power, those that stood in for the model of the errors.
    lags: list[list[int]]
    # Like `criteria`: why a power cannot be used, or "".
    notes: np.ndarray

    @property
    def _usable(self) -> np.ndarray:
        return np.where(self.notes == "", self.criteria, np.inf)

    @property
    def powers(self) -> np.ndarray:
        # Rounding keeps a tie from hanging on noise.
        return self._usable.round(6).argmin(axis=0)

    @property
    def criterion(self) -> float:
        """Of the powers that are left."""
        return self._total(self._usable)

    @property
    def lowest(self) -> float:
        return self._total(self.criteria)

    def _total(self, criteria: np.ndarray) -> float:
        return round(criteria.min(axis=0).sum() + (0 if self.form.as_given else PRICE), 6)


class RegressionSearch:
    """Every form of `given` on `train`. The columns in each of `groups` share their power.

    With `needs_errors`, a second stage follows, so a form must not fit a series exactly.
    """

    def __init__(
        self, given: TSR, train: pd.DataFrame, groups: dict[Any, list[int]], needs_errors: bool
    ) -> None:
        forms = forms_of(given, train.index, list(train.columns))
        self._groups, self._needs_errors = groups, needs_errors
        self._keys, self._location_names = list(train.columns), {key[1] for key in train.columns}
        # All are judged on the periods that the longest differencing leaves.
        self._periods = len(train) - max(form.scale.lost for form in forms)
        self._powered, self._jacobian = _powered(train.to_numpy(), self._periods)
        powers = per_series(given.transform, train.columns, "A transform")
        exponents = np.array([1 if power is None else power.exponent for power in powers])
        self._changed = _EXPONENTS[:, None] != exponents[[group[0] for group in groups.values()]]
        self._candidates = [self._with_best_holidays(form) for form in forms]

    def best(self) -> Candidate | None:
        best = min(self._candidates, key=lambda candidate: candidate.criterion)
        return best if np.isfinite(best.criterion) else None

    def regression(self, candidate: Candidate) -> TSR:
        transforms = list(_POWERS.values())
        chosen = dict(zip(self._groups, (transforms[i] for i in candidate.powers), strict=True))
        if len(distinct := set(chosen.values())) == 1:
            return candidate.form.regression(distinct.pop())
        if not self._location_names.isdisjoint(chosen):  # A mapping would read the location.
            chosen = {key: chosen[key[0]] for key in self._keys}
        return candidate.form.regression({key: power for key, power in chosen.items() if power})

    def refuse(self, candidate: Candidate, note: str, series: np.ndarray | None = None) -> None:
        """Rule out the present powers of the marked series, or without marks the whole form."""
        if series is None:
            candidate.notes[:] = note
        else:
            groups = np.flatnonzero([series[columns].any() for columns in self._groups.values()])
            candidate.notes[candidate.powers[groups], groups] = note

    def trials(self, winner: Candidate) -> list[Trial]:
        trials, units = [], winner.form.calendar.units
        for candidate in self._candidates:
            chosen, criterion = candidate is winner, candidate.criterion
            note = ""
            if np.isinf(criterion):
                criterion = candidate.lowest
                note = next(filter(None, candidate.notes.flat), f"too few {units}")
            label = str(candidate.form)
            trials.append(Trial("regression", ALL_SERIES, label, "AICc", criterion, chosen, note))
        for column, (group, best) in enumerate(zip(self._groups, winner.powers, strict=True)):
            for row, name in enumerate(_POWERS):
                criterion = winner.criteria[row, column]
                note = winner.notes[row, column]
                if np.isinf(criterion):
                    note = "zero or negative values"
                trials.append(
                    Trial("transform", label_of(group), name, "AICc", criterion, row == best, note)
                )
        return trials

    def _with_best_holidays(self, form: Form) -> Candidate:
        best = self._judge(form)
        for position, shift in itertools.product(range(len(form.regressors)), (-1, 1)):
            if wider := best.form.with_shift(position, shift):
                candidate = self._judge(wider)
                if candidate.criterion + PRICE < best.criterion:
                    best = candidate
        return best

    def _judge(self, form: Form) -> Candidate:
        errors = form.errors(self._powered)
        fits = [
            add_own_lags(part, form.rank, self._periods, form.calendar.season, form.may_have)
            for part in np.hsplit(errors, len(_POWERS))
        ]
        by_series = np.array([fit.criteria for fit in fits]) - 2 * self._jacobian
        # The date of a break was read from the data, which the count of terms does not show.
        by_series += PRICE * form.breaks
        if not any(form.differences):
            by_series += price_of_levels(self._periods)
        criteria = self._by_group(by_series) + PRICE * self._changed
        exact = np.abs(errors).max(axis=0) < _ROUNDING * np.abs(self._powered).max(axis=0)
        unfit = self._by_group(exact.reshape(by_series.shape) & self._needs_errors) > 0
        notes = np.where(unfit, "leaves no error to model", "").astype(object)
        return Candidate(form, criteria, [fit.lags for fit in fits], notes)

    def _by_group(self, values: np.ndarray) -> np.ndarray:
        return np.column_stack([values[:, group].sum(axis=1) for group in self._groups.values()])


def _powered(values: np.ndarray, periods: int) -> tuple[np.ndarray, np.ndarray]:
    """Every series under every power, side by side, and the log Jacobian of the last `periods`.

    The Jacobian, powers by series, is −∞ where a power is not allowed.
    """
    values = values / np.abs(values).mean(axis=0)
    # A root is infinitely steep at zero, so a zero counts as the smallest value above it.
    floor = np.where(values > 0, values, np.abs(values).max(axis=0)).min(axis=0)
    logarithms, lowest = np.log(np.maximum(values, floor)), values.min(axis=0)
    columns, jacobian = [values], [np.zeros(values.shape[1])]
    for exponent in _EXPONENTS[1:]:
        columns.append(np.abs(values) ** exponent / exponent if exponent else logarithms)
        allowed = lowest >= 0 if exponent >= 0.5 else lowest > 0
        slopes = (exponent - 1) * logarithms[-periods:].sum(axis=0)
        jacobian.append(np.where(allowed, slopes, -np.inf))
    return np.hstack(columns), np.array(jacobian)
