"""What the notebook says of the tourist counts, their AICs and their forecasts."""

import warnings
from collections.abc import Iterable

import pandas as pd

import gstarx as gx
from gstarx.errors import MAUnitRootWarning
from gstarx_tools.page.findings.auto_standing import auto_against_rivals
from gstarx_tools.page.findings.comparison import opening, stretch
from gstarx_tools.page.tables import pivot
from gstarx_tools.page.words import between, counted, joined, share


def overdispersed(test: pd.DataFrame) -> str:
    return (
        f"The test rejects Poisson at {share((test['p_value'] < 0.05).sum(), len(test))} gates. "
        f"The variance is {between(test['variance_ratio'], ',.0f')} times what Poisson allows."
    )


def moved(start: gx.Fit, robust: gx.GSARIMAFit) -> str:
    gaps = (robust.coefficients["estimate"] - start.coefficients["estimate"]).abs()
    farthest, orders = robust.coefficients.loc[gaps.idxmax()], robust.orders
    return (
        f"IRLS moves the median coefficient by {gaps.median():.2f} from its starting value, and "
        f"{farthest['term']} at {farthest['location']} by the most, {gaps.max():.2f}. The "
        f"dispersion α is {between(orders['dispersion'], '.3f')}: a month strays from its mean by "
        f"about {between(100 * orders['dispersion'] ** 0.5, '.0f', '%')}."
    )


def weighted(huber_weights: pd.DataFrame) -> str:
    weights = huber_weights.stack(["variable", "location"])
    month, _, location = weights.idxmin()
    return (
        f"{(weights < 1).mean():.0%} of the months get less than full weight. The least, "
        f"{weights.min():.2f}, goes to {location} in {month}."
    )


def incomparable(aics: pd.DataFrame, orders: pd.DataFrame) -> str:
    """`aics` has a column for each model, and `orders` are those of GSARIMA."""
    visitors, thousands, _, gsarima = (column for _, column in aics.items())
    months = orders["months"].iloc[0]
    return (
        f"Counted in visitors, SARIMA has the lower AIC at "
        f"{share((visitors < gsarima).sum(), len(gsarima))} gates. Counted in thousands, it has "
        f"the lower one at {share((thousands < gsarima).sum(), len(gsarima))}. The unit alone "
        f"takes {between(visitors - thousands, '.0f')} off its AIC, and changes no forecast. "
        f"GSARIMA's likelihood also covers {months} months, one fewer than SARIMA's, and each "
        f"month adds {between(-2 * orders['log_likelihood'] / months, '.0f')} to an AIC."
    )


def unit_roots(caught: Iterable[warnings.WarningMessage], models: Iterable[str]) -> str:
    """One sentence in place of a back-test's many like warnings. Any other is passed on."""
    named = set()
    for entry in caught:
        if entry.category is MAUnitRootWarning:
            named |= _models_in(str(entry.message))
        else:
            warnings.warn(entry.message, stacklevel=1)
    names = [name for name in models if name in named]
    if not names:
        return ""
    return (
        f"In some fits of {joined(names)} an MA term undoes a difference, so the thesis's order "
        "has a difference too many for those series."
    )


def _models_in(warning: str) -> set[str]:
    """A back-test's warning starts as in "A, B at origin 2015-12; C at origins …: "."""
    sources = warning.split(": ")[0].split("; ")
    return {name for source in sources for name in source.split(" at origin")[0].split(", ")}


def verdict(
    ranking: pd.DataFrame, by_origin: pd.DataFrame, tests: pd.DataFrame, months: pd.Index
) -> list[str]:
    """`tests` is a table of `Backtest.compare`, of the thesis's model against each rival."""
    mean, thesis, rivals = ranking["mean"], tests["model"].iloc[0], list(tests["rival"])
    against = joined(f"{mean[rival]:.1f}% for {rival}" for rival in rivals)
    clear = tests["rival"][tests["holm_p_value"] < 0.05]
    gaps = f"Its gap to {joined(clear)} is" if len(clear) else "None of these gaps is"
    last = by_origin.query("origin == origin.max()").set_index("model")
    return [
        f"{opening(stretch('back-tests', months), 'multi_step')}, {thesis} has a mean sMAPE of "
        f"{mean[thesis]:.1f}%, against {against}. {gaps} significant "
        f"in {counted(tests['months'].iloc[0], 'month')} (at 5%, adjusted for making "
        f"{len(tests)} comparisons). Auto has {auto_against_rivals(mean)}.",
        f"From the last origin, Auto has {auto_against_rivals(last['smape'])}. There the mean "
        "RMSE in visitors is "
        + joined(f"{last['rmse'][name]:,.0f} for {name}" for name in [thesis, *rivals])
        + ".",
    ]


def largest_gap(scores: pd.DataFrame, model: str, rival: str) -> str:
    """`scores` are by origin and location."""
    errors = pivot(scores.query("origin == origin.max()"), "location", "model", "rmse")
    gate = (errors[model] - errors[rival]).abs().idxmax()
    return (
        f"{model} and {rival} differ most at {gate}, with RMSEs of {errors[model][gate]:,.0f} "
        f"and {errors[rival][gate]:,.0f}."
    )
