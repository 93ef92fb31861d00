"""What each clause pays in each interval. Arrays have one row an hour, and a column for each part of it."""

import numpy as np

from ppalib.contract.terms import PPA
from ppalib.support.arrays import Array

ITEMS = {
    "spot": "Delivered volume at the spot price",
    "fixed": "Delivered volume at the first year's strike",
    "escalation": "Escalation",
    "negative_prices": "Negative prices",
    "index_bounds": "Index floor and cap",
    "floating": "Floating price paid",
    "balancing": "Balancing fee",
    "guarantees": "Guarantees of origin",
    "plant": "The plant's own sales",
    "futures": "Booked futures",
}


def payments(contract: PPA, price: Array, delivered: Array, settled: Array, escalator: Array) -> dict[str, Array]:
    """The `ITEMS` that apply to `contract`, for its side [EUR]. Each is what it adds to those before it.

    `delivered` is the volume before clauses and `settled` the volume after them [MWh].
    """
    first = contract.strike or 0.0
    floored = np.maximum(price, 0) if contract.negative_prices == "floored" else price
    index, strike = price.clip(*contract.index_bounds), first * escalator
    items = {"spot": delivered * price, "fixed": -delivered * first}
    if contract.escalation:
        items["escalation"] = delivered * (first - strike)
    if contract.negative_prices != "paid":
        items["negative_prices"] = settled * (floored - strike) - delivered * (price - strike)
    if contract.index_floor is not None or contract.index_cap is not None:
        items["index_bounds"] = settled * (index - floored)
    if contract.floats:
        items["floating"] = -settled * index.clip(*contract.price_bounds)
    if contract.balancing_fee:
        items["balancing"] = -settled * contract.balancing_fee
    if contract.guarantee_price:
        items["guarantees"] = settled * contract.guarantee_price
    return {name: contract.sign * amounts for name, amounts in items.items()}
