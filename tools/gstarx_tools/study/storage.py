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
from gstarx_tools.study.params import read_params
from gstarx_tools.study.project import find_project
from gstarx_tools.study.schemes import SCHEMES, with_distance
from gstarx_tools.study.settings import SpaceTime
from gstarx_tools.study.sources import Points, load_data, points_for_weights, raw_file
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
    section = settings.space_time
    wanted = _takes_points(section) or isinstance(section.coordinates, str)
    if prepared:
        common = json.loads((folder / "common.json").read_bytes())
        panel = gx.as_panel(_stored(folder / "panel.csv", common), gaps=True)
        regressors = _stored(folder / "regressors.csv", common) if "digest" in common else None
        chosen = common.get("chosen")
        points = json.loads((folder / "space_time.json").read_bytes())["coordinates"]
    else:
        panel, regressors, notes, points = load_data(settings.data, settings.regressors, project)
        chosen = None
        if isinstance(section.coordinates, str):
            points = gx.read_coordinates(raw_file(project, section.coordinates), panel)
        elif wanted:
            points = points_for_weights(points, panel, notes)
        for note in notes:
            tell(note)
    if wanted:
        settings = settings.model_copy(update={"space_time": _with_points(section, points)})
    return Study(name, settings, panel, regressors, chosen)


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


def _takes_points(section: SpaceTime) -> bool:
    """A study without distances of its own does, unless it lists weights that need none."""
    wanted = _needing_points(section) or "weights" not in section.model_fields_set
    return bool(wanted) and not (section.distances or section.coordinates)


def _needing_points(section: SpaceTime) -> list[str]:
    return [name for name in section.weights if SCHEMES[name].takes_points]


def _with_points(section: SpaceTime, points: Points | None) -> SpaceTime:
    needing = _needing_points(section)
    if needing and not points:
        keys = " or ".join(f'"{key}"' for key in SCHEMES[needing[0]].keys)
        raise gx.InputError(
            f"space_time: The {needing[0]} weights need {keys}. Add that key, or give each "
            "location its own latitude and longitude in the data."
        )
    if not points:
        return section
    weights = section.weights if needing else with_distance(section.weights)
    own = {"weights": weights, "coordinates": points}
    return SpaceTime.model_validate(section.model_dump() | own)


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
