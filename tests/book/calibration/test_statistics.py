import numpy as np
import pytest
from scipy import signal, stats

from ppalib.book.calibration import statistics
from ppalib.errors import InputError

N = 200_000


@pytest.fixture(scope="module")
def noise():
    return np.random.default_rng(1).standard_normal((2, N))


def test_an_autoregression_has_its_known_autocorrelation_and_spectrum(noise):
    values = signal.lfilter([1], [1, -0.8], noise[0])
    found = statistics.autocorrelation(values)
    assert found.loc[[1, 5]].to_numpy() == pytest.approx([0.8, 0.8**5], abs=0.015)
    density = statistics.spectrum(values)
    exact = 2 / 24 / np.abs(1 - 0.8 * np.exp(2j * np.pi * density.index.to_numpy() / 24)) ** 2
    assert (density / exact).mean() == pytest.approx(1, abs=0.02)


def test_a_price_that_follows_output_peaks_at_a_positive_lag(noise):
    found = statistics.lead_lag(noise[0], noise[1] - np.roll(noise[0], 5))
    assert found.idxmin() == 5
    assert found[5] == pytest.approx(-(0.5**0.5), abs=4 / N**0.5)


def test_quantile_dependence_of_a_gaussian_pair(noise):
    found = statistics.quantile_dependence(noise[0], -0.6 * noise[0] + 0.8 * noise[1]).xs(0.1, level=1)
    corner = [stats.norm.ppf(0.1)] * 2
    opposite, alike = (stats.multivariate_normal(cov=[[1, r], [r, 1]]).cdf(corner) / 0.1 for r in (0.6, -0.6))
    assert found.to_numpy() == pytest.approx([alike, opposite, opposite, alike], abs=2 / (0.1 * N) ** 0.5)


def test_quantile_dependence_names_the_right_orthant(noise):
    found = statistics.quantile_dependence(noise[0], -np.maximum(noise[0], 0) + 0.01 * noise[1]).xs(0.1, level=1)
    assert found["high output, low price"] > 0.95 > 0.3 > found["low output, high price"]


def test_densities_count_values_beyond_the_bins_in_the_total():
    output, price = np.array([0.1, 0.1, 0.7, 5.0]), np.array([10.0, 30, 30, 30])
    assert statistics.density(output, np.array([0, 0.5, 1])).to_dict() == {0.25: 1.0, 0.75: 0.5}
    joint = statistics.joint_density(output, price, np.array([0, 0.5, 1]), np.array([0, 20, 40]))
    assert joint.to_numpy().tolist() == [[0.25, 0], [0.25, 0.25]]
    with pytest.raises(InputError, match="same shape"):
        statistics.joint_density(output, price[1:], np.array([0, 1]), np.array([0, 40]))


def test_moments_agree_with_scipy(noise):
    values = np.exp(noise[0] / 2)
    assert statistics.moments(values).iloc[2:].tolist() == pytest.approx([stats.skew(values), stats.kurtosis(values)])


def test_weekly_means_drop_the_last_part_week():
    assert statistics.weekly_means(np.arange(400.0)).to_dict() == {1: 83.5, 2: 251.5}


def test_correlations_agree_with_plain_sums_at_the_longest_lags(noise):
    x, y = (values - values.mean() for values in (noise[0][:664].cumsum(), noise[1][:664].cumsum()))
    assert statistics.autocorrelation(x)[336] == pytest.approx(x[336:] @ x[:-336] / (x @ x))
    expected = np.array([x[72:] @ y[:-72], x[:-72] @ y[72:]]) / np.sqrt((x @ x) * (y @ y))
    assert statistics.lead_lag(x, y).loc[[-72, 72]].to_numpy() == pytest.approx(expected)
