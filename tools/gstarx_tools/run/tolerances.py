"""How far each cell of a table may move when another processor rebuilds it.

A cell is strict unless a rule here says otherwise. A looser bound is at least about twice the
largest change that was seen between processors with AVX-512, with AVX2 and with neither.
"""

from dataclasses import dataclass
from math import inf

import pandas as pd

import gstarx as gx


@dataclass(frozen=True)
class Tolerance:
    """Bounds on changes, each taken as a share of the smaller of the two values plus `offset`."""

    each: float
    # Of one model's signed changes in a column. Noise cancels there, and a uniform error does not.
    mean: float = inf
    # Of the sizes of those changes.
    median: float = inf
    # For values that may lie near zero.
    offset: float = 0.0


@dataclass(frozen=True)
class Choice:
    """A choice among near-equal networks, of which this share of a column may turn."""

    share: float


STRICT = Tolerance(1e-3, offset=1e-9)
# Follows from other cells, against which consistency.py checks it.
DERIVED = Tolerance(inf, offset=1.0)

# ETS's likelihood is flat, so that a few series end at another optimum. The others must not move.
ETS_SERIES = Tolerance(0.75, mean=0.03, median=STRICT.each)
ETS_AVERAGE = Tolerance(0.1, mean=0.03)

# Read between two neighbouring replications, which magnifies the last digits of an ARIMA estimate.
ARIMA_BOOTSTRAP = Tolerance(0.02, mean=STRICT.each, offset=1e-3)

NETWORK_SERIES = Tolerance(1.0, mean=0.05)
NETWORK_AVERAGE = Tolerance(0.3, mean=0.06)
NETWORK_FORECAST = Tolerance(1.25, mean=0.05)
SMAPE_DIFFERENCE = Tolerance(0.2, mean=0.1, offset=2.0)
TEST_STATISTIC = Tolerance(2.0, mean=1.0, offset=0.5)
COUNT = Tolerance(0.25, mean=0.15, offset=10.0)
ITERATIONS = Tolerance(1.0, mean=0.03, offset=50.0)
ARCHITECTURE = Choice(0.4)
WINNER = Choice(0.1)

# The nonlinear process is chaotic: rounding gives another series from the same shocks.
CHAOTIC_SERIES = Tolerance(0.4, mean=0.03)
OVERFITTED_SERIES = Tolerance(3.0, mean=0.03)
SIMULATED_AVERAGE = Tolerance(0.15)
SIMULATED_EXCESS = Tolerance(0.3, offset=0.5)
MONTE_CARLO_ERROR = Tolerance(6.0)
# In percent of the true value, and near zero once it is corrected.
SIMULATED_BIAS = Tolerance(STRICT.each, offset=100.0)
# A rate counts the cases beyond a threshold, and rounding may carry this many across it.
CROSSINGS = 2
_POINTS = 1e6

# What the simulation and a replication call networks, or choices among them, beyond the registry.
_OTHER_NETWORKS = {"MGSTAR-ERNN", "MGSTAR-JRNN", "The thesis's winner", "Best of the three in 2017"}
_WINNER_COLUMNS = {"Our test RMSE", "Our test sMAPE", "Chosen on training data"}
_ARCHITECTURE_COLUMNS = {"inputs", "scaling", "hidden", "parameters"}
# Numbers in a network's row that owe nothing to its training.
_SETTINGS = {
    "seed",
    "replication",
    "horizon",
    "months",
    "periods",
    "published",
    "printed",
    "linear_smape",
}


def tolerances(name: str, table: pd.DataFrame, column: str) -> list[Tolerance | Choice]:
    """The tolerance of each cell in a column. `name` is the table's file name, less ".csv"."""
    networks = _OTHER_NETWORKS | {model for model, info in gx.MODELS.items() if info.has_network}
    if column in networks:
        return [NETWORK_AVERAGE] * len(table)
    if column in _WINNER_COLUMNS:
        return [WINNER] * len(table)
    if column in _SETTINGS:
        return [STRICT] * len(table)
    rows = (dict(zip(table.columns, cells, strict=True)) for cells in table.to_numpy())
    if name.endswith("scorecard"):
        return [_in_scorecard(row, column, networks) for row in rows]
    if name in ("network_scores", "network_summary"):
        return [_in_simulation(row, column, networks) for row in rows]
    if name == "size_and_coverage":
        return [_in_rates(row, column) for row in rows]
    return [_in_results(name, row, column, networks) for row in rows]


