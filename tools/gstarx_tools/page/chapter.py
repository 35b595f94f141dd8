"""A chapter's handle on its page. Run by hand it only displays; in the pipeline it also stores."""

import html
import os
import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NoReturn, TypeAlias

import pandas as pd
from IPython import get_ipython
from matplotlib.figure import Figure

import gstarx as gx
from gstarx_tools.messages import DEFAULT_VARIABLE, span_name
from gstarx_tools.page.by_hand import follow_study
from gstarx_tools.page.exhibits import Store, full_name
from gstarx_tools.page.outputs import Output, show_html, show_paragraphs
from gstarx_tools.page.tables import stack
from gstarx_tools.page.words import label
from gstarx_tools.spreadsheet import as_csv
from gstarx_tools.study.backtest_runs import Backtests
from gstarx_tools.study.project import find_notebook, find_project
from gstarx_tools.study.storage import (
    load_study,
    processed_folder,
    read_backtests,
    read_predictions,
    write_predictions,
)
from gstarx_tools.study.study import Study

Periods: TypeAlias = pd.DataFrame | pd.Index | None
_PART = re.compile(r" \(the first [\d,]+ of [\d,]+ \w+\)")
_show_other_warning = warnings.showwarning


class NotApplicable(Exception):
    """Ends a chapter early. The pipeline knows it by name."""

    def _render_traceback_(self) -> list[str]:
        """IPython shows this in place of a traceback; the reason is already on the page."""
        return []


