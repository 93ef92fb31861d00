"""Amounts by path and month, kept as weights on arrays that many contracts share."""

from dataclasses import dataclass

import numpy as np

from ppalib.support.arrays import Array


@dataclass(frozen=True, eq=False)
class Amount:
    """`known` plus the sum of values × weights over `terms`. Values are (paths, months), and the rest (months,).

    Adding and scaling touch only the weights, so 500 contracts cost little more than one until `full` is called.
    """

    terms: tuple[tuple[Array, Array], ...] = ()
    known: Array | float = 0.0

    @classmethod
    def of(cls, values: Array) -> "Amount":
        """The amount that `values` holds."""
        return cls(((values, np.ones(values.shape[1])),))

    def __mul__(self, factor: Array | float) -> "Amount":
        return Amount(tuple((values, weights * factor) for values, weights in self.terms), self.known * factor)

    def __add__(self, other: "Amount") -> "Amount":
        merged = {id(values): (values, weights) for values, weights in self.terms}
        for values, weights in other.terms:
            merged[id(values)] = values, (merged[id(values)][1] + weights if id(values) in merged else weights)
        return Amount(tuple(merged.values()), self.known + other.known)

    def __sub__(self, other: "Amount") -> "Amount":
        return self + other * -1.0

    def full(self) -> Array:
        """The amount on each path and in each month."""
        (values, weights), *rest = self.terms
        out = values * weights
        for values, weights in rest:
            out += values * weights
        return out + self.known if np.any(self.known) else out

    def total(self) -> Array:
        """The amount on each path, over all months."""
        return np.sum([values @ weights for values, weights in self.terms], axis=0) + np.sum(self.known)
