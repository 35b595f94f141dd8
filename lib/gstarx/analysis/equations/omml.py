"""LaTeX as the mathematics of Word (OMML), and a document that holds it.

It reads what fitted equations need. The converters on PyPI write broken XML for aligned rows and
for accents.
"""

import io
import re
import unicodedata
import zipfile
from collections import deque
from collections.abc import Iterable
from xml.sax.saxutils import escape

from gstarx.errors import InputError

_TOKEN = re.compile(
    r"\\(?:begin|end|mathrm|mathbf|text)\{[^{}]*\}|\\[a-zA-Z]+|\\.|\d+(?:(?:\.|\{,\})\d+)*|\S"
)
_GREEK = "alpha beta gamma delta epsilon theta kappa mu pi rho sigma tau phi omega"
_SIGNS = {
    **{rf"\{name}": unicodedata.lookup(f"greek small letter {name}") for name in _GREEK.split()},
    **{r"\lambda": "λ", r"\Phi": "Φ", r"\Theta": "Θ", r"\Sigma": "Σ", r"\Delta": "Δ"},
    **{r"\cdot": "⋅", r"\times": "×", r"\ldots": "…", r"\ne": "≠", "-": "−", "'": "′"},
    **{r"\,": "\u2009", r"\;": "\u2005", r"\quad": "\u2003"},
}
_ACCENTS = {r"\bar": "\u0305", r"\hat": "\u0302"}
_ENDS = ("}", "&", r"\\", r"\end{aligned}", r"\end{bmatrix}")
_ILLEGAL_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_SCHEMAS = "http://schemas.openxmlformats.org"
_TYPE = "application/vnd.openxmlformats-officedocument.wordprocessingml"
_NAMESPACES = (
    f'xmlns:w="{_SCHEMAS}/wordprocessingml/2006/main" xmlns:m="{_SCHEMAS}/officeDocument/2006/math"'
)
_MATH_FONT = '<w:rPr><w:rFonts w:ascii="Cambria Math" w:hAnsi="Cambria Math"/></w:rPr>'
_TEXT_FONT = '<w:rFonts w:ascii="Times New Roman" w:hAnsi="Times New Roman"/>'
_A4 = (
    '<w:sectPr><w:pgSz w:w="11906" w:h="16838"/><w:pgMar w:top="1701" w:right="1701" '
    'w:bottom="1701" w:left="2268" w:header="709" w:footer="709" w:gutter="0"/></w:sectPr>'
)


def mathematics(latex: str) -> str:
    """A paragraph for each row of an aligned block, since Word ends no page within an equation."""
    tokens = deque(_TOKEN.findall(latex))
    whole = bool(tokens) and (tokens[0], tokens[-1]) == (r"\begin{aligned}", r"\end{aligned}")
    if whole:
        tokens.popleft()
    else:
        tokens.append(r"\end{aligned}")
    try:
        rows = _rows(tokens, r"\end{aligned}")
    except IndexError:
        raise _unreadable("an open bracket") from None
    if tokens:
        raise _unreadable(tokens[0])
    return "".join(
        f'<w:p><w:pPr><w:spacing w:after="80"/><w:ind w:left="{0 if row[0] else 567}"/></w:pPr>'
        '<m:oMathPara><m:oMathParaPr><m:jc m:val="left"/></m:oMathParaPr>'
        f"<m:oMath>{''.join(row)}</m:oMath></m:oMathPara></w:p>"
        for row in rows
    )


def _rows(tokens: deque[str], end: str) -> list[list[str]]:
    rows: list[list[str]] = [[]]
    while True:
        rows[-1].append(_sequence(tokens))
        if (token := tokens.popleft()) == end:
            return rows
        if token == r"\\":
            rows.append([])
        elif token != "&":
            raise _unreadable(token)


def _sequence(tokens: deque[str]) -> str:
    parts = []
    while tokens[0] not in _ENDS:
        parts.append(_scripted(tokens))
    return "".join(parts)


def _scripted(tokens: deque[str]) -> str:
    is_sum = tokens[0] == r"\sum"
    base, scripts = tokens.popleft() if is_sum else _atom(tokens), {}
    while tokens[0] in ("_", "^"):
        side = "sub" if tokens.popleft() == "_" else "sup"
        scripts[side] = _argument(tokens)
    if is_sum:
        hidden = "".join(f'<m:{s}Hide m:val="1"/>' for s in ("sub", "sup") if s not in scripts)
        look = f'<m:chr m:val="∑"/><m:limLoc m:val="undOvr"/>{hidden}'
        limits = {side: scripts.get(side, "") for side in ("sub", "sup")}
        return _element("nary", naryPr=look, **limits, e=_scripted(tokens))
    sides = dict(sorted(scripts.items()))
    return _element("s" + "".join(map(str.title, sides)), e=base, **sides) if sides else base


