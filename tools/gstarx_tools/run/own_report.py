"""Chapters 1 to 7 on a user's data, run in a small project of their own."""

import shutil
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from ruamel.yaml import YAML

import gstarx as gx
from gstarx_tools.publish.export.gather import Language, export_study
from gstarx_tools.publish.site.sites import build_report_site
from gstarx_tools.run import side_by_side, stages
from gstarx_tools.spreadsheet import as_csv
from gstarx_tools.study.locating import as_geojson
from gstarx_tools.study.params import params_text, read_params
from gstarx_tools.study.regressor_section import as_tidy
from gstarx_tools.study.sources import AS_STORED

STUDY = "own"
_DATA, _REGRESSORS = "data/raw/panel.csv", "data/raw/regressors.csv"
_SHAPES = "data/raw/shapes.geojson"


def write_report(
    folder: Path,
    panel: pd.DataFrame,
    settings: dict[str, Any],
    notes: list[str],
    tell: Callable[[str], object],
    language: Language,
    regressors: pd.DataFrame | None = None,
    shapes: Any = None,
) -> None:
    """Fill an empty folder. It keeps the data and params.yaml, so its notebooks can be rerun."""
    _write_project(folder, panel, settings, language, regressors, shapes)
    write_study(folder, folder, STUDY, notes, tell)


def write_study(
    folder: Path, source: Path, study: str, notes: list[str], tell: Callable[[str], object]
) -> None:
    """Write the notebooks, export and pages of a study. The project `source` is only read."""
    with tempfile.TemporaryDirectory() as name:
        project = Path(name)
        (project / "params.yaml").write_bytes(params_text(source).encode())
        params = read_params(project)
        # An earlier release stored totals and codes that the reader now leaves out, and says so.
        as_stored = params.studies[study].data.keep_totals
        stages.prepare(project, study, (lambda _: None) if as_stored else tell, source=source)
        left_out = sorted(_run_chapters(project, study, tell))
        if not (project / "reports" / study).exists():
            raise gx.GstarxError(f"No chapter applies to these data. {left_out[0]}")
        shutil.copytree(project / "reports" / study, folder, dirs_exist_ok=True)
        tell("Exporting the figures and tables …")
        export_study(project, study, folder / "export", params.language)
    tell("Writing the pages …")
    build_report_site(folder, title=params.studies[study].title or study, notes=[*notes, *left_out])


def _write_project(
    project: Path,
    panel: pd.DataFrame,
    settings: dict[str, Any],
    language: Language,
    regressors: pd.DataFrame | None = None,
    shapes: Any = None,
) -> None:
    (project / _DATA).parent.mkdir(parents=True)
    (project / _DATA).write_bytes(as_csv(gx.to_long(panel), all_digits=True))
    # The reader has had its say: what is in the panel stays in it.
    as_stored = {"file": _DATA, **AS_STORED}
    if (unit := gx.Calendar.of(panel).unit) != "month":
        as_stored["frequency"] = unit
    study = settings | {"data": settings["data"] | as_stored}
    if regressors is not None:
        (project / _REGRESSORS).write_bytes(as_csv(as_tidy(regressors), all_digits=True))
        study["regressors"] = {"file": _REGRESSORS} | settings["regressors"]
    if shapes is not None:
        (project / _SHAPES).write_bytes(as_geojson(shapes))
        study["space_time"] = settings["space_time"] | {"shapes": _SHAPES}
    yaml = YAML(typ="safe", pure=True)
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    # Given a path, ruamel would write in the locale's encoding.
    with (project / "params.yaml").open("w", encoding="utf-8", newline="\n") as file:
        yaml.dump({"language": language, "studies": {STUDY: study}}, file)


def _run_chapters(project: Path, study: str, tell: Callable[[str], object]) -> Iterator[str]:
    """Yield a sentence for each chapter that does not apply."""
    total = len(side_by_side.CHAPTERS) + 1
    tell(f"Running the back-tests and {total - 1} chapters. That takes a few minutes.")
    stages.backtest(project, study)
    tell(f"[1/{total}] Back-tests done.")
    with side_by_side.running_chapters(project, study) as outcomes:
        for step, (chapter, reason) in enumerate(outcomes, start=2):
            outcome = f"is left out. {reason}" if reason else "done."
            tell(f"[{step}/{total}] Chapter {int(chapter[:2])} {outcome}")
            if reason:
                yield f"Chapter {int(chapter[:2])} {outcome}"
