"""The capstone's offer, which a seed draws. Nothing in it depends on a model, so a seed always means the same offer."""

import io
import random
from dataclasses import dataclass
from datetime import date
from numbers import Integral
from pathlib import Path

import pandas as pd

from ppalib.desk.examples import examples
from ppalib.errors import InputError

TODAY = date(2026, 12, 18)
# The strike asked, as a share of the first year's future, and the limit as a share of the contract's yearly cost.
_ASKED = {"wind": (0.66, 0.86), "solar": (0.3, 0.48)}
_LIMIT = (0.2, 0.7)
_YIELD = {"wind": (1800, 2400), "solar": (900, 1100)}  # MWh a year for each MW

_CONTRACT = """\
# The capstone's offer for seed {seed}. All of it is made up.
version = 1
name = "Offer {seed}"
technology = "{technology}"
capacity_mw = {capacity_mw}
yield_mwh_per_mw = {yield_mwh_per_mw}
start = "{first}-01"
end = "{last}-12"
strike = {strike}
negative_prices = "paid"

[market]
as_of = "{today}"
quotes = "quotes.csv"
"""


@dataclass(frozen=True, repr=False)
class Offer:
    """A made-up offer, with the market and the rules under which a student judges it.

    Attributes
    ----------
    strike
        The price asked [EUR/MWh].
    level
        The factor on all futures quotes.
    limit
        The most 95 % CVaR that the desk may keep [EUR].
    charge
        The share of that CVaR which the desk must earn.
    """

    seed: int
    technology: str
    capacity_mw: int
    yield_mwh_per_mw: int
    years: int
    strike: int
    level: float
    limit: int
    charge: float

    def write(self, folder: str | Path) -> Path:
        """Write ``offer.toml`` and ``quotes.csv`` into `folder`, and return the first. No other content is lost."""
        terms = _CONTRACT.format(**vars(self), first=TODAY.year + 1, last=TODAY.year + self.years, today=TODAY)
        quotes = _quotes(self.level).to_csv(index=False, float_format="%.2f", lineterminator="\n")
        files = {Path(folder) / "offer.toml": terms, Path(folder) / "quotes.csv": quotes}
        try:
            for path, text in files.items():
                if path.exists() and path.read_text(encoding="utf-8", errors="replace") != text:
                    raise InputError(f"{path} exists and is not that of seed {self.seed}; choose another folder")
            Path(folder).mkdir(parents=True, exist_ok=True)
            for path, text in files.items():
                path.write_text(text, encoding="utf-8")
        except OSError as error:
            raise InputError(f"cannot write the offer into {folder}: {error.strerror}") from None
        return Path(folder) / "offer.toml"

    def __repr__(self) -> str:
        first = TODAY.year + 1
        return (
            f"Offer {self.seed}, on {TODAY}: {self.capacity_mw} MW of {self.technology}, "
            f"{first} to {first + self.years - 1},\n"
            f"at {self.strike} EUR/MWh. It yields {self.yield_mwh_per_mw:,} MWh a year for each MW.\n"
            f"Your limit is a 95% CVaR of {self.limit / 1e3:,.0f} kEUR, "
            f"and you must earn {self.charge:.0%} of the\nCVaR that you keep."
        )


def _quotes(level: float) -> pd.DataFrame:
    quotes = pd.read_csv(io.StringIO(examples(TODAY)["quotes.csv"]), dtype={"delivery": str})
    return quotes.assign(price_eur_mwh=level * quotes["price_eur_mwh"])


def draw_offer(seed: int) -> Offer:
    """The offer of a class or group. `seed` is any whole number from 0 up."""
    if isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"the seed must be a whole number from 0 up, not {seed!r}")
    uniform = random.Random(int(seed)).uniform  # Python keeps this stream from version to version
    technology = "solar" if uniform(0, 1) < 0.5 else "wind"
    capacity, years, level = 10 * int(uniform(4, 11)), int(uniform(2, 4)), round(uniform(0.8, 1.25), 2)
    output = int(round(uniform(*_YIELD[technology]), -1))
    future = _quotes(level).set_index(["product", "delivery"])["price_eur_mwh"]["base", str(TODAY.year + 1)]
    strike = round(future * uniform(*_ASKED[technology]))
    limit = int(round(strike * capacity * output * uniform(*_LIMIT), -4))
    return Offer(int(seed), technology, capacity, output, years, strike, level, limit, round(uniform(0.08, 0.2), 2))
