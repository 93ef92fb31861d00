"""The check of the capstone's first step. The rest is for a person to mark."""

from pathlib import Path

from ppalib.book.exercises import Near
from ppalib.desk.value import value


def exercise(deal: Path) -> dict[str, Near]:
    (price,) = value(deal, paths=2000).prices
    hint = "Value the file as it is: it names the day and the quotes."
    return {"fair_strike": Near(price.fair_strike, within=0.1 + 6 * price.standard_error, hint=hint)}
