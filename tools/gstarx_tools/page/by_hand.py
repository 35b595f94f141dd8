"""A chapter that is run by hand obeys its cells, and says where params.yaml differs from them."""

import html
import json
from pathlib import Path
from typing import Any

from gstarx_tools.page.outputs import show_html
from gstarx_tools.study.assignments import as_code, values_for
from gstarx_tools.study.parameters import PARAMETERS, SPECIFICATIONS
from gstarx_tools.study.study import Study


def follow_study(notebook: Path, names: dict[str, Any], study: Study) -> None:
    """If the reader changed `study_name` and nothing else, `names` take that study's values."""
    source = "\n".join(
        "".join(cell["source"])
        for cell in json.loads(notebook.read_bytes())["cells"]
        if {"parameters", "specification"} & set(cell["metadata"].get("tags", ()))
    )
    defaults: dict[str, Any] = {}
    exec(source, defaults)
    wanted = values_for(source, PARAMETERS | SPECIFICATIONS, study)
    differing = {name: value for name, value in wanted.items() if _differ(names.get(name), value)}
    if not differing:
        return
    if [name for name in wanted if _differ(names.get(name), defaults[name])] == ["study_name"]:
        names.update(differing)
        text = "In place of the values above, this run takes the study's own from params.yaml:"
    else:
        text = "This run uses the values above. For the study's report, params.yaml gives:"
    code = as_code(differing)
    show_html(f"<p>{text}</p><pre>{html.escape(code)}</pre>", f"{text}\n{code}")


def _differ(first: Any, second: Any) -> bool:
    return repr(first) != repr(second)
