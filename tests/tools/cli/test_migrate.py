"""`gstarx migrate`, and what else release 68e388e stored. Its folder says how that was made."""

import json
import os
import shutil
import tarfile
from pathlib import Path

import nbformat
import pandas as pd
import papermill
import pytest
from ruamel.yaml import YAML

import gstarx as gx
from gstarx_tools.cli import main
from gstarx_tools.run import kernel, own_report
from gstarx_tools.run.differences import differences
from gstarx_tools.run.report_folder import MANIFEST
from gstarx_tools.study.params import read_params
from gstarx_tools.study.storage import load_study

RELEASE = Path(__file__).parent / "release_68e388e"
READING = "Read 2 series of 72 months, 2013-01 to 2018-12, from visitors.csv."
PANEL = "data/raw/panel.csv"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    with tarfile.open(RELEASE / "report.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.fixture
def old(original, tmp_path):
    return shutil.copytree(original, tmp_path / "my report")


@pytest.fixture
def quick(monkeypatch):
    """The data and settings are really read, but the chapters only write down what they got."""

    def chapters(project, name, tell):
        study = load_study(project, name, prepared=True)
        got = {"study": name, "months": len(study.panel), "end": study.settings.train_end}
        for file in ("01_description.ipynb", "02_tsr.ipynb", "tables/summary.csv", "new/a.csv"):
            write(project / "reports" / name / file, json.dumps(got))
        return []

    def export(project, name, out, language):
        write(out / "language.txt", language)

    def site(folder, *, title, notes):
        items = "".join(f"<li>{note}</li>" for note in notes)
        write(folder / "index.html", f'<h1>{title}</h1><ul class="gx-notes">{items}</ul>')

    monkeypatch.setattr(own_report, "_run_chapters", chapters)
    monkeypatch.setattr(own_report, "export_study", export)
    monkeypatch.setattr(own_report, "build_report_site", site)


def migrate(folder):
    return main(["migrate", str(folder)])


def read(path):
    return path.read_text("utf-8")


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode())


def edit(path, before, after):
    assert before in read(path)
    write(path, read(path).replace(before, after))


def contents(folder):
    """With None for a folder."""
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() if path.is_file() else None
        for path in folder.rglob("*")
    }


def code_cells(path):
    return [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]


@pytest.mark.parametrize("number", range(1, 8))
def test_an_old_notebook_names_the_command(original, monkeypatch, number):
    monkeypatch.chdir(original)
    (notebook,) = original.glob(f"0{number}_*.ipynb")
    with pytest.raises(ImportError, match="gstarx migrate"):
        exec("\n".join(code_cells(notebook)), {})


# Results of the release that were wrong: tests and intervals that did not keep their level.
CORRECTED = {
    "box_cox": ["lower", "upper"],
    "linearity_tests": ["p_value", "chi_squared_p_value"],
    "significance": ["question", "p_value", "holm_p_value"],
    "space_time_joint_tests": ["p_value"],
    "unit_root_tests": ["lags", "statistic", "p_value"],
}
# So were Auto's intervals, and its candidates have changed. Its rows stay, but their numbers move.
AUTOS = ["median", "lower_80", "upper_80", "lower_95", "upper_95"]
CORRECTED["forecast_totals"] = [*AUTOS, "Auto"]
CORRECTED["holiday_peak"] = [*AUTOS, "probability", "holiday_effect"]
LABELS = ["model", "rival", "protocol", "test"]


