"""Reader of Bank Indonesia's monthly banknote flows."""

from collections.abc import Sequence

import pandas as pd

from gstarx.data.download import fetch_bank_file
from gstarx.data.panel import LEVELS, as_panel
from gstarx.data.period_labels import as_month
from gstarx.errors import as_list, require_choice

_NOTE_COLUMNS = {f"Rp{value}k": f"K{value}000" for value in (100, 50, 20, 10, 5, 2, 1)}
_TOTAL = "total"
_MILLIONS_PER_BILLION = 1000


def load_bank_flows(
    flow: str,
    *,
    notes: Sequence[str] = ("Rp100k", "Rp50k", "Rp20k"),
    offices: Sequence[str] = ("Surabaya", "Semarang", "Yogyakarta", "Bandung", "Jakarta"),
    start: str = "2000-01",
    end: str = "2019-06",
) -> pd.DataFrame:
    """Bank Indonesia's monthly banknote flows in Rp billion; by default those of Laily (2020).

    The file is downloaded on first use, by `fetch_bank_file`. Its known errors are left in, and
    the total inherits them; `screen` finds such cells, and data/raw/README.md lists them.

    Parameters
    ----------
    flow : {"inflow", "outflow"}
        Into the central bank, or out of it.
    notes : str or list of str, default ("Rp100k", "Rp50k", "Rp20k")
        The variables: any of "Rp100k", "Rp50k", "Rp20k", "Rp10k", "Rp5k", "Rp2k", "Rp1k" and
        "total". As in Putri (2020), the total is the sum of these seven notes, without coins.
    offices : str or list of str, optional
        The locations: by default Surabaya, Semarang, Yogyakarta, Bandung and Jakarta.
        `read_bank_file` shows all twelve.
    start, end : month, default "2000-01" and "2019-06"
        The first and the last month. Every series must have a value in all of them.

    Returns
    -------
    DataFrame
        A panel, with columns labelled (note, office).

    Examples
    --------
    >>> gx.load_bank_flows("inflow").shape
    (234, 15)
    >>> list(gx.load_bank_flows("outflow", notes="total", offices=["Bandung", "Jakarta"]))
    [('total', 'Bandung'), ('total', 'Jakarta')]
    """
    frame, notes, offices = read_bank_file(flow), as_list(notes), as_list(offices)
    for note in notes:
        require_choice("note", note, [*_NOTE_COLUMNS, _TOTAL])
    for office in offices:
        require_choice("office", office, frame.columns.unique("location"))
    # A note that was not yet issued adds nothing.
    totals = frame.T.groupby(level="location").sum(min_count=1).T
    frame = frame.join(pd.concat({_TOTAL: totals}, axis=1, names=LEVELS))
    columns = pd.MultiIndex.from_product([notes, offices], names=LEVELS)
    return as_panel(frame.reindex(pd.period_range(as_month(start), as_month(end)), columns=columns))


def read_bank_file(flow: str) -> pd.DataFrame:
    """Every note, office and month of one flow in Bank Indonesia's file, in Rp billion.

    `load_bank_flows` gives a part of it without empty cells, which every model takes.

    Parameters
    ----------
    flow : {"inflow", "outflow"}
        Into the central bank, or out of it.

    Returns
    -------
    DataFrame
        A panel with columns labelled (note, office), and NaN where the file has no value, as
        before a note was issued.

    Examples
    --------
    >>> flows = gx.read_bank_file("inflow")
    >>> list(flows.columns.unique("variable"))
    ['Rp100k', 'Rp50k', 'Rp20k', 'Rp10k', 'Rp5k', 'Rp2k', 'Rp1k']
    >>> len(flows.columns.unique("location"))
    12
    """
    require_choice("flow", flow, ("inflow", "outflow"))
    rows = pd.read_csv(fetch_bank_file())
    rows = rows[rows["Flow"].str.lower() == flow].rename(
        columns={column: note for note, column in _NOTE_COLUMNS.items()}
    )
    rows["month"] = pd.PeriodIndex.from_fields(year=rows["Tahun"], month=rows["Bulan"], freq="M")
    wide = rows.pivot(index="month", columns="Kota", values=list(_NOTE_COLUMNS))
    return wide.rename_axis(columns=LEVELS) / _MILLIONS_PER_BILLION
