"""`gstarx migrate`."""

import argparse
from pathlib import Path
from typing import Any

from gstarx_tools.cli.inputs import silent_workers
from gstarx_tools.console import note

_DESCRIPTION = """\
Rebuild a folder that `gstarx report` wrote, from its own data and params.yaml,
so that its notebooks run with this release. Those two stay as they are, and so
does what you added. A file that you changed is kept with _yours1 in its name."""
_EXAMPLES = """examples:
  gstarx migrate my_report
  gstarx migrate ."""


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "migrate",
        help="rebuild the report of an earlier release",
        description=_DESCRIPTION,
        epilog=_EXAMPLES,
    )
    parser.add_argument("folder", type=Path, metavar="DIR", help="the report's folder")
    parser.set_defaults(run=run)


@silent_workers()
def run(options: argparse.Namespace) -> int:
    from gstarx_tools.run.migration import migrate

    migrate(options.folder, note)
    note(f"Open {options.folder / 'index.html'}. In Jupyter, close and reopen the notebooks.")
    return 0
