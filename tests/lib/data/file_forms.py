"""Writing a panel as people and spreadsheets do. Every name and number here is invented."""

import csv
import datetime as dt
import io
import zipfile
from dataclasses import dataclass
from xml.sax.saxutils import escape, quoteattr

import numpy as np
import openpyxl
import pandas as pd

ENGLISH = [f"{dt.date(2000, month, 1):%B}" for month in range(1, 13)]
INDONESIAN = [
    *("Januari", "Februari", "Maret", "April", "Mei", "Juni"),
    *("Juli", "Agustus", "September", "Oktober", "November", "Desember"),
]
OLD = ["Jan", "Peb", "Mar", "Apr", "Mei", "Jun", "Jul", "Agt", "Sept", "Okt", "Nop", "Des"]
MONTH_NAMES = (ENGLISH, INDONESIAN, OLD)
SPELLINGS = {
    "iso": lambda m: str(m),
    "first day": lambda m: f"{m}-01",
    "end with time": lambda m: f"{m.end_time:%Y-%m-%d %H:%M:%S}",
    "imf": lambda m: f"{m.year}M{m.month:02d}",
    "compact": lambda m: f"{m.year}{m.month:02d}",
    "excel": lambda m: f"{ENGLISH[m.month - 1][:3]}-{m.year % 100:02d}",
    "slash": lambda m: f"{m.month:02d}/{m.year}",
    "day first": lambda m: f"01/{m.month:02d}/{m.year}",
    "month first": lambda m: f"{m.month}/1/{m.year}",
    "short year": lambda m: f"{m.days_in_month}.{m.month:02d}.{m.year % 100:02d}",
    "indonesian": lambda m: f"15 {INDONESIAN[m.month - 1]} {m.year}",
    "old": lambda m: f"{OLD[m.month - 1].upper()} {m.year}",
    "serial": lambda m: (m.start_time.date() - dt.date(1899, 12, 30)).days,
    "date": lambda m: m.start_time.date(),
}
NUMBERS = {
    "plain": repr,
    "grouped": lambda x: f"{x:,.2f}",
    "comma": lambda x: f"{x:.2f}".replace(".", ","),
    "indonesian": lambda x: f"{x:,.2f}".translate(str.maketrans(",.-", ".,−")),
    "spaced": lambda x: f"{x:,.2f}".translate(str.maketrans(",.", "\xa0,")),
    "rupiah": lambda x: f"Rp {x:,.2f}" if x >= 0 else f"(Rp {-x:,.2f})",
    "cell": float,
}
LAYOUTS = ("long", "two columns", "wide", "across", "bps")


@dataclass(frozen=True)
class Form:
    layout: str = "long"
    spelling: str = "iso"
    number: str = "plain"
    missing: str = ""
    month_names: int = 0
    indonesian: bool = False
    decorated: bool = False
    shuffled: bool = False
    container: str = ","
    encoding: str = "utf-8"


def write_xlsx(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    book.save(path)
    return path


def ods_row(cells):
    """Bytes are the XML of a cell."""

    def written(cell):
        if isinstance(cell, bytes):
            return cell.decode()
        if cell == "":
            return "<table:table-cell/>"
        if isinstance(cell, dt.date):
            kind = f'"date" office:date-value="{cell}"'
        else:
            kind = '"string"' if isinstance(cell, str) else f'"float" office:value="{cell}"'
        text = f"<text:p>{escape(str(cell))}</text:p>"
        return f"<table:table-cell office:value-type={kind}>{text}</table:table-cell>"

    return f"<table:table-row>{''.join(map(written, cells))}</table:table-row>"


def write_ods(path, sheets, hidden=(), manifest=""):
    """A row is a list of cells, or its XML."""
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "style", "manifest", "calcext")
    )
    styles = "".join(
        f'<style:style style:name="{shown}" style:family="table">'
        f'<style:table-properties table:display="{shown}"/></style:style>'
        for shown in ("true", "false")
    )
    tables = "".join(
        f'<table:table table:name={quoteattr(title)} table:style-name="'
        f'{str(title not in hidden).lower()}">'
        + "".join(row if isinstance(row, str) else ods_row(row) for row in rows)
        + "</table:table>"
        for title, rows in sheets.items()
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "META-INF/manifest.xml", f"<manifest:manifest {spaces}>{manifest}</manifest:manifest>"
        )
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:automatic-styles>{styles}"
            f"</office:automatic-styles><office:body><office:spreadsheet>{tables}"
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return path


