"""What the residual checks and a first look at the test months show, for any model."""

import re
from collections import Counter
from collections.abc import Mapping

import pandas as pd

import gstarx as gx
from gstarx_tools.messages import LEVELS
from gstarx_tools.page.tables import pivot
from gstarx_tools.page.words import extremes, number, p_value, share
from gstarx_tools.study.study import Study

_LEVEL = 0.05
_OWN_PAST = re.compile(r"((seasonal_)?(ar|ma)|own_lag)\d+")
_LJUNG_BOX_LAGS = (6, 12, 18, 24, 30)


def longest_lag(panel: pd.DataFrame) -> int:
    """Correlations beyond a third of the sample rest on too few pairs."""
    return max(min(36, len(panel) // 3), 1)


def residual_tests(fit: gx.RegressionFit) -> pd.DataFrame:
    """Ljung–Box at several lags, less a degree of freedom for each lag term, and normality."""
    residuals = fit.innovations
    # In a multivariate equation, only the series' own past counts as its AR terms.
    terms = Counter(
        (variable, location)
        for variable, location, term in fit.coefficients[[*LEVELS, "term"]].to_numpy()
        if _OWN_PAST.fullmatch(term.removesuffix(f"[{variable}]"))
    )
    lags = [lag for lag in _LJUNG_BOX_LAGS if lag <= len(residuals) // 2]
    if max(lags, default=0) <= (most := max(terms.values(), default=0)):
        lags.append(most + 1)
    whiteness = gx.ljung_box(residuals, lags, fitted_terms=terms)
    normality = gx.kolmogorov_smirnov(residuals).assign(test="Kolmogorov–Smirnov")
    corrected = normality.assign(test="Lilliefors", p_value=normality["lilliefors_p_value"])
    tests = pd.concat([whiteness.assign(test="Ljung–Box"), normality, corrected], ignore_index=True)
    tests = tests.astype({"lag": "Int64", "dof": "Int64"}).assign(model=fit.model.name)
    return tests[["model", *LEVELS, "test", "lag", "dof", "statistic", "p_value"]]


def p_values(tests: pd.DataFrame) -> pd.DataFrame:
    tests = tests.sort_values("lag", kind="stable")
    names = ("LB " + tests["lag"].astype(str)).where(tests["lag"].notna(), tests["test"])
    table = pivot(tests.assign(test=names).sort_index(), LEVELS, "test", "p_value")
    return table[names.unique()].map(p_value, na_action="ignore")


def verdict(tests: pd.DataFrame) -> str:
    passed = tests.groupby(["test", *LEVELS])["p_value"].min().ge(_LEVEL).groupby("test")
    count, total = passed.sum(), passed.size().max()
    text = (
        f"At the 5% level, the {tests['model'].iloc[0]} residuals pass as white noise at every lag "
        f"tested in {share(count['Ljung–Box'], total)} series. They pass as normal in "
        f"{share(count['Kolmogorov–Smirnov'], total)} by Kolmogorov–Smirnov, and in "
        f"{share(count['Lilliefors'], total)} with Lilliefors' correction."
    )
    if count["Ljung–Box"] < total:
        text += " Where autocorrelation is left, the past may still hold something to predict with."
    if count["Lilliefors"] < total:
        text += " Where normality fails, read the coefficients' p-values as rough guides."
    return text


def training_accuracy(fit: gx.Fit, baseline: gx.Fit | None = None) -> str:
    name, errors = fit.model.name, gx.smape(fit.train, fit.fitted)
    text = f"In the training months {name} has a mean sMAPE of {number(errors.mean())}%"
    text += f", {extremes(errors)}." if len(errors) > 1 else "."
    if baseline is not None:
        months = fit.fitted.index.intersection(baseline.fitted.index)
        ours, theirs = (gx.rmse(fit.train, f.fitted.loc[months]) for f in (fit, baseline))
        change = (ours / theirs).mean() - 1
        text += (
            f" Its RMSE is on average {abs(change):.1%} {'below' if change < 0 else 'above'} "
            f"that of {baseline.model.name}."
        )
    return text


def first_test(predictions: pd.DataFrame, study: Study) -> str:
    scores = gx.accuracy(predictions, study.test, study.train)
    means = pivot(scores, "model", "protocol", "smape")
    parts = [
        f"{model} has a mean sMAPE of {number(row['one_step'])}% one step ahead and "
        f"{number(row['multi_step'])}% from the end of training"
        for model, row in means.iterrows()
    ]
    return f"On the test months, {'; '.join(parts)}. Chapter 6 compares all models."


def fitted_values(fits: Mapping[str, gx.Fit]) -> dict[str, pd.DataFrame]:
    return {name: fit.fitted for name, fit in fits.items()}
