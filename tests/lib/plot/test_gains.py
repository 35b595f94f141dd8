"""Models against one rival, series by series."""

import pandas as pd
import pytest

import gstarx as gx

SCORES = pd.DataFrame(
    {
        "model": ["old", "new"] * 3,
        "variable": "v",
        "location": list("bbaacc"),
        "rmse": [10, 9, 200, 260, 0, 1.0],
    }
)


def test_each_series_is_set_against_the_rival_below_their_mean():
    (axes,) = gx.plot.gains(SCORES, "old").axes
    (marks,) = (line for line in axes.lines if line.get_label() == "new")
    assert marks.get_xdata() == pytest.approx([10, -10, 30])
    assert [name.get_text() for name in axes.get_yticklabels()] == ["Mean of all series", "b", "a"]


@pytest.mark.parametrize(
    ("scores", "rival", "message"),
    [
        (SCORES, "older", "rival"),
        (pd.concat([SCORES, SCORES]), "old", "Keep one protocol"),
        (SCORES[::2], "old", "nothing to set against"),
    ],
)
def test_what_cannot_be_drawn_is_refused(scores, rival, message):
    with pytest.raises(gx.InputError, match=message):
        gx.plot.gains(scores, rival)
