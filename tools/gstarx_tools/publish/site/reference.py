"""The API reference: which name stands on which page. Sphinx's autodoc writes the entries."""

import importlib
from collections import defaultdict
from typing import Any

import gstarx as gx
from gstarx_tools.publish.site.draft import REFERENCE, Draft, fenced, navigation

SPHINX_SETTINGS = {
    # Not napoleon, which takes what precedes a colon in a property's first line for its type.
    "extensions": ["sphinx.ext.autodoc", "sphinx.ext.autosummary", "numpydoc"],
    "add_module_names": False,
    "autodoc_inherit_docstrings": False,
    "autodoc_typehints": "none",
    "autosummary_generate": False,
    "default_role": "py:obj",
    "maximum_signature_line_length": 80,
    "numpydoc_show_class_members": False,
    "toc_object_entries_show_parents": "hide",
}
# The folders in the order of an analysis. Any other comes after them.
_ORDER = ("data", "models", "analysis", "plot")
_INTRODUCTION = """# API reference

Every public name. The examples assume `import gstarx as gx`, and `help` shows the same texts."""
_MODELS = """## The table of models

`gx.MODELS` maps each model's name to a `gx.ModelInfo`, which explains these columns."""
_MODEL_COLUMNS = ("name", "base", "needs", "takes", "most_series", "most_coefficients")


def add_reference(draft: Draft) -> None:
    """A list of all names, and a page for each subpackage that they come from."""
    lists, pages = [], []
    for package, names in _names_by_package().items():
        title, summary = _title(package), _summary(package)
        pages.append(f"{REFERENCE}/{package}")
        draft.add_page(pages[-1], f"# {title}", summary, *map(_entry, names, names.values()))
        listing = "\n   ".join([".. autosummary::", ":signatures: none", "", *names])
        lists += [f"## {title}", summary, _rst(listing)]
    draft.add_page(REFERENCE, _INTRODUCTION, *lists, _MODELS, *_models(), navigation(pages))


def _names_by_package() -> dict[str, dict[str, Any]]:
    public = {name: getattr(gx, name) for name in gx.__all__ if name not in ("MODELS", "plot")}
    public |= {f"plot.{name}": getattr(gx.plot, name) for name in gx.plot.__all__}
    packages: dict[str, dict[str, Any]] = defaultdict(dict)
    for name in sorted(public, key=str.lower):
        thing = public[name]
        # A module that lies directly in gstarx counts as a package.
        package = thing.__module__.removeprefix("gstarx.").rsplit(".", 1)[0]
        packages["errors" if _is_error(thing) else package][name] = thing
    return {package: packages[package] for package in sorted(packages, key=_position)}


def _position(package: str) -> tuple[int, str]:
    top = package.partition(".")[0]
    return _ORDER.index(top) if top in _ORDER else len(_ORDER), package


def _title(package: str) -> str:
    return package.replace(".", ": ").replace("_", "-").capitalize().replace("arima", "ARIMA")


def _summary(package: str) -> str:
    return (importlib.import_module(f"gstarx.{package}").__doc__ or "").partition("\n\n")[0]


def _is_error(thing: Any) -> bool:
    return isinstance(thing, type) and issubclass(thing, Exception)


def _entry(name: str, thing: Any) -> str:
    if not isinstance(thing, type):
        return _rst(f".. autofunction:: gstarx::{name}")
    bases = [base.__name__ for base in thing.__mro__[1:] if base.__name__ in gx.__all__]
    # A verb that comes from a public class stands there, and one from a private class stands here.
    elsewhere = ", ".join([*bases, "BaseException", "tuple", "object"])
    kind = "exception" if _is_error(thing) else "class"
    lines = [f".. auto{kind}:: {name}", ":members:", f":inherited-members: {elsewhere}", ""]
    if bases:
        verbs = "" if _is_error(thing) else ", with all its methods and attributes"
        lines.append(f"It is a kind of `{bases[0]}`{verbs}.")
    return _rst("\n   ".join(lines))


def _rst(text: str) -> str:
    return fenced("{eval-rst}", f".. currentmodule:: gstarx\n\n{text}")


def _models() -> list[str]:
    rows = [[column.replace("_", " ").capitalize() for column in _MODEL_COLUMNS]]
    rows.append(["---"] * len(_MODEL_COLUMNS))
    rows += [[_cell(getattr(info, c)) for c in _MODEL_COLUMNS] for info in gx.MODELS.values()]
    table = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    return [_rst(".. py:data:: MODELS"), table]


def _cell(value: str | int | tuple[str, ...] | None) -> str:
    if isinstance(value, tuple):
        return ", ".join(f"`{word}`" for word in value)
    return f"{value:,}" if isinstance(value, int) else value or ""
