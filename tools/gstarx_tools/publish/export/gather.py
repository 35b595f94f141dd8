"""Everything that a study's chapters stored, rendered into one folder."""

import textwrap
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Literal, get_args

from joblib import Parallel, cpu_count, delayed

import gstarx as gx
from gstarx_tools.messages import listing, require_choice, warn
from gstarx_tools.page.exhibits import Exhibit, stored_exhibits
from gstarx_tools.publish.export import latex, sheets, word
from gstarx_tools.publish.export.table import Cell, prepared
from gstarx_tools.publish.export.table_layout import lay_out
from gstarx_tools.publish.language.translator import Translator
from gstarx_tools.publish.memory import collect_rarely
from gstarx_tools.publish.replacing import holds_other_files, replacing
from gstarx_tools.study.storage import processed_folder

Language = Literal["en", "id"]
# It takes the user's names in an exhibit, which differ from one to the next.
_Translators = Callable[[Iterable[str]], Translator]
_CAPTIONS = "captions.csv"


def export_study(project: Path, study: str, out: Path, language: Language) -> None:
    """Replace `out` once the new export is whole. It holds the chapters that have been run."""
    require_choice("language", language, get_args(Language))
    translators = partial(Translator, language, project=project)
    if holds_other_files(out, [_CAPTIONS]):
        raise gx.InputError(f"{out} exists and is not an earlier export. Move it away.")
    exhibits = stored_exhibits(processed_folder(project, study))
    with replacing(out) as draft:
        tables = [exhibit for exhibit in exhibits if exhibit.kind == "table"]
        figures = [exhibit for exhibit in exhibits if exhibit.kind == "figure"]
        # The largest first, so that no core waits at the end.
        figures.sort(key=lambda exhibit: -exhibit.path.stat().st_size)
        tasks = [delayed(_write_tables)(tables, draft, translators)]
        tasks += [delayed(_write_figure)(exhibit, draft, translators) for exhibit in figures]
        # Not on a cluster: the tasks read and write this machine's files.
        # With the library's own settings, joblib keeps the workers that the back-tests had.
        missing = Parallel(min(len(tasks), cpu_count()), batch_size=1, max_nbytes=None)(tasks)
        missing.append(_write_rest(exhibits, draft, translators))
    if untranslated := sorted(set().union(*missing)):
        quoted = (f'"{textwrap.shorten(text, 60, placeholder=" …")}"' for text in untranslated)
        warn(f"In the export, these texts stay in English: {listing(quoted)}.")


def _write(exhibit: Exhibit, folder: Path, **by_ending: bytes) -> None:
    (folder / f"{exhibit.kind}s").mkdir(exist_ok=True)
    for ending, content in by_ending.items():
        (folder / f"{exhibit.kind}s" / f"{exhibit.name}.{ending}").write_bytes(content)


def _write_figure(exhibit: Exhibit, folder: Path, translators: _Translators) -> set[str]:
    """Like the other tasks, it returns the texts that had no translation."""
    from gstarx_tools.publish.export.figure_files import figure_files

    collect_rarely()
    translator = translators(exhibit.names)
    _write(exhibit, folder, **figure_files(exhibit, translator))
    return translator.missing


def _write_tables(exhibits: Iterable[Exhibit], folder: Path, translators: _Translators) -> set[str]:
    collect_rarely()
    tables, missing, plain = [], set(), translators(())
    for exhibit in exhibits:
        translator = translators(exhibit.names)
        table = prepared(exhibit, translator)
        tables.append(table)
        parts = lay_out(table)
        _write(
            exhibit,
            folder,
            csv=sheets.csv_of(sheets.rows_of(table), translator),
            tex=latex.table(table.name, parts).encode(),
            docx=word.document(parts, plain.text("Table")),
        )
        missing |= translator.missing
    if tables:
        (folder / "tables.xlsx").write_bytes(sheets.workbook(tables, plain))
    return missing | plain.missing


def _write_rest(exhibits: Iterable[Exhibit], folder: Path, translators: _Translators) -> set[str]:
    """The equations, the list of captions, and the document that holds everything."""
    entries, missing, plain = [], set(), translators(())
    for exhibit in exhibits:
        translator = translators(exhibit.names)
        caption = translator.text(exhibit.caption)
        entries.append(latex.Entry(exhibit.kind, exhibit.name, caption))
        if exhibit.kind == "equation":
            _write_equations(exhibit, caption, folder, translator)
        missing |= translator.missing
    rows = [list(map(Cell, row)) for row in (latex.Entry._fields, *entries)]
    (folder / _CAPTIONS).write_bytes(sheets.csv_of(rows, plain))
    document = latex.document(entries, plain.text("Figure"), plain.text("Table"))
    (folder / "main.tex").write_bytes(document.encode())
    return missing | plain.missing


def _write_equations(exhibit: Exhibit, caption: str, folder: Path, translator: Translator) -> None:
    by_series = {
        translator.text(label) if label else "": gx.Equation(
            translator.equation(equation.latex),
            "\n".join(map(translator.text, equation.key.splitlines())),
        )
        for label, equation in exhibit.load().items()
    }
    _write(exhibit, folder, tex=latex.equations(exhibit.name, caption, by_series).encode())
    gx.save_equations(by_series, folder / "equations" / f"{exhibit.name}.docx", title=caption)
