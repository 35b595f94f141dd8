"""A chapter's handle on its page. Run by hand it only displays; in the pipeline it also stores."""

import base64
import html
import io
import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NoReturn

import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure
from PIL import Image

import gstarx as gx
from gstarx_tools.messages import DEFAULT_VARIABLE
from gstarx_tools.page import tables
from gstarx_tools.page.exhibits import Store, full_name
from gstarx_tools.page.tables import stack
from gstarx_tools.spreadsheet import as_csv
from gstarx_tools.study.backtest_runs import Backtests, run_backtests
from gstarx_tools.study.project import find_project
from gstarx_tools.study.storage import (
    load_study,
    processed_folder,
    read_backtests,
    read_predictions,
    write_predictions,
)
from gstarx_tools.study.study import Study, fit_each

_DPI, _SCREEN_DPI = 160, 120
_COLOURS = 256
_show_other_warning = warnings.showwarning


class NotApplicable(Exception):
    """Ends a chapter early. The pipeline knows it by name."""

    def _render_traceback_(self) -> list[str]:
        """IPython shows this in place of a traceback; the reason is already on the page."""
        return []


class Page:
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

    @property
    def by_hand(self) -> bool:
        return self._stage is None

    def study_named(self, name: str) -> Study:
        study = load_study(self.project, name, prepared=not self.by_hand, progress=self.by_hand)
        self._users_names |= _names_in(study)
        return study

    def backtests_of(self, study: Study) -> Backtests:
        """What the backtest stage stored. By hand they are run here, so nothing is stale."""
        return run_backtests(study) if self.by_hand else read_backtests(self.project, study)

    def predictions_for(self, study: Study, *chapters: str) -> pd.DataFrame:
        """What those chapters stored. By hand every model is refitted, so nothing is stale."""
        if self.by_hand:
            return gx.predict_test(fit_each(study.chapter_models, study.train), study.test)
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
            markup = "".join(f"<p>{html.escape(text)}</p>" for text in texts)
            about = {"kind": "text", "headline": True} if headline else None
            _display(markup, "\n\n".join(texts), about)

    def leave_out(self, reason: str, *tables: str) -> NoReturn:
        """End the chapter with a sentence. Its `tables` are saved empty, for DVC expects them."""
        self.say(reason)
        for name in tables:
            self._write(self._table_file(name), as_csv(pd.DataFrame({"note": [reason]})))
        if self._stage:
            (self._stage / "report" / "figures" / self.name).mkdir(parents=True, exist_ok=True)
        raise NotApplicable(reason)

    def equation(self, name: str, latex: str, caption: str) -> None:
        about = self._about("equation", name, caption)
        self._keep(about, {"": latex}, latex.encode())
        bundle = {"text/latex": f"$${latex}$$", "text/plain": latex}
        display(bundle, metadata={"gstarx": about}, raw=True)

    def save_equations(self, name: str, by_series: dict[str, str], caption: str) -> None:
        """Keep equations for the export, without displaying them."""
        if by_series:
            self._keep(self._about("equation", name, caption), by_series, repr(by_series).encode())

    def table(
        self,
        name: str,
        table: pd.DataFrame,
        caption: str,
        *,
        decimals: int | None = None,
        source: str | None = None,
    ) -> None:
        """Display a table. `source` names the saved table behind it, if not its own name."""
        about = self._about("table", name, caption, self._table_file(source or name))
        if table.size:
            markup = tables.to_html(table, caption, decimals=decimals)
            self._keep(about, table, markup.encode(), decimals=decimals)
            _display(markup, f"[Table: {caption}]", about)

    def save(self, name: str, table: pd.DataFrame, caption: str = "") -> None:
        """Write tables/<name>.csv. A table displayed under that name needs no second caption."""
        about = self._about("table", name, caption)
        if self._store is None:
            return
        self._write(self._table_file(name), text := as_csv(table))
        if table.size and caption:
            self._keep(about, table.reset_index(drop=True), text)
        elif table.size and ("table", about["name"]) not in self._store:
            raise ValueError(f"The table {name} is not displayed, so give it a caption here.")

    def figure(self, name: str, figure: Figure, *, headline: bool = False) -> None:
        """Display a figure, and write it to figures/<chapter>/<name>.png."""
        image, file = _png(figure), f"figures/{self.name}/{name}.png"
        about = self._about("figure", name, figure.get_suptitle(), file)
        about |= {"headline": True} if headline else {}
        self._write(file, image)
        self._keep(about, figure, image)
        display(
            {"image/png": base64.b64encode(image).decode(), "text/plain": figure.get_suptitle()},
            metadata={
                "image/png": {"width": round(figure.get_figwidth() * _SCREEN_DPI)},
                "gstarx": about,
            },
            raw=True,
        )

    def _about(self, kind: str, name: str, caption: str, *files: str) -> dict[str, Any]:
        name = full_name(self.name, name)
        return {"kind": kind, "name": name, "caption": caption, "files": list(files)}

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
        if not issubclass(category, gx.GstarxWarning):
            _show_other_warning(message, category, *where, **more)
        elif str(message) not in self._notes:
            self._notes.add(str(message))
            self.say(f"Note: {message}")


class Chapter(Page):
    """A page about one study."""

    def __init__(self, name: str, study_name: str) -> None:
        super().__init__(name)
        self.study = self.study_named(study_name)
        title = self.study.title
        _display(f"<p><em>Study: {html.escape(title)}</em></p>", f"Study: {title}")

    def store_predictions(self, fits: Mapping[str, gx.Fit]) -> pd.DataFrame:
        """Predict the test months, and keep the predictions for the comparison."""
        predictions = gx.predict_test(fits, self.study.test)
        if self._stage:
            write_predictions(predictions, self._stage / "processed" / "predictions.csv")
        return predictions

    def predictions_of(self, *chapters: str) -> pd.DataFrame:
        return self.predictions_for(self.study, *chapters)


def _names_in(study: Study) -> set[str]:
    names = {str(name) for key in study.panel.columns for name in key} - {DEFAULT_VARIABLE}
    names |= {study.title, study.unit} - {""}
    return names | {entry.name for entry in study.settings.regression.holidays if entry.dates}


def _display(markup: str, text: str, about: dict[str, Any] | None = None) -> None:
    markup = f'<div class="tex2jax_ignore mathjax_ignore">{markup}</div>'
    metadata = {"gstarx": about} if about else {}
    display({"text/html": markup, "text/plain": text}, metadata=metadata, raw=True)


def _png(figure: Figure) -> bytes:
    """With a palette: a third of the size, which matters because reports are committed."""
    full, small = io.BytesIO(), io.BytesIO()
    figure.savefig(full, format="png", dpi=_DPI, pil_kwargs={"compress_level": 0})
    image = Image.open(full).convert("RGB")
    paletted = image.quantize(
        _COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE
    )
    paletted.save(small, format="png", optimize=True, dpi=(_DPI, _DPI))
    return small.getvalue()