class Page:
    """It takes over how the notebook shows tables, figures and equations, so as to name them.

    Every caption ends with the `subject`, which names the data.
    """

    subject = ""

    def __init__(self, name: str) -> None:
        self.name, self.project = name, find_project()
        stage = os.environ.get("GSTARX_STAGE_DIR")
        self._stage = Path(stage) if stage else None
        self._store = Store(self._stage / "processed") if self._stage else None
        self._users_names: set[str] = set()
        self._notes: set[str] = set()
        warnings.simplefilter("always", gx.GstarxWarning)
        warnings.showwarning = self._show_warning
        gx.plot.use_style()
        self._unnamed: list[Output] = []
        if shell := get_ipython():
            for kind in (pd.DataFrame, pd.Series, Figure, gx.Equation):
                shell.display_formatter.ipython_display_formatter.for_type(kind, self._show)
            shell.events.register("pre_run_cell", self._forget)

    @property
    def by_hand(self) -> bool:
        return self._stage is None

    def study_named(self, name: str) -> Study:
        study = load_study(self.project, name, prepared=not self.by_hand)
        self._users_names |= _names_in(study)
        return study

    def backtests_of(self, study: Study) -> Backtests:
        """What the backtest stage stored, in place of a cell tagged `stored`."""
        return read_backtests(self.project, study)

    def predictions_for(self, study: Study, *chapters: str) -> pd.DataFrame:
        """What those chapters stored, in place of a cell tagged `stored`."""
        folder = processed_folder(self.project, study.name)
        # A chapter that does not apply stores nothing.
        paths = [folder / name / "predictions.csv" for name in chapters]
        return stack([read_predictions(p) for p in paths if p.exists()] or [pd.DataFrame()])

    def raw(self, name: str, **options: Any) -> pd.DataFrame:
        """data/raw/<name>.csv, read with pandas' `options`."""
        return pd.read_csv(self.project / "data" / "raw" / f"{name}.csv", **options)

    def published(self, name: str, **options: Any) -> pd.DataFrame:
        """Results as a thesis prints them. They serve for comparison only."""
        return self.raw(f"published/{name}", **options)

    def say(self, *paragraphs: str, headline: bool = False) -> None:
        """Display plain text. Nothing in it is taken for HTML, Markdown or mathematics.

        The front page repeats what is marked as a `headline`.
        """
        if texts := [text for text in paragraphs if text]:
            show_paragraphs(texts, {"kind": "text", "headline": True} if headline else None)

    def leave_out(self, reason: str, *tables: str) -> NoReturn:
        """End the chapter with a sentence. Its `tables` are saved empty, for DVC expects them."""
        self.say(reason)
        for name in tables:
            self._write(self._table_file(name), as_csv(pd.DataFrame({"note": [reason]})))
        if self._stage:
            (self._stage / "report" / "figures" / self.name).mkdir(parents=True, exist_ok=True)
        raise NotApplicable(reason)

    def caption(
        self,
        name: str,
        text: str,
        *,
        months: Periods = None,
        source: str | None = None,
        decimals: int | None = None,
        headline: bool = False,
    ) -> None:
        """Name the first table, figure or equation of the cell above that has no name yet.

        `source` names the saved table behind a table, if not its own name. A figure is written
        to figures/<chapter>/<name>.png. The front page repeats a `headline`.
        """
        if not self._unnamed:
            if self.by_hand:  # The reader ran this cell twice, or changed the one above.
                return
            raise ValueError(f"The cell above shows nothing that could be called {name}.")
        output = self._unnamed.pop(0)
        if output.kind == "figure" and (part := _PART.search(output.content.get_suptitle())):
            text += part[0]  # The export drops the title, which says that series are left out.
        about = self._about(output.kind, name, text, months)
        if output.kind == "figure":
            about["files"] = [f"figures/{self.name}/{name}.png"]
            self._write(about["files"][0], output.looks)
        elif output.kind == "table":
            about["files"] = [self._table_file(source or name)]
        output.show(about | {"headline": True} if headline else about, decimals)
        if not output.empty:
            content = {"": output.content} if output.kind == "equation" else output.content
            self._keep(about, content, output.looks, decimals=decimals)

    def show(self, name: str, thing: Any, text: str, **options: Any) -> None:
        """Display and `caption` what no analysis cell shows, such as a replication's scorecard."""
        self._unnamed.insert(0, Output.of(thing))
        self.caption(name, text, **options)

    table = figure = equation = show

    def save(
        self, name: str, table: pd.DataFrame, caption: str = "", *, months: Periods = None
    ) -> None:
        """Write tables/<name>.csv. A table displayed under that name needs no second caption."""
        about = self._about("table", name, caption, months)
        if self._store is None:
            return
        self._write(self._table_file(name), text := as_csv(table))
        if table.size and caption:
            self._keep(about, table.reset_index(drop=True), text)
        elif table.size and ("table", about["name"]) not in self._store:
            raise ValueError(f"The table {name} is not displayed, so give it a caption here.")

    def save_equations(
        self, name: str, by_series: Mapping[Any, Any], caption: str, *, months: Periods = None
    ) -> None:
        """Keep equations for the export, without displaying them."""
        if named := {
            key if isinstance(key, str) else label(key): equation
            for key, equation in by_series.items()
        }:
            self._keep(self._about("equation", name, caption, months), named, repr(named).encode())

    def _show(self, thing: Any) -> None:
        self._unnamed.append(output := Output.of(thing))
        output.show()

    def _forget(self, cell: Any) -> None:
        """A caption must not land on what an earlier cell showed."""
        if ".caption(" not in cell.raw_cell:
            self._unnamed.clear()

    def _about(self, kind: str, name: str, text: str, months: Periods) -> dict[str, Any]:
        span = ""
        if months is not None:
            periods: Any = getattr(months, "index", months)
            span = str(periods[0]) if len(periods) == 1 else span_name(periods)
        setting = ", ".join(filter(None, [self.subject, span]))
        caption = f"{text} ({setting})" if setting else text
        return {"kind": kind, "name": full_name(self.name, name), "caption": caption, "files": []}

    def _table_file(self, name: str) -> str:
        return f"tables/{name}.csv"

    def _write(self, file: str, content: bytes) -> None:
        if self._stage:
            path = self._stage / "report" / file
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)

    def _keep(self, about: dict[str, Any], content: Any, looks: bytes, **more: Any) -> None:
        if self._store is not None:
            self._store.add(about, content, looks, self._users_names, **more)

    def _show_warning(self, message: Any, category: Any, *where: Any, **more: Any) -> None:
        if str(message) in self._notes:
            return
        self._notes.add(str(message))
        if issubclass(category, gx.GstarxWarning):
            self.say(f"Note: {message}")
        else:
            _show_other_warning(message, category, *where, **more)


class Chapter(Page):
    """A page about one study. `names` are the notebook's `globals()`, with its `study_name`."""

    def __init__(self, name: str, names: dict[str, Any]) -> None:
        super().__init__(name)
        self.study = self.study_named(names["study_name"])
        self.panel, self.subject = self.study.panel, self.study.title
        self.calendar = self.study.calendar
        show_html(f"<p><em>Study: {html.escape(self.subject)}</em></p>", f"Study: {self.subject}")
        if self.by_hand:
            here = Path(f"{name}.ipynb")  # Jupyter works in the notebook's folder.
            notebook = here if here.is_file() else find_notebook(self.project, name)
            follow_study(notebook, names, self.study)

    def store_predictions(self, predictions: pd.DataFrame) -> None:
        """Keep a table of `gx.predict_test` for the comparison."""
        if self._stage:
            write_predictions(predictions, self._stage / "processed" / "predictions.csv")

    def predictions_of(self, *chapters: str) -> pd.DataFrame:
        return self.predictions_for(self.study, *chapters)


def _names_in(study: Study) -> set[str]:
    names = {str(name) for key in study.panel.columns for name in key} - {DEFAULT_VARIABLE}
    names |= {study.title, study.unit, *study.regressor_names} - {""}
    return names | {entry.name for entry in study.settings.regression.holidays if entry.dates}
