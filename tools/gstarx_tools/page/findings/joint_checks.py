"""What the tests across locations show: Moran's I, Breusch–Pagan, portmanteau and normality."""

import pandas as pd

import gstarx as gx
from gstarx_tools.page.words import between, counted, joined, number, share

_LEVEL = 0.05
_NORMALITY = "Mardia"


def moran(errors: pd.DataFrame, schemes: list[gx.Weights]) -> list[str]:
    """For each scheme that comes from the map, on errors scaled to the same size."""
    maps = [
        scheme for scheme in schemes if not isinstance(scheme, gx.Uniform | gx.CrossCorrelation)
    ]
    variables = [
        variable for variable in errors.columns.unique("variable") if errors[variable].shape[1] > 2
    ]
    if not variables:
        return ["Moran's I needs three locations, and no variable of this study has as many."]
    if not maps:
        return ["This study gives no distances or neighbours, so there is no map to measure on."]
    scaled = (errors / errors.std())[variables]
    return [_moran(gx.morans_i(scaled, scheme), scheme.name) for scheme in maps]


def _moran(table: pd.DataFrame, scheme: str) -> str:
    sentences = []
    for variable, rows in table.dropna(subset="statistic").groupby("variable", sort=False):
        above, tested = rows["statistic"] > rows["expected"], rows["p_value"].dropna()
        sentences.append(
            f"For {variable}, I averages {number(rows['statistic'].mean())} against "
            f"{number(rows['expected'].iloc[0])} for no pattern, and is above that in "
            f"{above.mean():.0%} of the months."
        )
        if len(tested):
            sentences.append(f"It is significant at 5% in {(tested < _LEVEL).mean():.0%} of them.")
    return " ".join([f"Moran's I with {scheme} weights.", *sentences])


def sur_verdict(tests: pd.DataFrame) -> str:
    if tests.empty:
        return ""
    rejects = tests["p_value"] < _LEVEL
    found, other = tests["variable"][rejects], tests["variable"][~rejects]
    sentences = []
    if len(found):
        sentences.append(
            f"At the 5% level the errors correlate for {joined(found)}, so SUR has something to "
            "use."
        )
    if len(other):
        sentences.append(
            f"For {joined(other)} the test finds no correlation at the 5% level, so OLS would do."
        )
    return " ".join(sentences)


def shown(tests: pd.DataFrame) -> pd.DataFrame:
    return tests.set_index(["model", "variable", "test"]).dropna(axis=1, how="all")


def verdict(tests: pd.DataFrame) -> list[str]:
    paragraphs = []
    for model, rows in tests.groupby("model", sort=False):
        normal = rows[rows["test"] == _NORMALITY]
        sentences: list[str] = []
        for part, what in ((rows.drop(normal.index), "white noise"), (normal, "jointly normal")):
            passed = part.groupby("variable")["p_value"].min() >= _LEVEL
            subject = "They" if sentences else f"The {model} residuals"
            if len(passed) > 1:
                where = share(passed.sum(), len(passed))
                sentences.append(f"{subject} pass as {what} in {where} systems.")
            elif len(passed):
                verb = "pass" if passed.item() else "do not pass"
                sentences.append(f"{subject} {verb} as {what}.")
        if len(normal):
            below = 100 * normal["share_below"]
            sentences.append(f"Their share below the median is {between(below, '.0f', '%')}.")
            if wrongly := ((below > 50) & (normal["p_value"] < _LEVEL)).sum():
                systems = counted(wrongly, "system")
                sentences.append(f"That check accepts {systems} that Mardia's tests reject.")
        paragraphs.append(" ".join(sentences))
    return paragraphs
