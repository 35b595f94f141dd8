"""A study's back-tests, and the test months of the models that have no chapter of their own."""

import warnings
from dataclasses import dataclass

import pandas as pd

import gstarx as gx
from gstarx.errors import GstarxWarning
from gstarx.study.study import Study

_TEST_COLUMNS = ["model", "protocol", "month", "variable", "location", "prediction"]


@dataclass(frozen=True)
class Backtests:
    """`results` is None if the study has no origin. The notes are the warnings of the fits."""

    results: "gx.Backtest | None"
    test_predictions: pd.DataFrame
    notes: list[str]


def run_backtests(study: Study, *, workers: int | None = None) -> Backtests:
    results = None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", GstarxWarning)
        if study.origins:
            results = gx.backtest(
                study.backtest_models,
                study.train,
                origins=study.origins,
                horizon=study.settings.backtest.horizon,
                workers=workers,
                skip_failures=True,
            )
        test = gx.backtest(
            study.added_models,
            study.panel,
            origins=study.settings.train_end,
            horizon=len(study.test),
            level=None,
            workers=workers,
            skip_failures=True,
        )
    notes = []
    for entry in caught:
        if issubclass(entry.category, GstarxWarning):
            notes.append(str(entry.message))
        else:
            warnings.warn(entry.message, stacklevel=2)
    predictions = test.predictions.rename(columns={"forecast": "prediction"})[_TEST_COLUMNS]
    return Backtests(results, predictions, notes)
