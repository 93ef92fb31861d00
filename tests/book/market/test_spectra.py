import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from ppalib import InputError
from ppalib.book.market import spectra

HOURS = 17_544


def autoregression(coefficient, columns=1):
    noise = np.random.default_rng(1).standard_normal((HOURS, columns))
    return pd.DataFrame(lfilter([1], [1, -coefficient], noise, axis=0))


def test_autocorrelation_divides_by_the_number_of_pairs():
    acf = spectra.autocorrelations(pd.DataFrame({"x": [1.0, 2, 3, 6]}), lags=2)
    np.testing.assert_allclose(acf["x"], [1, (2 / 3) / 3.5, (-3 / 2) / 3.5])


def test_spectrum_of_an_autoregression_has_the_closed_form():
    density = spectra.welch_spectra(autoregression(0.6, 40)).iloc[1:-1]
    exact = 2 * (1 - 0.6**2) / np.abs(1 - 0.6 * np.exp(2j * np.pi * density.index.to_numpy())) ** 2
    ratio = density.div(exact, axis=0)
    assert (abs(ratio.mean(axis=1) - 1) < 5 / np.sqrt(16 * 40)).all()
    assert ratio.stack().std() == pytest.approx(1 / np.sqrt(16), rel=0.1)  # sixteen segments


def test_screen_finds_the_planted_period_alone():
    states = autoregression(0.9).add(np.sin(2 * np.pi * np.arange(HOURS) / 12), axis=0)
    screen = spectra.harmonic_screen(states).loc[0]
    assert screen.index[screen["included"]].tolist() == [12]


def test_screen_seldom_mistakes_persistence_for_a_cycle():
    assert spectra.harmonic_screen(autoregression(0.97, 50))["included"].mean() < 0.05


@pytest.mark.parametrize("statistic", [spectra.autocorrelations, spectra.welch_spectra, spectra.harmonic_screen])
def test_unusable_series_are_refused(statistic):
    states = autoregression(0.5)
    for bad, cause in [(states.head(10), "needs"), (states.shift(), "no gaps"), (0 * states, "must vary")]:
        with pytest.raises(InputError, match=cause):
            statistic(bad)
