"""The report's numbers, against settlements worked out from hourly prices and from its own printed trades."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ppalib
from ppalib.desk.report import flows
from ppalib.desk.report.results import analyse
from ppalib.desk.report.trades import MOST_CLAIMS, Trades
from ppalib.hedging import futures
from ppalib.workflow import prepare


def flat(prices, factor=0.5, end="2025-01", **terms):
    """10 MW, with one constant price on each path."""
    contract = ppalib.PPA("wind", 10, "2025-01", end, **terms)
    hours = len(ppalib.Zone().hours(contract.start, contract.end))
    return ppalib.Scenarios.from_arrays(contract, np.outer(prices, np.ones(hours)), np.full(hours, factor))


def test_p90_is_the_low_case_and_amounts_are_not_discounted():
    table = flows.ranges([flat(np.arange(101), discount_rate=0.3)], [40])
    energy = 10 * 0.5 * 744
    assert table.loc["Settled volume (MWh)"].tolist() == pytest.approx([energy] * 4)
    expected = energy * (np.array([10, 50, 90, 50]) - 40) / 1e3
    assert table.loc["Net cash flow to the buyer (kEUR)", ["P90", "P50", "P10", "Mean"]].tolist() == pytest.approx(
        expected
    )


def test_a_seller_swaps_market_revenue_for_the_strike():
    table = flows.ranges([flat(np.arange(101), side="seller", balancing_fee=3, guarantee_price=1)], [40])
    assert table.loc["Plant's revenue without the contract (kEUR)", "P90"] == pytest.approx(3.72 * (10 - 2))
    assert table.loc["Plant's revenue with the contract (kEUR)"].tolist() == pytest.approx([3.72 * 40] * 4)


def test_cash_flows_by_month_and_year_with_escalation():
    scenarios = flat([40, 80], end="2026-01", escalation=0.1, discount_rate=0.05, side="seller")
    monthly, yearly = (flows.cash_flows([scenarios], [50], yearly) for yearly in (False, True))
    legs = ["Volume (MWh)", "Market leg (kEUR)", "Strike leg (kEUR)", "Net (kEUR)"]
    assert monthly.loc["2026-01", legs].tolist() == pytest.approx([3720, -3.72 * 60, 3.72 * 55, -3.72 * 5])
    assert yearly.iloc[0][legs].tolist() == pytest.approx([43_800, -43.8 * 60, 43.8 * 50, -43.8 * 10])


def settle(row, price, factor, capture):
    """What a line of the term sheet pays, read as a counterparty would."""
    shapes = {"call": lambda x: np.maximum(x, 0), "put": lambda x: np.maximum(-x, 0), "swap": lambda x: x}
    distances = {"Baseload": price - row["Strike (EUR/MWh)"], "wind index": 100 * factor - row["Strike (%)"]}
    distances |= {"Wind index": distances["wind index"], "Wind spread": price - capture - row["Strike (EUR/MWh)"]}
    pairs = zip(row["Underlying"].split(" × "), row["Type"].split(" × ") * 2, strict=False)
    sign = {"Buy": 1, "Sell": -1}[row["Trade"]]
    return sign * row["Size"] * np.prod([shapes[kind](distances[name]) for name, kind in pairs], axis=0)


@pytest.mark.parametrize(("claims", "side"), [("options", "buyer"), ("swaps", "seller")])
def test_the_printed_trades_leave_the_printed_risk(claims, side):
    contract = ppalib.PPA("wind", 30, "2025-01", "2025-04", 0.2, side=side, strike=70)
    results = analyse(prepare(contract), 2000, claims=claims)
    trades, scenarios, split = results.trades, results.trades.hedge.scenarios, results.trades.hedge.split
    schedule, sheet = scenarios.schedule, trades.term_sheet()
    hours, total = schedule.by_month(1.0), scenarios.payoff(70).sum(axis=1)
    assert 3 < len(sheet) <= MOST_CLAIMS
    for period, row in sheet.iterrows():
        m = schedule.months.get_loc(period)
        volume = scenarios.volume[:, m]
        paid = settle(row, scenarios.base[:, m] / hours[m], volume / (30 * hours[m]), scenarios.revenue[:, m] / volume)
        paid *= hours[m] / np.diff(schedule.edges)[m]
        assert row["Premium (EUR)"] == pytest.approx(paid[split.train].mean(), abs=0.5)
        total = total + paid
    total, marks = total[split.test], scenarios.marks[split.test].astype(float)
    for (roll, month), megawatts in trades.futures.items():
        (leg,) = np.flatnonzero((schedule.leg_time == roll) & (schedule.leg_month == month))
        closing = scenarios.base[split.test, month] if roll == month else marks[:, leg + 1]
        total = total + megawatts.to_numpy() * (closing - marks[:, leg])
    assert np.ptp(total - trades.pnl["semi_static"]) < 1  # EUR; the prices paid are a constant
    assert trades.risk().loc["Futures and overlay", "Std (kEUR)"] == pytest.approx(total.std(ddof=1) / 1e3, rel=1e-5)


@pytest.mark.parametrize("rebalance", ["monthly", "daily"])
@pytest.mark.parametrize(("ridge", "tolerance"), [(0, 1e-3), (futures.DEFERRED_RIDGE, 0.05)])
def test_a_baseload_sale_is_hedged_by_buying_it_back(rebalance, ridge, tolerance, monkeypatch):
    monkeypatch.setattr(futures, "DEFERRED_RIDGE", ridge)
    terms = {"side": "seller", "shape": "monthly_baseload", "baseload_mw": 5}
    trades = analyse(prepare(ppalib.PPA("wind", 30, end="2025-02", **terms)), 1000, rebalance=rebalance).trades
    first = trades.inception()
    assert first["Trade"].tolist() == ["Buy", "Buy"]
    # The ridge on deferred futures moves a little of February's position into January.
    assert first["Energy (MWh)"].tolist() == pytest.approx([5 * 744, 5 * 672], rel=tolerance)
    assert trades.rolls()["Mean (MW)"].tolist() == pytest.approx([5, 5], rel=tolerance)
    assert trades.term_sheet().empty


def test_test_paths_choose_nothing():
    scenarios = ppalib.simulate(ppalib.PPA("wind", end="2025-03"), 1000)
    hedge, revenue = ppalib.hedge(scenarios), scenarios.revenue.copy()
    revenue[hedge.split.test] *= 2
    before, after = Trades.of(hedge), Trades.of(ppalib.hedge(replace(scenarios, revenue=revenue)))
    assert len(before.term_sheet()) and after.pnl["unhedged"].mean() > 1e5
    pd.testing.assert_frame_equal(before.term_sheet(), after.term_sheet())
    pd.testing.assert_frame_equal(before.inception(), after.inception())
