"""What the Monte Carlo experiments show. Replications are the unit of every standard error."""

import numpy as np
import pandas as pd

from gstarx_tools.page.tables import pivot
from gstarx_tools.page.words import between, joined
from monte_carlo.experiments import AS_PRINTED, GUARDED, LINEAR, NONLINEAR, TRUTH

THESIS_SCENARIOS = ["1: locations", "2: variables"]
SAMPLES = ("in_sample", "out_of_sample")
_MODEL = ["scenario", "model", "training"]


def by_replication(scores: pd.DataFrame, *more: str) -> pd.DataFrame:
    """Means over the series, and their excess over MGSTAR's in the same replication."""
    means = (
        scores.groupby([*_MODEL, *more, "replication"], sort=False, dropna=False)[list(SAMPLES)]
        .mean()
        .reset_index()
    )
    linear = means[means["training"] == LINEAR].set_index(["scenario", "replication"])
    for sample in SAMPLES:
        beside = means.join(linear[sample].rename("linear"), on=["scenario", "replication"])
        means[f"{sample}_excess"] = means[sample] - beside["linear"]
    return means


def with_errors(draws: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    groups = draws.drop(columns="replication").groupby(keys, sort=False, dropna=False)
    return groups.mean().join(groups.sem().add_suffix("_se")).reset_index()


def summary(scores: pd.DataFrame) -> pd.DataFrame:
    """For each scenario and model in its chosen size: the means, each with its standard error."""
    return with_errors(by_replication(scores[scores["chosen"]]), _MODEL)


def by_size(scores: pd.DataFrame) -> pd.DataFrame:
    return with_errors(by_replication(scores, "hidden"), [*_MODEL, "hidden"])


def plus_minus(table: pd.DataFrame, column: str, decimals: int = 3) -> pd.Series:
    pairs = zip(table[column], table[f"{column}_se"], strict=True)
    return pd.Series(
        [f"{mean:z.{decimals}f} ± {se:.{decimals}f}".replace("-", "−") for mean, se in pairs],
        table.index,
    )


def _as_printed(scores: pd.DataFrame) -> pd.DataFrame:
    return scores[scores["chosen"] & scores["training"].isin([LINEAR, AS_PRINTED])]


def thesis_table(scores: pd.DataFrame) -> pd.DataFrame:
    rows = _as_printed(scores[scores["scenario"].isin(THESIS_SCENARIOS)])
    keys = ["scenario", "variable", "location", "model"]
    table = with_errors(rows[[*keys, "replication", "in_sample"]], keys).set_index(keys)
    return plus_minus(table, "in_sample").unstack("model")


def wins(scores: pd.DataFrame, sample: str) -> pd.DataFrame:
    """In what percentage of the series and replications each model has the lowest RMSE."""
    rows = _as_printed(scores)
    lowest = rows.groupby(["scenario", "replication", "variable", "location"])[sample].transform(
        "min"
    )
    draws = rows.assign(won=100.0 * (rows[sample] == lowest))
    draws = (
        draws.groupby(["scenario", "model", "replication"], sort=False)["won"].mean().reset_index()
    )
    return with_errors(draws, ["scenario", "model"])


def wins_table(table: pd.DataFrame, scenarios: list[str] | None = None) -> pd.DataFrame:
    cells = plus_minus(table.set_index(["scenario", "model"]), "won", 0).unstack("model")
    return cells.loc[scenarios or slice(None)]


def thesis_claim(table: pd.DataFrame) -> str:
    shares = table[table["scenario"].isin(THESIS_SCENARIOS)].groupby("model")["won"].mean()
    ranked = [f"{model} ({won:.0f}%)" for model, won in shares.sort_values(ascending=False).items()]
    return (
        f"In sample, the wins go to {joined(ranked)}. The thesis reports that the Elman network "
        "wins nearly always and the Jordan network never, so its winner "
        f"{'is' if shares.idxmax() == 'MGSTAR-ERNN' else 'is not'} confirmed here."
    )


def below_the_floor(table: pd.DataFrame) -> str:
    rows = table[table["scenario"].isin(THESIS_SCENARIOS)]
    means = rows.groupby(["model", "training"])[list(SAMPLES)].mean()
    elman, linear, truth = (
        means.loc[key]
        for key in (("MGSTAR-ERNN", AS_PRINTED), ("MGSTAR", LINEAR), ("True model", TRUTH))
    )
    text = (
        "In the thesis's two scenarios the Elman network has an RMSE of "
        f"{elman['in_sample']:.2f} in sample, where the true model has {truth['in_sample']:.2f}. "
    )
    if elman["in_sample"] < truth["in_sample"]:
        text += "Nothing can know more than the true model, so the network has learnt the noise. "
    return text + (
        f"On new months its RMSE is {elman['out_of_sample']:.2f}, against "
        f"{linear['out_of_sample']:.2f} for MGSTAR and {truth['out_of_sample']:.2f} for the true "
        "model."
    )


def fair_table(table: pd.DataFrame) -> pd.DataFrame:
    rows = table.set_index(_MODEL)
    columns = {
        "in sample": "in_sample",
        "out of sample": "out_of_sample",
        "out of sample, less MGSTAR": "out_of_sample_excess",
    }
    shown = pd.DataFrame({name: plus_minus(rows, column) for name, column in columns.items()})
    shown.iloc[(table["training"] == LINEAR).to_numpy(), -1] = ""
    return shown


def _ratios(rows: pd.DataFrame) -> pd.Series:
    return rows["out_of_sample_excess"] / rows["out_of_sample_excess_se"]


def _tally(rows: pd.DataFrame) -> str:
    ratios = _ratios(rows)
    counts = {
        "better": (ratios < -2).sum(),
        "worse": (ratios > 2).sum(),
        "no different": (ratios.abs() <= 2).sum(),
    }
    changes = rows["out_of_sample_excess"] / (rows["out_of_sample"] - rows["out_of_sample_excess"])
    parts = [f"{word} in {count} of {len(rows)} cases" for word, count in counts.items() if count]
    return f"{joined(parts)}, with a change in RMSE of {between(changes, '+.1%')}"


def nonlinear(table: pd.DataFrame) -> str:
    rows = table[table["scenario"] == NONLINEAR]
    room = -rows[rows["training"] == TRUTH]["out_of_sample_excess"].item()
    guarded = rows[rows["training"] == GUARDED]
    parts = [
        f"the validated {row.model} is {abs(ratio):.1f} standard errors "
        f"{'ahead of' if ratio < 0 else 'behind'} MGSTAR "
        f"and closes {-row.out_of_sample_excess / room:.0%} of its gap to the true model"
        for row, ratio in zip(guarded.itertuples(), _ratios(guarded), strict=True)
    ]
    return f"On the nonlinear process, {'; '.join(parts)}."


def estimator_table(table: pd.DataFrame) -> pd.DataFrame:
    rows = table.set_index(["terms", "months", "method"]).sort_index(
        level=[0, 1], ascending=[False, True], sort_remaining=False
    )
    columns = {"bias": 3, "rmse": 3, "coverage": 1}
    return pd.DataFrame(
        {name: plus_minus(rows, name, decimals) for name, decimals in columns.items()}
    )


def estimators(table: pd.DataFrame) -> list[str]:
    short, long = table["months"].min(), table["months"].max()
    bias = pivot(table[table["terms"] == "own"], "months", "method", "bias")
    error, coverage = (pivot(table, "months", "method", name) for name in ("rmse", "coverage"))
    saved = 1 - error["sur"] / error["ols"]

    def bias_at(months: int) -> str:
        return between([bias.loc[months, "ols"]], "+.3f")

    def saving(months: int) -> str:
        return f"{abs(saved[months]):.0%} {'below' if saved[months] > 0 else 'above'}"

    def covered(months: int) -> str:
        return joined(
            f"{value:.1f}% ({name.upper()})" for name, value in coverage.loc[months].items()
        )

    return [
        f"OLS has a bias in the own coefficients of {bias_at(short)} with {short} months, and of "
        f"{bias_at(long)} with {long}.",
        f"SUR's RMSE is {saving(short)} that of OLS with {short} months, and {saving(long)} with "
        f"{long}. That of ML is within {np.abs(error['ml'] / error['sur'] - 1).max():.1%} of SUR's "
        "at every length.",
        f"The 95% intervals cover the truth in {covered(short)} of cases with {short} months, and "
        f"in {covered(long)} with {long}.",
    ]


def conclusion(table: pd.DataFrame) -> list[str]:
    curved = table["scenario"] == NONLINEAR
    loose, guarded = table["training"] == AS_PRINTED, table["training"] == GUARDED
    ahead, behind = _ratios(table) < -2, _ratios(table) > 2
    on_linear = "costs accuracy" if behind[~curved & guarded].any() else "gains nothing"
    if ahead[~curved & guarded].any():
        on_linear = "can help too"
    verdict = [
        "So on the nonlinear process a validated hybrid "
        + ("helps." if ahead[curved & guarded].all() else "brings no sure gain."),
        f"On linear ones it {on_linear}.",
    ]
    if (behind & (table["in_sample_excess"] < 0))[~curved & loose].all():
        verdict.append(
            "A network chosen by its fit beats the linear model in sample even where there is "
            "nothing to find, and forecasts worse for it. Only an error on unseen months is "
            "evidence for a hybrid."
        )
    return [
        f"On {kind} data, validated networks are {_tally(table[rows & guarded])}. Networks chosen "
        f"by the closest fit are {_tally(table[rows & loose])}."
        for kind, rows in (("linear", ~curved), ("nonlinear", curved))
    ] + [" ".join(verdict)]
