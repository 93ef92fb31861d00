"""Booked futures at today's prices, and the position that they leave open."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from ppalib.contract.scenarios import Scenarios
from ppalib.contract.schedule import Schedule
from ppalib.errors import DataWarning, InputError
from ppalib.hedging.exposure import Exposure, by_product, delivers, megawatts
from ppalib.pricing.quotes import delivery_name, quote_names
from ppalib.sources.sheet import TYPES, delivery, product
from ppalib.sources.trades import read_trades
from ppalib.support.arrays import Array
from ppalib.workflow import Setup

TradeSource: TypeAlias = str | Path | pd.DataFrame | None
HEADINGS = {
    "product": "Product",
    "delivery": "Delivery",
    "mw": "Size (MW)",
    "price_eur_mwh": "Price (EUR/MWh)",
    "market_eur_mwh": "Today (EUR/MWh)",
    "value": "Value (EUR)",
    "cost": "Spread paid (EUR)",
    "period": "Period",
    "volume_mwh": "Volume (MWh)",
    "futures_mwh": "Futures (MWh)",
    "exposure_mw": "Exposure (MW)",
    "booked_mw": "Booked (MW)",
    "orders_mw": "Orders (MW)",
    "open_mw": "Open (MW)",
    "listed": "Listed",
}
MEANING = "MW are the baseload of the same expected value. Positive gains from a rise in prices."


def _trade_table(frame: pd.DataFrame) -> pd.DataFrame:
    """A frame as `read_trades` gives it, from that or from one with the file's columns, such as filled orders."""
    frame = frame.rename(columns={"price_eur_mwh": "price"}).reset_index(drop=True)
    try:
        periods = frame[["start", "end"]] if "start" in frame else [delivery(str(x).lower()) for x in frame["delivery"]]
        table = pd.DataFrame(periods, columns=["start", "end"]).assign(
            date=frame.get("date", pd.NaT),
            product=[product(str(name).lower(), ("base", "peak")) for name in frame["product"]],
            mw=frame["mw"],
            price=frame["price"],
        )
        table = table.astype(TYPES | {"product": str, "mw": float, "price": float})
    except KeyError as error:
        raise InputError(f"the trades need the columns product, delivery, mw and price_eur_mwh: {error}") from None
    except (ValueError, TypeError) as error:
        raise InputError(f"in the trades, {error}") from None
    if not np.isfinite(table[["mw", "price"]].to_numpy()).all():
        raise InputError("in the trades, every mw and price_eur_mwh must be a number")
    return table


def today(schedule: Schedule) -> pd.Timestamp:
    """The valuation date, or else the day of the quotes, or else the day before delivery."""
    if schedule.as_of is not None:
        return schedule.as_of
    if schedule.valuation is not None:
        return schedule.zone.local(pd.DatetimeIndex([schedule.valuation]))[0].normalize()
    return schedule.months[0].start_time - pd.Timedelta(days=1)


def first_month(schedule: Schedule) -> pd.Period:
    """The earliest month that a position can still hold: without a valuation date, the next to begin."""
    return today(schedule).to_period("M") + int(schedule.as_of is None)


def live_trades(trades: TradeSource, schedule: Schedule) -> pd.DataFrame:
    """The trades made by the valuation date that have hours still to deliver."""
    if trades is None:
        trades = pd.DataFrame(columns=["product", "delivery", "mw", "price"])
    table = _trade_table(trades) if isinstance(trades, pd.DataFrame) else read_trades(trades)
    if (day := schedule.as_of) is not None and (later := table["date"] > day).any():
        message = f"trades dated after {day:%Y-%m-%d} are left out: {', '.join(quote_names(table[later][:6]))}"
        warnings.warn(message + (" and more" if later.sum() > 6 else ""), DataWarning, stacklevel=2)
        table = table[~later]
    return table[table["end"] >= first_month(schedule)].reset_index(drop=True)


def widened(setup: Setup, *tables: pd.DataFrame) -> Setup:
    """`setup` over all the months that the futures in `tables` have still to deliver."""
    schedule = setup.schedule()
    first = min([schedule.months[0], *(month for table in tables for month in table["start"])])
    last = max([schedule.months[-1], *(month for table in tables for month in table["end"])])
    first = max(first, first_month(schedule))
    same = (first, last) == (schedule.months[0], schedule.months[-1])
    return setup if same else setup.covering(str(first), str(last))


def _by_month(schedule: Schedule, hourly: Array) -> Array:
    """Sums over all hours and over peak hours, shape (2, months)."""
    return np.add.reduceat([hourly, hourly * schedule.peak], schedule.edges[:-1], axis=1)


def market_prices(futures: pd.DataFrame, schedule: Schedule, curve: Array, quotes: pd.DataFrame | None) -> Array:
    """Each future's quote or, if it has none or is in delivery, the curve's mean over its remaining hours."""
    blocks = by_product(futures, schedule.months)
    value, hours = (np.tensordot(blocks, _by_month(schedule, x), 2) for x in (curve, np.ones(len(curve))))
    quoted = {} if quotes is None else dict(zip(quote_names(quotes), quotes["price"], strict=True))
    ahead = schedule.zone.midnights(pd.PeriodIndex(futures["start"], freq="M").to_timestamp()) >= schedule.hours[0]
    rows = zip(quote_names(futures), value / np.maximum(hours, 1), ahead, strict=True)
    return np.array([quoted.get(name, mean) if whole else mean for name, mean, whole in rows], float)


