"""Static claims under bid-ask spreads, position limits and lot sizes (the book's chapter on tradable hedges).

As in `sparse`, the search sees only `gram` = C and `target` = -b of the training paths.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ppalib.contract.terms import check_number
from ppalib.errors import InputError
from ppalib.formats.toml import check_keys, pop_version, read_toml
from ppalib.hedging.claims import underlyings
from ppalib.hedging.risk import risk_table
from ppalib.hedging.strategies import Hedge
from ppalib.support.arrays import Array
from ppalib.support.jit import njit

Costs = str | Path | Mapping[str, Mapping[str, float]]

VERSION = 1
FAMILIES = ("power", "volume", "quanto", "capture")
# As shares of the least penalty at which no claim is worth its spread.
PENALTIES = np.r_[np.linspace(1, 0.2, 9), np.geomspace(0.14, 1e-3, 9)]
SWEEPS = 2000  # at which a descent ends, if nearly equal claims have kept it from settling before
_RANGES = {"spread": (0, 1e3), "limit_mw": (0, 1e6), "lot_mw": (1e-3, 1e6)}


def _terms(document: object) -> pd.DataFrame:
    tables, rows = check_keys(document, ("version", *FAMILIES), "the costs"), {}
    pop_version(tables, VERSION)
    for family, table in tables.items():
        if "spread" not in check_keys(table, _RANGES, family):
            raise InputError(f"the key 'spread' is missing in {family}")
        stated = {key: check_number(f"{family}.{key}", value, *_RANGES[key]) for key, value in table.items()}
        row = rows[family] = {"limit_mw": np.inf, "lot_mw": 0.0} | stated
        if 0 < row["limit_mw"] < row["lot_mw"]:
            raise InputError(f"{family}.limit_mw is less than one lot")
    if not rows:
        raise InputError(f"the costs name no family of claims; the families are {', '.join(FAMILIES)}")
    return pd.DataFrame(rows).T


def read_costs(costs: Costs) -> pd.DataFrame:
    """The ``spread``, ``limit_mw`` (infinite if none) and ``lot_mw`` (zero if none) of each family on offer."""
    if not isinstance(costs, str | Path):
        return _terms(costs)
    document = read_toml(costs)
    try:
        return _terms(document)
    except InputError as error:
        raise InputError(f"{costs}: {error}") from None


@njit(cache=True)
def _best_move(held: float, pull: float, variance: float, charge: float, lot: float, limit: float) -> tuple:
    """The best change in one position with all others fixed (eq-cost-step), and what it adds to the objective."""
    free = held + pull / variance
    size = max(abs(free) - charge / variance, 0.0)
    size = min(np.rint(size / lot) * lot if lot > 0 else size, limit)
    move = np.sign(free) * size - held
    return move, move * (variance * move / 2 - pull) + charge * (size - abs(held))


@njit(cache=True)
def _descend(gram: Array, target: Array, charge: Array, lot: Array, limit: Array, start: Array) -> Array:
    """Move one position at a time, and two at once when that no longer helps."""
    count, held, pull, small = len(target), np.zeros(len(target)), target.copy(), 0.0

    def trade(i: int, move: float) -> None:
        held[i] += move
        for k in range(count):
            pull[k] -= move * gram[i, k]

    for i in range(count):
        trade(i, start[i])
        small = max(small, 1e-10 * target[i] ** 2 / gram[i, i])
    for _ in range(SWEEPS):
        gained = 0.0
        for i in range(count):
            move, change = _best_move(held[i], pull[i], gram[i, i], charge[i], lot[i], limit[i])
            if change < 0:
                trade(i, move)
                gained -= change
        if gained > small:
            continue
        for i in range(count):  # one lot more or less of a claim, or none of it, with the best reply in another
            for step in (lot[i], -lot[i], -held[i]):
                if lot[i] == 0 or step == 0 or abs(held[i] + step) > limit[i] + lot[i] / 2:
                    continue
                own = step * (gram[i, i] * step / 2 - pull[i]) + charge[i] * (abs(held[i] + step) - abs(held[i]))
                best, partner, reply = -small, -1, 0.0
                for j in range(count):
                    after = pull[j] - step * gram[i, j]
                    move, change = _best_move(held[j], after, gram[j, j], charge[j], lot[j], limit[j])
                    if j != i and own + change < best:
                        best, partner, reply = own + change, j, move
                if partner >= 0:
                    trade(i, step)
                    trade(partner, reply)
                    gained -= best
                    break
        if gained <= small:
            break
    return held


def _on_grid(sizes: Array, lot: Array) -> Array:
    return np.where(lot > 0, np.rint(sizes / np.where(lot > 0, lot, 1)) * lot, sizes).round(9) + 0.0


def search(gram: Array, target: Array, charge: Array, lot: Array, limit: Array, start: Array | None = None) -> Array:
    """Sizes s that make sᵀ gram s / 2 - targetᵀs + Σ charge |s| small (eq-cost-objective).

    Each is a multiple of its `lot`, unless that is zero, and at most its `limit` in either direction. Without
    lots the problem is convex and this is its minimum. With lots it is the better of two local minima: one reached
    from the rounded convex solution, and one from `start` (no claims by default), which must keep to the lots.
    """
    step = np.where(lot > 0, lot, 1)
    limit = np.where(lot > 0, np.floor(limit / step + 1e-9) * step, limit)
    start = np.zeros(len(target)) if start is None else start
    convex = _descend(gram, target, charge, np.zeros(len(lot)), limit, start)
    found = [_on_grid(_descend(gram, target, charge, lot, limit, s), lot) for s in (_on_grid(convex, lot), start)]
    return min(found, key=lambda s: s @ (gram @ s / 2 - target) + charge @ np.abs(s))


def unit_sizes(hedge: Hedge) -> Array:
    """What a position of one in each claim is written on: the month's expected mean output [MW]."""
    claims, hours = hedge.claims, hedge.scenarios.schedule.by_month(1.0)
    means = {
        name: {key: np.abs(part[hedge.split.train].mean(axis=0)) for key, part in underlyings(member, name).items()}
        for member in hedge.members
        for name in member.contract.mix
    }
    sizes = []
    for claim in claims.itertuples():  # undo the scaling that gave each family its notional
        factor, price = (means[claim.technology][key][claim.month] for key in ("factor", "price"))
        scale = factor / price if claim.family == "volume" else factor if claim.family == "quanto" else 1
        sizes.append(claim.notional * scale / hours[claim.month])
    return np.array(sizes)


