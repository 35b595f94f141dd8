"""Invented panels that follow the rain at each place, and every model with it as a regressor."""

import numpy as np
import pandas as pd

import gstarx as gx
from frequencies import INDEXES

QUICK = gx.Training(restarts=1, max_iterations=40, scalings=["standard"], workers=1)
AR = gx.ARIMAOrder(ar=1)
FAMILIES = {
    "TSR": lambda tsr: tsr,
    "differenced": lambda tsr: tsr.with_options(difference=1, transform=gx.BoxCox(0)),
    "ARIMAX": lambda tsr: gx.ARIMAX(tsr, order=AR),
    "GSTARX": gx.GSTARX,
    "VAR": lambda tsr: gx.VAR(tsr, lags=1),
    "ERNN": lambda tsr: gx.ERNN(gx.GSTARX(tsr), hidden=1, training=QUICK),
    "DNN": lambda tsr: gx.DNN(tsr, lags=1, hidden=(2, 2), training=QUICK),
    "GSARIMAX": lambda tsr: gx.GSARIMAX(tsr, order=AR),
    "Repaired": gx.Repaired,
    "Auto": lambda tsr: gx.Auto(regressors=tsr.regressors[1:]),
}


def model_of(family, *regressors):
    return FAMILIES[family](gx.TSR(gx.Intercept(), *regressors))


def rain_and_sales(unit="month", locations=2, seed=0, lag=0, noise=4.0):
    """Whole numbers: 300 + 5 × the rain, which is AR(1) with 0.5 around 50, and its shocks of 5."""
    index, rng = INDEXES[unit][:160], np.random.default_rng(seed)
    rain = 5 * rng.normal(size=(len(index), locations))
    for row in range(1, len(index)):
        rain[row] += 0.5 * rain[row - 1]
    sales = 300 + 5 * np.roll(50 + rain, lag, axis=0) + noise * rng.normal(size=rain.shape)
    places = [f"p{number + 1}" for number in range(locations)]
    return tuple(
        gx.as_panel(pd.DataFrame(values, index, pd.MultiIndex.from_product([[name], places])))
        for name, values in (("rain", 50 + rain), ("sales", sales.round()))
    )
