"""Auto: the specification, and the steps of its fit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from gstarx.data.calendars import calendar_of
from gstarx.data.holiday import as_holidays, name_if_built_in
from gstarx.data.panel import as_panel
from gstarx.data.period_labels import Period
from gstarx.errors import as_list, require_choice
from gstarx.models.auto.adjusted.adjusted_fit import AdjustedFit
from gstarx.models.auto.adjusted.ignored_periods import as_stretches, as_written, begun_by
from gstarx.models.auto.adjusted.usable_terms import as_regressors
from gstarx.models.auto.auto_fit import AutoFit
from gstarx.models.auto.candidate_processes import Timeline, candidates
from gstarx.models.auto.ensemble import Ensemble
from gstarx.models.auto.events import effects, find_events
from gstarx.models.auto.long_seasons.long_fit import LONG_UNITS, LongFit
from gstarx.models.auto.sample import Sample
from gstarx.models.auto.unsettled.unsettled_fit import fit_unsettled
from gstarx.models.auto.views import POWERS, Views
from gstarx.models.base import Model
from gstarx.models.last_values import Stray, cells_of, stray_last_values, warn_of
from gstarx.models.regression.regressors import Regressor
from gstarx.models.regression.windows import WorkingDays, as_working_days

INGREDIENTS = ("moving_level", "multiplicative", "pooling", "events", "averaging", "calibration")


@dataclass(frozen=True, kw_only=True)
class Auto(Model):
    """An average of many structural models, with nothing to specify but the holidays.

    Each of 128 Gaussian candidates has the form::

        log y(t) = level(t) + season(t) + holiday(t) + noise(t)

    They differ in which parts they have, how large and how fast changing, and are weighted by their
    errors within the training periods, up to the `Calendar`'s horizon ahead (12 months, 8
    quarters). They are fitted to logarithms and to cube roots (to the data themselves if any are
    negative), and to each series alone and together with the other locations of its variable.
    Outliers and level shifts are neutralised first. Years and numbered rows have no season.

    A season that dwarfs the noise gets 56 more candidates, which estimate it as freely as
    seasonal dummies do, and is fitted to the data themselves if it is clearly additive. A series
    with next to no noise is fitted alone, on one scale.

    Parameters
    ----------
    holidays : str, Holiday or list, optional
        A name such as "eid_al_fitr" or a `Holiday`, a list of those, or one holiday's dates. Each
        acts through windows from 42 days before it to 112 days after. Not for years, or for
        numbered rows.
    working_days : str or WorkingDays, optional
        A country code such as "ID", or a `WorkingDays`, for what happens on working days only.
    without : str or list of str, optional
        Ingredients to switch off, to see what they give: "moving_level", "multiplicative" (the
        logarithm and the cube root), "pooling" (across locations), "events" (with collapses),
        "averaging" (over candidates and scales), "calibration" (of the intervals, by the
        back-tests).
    keep_last : bool, default False
        Take a last value that `screen` finds out of line for the series' new level, as after a true
        collapse, and not for an outlier.
    regressors : Regressor or list, optional
        Such as `Exogenous`, `Step` and `Pulse`, but no trend or season. Each series has its own
        effects, which add to it or multiply it, whichever is likelier. They are estimated beside
        the candidates and the events, and `coefficients` has them in the data's unit. A forecast
        uses about the share 1 − 1/t² of each, so a regressor that explains nothing does no harm.
    ignore : list of (first period, last period), optional
        Stretches to treat as unobserved, such as a pandemic; a single period may stand alone. If
        one reaches the data's end, the forecast goes on from before it, with the intervals of that
        longer horizon. A back-test ignores only what has come by its origin.

    See Also
    --------
    AutoFit : What `fit` returns.

    Notes
    -----
    Series may start late, and may have zeros, negative values or empty periods; each needs three
    observations. Auto warns of empty periods, of a series with under two years or eight periods of
    data, and of one that no longer changes. With over a year and over four periods empty, its
    intervals may be too narrow. In `one_step` and in back-tests, an empty period takes its own
    prediction and is not scored.

    A last value that `screen` finds out of line with its series and with the other places is
    taken for an outlier, with a warning. If the next period confirms it, or with `keep_last`, Auto
    follows.

    A collapse is a sudden fall by a third or more, far beyond the series' usual changes, that lasts
    three months (and two periods), or is deep and at the data's end. It needs a year of data before
    it, and no negative values. Auto sets it aside until the series has been calm for half a year
    above a twentieth of its old level, so it spoils neither the season nor the later intervals.
    `events` and `summary` list it. A clean step down remains a level shift.

    Nobody knows when a collapse will end. A series that is clearly rising is forecast to close most
    of its gap. Any other is forecast to stay down for about a year, and to return slowly after that
    only if it fell within the last year. The upper bounds allow for a recovery: the less, the
    longer it has been down, and not after six years, or where one place alone has closed for a
    year. These chances are assumptions, which a single collapse cannot test. Give a fall that is
    known to be for good as a `Step`.

    A level shift in the last half-year may pass. The forecast keeps only a part of it, which is
    smaller if it is new and the other locations did not move, and the intervals cover both cases.

    It uses the last 180 periods only. It lags behind explosive growth, such as 15% a month.

    For quarters, half-years and years the candidates are the monthly ones, restated for the longer
    period and with room for a stronger trend. Numbered rows count as quarters without a season.

    Days, working days and weeks have 74 other candidates, whose cost is linear in the length: a
    moving level, AR noise and a weekly pattern, beside up to 26 shrunk yearly harmonics once there
    is more than a year of data. Each series averages its 12 likeliest, on the likeliest of three
    scales (logarithm, square root, as given), from its last 15 years, and without pooling. One that
    is often zero, as rainfall is, is taken as given, so its forecast is a mean. A holiday's effect
    runs in straight lines from 49 days before it to 56 after, and `coefficients` has its corners.
    `working_days` adds the effects of days off and of the days beside them. A weekday that is
    always zero stays so, and a date that stands out every year counts as season. Events are
    outliers and level shifts with a t value of 5. The intervals take both size and shape from
    back-tests up to a year ahead, and `diagnose` tests the likeliest candidate, tuned to the
    series. Collapses are found in means over four weeks, and set aside once they have settled.
    Until then the forecast follows the level and allows for a recovery. Shifts are believed.

    Examples
    --------
    >>> fit = gx.Auto(holidays="eid_al_fitr").fit(gx.load_tourists())
    >>> fit.forecast(2)["Arrivals", "Ngurah Rai"].round(-3).tolist()
    [18000.0, 22000.0]
    """

    holidays: Any = ()
    working_days: str | WorkingDays | None = None
    without: str | Sequence[str] = ()
    keep_last: bool = False
    regressors: Any = ()
    ignore: Any = ()

    def __post_init__(self) -> None:
        for ingredient in as_list(self.without):
            require_choice("ingredient", ingredient, INGREDIENTS)
        vars(self).update(
            holidays=as_holidays(self.holidays),
            working_days=as_working_days(self.working_days),
            without=tuple(as_list(self.without)),
            regressors=as_regressors(self.regressors),
            ignore=as_stretches(self.ignore),
        )

    def fit(self, train: pd.DataFrame) -> AutoFit:
        train = as_panel(train, gaps=True)
        return AdjustedFit(self, train) if self.regressors or self.ignore else self._fit(train)

    def _fit(
        self,
        train: pd.DataFrame,
        ignored: np.ndarray | bool = False,
        observed: pd.DataFrame | None = None,
    ) -> AutoFit:
        """`ignored` cells were emptied on purpose. Warnings quote the values as `observed`."""
        observed = train if observed is None else observed
        long = calendar_of(train.index).unit in LONG_UNITS
        strays = stray_last_values(train) if self._uses("events") and not long else []

        def fit_rest(rest: pd.DataFrame, aside: np.ndarray | bool) -> AutoFit:
            if long:
                return LongFit(self, rest, ignored | aside, observed)
            return self._fit_candidates(rest, ignored | aside, observed, strays)

        if not self._uses("events"):
            return fit_rest(train, False)
        return fit_unsettled(train, strays, self.keep_last, fit_rest)

    def _fit_candidates(
        self,
        train: pd.DataFrame,
        ignored: np.ndarray | bool,
        observed: pd.DataFrame,
        strays: list[Stray],
    ) -> AutoFit:
        uses = self._uses
        sample = Sample(train, uses("multiplicative"), ignored)
        first = train.index[sample.skipped]
        timeline = Timeline(self.holidays, as_working_days(self.working_days), first)
        members = candidates(uses("moving_level"), timeline.pace.months)
        searched = sample.ordinary if uses("events") else np.zeros_like(sample.ordinary)
        # Nothing of a series counts before its standstill or its opening.
        strays = [s for s in strays if s.row > sample.skipped + sample.starts[s.column]]
        taken = "the new level" if self.keep_last else "an outlier, and does not follow it"
        warn_of(strays, observed, f"Auto takes it for {taken}.", kept=self.keep_last)
        outliers = cells_of(strays, train)[sample.skipped :] & ~sample.missing
        powers = POWERS if uses("averaging") and not sample.additive.all() else POWERS[:1]
        # On matrices this small, threads only get in each other's way.
        with threadpool_limits(1):
            events = find_events(
                sample.values,
                sample.missing,
                outliers,
                searched,
                timeline,
                members,
                lasting=self.keep_last,
            )
            cleaned = sample.values - effects(events, *sample.values.shape)
            variables = list(train.columns.get_level_values("variable"))
            views = Views(sample, cleaned, variables, powers, uses("pooling"))
            columns = views.columns(cleaned)[0]
            ensemble = Ensemble(columns, timeline, members, uses("averaging"), views.missing)
        return AutoFit(self, train, sample, events, views, ensemble)

    def _arguments(self) -> dict[str, Any]:
        return super()._arguments() | {
            "holidays": list(map(name_if_built_in, self.holidays)) or (),
            "regressors": list(self.regressors) or (),
            "ignore": as_written(self.ignore) or (),
        }

    def _regressors(self) -> list[Regressor]:
        return list(self.regressors)

    def _map_regressors(self, change: Callable[[Regressor], Regressor | None]) -> Self:
        changed = map(change, self.regressors)
        return self.with_options(regressors=[part for part in changed if part is not None])

    def _known_at(self, origin: Period) -> Self:
        so_far = self._map_regressors(lambda part: part._known_at(origin))
        return so_far.with_options(ignore=begun_by(self.ignore, origin))

    def _uses(self, ingredient: str) -> bool:
        return ingredient not in self.without
