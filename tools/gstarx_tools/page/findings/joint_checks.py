"""What the tests across locations show: Moran's I, Breusch–Pagan, portmanteau and normality."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import pandas as pd

import gstarx as gx
from gstarx.data.panel import variables_of
from gstarx.models.base import join_tables
from gstarx.models.space_time.space_time_fit import Block
from gstarx_tools.messages import warn
from gstarx_tools.page.words import between, counted, joined, number, share

_LEVEL = 0.05
_LAGS = (3, 6, 12)
_NORMALITY = "Mardia"
_COLUMNS = ["model", "variable", "test", "lag", "dof", "statistic", "share_below", "p_value"]
_Test = Callable[[pd.DataFrame, pd.DataFrame, Block], pd.DataFrame]


def moran(errors: pd.DataFrame, schemes: list[gx.Weights]) -> list[str]:
    """For each scheme that comes from the map, on errors scaled to the same size."""
    maps = [
        scheme for scheme in schemes if not isinstance(scheme, gx.Uniform | gx.CrossCorrelation)
    ]
    variables = [variable for variable in variables_of(errors) if errors[variable].shape[1] > 2]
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


def need_for_sur(fit: gx.SpaceTimeFit) -> pd.DataFrame:
    """Breusch–Pagan for each system, on the residuals of OLS."""

    def test(residuals: pd.DataFrame, design: pd.DataFrame, block: Block) -> pd.DataFrame:
        if len(block.columns) < 2:
            return pd.DataFrame()
        return gx.breusch_pagan(residuals, design=design).assign(test="Breusch–Pagan")

    return _by_block(replace(fit.model, method="ols").fit(fit.train), test)


def sur_verdict(tests: pd.DataFrame) -> str:
    if tests.empty:
        return ""
    rejects = tests["p_value"] < _LEVEL
    found, other = tests["variable"][rejects], tests["variable"][~rejects]
    return " ".join(
        [f"At the 5% level the errors correlate for {joined(found)}, so SUR has something to use."]
        * bool(len(found))
        + [f"For {joined(other)} the test finds no correlation at the 5% level, so OLS would do."]
        * bool(len(other))
    )


def residual_tests(fits: Mapping[str, gx.SpaceTimeFit]) -> pd.DataFrame:
    """The portmanteau test and Mardia's, for each system of each model."""

    def whiteness(residuals: pd.DataFrame, design: pd.DataFrame, block: Block) -> pd.DataFrame:
        terms = block.estimate.parameters
        shortest = terms // len(block.columns) ** 2 + 1
        lags = [lag for lag in _LAGS if shortest <= lag <= len(residuals) // 3] or [shortest]
        table = gx.portmanteau(residuals, lags, fitted_terms=terms, design=design)
        return table.assign(test="Portmanteau")

    def normality(residuals: pd.DataFrame, design: pd.DataFrame, _: Block) -> pd.DataFrame:
        if (spare := len(residuals) - design.shape[1]) < residuals.shape[1]:
            raise gx.InputError(
                f"Too few months: the regression leaves {spare} for a test of the joint normality "
                f"of {residuals.shape[1]} series."
            )
        return gx.mahalanobis_normality(residuals).assign(test=_NORMALITY)

    tests: list[_Test] = [whiteness, normality]
    return join_tables(_by_block(fit, test) for fit in fits.values() for test in tests)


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


def _by_block(fit: gx.SpaceTimeFit, test: _Test) -> pd.DataFrame:
    tables = [pd.DataFrame()]
    for block in fit._blocks:
        residuals, first = fit.innovations.iloc[:, block.columns], block.columns[0]
        regressors = fit._mean.design.matrix(first)[-len(residuals) :, fit._mean.used[:, first]]
        try:
            table = test(residuals, pd.DataFrame(regressors, residuals.index), block)
        except gx.GstarxError as error:
            warn(f"A test of {fit.model.name} for {block.label} is left out. {error}")
        else:
            tables.append(table.assign(model=fit.model.name, variable=block.label))
    return join_tables(tables).reindex(columns=_COLUMNS).astype({"lag": "Int64", "dof": "Int64"})
