"""`gstarx forecast`: from a user's files to a table or a chart of forecasts."""

import argparse
from typing import Any

from gstarx.cli.inputs import add_input_arguments


def add_parser(commands: Any) -> None:
    add_input_arguments(commands.add_parser("forecast"))


def run(options: argparse.Namespace) -> int:
    raise NotImplementedError
