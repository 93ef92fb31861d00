"""Means over the paths, sharpened by controls, with their Monte Carlo errors."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from ppalib.contract.amount import Amount
from ppalib.support.arrays import Array

FEWEST_FOR_CONTROLS = 100  # paths
ROOM = 2e8  # bytes for the residuals of the arrays used last


@dataclass(frozen=True, eq=False)
class _Fit:
    values: Array  # held so that no other array takes its id
    means: Array  # (groups, months)


class Estimator:
    """Estimates for amounts on one set of paths. The work on an array is shared by all amounts that use it.

    Each month's values are regressed on that month's `controls` (paths, controls, months), whose true mean is
    zero, and the part that they explain is taken out. Paths take the `build_outs` in turn. The coefficients come
    from all paths, so the build-outs' means differ by what the build-outs do, and hardly by the luck of their paths.
    """

    def __init__(self, paths: int, controls: Array | None = None, build_outs: Sequence[str] = ()) -> None:
        enough = paths >= FEWEST_FOR_CONTROLS
        self.paths, self.names = paths, list(dict.fromkeys(build_outs)) if enough else []
        self.group = np.resize([self.names.index(name) for name in build_outs] if self.names else [0], paths)
        self.counts = np.bincount(self.group)
        self.averages = (self.group[:, None] == np.arange(len(self.counts))) / self.counts
        self.fits: dict[int, _Fit] = {}
        self.residuals: dict[int, Array] = {}
        self.products: dict[tuple[int, int], Array] = {}
        self.known: Array | None = None
        if controls is not None and enough:
            self._learn(np.array(controls.T, float, order="C"))

    def _learn(self, known: Array) -> None:
        """Prepare the regressions on `known` (months, controls, paths)."""
        self.known, self.offsets = known, known @ self.averages
        self.inverse = np.empty((len(known), known.shape[1], known.shape[1]))
        self.influence = np.empty((len(known), self.paths))
        for month, (rows, offsets) in enumerate(zip(known, self.offsets, strict=True)):
            rows -= offsets[:, self.group]
            gram = rows @ rows.T
            scale = np.outer(*[1 / np.sqrt(np.where(np.diag(gram) > 0, np.diag(gram), np.inf))] * 2)
            self.inverse[month] = np.linalg.pinv(gram * scale, 1e-10, hermitian=True) * scale
            # The jackknife: how far the mean moves without a path. A path with an extreme price level draws the
            # regression towards itself, so its plain residual would understate the error.
            pull = self.inverse[month] @ rows
            leverage = np.minimum((rows * pull).sum(axis=0), 0.99)
            self.influence[month] = (1 - offsets @ self.counts @ pull) / (1 - leverage)

    def _residuals(self, values: Array) -> Array:
        """What neither the build-out nor the controls explain of `values`, shape (months, paths)."""
        if (left := self.residuals.pop(id(values), None)) is None:
            left = np.array(values.T, float, order="C")
            means = left @ self.averages
            left -= means[:, self.group]
            if self.known is not None:
                slopes = (self.inverse @ (self.known @ left[:, :, None])).transpose(0, 2, 1)
                means -= (slopes @ self.offsets)[:, 0]
                left -= (slopes @ self.known)[:, 0]
                left *= self.influence
            self.fits[id(values)] = _Fit(values, means.T)
            while len(self.residuals) > max(ROOM / left.nbytes, 8):
                del self.residuals[next(iter(self.residuals))]
        self.residuals[id(values)] = left
        return left

    def by_build_out(self, amount: Amount) -> Array:
        """The mean under each of `names`, or of all paths if there are none, shape (groups, months)."""
        for values, _ in amount.terms:
            if id(values) not in self.fits:
                self._residuals(values)
        return np.sum([self.fits[id(values)].means * weights for values, weights in amount.terms], 0) + amount.known

    def mean(self, amount: Amount) -> Array:
        """The mean in each month."""
        return self.counts / self.paths @ self.by_build_out(amount)

    def monthly_error(self, amount: Amount) -> Array:
        """The standard error of each month's mean."""
        squares = 0.0
        for (one, first), (other, second) in product(amount.terms, repeat=2):
            if (pair := (min(id(one), id(other)), max(id(one), id(other)))) not in self.products:
                self.products[pair] = np.einsum("mp,mp->m", self._residuals(one), self._residuals(other))
            squares = squares + first * second * self.products[pair]
        return self._error(np.maximum(squares, 0))

    def total_error(self, amount: Amount) -> float:
        """The standard error of the mean over all months together."""
        totals = np.zeros(self.paths)
        for values, weights in amount.terms:
            if len(used := weights.nonzero()[0]):
                totals += weights[used[0] : used[-1] + 1] @ self._residuals(values)[used[0] : used[-1] + 1]
        return float(self._error(totals @ totals))

    def _error(self, squares: Array) -> Array:
        return np.sqrt(squares / (self.paths - len(self.counts)) / self.paths)
