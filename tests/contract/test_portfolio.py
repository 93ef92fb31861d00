"""Contracts that share one simulation, against each settled alone on the hourly paths."""

import numpy as np
import pytest

import ppalib
from ppalib import PPA, Scenarios
from ppalib.desk.value import value
from ppalib.model import simulation
from ppalib.pricing.strike import price_all
from ppalib.workflow import prepare

TERMS = [
    {},
    {"strike": 70, "escalation": 0.05, "degradation": 0.05, "side": "seller"},
    {"negative_prices": "floored", "balancing_fee": 2},
    {"negative_prices": "unsettled", "index_cap": 120, "start": "2025-02"},
    {"floor": 50, "cap": 110, "index_cap": 100, "end": "2025-02"},
    {"shape": "annual_baseload", "side": "seller", "owns_plant": True, "strike": 80},
    {"shape": "monthly_baseload", "baseload_mw": 3, "index_floor": 20},
]
CONTRACTS = [PPA("wind", 5 + 3 * number, **{"end": "2025-03"} | terms) for number, terms in enumerate(TERMS)]


@pytest.fixture(scope="module")
def portfolio():
    return prepare(CONTRACTS).portfolio(520)


def test_each_contract_settles_as_it_does_alone(portfolio):
    paths = ppalib.load_model("wind").sample("2025-01", "2025-03", 520)
    for member in portfolio:
        contract = member.contract
        own = paths.hours.isin(ppalib.Zone().hours(contract.start, contract.end))
        alone = Scenarios.from_arrays(contract, paths["price"][:, own], paths["capacity_factor"][:, own])
        live = contract.covers(portfolio.schedule.months)
        np.testing.assert_allclose(member.payoff(60)[:, live], alone.payoff(60), rtol=1e-4, atol=1)
        assert not member.payoff(60)[:, ~live].any()


def test_shared_work_gives_each_contracts_own_price(portfolio):
    for shared, member in zip(price_all(portfolio), portfolio, strict=True):
        alone = ppalib.price(member)
        assert shared.to_frame().to_numpy() == pytest.approx(alone.to_frame().to_numpy(), abs=1e-8)
        assert shared.monthly.to_numpy() == pytest.approx(alone.monthly.to_numpy(), abs=1e-6)
        assert shared.value == pytest.approx(alone.value)


def test_the_positions_cash_flows_and_hedge_are_those_of_its_members(portfolio):
    strikes, members = np.linspace(40, 90, len(portfolio)), list(portfolio)
    total = sum(member.payoff(strike) for member, strike in zip(members, strikes, strict=True))
    np.testing.assert_allclose(portfolio.cash_flows(strikes), total, atol=1e-6)
    lazy, listed = (ppalib.hedge(each, "swaps") for each in (portfolio, members))
    np.testing.assert_allclose(lazy.pnl, listed.pnl, atol=1e-3)


def test_a_sale_nets_a_purchase_and_an_owned_plant():
    bought, sold = (PPA("wind", size, end="2025-01", side=side) for size, side in ((30, "buyer"), (10, "seller")))
    owned = PPA("wind", 7, end="2025-01", side="seller", owns_plant=True)
    found, net = (
        prepare([bought, sold, owned]).portfolio(50).exposure(),
        ppalib.simulate(PPA("wind", 20, end="2025-01"), 50),
    )
    np.testing.assert_allclose(found, (net.volume, net.revenue))


def test_hundreds_of_contracts_are_simulated_once(monkeypatch):
    monkeypatch.setenv("PPALIB_NO_CACHE", "1")
    runs, gather = [], simulation._gather
    monkeypatch.setattr(simulation, "_gather", lambda *arguments: runs.append(1) or gather(*arguments))
    contracts = [PPA("wind", 1 + n, end="2025-01", strike=n, index_floor=n % 50) for n in range(200)]
    result = value(contracts, paths=128)
    assert len(runs) == 1
    alone = ppalib.price(ppalib.simulate(contracts[77], 128))
    assert result.prices[77].value == pytest.approx(alone.value, rel=1e-5)
    assert result.value == pytest.approx(result.to_frame()["value"].sum())
    assert f"Total value: {result.value:,.0f} EUR" in repr(result)
