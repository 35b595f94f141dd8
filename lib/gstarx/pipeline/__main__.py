"""The stages of dvc.yaml: `python -m gstarx.pipeline STAGE STUDY`."""

import argparse
import sys
from functools import partial
from pathlib import Path

from gstarx.errors import GstarxError
from gstarx.study.params import find_project


def _run(project: Path, stage: str, study: str) -> None:
    """Each stage imports only what it needs, since there are dozens of them to start."""
    if stage == "prepare":
        from gstarx.pipeline.stages import prepare

        prepare(project, study, partial(print, file=sys.stderr))
    elif stage == "backtest":
        from gstarx.pipeline.stages import backtest

        backtest(project, study)
    elif stage == "scorecard":
        from gstarx.report.replications.overview import write_overview

        write_overview(project / "reports" / study)
    else:
        # jsonschema would spend over a second on this optional grammar for web addresses.
        sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
        from gstarx.pipeline.notebook import run_chapter

        run_chapter(project, stage, study)


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m gstarx.pipeline", description=__doc__)
    parser.add_argument(
        "stage", help='"prepare", "backtest", "scorecard", or the name of a notebook'
    )
    parser.add_argument("study", help="also the folder in reports/")
    options = parser.parse_args(arguments)
    try:
        _run(find_project(), options.stage, options.study)
    except GstarxError as error:
        print(f"Error in {options.stage} of {options.study}: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
