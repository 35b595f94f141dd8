"""Tables and equations as LaTeX to \\input, and a document that inputs them all."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import gstarx as gx
from gstarx_tools.publish.export.latex_text import escaped, wrapped
from gstarx_tools.publish.export.table import head_rows
from gstarx_tools.publish.export.table_layout import GAP, Part

_PREAMBLE = r"""\documentclass[12pt,a4paper]{article}
\usepackage[left=4cm,right=3cm,top=3cm,bottom=3cm]{geometry}
% Copy these two lines to your own preamble.
\usepackage[T1]{fontenc}
\usepackage{lmodern,amsmath,array,booktabs,longtable,pdflscape,graphicx,caption}
% Here everything stays in its place.
\usepackage{float}
\floatplacement{table}{H}
\floatplacement{figure}{H}
\captionsetup{justification=raggedright}
\raggedright
"""
_FIGURE = r"""\begin{{figure}}
\centering
\includegraphics[width=\linewidth,height=0.85\textheight,keepaspectratio]{{figures/{name}.pdf}}
\caption{{{caption}}}\label{{fig:{name}}}
\end{{figure}}"""


class Entry(NamedTuple):
    """An exported figure, table or equation."""

    kind: str
    name: str
    caption: str


def table(name: str, parts: Sequence[Part]) -> str:
    lines = []
    for number, part in enumerate(parts):
        caption = rf"\caption{{{escaped(part.caption)}}}\label{{tab:{name}}}"
        if number:
            lines.append(r"\addtocounter{table}{-1}")
            caption = rf"\caption[]{{{escaped(part.caption)}}}"
        lines += _long(part, caption) if part.is_long else _floating(part, caption)
    if parts[0].is_sideways:
        lines = [r"\begin{landscape}", *lines, r"\end{landscape}"]
    return (
        "% Needs the packages array, booktabs, longtable and pdflscape.\n" + "\n".join(lines) + "\n"
    )


def _floating(part: Part, caption: str) -> list[str]:
    opening = [r"\begin{table}", r"\centering", caption, _font(part)]
    tabular = [rf"\begin{{tabular}}{_columns(part)}", *_head(part), *_body(part), r"\bottomrule"]
    return [*opening, *tabular, r"\end{tabular}", r"\end{table}"]


def _long(part: Part, caption: str) -> list[str]:
    opening = [r"\begingroup", _font(part), rf"\begin{{longtable}}{_columns(part)}"]
    heads = [rf"{caption} \\", *_head(part), r"\endfirsthead", *_head(part), r"\endhead"]
    foot = [r"\bottomrule", r"\endfoot"]
    return [*opening, *heads, *foot, *_body(part), r"\end{longtable}", r"\endgroup"]


def _font(part: Part) -> str:
    """In points, since \\small and its like depend on the document."""
    size = rf"\fontsize{{{part.size}}}{{{part.size + 2}}}\selectfont"
    return rf"{size}\setlength{{\tabcolsep}}{{{GAP * part.size / 2:g}pt}}"


def _columns(part: Part) -> str:
    kinds = []
    for column, width, wraps in zip(part.columns, part.widths, part.wraps, strict=True):
        ragged, plain = ("left", "r") if column.flush_right else ("right", "l")
        box = rf">{{\ragged{ragged}\arraybackslash}}p{{{width * part.size:.1f}pt}}"
        kinds.append(box if wraps else plain)
    return f"{{@{{}}{''.join(kinds)}@{{}}}}"


def _head(part: Part) -> Iterator[str]:
    yield r"\toprule"
    *upper, lowest = head_rows(part.columns)
    for row in upper:
        cells = []
        for text, first, length in row:
            room = sum(part.widths[first : first + length]) + GAP * (length - 1)
            stack = _stacked(text, room / part.stretch, "c")
            left = "@{}" if first == 0 else ""
            right = "@{}" if first + length == len(part.columns) else ""
            cells.append(rf"\multicolumn{{{length}}}{{{left}c{right}}}{{{stack}}}")
        yield " & ".join(cells) + r" \\"
        yield "".join(rf"\cmidrule(l){{{s.first + 1}-{s.first + s.length}}}" for s in row if s.text)
    yield (
        " & ".join(
            _stacked(span.text, width / part.stretch, "r" if column.flush_right else "l")
            for span, width, column in zip(lowest, part.widths, part.columns, strict=True)
        )
        + r" \\"
    )
    yield r"\midrule"


def _stacked(text: str, room: float, side: str) -> str:
    lines = [escaped(line) for line in wrapped(text, room + 0.01)]
    if len(lines) == 1:
        return lines[0]
    return rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}" + r"\\".join(lines) + r"\end{tabular}"


def _body(part: Part) -> Iterator[str]:
    return (" & ".join(map(escaped, row)) + r" \\" for row in part.rows())


def equations(name: str, caption: str, by_series: Mapping[str, gx.Equation]) -> str:
    """Several equations stand each under the label of its series."""
    lines = [f"% {escaped(caption)}", "% Needs the package amsmath."]
    for number, (label, equation) in enumerate(by_series.items(), start=1):
        suffix = f":{number}" if label else ""
        if label:
            lines += ["", rf"\noindent {escaped(label)}:"]
        # Unlike aligned, align may run over the end of a page.
        rows = equation.latex.removeprefix("\\begin{aligned}\n").removesuffix("\n\\end{aligned}")
        lines += [r"{\allowdisplaybreaks\begin{align}", rows.replace("\\\\\n", "\\notag \\\\\n")]
        lines += [rf"\label{{eq:{name}{suffix}}}", r"\end{align}}%"]
        if equation.key:
            lines.append(escaped("; ".join(equation.key.splitlines())))
    return "\n".join(lines) + "\n"


def document(entries: Sequence[Entry], figure_word: str, table_word: str) -> str:
    blocks = [
        rf"{_PREAMBLE}\renewcommand{{\figurename}}{{{escaped(figure_word)}}}"
        + f"\n\\renewcommand{{\\tablename}}{{{escaped(table_word)}}}",
        r"\begin{document}",
    ]
    for kind, name, caption in entries:
        if kind == "figure":
            blocks.append(_FIGURE.format(name=name, caption=escaped(caption)))
        elif kind == "table":
            blocks.append(rf"\input{{tables/{name}}}")
        else:
            blocks.append(f"\\noindent\\textbf{{{escaped(caption)}}}\n\\input{{equations/{name}}}")
    return "\n\n".join([*blocks, r"\end{document}"]) + "\n"
