"""Which series are sums of others, from their numbers and their order in the file.

A total stands beside a run of members, and the sum of a run is a difference of two prefix sums. So
one search among the sorted prefix sums finds the run's far end, and no subset is tried. The totals
that are found are taken out, which lays bare those of the next level.
"""

import math
from collections.abc import Iterator

import numpy as np

# Published totals are mistyped or revised in a few periods.
_SHARE_OF_PERIODS = 0.8
# The leeway of a series that is called a total.
_ROUGHLY = 0.01
# The odds against an agreement by chance, for any other.
_ODDS = 1e8
_MOST_ROUNDS, _MOST_DISTANT_RUNS, _MOST_SCATTERED = 40, 2000, 150
_PROBES, _SAMPLE = 12, 36

Sums = dict[int, np.ndarray]


def rounding_units(values: np.ndarray) -> np.ndarray:
    """For each column, the power of ten to which it is rounded, or 0."""
    largest = -np.sort(-np.abs(np.nan_to_num(values)), axis=0)[:_SAMPLE]
    units = np.zeros(values.shape[1])
    for unit in 10.0 ** np.arange(-6, 7):
        steps = np.minimum(largest, 1e100) / unit
        whole = (np.abs(steps - steps.round()) < 1e-4) & ((steps > 0.5) | (steps == 0))
        units[whole.all(axis=0)] = unit
    return np.where(largest[0] > 0, units, 0)


def find_sums(
    values: np.ndarray, units: np.ndarray, called: np.ndarray, marked: np.ndarray
) -> Sums:
    """The members of each total. `called` are named as totals, `marked` as heads of groups."""
    scale = np.nanmax(np.abs(values)) or 1.0
    search = _Search(values / scale, units / scale, called, marked)
    for _ in range(_MOST_ROUNDS):
        left = np.setdiff1d(np.arange(len(units)), list(search.sums))
        if len(left) < 2:
            break
        found = search.runs(left) or search.twins(left) or search.scattered(left)
        if not found:
            break
        search.sums |= found
    return dict(sorted(search.sums.items()))


