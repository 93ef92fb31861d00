"""Reduce hourly paths to monthly sums as they arrive. All sums are discounted and for 1 MW."""

from collections.abc import Mapping

import numpy as np

from ppalib.contract.schedule import Schedule
from ppalib.contract.terms import PPA
from ppalib.support.arrays import Array
from ppalib.support.jit import njit

HOURLY = "hourly"  # the one entry of `Ledger.totals` that is summed over the paths


@njit(cache=True, nogil=True)
def _add_weighted(values: Array, first: Array, second: Array, sums: Array) -> None:
    """Add `values` (hours, paths) to the two rows of `sums`, under two sets of hourly weights."""
    one, two = sums[0], sums[1]
    for t in range(len(values)):
        row, a, b = values[t], first[t], second[t]
        for p in range(len(row)):
            one[p] += a * row[p]
            two[p] += b * row[p]


@njit(cache=True, nogil=True)
def _add_flow(price: Array, volume: Array, discount: Array, sums: Array) -> None:
    """Add the discounted volume, and its value at `price`, to the two rows of `sums`."""
    energy, value = sums[0], sums[1]
    for t in range(len(price)):
        prices, volumes, weight = price[t], volume[t], discount[t]
        for p in range(len(prices)):
            part = weight * volumes[p]
            energy[p] += part
            value[p] += part * prices[p]


@njit(cache=True, nogil=True, fastmath={"reassoc"})
def _across_paths(price: Array, volume: Array, out: Array) -> None:
    for t in range(len(price)):
        prices, volumes = price[t], volume[t]
        a = b = c = prices[0] - prices[0]  # zero, in the paths' own precision
        for p in range(len(prices)):
            a, b, c = a + prices[p], b + volumes[p], c + prices[p] * volumes[p]
        out[0, t], out[1, t], out[2, t] = a, b, c


class Ledger:
    """Running monthly sums for each path of a block.

    Each account has two rows. ``market`` holds the value of baseload and of peakload. The others hold a volume
    and its value: ``output`` is the plant's at the spot price; ``wind`` and ``solar`` are the national indices',
    where they differ from it; ``settled`` is the contract's at its index, where clauses or a baseload shape make
    it differ; and ``floating`` is the contract's at the floating price paid.
    """

    def __init__(self, contract: PPA, schedule: Schedule, paths: int) -> None:
        self.contract, self.schedule, self.paths = contract, schedule, paths
        self.weights = schedule.discount, schedule.discount * schedule.peak
        self.accounts: dict[str, Array] = {}
        self.hourly = np.zeros((3, len(schedule.hours)))

    def _account(self, name: str) -> Array:
        if name not in self.accounts:
            self.accounts[name] = np.zeros((len(self.schedule.months), 2, self.paths))
        return self.accounts[name]

    def add(self, begin: int, price: Array, indices: Mapping[str, Array], plant: Array | None = None) -> None:
        """Book hours of one month from time `begin` on. All arrays have shape (hours, paths).

        `indices` are the national capacity factors, and `plant` the plant's own if it has a history.
        """
        contract, span = self.contract, slice(begin, begin + len(price))
        month, price = self.schedule.month_at(begin), np.ascontiguousarray(price[:, : self.paths])
        indices = {name: np.ascontiguousarray(indices[name][:, : self.paths]) for name in contract.mix}

        def book(name: str, value: Array, volume: Array) -> None:
            _add_flow(value, volume, self.weights[0][span], self._account(name)[month])

        if plant is None and len(indices) == 1:
            (output,) = indices.values()
        else:
            for name, factor in indices.items():
                book(name, price, factor)
            blend = (share * indices[name] for name, share in contract.mix.items())
            output = np.asarray(sum(blend)) if plant is None else np.ascontiguousarray(plant[:, : self.paths])
        _add_weighted(price, self.weights[0][span], self.weights[1][span], self._account("market")[month])
        book("output", price, output)
        _across_paths(price, output, self.hourly[:, span])

        volume = output if contract.shape == "pay_as_produced" else np.ones_like(output)
        if contract.negative_prices == "unsettled":
            volume = volume * (price >= 0)
        index = price.clip(*contract.index_bounds) if np.isfinite(contract.index_bounds).any() else price
        if volume is not output or index is not price:
            book("settled", index, volume)
        if contract.floats:
            book("floating", index.clip(*contract.price_bounds), volume)

    def settled_base(self, months: Array) -> Array:
        """What 1 MW of baseload has earned so far in each of `months` [EUR], shape (months, paths)."""
        return self._account("market")[months, 0]

    def totals(self) -> dict[str, Array]:
        """Each account (paths, 2, months), and price, output and their product in each hour over all paths."""
        return {name: sums.transpose(2, 1, 0) for name, sums in self.accounts.items()} | {HOURLY: self.hourly}
