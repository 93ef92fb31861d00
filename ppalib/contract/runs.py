"""The clause that leaves runs of negative prices unsettled."""

import numpy as np

from ppalib.support.arrays import Array


def in_runs(negative: Array, length: int) -> Array:
    """Whether each step belongs to `length` or more consecutive `negative` ones. Time is the first axis."""
    count, found = len(negative) - length + 1, np.zeros_like(negative, bool)
    if count > 0:
        starts = negative[:count].copy()
        for later in range(1, length):
            starts &= negative[later : later + count]
        for later in range(length):
            found[later : later + count] |= starts
    return found
