"""Matching the names of places between a panel and a map, however each of them spells them."""

import difflib
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from gstarx.data.reading.cells import as_text, folded, quoted
from gstarx.errors import InputError, listing, warn

REGENCY, CITY, PROVINCE = "regency", "city", "province"
_ADMINISTRATIVE = r"(?: adm(?:inistrasi|inistratif)?)?"
_SPECIAL = r"d ?k ?i|d ?k|d ?i|daerah istimewa|daerah khusus(?: ibu ?kota)?"
# Each pattern's group is the name without its title.
_TITLES = [
    (REGENCY, re.compile(rf"kab(?:upaten)?{_ADMINISTRATIVE} (.+)|(.+) (?:regency|kab|kabupaten)")),
    (CITY, re.compile(rf"(?:kota ?madya|kodya|kota){_ADMINISTRATIVE} (.+)|(.+) city")),
    (PROVINCE, re.compile(rf"pro[vp](?:insi)? (?:(?:{_SPECIAL}) )?(.+)|(.+) province")),
    (PROVINCE, re.compile(rf"(?:{_SPECIAL}) (.+)")),
]
_CODE = re.compile(r"[\[(]?(\d\d(?:\.?\d+)*)[\])]?[\s._:-]*(?=[^\W\d_]{2}|d\.)")
_TITLE_LAST = re.compile(r"(.+?) ?[,(] ?(kota|kab\.?|kabupaten)\)?")
_WORDS = {"kep": "kepulauan", "sumatra": "sumatera", "jogjakarta": "yogyakarta"}
_PROVINCES = {
    "jakartaraya": "jakarta",
    "dki": "jakarta",
    "diy": "yogyakarta",
    "nanggroeacehdarussalam": "aceh",
    "kepulauanbangkabelitung": "bangkabelitung",
    "babel": "bangkabelitung",
    "kepri": "kepulauanriau",
    "ntb": "nusatenggarabarat",
    "ntt": "nusatenggaratimur",
    "jabar": "jawabarat",
    "jateng": "jawatengah",
    "jatim": "jawatimur",
}
# Names that a regency and a city share. Lists often leave the title off any other city.
# This list is model-labelled, and not checked against BPS's.
_SHARED = re.compile(
    "bandung|banjar|bekasi|bima|blitar|bogor|cirebon|gorontalo|jayapura|kediri|kupang|madiun|"
    "magelang|malang|mojokerto|pasuruan|pekalongan|pontianak|probolinggo|semarang|serang|solok|"
    "sorong|sukabumi|tangerang|tasikmalaya|tegal"
)
_MOST_EXPLAINED = 4


class Name(NamedTuple):
    """`kind` is empty if the name does not say. `whole` keeps the title, as "Kota Baru" must."""

    kind: str
    core: str
    whole: str


def kind_of_code(code: str) -> str:
    """BPS numbers a province's regencies from 01, and its cities from 71."""
    found = re.fullmatch(r"[1-9]\d\.?(\d\d)", code)
    if not found or found[1] == "00":
        return ""
    return CITY if int(found[1]) > 70 else REGENCY


@lru_cache(maxsize=50_000)
def parsed(name: str) -> Name:
    text = folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not "\u0300" <= c <= "\u036f")
    if not any(map(str.isalpha, text)):
        return Name("", text, text)
    kind = ""
    if code := _CODE.match(text):
        kind, text = kind_of_code(code[1]), text[code.end() :]
    if last := _TITLE_LAST.fullmatch(text):
        text = f"{last[2]} {last[1]}"
    words = "".join(" " if unicodedata.category(c)[0] == "P" else c for c in text).split()
    whole = core = " ".join(_WORDS.get(word, word) for word in words)
    for title, pattern in _TITLES:
        if found := pattern.fullmatch(whole):
            kind, core = title, found[found.lastindex or 1]
            break
    # Between digits a space counts: "RW 1 11" is not "RW 11 1".
    core, whole = (re.sub(r"(?<!\d) | (?!\d)", "", part) for part in (core, whole))
    if core in _PROVINCES:
        return Name(kind or PROVINCE, _PROVINCES[core], whole)
    return Name(kind, core, whole)


def is_shared(name: Name) -> bool:
    return bool(_SHARED.fullmatch(name.core))


def in_context(names: Sequence[Any], others: Sequence[Any] = ()) -> list[Name]:
    """Where a list gives only its cities a title, a bare "Bandung" is the regency; and so on."""
    own = [parsed(as_text(name)) for name in names]
    titled = {(name.kind, name.core) for name in own}
    anywhere = titled | {parsed(as_text(name))[:2] for name in others}
    used = {name.kind for name in own}

    def kind_of(name: Name) -> str:
        shared = is_shared(name) or {(CITY, name.core), (REGENCY, name.core)} <= anywhere
        for kind, other in ((REGENCY, CITY), (CITY, REGENCY)):
            if (other, name.core) in titled and (kind, name.core) not in titled:
                return kind
            if shared and other in used and kind not in used:
                return kind
        return ""

    return [name if name.kind else name._replace(kind=kind_of(name)) for name in own]


