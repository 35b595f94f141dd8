"""Regressors come out of every layout with their future, and the data are as without them."""

import re
import shlex
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import gstarx as gx
from frequencies import UNITS, panel_by

MONTHS = pd.period_range("2018-01", periods=42, freq="M", name="month")
PAST, T, PLACES = 36, np.arange(42), ["Solo", "Batu", "Ende"]
RNG = np.random.default_rng(0)
SALES = pd.DataFrame(RNG.integers(300, 9000, (42, 3)), MONTHS, PLACES).mask(np.c_[T, T, T] >= PAST)
RAIN = pd.DataFrame(RNG.integers(20, 400, (42, 3)), MONTHS, PLACES).astype(float)
ENSO = pd.Series(RNG.normal(size=42).round(2), MONTHS, name="ENSO")
EID = pd.Series(np.isin(T, [5, 17, 28, 40]) * 1.0, MONTHS, name="Hari Raya")


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(table, name="data.csv", **options):
    table.to_csv(name, encoding="utf-8", **options)
    return name


def by_city(**columns):
    stacked = {name: frame.stack(future_stack=True) for name, frame in columns.items()}
    return pd.DataFrame(stacked).rename_axis(["month", "city"])


def everywhere(series):
    return pd.DataFrame(dict.fromkeys(PLACES, series))


def tidy(**columns):
    return by_city(**columns).rename_axis(columns="variable").stack().dropna().rename("value")


def assert_sales(reading, variable):
    assert list(reading.panel.columns) == [(variable, place) for place in PLACES]
    assert reading.panel.index.equals(MONTHS[:PAST])
    np.testing.assert_array_equal(reading.panel, SALES[:PAST])


def assert_regressors(reading, **expected):
    assert list(reading.regressors.columns.unique("variable")) == list(expected)
    for name, values in expected.items():
        found = reading.regressors[name]
        assert type(found) is type(values) and found.index.equals(values.index)
        np.testing.assert_array_equal(found[PLACES] if found.ndim > 1 else found, values)


def with_enso_rows(place):
    rows = pd.DataFrame({"month": MONTHS, "city": place, "variable": "ENSO", "value": ENSO.array})
    return pd.concat([tidy(Sales=SALES, Rain=RAIN).reset_index(), rows]).set_index("month")


