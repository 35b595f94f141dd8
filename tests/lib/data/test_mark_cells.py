import numpy as np
import pytest

import gstarx as gx

PANEL = gx.load_tourists()


def test_only_the_listed_cells_are_marked():
    cells = [["2012-03", "Arrivals", "Juanda"], (PANEL.index[-1], "Arrivals", "Ngurah Rai")]
    marked = gx.mark_cells(PANEL, cells)
    assert np.argwhere(marked).tolist() == [[2, 2], [83, 1]]
    assert PANEL.mask(marked).isna().equals(marked)
    assert gx.mark_cells(PANEL.mask(marked), []).equals(PANEL.isna())


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["2012-03", "Arrivals", "Juanda"], "'2012-03' is not a cell"),
        ([["2011-12", "Arrivals", "Juanda"]], "outside the data"),
        ([["2012-03", "arrivals", "Juanda"]], 'Did you mean "Arrivals"'),
        ([["2012-03", "Arrivals", "Juana"]], 'Did you mean "Juanda"'),
    ],
)
def test_a_cell_that_the_panel_lacks_is_refused(cells, message):
    with pytest.raises(gx.InputError, match=message):
        gx.mark_cells(PANEL, cells)
