"""The order of an ARIMA model: which lags it has, and how it differences."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gstarx.errors import require_count
from gstarx.models.base import as_lags
from gstarx.models.regression.transforms import SEASON, difference_polynomial

_FACTORS = ("ar", "ma", "seasonal_ar", "seasonal_ma")


@dataclass(frozen=True, kw_only=True)
class ARIMAOrder:
    """φ(B) Φ(B¹²) (1 − B)^d (1 − B¹²)^D e(t) = θ(B) Θ(B¹²) a(t).

    `ar=2` means lags 1 and 2, and `ar=[6, 12, 35]` those lags only. Seasonal lags count years.
    Signs are those of R and statsmodels: φ(B) = 1 − φ₁B − …, and θ(B) = 1 + θ₁B + ….
    """

    ar: int | Sequence[int] = 0
    d: int = 0
    ma: int | Sequence[int] = 0
    seasonal_ar: int | Sequence[int] = 0
    seasonal_d: int = 0
    seasonal_ma: int | Sequence[int] = 0

    def __post_init__(self) -> None:
        for factor in _FACTORS:
            object.__setattr__(self, factor, as_lags(factor, getattr(self, factor)))
        for name in ("d", "seasonal_d"):
            require_count(name, getattr(self, name), least=0)

    @cached_property
    def _lags(self) -> dict[str, tuple[int, ...]]:
        return {factor: getattr(self, factor) for factor in _FACTORS}

    @property
    def terms(self) -> list[str]:
        """The coefficients' names, such as ar12 and seasonal_ma1."""
        return [f"{factor}{lag}" for factor, lags in self._lags.items() for lag in lags]

    @cached_property
    def _difference(self) -> np.ndarray:
        return difference_polynomial(self.d, self.seasonal_d)

    def _polynomials(self, coefficients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The AR and the MA polynomial, multiplied out, from B^0 upward."""
        product, position = {"ar": np.ones(1), "ma": np.ones(1)}, 0
        for factor, lags in self._lags.items():
            if lags:
                side, step = factor[-2:], SEASON if factor.startswith("seasonal") else 1
                polynomial = np.zeros(step * lags[-1] + 1)
                polynomial[0] = 1.0
                values = coefficients[position : position + len(lags)]
                polynomial[[step * lag for lag in lags]] = -values if side == "ar" else values
                product[side] = np.convolve(product[side], polynomial)
                position += len(lags)
        return product["ar"], product["ma"]

    def __str__(self) -> str:
        ar, ma, seasonal_ar, seasonal_ma = map(_lag_list, self._lags.values())
        seasonal = f"({seasonal_ar},{self.seasonal_d},{seasonal_ma})"
        return f"ARIMA({ar},{self.d},{ma})" + ("" if seasonal == "(0,0,0)" else seasonal + "₁₂")


def _lag_list(lags: tuple[int, ...]) -> str:
    complete = lags == tuple(range(1, len(lags) + 1))
    return str(len(lags)) if complete else f"[{','.join(map(str, lags))}]"
