"""Reduce hourly paths to monthly settlements as they arrive."""

import numpy as np
from numba import njit

from ppalib.arrays import Array
from ppalib.contract.schedule import Schedule
from ppalib.contract.terms import PPA

MONTHLY = ("base", "peak", "volume", "revenue")
HOURLY = ("mean_price", "mean_volume", "mean_revenue")


@njit(cache=True, nogil=True)
def _accumulate(price: Array, factor: Array, discount: Array, peak: Array, sums: Array) -> None:
    for t in range(len(price)):
        weight, peak_weight = discount[t], discount[t] * peak[t]
        for p in range(price.shape[1]):
            sums[0, p] += weight * price[t, p]
            sums[1, p] += peak_weight * price[t, p]
        for p in range(price.shape[1]):
            energy = weight * factor[t, p]
            sums[2, p] += energy
            sums[3, p] += energy * price[t, p]


class Ledger:
    """Running monthly sums for each path of a block, and hourly sums over its paths."""

    def __init__(self, contract: PPA, schedule: Schedule, paths: int) -> None:
        self.contract, self.schedule, self.paths = contract, schedule, paths
        self.monthly = np.zeros((len(schedule.months), len(MONTHLY), paths))
        self.hourly = np.zeros((len(HOURLY), len(schedule.hours)))

    def add(self, begin: int, price: Array, factor: Array) -> None:
        """Book hours of one month from time `begin` on. Both arrays have shape (hours, paths)."""
        price, factor = (np.ascontiguousarray(part[:, : self.paths]) for part in (price, factor))
        span, month = (
            slice(begin, begin + len(price)),
            np.searchsorted(self.schedule.edges, begin, "right") - 1,
        )
        _accumulate(
            price, factor, self.schedule.discount[span], self.schedule.peak[span], self.monthly[month]
        )
        self.hourly[:, span] = price.sum(axis=1), factor.sum(axis=1), (price * factor).sum(axis=1)

    def settled_base(self, months: Array) -> Array:
        """What 1 MW of baseload has earned so far in each of `months` [EUR], shape (months, paths)."""
        return self.monthly[months, 0]

    def totals(self) -> dict[str, Array]:
        """The monthly settlements (paths, months), and the hourly sums over the paths."""
        size = self.contract.capacity_mw
        monthly = self.monthly.transpose(1, 2, 0) * np.array([1, 1, size, size])[:, None, None]
        hourly = self.hourly * np.array([1, size, size])[:, None]
        return dict(zip(MONTHLY + HOURLY, [*monthly, *hourly], strict=True))
