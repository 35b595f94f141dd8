"""Phrases and templates from TOML files, and the ways in which a text fits a template."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path

from gstarx_tools.publish.language.other_units import for_other_units

_FOLDER = Path(__file__).parent
_SLOT = re.compile(r"\{([a-z]+)\}")


class Catalogue:
    def __init__(self, entries: Mapping[str, str]) -> None:
        self.phrases = {key: value for key, value in entries.items() if not _SLOT.search(key)}
        templates = [(_SLOT.split(key), entries[key]) for key in entries if _SLOT.search(key)]
        # The more words a template spells out, the sooner it is tried.
        self._templates = sorted(templates, key=lambda entry: -len("".join(entry[0][::2])))

    def readings(self, text: str) -> Iterator[tuple[str, dict[str, str]]]:
        """Each wording whose template fits `text`, with what stands in its slots."""
        for parts, wording in self._templates:
            if text.startswith(parts[0]) and text.endswith(parts[-1]):
                for slots in _splits(text[len(parts[0]) :], parts[1:]):
                    yield wording, slots


def _splits(text: str, parts: list[str]) -> Iterator[dict[str, str]]:
    """Every split, not the first only: a name may itself hold " at " or a comma."""
    slot, words, *rest = parts
    if not rest:
        if text.endswith(words) and len(text) > len(words):
            yield {slot: text.removesuffix(words)}
        return
    end = 0
    while (end := text.find(words, end + 1)) > 0:
        for others in _splits(text[end + len(words) :], rest):
            yield {slot: text[:end], **others}


def filled(wording: str, slots: Mapping[str, str]) -> str:
    return _SLOT.sub(lambda slot: slots[slot[1]], wording)


def capitalised(text: str) -> str:
    """Leaves words such as sMAPE as they are."""
    return re.sub(r"^[a-z](?=[a-z])", lambda letter: letter[0].upper(), text)


@cache
def sections(language: str, project: Path | None = None) -> dict[str, dict[str, str]]:
    """The sections of the language's files. A list stands for texts that need no change.

    A project may keep further ones in notebooks/<folder>/<folder>.<language>.toml.
    """
    paths = sorted((_FOLDER / language).glob("*.toml"))
    if project is not None:
        paths += sorted(project.glob(f"notebooks/*/*.{language}.toml"))
    return {
        f"{path.stem}.{name}": {text: text for text in part} if isinstance(part, list) else part
        for path in paths
        for name, part in tomllib.loads(path.read_text(encoding="utf-8")).items()
    }


@cache
def catalogue(language: str, project: Path | None = None) -> Catalogue:
    """A translation written in lower case serves with a capital as well. A code does not."""
    parts = sections(language, project).values()
    entries = {key: value for part in parts for key, value in part.items()}
    cased = dict if language == "en" else _with_capitals
    return Catalogue(cased(for_other_units(entries)) | cased(entries))


def _with_capitals(entries: dict[str, str]) -> dict[str, str]:
    return {capitalised(key): capitalised(value) for key, value in entries.items()} | entries
