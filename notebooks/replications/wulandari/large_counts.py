"""The thesis's procedure on the tourist counts, its AICs, and a comparison on forecasts."""

import warnings
from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

import gstarx as gx
from gstarx.errors import MAUnitRootWarning
from gstarx.plot.series import against_actual
from gstarx_tools.page.tables import pivot
from gstarx_tools.page.words import between, counted, joined, share

_LOW_WEIGHT = 0.75


def overdispersed(test: pd.DataFrame) -> str:
    return (
        f"The test rejects Poisson at {share((test['p_value'] < 0.05).sum(), len(test))} gates. "
        f"The variance is {between(test['variance_ratio'], ',.0f')} times what Poisson allows."
    )


def estimates(fits: Mapping[str, gx.Fit]) -> pd.DataFrame:
    return pd.concat(
        [fit.coefficients.assign(model=name) for name, fit in fits.items()], ignore_index=True
    )


def side_by_side(table: pd.DataFrame) -> pd.DataFrame:
    return pivot(table, ["location", "model"], "term", "estimate").sort_index(
        level="location", sort_remaining=False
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


def weights_figure(fit: gx.GSARIMAFit) -> Figure:
    title = "GSARIMA with Huber weights, one month ahead"
    low = fit.huber_weights.set_axis(fit.fitted.index) < _LOW_WEIGHT
    marks = {f"Weight under {_LOW_WEIGHT}": low.reindex(fit.train.index, fill_value=False)}
    return against_actual(fit.train, {"Fitted mean": fit.fitted}, title, "visitors", marks)


def weighted(fit: gx.GSARIMAFit) -> str:
    weights = fit.huber_weights.stack(["variable", "location"])
    month, _, location = weights.idxmin()
    return (
        f"{(weights < 1).mean():.0%} of the months get less than full weight. The least, "
        f"{weights.min():.2f}, goes to {location} in {month}."
    )


def aics(order: gx.ARIMAOrder, logs: gx.ARIMAXFit, counts: gx.GSARIMAFit) -> pd.DataFrame:
    """One SARIMA order on several scales, beside GSARIMA. Rows are models, columns gates."""
    train, sarima = counts.train, gx.ARIMAX(gx.TSR(), order=order)
    with warnings.catch_warnings():
        # MA unit roots spoil the standard errors, which are not used here.
        warnings.simplefilter("ignore", MAUnitRootWarning)
        fits: dict[str, Any] = {
            "SARIMA on visitors": sarima.fit(train),
            "SARIMA on thousands of visitors": sarima.fit(train / 1000),
            "SARIMA on logs": logs,
            "GSARIMA": counts,
        }
    table = pd.DataFrame({name: fit.orders["aic"].to_numpy() for name, fit in fits.items()})
    return table.set_axis(train.columns.get_level_values("location")).T.rename_axis("model")


def incomparable(table: pd.DataFrame, counts: gx.GSARIMAFit) -> str:
    visitors, thousands, _, gsarima = (row for _, row in table.iterrows())
    months = counts.orders["months"].iloc[0]
    return (
        f"Counted in visitors, SARIMA has the lower AIC at "
        f"{share((visitors < gsarima).sum(), len(gsarima))} gates. Counted in thousands, it has "
        f"the lower one at {share((thousands < gsarima).sum(), len(gsarima))}. The unit alone "
        f"takes {between(visitors - thousands, '.0f')} off its AIC, and changes no forecast. "
        f"GSARIMA's likelihood also covers {months} months, one fewer than SARIMA's, and a month "
        f"is worth {between(-2 * counts.orders['log_likelihood'] / months, '.0f')} points."
    )


def backtest(
    models: Mapping[str, gx.Model], panel: pd.DataFrame, origins: list[str]
) -> tuple[gx.Backtest, str]:
    """Twelve months from each origin, and one sentence in place of the many like warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", gx.GstarxWarning)
        results = gx.backtest(models, panel, origins=origins, horizon=12)
    named = set()
    for entry in caught:
        if entry.category is MAUnitRootWarning:
            named |= _models_in(str(entry.message))
        else:
            warnings.warn(entry.message, stacklevel=1)
    names = [name for name in models if name in named]
    note = f"Some fits of {joined(names)} have an MA unit root: a difference too many."
    return results, note if names else ""


def _models_in(warning: str) -> set[str]:
    """A back-test's warning starts as in "A, B at origin 2015-12; C at origins …: "."""
    sources = warning.split(": ")[0].split("; ")
    return {name for source in sources for name in source.split(" at origin")[0].split(", ")}


def ranking(results: gx.Backtest) -> pd.DataFrame:
    by_origin = pivot(results.scores("origin"), "model", "origin", "smape")
    overall = results.scores().set_index("model")[["smape", "coverage_80", "coverage_95"]]
    table = by_origin.rename_axis(columns=None).join(overall.rename(columns={"smape": "mean"}))
    return table.sort_values("mean")


def verdict(results: gx.Backtest, thesis: str, rivals: list[str]) -> list[str]:
    table = ranking(results)
    mean, tests = table["mean"], results.compare([(thesis, rival) for rival in rivals])
    against = joined(f"{mean[rival]:.1f}% for {rival}" for rival in rivals)
    clear = tests["rival"][tests["holm_p_value"] < 0.05]
    last = results.scores("origin").query("origin == origin.max()").set_index("model")
    return [
        f"{thesis} has a mean sMAPE of {mean[thesis]:.1f}%, against {against}. The lowest is that "
        f"of {mean.idxmin()}, {mean.min():.1f}%. Over these "
        f"{counted(tests['months'].iloc[0], 'month')}, Diebold–Mariano tests with Holm's "
        f"adjustment tell it from {joined(clear) if len(clear) else 'none of those rivals'} at 5%.",
        "From the last origin, the mean RMSE is "
        + joined(f"{last['rmse'][name]:,.0f} for {name}" for name in [thesis, *rivals])
        + ".",
    ]


def last_forecasts(results: gx.Backtest, panel: pd.DataFrame, *names: str) -> Figure:
    """From the last origin, beside what happened. The first model has its intervals."""
    rows = results.predictions.query("protocol == 'multi_step' and origin == origin.max()")
    columns = ["month", "variable", "location", *rows.loc[:, "forecast":].columns]
    actual = panel.iloc[-36:]
    tables = {name: rows.loc[rows["model"] == name, columns] for name in names}
    figure = gx.plot.forecast(actual, tables, unit="visitors")
    figure.suptitle(f"Forecasts from {rows['origin'].iloc[0]}, and what happened")
    return figure


def largest_gap(results: gx.Backtest, model: str, rival: str) -> str:
    scores = results.scores(["origin", "location"]).query("origin == origin.max()")
    errors = pivot(scores, "location", "model", "rmse")
    gate = (errors[model] - errors[rival]).abs().idxmax()
    return (
        f"{model} and {rival} differ most at {gate}, with RMSEs of {errors[model][gate]:,.0f} "
        f"and {errors[rival][gate]:,.0f}."
    )
