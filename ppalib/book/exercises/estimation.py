"""Checks of the exercises on fitting the model."""

import numpy as np
from scipy import stats

from ppalib.book.exercises import Near
from ppalib.model.paper import PaperModel
from ppalib.model.parts.estimation import Estimate, fit_mcarma


def exercise_1(wind: PaperModel) -> dict[str, Near]:
    degrees = stats.norm(15, 4).expect(lambda theta: theta - 15, lb=15)
    worth = degrees * wind.price_level.mean * wind.price_level.degree_days.sum()
    return {
        "degrees": Near(degrees, hint="Take the mean of the positive part of a normal variable."),
        "error": Near(worth, 0.1, "Both heating and cooling degrees add to the price."),
    }


def exercise_3(Y: np.ndarray, estimate: Estimate) -> dict[str, Near]:
    plain = fit_mcarma(Y, 1, ())[1]
    rise = 2 * (estimate.log_likelihood - plain.log_likelihood)
    rise -= (estimate.parameters - plain.parameters) * np.log(len(Y))
    return {"rise": Near(rise, 10, "Give the BIC without the oscillator less the BIC with it.")}
