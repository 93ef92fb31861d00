"""What a position stands to gain or lose in each delivery month, and what futures would add to it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ppalib.contract.amount import Amount
from ppalib.contract.portfolio import Portfolio
from ppalib.contract.scenarios import Scenarios
from ppalib.contract.schedule import Schedule
from ppalib.contract.statement import Statement
from ppalib.errors import InputError
from ppalib.hedging.risk import FEWEST_PATHS, Split
from ppalib.support.arrays import Array

SLOPE_PATHS = 1500  # enough for a slope, and few enough for hundreds of contracts


def delivers(futures: pd.DataFrame, months: pd.PeriodIndex) -> Array:
    """Whether each row of `futures` delivers in each of `months`, shape (futures, months)."""
    first, last = (pd.PeriodIndex(futures[name], freq="M").asi8[:, None] for name in ("start", "end"))
    return (first <= months.asi8) & (months.asi8 <= last)


def by_product(futures: pd.DataFrame, months: pd.PeriodIndex) -> Array:
    """The base and the peak MW that 1 MW of each future delivers, shape (futures, 2, months)."""
    peak = (futures["product"] == "peak").to_numpy()
    return np.column_stack([~peak, peak])[:, :, None] * delivers(futures, months)[:, None].astype(float)


def megawatts(futures: pd.DataFrame, months: pd.PeriodIndex) -> Array:
    """The base and the peak MW that `futures` add up to, shape (2, months)."""
    return np.tensordot(futures["mw"].to_numpy(float), by_product(futures, months), 1)


def fitting_rows(paths: int) -> Array:
    """Whether each path may help to choose a hedge: all but the test paths, if there are enough to set any aside."""
    rows = np.ones(paths, bool)
    if paths >= FEWEST_PATHS:
        rows[Split.of(paths).test] = False
    return rows


def statements(members: Sequence[Scenarios]) -> Iterator[Statement]:
    """What each contract settles, without writing out a portfolio's scenarios."""
    if isinstance(members, Portfolio):
        return members.statements()
    if not all(np.array_equal(member.base, members[0].base) for member in members):
        raise InputError("a portfolio's contracts must be simulated together, by ppalib.simulate")
    return (member.statement() for member in members)


def _moving_part(statement: Statement, base: Array, rows: Array) -> Array:
    """How much of a bounded contract's revenue moves with prices: its slope on baseload at a given volume [EUR]."""
    chosen = np.flatnonzero(rows)[:SLOPE_PATHS]
    parts = [
        np.sum([values[chosen] * weights for values, weights in amount.terms], axis=0)
        for amount in (Amount.of(base), statement.volume, statement.revenue)
    ]
    price, volume, revenue = (part - part.mean(axis=0) for part in parts)

    def slope(y: Array, x: Array) -> Array:
        return (x * y).sum(axis=0) / np.maximum((x * x).sum(axis=0), 1e-9)

    return slope(revenue, price - slope(price, volume) * volume) * parts[0].mean(axis=0)


@dataclass(frozen=True, eq=False, repr=False)
class Exposure:
    """One or more contracts as a single position. All amounts are discounted, and positive for a buyer.

    Attributes
    ----------
    curve
        The expected price in each hour, not discounted [EUR/MWh].
    base, peak, payoff
        The spot value of 1 MW in all hours and in peak hours, and the position's cash flow [EUR], shape
        (paths, months).
    volume, value
        For each month, the expected volume that is open to the spot price [MWh], and what the position gains
        if all prices double [EUR]. The test paths play no part in either.
    term
        Whether any contract delivers in each month.
    """

    schedule: Schedule
    curve: Array
    base: Array
    peak: Array
    payoff: Array
    volume: Array
    value: Array
    term: Array

    @classmethod
    def of(cls, scenarios: Scenarios | Sequence[Scenarios]) -> "Exposure":
        """Add up contracts on the same paths, each at its fixed strike or else its fair one."""
        members = [scenarios] if isinstance(scenarios, Scenarios) else scenarios
        if not len(members):
            raise InputError("a portfolio needs at least one contract")
        first, means = members[0], dict[int, tuple[Array, Array]]()
        rows, months = fitting_rows(first.paths), first.schedule.months

        def mean(amount: Amount) -> Array:
            for values, _ in amount.terms:  # contracts share arrays; holding each keeps its id its own
                if id(values) not in means:
                    means[id(values)] = values, rows / rows.sum() @ values
            return np.sum([means[id(values)][1] * weights for values, weights in amount.terms], axis=0)

        payoff, (volume, value), term = Amount(), np.zeros((2, len(months))), np.zeros(len(months), bool)
        for each in statements(members):
            contract, strike = each.contract, each.contract.strike
            if strike is None:
                strike = mean(each.revenue).sum() / max(mean(each.struck).sum(), 1e-9)
            bounded = contract.floats or contract.index_floor is not None or contract.index_cap is not None
            moving = _moving_part(each, first.base, rows) if bounded else mean(each.flows["settled"][1])
            volume, value = volume + contract.sign * mean(each.volume), value + contract.sign * moving
            if contract.owns_plant:
                volume, value = volume + mean(each.flows["output"][0]), value + mean(each.flows["output"][1])
            payoff, term = payoff + each.payoff(strike), term | contract.covers(months)
        curve = first.mean_price if first.expected_price is None else first.expected_price
        return cls(first.schedule, curve, first.base, first.peak, payoff.full(), volume, value, term)

    @property
    def hours(self) -> Array:
        """The discounted base and peak hours of each month, shape (2, months)."""
        return np.array([self.schedule.by_month(1.0), self.schedule.by_month(self.schedule.peak)])

    def hedged(self, futures: pd.DataFrame) -> Array:
        """`payoff` plus the spot value of `futures` [EUR]. Their fixed price is left out, as it adds no risk."""
        base, peak = megawatts(futures, self.schedule.months)
        return self.payoff + base * self.base + peak * self.peak
