"""What the commands and the stages tell the user on standard error."""

import io
import os
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import gstarx as gx

# What moves a terminal's cursor, breaks a line or reverses the text.
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def note(text: str) -> None:
    """One line on standard error."""
    with suppress(OSError):  # Results matter more than notes that nobody reads.
        print(printable(text), file=sys.stderr, flush=True)


def printable(text: str) -> str:
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text)


def escape_what_cannot_be_shown() -> None:
    """On standard output too, as Python does on standard error. A Windows pipe has no λ."""
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding.lower() != "utf-8":
        sys.stdout.reconfigure(errors="backslashreplace")


def as_typed(text: str) -> str:
    """An argument or a file's name, whose bytes the locale may have left undecoded."""
    if not re.search("[\udc80-\udcff]", text):
        return text
    data = os.fsencode(text)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


@contextmanager
def warnings_as_notes() -> Iterator[None]:
    """Each warning once, without the file and the line of code that raised it."""
    shown = set()

    def show(message: object, *_: Any, **__: Any) -> None:
        if (text := " ".join(str(message).split())) not in shown:
            shown.add(text)
            note(text)

    with warnings.catch_warnings():
        warnings.simplefilter("always", gx.GstarxWarning)
        warnings.showwarning = show
        yield
