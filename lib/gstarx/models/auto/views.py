"""The views in which Auto forecasts each series, and the way from their forecasts back to one.

A series is seen on two scales. On each it is seen alone, and as the movement that its variable's
locations have in common plus its own deviation from that.
"""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from gstarx.models.auto.ensemble import TINY, recency
from gstarx.models.auto.pace import Pace
from gstarx.models.auto.sample import Sample

# The logarithm and the cube root.
POWERS = (0.0, 1 / 3)
_POOLED_SHARE = 2 / 3
# So many changes of the group's mean size stand in for what a short series cannot show.
_PRIOR_CHANGES = 12


class Mixture(NamedTuple):
    """The three columns of a scale that make up each series, and their shares: (3, series)."""

    columns: np.ndarray
    shares: np.ndarray

    def __call__(self, views: np.ndarray) -> np.ndarray:
        """From (…, a scale's columns) to (…, series)."""
        mixed = np.zeros((*views.shape[:-1], self.columns.shape[1]))
        for columns, shares in zip(self.columns, self.shares, strict=True):
            mixed += views[..., columns] * shares
        return mixed


class Views:
    """A scale's columns: every series, the pooled ones' deviations, and each group's mean."""

    def __init__(
        self,
        sample: Sample,
        cleaned: np.ndarray,
        variables: Sequence[Hashable],
        powers: Sequence[float],
        pooling: bool,
    ) -> None:
        self.powers, self._one_scale = powers, sample.additive | sample.exact
        self._centres = np.nanmean(cleaned[-3 * sample.pace.year :], axis=0)
        groups: dict[tuple[Hashable, bool], list[int]] = {}
        if pooling:
            for column in np.flatnonzero(sample.ordinary & ~sample.exact).tolist():
                groups.setdefault((variables[column], sample.additive[column]), []).append(column)
        self.groups = [columns for columns in groups.values() if len(columns) > 1]
        self.pooled = np.array([column for group in self.groups for column in group], int)
        self._group_of = [number for number, group in enumerate(self.groups) for _ in group]
        self._precisions = _precisions(cleaned, sample.missing, self.groups, sample.pace)
        # A group's mean is an estimate where most of its weight lies on empty cells.
        common = np.zeros((len(cleaned), len(self.groups)), bool)
        for number, group in enumerate(self.groups):
            started = np.isfinite(cleaned[:, group]) @ self._precisions[group]
            common[:, number] = sample.missing[:, group] @ self._precisions[group] > started / 2
        self.missing = np.hstack(
            [sample.missing, sample.missing[:, self.pooled], common] * len(powers)
        )

    def columns(self, cleaned: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What the ensemble forecasts, each column from zero, and the first values taken off."""
        blocks = []
        for power in self.powers:
            own = self.to_scale(cleaned, power)
            common = np.empty((len(own), len(self.groups)))
            for number, group in enumerate(self.groups):
                common[:, number] = _chained_mean(own[:, group], self._precisions[group])
            blocks += [own, own[:, self.pooled] - common[:, self._group_of], common]
        values = np.hstack(blocks)
        firsts = values[np.isnan(values).argmin(axis=0), np.arange(values.shape[1])]
        return values - firsts, firsts

    def split(self, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From (…, columns) to the series alone and the series pooled: (scales, …, series)."""
        by_scale = np.array(np.split(columns, len(self.powers), axis=-1))
        ends = np.cumsum([len(self._centres), len(self.pooled)])
        alone, deviations, common = np.split(by_scale, ends, axis=-1)
        pooled = alone.copy()
        pooled[..., self.pooled] = deviations + common[..., self._group_of]
        return alone, pooled

    def mix(self, columns: np.ndarray) -> np.ndarray:
        alone, pooled = self.split(columns)
        return alone + _POOLED_SHARE * (pooled - alone)

    def mixture(self, pooled_share: float = _POOLED_SHARE) -> Mixture:
        """What `mix` does on each scale, or would do with another share."""
        series, pooled = len(self._centres), len(self.pooled)
        columns, shares = np.tile(np.arange(series), (3, 1)), np.zeros((3, series))
        columns[1, self.pooled] = series + np.arange(pooled)
        columns[2, self.pooled] = series + pooled + np.array(self._group_of, int)
        shares[1:, self.pooled] = pooled_share
        shares[0] = 1 - shares[1]
        return Mixture(columns, shares)

    def combine(self, columns: np.ndarray) -> np.ndarray:
        """The mean of all views, on the sample's working scale."""
        scales = np.array(list(map(self.from_scale, self.mix(columns), self.powers)))
        mean = np.logaddexp.reduce(scales) - np.log(len(scales))
        return np.where(self._one_scale, scales[0], mean)

    def to_scale(self, cleaned: np.ndarray, power: float) -> np.ndarray:
        centred = cleaned - self._centres
        if not power:
            return centred
        return np.where(self._one_scale, centred, np.expm1(power * centred) / power)

    def curvatures(self, values: np.ndarray, power: float) -> np.ndarray:
        """Half the data's second derivative by the `values` on a scale, over the first."""
        bent = (1 - power) / 2 / np.maximum(1 + power * values, TINY)
        return np.where(self._one_scale, 0.0, bent)

    def from_scale(self, values: np.ndarray, power: float) -> np.ndarray:
        if power:
            logarithms = np.log1p(np.maximum(power * values, TINY - 1)) / power
            values = np.where(self._one_scale, values, logarithms)
        return values + self._centres


def _precisions(
    cleaned: np.ndarray, missing: np.ndarray, groups: list[list[int]], pace: Pace
) -> np.ndarray:
    """A location counts less in its group's mean if it is noisy from season to season."""
    changes, season = np.diff(np.where(missing, np.nan, cleaned), axis=0), pace.season
    noise = np.abs(changes[season:] - changes[:-season])
    counted = np.isfinite(noise) * recency(missing, pace)[season + 1 :]
    sums, counts = np.nansum(noise * counted, axis=0), counted.sum(axis=0)
    precisions = np.ones(cleaned.shape[1])
    for group in groups:
        typical = sums[group].sum() / max(counts[group].sum(), TINY) + TINY
        precisions[group] = (counts[group] + _PRIOR_CHANGES) / (
            sums[group] / typical + _PRIOR_CHANGES
        )
    return precisions**2


def _chained_mean(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The sum of the mean changes, so that a series which starts late causes no jump."""
    changes = np.diff(values, axis=0, prepend=np.nan)
    means = np.nan_to_num(changes) @ weights / np.maximum(np.isfinite(changes) @ weights, TINY)
    return np.where(np.isfinite(values).any(axis=1), means.cumsum(), np.nan)
