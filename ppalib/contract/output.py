"""A plant's output as a blend of capacity factors, scaled to the yield that its contract states."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ppalib.contract.terms import PPA
from ppalib.errors import InputError
from ppalib.market.calendar import HOURS_PER_YEAR
from ppalib.support.arrays import Array

CEILINGS = np.arange(1, 11) / 10  # an output cut off between two of them is a blend of both
STEPS = 10  # blends from one ceiling to the next
DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
MOST = {"wind": 3.5, "solar": 2.0}  # times the index's yield; no plant under the same sky gets more


class Source(NamedTuple):
    """A capacity factor cut off at `ceiling`: the national index's, or that of the `plant` numbered from 1."""

    technology: str
    plant: int = 0
    ceiling: float = 1.0


FLAT = Source("flat")  # 1 in every hour


@dataclass(frozen=True, eq=False)
class Output:
    """A plant's capacity factor: the sum of `parts`, each source times its weight.

    `climate` is its expectation in January to December, where that was asked for.
    """

    parts: dict[Source, float]
    climate: Array | None = None

    @classmethod
    def plain(cls, contract: PPA, plant: int = 0) -> "Output":
        """The index, or the plant's own history, as it is."""
        return cls({Source(name, plant): share for name, share in contract.mix.items()})

    @classmethod
    def expecting(cls, contract: PPA, plant: int, means: Mapping[str, Array]) -> "Output":
        """The output that meets the contract's yield, if it states one.

        Every hour is scaled alike, but never above the plant's capacity. So a plant with a high yield reaches
        full output more often than the index, and its shape is flatter.

        Parameters
        ----------
        means
            Each technology's expected capacity factor under each of `CEILINGS`, shape (ceilings, 12).
        """
        yearly = {name: part @ DAYS / DAYS.sum() for name, part in means.items()}
        natural = HOURS_PER_YEAR * sum(share * yearly[name][-1] for name, share in contract.mix.items())
        ratio = (contract.yield_mwh_per_mw or natural) / natural
        parts, climate = dict[Source, float](), np.zeros(12)
        for name, share in contract.mix.items():
            weights = _weights(yearly[name], ratio) if ratio <= MOST[name] else None
            if weights is None:
                raise InputError(
                    f"yield_mwh_per_mw = {contract.yield_mwh_per_mw:g} is out of reach of a {contract.technology} "
                    f"plant whose hours follow an output of {natural:,.0f} MWh per MW and year"
                )
            climate += share * weights @ means[name]
            parts |= {Source(name, plant, float(CEILINGS[k])): share * float(weights[k]) for k in weights.nonzero()[0]}
        return cls(parts, climate)

    def of(self, factors: Mapping[str, Array]) -> Array:
        """The plant's capacity factor, given each technology's before scaling."""
        cut = (weight * np.minimum(factors[each.technology], each.ceiling) for each, weight in self.parts.items())
        return np.asarray(sum(cut))


def _weights(means: Array, ratio: float) -> Array | None:
    """The weights on `CEILINGS` that multiply the mean by `ratio`, cut off least, and never give more than 1."""
    unit, idle = np.eye(len(means)), means >= means[-1] * (1 - 1e-7)
    for step in range((len(means) - 1) * STEPS, -1, -1):
        below, part = divmod(step, STEPS)
        blend = unit[below] * (1 - part / STEPS) + unit[min(below + 1, len(means) - 1)] * (part / STEPS)
        weights = blend * (ratio * means[-1] / (blend @ means))
        if weights @ CEILINGS <= 1 + 1e-9:  # a ceiling that no hour reaches needs no sums of its own
            return np.where(idle, 0, weights) + unit[-1] * weights[idle].sum()
    return None
