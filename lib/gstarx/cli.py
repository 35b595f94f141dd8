"""The `gstarx` command."""

import argparse
import sys
from importlib.metadata import version

from gstarx.errors import GstarxError


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="gstarx")
    parser.add_argument("--version", action="version", version=f"gstarx {version('gstarx')}")
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("fetch", help="download and check the bank file, and print its path")
    build = commands.add_parser("build", help="run `dvc repro` for every study that has its data")
    build.add_argument("--force", action="store_true", help="also redo what has not changed")
    options = parser.parse_args(arguments)
    try:
        return _fetch() if options.command == "fetch" else _build(options.force)
    except GstarxError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1


def _fetch() -> int:
    from gstarx.data.download import fetch_bank_file

    print(fetch_bank_file())
    return 0


def _build(force: bool) -> int:
    from gstarx.pipeline.rebuild import rebuild
    from gstarx.study.params import find_project

    return rebuild(find_project(), force=force)
