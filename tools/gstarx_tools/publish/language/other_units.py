"""What the catalogue says of months, said of days, quarters and the other units too."""

import re
from collections.abc import Mapping

# Each of `gx.Calendar`'s other units, with its adjective.
UNITS = {
    "day": "daily",
    "working day": "working-day",
    "week": "weekly",
    "quarter": "quarterly",
    "half-year": "half-yearly",
    "year": "yearly",
    "period": "per-period",
}
# A whole word, also between the underscores of a code.
_WORD = re.compile(r"[A-Za-z]+")
_DOUBLED = re.compile(r"\b(\w+) \w+-(\1 \w+)", re.IGNORECASE)


def for_other_units(entries: Mapping[str, str]) -> dict[str, str]:
    """A further entry for each unit, from each one that has "month", "months" or "monthly".

    The entries themselves say what the language calls a unit and its adjective. Only the words of
    a template change, and so never a user's name in its slots.
    """
    monthly = {key: wording for key, wording in entries.items() if "month" in key.lower()}
    named, derived = entries.keys() & {"month", "monthly"}, {}
    for unit, adjective in UNITS.items():
        english = {"month": unit, "months": f"{unit}s", "monthly": adjective}
        own = english | {entries[old]: entries[english[old]] for old in named}
        for key, wording in monthly.items():
            # Indonesian doubles a noun for its plural, and of two words the first: hari-hari kerja.
            derived[_swapped(key, english)] = _DOUBLED.sub(r"\1-\2", _swapped(wording, own))
    return derived


def _swapped(text: str, words: Mapping[str, str]) -> str:
    def swap(word: re.Match[str]) -> str:
        if (new := words.get(word[0].lower())) is None:
            return word[0]
        return new.capitalize() if word[0].istitle() else new

    return _WORD.sub(swap, text)
