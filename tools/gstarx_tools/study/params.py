"""Reading params.yaml, with errors that name the key."""

import codecs
import datetime as dt
import locale
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import pydantic
from ruamel.yaml import YAML, YAMLError

import gstarx as gx
from gstarx_tools.messages import warn
from gstarx_tools.study.settings import Params

# A study's name becomes a folder and part of a command.
_STUDY_NAME = re.compile(r"[a-z][a-z0-9_]*")
RESERVED = ("simulation", "auto", "replications", "tutorial")


def params_text(project: Path) -> str:
    """Notepad may add a byte order mark, and earlier releases wrote in the locale's encoding."""
    data = (project / "params.yaml").read_bytes()
    with suppress(UnicodeDecodeError):
        return data.decode("utf-8-sig")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        guesses = ["utf-16"]
    else:
        guesses = [locale.getencoding(), "cp1252"]
    for encoding in guesses:
        with suppress(UnicodeDecodeError):
            text = data.decode(encoding)
            name = codecs.lookup(encoding).name
            warn(f"params.yaml is not UTF-8 text, so it was read as {name}. Save it as UTF-8.")
            return text
    raise gx.InputError("params.yaml is not UTF-8 text. Save it as UTF-8.")


def read_params(project: Path) -> Params:
    text = params_text(project)
    try:
        given = YAML(typ="safe", pure=True).load(text)
    except (YAMLError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        where = f", line {mark.line + 1}" if mark else ""
        problem = getattr(error, "problem", error)
        raise gx.InputError(f"params.yaml{where}: {problem}. Correct the YAML there.") from None
    _refuse_bare_dates(given)
    try:
        params = Params.model_validate(given)
    except pydantic.ValidationError as error:
        raise gx.InputError(_explain(error, given)) from None
    for name in params.studies:
        if not _STUDY_NAME.fullmatch(name) or name in RESERVED:
            raise gx.InputError(
                f'params.yaml: a study cannot be called "{name}". Start with a letter, use only '
                f"a–z, 0–9 and _, and avoid {', '.join(RESERVED)}."
            )
    return params


def _refuse_bare_dates(node: Any) -> None:
    """DVC cannot read YAML's date type, and its own message does not say so."""
    if isinstance(node, dt.date):
        raise gx.InputError(f'params.yaml: put the date {node} in quotes, as "{node}".')
    if isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            _refuse_bare_dates(child)


def _explain(error: pydantic.ValidationError, given: Any) -> str:
    problems: dict[str, list[str]] = {}
    for problem in error.errors():
        node, path = given, []
        for step in problem["loc"]:
            # pydantic also lists which type of a union it tried; that is no key of the file.
            if isinstance(node, dict) and (step in node or problem["type"] == "missing"):
                node = node.get(step)
            elif isinstance(node, list) and isinstance(step, int) and step < len(node):
                node = node[step]
            else:
                continue
            path.append(str(step))
        message = problem["msg"].removeprefix("Value error, ").rstrip(".")
        if problem["type"] == "missing":
            message = "This is required. Add it"
        elif problem["type"] == "model_type":
            message = "This should hold keys with values, as in docs/studies.md"
        problems.setdefault(".".join(path) or "top level", []).append(message)
    return "\n".join(
        f"params.yaml, {path}: {'; or: '.join(messages)}" + ("" if messages[-1][-1] == "?" else ".")
        for path, messages in problems.items()
    )
