"""The holiday dummies: which ones stepwise selection keeps, and their coefficients."""

import calendar

import numpy as np
import pandas as pd

import gstarx as gx
from gstarx_tools.page.words import joined, number
from isnaini import small_tables
from replication_page import Replication
from scorecard import MATCH, agreement

_TABLES = ("Tabel 4.7", "Tabel 4.8", "Tabel 4.9", "Tabel 4.10")
_TIE = "A tie: the two dummies are equal in every training month, so the fit is the same."
_CUT = {"Ngurah Rai, golden_week_week1_before, estimate": "A last digit is cut off, not rounded."}


def _printed_terms(page: Replication) -> dict[str, list[str]]:
    rows = pd.concat(small_tables.statistics(page, table) for table in _TABLES)
    return {str(gate): list(of.unique()) for gate, of in rows.groupby("location", sort=False)["of"]}


def overlap(candidates: gx.TSR, months: pd.PeriodIndex) -> str:
    design = candidates.design(months).iloc[1:].drop(columns="intercept")
    seasons = gx.TSR(gx.Months()).design(months).iloc[1:].set_axis(calendar.month_name[1:], axis=1)
    twins = [month for month in seasons for term in design if design[term].equals(seasons[month])]
    return (
        f"Of these {design.shape[1]} dummies, only {np.linalg.matrix_rank(design)} tell something "
        "that the others do not. "
        f"And {len(twins)} equal a plain month dummy, for {joined(dict.fromkeys(twins))}. "
        "Their coefficients measure that month's season, whether or not the holiday is its cause."
    )


def selection(page: Replication, steps: pd.DataFrame, train: pd.DataFrame) -> None:
    theirs = _printed_terms(page)
    final = steps.drop_duplicates(["location", "term"], keep="last").query("action == 'enter'")
    ours = {
        (step.location, name): step.term
        for step in final.itertuples()
        for name in (step.term, *step.tied_with)
    }
    scored = []
    for table, (gate, terms) in zip(_TABLES, theirs.items(), strict=True):
        found = [ours.get((gate, term), "none") for term in terms]
        values = pd.DataFrame({"published": terms, "reproduced": found})
        values["item"] = gate + ", " + values["published"] + ", selected"
        values["note"] = np.where(values["reproduced"] == "none", "", _TIE)
        scored.append(page.card.compare(table, "choice", values).assign(location=gate))
    rows = pd.concat(scored)
    names = rows.set_index(["location", "reproduced"])["published"].rename("printed")
    table = steps.join(names, on=["location", "term"]).set_index(["location", "step"])
    table["printed"] = table["printed"].mask(table["printed"] == table["term"], "the same")
    page.table(
        "stepwise",
        table.drop(columns="variable"),
        "The stepwise selection of the holiday dummies",
        months=train,
    )
    tied, same = final[final["tied_with"].map(bool)], int((rows["status"] == MATCH).sum())
    both_ways = tied.join(names, on=["location", "term"]).groupby("term")["printed"].nunique() > 1
    text = (
        f"Our search keeps {len(final)} dummies, and the thesis {len(rows)}. Of ours, {len(tied)} "
        f"have a twin, and for {len(rows) - same} the thesis names that twin in their place."
    )
    if both_ways.any():
        text += (
            f" It follows no fixed rule: it keeps {joined(both_ways.index[both_ways])} at one "
            "gate, and its twin at another."
        )
    page.say(text)


def coefficients(page: Replication, fit: gx.Fit, *, same: bool) -> None:
    ours = fit.coefficients.rename(columns={"term": "of"})
    rows = pd.concat(small_tables.compare(page, table, ours, _CUT) for table in _TABLES)
    constants = ours[ours["of"] == "intercept"].set_index("location")["estimate"]
    intercepts = small_tables.compare(
        page, "Equations 4.2-4.5", constants.reset_index(name="intercept")
    )
    page.table(
        "dummy_coefficients",
        small_tables.beside(rows, "estimate").map(number),
        "The coefficients of the holiday dummies",
        months=fit.train,
    )
    rows = pd.concat([rows, intercepts])
    what = "estimates, standard errors, t values and intercepts"
    page.say(
        agreement(rows, what) + small_tables.misses(rows),
        f"Our own selection gives {'the same' if same else 'other'} fitted values.",
    )
