"""The two least-squares projections: backward on futures gains, then once on claims (thm-semi-static)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from ppalib.hedging.futures import Stack
from ppalib.hedging.risk import Split
from ppalib.support.arrays import Array

STATE_SHRINKAGES = (1e9, 3.0, 0.5, 0.03)  # from a position that ignores the state to one that trusts it
CLAIM_RIDGES = np.logspace(0, -7, 15)


def backward_sweeps(gram: Array, moments: Array, stages: Array, sweeps: int | None = None) -> Array:
    """Solve the normal equations stage by stage, from the last roll back to the first.

    One sweep is the paper's recursion. In a finite sample the stages' gains are not quite uncorrelated, so it
    leaves noise that further sweeps remove. With `sweeps` None the result is their limit, the joint solution.
    """
    if sweeps is None:
        scale = 1 / np.sqrt(np.diag(gram))
        # The tiny ridge settles exact collinearity as the pseudoinverse would, at a fraction of its cost.
        factor = linalg.cho_factor(gram * np.outer(scale, scale) + 1e-12 * np.eye(len(gram)))
        return (scale * linalg.cho_solve(factor, (scale * moments.T).T).T).T
    coefficients = np.zeros_like(moments)
    for stage in np.tile(np.unique(stages)[::-1], sweeps):
        block = stages == stage
        unexplained = moments[block] - gram[block] @ coefficients
        coefficients[block] += np.linalg.lstsq(gram[np.ix_(block, block)], unexplained)[0]
    return coefficients


@dataclass(frozen=True, eq=False)
class FuturesProjection:
    """The one linear rule that hedges any payoff with a stack of futures, fitted on the training paths."""

    stack: Stack
    split: Split
    shrinkage: float
    sweeps: int | None = None

    @classmethod
    def tuned(cls, stack: Stack, split: Split, payoff: Array, sweeps: int | None = None) -> "FuturesProjection":
        """The rule whose shrinkage of the state terms hedges `payoff` best on the validation paths."""
        rules = [cls(stack, split, shrinkage, sweeps) for shrinkage in STATE_SHRINKAGES]
        return min(rules, key=lambda rule: rule.residual(payoff)[split.validation].std())

    @cached_property
    def _gram(self) -> Array:
        gains = self.stack.gains[self.split.train]
        gram = gains.T @ gains
        term, ridge = self.stack.labels[["term", "ridge"]].to_numpy(float).T
        return gram + np.diag(self.shrinkage * np.diag(gram) * (term > 0) + len(gains) * ridge)

    def coefficients(self, payoffs: Array) -> Array:
        """How much of each strategy replicates `payoffs` (paths, ...). The hedger holds the opposite."""
        moments = self.stack.gains[self.split.train].T @ payoffs[self.split.train]
        return backward_sweeps(self._gram, moments, self.stack.labels["stage"].to_numpy(), self.sweeps)

    def residual(self, payoffs: Array) -> Array:
        """What the futures leave of `payoffs` on every path, once their price is paid."""
        left = self.stack.gains @ self.coefficients(payoffs)
        left += payoffs[self.split.train].mean(axis=0)
        return np.subtract(payoffs, left, out=left)  # in place: for a catalogue this is the largest array


def static_weights(residual: Array, claims: Array, split: Split) -> Array:
    """The replicating weights ν = C⁺ b (eq-static-weights), with a ridge chosen on the validation paths.

    Neighbouring strikes make C nearly singular, and without the ridge a small sample gives huge weights.
    """
    train = claims[split.train]
    norms = np.linalg.norm(train, axis=0)
    scale = 1 / np.where(norms > 1e-6 * norms.max(initial=0), norms, np.inf)
    values, vectors = np.linalg.eigh(train.T @ train * np.outer(scale, scale))
    along = vectors.T @ (scale * (train.T @ residual[split.train]))
    candidates = scale[:, None] * (vectors @ (along[:, None] / (values[:, None] + CLAIM_RIDGES)))
    errors = residual[split.validation, None] - claims[split.validation] @ candidates
    return candidates[:, np.argmin(errors.std(axis=0))]
