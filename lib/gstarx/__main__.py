"""`python -m gstarx`, for where the `gstarx` command is not on the path."""

import sys
from importlib.metadata import distribution

if __name__ == "__main__":
    # By its entry point, since the command belongs to the tools, which the library never imports.
    (command,) = distribution("gstarx").entry_points.select(group="console_scripts", name="gstarx")
    sys.exit(command.load()())
