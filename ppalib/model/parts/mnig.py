"""The bivariate normal inverse Gaussian law of one hour's driver increment."""

from dataclasses import dataclass

import numpy as np
import scipy

from ppalib.errors import InputError
from ppalib.support.arrays import Array, check_shapes


@dataclass(frozen=True, eq=False)
class MNIG:
    """ΔL = skew (W - 1) + √W Z, with Z ~ N(0, dispersion) and one W for both coordinates.

    W is inverse Gaussian with mean 1 and variance 1 / shape (the paper's δ = γ = √shape), so ΔL has mean
    zero. The smaller `shape`, the heavier the tails.
    """

    shape: float
    skew: Array
    dispersion: Array

    def __post_init__(self) -> None:
        check_shapes(self, "driver", skew=(2,), dispersion=(2, 2))
        if self.shape <= 0 or np.linalg.eigvalsh(self.dispersion).min() <= 0:
            raise InputError("an MNIG law needs a positive shape and a positive definite dispersion")

    @property
    def covariance(self) -> Array:
        """The covariance of an increment."""
        return self.dispersion + np.outer(self.skew, self.skew) / self.shape

    def rescaled(self, covariance: Array) -> "MNIG":
        """The same tails with another covariance. The map is lower triangular, like the MCARMA."""
        change = np.linalg.cholesky(covariance) @ np.linalg.inv(np.linalg.cholesky(self.covariance))
        return MNIG(self.shape, change @ self.skew, change @ self.dispersion @ change.T)

    def log_density(self, increments: Array) -> Array:
        """The log density at each row. In two dimensions its Bessel function is elementary."""
        precision, centred = np.linalg.inv(self.dispersion), increments + self.skew
        tilt = self.shape + self.skew @ precision @ self.skew
        r = np.sqrt(tilt * (self.shape + np.einsum("ij,ij->i", centred @ precision, centred)))
        constant = self.shape + 0.5 * np.log(self.shape * tilt**3 * np.linalg.det(precision)) - np.log(2 * np.pi)
        return constant - r + np.log1p(r) - 3 * np.log(r) + centred @ (precision @ self.skew)


def fit_mnig(increments: Array) -> MNIG:
    """Maximum likelihood on increments (hours, 2), once their mean is removed."""
    root = np.linalg.cholesky(np.cov(increments.T))
    white = np.linalg.solve(root, (increments - increments.mean(axis=0)).T).T

    def law(vector: Array) -> MNIG:
        lower = np.array([[np.exp(vector[3]), 0], [vector[4], np.exp(vector[5])]])
        return MNIG(float(np.exp(vector[0])), vector[1:3], lower @ lower.T)

    result = scipy.optimize.minimize(
        lambda vector: -law(vector).log_density(white).mean(),
        np.zeros(6),
        method="L-BFGS-B",
        jac="3-point",
        bounds=[(-5, 7), *[(-3, 3)] * 5],
        options={"ftol": 1e-12, "gtol": 1e-6},
    )
    if not result.success:
        raise InputError(f"the MNIG fit did not converge: {result.message}")
    best = law(result.x)
    return MNIG(best.shape, root @ best.skew, root @ best.dispersion @ root.T)
