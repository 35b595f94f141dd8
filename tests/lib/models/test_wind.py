"""Daily wind at twelve Irish stations, where the neighbours do help."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gstarx as gx

RAW = Path(__file__).parents[3] / "data" / "raw"
STATIONS = pd.read_csv(RAW / "irish_wind_stations.csv", index_col="station", encoding="utf-8")
COORDINATES = dict(zip(STATIONS.index, STATIONS.to_numpy().tolist(), strict=True))
DISTANCE = gx.InverseDistance.from_coordinates(COORDINATES)
WEST = gx.InverseDistance.from_coordinates(COORDINATES, toward="west")


@pytest.fixture(scope="module")
def wind():
    knots = pd.read_csv(RAW / "irish_wind.csv", index_col="date", encoding="utf-8")
    return gx.split(gx.as_panel(np.sqrt(knots)), "1970-12-31")


def test_the_five_scores_of_plain_least_squares(wind):
    train, test = wind
    season = gx.TSR(gx.Intercept(), gx.Fourier(365.25, 2))
    models = [
        season,
        gx.GSTARX(season, lags=3, spatial_order=0, method="ols"),
        gx.GSTARX(season, lags=3, weights=DISTANCE, method="ols"),
        gx.GSTARX(season, lags=3, weights=WEST, method="ols"),
        gx.VAR(season, lags=3),
    ]
    scores = [gx.rmse(test, model.fit(train).one_step(test)).mean() for model in models]
    assert np.round(scores, 4).tolist() == [0.7822, 0.6563, 0.6514, 0.6482, 0.6371]


def test_the_westernmost_station_keeps_its_own_lags_and_the_summary_says_so(wind):
    fit = gx.GSTAR(weights=[DISTANCE, WEST]).fit(wind[0][:400])
    assert fit.selection["weights"].tolist() == ["distance", "distance_west"]
    fit = gx.GSTAR(weights=WEST).fit(wind[0][:400])
    assert fit.lag_coefficients.query("location == 'Valentia'")["term"].tolist() == ["own_lag1"]
    assert "Valentia" in fit.summary().facts["No neighbour"]
    assert "No neighbour" not in gx.GSTAR(weights=DISTANCE).fit(wind[0][:400]).summary().facts


def test_a_station_that_the_bands_cut_off_still_warns(wind):
    near = gx.InverseDistance.from_coordinates(COORDINATES, toward="west", bands=[150])
    with pytest.warns(gx.GstarxWarning, match="Belmullet") as caught:
        gx.GSTAR(weights=near).fit(wind[0][:400])
    assert "Valentia" not in str(caught[0].message)


@pytest.mark.parametrize(
    ("toward", "column", "sign"),
    [("west", 1, -1), ("east", 1, 1), ("north", 0, 1), ("south", 0, -1)],
)
def test_a_direction_keeps_the_distance_weights_on_that_side(wind, toward, column, sign):
    scheme = gx.InverseDistance.from_coordinates(COORDINATES, toward=toward)
    found = scheme.matrix(wind[0])
    degrees = sign * STATIONS.loc[found.index].to_numpy()[:, column]
    kept = DISTANCE.matrix(wind[0]) * (degrees > degrees[:, None])
    assert np.allclose(found, kept.div(kept.sum(axis=1), axis=0).fillna(0))
    assert eval(repr(scheme)) == scheme != DISTANCE


def test_west_crosses_the_date_line_and_other_directions_are_refused(wind):
    islands = {"Suva": (-18.1, 178.4), "Apia": (-13.8, -171.8)}
    panel = pd.DataFrame(wind[0].to_numpy()[:9, :2], columns=list(islands))
    weights = gx.InverseDistance.from_coordinates(islands, toward="west").matrix(panel)
    assert weights.to_numpy().tolist() == [[0, 0], [1, 0]]
    with pytest.raises(gx.InputError, match="west"):
        gx.InverseDistance.from_coordinates(islands, toward="barat")