class Matches(NamedTuple):
    """For each location its position among the names, or else the positions that it may mean."""

    found: dict[Any, int]
    doubtful: dict[Any, list[int]]


def find_names(locations: Sequence[Any], names: Sequence[Any]) -> Matches:
    """The same spelling first, then another case or spacing, then another title. One to one."""
    found: dict[Any, int] = {}
    for spelling in (lambda name: name, folded):
        taken, free = set(found.values()), defaultdict(list)
        for position, name in enumerate(names):
            if position not in taken:
                free[spelling(name)].append(position)
        found |= _one_to_one({p: free[spelling(p)] for p in locations if p not in found})
        if len(found) == len(locations):
            return Matches({place: found[place] for place in locations}, {})
    theirs, taken = in_context(names, locations), set(found.values())
    by_core, by_whole = defaultdict(list), defaultdict(list)
    for position, other in enumerate(theirs):
        if position not in taken:
            by_core[other.core].append(position)
            by_whole[other.whole].append(position)
    options: dict[Any, list[int]] = {}
    for place, own in zip(locations, in_context(locations, names), strict=True):
        if place not in found:
            alike = by_core[own.core]
            same = [n for n in alike if own.kind and theirs[n].kind == own.kind]
            possible = [n for n in alike if not (own.kind and theirs[n].kind)]
            options[place] = same or possible or _with_title(own, theirs, by_core, by_whole)
    found |= _one_to_one(options)
    return Matches(
        {place: found[place] for place in locations if place in found},
        {place: positions for place, positions in options.items() if place not in found},
    )


def _with_title(
    own: Name, theirs: list[Name], by_core: dict[str, list[int]], by_whole: dict[str, list[int]]
) -> list[int]:
    """The regency Kotabaru is also written "Kota Baru", where "Kota" is no title."""
    joined = by_core[own.whole] if own.whole != own.core else []
    return joined + [n for n in by_whole[own.core] if theirs[n].whole != theirs[n].core]


def _one_to_one(options: dict[Any, list[int]]) -> dict[Any, int]:
    single = {place: found[0] for place, found in options.items() if len(found) == 1}
    claims = Counter(single.values())
    return {place: position for place, position in single.items() if claims[position] == 1}


def match_names(
    locations: Sequence[Any],
    names: Sequence[Any],
    source: str,
    remedy: str = "Correct the name on either side, or drop the series.",
) -> dict[Any, int]:
    """Each location's position among the `names` of a `source`, such as a file."""
    found, doubtful = find_names(locations, names)
    require_unambiguous(doubtful, names, source)
    if doubtful:
        known = f"It has {listing(map(quoted, names))}. " if len(names) else ""
        raise InputError(
            f"{source} lacks {listing(map(quoted, doubtful))}. "
            f"{candidates(list(doubtful), names) or known}{remedy}"
        )
    _warn_of_untitled_cities(found, names, source)
    return found


def require_unambiguous(doubtful: dict[Any, list[int]], names: Sequence[Any], source: str) -> None:
    for place, positions in doubtful.items():
        if len(positions) > 1:
            raise InputError(
                f"{source} has several places that {quoted(place)} may mean: "
                f"{listing(quoted(names[n]) for n in positions)}. Write the name in full in the "
                "data, with its title, such as Kab. or Kota."
            )
        if positions:
            rivals = [quoted(other) for other in doubtful if doubtful[other] == positions]
            raise InputError(
                f"{source} has only {quoted(names[positions[0]])} for {' and '.join(rivals)}. "
                "Give each a place of its own, with its full name."
            )


def candidates(missing: Sequence[Any], names: Sequence[Any]) -> str:
    """Sentences that offer the nearest names, each with a space after it."""
    by_core = defaultdict(list)
    for name in names:
        by_core[parsed(as_text(name)).core].append(quoted(name))
    sentences = []
    for place in missing[:_MOST_EXPLAINED]:
        core = parsed(as_text(place)).core
        if core in by_core:
            sentences.append(
                f"{quoted(place)} is not taken for {' or '.join(by_core[core])}: a regency, a "
                "city and a province of one name are different places. "
            )
            continue
        close = difflib.get_close_matches(core, by_core, n=3, cutoff=0.5)
        close += [other for other in by_core if len(core) > 3 and core in other]
        if offered := [name for other in dict.fromkeys(close) for name in by_core[other]]:
            sentences.append(f"Nearest to {quoted(place)}: {', '.join(offered[:3])}. ")
    return "".join(sentences)


def _warn_of_untitled_cities(found: dict[Any, int], names: Sequence[Any], source: str) -> None:
    """Data on cities call Kota Bandung "Bandung", which on a map of regencies is another place."""
    own = {place: parsed(as_text(place)) for place in found}
    if any(name.kind in (CITY, REGENCY) for name in own.values()):
        return
    cities = {name.core for name in map(parsed, map(as_text, names)) if name.kind == CITY}
    if doubted := [
        quoted(place)
        for place, name in own.items()
        if not name.kind
        and name.core in cities
        and parsed(as_text(names[found[place]])).kind != CITY
    ]:
        warn(
            f"{source} also has a city called {listing(doubted)}, which was not taken. If the "
            'data mean the city, write "Kota" before its name; if the regency, "Kab.".'
        )
