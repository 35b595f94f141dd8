"""The export under pdflatex. $GSTARX_TEST_EXPORT names a real export, or a folder of them."""

import os
import re
import shutil
import subprocess
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gstarx as gx
from gstarx_tools.page.exhibits import Store
from gstarx_tools.publish.export.gather import export_study
from gstarx_tools.publish.export.latex_text import escaped
from samples import panel_of, var_path

AWKWARD = [
    *("=1+1", "<script>", "a/../b", "50%_$", "{x}", "}{", r"\input{x}", "~^#&", "[1cm] x", "*x"),
    *("− λ ⊕ ± é", "東京", "Nguyễn", "Москва", "🌋", 'a--b "c" ?` ,, |', "a\n\nb\tc\0", "^^5cx"),
    *("W" * 90, "Kantor Perwakilan Bank Indonesia Provinsi Daerah Istimewa Yogyakarta"),
]
# In points: a millimetre into the margin.
TOLERATED = 3.0
_GIVEN = os.environ.get("GSTARX_TEST_EXPORT")
REAL = sorted(path.parent for path in Path(_GIVEN).rglob("main.tex")) if _GIVEN else []

pytestmark = pytest.mark.skipif(
    not shutil.which("pdflatex") and os.environ.get("CI") != "true",
    reason="pdflatex is not installed; docs/exports.md names the packages",
)


def faults(folder, scratch):
    """Errors, lost characters, and boxes that stick out. longtable needs two runs to settle."""
    command = ["pdflatex", "-interaction=batchmode", "-no-shell-escape"]
    for _ in range(2):
        run = subprocess.run(
            [*command, f"-output-directory={scratch}", "main.tex"], cwd=folder, capture_output=True
        )
    log = (scratch / "main.log").read_text("latin-1")
    found = re.findall(
        r"^(?:!|Missing character|.*Float too large|.*multiply defined).*", log, re.M
    )
    boxes = re.finditer(r"^Overfull \\[hv]box \(([\d.]+)pt.*", log, re.M)
    found += [box[0] for box in boxes if float(box[1]) > TOLERATED]
    return found or [f"exit status {run.returncode}"] * bool(run.returncode)


@cache
def awkward_equations():
    """Numbers of every size, long polynomials, and matrices up to and beyond a page's width."""
    values = 20 + var_path({1: 0.3 * np.eye(60)}, 400, 0, correlation=0.1)
    wide, correlation = panel_of(values, start="1985-01"), gx.CrossCorrelation()
    named = (wide.iloc[:, :20] * 10.0 ** np.arange(-9, 11)).droplevel(0, axis=1)
    named = named.set_axis(AWKWARD, axis=1)
    holidays = [gx.HolidayWeeks(name, shifts=[2]) for name in ("eid_al_fitr", "eid_al_adha")]
    regression = gx.TSR(gx.Trend(), gx.Months(), *holidays)
    scaled = regression.with_options(
        transform=gx.BoxCox(-0.25), difference=2, seasonal_difference=1
    )
    arimax = gx.ARIMAX(scaled, order=gx.ARIMAOrder(ar=12, ma=1, seasonal_ar=2), method="joint")
    three = panel_of(values[:, :15] * np.repeat([1e-4, 1, 1e4], 5), AWKWARD[3:6])
    mgstar = gx.MGSTAR(lags=[1, 2, 12], weights=correlation).fit(three)
    with warnings.catch_warnings(action="ignore", category=gx.GstarxWarning):
        found = {
            "regressions": gx.equations(regression.fit(named)).values(),
            "arimax": [gx.equation(arimax.fit(wide.iloc[:, :1]))],
            "mgstar": [gx.matrix_form(mgstar), gx.equation(mgstar, three.columns[0])],
        }
    for size in (3, 5, 6, 7, 8, 10, 16, 60):
        for weights in (gx.Uniform(), correlation):
            fit = gx.GSTAR(lags=2, weights=weights, method="ols").fit(wide.iloc[:, :size])
            found[f"{weights.name}_{size}"] = [gx.matrix_form(fit), gx.equation(fit, "A")]
    return {name: dict(zip(AWKWARD, each, strict=False)) for name, each in found.items()}


def awkward_export(project, language):
    store, random = Store(project / "data/processed/own/02_tsr"), np.random.default_rng(0)

    def add(kind, name, content, caption="A caption"):
        store.add({"kind": kind, "name": name, "caption": caption}, content, b"", AWKWARD)

    def numbers(rows, columns):
        return pd.DataFrame(random.normal(0, 1e4, (len(rows), len(columns))), rows, columns)

    names = pd.Index(AWKWARD, name="location")
    pairs = pd.MultiIndex.from_product([AWKWARD, AWKWARD[-3:]], names=["variable", "location"])
    add("table", "square", numbers(names, names), " ".join(AWKWARD))
    add("table", "long_and_wide", numbers(pairs, pairs))
    signs = [chr(code) for code in (*range(0x250), *range(0x370, 0x400), *range(0x2000, 0x2130))]
    add("table", "signs", pd.DataFrame({"note": ["".join(r) for r in np.array_split(signs, 200)]}))
    for number in range(20):
        shape = random.integers(1, [45, 16])
        rows, columns = (pd.Index(random.choice(AWKWARD, n), name="location") for n in shape)
        add("table", f"random_{number}", numbers(rows, columns), AWKWARD[number])

    for name, equations in awkward_equations().items():
        add("equation", name, equations, " ".join(AWKWARD))
    export_study(project, "own", project / "export", language)
    return project / "export"


@pytest.mark.filterwarnings("ignore:In the export")
@pytest.mark.parametrize("language", ["en", "id"])
def test_awkward_names_and_sizes_compile_and_fit(tmp_path, language):
    assert not faults(awkward_export(tmp_path, language), tmp_path)


def test_a_saved_equation_compiles_and_fits(tmp_path):
    gx.save_equations(awkward_equations()["mgstar"], tmp_path / "saved.tex", title=AWKWARD[7])
    preamble = r"\documentclass[12pt]{article}\usepackage{amsmath}\setlength{\textwidth}{14cm}"
    (tmp_path / "main.tex").write_text(
        preamble + r"\begin{document}\input{saved}\end{document}", encoding="utf-8"
    )
    assert not faults(tmp_path, tmp_path)


@pytest.mark.parametrize(
    ("text", "fault"), [("50$", "Missing $"), (r"\rule{15cm}{1pt}", "Overfull")]
)
def test_the_check_can_fail(tmp_path, text, fault):
    document = rf"\documentclass{{article}}\begin{{document}}{text}\end{{document}}"
    (tmp_path / "main.tex").write_text(document, encoding="utf-8")
    assert fault in faults(tmp_path, tmp_path)[0]


def test_a_command_in_a_name_is_printed_and_not_run():
    assert escaped(r"\input{x} é 東") == r"\textbackslash{}input\{x\} é {[}U+6771{]}"


@pytest.mark.skipif(not _GIVEN, reason="GSTARX_TEST_EXPORT names no export")
@pytest.mark.parametrize("folder", REAL or [None], ids=lambda folder: folder and folder.name)
def test_a_real_export_compiles_and_fits(folder, tmp_path):
    assert folder, f"There is no main.tex in {_GIVEN}."
    inputs = re.findall(r"\\input\{(.*)\}", (folder / "main.tex").read_text("utf-8"))
    assert {folder / f"{name}.tex" for name in inputs} == set(folder.glob("*/*.tex"))
    assert not faults(folder, tmp_path)
