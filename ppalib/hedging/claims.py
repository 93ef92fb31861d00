"""The catalogue of static claims on each month's price, capacity factor and capture spread."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ppalib.contract.portfolio import contracts_of
from ppalib.contract.scenarios import Scenarios
from ppalib.errors import InputError
from ppalib.hedging.risk import Split
from ppalib.support.arrays import Array

CALL_LEVELS, PUT_LEVELS = (0.55, 0.65, 0.75), (0.45, 0.35, 0.25)
TICKS = {"price": 1.0, "spread": 1.0, "factor": 0.01}
HORIZON = 36  # claims are offered on this many months at most; futures roll through the whole tenor
RAREST = 0.005  # a claim that pays on a smaller share of the training paths is screened out

Underlyings = dict[str, Array]
"""Baseload ``price``, capacity ``factor`` and capture ``spread`` (baseload less capture price), by month."""


class Claim(NamedTuple):
    """Pays notional × f(underlying - strike) × g(capacity factor - level).

    Each letter of `shape` gives one function: C for a call, P for a put, L for the difference itself. With
    one letter there is no g.
    """

    family: str
    underlying: str
    shape: str
    strike: float
    notional: float
    level: float = np.nan


@dataclass(frozen=True, eq=False)
class _Month:
    """One month's underlyings on the training paths. `energy` is the output at full capacity [MWh]."""

    values: Underlyings
    energy: float

    def mean(self, name: str) -> float:
        return float(self.values[name].mean())

    def ticks(self, name: str, level: float | None) -> int:
        """A quantile, or the mean, as a whole number of quoting steps."""
        value = self.mean(name) if level is None else np.quantile(self.values[name], level)
        return round(value / TICKS[name])

    def notional(self, name: str) -> float:
        """A size that makes a claim on `name` comparable to the month's PPA."""
        return self.energy * abs(self.mean("price" if name == "factor" else "factor"))


def _vanillas(month: _Month, family: str, name: str) -> Iterator[Claim]:
    for shape, levels, outward in (("C", CALL_LEVELS, 1), ("P", PUT_LEVELS, -1)):
        taken: list[int] = []
        for level in levels:
            ticks = month.ticks(name, level)
            while ticks in taken:
                ticks += outward
            taken.append(ticks)
            strike = min(max(ticks, 0), 100) if name == "factor" else ticks
            yield Claim(family, name, shape, strike * TICKS[name], month.notional(name))


def _quantos(month: _Month) -> Iterator[Claim]:
    taken = set()
    for price_level, factor_level, outward in ((None, None, 0), (0.45, 0.55, -1), (0.55, 0.45, 1)):
        strike, level = month.ticks("price", price_level), month.ticks("factor", factor_level)
        while (strike, level) in taken:
            strike += outward
        taken.add((strike, level))
        for shape in ("CC", "PP", "CP", "PC"):  # eq-orthants
            yield Claim("quanto", "price", shape, strike * TICKS["price"], month.energy, level * TICKS["factor"])


def _options(month: _Month) -> Iterator[Claim]:
    yield from _vanillas(month, "power", "price")
    yield from _vanillas(month, "volume", "factor")
    yield from _quantos(month)
    yield from _vanillas(month, "capture", "spread")


def _swaps(month: _Month) -> Iterator[Claim]:
    price, factor, spread = (month.ticks(name, None) * TICKS[name] for name in ("price", "factor", "spread"))
    yield Claim("volume", "factor", "L", factor, month.notional("factor"))
    yield Claim("capture", "spread", "L", spread, month.notional("spread"))
    yield Claim("quanto", "price", "LL", price, month.energy, factor)


CATALOGUES: dict[str, Callable[[_Month], Iterator[Claim]]] = {"options": _options, "swaps": _swaps}
_SHAPES = {"C": lambda x: np.maximum(x, 0), "P": lambda x: np.maximum(-x, 0), "L": lambda x: x}


def underlyings(scenarios: Scenarios, technology: str | None = None) -> Underlyings:
    """What claims on a national index settle on, shape (paths, months). No output means no capture spread."""
    hours, (volume, value) = (
        scenarios.schedule.by_month(1.0),
        scenarios.flow(technology or scenarios.contract.technology),
    )
    price = scenarios.base / hours
    capture = np.divide(value, volume, out=price.copy(), where=volume > 0)
    return {
        "price": price,
        "factor": volume / (scenarios.contract.capacity_mw * hours),
        "spread": price - capture,
    }


def _indices(members: Sequence[Scenarios]) -> dict[str, Underlyings]:
    numbers = {name: number for number, contract in enumerate(contracts_of(members)) for name in contract.mix}
    return {name: underlyings(members[number], name) for name, number in numbers.items()}


def catalogue_payoffs(catalogue: pd.DataFrame, members: Sequence[Scenarios]) -> Array:
    """What each claim pays on the paths of one or more contracts [EUR], shape (paths, claims)."""
    indices = _indices(members)
    parts = [claim_payoffs(part, indices[name]) for name, part in catalogue.groupby("technology", sort=False)]
    return parts[0] if len(parts) == 1 else np.hstack([np.empty((members[0].paths, 0)), *parts])


def claim_payoffs(catalogue: pd.DataFrame, values: Underlyings) -> Array:
    """What each claim pays on each path [EUR], shape (paths, claims)."""
    columns = {name: np.ascontiguousarray(np.atleast_2d(part).T) for name, part in values.items()}
    out = np.empty((len(catalogue), columns["price"].shape[1]))
    for row, claim in zip(out, catalogue.itertuples(), strict=True):
        row[:] = claim.notional * _SHAPES[claim.shape[0]](columns[claim.underlying][claim.month] - claim.strike)
        for letter in claim.shape[1:]:
            row *= _SHAPES[letter](columns["factor"][claim.month] - claim.level)
    return out.T


def build_catalogue(scenarios: Scenarios | Sequence[Scenarios], split: Split, kind: str = "options") -> pd.DataFrame:
    """A row for each claim, struck on the training paths.

    The columns are its ``month`` (from 0), the fields of `Claim`, and the ``technology`` of its index.
    """
    if kind not in CATALOGUES:
        raise InputError(f"claims must be one of {', '.join(CATALOGUES)}, not {kind!r}")
    members, parts = [scenarios] if isinstance(scenarios, Scenarios) else scenarios, list[pd.DataFrame]()
    schedule = members[0].schedule
    for technology, values in _indices(members).items():
        train = {name: part[split.train, :HORIZON] for name, part in values.items()}
        size = sum(
            each.capacity_mw * each.mix.get(technology, 0) * each.covers(schedule.months)
            for each in contracts_of(members)
        )
        rows = [
            (month, *claim)
            for month, energy in enumerate((size * schedule.by_month(1.0))[:HORIZON])
            for claim in CATALOGUES[kind](_Month({name: part[:, month] for name, part in train.items()}, energy))
        ]
        catalogue = pd.DataFrame(rows, columns=["month", *Claim._fields]).drop_duplicates()
        payoffs = claim_payoffs(catalogue, train)
        varies = payoffs.std(axis=0) > 1e-6 * catalogue["notional"].to_numpy()
        parts.append(catalogue[varies & ((payoffs != 0).mean(axis=0) >= RAREST)].assign(technology=technology))
    whole = pd.concat(parts)
    repeated = (whole["family"] == "power") & whole.duplicated(["month", "family", "shape", "strike"])
    return whole[~repeated].reset_index(drop=True)
