"""Checks of the exercises on the fair strike."""

import numpy as np

from ppalib.book.exercises import Near
from ppalib.pricing.strike import Price


def exercise_2(q: np.ndarray, S: np.ndarray) -> dict[str, Near]:
    shaped = np.average(S.mean(axis=0), weights=q.mean(axis=0))
    covariance = shaped - np.average(S, weights=q)  # the old term with its sign turned
    return {
        "strike": Near(shaped + covariance, hint="Divide expected revenue by expected volume."),
        "covariance": Near(covariance, hint="Baseload and profile depend only on the means."),
    }


def exercise_3(factor: np.ndarray, spot: np.ndarray) -> dict[str, Near]:
    hourly, totals = [], []
    for hours in (1, 24, 720):
        output, price = factor[:, :hours], spot[:, :hours]
        strike = np.average(price, weights=output)
        hourly.append(strike - np.average(price.mean(axis=0), weights=output.mean(axis=0)))
        totals.append(strike - np.average(price, axis=1, weights=output).mean())
    hint = "Divide the covariance by the expected volume."
    return {"hourly": Near(hourly, hint=hint), "totals": Near(totals, 0.01 * np.abs(totals) + 0.0005, hint)}


def exercise_4(solar: Price) -> dict[str, Near]:
    strikes, volumes = solar.monthly["fair_strike"], solar.monthly["volume"]
    return {"excess": Near(strikes.mean() - np.average(strikes, weights=volumes))}
