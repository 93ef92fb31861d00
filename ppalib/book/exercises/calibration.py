"""Checks of the exercises on the fitted models."""

import numpy as np

from ppalib.book.exercises import Near


def exercise_2() -> dict[str, Near]:
    spans = 8760 * np.log(2) / np.array([36, 29 * 24])  # the year, in each mode's own time
    risks = 10 * np.sqrt(2 * (spans - 1 + np.exp(-spans))) / spans
    return {"risks": Near(risks, 0.06, "Give two standard deviations, the fast mode's first.")}
