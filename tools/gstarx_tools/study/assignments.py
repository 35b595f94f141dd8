"""Writing a study's values into the assignments of a notebook's cell, as readable code."""

import ast
import json
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from gstarx_tools.study.study import Study

_WIDTH, _INDENT = 88, "    "


def values_for(
    source: str, known: Mapping[str, Callable[[Study], Any]], study: Study
) -> dict[str, Any]:
    """The study's value of each known name that the cell assigns."""
    return {name: known[name](study) for name in _assignments(source) if name in known}


def rewritten(source: str, values: Mapping[str, Any]) -> str:
    """The cell with other right-hand sides. Its comments stay."""
    lines, code = source.encode().split(b"\n"), _right_hand_sides(values)
    for name, node in reversed(_assignments(source).items()):
        if name in code:
            first, last = node.lineno - 1, (node.end_lineno or node.lineno) - 1
            before, after = lines[first][: node.col_offset], lines[last][node.end_col_offset :]
            lines[first : last + 1] = [before + code[name].encode() + after]
    return b"\n".join(lines).decode()


def as_code(values: Mapping[str, Any]) -> str:
    return "\n".join(f"{name} = {code}" for name, code in _right_hand_sides(values).items())


def _assignments(source: str) -> dict[str, ast.expr]:
    return {
        statement.targets[0].id: statement.value
        for statement in ast.parse(source).body
        if isinstance(statement, ast.Assign) and isinstance(statement.targets[0], ast.Name)
    }


def _right_hand_sides(values: Mapping[str, Any]) -> dict[str, str]:
    """A value that holds an earlier one, as GSTARX holds the regression, refers to it by name."""
    code: dict[str, str] = {}
    earlier: dict[str, str] = {}
    for name, value in values.items():
        # A table is no code. A cell before this one reads it.
        text = f"study_{name}" if isinstance(value, pd.DataFrame) else repr(value)
        node = ast.parse(text, mode="eval").body
        code[name] = _written(node, earlier, "", len(f"{name} = "))
        if any(isinstance(part, ast.Call) for part in ast.walk(node)):
            earlier[_identity(node)] = name
    return code


def _identity(node: ast.expr) -> str:
    # A model keeps a list of weights as a tuple.
    return ast.dump(ast.List(node.elts, ast.Load()) if isinstance(node, ast.Tuple) else node)


def _written(node: ast.expr, earlier: Mapping[str, str], indent: str, taken: float) -> str:
    """On one line if that fits after the `taken` columns, and else with an item on each line."""
    if name := earlier.get(_identity(node)):
        return name
    items: list[tuple[str, ast.expr]]
    match node:
        case ast.Constant(value=str(text)):
            return json.dumps(text, ensure_ascii=False)
        case ast.Subscript():
            return f"{ast.unparse(node.value)}[{_one_line(node.slice, earlier)}]"
        case ast.Call():
            start, end = f"{ast.unparse(node.func)}(", ")"
            items = [("", argument) for argument in node.args]
            items += [(f"{keyword.arg}=", keyword.value) for keyword in node.keywords]
        case ast.List() | ast.Tuple():
            start, end = "[]" if isinstance(node, ast.List) else "()"
            items = [("", item) for item in node.elts]
        case ast.Dict():
            start, end = "{}"
            keys = (f"{_one_line(key, earlier)}: " for key in node.keys if key)
            items = list(zip(keys, node.values, strict=True))
        case _:
            return ast.unparse(node)
    inside = ", ".join(label + _one_line(item, earlier) for label, item in items)
    if isinstance(node, ast.Tuple) and len(items) == 1:
        inside += ","
    if not items or taken + len(start + inside + end) < _WIDTH:
        return start + inside + end
    inner = indent + _INDENT
    rows = (
        f"{inner}{label}{_written(item, earlier, inner, len(inner + label))},\n"
        for label, item in items
    )
    return f"{start}\n{''.join(rows)}{indent}{end}"


def _one_line(node: ast.expr, earlier: Mapping[str, str]) -> str:
    return _written(node, earlier, "", -float("inf"))
