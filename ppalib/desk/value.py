"""What a position is worth today: each contract's price, the booked futures, and their total."""

from collections.abc import Hashable
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ppalib.contract.scenarios import wrapped
from ppalib.desk.position import Position, TradeSource, live_trades, position
from ppalib.errors import InputError
from ppalib.pricing.strike import Price, price_all
from ppalib.support.recording import recorded
from ppalib.workflow import Contracts, Setup, prepare

MOST_MONTHS = 24  # a longer contract is printed by year
MOST_CONTRACTS = 5  # a larger portfolio is printed as one table


def _records(frame: pd.DataFrame) -> list[dict[Hashable, Any]]:
    labels = frame.index.astype(str) if isinstance(frame.index, pd.PeriodIndex) else frame.index
    names = [frame.index.name, *frame.columns]
    rows = zip(labels.tolist(), frame.to_numpy().tolist(), strict=True)
    return [dict(zip(names, [label, *row], strict=True)) for label, row in rows]


@dataclass(frozen=True, eq=False, repr=False)
class Valuation:
    """The `prices` of the contracts in `setup`, any booked `futures`, and what a reader should know."""

    setup: Setup
    prices: list[Price]
    futures: Position | None
    warnings: tuple[str, ...]

    @property
    def model(self) -> str:
        """The kind of model."""
        return self.setup.model.kind

    @property
    def value(self) -> float:
        """Contracts, owned plants and booked futures together [EUR]. A contract at its fair strike adds nothing."""
        return sum(each.value or 0.0 for each in self.prices) + (self.futures.futures_value if self.futures else 0.0)

    @property
    def volume(self) -> float:
        """The expected discounted volume of all contracts, bought or sold [MWh]."""
        return sum(each.volume for each in self.prices)

    @property
    def names(self) -> list[str]:
        """Each contract's name, or else its number."""
        return [each.name or f"Contract {number}" for number, each in enumerate(self.setup.contracts, 1)]

    def to_frame(self) -> pd.DataFrame:
        """A row for each contract, with its terms, strikes [EUR/MWh], volume [MWh] and value [EUR]."""
        rows = [
            {name: getattr(terms, name) for name in ("technology", "side", "capacity_mw", "start", "end")}
            | {name: getattr(found, name) for name in ("strike", "fair_strike", "standard_error", "volume")}
            | {"value": found.value or 0.0}
            for terms, found in zip(self.setup.contracts, self.prices, strict=True)
        ]
        return pd.DataFrame(rows, pd.Index(self.names, name="name"))

    def to_dict(self) -> dict[str, Any]:
        """All of it, for JSON. One contract's figures stand at the top, and a portfolio's under ``contracts``."""
        each = [
            {"name": terms.name} | vars(found) | {"monthly": _records(found.monthly), "yearly": _records(found.yearly)}
            for terms, found in zip(self.setup.contracts, self.prices, strict=True)
        ]
        several, day = self.setup.several, self.setup.as_of
        document = {"contracts": each, "volume": self.volume} if several else each[0]
        if several or self.futures:
            document["value"] = self.value
        if self.futures:
            document |= {"contracts_value": self.value - self.futures.futures_value} | self.futures.to_dict()
        return document | {
            "as_of": None if day is None else f"{day:%Y-%m-%d}",
            "model": self.model,
            "assumptions": self.setup.assumptions(),
            "warnings": list(self.warnings),
        }

    def summary(self) -> str:
        """The figures as text, without the warnings."""
        first, two = self.prices[0], "{:.2f}".format
        if not self.setup.several:
            periods = first.monthly if len(first.monthly) <= MOST_MONTHS else first.yearly
            parts = [first.summary(), periods.to_string(float_format=two)]
        elif len(self.prices) <= MOST_CONTRACTS:
            parts = [f"{name}\n{each.summary()}" for name, each in zip(self.names, self.prices, strict=True)]
        else:
            whole = dict.fromkeys(("volume", "value"), "{:,.0f}".format)
            table = self.to_frame().rename_axis(None).to_string(float_format=two, formatters=whole)
            parts = [f"{table}\nStrikes are in EUR/MWh, volumes in MWh and values in EUR.\nModel: {self.model}"]
        if self.futures:
            parts.append(str(self.futures))
        if self.setup.several or self.futures:
            volume = f"Total volume: {self.volume:,.0f} MWh\n" * self.setup.several
            parts.append(f"{volume}Total value{', with the futures' * bool(self.futures)}: {self.value:,.0f} EUR")
        return "\n\n".join(parts)

    def __repr__(self) -> str:
        return "\n".join([self.summary(), *wrapped(self.warnings)])


def value(
    contracts: Contracts | Setup,
    trades: TradeSource = None,
    *,
    paths: int = 10_000,
    seed: int = 1,
    executor: Executor | None = None,
    **market: Any,
) -> Valuation:
    """What contracts and booked futures are worth today, as ``ppalib price`` prints it.

    All contracts are priced on one set of paths, and hundreds take little longer than one.

    Parameters
    ----------
    contracts
        A `PPA`, a list of them or a contract file.
    trades
        The booked futures: a trades file, or a frame with its columns.
    paths, seed, executor, market
        As `ppalib.simulate` takes them, such as ``as_of``, ``quotes`` and ``data``.
    """
    if isinstance(contracts, Setup) and market:
        raise InputError(f"{min(market)} comes too late, as the contracts are already set up")
    setup = contracts if isinstance(contracts, Setup) else prepare(contracts, **market)
    with recorded() as warned:
        booked = None if trades is None else live_trades(trades, setup.schedule())  # a bad file fails early
        portfolio = setup.portfolio(paths, seed, executor=executor)
        futures = None if booked is None else position(setup, portfolio, booked)
    return Valuation(setup, price_all(portfolio), futures, tuple(dict.fromkeys([*portfolio.warnings, *warned])))
