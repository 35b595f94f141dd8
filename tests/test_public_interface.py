"""Programs written against a release must keep working. public_interface.txt is what they may use.

Add a line for each new name, argument, flag or key. Never remove one.
"""

import inspect
import re
from operator import attrgetter

import pydantic

import gstarx as gx
from gstarx_tools import cli
from gstarx_tools.study import settings
from samples import ROOT


def offered():
    names = [name for name in gx.__all__ if name not in ("MODELS", "plot")]
    for name in [*names, *(f"plot.{name}" for name in gx.plot.__all__)]:
        thing = attrgetter(name)(gx)
        if isinstance(thing, type) and issubclass(thing, gx.Fit):
            yield from (f"{name}.{verb}" for verb in vars(thing) if not verb.startswith("_"))
        if isinstance(thing, type) and issubclass(thing, Exception | gx.Fit):
            yield name
            continue
        parameters = inspect.signature(thing).parameters.values()
        yield f"{name}({', '.join(p.name for p in parameters if p.kind != p.KEYWORD_ONLY)})"
        yield from (f"{name}: {p.name}" for p in parameters if p.kind == p.KEYWORD_ONLY)
    for command, parser in cli._parser()._subparsers._group_actions[0].choices.items():
        # A line of help may name a flag in two ways: "--date-column COLUMN, --month-column COLUMN".
        lines = re.findall(r"^  (--\S+(?: \S+)*)", parser.format_help(), re.MULTILINE)
        flags = re.findall(r"--[a-z-]+", " ".join(lines))
        yield from (f"gstarx {command} {flag}".strip() for flag in ["", *flags])
    for name, section in vars(settings).items():
        if isinstance(section, type) and issubclass(section, pydantic.BaseModel):
            yield from (f"params.yaml, {name}: {key}" for key in section.model_fields)


def test_nothing_is_withdrawn_and_nothing_is_added_by_accident():
    promised = (ROOT / "tests" / "public_interface.txt").read_text("utf-8").splitlines()
    # A new model is one line of the registry. Only those listed are promised.
    found = {*offered(), *({f"MODELS: {name}" for name in gx.MODELS} & set(promised))}
    assert not set(promised) - found, "These were promised, and must stay."
    assert not found - set(promised), "Add these lines to tests/public_interface.txt."
