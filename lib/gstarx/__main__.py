"""`python -m gstarx`, for where the `gstarx` command is not on the path."""

import sys

from gstarx.cli import main

if __name__ == "__main__":
    sys.exit(main())
