"""The reference page: every public name with its signature and its docstring."""

import inspect
import re
from functools import cached_property
from typing import Any

import gstarx
from gstarx_tools.publish.site.draft import fenced

_GROUPS = {"data": "Data", "models": "Models", "analysis": "Analysis", "errors": "Errors"}
_ARGUMENT = re.compile(r"^([a-z_][\w, ]*?): +", re.MULTILINE)


def reference() -> str:
    groups: dict[str, list[str]] = {title: [] for title in _GROUPS.values()}
    for name in sorted(gstarx.__all__, key=str.lower):
        thing = getattr(gstarx, name)
        package = thing.__module__.split(".")[1]
        title = "Errors" if _is_error(thing) else _GROUPS.get(package, package.capitalize())
        groups.setdefault(title, []).append(_entry(name, thing))
    blocks = [
        "# API reference",
        "Every public name. After `import gstarx as gx`, write `gx.` before it.",
        fenced("{py:currentmodule} gstarx", ""),
    ]
    for title, entries in groups.items():
        blocks += [f"## {title}", *entries]
    return "\n\n".join(blocks)


def _is_error(thing: Any) -> bool:
    return isinstance(thing, type) and issubclass(thing, Exception)


def _entry(name: str, thing: Any) -> str:
    if not isinstance(thing, type):
        return fenced(f"{{py:function}} {name}{_signature(thing)}", _description(thing))
    bases = [base.__name__ for base in thing.__mro__[1:] if base.__name__ in gstarx.__all__]
    blocks = [_description(thing), *(f"Extends {{py:class}}`{base}`." for base in bases[:1])]
    for member, value in vars(thing).items():
        if member.startswith("_"):
            continue
        if isinstance(value, property | cached_property):
            blocks.append(fenced(f"{{py:property}} {member}", _description(value)))
        elif inspect.isroutine(method := getattr(thing, member)):
            signature = member + _signature(method)
            blocks.append(fenced(f"{{py:method}} {signature}", _description(method)))
    kind = f"exception}} {name}" if _is_error(thing) else f"class}} {name}{_signature(thing)}"
    return fenced(f"{{py:{kind}", "\n\n".join(blocks))


def _signature(thing: Any) -> str:
    """Names and defaults. A default that has no literal form, such as a factory, shows as dots."""
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(thing).parameters.values()
        if parameter.name != "self"
    ]
    return re.sub(r"<[^=]*>", "...", str(inspect.Signature(parameters)))


def _description(thing: Any) -> str:
    """Docstrings are Markdown, in which lines of `name: meaning` become a definition list."""
    paragraphs = [
        _ARGUMENT.sub(r"\n`\1`\n: ", re.sub(r"\n +", " ", text)) if _ARGUMENT.match(text) else text
        for text in (inspect.getdoc(thing) or "").split("\n\n")
    ]
    return "\n" + "\n\n".join(paragraphs)
