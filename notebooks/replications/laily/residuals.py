"""The thesis's tests of white noise, normality and linearity."""

from typing import Any

import numpy as np
import pandas as pd

from gstarx_tools.page.words import share
from laily.common import SERIES, beside
from replication_page import Replication
from scorecard import MATCH, matching

_TRIED = "Cause unknown; tried the test and the residuals that give the rest of this table."
_LISTED_LAGS = "The lags of Tabel 4.4, not those of Lampiran 3, give the printed value."
_TRIED_LINEARITY = (
    "Cause unknown. The procedure that gives all of Tabel 4.14 does not give this table. Also "
    "tried: the observations, the residuals of other months and other regressions, and the lags "
    "of other series."
)


def of_regression(page: Replication, box_pierce: pd.DataFrame, ljung_box: pd.DataFrame) -> None:
    rows = _record(page, "Tabel 4.3", "portmanteau", box_pierce)
    page.say(
        f"Tabel 4.3 is headed Ljung–Box, but {matching(rows)} statistics and p-values match the "
        "Box–Pierce test. That hardly changes the verdict. At 5%, some lag rejects white noise in "
        f"{_rejections(box_pierce)} series by Box–Pierce, and in "
        f"{_rejections(ljung_box)} by Ljung–Box."
    )


def of_arimax(
    page: Replication, white_noise: pd.DataFrame, normality: pd.DataFrame, listed: pd.DataFrame
) -> None:
    """`listed` is the white-noise test of the series whose lags differ in Tabel 4.4."""
    values = _beside(page, "Lampiran 3", "portmanteau", listed)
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


def linearity(page: Replication, all_months: pd.DataFrame, training: pd.DataFrame) -> None:
    inflow = _record(page, "Tabel 4.13", "terasvirta", all_months, _TRIED_LINEARITY)
    outflow = _record(page, "Tabel 4.14", "terasvirta", all_months)
    printed = page.published("laily_tests").query("test == 'terasvirta'")
    page.say(
        f"For the outflow (Tabel 4.14), {matching(outflow)} statistics and p-values match. For "
        f"the inflow (Tabel 4.13), the same procedure gives {matching(inflow)}."
        + (" We did not find the cause." if (inflow["status"] != MATCH).any() else ""),
        f"The printed p-values reject linearity at 5% in {_rejections(printed)} series. On the "
        f"training months alone, ours reject it in {_rejections(training)}. A variance that grows "
        "over the years has that effect too, so this does not promise that a network will help.",
    )


def _rejections(tests: pd.DataFrame, column: str = "p_value") -> str:
    rejected = tests.groupby(SERIES)[column].min() < 0.05
    return share(rejected.sum(), len(rejected))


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
