"""Days, weeks, quarters, years and numbered rows, in each spelling and layout."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gstarx as gx
from file_forms import write_rows, write_xlsx

INPUTS = Path(__file__).parent / "inputs"
MONTHS = ["Januari", "Februari", "Maret", "April", "Mei", "Juni", "Juli", "Agustus"]
MONTHS += ["September", "Oktober", "November", "Desember"]
WEEKDAYS = ["Senin", "Selasa", "Rabu", "Kamis", "Jum'at", "Sabtu", "Minggu"]
ROMAN = ["I", "II", "III", "IV"]
PLACES = ["Solo", "Batu"]
DAYS = pd.period_range("2019-11-01", "2020-03-31", freq="D")
YEAR = pd.period_range("2019-01-01", "2019-12-31", freq="D")
WORKING = DAYS[DAYS.day_of_week < 5]
WEEKS = pd.period_range("2020-01-08", periods=70, freq="W")
QUARTERS = pd.period_range("2016Q1", "2019Q4", freq="Q")
HALVES = pd.period_range("2014-01", periods=12, freq="6M")
YEARS = pd.period_range("1998", "2019", freq="Y")
NUMBERS = pd.Index(range(1, 41))


@pytest.fixture
def read(tmp_path):
    def read(rows, name="a.csv", **options):
        if isinstance(rows, str):
            rows = [line.split(",") for line in rows.split(" / ")]
        width = max(map(len, rows))
        rows = [[*row, *[""] * (width - len(row))] for row in rows]
        path = write_rows(tmp_path / name, rows, "xlsx" if name.endswith("xlsx") else ",")
        return gx.read_files(path, **options)

    return read


def numbers(index):
    return np.random.default_rng(1).integers(100, 900, (len(index), 2)).tolist()


def check(reading, index, values=None):
    assert reading.panel.index.equals(index)
    assert [place for _, place in reading.panel] == PLACES
    np.testing.assert_array_equal(reading.panel, numbers(index) if values is None else values)
    calendar = gx.Calendar.of(index)
    assert f"of {len(index)} {calendar.units}," in reading.notes[0]
    assert "{" not in "".join([*reading.notes, *reading.roles["reason"]])


def iso(week):
    return week.start_time.isocalendar()


def half(period):
    return period.month // 6 + 1


SPELLINGS = [
    (DAYS, "date", str),
    (DAYS, "", lambda p: p.strftime("%d/%m/%Y")),
    (DAYS, "Date", lambda p: f"{p.month}/{p.day}/{p.year}"),
    (DAYS, "Tanggal", lambda p: p.strftime("%d-%m-%y")),
    (DAYS, "Tanggal", lambda p: p.strftime("%d/ %m/ %Y")),
    (DAYS, "day", lambda p: p.strftime("%d-%b-%y")),
    (DAYS, "x", lambda p: p.strftime("%Y%m%d")),
    (DAYS, "time", lambda p: p.strftime("%a, %b %d, %Y")),
    (DAYS, "Hari", lambda p: f"{WEEKDAYS[p.day_of_week]}, {p.day} {MONTHS[p.month - 1]} {p.year}"),
    (DAYS, "date", lambda p: p.ordinal + 25569),
    (DAYS, "date", lambda p: p.strftime("%Y%j")),
    (WORKING, "date", lambda p: p.strftime("%d/%m/%y")),
    (WEEKS, "week", lambda p: f"{iso(p).year}-W{iso(p).week:02d}"),
    (WEEKS, "week", lambda p: f"{iso(p).year}{iso(p).week:02d}"),
    (WEEKS, "x", lambda p: f"Minggu ke-{iso(p).week} {iso(p).year}"),
    (WEEKS, "period", str),
    (WEEKS, "Tanggal", lambda p: p.start_time.strftime("%d/%m/%Y")),
    (WEEKS, "date", lambda p: p.end_time.strftime("%Y-%m-%d")),
    (QUARTERS, "period", str),
    (QUARTERS, "", lambda p: f"Q{p.quarter}-{p.year % 100}"),
    (QUARTERS, "x", lambda p: f"{p.quarter}Q{p.year}"),
    (QUARTERS, "Periode", lambda p: f"Triwulan {ROMAN[p.quarter - 1]} {p.year}"),
    (QUARTERS, "Periode", lambda p: f"{p.year} TW {p.quarter}*"),
    (QUARTERS, "Triwulan", lambda p: f"{ROMAN[p.quarter - 1]}-{p.year}"),
    (QUARTERS, "Periode", lambda p: f"{p.year}.{p.quarter}"),
    (QUARTERS, "x", lambda p: f"{p.start_time:%b}-{p.end_time:%b %Y}"),
    (QUARTERS, "date", lambda p: p.start_time.strftime("%d/%m/%Y")),
    (QUARTERS, "date", lambda p: p.end_time.strftime("%Y-%m")),
    (HALVES, "Periode", lambda p: f"Semester {ROMAN[half(p) - 1]} {p.year}"),
    (HALVES, "x", lambda p: f"{p.year}H{half(p)}"),
    (HALVES, "period", str),
    (YEARS, "Tahun", str),
    (YEARS, "", lambda p: f"{p}{'*' * (p.year == 2019)}"),
    (YEARS, "date", lambda p: f"{p}-12-31"),
    (YEARS, "Tahun", lambda p: f"{p}/{p + 1}"),
    (NUMBERS, "t", str),
    (NUMBERS, "period", str),
    (NUMBERS, "Minggu", lambda n: f"Minggu {n}"),
]


@pytest.mark.parametrize("layout", ["wide", "long", "across"])
@pytest.mark.parametrize(
    ("index", "heading", "spell"), SPELLINGS, ids=[f"{h}:{s(i[0])}" for i, h, s in SPELLINGS]
)
def test_each_spelling_in_each_layout(read, index, heading, spell, layout):
    rows = [[spell(p), *own] for p, own in zip(index, numbers(index), strict=True)]
    if layout == "long":
        rows = [[row[0], place, row[j]] for row in rows for j, place in enumerate(PLACES, 1)]
    rows = [[heading, *(["Kota", "Nilai"] if layout == "long" else PLACES)], *rows]
    if layout == "across":
        rows = [*map(list, zip(*rows, strict=True))]
        rows[0][0] = heading if re.fullmatch(r"\d{6,7}", str(rows[0][1])) else "Kota"
    reading = read([["Hasil panen"], *rows])
    check(reading, index)
    assert not re.search(r"\bmonths\b", " ".join([*reading.notes, *reading.roles["reason"]]))


APART = [
    (DAYS, "Tahun,Bulan,Tanggal", lambda p: [p.year, MONTHS[p.month - 1], p.day]),
    (DAYS, "day,month,year", lambda p: [p.day, p.month, p.year]),
    (DAYS, "YEAR,MO,DY", lambda p: [p.year, p.month, p.day]),
    (DAYS, "YEAR,DOY", lambda p: [p.year, p.day_of_year]),
    (DAYS, "Bulan,Tgl", lambda p: [p.strftime("%b %Y") * (p.day == 1), p.day]),
    (DAYS, "Tahun,Tanggal", lambda p: [p.year, f"{p.day}-{p.strftime('%b')}"]),
    (DAYS, "No,Hari,Tanggal", lambda p: [p.ordinal - 18200, WEEKDAYS[p.day_of_week], str(p)]),
    (WEEKS, "Tahun,Minggu ke", lambda p: [iso(p).year, iso(p).week]),
    (WEEKS, "year,month,week", lambda p: [iso(p).year, p.month, iso(p).week]),
    (WEEKS, "year,month,day", lambda p: [p.year, p.month, p.day]),
    (QUARTERS, "Tahun,Triwulan", lambda p: [p.year, p.quarter]),
    (QUARTERS, "Tahun,Periode", lambda p: [p.year, p.quarter]),
    (QUARTERS, "Tahun,", lambda p: [str(p.year) * (p.quarter == 1), ROMAN[p.quarter - 1]]),
    (QUARTERS, "Periode,Tahun", lambda p: [f"TW {p.quarter}", p.year]),
    (HALVES, "Tahun,Semester", lambda p: [p.year, ROMAN[half(p) - 1]]),
    (YEARS, "No,Tahun", lambda p: [p.year - 1997, p.year]),
]


@pytest.mark.parametrize("name", ["wide.csv", "long.csv", "wide.xlsx"])
@pytest.mark.parametrize(("index", "headings", "spell"), APART, ids=[case[1] for case in APART])
def test_the_parts_of_a_date_in_columns_of_their_own(read, index, headings, spell, name):
    pairs = [*zip(map(spell, index), numbers(index), strict=True)]
    rows = [[*headings.split(","), *PLACES], *([*when, *own] for when, own in pairs)]
    if name == "long.csv":
        rows = [["Kota", *headings.split(","), "Nilai"]]
        rows += [[PLACES[j], *when, own[j]] for j in (0, 1) for when, own in pairs]
    check(read(rows, name), index)


@pytest.mark.parametrize(
    "names", [ROMAN, ["Q1", "Q2", "Q3", "Q4"], [f"Triwulan {n}" for n in ROMAN]]
)
def test_quarters_under_their_years_with_annual_totals(read, names):
    values = np.array(numbers(QUARTERS)).T.reshape(2, 4, 4)
    rows = [["", *(cell for year in range(2016, 2020) for cell in [year, "", "", "", ""])]]
    rows += [["Kota", *[*names, "Tahunan"] * 4]]
    for place, years in zip(PLACES, values.tolist(), strict=True):
        rows += [[place, *(cell for year in years for cell in [*year, sum(year)])]]
    check(read(rows), QUARTERS)
    rows = [["Kota", "Tahun", *names, "Jumlah"]]
    for place, years in zip(PLACES, values.tolist(), strict=True):
        rows += [[place, 2016 + k, *year, sum(year)] for k, year in enumerate(years)]
    check(read(rows), QUARTERS)


def test_quarterly_totals_beside_months_stay_totals(read):
    panel = read("Kota,Jan,Feb,Mar,TW I,Apr,Mei,Jun,TW II / A,1,2,4,7,3,5,9,17", "2019.csv").panel
    assert panel.iloc[:, 0].to_list() == [1, 2, 4, 3, 5, 9]


def test_a_file_for_each_year_of_yearly_data(read, tmp_path):
    for year, own in zip(YEARS[:3], numbers(YEARS[:3]), strict=True):
        read([["Provinsi", "Padi"], ["", year.year], *zip(PLACES, own, strict=True)], f"{year}.csv")
    check(gx.read_files(tmp_path / "*.csv"), YEARS[:3])


RAIN = pd.Series(np.array(numbers(YEAR))[:, 0], YEAR)


def by_day(filler=""):
    table = RAIN.groupby([YEAR.day, YEAR.month]).sum().unstack().astype("Int64")
    return table.astype(object).fillna(filler)


@pytest.mark.parametrize("filler", ["", "-", "x", 0, 9999])
@pytest.mark.parametrize("days_down", [True, False])
def test_days_by_months(read, filler, days_down):
    table = by_day(filler)
    if days_down:
        rows = [
            ["Curah hujan 2019"],
            ["Tanggal", *MONTHS],
            *table.reset_index().to_numpy().tolist(),
        ]
        rows += [["Jumlah", *by_day(0).sum()], ["Hari hujan", *range(12)]]
    else:
        rows = [["Tahun", "Bulan", *range(1, 32), "Jumlah"]]
        rows += [[2019, month, *table[month], 1] for month in table]
    panel = read(rows).panel
    assert panel.index.equals(YEAR)
    assert panel.to_numpy().T.tolist() == [RAIN.to_list()]


def test_a_value_on_30_february_is_refused(read):
    rows = [["Tgl", *MONTHS], *by_day(17).reset_index().to_numpy().tolist()]
    with pytest.raises(gx.InputError, match=r'row 30, column C: "17".*month does not have'):
        read(rows, "2019.csv")


@pytest.mark.parametrize("form", ["sections", "tables", "files"])
def test_days_under_the_name_of_their_month(read, tmp_path, form):
    rows, header = [], ["Tanggal", *PLACES]
    for month, own in pd.DataFrame(numbers(DAYS), DAYS).groupby(DAYS.asfreq("M")):
        title = f"{MONTHS[month.month - 1]} {month.year}"
        days = [[day.day, *values] for day, *values in own.itertuples()]
        if form == "files":
            read([header, *days], f"hujan {title}.csv")
        rows += [[f"Bulan: {title}"], header, *days] if form == "tables" else [[title], *days]
    if form != "files":
        read([header] * (form == "sections") + rows)
    check(gx.read_files(tmp_path / "*.csv"), DAYS)


def daily(index=DAYS, **columns):
    rows = zip(map(str, index), *columns.values(), *zip(*numbers(index), strict=True), strict=True)
    return [["date", *columns, *PLACES], *map(list, rows)]


def test_excel_dates_and_those_that_it_swapped(read):
    rows = daily()
    for row, day in zip(rows[1:], DAYS, strict=True):
        row[0] = day.start_time.date()
    check(read(rows, "a.xlsx"), DAYS)
    for row in rows[1:]:
        day = row[0]
        row[0] = f"{day:%d/%m/%Y}" if day.day > 12 else day.replace(month=day.day, day=day.month)
    check(reading := read(rows, "a.xlsx"), DAYS)
    assert any("swapped back" in note for note in reading.notes)


def test_working_days_with_empty_weekends_and_a_holiday(read):
    rows = daily(WORKING)
    rows = [row for row in rows if row[0] != "2019-12-25"]
    rows += [[str(day), "-", ""] for day in DAYS.difference(WORKING)]
    values = np.where((WORKING == "2019-12-25")[:, None], np.nan, numbers(WORKING))
    check(reading := read(rows), WORKING, values)
    assert reading.notes[-1].startswith('With missing working days: "Solo" (2019-12-25)')
    assert read(rows, frequency="day").panel.index.equals(DAYS)
    rows[-1][1] = 500
    assert any("--frequency" in note for note in read(rows).notes)
    check(read(rows, frequency="working-day"), WORKING, values)


def test_helpers_totals_and_codes_among_days(read):
    t = np.arange(len(DAYS)) + 1
    helpers = {"t": t, "a": DAYS.day_of_week, "b": DAYS.day, "c": DAYS.day_of_year, "d": DAYS.month}
    helpers |= {"e": np.sin(2 * np.pi * t / 7).round(4), "Libur": (t % 50 == 0) * 1}
    rows = daily(**helpers, Total=np.sum(numbers(DAYS), axis=1))
    rows[5][-1] = rows[50][-1] = 8888
    values = np.array(numbers(DAYS), float)
    values[[4, 49], 1] = np.nan
    check(read(rows), DAYS, values)


@pytest.mark.parametrize("index", [WEEKS, QUARTERS, YEARS, NUMBERS])
def test_a_counter_and_a_total_at_other_frequencies(read, index):
    rows = daily(index, Trend=range(1, len(index) + 1), Jawa=np.sum(numbers(index), axis=1))
    rows[0][1 + 1] = "Jumlah"
    check(read(rows), index)


@pytest.mark.parametrize("form", ["wide", "long", "numbered long", "summed"])
def test_no_time_column(read, form):
    rows = [PLACES, *numbers(NUMBERS)]
    if "long" in form:
        rows = [[place, own[j]] for j, place in enumerate(PLACES) for own in rows[1:]]
        rows = [["Kota", "Nilai"], *rows]
    if form == "numbered long":
        rows = [[number or "No", *row] for number, row in enumerate(rows)]
    if form == "summed":
        rows += [np.sum(rows[1:], axis=0).tolist()]
    check(reading := read(rows), NUMBERS)
    assert any("no dates" in note for note in reading.notes)


def test_an_empty_line_in_a_lone_column_is_a_missing_period(read):
    assert read("A / 5 / 3 /  / 8 / 4").panel.iloc[:, 0].fillna(0).to_list() == [5, 3, 0, 8, 4]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("No,x,A / 1,janv. 19,5 / 2,févr. 19,3 / 3,avr. 19,8", "No months or other dates"),
        ("x,A / 2019.000,5 / 2019.083,3 / 2019.167,8 / 2019.250,2", "No months or other dates"),
        ("x,A / 1546300800,5 / 1546387200,3 / 1546473600,8", "No months or other dates"),
        ("Kota,A,B / Solo,1,5 / Batu,4,3 / Tegal,2,8", "No months or other dates"),
        ("Tahun,Bulan,A / 2019,Muharram,5 / 2019,Safar,3 / 2020,Muharram,8", "is not a month"),
        (
            "Kota,Jan 2021 (I),Jan 2021 (II),Jan 2021 (III),Jan 2021 (IV) / A,1,2,3,4",
            "within their",
        ),
        ("date,A / 2019-01-01,1 / 2019-01-16,2 / 2019-02-01,3 / 2019-02-16,4", "15 days apart"),
        ("date,A / 2019-01-01,1 / 2019-01-02,2 / 2019-01-32,3", "is not a date"),
        ("date,A / 2019-01-01 06:00,1 / 2019-01-01 18:00,2 / 2019-01-02 06:00,3", "01-01 twice"),
        ("x,A / 2019Q1,1 / 2019Q2,2 / 2019Q5,3", "is not a quarter"),
        ("week,A / 2019-W51,1 / 2019-W52,2 / 2019-W53,3", "year does not have"),
        ("Data 2018 / Kota,TW 3,TW 4,TW 1,TW 2 / A,1,2,3,4", "its year is still 2018"),
        ("Triwulan,A / I,1 / II,2 / III,5", "has no year"),
        ("Tahun,A / 2000,1 / 2005,2 / 2010,3", "every 5 years.*--frequency period"),
        ("month,A / 2019-01,1 / 2019-02,2 / 2019-03,2 / 2019Q2,9", "a quarter among months"),
    ],
)
def test_what_is_not_understood_is_refused(read, content, message):
    with pytest.raises(gx.InputError, match=message):
        read(content)


def test_a_mistyped_year_among_days(read):
    rows = daily()
    rows[9][0] = "2009-11-09"
    with pytest.raises(gx.InputError, match=r"row 10.*dated 2009-11-09"):
        read(rows)


def test_one_question_settles_the_order(read):
    rows = [["date", "A"], *([f"{day:02d}/01/19", 5] for day in range(1, 31))]
    with pytest.raises(gx.InputError, match="--date-order dmy or --date-order ymd"):
        read(rows)
    assert str(read(rows, date_order="dmy").panel.index[-1]) == "2019-01-30"


def test_files_of_two_frequencies_are_refused(read, tmp_path):
    read(daily(QUARTERS), "a.csv"), read(daily(YEARS), "b.csv")
    with pytest.raises(gx.InputError, match="one frequency at a time"):
        gx.read_files(tmp_path / "*.csv")


def test_frequency_and_aggregate(read):
    rows = daily()[:-1]
    expected = pd.DataFrame(numbers(DAYS)).groupby(DAYS.asfreq("M")).sum()[:-1]
    check(reading := read(rows, frequency="month", aggregate="sum"), expected.index, expected)
    assert any("Left out as incomplete: 2020-03" in note for note in reading.notes)
    for options, message in [
        ({"frequency": "month"}, "are days.*--aggregate sum.*mean.*last"),
        ({"aggregate": "sum"}, "--frequency month"),
        ({"frequency": "monthly"}, 'Did you mean "month"'),
    ]:
        with pytest.raises(gx.InputError, match=message):
            read(rows, **options)
    with pytest.raises(gx.InputError, match="cannot be combined into months"):
        read(daily(QUARTERS), frequency="month", aggregate="sum")
    assert len(read(daily(DAYS[::7]), frequency="day").panel) == len(DAYS[::7]) * 7 - 6
    check(read(daily(DAYS[::15]), frequency="period"), NUMBERS[:11])


THIRDS = DAYS[DAYS.day.isin([1, 11, 21])]


@pytest.mark.parametrize(
    "spell",
    [
        str,
        lambda p: f"{MONTHS[p.month - 1]} {ROMAN[p.day // 10]} {p.year}",
        lambda p: f"Dasarian {p.day // 10 + 1} {MONTHS[p.month - 1]} {p.year}",
        lambda p: f"{p.year}-{p.month:02d}-D{p.day // 10 + 1}",
    ],
)
def test_ten_day_periods(read, spell):
    rows = daily([*map(spell, THIRDS)])
    expected = pd.DataFrame(numbers(THIRDS)).groupby(THIRDS.asfreq("M")).sum()
    check(read(rows, frequency="month", aggregate="sum"), expected.index, expected)
    check(
        read(rows[:1] + rows[2:], frequency="month", aggregate="sum"),
        expected.index[1:],
        expected[1:],
    )


def test_ten_day_periods_under_their_months(read):
    rows = [["2019"], ["Pos", *(cell for month in MONTHS[:3] for cell in (month, "", ""))]]
    rows += [["", *ROMAN[:3] * 3], ["Solo", 3, 1, 4, 1, 5, 9, 2, 6, 5]]
    assert read(rows, frequency="month", aggregate="sum").panel.iloc[:, 0].to_list() == [8, 15, 13]


def test_the_file_of_ten_day_periods():
    path = INPUTS / "ten_day_periods.csv"
    with pytest.raises(gx.InputError, match=r"three values a month.*--aggregate sum"):
        gx.read_files(path)
    table = pd.read_csv(path).pivot_table("Curah Hujan (mm)", ["Tahun", "Bulan"], "Nama Pos", "sum")
    panel = gx.read_files(path, frequency="month", aggregate="sum").panel
    assert [place for _, place in panel] == list(table)
    np.testing.assert_array_equal(panel, table)


def test_the_file_of_daily_prices():
    with pytest.raises(gx.InputError, match=r'"14,450" is ambiguous'):
        gx.read_files(INPUTS / "daily_prices_across.csv")
    panel = gx.read_files(INPUTS / "daily_prices_across.csv", decimal="point").panel
    assert [name for _, name in panel] == ["Jagung", "Kedelai"]
    assert (str(panel.index[1]), panel.iloc[0, 0]) == ("2021-01-02", 14450)


def test_the_file_with_side_notes():
    reading = gx.read_files(INPUTS / "daily_with_side_notes.csv")
    assert reading.panel.iloc[0].droplevel(0).to_dict() == {"TAVG": 26.8, "RR": 8.3}
    assert len(reading.panel) == 90
    assert any("notes or scratch work" in note for note in reading.notes)


def test_numbered_months_over_days_and_days_under_their_heading(read):
    table = by_day()
    down = [["Tahun 2019"], ["Tanggal", *range(1, 13)], *table.reset_index().to_numpy().tolist()]
    across = [["Tahun 2019"], ["Bulan", "Tanggal"], ["", *range(1, 32)]]
    across += [[MONTHS[month - 1], *table[month]] for month in table]
    for rows in (down, across):
        assert read(rows).panel.iloc[:, 0].to_dict() == RAIN.to_dict()


def test_hours_are_no_places(read):
    rows = [[2019, 1, day, hour, day * hour] for day in range(1, 32) for hour in range(24)]
    with pytest.raises(gx.InputError, match="2019-01-01 twice"):
        read([["YEAR", "MO", "DY", "HR", "T2M"], *rows])


def test_what_only_resembles_days_stays_monthly(read):
    rng = np.random.default_rng(0)
    rows = [[2019, month, *rng.integers(100, 900, 31)] for month in MONTHS]
    assert read([["Tahun", "Bulan", *range(1, 32)], *rows]).panel.shape == (12, 31)
    rows = [
        [2019, m, f"K{k}", rng.integers(1, 31), 99 * rng.random()]
        for m in MONTHS
        for k in range(40)
    ]
    assert len(read([["Tahun", "Bulan", "Kota", "Hari", "CH"], *rows]).panel) == 12


def test_years_under_a_dated_title(read):
    rows = [[place, *own] for place, own in zip(PLACES, np.transpose(numbers(YEARS)), strict=True)]
    check(read([["Last updated", "2023-03-01"], ["Kota", *map(str, YEARS)], *rows]), YEARS)


def test_a_large_workbook_is_read_quickly_only_if_nothing_is_lost(read, monkeypatch):
    rows = daily()
    expected = read(rows, "a.xlsx")
    monkeypatch.setattr("gstarx.data.reading.workbook._SLOW_XML", 0)
    for cell, message in [("=B2+B3", "no saved result"), ("#N/A", "error")]:
        with pytest.raises(gx.InputError, match=message):
            read([*rows, ["2020-04-01", 5, cell]], "a.xlsx")
    monkeypatch.delattr("gstarx.data.reading.workbook._xlsx_sheets")
    check(reading := read(rows, "a.xlsx"), DAYS)
    assert reading.notes == expected.notes


@pytest.mark.parametrize("index", [QUARTERS, YEARS, NUMBERS, None])
@pytest.mark.parametrize(("low", "step"), [(26, 0.1), (43000, 25), (20000, 1)])
def test_values_that_could_be_dates(read, index, low, step):
    periods = NUMBERS if index is None else index
    values = (low + step * np.random.default_rng(0).integers(1, 16, (len(periods), 2))).round(1)
    rows = [["", *PLACES], *([p, *own] for p, own in zip(periods, values.tolist(), strict=True))]
    check(read([row[index is None :] for row in rows]), periods, values)


def test_a_long_table_that_goes_on_in_a_second_sheet(tmp_path, monkeypatch):
    monkeypatch.setattr("gstarx.data.reading.siblings._FULL_SHEET", 100)
    sheets = {
        f"Sheet{j}": [["date", "Kota", "Nilai"], *([row[0], place, row[j]] for row in daily()[1:])]
        for j, place in enumerate(PLACES, 1)
    }
    sheets["Sheet1"] += [["2019-11-01", "Tegal", 7]]
    write_xlsx(tmp_path / "a.xlsx", sheets)
    assert gx.read_files(tmp_path / "a.xlsx").panel.shape == (len(DAYS), 3)


FOUR_YEARS = pd.period_range("2017-01", "2020-12", freq="M")


def labelled(heading, index, spell):
    rows = zip(index, numbers(index), strict=True)
    return [[heading, *PLACES], *([spell(period), *own] for period, own in rows)]


@pytest.mark.parametrize("index", [FOUR_YEARS, QUARTERS])
def test_months_that_became_days_of_january_are_swapped_back(read, index):
    rows = labelled("Tanggal", index, lambda p: f"{p.year}-01-{p.start_time.month:02}")
    check(reading := read(rows), index)
    assert "swapped back" in " ".join(reading.notes)
    assert gx.Calendar.of(read(rows, frequency="day").panel).unit == "day"


def test_twelve_days_of_one_january_stay_days(read):
    check(read(labelled("date", YEAR[:12], str)), YEAR[:12])


@pytest.mark.parametrize("options", [{}, {"frequency": "month", "aggregate": "last"}])
def test_years_that_became_days_are_refused(read, options):
    rows = labelled("Bulan", FOUR_YEARS, lambda p: f"2024-{p.month:02}-{p.year % 100}")
    with pytest.raises(gx.InputError, match=r'only the days 17 to 20 .* "Jan-20" into 20 January'):
        read(rows, **options)
    assert read(rows, frequency="day").panel.count().tolist() == [48, 48]


@pytest.mark.parametrize("form", ["{month}{year}", "{short}{month:02}", "{short}{month:02}01"])
def test_months_as_plain_numbers_are_not_taken_for_a_series(read, form):
    def spell(p):
        return form.format(year=p.year, month=p.month, short=p.year - 2010)

    with pytest.raises(gx.InputError, match="No months or other dates"):
        read(labelled("X", FOUR_YEARS, spell))


def test_months_beside_short_years_are_not_taken_for_a_series(read):
    rows = labelled("B", FOUR_YEARS, lambda p: p.month)
    rows = [[year, *row] for year, row in zip(["A", *FOUR_YEARS.year % 100], rows, strict=True)]
    with pytest.raises(gx.InputError, match="No months or other dates"):
        read(rows)


def test_twelve_series_a_year_may_be_months(read):
    def doubted(heading, **options):
        rows = labelled(heading, FOUR_YEARS, lambda p: f"B{p.month}")
        rows = [[year, *row] for year, row in zip(["Tahun", *FOUR_YEARS.year], rows, strict=True)]
        return "If those are the months" in " ".join(read(rows, **options).notes)

    assert doubted("Sasi")
    assert not doubted("Sasi", frequency="year")
    assert not doubted("Stasiun")


@pytest.mark.parametrize("heading", ["t", "No"])
def test_rows_that_count_down_have_the_newest_first(read, heading):
    header, *rows = labelled(heading, NUMBERS, str)
    check(read([header, *rows[::-1]]), NUMBERS)


@pytest.mark.parametrize(
    ("index", "heading", "spell"),
    [
        (WEEKS, "Week", lambda p: f"{iso(p).week}/{iso(p).year}"),
        (WEEKS, "weekofyear", lambda p: f"{iso(p).year}-{iso(p).week}"),
        (QUARTERS, "Triwulan", lambda p: f"{p.quarter}/{p.year}"),
        (QUARTERS, "Periode", lambda p: f"{p.quarter}-{p.year}"),
        (HALVES, "Semester", lambda p: f"{half(p)}/{p.year}"),
        (HALVES, "Periode", lambda p: f"{p.year}-{half(p)}"),
    ],
)
def test_a_number_beside_its_year_counts_what_the_heading_says(read, index, heading, spell):
    check(read(labelled(heading, index, spell)), index)


def test_years_across_as_r_saves_them(read):
    check(read([*zip(*labelled("Kota", YEARS, lambda p: f"X{p}"), strict=True)]), YEARS)
