"""Checks of the exercises on the backtest's design."""

from ppalib.book.exercises import Near
from ppalib.hedging.risk import Split


def exercise_2(split: Split) -> dict[str, Near]:
    share, hint = 300 / len(split.train), "Fit on the training paths alone, and divide variances."
    return {"training": Near(1 - share, within=0.02, hint=hint), "testing": Near(1 + share, within=0.04, hint=hint)}
