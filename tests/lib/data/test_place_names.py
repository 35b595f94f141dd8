"""Names of places, as offices and maps spell them."""

import pytest

import gstarx as gx
from gstarx.data.place_names import match_names


def matched(locations, names):
    return [names[n] for n in match_names(locations, names, "The map").values()]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("JAWA  TIMUR", "Jawa Timur"),
        ("Provinsi Jawa Timur", "JawaTimur"),
        ("35 PROV. JAWA TIMUR", "Jatim"),
        ("DKI Jakarta", "Jakarta Raya"),
        ("Prov. D.K.I. Jakarta", "Daerah Khusus Ibukota Jakarta"),
        ("D I YOGYAKARTA", "Daerah Istimewa Yogyakarta"),
        ("34. D.I. Yogyakarta", "Yogyakarta"),
        ("Kep. Bangka Belitung", "Bangka-Belitung"),
        ("KEP. RIAU", "Kepulauan Riau"),
        ("Kota Adm. Jakarta Pusat", "JAKARTA PUSAT"),
        ("Kab.Malang", "KABUPATEN MALANG"),
        ("[3507] Malang", "Malang Regency"),
        ("35.73 Malang", "KotaMalang"),
        ("Malang (Kota)", "Kodya Malang"),
        ("Kota Baru", "Kab. Kotabaru"),
        ("Kota Waringin Barat", "Kabupaten Kotawaringin Barat"),
        ("Kota Kotamobagu", "Kotamobagu"),
        ("Kab. Lima Puluh Kota", "LIMAPULUH KOTA"),
        ("Sao Paulo", "São Paulo"),
        (3578, "3578"),
    ],
)
def test_one_place_under_two_spellings(one, other):
    assert matched([one], ["Riau", other, "Elsewhere"]) == [other]
    assert matched([other], ["Riau", one, "Elsewhere"]) == [one]


@pytest.mark.parametrize(
    "names",
    [
        ["KABUPATEN BANDUNG", "KOTA BANDUNG"],
        ["Bandung", "Kota Bandung"],
        ["Kab. Bandung", "Bandung"],
        ["3204 Bandung", "3273 Bandung"],
    ],
)
@pytest.mark.parametrize(
    "locations", [["Kab. Bandung", "Kota Bandung"], ["BANDUNG", "Kota Bandung"]]
)
def test_a_regency_and_its_city_keep_apart(locations, names):
    if names[1] == "Bandung" and locations[0] == "BANDUNG":
        names = ["Kab. Bandung", "Bandung City"]
    assert matched(locations, names) == matched(locations, names[::-1]) == names


@pytest.mark.parametrize(
    ("locations", "names", "message"),
    [
        (["Kota Malang"], ["Kab. Malang"], 'not taken for "Kab. Malang"'),
        (["3573 Malang"], ["Kab. Malang"], 'not taken for "Kab. Malang"'),
        (["Kota Malang"], ["Malang", "Kota Batu"], 'not taken for "Malang"'),
        (["Malang", "Kota Batu"], ["Kota Malang", "Kota Batu"], 'not taken for "Kota Malang"'),
        (["Kota Gorontalo"], ["Provinsi Gorontalo"], "different places"),
        (["Malang"], ["Kab. Malang", "Kota Malang"], 'several.*"Kab. Malang", "Kota Malang"'),
        (["Kab. Malang", "Kota Malang"], ["Malang"], 'only "Malang" for "Kab. Malang" and'),
        (["Kab. Sidoarjoo"], ["Gresik", "SIDOARJO"], 'Nearest to "Kab. Sidoarjoo": "SIDOARJO"'),
        (["Kepulauan Riau"], ["Riau"], "lacks"),
        (["RW 1 11"], ["RW 11 1"], "lacks"),
    ],
)
def test_what_is_not_certain_is_refused(locations, names, message):
    with pytest.raises(gx.InputError, match=message):
        matched(locations, names)


def test_a_city_without_a_regency_needs_no_title():
    assert matched(["Kota Cimahi"], ["Bandung", "Kota Bandung", "Cimahi"]) == ["Cimahi"]


def test_a_list_of_cities_is_warned_of_a_regency():
    with pytest.warns(gx.GstarxWarning, match='also has a city called "Bandung"'):
        matched(["Surabaya", "Bandung"], ["Bandung", "Kota Bandung", "Kota Surabaya"])