def _argument(tokens: deque[str]) -> str:
    """Without braces, TeX takes only the first digit of a number."""
    if tokens[0][0].isdigit():
        number = tokens.popleft()
        tokens.extendleft([*reversed(_TOKEN.findall(number[1:])), number[0]])
    return _atom(tokens)


def _atom(tokens: deque[str]) -> str:
    token = tokens.popleft()
    if token == "{":
        group = _sequence(tokens)
        if (closing := tokens.popleft()) != "}":
            raise _unreadable(f"{closing} within braces")
        return group
    if token == r"\begin{bmatrix}":
        cells = ("</m:e><m:e>".join(row) for row in _rows(tokens, r"\end{bmatrix}"))
        matrix = "<m:m>" + "".join(_element("mr", e=row) for row in cells) + "</m:m>"
        return _element("d", dPr='<m:begChr m:val="["/><m:endChr m:val="]"/>', e=matrix)
    if token == r"\frac":
        return _element("f", num=_argument(tokens), den=_argument(tokens))
    if token in _ACCENTS:
        return _element("acc", accPr=f'<m:chr m:val="{_ACCENTS[token]}"/>', e=_argument(tokens))
    if styled := re.fullmatch(r"\\(mathbf|mathrm|text)\{([^\\]*)\}", token):
        return _run(styled[2], "b" if styled[1] == "mathbf" else "p")
    if token == r"\ln":
        return _run("ln\u2009", "p")
    if token in (r"\sin", r"\cos"):
        return _run(token[1:], "p")
    if token in _SIGNS:
        return _run(_SIGNS[token], "p" if _SIGNS[token].isupper() else "")
    if token[0] in "\\&}_^":
        raise _unreadable(token)
    return _run(token.replace("{,}", ","))


def _unreadable(what: str) -> InputError:
    return InputError(
        f"The equation has {what}, which cannot be written for Word. Save it as .tex."
    )


def _element(tag: str, **children: str) -> str:
    inner = "".join(f"<m:{name}>{xml}</m:{name}>" for name, xml in children.items())
    return f"<m:{tag}>{inner}</m:{tag}>"


def _run(text: str, style: str = "") -> str:
    look = f'<m:rPr><m:sty m:val="{style}"/></m:rPr>' if style else ""
    if text in ("(", ")", "[", "]", "*", "⋅"):
        # Literally, or LibreOffice looks for a partner that is on another line, or nowhere.
        look = "<m:rPr><m:lit/></m:rPr>"
    return f'<m:r>{look}{_MATH_FONT}<m:t xml:space="preserve">{_as_xml(text)}</m:t></m:r>'


def _as_xml(text: str) -> str:
    return escape(_ILLEGAL_IN_XML.sub("\ufffd", text))


def paragraph(text: str, *, heading: bool = False) -> str:
    keep, bold = ("<w:keepNext/>", "<w:b/>") if heading else ("", "")
    return (
        f'<w:p><w:pPr>{keep}<w:spacing w:after="160"/></w:pPr><w:r><w:rPr>{_TEXT_FONT}{bold}'
        f'</w:rPr><w:t xml:space="preserve">{_as_xml(text)}</w:t></w:r></w:p>'
    )


def document(paragraphs: Iterable[str]) -> bytes:
    def relation(kind: str, target: str) -> str:
        return (
            f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships"><Relationship '
            f'Id="rId1" Type="{_SCHEMAS}/officeDocument/2006/relationships/{kind}" '
            f'Target="{target}"/></Relationships>'
        )

    files = {
        "[Content_Types].xml": (
            f'<Types xmlns="{_SCHEMAS}/package/2006/content-types"><Default Extension="rels" '
            'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
            f'<Override PartName="/word/document.xml" ContentType="{_TYPE}.document.main+xml"/>'
            f'<Override PartName="/word/settings.xml" ContentType="{_TYPE}.settings+xml"/></Types>'
        ),
        "_rels/.rels": relation("officeDocument", "word/document.xml"),
        "word/_rels/document.xml.rels": relation("settings", "settings.xml"),
        "word/document.xml": (
            f"<w:document {_NAMESPACES}><w:body>{''.join(paragraphs)}{_A4}</w:body></w:document>"
        ),
        # Without this Word opens the file in its compatibility mode.
        "word/settings.xml": (
            f'<w:settings {_NAMESPACES}><w:compat><w:compatSetting w:name="compatibilityMode" '
            'w:uri="http://schemas.microsoft.com/office/word" w:val="15"/></w:compat>'
            '<m:mathPr><m:mathFont m:val="Cambria Math"/></m:mathPr></w:settings>'
        ),
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, xml in files.items():
            # A ZipInfo is dated 1980, so that the bytes repeat.
            content = f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{xml}'
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
