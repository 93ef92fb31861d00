"""Strips of listed futures, traded once and held (the book's chapter on tradable hedges).

A table of futures has the columns ``product`` (base or peak), ``start`` and ``end`` (months) and, where it is a
position, ``mw``, which is negative for a sale. Other columns pass through.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ppalib.hedging.exposure import Exposure, by_product, delivers, fitting_rows, megawatts
from ppalib.hedging.risk import Split
from ppalib.support.arrays import Array

SPREAD = 0.5  # EUR/MWh, ask less bid of a base future
PEAK_SPREAD = 2.0  # a peak future's spread, as a multiple of that
RISK_PRICE = 0.25  # EUR of spread that it is worth to remove one EUR of standard deviation
# Prices may move in ways that the paths do not hold. These are the standard deviations of such moves, as shares of
# the price, for a whole year, each quarter and each month, and for peak hours alone (eq-doubt).
DOUBT = {"year": 0.3, "quarter": 0.15, "month": 0.1, "peak": 0.1}
UNSEEN = 0.1  # the share of a year's unhedged risk that is taken to survive any hedge
TICKET = {"base": 0.005, "peak": 0.02}  # the share of a year's risk that an order must remove
LISTED = {1: 3, 3: 4, 12: 3}  # how many of the next months, quarters and years trade in volume


def usual_products(first: pd.Period) -> pd.DataFrame:
    """The base and peak futures that usually trade while `first` is the next month to begin."""
    rows = []
    for length, count in LISTED.items():
        nearest = first + (1 - first.month) % length
        rows += [(nearest + k * length, nearest + (k + 1) * length - 1) for k in range(count)]
    return pd.DataFrame([(name, *row) for name in ("base", "peak") for row in rows], None, ["product", "start", "end"])


def _lengths(futures: pd.DataFrame) -> Array:
    return pd.PeriodIndex(futures["end"], freq="M").asi8 - pd.PeriodIndex(futures["start"], freq="M").asi8 + 1


def mostly_inside(products: pd.DataFrame, term: pd.PeriodIndex) -> Array:
    """Whether more than half of each product's months are among those of `term`."""
    return 2 * delivers(products, term).sum(axis=1) > _lengths(products)


def tradable(exposure: Exposure, products: pd.DataFrame) -> pd.DataFrame:
    """The `products` whose delivery has not begun, is simulated in full, and lies mostly inside the term."""
    schedule = exposure.schedule
    whole = schedule.months if schedule.as_of is None else schedule.months[schedule.months.start_time >= schedule.as_of]
    ahead = delivers(products, whole).sum(axis=1) == _lengths(products)
    chosen = products[ahead & mostly_inside(products, schedule.months[exposure.term])]
    return chosen.sort_values(["start", "end", "product"], ascending=[True, False, True]).reset_index(drop=True)


def _tiling(futures: pd.DataFrame, months: pd.PeriodIndex) -> list[int]:
    """The rows that a plain strip uses: quarters, then months where there are none, then years for the rest."""
    inside, covered, kept = delivers(futures, months), np.zeros(len(months), bool), list[int]()
    for row in np.argsort(np.abs(_lengths(futures) - 3), kind="stable"):
        if (inside[row] & ~covered).any():
            covered, kept = covered | inside[row], [*kept, row]
    return sorted(kept)


def _matched(exposure: Exposure, products: pd.DataFrame, amounts: Array, per_mw: Array) -> pd.DataFrame:
    """A strip of base futures that offsets monthly `amounts` over the delivery of each."""
    listed, months = tradable(exposure, products[products["product"] == "base"]), exposure.schedule.months
    strip = listed.iloc[_tiling(listed, months)].reset_index(drop=True)
    inside = delivers(strip, months)
    return strip.assign(mw=-np.linalg.lstsq((inside * per_mw) @ inside.T, inside @ amounts)[0])


