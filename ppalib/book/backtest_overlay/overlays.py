"""Tables of the sparse portfolios that the validation paths choose, in the paper's columns and units."""

from itertools import product
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from ppalib.hedging.sparse import Frontier, frontier
from ppalib.hedging.strategies import Hedge

CONSTRAINTS = {"long_only": True, "unconstrained": False}

# Several tables rest on the same searches, so each is kept for as long as its hedge lives.
_SEARCHES: WeakKeyDictionary[Hedge, dict[tuple[str, bool, str], Frontier]] = WeakKeyDictionary()


def _search(hedge: Hedge, method: str, long_only: bool, family: str = "all") -> Frontier:
    done, key = _SEARCHES.setdefault(hedge, {}), (method, long_only, family)
    if key not in done:
        done[key] = frontier(hedge, method, long_only, None if family == "all" else [family])
    return done[key]


def frontiers(hedge: Hedge) -> dict[tuple[str, str], Frontier]:
    """The paper's four searches of the whole catalogue, by method and constraint."""
    return {
        (method, name): _search(hedge, method, CONSTRAINTS[name])
        for method, name in product(("greedy", "lasso"), CONSTRAINTS)
    }


def family_frontiers(hedge: Hedge, long_only: bool = False) -> dict[str, Frontier]:
    """Greedy selection from ``"all"`` claims, and from each family alone."""
    return {name: _search(hedge, "greedy", long_only, name) for name in ["all", *hedge.claims["family"].unique()]}


def _endpoints(hedge: Hedge, found: dict[tuple[str, str], Frontier], names: list[str]) -> pd.DataFrame:
    chosen = pd.DataFrame([each.risk.loc[each.size] for each in found.values()])
    columns = {
        "size": chosen.index,
        "std_keur": chosen["std"] / 1e3,
        "cvar95_keur": chosen["cvar95"] / 1e3,
        "reduction_vs_futures_pct": 100 * (1 - chosen["std"] / hedge.pnl["multi_month"].std()),
        "reduction_vs_unhedged_pct": 100 * (1 - chosen["std"] / hedge.pnl["unhedged"].std()),
        "gross": chosen["gross"],
    }
    index = pd.MultiIndex.from_tuples(found, names=names)
    return pd.DataFrame({name: np.asarray(values) for name, values in columns.items()}, index)


def sparse_risk(hedge: Hedge) -> pd.DataFrame:
    """The size, test-set risk and gross position of each search's portfolio."""
    return _endpoints(hedge, frontiers(hedge), ["method", "constraint"])


def sparse_composition(hedge: Hedge) -> pd.DataFrame:
    """How many claims of each family each search holds, and its ``net`` and ``gross`` position."""
    held = pd.DataFrame({key: each.position for key, each in frontiers(hedge).items()})
    counts = (held != 0).groupby(hedge.claims["family"], sort=False).sum().T
    out = counts.assign(net=held.sum(), gross=held.abs().sum())
    return out.rename_axis(index=["method", "constraint"], columns=None)


def family_endpoints(hedge: Hedge) -> pd.DataFrame:
    """`sparse_risk` for greedy selection from all claims and from each family alone."""
    searches = {name: family_frontiers(hedge, long_only) for name, long_only in CONSTRAINTS.items()}
    found = {(family, name): searches[name][family] for family in searches["long_only"] for name in searches}
    return _endpoints(hedge, found, ["family", "constraint"])
