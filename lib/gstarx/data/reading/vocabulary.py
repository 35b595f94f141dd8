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
DAY = Words("tanggal|tgl|date|day|dy|dd|hari|day of month|hari ke")
SHORT_MONTH = Words("mo|mm|mon")
HOUR = Words("hours?|hr|jam|pukul")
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
LABELS = (LOCATION, VARIABLE, SUBJECT, NAME)
CODE = Words(
    r"(no|nomor|nomer)( urut)?|index no|system index|unnamed 0|(uu|gu)?id( \w+)?"
    r"|(\w+ )?kode( \w+)*|kd ?(pro[vp]|kab|kec|des)\w*|(\w+ )*code|(\w+ )+id|(no )?wmo"
    "|latitude|longitude"
)
COUNTER = Words(
    r"t|t ?2|trend?|index|indeks|idx|obs|observation|observasi|urut(an)?( \w+)?|row|baris"
    r"|seq(uence)?|counter|nr|num(ber)?|(\w+ )?ke|time (index|step)"
)
AXES = (Words("lat|latitude|lintang"), Words("lon|long|lng|longitude|bujur"))
SOUTH = Words("ls|selatan|south")
POSITION = Words(
    "elev|elevation|elevasi|alt|altitude|ketinggian|mdpl|koordinat|coordinates?|easting|northing"
)
EVENT = Words(
    r"dumm(y|ies)\w*|d ?\d\d?|lebaran|idul ?(fitri|adha)|eid|ramadh?an|puasa|natal|christmas"
    "|imlek|nyepi|easter|holidays?|libur(an)?|hari raya|covid ?(19)?|pandemi[c]?|promo(si|tion)?"
    "|event|outlier|intervensi|intervention"
)
UNIT = Words("units?|satuan")
_MEASURE = re.compile(
    r"(dalam |in |per )?((ribu(an)?|juta(an)?|mil[iy]ar|triliun|thousands?|[mb]illions?|000) ?)?"
    r"(ton(ne)?s?|kg|gram|k[uw]intal|kw|lit(er|re)s?|barr?els?|mm|cm|km|m[23]|meter|ha|hektare?"
    r"|[kmg]wh|knots?|m/s|hpa|mb|°c|celsius|jam|hours?|hari|days?|%|persen|percent|indeks|index"
    r"|rp\.?|rupiah|idr|usd|us\$|orang|jiwa|persons?|ekor|buah|butir|pcs|units?|satuan)"
    r"( (ribu|juta|mil[iy]ar|triliun)|/\w+)?"
)
REMARK = Words(
    "notes?|catatan|keterangan|ket|remarks?|comments?|source|sumber|status|unit|satuan"
    r"|\w+ attributes"
)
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


def is_measure(cell: Cell) -> bool:
    """A unit of measurement, as "ton" or "Rp/kg"."""
    return bool(_MEASURE.fullmatch(folded(cell)))


def names_time(cell: Cell) -> bool:
    return cell in MONTH or cell in DATE


def names_a_summary(cell: Cell) -> bool:
    return ANNUAL.begin(cell) or TOTAL.begin(cell) or cell in STATISTIC


def names_a_role(cell: Cell) -> bool:
    """Whether a heading only says what kind of thing stands below it."""
    return names_time(cell) or any(
        cell in words for words in (YEAR, CALENDAR, LOCATION, VARIABLE, VALUE)
    )
