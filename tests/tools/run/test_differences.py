"""A wrong cell must be named, and another processor's rounding forgiven."""

import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gstarx_tools.run.differences import differences
from samples import ROOT

REPORTS = ROOT / "reports"
JAVA = REPORTS / "java_inflow" / "tables"
PROCESSORS = Path(__file__).parent / "processors"
# One table of each name; the studies share theirs.
TABLES = {path.stem: path for path in sorted(REPORTS.glob("*/tables/*.csv"), reverse=True)}
# Told from the text, so that the test does not lean on the rules that it checks.
NETWORK = "RNN|DNN|thesis's winner|Best of|random training"
SENSITIVE = f"{NETWORK}|ETS|nonlinear|(?:textbook|adjusted|default),.*rate(?:_se)?$"
SENSITIVE += "|bootstrap_p_value$"


def read(path):
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def scale(table, rows, column, factor):
    cells = pd.to_numeric(table.loc[rows, column], errors="coerce").dropna()
    table.loc[cells.index, column] = (cells * factor).astype(str)
    return cells.index


def is_named(found, column, row):
    pattern = rf"column {re.escape(column)}, .*\brow {row + 2}\b"
    return any(re.search(pattern, text) for text in found)


@pytest.fixture
def compare(tmp_path):
    def compare(path, table):
        if path.stem == "hybrid_choices":
            shutil.copy(path.with_stem("hybrid_grid"), tmp_path)
        table.to_csv(tmp_path / path.name, index=False)
        return differences(path, tmp_path / path.name)

    return compare


@pytest.mark.parametrize("name", sorted(path.name for path in PROCESSORS.glob("avx2/*.csv")))
def test_another_processor_passes_in_both_directions(name):
    new, old = PROCESSORS / "avx2" / name, PROCESSORS / "nehalem" / name
    assert new.read_bytes() != old.read_bytes()
    assert differences(new, old) == differences(old, new) == []


def test_significant_p_values_made_insignificant_are_named(compare):
    table = read(JAVA / "significance.csv")
    rows = table.index[table["p_value"].astype(float) < 0.05]
    table.loc[rows, "p_value"] = "0.06"
    found = compare(JAVA / "significance.csv", table)
    assert len(rows) and all(is_named(found, "p_value", row) for row in rows)


def test_a_lower_coverage_of_auto_is_named(compare):
    table = read(JAVA / "backtest_accuracy.csv")
    rows = scale(table, table["model"] == "Auto", "coverage_80", 0.88)
    found = compare(JAVA / "backtest_accuracy.csv", table)
    assert is_named(found, "coverage_80", rows[0])
    assert f"{len(rows)} of {len(table)} cells differ" in found[0]


def test_one_tenfold_forecast_of_a_network_is_named(compare):
    table = read(JAVA / "forecasts.csv")
    [row] = scale(table, table.index[table["model"] == "DNN"][:1], "forecast", 10)
    [text] = compare(JAVA / "forecasts.csv", table)
    assert f"In the column forecast, 1 of {len(table)} cells differ: row {row + 2} (DNN, " in text


def falsified_cells(kind, table, column, row_texts):
    """The cells of a column that this kind of falsification applies to, as it would leave them."""
    cells = table[column]
    numbers = pd.to_numeric(cells, errors="coerce")
    texts = row_texts + column
    if kind == "slight":
        return (numbers * 1.005)[(numbers.abs() > 1e-4) & ~texts.str.contains(SENSITIVE)]
    if kind == "gross":
        sizes = numbers[texts.str.contains(NETWORK)].abs().dropna()
        return numbers[sizes.index[(sizes > 0) & (sizes >= sizes.median())]] * 10
    if kind == "word":
        return cells[numbers.isna()] + " other"
    return cells[cells != ""].str[:0]


@pytest.mark.parametrize("name", sorted(TABLES))
def test_one_falsified_cell_in_any_column_is_named(compare, name):
    original = read(TABLES[name])
    row_texts = original.iloc[:, 0].str.cat(original.iloc[:, 1:], sep=",")
    random = np.random.default_rng(0)
    for kind in ("slight", "gross", "word", "blank"):
        table, rows = original.copy(), {}
        for column in table.columns:
            cells = falsified_cells(kind, original, column, row_texts)
            if len(cells):
                rows[column] = random.choice(cells.index)
                table.loc[rows[column], column] = str(cells[rows[column]])
        found = compare(TABLES[name], table)
        assert [cell for cell in rows.items() if not is_named(found, *cell)] == [], kind


@pytest.mark.parametrize(
    ("model", "factor", "noticed"),
    [
        ("GSTARX", 1.0005, False),
        ("GSTARX", 1.002, True),
        ("ETS", 1.0005, False),
        ("ETS", 1.002, True),
        ("DNN", 1.03, False),
        ("DNN", 1.06, True),
        ("DNN", 0.94, True),
    ],
)
def test_a_small_change_to_all_scores_of_a_model_shows(compare, model, factor, noticed):
    table = read(JAVA / "accuracy.csv")
    scale(table, table["model"] == model, "smape", factor)
    found = compare(JAVA / "accuracy.csv", table)
    assert bool(found) == noticed
    assert all("column smape" in text and model in text for text in found)


