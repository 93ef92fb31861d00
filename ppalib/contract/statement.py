"""From a ledger's sums, which are for 1 MW, to what one contract settles."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ppalib.contract.amount import Amount
from ppalib.contract.output import FLAT, Output, Source
from ppalib.contract.schedule import Schedule
from ppalib.contract.settlement import HOURLY, SPOT, VOLUME, Rule, account_name, delivered, rules
from ppalib.contract.terms import PPA
from ppalib.support.arrays import Array


class Flow(NamedTuple):
    """Discounted energy [MWh] and its value [EUR], each of shape (paths, months)."""

    volume: Array
    value: Array


@dataclass(frozen=True, eq=False)
class Statement(Mapping[str, Flow]):
    """A contract's settlements, as `Scenarios` names them. As a mapping, it writes out a flow when asked for it."""

    contract: PPA
    schedule: Schedule
    revenue: Amount
    flows: dict[str, tuple[Amount, Amount]]
    mean_volume: Array
    mean_revenue: Array

    def __getitem__(self, name: str) -> Flow:
        return Flow(*(part.full() for part in self.flows[name]))

    def __iter__(self) -> Iterator[str]:
        return iter(self.flows)

    def __len__(self) -> int:
        return len(self.flows)

    @property
    def volume(self) -> Amount:
        """The volume that is settled [MWh]."""
        return self.flows["settled"][0]

    @property
    def struck(self) -> Amount:
        """What each EUR/MWh of the first year's strike costs the buyer [EUR]."""
        return self.volume * self.contract.escalator(self.schedule.months)

    @property
    def plant(self) -> Amount:
        """What the contract's side earns from a plant that it owns: all output at the spot price, with fees [EUR]."""
        volume, value = self.flows["output"]
        return value + volume * self.contract.fees if self.contract.owns_plant else Amount()

    def payoff(self, strike: float) -> Amount:
        """The cash flow to the contract's side, with its plant [EUR]."""
        return (self.revenue - self.struck * strike) * self.contract.sign + self.plant

    @property
    def is_plain(self) -> bool:
        """Whether every flow is just the settled volume and its revenue."""
        first = self.volume, self.revenue
        return all(_same(*pair) for flow in self.flows.values() for pair in zip(flow, first, strict=True))

    @classmethod
    def of(cls, contract: PPA, output: Output, schedule: Schedule, sums: Mapping[str, Array]) -> "Statement":
        """Scale the accounts in `sums` to the contract, which may be shorter than the schedule."""

        def amount(parts: Mapping[Source, float], rule: Rule, megawatts: Array | float) -> Amount:
            each = (Amount.of(sums[account_name(source, rule)]) * share for source, share in parts.items())
            return sum(each, Amount()) * megawatts

        def flow(parts: Mapping[Source, float], megawatts: Array | float) -> tuple[Amount, Amount]:
            return amount(parts, VOLUME, megawatts), amount(parts, SPOT, megawatts)

        def hourly(parts: Mapping[Source, float], row: int) -> Array:
            each = (share * sums[account_name(source)][row] for source, share in parts.items())
            return np.asarray(sum(each)) / len(sums["base"])

        months, parts = schedule.months, delivered(contract, output)
        size = plant = contract.capacity_mw * contract.covers(months) * contract.health(months)
        if contract.shape != "pay_as_produced":
            energy = plant * np.add.reduceat(hourly(output.parts, 1), schedule.edges[:-1])
            size = contract.covers(months) * (contract.baseload_mw or _baseload(contract, output, schedule, energy))
        flows = {name: flow({Source(name): 1.0}, contract.capacity_mw) for name in contract.mix}
        flows |= {"output": flow(output.parts, plant), "delivered": flow(parts, size)}
        found = {name: amount(parts, rule, size) for name, rule in rules(contract).items()}
        flows["settled"] = found["volume"], found["value"]
        revenue = found["value"] - found.get("floating", Amount())
        if contract.fees:
            revenue += found["volume"] * contract.fees
        megawatts = np.repeat(size, np.diff(schedule.edges))
        return cls(contract, schedule, revenue, flows, megawatts * hourly(parts, 1), megawatts * hourly(parts, 2))


def _same(one: Amount, other: Amount) -> bool:
    pairs = zip(one.terms, other.terms, strict=False)
    return len(one.terms) == len(other.terms) and all(a[0] is b[0] and np.array_equal(a[1], b[1]) for a, b in pairs)


def as_accounts(contract: PPA, schedule: Schedule, sums: Mapping[str, Array]) -> tuple[Output, dict[str, Array]]:
    """One contract's discounted `sums` for 1 MW, under the names that a ledger gives them.

    Each has shape (paths, 2, months). ``market`` holds the value of baseload and of peakload. The others hold a
    volume and its value: ``output`` is the plant's at the spot price; ``wind`` and ``solar`` are the national
    indices', where they differ from it; ``settled`` is the contract's at its index, where clauses make it differ;
    and ``floating`` is the contract's at the floating price paid. ``hourly`` has the price, the output and their
    product in each hour, summed over the paths. Other entries pass through.
    """
    (base, peak), hourly = sums["market"].transpose(1, 0, 2), sums[HOURLY]
    plant = Source(next(iter(contract.mix)), plant=int(any(name in sums for name in contract.mix)))
    pairs = {Source(name): sums.get(name, sums["output"]) for name in contract.mix} | {plant: sums["output"]}
    pairs[FLAT] = np.stack([np.broadcast_to(schedule.by_month(1.0), base.shape), base], axis=1)
    out = {**sums, "base": base, "peak": peak}
    for source, pair in pairs.items():
        out |= {account_name(source, VOLUME): pair[:, 0], account_name(source, SPOT): pair[:, 1]}
        out[account_name(source)] = hourly
    out[account_name(FLAT)] = np.array([hourly[0], np.full_like(hourly[0], len(base)), hourly[0]])
    (source,) = delivered(contract, output := Output({plant: 1.0}))
    for name, rule in rules(contract).items():
        if (key := account_name(source, rule)) not in out:
            out[key] = sums["floating" if name == "floating" else "settled"][:, int(name != "volume")]
    return output, out


def period_under_way(contract: PPA, schedule: Schedule) -> pd.PeriodIndex | None:
    """The months of a baseload period whose volume is the expected output and whose first hours have passed."""
    if contract.shape == "pay_as_produced" or contract.baseload_mw or schedule.as_of is None:
        return None
    months, first = contract.months, schedule.months[0]
    months = months[months.year == first.year if contract.shape == "annual_baseload" else months == first]
    return months if len(months) and months[0].start_time < schedule.as_of else None


def _baseload(contract: PPA, output: Output, schedule: Schedule, energy: Array) -> Array:
    """The constant power that delivers the expected `energy` of each month or year [MW]."""
    months = schedule.months
    period = np.unique(months.year if contract.shape == "annual_baseload" else months.asi8, return_inverse=True)[1]
    hours = np.bincount(period, np.diff(schedule.edges) * contract.covers(months))
    power = np.bincount(period, energy) / hours.clip(min=1)
    if (whole := period_under_way(contract, schedule)) is not None and output.climate is not None:
        # It was fixed for the whole period, of which only the rest is simulated.
        factor = output.climate[whole.month - 1] * contract.health(whole)
        power[0] = contract.capacity_mw * np.average(factor, weights=whole.days_in_month)
    return power[period]
