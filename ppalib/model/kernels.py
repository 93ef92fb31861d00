"""Compiled loops that advance a block of paths hour by hour.

Each inner loop takes a block's paths a vector at a time, in single precision. Logarithm, exponential and cosine are
polynomials, so that only correctly rounded operations occur, in a fixed order. Short loops let the processor overlap
their rounds, which is why one formula may take several. All share one file because numba's cache does not notice a
change to a function in another.
"""

import math
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from ppalib.model.vectors import REGISTER, absolute, fma, load, recast, signed, sqrt, store, where
from ppalib.support.arrays import Array
from ppalib.support.jit import njit

LANES = 256  # paths in a block
STREAMS = 5
_HALF = LANES // 2
_LONGEST_DAY = 26  # hours, as no clock goes back by more than two
_STEP, _WIDE = 2 * REGISTER, 4 * REGISTER  # paths in a vector, and in one whose operations must wait for each other
f32, i32, u32 = np.float32, np.int32, np.uint32
Vector = Any  # see `vectors`
_HASHES = np.r_[0x8B51F9DD, [0x58F38DED] * (STREAMS * 4 * LANES)].cumprod(dtype=u32)

compiled = njit(cache=True, nogil=True, error_model="numpy")
inlined = njit(forceinline=True, error_model="numpy")


