import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

import ppalib
from benchmarks import reference
from ppalib import PPA, InputError, Scenarios
from ppalib.hedging.futures import leg_gains
from ppalib.model import vectors


def assert_zero_mean(per_path, deviations=4.0, rounding=0.0):
    error = np.maximum(per_path.std(axis=0) / np.sqrt(len(per_path)), rounding)
    assert np.abs(per_path.mean(axis=0) / error).max() < deviations


@pytest.mark.parametrize("variant", ["gaussian", "spikes"])
def test_simulated_autocovariances_match_the_lyapunov_solution(model, variant):
    paths = model.variant(variant).sample("2030-01", "2030-10", paths=512)
    states = np.stack([paths["renewable_state"], paths["price_state"]], axis=2)[:, 3600:]
    exact = model.process.autocovariance(168)
    for lag in (0, 1, 12, 24, 168):
        early, late = states[:, : states.shape[1] - lag], states[:, lag:]
        assert_zero_mean(late.transpose(0, 2, 1) @ early / early.shape[1] - exact[lag])
    steps = np.diff(states, axis=1)  # fast modes show in the hourly changes
    assert_zero_mean(steps.transpose(0, 2, 1) @ steps / steps.shape[1] - (2 * exact[0] - exact[1] - exact[1].T))


def test_the_gaussian_covariance_term_matches_steins_formula(model):
    gaussian, contract = model.variant("gaussian"), PPA(model.technology, 1, "2030-01", "2030-12")
    curves = model.production.curves(model.zone, model.zone.hours("2030-06", "2030-12"))
    state = model.process.autocovariance(0)[0]
    nodes, weights = special.roots_hermitenorm(80)
    points, weights = np.sqrt(state[0, 0]) * nodes[:, None], weights / weights.sum()
    slope = weights @ (curves.capacity_factor(points + 1e-5) - curves.capacity_factor(points - 1e-5)) / 2e-5
    stein = state[0, 1] * slope.sum() / (weights @ curves.capacity_factor(points)).sum()
    runs = [ppalib.price(gaussian.simulate(contract, 4096, seed)).monthly.iloc[5:] for seed in range(8)]
    found = np.array([np.average(run["covariance"], weights=run["volume"]) for run in runs])
    assert found.mean() == pytest.approx(stein, abs=5 * found.std(ddof=1) / np.sqrt(8))
    assert found.std() < 0.2 * abs(stein)


def test_settlements_have_the_law_of_the_numpy_simulator(model):
    contract = PPA(model.technology, 20, "2025-01", "2025-02", discount_rate=0.1)
    ours, theirs = model.simulate(contract, 8000), reference.simulate(model, contract, 8000, seed=0)
    theirs["spread"] = theirs["revenue"] / theirs["volume"] - theirs["base"] / ours.schedule.by_month(1.0)
    found = vars(ours) | {"spread": ours.revenue / ours.volume - ours.base / ours.schedule.by_month(1.0)}
    for name, expected in theirs.items():
        assert stats.ks_2samp(found[name], expected).pvalue.min() > 1e-3, name


def test_settlements_are_those_of_the_hourly_paths(model):
    contract = PPA(model.technology, 20, "2025-02", "2025-04", discount_rate=0.08)
    paths = model.sample(contract.start, contract.end, 300, seed=5)
    direct = Scenarios.from_arrays(contract, paths["price"], paths["capacity_factor"])
    for rebalance in ("monthly", "daily"):
        reduced = model.simulate(contract, 300, 5, rebalance=rebalance)
        for name in ("base", "peak", "volume", "revenue", "mean_price", "mean_volume", "mean_revenue"):
            np.testing.assert_allclose(getattr(reduced, name), getattr(direct, name), rtol=1e-4, atol=1e-3)


@pytest.mark.parametrize("rebalance", ["monthly", "daily"])
@pytest.mark.parametrize("fit", ["shipped", "persistent"])
def test_marks_are_martingales(model, persistent_fits, fit, rebalance):
    model = model if fit == "shipped" else persistent_fits[model.technology]
    contract = PPA(model.technology, 1, "2025-01", "2025-07", discount_rate=0.1)
    scenarios = model.simulate(contract, 6000, 3, rebalance=rebalance)
    schedule = scenarios.schedule
    gains = leg_gains(schedule, scenarios.marks, scenarios.base)
    rounding = np.spacing(scenarios.marks.mean(axis=0))  # without a slow mode, all that moves a distant mark
    assert_zero_mean(gains, 4.6, rounding)
    later = schedule.leg_time > 0  # and no gain can be foretold from the mark before it
    surprise = scenarios.marks - scenarios.marks.mean(axis=0, dtype=float)
    assert_zero_mean((gains * surprise)[:, later], 4.6, rounding[later] ** 2)


def test_more_paths_extend_fewer_and_another_seed_differs(model):
    contract = PPA(model.technology, end="2025-01")
    few, many, other = (model.simulate(contract, *size).revenue for size in ((100, 1), (600, 1), (100, 2)))
    np.testing.assert_array_equal(few, many[:100])
    assert len(np.unique(np.r_[many, other])) == 700


def fingerprints(**settings):
    """Of both models' settlements and marks, from a process with these environment variables."""
    code = (
        "import hashlib, ppalib\n"
        "for name in ('wind', 'market'):\n"
        "    s = ppalib.load_model(name).simulate(ppalib.PPA('wind', end='2025-02'), 1500)\n"
        "    print(hashlib.sha256(s.revenue.tobytes() + s.marks.tobytes()).hexdigest())\n"
        "    print(hashlib.sha256(s.mean_price.tobytes()).hexdigest())"
    )
    environment = os.environ | settings | {"PPALIB_NO_CACHE": "1"}
    return subprocess.check_output([sys.executable, "-c", code], env=environment).split()


def test_the_thread_count_changes_no_bit():
    one, five = (fingerprints(NUMBA_NUM_THREADS=count) for count in "15")
    assert len(set(one)) == 4 and one == five


@pytest.mark.skipif(vectors.REGISTER == 8, reason="this processor has no AVX-512, so its vectors have only one width")
def test_the_width_of_the_vectors_changes_no_path(tmp_path):
    narrow = fingerprints(NUMBA_CPU_NAME="haswell", NUMBA_CPU_FEATURES="+avx2,+fma", NUMBA_CACHE_DIR=str(tmp_path))
    assert narrow[::2] == fingerprints()[::2]  # the order of a sum across paths is the compiler's


def test_realised_load_and_temperature_enter_only_when_asked(stand_in):
    model, contract = ppalib.load_model("wind"), PPA("wind", end="2025-01")
    harsh = replace(stand_in, frame=stand_in.frame.assign(temperature_c=-20.0, load_mw=70_000.0))
    usual, told = (ppalib.price(model.simulate(contract, 300, realised=given)) for given in (None, harsh))
    assert told.baseload > usual.baseload + 10
    assert told.volume > 1.1 * usual.volume


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"paths": 0}, "paths"),
        ({"seed": -1}, "seed"),
        ({"rebalance": "weekly"}, "rebalance"),
        ({"contract": PPA("solar")}, "model is for wind"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        ppalib.load_model("wind").simulate(**{"contract": PPA("wind")} | arguments)
