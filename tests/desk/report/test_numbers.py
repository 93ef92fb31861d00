"""The report's numbers, against settlements worked out from hourly prices and from its own printed trades."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ppalib
from ppalib.desk.report import flows
from ppalib.desk.report.claims import overlay, term_sheet
from ppalib.desk.report.credit import credit_exposure
from ppalib.desk.report.results import analyse
from ppalib.hedging.risk import Split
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
def test_the_printed_orders_and_claims_leave_the_printed_risk(claims, side):
    contract = ppalib.PPA("wind", 30, "2025-01", "2025-03", 0.2, side=side, strike=70)
    scenarios, split = ppalib.simulate(contract, 2000), Split.of(2000)
    orders, schedule = ppalib.orders(scenarios), scenarios.schedule
    found, hours = overlay(orders, [scenarios], claims), schedule.by_month(1.0)
    total = scenarios.payoff(70).sum(axis=1)
    for order in orders.orders.itertuples():
        months = schedule.months.asfreq(pd.Period(order.delivery).freq) == pd.Period(order.delivery)
        total = total + order.mw * getattr(scenarios, order.product) @ months
    assert np.ptp(total[split.test] - orders.pnl["after"]) < 1  # EUR; the prices paid are a constant
    for period, row in term_sheet(found.claims, schedule).iterrows():
        m = schedule.months.get_loc(period)
        volume = scenarios.volume[:, m]
        paid = settle(row, scenarios.base[:, m] / hours[m], volume / (30 * hours[m]), scenarios.revenue[:, m] / volume)
        paid *= hours[m] / np.diff(schedule.edges)[m]
        assert row["Premium (EUR)"] == pytest.approx(paid[split.train].mean(), abs=0.5)
        total = total + paid
    assert np.ptp(total[split.test] - found.pnl) < 1


def test_claims_that_fail_on_the_test_paths_are_not_offered():
    scenarios, test = ppalib.simulate(ppalib.PPA("wind", end="2025-03"), 1000), Split.of(1000).test
    orders = ppalib.orders(scenarios)
    revenue = scenarios.revenue.copy()
    revenue[test] = revenue[test[::-1]]  # there, the index no longer tells what the contract earns
    assert overlay(orders, [scenarios], "swaps") is not None
    assert overlay(orders, [replace(scenarios, revenue=revenue)], "swaps") is None


def test_credit_exposure_follows_a_random_walk_and_sees_nothing_ahead():
    """A flat 5 MW at the money, on prices that step by 4 EUR/MWh in each month."""
    scenarios, paths = flat([50, 50], end="2026-12", strike=50), 20_000
    hours = np.diff(scenarios.schedule.edges)
    steps = np.random.default_rng(1).normal(0, 4, (paths // 2, 24))
    base = (50 + np.vstack([steps, -steps]).cumsum(axis=1)) * hours
    walk = replace(scenarios, base=base, peak=base / 3, volume=np.tile(5.0 * hours, (paths, 1)), revenue=5 * base)
    table = credit_exposure([walk], [ppalib.price(walk)])
    spread = 5 * hours[::-1].cumsum()[::-1] * 4 * np.sqrt(np.arange(24))  # of the remaining value, as known then
    highest = spread.reshape(2, 12).max(axis=1)
    for side in ("ours", "theirs"):
        assert table[f"{side}_expected"].to_numpy() == pytest.approx(highest / np.sqrt(2 * np.pi), 0.03)
        assert table[f"{side}_95"].to_numpy() == pytest.approx(1.645 * highest, 0.03)


def test_credit_exposure_has_the_side_of_the_holder_and_is_not_netted():
    bought, sold = (flat([60, 60], strike=50, side=side) for side in ("buyer", "seller"))
    assert credit_exposure([bought], [ppalib.price(bought)]).iloc[0].tolist() == pytest.approx([37_200] * 2 + [0] * 2)
    both = credit_exposure([bought, sold], [ppalib.price(bought), ppalib.price(sold)])
    assert both.iloc[0].tolist() == pytest.approx([37_200] * 4)


@pytest.mark.parametrize("kind", ["paper", "market"])
def test_a_baseload_purchase_moves_with_the_curve_and_its_hedge_against_it(kind):
    contract = ppalib.PPA("wind", 30, "2027-01", "2027-01", shape="monthly_baseload", baseload_mw=5, strike=70)
    results = analyse(prepare(contract, kind=kind), 500, spread=1)
    assert results.moves.loc[[10, -10]].to_numpy() == pytest.approx(37_200 * np.array([[1, -1], [-1, 1]]), 1e-3)
    assert results.burden.tolist() == pytest.approx([5 * 744 / 2, 0, 0], abs=0.01)
    assert results.main.overlay is None


def test_an_owner_loses_the_strike_on_the_output_that_a_low_yield_lacks():
    contract = ppalib.PPA("wind", 30, "2027-01", "2027-02", side="seller", owns_plant=True, strike=70)
    results = analyse(prepare(contract), 500)
    output = results.main.members[0].volume.sum(axis=1)
    shortfall = np.quantile(output, 0.1) - output.mean()
    assert results.low_yield.tolist() == pytest.approx([shortfall / output.mean(), 70 * shortfall, 0])
    assert results.burden["now"] < 0  # the contract saves the futures that the plant alone would need
