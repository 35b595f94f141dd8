"""dvc.yaml, as DVC reads it, against the files that the stages could use."""

import ast
import json
import shutil
from pathlib import Path

import networkx as nx
import pytest
from dvc.repo import Repo

from gstarx_tools.run.rebuild import read_stages
from gstarx_tools.run.stages import prepare
from samples import ROOT


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = tmp_path_factory.mktemp("pipeline")
    shutil.copytree(ROOT / "data/raw", project / "data/raw")
    for name in ("dvc.yaml", "params.yaml"):
        shutil.copy(ROOT / name, project)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DVC_SITE_CACHE_DIR", str(project / "cache"))
        Repo.init(str(project), no_scm=True).close()
        yield project


@pytest.fixture(scope="module")
def stages(project):
    with Repo(str(project)) as repo:
        return {stage.name: stage for stage in repo.index.stages}


def depends_on(stage, path):
    return any(Path(path).is_relative_to(dependency.def_path) for dependency in stage.deps)


def notebook_of(stage):
    path = ROOT / "notebooks" / f"{stage.cmd.split()[-2]}.ipynb"
    return path if path.exists() else None


def sources(notebook):
    """The code of a notebook, and of all that it imports from beside it, by file."""
    cells = json.loads(notebook.read_bytes())["cells"]
    code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    found, unread = {notebook: code}, [code]
    while unread:
        for node in ast.walk(ast.parse(unread.pop())):
            names = []
            if isinstance(node, ast.Import):
                names = [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom) and node.module:
                names = [node.module]
            for name in names:
                package = notebook.parent / name.partition(".")[0]
                for file in (package.with_suffix(".py"), *package.rglob("*.py")):
                    if file.exists() and file not in found:
                        found[file] = file.read_text("utf-8")
                        unread.append(found[file])
    return found


def test_the_file_stays_short():
    assert len((ROOT / "dvc.yaml").read_text(encoding="utf-8").splitlines()) < 200


def test_every_stage_depends_on_all_of_both_packages(stages):
    for name, stage in stages.items():
        assert depends_on(stage, "lib") and depends_on(stage, "tools"), name


def test_every_notebook_has_a_stage_that_runs_in_a_fresh_clone(stages):
    running = [stage for stage in stages.values() if notebook_of(stage)]
    notebooks = {*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("notebooks/replications/*.ipynb")}
    assert {notebook_of(stage) for stage in running} == notebooks
    for stage in running:
        assert any(out.def_path.startswith("data/processed/") for out in stage.outs), stage.name


def test_a_notebook_depends_on_what_it_imports_and_says_if_it_reads_the_bank_file(project, stages):
    declared = read_stages(project)
    for name, stage in stages.items():
        if notebook := notebook_of(stage):
            for file, code in sources(notebook).items():
                assert depends_on(stage, file.relative_to(ROOT)), (name, file)
                assert declared[name].needs_bank_file or "load_bank_flows(" not in code, name


def test_a_failed_stage_cannot_cost_a_report(stages):
    for stage in stages.values():
        for out in stage.outs:
            assert not out.use_cache
            assert out.persist or out.def_path.startswith("data/processed/"), out.def_path


def test_the_site_comes_after_every_other_stage(project):
    graph = nx.DiGraph({name: stage.after for name, stage in read_stages(project).items()})
    assert nx.descendants(graph, "build_site") == set(graph) - {"build_site"}


def test_the_forecast_horizon_reruns_only_chapter_7_and_what_publishes_it(project, stages):
    def prepared():
        prepare(project, "tourists")
        files = project.glob("data/processed/**/*.*")
        return {(file.relative_to(project), file.read_bytes()) for file in files}

    before, params = prepared(), project / "params.yaml"
    params.write_bytes(params.read_bytes().replace(b"horizon: 24", b"horizon: 23"))
    [(changed, _)] = prepared() - before
    rerun = {name for name, stage in stages.items() if depends_on(stage, changed)}
    assert rerun == {"forecast@tourists", "export@tourists"}
