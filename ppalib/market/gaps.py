"""Stand-ins for the missing hours of a series, so that a fit can run through them."""

import numpy as np
import pandas as pd

from ppalib.market.calendar import WEEK

SHORT_GAP = 6  # hours that a straight line may bridge
_FADE = 12  # hours in which a departure from the usual value shrinks to 1/e


def gap_lengths(values: pd.Series) -> pd.Series:
    """For each hour, the length of the gap in which it lies; 0 where there is a value."""
    missing = values.isna()
    return missing.groupby((missing != missing.shift()).cumsum()).transform("sum")


def fill(values: pd.Series, weekly: bool = False, joined: bool = True) -> pd.Series:
    """Bridge short gaps by a line, and longer ones by the mean of the same hour on nearby days.

    Parameters
    ----------
    weekly
        Take the same weekday of three weeks on either side, rather than seven days on either side.
    joined
        Let the departure from that mean at each end of a gap fade into it, so that the series does not jump.
    """
    long = gap_lengths(values) > SHORT_GAP
    line = values.interpolate(limit_direction="both")
    if not long.any():
        return line
    step, reach = (WEEK, 3) if weekly else (24, 7)
    usual = pd.concat([values.shift(step * k) for k in range(-reach, reach + 1) if k], axis=1).mean(axis=1)
    if joined:
        clock = pd.Series(np.arange(len(values), dtype=float), values.index)
        known, departure = clock.where(values.notna()), values - usual
        since, until = (clock - known.ffill()).fillna(np.inf), (known.bfill() - clock).fillna(np.inf)
        # The mean of an Ornstein-Uhlenbeck bridge between the two ends.
        left, right = np.exp(-since[long] / _FADE), np.exp(-until[long] / _FADE)
        before, after = departure.ffill()[long].fillna(0), departure.bfill()[long].fillna(0)
        usual[long] += (before * left * (1 - right**2) + after * right * (1 - left**2)) / (1 - (left * right) ** 2)
    return line.mask(long & usual.notna(), usual.clip(values.min(), values.max()))
