"""Quasi-maximum likelihood for the MCARMA, started from the spectrum (the book's chapter on estimation)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from ppalib.errors import InputError
from ppalib.model.parts.mcarma import MCARMA, Modes
from ppalib.model.parts.mnig import MNIG, fit_mnig
from ppalib.support.arrays import Array
from ppalib.support.progress import progress

SLOWEST = 1e-3  # 1/h: two years of data cannot tell a slower mode from a shift in level
BURN_IN = 168  # hours of recovered increments that still feel the unknown first state
SEPARATION = 1.5  # least ratio of two real rates: modal coordinates need distinct modes
DETUNING = 0.15  # how far an oscillator's log period may move from its calendar period
STARTS = ("slow", "fast")  # those of a default search
_MODES = {"slow": ("slow", "slow"), "fast": ("fast", "fast"), "lasting": ("lasting", "fast")}  # weather's, price's
ROUGH, FINE = 0.3, 3e-3  # a climb ends when a step gains fewer points of log-likelihood than this


@dataclass(frozen=True)
class _Layout:
    """Where each parameter of one coordinate sits. All are logarithms, so P and Q stay stable."""

    real: int
    periods: tuple[float, ...]

    @property
    def order(self) -> int:
        return self.real + 2 * len(self.periods)

    def start(self, modes: str = "slow") -> Array:
        """Rows: a neutral start, the lower and the upper bounds. Fast and lasting `modes` narrow them."""
        fast = modes == "fast"
        rates = np.r_[0.03, 0.8 * 2.0 ** np.arange(self.real - 1)] if fast else np.geomspace(0.01, 0.5, self.real)
        rows = [
            (1.5 * SLOWEST, SLOWEST, 2 * SLOWEST) if modes == "lasting" else (rates[0], 0.02 if fast else SLOWEST, 3.0)
        ]
        rows += [(gap, 25 if fast and not i else SEPARATION, 1e3) for i, gap in enumerate(rates[1:] / rates[:-1])]
        frequencies = 2 * np.pi / np.array(self.periods)
        for frequency in frequencies:
            rows += [
                (0.02, SLOWEST, 1.0),
                (frequency, frequency / np.exp(DETUNING), frequency * np.exp(DETUNING)),
            ]
        for frequency in frequencies:  # Q starts with a pair of roots beside each oscillator
            rows += [(0.1, 2 * SLOWEST, 20.0), (frequency**2, 1e-6, 100.0)]
        between = list(np.sqrt(rates[1:] * rates[:-1]))  # and one root between each two real modes
        while len(between) > 1:
            first, second = between.pop(), between.pop()
            rows += [(first + second, 2 * SLOWEST, 20.0), (first * second, 1e-6, 100.0)]
        rows += [(root, SLOWEST, 10.0) for root in between]
        return np.log([*rows, (0.2, 1e-5, 1e2)]).T

    def unpack(self, vector: Array) -> tuple[Modes, float]:
        """The modes and the scale of the shocks."""
        values = np.exp(vector)
        rates, pairs, factors = values[: self.real], values[self.real : self.order], values[self.order : -1]
        half, product = factors[: len(factors) // 2 * 2 : 2] / 2, factors[1::2]  # z² + 2 half z + product
        spread = np.sqrt(half**2 - product + 0j)
        zeros = np.concatenate([-half + spread, -half - spread, -factors[2 * len(half) :]])
        return Modes(rates.cumprod(), -pairs[::2] + 1j * pairs[1::2], zeros), float(values[-1])

    def build(self, vector: Array, units: Array) -> MCARMA:
        """The process, for data whose columns have standard deviations `units`."""
        first, second, cross = vector.reshape(3, -1)
        (renewable, shock), (price, noise) = self.unpack(first), self.unpack(second)
        weights = cross / shock * units[1] / units[0]
        return MCARMA.from_modes(renewable, price, weights, units * [shock, noise])

    def describe(self, vector: Array, units: Array) -> dict[str, float]:
        """The parameters in the units in which they are reported."""
        out: dict[str, float] = {}
        for name, part in zip(("renewable", "price"), np.split(vector, 3), strict=False):
            modes, _ = self.unpack(part)
            out |= {f"{name} rate {i + 1}": rate for i, rate in enumerate(np.asarray(modes.rates))}
            for period, pole in zip(self.periods, np.asarray(modes.oscillators), strict=True):
                out[f"{name} damping at {period:g} h"] = -pole.real
                out[f"{name} period at {period:g} h"] = 2 * np.pi / pole.imag
        process = self.build(vector, units)
        for name, covariance in (("driver", process.covariance), ("state", process.autocovariance(0)[0])):
            deviations = np.sqrt(np.diag(covariance))
            out[f"renewable {name} std"], out[f"price {name} std"] = deviations
            out[f"{name} correlation"] = covariance[0, 1] / deviations.prod()
        return out


@dataclass(frozen=True, eq=False)
class Estimate:
    """What a fit reports besides the process.

    The standard errors are sandwich estimates, which hold for a driver that is not Gaussian. They take a
    parameter that ended on a bound as fixed there; `at_bound` counts those.
    """

    converged: bool
    log_likelihood: float
    start_log_likelihood: float
    observations: int
    parameters: int
    at_bound: int
    names: tuple[str, ...]
    values: Array
    standard_errors: Array

    @property
    def bic(self) -> float:
        """The Bayesian information criterion; lower is better."""
        return float(self.parameters * np.log(self.observations) - 2 * self.log_likelihood)

    def to_frame(self) -> pd.DataFrame:
        """Rates and damping [1/h], periods [h] and second moments, with standard errors."""
        columns = {"estimate": self.values, "standard_error": self.standard_errors}
        return pd.DataFrame(columns, index=pd.Index(self.names, name="parameter"))


def _spectral_start(layout: _Layout, data: Array, name: str) -> Array:
    """Match each coordinate's Welch spectrum in logarithms, then regress the cross-spectrum on the modes."""
    frequency, density = scipy.signal.csd(data.T[:, None], data.T[None], nperseg=min(2016, len(data) // 4))
    s, density = 2j * np.pi * frequency[1:], density[..., 1:] / 2
    own, cross = density[0, 0].real, density[0, 1]
    unexplained = np.maximum(density[1, 1].real - np.abs(cross) ** 2 / own, 0.01 * density[1, 1].real)
    weight = np.abs(s) ** -0.5  # every octave counts alike

    def basis(vector: Array) -> tuple[Array, Array]:
        modes, scale = layout.unpack(vector)
        drift, loading, output = modes.realise()
        poles, vectors = np.linalg.eig(drift)
        states = (np.linalg.solve(vectors, loading) / (s[:, None] - poles)) @ vectors.T
        return states, scale * states @ output

    def misfit(vector: Array, target: Array) -> Array:
        return weight * np.log(np.abs(basis(vector)[1]) ** 2 / target)

    first, second = (
        scipy.optimize.least_squares(misfit, start, bounds=bounds, args=(target,), max_nfev=40, ftol=1e-4).x
        for target, (start, *bounds) in zip((own, unexplained), map(layout.start, _MODES[name]), strict=True)
    )
    (states, response), (price_states, _) = basis(first), basis(second)
    precision = 1 / np.sqrt(unexplained)
    design, target = (
        np.hstack([states, price_states]) * precision[:, None],
        cross / own * response * precision,
    )
    gram = (design.conj().T @ design).real + 10 * np.eye(2 * layout.order)
    return np.r_[first, second, np.linalg.solve(gram, (design.conj().T @ target).real)]


def _standard_errors(layout: _Layout, vector: Array, free: Array, data: Array, units: Array) -> Array:
    """The sandwich H⁻¹ (scores' scores) H⁻¹, carried to the reported parameters by the delta method."""

    def measure(point: Array) -> list[Array]:
        filtered = layout.build(point, units).filter(data)
        reported = np.array(list(layout.describe(point, units).values()))
        return [filtered.log_likelihoods, filtered.standardised.ravel(), filtered.log_determinants, reported]

    steps = 1e-5 * np.eye(len(vector))[free]
    changes = [zip(measure(vector + step), measure(vector - step), strict=True) for step in steps]
    slopes = [[(up - down) / 2e-5 for up, down in change] for change in changes]
    scores, whitened, spread, reported = (np.array(part) for part in zip(*slopes, strict=True))
    hessian = whitened @ whitened.T + spread @ spread.T / 8
    influence = reported.T @ np.linalg.pinv(hessian, rcond=1e-12, hermitian=True) @ scores
    return np.sqrt((influence**2).sum(axis=1))


def _climb(
    layout: _Layout,
    data: Array,
    start: Array,
    gain: float,
    bounds: tuple[Array, Array],
    steps: int,
    tick: Callable[[], object],
) -> "scipy.optimize.OptimizeResult":
    """Raise the likelihood of `data` by Gauss-Newton steps. It is -hours × ln(``cost``), up to a constant."""

    def residuals(vector: Array) -> Array:
        # With the overall scale profiled out, the likelihood is a sum of squares. The last entry pins
        # that scale to its optimum.
        filtered = layout.build(vector, np.ones(2)).filter(data)
        errors = filtered.standardised.ravel()
        size = np.exp(filtered.log_determinants.mean() / 4)
        return size * np.append(errors, np.sqrt(len(errors)) / 2 * np.log(errors @ errors / len(errors)))

    # A step depends on the residuals and their slopes only through inner products. So SciPy gets them rotated,
    # with the residuals along the first axis, and has one row for each parameter instead of two for each hour.
    def length(vector: Array) -> Array:
        return np.append(np.linalg.norm(residuals(vector)), np.zeros(len(vector)))

    def slopes(vector: Array) -> Array:
        # SciPy's own step is so small that rounding error in the filter would decide where the search ends.
        here = residuals(vector)
        full = np.array([(residuals(vector + step) - here) / 1e-6 for step in 1e-6 * np.eye(len(vector))])
        along = full @ here / np.linalg.norm(here)
        squares, axes = np.linalg.eigh(full @ full.T - np.outer(along, along))
        tick()
        return np.vstack([along, np.sqrt(squares.clip(0))[:, None] * axes.T])

    return scipy.optimize.least_squares(length, start, slopes, bounds=bounds, ftol=gain / len(data), max_nfev=steps)


def fit_mcarma(
    data: ArrayLike,
    real_modes: int = 3,
    periods: Sequence[float] = (24, 12),
    max_steps: int = 400,
    *,
    starts: Sequence[str] = STARTS,
) -> tuple[MCARMA, Estimate]:
    """Maximise the exact Kalman quasi-likelihood of two zero-mean hourly series.

    The likelihood has several peaks. Each start climbs until its gains grow small, and the best goes on to the top.

    Parameters
    ----------
    data
        Shape (hours, 2): the renewable residual, then the price residual.
    real_modes, periods
        The number of real modes of each coordinate, and the periods [h] near which it oscillates.
    max_steps
        The limit of each climb. A fit that reaches it is returned with ``converged`` false.
    starts
        ``"slow"`` may begin with modes that last for weeks. ``"fast"`` begins with one real mode of about a
        day, and the others of an hour or less. ``"lasting"`` begins like that for the price, but with a mode of
        weeks in the weather.
    """
    values, layout = np.asarray(data, float), _Layout(real_modes, tuple(periods))
    if values.ndim != 2 or values.shape[1] != 2 or len(values) < 1000 or not np.isfinite(values).all():
        raise InputError(f"an MCARMA fit needs two columns of at least 1,000 finite values, not {values.shape}")
    if real_modes < 1 or any(period < 2.5 for period in periods):
        raise InputError("an MCARMA needs a real mode, and oscillators slower than 2.5 hours")
    if not starts or not set(starts) <= set(_MODES):
        raise InputError(f"starts must list any of {tuple(_MODES)}, not {starts!r}")
    units = values.std(axis=0)
    if units.min() < 1e-6:
        raise InputError("a series is constant once its seasonality is removed, so no dynamics can be fitted")
    scaled = values / units

    (_, least, most), cross = layout.start(), np.full(2 * layout.order, 10.0)
    lower, upper = np.r_[least, least, -cross], np.r_[most, most, cross]
    with threadpool_limits(1), progress(None, "Fitting", "steps") as bar:
        climb = partial(_climb, layout, scaled, bounds=(lower, upper), steps=max_steps, tick=bar.update)
        points = [_spectral_start(layout, scaled, name).clip(lower, upper) for name in starts]
        start, best = min(((point, climb(point, ROUGH)) for point in points), key=lambda pair: pair[1].cost)
        result = climb(best.x, FINE)
        free = np.minimum(result.x - lower, upper - result.x) > 1e-3
        errors = _standard_errors(layout, result.x, free, values, units)
    process, reported = layout.build(result.x, units), layout.describe(result.x, units)
    likelihood = process.log_likelihood(values)
    # A search can also stop because it is stuck, far below what independent hours would score.
    stuck = not likelihood > -len(values) * (2 + np.log(2 * np.pi * units.prod()))
    return process, Estimate(
        converged=bool(result.success and not stuck and np.isfinite(errors).all()),
        log_likelihood=likelihood,
        start_log_likelihood=layout.build(start, units).log_likelihood(values),
        observations=len(values),
        parameters=len(start),
        at_bound=int((~free).sum()),
        names=tuple(reported),
        values=np.array(list(reported.values())),
        standard_errors=errors,
    )


@dataclass(frozen=True, eq=False)
class Pair:
    """A fitted MCARMA with the law of its driver."""

    process: MCARMA
    driver: MNIG
    estimate: Estimate


def fit_pair(
    data: Array, label: str, real_modes: int = 3, periods: Sequence[float] = (24, 12), starts: Sequence[str] = STARTS
) -> Pair:
    """Fit the MCARMA, then the MNIG law of its recovered increments. `label` names the data in an error."""
    process, estimate = fit_mcarma(data, real_modes, periods, starts=starts)
    if not estimate.converged:
        raise InputError(f"the MCARMA fit for {label} did not converge; try another window")
    driver = fit_mnig(process.recover_increments(data)[BURN_IN:]).rescaled(process.covariance)
    return Pair(process, driver, estimate)
