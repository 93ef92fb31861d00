"""Compiled loops that advance a block of paths hour by hour.

Each inner loop runs across the paths of a block in single precision, so the compiler can use vector
instructions. Logarithm, exponential and cosine are polynomials for the same reason. Only correctly rounded
operations occur, in a fixed order, so every processor gives the same bits. They share one file because
numba's cache does not notice a change to a function in another.
"""

import math

import numpy as np

from ppalib.support.arrays import Array
from ppalib.support.jit import njit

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


class Scratch:
    """Room for a month of `count` series, which each step of a block uses again."""

    def __init__(self, count: int) -> None:
        self.count, self.room = count, empty(count * 745 * LANES)

    def __call__(self, hours: int) -> Array:
        """An array (count, hours, LANES), which the next call overwrites."""
        return self.room[: self.count * hours * LANES].reshape(self.count, hours, LANES)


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


def normals(random: Array, count: int) -> Array:
    """`count` standard normal draws for each path."""
    out = empty(count, LANES)
    for row in out:
        fill_normal(random, row)
    return out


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
    states: Array, climate: Array, days: Array, lanes: Array, curve: Array, constants: Array, out: Array
) -> None:
    """Fill `out` with wind's and solar's capacity factors, residual load, and the price at a level of one.

    `states` holds those of wind, solar, load and the gap. The rows of `lanes` are, for each path: two factors on
    output; the weighted sizes of the two fleets, then of the new solar plants; load's size; the curve's offset; and
    storage's energy. Those of `curve` are each piece's start, width and slope.
    """
    calm, foot, lowest, inside = constants[0], constants[1], constants[2], constants[3]
    mean, surplus, place = np.empty(LANES, f32), np.empty(LANES, f32), np.empty(LANES, f32)
    spare = np.empty(LANES, f32)
    gust, sun, winds, panels, new_panels = lanes[0], lanes[1], lanes[2], lanes[3], lanes[4]
    demand, offset, energy = lanes[5], lanes[6], lanes[7]
    for day in range(len(days) - 1):
        mean[:], surplus[:] = 0, 0
        for t in range(days[day], days[day + 1]):
            wind, solar, net = out[0, t], out[1, t], out[2, t]
            state, level, scale = states[0, t], climate[0, t], climate[1, t] + calm
            for p in range(LANES):
                wind[p] = min(gust[p] * max(scale / (_ONE + _exp(-level - state[p])) - calm, f32(0)), _ONE)
            state, level, scale = states[1, t], climate[2, t], climate[3, t]
            if scale == 0:
                solar[:] = 0
            else:
                for p in range(LANES):
                    solar[p] = min(sun[p] * scale / (_ONE + _exp(level + state[p])), _ONE)
            state, scale = states[2, t], climate[4, t]
            for p in range(LANES):
                net[p] = scale * demand[p] * (_ONE + state[p]) - winds[p] * wind[p] - panels[p] * solar[p]
            for p in range(LANES):
                mean[p] += net[p]
        share = _ONE / f32(days[day + 1] - days[day])
        for p in range(LANES):
            mean[p] *= share
        for t in range(days[day], days[day + 1]):
            net = out[2, t]
            for p in range(LANES):
                surplus[p] += max(mean[p] - net[p], f32(0))
        for p in range(LANES):  # eq-storage: the share of the day's swing that storage removes
            surplus[p] = energy[p] / np.sqrt(energy[p] * energy[p] + surplus[p] * surplus[p] + f32(1e-12))
        for t in range(days[day], days[day + 1]):
            wind, solar, net, price, gap = out[0, t], out[1, t], out[2, t], out[3, t], states[3, t]
            for p in range(LANES):
                place[p] = net[p] + surplus[p] * (mean[p] - net[p]) + offset[p]
            for p in range(LANES):  # eq-curtailment
                spare[p] = winds[p] * wind[p] + new_panels[p] * solar[p]
                cut = min(max(foot - place[p], f32(0)), spare[p])
                place[p] += cut
                spare[p] = min(spare[p] - cut, winds[p] * wind[p])
            for p in range(LANES):  # the wind that still runs takes up half of any further fall
                net[p] = place[p]
                place[p] += inside * gap[p]
                place[p] += min(max(foot - place[p], f32(0)) * f32(0.5), spare[p])
            for p in range(LANES):
                price[p] = lowest + (_ONE - inside) * gap[p]
            for k in range(curve.shape[1]):
                low, width, slope = curve[0, k], curve[1, k], curve[2, k]
                for p in range(LANES):
                    price[p] += slope * min(max(place[p] - low, f32(0)), width)


@compiled
def step_level(random: Array, state: Array, keep: Array, steps: Array, out: Array) -> None:
    """Move the level's two factors on, a day for each row of `out`, which gets their exponential over its mean.

    The rows of `steps` are the three entries of each day's Cholesky factor, and half the variance so far.
    """
    first, second, fast, slow = np.empty(LANES, f32), np.empty(LANES, f32), state[0], state[1]
    for day in range(len(out)):
        fill_normal(random, first)
        fill_normal(random, second)
        a, b, c, half = steps[0, day], steps[1, day], steps[2, day], steps[3, day]
        for p in range(LANES):
            fast[p] = keep[0] * fast[p] + a * first[p]
            slow[p] = keep[1] * slow[p] + b * first[p] + c * second[p]
            out[day, p] = _exp(fast[p] + slow[p] - half)


@compiled
def scale_by_level(
    daily: Array, days: Array, evenly: Array, plan: Array, states: Array, level: Array, price: Array, sums: Array
) -> None:
    """Turn `price` into mean level × `evenly` × `daily` factor × price + shift. `plan` holds the first and last.

    `level` gets the factor by hour. `sums` gains its total, that of its product with each state, and the price's.
    """
    total = np.empty((5, LANES), f32)
    for day in range(len(days) - 1):
        factor, total[:] = daily[day], 0
        for t in range(days[day], days[day + 1]):
            mean, shift, row, hourly, paid = plan[0, t], plan[1, t], price[t], level[t], total[4]
            for p in range(LANES):
                row[p] = mean * evenly[p] * factor[p] * row[p] + shift
            for p in range(LANES):
                hourly[p] = factor[p]
                paid[p] += row[p]
            for i in range(4):
                state, part = states[i, t], total[i]
                for p in range(LANES):
                    part[p] += state[p]
        for p in range(LANES):
            sums[0, p] += (days[day + 1] - days[day]) * factor[p]
            for i in range(4):
                sums[i + 1, p] += factor[p] * total[i, p]
            sums[5, p] += total[4, p]
