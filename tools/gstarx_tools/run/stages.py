"""The stages of a study that are no notebooks."""

from collections.abc import Callable
from pathlib import Path

import gstarx as gx
from gstarx_tools.messages import collecting_warnings
from gstarx_tools.study.backtest_runs import run_backtests
from gstarx_tools.study.storage import load_study, write_backtests, write_prepared


def prepare(
    project: Path,
    name: str,
    tell: Callable[[str], object] = lambda _: None,
    *,
    source: Path | None = None,
) -> None:
    """Check a study's data and settings before any chapter runs, and store its panel.

    They are read from `source`, if that is given.
    """
    study = load_study(source or project, name, tell=tell)
    for note in study.explanations.notes():
        tell(note)
    study.explanations.require_future(study.horizon)
    study.regression.design(
        study.calendar.range(study.panel.index[0], len(study.panel) + study.horizon)
    )
    if study.exogenous or study.interventions:
        # A term that repeats others would otherwise show only after the back-tests.
        with collecting_warnings():
            study.regression.fit(study.train)
    _ = study.models, study.forecast_models, study.origins
    for weights in study.weights:
        if isinstance(weights, gx.CrossCorrelation):
            continue  # These come from residuals, which do not exist yet.
        for variable in study.variables:
            if study.train[variable].shape[1] > 1:
                weights.matrix(study.train[variable], order=study.settings.space_time.spatial_order)
    write_prepared(project, study)


def backtest(project: Path, name: str) -> None:
    """Run a study's back-tests apart from chapter 6, so that editing it does not repeat them."""
    study = load_study(project, name, prepared=True)
    write_backtests(project, study, run_backtests(study))
