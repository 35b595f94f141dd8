"""What the stages store in data/processed/<study>/."""

import json
from collections.abc import Callable
from pathlib import Path

import pandas as pd

import gstarx as gx
from gstarx_tools.messages import require_choice
from gstarx_tools.study.backtest_runs import Backtests
from gstarx_tools.study.params import read_params
from gstarx_tools.study.schemes import with_distance
from gstarx_tools.study.settings import SpaceTime, StudySettings
from gstarx_tools.study.sources import Points, load_panel, points_for_weights
from gstarx_tools.study.study import Study

_LABELS = ("model", "protocol", "origin", "month", "variable", "location")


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
        panel = gx.as_panel(gx.from_long(read_predictions(folder / "panel.csv")), gaps=True)
        notes, points = list[str](), None
        if _takes_points(settings):
            points = json.loads((folder / "space_time.json").read_bytes())["coordinates"]
    else:
        panel, notes, points = load_panel(settings.data, project)
    if _takes_points(settings):
        points = points_for_weights(points, panel, notes)
    for note in () if prepared else notes:
        tell(note)
    return Study(name, _with_points(settings, points), panel)


def _takes_points(settings: StudySettings) -> bool:
    """A study without distances of its own does, unless it lists weights that need none."""
    section = settings.space_time
    wanted = "distance" in section.weights or "weights" not in section.model_fields_set
    return wanted and not (section.distances or section.coordinates)


def _with_points(settings: StudySettings, points: Points | None) -> StudySettings:
    section = settings.space_time
    if not _takes_points(settings) or not (points or "distance" in section.weights):
        return settings
    if not points:
        raise gx.InputError(
            'space_time: The distance weights need "distances" or "coordinates". Add that key, or '
            "give each location its own latitude and longitude in the data."
        )
    own = {"weights": with_distance(section.weights), "coordinates": points}
    section = SpaceTime.model_validate(section.model_dump() | own)
    return settings.model_copy(update={"space_time": section})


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
    files[folder / "common.json"] = sections | {"unit": data["unit"]}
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
