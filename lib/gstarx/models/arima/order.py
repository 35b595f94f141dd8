"""The order of an ARIMA model: which lags it has, and how it differences."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from gstarx.data.calendars import MONTHLY, Calendar
from gstarx.errors import InputError, require_count
from gstarx.models.base import as_lags
from gstarx.models.regression.transforms import difference_polynomial
from gstarx.specification import Specification

_FACTORS = ("ar", "ma", "seasonal_ar", "seasonal_ma")
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


@dataclass(frozen=True, kw_only=True)
class ARIMAOrder(Specification):
    """The order of a seasonal ARIMA model, of which any lags may be left out.

    With B the step back of one period, s the season, and a white noise::

        φ(B) Φ(Bˢ) (1 − B)^d (1 − Bˢ)^D e(t) = θ(B) Θ(Bˢ) a(t)

        φ(B) = 1 − φ₁B − φ₂B² − …
        θ(B) = 1 + θ₁B + θ₂B² + …

    The signs are those of R and statsmodels. SAS gives MA coefficients the opposite sign.

    Parameters
    ----------
    ar : int or sequence of int, default 0
        The lags of φ. 2 means lags 1 and 2, and [6, 12, 35] those lags only.
    d : int, default 0
        The number of differences.
    ma : int or sequence of int, default 0
        The lags of θ, written like `ar`.
    seasonal_ar : int or sequence of int, default 0
        The lags of Φ, in seasons.
    seasonal_d : int, default 0
        The number of seasonal differences, D.
    seasonal_ma : int or sequence of int, default 0
        The lags of Θ, in seasons.
    season : int, optional
        s, if not that of the data's `Calendar`: 7 for days, 4 for quarters, and so on. Years and
        numbered rows have none, so their seasonal factors need it. An order without it prints as
        for monthly data; those of a fit show the season that was used.

    Examples
    --------
    >>> print(gx.ARIMAOrder(d=1, ma=1, seasonal_d=1, seasonal_ma=1))
    ARIMA(0,1,1)(0,1,1)₁₂
    >>> print(gx.ARIMAOrder(ar=[1, 12]))
    ARIMA([1,12],0,0)
    >>> print(gx.ARIMAOrder(seasonal_ar=1, season=7))
    ARIMA(0,0,0)(1,0,0)₇
    """

    ar: int | Sequence[int] = 0
    d: int = 0
    ma: int | Sequence[int] = 0
    seasonal_ar: int | Sequence[int] = 0
    seasonal_d: int = 0
    seasonal_ma: int | Sequence[int] = 0
    season: int | None = None

    def __post_init__(self) -> None:
        for factor in _FACTORS:
            object.__setattr__(self, factor, as_lags(factor, getattr(self, factor)))
        for name in ("d", "seasonal_d"):
            require_count(name, getattr(self, name), least=0)
        if self.season is not None:
            require_count("season", self.season, least=2)
        if not self._is_seasonal:  # So that equal models have equal orders.
            object.__setattr__(self, "season", None)

    @property
    def _is_seasonal(self) -> bool:
        return bool(self.seasonal_ar or self.seasonal_d or self.seasonal_ma)

    @property
    def _season(self) -> int:
        """The lag of the seasonal factors, in an order that `_for` has returned."""
        return self.season or MONTHLY.season

    def _for(self, calendar: Calendar) -> "ARIMAOrder":
        """The order with the season of this calendar, unless it has its own."""
        if self.season or not self._is_seasonal or calendar.season == self._season:
            return self
        if calendar.season == 1:
            raise InputError(
                f"{self!r} has seasonal factors, but {calendar._adjective} data have no season. "
                "Drop them, or give the length of a cycle, as in ARIMAOrder(…, season=4)."
            )
        return replace(self, season=calendar.season)

    @cached_property
    def _lags(self) -> dict[str, tuple[int, ...]]:
        return {factor: getattr(self, factor) for factor in _FACTORS}

    @property
    def terms(self) -> list[str]:
        """The names of the coefficients, as in `Fit.coefficients`.

        Examples
        --------
        >>> gx.ARIMAOrder(ar=[1, 12], seasonal_ma=1).terms
        ['ar1', 'ar12', 'seasonal_ma1']
        """
        return [f"{factor}{lag}" for factor, lags in self._lags.items() for lag in lags]

    @cached_property
    def _difference(self) -> np.ndarray:
        return difference_polynomial(self.d, self.seasonal_d, self._season)

    def _polynomials(self, coefficients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The AR and the MA polynomial, multiplied out, from B^0 upward."""
        product, position = {"ar": np.ones(1), "ma": np.ones(1)}, 0
        for factor, lags in self._lags.items():
            if lags:
                side, step = factor[-2:], self._season if factor.startswith("seasonal") else 1
                polynomial = np.zeros(step * lags[-1] + 1)
                polynomial[0] = 1.0
                values = coefficients[position : position + len(lags)]
                polynomial[[step * lag for lag in lags]] = -values if side == "ar" else values
                product[side] = np.convolve(product[side], polynomial)
                position += len(lags)
        return product["ar"], product["ma"]

    def _arguments(self) -> dict[str, Any]:
        return super()._arguments() | {name: _as_given(lags) for name, lags in self._lags.items()}

    def __str__(self) -> str:
        ar, ma, seasonal_ar, seasonal_ma = map(_lag_list, self._lags.values())
        season = str(self._season).translate(_SUBSCRIPTS)
        seasonal = f"({seasonal_ar},{self.seasonal_d},{seasonal_ma}){season}"
        return f"ARIMA({ar},{self.d},{ma})" + (seasonal if self._is_seasonal else "")


def _as_given(lags: tuple[int, ...]) -> int | list[int]:
    return len(lags) if lags == tuple(range(1, len(lags) + 1)) else list(lags)


def _lag_list(lags: tuple[int, ...]) -> str:
    return str(_as_given(lags)).replace(" ", "")
