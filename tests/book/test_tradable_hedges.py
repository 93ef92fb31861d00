"""Hedges carried from one world to another, where the answers are known in closed form."""

import numpy as np
import pytest

import ppalib
from ppalib.book.tradable_hedges.model_risk import cross_score, state_free_futures

CONTRACT, HOURS, PATHS = ppalib.PPA("wind", 10, "2025-01", "2025-01"), 744, 4000
ERROR = 4 / np.sqrt(2 * 0.3 * PATHS)  # four relative standard errors of a test-set standard deviation


def world(seed, factor, spread=0.0, factor_std=0.0):
    """Baseload is N(80, 10²). All output falls in the first half of the month, which is `spread` cheaper."""
    random, first = np.random.default_rng(seed), np.arange(HOURS) < HOURS / 2
    price = random.normal(80, 10, (PATHS, 1)) + random.normal(spread, spread / 5, (PATHS, 1)) * np.where(first, -1, 1)
    return ppalib.Scenarios.from_arrays(CONTRACT, price, 2 * first * random.normal(factor, factor_std, (PATHS, 1)))


@pytest.mark.parametrize("strip", [False, True])
def test_futures_sized_for_the_wrong_volume_leave_the_difference_open(strip):
    hedge = ppalib.hedge(world(1, 0.2), "swaps")
    assert state_free_futures(hedge, hedge.payoff)["size"].tolist() == pytest.approx([-2])
    score = cross_score(hedge, world(2, 0.3), strip=strip)
    assert score["promised"] < 1e-3
    assert score["std"] == pytest.approx((3 - 2) * HOURS * 10, rel=ERROR)


def test_a_wider_spread_is_a_loss_that_swaps_at_the_old_price_make_good():
    hedge, other, volume = ppalib.hedge(world(1, 0.2, 10), "swaps"), world(2, 0.2, 25), 2 * HOURS
    alone, covered = cross_score(hedge, other), cross_score(hedge, other, hedge.claims["position"])
    assert alone["mean"] == pytest.approx(-15 * volume, abs=1.2 * volume)
    assert alone[["promised", "std"]].tolist() == pytest.approx([2 * volume, 5 * volume], rel=ERROR)
    assert covered["std"] < 0.01 * alone["std"]
    baseloads = [each.base[hedge.split.train].mean() / HOURS for each in (hedge.scenarios, other)]
    assert covered["mean"] == pytest.approx(volume * (baseloads[1] - baseloads[0]), abs=0.01 * volume)


def test_on_its_own_paths_the_plan_is_the_hedge_without_its_state_terms(scenarios, hedged):
    score, stack = cross_score(hedged, scenarios), hedged.futures.stack
    gains, split = stack.gains[:, stack.labels["term"] == 0], hedged.split
    ridge = np.diag(np.sqrt(len(split.train) * stack.labels.query("term == 0")["ridge"]))
    design, target = np.vstack([gains[split.train], ridge]), np.r_[hedged.payoff[split.train], np.zeros(len(ridge))]
    left = hedged.payoff - gains @ np.linalg.lstsq(design, target)[0]
    assert score["std"] == score["promised"] == pytest.approx(left[split.test].std(ddof=1), rel=1e-4)


def test_other_contracts_and_wrong_positions_are_refused(planted):
    with pytest.raises(ppalib.InputError, match="same contracts"):
        cross_score(planted, world(1, 0.2))
    with pytest.raises(ppalib.InputError, match="a number for each"):
        cross_score(planted, planted.scenarios, [1.0])