def empty(*shape: int) -> Array:
    """An uninitialised single-precision array that starts on a cache line, which vector loads are faster from."""
    raw = np.empty(math.prod(shape) + 15, f32)
    return raw[-raw.ctypes.data % 64 // 4 :][: math.prod(shape)].reshape(shape)


class Scratch:
    """Room for a month of some series, which each step of a block uses again."""

    def __init__(self) -> None:
        self.room = np.empty(0, f32)

    def __call__(self, count: int, hours: int) -> Array:
        """An array (count, hours, LANES), which the next call overwrites."""
        if len(self.room) < count * hours * LANES:
            self.room = empty(count * max(hours, 745) * LANES)
        return self.room[: count * hours * LANES].reshape(count, hours, LANES)


def seed_block(seed: int, block: int) -> Array:
    """The random streams of one block, each a xoshiro128++ generator (Blackman and Vigna) for every path.

    Every part of a model draws from a stream of its own, so paths do not depend on where a run pauses.
    """
    streams = empty(STREAMS, 4 * LANES).view(u32)
    words = np.tile(np.random.SeedSequence(seed, spawn_key=(block,)).pool, streams.size // 4)
    words = (words ^ _HASHES[:-1]) * _HASHES[1:]  # as `SeedSequence.generate_state` does, but all at once
    streams.ravel()[:] = words ^ words >> 16
    return streams


def _fitted(function: Any, degree: int, low: float, high: float) -> tuple[np.float32, ...]:
    """The coefficients of a polynomial that is close to `function` from `low` to `high`, the highest power first."""
    return tuple(Chebyshev.interpolate(function, degree, [low, high]).convert(kind=Polynomial).coef[::-1].astype(f32))


_ATANH = (f32(2 / 7), f32(2 / 5), f32(2 / 3), f32(2))  # 2 atanh(s) / s, in s²
_POWER_OF_TWO = _fitted(np.exp2, 5, -0.5, 0.5)
_SINE = _fitted(lambda q: 2 * np.pi * np.sinc(2 * np.sqrt(q)), 5, 0, 0.25)  # sin(2πx) / x, in x²
_COSINE = _fitted(lambda q: np.cos(2 * np.pi * np.sqrt(q)), 6, 0, 0.25)


@inlined
def _at(array: Array, *index: int) -> Vector:
    return load(array, index, _STEP)


@inlined
def _horner(x: Vector, coefficients: tuple[np.float32, ...]) -> Vector:
    value = fma(coefficients[0], x, coefficients[1])
    for coefficient in coefficients[2:]:
        value = fma(value, x, coefficient)
    return value


@inlined
def _log(x: Vector) -> Vector:
    exponent = (recast(x) - 0x3F3504F3) >> 23 << 23  # leaves a mantissa in [√½, √2)
    mantissa = recast(recast(x) - exponent)
    s = (mantissa - 1) / (mantissa + 1)
    return fma(signed(exponent), math.log(2) / 2**23, s * _horner(s * s, _ATANH))


@inlined
def _exp(x: Vector) -> Vector:
    y = min(max(x * math.log2(math.e), -60), 60)
    shifted = y + 1.5 * 2**23  # which rounds to a whole number, and leaves that in the last bits
    return recast(recast(_horner(y - (shifted - 1.5 * 2**23), _POWER_OF_TWO)) + (recast(shifted) << 23))


@inlined
def _rotated(word: Vector, bits: int) -> Vector:
    return word << bits | word >> (32 - bits)


@inlined
def fill_uniform(random: Array, out: Array, rows: int) -> None:
    """Fill the first `rows` of `out` (draws, LANES) from (0, 1], in steps as fine as 2⁻³¹ near zero."""
    for p in range(0, LANES, _STEP):
        a, b, c, d = _at(random, p), _at(random, LANES + p), _at(random, 2 * LANES + p), _at(random, 3 * LANES + p)
        for row in range(rows):
            store(out, (row, p), fma(signed((_rotated(a + d, 7) + a) >> 1), 2.0**-31, 2.0**-32))
            c, d = c ^ a, d ^ b
            a, b, c, d = a ^ d, b ^ c, c ^ b << 9, _rotated(d, 11)
        for row, word in enumerate((a, b, c, d)):
            store(random, (row * LANES + p,), word)


@inlined
def _make_normal(draws: Array, row: int) -> None:
    """The Box-Muller transform. The row's first half gives the radii, and its second half the angles."""
    for p in range(0, _HALF, _STEP):
        store(draws, (row, p), sqrt(-2 * _log(_at(draws, row, p))))
    for p in range(0, _HALF, _STEP):
        radius, turn = _at(draws, row, p), _at(draws, row, _HALF + p) - 0.5
        store(draws, (row, p), radius * _horner(turn * turn, _COSINE))
        store(draws, (row, _HALF + p), radius * turn * _horner(turn * turn, _SINE))


@compiled
def fill_normal(random: Array, out: Array) -> None:
    """Fill `out` (draws, LANES) with standard normal draws."""
    fill_uniform(random, out, len(out))
    for row in range(len(out)):
        _make_normal(out, row)


def normals(random: Array, count: int) -> Array:
    """`count` standard normal draws for each path."""
    fill_normal(random, out := empty(count, LANES))
    return out


@compiled
def fill_shocks(random: Array, law: Array, out: Array) -> None:
    """An MNIG pair for each path, in the first two rows of `out` (4, LANES).

    The last row gets the root of its mixing variable. `law` is the shape (0: Gaussian), two skews and a Cholesky
    factor.
    """
    shape, skew0, skew1, r00, r10, r11 = law[0], law[1], law[2], law[3], law[4], law[5]
    if shape > 0:  # the root of Michael, Schucany and Haas's inverse Gaussian draw is √(1 + w²) ± w
        fill_uniform(random, out, 4)
        _make_normal(out, 0)
        for p in range(0, LANES, _STEP):
            w, u = f32(0.5) / np.sqrt(shape) * absolute(_at(out, 0, p)), _at(out, 1, p)
            middle = sqrt(fma(w, w, 1))
            large = middle + w
            store(out, (0, p), where(fma(u * large, large, u) <= 1, large, middle - w))
    else:
        fill_uniform(random, out[2:], 2)
        out[0] = 1
    _make_normal(out, 2)
    _make_normal(out, 3)
    for p in range(0, LANES, _STEP):
        root, z0, z1 = _at(out, 0, p), _at(out, 2, p), _at(out, 3, p)
        excess = fma(root, root, -1)
        store(out, (0, p), fma(skew0, excess, root * (r00 * z0)))
        store(out, (1, p), fma(skew1, excess, root * fma(r10, z0, r11 * z1)))
        store(out, (3, p), root)


@inlined
def _aligned(rows: int) -> Array:
    """Like ``empty(rows, LANES)``, in compiled code."""
    raw = np.empty(rows * LANES + 15, f32)
    first = -np.int64(raw.ctypes.data) % 64 // 4
    return raw[first : first + rows * LANES].reshape(rows, LANES)


@inlined
def _step(system: Array, state: Array, i: int, p: int, e0: Vector, e1: Vector) -> tuple[Vector, Vector]:
    """Move the states `i` and `i` + 1 on by the shocks `e0` and `e1`, and return what they were."""
    j = i + 1
    x, y = _at(state, i, p), _at(state, j, p)
    store(state, (i, p), fma(system[i, 0], x, fma(system[i, 1], y, fma(system[i, 2], e0, system[i, 3] * e1))))
    store(state, (j, p), fma(system[j, 0], y, fma(system[j, 1], x, fma(system[j, 2], e0, system[j, 3] * e1))))
    return x, y


@compiled
def advance_pair(random: Array, state: Array, system: Array, law: Array, out: Array) -> None:
    """Move `state` (states, LANES) on, and fill `out` (2, hours, LANES) with an MCARMA's two coordinates.

    Each row of `system` belongs to one state: its transition from itself and from its mate, its two gains,
    and its weights in the two coordinates.
    """
    work, own = _aligned(4), len(system) // 2  # the first coordinate ignores the pairs of states from `own` on
    system, state = system.reshape(-1, 6), state.reshape(-1, LANES)  # with widths that the compiler knows
    while own and system[2 * own - 2, 4] == 0 == system[2 * own - 1, 4]:
        own -= 1
    for t in range(out.shape[1]):
        fill_shocks(random, law, work)
        for p in range(0, LANES, _STEP):
            first, second = e0, e1 = _at(work, 0, p), _at(work, 1, p)
            for k in range(own):
                x, y = _step(system, state, 2 * k, p, e0, e1)
                first = fma(system[2 * k, 4], x, fma(system[2 * k + 1, 4], y, first))
                second = fma(system[2 * k, 5], x, fma(system[2 * k + 1, 5], y, second))
            for k in range(own, len(system) // 2):
                x, y = _step(system, state, 2 * k, p, e0, e1)
                second = fma(system[2 * k, 5], x, fma(system[2 * k + 1, 5], y, second))
            store(out, (0, t, p), first)
            store(out, (1, t, p), second)


@compiled
def produce(states: Array, level: Array, scale: Array, sign: np.float32, out: Array) -> None:
    """The capacity factor min(1, scale × logistic(sign × (level + state)))."""
    for t in range(len(out)):
        shift, height = level[t], scale[t]
        if height == 0:
            out[t] = 0
            continue
        for p in range(0, LANES, _WIDE):
            store(out, (t, p), min(height / (1 + _exp(-sign * (shift + load(states, (t, p), _WIDE)))), 1))


@compiled
def add_spikes(
    random: Array, state: Array, law: Array, trigger: Array, sign: np.float32, limit: Array, price: Array
) -> None:
    """Add the spike state to `price`. Jumps down come at the high rate where sign × `trigger` > `limit`.

    `law` is the decay, the hourly chances (up, down when low, down when high), the least size and the two
    mean excesses. One uniform draw decides on a jump and, rescaled, gives its exponential excess.
    """
    decay, up, low, high, smallest, excess_up, excess_down = law[0], law[1], law[2], law[3], law[4], law[5], law[6]
    draws, work, tiny = _aligned(8), _aligned(1), f32(1e-10)
    per_up, per_low, per_high = f32(1) / max(up, tiny), f32(1) / max(low, tiny), f32(1) / max(high, tiny)
    for t in range(len(price)):
        row = t % 8
        if row == 0:
            fill_uniform(random, draws, min(8, len(price) - t))
        for p in range(0, LANES, _WIDE):
            u = load(draws, (row, p), _WIDE)
            per_down = where(sign * load(trigger, (t, p), _WIDE) <= limit[t], per_low, per_high)
            store(work, (0, p), _log(where(u <= up, u * per_up, (u - up) * per_down)))
        for p in range(0, LANES, _STEP):
            u, depth = _at(draws, row, p), _at(work, 0, p)  # the depth is positive where no jump comes
            fall = where(depth <= 0, fma(excess_down, depth, -smallest), 0)
            level = fma(decay, _at(state, p), where(u <= up, fma(-excess_up, depth, smallest), fall))
            level = where(absolute(level) <= tiny, 0, level)  # subnormal numbers are slow
            store(state, (p,), level)
            store(price, (t, p), _at(price, t, p) + level)


@compiled
def advance_paper(
    random: Array, state: Array, laws: tuple[Array, ...], sign: np.float32, plan: Array, sums: Array, out: Array
) -> None:
    """Fill `out` (4, hours, LANES) with the paper's two states, its capacity factor and its price.

    The rows of `state` are the modes, the last hour's price and capacity factor, and the spike. `laws` are those of
    `advance_pair` and `add_spikes`. `plan` has, by hour, the price's level and the arguments of `produce` and
    `add_spikes`. `sums` (2, LANES) gains each state's total.
    """
    weather, factor, price = out[0], out[2], out[3]
    advance_pair(random[0], state[:-3], laws[0], laws[1], out[:2])
    produce(weather, plan[:, 1], plan[:, 2], sign, factor)
    for t in range(len(price)):
        level = plan[t, 0]
        for p in range(0, LANES, _STEP):
            first, second = _at(out, 0, t, p), _at(out, 1, t, p)
            store(price, (t, p), level + second)
            store(sums, (0, p), _at(sums, 0, p) + first)
            store(sums, (1, p), _at(sums, 1, p) + second)
    add_spikes(random[1], state[-1], laws[2], weather, sign, plan[:, 3], price)
    for p in range(LANES):
        state[-3, p], state[-2, p] = price[-1, p], factor[-1, p]


@compiled
def decayed(jumps: Array, decay: float) -> Array:
    """What a state holds after each hour, if it keeps the share `decay` and then gains that hour's jump."""
    out, state = np.empty(len(jumps)), 0.0
    for t in range(len(jumps)):
        out[t] = state = jumps[t] + (decay * state if abs(state) > 1e-100 else 0)  # subnormal numbers are slow
    return out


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
    draw, cell, fresh = np.empty(LANES, f32), np.empty(LANES, i32), np.sqrt(f32(1) - keep * keep)
    flat, width = table.ravel(), i32(len(cuts) + 1)
    for t in range(len(index)):
        fill_normal(random, draw.reshape(1, LANES))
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
    storage's energy. Those of `curve` are each piece's width and slope.
    """
    calm, foot, first, lowest, inside = constants[0], constants[1], constants[2], constants[3], constants[4]
    GUST, SUN, WINDS, PANELS, NEW_PANELS, DEMAND, OFFSET, ENERGY = 0, 1, 2, 3, 4, 5, 6, 7
    WIND, SOLAR, NET, PRICE = 0, 1, 2, 3
    MEAN, SWING, PLACE = 0, 1, 2
    work = _aligned(3)
    for day in range(len(days) - 1):
        work[:] = 0
        for t in range(days[day], days[day + 1]):
            level, scale = climate[0, t], climate[1, t] + calm
            for p in range(0, LANES, _STEP):
                wind = max(scale / (1 + _exp(-level - _at(states, 0, t, p))) - calm, 0)
                store(out, (WIND, t, p), min(_at(lanes, GUST, p) * wind, 1))
            level, scale = climate[2, t], climate[3, t]
            if scale == 0:
                out[SOLAR, t] = 0
            else:
                for p in range(0, LANES, _STEP):
                    solar = _at(lanes, SUN, p) * scale / (1 + _exp(level + _at(states, 1, t, p)))
                    store(out, (SOLAR, t, p), min(solar, 1))
            for p in range(0, LANES, _STEP):
                supply = fma(_at(lanes, WINDS, p), _at(out, WIND, t, p), _at(lanes, PANELS, p) * _at(out, SOLAR, t, p))
                net = climate[4, t] * _at(lanes, DEMAND, p) * (1 + _at(states, 2, t, p)) - supply
                store(out, (NET, t, p), net)
                store(work, (MEAN, p), _at(work, MEAN, p) + net)
        for p in range(0, LANES, _STEP):
            store(work, (MEAN, p), _at(work, MEAN, p) / (days[day + 1] - days[day]))
        for t in range(days[day], days[day + 1]):
            for p in range(0, LANES, _STEP):
                store(work, (SWING, p), _at(work, SWING, p) + max(_at(work, MEAN, p) - _at(out, NET, t, p), 0))
        for p in range(0, LANES, _STEP):  # eq-storage: the share of the day's swing that storage removes
            energy, surplus = _at(lanes, ENERGY, p), _at(work, SWING, p)
            store(work, (SWING, p), energy / sqrt(energy * energy + surplus * surplus + 1e-12))
        for t in range(days[day], days[day + 1]):
            for p in range(0, LANES, _STEP):
                net, blowing = _at(out, NET, t, p), _at(lanes, WINDS, p) * _at(out, WIND, t, p)
                place = fma(_at(work, SWING, p), _at(work, MEAN, p) - net, net + _at(lanes, OFFSET, p))
                spare = fma(_at(lanes, NEW_PANELS, p), _at(out, SOLAR, t, p), blowing)
                cut = min(max(foot - place, 0), spare)  # eq-curtailment
                store(out, (NET, t, p), place + cut)
                place = fma(inside, _at(states, 3, t, p), place + cut)
                # The wind that still runs takes up half of any further fall.
                store(work, (PLACE, p), place + min(max(foot - place, 0) * 0.5, min(spare - cut, blowing)))
            for p in range(0, LANES, _WIDE):
                rest = max(load(work, (PLACE, p), _WIDE) - first, 0)
                price = fma(f32(1) - inside, load(states, (3, t, p), _WIDE), lowest)
                for k in range(curve.shape[1]):
                    part = min(rest, curve[0, k])
                    price, rest = fma(curve[1, k], part, price), rest - part
                store(out, (PRICE, t, p), price)


@compiled
def step_level(random: Array, state: Array, step: Array, out: Array) -> None:
    """Move the level's two factors on by a day. The first row of `out` (2, LANES) gets their exponential over its mean.

    `step` has the share that each keeps, the three entries of the day's Cholesky factor, and half the variance so far.
    """
    fill_normal(random, out)
    for p in range(0, LANES, _STEP):
        fast = step[0] * _at(state, 0, p) + step[2] * _at(out, 0, p)
        slow = step[1] * _at(state, 1, p) + step[3] * _at(out, 0, p) + step[4] * _at(out, 1, p)
        store(state, (0, p), fast)
        store(state, (1, p), slow)
        store(out, (0, p), _exp(fast + slow - step[5]))


@inlined
def _scale_by_level(level: Array, evenly: Array, plan: Array, states: Array, price: Array, sums: Array) -> None:
    """Turn a day's `price` into mean level × `evenly` × `level` × price + shift. `plan` has the first and last by hour.

    `sums` gains the total of `level`, that of its product with each state, and the price's.
    """
    total = _aligned(5)
    for p in range(0, LANES, _STEP):
        even, factor = _at(evenly, p), _at(level, p)
        wind = solar = demand = gap = value = 0 * even
        for t in range(len(price)):
            paid = fma(plan[t, 0] * even * factor, _at(price, t, p), plan[t, 1])
            store(price, (t, p), paid)
            wind, solar = wind + _at(states, 0, t, p), solar + _at(states, 1, t, p)
            demand, gap, value = demand + _at(states, 2, t, p), gap + _at(states, 3, t, p), value + paid
        for row, each in enumerate((wind * factor, solar * factor, demand * factor, gap * factor, value)):
            store(total, (row, p), each)
    for p in range(LANES):
        sums[0, p] += len(price) * level[p]
    for row in range(5):
        for p in range(LANES):
            sums[row + 1, p] += total[row, p]


@compiled
def advance_market(
    random: Array,
    state: Array,
    laws: tuple[Array, ...],
    days: Array,
    steps: Array,
    hourly: tuple[Array, ...],
    month: tuple[Array, ...],
    sums: Array,
    rows: Array,
    out: Array,
) -> None:
    """Fill `out` with some hourly series, between the edges `days` of days in one month.

    It finishes each day before the next, so that the series which are not asked for never leave the processor's cache.

    Parameters
    ----------
    state
        The modes of the two pairs, the spike, and the level's two factors.
    laws
        Those of `advance_pair` for each pair. Then that of `add_spikes`, or an empty one.
    steps
        Each day's `step` of `step_level`.
    hourly
        Over all of delivery, the `climate` of `clear_market`, and the `plan` of `_scale_by_level` with the spikes'
        `limit` as a third column.
    month
        The `lanes`, `curve` and `constants` of `clear_market`, and the `evenly` of `_scale_by_level`.
    rows
        The series to keep, counted through the `states` of `clear_market`, its `out`, and last the level.
    """
    room, level, split = _aligned(8 * _LONGEST_DAY), _aligned(2), len(laws[0])
    for day in range(len(days) - 1):
        begin, end = days[day], days[day + 1]
        series = room[: 8 * (end - begin)].reshape(8, end - begin, LANES)
        states, cleared = series[:4], series[4:]
        advance_pair(random[0], state[:split], laws[0], laws[1], states[:2])
        advance_pair(random[1], state[split:-3], laws[2], laws[3], states[2:])
        step_level(random[3], state[-2:], steps[day], level)
        climate, plan, edges = hourly[0][:, begin:end].copy(), hourly[1][begin:end], np.array([0, end - begin])
        clear_market(states, climate, edges, month[0], month[1], month[2], cleared)
        if len(laws[4]):
            add_spikes(random[2], state[-3], laws[4], cleared[2], f32(-1), plan[:, 2], cleared[3])
        _scale_by_level(level[0], month[3], plan, states, cleared[3], sums)
        for i, row in enumerate(rows):
            for t in range(end - begin):
                source = series[row, t] if row < len(series) else level[0]
                for p in range(0, LANES, _STEP):
                    store(out, (i, begin - days[0] + t, p), _at(source, p))
