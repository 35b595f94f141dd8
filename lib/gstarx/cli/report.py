"""`gstarx report`."""

import argparse
from typing import Any


def add_parser(commands: Any) -> None:
    commands.add_parser("report")


def run(options: argparse.Namespace) -> int:
    raise NotImplementedError
