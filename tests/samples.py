"""Data and specifications that several test files share."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import signal

from gstarx import TSR, HolidayWeeks, Months, Regimes, Trend, as_panel

ROOT = Path(__file__).parents[1]
RAW = ROOT / "data" / "raw"
JAVA_KM = {
    "Surabaya": {"Semarang": 353, "Yogyakarta": 329, "Bandung": 779, "Jakarta": 790},
    "Semarang": {"Yogyakarta": 131, "Bandung": 437, "Jakarta": 450},
    "Yogyakarta": {"Bandung": 557, "Jakarta": 569},
    "Bandung": {"Jakarta": 156},
}


def published(name):
    return pd.read_csv(RAW / "published" / f"{name}.csv")


def tourists():
    return as_panel(pd.read_csv(RAW / "japanese_tourists.csv", index_col=0).drop(columns="Batam"))


def laily_regression(flow):
    regimes = Regimes([("2007-01", "2010-12"), ("2011-01", "2014-12")])
    shifts = (0, 1) if flow == "inflow" else (-1, 0)
    return TSR(Trend(), regimes, Months(), HolidayWeeks("eid_al_fitr", shifts=shifts))


def panel_of(values, variables=("value",), start="2000-01"):
    """Label an array; its locations are A, B, C, … within each variable."""
    values = np.asarray(values, float).reshape(len(values), -1)
    locations = [chr(ord("A") + i) for i in range(values.shape[1] // len(variables))]
    columns = pd.MultiIndex.from_product([variables, locations])
    months = pd.period_range(start, periods=len(values), freq="M")
    return as_panel(pd.DataFrame(values, months, columns))


def arma(ar, ma, months, seed):
    shocks = np.random.default_rng(seed).normal(size=months + 500)
    return signal.lfilter(ma, ar, shocks)[500:]


def normal_errors(covariance, months, seed):
    # NumPy's default root, by SVD, differs between processors where eigenvalues repeat.
    generator, mean = np.random.default_rng(seed), np.zeros(len(covariance))
    return generator.multivariate_normal(mean, covariance, months, method="cholesky")


def var_path(matrices, months, seed, correlation=0.4):
    """A VAR with equally correlated errors, written out plainly."""
    size = len(next(iter(matrices.values())))
    covariance = correlation + (1 - correlation) * np.eye(size)
    path = normal_errors(covariance, months + 200, seed)
    for month in range(max(matrices), len(path)):
        path[month] += sum(matrix @ path[month - lag] for lag, matrix in matrices.items())
    return path[200:]


def seasonal_panel(months=132, seed=0):
    """Two variables at three locations: positive, with a trend, a season and lagged spill-over."""
    time = np.arange(months)[:, None]
    errors = var_path({1: 0.35 * np.eye(6) + 0.05}, months, seed)
    values = 100 + 0.2 * time + 8 * np.sin(2 * np.pi * time / 12 + np.arange(6)) + 3 * errors
    return panel_of(values * [1, 2, 3, 5, 8, 13], ("notes", "coins"))


def invented(variables="ab", locations="xy", months=60, seed=0):
    columns = pd.MultiIndex.from_product([list(variables), list(locations)])
    noise = np.random.default_rng(seed).normal(0, 0.03, (months, len(columns)))
    season = 0.3 * np.sin(np.arange(months) * np.pi / 6)[:, None]
    index = pd.period_range(end="2019-12", periods=months, freq="M")
    return as_panel(pd.DataFrame(np.exp(10 + season + noise).round(), index, columns))


def driven_by_rain():
    """Sales that follow their town's rain two months later, and a price; both run 6 months on."""
    rng, towns = np.random.default_rng(0), ["Solo", "Batu", "Ende"]
    months = pd.period_range("2009-11", "2018-06", freq="M", name="month")
    rain = pd.DataFrame(rng.normal(200, 40, (len(months), 3)).round(), months, towns)
    price = pd.Series(rng.normal(50, 5, len(months)).round(1), months)
    sales = (1000 + rain.shift(2) + rng.normal(0, 10, rain.shape)).sub(4 * price, axis=0).round()
    frame = pd.concat({"Rain": rain, "Price": price.to_frame("")}, axis=1)
    panel = pd.concat({"Sales": sales}, axis=1, names=["variable", "location"])["2010-01":"2017-12"]
    return panel, frame.rename_axis(columns=["variable", "location"])["2010-01":]
