"""The thesis's tests of white noise, normality and linearity."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import gstarx as gx
from gstarx.models.arima.arma_process import exact_innovations
from gstarx_tools.messages import LEVELS
from gstarx_tools.page.tables import of_series
from gstarx_tools.page.words import share
from gstarx_tools.study.study import Study
from laily.common import SERIES, Fits, Studies, Variant, beside, regression_errors
from replication_page import Replication
from scorecard import MATCH, matching

_LAGS = (6, 12, 18, 24, 30)
_TRIED = "Cause unknown; tried the test and the residuals that give the rest of this table."
_LISTED_LAGS = "The lags of Tabel 4.4, not those of Lampiran 3, give the printed value."
_TRIED_LINEARITY = (
    "Cause unknown. The procedure that gives all of Tabel 4.14 does not give this table. Also "
    "tried: the observations, the residuals of other months and other regressions, and the lags "
    "of other series."
)


def standardised_innovations(regression: gx.Fit, arimax: gx.Fit) -> pd.DataFrame:
    """The residuals as R's `arima` returns them.

    A month with an incomplete past is harder to predict. R divides its error by the ratio of its
    standard deviation to that of the later errors.
    """
    columns = {}
    for key, errors in regression.residuals.items():
        estimates = of_series(arimax.coefficients, key).set_index("term")["estimate"]
        phi = estimates.filter(regex=r"^ar\d+$").rename(lambda term: int(term[2:]))
        polynomial = np.r_[1.0, -phi.reindex(range(1, phi.index.max() + 1), fill_value=0.0)]
        columns[key] = exact_innovations(errors.to_numpy(), polynomial, np.ones(1))[0]
    return pd.DataFrame(columns, regression.residuals.index).rename_axis(columns=LEVELS)


def terasvirta_on_lagged_rows(errors: pd.DataFrame, lags: int) -> pd.DataFrame:
    """As R's test when it is handed the lags as a matrix: n counts only the complete rows."""
    tests = gx.terasvirta(errors, lags)
    free = tests["residual_dof"] - lags
    statistic = tests["statistic"] * free / tests["residual_dof"]
    return tests[LEVELS].assign(
        statistic=statistic, p_value=stats.f.sf(statistic, tests["dof"], free)
    )


def of_regression(page: Replication, fits: Fits, studies: Studies) -> None:
    residuals = {flow: fits[Variant("TSR", flow)].residuals for flow in studies}
    ours = _by_flow(gx.box_pierce, residuals, _LAGS)
    rows = _record(page, "Tabel 4.3", "portmanteau", ours)
    ljung_box = _by_flow(gx.ljung_box, residuals, _LAGS)
    page.say(
        f"Tabel 4.3 is headed Ljung–Box, but {matching(rows)} statistics and p-values match the "
        "Box–Pierce test. That hardly changes the verdict. At 5%, some lag rejects white noise in "
        f"{_rejections(ours)} series by Box–Pierce, and in {_rejections(ljung_box)} by Ljung–Box."
    )


def of_arimax(page: Replication, fits: Fits, studies: Studies) -> None:
    residuals = {
        flow: standardised_innovations(fits[Variant("TSR", flow)], fits[Variant("ARIMAX", flow)])
        for flow in studies
    }
    white_noise = _by_flow(gx.box_pierce, residuals, _LAGS)
    normality = _by_flow(gx.kolmogorov_smirnov, residuals)
    # From 100 values on, R takes the p-value from the limiting distribution.
    months = len(residuals["inflow"])
    normality["p_value"] = stats.kstwobign.sf(normality["statistic"] * months**0.5)
    listed = {flow: _with_listed_lags(fits, flow, study) for flow, study in studies.items()}
    values = _beside(page, "Lampiran 3", "portmanteau", _by_flow(gx.box_pierce, listed, _LAGS))
    explained = np.isclose(values["reproduced"], values["published"], rtol=0.005, atol=1e-6)
    notes = np.where(explained, _LISTED_LAGS, _TRIED)
    first = _record(page, "Lampiran 3", "portmanteau", white_noise, notes)
    second = _record(page, "Lampiran 3", "kolmogorov_smirnov", normality)
    mended = (first["note"] == _LISTED_LAGS).sum()
    page.say(
        f"In Lampiran 3, {matching(second)} Kolmogorov–Smirnov values match, and "
        f"{matching(first)} Box–Pierce values. The lags of Tabel 4.4 give {mended} of the "
        "others.",
        f"Kolmogorov–Smirnov rejects normality at 5% in {_rejections(normality)} series. It "
        "ignores that the mean and the variance were estimated. Lilliefors's version allows for "
        f"that, and rejects in {_rejections(normality, 'lilliefors_p_value')}.",
    )


def linearity(page: Replication, fits: Fits, studies: Studies) -> None:
    errors = {flow: regression_errors(fits, studies, flow) for flow in studies}
    ours = _by_flow(terasvirta_on_lagged_rows, errors, 2)
    inflow = _record(page, "Tabel 4.13", "terasvirta", ours, _TRIED_LINEARITY)
    outflow = _record(page, "Tabel 4.14", "terasvirta", ours)
    training = _by_flow(
        gx.terasvirta, {f: e.loc[studies[f].train.index] for f, e in errors.items()}, 2
    )
    printed = page.published("laily_tests").query("test == 'terasvirta'")
    page.say(
        f"For the outflow (Tabel 4.14), {matching(outflow)} statistics and p-values match. For "
        f"the inflow (Tabel 4.13), the same procedure gives {matching(inflow)}."
        + (" We did not find the cause." if (inflow["status"] != MATCH).any() else ""),
        f"The printed p-values reject linearity at 5% in {_rejections(printed)} series. On the "
        f"training months alone, ours reject it in {_rejections(training)}. A variance that grows "
        "over the years has that effect too, so this does not promise that a network will help.",
    )


def _by_flow(
    test: Callable[..., pd.DataFrame], panels: dict[str, pd.DataFrame], *options: object
) -> pd.DataFrame:
    return pd.concat(test(panel, *options).assign(flow=flow) for flow, panel in panels.items())


def _rejections(tests: pd.DataFrame, column: str = "p_value") -> str:
    rejected = tests.groupby(SERIES)[column].min() < 0.05
    return share(rejected.sum(), len(rejected))


def _with_listed_lags(fits: Fits, flow: str, study: Study) -> pd.DataFrame:
    """The study's ARIMAX has the lags of Tabel 4.4."""
    arimax = study.chapter_models["ARIMAX"].fit(study.train)
    return standardised_innovations(fits[Variant("TSR", flow)], arimax)


def _beside(page: Replication, table: str, test: str, ours: pd.DataFrame) -> pd.DataFrame:
    printed = page.published("laily_tests", dtype={"lag": "Int64"})
    printed = printed[(printed["table"] == table) & (printed["test"] == test)]
    on = ["test", *SERIES]
    if "lag" in ours:
        on.append("lag")
    return pd.concat(
        beside(printed, ours.assign(test=test), on, kind).assign(kind=kind)
        for kind in ("statistic", "p_value")
    )


def _record(
    page: Replication, table: str, test: str, ours: pd.DataFrame, note: Any = _TRIED
) -> pd.DataFrame:
    values = _beside(page, table, test, ours).assign(note=note)
    return pd.concat(page.card.compare(table, kind, rows) for kind, rows in values.groupby("kind"))
