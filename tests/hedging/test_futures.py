"""A position may use what is known when it is taken, and nothing later."""

from dataclasses import replace

import numpy as np
import pytest

import ppalib
from ppalib import PPA
from ppalib.hedging.futures import futures_stack, leg_gains
from ppalib.hedging.risk import Split


@pytest.fixture(scope="module", params=["monthly", "daily"])
def rolled(request):
    return ppalib.load_model("wind").simulate(PPA("wind", end="2025-03"), 3000, rebalance=request.param)


@pytest.mark.parametrize("stage", [0, 1])
def test_the_state_from_the_next_roll_on_changes_no_earlier_gain(rolled, stage):
    schedule, split = rolled.schedule, Split.of(rolled.paths)
    held = schedule.leg_time[(schedule.leg_stage == stage) & (schedule.leg_month == stage)]
    state = rolled.state.copy()
    state[:, held.max() + 1 :] = np.random.default_rng(0).normal(size=state[:, held.max() + 1 :].shape)
    before, after = (futures_stack(each, split) for each in (rolled, replace(rolled, state=state)))
    earlier = [each.gains[:, (each.labels["stage"] <= stage).to_numpy()] for each in (before, after)]
    np.testing.assert_array_equal(*earlier)
    assert not np.array_equal(before.gains[:, -2], after.gains[:, -2])


def test_no_position_profits_from_a_state_that_tells_the_last_gain(rolled):
    """The state at each trade is the front future's gain since the one before. Seen early, it is a sure profit."""
    schedule, split = rolled.schedule, Split.of(rolled.paths)
    gains, state = leg_gains(schedule, rolled.marks, rolled.base), np.zeros((rolled.paths, len(schedule.times) + 1, 1))
    front = np.flatnonzero(schedule.leg_stage == schedule.leg_month)
    if schedule.rebalance == "monthly":  # a month has a day to run at the next roll, so take what is known by then
        front = np.flatnonzero(schedule.leg_stage + 1 == schedule.leg_month)
    state[:, schedule.leg_time[front] + 1, 0] = gains[:, front]

    class Uncentred(Split):
        def centre(self, values):
            return values

    stack = futures_stack(replace(rolled, state=state[:, :-1]), Uncentred(**vars(split)))
    timed = stack.gains[:, (stack.labels["term"] == 1).to_numpy()]
    assert timed.shape[1] >= 2
    assert np.abs(timed.mean(axis=0) / timed.std(axis=0)).max() < 4 / np.sqrt(rolled.paths)
