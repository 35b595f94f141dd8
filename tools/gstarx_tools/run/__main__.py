"""The stages of dvc.yaml: `python -m gstarx_tools.run STAGE STUDY`."""

import argparse
import sys
from pathlib import Path

import gstarx as gx
from gstarx_tools.console import note, warnings_as_notes
from gstarx_tools.study.project import find_project


def _run(project: Path, stage: str, study: str) -> None:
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

        # A stored figure may refer to a function of a module beside its notebook.
        sys.path += [str(project / "notebooks"), str(project / "notebooks" / "replications")]
        export_study(project, study, project / "export" / study, read_params(project).language)
    elif stage == "site":
        from gstarx_tools.publish.site.sites import build_site

        build_site(project, project / "site", exports=project / "export")
    else:
        from gstarx_tools.run.notebook import run_chapter
        from gstarx_tools.run.processor import record_processor

        run_chapter(project, stage, study)
        record_processor(project / "reports" / study)


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m gstarx_tools.run", description=__doc__)
    parser.add_argument(
        "stage", help="prepare, backtest, metrics, export, site, or a notebook's name"
    )
    parser.add_argument("studies", nargs="+", metavar="study", help="also the folder in reports/")
    options = parser.parse_args(arguments)
    for study in options.studies:
        try:
            with warnings_as_notes():
                _run(find_project(), options.stage, study)
        except gx.GstarxError as error:
            print(f"Error in {options.stage} of {study}: {error}", file=sys.stderr)
            return 1
        except KeyboardInterrupt:
            return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
