"""Checks of the exercises on the market model."""

import numpy as np
import pandas as pd

from ppalib.book.exercises import Near
from ppalib.model.market.level import Factors


def exercise_1(groups: pd.DataFrame) -> dict[str, Near]:
    slope = np.polyfit(groups.iloc[[0, -1], 0], groups.iloc[[0, -1], 1], 1)[0]
    output = np.array([0.05, 0.35])  # two states with that mean and standard deviation
    price = -slope * 65 * output
    return {"discount": Near(price.mean() - np.average(price, weights=output), hint="The slope is in EUR/MWh a GW.")}


def exercise_2(factors: Factors) -> dict[str, Near]:
    one, ten = np.sqrt(factors.covariance(np.array([1, 10])).sum(axis=(1, 2)))
    hint = "Add the two variances, then take the root."
    return {"after_one": Near(one, hint=hint), "after_ten": Near(ten, hint=hint)}
