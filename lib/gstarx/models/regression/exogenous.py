"""Regressors that the user has measured."""

import numpy as np
import pandas as pd

from gstarx.data.calendars import Calendar, calendar_of
from gstarx.data.periods import as_periods
from gstarx.errors import InputError, listing
from gstarx.models.regression.regressors import Regressor, Term
from gstarx.specification import as_code


class Exogenous(Regressor):
    """Regressors of your own, which are matched by period and act on every series.

    Parameters
    ----------
    frame : DataFrame or Series
        Periods or dates down, at the frequency of the data, and a named column of numbers for each
        term. It needs a value for every period to be fitted or forecast. Others are ignored, such
        as the weekends beside working days.

    Examples
    --------
    >>> import pandas as pd
    >>> months = pd.period_range("2012-01", "2019-12", freq="M")
    >>> own = pd.DataFrame({"visa_free": months >= "2015-06"}, index=months)
    >>> fit = gx.TSR(gx.Months(), gx.Exogenous(own)).fit(gx.load_tourists())
    >>> fit.coefficients.query("term == 'visa_free'")[["location", "estimate"]].round()
              location  estimate
    12  Soekarno-Hatta     100.0
    25      Ngurah Rai    3009.0
    38          Juanda    -131.0
    51       Kualanamu     -40.0
    """

    def __init__(self, frame: pd.DataFrame | pd.Series) -> None:
        frame = pd.DataFrame(frame)
        for name, dtype in frame.dtypes.items():
            if dtype.kind not in "fiub":
                raise InputError(f'Regressor "{name}" is not numeric. Convert it to numbers.')
        self._labels = frame.index
        self._frame = frame.set_axis(as_periods(frame.index)).astype(float).copy()

    def _by(self, calendar: Calendar) -> pd.DataFrame:
        """Dates or numbers alone may have implied another calendar than that of the data."""
        implied = calendar_of(self._frame.index)
        if (implied._freq, implied._phase) == (calendar._freq, calendar._phase):
            return self._frame
        try:
            return self._frame.set_axis(as_periods(self._labels, calendar))
        except InputError as error:
            names = listing(f'"{name}"' for name in self._frame.columns)
            raise InputError(f"Regressor {names}: {error}") from None

    def _terms(self, periods: pd.Index) -> list[Term]:
        calendar, terms = calendar_of(periods), []
        for name, column in self._by(calendar).reindex(periods).items():
            if (missing := ~np.isfinite(column.to_numpy())).any():
                raise InputError(
                    f'Regressor "{name}" has no value for {listing(periods[missing])}. Extend it '
                    f"over every {calendar.unit} to be fitted or forecast."
                )
            terms.append(Term(str(name), str(name), column.to_numpy()))
        return terms

    def __repr__(self) -> str:
        """The values would fill pages, so `frame` stands for them."""
        return f"gx.Exogenous(frame[{as_code(self._frame.columns)}])"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Exogenous) and self._frame.equals(other._frame)

    def __hash__(self) -> int:
        return hash(tuple(self._frame.columns))
