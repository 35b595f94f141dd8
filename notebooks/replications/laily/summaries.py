"""The thesis's summaries, correlations and distance weights."""

import pandas as pd

from laily.common import SERIES, beside
from replication_page import Replication
from scorecard import matching


def record(page: Replication, moments: pd.DataFrame, matrix: pd.DataFrame) -> None:
    """`moments` has a row for each series, and `matrix` has the correlations of all series."""
    ours, printed = moments.reset_index(), page.published("laily_summary")
    values = pd.concat(beside(printed, ours, SERIES, name) for name in ("mean", "std"))
    matched = page.card.compare("Tabel 4.1", "statistic", values.assign(decimals=3))

    others = ["other_variable", "other_location"]
    printed = page.published("laily_correlations")
    ours = printed.assign(
        correlation=[
            matrix.loc[(flow, variable, location), (flow, *other)]
            for flow, variable, location, *other in printed[[*SERIES, *others]].to_numpy()
        ]
    )
    values = beside(printed, ours, [*SERIES, *others], "correlation").assign(
        decimals=3, note="Cause unknown; perhaps a misprint, as both series' other values agree."
    )
    correlations = pd.concat(
        page.card.compare(table, "statistic", rows) for table, rows in values.groupby("table")
    )
    page.say(
        f"In Tabel 4.1, {matching(matched)} means and standard deviations match. So do "
        f"{matching(correlations)} correlations between offices and between notes (Tabel 4.6 and "
        "4.27)."
    )


def distance_weights(page: Replication, matrix: pd.DataFrame) -> None:
    on = ["location", "neighbour"]
    ours = matrix.stack().rename_axis(on).rename("weight").reset_index()
    values = beside(page.published("laily_distance_weights"), ours, on, "weight")
    rows = page.card.compare("Section 2.4.2", "statistic", values.assign(decimals=5))
    page.say(f"Of the inverse-distance weights that the thesis prints, {matching(rows)} match.")
