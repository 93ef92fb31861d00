import numpy as np
import pytest

from ppalib.model.market.level import FUTURES, Factors, fit_factors, fit_level
from ppalib.model.market.supply import fit_transformed, rising_fit


def test_a_planted_curve_with_a_shelf_at_zero_is_recovered_with_its_weights_and_gap():
    rng = np.random.default_rng(0)
    load, generation = rng.normal(1, 0.15, 20_000), rng.uniform(0, 0.4, (20_000, 2))
    gap = rng.normal(0, 0.08, 20_000)

    def planted(place):
        return np.interp(place, [-1, 0.1, 0.3, 0.5, 2], [-200, -1, 1, 60, 240])

    curve, found = fit_transformed(planted(load - generation @ [1.3, 0.7] + gap), load, generation)
    points = np.array([0.15, 0.2, 0.4, 0.6, 0.8, 1.0])
    assert curve.weights == pytest.approx([1.3, 0.7], abs=0.02)
    assert curve(points) == pytest.approx(planted(points), abs=3)
    assert np.corrcoef(found, gap)[0, 1] > 0.99 and found.std() == pytest.approx(0.08, rel=0.03)


@pytest.mark.parametrize("lowest", [-20, 5])
def test_the_curve_is_negative_in_as_many_hours_as_the_price(lowest):
    places = np.linspace(0, 1, 10_000)
    prices = np.interp(places, [0, 0.043, 0.1, 1], [lowest, max(lowest, 0), max(lowest, 0), 100])
    assert (np.interp(places, *rising_fit(places, prices)) < 0).sum() == (prices < 0).sum()


def test_a_planted_level_is_split_from_its_noise():
    rng = np.random.default_rng(0)
    level = fit_level(np.exp(rng.normal(0, 0.08, 1500).cumsum() + rng.normal(0, 0.05, 1500)))
    assert np.sqrt([level.variance, level.noise]) == pytest.approx([0.08, 0.05], rel=0.12)


def test_the_factors_covariance_is_that_of_small_euler_steps():
    factors, step, covariance = Factors(np.array([0.6, 0.3]), np.array([2, 0.1]), 0.4), 1e-4, np.diag([0, 0.05])
    keep = np.diag(1 - factors.rates * step)
    for _ in range(15_000):
        covariance = keep @ covariance @ keep + step * np.array([[0.36, 0.072], [0.072, 0.09]])
    np.testing.assert_allclose(factors.covariance(np.array([1.5]), 0.05)[0], covariance, rtol=1e-3)


def test_the_factors_have_the_term_structure_of_futures():
    volatility = dict(zip(FUTURES, fit_factors().futures()[0], strict=True))
    assert volatility == pytest.approx({name: row[2] for name, row in FUTURES.items()}, rel=0.17)
    assert fit_factors().with_front_year(0.25).front_year == pytest.approx(0.25)
