"""What the notebook says of its results."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from gstarx_tools.page.words import between, joined, lag_set, share


def rebasing(prices: pd.DataFrame, month: str) -> str:
    changes = 100 * prices.pct_change().dropna()
    others, squares = changes.drop(pd.Period(month, "M")), (changes - changes.mean()) ** 2
    return (
        f"In {month} the indices fall by {between(-changes.loc[month], '.0f', '%')}. No other "
        f"month has a fall of more than {-others.min(axis=None):.1f}%. That one month makes up "
        f"{between(100 * squares.loc[month] / squares.sum(), '.0f', '%')} of the variance of the "
        "monthly changes."
    )


def moran(monthly: pd.DataFrame, pooled: pd.DataFrame) -> str:
    negative = share(int((monthly["statistic"] < 0).sum()), len(monthly))
    return (
        f"Month by month, I runs from {between(monthly['statistic'], '.2f')}, and is negative in "
        f"{negative} months. With all months pooled around one mean it is "
        f"{pooled['reproduced'].item():.3f}, and the thesis prints {pooled['published'].item()}."
    )


def order(criteria: pd.DataFrame) -> str:
    best = criteria.idxmin()
    return f"The lowest AIC is at {joined(f'{lag} for the {name}' for name, lag in best.items())}."


def effects(fits: Mapping[str, Any]) -> list[str]:
    sentences = []
    for name, fit in fits.items():
        table, correlations = fit.lag_coefficients, fit.innovations.corr().to_numpy()
        sentences.append(
            f"With the index {name}, {share(int((table['p_value'] < 0.05).sum()), len(table))} "
            "coefficients are significant at 5%. The cities' errors correlate by "
            f"{between(correlations[np.triu_indices(len(correlations), 1)], '.3f')}, and their "
            f"standard deviations are {between(fit.innovations.std(), '.2f')} points."
        )
    return sentences


def chosen(coefficients: pd.DataFrame) -> str:
    neighbours = coefficients[coefficients["spatial_order"] == 1]
    helped = neighbours["location"][neighbours["p_value"] < 0.05].unique()
    return (
        f"AIC chooses {lag_set(sorted(set(coefficients['lag'])))}. At 5%, the neighbours' past "
        f"helps to explain inflation in {joined(helped) if len(helped) else 'no city'}."
    )


def drifts(prices: pd.DataFrame, linked: pd.DataFrame, origin: str) -> str:
    printed, true = (12 * panel.loc[:origin].diff().mean().mean() for panel in (prices, linked))
    later = 12 * prices.loc[origin:].diff().mean().mean()
    return (
        f"Up to {origin} prices rose by {true:.1f} points a year, and by {later:.1f} after it. The "
        f"false fall brings the first figure down to {printed:.1f}. So a model of the printed "
        "index expects less inflation; where that helps, it is by luck."
    )


def about_ranking(table: pd.DataFrame, tests: pd.DataFrame) -> list[str]:
    """`tests` is a table of `Backtest.compare`."""
    first, last = (_named(model) for model in table.index[[0, -1]])
    winner = table.index[0].split(", ")[0]
    others = table["mape"][~table.index.str.startswith(f"{winner}, ")]
    rivals = [f"{others.min():.2f}% for its best rival {_named(others.idxmin())}"]
    repaired = others.drop(others.idxmin()).filter(like="Repaired")
    rivals += [f"{mape:.2f}% for {_named(name)}" for name, mape in repaired.items()]
    return [
        f"In the back-tests, many steps ahead, the forecasts of {first} miss by "
        f"{table['mape'].iloc[0]:.2f}% on average, the least, against {joined(rivals)}. "
        f"Those of {last} miss by the most, {table['mape'].iloc[-1]:.2f}%.",
        " ".join(
            f"{_named(test.model)} forecasts {'worse' if test.difference > 0 else 'better'} than "
            f"{_named(test.rival)}, by {abs(test.difference):.2f}% of the index, which "
            f"{'is more than' if test.holm_p_value < 0.05 else 'could be'} chance "
            f"(p = {test.holm_p_value:.2f}, adjusted for making {len(tests)} comparisons)."
            for test in tests.itertuples()
        ),
    ]


def _named(model: str) -> str:
    """A comma inside a name would confuse the sentence."""
    return "{} ({})".format(*model.split(", "))
