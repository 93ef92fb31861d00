"""Strips and orders on small made-up markets, whose answers are known or can be found by brute force."""

import itertools
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from ppalib import PPA, Scenarios, Zone
from ppalib.contract.schedule import Schedule
from ppalib.hedging.exposure import Exposure, megawatts
from ppalib.hedging.risk import Split
from ppalib.hedging.strips import choose_orders, tradable, usual_products, value_strip, volume_strip
from ppalib.pricing.quotes import quote_names
from ppalib.sources.sheet import delivery

QUARTERS = [f"2027-Q{number}" for number in (1, 2, 3, 4)]
USUAL = usual_products(pd.Period("2027-01"))


def table(names, mw=None, product="base"):
    rows = [(product, *map(pd.Period, delivery(name.lower()))) for name in names]
    frame = pd.DataFrame(rows, columns=["product", "start", "end"])
    return frame if mw is None else frame.assign(mw=mw)


def named(futures):
    return dict(zip(quote_names(futures), futures["mw"], strict=True))


@cache
def schedule_to(end):
    return Schedule.of(PPA("wind", 1, "2027", end), Zone())


def market(size=50, end="2027", seed=1, paths=2000, lasting=0.25, walk=0.08, passing=0.0, season=0.4, **terms):
    """Baseload near 80, a capacity factor near 0.2 that lowers it, and a capture rate near 0.9."""
    schedule, random = schedule_to(end), np.random.default_rng(seed)
    hours, count = schedule.by_month(1.0), len(schedule.months)
    weather, steps, noise, peaks = random.normal(size=(4, paths, count))
    log = lasting * random.normal(size=(paths, 1)) + walk * steps.cumsum(axis=1) + passing * noise - 0.08 * weather
    variance = lasting**2 + walk**2 * np.arange(1, count + 1) + passing**2 + 0.08**2
    price = 80 * np.exp(log - variance / 2)
    contract = PPA("wind", size, "2027", terms.pop("last", end), strike=70, **terms)
    factor = 0.2 * (1 + season * np.cos(np.pi * (np.arange(count) + 0.5) / 6)) * np.exp(0.2 * weather - 0.02)
    volume = size * factor * hours * schedule.months.isin(contract.months)
    peak = price * (1.1 + 0.03 * peaks) * schedule.by_month(schedule.peak)
    revenue = 0.9 * (1 + 0.08 * random.normal(size=(paths, 1))) * price * volume
    flat = np.ones(len(schedule.hours))
    return Scenarios(contract, schedule, price * hours, peak, volume, revenue, 80 * flat, flat, flat)


def left(exposure, futures):
    return exposure.hedged(futures).sum(axis=1).std()


def test_the_usual_products_have_not_begun():
    names = quote_names(usual_products(pd.Period("2027-05")).query("product == 'base'"))
    expected = "2027-05 2027-06 2027-07 2027-Q3 2027-Q4 2028-Q1 2028-Q2 2028 2029 2030"
    assert [name.removeprefix("base ") for name in names] == expected.split()


def test_the_strips_match_volume_and_revenue_in_each_quarter():
    scenarios = market()
    exposure = Exposure.of(scenarios)

    def quarterly(values):
        return np.atleast_2d(values).mean(axis=0).reshape(4, 3).sum(axis=1)

    volume, value = volume_strip(exposure, USUAL), value_strip(exposure, USUAL)
    assert list(named(value)) == [f"base {name}" for name in QUARTERS]
    assert -volume["mw"].to_numpy() == pytest.approx(quarterly(scenarios.volume) / [2159, 2184, 2208, 2209], 0.005)
    assert -value["mw"].to_numpy() == pytest.approx(quarterly(scenarios.revenue) / quarterly(scenarios.base), 0.005)


def test_a_year_fills_what_a_listed_quarter_leaves():
    scenarios = market()
    held = megawatts(value_strip(Exposure.of(scenarios), table(["2027", "2027-Q1"])), scenarios.schedule.months)[0]
    for months in (slice(3), slice(3, 12)):
        expected = scenarios.revenue[:, months].sum() / scenarios.base[:, months].sum()
        assert -held[months] == pytest.approx(expected, 0.005)


def test_a_flat_plant_sells_the_year_alone_and_a_seller_buys_it():
    assert named(choose_orders(Exposure.of(market(season=0)), USUAL)) == {"base 2027": -9}  # 50 × 0.2 × 0.9
    assert named(choose_orders(Exposure.of(market(season=0, side="seller")), USUAL)) == {"base 2027": 9}


