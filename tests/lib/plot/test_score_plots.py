"""The plots of scores show the numbers of their tables, and fit the page."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from print_checks import PANELS, as_exported, faults, tick_texts

import gstarx as gx
from samples import tourists

MODELS = [name for name, info in gx.MODELS.items() if info.compared]


def invented(panel, models=MODELS, protocols=("multi_step",), **groups):
    rows = panel.columns.to_frame(index=False)
    for name, values in {"model": models, "protocol": protocols, **groups}.items():
        rows = rows.merge(pd.DataFrame({name: values}), how="cross")
    noise = np.random.default_rng(0).uniform(size=len(rows))
    return rows.assign(smape=10 + 30 * noise, coverage_80=60 + 35 * noise, coverage_95=99 - noise)


BOTH = ("multi_step", "one_step")
DRAWINGS = {
    "ranking": lambda panel: gx.plot.ranking(
        dict.fromkeys(["Back-tests", "Test months"], invented(panel, protocols=BOTH))
    ),
    "series": lambda panel: gx.plot.accuracy(invented(panel)),
    "horizon": lambda panel: gx.plot.accuracy(
        invented(panel, MODELS[:2], BOTH, horizon=range(1, 25)), "horizon"
    ),
    "origin": lambda panel: gx.plot.accuracy(
        invented(panel, MODELS[:3], origin=[f"{year}-12" for year in range(2005, 2017)]), "origin"
    ),
    "coverage": lambda panel: gx.plot.coverage(invented(panel)),
}


@pytest.mark.parametrize(
    ("drawing", "data"), [*((name, "one") for name in DRAWINGS), *(("series", d) for d in PANELS)]
)
def test_fit_for_print(drawing, data):
    figure = DRAWINGS[drawing](PANELS[data])
    assert faults(figure) == []
    assert faults(as_exported(figure)) == []


def test_scores_are_ranked_by_the_first_table_within_each_protocol():
    rows = invented(PANELS["one"], ["A", "B"], BOTH)
    first, second = rows.assign(smape=[9, 2, 5, 4]), rows.assign(smape=[1, 8, 7, 3])
    many, one = gx.plot.ranking({"None": rows[:0], "Then": first, "Now": second}).axes
    assert [text.get_text() for text in tick_texts(many.yaxis)] == ["B", "A"]
    assert [list(line.get_xdata()) for line in many.lines] == [[5, 9], [7, 1]]
    assert [list(line.get_xdata()) for line in one.lines] == [[2, 4], [8, 3]]


@pytest.fixture(scope="module")
def results():
    models = [gx.TSR(gx.Trend(), gx.Months()), gx.SeasonalNaive()]
    origins = ["2016-12", "2017-12"]
    return gx.backtest(models, tourists(), origins=origins, horizon=6, level=80, workers=1)


@pytest.mark.parametrize("by", ["horizon", "origin"])
def test_a_backtest_draws_the_scores_of_the_models_asked_for(results, by):
    excluded, ax = tourists().gt(tourists().quantile(0.9)), Figure().subplots()
    assert results.plot(by, models="TSR", score="mase", exclude=excluded, ax=ax) is ax
    expected = results.scores(by, exclude=excluded).query("model == 'TSR'")["mase"]
    (line,) = ax.lines
    np.testing.assert_allclose(line.get_ydata(), expected)
    assert (line.get_label(), ax.get_ylabel()) == ("TSR", "Mean MASE")


def test_a_backtest_draws_its_ranking_and_its_series(results):
    (line,) = results.plot().axes[0].lines
    np.testing.assert_allclose(line.get_xdata(), sorted(results.scores()["smape"]))
    cells = [float(text.get_text()) for text in results.plot("series").axes[0].texts]
    np.testing.assert_allclose(
        sorted(cells), sorted(results.scores("location")["smape"]), atol=0.05
    )


def test_coverage_stands_beside_the_promise(results):
    promised, held = gx.plot.coverage(results.scores(), ax=Figure().subplots()).lines
    assert list(promised.get_xdata()) == [80, 80]
    assert sorted(held.get_xdata()) == sorted(results.scores()["coverage_80"])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda results: results.plot("month"), "Unknown grouping"),
        (lambda results: results.plot(models="ETS"), 'Unknown model "ETS"'),
        (lambda results: results.plot(score="mape"), "Unknown score"),
        (lambda results: results.plot("series", protocol=BOTH), "for one protocol"),
        (lambda results: results.plot(protocol=BOTH, ax=Figure().subplots()), "2 panels"),
        (lambda results: gx.plot.accuracy(results.scores(), "horizon"), "lacks horizon"),
        (lambda results: gx.plot.ranking(results), "lacks model"),
        (lambda results: gx.plot.coverage(results.scores(protocol="one_step")), "no coverage"),
    ],
)
def test_what_cannot_be_drawn_is_named(results, call, message):
    with pytest.raises(gx.InputError, match=message):
        call(results)
