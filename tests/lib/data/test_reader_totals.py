"""Totals are known by their arithmetic, and nothing else is taken for one."""

import numpy as np
import pandas as pd
import pytest

import gstarx as gx
from gstarx.data.reading.options import ReadOptions
from gstarx.data.reading.subtotals import without_subtotals

MONTHS = pd.period_range("2015-01", periods=48, freq="M", name="month")


def table(layout, *, months=48, seed=0):
    """A word is a place, and "A=ab" is the sum of the places a and b."""
    rng = np.random.default_rng(seed)
    season = 1 + 0.3 * np.sin(np.arange(months) * np.pi / 6)
    places = {
        name: rng.uniform(500, 9000) * season * rng.lognormal(0, 0.05, months)
        for name in "abcdefgh"
    }
    columns = {}
    for entry in layout.split(", "):
        name, _, members = entry.partition("=")
        columns[name] = sum(places[member] for member in members or name)
    return pd.DataFrame(columns, MONTHS[:months]).round()


def left_out(frame):
    panel = gx.as_panel(frame.astype(float), gaps=True)
    return [name for _, name in without_subtotals(panel, ReadOptions(), [])[1]]


LAYOUTS = [
    "P=ab, a, b, Q=cde, c, d, e",
    "a, b, P=ab, c, d, e, Q=cde, All=abcde",
    "All=abcdef, West=abcd, P=ab, a, b, Q=cd, c, d, R=ef, e, f",
    "A. Udara=ab, a, b, B. Laut=cd, c, d, C. Darat=e, e, Jumlah (A+B+C)=abcde",
    "P=ab, a, b, Q=c, c, R=de, d, e, All=abcde",
    "a, b, P=ab, c, Q=c, d, e, R=de",
    "P=ab, a, b, Q=cd, c, d, R=ef, e, f, Jawa (A+B)=abcd, All=abcdef",
    "P=ab, a, b, Q=cd, c, d, R=ef, e, f, Outer=abef",
    "a, b, c, d, e, f, P=ab, Q=cd, R=ef",
    "a, b, Middle=abcd, c, d",
    "a, b, P=ace, c, d, Q=bdf, e, f, g",
    "Provinsi Bali=ab, a, b",
    "Jawa=abc, a, b, c",
]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("damage", ["none", "slips", "gaps", "one year"])
def test_totals_are_found_and_their_members_stay(layout, damage):
    frame = table(layout, months=12 if damage == "one year" else 48)
    if damage == "slips":
        frame.iloc[3, 0] *= 10
        frame.iloc[30, 2] += 900
        frame.iloc[31, -1] //= 10
    if damage == "gaps":
        frame.iloc[:9, 1] = frame.iloc[20, 0] = frame.iloc[40:43, -1] = np.nan
    if damage == "one year" and "ace" in layout:
        frame = table(layout, months=18)
    assert left_out(frame) == [name for name in frame if len(name) > 1 or name.isupper()]


def test_a_member_that_opens_late_counts_as_zero():
    frame = table("a, b, c, d")
    frame.iloc[:40, 2] = np.nan
    frame.insert(0, "P", frame[["a", "b", "c"]].sum(axis=1))
    assert left_out(frame) == ["P"]


def test_exact_sums_of_small_counts_are_totals():
    frame = pd.DataFrame(np.random.default_rng(0).poisson(6, (48, 4)), MONTHS, list("abcd"))
    assert left_out(frame.assign(P=frame.sum(axis=1))) == ["P"]


