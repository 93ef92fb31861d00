"""The listed futures to trade now, and the risk before and after."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ppalib.contract.scenarios import Scenarios
from ppalib.contract.schedule import Schedule
from ppalib.contract.terms import check_number
from ppalib.desk import position as desk
from ppalib.errors import InputError
from ppalib.hedging import strips
from ppalib.hedging.exposure import Exposure, delivers, fitting_rows
from ppalib.hedging.risk import Split, risk_table
from ppalib.pricing.quotes import current_quotes, delivery_name
from ppalib.sources.quotes import read_quotes
from ppalib.support.arrays import Array
from ppalib.workflow import Contracts, Setup, prepare

ROWS = {
    "unhedged": "Without futures",
    "before": "Before the orders",
    "after": "After the orders",
    "volume_strip": "Volume strip",
    "value_strip": "Value strip",
}


@dataclass(frozen=True, eq=False, repr=False)
class Orders:
    """What to trade now. Money is in EUR and discounted, and a negative size is a sale.

    Attributes
    ----------
    orders
        ``product``, ``delivery``, whole ``mw``, today's ``price_eur_mwh``, and half the spread as ``cost``.
    risk
        ``std``, ``var95`` and ``cvar95`` on the test paths, as losses from the expected value and before costs:
        ``unhedged``, ``before`` the orders (with the booked trades), ``after`` them, and with the ``volume_strip``
        or the ``value_strip`` in whole MW in place of all futures. ``listed_std`` leaves out the months that no
        product on offer covers.
    position
        The booked trades at today's prices, and what is open in each period after the orders.
    notes
        What a trader should know of them, in sentences.
    pnl
        The profit and loss on each test path, for each row of `risk`.
    exposure, products, held
        The contracts' cash flows, the futures on offer, and the booked trades together with the orders.
    """

    orders: pd.DataFrame
    risk: pd.DataFrame
    position: desk.Position
    notes: list[str]
    spread: float
    pnl: pd.DataFrame
    exposure: Exposure
    products: pd.DataFrame
    held: pd.DataFrame

    @property
    def cost(self) -> float:
        """The spread that the orders pay [EUR]."""
        return float(self.orders["cost"].sum())

    def to_frame(self) -> pd.DataFrame:
        """A copy of `orders`."""
        return self.orders.copy()

    def to_dict(self) -> dict[str, object]:
        """What ``ppalib orders --json`` prints."""
        own = {"orders": self.orders.to_dict("records"), "cost": self.cost, "spread": self.spread}
        return own | {"risk": self.risk.to_dict("index"), **self.position.to_dict(), "notes": self.notes}

    def summary(self) -> pd.DataFrame:
        """`risk` for reading, without the rows and columns that repeat others."""
        names = {"std": "Std (EUR)", "var95": "VaR 95 (EUR)", "cvar95": "CVaR 95 (EUR)"}
        if len(self.products) and (self.position.open["listed"] != "yes").any():
            names["listed_std"] = "Std of listed months (EUR)"
        repeated = [] if len(self.position.booked) else ["unhedged"]
        repeated += [] if len(self.products) else ["volume_strip", "value_strip"]
        return self.risk.drop(repeated)[list(names)].rename(index=ROWS, columns=names).rename_axis("Risk")

    def __repr__(self) -> str:
        sides = np.where(self.orders["mw"] < 0, "Sell", "Buy")
        orders = pd.DataFrame({"Trade": sides}).join(self.orders.assign(mw=self.orders["mw"].abs()))
        tables = [desk.as_text(table.reset_index()) for table in (self.summary(), self.position.open)]
        first = desk.as_text(orders) if len(orders) else "No orders."
        return "\n\n".join([first, *tables, "\n".join([desk.MEANING, *self.notes])])


def _on_offer(schedule: Schedule, quotes: pd.DataFrame | None) -> pd.DataFrame:
    """The quoted futures, or else the usual ones, whose delivery has not begun."""
    first = desk.first_month(schedule) + int(schedule.as_of is not None and schedule.as_of.day > 1)
    products = strips.usual_products(first) if quotes is None else quotes[["product", "start", "end"]]
    return products[products["start"] >= first]


def _stretches(months: pd.PeriodIndex) -> str:
    """Runs of months, such as ``2027-Q1, 2031 to 2036``."""
    names = []
    for _, run in months.to_series().groupby(months.asi8 - np.arange(len(months))):
        first, last = run.iloc[0], run.iloc[-1]
        years = (first.month, last.month) == (1, 12) and first.year < last.year
        names.append(f"{first.year} to {last.year}" if years else delivery_name(first, last))
    return ", ".join(names)


def _notes(exposure: Exposure, covered: Array, idle: bool, booked: bool, quoted: bool) -> Iterator[str]:
    if (left := exposure.term & ~covered).any():
        yield (
            f"Left open: {_stretches(exposure.schedule.months[left])}. The futures for that time are not listed, are "
            "in delivery, or lie half or more outside the term. No other period is traded in its place."
        )
    if idle and covered.any() and booked:
        yield "The booked trades are close enough: no change would remove enough risk to be worth making."
    elif idle and covered.any():
        yield "No whole MW helps: the exposure is about half a MW or less, or no order would be worth its spread."
    if exposure.schedule.valuation is None:
        day = desk.today(exposure.schedule)
        yield f"With no valuation date, these are the orders of {day:%Y-%m-%d}, the day before delivery."
    if not quoted:
        yield "Without quotes, the usual listed products are taken to trade at the model's prices."


def advise(exposure: Exposure, quotes: pd.DataFrame | None, booked: pd.DataFrame, spread: float) -> Orders:
    """Choose and score the orders for a position whose scenarios reach as far as its `booked` trades."""
    schedule, split = exposure.schedule, Split.of(len(exposure.payoff))
    products = strips.tradable(exposure, _on_offer(schedule, quotes))
    new = strips.choose_orders(exposure, products, booked, spread)
    new["price"] = desk.market_prices(new, schedule, exposure.curve, quotes)
    held = pd.concat([booked[list(new)], new], ignore_index=True)
    plans = {"unhedged": booked[:0], "before": booked, "after": held}
    for strip in (strips.volume_strip, strips.value_strip):
        plans[strip.__name__] = strip(exposure, products).round({"mw": 0})

    covered = delivers(products, schedule.months).sum(axis=0) > 0
    pnl, listed, rows = pd.DataFrame(), [], fitting_rows(len(exposure.payoff))
    for name, plan in plans.items():
        monthly = exposure.hedged(plan)
        total = monthly.sum(axis=1)
        pnl[name] = total[split.test] - total[rows].mean()
        listed.append((monthly @ covered)[split.test].std(ddof=1))
    risk = risk_table(pnl)[["std", "var95", "cvar95"]].assign(listed_std=listed) + 0.0

    table = desk.open_position(exposure, schedule, exposure.curve, {"booked": booked, "orders": new})
    share = pd.Series(covered | ~exposure.term).groupby(desk.periods(schedule.months)).all()
    some = pd.Series(covered).groupby(desk.periods(schedule.months)).any()
    table["listed"] = np.where(some, np.where(share, "yes", "partly"), "no")
    position = desk.Position(desk.marked(booked, schedule, exposure.curve, quotes), table)
    costs = strips.spread_cost(exposure, new, spread) * new["mw"].abs()
    notes = list(_notes(exposure, covered, new.empty, len(booked) > 0, quotes is not None))
    strip, after = risk.loc["volume_strip"], risk.loc["after"]
    if strip["std"] < after["std"] and strip["listed_std"] > after["listed_std"]:
        notes.append("The volume strip shows less risk in all only because its excess stands in for the open months.")
    shown = desk.named(new).assign(price_eur_mwh=new["price"], cost=costs)
    return Orders(shown, risk, position, notes, spread, pnl, exposure, products, held)


def with_futures(setup: Setup, trades: desk.TradeSource) -> tuple[Setup, pd.DataFrame]:
    """The live `trades`, and `setup` widened to their delivery and to that of the futures that may be ordered."""
    schedule = setup.schedule()
    booked, products = desk.live_trades(trades, schedule), _on_offer(schedule, setup.quotes)
    term = pd.PeriodIndex([], freq="M")
    for start, end in {(contract.start, contract.end) for contract in setup.contracts}:
        term = term.union(pd.period_range(start, end, freq="M"))
    return desk.widened(setup, booked, products[strips.mostly_inside(products, term)]), booked


def check_spread(spread: float) -> float:
    """`spread`, if it is a bid-ask spread that makes sense [EUR/MWh]."""
    return check_number("spread", spread, 0, 100)


def orders(
    position: Contracts | Setup | Scenarios | Sequence[Scenarios],
    trades: desk.TradeSource = None,
    *,
    quotes: str | Path | None = None,
    spread: float = strips.SPREAD,
    paths: int = 10_000,
    seed: int = 1,
    executor: Executor | None = None,
    **market: Any,
) -> Orders:
    """The listed futures to trade now, in whole MW and net of booked trades.

    Parameters
    ----------
    position
        A `PPA`, a list of them or a contract file. Scenarios serve too; then only futures that lie wholly within
        their months are considered.
    trades
        The booked futures: a trades file, or a frame with its columns, such as an earlier result's ``orders``.
    quotes
        A quotes file. What it lists can be traded; without one, the usual products can, at the model's prices.
    spread
        Ask less bid of a base future [EUR/MWh], and twice that for peak. An order pays half.
    paths, seed, executor, market
        As `ppalib.simulate` takes them, such as ``as_of`` and ``data``.
    """
    spread = check_spread(spread)
    given: Any = [position] if isinstance(position, Scenarios) else position
    if isinstance(given, Sequence) and len(given) and isinstance(given[0], Scenarios):
        if market:
            raise InputError(f"{', '.join(market)} cannot change scenarios that are already simulated")
        exposure = Exposure.of(given)
        schedule, months = exposure.schedule, exposure.schedule.months
        booked = desk.live_trades(trades, schedule)
        early = (booked["start"] < months[0]) & (desk.first_month(schedule) < months[0])
        if (early | (booked["end"] > months[-1])).any():
            raise InputError("a booked trade reaches beyond the scenarios' months; pass the contract in their place")
        listed = (
            current_quotes(read_quotes(quotes), str(months[0]), str(months[-1]), schedule.as_of) if quotes else None
        )
    else:
        Split.of(paths)  # refuse too few paths before any work
        setup = given if isinstance(given, Setup) else prepare(given, quotes=quotes, **market)
        setup, booked = with_futures(setup, trades)
        exposure, listed = Exposure.of(setup.portfolio(paths, seed, executor=executor)), setup.quotes
    desk.check_term(booked, exposure)
    return advise(exposure, listed, booked, spread)
