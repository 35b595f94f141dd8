"""A small panel that ships with the library, for examples."""

from importlib import resources

import pandas as pd

from gstarx.data.panel import as_panel

_GATES = ["Soekarno-Hatta", "Ngurah Rai", "Juanda", "Kualanamu"]


def load_tourists() -> pd.DataFrame:
    """Monthly visitors from Japan at four Indonesian airports, 2012 to 2018.

    The figures are those of Statistics Indonesia (BPS), as printed by Isnaini (2020).

    Returns
    -------
    DataFrame
        A panel of one variable, "Arrivals".

    Examples
    --------
    >>> arrivals = gx.load_tourists()
    >>> arrivals.shape
    (84, 4)
    >>> list(arrivals["Arrivals"])
    ['Soekarno-Hatta', 'Ngurah Rai', 'Juanda', 'Kualanamu']
    """
    with resources.files("gstarx.data").joinpath("japanese_tourists.csv").open("rb") as file:
        table = pd.read_csv(file, index_col=0)
    return as_panel(pd.concat({"Arrivals": table[_GATES]}, axis=1))