@pytest.mark.parametrize("months", [3, 6, 12, 48])
def test_chance_makes_no_totals(months):
    rng, time = np.random.default_rng(months), np.arange(months)[:, None]
    sizes = rng.integers(1, 6, 30)
    season = 1 + 0.3 * np.sin(time * np.pi / 6)
    kinds = {
        "rare": rng.poisson(0.1, (months, 30)),
        "small": rng.poisson(sizes, (months, 30)),
        "constant": 100 * sizes + 0 * time,
        "lines": 10 * sizes + sizes * time,
        "proportional": (1000 * sizes * season).round(),
        "nearly proportional": (20 * sizes * season + rng.normal(0, 0.5, (months, 30))).round(),
        "rates": rng.normal(0.3, 0.3, (months, 30)).round(1),
    }
    for kind, values in kinds.items():
        frame = pd.DataFrame(values, MONTHS[:months]).add_prefix("p")
        assert not left_out(frame), kind


def test_equal_neighbours_are_two_series_unless_the_table_has_groups():
    assert not left_out(table("a, b, twin=b, c"))
    assert left_out(table("P=abb, a, b, twin=b")) == ["P"]


@pytest.mark.parametrize(
    "layout", ["Income=ab, Spending=a, Saving=b", "Inflow=ab, Outflow=a, Netflow=b, c, d"]
)
def test_an_identity_is_kept_with_a_note(layout, tmp_path):
    (frame := table(layout)).to_csv(tmp_path / "a.csv")
    reading = gx.read_files(tmp_path / "a.csv")
    assert reading.panel.shape == frame.shape
    assert "Kept, since any of them may be the derived one" in " ".join(reading.notes)


def test_totals_over_the_variables_of_one_place():
    panel = pd.concat({"Solo": table("Notes=abc, a, b, c")}, axis=1).swaplevel(axis=1)
    _, sums = without_subtotals(gx.as_panel(panel), ReadOptions(), [])
    assert list(sums) == [("Notes", "Solo")]


def test_thousands_of_regencies_under_their_provinces():
    members = np.random.default_rng(0).lognormal(7, 1, (24, 200, 24))
    values = np.concatenate([members.sum(axis=2, keepdims=True), members], axis=2)
    frame = pd.DataFrame(values.reshape(24, -1).round(), MONTHS[:24]).add_prefix("p")
    assert left_out(frame) == list(frame.columns[::25])


@pytest.mark.parametrize("form", ["wide", "across", "long"])
def test_the_note_the_role_and_the_ways_to_keep_a_total(form, tmp_path):
    frame, path = table("Jawa=ab, a, b, c, Total=abc").rename_axis(columns="city"), tmp_path / "a"
    {"wide": frame, "across": frame.T, "long": frame.stack().rename("value")}[form].to_csv(path)
    reading = gx.read_files(path)
    assert list(reading.panel["value"]) == ["a", "b", "c"]
    assert '"Jawa" (the sum of "a", "b"). To keep them, give --keep-t' in " ".join(reading.notes)
    totals = reading.roles.query("role == 'total' and heading == 'Jawa'")
    parts = {"wide": "column B", "across": "row 2", "long": "rows 2, 7, 12 and 45 more"}
    assert totals["part"].tolist() == [parts[form]]
    assert list(gx.read_files(path, keep_totals=True).panel["value"]) == list(frame)
    names = ["Jawa", "a", "b", "c"]
    asked = {"value_columns": names} if form == "wide" else {"where": {"city": names}}
    assert list(gx.read_files(path, **asked).panel["value"]) == names


@pytest.mark.parametrize(("shift", "kept"), [(0, False), (25, True)])
def test_a_mean_goes_by_its_name_and_its_arithmetic(shift, kept, tmp_path):
    values = np.random.default_rng(0).uniform(50, 400, (24, 3)).round(1)
    frame = pd.DataFrame(values, pd.period_range("2018-01", periods=24, freq="M"), [*"ABC"])
    frame["Rerata wilayah"] = frame.mean(axis=1).round(1) + shift
    frame.to_csv(tmp_path / "a.csv", index_label="month")
    assert gx.read_files(tmp_path / "a.csv").panel.shape[1] == 3 + kept
    assert gx.read_files(tmp_path / "a.csv", keep_totals=True).panel.shape[1] == 4
