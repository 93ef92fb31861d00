"""The bivariate, lower-triangular MCARMA(p, p - 1) process (the book's chapter on the model).

It is held in modal coordinates, where each real mode is one state and each oscillator two. The paper's
companion form describes the same process but is badly conditioned; `MCARMA.companion` returns it.
Time is in hours.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike
from scipy import linalg

from ppalib.errors import InputError
from ppalib.model.parts.kalman import kalman_filter
from ppalib.support.arrays import Array, check_shapes


@dataclass(frozen=True, eq=False)
class Modes:
    """One coordinate's own dynamics, q(z) / p(z) [1/h].

    Attributes
    ----------
    rates
        The decay rate of each real mode. They must differ.
    oscillators
        Each oscillator as ``-damping + 1j * frequency``.
    zeros
        The p - 1 roots of q, conjugates included.
    """

    rates: ArrayLike
    oscillators: ArrayLike
    zeros: ArrayLike

    def realise(self) -> tuple[Array, Array, Array]:
        """Real matrices (A, b, c) with c (zI - A)⁻¹ b = q(z) / p(z). Oscillators come first."""
        rates, pairs = np.asarray(self.rates, float), np.asarray(self.oscillators, complex)
        poles = np.concatenate([np.array([pairs, pairs.conj()]).T.ravel(), -rates])
        gaps = poles[:, None] - poles + np.eye(len(poles))
        if np.size(self.zeros) != len(poles) - 1 or not gaps.all():
            raise InputError(f"{len(poles)} modes must be distinct and need {len(poles) - 1} zeros")
        residues = (poles[:, None] - np.asarray(self.zeros)).prod(axis=1) / gaps.prod(axis=1)
        drift, loading, output = np.diag(poles.real), np.ones(len(poles)), residues.real.copy()
        for i in range(0, 2 * len(pairs), 2):
            drift[i, i + 1], drift[i + 1, i], loading[i + 1] = -poles[i].imag, poles[i].imag, 0
            output[i : i + 2] = 2 * residues[i].real, -2 * residues[i].imag
        return drift, loading, output


@dataclass(frozen=True, eq=False)
class Filtered:
    """One-step errors (hours, 2), the same errors standardised, and what follows from them."""

    errors: Array
    standardised: Array
    log_determinants: Array
    next_state: Array

    @property
    def log_likelihoods(self) -> Array:
        """Each hour's term of the Gaussian log-likelihood."""
        return -np.log(2 * np.pi) - 0.5 * (self.log_determinants + (self.standardised**2).sum(axis=1))


