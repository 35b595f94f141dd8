"""The stored results of the rivals, and the tables and sentences of the comparison."""

import warnings
from collections.abc import Mapping

import pandas as pd

import gstarx as gx
from gstarx_tools.page.findings.auto_standing import auto_against_rivals
from gstarx_tools.page.findings.comparison import PROTOCOL_NAMES, REPAIRED, opening
from gstarx_tools.page.tables import pivot
from gstarx_tools.page.words import joined, p_value, share
from replication_page import Replication
from scorecard import MATCH

THESIS, ALONE, SEASONAL = "Thesis", "Thesis without neighbours", "GSTARX with month dummies"
NAIVE = "Seasonal naive"


def stored(
    page: Replication,
    rivals: Mapping[str, gx.Model],
    train: pd.DataFrame,
    origins: list[str],
    horizon: int,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The baselines' test predictions and all rivals' back-tests, from the tourists study."""
    study = page.study_named("tourists")
    names = {model.name: name for name, model in rivals.items()}
    shown = [*map(repr, rivals.values()), origins, horizon]
    models = [repr(study.backtest_models.get(name)) for name in names]
    used = [*models, list(map(str, study.origins)), study.settings.backtest.horizon]
    if shown != used or not train.equals(study.train):
        remark = (
            "The rivals' results follow the study tourists in params.yaml, which differs from the "
            "cells above. Make the two agree."
        )
        warnings.warn(remark, gx.GstarxWarning, stacklevel=2)
    results = page.backtests_of(study)
    test, past = (
        table[table["model"].isin(names)].replace({"model": names})
        for table in (results.test_predictions, results.results.predictions)
    )
    return test, past


def table(scores: pd.DataFrame) -> pd.DataFrame:
    """Means over the gates, with the two protocols apart."""
    names = {"rmse": "RMSE", "smape": "sMAPE"}
    means = {name: pivot(scores, "model", "protocol", score) for score, name in names.items()}
    columns = {
        (words, name): by_protocol[protocol]
        for protocol, words in PROTOCOL_NAMES.items()
        for name, by_protocol in means.items()
    }
    return pd.DataFrame(columns)


def standing(means: pd.DataFrame, where: str) -> list[str]:
    paragraphs = []
    for protocol, words in PROTOCOL_NAMES.items():
        rmse, smape = means[words, "RMSE"], means[words, "sMAPE"]
        leaders = (
            f"{rmse.idxmin()} is best by both scores."
            if rmse.idxmin() == smape.idxmin()
            else f"{rmse.idxmin()} is best by RMSE, and {smape.idxmin()} by sMAPE."
        )
        paragraphs.append(
            f"{opening(where, protocol)}, the thesis's model has a mean RMSE of "
            f"{rmse[THESIS]:,.0f} visitors, and {rmse[ALONE]:,.0f} without its neighbours. "
            f"Repeating the year before gives {rmse[NAIVE]:,.0f}. Auto has "
            f"{auto_against_rivals(rmse, '{:,.0f}')}. {leaders}"
        )
    return paragraphs


def significance(tests: pd.DataFrame) -> str:
    """`tests` is a table of `Backtest.compare`."""
    parts = [f"{p_value(row.holm_p_value)} against {row.rival}" for row in tests.itertuples()]
    return (
        "Could the thesis's model differ from its rivals by chance, in the back-tests' sMAPE many "
        f"steps ahead? The Diebold–Mariano test, adjusted for {len(tests)} comparisons, gives "
        f"p-values of {joined(parts)}. It rests on {tests['months'].iloc[0]} months only."
    )


def takeaways(
    card: pd.DataFrame, test: pd.DataFrame, past: pd.DataFrame, coefficients: pd.DataFrame
) -> list[str]:
    rmse = pd.concat([means.xs("RMSE", axis=1, level=1) for means in (test, past)], axis=1)
    central = card[card["kind"].isin(["coefficient", "prediction", "score"])]
    ratio = rmse / rmse.loc[THESIS]
    auto_leads = rmse.idxmin() == "Auto"
    smallest = coefficients.loc[coefficients["term"] == "neighbours", "p_value"].min()

    def wins(name: str) -> str:
        return share((ratio.loc[name] < 1).sum(), ratio.shape[1])

    return [
        f"Of the thesis's {len(central):,} coefficients, predictions and scores, "
        f"{(central['status'] == MATCH).sum():,} come out of its data.",
        f"The neighbours' terms have p-values of {smallest:.2f} or more, and leaving them out "
        f"changes the RMSE by at most {(ratio.loc[ALONE] - 1).abs().max():.1%}.",
        f"Repeating the year before beats the RMSE of the thesis's model in {wins(NAIVE)} "
        "comparisons (2018 and the back-tests, one step and many steps ahead). "
        f"GSTARX with month dummies does so in {wins(SEASONAL)}, "
        + joined(f"{name} in {wins(name)}" for name in (*REPAIRED, "Auto"))
        + f". Auto has the lowest RMSE of all in {share(auto_leads.sum(), len(auto_leads))}.",
    ]
