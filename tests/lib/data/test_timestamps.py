"""Midnights of another time zone are told by every way in which a date enters."""

import pandas as pd
import pytest

import gstarx as gx

STARTS = pd.date_range("2019-11-01", periods=6, freq="MS")
ENDS = pd.date_range("2019-11-01", periods=6, freq="ME")


def stored(home="Asia/Jakarta", zone="UTC"):
    return STARTS.tz_localize(home).tz_convert(zone)


def frame(index):
    return pd.DataFrame({"Solo": [3.0, 1, 4, 1, 5, 9]}, index)


def long(index):
    return pd.DataFrame({"month": index, "location": "Solo", "value": [3.0, 1, 4, 1, 5, 9]})


SHIFTED = {
    "UTC": stored(),
    "naive": stored().tz_localize(None),
    "text": stored().strftime("%Y-%m-%dT%H:%M:%S.000Z"),
    "objects": pd.Index(stored().to_pydatetime(), dtype=object),
    "Jayapura": stored("Asia/Jayapura"),
    "India": stored("Asia/Kolkata"),
    "Nepal": stored("Asia/Kathmandu"),
    "summer time": stored("Europe/Berlin"),
    "Makassar in Jakarta": stored("Asia/Makassar", "Asia/Jakarta"),
    "UTC in New York": stored("UTC", "America/New_York"),
}
SOUND = {
    "starts": STARTS,
    "local starts": stored(zone="Asia/Jakarta"),
    "local starts as text": stored(zone="Asia/Jakarta").astype(str),
    "starts further west": stored("America/New_York"),
    "ends": ENDS,
    "ends in UTC": ENDS.tz_localize("UTC"),
    "last seconds": ENDS + pd.Timedelta("23:59:59"),
    "last hours": ENDS + pd.Timedelta(hours=23),
    "last minutes": ENDS + pd.Timedelta("23:59:00"),
    "local last seconds in UTC": (ENDS + pd.Timedelta("16:59:59")).tz_localize("UTC"),
    "local ends in UTC": ENDS.tz_localize("Asia/Jakarta").tz_convert("UTC"),
    "close of business": (ENDS + pd.Timedelta(hours=17)).tz_localize("Asia/Jakarta"),
    "evenings of the 28th": STARTS + pd.Timedelta(days=27, hours=17),
}
WAYS = {
    "as_panel": lambda index: gx.as_panel(frame(index)),
    "from_long": lambda index: gx.from_long(long(index)),
    "to_long": lambda index: gx.to_long(frame(index)),
    "split": lambda index: gx.split(frame(index), "2020-01"),
    "train_end": lambda index: gx.split(frame(STARTS), index[2]),
    "as_month": lambda index: gx.as_month(index[0]),
    "Exogenous": lambda index: gx.Exogenous(frame(index)),
    "Regimes": lambda index: gx.Regimes([(index[0], None)]),
    "fit": lambda index: gx.TSR(gx.Intercept()).fit(frame(index)),
}


@pytest.mark.parametrize("way", WAYS.values(), ids=WAYS)
def test_every_way_in_warns_of_months_that_may_be_early(way):
    for index in SHIFTED.values():
        with pytest.warns(gx.GstarxWarning, match="every month is one too early"):
            way(index)
    for index in SOUND.values():
        way(index)  # A warning would be an error.


@pytest.mark.parametrize("index", SOUND.values(), ids=SOUND)
def test_sound_dates_keep_their_months(index):
    assert gx.as_panel(frame(index)).index.equals(STARTS.to_period("M"))
    assert gx.as_month(index[0]) == pd.Period("2019-11")


def test_the_remedy_gives_the_right_months():
    for name in ("UTC", "naive", "text", "objects"):
        local = pd.to_datetime(SHIFTED[name], utc=True).tz_convert("Asia/Jakarta")
        assert gx.as_panel(frame(local)).index.equals(STARTS.to_period("M"))


def test_a_zone_that_is_ahead_in_summer_only_is_told_beside_the_repeated_month():
    with pytest.warns(gx.GstarxWarning, match="too early"), pytest.raises(gx.InputError):
        gx.as_panel(frame(stored("Europe/London")))


def test_the_reader_says_the_same(tmp_path):
    for name, index in (SHIFTED | SOUND).items():
        frame(index).rename_axis("date").to_csv(tmp_path / "a.csv")
        assert ("too early" in str(gx.read_files(tmp_path / "a.csv").notes)) == (name in SHIFTED)
    naive = SHIFTED["naive"]
    frame(naive).rename_axis("date").to_excel(tmp_path / "a.xlsx")
    frame(naive.strftime("%m/%d/%Y %I:%M %p")).rename_axis("date").to_csv(tmp_path / "a.csv")
    for name in ("a.xlsx", "a.csv"):
        assert "too early" in str(gx.read_files(tmp_path / name).notes)


def test_holidays_may_be_a_day_early(tmp_path):
    local = pd.to_datetime(["2018-06-15", "2019-06-05"]).tz_localize("Asia/Jakarta")
    utc = local.tz_convert("UTC")
    utc.to_frame(name="date").to_csv(tmp_path / "a.csv", index=False)
    for action in (
        lambda: gx.Holiday("Eid", utc),
        lambda: gx.HolidayWeeks(utc.tz_localize(None).to_numpy()),
        lambda: gx.WorkingDays(closed=[tuple(utc)]),
        lambda: gx.read_holidays(tmp_path / "a.csv"),
    ):
        with pytest.warns(gx.GstarxWarning, match="one day too early"):
            action()
    assert gx.Holiday("Eid", local) == gx.Holiday("Eid", ["2018-06-15", "2019-06-05"])
