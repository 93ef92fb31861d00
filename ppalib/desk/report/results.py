"""The numbers of a report."""

from concurrent.futures import Executor
from dataclasses import dataclass, replace

import pandas as pd

from ppalib.desk.report.trades import Trades
from ppalib.hedging.mix import risk_by_mix
from ppalib.hedging.strategies import hedge
from ppalib.pricing.strike import Price, price
from ppalib.workflow import Setup


@dataclass(frozen=True, eq=False)
class Results:
    """Each contract's price, and one hedge of them all.

    Attributes
    ----------
    on_index
        Where a plant's own history sets the volume: the same results with the national index in its place.
    mixes
        `risk_by_mix` for each pay-as-produced hybrid, by its number from 1.
    """

    setup: Setup
    seed: int
    claims: str
    prices: list[Price]
    trades: Trades
    on_index: "Results | None"
    mixes: dict[int, pd.DataFrame]

    @property
    def strikes(self) -> list[float]:
        """Each contract's fixed strike, or else its fair one [EUR/MWh]."""
        pairs = zip(self.setup.contracts, self.prices, strict=True)
        return [found.fair_strike if contract.strike is None else contract.strike for contract, found in pairs]

    def basis_risk(self) -> pd.DataFrame:
        """Price and risk on the plant's own output, beside those on the national index."""
        columns = {"Own output": self, "National index": self.on_index or self}
        return pd.DataFrame({name: each._profile() for name, each in columns.items()}).rename_axis("Volume follows")

    def _profile(self) -> dict[str, float]:
        rows, risk = {}, self.trades.pnl.std()
        for number, (contract, found) in enumerate(zip(self.setup.contracts, self.prices, strict=True), 1):
            which = f", contract {number}" if len(self.prices) > 1 else ""
            rows[f"Fair {'margin' if contract.floats else 'strike'}{which} (EUR/MWh)"] = found.fair_strike
        volume = sum(found.volume for found in self.prices)
        rows["Discounted volume (GWh)"] = volume / 1e3
        stages = {"unhedged": "unhedged", "multi_month": "after futures", "semi_static": "after futures and overlay"}
        return rows | {f"Std {label} (EUR/MWh)": risk[name] / volume for name, label in stages.items()}


def analyse(
    setup: Setup,
    paths: int = 10_000,
    seed: int = 1,
    rebalance: str = "monthly",
    claims: str = "options",
    executor: Executor | None = None,
) -> Results:
    """Simulate, price and hedge the contracts of `setup`, and the variants that the report compares them with."""

    def run(variant: Setup) -> Results:
        members = variant.simulate(paths, seed, rebalance, executor)
        prices = [price(member) for member in members]
        return Results(variant, seed, claims, prices, Trades.of(hedge(members, claims)), None, {})

    results, on_index, mixes = run(setup), None, {}
    if any(setup.plants):
        national = [replace(contract, production=None) for contract in setup.contracts]
        on_index = run(replace(setup, contracts=national, plants=[None] * len(national)))
    for number, contract in enumerate(setup.contracts, 1):
        if contract.technology == "hybrid" and contract.shape == "pay_as_produced":
            parts = [replace(contract, technology=name, solar_share=None) for name in ("wind", "solar")]
            alone = replace(setup, contracts=parts, plants=[None, None])
            mixes[number] = risk_by_mix(*alone.simulate(paths, seed, rebalance, executor))
    return replace(results, on_index=on_index, mixes=mixes)
