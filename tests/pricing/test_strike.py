from dataclasses import replace

import numpy as np
import pytest

import ppalib
from ppalib import PPA, InputError, Scenarios, Zone


def test_two_states_worked_out_by_hand():
    # Windy: 60 % at 40 EUR. Calm: 20 % at 100 EUR. The strike is (24 + 20) / 0.8.
    ones = np.ones(744)
    result = ppalib.price(
        Scenarios.from_arrays(PPA("wind", 10, end="2025-01"), [40 * ones, 100 * ones], [0.6 * ones, 0.2 * ones])
    )
    assert (result.fair_strike, result.baseload, result.profile, result.covariance) == pytest.approx((55, 70, 0, -15))
    assert result.volume == pytest.approx(0.4 * 10 * 744)


def test_each_term_follows_its_definition_under_discounting():
    contract, rng = PPA("solar", 3, "2024-02", "2024-03", discount_rate=0.3), np.random.default_rng(0)
    hours = Zone().hours(contract.start, contract.end)
    factor = rng.random((50, len(hours))) * rng.random(len(hours))
    price = 90 - 60 * factor + rng.normal(0, 9, factor.shape) + np.linspace(0, 50, len(hours))
    result = ppalib.price(Scenarios.from_arrays(contract, price, factor))
    discount = np.exp(-0.3 * np.arange(len(hours)) / 8760)
    for weight, found in (
        (discount, vars(result)),
        (discount * (Zone().months(hours) == "2024-03"), result.monthly.iloc[1]),
    ):
        forward, volume = price.mean(axis=0), factor.mean(axis=0)
        gamma = ((price - forward) * (factor - volume)).mean(axis=0)
        assert found["baseload"] == pytest.approx(np.average(forward, weights=weight))
        assert found["profile"] == pytest.approx(np.average(forward, weights=weight * volume) - found["baseload"])
        assert found["covariance"] == pytest.approx(weight @ gamma / (weight @ volume))
        assert (weight * factor * (price - found["fair_strike"])).sum() == pytest.approx(0, abs=1e-6)


def test_the_standard_error_is_the_spread_over_seeds():
    model, contract = ppalib.load_model("wind"), PPA("wind", end="2025-01")
    results = [ppalib.price(model.simulate(contract, 256, seed)) for seed in range(60)]
    spread = np.std([result.fair_strike for result in results], ddof=1)
    assert np.mean([result.standard_error for result in results]) == pytest.approx(spread, rel=0.3)


def test_controls_cut_the_error_of_a_persistent_price_to_a_third(persistent):
    assert ppalib.price(persistent).standard_error < ppalib.price(replace(persistent, controls=None)).standard_error / 3


def test_controls_cut_the_error_without_moving_the_mean(scenarios):
    sharp, plain = ppalib.price(scenarios), ppalib.price(replace(scenarios, controls=None))
    assert plain.fair_strike == pytest.approx(scenarios.revenue.sum() / scenarios.volume.sum())
    assert sharp.fair_strike == pytest.approx(plain.fair_strike, abs=4 * plain.standard_error)
    assert sharp.standard_error < plain.standard_error / 2
    assert np.abs(scenarios.controls.mean(axis=0) / scenarios.controls.std(axis=0)).max() < 4 / np.sqrt(10_000)


def test_the_discount_is_of_the_observed_size_and_the_split_adds_up(scenarios):
    result = ppalib.price(scenarios)
    low, high = {"wind": (6, 17), "solar": (20, 32)}[scenarios.contract.technology]
    assert low < result.baseload - result.fair_strike < high
    assert result.baseload + result.profile + result.covariance == pytest.approx(result.fair_strike, abs=1e-9)


@pytest.mark.parametrize(
    ("price", "factor", "cause"),
    [
        (np.ones((2, 744)), np.zeros(744), "no path produces"),
        (np.ones((2, 743)), np.ones(744), "shape"),
        (np.full((2, 744), np.nan), np.ones(744), "missing"),
        (np.ones((2, 744)), np.full(744, 30), "between 0 and 1"),
        (np.ones(744), np.ones(744), "2 paths"),
    ],
)
def test_unusable_scenarios_give_a_cause_not_nan(price, factor, cause):
    with pytest.raises(InputError, match=cause):
        ppalib.price(Scenarios.from_arrays(PPA("wind", end="2025-01"), price, factor))
