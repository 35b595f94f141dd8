"""One output of a notebook's cell, as part of a page."""

import base64
import hashlib
import io
import re
from typing import Any

from bs4 import BeautifulSoup, Tag
from PIL import Image

from gstarx_tools.publish.site.draft import fenced, part
from gstarx_tools.publish.site.executed import Folder, recorded

_NUMBER = re.compile(r"[-−+<>≤≥±\d\s.,%()e]*")
_LONG_TEXT = 40


def render(output: Any, folder: Folder, page: str) -> str:
    data = output.get("data", {})
    links = folder.downloads(recorded(output), page)
    if "image/png" in data:
        return part("figure", links=links, **_image(output, folder, page))
    if "text/latex" in data:
        equation = fenced("{math}", "\n" + data["text/latex"].strip().strip("$"))
        return f"{equation}\n\n{part('downloads', links=links)}" if links else equation
    if "text/html" in data:
        return part("result", markup=_with_boxed_tables(data["text/html"]), links=links)
    if output.output_type == "error":
        return part("printed", text=f"{output.ename}: {output.evalue}")
    # Standard error holds progress bars and the paths of the machine.
    text = output.text if output.get("name") == "stdout" else data.get("text/plain")
    return part("printed", text=text) if text else ""


def _image(output: Any, folder: Folder, page: str) -> dict[str, Any]:
    image = base64.b64decode(output.data["image/png"])
    if stored := [name for name in folder.own_files(recorded(output)) if name.endswith(".png")]:
        source = folder.offer(stored[0], page)
    else:
        name = hashlib.sha256(image).hexdigest()[:16]
        source = folder.draft.offer(f"_images/{name}.png", image, page)
    width, height = Image.open(io.BytesIO(image)).size
    shown = output.metadata.get("image/png", {}).get("width", width)
    return {
        "source": source,
        "caption": recorded(output).get("caption") or output.data.get("text/plain") or "Figure",
        "width": shown,
        "height": round(height * shown / width),
    }


def _with_boxed_tables(markup: str) -> str:
    """The chapters have escaped this HTML already."""
    if "<table" not in markup:
        return markup
    soup = BeautifulSoup(markup, "html.parser")
    for table in soup.select("table"):
        _mark_text_columns(table)
        table.wrap(soup.new_tag("div", attrs={"class": "gx-scroll", "tabindex": "0"}))
    return str(soup)


def _mark_text_columns(table: Tag) -> None:
    """Words align left. Columns are counted from the right, as row labels may span rows."""
    rows = [row.find_all("td")[::-1] for row in table.select("tbody tr")]
    headers = [row.find_all("th")[::-1] for row in table.select("thead tr")]
    headers = [cells for cells in headers if not any(cell.get("colspan") for cell in cells)]
    columns = list(zip(*rows, strict=False))
    for position, column in enumerate(columns):
        texts = [cell.get_text() for cell in column]
        if not all(map(_NUMBER.fullmatch, texts)):
            kind = "gx-words gx-long" if max(map(len, texts)) > _LONG_TEXT else "gx-words"
            for cell in [*column, *(cells[position] for cells in headers if cells[position:])]:
                cell["class"] = kind
    for cells in headers:
        for cell in cells[len(columns) :]:
            cell["class"] = "gx-words"