def volume_strip(exposure: Exposure, products: pd.DataFrame) -> pd.DataFrame:
    """Sell each period's expected volume, in any fraction of a MW."""
    return _matched(exposure, products, exposure.volume, exposure.hours[0])


def value_strip(exposure: Exposure, products: pd.DataFrame) -> pd.DataFrame:
    """Sell futures worth each period's expected revenue (eq-value-strip), in any fraction of a MW."""
    base = exposure.base[fitting_rows(len(exposure.base))].mean(axis=0)
    return _matched(exposure, products, exposure.value, base)


def spread_cost(exposure: Exposure, futures: pd.DataFrame, spread: float = SPREAD) -> Array:
    """Half the spread on 1 MW of each of `futures` [EUR]."""
    hours = exposure.hours * [[1], [PEAK_SPREAD]]
    return spread / 2 * np.tensordot(by_product(futures, exposure.schedule.months), hours, 2)


@dataclass(frozen=True, eq=False)
class _Year:
    """One calendar year's choice. With orders x, the variance is `variance` + 2 `pull`ᵀx + xᵀ `gram` x."""

    variance: float
    pull: Array
    gram: Array
    charge: Array
    ticket: Array

    def score(self, sizes: Array) -> Array:
        """The risk that each row of `sizes` leaves, marked up for its orders and their spread (eq-order-score)."""
        risk = np.sqrt(self.variance + ((2 * self.pull + sizes @ self.gram) * sizes).sum(axis=-1))
        return risk * (1 + (sizes != 0) @ self.ticket) + np.abs(sizes) @ self.charge

    def least(self, allowed: Array) -> float:
        """The risk that the `allowed` futures leave, in any size and at no cost."""
        pull = self.pull[allowed]
        return float(np.sqrt(self.variance - pull @ np.linalg.lstsq(self.gram[allowed][:, allowed], pull, 1e-9)[0]))

    def sized(self, chosen: frozenset[int]) -> Array:
        """Least variance in the `chosen` futures, rounded one by one so that the others can make up for it."""
        sizes, free = np.zeros(len(self.pull)), sorted(chosen, key=lambda i: self.gram[i, i])
        while free:
            block = self.gram[free][:, free]
            best = np.linalg.solve(block + 1e-9 * np.diag(block.diagonal()), -(self.pull + self.gram @ sizes)[free])
            sizes[free.pop()] = np.rint(best[-1])
        return sizes

    def descend(self, chosen: frozenset[int]) -> Array:
        """Add, drop or exchange one future while that helps, then move one size, or two by a lot each."""
        count, sizes = len(self.pull), self.sized(chosen)
        while True:
            chosen = frozenset(np.flatnonzero(sizes).tolist())
            options = {(chosen - {i}) ^ {j} for i in (-1, *chosen) for j in range(count)}
            trials = np.array([sizes, *(self.sized(each) for each in sorted(options, key=sorted))])
            if not (best := self.score(trials).argmin()):
                break
            sizes = trials[best]
        lots = np.vstack([np.zeros(count), np.eye(count), -np.eye(count)])
        moves = np.vstack([(lots[:, None] + lots).reshape(-1, count), *(4**k * lots for k in range(1, 6))])
        while (scores := self.score(sizes + moves)).min() < scores[0] * (1 - 1e-12):
            sizes = sizes + moves[scores.argmin()]
        return sizes


class _Hurdles(NamedTuple):
    """What a year must clear to trade.

    Some future's period must be exposed by `lots` MW; peak futures must remove the share `peak` of what base
    futures of any size would leave; and all orders together must remove the share `band` of the score.
    """

    lots: float
    peak: float
    band: float

    @classmethod
    def of(cls, paths: int, booked: bool) -> "_Hurdles":
        """Changing a hedge takes more than opening one, so that other paths do not reopen a choice that was close."""
        noise = 40 / paths
        return cls(0.6, 0.08 + noise, 0.03 + noise) if booked else cls(0.5, 0.05, 0.015)


