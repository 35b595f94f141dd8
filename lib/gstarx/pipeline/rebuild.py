"""`dvc repro` for everything that can be built on this computer."""

import os
import subprocess
import sys
from pathlib import Path

from gstarx.data.download import DownloadError, fetch_bank_file
from gstarx.errors import GstarxError
from gstarx.study.params import read_params


def rebuild(project: Path, *, force: bool = False) -> int:
    """Return DVC's exit code. Studies whose bank file cannot be had are skipped, and named."""
    needing = [name for name, study in read_params(project).studies.items() if study.data.bank]
    failure = None
    if needing:
        try:
            fetch_bank_file()
        except DownloadError as error:
            failure = error
    _allow_missing_git(project)
    command = ["repro", *["--force"] * force]
    if failure:
        listed = _dvc(project, "stage", "list", "--name-only", capture=True)
        if listed.returncode:
            return listed.returncode
        stages = [name for name in listed.stdout.split() if name.partition("@")[2] not in needing]
        # DVC repeats no stage that several targets share.
        code = _dvc(project, *command, *stages).returncode if stages else 0
        left = ", ".join(f"reports/{name}/" for name in needing)
        print(f"\nLeft as they were, for want of the bank file: {left}\n{failure}", file=sys.stderr)
        return code
    return _dvc(project, *command).returncode


def _allow_missing_git(project: Path) -> None:
    """A ZIP download has no .git, and DVC then needs to be told so."""
    wanted = not (project / ".git").exists()
    local = project / ".dvc" / "config.local"
    if wanted != (local.exists() and "no_scm" in local.read_text()):
        change = ["core.no_scm", "true"] if wanted else ["--unset", "core.no_scm"]
        if _dvc(project, "config", "--local", *change).returncode:
            raise GstarxError(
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
