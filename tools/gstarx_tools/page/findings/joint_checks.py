"""What the tests across locations show: Moran's I, Gini, STAR, SUR, white noise and normality."""

import pandas as pd

import gstarx as gx
from gstarx_tools.page.findings.checks import white_noise
from gstarx_tools.page.words import MONTHLY, between, joined

_LEVEL = 0.05
_VERDICTS = {"Portmanteau, all lags": "joint white noise", "Mardia": "joint normality"}


def moran(table: pd.DataFrame, calendar: gx.Calendar = MONTHLY) -> list[str]:
    """From `gx.morans_i`, with a column that names the weights."""
    paragraphs, units = [], calendar.units
    for scheme, rows in table.dropna(subset="statistic").groupby("weights", sort=False):
        alike = (rows["statistic"] > rows["expected"]).mean()
        text = (
            f"With {scheme} weights, near locations are more alike than far ones in {alike:.0%} of "
            f"the {units}. Without a pattern on the map that would be about half."
        )
        if len(tested := rows["p_value"].dropna()):
            significant = (tested < _LEVEL).mean()
            text += f" I is significant in {significant:.0%} of the {units}, against 5% by chance."
        paragraphs.append(text)
    return paragraphs


def inequality(gini: pd.DataFrame) -> str:
    table = gini[gini["locations"] > 1].dropna()
    if table.empty:
        return ""
    # The Gini index is half of the mean difference, as a share of the mean.
    gaps = 200 * table["gini"] / table["upper_bound"]
    return (
        f"An index of {between(table['gini'], '.2f')} means that two locations differ in size by "
        f"{between(gaps, '.0f', '%')} of the mean location, on average."
    )


def homogeneity(tests: pd.DataFrame, calendar: gx.Calendar = MONTHLY) -> str:
    """From `gx.homogeneity_test`."""
    if tests.empty:
        return ""
    p_values = tests.pivot_table("p_value", "variable", "terms", sort=False)
    differ, own = p_values["all"] < _LEVEL, p_values["own"] < _LEVEL
    sentences = []
    if differ.any():
        sentences.append(
            f"The test rejects STAR{_for(differ)}: the locations need coefficients of their own."
        )
    if (by_size := differ & ~own).any():
        sentences.append(
            f"The own terms alone do not differ clearly{_for(by_size)}, so the cause may be no "
            "more than the locations' unequal sizes."
        )
    if not differ.all():
        sentences.append(
            f"The test does not reject STAR{_for(~differ)}: these {calendar.units} give no clear "
            "sign that the locations need coefficients of their own."
        )
    return " ".join(sentences)


def sur_verdict(tests: pd.DataFrame) -> str:
    rejects = _rejects(tests, "Breusch–Pagan")
    sentences = []
    if rejects.any():
        sentences.append(
            f"At the 5% level the errors correlate{_for(rejects)}, so SUR has something to use."
        )
    if not rejects.all():
        sentences.append(
            f"At the 5% level the test finds no correlation{_for(~rejects)}, so OLS would do."
        )
    return " ".join(sentences)


def whiteness(tests: pd.DataFrame, diagnosis: pd.DataFrame) -> str:
    """From one model's `gx.system_tests`, set against its `diagnose` of each series alone."""
    rejects = _rejects(tests, "Portmanteau, all lags")
    if rejects.empty:
        return ""
    failed = (white_noise(diagnosis) < _LEVEL).groupby("variable").any()
    # A system that is no variable holds all of them.
    alone = failed.reindex(rejects.index, fill_value=failed.any())
    if rejects.any():
        text = (
            f"The portmanteau test rejects white noise{_for(rejects)}: the past of some location "
            "still predicts the residuals, so the model's lags or weights miss something."
        )
    else:
        text = "The portmanteau test finds nothing left in the residuals taken together."
    if (diluted := alone & ~rejects).any():
        text += (
            f" That it passes{_for(diluted)} does not clear a series that failed alone: it adds "
            "up all pairs of series, and a pattern in one can be lost among them."
        )
    if (across := rejects & ~alone).any():
        text += (
            f" No series failed alone{_for(across)}, but those tests cannot see what one "
            "location's past says about another."
        )
    return text


def normality(tests: pd.DataFrame, calendar: gx.Calendar = MONTHLY) -> str:
    """From one model's `gx.system_tests`."""
    rejects = _rejects(tests, "Mardia")
    if rejects.empty:
        return ""
    below = tests[tests["test"] == "Mardia"].set_index("variable")["share_below"]
    if not rejects.any():
        return "Mardia's tests find no departure from joint normality."
    text = (
        f"Mardia's tests reject joint normality{_for(rejects)}, so take the p-values and the "
        "intervals as approximate."
    )
    if (missed := rejects & (below > 0.5)).any():
        first = missed.idxmax()
        where = f" for {first}" if len(rejects) > 1 else ""
        text += (
            f" The theses' rule would call the residuals normal{where}, because "
            f"{below[first]:.0%} of the distances lie below the median. It counts the "
            f"ordinary {calendar.units}, and cannot see how far out the others lie."
        )
    return text


def faults(tests: pd.DataFrame) -> list[str]:
    """Lines for the list of faults, from one model's `gx.system_tests`."""
    return [f"• {name.capitalize()}: {_outcome(tests, test)}." for test, name in _VERDICTS.items()]


def after_repair(before: pd.DataFrame, after: pd.DataFrame) -> str:
    """From `gx.system_tests` of the given and of the repaired fit."""
    sentences = []
    for test, name in _VERDICTS.items():
        old, new = _outcome(before, test), _outcome(after, test)
        change = f"is {new}, as before" if old == new else f"was {old}, and is now {new}"
        sentences.append(f"{name.capitalize()} {change.replace('now not', 'no longer')}.")
    if any(_rejects(after, test).any() for test in _VERDICTS):
        sentences.append("So the repaired system does not pass as a whole.")
    return " ".join(sentences)


def _outcome(tests: pd.DataFrame, name: str) -> str:
    if (rejects := _rejects(tests, name)).empty:
        return "not tested"
    return f"rejected{_for(rejects)}" if rejects.any() else "not rejected"


def _rejects(tests: pd.DataFrame, name: str) -> pd.Series:
    """By system, whether this test's one row is significant."""
    return tests[tests["test"] == name].set_index("variable")["p_value"] < _LEVEL


def _for(found: pd.Series) -> str:
    """Names the systems in which something is found, unless there is only one system."""
    return f" for {joined(found.index[found])}" if len(found) > 1 else ""
