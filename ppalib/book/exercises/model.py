"""Checks of the exercises on the paper's model."""

import numpy as np
from scipy import linalg

from ppalib.book.exercises import Near
from ppalib.model.paper import PaperModel
from ppalib.model.parts.mcarma import MCARMA


def exercise_1() -> dict[str, Near]:
    half_lives = np.array([24, 1, 0.25])
    simulated = (0.25 ** (np.arange(2000)[:, None] / half_lives)).sum(axis=0)
    return {"factors": Near(simulated * np.log(4) / half_lives, hint="The recursion's variance is a geometric sum.")}


def exercise_2(models: dict[str, PaperModel]) -> dict[str, Near]:
    exact = models["solar"].process.autocovariance(2000)[:, 0, 0]
    error = np.sqrt(4 * (exact**2).sum() / (100 * 8016))  # Bartlett's formula at lag 0, for 100 paths of 11 months
    hint = "The state has mean zero, so average the products of values a lag apart."
    return {"autocovariances": Near(exact[[0, 1, 24]], within=5 * error, hint=hint)}


def exercise_4(small: MCARMA) -> dict[str, Near]:
    modes = linalg.solve_continuous_lyapunov(small.drift, -small.loading @ small.covariance @ small.loading.T)
    found = {"drivers": small.covariance, "states": small.observation @ modes @ small.observation.T}
    return {name: Near(c[0, 1] / np.sqrt(c.diagonal().prod()), within=0.006) for name, c in found.items()}
