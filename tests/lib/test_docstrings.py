"""Every public name, and every verb of a public class, is documented with an example that runs."""

import doctest
import inspect
import re
import warnings
from functools import cached_property

import pytest

import gstarx as gx


def public_objects():
    """By name. A verb that a class inherits from another public class is documented there."""
    named = {name: getattr(gx, name) for name in gx.__all__ if name not in ("MODELS", "plot")}
    named |= {f"plot.{name}": getattr(gx.plot, name) for name in gx.plot.__all__}
    classes = [thing for thing in named.values() if isinstance(thing, type)]
    for kind in classes:
        inherited = {verb for base in kind.__mro__[1:] if base in classes for verb in dir(base)}
        for verb in set(dir(kind)) - inherited - set(dir(Exception)) - set(dir(tuple)):
            member = inspect.getattr_static(kind, verb)
            if verb.startswith("_"):
                continue
            if isinstance(member, property | cached_property):
                named[f"{kind.__name__}.{verb}"] = member
            elif inspect.isroutine(getattr(kind, verb)):
                named[f"{kind.__name__}.{verb}"] = getattr(kind, verb)
    return dict(sorted(named.items()))


PUBLIC = public_objects()
every_name = pytest.mark.parametrize("name", PUBLIC)


def sections(name):
    text = inspect.cleandoc(PUBLIC[name].__doc__ or "")
    summary, *rest = re.split(r"^(\w[\w ]*)\n-{3,}\n", text, flags=re.MULTILINE)
    return {"Summary": summary} | dict(zip(rest[::2], rest[1::2], strict=True))


def parameters(thing):
    """Nobody constructs a fit or an error."""
    if (isinstance(thing, type) and issubclass(thing, Exception | gx.Fit)) or not callable(thing):
        return set()
    return set(inspect.signature(thing).parameters) - {"self"}


@every_name
def test_the_docstring_is_whole(name):
    thing, found = PUBLIC[name], sections(name)
    assert found["Summary"].strip()
    headings = re.findall(r"^(\S.*?)(?: :.*)?$", found.get("Parameters", ""), re.MULTILINE)
    assert set(re.findall(r"\w+", " ".join(headings))) == parameters(thing)
    if inspect.isroutine(thing) and callable(thing):
        assert "Returns" in found or inspect.signature(thing).return_annotation is None
    assert ">>> " in found["Examples"]


@every_name
def test_the_example_runs(name, tmp_path, monkeypatch, request):
    example = sections(name).get("Examples", "")
    if "bank" in example:
        request.getfixturevalue("bank_file")
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(example, {"gx": gx}, name, None, 0)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gx.GstarxWarning)
        outcome = doctest.DocTestRunner(verbose=False, optionflags=flags).run(test)
    assert outcome.attempted and not outcome.failed
