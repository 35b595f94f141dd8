"""The scores of benchmarks/accuracy.py, and the peers' kept forecasts. No peer is needed."""

import importlib.metadata
import sys

import numpy as np
import pandas as pd
import pytest

import gstarx as gx
from benchmarks import accuracy, peers
from samples import ROOT, seasonal_panel


@pytest.fixture(scope="module")
def contest():
    panel = seasonal_panel(60)
    return accuracy.Contest({}, panel[:48], panel[48:].to_numpy().T, {"Auto": gx.Auto()})


@pytest.fixture
def calls(monkeypatch, tmp_path):
    """A peer that repeats the last value, and the sizes of the panels that it was asked for."""
    sizes = []

    def repeat(peer, train, season, horizon):
        sizes.append(len(train))
        last = np.array([[values[-1]] * horizon for values in train])
        return np.multiply.outer([1, 0.9, 1.1, 0.8, 1.2], last)

    monkeypatch.setattr(peers, "forecast", repeat)
    monkeypatch.setattr(peers, "CACHE", tmp_path / "cache")
    monkeypatch.setattr(importlib.metadata, "version", lambda package: "1")
    return sizes


def test_the_scores_are_those_of_a_back_test(contest):
    ours = accuracy.scores(contest, accuracy.our_forecasts(gx.Auto(), contest))
    origins = [contest.train.index[-1]]
    backtest = gx.backtest(gx.Auto(), seasonal_panel(60), origins=origins, horizon=12, workers=1)
    assert ours == pytest.approx(backtest.scores().iloc[0][list(ours)].to_dict())


def test_a_forecast_that_is_not_finite_gets_no_score(contest):
    with pytest.raises(RuntimeError, match="not finite"):
        accuracy.scores(contest, np.full((5, *contest.test.shape), np.nan))


def test_a_sample_keeps_each_series_with_its_future(contest):
    few = contest.sample(2)
    assert list(few.train.columns) == list(contest.train.columns[[0, -1]])
    np.testing.assert_array_equal(few.test, contest.test[[0, -1]])
    assert contest.sample(100).train.equals(contest.train)


def test_a_peer_runs_again_only_for_other_data_or_another_version(calls, monkeypatch):
    train = [np.arange(24.0)]
    first = peers.kept_forecast("AutoETS", train, 12, 3)
    np.testing.assert_array_equal(peers.kept_forecast("AutoETS", train, 12, 3), first)
    assert len(calls) == 1
    peers.kept_forecast("AutoETS", [train[0] + 1e-9], 12, 3)
    peers.kept_forecast("AutoTheta", train, 12, 3)
    monkeypatch.setattr(importlib.metadata, "version", lambda package: "2")
    peers.kept_forecast("AutoETS", train, 12, 3)
    assert len(calls) == 4


def test_a_pretrained_model_that_cannot_be_loaded_is_left_out_aloud(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "torch", None)
    assert peers.available() == ["AutoETS", "AutoTheta", "Seasonal naive"]
    assert "Chronos-2 is left out" in capsys.readouterr().err


def test_the_air_passengers_are_scored_on_the_months_after_each_origin():
    panel = gx.read_files(ROOT / "data" / "raw" / "air_passengers.csv").panel
    for data in accuracy.air_passengers():
        assert str(data.train.index[-1]) == data.about["origin"]
        assert data.test[:, 0].tolist() == panel.iloc[len(data.train)].tolist()


def test_the_manual_has_the_stored_scores():
    page = (ROOT / "docs" / "performance.md").read_text("utf-8")
    rows = pd.read_csv(accuracy.TABLE).query("frequency == 'monthly' and origin.isna()")
    assert set(rows["data"]) == {"Tourism", "M3"}
    for row in rows.itertuples():
        assert (
            f"| {row.data} | {row.model} | {row.smape:.2f} | {row.mase:.3f} | "
            f"{row.coverage_80:.0f} | {row.coverage_95:.0f} | {row.scaled_interval_score_95:.2f} |"
        ) in page
