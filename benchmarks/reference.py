"""What ppalib is measured and tested against: the same work in plain NumPy, and statsmodels' Kalman filter."""

import numpy as np
from scipy import linalg
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

from ppalib import PPA
from ppalib.contract.schedule import Schedule
from ppalib.model.paper import PaperModel
from ppalib.model.parts.mcarma import MCARMA
from ppalib.support.arrays import Array


def draws(rng: np.random.Generator, shape: float, paths: int) -> tuple[Array, Array, Array]:
    """One hour's random numbers: an inverse Gaussian, two normals and a uniform for each path."""
    mixer = rng.wald(1, shape, paths).astype(np.float32)
    return mixer, rng.standard_normal((2, paths), np.float32), rng.random(paths, np.float32)


def simulate(model: PaperModel, contract: PPA, paths: int, seed: int) -> dict[str, Array]:
    """Monthly ``base``, ``peak``, ``volume`` and ``revenue`` (paths, months) of a contract right after the window.

    It is vectorised over paths, in single precision like ppalib's, with one matrix product for each hour. It
    computes no futures marks, hourly means or control variates, all of which ppalib's time includes.
    """
    schedule, process, spikes = Schedule.of(contract, model.zone), model.process, model.spikes
    gain, errors = process.innovations
    law = model.driver.rescaled(errors)
    shocks = np.column_stack([np.linalg.cholesky(law.dispersion), law.skew])
    step = np.block([[process.transition, gain @ shocks], [process.observation, shocks]]).astype(np.float32)
    curves = model.production.curves(model.zone, schedule.timeline)
    level = model.price_level.at(model.zone, schedule.timeline) - spikes.mean
    up, low, high = (rate / 8760 for rate in (spikes.rate_up, spikes.rate_low, spikes.rate_high))

    rng, n = np.random.Generator(np.random.SFC64(seed)), len(gain)
    state, moved = np.zeros((2, n + 3, paths), np.float32)
    state[:n], spike = model.state[:-1, None], np.full(paths, model.state[-1], np.float32)
    sums = np.zeros((len(schedule.months), 4, paths))
    hourly = np.column_stack([level, curves.level, curves.scale, curves.driver_scale]).tolist()
    for time, (price_level, latent, scale, driver_scale) in enumerate(hourly, -schedule.lead):
        mixer, normal, uniform = draws(rng, law.shape, paths)
        np.multiply(normal, np.sqrt(mixer), out=state[n:-1])
        np.subtract(mixer, 1, out=state[-1])
        np.matmul(step, state, out=moved[:-1])
        state, moved = moved, state
        share = 1 / (1 + np.exp(-curves.sign * (latent + state[n])))
        spike *= spikes.decay
        spike[np.abs(spike) < 1e-10] = 0
        near = np.flatnonzero(uniform < up + high)
        rising = uniform[near] < up
        falling = ~rising & ((uniform[near] < up + low) | (driver_scale * share[near] > spikes.threshold))
        for rows, sign, excess in ((near[rising], 1, spikes.excess_up), (near[falling], -1, spikes.excess_down)):
            spike[rows] += sign * (spikes.smallest + rng.exponential(excess, len(rows)))
        if time >= 0:
            month, discount = sums[schedule.month_at(time)], float(schedule.discount[time])
            value, factor = discount * (price_level + state[n + 1] + spike), np.minimum(scale * share, 1)
            month[0] += value
            if schedule.peak[time]:
                month[1] += value
            month[2] += discount * factor
            month[3] += value * factor
    sums[:, 2:] *= contract.capacity_mw
    return dict(zip(("base", "peak", "volume", "revenue"), sums.transpose(1, 2, 0), strict=True))


def statsmodels_filter(process: MCARMA, data: Array, tolerance: float = 1e-19) -> KalmanFilter:
    """The sampled process in statsmodels, with its noise covariance from Van Loan's matrix exponential."""
    noise, n = process.loading @ process.covariance @ process.loading.T, len(process.drift)
    van_loan = linalg.expm(np.block([[-process.drift, noise], [np.zeros((n, n)), process.drift.T]]))
    transition = van_loan[n:, n:].T
    matrices = {"design": process.observation, "transition": transition, "selection": np.eye(n)}
    reference = KalmanFilter(2, n, state_cov=transition @ van_loan[:n, n:], tolerance=tolerance, **matrices)
    reference.bind(np.ascontiguousarray(data))
    reference.initialize_stationary()
    return reference
