"""What stands between a fair strike and a bid: the cost of hedging, and a charge for the risk that is left."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ppalib.contract.portfolio import Portfolio
from ppalib.desk.orders import Orders, advise
from ppalib.hedging.exposure import delivers


def _burden(orders: Orders) -> pd.Series:
    exposure = orders.exposure
    unlisted = ~delivers(orders.products, exposure.schedule.months).any(axis=0)
    baseload = exposure.schedule.by_month(exposure.curve) / exposure.hours[0]
    later = orders.spread / 2 * np.abs(exposure.value / np.maximum(baseload, 1)) @ unlisted
    return pd.Series({"now": orders.cost, "later": later, "std": orders.risk["std"]["after"]})


def burden(members: Portfolio, orders: Orders, quotes: pd.DataFrame | None) -> pd.Series:
    """The spread to pay ``now``, that on a value strip of the open months ``later``, and the ``std`` left [EUR].

    They are those of a new deal, so booked trades do not count. The owner of a single plant would bear all three
    without the contract too, and gets the difference that it makes.
    """
    exposure, none = orders.exposure, orders.held[:0]
    fresh = advise(exposure, quotes, none, orders.spread) if len(orders.position.booked) else orders
    if len(members) > 1 or not members.contracts[0].owns_plant:
        return _burden(fresh)
    statement = members.statement(0)
    volume, value = (part.mean(axis=0) for part in statement["output"])
    plant = replace(exposure, payoff=statement.plant.full(), volume=volume, value=value)
    return _burden(fresh) - _burden(advise(plant, quotes, none, orders.spread))
