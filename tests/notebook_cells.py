"""Running a notebook's cells in this process, as Jupyter would."""

import json
import warnings
from contextlib import contextmanager

import matplotlib
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from traitlets.config import Config


def cells_of(path):
    """The tags and the code of each code cell."""
    cells = json.loads(path.read_text("utf-8"))["cells"]
    return [
        (set(cell["metadata"].get("tags", ())), "".join(cell["source"]))
        for cell in cells
        if cell["cell_type"] == "code"
    ]


class Kernel:
    def __init__(self, shell):
        self.shell, self.names, self.outputs = shell, shell.user_ns, []

    def run(self, *cells):
        for cell in cells:
            with capture_output() as captured:
                result = self.shell.run_cell(cell)
            self.outputs += captured.outputs
            result.raise_error()
        return self

    @property
    def html(self):
        return "".join(output.data.get("text/html", "") for output in self.outputs)


@contextmanager
def empty_notebook():
    shell = InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))
    shell.display_formatter.active_types = shell.display_formatter.format_types
    try:
        with warnings.catch_warnings(), matplotlib.rc_context():
            yield Kernel(shell)
    finally:
        InteractiveShell.clear_instance()
