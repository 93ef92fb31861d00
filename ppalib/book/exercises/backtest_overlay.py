"""Checks of the exercises on the static overlay."""

from ppalib.book.exercises import Near
from ppalib.hedging.sparse import frontier
from ppalib.hedging.strategies import Hedge


def exercise_3(hedges: dict[str, Hedge]) -> dict[str, Near]:
    wind = hedges["wind"]
    position = frontier(wind, families=["capture", "quanto"], most=24).position
    left = (wind.residual + wind.claim_residuals @ position)[wind.split.test]
    return {
        "quantos_held": Near(((wind.claims["family"] == "quanto") & (position != 0)).sum(), within=0),
        "risk_left": Near(left.std() / 1e3, hint="Use the test paths, and give kEUR."),
    }
