from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm

import ppalib
from ppalib.book import design as marks
from ppalib.book.backtest_futures.local import local_residual
from ppalib.errors import InputError
from ppalib.hedging.futures import leg_gains


@pytest.fixture(scope="module")
def rolled(persistent):
    return ppalib.hedge(persistent)


@pytest.fixture(scope="module")
def daily(model, persistent_fits):
    return ppalib.hedge(persistent_fits[model.technology].simulate(ppalib.PPA(model.technology), rebalance="daily"))


def test_exact_marks_are_martingales(scenarios, persistent):
    for each in (scenarios, persistent):
        t = marks.martingale_test(each, each.marks, np.arange(each.paths))[["t_mean", "t_slope"]]
        assert t["t_mean"].notna().all()
        assert t.abs().max(axis=None) < 4.5


def test_a_cent_of_drift_shows_in_a_mark_that_does_not_move(scenarios):
    schedule, shifted = scenarios.schedule, scenarios.marks.copy()
    leg = np.flatnonzero(schedule.leg_time == 0)[-1]  # the most distant future
    shifted[:, leg] -= 0.01 * schedule.by_month(1.0)[schedule.leg_month[leg]]
    found = marks.martingale_test(scenarios, shifted, np.arange(scenarios.paths)).iloc[leg]
    assert found["mean"] == pytest.approx(0.01, rel=0.01)
    assert found["t_mean"] > 100


def test_the_martingale_test_is_a_regression_with_robust_errors(scenarios):
    rows, leg = np.arange(2000), 20
    gains = leg_gains(scenarios.schedule, scenarios.marks, scenarios.base)[rows, leg]
    fit = sm.OLS(gains, sm.add_constant(scenarios.marks[rows, leg].astype(float))).fit(cov_type="HC0")
    found = marks.martingale_test(scenarios, scenarios.marks, rows).iloc[leg]
    np.testing.assert_allclose([found["slope"], found["t_slope"]], [fit.params[1], fit.tvalues[1]], rtol=1e-4)


def test_estimated_marks_track_exact_ones_but_are_no_martingales(rolled):
    scenarios, split, schedule = rolled.scenarios, rolled.split, rolled.scenarios.schedule
    leg = np.flatnonzero((schedule.leg_time == 6) & (schedule.leg_month == 6))[0]
    near = marks.neighbour_marks(scenarios, split)
    for estimate in (near, marks.linear_marks(scenarios, split, scenarios.base)):
        assert np.corrcoef(estimate[:, leg], scenarios.marks[:, leg])[0, 1] > 0.85
    assert marks.martingale_test(scenarios, near, split.test)["t_slope"].min() < -10


def test_no_path_sees_its_own_settlement_or_a_test_path_in_its_mark(model):
    scenarios = model.simulate(ppalib.PPA(model.technology, end="2025-02"), paths=600)
    split = ppalib.hedge(scenarios).split
    base, own = scenarios.base.copy(), split.train[0]
    base[split.test], base[own] = 0, 1.05 * base[own]
    before, after = (marks.neighbour_marks(each, split) for each in (scenarios, replace(scenarios, base=base)))
    assert after[own, -1] == pytest.approx(before[own, -1])
    assert not np.allclose(after[:, -1], before[:, -1])


def test_production_futures_replicate_a_payoff_that_is_linear_in_volume(hedged):
    payoff = hedged.split.centre(hedged.scenarios.volume.sum(axis=1))
    left = marks.with_production_futures(replace(hedged, payoff=payoff))
    assert left[hedged.split.test].std() < 0.05 * payoff.std()


def test_daily_trading_leaves_no_more_risk_than_monthly_rolls(rolled, daily):
    for strategy in ("front_month", "multi_month"):
        assert daily.pnl[strategy].std() <= 1.01 * rolled.pnl[strategy].std()


def test_a_regression_for_each_day_loses_to_monthly_rolls(rolled, daily):
    assert local_residual(daily, groups=1)[daily.split.test].std() > 1.2 * rolled.pnl["multi_month"].std()


def test_groups_find_a_planted_position_that_depends_on_the_state(hedged):
    scenarios, schedule, test = hedged.scenarios, hedged.scenarios.schedule, hedged.split.test
    state = np.random.default_rng(0).normal(size=(scenarios.paths, len(schedule.times), 1))
    payoff = np.sign(state[:, -1, 0]) * leg_gains(schedule, scenarios.marks, scenarios.base)[:, -1]
    planted = replace(hedged, members=[replace(scenarios, state=state)], payoff=payoff)
    # Two groups see the sign, and the pull towards the pooled position of zero leaves a quarter of it.
    assert local_residual(planted, 2)[test].std() / payoff.std() == pytest.approx(0.25, abs=0.06)
    assert local_residual(planted, 1)[test].std() / payoff.std() == pytest.approx(1, abs=0.06)


def test_estimators_name_what_the_scenarios_lack(planted):
    with pytest.raises(InputError, match="hedge state"):
        marks.with_production_futures(planted)
    with pytest.raises(InputError, match="marks"):
        local_residual(planted)
