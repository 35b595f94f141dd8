"""An equation in LaTeX with its key, in Jupyter and in files."""

import re
from dataclasses import dataclass

from gstarx.errors import InputError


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

    def _repr_latex_(self) -> str:
        return f"$${self.latex}$$"

    def _repr_markdown_(self) -> str:
        # As entities, the signs in a name mean nothing to Markdown or to HTML.
        key = re.sub(
            r"[^\w ]|_", lambda sign: f"&#{ord(sign[0])};", "; ".join(self.key.splitlines())
        )
        paragraph = f'<p class="tex2jax_ignore mathjax_ignore">{key}</p>' if key else ""
        return f"$$\n{self.latex}\n$$\n\n{paragraph}"
