"""Chapter 4's sentences on the STACF and on moving-average terms."""

import numpy as np
import pandas as pd
import pytest

import gstarx as gx
from gstarx_tools.page.findings import space_time, space_time_orders
from gstarx_tools.page.words import MONTHLY


def marks(own, neighbours="", variable="Sales"):
    rows = [
        (variable, lag, order, sign)
        for order, signs in enumerate([own, neighbours])
        for lag, sign in enumerate(signs.ljust(12, "."), 1)
    ]
    return pd.DataFrame(rows, columns=["variable", "lag", "spatial_order", "sign"])


@pytest.mark.parametrize(
    ("stacf", "stpacf", "expected"),
    [
        (
            marks("+++++"),
            marks("+", ".+"),
            "AR terms up to lag 2. Up to lag 2 the STPACF marks n",
        ),
        (marks("+"), marks("+-+-"), "MA terms up to lag 1. Up to lag 4 the STPACF marks only"),
        (marks("++++++"), marks("+-+-"), "Both tail off"),
        (marks("+" * 12), marks("+" * 12), "neither is seen to cut off"),
        (marks("+"), marks("+"), "does not tell"),
        (marks("", "+"), marks(""), "does not tell"),
        (marks("..+"), marks("." * 11 + "+"), "first lags. The STPACF marks the seasonal lag, 12."),
    ],
)
def test_the_marks_are_read_as_the_chapters_table_says(stacf, stpacf, expected):
    (text,) = space_time_orders.identified(stacf, stpacf, "uniform", MONTHLY)
    assert expected in text


@pytest.mark.parametrize(("ar", "ma", "expected"), [(0.7, 0, "AR"), (0, 0.8, "MA")])
def test_a_simulated_process_is_recognised(ar, ma, expected):
    shocks = np.random.default_rng(2).normal(size=(600, 4))
    values = shocks.copy()
    for t in range(1, len(values)):
        values[t] += ar * values[t - 1] + ma * shocks[t - 1]
    tables = [function(pd.DataFrame(values), gx.Uniform()) for function in (gx.stacf, gx.stpacf)]
    assert f"to {expected} terms up to" in space_time_orders.identified(*tables, "", MONTHLY)[0]


@pytest.mark.parametrize(
    ("mixed", "note", "plain", "expected"),
    [
        (0, "", 9, "AR lag 1 with MA lags 1 and 2, 9.0 points ahead"),
        (0, "", 1, "as good as a tie"),
        (9, "", 0, "9.0 points behind. So by AIC, MA terms add nothing"),
        (-9, "on the boundary of invertibility", 0, "sound fit. Of the 2 candidates, 1 ended on"),
        (np.nan, "did not converge", 0, "sound fit. Of the 2 candidates, 1 did not converge."),
    ],
)
def test_the_choice_of_orders(mixed, note, plain, expected):
    rows = [((1,), (1, 2), mixed, note), ((1,), (), plain, "")]
    table = pd.DataFrame(rows, columns=["lags", "ma_lags", "behind", "note"])
    assert expected in space_time_orders.choice(table.sort_values("behind"), "aic", 4)


def test_a_fit_on_the_boundary_is_not_called_invertible():
    assert "not count as invertible" in space_time_orders.invertibility(0.998, False)
    assert space_time_orders.invertibility(0.5, True).endswith("0.500, and the fit is invertible.")


def test_a_specification_names_its_moving_average():
    fit = gx.STAR(lags=0, ma_lags=1).fit(gx.load_tourists())
    assert "STAR uses MA terms at lag 1 only, and" in space_time.specification(fit)
