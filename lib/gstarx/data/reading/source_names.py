"""What the titles, or the names of sheets, files or folders, say that sets each table apart."""

import re
from itertools import takewhile

from gstarx.data.reading import vocabulary
from gstarx.data.reading.cells import folded
from gstarx.data.reading.spellings import is_surely_period
from gstarx.data.reading.vocabulary import Words

# "DataSolo" is two words.
_WORD = re.compile(r"[^\W_](?:(?!(?<=[a-z])[A-Z])[^\W_]|['’](?=\w))*")
# Years, dates, times of day, numbering, and what a browser or a file manager adds to a copy.
_STAMP = re.compile(
    r"(?<!\d)(\d\d?[-./]){0,2}(19|20)\d\d((\d\d){1,5}|([-./_]\d\d?(?!\d)){0,5})(?!\d)"
    r"|\d\d?:\d\d(:\d\d)?|\(\d+\)|(?<![^\W_])(v|ver|versi|version|rev|revisi)[ ._]?\d+"
    r"|^\d\d?[.)] ?(?=[^\W\d])|(?<![^\W_])(tahun|thn|year|s[./]?d|copy of|salinan dari)(?![^\W_])",
    re.IGNORECASE,
)
_VERSION = Words(
    r"(copy|salinan|kopie|rev|revisi|revised|revision|final|fix|fixed|edit|edited|updated?|backup"
    r"|bak|draft|koreksi|corrected|perbaikan|clean|cleaned|raw|mentah|asli|original|terbaru|latest"
    r"|sementara|tetap|provisional|preliminary)\d*"
)
# Alone these name nothing, but "Kota Baru" and "New York" are places.
_VAGUE = Words(
    r"(new|old|baru|lama|data|dataset|file|sheet|lembar|tab|table|tabel|book|part|bagian|page|hal"
    r"|download|unduh|unduhan|export|versi|version|train|training|test|testing|latih|uji|awal"
    r"|akhir|first|second|before|after|sebelum|sesudah|all|semua|gabungan|rekap|summary)\d*"
)
_OF_ALL = Words("all|semua|gabungan|rekap|summary")
_PART = Words("part|bagian|semester|train|training|test|testing|latih|uji")
WORKED_OUT = Words(
    r"forecasts?|(pe)?ramalan|prediksi|predictions?|proyeksi|fitted|residuals?|log|ln|diff\w*"
    r"|normali[sz]\w+|transform\w+|pivot|chart|grafik"
)
_DIRECTION = "barat|timur|utara|selatan|tengah|pusat|tenggara|west|east|north|south|central"
_HALF_A_NAME = Words(rf"{_DIRECTION}|\d+|[a-z]|[ivx]+")
_MEASURE = Words(
    r"rain\w*|precip\w*|prcp|hujan|curah|ch|rr|suhu|temp|temperatur\w*|t(avg|max|min|mean|x|n|2m)"
    r"|humidity|kelemba\w+|rh|wind|angin|pressure|tekanan|sunshine|penyinaran|debit|pm ?(10|2 ?5)"
    r"|(in|out|net) ?flow|masuk|keluar|datang|berangkat|kedatangan|keberangkatan|arrivals?"
    r"|departures?|bongkar|muat|e[kx]s?port?s?|import?s?|domesti[kc]|interna[st]ional|harga|prices?"
    r"|sales|penjualan|revenue|pendapatan|profit|laba|cost|biaya|volume|qty|quantity|stock|stok"
    r"|produ[kc]\w+|panen|luas|inflasi|inflation|ihk|cpi|inde(x|ks)|kurs|rate|penumpang|passengers?"
    r"|barang|cargo|wisman|wisatawan|visitors?|tourists?|pengunjung|kasus|cases|deaths|jumlah"
    r"|beras|rice|padi|jagung|gula|cabai|bawang|telur|daging|minyak|mm|kg|ton|rp|usd|persen|percent"
)
_PLACE = Words(
    r"jawa|java|sumat\w+|kalimantan|sulawesi|papua|maluku|nusa|bali|aceh|riau|jambi|bengkulu|banten"
    r"|lampung|ja(bar|teng|tim)|jakarta|surabaya|bandung|medan|semarang|makassar|palembang|batam"
    r"|yogya\w*|denpasar|malang|solo|surakarta|kediri|jember|bogor|padang|manado|pos|desa|sta"
)


def distinctive(texts: list[str], *, uncounted: bool) -> list[str] | None:
    """Each text less its dates and what all share. None if one is then left without a name.

    `uncounted` also drops what may only count the parts of a series: "Solo 18", "Solo Jan-Jun".
    """
    plain = [_STAMP.sub(" ", text) for text in texts]
    if uncounted:
        plain = [_WORD.sub(_uncounted, re.sub(r"\d", " ", text)) for text in plain]
    found = [[word for word in _WORD.finditer(text) if word[0] not in _VERSION] for text in plain]
    words = [[folded(word[0]) for word in own] for own in found]
    before = _count_shared(words)
    after = _count_shared([own[before:][::-1] for own in words])
    cores = [own[before : len(own) - after] for own in words]
    if not all(cores):
        # "Bandung" beside "Bandung Barat".
        directed = all(re.fullmatch(_DIRECTION, core[0]) for core in cores if core)
        if not (before and any(cores) and directed):
            return None
        before -= 1
    # "Jawa Barat", "Stasiun 2" and "Kota Bogor" need a word that they share.
    elif all(" ".join(core) in _HALF_A_NAME or core[-1] in vocabulary.LOCATION for core in cores):
        counted = all(core[0].isdecimal() for core in cores)
        if before and (not counted or _is_place(words[0][before - 1])):
            before -= 1
        elif after and not counted:
            after -= 1
    spans = [own[before : len(own) - after] for own in found]
    names = [
        " ".join(text[span[0].start() : span[-1].end()].replace("_", " ").split())
        for text, span in zip(plain, spans, strict=True)
    ]
    names = [name + ")" * (name.count("(") - name.count(")")) for name in names]
    known = set(map(folded, names))
    # Beside several places, "Rekap" may be their sum, which its arithmetic will show.
    own = [name for name in known if name not in _OF_ALL]
    doubted = own if len(own) == len(known) - 1 > 1 else known
    return None if any(_names_nothing(name, known) for name in doubted) else names


def _uncounted(word: re.Match[str]) -> str:
    return "" if is_surely_period(word[0]) or word[0] in _PART else word[0]


def _count_shared(words: list[list[str]]) -> int:
    """How many words all begin with."""
    return len([*takewhile(lambda nth: len(set(nth)) == 1, zip(*words, strict=False))])


def _names_nothing(name: str, known: set[str]) -> bool:
    def is_vague(word: str) -> bool:
        # Codes of regions and stations have four or five digits.
        counts = word.isdecimal() and len(word) not in (4, 5)
        return counts or word in _VAGUE or is_surely_period(word)

    words = _WORD.findall(name)
    # "Solo baru" beside "Solo".
    reissued = words[-1] in _VAGUE and " ".join(words[:-1]) in known
    return reissued or all(map(is_vague, words)) or WORKED_OUT.occur_in(name)


def _is_place(name: str) -> bool:
    return vocabulary.LOCATION.occur_in(name) or _PLACE.occur_in(name)


def place_likeness(names: list[str]) -> float:
    """From 1 if all sound like places, to -1 if all sound like things that are measured."""
    return sum(_is_place(name) - _MEASURE.occur_in(name) for name in names) / len(names)
