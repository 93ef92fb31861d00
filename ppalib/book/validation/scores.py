"""Scores of a forecast that is given as a sample (the book's chapter on validation)."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ppalib.support.arrays import Array


def crps(sample: ArrayLike, observed: ArrayLike) -> Array:
    """The continuous ranked probability score (eq-crps) of draws along the first axis, in their unit."""
    ordered = np.sort(np.asarray(sample, float), axis=0)
    count = len(ordered)
    half_spread = np.tensordot((2 * np.arange(count) + 1 - count) / count**2, ordered, 1)
    return np.abs(ordered - np.asarray(observed)).mean(axis=0) - half_spread


def score(sample: Array, observed: pd.Series) -> pd.DataFrame:
    """For each column of `sample`: the ``observed`` value, ``mean``, ``median``, 90 % band and ``crps``.

    The band runs from ``low`` to ``high``. A single draw is a point forecast, and has none.
    """
    low, high = np.quantile(sample, [0.05, 0.95], axis=0) if len(sample) > 1 else (np.nan, np.nan)
    columns = {"mean": sample.mean(axis=0), "median": np.median(sample, axis=0), "low": low, "high": high}
    return observed.to_frame("observed").assign(**columns, crps=crps(sample, observed))
