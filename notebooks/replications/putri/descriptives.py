"""The descriptive tables, and the tests of residuals and of linearity."""

import numpy as np
import pandas as pd

from gstarx_tools.page.words import between, share
from putri.common import KEYS, PASTED_TOTAL, Panels, keys_of, table_of
from scorecard import MATCH, Scorecard, decimals, items

LEVEL = 0.05


def summaries(panels: Panels, rows: pd.DataFrame) -> list[float]:
    """The mean or standard deviation that each printed row names."""
    return [
        panels[flow][variable, location].agg({"mean": "mean", "std_dev": "std"}[statistic])
        for flow, variable, location, statistic in rows[[*KEYS, "statistic"]].to_numpy()
    ]


def compare_summaries(card: Scorecard, printed: pd.DataFrame, panels: Panels) -> pd.DataFrame:
    inflow_total = (printed["flow"] == "inflow") & (printed["variable"] == "total")
    values = printed.assign(
        item=items(printed, *KEYS, "statistic"),
        published=printed["value"].astype(float),
        reproduced=summaries(panels, printed),
        decimals=decimals(printed["value"]),
        note=np.where(inflow_total, PASTED_TOTAL, "Cause unknown; tried the bank file as it is."),
    )
    parts = [card.compare(table, "statistic", rows) for table, rows in values.groupby("table")]
    return values.join(pd.concat(parts).set_index("item")["status"], on="item")


def totals(compared: pd.DataFrame, repaired: Panels) -> pd.DataFrame:
    """The means of the totals: as printed, as the printed notes imply, and ours."""
    means = compared[compared["statistic"] == "mean"]
    rows = means[means["variable"] == "total"]
    notes = means.drop(rows.index).groupby(["flow", "location"])["published"].sum()
    table = rows.assign(with_estimates=summaries(repaired, rows)).set_index(["flow", "location"])
    table = table.assign(printed=table["published"], sum_of_printed_notes=notes)
    return table[["printed", "sum_of_printed_notes", "reproduced", "with_estimates"]].sort_index()


def about_summaries(compared: pd.DataFrame, means: pd.DataFrame) -> list[str]:
    notes, inflow = compared[compared["variable"] != "total"], means.loc["inflow"]
    before, after = (100 * (inflow[c] / inflow["printed"] - 1) for c in means.columns[2:])
    return [
        f"For single notes, {share((notes['status'] == MATCH).sum(), len(notes))} means and "
        "standard deviations match. These include inflow Rp100k, with the pasted cells in it.",
        "The printed inflow totals exceed the sum of the printed notes by "
        f"{between(inflow['printed'] - inflow['sum_of_printed_notes'], '.0f')} billion a month. "
        f"Our means are off by {between(before, '+.1f', '%')}. With estimates in the pasted "
        f"cells they are off by {between(after, '+z.1f', '%')}. So the thesis's totals seem to "
        "have been added up before the fault came in.",
    ]


def compare_residual_checks(
    card: Scorecard, printed: pd.DataFrame, p_values: pd.DataFrame, edge: pd.DataFrame
) -> str:
    """The verdicts of Tabel 4.11 to 4.14. `p_values` has a row for each series."""
    rows = []
    for key, verdicts in zip(keys_of(printed), printed.itertuples(), strict=True):
        for check, p_value in p_values.loc[key].items():
            cause = (
                "Our fit is not the printed one: see its rows of Lampiran 1."
                if key in edge.index
                else "Cause unknown; tried the 5% level, as for all series."
            )
            rows.append(
                {
                    "table": table_of(key, first=11),
                    "item": ", ".join([*key, check]),
                    "published": getattr(verdicts, check),
                    "reproduced": "yes" if p_value > LEVEL else "no",
                    "note": f"{cause} Our smallest p-value is {p_value:.3f}.",
                }
            )
    values = pd.DataFrame(rows)
    recorded = pd.concat(card.compare(t, "choice", part) for t, part in values.groupby("table"))
    passed = (values["reproduced"] == "yes").groupby(values["item"].str.endswith("normal")).sum()
    return (
        f"Our residuals pass as white noise in {share(passed[False], len(printed))} series, and "
        f"as normal in {passed[True]}. We reach the printed verdict in "
        f"{share((recorded['status'] == MATCH).sum(), len(recorded))} checks."
    )


def compare_linearity(
    card: Scorecard, printed: pd.DataFrame, of_series: pd.DataFrame, of_errors: pd.DataFrame
) -> str:
    """Lampiran 4. The tests of the series and of their regression's errors have a row for each."""
    ours = of_series.loc[keys_of(printed)].reset_index(drop=True)
    after_regression = (of_errors["p_value"] < LEVEL).sum()
    tenfold = np.isclose(printed["chi_squared"].astype(float), 10 * ours["chi_squared"], 1e-3)
    note = np.where(
        tenfold,
        "The printed value is ten times ours: its decimal comma is misplaced.",
        "Cause unknown; tried the training months at the printed lags.",
    )
    recorded = [
        card.compare(
            "Lampiran 4",
            kind,
            pd.DataFrame(
                {
                    "item": items(printed, *KEYS) + f", {column}",
                    "published": printed[column].astype(float),
                    "reproduced": ours[column],
                    "decimals": decimals(printed[column]),
                    "note": note,
                }
            ),
        )
        for column, kind in (("chi_squared", "statistic"), ("p_value", "p_value"))
    ]
    statistic, p_value = ((rows["status"] == MATCH).sum() for rows in recorded)
    return (
        f"The test rejects linearity in {share((ours['p_value'] < LEVEL).sum(), len(ours))} "
        f"series. Of the printed values, {statistic} statistics and {p_value} p-values match; "
        f"{tenfold.sum()} statistics have a misplaced decimal comma. On the residuals of the "
        f"regression, the same test rejects in {after_regression} series."
    )
