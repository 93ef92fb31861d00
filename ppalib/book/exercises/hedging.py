"""Checks of the exercises on hedging with futures."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ppalib.book.exercises import Near


def exercise_1(brute_force: Callable[..., Any], S: np.ndarray, one: np.ndarray, pre: list[int]) -> dict[str, Near]:
    left = brute_force(360 * S @ [10, 20], one, pre)
    return {"risk": Near(left.std(), hint="Each half has 360 hours, and the dates are those of `pre`.")}


def exercise_2(project: Callable[..., Any], ppa: np.ndarray, two: np.ndarray, pre: list[int]) -> dict[str, Near]:
    return {"positions": Near(project(ppa, two, pre)[0][0][0], hint="Give the imitating positions, power first.")}


def exercise_3(
    brute_force: Callable[..., Any], ppa: np.ndarray, q: np.ndarray, power: np.ndarray, pre: list[int]
) -> dict[str, Near]:
    output, mark = (x.reshape(4, -1).mean(axis=1).repeat(16) for x in (q, power))
    naive = ppa - q.mean() * (mark - power.mean()) - output * (power - mark)
    best = brute_force(ppa, power[:, None], pre)
    return {
        "naive": Near(naive.std(), within=10, hint="The desk sets its position at dates 0 and 1."),
        "best": Near(best.std(), within=10),
    }
