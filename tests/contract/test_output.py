"""A stated yield, and a seller who owns the plant."""

from dataclasses import replace

import numpy as np
import pytest

import ppalib
from ppalib import PPA, InputError, Scenarios

YIELDS = [("wind", 1400), ("wind", 3100), ("solar", 1150)]


@pytest.mark.parametrize(("technology", "stated"), YIELDS)
def test_a_year_gives_the_stated_yield_and_no_hour_exceeds_the_capacity(technology, stated):
    model, contract = ppalib.load_model(technology), PPA(technology, 20, yield_mwh_per_mw=stated)
    scenarios, index = model.simulate(contract, 512), model.simulate(PPA(technology, 20), 512)
    assert ppalib.price(scenarios).volume == pytest.approx(20 * stated, rel=0.005)
    np.testing.assert_array_equal(scenarios.flow(technology).volume, index.volume)  # claims stay on the index
    paths = model.sample("2025", "2025", 16)
    hourly = model.output(contract).of({technology: paths["capacity_factor"]})
    assert hourly.max() <= 1 + 1e-9
    assert scenarios.revenue[:16].sum(axis=1) == pytest.approx(20 * (hourly * paths["price"]).sum(axis=1), rel=1e-5)


def test_a_low_yield_keeps_the_strike_and_the_seasons_and_a_high_one_is_flatter():
    model = ppalib.load_model("wind")
    plain, low, high = (ppalib.price(model.simulate(PPA("wind", yield_mwh_per_mw=y), 512)) for y in (None, 1400, 3100))
    assert low.fair_strike == pytest.approx(plain.fair_strike, abs=1e-9)
    assert high.fair_strike > plain.fair_strike
    july = ppalib.price(model.simulate(PPA("wind", 50, "2025-07", "2025-07", yield_mwh_per_mw=1400), 2048))
    assert july.volume == pytest.approx(low.monthly["volume"].iloc[6], rel=0.03)


def test_a_yield_that_the_sky_cannot_give_is_refused():
    with pytest.raises(InputError, match="2500 is out of reach"):
        ppalib.simulate(PPA("solar", yield_mwh_per_mw=2500), 10)


@pytest.fixture(scope="module")
def hours():
    random = np.random.default_rng(1)
    factor = random.random((600, 1)) * random.random((600, 744))
    return 80 - 60 * factor + random.normal(0, 20, (600, 1)) + random.normal(0, 40, factor.shape), factor


def test_an_owner_who_sells_as_produced_earns_the_strike_on_every_mwh(hours):
    terms = {"side": "seller", "owns_plant": True, "strike": 60, "balancing_fee": 3, "guarantee_price": 1}
    scenarios = Scenarios.from_arrays(PPA("wind", 10, end="2025-01", **terms), *hours)
    output, result = 10 * hours[1].sum(axis=1), ppalib.price(scenarios)
    assert scenarios.payoff(60)[:, 0] == pytest.approx(60 * output)
    assert result.value == pytest.approx(60 * output.mean())
    assert result.plant_value == pytest.approx(10 * (hours[1] * (hours[0] - 2)).sum(axis=1).mean())


def test_an_owners_hedge_covers_plant_and_contract_together(hours):
    alone = PPA("wind", 10, end="2025-01", side="seller", shape="monthly_baseload", strike=70)
    contract, owner = (
        ppalib.hedge(Scenarios.from_arrays(each, *hours), "swaps") for each in (alone, replace(alone, owns_plant=True))
    )
    price, factor = hours
    whole = 10 * (factor * price + factor.mean() * (70 - price)).sum(axis=1)
    assert owner.payoff == pytest.approx(owner.split.centre(whole))
    assert contract.forwards.loc["baseload", "base"] == pytest.approx(10 * factor.mean())
    assert abs(owner.forwards.loc["baseload", "base"]) < 0.5 * contract.forwards.loc["baseload", "base"]
