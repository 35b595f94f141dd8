"""The stages of dvc.yaml: `python -m gstarx_tools.run STAGE STUDY`."""

import argparse
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TypeAlias

import gstarx as gx
from gstarx_tools.console import note, warnings_as_notes
from gstarx_tools.publish.memory import KEEP_FREED, collect_rarely
from gstarx_tools.study.project import find_project

# It takes the project, a notebook's name and a folder of reports/.
Executor: TypeAlias = Callable[[Path, str, str], object]


def set_up_process(project: Path) -> None:
    """Before NumPy is imported, and before any worker starts."""
    # As in the kernels. A second thread would only take the core of another stage.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    os.environ.update(KEEP_FREED)
    collect_rarely()
    # A stored figure may refer to a function of a module beside its notebook.
    sys.path += [str(project / "notebooks"), str(project / "notebooks" / "replications")]


def _run(project: Path, stage: str, study: str, execute: Executor | None) -> None:
    """Each stage imports only what it needs, since there are dozens of them to start."""
    if stage == "prepare":
        from gstarx_tools.run.stages import prepare

        prepare(project, study, note)
    elif stage == "backtest":
        from gstarx_tools.run.stages import backtest

        backtest(project, study)
    elif stage == "metrics":
        from gstarx_tools.run.metrics import write_metrics

        write_metrics(project / "reports" / study)
    elif stage == "export":
        from gstarx_tools.publish.export.gather import export_study
        from gstarx_tools.study.params import read_params

        export_study(project, study, project / "export" / study, read_params(project).language)
    elif stage == "site":
        from gstarx_tools.publish.site.sites import build_site

        build_site(project, project / "site", exports=project / "export")
    else:
        from gstarx_tools.run.notebook import run_chapter
        from gstarx_tools.run.processor import record_processor

        (execute or run_chapter)(project, stage, study)
        record_processor(project / "reports" / study)


def main(arguments: list[str] | None = None, execute: Executor | None = None) -> int:
    """A caller that gives `arguments` sets up its own process, and may `execute` the notebooks."""
    parser = argparse.ArgumentParser(prog="python -m gstarx_tools.run", description=__doc__)
    parser.add_argument(
        "stage", help="prepare, backtest, metrics, export, site, or a notebook's name"
    )
    parser.add_argument("studies", nargs="+", metavar="study", help="also the folder in reports/")
    options = parser.parse_args(arguments)
    for study in options.studies:
        try:
            with warnings_as_notes():
                project = find_project()
                if arguments is None:
                    set_up_process(project)
                _run(project, options.stage, study, execute)
        except gx.GstarxError as error:
            print(f"Error in {options.stage} of {study}: {error}", file=sys.stderr)
            return 1
        except KeyboardInterrupt:
            return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
