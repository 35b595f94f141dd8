"""The thesis's check of normality, and the tests beside it."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

from gstarx.analysis.multivariate import squared_distances
from gstarx.plot import looks, style
from gstarx_tools.page.words import between, joined, share
from isnaini import small_tables
from replication_page import Replication
from scorecard import MATCH, Scorecard, agreement

_Residuals = Mapping[str, pd.DataFrame]
_EXCHANGED = {"ols_correlation": "sur_distance", "sur_distance": "ols_correlation"}
_EXCHANGE = "The columns of ols_correlation and sur_distance are exchanged; it matches the other."


def for_each(
    check: Callable[..., pd.DataFrame], residuals: _Residuals, **options: Any
) -> pd.DataFrame:
    """The tables of a test, stacked by variant."""
    tables = {name: check(panel, **options) for name, panel in residuals.items()}
    return pd.concat(tables, names=["variant"]).droplevel(1)


def distances(page: Replication, residuals: _Residuals, checks: pd.DataFrame) -> tuple[str, str]:
    """Lampiran L: the sorted distances, and how many are below the limit."""
    values = page.published("isnaini_mahalanobis").melt("rank", None, "variant", "published")
    values["item"] = values["variant"] + ", distance " + values["rank"].astype(str)
    ours = {name: np.sort(squared_distances(panel)) for name, panel in residuals.items()}

    def beside(columns: Iterable[str]) -> pd.DataFrame:
        return values.assign(reproduced=np.concatenate([ours[c] for c in columns]), decimals=3)

    headed = values["variant"].unique()
    # A card of its own, only to see which values the exchange explains.
    trial = beside(_EXCHANGED.get(name, name) for name in headed).assign(note="unexplained")
    explained = Scorecard("").compare("", "statistic", trial)["status"] == MATCH
    notes = np.where(explained, _EXCHANGE, "")
    rows = page.card.compare("Lampiran L", "statistic", beside(headed).assign(note=notes))
    months, size = next(iter(residuals.values())).shape
    below = (checks["share_below"] * months).round().rename_axis("of")
    counts = small_tables.compare(
        page, "Lampiran L", below.reset_index(name="months_below").assign(location="")
    )
    # By Markov's inequality, since the distances always add up to (months − 1) · size.
    least = 1 - size * (months - 1) / months / stats.chi2.ppf(0.95, size)
    return (
        f"{agreement(rows, 'printed distances')} If the columns headed "
        f"{joined(_EXCHANGED)} are exchanged, {share(explained.sum(), len(explained))} do.",
        f"{agreement(counts, 'counts below the limit')} As a share they are "
        f"{between(100 * checks['share_below'], '.1f', '%')}. But the distances "
        f"have a fixed sum, so with {size} series that share is at least {int(100 * least)}% for "
        "any data, and the check cannot fail. Mardia's tests, at 5%, accept normality for "
        f"{share((checks['p_value'] >= 0.05).sum(), len(checks))} variants.",
    )


def quantile_plot(residuals: _Residuals) -> Figure:
    figure, (axes,) = style.panels([""], "Squared Mahalanobis distances of the residuals", height=7)
    for number, (name, panel) in enumerate(residuals.items()):
        months, size = panel.shape
        expected = stats.chi2.ppf((np.arange(months) + 0.5) / months, size)
        observed = np.sort(squared_distances(panel))
        method, scheme = name.split("_")
        text = f"{method.upper()}, {scheme} weights"
        axes.plot(expected, observed, ls="", mfc="none", ms=4, label=text, **looks.nth(number))
    axes.axline((0, 0), slope=1, color=looks.INK, lw=0.6)
    axes.set(xlabel="Expected for normal errors", ylabel="Observed")
    return style.finish(figure)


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
