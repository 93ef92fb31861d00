import numpy as np
import pytest

from ppalib import PPA, InputError, Zone
from ppalib.contract.schedule import Schedule


def test_monthly_rolls_come_a_day_before_delivery_and_hold_six_months():
    schedule = Schedule.of(PPA("wind", start="2024", end="2024"), Zone())
    local = Zone().local(schedule.timeline[schedule.times + schedule.lead])
    assert local.is_month_end.all() and (local.hour == 0).all()
    assert schedule.edges[3] - schedule.times[3] == 23  # 31 March 2024 lost an hour
    assert np.bincount(schedule.leg_time).tolist() == [6] * 7 + [5, 4, 3, 2, 1]
    assert (schedule.times[schedule.leg_time] < schedule.edges[schedule.leg_month]).all()


def test_daily_trading_runs_to_the_last_day_of_each_month():
    schedule = Schedule.of(PPA("wind"), Zone(), "daily")
    assert len(schedule.times) == 366
    january = schedule.times[schedule.leg_time[schedule.leg_month == 0]]
    assert january.tolist() == list(range(-24, 744, 24))


@pytest.mark.parametrize(
    "terms",
    [
        {"technology": "coal"},
        {"capacity_mw": -1},
        {"capacity_mw": "50"},
        {"end": "2024-12"},
        {"discount_rate": 5},
        {"discount_rate": float("nan")},
    ],
)
def test_impossible_terms_are_refused_by_name(terms):
    with pytest.raises(InputError, match=next(iter(terms))):
        PPA(**{"technology": "wind"} | terms)
