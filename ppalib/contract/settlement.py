"""Reduce hourly paths to monthly sums as they arrive. All sums are discounted and for 1 MW."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ppalib.contract.output import FLAT, Output, Source
from ppalib.contract.runs import in_runs
from ppalib.contract.schedule import Schedule
from ppalib.contract.terms import LONGEST_RUN, PPA
from ppalib.support.arrays import Array
from ppalib.support.jit import njit

HOURLY = "hourly"  # starts the names of the entries of `Ledger.totals` that are summed over the paths


class Rule(NamedTuple):
    """What a MWh counts for: the price kept from `low` to `high`, or nothing in a `run` of negative hours."""

    run: int = 0
    low: float = -math.inf
    high: float = math.inf


SPOT, VOLUME = Rule(), Rule(0, 1.0, 1.0)  # a price kept at 1 counts the volume itself
Accounts = dict[tuple[Source, Rule], Array]
"""The sums to keep, each with whether it is needed in each month."""


def rules(contract: PPA) -> dict[str, Rule]:
    """The rules for the settled ``volume``, its ``value`` at the index, and any ``floating`` price paid."""
    run, index = contract.unsettled_run, contract.index_bounds
    found = {"volume": VOLUME._replace(run=run), "value": Rule(run, *index)}
    if contract.floats:
        found["floating"] = Rule(run, *np.clip(index, *contract.price_bounds).tolist())
    return found


def delivered(contract: PPA, output: Output) -> dict[Source, float]:
    """The blend of sources that the contract's volume follows."""
    return output.parts if contract.shape == "pay_as_produced" else {FLAT: 1.0}


def accounts_of(members: Iterable[tuple[PPA, Output]], schedule: Schedule) -> Accounts:
    """The accounts that settle all `members`. Size, strike and fees come later, so many contracts share one."""
    accounts: Accounts = {}
    always = np.ones(len(schedule.months), bool)
    for contract, output in members:
        live, sources = contract.covers(schedule.months), delivered(contract, output)
        for key in ((source, rule) for source in sources for rule in rules(contract).values()):
            accounts[key] = accounts.get(key, live) | live
        for source in (*map(Source, contract.mix), *output.parts, *sources):
            accounts[source, VOLUME] = accounts[source, SPOT] = always
    return dict(sorted(accounts.items(), key=lambda item: item[0]))


def account_name(source: Source, rule: Rule | None = None) -> str:
    """The entry of `Ledger.totals` for an account or, without a rule, for the source's hourly sums."""
    return " ".join(map(str, (HOURLY, *source) if rule is None else (*source, *rule)))


@njit(cache=True, nogil=True, fastmath={"contract"})
def _add_prices(price: Array, discount: Array, peak: Array, sums: Array) -> None:
    """Add the discounted `price` (hours, paths) to `sums`: to the second row in peak hours, else to the first."""
    for t in range(len(price)):
        prices, weight, out = price[t], discount[t], sums[1 if peak[t] else 0]
        for p in range(len(prices)):
            out[p] += weight * prices[p]


@njit(cache=True, nogil=True, fastmath={"reassoc"})
def _across_paths(prices: Array, volumes: Array) -> tuple[float, float, float]:
    a = b = c = prices[0] - prices[0]  # zero, in the paths' own precision
    for p in range(len(prices)):
        a, b, c = a + prices[p], b + volumes[p], c + prices[p] * volumes[p]
    return a, b, c


@njit(cache=True, nogil=True, fastmath={"contract"})
def _add_flow(price: Array, volume: Array, discount: Array, sums: Array, hourly: Array) -> None:
    """Add the discounted volume, and its value at `price`, to the two rows of `sums`.

    `hourly` gets price, volume and their product in each hour, summed over the paths.
    """
    energy, value = sums[0], sums[1]
    for t in range(len(price)):
        prices, volumes, weight = price[t], volume[t], discount[t]
        for p in range(len(prices)):
            part = weight * volumes[p]
            energy[p] += part
            value[p] += part * prices[p]
        hourly[0, t], hourly[1, t], hourly[2, t] = _across_paths(prices, volumes)


@njit(cache=True, nogil=True)
def _add_bounded(price: Array, volume: Array, discount: Array, rows: Array, bounds: Array, sums: Array) -> None:
    """Add to each of the `rows` of `sums` the discounted volume times the price, kept within that row's bounds."""
    for first in range(0, len(price), 8):  # so few hours stay in the processor's nearest cache
        for row in rows:
            low, high, out = bounds[row, 0], bounds[row, 1], sums[row]
            for t in range(first, min(first + 8, len(price))):
                prices, volumes, weight = price[t], volume[t], discount[t]
                for p in range(len(prices)):
                    out[p] += weight * (volumes[p] * min(max(prices[p], low), high))


