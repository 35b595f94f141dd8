"""Puts the texts of stored figures, tables and equations into the language of an export."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Literal

from matplotlib.figure import Figure

import gstarx as gx
from gstarx_tools.messages import DEFAULT_VARIABLE, require_choice
from gstarx_tools.publish.language import drawn
from gstarx_tools.publish.language.catalogue import capitalised, catalogue, filled, sections
from gstarx_tools.publish.language.decimal_commas import latex_with_commas, with_commas

_CODE = re.compile(r"[a-z]{2,}(_[a-z0-9]+)*")
# The only letters are those of 1e-07 and 2019Q3.
_WORDLESS = re.compile(r"([\W\d₀-₉⁰¹²³⁴-⁹]|(?<=\d)e(?=[-−+]?\d)|(?<=\d{4})Q(?=[1-4]))*")
_PLAIN_NUMBER = re.compile(r"\d+(\.\d+)?")
_APPENDED = re.compile(r": | \(.*\)$")
_NUMBER_SLOTS = ("n", "m")


class Translator:
    """`names` are the user's own words, which stay as they are wherever they stand.

    A text that the catalogue cannot translate whole stays English, and is added to `missing`.
    With a `project`, the translations that lie beside its notebooks count too.
    """

    def __init__(
        self, language: Literal["en", "id"], names: Iterable[str] = (), project: Path | None = None
    ) -> None:
        require_choice("language", language, ("en", "id"))
        self.language, self.decimal_comma = language, language == "id"
        self._catalogue = catalogue(language, project)
        self.missing: set[str] = set()
        self._names = {str(name) for name in names} - {DEFAULT_VARIABLE}
        # The compendium's own studies are known by their titles, and their words are not a user's.
        titles, words = (sections(language).get(f"studies.{p}", {}) for p in ("titles", "words"))
        if self._names & titles.keys():
            self._names -= {*titles, *words}
        self._known: dict[str, str | None] = {}

    def text(self, text: str) -> str:
        """A caption, a heading or a cell that holds text."""
        readable = self._readable(text, capital=True)
        if self.language == "en":
            return readable
        if (translated := self._translated(readable)) is None:
            self.missing.add(text)
            return readable
        return translated

    def number(self, text: str) -> str:
        """A formatted number. Use `text` for a cell that could be a name."""
        return with_commas(text) if self.decimal_comma else text

    def equation(self, latex: str) -> str:
        return latex_with_commas(latex) if self.decimal_comma else latex

    def figure(self, figure: Figure) -> None:
        """In place, and once only. Figures are drawn in English, so "en" leaves them alone."""
        if self.language != "en":
            drawn.reword(figure, self._together)

    def _together(self, texts: Sequence[str]) -> list[str]:
        """Among other numbers 1.5 is a number, even if a location has that name."""
        numbers = all(map(_WORDLESS.fullmatch, texts)) and not self._names >= {*texts} - {""}
        return list(map(self.number if numbers else self.text, texts))

    def _readable(self, text: str, *, capital: bool = False) -> str:
        """English for a code such as std_error. Other texts come back as they are."""
        if text in self._names:
            return text
        codes, cased = catalogue("en"), capitalised if capital else str
        if text in codes.phrases:
            return cased(codes.phrases[text])
        for wording, slots in codes.readings(text):
            inner = slots.pop("a", "")
            # A caption that ends in a name such as my_se is no code.
            numbers = all(map(_PLAIN_NUMBER.fullmatch, slots.values()))
            if numbers and (inner in self._names or " " not in inner):
                inner = self._readable(inner, capital=capital and wording.startswith("{"))
                return filled(cased(wording), slots | {"a": inner})
        return cased(text.replace("_", " ")) if _CODE.fullmatch(text) else text

    def _translated(self, text: str) -> str | None:
        if text not in self._known:
            self._known[text] = self._look_up(text)
        return self._known[text]

    def _look_up(self, text: str) -> str | None:
        if text in self._names:
            return text
        if text in self._catalogue.phrases:
            return self._catalogue.phrases[text]
        if text in gx.MODELS:
            return text
        for wording, slots in self._likeliest_first(text):
            done = {}
            for slot, value in slots.items():
                if (translated := self._slot(slot, value)) is None:
                    break
                done[slot] = translated
            else:
                return filled(wording, done)
        return self.number(text) if _WORDLESS.fullmatch(text) else None

    def _likeliest_first(self, text: str) -> list[tuple[str, dict[str, str]]]:
        """Names stay whole, or "Bali and Lombok" would be read as two other locations.

        And what a caption has appended stays at its end, and so out of a slot that may move.
        """
        names = [name for name in self._names if " " in name and name in text]

        def faults(slots: dict[str, str]) -> tuple[int, bool]:
            cut = sum(all(name not in value for value in slots.values()) for name in names)
            *_, last = slots.values()
            return cut, text.endswith(last) and bool(_APPENDED.search(last))

        return sorted(self._catalogue.readings(text), key=lambda reading: faults(reading[1]))

    def _slot(self, slot: str, value: str) -> str | None:
        if slot in _NUMBER_SLOTS:
            return self.number(value) if _WORDLESS.fullmatch(value) else None
        if slot == "ref":
            return None if re.search(r"[a-z]{2}|\s", value) else value
        return self._translated(self._readable(value))
