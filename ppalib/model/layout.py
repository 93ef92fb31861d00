"""What both engines need to lay a model's parts out for the compiled loops."""

from collections.abc import Iterator

import numpy as np
from scipy import linalg

from ppalib.contract.schedule import Schedule
from ppalib.market.calendar import HOURS_PER_YEAR
from ppalib.model.kernels import decayed, f32
from ppalib.model.parts.mcarma import MCARMA
from ppalib.model.parts.mnig import MNIG
from ppalib.model.parts.spikes import Spikes
from ppalib.support.arrays import Array


def pack_pair(process: MCARMA, driver: MNIG | None) -> tuple[Array, Array]:
    """The `system` and `law` of `kernels.advance_pair`. Without `driver`, the shocks are Gaussian."""
    gain, covariance = process.innovations
    i = np.arange(len(gain))
    system = np.column_stack([process.transition[i, i], process.transition[i, i ^ 1], gain, process.observation.T])
    law = driver.rescaled(covariance) if driver else None
    root = np.linalg.cholesky(law.dispersion if law else covariance)[np.tril_indices(2)]
    return system.astype(f32), np.r_[[law.shape, *law.skew] if law else np.zeros(3), root].astype(f32)


def state_root(process: MCARMA, hours: float = np.inf) -> Array:
    """A square root of the covariance that the simulated state gains in so many hours."""
    gain, errors = process.innovations
    covariance = linalg.solve_discrete_lyapunov(process.transition, gain @ errors @ gain.T)
    if np.isfinite(hours):
        left = linalg.expm(process.drift * hours)
        covariance = covariance - left @ covariance @ left.T
    values, vectors = np.linalg.eigh(covariance)
    return vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T


def pack_spikes(spikes: Spikes) -> Array:
    """The `law` of `kernels.add_spikes`."""
    chances = np.array([spikes.rate_up, spikes.rate_low, spikes.rate_high]) / HOURS_PER_YEAR
    return np.r_[spikes.decay, chances, spikes.smallest, spikes.excess_up, spikes.excess_down].astype(f32)


def leg_weights(schedule: Schedule, decay: float) -> Iterator[tuple[slice, Array, Array]]:
    """For each leg, the hours of the timeline up to its settlement and two sets of weights on them.

    The first is what 1 EUR/MWh in that hour adds to the settlement; the second, a jump that then decays.
    """
    for time, month in zip(schedule.times[schedule.leg_time], schedule.leg_month, strict=True):
        start, end = max(time, schedule.edges[month]), schedule.edges[month + 1]
        weight = np.zeros(end - time)
        weight[start - time :] = schedule.discount[start:end]
        yield slice(time + schedule.lead, end + schedule.lead), weight, decayed(weight[::-1].copy(), decay)[::-1]