def changes(released, rebuilt):
    """In the released rows and columns. Later releases add models, tests and columns."""
    before, after = (pd.read_csv(p, dtype=str, keep_default_na=False) for p in (released, rebuilt))
    assert list(after)[: before.shape[1]] == list(before), released.name
    if released.stem == "backtest_notes":  # They name the models.
        return [] if len(after) >= len(before) else ["A note is lost."]
    labels = [name for name in LABELS if name in before]
    if released.stem == "significance":  # Its pairs may stand under other questions now.
        after = before[labels].merge(after.drop_duplicates(labels))
    elif labels:
        after = after.merge(before[labels].drop_duplicates())
    assert len(after) == len(before), released.name
    unchanged = [not any(n.startswith("Auto") for n in row) for row in before[labels].to_numpy()]
    before, after = before.loc[unchanged], after.loc[unchanged]
    columns = before.columns.difference(CORRECTED.get(released.stem, []), sort=False)
    # The name selects the tolerances; that of the significance would also ask for its p-values.
    name = released.name.replace("significance", "pairs")
    paths = [rebuilt.parent.with_name(when) / name for when in ("before", "after")]
    for table, source, path in zip((before, after), (released, rebuilt), paths, strict=True):
        # One table is checked against another beside it.
        shutil.copytree(source.parent, path.parent, dirs_exist_ok=True)
        table[columns].to_csv(path, index=False)
    return differences(*paths)


def test_a_migrated_report_has_the_same_results_and_runs_by_hand(original, old, monkeypatch):
    edit(old / "params.yaml", "title: Visitors from Japan", "title: Tamu Jepang  # for the thesis")
    edit(old / "params.yaml", "  own:", "  japan:")
    edit(old / "02_tsr.ipynb", "findings.specification(study)", "'My own words'")
    write(old / "figures" / "02_tsr" / "mine.png", "a figure")
    (old / "03_arimax.ipynb").unlink()
    before = contents(old)
    monkeypatch.chdir(old)
    assert migrate(".") == 0

    after = contents(old)
    for name in ("params.yaml", PANEL, "figures/02_tsr/mine.png"):
        assert after[name] == before[name]
    assert [name for name in after if "_yours" in name] == ["02_tsr_yours1.ipynb"]
    assert after["02_tsr_yours1.ipynb"] == before["02_tsr.ipynb"]
    tables = sorted(original.glob("tables/*.csv"))
    found = {table.name: changes(table, old / "tables" / table.name) for table in tables}
    assert len(found) == 32 and not any(found.values()), found
    front = read(old / "index.html")
    assert "Tamu Jepang" in front and READING in front and "is left out" not in front
    assert (old / "export" / "tables.xlsx").is_file()

    with kernel.own_kernel({}, old) as manager:
        options = {"kernel_name": kernel.NAME, "km": manager, "progress_bar": False}
        executed = papermill.execute_notebook("02_tsr.ipynb", None, **options)
    assert "Study: Tamu Jepang" in json.dumps(executed)
    for notebook in original.glob("*.ipynb"):
        lines = "\n".join(code_cells(old / notebook.name))
        assert "gstarx.report" not in lines and 'study_name = "japan"' in lines


def test_edited_settings_and_data_stay_and_are_used(old, quick):
    write(old / "data/raw/longer.csv", read(old / PANEL))
    edit(old / "params.yaml", "file: data/raw/panel.csv", "file: data/raw/longer.csv, end: 2018-06")
    edit(old / "params.yaml", "train_end: 2017-12", "train_end: 2017-06  # an earlier split")
    edit(old / "params.yaml", "language: en", "language: id")
    edit(old / "params.yaml", "\n", "\r\n")
    write(old / PANEL, "no longer used")
    params, data = (old / "params.yaml").read_bytes(), contents(old / "data")
    assert migrate(old) == 0
    assert (old / "params.yaml").read_bytes() == params and contents(old / "data") == data
    assert json.loads(read(old / "02_tsr.ipynb")) == {
        "study": "own",
        "months": 66,
        "end": "2017-06",
    }
    assert read(old / "export/language.txt") == "id"


@pytest.mark.parametrize(("name", "chosen"), [("own", "own"), ("renamed", "second")])
def test_of_several_studies_the_report_takes_its_own_or_the_first(old, quick, capsys, name, chosen):
    second = f"  second: {{data: {{file: {PANEL}}}, train_end: 2016-12}}\n"
    edit(old / "params.yaml", "  own:", f"{second}  {name}:")
    assert migrate(old) == 0
    assert json.loads(read(old / "02_tsr.ipynb"))["study"] == chosen
    assert f'on the study "{chosen}"' in capsys.readouterr().err