LAYOUTS = {
    "columns": lambda: by_city(Sales=SALES, Rain=RAIN, ENSO=everywhere(ENSO)),
    "rows": lambda: tidy(Sales=SALES, Rain=RAIN, ENSO=everywhere(ENSO)),
    "rows of the nation": lambda: with_enso_rows("Indonesia"),
    "rows without a place": lambda: with_enso_rows(""),
    "across": lambda: (
        tidy(Sales=SALES, Rain=RAIN, ENSO=everywhere(ENSO)).unstack("month").loc[PLACES]
    ),
    "two headings": lambda: pd.concat({"Sales": SALES, "Rain": RAIN, "Index": ENSO}, axis=1),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_variable_and_a_shared_series_come_with_their_future(layout):
    reading = gx.read_files(saved(LAYOUTS[layout]()), regressors=["rain", "ENSO"])
    assert_sales(reading, "Sales")
    reading = replace(reading, regressors=reading.regressors.sort_index(axis=1))
    assert_regressors(reading, ENSO=ENSO, Rain=RAIN)
    assert sum("6 months beyond the data" in note for note in reading.notes) == 2
    assert not [note for note in reading.notes if "Ending early" in note]


@pytest.mark.parametrize("layout", ["columns", "rows", "rows of the nation", "across"])
def test_choosing_a_place_keeps_the_regressors(layout):
    name = saved(LAYOUTS[layout]())
    reading = gx.read_files(name, regressors=["Rain", "ENSO"], where={"city": "Batu"})
    assert list(reading.panel.columns) == [("Sales", "Batu")]
    np.testing.assert_array_equal(reading.regressors["Rain"], RAIN["Batu"])
    np.testing.assert_array_equal(reading.regressors["ENSO"], ENSO)


@pytest.mark.parametrize(
    ("table", "choice"),
    [
        (tidy, {"where": {"variable": "Sales"}}),
        (by_city, {"value_columns": "Sales"}),
        (lambda **own: tidy(**own).unstack("month").loc[PLACES], {"value_columns": "Sales"}),
    ],
)
def test_choosing_a_variable_keeps_the_regressors(table, choice):
    name = saved(table(Sales=SALES, Cost=SALES + 7, Rain=RAIN))
    reading = gx.read_files(name, regressors="Rain", **choice)
    assert_sales(reading, "Sales")
    assert_regressors(reading, Rain=RAIN)


@pytest.mark.parametrize("blank", [False, True])
@pytest.mark.parametrize("layout", ["wide", "long", "beside value", "across"])
def test_the_flag_that_a_dummys_note_offers_reads_that_dummy(layout, blank):
    dummy = EID.where(EID > 0) if blank else EID
    table = SALES.join(dummy)
    if layout == "across":
        table = table.T.rename_axis("series")
    elif layout != "wide":
        table = by_city(**{"Sales" if layout == "long" else "value": SALES}).join(dummy)
    plain = gx.read_files(saved(table))
    offer = re.search(r"give (--regressor .*?)\. ", " ".join(plain.notes))[1]
    reading = gx.read_files("data.csv", regressors=shlex.split(offer)[1])
    pd.testing.assert_frame_equal(reading.panel, plain.panel)
    assert_regressors(reading, **{"Hari Raya": EID})


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("t", T + 1),
        ("Total", T * 7 % 11),
        ("Kode", T % 5),
        ("Hari", T % 3 + 29),
        ("ID", T * T % 13),
    ],
)
def test_what_would_be_left_out_can_be_a_regressor(name, values):
    assert gx.read_files(saved(SALES.assign(**{name: T + 1})[:PAST])).panel.shape[1] == 3
    reading = gx.read_files(saved(SALES.assign(**{name: values})), regressors=name)
    assert_sales(reading, "value")
    assert_regressors(reading, **{name: pd.Series(values, MONTHS)})
    assert reading.roles.set_index("heading").loc[name, "role"] == "regressor"


@pytest.mark.parametrize("words", [(True, False), ("Ya", "tidak")])
def test_a_dummy_may_be_in_words(words):
    name = saved(SALES.assign(Eid=np.where(EID, *words)))
    assert_regressors(gx.read_files(name, regressors="Eid"), Eid=EID)


def test_a_counter_that_stops_with_the_data_is_still_one():
    table = SALES.assign(t=np.where(T < PAST, T + 1, np.nan)).join(ENSO)
    assert_sales(gx.read_files(saved(table), regressors="ENSO"), "value")


def test_a_column_beside_variables_is_one_regressor_unless_it_differs():
    parts = {"Rice": by_city(value=SALES, Rain=RAIN), "Corn": by_city(value=SALES + 9, Rain=RAIN)}
    table = pd.concat(parts, names=["variable"])
    table["price"] = RNG.integers(10, 99, len(table))
    reading = gx.read_files(saved(table), regressors=["Rain", "price"])
    assert list(reading.panel.columns.unique("variable")) == ["Rice", "Corn"]
    assert list(reading.regressors.columns.unique(0)) == ["Rain", "Rice price", "Corn price"]


def test_files_and_sheets_may_name_the_regressor():
    reading = gx.read_files(saved(SALES, "Sales.csv"), saved(RAIN, "Rain.csv"), regressors="Rain")
    assert_sales(reading, "Sales")
    assert_regressors(reading, Rain=RAIN)
    with pd.ExcelWriter("book.xlsx") as book:
        SALES.to_timestamp().to_excel(book, sheet_name="Data")
        ENSO.to_timestamp().to_excel(book, sheet_name="Climate")
    assert_regressors(gx.read_files("book.xlsx", regressors="ENSO"), ENSO=ENSO)


