"""The thesis's check of normality, and the tests beside it."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy import stats

from gstarx_tools.page.words import between, joined, share
from isnaini import small_tables
from replication_page import Replication
from scorecard import MATCH, Scorecard, agreement

_EXCHANGED = {"ols_correlation": "sur_distance", "sur_distance": "ols_correlation"}
_EXCHANGE = "The columns of ols_correlation and sur_distance are exchanged; it matches the other."


def distances(
    page: Replication, ours: pd.DataFrame, checks: pd.DataFrame, size: int
) -> tuple[str, str]:
    """Lampiran L. `ours` has each variant's sorted distances, over `size` series."""
    values = page.published("isnaini_mahalanobis").melt("rank", None, "variant", "published")
    values["item"] = values["variant"] + ", distance " + values["rank"].astype(str)

    def beside(columns: Iterable[str]) -> pd.DataFrame:
        return values.assign(reproduced=np.concatenate([ours[c] for c in columns]), decimals=3)

    headed = values["variant"].unique()
    # A card of its own, only to see which values the exchange explains.
    trial = beside(_EXCHANGED.get(name, name) for name in headed).assign(note="unexplained")
    explained = Scorecard("").compare("", "statistic", trial)["status"] == MATCH
    notes = np.where(explained, _EXCHANGE, "")
    rows = page.card.compare("Lampiran L", "statistic", beside(headed).assign(note=notes))
    months = len(ours)
    below = (checks["share_below"] * months).round().rename_axis("of")
    counts = small_tables.compare(
        page, "Lampiran L", below.reset_index(name="months_below").assign(location="")
    )
    # By Markov's inequality, since the distances always add up to (months − 1) · size.
    least = 1 - size * (months - 1) / months / stats.chi2.ppf(0.95, size)
    return (
        f"{agreement(rows, 'printed distances')} If the columns headed "
        f"{joined(_EXCHANGED)} are exchanged, {share(explained.sum(), len(explained))} do.",
        f"{agreement(counts, 'counts below the limit')} They are "
        f"{between(100 * checks['share_below'], '.1f', '%')} of the months. But the thesis's rule "
        "cannot fail: the distances always add up to the same sum, so few can be large, and at "
        f"least {int(100 * least)}% are below this limit for any data. Mardia's tests can fail. At "
        f"5% they accept normality for {share((checks['p_value'] >= 0.05).sum(), len(checks))} "
        "variants.",
    )


def dependence(whiteness: pd.DataFrame, need: pd.DataFrame) -> list[str]:
    """Both tables have a row of p-values for each variant."""
    failed = (whiteness < 0.05).any(axis=1)
    helps = need["p_value"] < 0.05
    over_time = (
        "At the 5% level the portmanteau test rejects white noise, at one lag or more, for "
        f"{share(failed.sum(), len(failed))} variants."
    )
    if failed.any():
        over_time += " So the residuals still hold something to predict with."
    across_gates = (
        f"Breusch–Pagan finds correlated errors in {share(helps.sum(), len(helps))} OLS fits, with "
        f"statistics of {between(need['statistic'], '.1f')} on {need['dof'].iloc[0]} degrees of "
        "freedom."
    )
    if helps.all():
        across_gates += " That supports the thesis's use of SUR."
    return [over_time, across_gates]