def named(futures: pd.DataFrame) -> pd.DataFrame:
    """The ``product``, ``delivery`` and ``mw`` of each future, as a trades file spells them."""
    names = [delivery_name(row.start, row.end) for row in futures.itertuples()]
    return pd.DataFrame({"product": futures["product"], "delivery": names, "mw": futures["mw"]})


def marked(booked: pd.DataFrame, schedule: Schedule, curve: Array, quotes: pd.DataFrame | None) -> pd.DataFrame:
    """Each trade with today's price, and the discounted ``value`` of its hours still to come [EUR]."""
    today = market_prices(booked, schedule, curve, quotes)
    hours = np.tensordot(by_product(booked, schedule.months), _by_month(schedule, schedule.discount), 2)
    value = booked["mw"] * hours * (today - booked["price"]) + 0.0
    return named(booked).assign(price_eur_mwh=booked["price"], market_eur_mwh=today, value=value)


def periods(months: pd.PeriodIndex) -> pd.Index:
    """The period under which each month is shown: itself, its quarter or, in a term over two years, its year."""
    return months.strftime("%Y-%m" if len(months) <= 6 else "%Y-Q%q" if len(months) <= 24 else "%Y").rename("period")


def open_position(
    exposure: Exposure, schedule: Schedule, curve: Array, futures: Mapping[str, pd.DataFrame]
) -> pd.DataFrame:
    """Volume, exposure and each named table of `futures` by period, over a `schedule` that holds them all.

    Energy is not discounted. A figure in MW is the baseload of the same expected value, which is what hedges it.
    """
    own, worth = exposure.schedule, _by_month(schedule, schedule.discount * curve)
    contracts = {"volume_mwh": exposure.volume * np.diff(own.edges) / own.by_month(1.0), "exposure_mw": exposure.value}
    monthly = pd.DataFrame(contracts, own.months).reindex(schedule.months, fill_value=0.0)
    held = {name: megawatts(table, schedule.months) for name, table in futures.items()}
    monthly.insert(1, "futures_mwh", (sum(held.values()) * _by_month(schedule, np.ones(len(curve)))).sum(axis=0))
    monthly = monthly.assign(**{f"{name}_mw": (mw * worth).sum(axis=0) for name, mw in held.items()}, base=worth[0])
    table = monthly.groupby(periods(schedule.months)).sum()
    base, sizes = table.pop("base"), table.columns[2:]
    table[sizes] = table[sizes].div(base.where(base != 0, np.inf), axis=0)
    return table.assign(open_mw=table[sizes].sum(axis=1)) + 0.0


def check_term(booked: pd.DataFrame, exposure: Exposure) -> None:
    """Warn of booked trades that deliver in no month of the contracts."""
    outside = ~(delivers(booked, exposure.schedule.months) & exposure.term).any(axis=1)
    if outside.any():
        names = ", ".join(dict.fromkeys(quote_names(booked[outside])))
        message = f"booked trades in {names} lie outside the contracts' term; they count as part of the position"
        warnings.warn(message, DataWarning, stacklevel=2)


def as_text(frame: pd.DataFrame) -> str:
    """One of this package's tables, for a terminal."""
    shown = frame.rename(columns=HEADINGS)

    def cell(name: str, value: float) -> str:
        digits = 2 if "EUR/MWh" in name else 1 if "(MW)" in name else 0
        return f"{round(value, digits) + 0.0:,.{digits}f}"

    for name in shown.select_dtypes(float):
        shown[name] = [cell(name, value) for value in shown[name]]
    return shown.to_string(index=False)


@dataclass(frozen=True, eq=False, repr=False)
class Position:
    """The `booked` futures at today's prices, and the position that is `open` in each period."""

    booked: pd.DataFrame
    open: pd.DataFrame

    @property
    def futures_value(self) -> float:
        """What the booked futures' remaining hours are worth today [EUR]."""
        return float(self.booked["value"].sum())

    def to_dict(self) -> dict[str, object]:
        """All of it, for JSON."""
        tables = {"booked": self.booked, "open_position": self.open.reset_index()}
        return {"futures_value": self.futures_value} | {name: x.to_dict("records") for name, x in tables.items()}

    def __repr__(self) -> str:
        trades = as_text(self.booked) if len(self.booked) else "No booked trade has hours still to deliver."
        value = f"Value of the booked futures: {self.futures_value:,.0f} EUR"
        return f"{trades}\n{value}\n\n{as_text(self.open.reset_index())}\n{MEANING}"


def position(setup: Setup, members: Sequence[Scenarios], trades: TradeSource) -> Position:
    """Value `trades` on the quotes and the curve of `setup`, and net them against its contracts' scenarios."""
    exposure = Exposure.of(members)
    booked = live_trades(trades, exposure.schedule)
    check_term(booked, exposure)
    schedule, curve = exposure.schedule, exposure.curve
    if (wide := widened(setup, booked)) is not setup:
        schedule, forward = wide.schedule(), wide.forward
        if forward is None:
            forward = wide.model.expected_price(str(schedule.months[0]), str(schedule.months[-1]))
        curve = forward.reindex(schedule.hours).to_numpy()
    table = open_position(exposure, schedule, curve, {"booked": booked})
    return Position(marked(booked, schedule, curve, setup.quotes), table)
