"""Auto: the specification, and the steps of its fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from gstarx.data.holiday import as_holidays
from gstarx.data.panel import as_panel
from gstarx.errors import as_list, require_choice
from gstarx.models.auto.auto_fit import AutoFit
from gstarx.models.auto.candidate_processes import Calendar, candidates
from gstarx.models.auto.ensemble import Ensemble
from gstarx.models.auto.events import effects, find_events
from gstarx.models.auto.sample import Sample
from gstarx.models.auto.views import POWERS, Views
from gstarx.models.base import Model
from gstarx.models.regression.windows import WorkingDays, as_working_days

INGREDIENTS = ("moving_level", "multiplicative", "pooling", "events", "averaging", "calibration")


@dataclass(frozen=True, kw_only=True)
class Auto(Model):
    """log y(t) = level(t) + season(t) + holiday(t) + noise(t), with nothing to specify.

    Many such models are averaged, weighted by their back-tests within the training months. They
    are fitted to logarithms and to cube roots (to the data themselves if any are negative), and to
    each series alone and together with the other locations of its variable. Outliers and level
    shifts are neutralised first. Series may start late, and may have zeros or empty months.

    holidays: a name ("eid_al_fitr") or a `Holiday`, a list of those, or one holiday's dates.
    working_days: a country code ("ID") or a `WorkingDays`, for what happens on working days only.
    without: ingredients to switch off, to see what they give: "moving_level", "multiplicative",
        "pooling", "events", "averaging", "calibration".
    """

    holidays: Any = ()
    working_days: str | WorkingDays | None = None
    without: str | Sequence[str] = ()

    def __post_init__(self) -> None:
        for ingredient in as_list(self.without):
            require_choice("ingredient", ingredient, INGREDIENTS)
        vars(self).update(
            holidays=as_holidays(self.holidays),
            working_days=as_working_days(self.working_days),
            without=tuple(as_list(self.without)),
        )

    def fit(self, train: pd.DataFrame) -> AutoFit:
        train, uses = as_panel(train, gaps=True), self._uses
        sample = Sample(train, uses("multiplicative"))
        first = train.index[sample.skipped]
        calendar = Calendar(self.holidays, as_working_days(self.working_days), first)
        members = candidates(uses("moving_level"))
        searched = ~sample.constant & ~sample.sparse & uses("events")
        powers = POWERS if uses("averaging") and not sample.additive.all() else POWERS[:1]
        # On matrices this small, threads only get in each other's way.
        with threadpool_limits(1):
            events = find_events(sample.values, sample.missing, searched, calendar, members)
            cleaned = sample.values - effects(events, *sample.values.shape)
            variables = list(train.columns.get_level_values("variable"))
            views = Views(sample, cleaned, variables, powers, uses("pooling"))
            ensemble = Ensemble(views.columns(cleaned)[0], calendar, members, uses("averaging"))
        return AutoFit(self, train, sample, events, views, ensemble)

    def _uses(self, ingredient: str) -> bool:
        return ingredient not in self.without
