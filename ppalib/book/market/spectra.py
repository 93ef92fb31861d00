"""Autocorrelations, Welch spectra and the screen for calendar peaks (the chapter on the German market)."""

import numpy as np
import pandas as pd
from scipy import signal
from statsmodels.tsa.stattools import acf

from ppalib.errors import InputError

PERIODS, CUTOFF, SEGMENTS = (168, 24, 12, 8), 2.3, 16  # the paper's
# Half-widths in frequency bins, which the paper leaves open. A Hann taper smears a line over two bins each
# way. With two years of hours, ten bins is about as wide as fits between the weekly frequency and zero.
PEAK_BINS, BAND_BINS = 2, 10


def _check(states: pd.DataFrame, hours: int) -> None:
    if len(states) < hours:
        raise InputError(f"the series have {len(states):,} hours, and this statistic needs {hours:,}")
    for name, values in states.items():
        if not np.isfinite(values).all() or values.min() == values.max():
            raise InputError(f"the series {name!r} must vary and have no gaps")


def autocorrelations(states: pd.DataFrame, lags: int = 336) -> pd.DataFrame:
    """The autocorrelation of each hourly column at lags 0 to `lags` [h], as in eq-market-acf."""
    _check(states, lags + 1)
    columns = {name: acf(values, nlags=lags, adjusted=True) for name, values in states.items()}
    return pd.DataFrame(columns).rename_axis("lag")


def welch_spectra(states: pd.DataFrame) -> pd.DataFrame:
    """The spectral density [h] of each standardised hourly column, by frequency [1/h].

    It is the mean over 16 Hann-tapered segments that overlap by half.
    """
    _check(states, SEGMENTS + 1)
    half = len(states) // (SEGMENTS + 1)
    scores = ((states - states.mean()) / states.std()).to_numpy()[: half * (SEGMENTS + 1)]
    frequency, density = signal.welch(scores, window="hann", nperseg=2 * half, detrend=False, axis=0)
    return pd.DataFrame(density, pd.Index(frequency, name="frequency"), states.columns)


def harmonic_screen(states: pd.DataFrame) -> pd.DataFrame:
    """How far each column's spectrum stands above its surroundings at the calendar periods.

    Returns
    -------
    For each ``state`` and ``period`` [h], the ``ratio`` of eq-market-peak, the paper's ``threshold``, and
    whether the ratio exceeds it, ``included``. This describes; it is no test of significance.
    """
    _check(states, BAND_BINS * max(PERIODS) * (SEGMENTS + 1) // 2)
    spectra = welch_spectra(states)
    ratios = {}
    for name, density in spectra.items():
        for period in PERIODS:
            bins = np.abs(spectra.index - 1 / period).to_numpy() / spectra.index[1]
            peak = bins <= PEAK_BINS
            ratios[name, period] = density[peak].max() / density[~peak & (bins <= BAND_BINS)].median()
    screen = pd.Series(ratios).rename_axis(["state", "period"]).to_frame("ratio")
    return screen.assign(threshold=CUTOFF, included=screen["ratio"] > CUTOFF)
