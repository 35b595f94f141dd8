"""Weighing each level shift near the end of the data: will it stay, or pass?"""

import numpy as np

from gstarx.models.auto.auto_fit import AutoFit
from gstarx.models.auto.events import effects
from gstarx.models.auto.unsettled.outlooks import YOUNG_MONTHS, chance_of_passing
from gstarx.models.auto.unsettled.unsettled_series import YoungShift

# Less doubt than this changes nothing that a reader would see.
_LEAST_CHANCE = 0.02


def young_shifts(fit: AutoFit, exempt: set[int]) -> list[YoungShift]:
    """Of a fit to months or longer periods, leaving out the `exempt` columns."""
    sample, pace = fit._sample, fit._sample.pace
    periods, span = len(sample.values), max(round(YOUNG_MONTHS / pace.months), 2)
    recent = [e for e in fit._events if e.row >= periods - span - 1 and not e.missing]
    shifts = [e for e in recent if e.memory == 1 and e.row >= periods - span]
    # A series with next to no noise moves only when something has changed.
    columns = sorted({e.column for e in shifts if not sample.exact[e.column]} - exempt)
    if not columns:
        return []
    carried = fit._responses(max(pace.season // 2, 1) + 1, np.array(columns))[..., 0]
    variables, found = fit.train.columns.get_level_values("variable"), []
    for column, persistence in zip(columns, carried[:, -1] / carried[:, 0], strict=True):
        own = [e for e in shifts if e.column == column]
        row, size = max(e.row for e in own), sum(e.size for e in own)
        # A shift that undoes an earlier one is the passing of that one.
        earlier = [e for e in fit._events if e.column == column and e.memory and e.row < row]
        latest = max(own, key=lambda e: e.row)
        if any(e.size * latest.size < 0 and row - e.row <= 2 * pace.year for e in earlier):
            continue
        others = (variables == variables[column]) & sample.ordinary
        others &= (sample.additive == sample.additive[column]) & (np.arange(len(others)) != column)
        moves = np.empty(0)
        if others.any():
            surprises = fit.innovations.to_numpy()[row - periods :]
            surprises = surprises + effects(recent, *sample.values.shape)[row:]
            moves = surprises.mean(axis=0)[others]
            moves = moves[np.isfinite(moves)]
        shared = float(np.median(moves)) / size if len(moves) else 0.0
        # Two periods of any length show less than a year of months does.
        held = (periods - 1 - row) * np.sqrt(pace.months)
        chance = chance_of_passing(held, shared, len(moves), persistence)
        if chance > _LEAST_CHANCE:
            additive = bool(sample.additive[column])
            size *= sample._spreads[column] if additive else 1.0
            first = sample.skipped + min(e.row for e in own)
            found.append(YoungShift(column, first, pace.months, size, additive, chance))
    return found
