"""Objects whose `repr` is the code that builds them."""

import dataclasses
import inspect
import math
from collections.abc import Iterable, Mapping
from typing import Any

_WIDTH, _INDENT = 88, "    "
# What opens a call or a container, its items with the text before each, and what closes it.
_Brackets = tuple[str, list[tuple[str, Any]], str]


class Specification:
    """The base of models, regressors, weights and their parts.

    Each argument of the constructor is read from the attribute of its name. A class that keeps
    one in another form writes `_arguments`.
    """

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        # `dataclass` and IPython respect only a method that stands in the class itself.
        if cls.__repr__ is Specification.__repr__:
            for method in ("__repr__", "_repr_pretty_"):
                setattr(cls, method, getattr(cls, method))

    def _constructor(self) -> Any:
        return type(self)

    def _arguments(self) -> dict[str, Any]:
        """By name. One that the object has not kept is shown as `...`."""
        names = inspect.signature(self._constructor()).parameters
        return {name: getattr(self, name, ...) for name in names}

    def __repr__(self) -> str:
        return as_code(self)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        first, *rest = _wrapped(self).split("\n")
        printer.text(first)
        for line in rest:
            printer.break_()
            printer.text(line)


def as_code(value: Any) -> str:
    """One line of Python that gives `value`, where `gx` is gstarx."""
    if isinstance(parts := _parts(value), str):
        return parts
    opening, items, closing = parts
    return opening + ", ".join(label + as_code(item) for label, item in items) + closing


def _wrapped(value: Any, indent: str = "", label: str = "") -> str:
    line, parts = indent + label + as_code(value), _parts(value)
    if len(line) < _WIDTH or isinstance(parts, str):
        return line
    opening, items, closing = parts
    # Plain values, such as dates, fill their lines. Anything else gets a line of its own.
    plain = not isinstance(value, Specification) and all(
        isinstance(_parts(item), str) for _, item in items
    )
    lines: list[str] = []
    for name, item in items:
        text = _wrapped(item, indent + _INDENT, name) + ","
        if plain and lines and len(joined := f"{lines[-1]} {text.lstrip()}") <= _WIDTH:
            lines[-1] = joined
        else:
            lines.append(text)
    return "\n".join([indent + label + opening, *lines, indent + closing.lstrip(",")])


def _parts(value: Any) -> str | _Brackets:
    if isinstance(value, Specification):
        return _call(value) if type(value).__repr__ is Specification.__repr__ else repr(value)
    if hasattr(value, "to_dict"):  # A setting for each series, as a pandas Series.
        value = value.to_dict()
    elif hasattr(value, "tolist"):  # NumPy's numbers, text and arrays.
        value = value.tolist()
    if isinstance(value, str):
        return repr(value) if '"' in value else f'"{repr(value)[1:-1]}"'
    if isinstance(value, float) and not math.isfinite(value):
        return f'float("{value}")'
    if isinstance(value, Mapping):
        return "{", [(f"{as_code(key)}: ", item) for key, item in value.items()], "}"
    if isinstance(value, list):
        return "[", _unlabelled(value), "]"
    if isinstance(value, tuple):
        return "(", _unlabelled(value), ",)" if len(value) == 1 else ")"
    return "..." if value is ... else repr(value)


def _unlabelled(values: Iterable[Any]) -> list[tuple[str, Any]]:
    return [("", value) for value in values]


def _call(specification: Specification) -> _Brackets:
    build, arguments = specification._constructor(), specification._arguments()
    parameters = inspect.signature(build).parameters
    defaults = {name: parameter.default for name, parameter in parameters.items()}
    for field in dataclasses.fields(build) if dataclasses.is_dataclass(build) else ():
        if field.default_factory is not dataclasses.MISSING:
            defaults[field.name] = field.default_factory()
    items, in_position = [], True
    for name, parameter in parameters.items():
        value = arguments[name]
        if parameter.kind is parameter.VAR_POSITIONAL and value is not ...:
            items += _unlabelled(value)
        elif defaults[name] is not parameter.empty and as_code(value) == as_code(defaults[name]):
            in_position = False
        else:
            in_position &= parameter.kind is not parameter.KEYWORD_ONLY
            items.append(("" if in_position else f"{name}=", value))
    name = build.__qualname__.rpartition("<locals>.")[2]
    public = build.__module__.startswith("gstarx.") and not name.startswith("_")
    return f"gx.{name}(" if public else f"{name}(", items, ")"
