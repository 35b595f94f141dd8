"""Models in the order of their mean scores."""

import pandas as pd

from gstarx.analysis.scoring import FUTURE, PROTOCOLS, futures_in
from gstarx.data.long_form import require_table
from gstarx.data.panel import LEVELS
from gstarx.errors import InputError, require_choice

SCORES = ["smape", "mase", "rmse"]


def rank_models(
    scores: pd.DataFrame, *, protocol: str = "multi_step", score: str = "smape"
) -> pd.DataFrame:
    """Average each model's scores over the series, and put the best model first.

    Parameters
    ----------
    scores : DataFrame
        A row for each model, protocol and series: the result of `accuracy`, or of
        ``Backtest.scores(["variable", "location"])``.
    protocol : {"multi_step", "one_step"}, default "multi_step"
        The rows to rank. The two are different tasks, so they are never mixed.
    score : {"smape", "mase", "rmse"}, default "smape"
        The score that decides.

    Returns
    -------
    DataFrame
        By model: smape, mase, rmse and series_won, the number of series in which no model scores
        lower. If the scores have the column future_regressors, it follows.

    Examples
    --------
    >>> train, test = gx.split(gx.load_tourists(), "2017-12")
    >>> fits = {"naive": gx.SeasonalNaive().fit(train), "TSR": gx.TSR(gx.Months()).fit(train)}
    >>> gx.rank_models(gx.accuracy(gx.predict_test(fits, test), test, train)).round(1)
           smape  mase    rmse  series_won
    model
    TSR     16.2   1.0  1782.7           2
    naive   17.8   0.9  1455.6           2
    """
    require_choice("score", score, SCORES)
    remedy = 'Pass the result of accuracy, or of Backtest.scores(["variable", "location"]).'
    require_table(scores, ["model", "protocol", *LEVELS, *SCORES], remedy)
    require_choice("protocol", protocol, scores["protocol"].unique() if len(scores) else PROTOCOLS)
    rows = scores[scores["protocol"] == protocol].reset_index(drop=True)
    if rows.duplicated(["model", *LEVELS]).any():
        raise InputError(f"A model has two rows for one series. {remedy}")
    if rows.groupby(LEVELS).size().ne(rows["model"].nunique()).any():
        raise InputError(
            "The models are scored on different series, so their means cannot be compared. Keep "
            "the series that all of them have."
        )
    wins = rows[score] == rows.groupby(LEVELS)[score].transform("min")
    table = rows.groupby("model")[SCORES].mean()
    table["series_won"] = wins.groupby(rows["model"]).sum()
    if futures := futures_in(rows):
        table[FUTURE] = table.index.map(futures)
    # A stable sort keeps equal models in the order of their names, on any processor.
    return table.sort_values(score, kind="stable")
