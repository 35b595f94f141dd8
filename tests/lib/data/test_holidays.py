"""The named holidays, and files of dates."""

import datetime as dt
import runpy

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gstarx as gx
from gstarx.data.holiday_file import read_holidays
from samples import ROOT

# Other spellings, and the day in 2019.
NAMED = {
    "eid_al_fitr": (["Lebaran", "IDUL FITRI", "Hari Raya Idulfitri", "Eid al-Fitr"], "06-05"),
    "eid_al_adha": (["Idul Adha", " eid-al-adha "], "08-11"),
    "chinese_new_year": (["Imlek", "Chinese New Year"], "02-05"),
    "nyepi": (["Hari Raya Nyepi"], "03-07"),
    "easter": (["Paskah", "EASTER"], "04-21"),
}


def read(tmp_path, text, **options):
    (path := tmp_path / "fair.csv").write_text(text, encoding="utf-8")
    return gx.read_holidays(path, **options)


def days(holiday):
    return [tuple(map(str, dict.fromkeys(span))) for span in holiday.spans]


@pytest.mark.parametrize("name", NAMED)
def test_a_named_holiday_has_its_dates_under_every_name(name):
    holiday, (others, day) = gx.Holiday.named(name), NAMED[name]
    assert all(gx.Holiday.named(other) == holiday for other in others)
    assert (f"2019-{day}",) in days(holiday)
    gaps = np.diff([start.toordinal() for start, _ in holiday.spans])
    assert gaps.min() >= 350 and gaps.max() <= 385
    assert all(day.year > 2027 for day in holiday.estimated)


def test_the_named_holidays_can_be_used_together():
    design = gx.TSR(*map(gx.HolidayWeeks, NAMED)).design(
        pd.period_range("2019", "2019-12", freq="M")
    )
    assert design.shape[1] == 20 and design.to_numpy().sum() == 5


def test_a_year_may_hold_a_holiday_twice():
    design = gx.TSR(gx.HolidayWeeks("Idul Adha")).design(
        pd.period_range("2006", "2006-12", freq="M")
    )
    assert design.sum(axis=1).to_list() == [1, *[0] * 10, 1]


@pytest.mark.parametrize(
    ("first", "remedy"), [("1981-01", "start the data later"), ("2051-01", "forecast fewer months")]
)
def test_nyepi_is_not_guessed_beyond_its_table(first, remedy):
    with pytest.raises(gx.InputError, match=remedy):
        gx.TSR(gx.HolidayWeeks("nyepi")).design(pd.period_range(first, periods=12, freq="M"))


def test_a_column_of_names_gives_several_holidays():
    found = gx.read_holidays(ROOT / "data/raw/tourist_holidays.csv")
    assert [holiday.name for holiday in found] == ["golden_week", "eid_leave", "winter_break"]
    assert days(found[2])[0] == ("2012-12-28", "2013-01-03")


@pytest.mark.parametrize(
    "text",
    [
        "2018-06-15\n2019-06-05\n",
        "Fair days\n\nNo;Tanggal\n1;15/06/2018\n2;05/06/2019\n",
        "6/15/2018\n6/5/2019\n",
        "15 Juni 2018\n5-Jun-2019\n",
        'date,remark\n"June 15, 2018",wet\n2019-06-05 00:00:00,dry\n',
        "start,end\n2018-06-15,\n2019-06-05,2019-06-05\n",
    ],
)
def test_dates_are_read_as_people_write_them(tmp_path, text):
    (holiday,) = read(tmp_path, text)
    assert (holiday.name, days(holiday)) == ("fair", [("2018-06-15",), ("2019-06-05",)])


def test_a_workbook_may_have_date_cells(tmp_path):
    spans = pd.DataFrame({"from": [dt.date(2019, 6, 5)], "to": [dt.datetime(2019, 6, 7)]})
    spans.to_excel(tmp_path / "fair.xlsx", index=False)
    assert days(*gx.read_holidays(tmp_path / "fair.xlsx")) == [("2019-06-05", "2019-06-07")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("05/06/2018\n04/06/2019\n", 'row 1: "05/06/2018" is 2018-06-05 or 2018-05-06'),
        ("15/06/2018\n06/25/2019\n", "row 2: cannot read"),
        ("2018-06-15\n2019-02-30\n", "row 2: cannot read"),
        ("2018-06\n2019-06-05\n", "row 1: cannot read"),
        ("15/06/18\n", "row 1: cannot read"),
        ("2018-06-15\nsoon\n", 'row 2: cannot read "soon"'),
        ("2018-06-15,2018-06-01\n", "ends before it starts"),
        ("2016-06-15\n2019-06-05\n", "no date between"),
        ("2018-06-15,2018-06-16,2018-06-17\n", "3 columns of dates"),
        ("month,value\n2018-06,4\n", "holds no dates"),
    ],
)
def test_a_doubtful_file_is_refused(tmp_path, text, message):
    with pytest.raises(gx.InputError, match=rf"fair\.csv.*{message}"):
        read(tmp_path, text)


@given(
    st.lists(st.dates(dt.date(1990, 1, 1), dt.date(2040, 1, 1)), min_size=1, max_size=4),
    st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%B %d %Y"]),
)
def test_dates_are_read_rightly_or_refused_as_ambiguous(tmp_path_factory, dates, form):
    text = "\n".join(day.strftime(form) for day in dates)
    try:
        (holiday,) = read(tmp_path_factory.mktemp("dates"), text, covers=("1990-01", "2040-01"))
    except gx.InputError:
        assert form.endswith(("/%Y", ".%Y")) and all(day.day <= 12 for day in dates)
    else:
        assert [start for start, _ in holiday.spans] == sorted(set(dates))


def test_an_official_list_has_years_in_its_names_and_a_footnote(tmp_path):
    rows = ["date,name", "2018-06-15,Idul Fitri 1439 H", "2019-06-05,Idul Fitri 1440 Hijriah"]
    (tmp_path / "libur.csv").write_text("\n".join([*rows, "Sumber: kalender"]), encoding="utf-8")
    (holiday,) = read_holidays(tmp_path / "libur.csv")
    assert holiday.name == "Idul Fitri"
    assert [str(first) for first, _ in holiday.spans] == ["2018-06-15", "2019-06-05"]


# From press reports of the ministry's sessions (sidang isbat); see data/raw/README.md.
AS_SET = {
    "eid_al_fitr": "1998-01-30 2002-12-06 2006-10-24 2007-10-13 2009-09-20 2010-09-10 2011-08-31 "
    "2012-08-19 2013-08-08 2014-07-28 2015-07-17 2016-07-06 2017-06-25 2018-06-15 2019-06-05 "
    "2020-05-24 2021-05-13 2023-04-22 2025-03-31",
    "eid_al_adha": "2015-09-24 2018-08-22 2020-07-31 2021-07-20 2022-07-10 2023-06-29",
}


@pytest.mark.parametrize("name", AS_SET)
def test_the_eids_are_the_days_that_the_government_set(name):
    days = AS_SET[name].split()
    listed = [str(start) for start, _ in gx.Holiday.named(name).spans]
    assert [day for day in listed if day[:4] in {known[:4] for known in days}] == days


def test_regenerating_the_tables_keeps_the_governments_days(tmp_path):
    script = runpy.run_path(str(ROOT / "scripts" / "make_holiday_table.py"))
    script["main"].__globals__["FOLDER"] = tmp_path
    script["main"]()
    for name, days in AS_SET.items():
        assert set(days.split()) <= set(pd.read_csv(tmp_path / f"{name}.csv", comment="#")["date"])