class _Clauses:
    """The accounts with clauses on one source and one length of run."""

    def __init__(self, source: Source, needed: Mapping[Rule, Array], paths: int) -> None:
        self.source, self.rules, self.needed = source, list(needed), np.array(list(needed.values())).T
        self.bounds = np.array([rule[1:] for rule in needed])
        self.sums = np.zeros((*self.needed.shape, paths))

    def add(self, month: int, price: Array, volume: Array, discount: Array) -> None:
        rows = np.flatnonzero(self.needed[month])
        _add_bounded(price, volume, discount, rows, self.bounds.astype(price.dtype), self.sums[month])


class Ledger:
    """Running monthly sums for each path of a block: the value of baseload and peakload, and the `accounts`."""

    def __init__(self, accounts: Accounts, schedule: Schedule, paths: int) -> None:
        self.schedule, self.paths = schedule, paths
        self.market = np.zeros((len(schedule.months), 2, paths))  # off-peak, then peak
        self.flows = {source: np.zeros_like(self.market) for source, _ in accounts}
        self.hourly = {source: np.zeros((3, len(schedule.hours))) for source in self.flows}
        grouped: dict[tuple[int, Source], dict[Rule, Array]] = {}
        for (source, rule), months in accounts.items():
            if rule not in (SPOT, VOLUME):
                grouped.setdefault((rule.run, source), {})[rule] = months
        self.clauses: dict[int, list[_Clauses]] = {}
        for (run, source), needed in grouped.items():
            self.clauses.setdefault(run, []).append(_Clauses(source, needed, paths))
        self.last: tuple[Array, dict[Source, Array], dict[int, Array]] | None = None

    def add(self, begin: int, price: Array, factors: Mapping[Source, Array]) -> None:
        """Book the next hours, from time `begin` on: a day or more, of one month. Arrays are (hours, paths).

        `factors` holds each source's capacity factor before any ceiling.
        """
        span, month = slice(begin, begin + len(price)), self.schedule.month_at(begin)
        price, discount, volumes = np.ascontiguousarray(price[:, : self.paths]), self.schedule.discount[span], {}
        _add_prices(price, discount, self.schedule.peak[span], self.market[month])
        for source, sums in self.flows.items():
            factor = np.ones_like(price) if source == FLAT else factors[source._replace(ceiling=1.0)][:, : self.paths]
            factor = np.minimum(factor, source.ceiling) if source.ceiling < 1 else factor
            volumes[source] = np.ascontiguousarray(factor)
            _add_flow(price, volumes[source], discount, sums[month], self.hourly[source][:, span])
        unsettled = {run: self._unsettled(run, begin, price) for run in self.clauses if run}
        for run, groups in self.clauses.items():
            kept = (~unsettled[run]).astype(price.dtype) if run else None
            for group in (group for group in groups if group.needed[month].any()):
                group.add(month, price, volumes[group.source] * kept if run else volumes[group.source], discount)
        if max(self.clauses, default=0) > 1:  # copies, as a model may write its next hours into the same arrays
            tail = slice(1 - LONGEST_RUN, None)
            self.last = price[tail].copy(), {source: part[tail].copy() for source, part in volumes.items()}, unsettled

    def _unsettled(self, run: int, begin: int, price: Array) -> Array:
        """Which new hours lie in a long enough run. Takes back the earlier hours of a run that they complete."""
        if self.last is None or run == 1:
            return in_runs(price < 0, run)
        (prices, volumes, known), tail = self.last, slice(1 - run, None)
        earlier, found = np.split(in_runs(np.vstack([prices[tail] < 0, price < 0]), run), [run - 1])
        if (late := earlier & ~known[run][tail]).any():
            month, discount = self.schedule.month_at(begin - 1), self.schedule.discount[begin - len(late) : begin]
            for group in self.clauses[run]:
                group.add(month, prices[tail], -volumes[group.source][tail] * late, discount)
        return found

    def settled_base(self, month: int) -> Array:
        """What 1 MW of baseload has earned so far in `month` on each path [EUR]."""
        return self.market[month, 0] + self.market[month, 1]

    def totals(self, precision: type = float) -> dict[str, Array]:
        """``base``, ``peak`` and each account (paths, months), those with clauses in the given `precision`.

        For each source there are also price, output and their product in each hour, summed over the paths.
        """
        out = {"base": self.market.sum(axis=1).T, "peak": self.market[:, 1].T}
        for source, sums in self.flows.items():
            out |= {account_name(source, rule): sums[:, row].T for row, rule in enumerate((VOLUME, SPOT))}
            out[account_name(source)] = self.hourly[source]
        for group in (group for groups in self.clauses.values() for group in groups):
            kept: Array = group.sums.astype(precision, copy=False)
            out |= {account_name(group.source, rule): kept[:, row].T for row, rule in enumerate(group.rules)}
        return out