class _Search:
    def __init__(
        self, values: np.ndarray, units: np.ndarray, called: np.ndarray, marked: np.ndarray
    ) -> None:
        self.empty, self.values = np.isnan(values), np.nan_to_num(values)
        self.units, self.called, self.marked = units, called, marked | called
        self.sums: Sums = {}

    def runs(self, left: np.ndarray) -> Sums:
        """Totals of neighbouring series, or of all the others."""
        found: Sums = {}
        for own, start, stop, usual in self._likely_runs(left) if len(left) > 2 else ():
            total, members = int(left[own]), left[start:stop]
            members = members[members != total]
            if total not in found and len(members) > 1 and self._holds(total, members, usual):
                found[total] = members
        return found

    def _likely_runs(self, left: np.ndarray) -> Iterator[tuple[int, int, int, bool]]:
        """A series, the ends of a run, and whether totals usually stand so to their members."""
        count, values = len(left), self.values[:, left]
        own, anchor, sign = self._anchors(left)
        blocks = np.add.reduceat(values, _spread(len(values), _PROBES + 1)[:-1].tolist() or [0])
        # One period is seldom spoilt by a slip, and many periods seldom tie.
        fullest = self.empty[:, left].sum(axis=1).argsort(kind="stable")[:_PROBES]
        periods = np.union1d(_spread(len(values), _PROBES), fullest)
        probes = np.vstack([values.sum(axis=0), blocks, values[periods]])
        ends = np.array(
            [
                _nearest(prefix, prefix[anchor] + sign * probe[own])
                for probe, prefix in zip(probes, _prefix(probes), strict=True)
            ]
        )
        probe, query = np.nonzero((ends - anchor) * sign > 1)
        query, end = np.divmod(np.unique(query * (count + 1) + ends[probe, query]), count + 1)
        everyone = np.arange(count)
        usual = np.r_[query < 4 * count, np.ones(count, dtype=bool)]
        start = np.r_[np.minimum(anchor[query], end), np.zeros_like(everyone)]
        stop = np.r_[np.maximum(anchor[query], end), np.full(count, count)]
        own = np.r_[own[query], everyone]

        # A sample of the periods rules out nearly all of these.
        sample, variances = values[_spread(len(values), _SAMPLE)], self.units[left] ** 2
        variance = _prefix(variances[None])[0]
        leeway = _rounding(np.abs(variance[stop] - variance[start]) + variances[own])
        relative = np.where(self.called[left][own], _ROUGHLY, 1e-6)
        copies = np.where((start <= own) & (own < stop), 2, 1)
        near, exact = np.zeros((2, len(own)))
        for part in np.array_split(sample, 1 + len(own) // 5000):
            total, prefix = part[:, own], _prefix(part)
            miss = np.abs(prefix[:, stop] - prefix[:, start] - copies * total)
            near += ((total != 0) & (miss <= leeway + relative * np.abs(total))).sum(axis=0)
            exact += ((total != 0) & (miss <= 1e-9 * np.abs(total))).sum(axis=0)
        likely = np.flatnonzero(near >= np.count_nonzero(sample, axis=0)[own] / 6)
        likely = likely[np.lexsort((-(near + exact)[likely], own[likely]))]
        rank = np.arange(len(likely)) - np.searchsorted(own[likely], own[likely])
        for best in likely[rank < 2]:
            yield own[best], start[best], stop[best], usual[best]

    def _anchors(self, left: np.ndarray) -> np.ndarray:
        """A series, one end of its run and the run's direction.

        Runs begin beside the series or at an end of the table, or else where a known group does.
        """
        count, own = len(left), np.arange(len(left))
        anchors = [
            np.broadcast_arrays(own, anchor, sign)
            for anchor, sign in ((own + 1, 1), (own, -1), (0, 1), (count, -1))
        ]
        edges = [edge for members in self.sums.values() for edge in (members[0], members[-1] + 1)]
        starts, free = np.unique(np.searchsorted(left, edges)), own[~np.isin(left, self._members())]
        if len(starts) * len(free) <= _MOST_DISTANT_RUNS:
            anchors += [np.broadcast_arrays(free, start, 1) for start in starts]
        return np.hstack(anchors)

    def _members(self) -> np.ndarray:
        return np.concatenate([np.zeros(0, dtype=int), *self.sums.values()])

    def twins(self, left: np.ndarray) -> Sums:
        """Groups of one member. Without a sign of grouping, equal neighbours are two series."""
        first, second = left[:-1], left[1:]
        above = [total < members[0] for total, members in self.sums.items()]
        possible = (self.marked[first] != self.marked[second]) | bool(above)
        # Both count in a total, so both are real.
        possible &= ~(np.isin(first, members := self._members()) & np.isin(second, members))
        first, second = first[possible], second[possible]
        equal = (self.values[:, first] == self.values[:, second]) | self.empty[:, first]
        equal = (equal | self.empty[:, second]).mean(axis=0) >= _SHARE_OF_PERIODS
        found: Sums = {}
        for one, other in zip(first[equal], second[equal], strict=True):
            named = self.marked[one] != self.marked[other]
            leads = self.marked[one] if named else 2 * sum(above) >= len(above)
            total, member = (one, other) if leads else (other, one)
            if member not in found and self._holds(total, np.array([member]), usual=False):
                found[int(total)] = np.array([member])
        return found

    def scattered(self, left: np.ndarray) -> Sums:
        """Members in any order, as in a sorted list. It takes more periods than series."""
        if len(left) > min(_MOST_SCATTERED, len(self.values) - 4):
            left = np.setdiff1d(np.arange(len(self.units)), self._members())
        left = left[self.values[:, left].any(axis=0)]
        values = self.values[:, left][~self.empty[:, left].any(axis=1)]
        if not 2 < len(left) <= min(_MOST_SCATTERED, len(values) - 4):
            return {}
        order = np.argsort(np.abs(values).sum(axis=0), kind="stable")
        left, values = left[order], values[:, order]
        leeway = _rounding(np.cumsum(self.units[left] ** 2)) + 1e-6 * np.abs(values).mean(axis=0)
        found: Sums = {}
        # A mistyped period spoils least squares, so parts of the periods are tried too.
        parts = min(len(values) // (len(left) + 4), 6)
        for part in [values, *(np.array_split(values, parts) if parts > 1 else [])]:
            unexplained = np.abs(np.diag(np.linalg.qr(part, mode="r")))
            unexplained /= np.sqrt(len(part) - np.arange(len(left)))
            for own in np.flatnonzero(unexplained <= np.minimum(leeway / 2, part.std(axis=0) / 4)):
                if own < 2 or left[own] in found or left[own] in self.sums:
                    continue
                smaller = np.flatnonzero(~np.isin(left[:own], list(found)))
                shares = np.linalg.lstsq(part[:, smaller], part[:, own], rcond=None)[0]
                members = np.sort(left[smaller[shares > 0.5]])
                if len(members) > 1 and self._holds(left[own], members, usual=False):
                    found[int(left[own])] = members
        return found

    def _holds(self, own: int, members: np.ndarray, usual: bool) -> bool:
        parts = self.values[:, members]
        total, summed = self.values[:, own], parts.sum(axis=1)
        miss, size = np.abs(total - summed), np.abs(total)
        seen = ~self.empty[:, own] & ((total != 0) | (summed != 0))
        whole = ~self.empty[:, members].any(axis=1)

        def agreeing(leeway: np.ndarray) -> np.ndarray:
            """No period unless most do. An empty member may be a zero, or unknown."""
            agree = seen & (miss <= leeway)
            return agree & (agree.sum() >= _SHARE_OF_PERIODS * (agree | (seen & whole)).sum())

        by_name = usual and self.called[own] and not self.called[members].any()
        if by_name and 2 * agreeing(_ROUGHLY * size).sum() > seen.sum():
            return True
        rounding = _rounding(self.units[own] ** 2 + (self.units[members] ** 2).sum())
        for leeway in (1e-9 * size, rounding + 1e-6 * size):
            agree = agreeing(leeway)
            if agree.sum() >= 4:
                width = max(2 * float(np.median(leeway[agree])), self.units[own])
                if _beyond_chance(total[agree], parts[agree], width, int(seen.sum())):
                    return True
        return False


def _beyond_chance(total: np.ndarray, parts: np.ndarray, width: float, periods: int) -> bool:
    """Small counts, and constant or proportional series, come within `width` of a sum by chance.

    What the largest member alone leaves unexplained of the total shows how often.
    """
    rest = total - total.mean()
    if parts.shape[1] > 1:
        largest = parts[:, parts.std(axis=0).argmax()]
        largest = largest - largest.mean()
        rest = rest - largest * (largest @ rest) / (largest @ largest or 1.0)
    # The height of a normal density is 0.27 over its median absolute deviation.
    spread = float(np.median(np.abs(rest - np.median(rest)))) / 0.27
    if spread < 2 * width:
        return False
    ways = math.log(math.comb(periods, len(total)))
    return (len(total) - 2) * math.log(spread / width) - ways >= math.log(_ODDS)


def _rounding(squared_units: np.ndarray) -> np.ndarray:
    """Three standard deviations of a sum of rounding errors."""
    return 3 * np.sqrt(squared_units / 12)


def _prefix(values: np.ndarray) -> np.ndarray:
    return np.hstack([np.zeros((len(values), 1)), values.cumsum(axis=1)])


def _spread(length: int, most: int) -> np.ndarray:
    return np.linspace(0, length - 1, min(length, most)).astype(int)


def _nearest(values: np.ndarray, targets: np.ndarray) -> np.ndarray:
    order = values.argsort(kind="stable")
    ordered = values[order]
    return order[np.searchsorted((ordered[1:] + ordered[:-1]) / 2, targets)]
