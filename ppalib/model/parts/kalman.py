"""The Kalman filter of a stationary state that is observed in two coordinates without noise."""

import numpy as np

from ppalib.support.arrays import Array
from ppalib.support.jit import njit


@njit(cache=True, error_model="numpy", fastmath={"reassoc", "contract"})
def kalman_filter(
    transition: Array, observation: Array, variance: Array, data: Array
) -> tuple[Array, Array, Array, Array, Array]:
    """Filter `data` (hours, 2), starting from the stationary law.

    From that start the predicted covariance changes by a matrix of rank two, W M W', so the filter updates
    W and M (the Chandrasekhar recursions) and stops doing so once the change is below rounding error.

    Parameters
    ----------
    transition
        The one-hour transition matrix, in 2 × 2 blocks on its diagonal.
    observation, variance
        The observation matrix and the stationary covariance of the state.

    Returns
    -------
    The one-step errors; the lower Cholesky factor (entries 00, 10, 11) of each error's covariance; and for
    the hour after the last, the predicted state, the gain (2, states) and the error covariance.
    """
    n = len(transition)
    own, mate = np.empty(n), np.empty(n)
    for i in range(n):
        own[i], mate[i] = transition[i, i], transition[i, i ^ 1]
    c0, c1 = observation[0].copy(), observation[1].copy()
    seen = observation @ variance
    start = seen @ observation.T
    f00, f01, f11 = start[0, 0], start[0, 1], start[1, 1]
    cross = seen @ transition.T  # covariance of the error with the next state
    w, moved, gain = cross.copy(), np.empty((2, n)), np.empty((2, n))
    det = f00 * f11 - f01 * f01
    m00, m01, m11 = -f11 / det, f01 / det, -f00 / det
    for i in range(n):
        gain[0, i] = -m00 * cross[0, i] - m01 * cross[1, i]
        gain[1, i] = -m01 * cross[0, i] - m11 * cross[1, i]
    errors, roots, state = np.empty((len(data), 2)), np.empty((len(data), 3)), np.zeros(n)
    r00, r10, r11, calm = np.sqrt(f00), f01 / np.sqrt(f00), np.sqrt(det / f00), 0

    for t in range(len(data)):
        e0, e1 = data[t, 0], data[t, 1]
        for i in range(n):
            e0 -= c0[i] * state[i]
            e1 -= c1[i] * state[i]
        errors[t, 0], errors[t, 1], roots[t, 0], roots[t, 1], roots[t, 2] = e0, e1, r00, r10, r11
        for pair in range(n // 2):
            i, j = 2 * pair, 2 * pair + 1
            x, y = state[i], state[j]
            state[i] = own[i] * x + mate[i] * y + gain[0, i] * e0 + gain[1, i] * e1
            state[j] = own[j] * y + mate[j] * x + gain[0, j] * e0 + gain[1, j] * e1
        if calm > 24:  # an oscillator can make the change vanish for a moment, so wait a day
            continue

        a00 = a01 = a10 = a11 = 0.0  # A = C W
        for i in range(n):
            a00, a01 = a00 + c0[i] * w[0, i], a01 + c0[i] * w[1, i]
            a10, a11 = a10 + c1[i] * w[0, i], a11 + c1[i] * w[1, i]
            moved[0, i] = own[i] * w[0, i] + mate[i] * w[0, i ^ 1]
            moved[1, i] = own[i] * w[1, i] + mate[i] * w[1, i ^ 1]
        b00, b01 = a00 * m00 + a01 * m01, a00 * m01 + a01 * m11  # B = A M
        b10, b11 = a10 * m00 + a11 * m01, a10 * m01 + a11 * m11
        m00 += (b00 * b00 * f11 - 2 * b00 * b10 * f01 + b10 * b10 * f00) / det  # M += B' F⁻¹ B
        m01 += (b00 * b01 * f11 - (b00 * b11 + b10 * b01) * f01 + b10 * b11 * f00) / det
        m11 += (b01 * b01 * f11 - 2 * b01 * b11 * f01 + b11 * b11 * f00) / det
        d00, d11 = b00 * a00 + b01 * a01, b10 * a10 + b11 * a11  # F += B A'
        f00, f01, f11 = f00 + d00, f01 + b00 * a10 + b01 * a11, f11 + d11
        det = f00 * f11 - f01 * f01
        i00, i01, i11 = f11 / det, -f01 / det, f00 / det
        for i in range(n):
            k0 = cross[0, i] + b00 * moved[0, i] + b01 * moved[1, i]
            k1 = cross[1, i] + b10 * moved[0, i] + b11 * moved[1, i]
            g0, g1 = i00 * k0 + i01 * k1, i01 * k0 + i11 * k1
            cross[0, i], cross[1, i], gain[0, i], gain[1, i] = k0, k1, g0, g1
            w[0, i], w[1, i] = moved[0, i] - g0 * a00 - g1 * a10, moved[1, i] - g0 * a01 - g1 * a11
        r00, r11 = np.sqrt(f00), np.sqrt(det / f00)
        r10 = f01 / r00
        calm = calm + 1 if abs(d00) < 1e-16 * f00 and abs(d11) < 1e-16 * f11 else 0
    return errors, roots, state, gain, np.array([[f00, f01], [f01, f11]])
