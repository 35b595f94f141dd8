"""What a study gives to the first two code cells of a chapter, by the names that they assign."""

from collections.abc import Callable, Container
from typing import Any

import pandas as pd

import gstarx as gx
from gstarx_tools.study.study import Study

# Those that chapter 5 builds in its cells.
_TAUGHT_NETWORKS = [
    "GSTARX-ERNN",
    "GSTARX-JRNN",
    "MGSTARX-ERNN",
    "MGSTARX-JRNN",
    "DNN",
    "ARIMAX-DNN",
]


def _cells(marked: pd.DataFrame) -> list[list[str]]:
    rows = gx.to_long(marked.astype(float)).query("value == 1")
    return rows.drop(columns="value").astype(str).to_numpy().tolist()


# Literals, which papermill passes to the cell tagged `parameters`.
PARAMETERS: dict[str, Callable[[Study], Any]] = {
    "study_name": lambda study: study.name,
    "train_end": lambda study: study.settings.train_end,
    "test_horizon": lambda study: study.test_horizon,
    "unit": lambda study: study.unit,
    "coordinates": lambda study: study.coordinates,
    "show_values": lambda study: study.settings.data.bank is None,
    "suspect": lambda study: _cells(study.suspect),
    "empty": lambda study: _cells(study.estimated),
    "arimax_method": lambda study: study.settings.arimax.method,
    "lags": lambda study: study.settings.space_time.gstarx_lags,
    "mgstarx_lags": lambda study: study.settings.space_time.mgstarx_lags,
    "ma_lags": lambda study: study.settings.space_time.ma_lags,
    "spatial_order": lambda study: study.settings.space_time.spatial_order,
    "method": lambda study: study.settings.space_time.method,
    "covariance": lambda study: study.settings.space_time.covariance,
    "criterion": lambda study: study.settings.space_time.criterion,
    "prune_at": lambda study: study.settings.space_time.prune_at,
    "hidden": lambda study: study.settings.hybrids.hidden,
    "dnn_hidden": lambda study: study.settings.hybrids.dnn_hidden,
    "compared_seeds": lambda study: study.settings.hybrids.compared_seeds,
    "working_days": lambda study: study.settings.auto.working_days,
    "ignore": lambda study: [*map(list, study.explanations.for_auto(study.train_end)["ignore"])],
    "future_regressors": lambda study: study.settings.backtest.future_regressors,
    "origins": lambda study: list(map(str, study.origins)),
    "backtest_horizon": lambda study: study.backtest_horizon,
    "horizon": lambda study: study.horizon,
    "keep_last": lambda study: study.settings.forecast.keep_last,
    "forecast_models": lambda study: list(study.forecast_models),
}

# Objects, whose `repr` is written into the cell tagged `specification`.
SPECIFICATIONS: dict[str, Callable[[Study], Any]] = {
    "regression": lambda study: study.regression,
    "regressors": lambda study: study.explanations.for_auto(study.train_end)["regressors"],
    "weights": lambda study: study.weights,
    "shapes": lambda study: study.shapes,
    "orders": lambda study: study.orders or None,
    "training": lambda study: study.training,
    "arimax": lambda study: study.model("ARIMAX"),
    "gstarx": lambda study: study.model("GSTARX"),
    "mgstarx": lambda study: study.model("MGSTARX"),
    "auto": lambda study: study.model("Auto", final=True),
    "added_networks": lambda study: {
        name: model for name, model in study.hybrids.items() if name not in _TAUGHT_NETWORKS
    },
    "models": lambda study: {
        name: model for name, model in study.forecast_models.items() if name != "Auto"
    },
}


def specifications_for(names: Container[str]) -> dict[str, Callable[[Study], Any]]:
    """A chapter whose `names` lack train_end fits all periods, with all their interventions."""
    if "train_end" in names:
        return SPECIFICATIONS
    return SPECIFICATIONS | {
        "regression": lambda study: study.explanations.regression(study.panel.index[-1])
    }
