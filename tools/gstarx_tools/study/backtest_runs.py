"""A study's back-tests, and the test span of the models that have no chapter of their own."""

from dataclasses import dataclass

import pandas as pd

import gstarx as gx
from gstarx_tools.messages import collecting_warnings
from gstarx_tools.study.study import Study


@dataclass(frozen=True)
class Backtests:
    """`results` has no rows if the study has no origin.

    The `notes` are the warnings of the fits. `left_out` has those that say a model is missing.
    """

    results: gx.Backtest
    test_predictions: pd.DataFrame
    notes: list[str]
    left_out: list[str]


def run_backtests(study: Study) -> Backtests:
    with collecting_warnings() as warned:
        results = gx.backtest(
            study.backtest_models,
            study.train,
            origins=study.origins,
            horizon=study.backtest_horizon,
            skip_failures=True,
            future_regressors=study.settings.backtest.future_regressors,
        )
    if not study.origins:
        warned.clear()  # The chapter says why there is no back-test.
    tables = []
    notes = [str(warning) for warning in warned]
    left_out = [str(warning) for warning in warned if isinstance(warning, gx.LeftOutWarning)]
    for name, model in study.added_models.items():
        try:
            with collecting_warnings() as warned:
                fits = {name: model.fit(study.train)}
                tables.append(gx.predict_test(fits, study.test, horizon=study.test_horizon))
            notes += [f"{name} for the test {study.calendar.units}: {text}" for text in warned]
        except gx.GstarxError as error:
            origin = study.settings.train_end
            left_out.append(f"Left out for failing at origin {origin}: {name}. {error}")
            notes.append(left_out[-1])
    # Only the models with regressors say what they knew of them.
    predictions = pd.concat(tables, ignore_index=True).fillna({"future_regressors": "none"})
    return Backtests(results, predictions, list(dict.fromkeys(notes)), left_out)
