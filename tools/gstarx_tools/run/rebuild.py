"""`dvc repro` for everything that can be built on this computer."""

import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from ruamel.yaml import YAML

import gstarx as gx
from gstarx_tools.messages import listing
from gstarx_tools.run.schedule import Lane, run_lanes
from gstarx_tools.study.params import RESERVED, read_params

# A stage that reads the bank file itself says so by depending on its reader.
_BANK = "lib/gstarx/data/bank.py"


def rebuild(project: Path, *, force: bool = False) -> int:
    """Return an exit status. What lacks the bank file or a study is skipped, and named."""
    studies = read_params(project).studies
    shared = _shared_stages(project)
    with_bank = {name for name, study in studies.items() if study.data.bank} | {_BANK}
    lacking = {need for stage in shared for need in stage.needs} - {*studies, *RESERVED, _BANK}
    reasons = [f"params.yaml has no study {name}." for name in sorted(lacking)]
    if with_bank != {_BANK} or any(_BANK in s.needs and not s.needs & lacking for s in shared):
        try:
            gx.fetch_bank_file()
        except gx.DownloadError as error:
            lacking |= with_bank
            reasons.append(str(error))
    _allow_missing_git(project)
    listed = _dvc(project, "stage", "list", "--name-only", capture=True)
    if listed.returncode:
        return listed.returncode
    skipped = {stage.name: stage.report for stage in shared if stage.needs & lacking}
    stages = [
        name
        for name in listed.stdout.split()
        if name not in skipped and name.partition("@")[2] not in lacking
    ]
    # Only these stages: the scorecard takes a skipped report as it stands.
    command = ["--wait-for-lock", "repro", "--single-item", *["--force"] * force]
    lanes = _lanes(stages, list(studies), shared)
    if failed := run_lanes(lanes, lambda names: _dvc(project, *command, *names).returncode):
        raise gx.GstarxError(f"The build stopped in {listing(failed)}; the cause is printed above.")
    if lacking:
        left = [*(f"reports/{name}/" for name in studies if name in lacking), *skipped.values()]
        print(f"\nLeft as they were: {', '.join(left)}", *reasons, sep="\n", file=sys.stderr)
    return 0


def _lanes(stages: list[str], studies: list[str], shared: list["_SharedStage"]) -> list[Lane]:
    """Each study; each shared stage, those that wait for no study first; and then the rest."""
    lanes = [Lane(name, [s for s in stages if s.endswith(f"@{name}")], set()) for name in studies]
    for stage in sorted(shared, key=lambda stage: bool(stage.needs - {_BANK})):
        if stage.name in stages and not stage.gathers:
            lanes.append(Lane(stage.name, [stage.name], stage.needs))
    placed = {name for lane in lanes for name in lane.stages}
    rest = [name for name in stages if name not in placed]
    return [*lanes, Lane("the last stages", rest, {lane.name for lane in lanes})]


class _SharedStage(NamedTuple):
    """A stage that belongs to no one study. It `needs` some studies, and perhaps the bank file.

    One that `gathers` reads the finished reports.
    """

    name: str
    report: str
    needs: set[str]
    gathers: bool


def _shared_stages(project: Path) -> list[_SharedStage]:
    stages = YAML(typ="safe", pure=True).load(project / "dvc.yaml")["stages"]
    found = []
    for name, stage in stages.items():
        if "foreach" not in stage and stage.get("outs"):
            deps, first = stage.get("deps", []), stage["outs"][0]
            needs = {path.split("/")[2] for path in deps if path.startswith("data/processed/")}
            report = first if isinstance(first, str) else next(iter(first))
            gathers = any(path.startswith(("reports", "export")) for path in deps)
            found.append(_SharedStage(name, report, needs | ({_BANK} & set(deps)), gathers))
    return found


def _allow_missing_git(project: Path) -> None:
    """A ZIP download has no .git, and DVC then needs to be told so."""
    wanted = not (project / ".git").exists()
    local = project / ".dvc" / "config.local"
    if wanted != (local.exists() and "no_scm" in local.read_text()):
        change = ["core.no_scm", "true"] if wanted else ["--unset", "core.no_scm"]
        if _dvc(project, "config", "--local", *change).returncode:
            raise gx.GstarxError(
                "DVC could not be set up. Install it: pip install -r requirements.txt"
            )


def _dvc(
    project: Path, *arguments: str, capture: bool = False
) -> "subprocess.CompletedProcess[str]":
    # The stages call `python`, which must be this one even if its environment is not activated.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    return subprocess.run(
        [sys.executable, "-m", "dvc", *arguments],
        cwd=project,
        env={**os.environ, "PATH": path},
        stdout=subprocess.PIPE if capture else None,
        text=True,
    )
