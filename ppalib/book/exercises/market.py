"""Checks of the exercises on the German market."""

import numpy as np
import pandas as pd

from ppalib.book.exercises import Near
from ppalib.market.capture import capture_table


def exercise_1(wind: np.ndarray, price: np.ndarray, winter: np.ndarray) -> dict[str, Near]:
    precision = np.linalg.inv(np.cov([price, wind, winter]))
    return {"slope": Near(-precision[0, 1] / precision[0, 0], 0.002, "Include a constant and the season.")}


def exercise_2(factors: pd.DataFrame) -> dict[str, Near]:
    weights = np.linalg.solve(factors.loc["2023":, ["wind", "solar"]].cov(), np.ones(2))
    return {"share": Near(weights[1] / weights.sum(), 0.005, "Give solar's share, as a fraction of one.")}


def exercise_3() -> dict[str, Near]:
    step = np.arange(60)
    distance, density = np.abs(step - 2064 / 168), 1 / (1 + 0.97**2 - 1.94 * np.cos(2 * np.pi * step / 2064))
    bands = [np.median(density[(distance > 2) & (distance <= width)]) for width in (10, 40)]
    hint = "The peak takes two steps on each side, and the band leaves those out."
    return {"ratios": Near(density[distance <= 2].max() / np.array(bands), 0.06, hint)}


def exercise_4(premium: pd.DataFrame) -> dict[str, Near]:
    row = premium.loc["calibration"]
    statistic = row["mean"] / row["std"] * np.sqrt(row["months"])
    return {"months": Near(row["months"] * (2 / statistic) ** 2, 1, "The standard error falls with the root of n.")}


def exercise_5(monthly: pd.DataFrame) -> dict[str, Near]:
    years = capture_table(monthly.loc["2023":"2024"]).xs("solar", level="technology")
    discount = np.average(years["baseload"], weights=years["hours"])
    discount -= years["revenue"].sum() / years["full_load_hours"].sum()
    return {"discount": Near(discount, hint="Weigh baseload by hours, and the capture price by energy.")}
