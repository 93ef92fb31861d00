"""Futures marks and the hedge state, from the state of a block of paths.

The loops are compiled, and keep the interpreter: they are too brief to be worth handing it to another thread, as NumPy
would. A row of weights holds a constant, and then one weight for each row of the state (variables, paths).
"""

import numpy as np

from ppalib.support.arrays import Array
from ppalib.support.jit import njit


@njit(cache=True)
def _weigh(weights: Array, state: Array, out: Array) -> None:
    out[:] = weights[0]
    for j in range(len(state)):
        weight = weights[j + 1]
        if weight != 0:
            for p in range(len(out)):
                out[p] += weight * state[j, p]


@njit(cache=True)
def affine(weights: Array, state: Array) -> Array:
    """Each row of `weights` applied to `state`, in single precision."""
    out, value = np.empty((len(weights), state.shape[1]), np.float32), np.empty(state.shape[1])
    for row in range(len(weights)):
        _weigh(weights[row], state, value)
        for p in range(len(value)):
            out[row, p] = value[p]
    return out


@njit(cache=True)
def mark(linear: Array, exponent: Array, shifts: Array, legs: Array, state: Array, out: Array) -> None:
    """Set the rows `legs` of `out` to exp(`exponent`) × `linear` + `shifts`, of which the first two are weights."""
    value, log = np.empty(state.shape[1]), np.empty(state.shape[1])
    for leg in legs:
        _weigh(linear[leg], state, value)
        if exponent[leg].any():
            _weigh(exponent[leg], state, log)
            for p in range(len(value)):
                value[p] *= np.exp(log[p])
        for p in range(len(value)):
            out[leg, p] = value[p] + shifts[leg]
