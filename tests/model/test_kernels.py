from dataclasses import replace

import numpy as np
import pytest
from scipy import signal, special, stats

import ppalib
from ppalib.model import kernels
from ppalib.model.kernels import LANES, f32
from ppalib.model.layout import pack_pair, pack_spikes
from ppalib.model.parts.spikes import Spikes

TAILS = np.array([1e-5, 1e-4, 1e-3, 1e-2])


def draws(fill, rows):
    random, out = kernels.seed_block(7, 0)[0], np.empty((rows, LANES), f32)
    fill(random, out)
    return out.astype(float)


def assert_follows(sample, law):
    """Compare counts in bins of equal chance, and in each far tail, with their binomial errors."""
    chances = np.r_[TAILS, np.arange(1, 20) / 20, 1 - TAILS[::-1]]
    counts = np.bincount(np.searchsorted(law.ppf(chances), sample.ravel()), minlength=len(chances) + 1)
    expected = sample.size * np.diff(np.r_[0, chances, 1])
    assert np.abs((counts - expected) / np.sqrt(expected)).max() < 4


@pytest.mark.parametrize(("seed", "block"), [(0, 0), (7, 39), (1 + (3 << 64), 2**31)])
def test_streams_start_from_numpys_seed_sequence(seed, block):
    streams = kernels.seed_block(seed, block).ravel()
    np.testing.assert_array_equal(
        streams, np.random.SeedSequence(seed, spawn_key=(block,)).generate_state(len(streams))
    )


def test_uniforms_are_xoshiro128_plus_plus():
    random, out = np.repeat(np.array([1, 2, 3, 4], np.uint32), LANES), np.empty((4, LANES), f32)
    kernels.fill_uniform(random, out, 1)
    kernels.fill_uniform(random, out[1:], 3)
    published = np.array([641, 1573767, 3222811527, 3517856514])  # the generator's outputs from this state
    np.testing.assert_allclose(out.T, np.tile((published // 2 + 0.5) / 2**31, (LANES, 1)), rtol=2e-7)


def test_normals_are_the_box_muller_transform_of_the_uniforms():
    first, second = np.hsplit(draws(lambda random, out: kernels.fill_uniform(random, out, len(out)), 2000), 2)
    radius, angle = np.sqrt(-2 * np.log(first)), 2 * np.pi * (second - 0.5)
    wanted = np.hstack([radius * np.cos(angle), radius * np.sin(angle)])
    np.testing.assert_allclose(draws(kernels.fill_normal, 2000), wanted, atol=4e-6)


def test_normals_follow_scipys_law_and_are_independent():
    sample = draws(kernels.fill_normal, 40_000)
    assert_follows(sample, stats.norm())
    for left, right in (
        (sample[:, :128], sample[:, 128:]),
        (sample[1:], sample[:-1]),
        (sample[:, 1:], sample[:, :-1]),
    ):
        for power in (1, 2):
            assert abs(np.corrcoef(left.ravel() ** power, right.ravel() ** power)[0, 1]) < 4 / np.sqrt(left.size)


@pytest.mark.parametrize("shape", [0.02, 0.3, 5.0])
def test_shocks_follow_scipys_inverse_gaussian_and_nig_laws(shape):
    law, random = np.array([shape, 0.3, 0, 1, 0, 1], f32), kernels.seed_block(7, 0)[0]
    out = np.empty((20_000, 4, LANES), f32)
    for rows in out:
        kernels.fill_shocks(random, law, rows)
    shocks, mixers = out[:, 0], out[:, 3].astype(float) ** 2
    assert_follows(mixers, stats.invgauss(1 / shape, scale=shape))
    marginal = stats.norminvgauss(np.sqrt(shape * (shape + 0.09)), 0.3 * np.sqrt(shape), -0.3, np.sqrt(shape))
    for point in (-4, -2, -0.5, 0, 0.5, 2, 5):
        chance = marginal.cdf(point)
        assert abs((shocks <= point).mean() - chance) < 4 * np.sqrt(chance * (1 - chance) / shocks.size)


@pytest.mark.parametrize("leak", [0, 0.01], ids=["triangular", "full"])
def test_a_pair_follows_its_matrices(leak):
    process = ppalib.load_model("wind").process
    process = replace(process, observation=process.observation + leak)
    system, law = pack_pair(process, None)
    state, out = np.ones((len(system), LANES), f32), np.empty((2, 200, LANES), f32)
    kernels.advance_pair(kernels.seed_block(7, 0)[0], state, system, law, out)
    (gain, errors), x = process.innovations, np.ones(state.shape)
    for t, pair in enumerate(draws(kernels.fill_normal, 400).reshape(200, 2, LANES)):
        shock = np.linalg.cholesky(errors) @ pair
        np.testing.assert_allclose(out[:, t], process.observation @ x + shock, rtol=1e-4, atol=2e-4)
        x = process.transition @ x + gain @ shock


def test_production_is_the_logistic_function():
    residual = np.linspace(-30, 30, 4 * LANES, dtype=f32).reshape(4, LANES)
    out = np.empty_like(residual)
    kernels.produce(residual, np.full(4, 0.5, f32), np.full(4, 1.2, f32), f32(-1), out)
    np.testing.assert_allclose(out, np.minimum(1.2 * special.expit(-0.5 - residual.astype(float)), 1), rtol=5e-6)


def test_jumps_have_their_rates_and_sizes():
    law = pack_spikes(Spikes(0.0, 400, 100, 800, 0.5, 30, 50, 10))
    price, trigger = np.zeros((20_000, LANES), f32), np.zeros((20_000, LANES), f32)
    trigger[:, ::2] = 1
    random, limit = kernels.seed_block(1, 0)[0], np.full(20_000, 0.5, f32)
    kernels.add_spikes(random, np.zeros(LANES, f32), law, trigger, f32(1), limit, price)
    rates = [8760 * part.mean() for part in (price > 0, price[:, 1::2] < 0, price[:, ::2] < 0)]
    assert rates == pytest.approx([400, 100, 800], rel=0.025)
    assert_follows(price[price > 0], stats.expon(30, 50))
    assert_follows(-price[price < 0], stats.expon(30, 10))


def test_no_jump_comes_at_a_rate_of_zero():
    law, (price, trigger) = pack_spikes(Spikes(0.0, 0, 0, 800, 0.5, 30, 50, 10)), np.zeros((2, 2003, LANES), f32)
    trigger[:, ::2] = 1
    kernels.add_spikes(
        kernels.seed_block(1, 0)[0], price[0].copy(), law, trigger, f32(1), np.full(2003, 0.5, f32), price
    )
    assert price.max() == 0
    assert not price[:, 1::2].any()
    assert price[-3:, ::2].any()


def test_decay_is_a_first_order_filter():
    jumps = np.random.default_rng(0).normal(size=50)
    np.testing.assert_allclose(kernels.decayed(jumps, 0.4), signal.lfilter([1], [1, -0.4], jumps))
