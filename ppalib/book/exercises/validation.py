"""Checks of the exercises on validation."""

from math import comb

import pandas as pd

from ppalib.book.exercises import Near


def exercise_2(covered: pd.Series) -> dict[str, Near]:
    hits = round(1.08 * covered["solar", "Market model"])
    chance = sum(comb(108, count) * 0.9**count * 0.1 ** (108 - count) for count in range(hits + 1))
    return {"probability": Near(chance, hint="Add up the binomial chances of that count and of all smaller ones.")}
