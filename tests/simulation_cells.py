"""Chapter 8's processes and replications, taken from the cells that define them."""

import ast
from types import SimpleNamespace

from notebook_cells import cells_of
from samples import ROOT

NOTEBOOK = ROOT / "notebooks" / "08_simulation.ipynb"
# Nothing that these cells define is costly, and none of them fits a model.
_WANTED = {"A", "covariances", "bump", "predict", "replicate", "run_all", "gstar", "estimate"}
_WANTED |= {"regression_for", "observed", "series_tests", "residual_checks", "joint_tests"}
_WANTED |= {"equal_accuracy", "coefficient_intervals", "forecast_intervals", "faults"}
_WANTED |= {"try_out", "against_aims", "both_models", "three_orders"}


def simulation(**settings):
    """The names of those cells, with `settings` in place of the first cell's."""
    first, imports, *others = (cell for tags, cell in cells_of(NOTEBOOK) if "page" not in tags)
    names = {"__name__": "__main__"}
    exec(first, names)
    names |= settings
    exec(imports, names)
    for cell in others:
        if _WANTED & _defined(cell):
            exec(cell, names)
    return SimpleNamespace(**names)


def _defined(cell):
    body = ast.parse(cell).body
    functions = {node.name for node in body if isinstance(node, ast.FunctionDef)}
    return functions | {ast.unparse(n.targets[0]) for n in body if isinstance(n, ast.Assign)}
