"""The summary of a fit, as text in a terminal and as HTML in Jupyter."""

import html
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gstarx.data.panel import DEFAULT_VARIABLE, LEVELS
from gstarx.errors import listing
from gstarx.models.diagnosis import UNTESTABLE

_MOST_ROWS, _MOST_COLUMNS, _MOST_COLUMNS_OF_TEXT = 40, 16, 6
# More coefficients than this, of several series, are shown as a grid of series and terms.
_MOST_LISTED = 16
_LEVEL = 0.05
_STARS = "* p < 0.05, ** p < 0.01, *** p < 0.001."
# The heading of each test, and what it means to fail it.
_VERDICTS = {
    "white_noise": ("White noise", "The past may still hold something to predict with."),
    "normality": ("Normality", "Read p-values and intervals as rough guides."),
    "constant_variance": ("Constant variance", "The errors grow or shrink over time."),
}


@dataclass(frozen=True, repr=False, eq=False)
class Summary:
    """A title, facts, and tables by name. The display shortens long tables; `tables` has all.

    The `leading` tables are shown before the facts, and the others after them, folded.
    """

    title: str
    facts: dict[str, str]
    tables: dict[str, pd.DataFrame]
    leading: tuple[str, ...] = ()

    def _sections(self) -> list[dict[str, str] | str]:
        """Facts, and the names of tables, in the order in which they are shown."""
        facts = list(self.facts.items())
        further = [name for name in self.tables if name not in self.leading]
        return [dict(facts[:2]), *self.leading, dict(facts[2:]), *further]

    def __repr__(self) -> str:
        parts = []
        for section in self._sections():
            if isinstance(section, dict):
                parts.append("\n".join(f"{name}: {fact}" for name, fact in section.items()))
            else:
                across = _MOST_COLUMNS if section in self.leading else _MOST_COLUMNS_OF_TEXT
                table, note = _shown(section, self.tables[section], across)
                text = table.to_string(index=table.index.name is not None, line_width=120)
                parts.append(f"{section}\n{text}\n{note}".rstrip())
        return self.title + "\n" + "\n\n".join(filter(None, parts))

    def _repr_html_(self) -> str:
        parts = [f"<strong>{html.escape(self.title)}</strong>"]
        for section in self._sections():
            if isinstance(section, dict):
                lines = (html.escape(f"{name}: {fact}") for name, fact in section.items())
                parts.append(f"<ul>{''.join(f'<li>{line}</li>' for line in lines)}</ul>")
            else:
                table, note = _shown(section, self.tables[section], _MOST_COLUMNS)
                parts.append(
                    f"<details{' open' if section in self.leading else ''}>"
                    f"<summary>{html.escape(section)}</summary>"
                    f"{table.to_html(index=table.index.name is not None, border=0)}"
                    f"<small>{html.escape(note)}</small></details>"
                )
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def rows_of(table: pd.DataFrame, keys: pd.MultiIndex) -> pd.DataFrame:
    """Those of these series, or all of a table that is not by series."""
    if not set(LEVELS) <= set(table):
        return table
    return table[pd.MultiIndex.from_frame(table[LEVELS]).isin(keys)].reset_index(drop=True)


def closeness(actual: pd.DataFrame, residuals: pd.DataFrame) -> pd.DataFrame:
    """The RMSE and R² of each series, over the periods that have a residual."""
    errors, actual = residuals**2, actual.loc[residuals.index].where(residuals.notna())
    explained = 1 - errors.mean() / actual.var(ddof=0).where(actual.max() > actual.min())
    return pd.DataFrame({"training_rmse": np.sqrt(errors.mean()), "r_squared": explained})


def r_squared_in_words(r_squared: pd.Series) -> str:
    known = r_squared.set_axis(_labels(r_squared.index)).dropna()
    if len(known) < 2:
        return f"{known.iloc[0]:.3f}" if len(known) else "undefined for a constant series"
    return (
        f"{known.mean():.3f} on average, from {known.min():.3f} ({known.idxmin()}) "
        f"to {known.max():.3f} ({known.idxmax()})"
    )


