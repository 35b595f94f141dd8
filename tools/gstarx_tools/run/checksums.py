"""The files that a notebook wrote to reports/, so that dvc.yaml need not name every table.

Their list lies among the stage's outputs. So a changed table reruns the stages that follow, and a
missing list reruns the notebook.
"""

import hashlib
import json
from pathlib import Path

_LIST = "written.json"


def write_checksums(report: Path, processed: Path) -> None:
    names = sorted(path.relative_to(report).as_posix() for path in report.rglob("*.*"))
    checksums = {name: _checksum(report / name) for name in names}
    (processed / _LIST).write_bytes(json.dumps(checksums, indent=1).encode())


def forget_altered_reports(project: Path) -> None:
    """Have DVC rerun each notebook of which a table or figure was since edited or deleted."""
    for path in project.glob(f"data/processed/*/*/{_LIST}"):
        report = project / "reports" / path.parents[1].name
        written = json.loads(path.read_bytes())
        if any(_checksum(report / name) != checksum for name, checksum in written.items()):
            path.unlink()


def _checksum(path: Path) -> str | None:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None
