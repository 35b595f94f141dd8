"""Chapter 8 on MGSTARX and on a missing moving average, as tables for reading and as sentences.

Each result has a verdict from the chapter: better, worse or level.
"""

import pandas as pd

from gstarx_tools.page.words import between, joined, share
from monte_carlo.findings import plus_minus

# What Laily (2020) takes for a strong correlation.
_STRONG = 0.5
_SHORT, _LONGER, _TRUE = "lag 1 only", "longer AR", "with MA term"


def duel_table(duel: pd.DataFrame) -> pd.DataFrame:
    process = ["lagged_effect", "shock_correlation"]
    changes = plus_minus(duel.set_index([*process, "months"]), "rmse_change", 1).unstack("months")
    seen = duel.groupby(process)["correlation"].mean().map("{:z.2f}".format).str.replace("-", "−")
    table = pd.concat([seen, changes.rename(columns="{} months".format)], axis=1)
    return table.rename(index="{:.1f}".format)


def two_variables(duel: pd.DataFrame) -> list[str]:
    without, acting = duel[duel["lagged_effect"] == 0], duel[duel["lagged_effect"] != 0]
    parts = [
        f"{_changes(rows)} when the shocks correlate by {correlation:g}"
        for correlation, rows in acting.groupby("shock_correlation")
    ]
    return [
        f"Without a lagged effect, {_record(without)}. Its RMSE changes by {_changes(without)}, "
        f"with correlations of up to {without['correlation'].max():.2f} between the variables.",
        f"With a lagged effect, {_record(acting)}. Its RMSE changes by {joined(parts)}.",
        _answer(duel),
    ]


def _changes(rows: pd.DataFrame) -> str:
    return between(rows["rmse_change"], "+z.1f", "%")


def _record(rows: pd.DataFrame) -> str:
    wins, losses = ((rows["verdict"] == verdict).sum() for verdict in ("better", "worse"))
    return f"MGSTARX wins in {share(wins, len(rows))} cases and loses in {losses or 'none'}"


def _answer(duel: pd.DataFrame) -> str:
    won, strong = duel["verdict"] == "better", duel["correlation"].round(2) > _STRONG
    if not won.any():
        return "So in this experiment MGSTARX has no sure gain, however the variables correlate."
    verdict = "goes with a win" if won[strong].all() else "is not enough"
    text = (
        f"So a strong correlation {verdict}: MGSTARX wins in "
        f"{share(won[strong].sum(), strong.sum())} cases with a correlation above {_STRONG}."
    )
    best = duel.loc[duel.loc[won, "rmse_change"].idxmin()]
    text += f" Its largest gain comes at a correlation of {best['correlation']:z.2f}."
    if (duel.loc[won, "lagged_effect"] != 0).all():
        text += " It wins only where one variable's past acts on the other."
    return text


def cost_table(costs: pd.DataFrame) -> pd.DataFrame:
    rows = costs.set_index(["months", "model"])
    return pd.DataFrame(
        {
            "parameters": rows["parameters"].map("{:.0f}".format),
            "bias": plus_minus(rows, "bias", 2),
            "percent rejected": plus_minus(rows, "rejected", 0),
            "excess RMSE in percent": plus_minus(rows, "rmse_excess", 1),
        }
    )


def moving_average(costs: pd.DataFrame) -> list[str]:
    short, longer, true = (costs[costs["model"] == name] for name in (_SHORT, _LONGER, _TRUE))
    bias, true_bias = (between(rows["bias"], "+z.2f") for rows in (short, true))
    rejected = [between(rows["rejected"], ".0f", "%") for rows in (short, longer, true)]
    return [
        f"Without the MA term the own lag has a bias of {bias}, against {true_bias} with it. The "
        f"test of white noise rejects {rejected[0]} of the series without the term, "
        f"{rejected[1]} after the longer autoregression, and {rejected[2]} with the term.",
        f"Beside the model with the term, lag 1 alone forecasts {_against_the_true(short)}. The "
        f"longer autoregression forecasts {_against_the_true(longer)}.",
    ]


def _against_the_true(rows: pd.DataFrame) -> str:
    def in_words(row: pd.Series) -> str:
        gap = f"{abs(row['over_ma']):.1f} ± {row['over_ma_se']:.1f}"
        how = "about as well" if row["verdict"] == "level" else f"{gap} points {row['verdict']}"
        return f"{how} with {row['months']} months"

    return joined(in_words(row) for _, row in rows.iterrows())
