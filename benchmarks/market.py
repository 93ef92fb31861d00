"""The market model in plain NumPy: the oracle of its compiled loops, and what their speed is measured against."""

from itertools import pairwise

import numpy as np
import pandas as pd

from ppalib import PPA
from ppalib.contract.schedule import Schedule
from ppalib.model.layout import state_root
from ppalib.model.market import MarketModel
from ppalib.model.market.outlook import LASTING
from ppalib.support.arrays import Array

f32 = np.float32


def clear_day(
    model: MarketModel,
    hours: pd.DatetimeIndex,
    states: Array,
    added: Array,
    errors: Array,
    climate: Array | None = None,
) -> tuple[Array, Array, Array]:
    """Wind, solar and the price at a level of one (hours, paths), on a day after the model's window.

    `added` (4, paths) is what has been built [MW, MWh], and `errors` (5, paths) are the year's, as factors.
    """
    fleet, curve, mean, calm = model.fleet, model.curve, model.load.mean, model.calm
    wind_level, ceiling, solar_level, sky, load = (model.climate(hours) if climate is None else climate)[:, :, None]
    wind = errors[0] * np.maximum((ceiling + calm) / (1 + np.exp(-wind_level - states[0])) - calm, 0)
    wind, solar = np.minimum(wind, 1), sky / (1 + np.exp(solar_level + states[1]))

    installed = (np.array([[fleet.wind[-1]], [fleet.solar[-1]]], f32) + added[:2]) / mean
    usual, fitted = (
        np.array([[fleet.wind.mean()], [fleet.solar.mean()]], f32) / mean,
        curve.weights[:, None].astype(f32),
    )
    weights, output = fitted * errors[3:], fleet.output.astype(f32)
    blowing = weights[0] * installed[0] * wind
    net = load * errors[2] * (1 + added[3] / mean) * (1 + states[2]) - blowing - weights[1] * installed[1] * solar

    swing, energy = net - net.mean(axis=0), added[2] / mean
    net -= swing * energy / np.sqrt(energy**2 + np.maximum(swing, 0).sum(axis=0) ** 2 + 1e-12)
    net += model.outlook.adaptation * (output @ (fitted * (installed - usual)) - added[3] / mean)
    net += output @ ((weights - fitted) * installed)

    new = np.maximum(weights[1] * installed[1] - fitted[1] * f32(fleet.solar[-1] / mean), 0)
    zero, flexible = curve.load_at(0), blowing + new * solar
    cut = np.clip(zero - net, 0, flexible)
    place = net + cut + states[3]
    place += np.clip((zero - place) / 2, 0, np.minimum(flexible - cut, blowing))
    return wind, np.minimum(errors[1] * solar, 1), curve(place).astype(f32)


def simulate(model: MarketModel, contract: PPA, paths: int, seed: int) -> dict[str, Array]:
    """Monthly ``base``, ``peak``, ``volume`` and ``revenue`` (paths, months) of a contract right after the window.

    It is vectorised over paths, in single precision, with one matrix product for each pair and hour. It computes no
    marks or controls, and does not even out the build-outs' baseload; ppalib's time includes all that.
    """
    schedule, rng, outlook = (
        Schedule.of(contract, model.zone),
        np.random.Generator(np.random.SFC64(seed)),
        model.outlook,
    )
    pairs = []
    for pair in (model.weather, model.demand):
        gain, covariance = pair.process.innovations
        law, n = pair.driver.rescaled(covariance), len(gain)
        shocks = np.column_stack([np.linalg.cholesky(law.dispersion), law.skew])
        step = np.block([[pair.process.transition, gain @ shocks], [pair.process.observation, shocks]]).astype(f32)
        state = np.zeros((n + 3, paths), f32)
        state[:n] = state_root(pair.process) @ rng.standard_normal((n, paths))
        pairs.append([state, np.zeros_like(state), step, law.shape])

    factors, error, climate = model.level.factors, model.level.error, model.climate(schedule.hours)
    keep, root = np.exp(-factors.rates / 365)[:, None], np.linalg.cholesky(factors.covariance(np.array([1 / 365]))[0])
    log = np.sqrt([[0], [error]]) * rng.standard_normal((2, paths))
    lasting, sums = rng.standard_normal((5, paths)), np.zeros((len(schedule.months), 4, paths))
    local, spread, year = model.zone.local(schedule.hours), outlook.errors[:, None], None
    edges, follows = np.r_[np.flatnonzero(local.hour == 0), len(local)], np.resize(outlook.cycle, paths)
    for day, (begin, end) in enumerate(pairwise(edges), 1):
        month = schedule.month_at(begin)
        if begin == schedule.edges[month]:
            since = (schedule.months[month] - pd.Period(model.end)).n / 12
            added = np.array([each.at(since) for each in outlook.build_outs], f32).T[:, follows]
        if year != (year := local[begin].year):
            draws = np.sqrt(LASTING) * lasting + np.sqrt(1 - LASTING) * rng.standard_normal((5, paths))
            mean_level = model._expectations.year(year)["level"][0]
            errors = np.exp(spread * draws - spread**2 / 2).astype(f32)
        states = np.empty((4, end - begin, paths), f32)
        for hour in range(end - begin):
            for i, pair in enumerate(pairs):
                state, moved, step, shape = pair
                mixer = rng.wald(1, shape, paths).astype(f32)
                np.multiply(rng.standard_normal((2, paths), f32), np.sqrt(mixer), out=state[-3:-1])
                np.subtract(mixer, 1, out=state[-1])
                np.matmul(step, state, out=moved[:-1])
                states[2 * i : 2 * i + 2, hour], pair[:2] = moved[-3:-1], (moved, state)
        wind, solar, price = clear_day(model, schedule.hours[begin:end], states, added, errors, climate[:, begin:end])
        log = keep * log + root @ rng.standard_normal((2, paths))
        half = factors.covariance(np.array([day / 365]), error).sum() / 2
        price *= (mean_level * np.exp(log.sum(axis=0) - half)).astype(f32)
        factor, discount = wind if contract.technology == "wind" else solar, schedule.discount[begin:end].astype(f32)
        sums[month] += (
            discount @ price,
            (discount * schedule.peak[begin:end]) @ price,
            discount @ factor,
            discount @ (factor * price),
        )
    sums[:, 2:] *= contract.capacity_mw
    return dict(zip(("base", "peak", "volume", "revenue"), sums.transpose(1, 2, 0), strict=True))
