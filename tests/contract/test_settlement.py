"""Each clause against a settlement worked out by hand.

A 10 MW plant runs in four hours of February 2025 and stands still at a price of 60 in the other 668:

    price    -20   30   80  200
    MWh       10    8    5    2     25 MWh in all, worth -200 + 240 + 400 + 400 = 840
"""

import numpy as np
import pytest

import ppalib
from ppalib import PPA, InputError, Scenarios, Zone

PRICE, FACTOR = np.r_[-20, 30, 80, 200, np.full(668, 60)], np.r_[1, 0.8, 0.5, 0.2, np.zeros(668)]
BASE = 290 + 668 * 60


def settle(**terms):
    return Scenarios.from_arrays(PPA("wind", 10, "2025-02", "2025-02", **terms), [PRICE, PRICE], FACTOR)


@pytest.mark.parametrize(
    ("terms", "volume", "payoff"),
    [
        ({}, 25, 840 - 50 * 25),
        ({"side": "seller"}, 25, 50 * 25 - 840),
        ({"negative_prices": "floored"}, 25, 1040 - 50 * 25),
        ({"negative_prices": "unsettled"}, 15, 1040 - 50 * 15),
        ({"index_floor": 40}, 25, 400 + 320 + 400 + 400 - 50 * 25),
        ({"index_cap": 100}, 25, -200 + 240 + 400 + 200 - 50 * 25),
        ({"balancing_fee": 2}, 25, 840 - 50 - 50 * 25),
        ({"guarantee_price": 3}, 25, 840 + 75 - 50 * 25),
        ({"negative_prices": "unsettled", "guarantee_price": 3}, 15, 1040 + 45 - 50 * 15),
        # With a floor or a cap the buyer pays the bounded price, and the strike is a margin on top.
        ({"floor": 40, "strike": 0}, 25, -60 * 10 - 10 * 8),
        ({"cap": 100, "strike": 0}, 25, 100 * 2),
        ({"floor": 40, "cap": 100, "strike": -4}, 25, -680 + 200 + 4 * 25),
        ({"floor": 40, "strike": 0, "negative_prices": "floored"}, 25, -40 * 10 - 10 * 8),
        ({"shape": "monthly_baseload"}, 25, 25 / 672 * BASE - 50 * 25),
        ({"shape": "annual_baseload", "baseload_mw": 2}, 1344, 2 * BASE - 50 * 1344),
        (
            {"shape": "annual_baseload", "baseload_mw": 2, "negative_prices": "unsettled"},
            1342,
            2 * (BASE + 20) - 50 * 1342,
        ),
    ],
)
def test_each_clause(terms, volume, payoff):
    scenarios = settle(**{"strike": 50} | terms)
    result = ppalib.price(scenarios)
    assert scenarios.volume[0, 0] == pytest.approx(volume)
    assert scenarios.payoff(scenarios.contract.strike)[0, 0] == pytest.approx(payoff)
    assert result.value == pytest.approx(payoff)
    assert scenarios.payoff(result.fair_strike)[0, 0] == pytest.approx(0, abs=1e-8)
    assert result.to_frame().iloc[:-2, 0].sum() == pytest.approx(result.fair_strike)
    assert scenarios.flow("output").value[0, 0] == scenarios.flow("wind").value[0, 0] == pytest.approx(840)


def test_the_waterfall_names_each_step():
    result = ppalib.price(settle(negative_prices="floored", cap=100, balancing_fee=2, guarantee_price=3))
    assert result.baseload + result.profile + result.covariance == pytest.approx(840 / 25)
    assert result.adjustments == pytest.approx({"clauses": 8, "floating": -840 / 25, "balancing": -2, "guarantees": 3})
    assert result.value is None and "Fair margin" in repr(result)


