"""From a service's lists of times and values to hourly means."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ppalib.market.panel import LOAD

_SHORTEST_RUN = 12  # hours in a row that it takes to believe in a step longer than a quarter hour
_LOAD_RANGE = (500, 200_000)  # [MW] holds the median load of every listed zone


def hourly(seconds: Sequence[float], columns: Mapping[str, Sequence[float | None]]) -> pd.DataFrame:
    """Hourly means of values stamped at their interval's start [Unix seconds]; NaN unless the hour is whole.

    No answer states its step, and the step may change within one, as it does for prices on 2025-10-01. So
    it is read from the stamps. A few hours with fewer stamps than the rest have lost quarter hours.
    """
    stamps = np.array(seconds, dtype=np.int64)
    if any(len(values) != len(stamps) for values in columns.values()):
        raise ValueError("its lists of times and values differ in length")
    if (stamps % 900).any() or (stamps > 1e10).any() or len(np.unique(stamps)) < len(stamps):
        raise ValueError("its times are not distinct quarter hours in Unix seconds")
    frame = pd.DataFrame({name: np.array(values, float) for name, values in columns.items()}, index=stamps)
    if np.isinf(frame).any(axis=None):
        raise ValueError("it has an infinite value")
    hour, quarter = stamps - stamps % 3600, stamps % 3600 // 900
    parts = pd.Series(np.array([1, 4, 2, 4])[quarter]).groupby(hour).max()
    run = parts.groupby((parts != parts.shift()).cumsum()).transform("size")
    parts = parts.where(run >= _SHORTEST_RUN, 4)
    groups = frame.groupby(hour)
    means = groups.mean().where(groups.count().eq(parts, axis=0))
    return means.set_axis(pd.to_datetime(means.index, unit="s", utc=True))


def check_megawatts(frame: pd.DataFrame) -> pd.DataFrame:
    """Return `frame` unless its load shows that it is not in MW; answers on power state no unit."""
    load = frame[LOAD].dropna() if LOAD in frame else ()
    if len(load) and not _LOAD_RANGE[0] <= np.median(load) <= _LOAD_RANGE[1]:
        raise ValueError(f"a load of {np.median(load):g} cannot be in MW")
    return frame
