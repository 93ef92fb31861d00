"""Checks of the exercises on tradable hedges."""

import numpy as np

from ppalib.book.exercises import Near
from ppalib.hedging.costs import CostFrontier


def exercise_1(V: np.ndarray, F: np.ndarray) -> dict[str, Near]:
    payoff = V * (F - np.average(F, weights=V)) / 2
    (own, shared), (_, price) = np.cov(payoff, F, bias=True)
    by_volume = np.sqrt(own - 2 * V.mean() * shared + V.mean() ** 2 * price)
    return {
        "value_strip": Near(np.average(V, weights=F) / 2, 0.01, "Divide expected revenue by expected baseload."),
        "unhedged": Near(np.sqrt(own), hint="The fair strike changes too, and each outcome has the weight 1/4."),
        "by_volume": Near(by_volume, hint="Sell the expected output."),
    }


def exercise_4(found: dict[str, dict[str, CostFrontier]]) -> dict[str, Near]:
    points = found["wind"]["swaps"].risk[["validation_cvar95", "cost"]].to_numpy()
    paid = [min(points * [1, times], key=sum)[1] for times in (1, 3)]
    return {"paid": Near(paid, np.multiply(paid, 0.01) + 1, "Give two amounts in EUR; the second at tripled spreads.")}