def verdicts(p_values: pd.DataFrame) -> dict[str, str]:
    """From a column for each test and a row for each series."""
    p_values = p_values.set_axis(_labels(p_values.index))
    tested, facts = p_values.dropna(), {}
    for test, (heading, meaning) in _VERDICTS.items() if len(tested) else ():
        failed, count = tested.index[tested[test] < _LEVEL], len(tested)
        if count == 1:
            where = f"(p-value {_p_value(tested[test].iloc[0])})"
        elif len(failed) in (0, count):
            where = f"in {'all' if len(failed) else 'any of the'} {count} series"
        else:
            where = f"in {len(failed)} of {count} series: {listing(failed, 3)}"
        facts[heading] = (
            f"rejected at 5% {where}. {meaning}" if len(failed) else f"not rejected at 5% {where}"
        )
    if len(untested := p_values.index[p_values.isna().any(axis=1)]):
        facts["Not tested"] = f"{listing(untested, 3)}, whose residuals {UNTESTABLE}"
    return facts


def _labels(keys: pd.MultiIndex) -> list[str]:
    """The locations, with the variable only where there are several."""
    several = len(keys.unique(0)) > 1
    return [f"{variable} at {place}" if several else str(place) for variable, place in keys]


def _shown(name: str, table: pd.DataFrame, across: int) -> tuple[pd.DataFrame, str]:
    """A table as rounded text of a size that can be read, and a note on what it leaves out."""
    notes, most_columns = [], None
    is_coefficients = {*LEVELS, "term", "estimate", "p_value"} <= set(table)
    if is_coefficients and len(table) > _MOST_LISTED and len(table[LEVELS].drop_duplicates()) > 1:
        table, most_columns = _grid(table), across
        notes.append(f"Estimates; {_STARS}")
    elif "variable" in table and (table["variable"] == DEFAULT_VARIABLE).all():
        table = table.drop(columns="variable")
    shown = table.iloc[:_MOST_ROWS, :most_columns]
    for kind, kept, size in zip(("rows", "columns"), shown.shape, table.shape, strict=True):
        if kept < size:
            notes.append(f"The first {kept} of {size} {kind}.")
    if notes:
        notes.append(f'The whole table is summary().tables["{name}"].')
    shown = shown.apply(_as_text).rename(columns=lambda name: str(name).replace("_p_value", "_p"))
    return shown, " ".join(notes)


def _grid(coefficients: pd.DataFrame) -> pd.DataFrame:
    """The estimates with their stars. Of series and terms, the fewer go across."""
    labels = _labels(pd.MultiIndex.from_frame(coefficients[LEVELS]))
    rows = coefficients[["term", "estimate", "p_value"]].to_numpy()
    by_series: dict[str, dict[str, str]] = {}
    for label, (term, estimate, p_value) in zip(labels, rows, strict=True):
        stars = "*" * sum(p_value < level for level in (0.05, 0.01, 0.001))
        # Padded, so that the digits line up in text.
        by_series.setdefault(label, {})[term] = f"{_rounded(estimate)}{stars:<3}"
    grid = pd.DataFrame(by_series, index=coefficients["term"].unique()).fillna("")
    return grid.T.rename_axis("series") if len(grid) <= len(by_series) else grid.rename_axis("term")


def _as_text(column: pd.Series) -> pd.Series:
    if column.dtype.kind != "f":
        return column.map(lambda cell: listing(cell, 12) if type(cell) is tuple else str(cell))
    written = _p_value if str(column.name).endswith("p_value") else _rounded
    if column.name in ("log_likelihood", "aic", "aicc", "bic"):  # Their differences count.
        written = "{:,.1f}".format
    return column.map(lambda cell: "–" if np.isnan(cell) else written(cell))


def _p_value(value: float) -> str:
    return "<0.001" if value <= 0.001 else f"{value:.3f}"


def _rounded(value: float) -> str:
    size = abs(value)
    if not 0.01 <= size < 1e15:
        return f"{value:.2g}"
    return f"{value:,.{3 if size < 1 else 2 if size < 10 else 1 if size < 1000 else 0}f}"