@pytest.mark.parametrize(
    ("path", "where", "column", "factor"),
    [
        (JAVA / "tsr_coefficients.csv", "p_value < 1e-20", "p_value", 2),
        (JAVA / "arimax_bootstrap.csv", "bootstrap_p_value > 0.1", "bootstrap_p_value", 1.03),
        (JAVA / "tsr_bootstrap.csv", "bootstrap_p_value > 0.1", "bootstrap_p_value", 1.002),
        (JAVA / "hybrid_seeds.csv", "model == 'DNN'", "linear_smape", 1.002),
        (JAVA / "hybrid_grid.csv", "model == 'DNN'", "parameters", 1.1),
        (JAVA / "hybrid_choices.csv", "model == 'DNN'", "validation_error", 1.002),
        (JAVA / "significance.csv", "rival == 'DNN'", "p_value", 1.002),
        (JAVA / "significance.csv", "rival == 'DNN'", "textbook_p_value", 1.002),
        (JAVA / "significance.csv", "rival == 'DNN'", "holm_p_value", 1.002),
        (JAVA / "significance.csv", "rival == 'ETS'", "statistic", 1.002),
        (JAVA / "accuracy.csv", "model == 'ETS'", "rmse", 2),
        (TABLES["network_scores"], "model == 'MGSTAR'", "in_sample", 1.002),
        (TABLES["network_scores"], "scenario > '4' and training == 'truth'", "in_sample", 1.002),
        (TABLES["network_scores"], "scenario > '4' and training == 'linear'", "in_sample", 1.5),
        (TABLES["putri_2020_accuracy"], "model == 'DNN'", "published", 1.002),
    ],
)
def test_a_sensitive_neighbour_excuses_nothing(compare, path, where, column, factor):
    table = read(path)
    [row] = scale(table, pd.read_csv(path).query(where).index[:1], column, factor)
    assert any(re.search(rf"\brow {row + 2}\b", text) for text in compare(path, table))


@pytest.mark.parametrize(
    ("procedure", "measure", "before", "after", "noticed"),
    [
        ("ADF", "test_size", 5, 5.5, False),
        ("ADF", "test_size", 0, 0.5, False),
        ("ADF", "test_size", 5, 5.75, True),
        ("GSTARX", "coverage_95", 95, 94.25, True),
        ("Repaired GSTARX", "coverage_95", 95, 92, False),
        ("Repaired GSTARX", "coverage_95", 95, 89, True),
        ("Teräsvirta: the curve of scenario 4", "test_power", 40, 32, False),
        ("Teräsvirta: the curve of scenario 4", "test_power", 40, 20, True),
        ("GSTARX, own lag", "bias", 0.01, -0.01, False),
        ("GSTARX, own lag", "bias", -17, -17.3, True),
    ],
)
def test_a_simulated_rate_may_move_by_two_cases(
    tmp_path, procedure, measure, before, after, noticed
):
    row = {"procedure": procedure, "measure": measure, "replications": 10, "cases": 400}
    old, new = tmp_path / "size_and_coverage.csv", tmp_path / "rebuilt.csv"
    for path, rate in ((old, before), (new, after)):
        pd.DataFrame([row | {"rate": rate}]).to_csv(path, index=False)
    assert bool(differences(old, new)) == noticed


def test_rivals_may_change_places(compare):
    table = read(JAVA / "significance.csv")
    first, second = table.index[table["question"] == "leader"][:2]
    table.loc[[first, second]] = table.loc[[second, first]].to_numpy()
    assert compare(JAVA / "significance.csv", table) == []


@pytest.mark.parametrize(
    ("model", "count", "noticed"),
    [
        ("DNN", "8 of 15", False),
        ("DNN", "4 of 15", True),
        ("DNN", "9 of 16", True),
        ("TSR", "8 of 15", True),
    ],
)
def test_a_count_out_of_a_total_is_a_number(tmp_path, model, count, noticed):
    old, new = tmp_path / "old.csv", tmp_path / "new.csv"
    for path, text in ((old, "9 of 15"), (new, count)):
        path.write_text(f"model,series_improved\n{model},{text}\n", encoding="utf-8")
    assert bool(differences(old, new)) == noticed


@pytest.mark.parametrize(
    ("column", "turned", "noticed"),
    [("Our test RMSE", 2, False), ("Our test RMSE", 8, True), ("Printed test RMSE", 1, True)],
)
def test_only_a_few_winners_may_turn_and_only_ours(compare, column, turned, noticed):
    table = read(TABLES["putri_2020_winners"])
    table.loc[table.index[table[column] == "DNN"][:turned], column] = "ARIMAX"
    assert bool(compare(TABLES["putri_2020_winners"], table)) == noticed


def test_a_verdict_on_a_network_may_not_turn(compare):
    table = read(TABLES["putri_2020_scorecard"])
    row = table.index[table["status"] == "not_comparable"][0]
    table.loc[row, "status"] = "match"
    assert is_named(compare(TABLES["putri_2020_scorecard"], table), "status", row)


def test_a_second_chosen_network_is_named(compare):
    table = read(JAVA / "hybrid_grid.csv")
    row = table.index[table["chosen"] == "False"][0]
    table.loc[row, "chosen"] = "True"
    assert is_named(compare(JAVA / "hybrid_grid.csv", table), "chosen", row)


def test_lost_rows_and_columns_are_noticed(compare):
    path = JAVA / "accuracy.csv"
    table = read(path)
    assert compare(path, table.iloc[1:]) == [f"It had {len(table)} rows, and has {len(table) - 1}."]
    assert compare(path, table.drop(columns="mase")) == ["Its columns have changed."]
