"""The linear estimators against linearmodels and statsmodels."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

import gstarx as gx
from benchmarks.task import Job, Task, java, java_errors, noise_panel


def our_sur() -> Job:
    errors = java_errors()
    return lambda: gx.MGSTARX(gx.TSR()).fit(errors)


def their_sur() -> Job:
    """Its equations are built beforehand, whereas our time includes building them."""
    from linearmodels.system import SUR

    errors, equations = java_errors(), {}
    for variable, location in errors.columns:
        inputs = []
        for source in errors.columns.unique("variable"):
            past = errors[source].shift()
            inputs += [past[location], past.drop(columns=location).mean(axis=1)]
        exog = pd.concat(inputs, axis=1, keys=map(str, range(len(inputs))))
        equations[f"{variable} {location}"] = (errors[variable, location].rename("y")[1:], exog[1:])
    return lambda: SUR(equations).fit(method="gls", cov_type="unadjusted", debiased=True)


def same_estimates(ours: Any, theirs: Any) -> str:
    np.testing.assert_allclose(ours.coefficients["estimate"], theirs.params, atol=1e-8)
    return "estimates agree within 1e-8"


def our_large_sur() -> Job:
    panel = noise_panel(["a", "b", "c"], [f"place {number}" for number in range(50)], 216)
    return lambda: gx.MGSTAR().fit(panel).coefficients


def _orders() -> Any:
    model: Any = java().models["ARIMAX"]
    return model.order


def our_subset_ar() -> Job:
    errors, model = java_errors(), gx.ARIMAX(gx.TSR(), order=_orders())
    return lambda: model.fit(errors)


def their_subset_ar() -> Job:
    """Unit-scaled, with the variance concentrated out and no smoothing or standard errors.

    SLSQP is faster here than the default optimiser, and misses the optimum less often.
    """
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    errors, orders = java_errors(), _orders()

    def fit(key: Any) -> float:
        scale, order = errors[key].std(), (list(orders[key].ar), 0, 0)
        # Its stationarity transform is meant for full orders, and derails subset ones.
        options = {"concentrate_scale": True, "enforce_stationarity": False}
        model = SARIMAX(errors[key].to_numpy() / scale, order=order, **options)
        model.initialize_stationary()
        model.loglikelihood_burn = 0
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                best = model.fit(
                    method="minimize", min_method="SLSQP", disp=False, return_params=True
                )
            except np.linalg.LinAlgError:
                return np.nan
        return model.loglike(best) - len(errors) * np.log(scale)

    return lambda: np.array([fit(key) for key in errors.columns])


def same_likelihood(ours: Any, theirs: np.ndarray) -> str:
    gaps = ours.orders["log_likelihood"].to_numpy() - theirs
    agreeing = (abs(gaps) < 1e-3).sum()
    return f"log-likelihoods agree within 0.001 in {agreeing} of {len(gaps)} series"


TASKS = [
    Task("MGSTARX by SUR, 15 equations", our_sur, "linearmodels", their_sur, same_estimates),
    Task("MGSTARX by SUR, 150 simulated equations", our_large_sur),
    Task(
        "Subset AR by exact likelihood, 15 series",
        our_subset_ar,
        "SARIMAX",
        their_subset_ar,
        same_likelihood,
    ),
]
