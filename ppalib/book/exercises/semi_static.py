"""Checks of the exercises on semi-static hedging."""

import numpy as np
import pandas as pd

from ppalib.book.exercises import Near


def exercise_1(R_0: np.ndarray, R: np.ndarray) -> dict[str, Near]:
    shares = np.corrcoef(R_0, R.T)[0, 1:] ** 2
    return {"shares": Near(shares, within=0.006, hint="Use the residuals, and not the payoffs.")}


def exercise_2(
    ppa: np.ndarray, gains: np.ndarray, theta_0: np.ndarray, claims: pd.DataFrame, nu: np.ndarray
) -> dict[str, Near]:
    result = ppa - gains @ theta_0 - claims.to_numpy() @ nu
    return {"risk": Near(result.std(), hint="The desk holds -theta_0 of the futures and -nu of the claims.")}


def exercise_3(D: np.ndarray) -> dict[str, Near]:
    return {"square": Near((D - 1) ** 2, within=0.5**2 / 4 + 1e-9, hint="Each option stands for a width of 0.5.")}