def test_the_users_files_are_kept_and_ours_are_replaced(old, quick, capsys):
    added = ("notes.txt", "02_tsr_yours1.ipynb", ".ipynb_checkpoints/02_tsr-checkpoint.ipynb")
    # The new report has nothing by the name of the last one.
    for name in (*added, "02_tsr.ipynb", "new", "tables/box_cox.csv"):
        write(old / name, name)
    (old / "drafts").mkdir()
    assert migrate(old) == 0
    after = contents(old)
    kept = {name: name for name in (*added, "tables/box_cox.csv")}
    kept |= {"02_tsr_yours2.ipynb": "02_tsr.ipynb", "new_yours1": "new"}
    assert {name: after[name].decode() for name in kept} == kept
    assert "drafts" in after and "new/a.csv" in after
    assert not {"figures", "03_arimax.ipynb", "01_description_yours1.ipynb"} & set(after)
    told = capsys.readouterr().err
    assert "02_tsr_yours2.ipynb" in told and "notes.txt" in told and "checkpoint" not in told


@pytest.mark.skipif(os.name == "nt", reason="links need special rights")
def test_nothing_is_written_through_a_link(old, quick, tmp_path):
    shutil.move(old / "tables", tmp_path / "thesis")
    (old / "tables").symlink_to(tmp_path / "thesis")
    before = contents(tmp_path / "thesis")
    assert migrate(old) == 0
    assert contents(tmp_path / "thesis") == before and (old / "tables_yours1").is_symlink()


def test_a_shell_inside_the_folder_sees_the_new_report(old, quick, monkeypatch):
    monkeypatch.chdir(old / "tables")
    assert migrate("..") == 0
    assert json.loads(read(Path("summary.csv")))["study"] == "own"


@pytest.mark.parametrize("lost", [False, True])
def test_a_second_run_changes_nothing(old, quick, lost):
    write(old / "02_tsr.ipynb", "edited")
    assert migrate(old) == 0
    once = contents(old)
    if lost:
        (old / MANIFEST).unlink()
    assert migrate(old) == 0
    assert contents(old) | {MANIFEST: None} == once | {MANIFEST: None}
    assert read(old / "index.html").count(READING) == 1


@pytest.mark.parametrize("damage", [Path.unlink, lambda path: write(path, "{")])
def test_without_the_manifest_everything_is_kept(old, quick, capsys, damage):
    before = contents(old)
    del before[MANIFEST]
    damage(old / MANIFEST)
    assert migrate(old) == 0
    after = contents(old)
    assert set(before.values()) <= set(after.values())
    assert after["02_tsr_yours1.ipynb"] == before["02_tsr.ipynb"]
    assert "cannot be told" in capsys.readouterr().err


def test_the_notes_of_the_reading_outlive_the_front_page(old, quick):
    edit(old / "index.html", "</ul></section>", "<li>Chapter 4 is left out. Why.</li></ul>")
    assert migrate(old) == 0
    (old / "index.html").unlink()
    assert migrate(old) == 0
    assert READING in read(old / "index.html") and "left out" not in read(old / "index.html")


def test_a_report_without_its_front_page_is_rebuilt(old, quick):
    (old / "index.html").unlink()
    assert migrate(old) == 0
    assert "<li>" not in read(old / "index.html")


@pytest.mark.parametrize(("error", "status"), [(KeyboardInterrupt(), 130), (OSError("Full"), 1)])
def test_a_failed_rebuild_leaves_the_folder_whole(old, quick, monkeypatch, error, status):
    def fail(*_, **__):
        raise error

    before = contents(old.parent)
    monkeypatch.setattr(own_report, "build_report_site", fail)
    assert migrate(old) == status
    assert contents(old.parent) == before


