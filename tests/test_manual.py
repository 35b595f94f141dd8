"""The manual's examples run, and what it cites exists."""

import re
from operator import attrgetter

import pandas as pd
import pydantic
import pytest

import gstarx as gx
from gstarx_tools.study import settings
from samples import ROOT

PAGES = [ROOT / "README.md", ROOT / "reports" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def read(*names):
    return "\n".join((ROOT / name).read_text("utf-8") for name in names)


def test_the_python_examples_run(monkeypatch):
    monkeypatch.chdir(ROOT)
    pages = read("README.md", "docs/library.md", "docs/frequencies.md", "docs/regressors.md")
    pages += read("docs/space_time.md")
    examples = re.findall(r"```python\n(.*?)```", pages, re.DOTALL)
    namespace = {}
    exec("\n".join(examples), namespace)
    assert isinstance(namespace["fit"], gx.Fit)


def auto_table(name):
    return pd.read_csv(ROOT / "reports" / "auto" / "tables" / f"{name}.csv")


def headline():
    return " ".join(read("README.md").split())


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("east_java", "protocol == 'multi_step'"),
        ("test_months", "protocol == 'multi_step' and study != 'tourists'"),
        ("test_months", "protocol == 'multi_step' and study == 'tourists'"),
        ("banknote_backtests", None),
    ],
)
def test_the_readme_ranks_auto_as_the_committed_tables_do(name, rows):
    table = auto_table(name)
    smape = (table.query(rows) if rows else table).groupby("model")["smape"].mean()
    others = smape.drop("Auto")
    cells = [f"{smape['Auto']:.1f}", f"{others.min():.1f} ({others.idxmin()})"]
    cells += [f"{smape[model]:.1f}" for model in ("Repaired ARIMAX", "Repaired GSTARX", "GSTARX")]
    assert f"| {' | '.join(cells)} |" in headline()


def test_the_readme_has_the_figures_of_the_committed_tables():
    east = auto_table("east_java").groupby("model").mean(numeric_only=True)
    auto, smape = east.loc["Auto"], east["smape"]
    closed = (smape["GSTARX"] - smape["Repaired GSTARX"]) / (smape["GSTARX"] - smape["Auto"])
    assert f"closes {closed:.0%} of its gap" in headline()
    assert f"hold {auto['coverage_80']:.0f}% and {auto['coverage_95']:.0f}%" in headline()
    assert f"winners have {auto_table('beside_the_thesis')['printed'].mean():.1f}%" in headline()


def test_the_guide_leads_to_every_executed_notebook():
    guides = read("reports/README.md", "reports/replications/README.md")
    sources = [*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("notebooks/replications/*.ipynb")]
    assert not [source.name for source in sources if source.name not in guides]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert not [target for target in targets if not (page.parent / target).exists()]


def test_every_key_of_params_is_documented():
    sections = [
        c
        for c in vars(settings).values()
        if isinstance(c, type) and issubclass(c, pydantic.BaseModel)
    ]
    words = set(re.findall(r"\w+", read("docs/studies.md")))
    assert not {key for section in sections for key in section.model_fields} - words


def test_the_names_that_the_manual_cites_exist():
    cited = re.findall(r"gx\.([\w.]*\w)", "\n".join(page.read_text("utf-8") for page in PAGES))
    for name in set(cited) - {"RandomWalk", "BySize"}:  # The reader is to add those.
        assert attrgetter(name)(gx)


def test_the_table_of_models_agrees_with_the_registry():
    table = read("docs/commands.md").partition("| Model |")[2].partition("\n\n")[0]
    limits = {
        name: int(row.split("|")[3].replace(",", ""))
        for row in table.splitlines()[2:]
        for name in re.findall("`(.+?)`", row.split("|")[1])
    }
    assert limits == {name: gx.MODELS[name].most_series or 5000 for name in limits}