def _year(exposure: Exposure, listed: pd.DataFrame, held: Array, rows: Array, spread: float) -> _Year:
    """The choice among one year's `listed` futures, for the months that they cover and no others."""
    months = exposure.schedule.months
    covered = np.flatnonzero(delivers(listed, months).any(axis=0))
    payoff, *spot = (part[:, covered][rows] for part in (exposure.payoff, exposure.base, exposure.peak))
    # Column 0 is the position as it stands, and the others are 1 MW of each future.
    sizes = np.concatenate([held[None], by_product(listed, months)])[:, :, covered]
    gains = np.hstack(spot) @ sizes.reshape(len(sizes), -1).T
    gains[:, 0] += payoff.sum(axis=1)

    worth = sizes * np.mean(spot, axis=1)
    level, peak, quarter = worth.sum(axis=1), worth[:, 1], months.quarter.to_numpy()[covered]
    level[0] += exposure.value[covered]
    doubt = DOUBT["year"] ** 2 + DOUBT["quarter"] ** 2 * (quarter[:, None] == quarter)
    doubt += DOUBT["month"] ** 2 * np.eye(len(covered))
    moments = np.cov(gains.T) + level @ doubt @ level.T + DOUBT["peak"] ** 2 * peak @ peak.T + np.eye(len(sizes))
    unseen = UNSEEN**2 * payoff.sum(axis=1).var()
    charge = spread_cost(exposure, listed, spread) / RISK_PRICE
    # Of two ways to the same position, the tiny term prefers four quarters to a year and three of them.
    ticket = listed["product"].map(TICKET).to_numpy(float) + 1e-7 * _lengths(listed)
    return _Year(moments[0, 0] + unseen, moments[0, 1:], moments[1:, 1:], charge, ticket)


def choose_orders(
    exposure: Exposure, products: pd.DataFrame, booked: pd.DataFrame | None = None, spread: float = SPREAD
) -> pd.DataFrame:
    """The futures to trade now: those of `products` that get an order, with its ``mw`` in whole lots.

    Each calendar year is hedged with its own futures alone, and months that no product covers stay open. Risk is
    the variance on the paths outside the test set, plus that of price moves which the paths may lack. The second
    part draws the orders toward the value strip.

    Parameters
    ----------
    booked
        Futures already held.
    spread
        Ask less bid of a base future [EUR/MWh]. An order pays half.
    """
    months, listed = exposure.schedule.months, tradable(exposure, products)
    rows = np.setdiff1d(np.arange(len(exposure.base)), Split.of(len(exposure.base)).test)
    held = np.zeros((2, len(months))) if booked is None else megawatts(booked, months)
    hurdles, sizes = _Hurdles.of(len(rows), bool(held.any())), np.zeros(len(listed), int)
    per_mw = exposure.base[rows].mean(axis=0)
    for _, part in listed.groupby(pd.PeriodIndex(listed["start"], freq="M").year):
        inside = delivers(part, months)
        exposed = np.abs(inside @ exposure.value) >= hurdles.lots * (inside @ per_mw)
        if not exposed.any() and not (inside @ held.T).any():
            continue
        year, base = _year(exposure, part, held, rows, spread), (part["product"] == "base").to_numpy()
        if base.any() and year.least(base | ~base) > (1 - hurdles.peak) * year.least(base):
            part = part[base]
            year = _year(exposure, part, held, rows, spread)
        strip = np.flatnonzero(part["product"] == "base")[_tiling(part[part["product"] == "base"], months)]
        found = np.array([year.descend(frozenset(start.tolist())) for start in (strip[:0], strip)])
        if (scores := year.score(found)).min() < (1 - hurdles.band) * year.score(0 * found[0]):
            sizes[part.index] = found[scores.argmin()]
    return listed.assign(mw=sizes)[sizes != 0].reset_index(drop=True)
