"""What headings and labels mean, in English and Indonesian."""

import re

from gstarx.data.reading.cells import Cell, folded


class Words:
    """A set of phrases, matched whatever their letter case and punctuation."""

    def __init__(self, pattern: str) -> None:
        # Bilingual tables say it twice: "Bulan/Month".
        self._whole = re.compile(rf"({pattern})( ({pattern}))?")
        self._part = re.compile(rf"\b({pattern})\b")

    def __contains__(self, cell: Cell) -> bool:
        return bool(self._whole.fullmatch(_plain(cell)))

    def occur_in(self, cell: Cell) -> bool:
        return bool(self._part.search(_plain(cell)))

    def begin(self, cell: Cell) -> bool:
        return bool(self._part.match(_plain(cell)))


def _plain(cell: Cell) -> str:
    return " ".join(re.findall(r"[^\W_]+", folded(cell)[:200]))


_YEAR = "years?|yr|tahun|thn"
YEAR = Words(_YEAR)
MONTH = Words(rf"(({_YEAR}|nama) ?)?(months?|bulan|bln)( ?({_YEAR}|name|ke))?")
DATE = Words(r"dates?|tanggal|tgl|periode?|time|waktu|time period|datetime|timestamp|ds")
CALENDAR = Words(
    r"day|hari|week|minggu( ke)?|pekan|dasarian|dekad|quarter|triwulan|kuartal|semester"
)
LOCATION = Words(
    "locations?|lokasi|place|tempat|city|kota|kabupaten|kab|province|provinsi|propinsi|region"
    "|wilayah|daerah|district|kecamatan|country|negara|office|kantor|branch|cabang|airport|bandara"
    "|port|pelabuhan|gate|pintu masuk|station|stasiun|site|area|store|state|county|town"
    "|municipality|prefecture|kelurahan|kabkota|nama pos"
)
NAME = Words("names?|nama")
# What is counted, as opposed to where.
SUBJECT = Words(
    "komodit(as|i|y)|commodit(y|ies)|produk|products?|items?|barang|parameters?|series|division"
    "|sectors?|sektor|flow|arus|jenis|types?|tipe|kategori|category|kelompok|groups?"
)
LEVEL = Words("level|lvl|tingkat|depth|hierarchy|hierarki")
DESCRIPTION = Words("keterangan|ket|uraian|rincian|description|items?")
VARIABLE = Words("variables?|variabel|peubah|indicator|indikator|measure")
VALUE = Words("values?|nilai|jumlah|amount|obs value")
CODE = Words(
    r"(no|nomor|nomer)( urut)?|index no|unnamed 0|id( \w+)?|(\w+ )?kode( \w+)*|(\w+ )*code"
    r"|(\w+ )+id|latitude|longitude"
)
COUNTER = Words(
    r"t|t ?2|trend?|index|indeks|idx|obs|observation|observasi|urut(an)?|row|baris|seq(uence)?"
    r"|counter|nr|num(ber)?|(\w+ )?ke|time (index|step)"
)
AXES = (Words("lat|latitude|lintang"), Words("lon|long|lng|longitude|bujur"))
HEIGHT = Words("elev|elevation|elevasi|alt|altitude|ketinggian|mdpl")
EVENT = Words(
    r"dumm(y|ies)\w*|d ?\d\d?|lebaran|idul ?(fitri|adha)|eid|ramadh?an|puasa|natal|christmas"
    "|imlek|nyepi|easter|holidays?|libur(an)?|hari raya|covid ?(19)?|pandemi[c]?|promo(si|tion)?"
    "|event|outlier|intervensi|intervention"
)
UNIT = Words("units?|satuan")
REMARK = Words("notes?|catatan|keterangan|ket|remarks?|comments?|source|sumber|status|unit|satuan")
TOTAL = Words(
    "(grand |sub ?)?totals?|jumlah|jml|rata rata|average"
    "|(total|jumlah|rata rata) (keseluruhan|seluruhnya|semua|nasional|indonesia)"
)
ANNUAL = Words(
    rf"tahunan|setahun|annual|yearly|ytd|kumulatif|jan\w* (s d )?de[sc]\w*|{_YEAR}|total|jumlah"
    "|rata rata|rerata|average|mean|sum|ann$"
)
STATISTIC = Words(
    r"min(imum|imal)?|ma(x|ks)(imum|imal)?|median|avg|rata2|std?( ?dev)?|sd|standar\w* devia\w+"
    "|simpangan baku|varian(s|ce)|count|tertinggi|terendah|selisih|growth|pertumbuhan"
)
NATION = Words("indonesia|nasional|national")
# Beside one of these, Indonesia is one country among several and not the total.
COUNTRY = Words(
    "malaysia|singapore|singapura|thailand|philippines|filipina|viet ?nam|brunei|china|tiongkok"
    "|japan|jepang|korea|india|australia|united states|amerika serikat|usa"
    "|united kingdom|inggris|germany|jerman|france|netherlands|belanda|brazil|country|negara"
)


def names_time(cell: Cell) -> bool:
    return cell in MONTH or cell in DATE


def names_a_summary(cell: Cell) -> bool:
    return ANNUAL.begin(cell) or TOTAL.begin(cell) or cell in STATISTIC


def names_a_role(cell: Cell) -> bool:
    """Whether a heading only says what kind of thing stands below it."""
    return names_time(cell) or any(cell in words for words in (YEAR, LOCATION, VARIABLE, VALUE))
