"""An equation in LaTeX with its key, in Jupyter and in files."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gstarx.analysis.equations import omml
from gstarx.data.panel import DEFAULT_VARIABLE
from gstarx.errors import InputError

_TEX_SIGNS = str.maketrans(
    {sign: f"\\{sign}" for sign in "#$%&_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
)


@dataclass(frozen=True)
class Equation:
    """A formula, and the key to its indices. Jupyter shows both.

    `equation`, `equations` and `matrix_form` return these.

    Parameters
    ----------
    latex : str
        The formula, without dollar signs. It needs the package amsmath.
    key : str, default ""
        Plain text, with a line for each index, such as "Location 3: Juanda".

    Examples
    --------
    >>> fit = gx.TSR(gx.Intercept(), gx.Trend()).fit(gx.load_tourists())
    >>> print(gx.equation(fit, "Juanda").key)
    Location 3: Juanda
    """

    latex: str
    key: str = ""

    def __post_init__(self) -> None:
        if not isinstance(self.latex, str) or not isinstance(self.key, str):
            raise InputError('An Equation takes text, as in Equation("y_t = 2 + e_t").')

    def save(self, path: str | Path) -> None:
        """Write the equation and its key for Word or for LaTeX.

        Parameters
        ----------
        path : str or Path
            With the ending .docx, a document whose equations can be edited in Word. With .tex, a
            piece to input in a document that uses amsmath. A missing folder is made.

        See Also
        --------
        save_equations : Several in one file.

        Examples
        --------
        >>> fit = gx.GSTAR().fit(gx.load_tourists())
        >>> gx.matrix_form(fit).save("matrix_form.docx")
        """
        save_equations({"": self}, path)

    @property
    def _key_in_a_line(self) -> str:
        return "; ".join(self.key.splitlines())

    def _repr_latex_(self) -> str:
        return f"$${self.latex}$$"

    def _repr_markdown_(self) -> str:
        # As entities, the signs in a name mean nothing to Markdown or to HTML.
        key = re.sub(r"[^\w ]|_", lambda sign: f"&#{ord(sign[0])};", self._key_in_a_line)
        paragraph = f'<p class="tex2jax_ignore mathjax_ignore">{key}</p>' if key else ""
        return f"$$\n{self.latex}\n$$\n\n{paragraph}"


def save_equations(equations: Mapping[Any, Equation], path: str | Path, *, title: str = "") -> None:
    """Write several equations into one file, each under its name and above its key.

    Parameters
    ----------
    equations : dict of Equation
        By series, as `equations` returns them, or by any heading.
    path : str or Path
        It ends in .docx or .tex, as for `Equation.save`.
    title : str, optional
        A line above them all.

    Examples
    --------
    >>> fit = gx.GSTAR().fit(gx.load_tourists())
    >>> gx.save_equations(gx.equations(fit), "equations.docx")
    """
    if not isinstance(equations, Mapping) or {*map(type, equations.values())} != {Equation}:
        raise InputError(
            "save_equations takes a dict of one Equation or more, such as equations(fit). For a "
            "single one, call its save method."
        )
    path = Path(path)
    named = [(_heading(name), equation) for name, equation in equations.items()]
    if path.suffix.lower() == ".docx":
        content = omml.document(_for_word(title, named))
    elif path.suffix.lower() == ".tex":
        content = "\n".join(_for_latex(title, named)).encode()
    else:
        raise InputError(f"{path.name} must end in .docx, for Word, or in .tex, for LaTeX.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written ({error.strerror}). Close it if it is open in Word, or "
            "choose another place."
        ) from error


def _heading(name: Any) -> str:
    words = name if isinstance(name, tuple) else [name]
    if words[1:] and words[0] == DEFAULT_VARIABLE:
        words = words[1:]
    return " at ".join(map(str, words))


def _for_word(title: str, named: list[tuple[str, Equation]]) -> Iterator[str]:
    if title:
        yield omml.paragraph(title, heading=True)
    for name, equation in named:
        if name:
            yield omml.paragraph(name, heading=True)
        yield omml.mathematics(equation.latex)
        if equation.key:
            yield omml.paragraph(equation._key_in_a_line)


def _for_latex(title: str, named: list[tuple[str, Equation]]) -> Iterator[str]:
    def paragraph(text: str) -> str:
        return rf"\noindent {' '.join(text.split()).translate(_TEX_SIGNS)}" if text else ""

    yield "% Needs the package amsmath."
    yield paragraph(title)
    for name, equation in named:
        yield from ("", paragraph(f"{name}:" if name else ""))
        # Unlike aligned, align may run over the end of a page.
        rows = equation.latex.removeprefix("\\begin{aligned}\n").removesuffix("\n\\end{aligned}")
        rows = rows.replace("\\\\\n", "\\notag \\\\\n")
        yield f"{{\\allowdisplaybreaks\\begin{{align}}\n{rows}\n\\end{{align}}}}%"
        yield paragraph(equation._key_in_a_line)
    yield ""