def test_annual_baseload_is_flat_in_each_calendar_year_and_monthly_in_each_month():
    factor = np.repeat([0.1, 0.4, 0.3], [720, 744, 744])
    for shape, megawatts in (("monthly_baseload", [1, 4, 3]), ("annual_baseload", [3696 / 1464, 3696 / 1464, 3])):
        scenarios = Scenarios.from_arrays(PPA("wind", 10, "2025-11", "2026-01", shape=shape), np.ones(2208), factor)
        assert scenarios.volume[0] / [720, 744, 744] == pytest.approx(megawatts)


def test_degradation_and_escalation_compound_by_the_year():
    contract = PPA("solar", 10, "2025-07", "2027-07", degradation=0.02, escalation=0.1)
    hours = len(Zone().hours(contract.start, contract.end))
    scenarios = Scenarios.from_arrays(contract, np.full((2, hours), 60), np.full(hours, 0.5))
    july = [0, 12, 24]
    assert scenarios.volume[0, july] == pytest.approx(3720 * np.array([1, 0.98, 0.9604]))
    assert (scenarios.payoff(50) / scenarios.volume)[0, [0, 11, 12, 24]] == pytest.approx([10, 10, 5, -0.5])
    result = ppalib.price(scenarios)
    assert result.monthly["fair_strike"].iloc[july].tolist() == pytest.approx([60, 60 / 1.1, 60 / 1.21])
    assert result.fair_strike == pytest.approx(60 + result.adjustments["escalation"])
    assert scenarios.payoff(result.fair_strike).sum() == pytest.approx(0, abs=1e-5)


def test_the_seller_hedges_the_other_way():
    model = ppalib.load_model("wind")
    sides = (PPA("wind", end="2025-02", side=side, strike=70) for side in ("buyer", "seller"))
    buyer, seller = (ppalib.hedge(model.simulate(contract, 1000)) for contract in sides)
    assert buyer.strike == 70 and buyer.forwards.loc["baseload", "base"] < 0
    np.testing.assert_allclose(seller.pnl, -buyer.pnl, atol=1e-4)


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"side": "both"}, "side"),
        ({"floor": 90, "cap": 50}, "floor is above cap"),
        ({"index_cap": -5, "negative_prices": "floored"}, "index_cap"),
        ({"baseload_mw": 5}, "baseload_mw"),
        ({"balancing_fee": -1}, "balancing_fee"),
        ({"balancing_fee": None}, "balancing_fee"),
        ({"strike": True}, "strike"),
        ({"solar_share": 0.5}, "solar_share"),
        ({"degradation": 0.5}, "degradation"),
    ],
)
def test_impossible_clauses_are_refused_by_name(terms, cause):
    with pytest.raises(InputError, match=cause):
        PPA("wind", **terms)


@pytest.mark.parametrize(
    ("terms", "more", "payoff"),
    [
        ({}, {}, 840 - 50 * 25),
        ({"negative_prices": "unsettled"}, {"settled": (1.5, 104), "wind": (3, 90)}, 1040 - 50 * 15),
        ({"floor": 40}, {"floating": (2.5, 152)}, -680 - 50 * 25),
        ({"shape": "monthly_baseload"}, {"settled": (672, BASE)}, 25 / 672 * BASE - 50 * 25),
    ],
)
def test_scenarios_from_sums_of_ones_own(terms, more, payoff):
    contract, pairs = PPA("wind", 10, "2025-02", "2025-02", **terms), {"market": (BASE, 0), "output": (2.5, 84)} | more
    sums = {name: np.reshape(pair, (1, 2, 1)).astype(float) for name, pair in pairs.items()}
    sums["hourly"] = np.array([PRICE, FACTOR, PRICE * FACTOR])
    found = Scenarios.from_sums(contract, settle().schedule, sums)
    assert found.payoff(50)[0, 0] == pytest.approx(payoff)
    assert found.flow("wind").volume[0, 0] == pytest.approx(10 * pairs.get("wind", (2.5,))[0])