def test_a_file_for_each_place():
    for place in PLACES:
        saved(
            pd.DataFrame({"Sales": SALES[place], "Rain": RAIN[place], "ENSO": ENSO}), f"{place}.csv"
        )
    reading = gx.read_files([f"{place}.csv" for place in PLACES], regressors=["Rain", "ENSO"])
    assert_sales(reading, "Sales")
    assert_regressors(reading, Rain=RAIN, ENSO=ENSO)


def test_files_of_regressors_in_any_layout():
    files = [
        saved(RAIN.rename(columns=str.upper).assign(Palu=T * 5 % 17), "Rain.csv"),
        saved(pd.concat([ENSO, EID], axis=1).assign(No=T + 1), "other.csv", sep=";", decimal=","),
        saved(by_city(Heat=RAIN + 1), "long.csv"),
    ]
    reading = gx.read_files(saved(SALES), regressor_files=files, decimal="point")
    assert_sales(reading, "value")
    assert_regressors(reading, Rain=RAIN, ENSO=ENSO, **{"Hari Raya": EID}, Heat=RAIN + 1)
    assert [path.name for path in reading.files] == ["data.csv", *files]
    assert any("Palu" in note for note in reading.notes)
    assert_regressors(
        gx.read_files("data.csv", regressor_files=files[1], regressors="enso"), ENSO=ENSO
    )


def test_finer_regressors_are_aggregated_or_get_the_flags():
    days = pd.period_range("2018-01-01", "2021-06-30", freq="D", name="date")
    daily = pd.Series(RNG.integers(0, 50, len(days)), days, name="Rain")
    files = {"regressor_files": saved(daily, "rain.csv")}
    with pytest.raises(gx.InputError, match=r"are days .* Give --frequency month with --aggregate"):
        gx.read_files(saved(SALES), **files)
    reading = gx.read_files("data.csv", **files, frequency="month", aggregate="sum")
    assert_regressors(reading, Rain=daily.groupby(days.asfreq("M")).sum())


@pytest.mark.parametrize("unit", UNITS)
def test_every_frequency(unit):
    panel = panel_by(unit)
    table = panel.droplevel(0, axis=1).round(2)
    table["Price"] = RNG.integers(100, 999, len(table))
    table.iloc[-3:, :-1] = np.nan
    table.index = table.index.astype(str).rename("period")
    options = {"frequency": unit}
    inside = gx.read_files(saved(table), regressors="Price", **options)
    files = saved(table.iloc[:, :-1]), saved(table["Price"], "price.csv")
    for reading in (inside, gx.read_files(files[0], regressor_files=files[1], **options)):
        assert reading.panel.index.equals(panel.index[:-3])
        assert reading.regressors.index.equals(panel.index)
        assert reading.regressors["Price"].to_list() == table["Price"].to_list()


def test_read_panel_leaves_the_regressors_out():
    panel = gx.read_panel(saved(SALES.join(ENSO)), regressors="ENSO", quiet=True)
    assert panel.shape == (PAST, 3)
    assert gx.read_files("data.csv").regressors is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"regressors": "Rian"}, 'called "Rian" .--regressor.. Did you mean "Rain"'),
        ({"regressors": "RAINN"}, 'Did you mean "Rain"'),
        ({"regressors": "wind"}, 'Use one of: "Sales", .*"Rain"'),
        ({"regressors": ["Sales", "Rain"]}, "none is left to forecast"),
        ({"regressors": RAIN}, "takes the names of series"),
        ({"regressor_files": "Rain.csv"}, 'both called "Rain"'),
        ({"regressors": "Rain", "regressor_files": "Rain.csv"}, "different values are called"),
        ({"regressor_files": "far.csv"}, "Write the locations alike"),
        ({"regressor_files": "years.csv"}, "are years .* Give each month a value"),
    ],
)
def test_refusals(options, message):
    saved(RAIN + 1, "Rain.csv")
    saved(by_city(Heat=RAIN.add_prefix("Kota ")), "far.csv")
    saved(pd.DataFrame({"year": range(2015, 2022), "GDP": T[:7] ** 3}), "years.csv", index=False)
    with pytest.raises(gx.InputError, match=message):
        gx.read_files(saved(by_city(Sales=SALES, Rain=RAIN)), **options)
