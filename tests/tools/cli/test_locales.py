"""The commands where the locale's encoding is not UTF-8, as on Windows."""

import codecs
import os
import shutil
import subprocess
import sys

import pytest

import gstarx as gx
from gstarx_tools.study.params import read_params
from samples import seasonal_panel

TITLE = "Penjualan 2015–2017"
PARAMS = (
    f"studies:\n  own:\n    title: {TITLE}\n    data: {{file: a.csv}}\n    train_end: 2002-12\n"
)
# The settings and the data are really written and read. The chapters take minutes.
COMMAND = """
import locale, sys
from gstarx_tools.cli import main
from gstarx_tools.run import own_report
assert locale.getencoding().lower() != "utf-8"
own_report._run_chapters = lambda project, *_: (project / "reports/own").mkdir(parents=True) or []
own_report.export_study = lambda *_: None
own_report.build_report_site = lambda out, title, notes: (out / "title").write_bytes(title.encode())
for command in sys.argv[1:]:
    assert main(command.split("|")) == 0
print("\\u03bb")
"""


@pytest.fixture(params=["CP1252", "ASCII"])
def environment(request, tmp_path):
    plain = os.environ | {"PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "PYTHONIOENCODING": ""}
    if os.name == "nt" and request.param == "CP1252":
        return plain
    if sys.platform != "linux":
        pytest.skip("only Linux lets a process choose this locale")
    if request.param == "ASCII":
        return plain | {"LC_ALL": "C"}
    command = ["localedef", "-i", "en_US", "-f", "CP1252", tmp_path / "en_US.CP1252"]
    if not shutil.which("localedef") or subprocess.run(command, capture_output=True).returncode:
        pytest.skip("needs localedef and the sources of the locales")
    return plain | {"LOCPATH": str(tmp_path), "LC_ALL": "en_US.CP1252"}


def test_a_report_is_written_and_migrated(environment, tmp_path):
    panel = seasonal_panel(40).rename(columns={"A": "Ñandú φ₁₂"})
    gx.to_long(panel).to_csv(tmp_path / "data.csv", index=False)
    report = f"report|data.csv|--out|out|--title|{TITLE}|--unit|€"
    if "LOCPATH" in environment:
        report = report.encode("cp1252")
    command = [sys.executable, "-c", COMMAND, report, "migrate|out"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.strip() == rb"\u03bb"
    assert TITLE in (tmp_path / "out/params.yaml").read_text("utf-8")
    assert (tmp_path / "out/title").read_text("utf-8") == TITLE
    assert read_params(tmp_path / "out").studies["own"].data.unit == "€"
    assert "Ñandú φ₁₂" in (tmp_path / "out/data/raw/panel.csv").read_text("utf-8")


def test_notepads_byte_order_mark_and_line_ends_are_read(tmp_path):
    (tmp_path / "params.yaml").write_bytes(codecs.BOM_UTF8 + PARAMS.replace("\n", "\r\n").encode())
    assert read_params(tmp_path).studies["own"].title == TITLE


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
def test_other_encodings_of_windows_are_read_with_a_warning(tmp_path, encoding):
    (tmp_path / "params.yaml").write_text(PARAMS, encoding)
    with pytest.warns(gx.GstarxWarning, match=f"read as {encoding}"):
        assert read_params(tmp_path).studies["own"].title == TITLE


def test_what_is_no_text_is_refused(tmp_path):
    (tmp_path / "params.yaml").write_bytes(b"studies: \x81\x8d")
    with pytest.raises(gx.InputError, match="Save it as UTF-8"):
        read_params(tmp_path)
