"""The manual's examples run, and it names every key and every public name."""

import re

import pydantic
import pytest

import gstarx as gx
from gstarx.study import settings
from samples import ROOT

REFERENCE = ("docs/library.md", "docs/forecasting.md", "docs/counts.md", "docs/files.md")


def read(*names):
    return "\n".join((ROOT / name).read_text("utf-8") for name in names)


def test_the_python_examples_run(monkeypatch):
    monkeypatch.chdir(ROOT)
    examples = re.findall(r"```python\n(.*?)```", read("README.md", *REFERENCE), re.DOTALL)
    namespace = {}
    exec("\n".join(examples), namespace)
    assert isinstance(namespace["fit"], gx.Fit)


def test_every_key_of_params_is_documented():
    sections = [
        c
        for c in vars(settings).values()
        if isinstance(c, type) and issubclass(c, pydantic.BaseModel)
    ]
    words = set(re.findall(r"\w+", read("docs/studies.md")))
    assert not {key for section in sections for key in section.model_fields} - words


@pytest.mark.parametrize("name", gx.__all__)
def test_every_public_name_is_documented(name):
    assert getattr(gx, name).__doc__
    assert re.search(rf"`{name}\b", read(*REFERENCE))
