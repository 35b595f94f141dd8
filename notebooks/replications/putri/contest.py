"""Which model wins each series, by each rule, and what follows."""

import pandas as pd

from gstarx_tools.page.findings.auto_standing import auto_against_rivals
from gstarx_tools.page.tables import pivot
from gstarx_tools.page.words import share
from putri.accuracy import RANDOM
from putri.common import ARIMAX, BEST, DNN, HYBRID, KEYS, MODELS, table_of
from scorecard import MATCH, Scorecard, items

CLAIMED, ON_TEST, ON_TRAINING = "Claimed in the thesis", "Our test RMSE", "Chosen on training data"


def lowest(cells: pd.DataFrame, column: str, metric: str) -> pd.DataFrame:
    """For each series, the model with the lowest test score, and that score."""
    rows = cells[(cells["sample"] == "test") & (cells["metric"] == metric)]
    table = pivot(rows, KEYS, "model", column)
    return pd.DataFrame({"model": table.idxmin(axis=1), "score": table.min(axis=1)})


def winners(
    card: Scorecard, printed: pd.DataFrame, cells: pd.DataFrame, on_training: pd.Series
) -> pd.DataFrame:
    """For each series, the winner by each rule. Ours by test RMSE go into the scorecard."""
    table = pd.DataFrame(
        {
            CLAIMED: printed.set_index(KEYS)["winner"],
            "Printed test RMSE": lowest(cells, "published", "rmse")["model"],
            "Printed test sMAPE": lowest(cells, "published", "smape")["model"],
            ON_TEST: lowest(cells, "reproduced", "rmse")["model"],
            "Our test sMAPE": lowest(cells, "reproduced", "smape")["model"],
            ON_TRAINING: on_training,
        }
    )
    values = table.reset_index().assign(
        item=lambda rows: items(rows, *KEYS) + ", best model",
        published=lambda rows: rows[CLAIMED],
        reproduced=lambda rows: rows[ON_TEST],
        table=[table_of(key, first=26, step=2) for key in table.index],
    )
    for label, rows in values.groupby("table"):
        card.set_aside(label, "choice", rows, RANDOM)
    totals = counts(values[["published", "reproduced"]]).T
    card.set_aside("Gambar 4.26", "choice", totals.assign(item=totals.index + ", wins"), RANDOM)
    return table


def counts(table: pd.DataFrame) -> pd.DataFrame:
    wins = {model: (table == model).sum() for model in reversed(MODELS)}
    return pd.DataFrame(wins).rename_axis("rule")


def about_winners(table: pd.DataFrame) -> str:
    same = table.eq(table[CLAIMED], axis=0).sum()
    return (
        f"The thesis's winner has the lowest printed test RMSE in "
        f"{share(same['Printed test RMSE'], len(table))} series, so that is evidently its rule. "
        f"With the networks trained again, the same rule names the thesis's winner in "
        f"{same[ON_TEST]} series. A choice on training data names it in {same[ON_TRAINING]}. "
        f"Drawing lots would name it in about {len(table) / len(MODELS):.0f}."
    )


def lessons(cells: pd.DataFrame, table: pd.DataFrame, scores: pd.DataFrame) -> list[str]:
    linear = cells["status"][cells["model"] == ARIMAX] == MATCH
    wins, means = counts(table)[HYBRID], scores.groupby("model")["smape"].mean()
    printed = lowest(cells, "published", "smape")["score"].mean()
    return [
        f"The linear part can be recomputed: {share(linear.sum(), len(linear))} ARIMAX scores "
        "match. The thesis prints its full output and its code, which let us trace most others.",
        f"The count of winners depends on how they are chosen. The hybrid wins {wins[CLAIMED]} "
        f"series in print, and {wins[ON_TRAINING]} when training data choose. Then its mean sMAPE "
        f"is {means[HYBRID]:.1f}%, against {means[ARIMAX]:.1f}% for ARIMAX alone and "
        f"{means[DNN]:.1f}% for DNN.",
        f"A score that also chose the model is no estimate of its future error. The best of three "
        f"has {printed:.1f}% in print, and {means[BEST]:.1f}% when it is chosen beforehand.",
        f"A baseline belongs in every contest. Repeating the last year gives "
        f"{means['Seasonal naive']:.1f}%. Auto, without a network, gives "
        f"{auto_against_rivals(means)}.",
    ]
