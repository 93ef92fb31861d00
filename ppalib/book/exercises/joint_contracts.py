"""Checks of the exercises on joint contracts."""

import numpy as np
import pandas as pd

from ppalib.book.exercises import Near


def exercise_2(strikes: list[float]) -> dict[str, Near]:
    return {"share": Near(strikes[2] / strikes[0], 0.003, "The strike rises once a year; output falls every month.")}


def exercise_3(outcome: pd.DataFrame) -> dict[str, Near]:
    mean = outcome["strike"].mean()
    total = np.mean(outcome["strike"] ** 2 + outcome["spread"] ** 2) - mean**2
    share = 1 - np.mean(outcome["spread"] ** 2) / total
    return {"strike": Near(mean), "share": Near(share, 0.05 * share + 0.002, "Give a fraction of one.")}
