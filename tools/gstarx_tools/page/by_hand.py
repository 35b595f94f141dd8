"""A chapter that is run by hand obeys the values that its reader has edited.

The notebook's metadata remember each value as it was `written`, so that an edit can be told.
"""

import html
import json
from pathlib import Path
from typing import Any

from gstarx_tools.page.outputs import show_html
from gstarx_tools.study.assignments import as_code
from gstarx_tools.study.parameters import PARAMETERS, specifications_for
from gstarx_tools.study.study import Study


def follow_study(notebook: Path, names: dict[str, Any], study: Study) -> None:
    """Give the unedited `names` the values of params.yaml, and say what differs from the cells.

    A source notebook keeps its own values until `study_name` is changed, for they suit any panel.
    """
    about = json.loads(notebook.read_bytes())["metadata"].get("gstarx", {})
    written = about.get("written", {})
    unedited = {name for name in written if repr(names.get(name)) == written[name]}
    follows = about.get("executed") or "study_name" not in unedited
    taken: dict[str, Any] = {}
    passed_over: dict[str, Any] = {}
    for name, of_study in (PARAMETERS | specifications_for(written)).items():
        if name in written and repr(value := of_study(study)) != repr(names.get(name)):
            (taken if follows and name in unedited else passed_over)[name] = value
    names.update(taken)
    _show("In place of the values above, this run takes these from params.yaml:", taken)
    _show("This run uses the values above. For the report, params.yaml gives:", passed_over)


def _show(text: str, values: dict[str, Any]) -> None:
    if code := as_code(values):
        show_html(f"<p>{text}</p><pre>{html.escape(code)}</pre>", f"{text}\n{code}")
