"""Checks of the exercises on the explorers."""

import numpy as np
import pandas as pd

from ppalib.book.exercises import Near
from ppalib.hedging.sparse import Frontier


def exercise_1(splits: pd.DataFrame) -> dict[str, Near]:
    rows = splits.xs(15_000, level="solar_growth_mw")
    needed = -rows["correlation"] * rows["profile"] / rows["covariance"]
    return {"correlations": Near(needed, 0.006 + 0.01 * needed.abs(), "The two terms must cancel.")}


def exercise_2(frontiers: dict[str, Frontier]) -> dict[str, Near]:
    left = frontiers["wind"].risk["validation_std"]
    first = left.index[np.argmax(2 * left.to_numpy() <= left.iloc[0])]
    return {"claims": Near(first, within=0, hint="With no claim, the risk is what futures leave.")}
