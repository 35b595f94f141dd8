"""The stages of dvc.yaml: `python -m gstarx.pipeline STAGE STUDY`."""

import argparse
import sys

from gstarx.errors import GstarxError
from gstarx.study.params import find_project


def prepare(name: str) -> None:
    """Check a study's data and settings before any chapter runs, and store its panel."""
    from gstarx.models.base import extended
    from gstarx.study.storage import load_study, write_prepared

    project = find_project()
    study = load_study(project, name)
    study.regression.design(extended(study.panel.index, study.settings.forecast.horizon))
    _ = study.forecast_models, study.origins
    for weights in study.weights:
        for variable in study.variables:
            if study.train[variable].shape[1] > 1 and "correlation" not in weights.name:
                weights.matrix(study.train[variable], order=study.settings.space_time.spatial_order)
    write_prepared(project, study)


def backtest(name: str) -> None:
    """Run a study's back-tests apart from chapter 6, so that editing it does not repeat them."""
    from gstarx.study.backtests import run_backtests
    from gstarx.study.storage import load_study, write_backtests

    project = find_project()
    study = load_study(project, name, prepared=True)
    write_backtests(project, study, run_backtests(study))


def scorecard() -> None:
    from gstarx.report.replications.overview import write_overview

    write_overview(find_project() / "reports" / "replications")


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m gstarx.pipeline", description=__doc__)
    parser.add_argument(
        "stage", help='"prepare", "backtest", "scorecard", or the name of a notebook'
    )
    parser.add_argument("study", help="also the folder in reports/")
    options = parser.parse_args(arguments)
    try:
        if options.stage == "prepare":
            prepare(options.study)
        elif options.stage == "backtest":
            backtest(options.study)
        elif options.stage == "scorecard":
            scorecard()
        else:
            # jsonschema would spend over a second on this optional grammar for web addresses.
            sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
            from gstarx.pipeline.notebook import run_chapter

            run_chapter(find_project(), options.stage, options.study)
    except GstarxError as error:
        print(f"Error in {options.stage} of {options.study}: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
