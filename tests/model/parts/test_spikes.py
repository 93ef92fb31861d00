import numpy as np
import pytest
from scipy import signal

from ppalib.model.parts.spikes import fit_spike_filter, fit_spikes, two_state_intensity


def test_the_filter_and_fit_recover_planted_spikes():
    rng, hours = np.random.default_rng(3), 40 * 8760
    driver, draw = rng.random(hours), rng.random(hours) * 8760
    up, down = draw < 100, (draw >= 100) & (draw < 100 + np.where(driver > 0.7, 200, 40))
    jumps = up * (60 + rng.exponential(50, hours)) - down * (60 + rng.exponential(20, hours))
    residual = signal.lfilter([5], [1, -0.9], rng.standard_normal(hours)) + signal.lfilter([1], [1, -0.6], jumps)
    rule = fit_spike_filter(80 + residual, residual)
    state, found = rule.apply(80 + residual, residual)
    assert (found[jumps != 0] != 0).mean() > 0.98
    assert (rule.decay, rule.persistence, rule.threshold) == pytest.approx((0.6, 0.9, 15), rel=0.03)

    # Three standard deviations also catch a few ordinary hours. Those are small, so leave them out here.
    spikes = fit_spikes(rule, state, found * (np.abs(found) > 30), driver)
    assert (spikes.rate_up, spikes.rate_low, spikes.rate_high) == pytest.approx((100, 40, 200), rel=0.1)
    assert spikes.threshold == pytest.approx(0.7, abs=0.015)
    assert spikes.smallest + np.array([spikes.excess_up, spikes.excess_down]) == pytest.approx([110, 80], rel=0.04)
    assert np.count_nonzero(found[jumps == 0]) < 0.0027 * hours


def test_the_intensity_never_falls_with_the_driver():
    driver = np.linspace(0, 1, 8760)
    low, high, _ = two_state_intensity(driver, driver < 0.01)
    assert low == high == pytest.approx(88)