@pytest.mark.parametrize("moved", [False, True])
@pytest.mark.parametrize("at", ["index.html", "02_tsr.ipynb", "new", "summary.csv"])
def test_ctrl_c_among_the_last_moves_leaves_the_folder_whole(old, quick, monkeypatch, at, moved):
    rename = Path.rename

    def interrupted(source, destination):
        if at != destination.name:
            return rename(source, destination)
        monkeypatch.setattr(Path, "rename", rename)
        if moved:
            rename(source, destination)
        raise KeyboardInterrupt

    write(old / "02_tsr.ipynb", "edited")
    before = contents(old.parent)
    monkeypatch.setattr(Path, "rename", interrupted)
    assert migrate(old) == 130
    assert contents(old.parent) == before


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda old: edit(old / "params.yaml", "horizon", "horizn"), 'Did you mean "horizon"'),
        (lambda old: edit(old / "params.yaml", "[0]", "[0"), "params.yaml, line"),
        (lambda old: (old / "params.yaml").unlink(), "has no params.yaml"),
        (lambda old: (old / PANEL).unlink(), "panel.csv"),
        (shutil.rmtree, "There is no folder"),
    ],
)
def test_what_cannot_be_rebuilt_gets_one_line(old, quick, capsys, damage, message):
    damage(old)
    before = contents(old.parent)
    assert migrate(old) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line and contents(old.parent) == before


@pytest.mark.parametrize(
    "files",
    [(), ("params.yaml",), ("params.yaml", "dvc.yaml", "lib/gstarx/a.py", "02_tsr.ipynb")],
    ids=["empty", "another project", "the compendium with a copied chapter"],
)
def test_a_folder_that_is_no_report_is_left_alone(tmp_path, quick, capsys, files):
    for name in files:
        write(tmp_path / name, "")
    before = contents(tmp_path)
    assert migrate(tmp_path) == 1
    assert "is not a folder that `gstarx report` wrote" in capsys.readouterr().err
    assert contents(tmp_path) == before


@pytest.mark.parametrize("migrated", [False, True])
def test_a_new_report_may_replace_the_old_one(original, old, quick, migrated):
    edit(old / "params.yaml", "language: en", "language: en  # mine")
    if migrated:
        assert migrate(old) == 0
    assert main(["report", str(original / PANEL), "--train-end", "2016-12", "--out", str(old)]) == 0
    assert [name for name in contents(old) if "_yours" in name] == ["params_yours1.yaml"]
    assert "# mine" in read(old / "params_yours1.yaml")
    assert json.loads(read(old / "02_tsr.ipynb"))["end"] == "2016-12"


def test_stored_predictions_give_the_scores_that_they_gave(original):
    panel = load_study(original, "own").panel
    scores = gx.Backtest(pd.read_csv(RELEASE / "predictions.csv"), panel).scores()
    pd.testing.assert_frame_equal(scores, pd.read_csv(RELEASE / "scores.csv"), rtol=1e-12)


def test_the_compendiums_params_still_open(tmp_path):
    shutil.copy(RELEASE / "compendium_params.yaml", tmp_path / "params.yaml")
    given = YAML(typ="safe").load(tmp_path / "params.yaml")
    studies = read_params(tmp_path).studies
    assert {name: study.train_end for name, study in studies.items()} == {
        name: study["train_end"] for name, study in given["studies"].items()
    }


def test_params_in_the_encoding_of_windows_are_read_and_kept(old, quick, capsys):
    params = YAML(typ="safe").load(read(old / "params.yaml"))
    params["studies"]["own"]["title"] = title = "Penjualan 2015–2017"
    with (old / "params.yaml").open("w", encoding="cp1252") as file:
        file.write(json.dumps(params, ensure_ascii=False))
    before = (old / "params.yaml").read_bytes()
    assert migrate(old) == 0
    assert title in read(old / "index.html")
    assert (old / "params.yaml").read_bytes() == before
    assert capsys.readouterr().err.count("read as cp1252") == 1
