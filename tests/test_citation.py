"""The citation file and the bibliography agree with the project and its manual."""

import re
import shutil
import subprocess
import tomllib
import unicodedata
from pathlib import Path

import pytest
from ruamel.yaml import YAML

ROOT = Path(__file__).parents[1]
BIBLIOGRAPHY = ROOT / "docs" / "references.bib"
KEYS = re.findall(r"^@\w+\{(\w+),", BIBLIOGRAPHY.read_text(encoding="utf-8"), re.MULTILINE)


def test_the_literature_and_the_bibliography_list_the_same_works():
    manual = (ROOT / "docs" / "methods.md").read_text(encoding="utf-8")
    section = manual.split("## Literature")[1].split("\n## ")[0]
    plain = unicodedata.normalize("NFKD", section).encode("ascii", "ignore").decode()
    cited = re.findall(r"[-|;] (\w+)[^|;(\n]* \((\d{4})\)", plain)
    assert len(cited) == len(re.findall(r"\(\d{4}\)", section))
    assert sorted(author.lower() + year for author, year in cited) == sorted(KEYS)


@pytest.mark.skipif(not shutil.which("bibtex"), reason="needs bibtex")
def test_bibtex_takes_every_entry_without_a_warning(tmp_path):
    shutil.copy(BIBLIOGRAPHY, tmp_path)
    (tmp_path / "all.aux").write_text(
        "\\citation{*}\n\\bibstyle{plain}\n\\bibdata{references}\n", encoding="utf-8"
    )
    run = subprocess.run(["bibtex", "all"], cwd=tmp_path, capture_output=True, encoding="locale")
    assert run.returncode == 0 and "Warning" not in run.stdout, run.stdout
    assert (tmp_path / "all.bbl").read_text(encoding="utf-8").count("\\bibitem") == len(KEYS)


def test_the_citation_names_the_packaged_version():
    citation = YAML(typ="safe").load(ROOT / "CITATION.cff")
    package = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert (citation["version"], citation["license"]) == (package["version"], package["license"])