@dataclass(frozen=True, eq=False)
class MCARMA:
    """dX = drift X dt + loading dL and Y = observation X, where L has `covariance` per hour.

    The first p states belong to the renewable coordinate, the other p to the price.
    """

    drift: Array
    loading: Array
    observation: Array
    covariance: Array

    def __post_init__(self) -> None:
        n = 2 * max(self.order, 1)
        check_shapes(self, "process", drift=(n, n), loading=(n, 2), observation=(2, n), covariance=(2, 2))
        if self.drift[np.arange(n)[:, None] // 2 != np.arange(n) // 2].any():
            raise InputError("the MCARMA drift must be in modal form, with 2 × 2 blocks on its diagonal")
        if np.diag(self.drift).max() >= 0:
            raise InputError("the MCARMA is not stable: every mode must decay")
        if self.covariance[0, 0] <= 0 or np.linalg.det(self.covariance) <= 0:
            raise InputError("the covariance of the MCARMA driver is not positive definite")

    @classmethod
    def from_modes(cls, renewable: Modes, price: Modes, cross: ArrayLike, scales: ArrayLike) -> "MCARMA":
        """Build the process from its modes.

        Parameters
        ----------
        renewable, price
            Each coordinate's response to its own shocks, both of order p.
        cross
            The price's whole response to a renewable shock: 2p weights, one on each state of the two.
        scales
            The standard deviations of the renewable shock and of the independent part of the price shock.
        """
        (a_r, b_r, c_r), (a_s, b_s, c_s) = renewable.realise(), price.realise()
        weights, p = np.asarray(cross, float), len(b_r)
        if len(b_s) != p or weights.shape != (2 * p,):
            raise InputError(f"both coordinates need the same order {p}, and cross needs {2 * p} weights")
        impact = weights[:p] @ b_r + weights[p:] @ b_s  # the instant part goes into the driver, which leaves B0 = I
        # The price block is transposed so that both drivers can load it, and reversed to keep pairs aligned.
        drift, loading, observation = np.zeros((2 * p, 2 * p)), np.zeros((2 * p, 2)), np.zeros((2, 2 * p))
        drift[:p, :p], drift[p:, p:] = a_r, a_s.T[::-1, ::-1]
        loading[:p, 0], loading[p:, 0], loading[p:, 1] = b_r, (weights[p:] - impact * c_s)[::-1], c_s[::-1]
        observation[0, :p], observation[1, :p], observation[1, p:] = c_r, weights[:p], b_s[::-1]
        root = np.array([[1, 0], [impact, 1]]) * np.asarray(scales)
        return cls(drift, loading, observation, root @ root.T)

    @property
    def order(self) -> int:
        """The autoregressive order p."""
        return len(self.drift) // 2

    @cached_property
    def variance(self) -> Array:
        """The stationary covariance of the state, from the Lyapunov equation."""
        solution = linalg.solve_continuous_lyapunov(self.drift, -self.loading @ self.covariance @ self.loading.T)
        return (solution + solution.T) / 2

    @cached_property
    def transition(self) -> Array:
        """exp(drift): how the state moves in one hour."""
        return linalg.expm(self.drift)

    def response(self, hours: int) -> Array:
        """observation × exp(drift × k) for k below `hours`, shape (hours, 2, states)."""
        rows, power, known = np.empty((2 * max(hours, 1), len(self.drift))), self.transition, 2
        rows[:2] = self.observation
        while known < len(rows):
            np.matmul(rows[: min(known, len(rows) - known)], power, out=rows[known : 2 * known])
            known, power = 2 * known, power @ power
            power[np.abs(power) < 1e-100] = 0  # subnormal numbers are slow
        return rows.reshape(-1, *self.observation.shape)[:hours]

    def autocovariance(self, lags: int) -> Array:
        """Cov(Y[t + k], Y[t]) for k from 0 to `lags`, shape (lags + 1, 2, 2)."""
        return self.response(lags + 1) @ (self.variance @ self.observation.T)

    def transfer(self, z: ArrayLike) -> Array:
        """H(z) = P(z)⁻¹ Q(z), shape (points, 2, 2)."""
        shifted = np.atleast_1d(z)[:, None, None] * np.eye(len(self.drift)) - self.drift
        return self.observation @ np.linalg.solve(shifted, self.loading[None])

    def spectrum(self, frequencies: ArrayLike) -> Array:
        """The spectral density of the hourly samples at `frequencies` [1/h], shape (points, 2, 2).

        It is one-sided, as ``scipy.signal.welch`` is: its integral from 0 to 1/2 is the variance.
        """
        turn = np.exp(-2j * np.pi * np.atleast_1d(frequencies))[:, None, None]
        start = self.variance @ self.observation.T
        half = self.observation @ np.linalg.solve(np.eye(len(self.drift)) - turn * self.transition, start[None])
        return 2 * (half + half.conj().transpose(0, 2, 1) - self.observation @ start)

    def modes(self) -> pd.DataFrame:
        """Each mode's coordinate, decay rate [1/h], half-life [h] and period [h] (NaN for a real mode)."""
        p, rows = self.order, []
        for name, block in (("renewable", self.drift[:p, :p]), ("price", self.drift[p:, p:])):
            for pole in sorted(np.linalg.eigvals(block), key=lambda z: (z.imag, -z.real)):
                if pole.imag >= 0:
                    period = 2 * np.pi / pole.imag if pole.imag else np.nan
                    rows.append((name, -pole.real, np.log(2) / -pole.real, period))
        return pd.DataFrame(rows, columns=["coordinate", "rate", "half_life", "period"])

    def companion(self) -> tuple[Array, Array, Array]:
        """The paper's companion matrices (A, β, C). The last block row of A is -(A_p, ..., A_1)."""
        p = self.order
        powers = [self.observation @ np.linalg.matrix_power(self.drift, k) for k in range(p + 1)]
        change = np.vstack(powers[:p])  # from the modal state to the companion state
        matrix = np.eye(2 * p, k=2)
        matrix[-2:] = np.linalg.solve(change.T, powers[p].T).T
        matrix[-2, 1::2] = 0  # zero by construction; this removes rounding error
        return matrix, change @ self.loading, np.eye(2, 2 * p)

    def polynomials(self) -> tuple[Array, Array]:
        """The coefficients (I, A_1, ..., A_p) of P and (B_0, ..., B_q) of Q."""
        matrix, beta, _ = self.companion()
        p = self.order
        ar = np.array([np.eye(2), *(-matrix[-2:, 2 * k : 2 * k + 2] for k in reversed(range(p)))])
        blocks = beta.reshape(p, 2, 2)
        return ar, np.array([sum(ar[i] @ blocks[j - i] for i in range(j + 1)) for j in range(p)])

    def filter(self, data: ArrayLike) -> Filtered:
        """Run the exact Kalman filter over hourly `data` (hours, 2)."""
        values = np.array(data, float, order="C")
        if values.ndim != 2 or values.shape[1] != 2:
            raise InputError(f"the filter needs two columns of hourly data, not shape {values.shape}")
        errors, roots, state, _, _ = kalman_filter(self.transition, self.observation, self.variance, values)
        standardised = np.empty_like(errors)
        standardised[:, 0] = errors[:, 0] / roots[:, 0]
        standardised[:, 1] = (errors[:, 1] - roots[:, 1] * standardised[:, 0]) / roots[:, 2]
        return Filtered(errors, standardised, 2 * np.log(roots[:, 0] * roots[:, 2]), state)

    def log_likelihood(self, data: ArrayLike) -> float:
        """The Gaussian quasi-log-likelihood of hourly `data`."""
        return float(self.filter(data).log_likelihoods.sum())

    @cached_property
    def innovations(self) -> tuple[Array, Array]:
        """The steady gain K and error covariance of Y = observation x + e, x' = transition x + K e.

        This form has exactly the autocovariances of the sampled process but needs only two shocks an hour,
        however fast the modes. Its state x is what an observer of Y knows.
        """
        silence = np.zeros((100_000, 2))
        *_, gain, covariance = kalman_filter(self.transition, self.observation, self.variance, silence)
        return np.ascontiguousarray(gain.T), covariance

    def recover_increments(self, data: ArrayLike) -> Array:
        """The driver's increment in each hour, with Y taken to move in straight lines between samples.

        As observation × loading = I, dL = dY - observation drift X dt. Putting that into the state equation
        gives X from Y alone, through a filter whose poles are the roots of Q.
        """
        n, steps = len(self.drift), np.diff(np.asarray(data, float), axis=0)
        pull = self.observation @ self.drift
        system = np.zeros((n + 4, n + 4))  # the state, the integral of pull × state, the slope of Y
        system[:n, :n], system[n:-2, :n], system[:n, -2:] = (
            self.drift - self.loading @ pull,
            pull,
            self.loading,
        )
        if np.linalg.eigvals(system[:n, :n]).real.max() > 1e-6:
            raise InputError("Q(z) has a root in the right half-plane, so the driver cannot be recovered")
        hour = linalg.expm(system)
        matrices = hour[:n, :n], hour[:n, -2:], -hour[n:-2, :n], np.eye(2) - hour[n:-2, -2:]
        return scipy.signal.dlsim((*matrices, 1), steps, x0=self.loading @ np.asarray(data)[0])[1]
