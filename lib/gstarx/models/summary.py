"""The summary of a fit, as text in a terminal and as HTML in Jupyter."""

import html
from dataclasses import dataclass

import pandas as pd

_MOST_ROWS_UNFOLDED = 30


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.4g}"


def _readable(table: pd.DataFrame) -> pd.DataFrame:
    if "p_value" not in table:
        return table
    return table.assign(p_value=["<0.001" if p < 1e-3 else f"{p:.3f}" for p in table["p_value"]])


@dataclass(frozen=True, repr=False, eq=False)
class Summary:
    """A title, a few facts, and tables by name."""

    title: str
    facts: dict[str, str]
    tables: dict[str, pd.DataFrame]

    def __repr__(self) -> str:
        lines = [self.title, *(f"{name}: {fact}" for name, fact in self.facts.items())]
        for name, table in self.tables.items():
            lines += ["", name, _readable(table).to_string(index=False, float_format=_rounded)]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        facts = "".join(
            f"<li>{html.escape(name)}: {html.escape(fact)}</li>"
            for name, fact in self.facts.items()
        )
        tables = "".join(
            f"<details{' open' if len(table) <= _MOST_ROWS_UNFOLDED else ''}>"
            f"<summary>{html.escape(name)} ({len(table)} rows)</summary>"
            f"{_readable(table).to_html(index=False, float_format=_rounded, border=0)}</details>"
            for name, table in self.tables.items()
        )
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<strong>{html.escape(self.title)}</strong><ul>{facts}</ul>{tables}</div>"
        )
