"""The paper's six benchmark strategies, fitted on training paths and scored on test paths."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ppalib.contract.portfolio import Portfolio, contracts_of
from ppalib.contract.scenarios import Scenarios, wrapped
from ppalib.contract.statement import Statement
from ppalib.errors import InputError
from ppalib.hedging.claims import HORIZON, build_catalogue, catalogue_payoffs
from ppalib.hedging.futures import futures_stack
from ppalib.hedging.projection import FuturesProjection, static_weights
from ppalib.hedging.risk import STRATEGIES, Split, risk_table
from ppalib.support.arrays import Array
from ppalib.support.memory import require_memory

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Hedge:
    """Six hedges of a contract. Money is in EUR. A position is the holder's: negative means sold.

    Attributes
    ----------
    members, strikes
        Each contract's scenarios, and its fixed strike or else its fair one on the training paths [EUR/MWh].
    pnl
        Each strategy's profit and loss on the test paths.
    forwards
        The static baseload and peak positions of the second and third strategy [MW].
    claims
        The catalogue, with each claim's model ``price`` and its ``position`` in the sixth strategy.
    futures
        The rule that hedges any payoff with the multi-month stack.
    payoff, residual, claim_residuals
        On all paths, less their prices: the contract, and what the stack leaves of it and of each claim.
    """

    members: Sequence[Scenarios]
    split: Split
    strikes: list[float]
    pnl: pd.DataFrame
    forwards: pd.DataFrame
    claims: pd.DataFrame
    futures: FuturesProjection
    payoff: Array
    residual: Array
    claim_residuals: Array

    @property
    def scenarios(self) -> Scenarios:
        """The scenarios of the first, or only, contract."""
        return self.members[0]

    @property
    def strike(self) -> float:
        """The strike of the first, or only, contract [EUR/MWh]."""
        return self.strikes[0]

    @property
    def model(self) -> str | None:
        """The kind of model that made the paths."""
        return self.scenarios.model

    @property
    def warnings(self) -> tuple[str, ...]:
        """What a reader should know."""
        return self.scenarios.warnings

    def to_frame(self) -> pd.DataFrame:
        """Each strategy's test-set ``std``, ``var95`` and ``cvar95``, and the shares of risk removed."""
        return risk_table(self.pnl).rename_axis("strategy")

    def summary(self) -> pd.DataFrame:
        """`to_frame` for reading: in kEUR and per cent, with the strategies' full names."""
        names = ["Std (kEUR)", "VaR 95 (kEUR)", "CVaR 95 (kEUR)", "Std removed (%)", "CVaR removed (%)"]
        scaled = self.to_frame() * [1e-3, 1e-3, 1e-3, 100, 100]
        return scaled.set_axis(names, axis=1).rename(index=STRATEGIES).rename_axis("Strategy")

    def plot(self) -> "Figure":
        """Draw the test-set distributions unhedged, after futures, and after futures and claims."""
        from ppalib.hedging.plot import residual_distributions  # Matplotlib is slow to import

        return residual_distributions({self.scenarios.contract.technology: self.pnl})

    def table(self) -> str:
        """`summary` and the model, as text."""
        table = self.summary().rename_axis(None).to_string(float_format="{:,.1f}".format)
        return "\n".join([table, *[f"Model: {self.model}"] * bool(self.model)])

    def __repr__(self) -> str:
        return "\n".join([self.table(), *wrapped(self.warnings)])


def _strike(statement: Statement, split: Split) -> float:
    if statement.contract.strike is not None:
        return statement.contract.strike
    volume = statement.struck.total()[split.train].sum()
    if volume <= 0:
        raise InputError("no training path produces anything, so there is nothing to hedge")
    return float(statement.revenue.total()[split.train].sum() / volume)


def _position(members: Sequence[Scenarios], split: Split) -> tuple[list[float], Array]:
    """Each contract's strike, and what they all pay on each path."""
    if isinstance(members, Portfolio):
        strikes = [_strike(statement, split) for statement in members.statements()]
        return strikes, members.cash_flows(strikes).sum(axis=1)
    if not all(np.array_equal(member.base, members[0].base) for member in members):
        raise InputError("a portfolio's contracts must be simulated together, by ppalib.simulate")
    strikes = [_strike(member.statement(), split) for member in members]
    return strikes, np.sum([m.payoff(k).sum(axis=1) for m, k in zip(members, strikes, strict=True)], axis=0)


def hedge(scenarios: Scenarios | Sequence[Scenarios], claims: str = "options") -> Hedge:
    """Fit and score the six strategies.

    Parameters
    ----------
    scenarios
        Of one contract, or of a portfolio's contracts on the same paths.
        They decide whether futures roll monthly or trade daily.
    claims
        The static catalogue: ``"options"`` is the paper's 30 options a month, and ``"swaps"`` is
        three swaps a month.
    """
    members: Sequence[Scenarios] = [scenarios] if isinstance(scenarios, Scenarios) else scenarios
    members = members if isinstance(members, Portfolio) and len(members) > 1 else list(members)
    if not members:
        raise InputError("a portfolio needs at least one contract")
    scenarios = members[0]
    schedule, split = scenarios.schedule, Split.of(scenarios.paths)
    indices = {name for contract in contracts_of(members) for name in contract.mix}
    columns = 30 * len(indices) * min(len(schedule.months), HORIZON) + len(schedule.leg_time) + 8 * len(schedule.months)
    require_memory(24 * scenarios.paths * columns, f"hedging on {scenarios.paths:,} paths")
    strikes, payoff = _position(members, split)
    payoff = split.centre(payoff)
    pnl, forwards = {"unhedged": payoff}, pd.DataFrame(0.0, ["baseload", "baseload_peak"], ["base", "peak"])

    blocks = split.centre(np.column_stack([scenarios.base.sum(axis=1), scenarios.peak.sum(axis=1)]))
    for count, name in enumerate(forwards.index, 1):
        sold = np.linalg.lstsq(blocks[split.train, :count], payoff[split.train])[0]
        pnl[name], forwards.iloc[count - 1, :count] = payoff - blocks[:, :count] @ sold, -sold

    front = FuturesProjection.tuned(futures_stack(scenarios, split, depth=1), split, payoff)
    futures = FuturesProjection.tuned(futures_stack(scenarios, split), split, payoff)
    pnl["front_month"], pnl["multi_month"] = front.residual(payoff), futures.residual(payoff)

    catalogue = build_catalogue(members, split, claims)
    payoffs = catalogue_payoffs(catalogue, members)
    left, residual = futures.residual(payoffs), pnl["multi_month"]
    position = -static_weights(residual, left, split)
    pnl["semi_static"] = residual + left @ position
    catalogue = catalogue.assign(price=payoffs[split.train].mean(axis=0), position=position)
    scored = pd.DataFrame(pnl).iloc[split.test]
    return Hedge(members, split, strikes, scored, forwards, catalogue, futures, payoff, residual, left)
