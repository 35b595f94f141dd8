"""Chapter 8's sizes, coverages and powers, as tables for reading and as sentences."""

import pandas as pd

from gstarx_tools.page.words import between, counted, joined, share
from monte_carlo.findings import plus_minus

_WEAK_POWER = 50


def table(rates: pd.DataFrame, *measures: str) -> pd.DataFrame:
    """The pooled rates: a row for each procedure, and its versions or levels side by side."""
    rows = _pooled(rates, *measures)
    beside = "measure" if len(measures) > 1 else "version"
    cells = plus_minus(rows.set_index(["procedure", "months", beside]), "rate", 1)
    order = [name for name in ("textbook", "adjusted", *measures) if name in set(rows[beside])]
    columns = pd.MultiIndex.from_product([rows["months"].unique(), order])
    shown = cells.unstack(["months", beside]).reindex(_in_order(rows), columns=columns).fillna("")
    shown = shown.rename(columns="{} months".format, level=0).rename_axis("procedure")
    return shown.droplevel(1, axis=1) if len(order) == 1 else shown


def one_panel(p_values: pd.DataFrame) -> str:
    textbook, adjusted = (share(count, len(p_values)) for count in (p_values < 0.05).sum())
    return (
        f"The textbook test wrongly rejects a unit root in {textbook} series, and the adjusted "
        f"one in {adjusted}. One panel cannot tell how often that happens."
    )


def sizes(checked: pd.DataFrame) -> list[str]:
    """`checked` says of each rate whether it is `outside` the aim, and whether it `misses` it."""
    rows = checked[checked["measure"] == "test_size"]
    return [_textbook(rows, "tests", "size"), _verdict(rows, "adjusted tests", "reject")]


def coverages(checked: pd.DataFrame) -> list[str]:
    rows = checked[checked["measure"] == "coverage"]
    return [_textbook(rows, "intervals", "coverage"), _verdict(rows, "adjusted intervals", "cover")]


def forecasts(checked: pd.DataFrame) -> list[str]:
    return [
        _verdict(checked[checked["measure"] == f"coverage_{level}"], f"{level}% intervals", "cover")
        for level in (95, 80)
    ]


def bias(rates: pd.DataFrame) -> str:
    parts = []
    for months, rows in _pooled(rates, "bias").groupby("months"):
        usual, corrected = (
            between(rows.loc[rows["version"] == version, "rate"], "+z.0f", "%")
            for version in ("textbook", "adjusted")
        )
        parts.append(f"With {months} months it is {usual}, and {corrected} once corrected.")
    return f"The bias of the own lag is given as a share of its true value. {' '.join(parts)}"


def power(rates: pd.DataFrame) -> str:
    rows = _pooled(rates, "test_power")
    parts = []
    for months in dict.fromkeys([rows["months"].min(), rows["months"].max()]):
        found = rows.loc[rows["months"] == months, "rate"]
        count = share((found >= _WEAK_POWER).sum(), len(found))
        parts.append(f"With {months} months, {count} faults are found at least half of the time.")
    return " ".join(parts)


def _pooled(rates: pd.DataFrame, *measures: str) -> pd.DataFrame:
    return rates[rates["measure"].isin(measures) & (rates["regression"] == "all")]


def _in_order(rows: pd.DataFrame) -> list[str]:
    """As they came, but with the rows of one test or model together."""
    names = pd.Series(rows["procedure"].unique())
    return list(names.iloc[names.str.split(",").str[0].factorize()[0].argsort(kind="stable")])


def _textbook(rows: pd.DataFrame, things: str, measure: str) -> str:
    textbook = rows[rows["version"] == "textbook"]
    missed = textbook[textbook["misses"]]
    count = share(missed["procedure"].nunique(), textbook["procedure"].nunique())
    text = f"Of the textbook {things}, {count} miss the aim at some length or regression."
    if missed.empty:
        return text
    worst = missed.loc[missed["rate"].idxmax() if measure == "size" else missed["rate"].idxmin()]
    return f"{text} The worst is “{worst['procedure']}”, with a {measure} of {_cell(worst)}."


def _verdict(rows: pd.DataFrame, things: str, verb: str) -> str:
    """Names every rate that misses, of one regression or of all together."""
    rows = rows[rows["version"] != "textbook"]
    pooled, missed = rows[rows["regression"] == "all"], rows[rows["misses"]]
    text = f"In the table, the {things} {verb} {between(pooled['rate'], '.1f', '%')}."
    if doubtful := (pooled["outside"] & ~pooled["misses"]).sum():
        lie = "lies" if doubtful == 1 else "lie"
        text += f" {counted(doubtful, 'rate')} {lie} outside the aim by no more than chance allows."
    if missed.empty:
        return f"{text} None is shown to miss the aim, pooled or for one regression."
    named = [
        f"“{name}” has {joined(_cell(cell) for _, cell in cells.iterrows())}."
        for name, cells in missed.groupby("procedure", sort=False)
    ]
    return f"{text} These miss the aim. {' '.join(named)}"


def _cell(cell: pd.Series) -> str:
    setting = "over all regressions" if cell["regression"] == "all" else cell["regression"]
    return f"{cell['rate']:.1f} ± {cell['rate_se']:.1f}% at {cell['months']} months {setting}"
