"""How much of the thesis's ranking is owed to its two tasks, and to choosing on the test months.

`on_test` and `on_training` hold a table for each task: the mean sMAPE by flow and note, with a
column for each model.
"""

import pandas as pd

import gstarx as gx
from gstarx_tools.page.findings.auto_standing import auto_against_rivals
from gstarx_tools.page.words import between, share
from laily.common import MULTI_STEP, ONE_STEP, TASKS, Tables
from laily.winners import tally
from scorecard import matching

_UNIVARIATE = ["TSR", "ARIMAX"]


def under_each_rule(on_test: Tables, on_training: Tables) -> pd.DataFrame:
    tables = {
        (months, task): scores[task]
        for task in TASKS
        for months, scores in (("test months", on_test), ("training months", on_training))
    }
    return pd.concat(tables, names=["chosen_on", "protocol"]).rename_axis(columns=None)


def horizons(on_test: Tables) -> list[str]:
    mixed, one, many = (on_test[task] for task in TASKS)
    spatial = mixed.columns.drop(_UNIVARIATE)
    won = [t.idxmin(axis=1).isin(spatial).sum() for t in (mixed, one, many)]
    lead, fair_lead = (t["TSR"].mean() - t["GSTARX"].mean() for t in (mixed, many))
    return [
        "Knowing the latest observations lowers the space-time models' sMAPE by "
        f"{between((many - one)[spatial].mean(), '.1f')} points. Under the thesis's rules GSTARX "
        f"leads TSR by {lead:.1f} points. When both forecast from the end of training, the lead "
        f"is {fair_lead:.1f}.",
        f"Under the thesis's rules a space-time model wins {share(won[0], len(mixed))} contests. "
        f"It wins {won[1]} if all models predict one step ahead, and {won[2]} if all forecast from "
        f"the end of training. In that last case, {tally(many.idxmin(axis=1))}.",
    ]


def choices(on_test: Tables, on_training: Tables) -> str:
    test, training = on_test[ONE_STEP].mean(), on_training[ONE_STEP].mean()
    networks = [name for name in test.index if gx.MODELS[name].has_network]
    gain = training - test
    linear = [gx.MODELS[name].base for name in networks]
    leads = [(means[linear].mean() - means[networks].mean()) for means in (test, training)]
    return (
        "One step ahead, choosing on the test months makes a network look better by "
        f"{between(gain[networks], '.1f')} points of sMAPE. GSTARX and MGSTARX, which have only "
        f"the weights to choose, gain {between(gain[linear], '.1f')}. So the networks seem to lead "
        f"their linear models by {leads[0]:.1f} points on average. Chosen on the training months, "
        f"they lead by {leads[1]:z.1f}."
    )


def both_effects(winners: pd.DataFrame) -> str:
    """Rows: from all choices on the test months to none. Columns: the `TASKS`."""
    start = winners.iloc[0, 0]
    level, *_, fair = winners.iloc[:, -1]
    return (
        f"Under the thesis's rules our winners average {start:.1f}%. Forecasting from the end of "
        f"training adds {level - start:.1f} points, and choosing without the test months "
        f"{fair - level:.1f} more. A forecaster who let the back-tests pick among the eight "
        f"models would have had {fair:.1f}%."
    )


def lessons(rows: pd.DataFrame, on_training: Tables, fair: pd.DataFrame) -> list[str]:
    estimates = rows[rows["kind"] == "coefficient"]
    many = on_training[MULTI_STEP].mean().sort_values()
    tested = fair.query("months == 'test'").groupby("model")[MULTI_STEP].mean()
    return [
        f"The estimates: {matching(estimates)} printed coefficients come out of the data.",
        f"The ranking: from the end of training, and with no choice made on the test months, "
        f"{many.index[0]} leads the eight with an sMAPE of {many.iloc[0]:.1f}%. The others have "
        f"{between(many.iloc[1:], '.1f', '%')}. On the same task and months Auto has "
        f"{auto_against_rivals(tested)}.",
    ]
