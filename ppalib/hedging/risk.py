"""Risk measures of a profit-and-loss sample, and the split of paths that keeps them honest."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ppalib.errors import InputError
from ppalib.support.arrays import Array

FEWEST_PATHS = 500
STRATEGIES = {
    "unhedged": "Unhedged",
    "baseload": "Baseload forward",
    "baseload_peak": "Baseload and peak forwards",
    "front_month": "Front-month futures",
    "multi_month": "Multi-month futures",
    "semi_static": "Futures and static claims",
}


@dataclass(frozen=True, eq=False)
class Split:
    """The rows on which hedges are fitted, their settings are chosen, and they are scored."""

    train: Array
    validation: Array
    test: Array

    @classmethod
    def of(cls, paths: int) -> "Split":
        """The paper's 56, 14 and 30 per cent, in a fixed random order."""
        if paths < FEWEST_PATHS:
            raise InputError(f"a hedge needs at least {FEWEST_PATHS} paths to fit and test, not {paths}")
        order = np.random.default_rng(0).permutation(paths)
        return cls(*map(np.sort, np.split(order, [paths * 56 // 100, paths * 70 // 100])))

    def centre(self, values: Array) -> Array:
        """`values` less their mean on the training paths, which is their price."""
        return values - values[self.train].mean(axis=0)


def risk_table(pnl: pd.DataFrame) -> pd.DataFrame:
    """Each column's ``std``, ``var95`` and ``cvar95`` (losses are positive).

    ``std_reduction`` and ``cvar_reduction`` are the shares of the first column's risk that are gone.
    """
    quantile = pnl.quantile(0.05)
    out = pd.DataFrame({"std": pnl.std(), "var95": -quantile, "cvar95": -pnl[pnl <= quantile].mean()})
    for name, column in (("std", out["std"]), ("cvar", out["cvar95"])):
        out[f"{name}_reduction"] = 1 - column / column.iloc[0] if column.iloc[0] > 0 else 0.0
    return out


def scorecard(pnl: pd.DataFrame) -> pd.DataFrame:
    """`risk_table` of profits in EUR, in the columns and units of the paper's tables."""
    names = ["std_keur", "cvar95_keur", "std_reduction_pct", "cvar_reduction_pct"]
    scaled = risk_table(pnl).drop(columns="var95") * [1e-3, 1e-3, 100, 100]
    return scaled.set_axis(names, axis=1).rename_axis("strategy")
