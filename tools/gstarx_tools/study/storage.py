"""What the stages store in data/processed/<study>/."""

import hashlib
import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

import gstarx as gx
from gstarx_tools.messages import require_choice
from gstarx_tools.study.backtest_runs import Backtests
from gstarx_tools.study.locating import Geography, locate, with_located
from gstarx_tools.study.params import read_params
from gstarx_tools.study.project import find_project
from gstarx_tools.study.sources import load_data
from gstarx_tools.study.study import Study

_LABELS = (
    "model",
    "protocol",
    "origin",
    "month",
    "period",
    "variable",
    "location",
    "future_regressors",
)


def processed_folder(project: Path, name: str) -> Path:
    return project / "data" / "processed" / name


def load_study(
    project: Path,
    name: str,
    *,
    prepared: bool = False,
    tell: Callable[[str], object] = lambda _: None,
) -> Study:
    """From the raw data, whose reader `tell`s what it understood, or from `write_prepared`."""
    studies = read_params(project).studies
    require_choice("study", name, studies)
    settings, folder = studies[name], processed_folder(project, name) / "prepared"
    if prepared:
        common = json.loads((folder / "common.json").read_bytes())
        panel = gx.as_panel(_stored(folder / "panel.csv", common), gaps=True)
        regressors = _stored(folder / "regressors.csv", common) if "digest" in common else None
        chosen = common.get("chosen")
        geography = Geography.stored(folder, common.get("map", {}), panel)
        located = json.loads((folder / "space_time.json").read_bytes())
        section = with_located(settings.space_time, located)
    else:
        panel, regressors, notes, points = load_data(settings.data, settings.regressors, project)
        chosen = None
        section, geography = locate(settings.space_time, panel, points, project, notes)
        for note in notes:
            tell(note)
    settings = settings.model_copy(update={"space_time": section})
    return Study(name, settings, panel, regressors, chosen, geography)


def shapes_of(name: str) -> Any:
    """A study's outlines, or None, for the cell that a chapter then begins with."""
    return load_study(find_project(), name, prepared="GSTARX_STAGE_DIR" in os.environ).shapes


def regressors_of(name: str) -> pd.DataFrame:
    """The values of a study's regressors, for the cell that a chapter then begins with."""
    study = load_study(find_project(), name, prepared="GSTARX_STAGE_DIR" in os.environ)
    if study.explanations.frame is None:
        raise gx.InputError(
            f'params.yaml gives the study "{name}" no regressors. Delete this cell, and every '
            "gx.Exogenous in the next one."
        )
    return study.explanations.frame


def _stored(path: Path, common: dict[str, Any]) -> pd.DataFrame:
    table = read_predictions(path)
    # As text, rows that are numbered from 1001 would pass for years.
    if common.get("frequency") == "period":
        table["period"] = table["period"].astype(int)
    return gx.from_long(table)


def write_prepared(project: Path, study: Study) -> None:
    """Store the panel, and each section of the settings with its defaults filled in.

    A chapter depends on the sections that it uses, so changing another one does not rerun it.
    """
    folder = processed_folder(project, study.name) / "prepared"
    folder.mkdir(parents=True, exist_ok=True)
    write_predictions(gx.to_long(study.panel.mask(study.estimated)), folder / "panel.csv")
    sections = study.settings.model_dump(mode="json")
    # The other keys of `data` act through the panel.
    data = sections.pop("data")
    files = {
        # Outside the folder, on which most stages depend: only one chapter uses each.
        folder.parent / "about.json": {"about": sections.pop("about"), "source": data["source"]},
        folder.parent / "forecast.json": sections.pop("forecast"),
    }
    for name in ("arimax", "space_time", "hybrids", "auto", "backtest"):
        files[folder / f"{name}.json"] = sections.pop(name)
    (values := folder / "regressors.csv").unlink(missing_ok=True)
    if study.explanations.frame is not None:
        write_predictions(gx.to_long(study.explanations.frame), values)
        # Every chapter depends on common.json, and through the digest on these values.
        sections["digest"] = hashlib.sha256(values.read_bytes()).hexdigest()
    files[folder / "common.json"] = sections | {
        "chosen": study.explanations.chosen,
        "map": study.geography.store(folder),
        "unit": data["unit"],
        "frequency": study.calendar.unit,
    }
    for path, section in files.items():
        path.write_bytes(json.dumps(section, indent=1).encode())


def write_backtests(project: Path, study: Study, backtests: Backtests) -> None:
    folder = processed_folder(project, study.name) / "backtest"
    folder.mkdir(parents=True, exist_ok=True)
    write_predictions(backtests.results.predictions, folder / "predictions.csv")
    write_predictions(backtests.test_predictions, folder / "test_predictions.csv")
    notes = {"notes": backtests.notes, "left_out": backtests.left_out}
    (folder / "notes.json").write_bytes(json.dumps(notes, indent=1).encode())


def read_backtests(project: Path, study: Study) -> Backtests:
    folder = processed_folder(project, study.name) / "backtest"
    return Backtests(
        gx.Backtest(read_predictions(folder / "predictions.csv"), study.train),
        read_predictions(folder / "test_predictions.csv"),
        **json.loads((folder / "notes.json").read_bytes()),
    )


def write_predictions(predictions: pd.DataFrame, path: Path) -> None:
    predictions.to_csv(path, index=False, lineterminator="\n")


def read_predictions(path: Path) -> pd.DataFrame:
    # Names stay text, even "NA" and "007".
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    for name in table.columns.difference(_LABELS):
        table[name] = table[name].replace("", "nan").astype(int if name == "horizon" else float)
    return table