@dataclass(frozen=True, eq=False, repr=False)
class CostFrontier:
    """Portfolios of claims by rising cost. Each frame has a row for each ``point``; point 0 is futures alone.

    Attributes
    ----------
    sizes, positions
        The holder's position in each claim of ``hedge.claims`` (columns): in MW, and in the catalogue's units.
    risk
        The number of ``claims``; their ``cost`` [EUR] and ``cost_per_mwh`` of the contracts' expected volume;
        ``std`` and ``cvar95`` on the test paths and ``validation_std`` and ``validation_cvar95`` [EUR], all before
        that cost; and ``std_reduction``, the share of the unhedged standard deviation that is gone.
    """

    hedge: Hedge
    sizes: pd.DataFrame
    positions: pd.DataFrame
    risk: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        """A copy of `risk`."""
        return self.risk.copy()

    def trades(self, point: int) -> pd.DataFrame:
        """The claims held at `point`. ``size_mw`` and ``notional``, which scales the payoff, are negative if sold."""
        if point not in self.risk.index:
            raise InputError(f"point must be a whole number from 0 to {len(self.risk) - 1}, not {point!r}")
        claims, months = self.hedge.claims, self.hedge.scenarios.schedule.months
        held = claims[["month", "technology", "family", "shape", "strike", "level"]].assign(
            month=months[claims["month"]].astype(str),
            size_mw=self.sizes.loc[point],
            notional=self.positions.loc[point] * claims["notional"],
        )
        return held[held["size_mw"] != 0].reset_index(drop=True)

    def summary(self) -> pd.DataFrame:
        """The test-set columns of `risk` for reading, in kEUR and per cent."""
        risk = self.risk
        columns = {"Claims": risk["claims"], "Cost (kEUR)": risk["cost"] / 1e3, "Cost (EUR/MWh)": risk["cost_per_mwh"]}
        columns |= {"Std (kEUR)": risk["std"] / 1e3, "CVaR 95 (kEUR)": risk["cvar95"] / 1e3}
        return pd.DataFrame(columns | {"Std removed (%)": 100 * risk["std_reduction"]}).rename_axis("Point")

    def __repr__(self) -> str:
        shown, formats = self.summary().reset_index(), {"Cost (EUR/MWh)": "{:.3f}".format}
        return shown.to_string(index=False, formatters=formats, float_format="{:,.1f}".format)


