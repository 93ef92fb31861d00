"""The part of a payoff that no plane in mean price and mean output explains (the book's eq-convexity)."""

import numpy as np
import pandas as pd

from ppalib.book.backtest_overlay.overlays import family_frontiers
from ppalib.hedging.claims import claim_payoffs, underlyings
from ppalib.hedging.strategies import Hedge
from ppalib.support.arrays import Array


def convexity_parts(hedge: Hedge, position: Array, month: int | None = None) -> pd.DataFrame:
    """The contract and the claims `position` on each test path, without futures.

    Parameters
    ----------
    month
        One delivery month, counted from 0, and its claims; by default the whole contract.

    Returns
    -------
    The mean ``price`` [EUR/MWh] and capacity ``factor``; the ``ppa`` and the ``overlay`` net of their prices;
    and what a plane fitted on the training paths leaves of each, ``ppa_convexity`` and ``overlay_convexity``
    [EUR].
    """
    scenarios, split, values = hedge.scenarios, hedge.split, underlyings(hedge.scenarios)
    hours = scenarios.schedule.by_month(1.0)
    within = np.ones(len(hours)) if month is None else np.eye(len(hours))[month]
    held = (position != 0) & (within[hedge.claims["month"]] > 0)
    ppa = scenarios.payoff(hedge.strike) @ within
    payoffs = split.centre(np.column_stack([ppa, claim_payoffs(hedge.claims[held], values) @ position[held]]))
    means = np.column_stack([np.average(values[name], 1, within * hours) for name in ("price", "factor")])
    plane = split.centre(means)
    curved = payoffs - plane @ np.linalg.lstsq(plane[split.train], payoffs[split.train])[0]
    names = ["price", "factor", "ppa", "overlay", "ppa_convexity", "overlay_convexity"]
    return pd.DataFrame(np.hstack([means, payoffs, curved]), columns=names).iloc[split.test]


def _cancellation(parts: pd.DataFrame) -> dict[str, float]:
    own, offset = parts["ppa_convexity"], parts["overlay_convexity"]
    return {
        "payoff_reduction_pct": 100 * (1 - (parts["ppa"] + parts["overlay"]).std() / parts["ppa"].std()),
        "convexity_reduction_pct": 100 * (1 - (own + offset).std() / own.std()),
        "correlation": own.corr(offset) if offset.any() else 0.0,
        "slope": own.cov(offset) / own.var(),
    }


def convexity_by_family(hedge: Hedge) -> pd.DataFrame:
    """How far the unconstrained greedy portfolio of each family offsets the contract and its convexity.

    Reductions are of standard deviations. The ``slope`` of the overlay's convexity on the contract's is -1
    for a perfect offset.
    """
    found = family_frontiers(hedge)
    rows = [_cancellation(convexity_parts(hedge, each.position)) for each in found.values()]
    return pd.DataFrame(rows, pd.Index(list(found), name="family"))


def convexity_by_month(hedge: Hedge, position: Array) -> pd.DataFrame:
    """The columns of `convexity_by_family` for each month of one portfolio."""
    months = hedge.scenarios.schedule.months.rename("month")
    rows = [_cancellation(convexity_parts(hedge, position, month)) for month in range(len(months))]
    return pd.DataFrame(rows, months)


def convexity_surface(parts: pd.DataFrame, bins: int = 7) -> pd.DataFrame:
    """Means of `convexity_parts` in each cell of a grid of ``price`` and ``factor`` quantiles."""
    cells = [pd.qcut(parts[name], bins, labels=False) for name in ("price", "factor")]
    return parts[["ppa_convexity", "overlay_convexity"]].groupby(cells).mean()
