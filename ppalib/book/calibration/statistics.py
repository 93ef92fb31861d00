"""Statistics of one or two hourly series, to be computed alike on data and on simulated paths."""

import numpy as np
import pandas as pd
from scipy import fft, signal, stats

from ppalib.errors import InputError
from ppalib.support.arrays import Array

LAGS = 336  # two weeks, as in the paper
LEVELS = np.arange(1, 11) / 20


def _correlations(first: Array, second: Array, reach: int) -> Array:
    """Corr(second[t + k], first[t]) at index k, for k from -`reach` to `reach`. Other entries wrap around."""
    size = fft.next_fast_len(len(first) + reach, real=True)

    def transform(values: Array) -> Array:
        centred = np.asarray(values, float) - np.mean(values, dtype=float)
        return fft.rfft(centred / np.sqrt(np.sum(centred * centred)), size)

    one = transform(first)
    return fft.irfft(one.conj() * (one if second is first else transform(second)), size)


def autocorrelation(values: Array) -> pd.Series:
    """The autocorrelation at lags of 1 to 336 hours."""
    lags = np.arange(1, min(LAGS + 1, len(values)))
    return pd.Series(_correlations(values, values, LAGS)[lags], lags)


def spectrum(values: Array) -> pd.Series:
    """Welch's spectral density on segments of six weeks, by frequency [1/day]."""
    frequency, density = signal.welch(values, fs=24, nperseg=1008)
    return pd.Series(density, frequency).iloc[1:-1]


def lead_lag(output: Array, price: Array) -> pd.Series:
    """Corr(price[t + k], output[t]) for k from -72 to 72 hours."""
    lags = np.arange(-72, 73)
    return pd.Series(_correlations(output, price, 72)[lags], lags)


def density(values: Array, edges: Array) -> pd.Series:
    """The share of all values in each bin over its width, by the bin's centre."""
    return pd.Series(np.histogram(values, edges)[0] / len(values) / np.diff(edges), (edges[1:] + edges[:-1]) / 2)


def moments(values: Array) -> pd.Series:
    """Mean, standard deviation, skewness and excess kurtosis."""
    scores = stats.zscore(values)
    squares = scores * scores
    numbers = [values.mean(), values.std(), np.mean(squares * scores), np.mean(squares * squares) - 3]
    return pd.Series(numbers, ["mean", "std", "skewness", "excess kurtosis"])


def weekly_means(values: Array) -> pd.Series:
    """The mean of each whole run of 168 hours, numbered from one."""
    weeks = values[: len(values) // 168 * 168].reshape(-1, 168)
    return pd.Series(weeks.mean(axis=1), np.arange(1, len(weeks) + 1))


def quantile_dependence(output: Array, price: Array) -> pd.Series:
    """The chance that the price is in a tail of mass q, given that output is, by orthant and q.

    Independent series give q, and series that always meet in the orthant give 1.
    """
    tails = []
    for values in (output, price):
        low, high = np.quantile(values, [LEVELS, 1 - LEVELS])[..., None]
        tails.append({"low": values <= low, "high": values >= high})
    shares = {
        f"{first} output, {second} price": pd.Series((given & tail).sum(axis=1) / given.sum(axis=1), LEVELS)
        for first, given in tails[0].items()
        for second, tail in tails[1].items()
    }
    return pd.concat(shares)


def joint_density(output: Array, price: Array, output_edges: Array, price_edges: Array) -> pd.DataFrame:
    """The share of all hours in each cell, with price bins as rows. Arrays of paths are pooled."""
    if output.shape != price.shape:
        raise InputError(f"output and price must have the same shape, not {output.shape} and {price.shape}")
    counts = np.histogram2d(price.ravel(), output.ravel(), [price_edges, output_edges])[0]
    return pd.DataFrame(counts / price.size, *((e[1:] + e[:-1]) / 2 for e in (price_edges, output_edges)))
