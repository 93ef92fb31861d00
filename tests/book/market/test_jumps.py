import numpy as np
import pandas as pd
import pytest
from sklearn.neighbors import KernelDensity

from ppalib import InputError
from ppalib.book.market import jumps
from ppalib.model.parts.spikes import two_state_intensity

HOURS = 100_000


@pytest.fixture(scope="module")
def planted():
    """Jumps down at 100 a year, and at 900 above 0.7. Jumps up at 200."""
    driver, draw = np.random.default_rng(1).uniform(size=(2, HOURS))
    down, up = draw < np.where(driver > 0.7, 900, 100) / 8760, draw > 1 - 200 / 8760
    return pd.Series(driver), pd.Series(40.0 * up - 30.0 * down)


def test_kernel_intensity_is_a_ratio_of_scikit_learns_densities(planted):
    driver, sizes = (series.head(3000) for series in planted)
    curve = jumps.kernel_intensity(driver, sizes)

    def count(values):
        density = KernelDensity(kernel="epanechnikov", bandwidth=0.1).fit(values.to_numpy()[:, None])
        return len(values) * np.exp(density.score_samples(curve.index.to_numpy()[:, None]))

    np.testing.assert_allclose(curve, 8760 * count(driver[sizes < 0]) / count(driver), atol=1e-6)


def test_two_states_recover_the_planted_rates(planted):
    driver, sizes = planted
    fit = jumps.jump_intensities(driver.to_frame("x"), sizes, two_state_intensity).loc["x"]
    assert fit["threshold"] == pytest.approx(0.7, abs=0.01)
    for name, rate, share in [("rate_low", 100, 0.7), ("rate_high", 900, 0.3), ("rate_up", 200, 1)]:
        assert fit[name] == pytest.approx(rate, abs=4 * np.sqrt(rate * 8760 / (share * HOURS)))


def test_levels_that_no_hour_is_near_are_skipped():
    curve = jumps.kernel_intensity(pd.Series([0.0, 0, 1, 1]), pd.Series([0.0, 0, -1, 0]))
    assert set(curve.round(6)) == {0, 4380}


def test_bad_input_is_refused(planted):
    driver, sizes = planted
    for arguments, cause in [
        ((driver, sizes[1:]), "same hours"),
        ((driver.shift(), sizes), "no gaps"),
        ((driver, sizes, 0), "bandwidth"),
    ]:
        with pytest.raises(InputError, match=cause):
            jumps.kernel_intensity(*arguments)