def _path(gram: Array, target: Array, cost: Array, lot: Array, limit: Array) -> Array:
    """Sizes (points, claims) under falling penalties, without those that cost more and remove no more."""
    highest = (np.abs(target[cost > 0]) / cost[cost > 0]).max(initial=0)
    path = [np.zeros(len(target))]
    for penalty in highest * PENALTIES if highest else [0.0]:
        path.append(search(gram, target, penalty * cost, lot, limit, path[-1]))
    kept, removed = path[:1], 0.0
    for sizes in sorted(path, key=lambda s: (cost @ np.abs(s), s @ (gram @ s / 2 - target))):
        if (gain := sizes @ (target - gram @ sizes / 2)) > removed * (1 + 1e-6):
            kept, removed = [*kept, sizes], float(gain)
    return np.array(kept)


def cost_frontier(hedge: Hedge, costs: Costs) -> CostFrontier:
    """The risk that static claims remove for what they cost, chosen on training paths and scored on test paths.

    The claims come on top of the multi-month futures hedge, which trades free of cost and in any size.

    Parameters
    ----------
    hedge
        What `ppalib.hedge` returns. Its catalogue supplies the claims.
    costs
        A TOML file, or a mapping of the same shape, such as ``{"capture": {"spread": 1.5, "lot_mw": 1}}``. The
        families are ``power``, ``volume``, ``quanto`` and ``capture``, and one that is left out is not traded.
        ``spread`` is ask less bid [EUR/MWh of notional volume], and a trade pays half of it. ``limit_mw`` bounds
        the size of each claim, bought or sold, and ``lot_mw`` is the step in size; both are optional.
    """
    if not isinstance(hedge, Hedge):
        raise InputError(f"cost_frontier takes the result of ppalib.hedge, not {type(hedge).__name__}")
    offered, claims, split = read_costs(costs), hedge.claims, hedge.split
    spread = hedge.claim_residuals[split.train].std(axis=0)
    chosen = np.flatnonzero(claims["family"].isin(offered.index) & (spread > 1e-6 * spread.max(initial=0)))
    if not len(chosen):
        raise InputError(f"the catalogue has no claim to hedge with in the families {', '.join(offered.index)}")
    terms, unit = offered.loc[claims["family"].iloc[chosen]], unit_sizes(hedge)
    cost = terms["spread"].to_numpy() / 2 * hedge.scenarios.schedule.by_month(1.0)[claims["month"].iloc[chosen]]
    per_mw = hedge.claim_residuals[:, chosen] / unit[chosen]
    train = per_mw[split.train]
    gram, target = train.T @ train / len(train), -train.T @ hedge.residual[split.train] / len(train)
    path = _path(gram, target, cost, terms["lot_mw"].to_numpy(), terms["limit_mw"].to_numpy())

    pnl = pd.DataFrame(hedge.residual[:, None] + per_mw @ path.T)
    test, validation = (risk_table(pnl.iloc[rows])[["std", "cvar95"]] for rows in (split.test, split.validation))
    volume = sum(member.volume[split.train].sum(axis=1).mean() for member in hedge.members)
    paid, unhedged = np.abs(path) @ cost, hedge.pnl["unhedged"].std()
    risk = pd.DataFrame({"claims": np.count_nonzero(path, axis=1), "cost": paid, "cost_per_mwh": paid / volume})
    risk = risk.join([test, validation.add_prefix("validation_")]).rename_axis("point")
    risk["std_reduction"] = 1 - risk["std"] / unhedged if unhedged > 0 else 0.0
    sizes = pd.DataFrame(path, risk.index, claims.index[chosen]).reindex(columns=claims.index, fill_value=0.0)
    return CostFrontier(hedge, sizes, sizes / unit, risk)