def _in_results(
    name: str, row: dict[str, str], column: str, networks: set[str]
) -> Tolerance | Choice:
    models = {row.get("model", ""), row.get("rival", "")}
    if (name, column) == ("arimax_bootstrap", "bootstrap_p_value"):
        return ARIMA_BOOTSTRAP
    if (name, column) == ("significance", "holm_p_value"):
        return DERIVED
    if models & networks:
        return _of_network(name, row, column)
    if "ETS" not in models:
        return STRICT
    if column in ("p_value", "textbook_p_value"):
        return DERIVED
    return ETS_SERIES if "location" in row else ETS_AVERAGE


def _of_network(name: str, row: dict[str, str], column: str) -> Tolerance | Choice:
    if column in _ARCHITECTURE_COLUMNS:
        return ARCHITECTURE if name == "hybrid_choices" else STRICT
    special: dict[str, Tolerance | Choice] = {
        "chosen": WINNER,
        "iterations": DERIVED if name == "hybrid_choices" else ITERATIONS,
        "smape_change": SMAPE_DIFFERENCE,
        "difference": SMAPE_DIFFERENCE,
        "series_improved": COUNT,
        "statistic": TEST_STATISTIC,
        "adjusted_statistic": TEST_STATISTIC,
        "p_value": DERIVED,
        "textbook_p_value": DERIVED,
    }
    if column in special:
        return special[column]
    if "forecast" in row:
        return NETWORK_FORECAST
    if "location" in row and not column.startswith("coverage"):
        return NETWORK_SERIES
    return NETWORK_AVERAGE


def _in_scorecard(row: dict[str, str], column: str, networks: set[str]) -> Tolerance | Choice:
    if column != "reproduced" or row["status"] != "not_comparable":
        return STRICT
    if row["item"].endswith(", best model"):
        return WINNER
    if row["item"].endswith(", wins"):
        return COUNT
    return NETWORK_SERIES if row["item"].partition(", ")[0] in networks else STRICT


def _in_simulation(row: dict[str, str], column: str, networks: set[str]) -> Tolerance | Choice:
    network, overfitted = row["model"] in networks, row["training"] == "closest fit"
    if column == "chosen" and overfitted:
        return WINNER
    # The true model's errors are the shocks themselves; its excess is over the linear model.
    sees_series = row["training"] != "truth" or "excess" in column
    chaotic = row["scenario"].endswith("nonlinear") and sees_series
    if "sample" not in column or not (network or chaotic):
        return STRICT
    if column.endswith("_se"):
        return MONTE_CARLO_ERROR
    if column.endswith("_excess"):
        return SIMULATED_EXCESS
    if "location" not in row:
        return SIMULATED_AVERAGE
    if overfitted:
        return OVERFITTED_SERIES
    return NETWORK_SERIES if network else CHAOTIC_SERIES


def _in_rates(row: dict[str, str], column: str) -> Tolerance:
    if column not in ("rate", "rate_se"):
        return STRICT
    if row["measure"] == "bias":
        return SIMULATED_BIAS
    share = CROSSINGS / int(row["cases"])
    if row["procedure"] == "ETS" or row["procedure"].startswith("Repaired"):
        # Another optimum or another choice moves all the intervals of a panel.
        share = max(share, 0.5 / int(row["replications"]))
    if "scenario 4" in row["procedure"]:
        # The chaotic process gives other panels: four standard errors of a difference in rates.
        share = 4 * (0.5 / int(row["cases"])) ** 0.5
    # So large an offset makes the bound one on the change itself, in points of percent.
    return Tolerance(1.01 * 100 * share / _POINTS, offset=_POINTS)
