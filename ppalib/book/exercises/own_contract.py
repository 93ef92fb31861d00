"""Checks of the exercises on your own contract."""

import pandas as pd

from ppalib.book.exercises import Near
from ppalib.pricing.strike import Price


def exercise_1(prices: dict[str, Price]) -> dict[str, Near]:
    floored, unsettled = prices["Index floored at zero"], prices["Negative hours unsettled"]
    return {
        "share": Near(1 - floored.fair_strike / unsettled.fair_strike, hint="Compare the two settled volumes."),
        "strike": Near(unsettled.fair_strike, hint="Start from the strike with a floored index."),
    }


def exercise_2(invoices: pd.DataFrame) -> dict[str, Near]:
    contract = (invoices["value"] - invoices["futures"]).sum()
    even = invoices["strike"].iloc[0] + contract / invoices["volume"].sum()
    return {"strike": Near(even, hint="Leave the futures out, and use the settled volume.")}
