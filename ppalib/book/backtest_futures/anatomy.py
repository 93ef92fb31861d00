"""Where a contract's value and risk sit: by month, by hour of the day and by roll of the futures hedge."""

import numpy as np
import pandas as pd

from ppalib.hedging.claims import underlyings
from ppalib.hedging.strategies import Hedge


def monthly_outlook(hedge: Hedge) -> pd.DataFrame:
    """Each month's expected output and capture ``spread``, and the spread of its outcomes across all paths.

    ``price_std`` is of the baseload price [EUR/MWh], and ``correlation`` is between it and the output.
    """
    scenarios = hedge.scenarios
    values = {name: pd.DataFrame(part) for name, part in underlyings(scenarios).items()}
    columns = {
        "volume_gwh": scenarios.volume.mean(axis=0) / 1e3,
        "spread": values["spread"].mean(),
        "price_std": values["price"].std(),
        "correlation": values["price"].corrwith(values["factor"]),
    }
    return pd.DataFrame(columns).set_axis(scenarios.schedule.months.rename("month"))


def payoff_by_hour(hedge: Hedge) -> pd.DataFrame:
    """The expected discounted payoff [kEUR] of each month (rows) and local hour of the day (columns)."""
    scenarios, schedule = hedge.scenarios, hedge.scenarios.schedule
    payoff = schedule.discount * (scenarios.mean_revenue - hedge.strike * scenarios.mean_volume) / 1e3
    cells = [schedule.zone.months(schedule.hours), schedule.zone.local(schedule.hours).hour]
    return pd.Series(payoff).groupby(cells).sum().unstack().rename_axis(index="month", columns="hour")


def block_variances(hedge: Hedge) -> pd.DataFrame:
    """The terms of eq-block-identity for each roll, from the last back to the first, on the test paths.

    The variance ``before`` the roll's gain is taken off, less ``twice_covariance``, plus the variance of the
    ``gain``, is the variance ``after``. All are in units of the unhedged variance.
    """
    stack, test, months = hedge.futures.stack, hedge.split.test, hedge.scenarios.schedule.months
    coefficients, left, rows = hedge.futures.coefficients(hedge.payoff), hedge.payoff[test], []
    for stage in reversed(range(len(months))):
        gain = stack.gains[test] @ (coefficients * (stack.labels["stage"].to_numpy() == stage))
        moments, left = np.cov(left, gain), left - gain
        rows.append([moments[0, 0], 2 * moments[0, 1], moments[1, 1], left.var(ddof=1)])
    out = pd.DataFrame(rows, months[::-1].rename("month"), ["before", "twice_covariance", "gain", "after"])
    return out / hedge.payoff[test].var(ddof=1)
