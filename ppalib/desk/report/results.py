"""The numbers of a report."""

from concurrent.futures import Executor
from dataclasses import dataclass, replace

import pandas as pd

from ppalib.contract.portfolio import Portfolio
from ppalib.contract.terms import check_number
from ppalib.desk.orders import Orders, advise, check_spread, with_futures
from ppalib.desk.position import TradeSource, check_term
from ppalib.desk.report.bid import burden
from ppalib.desk.report.claims import Overlay, overlay
from ppalib.desk.report.credit import credit_exposure
from ppalib.desk.report.flows import FEW
from ppalib.desk.report.stress import curve_moves, low_yield
from ppalib.errors import InputError
from ppalib.hedging.claims import CATALOGUES
from ppalib.hedging.exposure import Exposure
from ppalib.hedging.mix import risk_by_mix
from ppalib.hedging.risk import Split
from ppalib.hedging.strategies import hedge
from ppalib.hedging.strips import RISK_PRICE, SPREAD
from ppalib.pricing.strike import Price, price_all
from ppalib.workflow import Setup

SAMPLE = 1024  # paths for a large portfolio's credit exposure, which must write out each contract


@dataclass(frozen=True, eq=False)
class Hedged:
    """Contracts' scenarios and prices, the orders, and any claims on top of those."""

    members: Portfolio
    prices: list[Price]
    orders: Orders
    overlay: Overlay | None

    @property
    def strikes(self) -> list[float]:
        """Each contract's fixed strike, or else its fair one [EUR/MWh]."""
        return [found.strike for found in self.prices]

    def profile(self) -> dict[str, float]:
        """The fair strikes, the volume, and the risk on each MWh after each step of hedging."""
        rows, volume, risk = {}, sum(found.volume for found in self.prices), self.orders.risk["std"]
        for number, found in enumerate(self.prices if len(self.prices) <= FEW else [], 1):
            which = f", contract {number}" if len(self.prices) > 1 else ""
            rows[f"Fair {'margin' if 'floating' in found.adjustments else 'strike'}{which} (EUR/MWh)"] = (
                found.fair_strike
            )
        rows["Discounted volume (GWh)"] = volume / 1e3
        stages = {"without futures": risk["unhedged"], "after the orders": risk["after"]}
        stages["after any claims too"] = self.overlay.pnl.std() if self.overlay else risk["after"]
        return rows | {f"Std {label} (EUR/MWh)": std / volume for label, std in stages.items()}


@dataclass(frozen=True, eq=False)
class Results:
    """All that a report shows.

    Attributes
    ----------
    main, on_index
        The position and, where a plant's own history sets the volume, the same on the national index.
    credit_paths
        The number of paths behind `credit`.
    burden, moves, low_yield, credit
        What `burden`, `curve_moves`, `low_yield` and `credit_exposure` return.
    mixes
        `risk_by_mix` for each pay-as-produced hybrid, by its number from 1.
    rolled
        The paper's six strategies, if they were asked for.
    """

    setup: Setup
    seed: int
    claims: str
    risk_charge: float
    main: Hedged
    on_index: Hedged | None
    credit_paths: int
    burden: pd.Series
    moves: pd.DataFrame
    low_yield: pd.Series
    credit: pd.DataFrame
    mixes: dict[int, pd.DataFrame]
    rolled: pd.DataFrame | None


def analyse(
    setup: Setup,
    paths: int = 10_000,
    seed: int = 1,
    rebalance: str | None = None,
    claims: str = "options",
    executor: Executor | None = None,
    *,
    trades: TradeSource = None,
    spread: float = SPREAD,
    risk_charge: float = RISK_PRICE,
) -> Results:
    """Simulate, price and hedge the contracts of `setup`, and the variants that the report compares them with.

    With `rebalance`, the paper's rolled hedges are scored too. `risk_charge` is in EUR for each EUR of standard
    deviation that the orders leave.
    """
    spread, risk_charge = check_spread(spread), check_number("risk_charge", risk_charge, 0, 10)
    if claims not in CATALOGUES:
        raise InputError(f"claims must be one of {', '.join(CATALOGUES)}, not {claims!r}")
    Split.of(paths)  # refuse too few paths before any work
    setup, booked = with_futures(setup, trades)
    few = len(setup.contracts) <= FEW

    def run(variant: Setup) -> Hedged:
        members = variant.portfolio(paths, seed, rebalance or "monthly", executor)
        orders = advise(Exposure.of(members), setup.quotes, booked, spread)
        return Hedged(members, price_all(members), orders, overlay(orders, members, claims))

    main, on_index, mixes = run(setup), None, {}
    check_term(booked, main.orders.exposure)
    if any(setup.plants):
        national = [replace(contract, production=None, production_options=None) for contract in setup.contracts]
        on_index = run(replace(setup, contracts=national, plants=[None] * len(national)))
    for number, contract in enumerate(setup.contracts if few else [], 1):
        if contract.technology == "hybrid" and contract.shape == "pay_as_produced":
            plain = replace(contract, owns_plant=False, yield_mwh_per_mw=None)
            parts = [replace(plain, technology=name, solar_share=None) for name in ("wind", "solar")]
            alone = replace(setup, contracts=parts, plants=[None, None])
            mixes[number] = risk_by_mix(*alone.simulate(paths, seed, executor=executor))
    sample = main.members if few or paths <= SAMPLE else setup.portfolio(SAMPLE, seed, executor=executor)
    return Results(
        setup,
        seed,
        claims,
        risk_charge,
        main,
        on_index,
        sample.paths,
        burden(main.members, main.orders, setup.quotes),
        curve_moves(setup, main.strikes, main.orders, seed, executor),
        low_yield(main.members, main.orders),
        credit_exposure(sample, main.prices),
        mixes,
        hedge(main.members, claims).summary() if rebalance else None,
    )
