"""Many contracts on the same paths."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import overload

from ppalib.contract.amount import Amount
from ppalib.contract.output import Output
from ppalib.contract.scenarios import Scenarios
from ppalib.contract.schedule import Schedule
from ppalib.contract.statement import Flow, Statement
from ppalib.contract.terms import PPA
from ppalib.errors import InputError
from ppalib.support.arrays import Array


@dataclass(frozen=True, eq=False, repr=False)
class Portfolio(Sequence[Scenarios]):
    """The scenarios of each of `contracts`, written out only when asked for. They share one set of `sums`.

    `model`, `build_outs` and `warnings` are as in `Scenarios`.
    """

    contracts: list[PPA]
    outputs: list[Output]
    schedule: Schedule
    sums: Mapping[str, Array]
    model: str | None = None
    build_outs: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"Portfolio: {self.paths:,} paths of {len(self):,} contracts"

    def __len__(self) -> int:
        return len(self.contracts)

    @overload
    def __getitem__(self, index: int) -> Scenarios: ...
    @overload
    def __getitem__(self, index: slice) -> list[Scenarios]: ...
    def __getitem__(self, index: int | slice) -> Scenarios | list[Scenarios]:
        if isinstance(index, slice):
            return [self[number] for number in range(len(self))[index]]
        labels = {"model": self.model, "build_outs": self.build_outs, "warnings": self.warnings}
        return Scenarios.of(self.statement(index), self.sums, **labels)

    @property
    def base(self) -> Array:
        """The discounted spot value of 1 MW in all hours [EUR], shape (paths, months)."""
        return self.sums["base"]

    @property
    def peak(self) -> Array:
        """The same in peak hours."""
        return self.sums["peak"]

    @property
    def paths(self) -> int:
        """The number of paths."""
        return len(self.base)

    def statement(self, index: int) -> Statement:
        """What one contract settles, as weights on the shared sums."""
        return Statement.of(self.contracts[index], self.outputs[index], self.schedule, self.sums)

    def statements(self) -> Iterator[Statement]:
        """What each contract settles."""
        return map(self.statement, range(len(self)))

    def cash_flows(self, strikes: Sequence[float]) -> Array:
        """The sum of every contract's `Scenarios.payoff` at its strike [EUR], shape (paths, months)."""
        if len(strikes) != len(self):
            raise InputError(f"{len(self)} contracts need as many strikes, not {len(strikes)}")
        pairs = zip(self.statements(), strikes, strict=True)
        return sum((each.payoff(strike) for each, strike in pairs), Amount()).full()

    def exposure(self) -> Flow:
        """The energy that is long the spot price, and its value; a sale counts as negative.

        It is what is settled at a fixed price, and the output of owned plants. Contracts whose price floats add none.
        """
        volume = value = Amount()
        for each in self.statements():
            contract = each.contract
            for name, share in (
                ("settled", contract.sign * (not contract.floats)),
                ("output", int(contract.owns_plant)),
            ):
                volume, value = volume + each.flows[name][0] * share, value + each.flows[name][1] * share
        return Flow(volume.full(), value.full())


def contracts_of(members: Sequence[Scenarios]) -> list[PPA]:
    """The contracts of `members`, without writing out a portfolio's scenarios."""
    return members.contracts if isinstance(members, Portfolio) else [member.contract for member in members]
