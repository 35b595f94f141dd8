"""`dvc repro` for everything that can be built on this computer."""

import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path
from typing import NamedTuple

import gstarx as gx
from gstarx_tools.messages import listing
from gstarx_tools.run.checksums import forget_altered_reports
from gstarx_tools.run.lanes import dvc_lanes
from gstarx_tools.run.schedule import AT_ONCE, run_jobs
from gstarx_tools.study.params import RESERVED, read_params

_INSTALL = "Install it: pip install -r requirements.txt"


class Stage(NamedTuple):
    """`after` names the stages whose outputs it reads, and `studies` the studies that it needs."""

    after: list[str]
    studies: set[str]
    needs_bank_file: bool
    report: str


def rebuild(project: Path, *, force: bool = False) -> int:
    """Return an exit status. What lacks the bank file or a study is skipped, and named."""
    studies = read_params(project).studies
    _allow_missing_git(project)
    stages = read_stages(project)
    absent = {study for stage in stages.values() for study in stage.studies} - set(studies)
    reasons = [f"params.yaml has no study {study}." for study in sorted(absent)]
    skipped = {name for name, stage in stages.items() if stage.studies & absent}
    bank_studies = {name for name, study in studies.items() if study.data.bank}
    bank_stages = {
        name
        for name, stage in stages.items()
        if stage.needs_bank_file or stage.studies & bank_studies
    }
    if bank_stages - skipped:
        try:
            gx.fetch_bank_file()
        except gx.DownloadError as error:
            skipped |= bank_stages
            reasons.append(str(error))
    forget_altered_reports(project)
    _reproduce(project, {name: stages[name] for name in stages if name not in skipped}, force)
    if skipped:
        left = dict.fromkeys(stage.report for name, stage in stages.items() if name in skipped)
        print(f"\nLeft as they were: {', '.join(left)}", *reasons, sep="\n", file=sys.stderr)
    return 0


def read_stages(project: Path) -> dict[str, Stage]:
    """DVC's own graph, in the order of dvc.yaml."""
    try:
        from dvc.exceptions import DvcException
        from dvc.repo import Repo
    except ImportError:
        raise gx.GstarxError(f"Building needs DVC. {_INSTALL}") from None
    try:
        with Repo(str(project)) as repo:
            graph = repo.index.graph
            declared = repo.stage.load_file(str(project / "dvc.yaml"))
    except DvcException as error:
        raise gx.GstarxError(f"DVC cannot read the pipeline: {error}") from None
    stages = {}
    for stage in declared:
        if study := stage.name.partition("@")[2]:
            studies, report = {study}, f"reports/{study}/"
        else:
            paths = [dependency.def_path for dependency in stage.deps]
            folders = {path.split("/")[2] for path in paths if path.startswith("data/processed/")}
            studies = folders - set(RESERVED)
            report = stage.outs[0].def_path if stage.outs else stage.name
        after = [earlier.name for earlier in graph.successors(stage) if earlier in declared]
        needs_bank_file = isinstance(stage.meta, dict) and "needs_bank_file" in stage.meta
        stages[stage.name] = Stage(after, studies, needs_bank_file, report)
    return stages


def _reproduce(project: Path, stages: dict[str, Stage], force: bool) -> None:
    """A study's stages share one run of DVC, because each run takes over a second."""
    job_of = {name: f"study {name.partition('@')[2]}" if "@" in name else name for name in stages}
    needs: dict[str, set[str]] = {job: set() for job in job_of.values()}
    for name, job in job_of.items():
        needs[job] |= {job_of[other] for other in stages[name].after if other in stages} - {job}
    order = list(TopologicalSorter({name: stages[name].after for name in stages}).static_order())
    # Only the named stages: the scorecard takes a skipped report as it stands.
    members = {job: [name for name in order if job_of.get(name) == job] for job in needs}
    with dvc_lanes(project, AT_ONCE, force=force) as repro:
        failed = run_jobs(needs, lambda job: repro(members[job]))
    if failed:
        raise gx.GstarxError(f"The build stopped in {listing(failed)}; the cause is printed above.")


def _allow_missing_git(project: Path) -> None:
    """A ZIP download has no .git, and DVC then needs to be told so."""
    wanted = not (project / ".git").exists()
    local = project / ".dvc" / "config.local"
    if wanted != (local.exists() and "no_scm" in local.read_text(encoding="utf-8")):
        change = ["core.no_scm", "true"] if wanted else ["--unset", "core.no_scm"]
        command = [sys.executable, "-m", "dvc", "config", "--local", *change]
        if subprocess.call(command, cwd=project):
            raise gx.GstarxError(f"DVC could not be set up. {_INSTALL}")
