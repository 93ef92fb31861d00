"""The paper's six benchmark strategies, fitted on training paths and scored on test paths."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ppalib.arrays import Array
from ppalib.contract.scenarios import Scenarios
from ppalib.errors import InputError
from ppalib.hedging.claims import build_catalogue, claim_payoffs, underlyings
from ppalib.hedging.futures import futures_stack
from ppalib.hedging.projection import FuturesProjection, static_weights
from ppalib.hedging.risk import Split, risk_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

STRATEGIES = {
    "unhedged": "Unhedged",
    "baseload": "Baseload forward",
    "baseload_peak": "Baseload and peak forwards",
    "front_month": "Front-month futures",
    "multi_month": "Multi-month futures",
    "semi_static": "Futures and static claims",
}


@dataclass(frozen=True, eq=False, repr=False)
class Hedge:
    """Six hedges of a contract. Money is in EUR. A position is the holder's: negative means sold.

    Attributes
    ----------
    strike
        The fair strike on the training paths [EUR/MWh].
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

    scenarios: Scenarios
    split: Split
    strike: float
    pnl: pd.DataFrame
    forwards: pd.DataFrame
    claims: pd.DataFrame
    futures: FuturesProjection
    payoff: Array
    residual: Array
    claim_residuals: Array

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
        from ppalib.figures.risk import residual_distributions  # the one import that points downstream

        return residual_distributions({self.scenarios.contract.technology: self.pnl})

    def __repr__(self) -> str:
        return self.summary().rename_axis(None).to_string(float_format="{:,.1f}".format)


def hedge(scenarios: Scenarios, claims: str = "options") -> Hedge:
    """Fit and score the six strategies.

    Parameters
    ----------
    scenarios
        They also decide whether futures roll monthly or trade daily.
    claims
        The static catalogue: ``"options"`` is the paper's 30 options a month.
    """
    split = Split.of(scenarios.paths)
    volume, revenue = scenarios.volume.sum(axis=1), scenarios.revenue.sum(axis=1)
    if volume[split.train].sum() <= 0:
        raise InputError("no training path produces anything, so there is nothing to hedge")
    strike = float(revenue[split.train].sum() / volume[split.train].sum())
    payoff = split.centre(revenue - strike * volume)
    pnl, forwards = {"unhedged": payoff}, pd.DataFrame(0.0, ["baseload", "baseload_peak"], ["base", "peak"])

    blocks = split.centre(np.column_stack([scenarios.base.sum(axis=1), scenarios.peak.sum(axis=1)]))
    for count, name in enumerate(forwards.index, 1):
        sold = np.linalg.lstsq(blocks[split.train, :count], payoff[split.train])[0]
        pnl[name], forwards.iloc[count - 1, :count] = payoff - blocks[:, :count] @ sold, -sold

    front = FuturesProjection.tuned(futures_stack(scenarios, split, depth=1), split, payoff)
    futures = FuturesProjection.tuned(futures_stack(scenarios, split), split, payoff)
    pnl["front_month"], pnl["multi_month"] = front.residual(payoff), futures.residual(payoff)

    catalogue = build_catalogue(scenarios, split, claims)
    payoffs = claim_payoffs(catalogue, underlyings(scenarios))
    left, residual = futures.residual(payoffs), pnl["multi_month"]
    position = -static_weights(residual, left, split)
    pnl["semi_static"] = residual + left @ position
    catalogue = catalogue.assign(price=payoffs[split.train].mean(axis=0), position=position)
    scored = pd.DataFrame(pnl).iloc[split.test]
    return Hedge(scenarios, split, strike, scored, forwards, catalogue, futures, payoff, residual, left)
