"""Compiled loops that advance a block of paths hour by hour.

Each inner loop runs across the paths of a block in single precision, so the compiler can use vector
instructions. Logarithm, exponential and cosine are polynomials for the same reason. Only correctly rounded
operations occur, in a fixed order, so every processor gives the same bits. They share one file because
numba's cache does not notice a change to a function in another.
"""

import math

import numpy as np
from numba import njit

from ppalib.support.arrays import Array

LANES = 256  # paths in a block
STREAMS = 5
_HALF = LANES // 2
f32, i32, u32 = np.float32, np.int32, np.uint32
_ONE, _TWO = f32(1), f32(2)

compiled = njit(cache=True, nogil=True, error_model="numpy")
inlined = njit(inline="always", error_model="numpy")


def empty(*shape: int) -> Array:
    """An uninitialised single-precision array that starts on a cache line, which vector loads are faster from."""
    raw = np.empty(math.prod(shape) + 15, f32)
    return raw[-raw.ctypes.data % 64 // 4 :][: math.prod(shape)].reshape(shape)


def seed_block(seed: int, block: int) -> Array:
    """The random streams of one block, each a xoshiro128++ generator (Blackman and Vigna) for every path.

    Every part of a model draws from a stream of its own, so paths do not depend on where a run pauses.
    """
    streams = empty(STREAMS, 4 * LANES).view(u32)
    streams.ravel()[:] = np.random.SeedSequence(seed, spawn_key=(block,)).generate_state(streams.size)
    return streams


@inlined
def _log(x: np.float32) -> np.float32:
    exponent = i32(i32(f32(x).view(i32) - i32(0x3F3504F3)) >> i32(23))  # leaves a mantissa in [√½, √2)
    mantissa = i32(f32(x).view(i32) - i32(exponent << i32(23))).view(f32)
    s = (mantissa - _ONE) / (mantissa + _ONE)
    q = s * s
    series = _TWO + q * (f32(2 / 3) + q * (f32(2 / 5) + q * f32(2 / 7)))
    return f32(exponent) * f32(0.6931471805599453) + s * series


@inlined
def _exp(x: np.float32) -> np.float32:
    y = min(max(x * f32(1.4426950408889634), f32(-60)), f32(60))
    shifted = y + f32(12582912)  # 1.5 × 2²³: adding it rounds to a whole number
    r = (y - (shifted - f32(12582912))) * f32(0.6931471805599453)
    series = f32(1 / 6) + r * (f32(1 / 24) + r * (f32(1 / 120) + r * f32(1 / 720)))
    series = _ONE + r * (_ONE + r * (f32(0.5) + r * series))
    return i32(f32(series).view(i32) + i32(f32(shifted).view(i32) << i32(23))).view(f32)


@compiled
def fill_uniform(random: Array, out: Array) -> None:
    """One draw from (0, 1] for each path, in steps as fine as 2⁻³¹ near zero."""
    for p in range(LANES):
        a, b, c, d = random[p], random[LANES + p], random[2 * LANES + p], random[3 * LANES + p]
        total = u32(a + d)
        bits = u32(u32(u32(total << u32(7)) | u32(total >> u32(25))) + a)
        c, d = u32(c ^ a), u32(d ^ b)
        random[p], random[LANES + p] = u32(a ^ d), u32(b ^ c)
        random[2 * LANES + p] = u32(c ^ u32(b << u32(9)))
        random[3 * LANES + p] = u32(u32(d << u32(11)) | u32(d >> u32(21)))
        out[p] = (f32(i32(bits >> u32(1))) + f32(0.5)) * f32(2.0**-31)


@compiled
def fill_normal(random: Array, out: Array) -> None:
    """One standard normal draw for each path, by the Box-Muller transform."""
    fill_uniform(random, out)
    for p in range(_HALF):
        radius = np.sqrt(-_TWO * _log(out[p]))
        x = (out[_HALF + p] - f32(0.5)) * f32(np.pi)  # half the angle
        q = x * x
        sine = f32(-1 / 5040) + q * (f32(1 / 362880) + q * f32(-1 / 39916800))
        sine = x * (_ONE + q * (f32(-1 / 6) + q * (f32(1 / 120) + q * sine)))
        cosine = f32(-1 / 720) + q * (f32(1 / 40320) + q * (f32(-1 / 3628800) + q * f32(1 / 479001600)))
        cosine = _ONE + q * (f32(-0.5) + q * (f32(1 / 24) + q * cosine))
        out[p], out[_HALF + p] = radius * (_ONE - _TWO * sine * sine), radius * _TWO * sine * cosine


@compiled
def fill_shocks(random: Array, law: Array, first: Array, second: Array, mixer: Array) -> None:
    """An MNIG pair for each path. `law` is the shape (0: Gaussian), two skews and a Cholesky factor."""
    shape, skew0, skew1, r00, r10, r11 = law[0], law[1], law[2], law[3], law[4], law[5]
    if shape > 0:  # the inverse Gaussian draw of Michael, Schucany and Haas, in a form that cannot cancel
        fill_normal(random, first)
        fill_uniform(random, second)
        half = f32(0.5) / shape
        for p in range(LANES):
            y = half * first[p] * first[p]
            large = _ONE + y + np.sqrt(y * (y + _TWO))
            small = _ONE / large
            mixer[p] = large if second[p] * (_ONE + large) <= _ONE else small
    else:
        mixer[:] = _ONE
    fill_normal(random, first)
    fill_normal(random, second)
    for p in range(LANES):
        root, excess, z0, z1 = np.sqrt(mixer[p]), mixer[p] - _ONE, first[p], second[p]
        first[p], second[p] = (
            skew0 * excess + root * (r00 * z0),
            skew1 * excess + root * (r10 * z0 + r11 * z1),
        )


@compiled
def advance_pair(random: Array, state: Array, system: Array, law: Array, first: Array, second: Array) -> None:
    """Fill `first` and `second` (hours, LANES) with an MCARMA's two coordinates.

    Each row of `system` belongs to one state: its transition from itself and from its mate, its two gains,
    and its weights in the two coordinates.
    """
    work = np.empty(4 * LANES, f32)  # two shocks and two running sums
    shock0, shock1, mixer = work[:LANES], work[LANES : 2 * LANES], np.empty(LANES, f32)
    for t in range(len(first)):
        fill_shocks(random, law, shock0, shock1, mixer)
        for p in range(2 * LANES):
            work[2 * LANES + p] = work[p]
        for i in range(0, len(system), 2):
            pair = state[i * LANES : (i + 2) * LANES]
            a, b, k0, k1, c0, c1 = (
                system[i, 0],
                system[i, 1],
                system[i, 2],
                system[i, 3],
                system[i, 4],
                system[i, 5],
            )
            j = i + 1
            d, e, l0, l1, d0, d1 = (
                system[j, 0],
                system[j, 1],
                system[j, 2],
                system[j, 3],
                system[j, 4],
                system[j, 5],
            )
            if c0 != 0 or d0 != 0:  # a loop of its own, as one loop would run out of registers
                for p in range(LANES):
                    work[2 * LANES + p] += c0 * pair[p] + d0 * pair[LANES + p]
            for p in range(LANES):
                x, y, e0, e1 = pair[p], pair[LANES + p], work[p], work[LANES + p]
                work[3 * LANES + p] += c1 * x + d1 * y
                pair[p] = (a * x + b * y) + (k0 * e0 + k1 * e1)
                pair[LANES + p] = (d * y + e * x) + (l0 * e0 + l1 * e1)
        for p in range(LANES):
            first[t, p], second[t, p] = work[2 * LANES + p], work[3 * LANES + p]


@compiled
def produce(residual: Array, level: Array, scale: Array, sign: np.float32, out: Array) -> None:
    """The capacity factor min(1, scale × logistic(sign × (level + residual)))."""
    for t in range(len(out)):
        shift, height = level[t], scale[t]
        if height == 0:
            out[t] = 0
            continue
        for p in range(LANES):
            out[t, p] = min(height / (_ONE + _exp(-sign * (shift + residual[t, p]))), _ONE)


@compiled
def add_spikes(
    random: Array, state: Array, law: Array, trigger: Array, sign: np.float32, limit: Array, price: Array
) -> None:
    """Add the spike state to `price`. Jumps down come at the high rate where sign × `trigger` > `limit`.

    `law` is the decay, the hourly chances (up, down when low, down when high), the least size and the two
    mean excesses. One uniform draw decides on a jump and, rescaled, gives its exponential excess.
    """
    decay, up, low, high, smallest, excess_up, excess_down = (
        law[0],
        law[1],
        law[2],
        law[3],
        law[4],
        law[5],
        law[6],
    )
    draw, jump = np.empty(LANES, f32), np.zeros(LANES, f32)
    tiny = f32(1e-10)
    for t in range(len(price)):
        fill_uniform(random, draw)
        for p in range(LANES):
            u = draw[p]
            down = high if sign * trigger[t, p] > limit[t] else low
            rising = u <= up
            depth = _log(max((u if rising else u - up) / max(up if rising else down, tiny), tiny))
            size = smallest - excess_up * depth if rising else excess_down * depth - smallest
            jump[p] = size if u <= up + down else f32(0)
        for p in range(LANES):
            level = decay * state[p] + jump[p]
            state[p] = level if abs(level) > tiny else f32(0)  # subnormal numbers are slow
            price[t, p] += level


@compiled
def follow_index(
    random: Array,
    shock: Array,
    keep: np.float32,
    ratios: Array,
    index: Array,
    edges: Array,
    cuts: Array,
    table: Array,
    out: Array,
) -> None:
    """Look a plant's output up in `table`, by the scaled `index` and an autoregressive `shock`."""
    draw, cell, fresh = np.empty(LANES, f32), np.empty(LANES, i32), np.sqrt(_ONE - keep * keep)
    flat, width = table.ravel(), i32(len(cuts) + 1)
    for t in range(len(index)):
        fill_normal(random, draw)
        for p in range(LANES):
            shock[p] = keep * shock[p] + fresh * draw[p]
            draw[p], cell[p] = ratios[t] * index[t, p], 0
        for edge in edges:
            for p in range(LANES):
                cell[p] += width * (draw[p] > edge)
        for cut in cuts:
            for p in range(LANES):
                cell[p] += shock[p] > cut
        for p in range(LANES):
            out[t, p] = flat[cell[p]]


@compiled
def clear_market(
    wind: Array,
    solar: Array,
    load: Array,
    sizes: Array,
    knots: Array,
    slopes: Array,
    net: Array,
    price: Array,
) -> None:
    """Fill `net` with residual load and add the supply curve's rise to `price`.

    `sizes` (3, hours) turns the two capacity factors and the relative load into shares of mean load.
    """
    for t in range(len(price)):
        a, b, c = sizes[0, t], sizes[1, t], sizes[2, t]
        row, out = net[t], price[t]
        for p in range(LANES):
            row[p] = c * (_ONE + load[t, p]) - a * wind[t, p] - b * solar[t, p]
        for k in range(len(slopes)):
            low, width, slope = knots[k], knots[k + 1] - knots[k], slopes[k]
            for p in range(LANES):
                out[p] += slope * min(max(row[p] - low, f32(0)), width)


@compiled
def scale_by_level(random: Array, state: Array, keep: np.float32, plan: Array, level: Array, price: Array) -> None:
    """Fill `level` with a lognormal factor of mean one, and turn `price` into mean × level × price + shift.

    The rows of `plan` (4, hours) are the deviation of the logarithm's step (negative in hours without one), half
    its variance so far, the mean level and the shift. `state` holds the logarithm and the factor.
    """
    draw, log, factor = np.empty(LANES, f32), state[0], state[1]
    for t in range(len(price)):
        step, half, mean, shift = plan[0, t], plan[1, t], plan[2, t], plan[3, t]
        if step >= 0:
            fill_normal(random, draw)
            for p in range(LANES):
                log[p] = keep * log[p] + step * draw[p]
                factor[p] = _exp(log[p] - half)
        for p in range(LANES):
            level[t, p] = factor[p]
            price[t, p] = mean * factor[p] * price[t, p] + shift
