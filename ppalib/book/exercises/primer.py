"""Checks of the primer's exercises."""

from collections.abc import Callable

import numpy as np

from ppalib.book.exercises import Near


def exercise_1(clear: Callable[[np.ndarray], np.ndarray], load: np.ndarray, fleet: np.ndarray) -> dict[str, Near]:
    prices = clear(load - 1.5 * fleet)
    rate = np.average(prices, weights=fleet) / prices.mean()
    return {
        "prices": Near(prices, hint="Clear the market at the new residual load."),
        "share": Near(rate, hint="Weigh the prices by your farm's output, and give a fraction of one."),
    }


def exercise_3(S: np.ndarray, q: np.ndarray) -> dict[str, Near]:
    prices, output = np.vstack([S, 2 * S[0]]), q[[0, 1, 0]]
    result = (output * (prices - np.average(prices, weights=output))).sum(axis=1)
    line = np.polynomial.Polynomial.fit(prices.sum(axis=1), result, 1).convert()
    return {
        "sale": Near(line.coef[1], hint="The fair strike changes too."),
        "risk_left": Near((result - line(prices.sum(axis=1))).std(), hint="Each state has the weight 1/3."),
    }
