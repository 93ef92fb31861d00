"""Capture-rate bands, build-outs and standard errors, on planted laws."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import ppalib
from ppalib import PPA, Scenarios
from ppalib.contract.amount import Amount
from ppalib.pricing.estimator import Estimator

CYCLE, RATES = ("central", "low", "central", "high"), {"central": 0.6, "low": 0.7, "high": 0.45}


def test_the_band_holds_each_paths_rate_before_clauses():
    rate = stats.norm.ppf((np.arange(1000) + 0.5) / 1000, 0.7, 0.1)[:, None]
    level = np.random.default_rng(0).lognormal(4, 0.5, rate.shape)
    price, factor = level * np.hstack([rate, 2 - rate]).repeat(372, axis=1), np.repeat([0.5, 0.0], 372)
    for terms in ({}, {"index_floor": 60, "balancing_fee": 3}, {"shape": "monthly_baseload"}):
        found = ppalib.price(Scenarios.from_arrays(PPA("solar", end="2025-01", **terms), price, factor)).monthly
        assert found[["rate_low", "rate_high"]].iloc[0].tolist() == pytest.approx([0.5355, 0.8645], abs=1e-3)
        assert found["rate"].iloc[0] == pytest.approx((level * rate).mean() / level.mean())


def draw(random, paths, deviation=0.8):
    """A lognormal level of mean one, and its product with a build-out's noisy capture rate."""
    level = random.lognormal(-(deviation**2) / 2, deviation, paths)
    return level, level * (np.resize([RATES[name] for name in CYCLE], paths) + random.normal(0, 0.05, paths))


def test_controls_take_the_levels_luck_out_of_the_build_outs():
    random, misses = np.random.default_rng(0), []
    one = Scenarios.from_arrays(PPA("solar", end="2025-01"), np.ones((1000, 744)), np.full(744, 0.1))
    for _ in range(30):
        level, revenue = draw(random, one.paths)
        plain = replace(one, revenue=one.volume * revenue[:, None], build_outs=CYCLE)
        sharp = replace(plain, controls=level[:, None, None] - 1)
        misses.append([[ppalib.price(x).build_outs[name] - RATES[name] for name in RATES] for x in (sharp, plain)])
    controlled, uncontrolled = np.sqrt(np.square(misses).mean(axis=(0, 2)))
    assert controlled < 0.01 and controlled < uncontrolled / 3
    assert "(high), 0." in repr(ppalib.price(sharp)) and not ppalib.price(one).build_outs


@pytest.mark.parametrize("paths", [128, 2000])
def test_the_standard_error_is_honest_under_a_lognormal_level(paths):
    random, truth, scores = np.random.default_rng(1), np.mean([RATES[name] for name in CYCLE]), []
    for _ in range(400):
        level, revenue = draw(random, paths)
        controls = np.column_stack([level - 1, level[:, None] * random.normal(size=(paths, 10))])
        estimator, amount = Estimator(paths, controls[:, :, None], CYCLE), Amount.of(revenue[:, None])
        assert estimator.monthly_error(amount)[0] == pytest.approx(estimator.total_error(amount))
        scores.append([estimator.mean(amount)[0] - truth, estimator.total_error(amount)])
    miss, error = np.array(scores).T
    assert np.sqrt((miss**2).mean() / (error**2).mean()) == pytest.approx(1, abs=0.15)
    assert 0.91 < (np.abs(miss) < 1.96 * error).mean() < 0.99
