"""The command's errors and files: one plain message, and nothing lost."""

import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pandas as pd
import pytest

from gstarx_tools.cli import forecast_command, main
from gstarx_tools.console import note
from gstarx_tools.run.report_folder import replacing

NAMES = ["50%_$x$", "<script>", "=1+1", "a/../b", "{x}", "Ñandú"]
QUICK = ["forecast", "data.csv", "--horizon", "2", "--model", "TSR"]


@pytest.fixture(autouse=True)
def data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("GSTARX_DEBUG", raising=False)
    months = pd.period_range("2017-01", periods=30, freq="M", name="month")
    values = {name: [(i + 3) * t**3 % 97 + 9 for t in range(30)] for i, name in enumerate(NAMES)}
    pd.DataFrame(values, months).to_csv("data.csv")
    return Path("data.csv")


def process(code, **options):
    script = f"import sys; from gstarx_tools.cli import main; {code}"
    return subprocess.run([sys.executable, "-c", script], stderr=subprocess.PIPE, **options)


@pytest.mark.parametrize("command", [[], ["forecast"]])
def test_help_has_examples(command, capsys):
    assert main([*command, "--help"]) == 0
    assert "examples:\n  gstarx forecast" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "COMMAND"),
        ([*QUICK, "--horizon", "121"], "from 1 to 120"),
        ([*QUICK, "--horizon", "0"], "from 1 to 120"),
        ([*QUICK, "--model", "arimx"], 'Did you mean "ARIMAX"'),
        ([*QUICK, "--country", "Bali"], "two-letter code"),
        ([*QUICK, "--where", "City"], "COLUMN=VALUE"),
        ([*QUICK, "--holiday", "diwali"], "eid_al_adha"),
        ([*QUICK, "--holiday", "absent.csv"], "absent.csv"),
        (["forecast", "absent.csv", "--horizon", "2"], "absent.csv"),
        ([*QUICK, "--out", "a.txt"], ".xlsx"),
        ([*QUICK, "--out", "."], "is a folder"),
        ([*QUICK, "--out", "data.csv/a.csv"], "not a folder"),
        ([*QUICK, "--out", "./data.csv"], "input files"),
        (["forecast", "*.csv", "--horizon", "2", "--out", "data.csv"], "input files"),
        (["forecast", "*.tsv", "--horizon", "2"], "No file matches"),
    ],
)
def test_a_mistake_gets_one_line_before_any_work(arguments, message, capsys):
    assert main(arguments) in (1, 2)
    out, error = capsys.readouterr()
    assert not out and error.startswith("Error: ") and error.count("\n") == 1 and message in error


@pytest.mark.parametrize("pattern", ["out/*.csv", "o*/data.csv"])
def test_a_report_does_not_replace_inputs_named_by_a_pattern(data, pattern, capsys):
    with replacing(Path("out"), print) as folder:
        data.rename(folder / data.name)
    assert main(["report", pattern, "--out", "out"]) == 1
    assert "holds the input" in capsys.readouterr().err


@pytest.mark.skipif(os.name == "nt", reason="links need special rights")
@pytest.mark.parametrize("link", [Path.symlink_to, Path.hardlink_to])
def test_an_input_is_not_overwritten_through_a_link(data, link):
    before = data.read_bytes()
    link(Path("other.csv"), data)
    assert main([*QUICK, "--out", "other.csv"]) == 1
    assert data.read_bytes() == before


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (KeyboardInterrupt(), 130, "Interrupted"),
        (MemoryError(), 1, "Out of memory"),
        (OSError(28, "No space left"), 1, "Cannot write out.csv: No space left"),
        (KeyError("x"), 1, "GSTARX_DEBUG"),
    ],
)
def test_a_failure_leaves_the_earlier_result_whole(monkeypatch, capsys, error, status, message):
    def fail(_):
        raise error

    Path("out.csv").write_text("earlier", encoding="utf-8")
    monkeypatch.setattr(os, "fsync", fail)
    assert main([*QUICK, "--out", "out.csv"]) == status
    assert message in capsys.readouterr().err.splitlines()[-1]
    assert Path("out.csv").read_text(encoding="utf-8") == "earlier"
    assert sorted(path.name for path in Path().iterdir()) == ["data.csv", "out.csv"]


def test_only_the_command_itself_writes_to_standard_error():
    code = """from gstarx_tools.cli.inputs import silent_workers; import subprocess
from gstarx_tools.console import note
with silent_workers():
    subprocess.run([sys.executable, "-c", "raise KeyboardInterrupt"])
    note("During.")
note("After.")"""
    assert process(code, encoding="locale").stderr == "During.\nAfter.\n"


def test_the_traceback_can_be_had(monkeypatch):
    monkeypatch.setenv("GSTARX_DEBUG", "1")
    monkeypatch.setattr(forecast_command, "run", lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        main(QUICK)


def test_names_stay_text_in_every_kind_of_file(capsys):
    for name in ("a.csv", "new/a.XLSX", "a.svg"):
        assert main([*QUICK, "--out", name]) == 0
    assert not capsys.readouterr().out
    table = pd.read_csv("a.csv")
    assert table["location"].unique().tolist() == [name.replace("=", "'=") for name in NAMES]
    rows = list(openpyxl.load_workbook("new/a.XLSX").active.iter_rows(min_row=2))
    assert [(row[2].value, row[2].data_type) for row in rows[::2]] == [(n, "s") for n in NAMES]
    assert [row[3].value for row in rows] == pytest.approx(table["forecast"].to_list())
    assert not [node for node in ElementTree.parse("a.svg").iter() if "script" in node.tag]
    assert "<!-- 50%_$x$ -->" in Path("a.svg").read_text("utf-8")


def test_a_note_cannot_steer_the_terminal(capsys):
    note("a\x1b[2J\rb\n")
    assert capsys.readouterr().err == "a\\x1b[2J\\rb\\n\n"


def test_auto_writes_utf_8_and_loads_nothing_heavy():
    done = process(
        f"main({QUICK[:4]}); print(*sys.modules, file=sys.stderr)",
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
    )
    assert "Ñandú" in done.stdout.decode()
    loaded = set(done.stderr.decode().splitlines()[-1].split())
    heavy = "dvc jupyterlab papermill IPython matplotlib numba statsmodels pydantic openpyxl"
    assert "pandas" in loaded and not loaded & set(heavy.split())


@pytest.mark.skipif(os.name == "nt", reason="Windows reports a closed pipe differently")
def test_a_closed_pipe_gets_one_message():
    reading, writing = os.pipe()
    os.close(reading)
    done = process(f"sys.exit(main({QUICK}))", stdout=writing)
    os.close(writing)
    assert done.returncode == 141
    assert done.stderr.decode().endswith("closed it before the end.\n")