def write_rows(path, rows, container=",", encoding="utf-8"):
    if container in ("xlsx", "ods"):
        (write_xlsx if container == "xlsx" else write_ods)(path, {"Sheet": rows})
    else:
        text = io.StringIO()
        csv.writer(text, delimiter=container).writerows(rows)
        # Windows-1252 lacks the minus sign.
        plain = text.getvalue().replace("−", "-") if encoding == "cp1252" else text.getvalue()
        path.write_bytes(plain.encode(encoding))
    return path


def write_panel(folder, panel, form):
    """The paths of the files: one a year in the layout of BPS, otherwise one in all."""
    years = panel.index.year.unique() if form.layout == "bps" else [None]
    paths = []
    for year in years:
        head, body = _bps(panel, year, form) if year else _table(panel, form)
        if form.shuffled:
            body = [body[row] for row in np.random.default_rng(0).permutation(len(body))]
        rows = head + body
        if form.decorated:
            rows = [["Laporan bulanan, angka tetap"], [], *rows, [], ["Sumber: rekaan, 2031"]]
            rows = [["", *(f" {c} " if isinstance(c, str) else c for c in row)] for row in rows]
        path = folder / f"part{len(paths)}.{form.container if form.container.isalpha() else 'csv'}"
        paths.append(write_rows(path, rows, form.container, form.encoding))
    return paths


def _numbers(values, form):
    return [form.missing if np.isnan(x) else NUMBERS[form.number](float(x)) for x in values]


def _table(panel, form):
    english = ["month", "year", "variable", "location", "value"]
    indonesian = ["BULAN", "Tahun", "Variabel", "Kota", "Nilai"]
    month, year, variable, location, value = indonesian if form.indonesian else english
    spell, names = SPELLINGS[form.spelling], MONTH_NAMES[form.month_names]
    if form.layout == "wide":
        variables, locations = zip(*panel.columns, strict=True)
        body = [[spell(m), *_numbers(row, form)] for m, row in panel.iterrows()]
        return [[variable, *variables], [month, *locations]], body
    if form.layout == "across":
        body = [[*key, *_numbers(series, form)] for key, series in panel.items()]
        return [[variable, location, *map(spell, panel.index)]], body
    apart = form.layout == "two columns"
    body = [
        [*([m.year, names[m.month - 1]] if apart else [spell(m)]), *key, cell]
        for key, series in panel.items()
        for m, cell in zip(panel.index, _numbers(series, form), strict=True)
    ]
    return [[*([year] if apart else []), month, variable, location, value]], body


def _bps(panel, year, form):
    variables, locations = (panel.columns.unique(level) for level in (0, 1))
    block = panel.reindex(
        index=pd.period_range(f"{year}-01", periods=12, freq="M"),
        columns=pd.MultiIndex.from_product([variables, locations]),
    )
    head = [
        ["Terminal Utama"],
        ["", "Banyaknya Paket yang Dikirim (Koli)"],
        ["", *(cell for name in variables for cell in [name] + [""] * 12)],
        ["", *([year] + [""] * 12) * len(variables)],
        ["", *[*MONTH_NAMES[form.month_names], "Tahunan"] * len(variables)],
    ]
    body = [
        [place, *(cell for name in variables for cell in [*_numbers(block[name, place], form), 99])]
        for place in locations
    ]
    return head, [*body, ["TOTAL", *[7] * 13 * len(variables)]]
