from dataclasses import replace

import numpy as np
import pytest

from ppalib.hedging.claims import build_catalogue, claim_payoffs, underlyings
from ppalib.hedging.futures import leg_gains
from ppalib.hedging.projection import backward_sweeps, static_weights
from ppalib.hedging.risk import Split


def test_one_sweep_is_the_backward_recursion_and_many_are_least_squares():
    random = np.random.default_rng(0)
    gains, payoff, stages = random.normal(size=(80, 6)), random.normal(size=80), np.repeat([0, 1, 2], 2)
    left = payoff
    for stage in (2, 1, 0):
        block = gains[:, stages == stage]
        left = left - block @ np.linalg.lstsq(block, left)[0]
    system = gains.T @ gains, gains.T @ payoff, stages
    np.testing.assert_allclose(payoff - gains @ backward_sweeps(*system, sweeps=1), left)
    for sweeps in (40, None):
        np.testing.assert_allclose(backward_sweeps(*system, sweeps), np.linalg.lstsq(gains, payoff)[0])


def test_static_weights_share_a_planted_weight_between_copies():
    claims = np.random.default_rng(0).normal(size=(1000, 2))[:, [0, 1, 1]]
    weights = static_weights(claims @ [3.0, -2, 0], claims, Split.of(1000))
    np.testing.assert_allclose(weights, [3, -1, -1], atol=1e-5)


def test_a_months_legs_add_up_to_its_settlement_less_its_first_mark(scenarios):
    july = scenarios.schedule.leg_month == 6
    gains = leg_gains(scenarios.schedule, scenarios.marks, scenarios.base)[:, july]
    np.testing.assert_allclose(gains.sum(axis=1), scenarios.base[:, 6] - scenarios.marks[:, july][:, 0], atol=1e-6)


def test_strikes_sit_at_their_quantiles_and_ignore_other_paths(planted):
    scenarios, split, claims = planted.scenarios, planted.split, planted.claims
    calls = claims.query("family == 'power' and month == 0 and shape == 'C'")
    assert calls["strike"].tolist() == pytest.approx([81.3, 83.9, 86.7], abs=1.3)  # of a normal law
    in_the_money = (claim_payoffs(calls, underlyings(scenarios)) > 0).mean(axis=0)
    np.testing.assert_allclose(in_the_money, [0.45, 0.35, 0.25], atol=0.05)
    base = scenarios.base.copy()
    base[split.test] = base[split.validation] = 0
    assert build_catalogue(replace(scenarios, base=base), split).equals(build_catalogue(scenarios, split))
