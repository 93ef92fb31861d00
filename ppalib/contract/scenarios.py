"""Scenarios: all that pricing and hedging know of the world, whichever model made them."""

import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ppalib.contract.amount import Amount
from ppalib.contract.output import Output, Source
from ppalib.contract.schedule import Schedule
from ppalib.contract.settlement import Ledger, account_name, accounts_of
from ppalib.contract.statement import Flow as Flow
from ppalib.contract.statement import Statement, as_accounts
from ppalib.contract.terms import PPA
from ppalib.errors import InputError
from ppalib.market.calendar import Zone
from ppalib.support.arrays import Array


def wrapped(warnings: Iterable[str]) -> list[str]:
    """Warnings as a result prints them."""
    return [textwrap.fill(f"Warning: {text}", 76, subsequent_indent="  ", break_on_hyphens=False) for text in warnings]


@dataclass(frozen=True, eq=False, repr=False)
class Scenarios:
    """Equally likely paths, reduced to monthly settlements. Get them from a model or `from_arrays`.

    Attributes
    ----------
    base, peak
        The discounted spot value of 1 MW in all hours, and in peak hours [EUR], shape (paths, months).
    volume, revenue
        The discounted volume that the contract settles [MWh], and what it is worth to the buyer before the
        strike is paid [EUR], shape (paths, months).
    mean_price, mean_volume, mean_revenue
        The mean over the paths in each hour, not discounted and before any clause [EUR/MWh, MWh, EUR].
    marks
        The expected `base` at the start of each leg of the schedule, shape (paths, legs). Without marks,
        futures trade at inception only.
    state
        What the hedger knows at each trading time, shape (paths, times, variables).
    expected_price, controls
        The model's own expectation of each hour's price, and monthly sums whose mean is known to be zero,
        shape (paths, controls, months). They reduce the strike's Monte Carlo error.
    flows
        What `flow` returns, where it is not just `volume` and `revenue`.
    model, warnings
        The kind of model that made the paths, and what a reader of any result should know.
    build_outs
        The build-outs that the paths take in turn, if there are several.
    """

    contract: PPA
    schedule: Schedule
    base: Array
    peak: Array
    volume: Array
    revenue: Array
    mean_price: Array
    mean_volume: Array
    mean_revenue: Array
    marks: Array | None = None
    state: Array | None = None
    expected_price: Array | None = None
    controls: Array | None = None
    flows: Mapping[str, Flow] = field(default_factory=dict)
    model: str | None = None
    build_outs: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"Scenarios: {self.paths:,} paths of {self.contract}"

    @property
    def paths(self) -> int:
        """The number of paths."""
        return len(self.base)

    @property
    def escalator(self) -> Array:
        """Each month's strike over the first year's."""
        return self.contract.escalator(self.schedule.months)

    def payoff(self, strike: float) -> Array:
        """The discounted cash flow to the contract's side at `strike` [EUR], shape (paths, months).

        If that side owns the plant, it includes all the plant's output at the spot price, with the fees.
        """
        payoff = self.contract_payoff(strike)
        return payoff + self.statement().plant.full() if self.contract.owns_plant else payoff

    def contract_payoff(self, strike: float) -> Array:
        """`payoff` without the plant."""
        return self.contract.sign * (self.revenue - strike * self.escalator * self.volume)

    def flow(self, name: str) -> Flow:
        """A volume and its value.

        ``"output"`` is the plant's and ``"delivered"`` the contract's shape before clauses, both at the spot
        price. ``"settled"`` is after clauses, at the contract's index. ``"wind"`` and ``"solar"`` are the
        national indices for the whole of the contract's capacity.
        """
        return self.flows.get(name) or Flow(self.volume, self.revenue)

    def statement(self) -> Statement:
        """These arrays in the form that pricing reads."""
        volume, revenue = Amount.of(self.volume), Amount.of(self.revenue)
        flows = dict.fromkeys(("output", "delivered", "settled"), (volume, revenue))
        if isinstance(self.flows, Statement):
            flows = self.flows.flows
        elif self.flows:
            flows = {name: (Amount.of(self.flow(name).volume), Amount.of(self.flow(name).value)) for name in flows}
        flows = flows | {"settled": (volume, flows["settled"][1])}
        return Statement(self.contract, self.schedule, revenue, flows, self.mean_volume, self.mean_revenue)

    @classmethod
    def of(cls, statement: Statement, sums: Mapping[str, Array], **labels: Any) -> "Scenarios":
        """Write out a contract's `statement`, beside what the ledger's `sums` and the model say of the market."""
        mean_price = sums[account_name(Source(next(iter(statement.contract.mix))))][0] / len(sums["base"])
        settled = statement.volume.full(), statement.revenue.full()
        means = mean_price, statement.mean_volume, statement.mean_revenue
        rest: dict[str, Any] = {name: sums.get(name) for name in ("marks", "state", "expected_price", "controls")}
        rest["flows"] = {} if statement.is_plain else statement
        return cls(
            statement.contract, statement.schedule, sums["base"], sums["peak"], *settled, *means, **rest | labels
        )

    @classmethod
    def from_sums(cls, contract: PPA, schedule: Schedule, sums: Mapping[str, Array]) -> "Scenarios":
        """Scale monthly sums for 1 MW to one contract; `statement.as_accounts` gives their form."""
        output, accounts = as_accounts(contract, schedule, sums)
        return cls.of(Statement.of(contract, output, schedule, accounts), accounts)

    @classmethod
    def from_arrays(
        cls, contract: PPA, price: ArrayLike, capacity_factor: ArrayLike, zone: Zone | None = None
    ) -> "Scenarios":
        """Settle your own hourly paths. The capacity factor serves as both the plant's and the index.

        Parameters
        ----------
        price, capacity_factor
            [EUR/MWh] and [share of capacity], of shape (paths, hours), or (hours,) for all paths alike. The
            hours are ``zone.hours(contract.start, contract.end)``.
        zone
            The local clock; Germany's by default.
        """
        if contract.yield_mwh_per_mw:
            raise InputError("from_arrays takes capacity_factor as it is; scale that, and leave out yield_mwh_per_mw")
        schedule = Schedule.of(contract, zone or Zone())
        prices, factors = (np.atleast_2d(np.asarray(part, float)) for part in (price, capacity_factor))
        paths, hours = max(len(prices), len(factors)), len(schedule.hours)
        for name, values in (("price", prices), ("capacity_factor", factors)):
            if values.shape not in ((paths, hours), (1, hours)) or not paths:
                raise InputError(f"{name} must have shape ({paths}, {hours}): paths by hours, not {values.shape}")
            if not np.isfinite(values).all():
                raise InputError(f"{name} has missing or infinite values")
        if factors.min() < 0 or factors.max() > 1:
            raise InputError("capacity_factor must lie between 0 and 1")
        output = Output.plain(contract)
        ledger = Ledger(accounts_of([(contract, output)], schedule), schedule, paths)
        for begin, end in pairwise(schedule.edges):
            spot, factor = (np.broadcast_to(x, (paths, hours))[:, begin:end].T.copy() for x in (prices, factors))
            ledger.add(begin, spot, dict.fromkeys(output.parts, factor))
        sums = {name: np.ascontiguousarray(values) for name, values in ledger.totals().items()}
        return cls.of(Statement.of(contract, output, schedule, sums), sums)
