"""The `gstarx` command. Its modules import libraries only when they run, so help comes at once."""

import argparse
import os
import sys
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any, NoReturn

import gstarx as gx
from gstarx_tools.cli import check_command, forecast_command, migrate_command, report_command
from gstarx_tools.console import as_typed, escape_what_cannot_be_shown, note, warnings_as_notes

_DEBUG = "GSTARX_DEBUG"
_EXAMPLES = """examples:
  gstarx forecast sales.xlsx --horizon 12 --holiday eid_al_fitr
  gstarx forecast 2018.csv 2019.csv --horizon 6 --out forecast.xlsx
  gstarx forecast daily_rain.csv --frequency month --aggregate sum
  gstarx check sales.xlsx
  gstarx report sales.xlsx --holiday eid_al_fitr --out my_report

gstarx COMMAND --help explains a command."""


class _UsageError(gx.GstarxError):
    pass


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation would stop working as soon as a later flag began alike.
        options.setdefault("formatter_class", argparse.RawDescriptionHelpFormatter)
        super().__init__(allow_abbrev=False, **options)
        # The type of every argument that names none. Paths keep their bytes.
        self.register("type", None, as_typed)

    def error(self, message: str) -> NoReturn:
        stop = "" if message.endswith((".", "?")) else "."
        raise _UsageError(f"{message[0].upper()}{message[1:]}{stop} See {self.prog} --help.")


def main(arguments: list[str] | None = None) -> int:
    escape_what_cannot_be_shown()
    try:
        with warnings_as_notes():
            options = _parser().parse_args(arguments)
            return options.run(options)
    except SystemExit as stop:  # After --help and --version.
        return int(stop.code or 0)
    except (Exception, KeyboardInterrupt) as error:
        if os.environ.get(_DEBUG):
            raise
        try:
            sys.stdout.flush()
        except OSError:
            # Python would otherwise try again as it exits, and print its own complaint.
            with suppress(OSError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        message, status = _explain(error)
        for line in message.split("\n"):
            note(line)
        return status


def _explain(error: BaseException) -> tuple[str, int]:
    match error:
        case KeyboardInterrupt():
            return "Interrupted.", 130
        case gx.GstarxError():
            return f"Error: {error}", 2 if isinstance(error, _UsageError) else 1
        case BrokenPipeError():
            return "Error: The program reading the output closed it before the end.", 141
        case MemoryError():
            return "Error: Out of memory. Close other programs, or use fewer series.", 1
        case OSError():
            where = f"{error.filename}: " if error.filename else ""
            return f"Error: {where}{error.strerror or error}.", 1
    return (
        f"Error: gstarx failed unexpectedly ({type(error).__name__}: {error}). Please report "
        f"this, with the details that it prints when the environment variable {_DEBUG} is 1.",
        1,
    )


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="gstarx",
        description="Forecast series at several places, daily to yearly, with moving holidays.",
        epilog=_EXAMPLES,
    )
    parser.add_argument("--version", action="version", version=f"gstarx {version('gstarx')}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    check_command.add_parser(commands)
    forecast_command.add_parser(commands)
    report_command.add_parser(commands)
    migrate_command.add_parser(commands)
    fetch = commands.add_parser("fetch", help="download and check the bank file; print its path")
    fetch.set_defaults(run=_fetch)
    build = commands.add_parser("build", help="run `dvc repro` for every study that has its data")
    build.add_argument("--force", action="store_true", help="also redo what has not changed")
    build.set_defaults(run=_build)
    verify = commands.add_parser("verify", help="rebuild a copy, and compare every table")
    verify.add_argument("--keep", type=Path, metavar="DIR", help="build here, and keep the copy")
    verify.set_defaults(run=_verify)
    return parser


def _fetch(options: argparse.Namespace) -> int:
    print(gx.fetch_bank_file())
    return 0


def _build(options: argparse.Namespace) -> int:
    from gstarx_tools.run.rebuild import rebuild
    from gstarx_tools.study.project import find_project

    return rebuild(find_project(), force=options.force)


def _verify(options: argparse.Namespace) -> int:
    from gstarx_tools.run.verify import verify
    from gstarx_tools.study.project import find_project

    return verify(find_project(), options.keep, print)
