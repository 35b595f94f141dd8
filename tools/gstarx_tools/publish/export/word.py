"""A table as a Word document.

The XML is written directly, since python-docx builds an object for every cell, and some tables have
fifty thousand.
"""

import io
import zipfile
from collections.abc import Iterator, Sequence
from xml.sax.saxutils import escape

from gstarx_tools.publish.export.table import head_rows
from gstarx_tools.publish.export.table_layout import GAP, Part
from gstarx_tools.spreadsheet import legal_in_xml

_TWIPS_IN_A_POINT = 20
_SCHEMAS = "http://schemas.openxmlformats.org"
_W = f'xmlns:w="{_SCHEMAS}/wordprocessingml/2006/main"'
_TYPE = "application/vnd.openxmlformats-officedocument.wordprocessingml"
_CONTENT_TYPES = (
    f'<Types xmlns="{_SCHEMAS}/package/2006/content-types"><Default Extension="rels" '
    'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
    f'<Override PartName="/word/document.xml" ContentType="{_TYPE}.document.main+xml"/>'
    f'<Override PartName="/word/styles.xml" ContentType="{_TYPE}.styles+xml"/>'
    f'<Override PartName="/word/settings.xml" ContentType="{_TYPE}.settings+xml"/></Types>'
)
_STYLES = (
    f'<w:styles {_W}><w:docDefaults><w:rPrDefault><w:rPr><w:rFonts w:ascii="Times New Roman" '
    'w:hAnsi="Times New Roman" w:cs="Times New Roman"/><w:sz w:val="22"/></w:rPr></w:rPrDefault>'
    '</w:docDefaults><w:style w:type="paragraph" w:default="1" w:styleId="Normal">'
    '<w:name w:val="Normal"/></w:style><w:style w:type="paragraph" w:styleId="Caption">'
    '<w:name w:val="caption"/><w:basedOn w:val="Normal"/><w:pPr><w:keepNext/>'
    '<w:spacing w:before="240" w:after="120"/><w:jc w:val="center"/></w:pPr></w:style>'
    # Its own spacing, so that a table stays compact in a thesis with wide lines.
    '<w:style w:type="paragraph" w:customStyle="1" w:styleId="TableText">'
    '<w:name w:val="Table Text"/><w:pPr><w:spacing w:before="20" w:after="20" w:line="240" '
    'w:lineRule="auto"/></w:pPr></w:style></w:styles>'
)
# Without this, Word opens the file in its compatibility mode.
_SETTINGS = (
    f'<w:settings {_W}><w:compat><w:compatSetting w:name="compatibilityMode" '
    'w:uri="http://schemas.microsoft.com/office/word" w:val="15"/></w:compat></w:settings>'
)
_UPRIGHT, _SIDEWAYS = 'w:w="11906" w:h="16838"', 'w:w="16838" w:h="11906" w:orient="landscape"'
_MARGINS = (
    '<w:pgMar w:top="1701" w:right="1701" w:bottom="1701" w:left="2268" w:header="709" '
    'w:footer="709" w:gutter="0"/>'
)


def document(parts: Sequence[Part], table_word: str) -> bytes:
    body = "".join(
        _caption(part.caption, table_word, repeated=number > 0) + "".join(_table(part))
        for number, part in enumerate(parts)
    )
    a4 = _SIDEWAYS if parts[0].is_sideways else _UPRIGHT
    body += f"<w:p/><w:sectPr><w:pgSz {a4}/>{_MARGINS}</w:sectPr>"
    files = {
        "[Content_Types].xml": _CONTENT_TYPES,
        "_rels/.rels": _relations(officeDocument="word/document.xml"),
        "word/_rels/document.xml.rels": _relations(styles="styles.xml", settings="settings.xml"),
        "word/document.xml": f"<w:document {_W}><w:body>{body}</w:body></w:document>",
        "word/styles.xml": _STYLES,
        "word/settings.xml": _SETTINGS,
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, xml in files.items():
            # A ZipInfo is dated 1980, so that the bytes repeat.
            content = f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{xml}'
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _relations(**targets: str) -> str:
    entries = "".join(
        f'<Relationship Id="{kind}" Type="{_SCHEMAS}/officeDocument/2006/relationships/{kind}" '
        f'Target="{target}"/>'
        for kind, target in targets.items()
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{entries}</Relationships>'


def _run(text: str, properties: str = "") -> str:
    return f'<w:r>{properties}<w:t xml:space="preserve">{escape(legal_in_xml(text))}</w:t></w:r>'


def _caption(caption: str, table_word: str, *, repeated: bool) -> str:
    """Word counts its number among the other tables of the document that it is pasted into."""
    counter = f"SEQ {table_word} \\* ARABIC"
    if repeated:
        counter += " \\c"
    number = f'<w:fldSimple w:instr=" {counter} ">{_run("1")}</w:fldSimple>'
    text = _run(f"{table_word} ") + number + _run(f". {caption}")
    return f'<w:p><w:pPr><w:pStyle w:val="Caption"/></w:pPr>{text}</w:p>'


def _rule(side: str, eighths_of_a_point: int) -> str:
    return f'<w:{side} w:val="single" w:sz="{eighths_of_a_point}" w:space="0" w:color="000000"/>'


def _table(part: Part) -> Iterator[str]:
    em = part.size * _TWIPS_IN_A_POINT
    widths = [round((width + GAP) * em) for width in part.widths]
    sides = ["right" if column.flush_right else "left" for column in part.columns]
    size = f'<w:rPr><w:sz w:val="{2 * part.size}"/></w:rPr>'
    # Half of the gap is slack, so that a wider font does not break a number in two.
    margin = f'w:w="{round(GAP / 4 * em)}" w:type="dxa"'
    layout = "fixed" if part.is_long else "autofit"

    def cell(text: str, width: int, side: str, more: str = "") -> str:
        return (
            f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{more}</w:tcPr><w:p><w:pPr>'
            f'<w:pStyle w:val="TableText"/><w:jc w:val="{side}"/>{size}</w:pPr>'
            f"{_run(text, size)}</w:p></w:tc>"
        )

    yield (
        f'<w:tbl><w:tblPr><w:tblW w:w="{sum(widths)}" w:type="dxa"/><w:jc w:val="center"/>'
        f"<w:tblBorders>{_rule('top', 8)}{_rule('bottom', 8)}</w:tblBorders>"
        f'<w:tblLayout w:type="{layout}"/><w:tblCellMar><w:left {margin}/><w:right {margin}/>'
        "</w:tblCellMar></w:tblPr><w:tblGrid>"
    )
    yield "".join(f'<w:gridCol w:w="{width}"/>' for width in widths) + "</w:tblGrid>"
    head = head_rows(part.columns)
    for row in head:
        yield "<w:tr><w:trPr><w:cantSplit/><w:tblHeader/></w:trPr>"
        for text, first, length in row:
            lowest = row is head[-1]
            rule = f"<w:tcBorders>{_rule('bottom', 4)}</w:tcBorders>" if text or lowest else ""
            more = f'<w:gridSpan w:val="{length}"/>{rule}<w:vAlign w:val="bottom"/>'
            side = sides[first] if lowest else "center"
            yield cell(text, sum(widths[first : first + length]), side, more)
        yield "</w:tr>"
    for texts in part.rows():
        yield "<w:tr><w:trPr><w:cantSplit/></w:trPr>"
        yield "".join(map(cell, texts, widths, sides)) + "</w:tr>"
    yield "</w:tbl>"
