"""A study's headline scores, for `dvc metrics`. All are for forecasts many steps ahead."""

import json
from pathlib import Path

import pandas as pd

_MODELS = {
    "Auto": "auto",
    "GSTARX": "gstarx",
    "Repaired GSTARX": "repaired_gstarx",
    "Seasonal naive": "naive",
}
_TABLES = {"backtest": "backtest_accuracy", "test": "accuracy"}


def write_metrics(report: Path) -> None:
    """Means over the series. A model that the study left out has no entry."""
    metrics: dict[str, dict[str, float]] = {}
    for span, name in _TABLES.items():
        table = pd.read_csv(report / "tables" / f"{name}.csv")
        for model, key in _MODELS.items():
            rows = table[(table["protocol"] == "multi_step") & (table["model"] == model)]
            if len(rows):
                metrics.setdefault(f"{span}_smape", {})[key] = round(rows["smape"].mean(), 2)
                if model == "Auto" and "coverage_80" in rows:
                    metrics["backtest_coverage_80"] = {key: round(rows["coverage_80"].mean(), 1)}
    (report / "metrics.json").write_bytes(f"{json.dumps(metrics, indent=1)}\n".encode())