def test_orders_come_close_to_the_best_whole_quarters():
    exposure = Exposure.of(market())
    near = [range(round(mw) - 2, round(mw) + 3) for mw in value_strip(exposure, USUAL)["mw"]]
    gains, payoff = exposure.base.reshape(-1, 4, 3).sum(axis=2), exposure.payoff.sum(axis=1)
    best = min((payoff + gains @ sizes).std() for sizes in itertools.product(*near))
    orders = choose_orders(exposure, USUAL)
    assert left(exposure, orders) < 1.02 * best
    assert len(orders) <= 5
    assert (orders["mw"] < 0).all()
    assert (orders["product"] == "base").all()


@pytest.mark.parametrize(
    "other", [{"lasting": 0.0, "walk": 0.0, "passing": 0.15}, {"lasting": 0.0, "walk": 0.12}, {"lasting": 0.4}]
)
def test_orders_do_not_lose_to_the_value_strip_under_other_level_dynamics(other):
    fitted, truth = Exposure.of(market(200)), Exposure.of(market(200, seed=2, paths=20_000, **other))
    assert left(truth, choose_orders(fitted, USUAL)) < 1.005 * left(truth, value_strip(fitted, USUAL))


def test_a_model_without_level_risk_still_gets_about_the_value_strip():
    exposure = Exposure.of(market(season=0, lasting=0.0, walk=0.0))
    least = np.polyfit(exposure.base.sum(axis=1), exposure.payoff.sum(axis=1), 1)[0]
    assert least < 8.5
    assert named(choose_orders(exposure, USUAL)) == {"base 2027": -9}


@pytest.mark.parametrize("size", [4, 12, 50, 25_000])
def test_filled_orders_leave_none_on_any_other_paths(size):
    orders = choose_orders(Exposure.of(market(size, "2028")), USUAL)
    assert len(orders)
    for seed, paths in [(1, 2000), (2, 500), (3, 1000), (4, 10_000)]:
        assert choose_orders(Exposure.of(market(size, "2028", seed, paths)), USUAL, orders).empty


def test_booked_trades_in_other_products_are_netted():
    exposure = Exposure.of(market(season=0))
    assert choose_orders(exposure, table(["2027"]), table(QUARTERS, -9)).empty
    assert named(choose_orders(exposure, table(["2027"]), table(QUARTERS, -4))) == {"base 2027": -5}
    assert named(choose_orders(exposure, USUAL, table(["2027"], -15))) == {"base 2027": 6}
    assert list(named(choose_orders(exposure, USUAL, table(QUARTERS[:3], -9)))) == ["base 2027-Q4"]


def test_unlisted_years_are_not_stacked_on_listed_ones():
    alone, longer = (choose_orders(Exposure.of(market(end=end, season=0)), table(["2027"])) for end in ("2027", "2031"))
    assert named(alone) == named(longer)


def test_a_plant_too_small_for_a_lot_gets_no_order():
    assert choose_orders(Exposure.of(market(1)), USUAL).empty


def test_a_wider_spread_trades_less():
    exposure = Exposure.of(market(season=0))
    sizes = [-choose_orders(exposure, table(["2027"]), spread=spread)["mw"].sum() for spread in (0, 8, 100)]
    assert sizes[0] > sizes[1] > sizes[2] == 0


def test_products_in_delivery_or_mostly_outside_the_term_are_not_tradable():
    exposure = Exposure.of(market(last="2027-05"))
    products = table(["2026-Q4", "2027", "2027-01", "2027-06", *QUARTERS, "2028"])
    assert quote_names(tradable(exposure, products)) == ["base 2027-Q1", "base 2027-01", "base 2027-Q2"]
    late = replace(exposure.schedule, as_of=pd.Timestamp("2027-01-10"))
    assert quote_names(tradable(replace(exposure, schedule=late), products)) == ["base 2027-Q2"]


def test_the_test_paths_play_no_part():
    exposure = Exposure.of(market())
    payoff = exposure.payoff.copy()
    payoff[Split.of(len(payoff)).test] *= -3
    assert named(choose_orders(replace(exposure, payoff=payoff), USUAL)) == named(choose_orders(exposure, USUAL))


def test_peak_is_sold_only_if_the_position_follows_peak_prices():
    plain = Exposure.of(market(season=0))
    premium = plain.peak - plain.base * plain.peak.mean(axis=0) / plain.base.mean(axis=0)
    peaky = replace(plain, peak=plain.peak + 12 * premium, payoff=plain.payoff + 13 * 10 * premium)
    assert set(choose_orders(plain, USUAL)["product"]) == {"base"}
    assert choose_orders(peaky, USUAL).query("product == 'peak'")["mw"].sum() < 0
