"""Runs some of a replication's cells, so that the tests check what the reader sees."""

from types import SimpleNamespace

import nbformat
import pandas as pd

from samples import ROOT


def _published(name, **options):
    return pd.read_csv(ROOT / "data" / "raw" / "published" / f"{name}.csv", **options)


def run_cells(thesis, ids, **given):
    """The names that the first cells and those with these ids define, starting from `given`."""
    notebook = nbformat.read(ROOT / "notebooks" / "replications" / f"{thesis}.ipynb", 4)
    sources = {cell.id: cell.source for cell in notebook.cells}
    names = {"__name__": "__main__", "page": SimpleNamespace(published=_published), **given}
    for cell in ["parameters", "imports", *ids.split()]:
        exec(sources[cell], names)
    return SimpleNamespace(**names)
