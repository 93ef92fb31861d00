from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ppalib
from ppalib import PPA, InputError, Scenarios
from ppalib.hedging import futures
from ppalib.hedging.risk import risk_table


@pytest.fixture(scope="module")
def hedged(scenarios):
    return ppalib.hedge(scenarios)


def test_the_papers_full_size(hedged):
    split = hedged.split
    assert [len(split.train), len(split.validation), len(split.test)] == [5600, 1400, 3000]
    assert len(np.unique(np.r_[split.train, split.validation, split.test])) == 10_000
    assert len(hedged.claims) == 360 if hedged.scenarios.contract.technology == "wind" else len(hedged.claims) > 300


def test_futures_and_claims_remove_risk_of_the_expected_size(hedged):
    dynamic, overlay = {"wind": (0.30, 0.85), "solar": (0.55, 0.95)}[hedged.scenarios.contract.technology]
    removed = hedged.to_frame()["std_reduction"]
    assert removed["multi_month"] >= max(dynamic, removed["front_month"], removed["baseload_peak"])
    assert removed["semi_static"] >= overlay


def test_test_paths_change_no_weight(scenarios, hedged):
    changed = {
        name: value.copy()
        for name, value in vars(scenarios).items()
        if isinstance(value, np.ndarray) and len(value) == 10_000
    }
    for values in changed.values():
        values[hedged.split.test] *= 1.3
    other = ppalib.hedge(replace(scenarios, **changed))
    assert other.strike == hedged.strike
    pd.testing.assert_frame_equal(other.claims, hedged.claims, check_exact=True)
    pd.testing.assert_frame_equal(other.forwards, hedged.forwards, check_exact=True)
    np.testing.assert_array_equal(other.futures.coefficients(other.payoff), hedged.futures.coefficients(hedged.payoff))
    assert other.pnl["unhedged"].std() > 1.2 * hedged.pnl["unhedged"].std()


def test_deterministic_production_is_hedged_to_zero():
    contract, rng = PPA("wind", 10, end="2025-03"), np.random.default_rng(0)
    price = 80 + rng.normal(0, 1, (600, 2159)).cumsum(axis=1)
    flat = ppalib.hedge(Scenarios.from_arrays(contract, price, np.full(2159, 0.3)))
    assert flat.forwards.loc["baseload", "base"] == pytest.approx(-3)
    assert (flat.to_frame()["std_reduction"].iloc[1:] > 1 - 1e-8).all()
    stepped = ppalib.hedge(Scenarios.from_arrays(contract, price, np.repeat([0.8, 0.1, 0.4], [744, 672, 743])))
    removed = stepped.to_frame()["std_reduction"]
    assert removed["baseload"] < 0.95 and removed[["multi_month", "semi_static"]].min() > 1 - 1e-8


def test_deterministic_production_is_hedged_away_on_the_models_marks(scenarios, persistent, monkeypatch):
    def reduction(paths):
        megawatts = np.linspace(20, 5, 12)
        volume = np.tile(megawatts * paths.schedule.by_month(1.0), (10_000, 1))
        fixed = replace(paths, volume=volume, revenue=megawatts * paths.base)
        return ppalib.hedge(fixed).to_frame().loc["multi_month", "std_reduction"]

    assert reduction(persistent) > 0.99
    monkeypatch.setattr(futures, "DEFERRED_RIDGE", 1e-5)  # the rest is the price of keeping positions small
    assert reduction(persistent) > 0.9999
    assert reduction(scenarios) > 0.9999


def test_risk_measures_of_a_normal_law():
    normal = stats.norm.ppf((np.arange(200_000) + 0.5) / 200_000)
    row = risk_table(pd.DataFrame({"wide": 4 * normal, "narrow": normal})).loc["narrow"]
    assert row.tolist() == pytest.approx([1, 1.6449, 2.0627, 0.75, 0.75], abs=1e-3)


def test_too_few_paths_are_refused():
    with pytest.raises(InputError, match="at least 500 paths"):
        ppalib.hedge(ppalib.load_model("wind").simulate(PPA("wind", end="2025-01"), 100))


def test_the_result_prints_and_plots(hedged):
    assert "Futures and static claims" in repr(hedged)
    assert len(hedged.plot().axes[0].patches) == 3


def test_a_long_wait_before_delivery_does_not_weaken_the_rolled_hedge(monkeypatch):
    sale = PPA("wind", 10, "2027-01", "2027-12", shape="annual_baseload", baseload_mw=1)
    scenarios = ppalib.load_model("market").simulate(sale, 1024)
    left = ppalib.hedge(scenarios, "swaps").to_frame()["std"]
    monkeypatch.setattr(futures, "WAITED", np.inf)
    assert left["multi_month"] < 0.7 * ppalib.hedge(scenarios, "swaps").to_frame()["std"]["multi_month"]
    assert left["multi_month"] < 0.03 * left["unhedged"]
