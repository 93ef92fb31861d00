"""Example contracts for the coming year, with made-up quotes and trades."""

from datetime import date
from pathlib import Path

import pandas as pd

from ppalib.errors import InputError
from ppalib.market.calendar import Zone
from ppalib.sources.trades import HEADER

_MARKET = """
[market]
quotes = "quotes.csv"   # MADE UP: put in today's prices
"""
_CONTRACTS = {
    "wind.toml": """\
# The buyer takes a wind farm's output, as produced, at a fixed price.
version = 1
name = "Example wind farm"
technology = "wind"     # or "solar" or "hybrid"
capacity_mw = 50
start = "{year}-01"       # the first and the last delivery month
end = "{year}-12"
strike = 70             # EUR/MWh; leave it out to get the fair one
""",
    "solar.toml": """\
# An offer of ten years of solar, with the usual clauses.
version = 1
name = "Example solar park"
technology = "solar"
capacity_mw = 40
yield_mwh_per_mw = 1050         # expected in the first year
degradation = 0.004             # output falls by 0.4 % a year
start = "{year}-01"
end = "{tenth}-12"
strike = 45
discount_rate = 0.04
negative_prices = "unsettled"   # or "paid" or "floored"
balancing_fee = 2.5             # EUR/MWh that forecast errors cost
guarantee_price = 1.0           # EUR/MWh that the certificates earn
""",
    "seller.toml": """\
# A wind farm's owner sells a constant volume, and keeps the rest.
version = 1
name = "Example baseload sale"
technology = "wind"
capacity_mw = 50
start = "{year}-01"
end = "{year}-12"
side = "seller"
owns_plant = true       # value and hedges cover the farm too
shape = "annual_baseload"
baseload_mw = 5
strike = 86
""",
    "portfolio.toml": """\
# Several contracts, valued on the same paths and hedged together.
version = 1
start = "{year}-01"       # keys up here apply to every contract
end = "{second}-12"
discount_rate = 0.03

[[contract]]
name = "Example wind farm"
technology = "wind"
capacity_mw = 30
strike = 68
escalation = 0.02       # the strike rises by 2 % on each anniversary

[[contract]]
name = "Example solar park"
technology = "solar"
capacity_mw = 40
start = "{year}-04"
strike = 42
""",
}
# Made-up prices [EUR/MWh]: the first year by month, and the years after it.
_MONTHS = {
    "base": (108, 104, 88, 72, 68, 74, 78, 82, 88, 92, 102, 98),
    "peak": (134, 124, 92, 60, 50, 56, 62, 68, 90, 112, 132, 124),
}
_YEARS = {"base": (80, 74, 70), "peak": (84,)}


def _quotes(today: date) -> str:
    """Months, quarters and years that agree with each other."""
    year, zone = today.year + 1, Zone()
    hours = zone.hours(year, year)
    lines = ["date,product,delivery,price_eur_mwh,note"]
    for product, monthly in _MONTHS.items():
        local = zone.local(hours if product == "base" else hours[zone.is_peak(hours)])
        hourly = pd.Series(monthly, range(1, 13))[local.month]
        prices = {f"{year}-{month:02}": monthly[month - 1] for month in (1, 2, 3) if product == "base"}
        prices |= {f"{year}-Q{quarter}": hourly[local.quarter == quarter].mean() for quarter in (1, 2, 3, 4)}
        prices |= {str(year + later): price for later, price in enumerate([hourly.mean(), *_YEARS[product]])}
        lines += [f"{today},{product},{delivery},{price:.2f},made up" for delivery, price in prices.items()]
    return "\n".join(lines) + "\n"


def examples(today: date) -> dict[str, str]:
    """The text of each file by its name, for delivery from the January after `today`."""
    year = today.year + 1
    files = {
        name: text.format(year=year, second=year + 1, tenth=year + 9) + _MARKET for name, text in _CONTRACTS.items()
    }
    trades = f"{HEADER.rstrip()},note\n{today},base,{year},-3,87.50,made up\n"
    return files | {"quotes.csv": _quotes(today), "trades.csv": trades}


def write_examples(folder: Path, today: date) -> dict[Path, bool]:
    """Write `examples` into `folder`, and say of each whether it was written. A file that exists is left alone."""
    written = {}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in examples(today).items():
            path = folder / name
            written[path] = not (path.exists() or path.is_symlink())
            if written[path]:
                with path.open("x", encoding="utf-8") as file:
                    file.write(text)
    except OSError as error:
        cause = "it is a file" if folder.is_file() else error.strerror
        raise InputError(f"cannot write into the folder {folder}: {cause}") from None
    return written
