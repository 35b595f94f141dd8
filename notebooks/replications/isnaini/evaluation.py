"""The thesis's model beside others, under the same rules."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

import gstarx as gx
from gstarx.analysis.refitting import KEYS
from gstarx_tools.page.findings.comparison import PROTOCOL_NAMES
from gstarx_tools.page.tables import pivot
from gstarx_tools.page.words import joined, p_value, share
from gstarx_tools.study.backtest_runs import Backtests
from gstarx_tools.study.study import Study

THESIS, ALONE, SEASONAL = "Thesis", "Thesis without neighbours", "GSTARX with month dummies"
NAIVE = "Seasonal naive"
_OTHERS = ["Auto", "ETS", NAIVE, SEASONAL]


@dataclass(frozen=True)
class Procedure(gx.Model):
    """The thesis's steps as one model, which chooses powers and dummies anew at each origin."""

    candidates: gx.TSR
    weights: gx.Weights
    spatial_order: int = 1

    def fit(self, train: pd.DataFrame) -> gx.Fit:
        rounded = gx.box_cox_lambda(train)["rounded"]
        powers = dict(zip(train.columns, map(gx.Power, rounded), strict=True))
        candidates = self.candidates.with_options(transform=powers)
        regression = gx.stepwise(train, candidates, enter=0.05, leave=0.05).regression
        model = gx.GSTARX(regression, weights=self.weights, spatial_order=self.spatial_order)
        return model.fit(train)


def holdout_scores(study: Study, stored: Backtests, fits: Mapping[str, gx.Fit]) -> pd.DataFrame:
    """The scores of `fits`, of chapter 4's GSTARX, and of Auto and the baselines."""
    fits = {**fits, SEASONAL: study.models["GSTARX"].fit(study.train)}
    others = stored.test_predictions[stored.test_predictions["model"].isin(_OTHERS)]
    return gx.accuracy(
        pd.concat([gx.predict_test(fits, study.test), others], ignore_index=True),
        study.test,
        study.train,
    )


def backtests(study: Study, stored: Backtests, models: Mapping[str, gx.Model]) -> gx.Backtest:
    if stored.results is None:
        raise gx.InputError("The tourists study has no back-test. List origins in params.yaml.")
    horizon = study.settings.backtest.horizon
    ours = gx.backtest(
        models, study.train, origins=study.origins, horizon=horizon, level=None, workers=1
    )
    others = stored.results.predictions.replace({"model": {"GSTARX": SEASONAL}})
    rows = pd.concat([ours.predictions, others[others["model"].isin(_OTHERS)]], ignore_index=True)
    return gx.Backtest(rows[[*KEYS, "forecast"]], study.train)


def backtest_scores(results: gx.Backtest) -> pd.DataFrame:
    return pd.concat(
        [results.scores("location", protocol=protocol) for protocol in PROTOCOL_NAMES],
        ignore_index=True,
    )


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


def standing(means: pd.DataFrame) -> list[str]:
    paragraphs = []
    for words in PROTOCOL_NAMES.values():
        rmse, smape = means[words, "RMSE"], means[words, "sMAPE"]
        leaders = (
            f"{rmse.idxmin()} is best by both scores."
            if rmse.idxmin() == smape.idxmin()
            else f"{rmse.idxmin()} is best by RMSE, and {smape.idxmin()} by sMAPE."
        )
        paragraphs.append(
            f"{words}, the thesis's model has a mean RMSE of {rmse[THESIS]:,.0f} visitors, and "
            f"{rmse[ALONE]:,.0f} without its neighbours. Repeating the year before gives "
            f"{rmse[NAIVE]:,.0f}, and Auto {rmse['Auto']:,.0f}. {leaders}"
        )
    return paragraphs


def significance(results: gx.Backtest) -> str:
    tests = results.compare([(THESIS, rival) for rival in ("Auto", NAIVE, ALONE)])
    parts = [f"{p_value(row.holm_p_value)} against {row.rival}" for row in tests.itertuples()]
    return (
        "Many steps ahead, the Diebold–Mariano test of the thesis's sMAPE has adjusted p-values of "
        f"{joined(parts)}. It rests on {tests['months'].iloc[0]} months only."
    )


def takeaways(test: pd.DataFrame, past: pd.DataFrame, coefficients: pd.DataFrame) -> list[str]:
    rmse = pd.concat([means.xs("RMSE", axis=1, level=1) for means in (test, past)], axis=1)
    ratio = rmse / rmse.loc[THESIS]
    smallest = coefficients.loc[coefficients["term"] == "neighbours", "p_value"].min()

    def wins(name: str) -> str:
        return share((ratio.loc[name] < 1).sum(), ratio.shape[1])

    return [
        f"The neighbours' terms have p-values of {smallest:.2f} or more, and leaving them out "
        f"changes the RMSE by at most {(ratio.loc[ALONE] - 1).abs().max():.1%}.",
        f"Repeating the year before beats the RMSE of the thesis's model in {wins(NAIVE)} "
        f"comparisons above. GSTARX with month dummies does so in {wins(SEASONAL)}, and Auto in "
        f"{wins('Auto')}.",
    ]
