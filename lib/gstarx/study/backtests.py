"""A study's back-tests, and the test months of the models that have no chapter of their own."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import pandas as pd

from gstarx.analysis.backtesting import Backtest, backtest
from gstarx.analysis.refitting import LEFT_OUT
from gstarx.analysis.scoring import predict_test
from gstarx.errors import GstarxError, GstarxWarning
from gstarx.models.base import join_tables
from gstarx.study.study import Study


@dataclass(frozen=True)
class Backtests:
    """`results` is None if the study has no origin. The notes are the warnings of the fits."""

    results: Backtest | None
    test_predictions: pd.DataFrame
    notes: list[str]


def run_backtests(study: Study) -> Backtests:
    results, tables = None, []
    notes: list[str] = []
    if study.origins:
        with _noting(notes, ""):
            results = backtest(
                study.backtest_models,
                study.train,
                origins=study.origins,
                horizon=study.settings.backtest.horizon,
                skip_failures=True,
            )
    for name, model in study.added_models.items():
        try:
            with _noting(notes, f"{name} for the test months: "):
                tables.append(predict_test({name: model.fit(study.train)}, study.test))
        except GstarxError as error:
            notes.append(f"{LEFT_OUT} {study.settings.train_end}: {name}. {error}")
    return Backtests(results, join_tables(tables), list(dict.fromkeys(notes)))


@contextmanager
def _noting(notes: list[str], prefix: str) -> Iterator[None]:
    """Add our own warnings to `notes`, and pass on those of other libraries."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", GstarxWarning)
        yield
    for entry in caught:
        if issubclass(entry.category, GstarxWarning):
            notes.append(f"{prefix}{entry.message}")
        else:
            warnings.warn(entry.message, stacklevel=1)
