"""How tables, figures and equations appear in a notebook."""

import base64
import html
import io
from dataclasses import dataclass, field
from typing import Any
from uuid import uuid4

import pandas as pd
from IPython.display import display
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure
from PIL import Image

from gstarx_tools.page import tables

_DPI, _SCREEN_DPI = 128, 120
# A heat map's shades carry its values, so it gets the whole palette.
_COLOURS, _SHADES = 64, 256
# As in pandas, for a table that the chapter has not named.
_MOST_ROWS = 60


@dataclass
class Output:
    """Something on the page. Shown again, it takes the place of its first showing."""

    kind: str
    content: Any
    looks: bytes = b""
    _place: str = field(default="", init=False)

    @classmethod
    def of(cls, thing: Any) -> "Output":
        if isinstance(thing, Figure):
            return cls("figure", thing, _png(thing))
        if isinstance(thing, pd.Series):
            return cls("table", thing.to_frame("value" if thing.name is None else thing.name))
        if isinstance(thing, pd.DataFrame):
            return cls("table", thing)
        return cls("equation", thing, repr(thing).encode())

    @property
    def empty(self) -> bool:
        return self.kind == "table" and not self.content.size

    def show(self, about: dict[str, Any] | None = None, decimals: int | None = None) -> None:
        if self.empty:
            return
        caption = about["caption"] if about else ""
        metadata: dict[str, Any] = {"gstarx": about} if about else {}
        if self.kind == "figure":
            image = base64.b64encode(self.looks).decode()
            bundle = {"image/png": image, "text/plain": caption or self.content.get_suptitle()}
            metadata["image/png"] = {"width": round(self.content.get_figwidth() * _SCREEN_DPI)}
        elif self.kind == "table":
            rows = None if about else _MOST_ROWS
            markup = tables.to_html(self.content, caption, decimals=decimals, most_rows=rows)
            bundle = _as_html(markup, f"[Table: {caption}]" if caption else "[Table]")
            self.looks = markup.encode()
        else:
            bundle = {"text/latex": f"$${self.content.latex}$$", "text/plain": self.content.latex}
        again, self._place = bool(self._place), self._place or uuid4().hex
        display(bundle, metadata=metadata, raw=True, display_id=self._place, update=again)
        if self.kind == "equation" and self.content.key and not again:
            show_paragraphs(["; ".join(self.content.key.splitlines())])


def show_paragraphs(texts: list[str], about: dict[str, Any] | None = None) -> None:
    show_html("".join(f"<p>{html.escape(text)}</p>" for text in texts), "\n\n".join(texts), about)


def show_html(markup: str, text: str, about: dict[str, Any] | None = None) -> None:
    display(_as_html(markup, text), metadata={"gstarx": about} if about else {}, raw=True)


def _as_html(markup: str, text: str) -> dict[str, str]:
    """MathJax must not take a user's dollar signs for mathematics."""
    markup = f'<div class="tex2jax_ignore mathjax_ignore">{markup}</div>'
    return {"text/html": markup, "text/plain": text}


def _png(figure: Figure) -> bytes:
    """With a palette: a quarter of the size, which matters because reports are committed."""
    full, small = io.BytesIO(), io.BytesIO()
    figure.savefig(full, format="png", dpi=_DPI, pil_kwargs={"compress_level": 0})
    image = Image.open(full).convert("RGB")
    colours = _SHADES if figure.findobj(QuadMesh) else _COLOURS
    paletted = image.quantize(colours, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    paletted.save(small, format="png", optimize=True, dpi=(_DPI, _DPI))
    return small.getvalue()
