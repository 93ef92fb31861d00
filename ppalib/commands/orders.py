"""``ppalib orders``."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import ppalib
from ppalib.commands import options
from ppalib.commands.contracts import AsOf, BuildOut, Volatility, set_up
from ppalib.errors import DataWarning

Contract = Annotated[Path, Argument(metavar="CONTRACT.toml", help="A contract file.")]
Trades = Annotated[Path | None, Option(metavar="FILE", help="The futures already booked.")]
Spread = Annotated[float, Option(metavar="EUR/MWH", help="Ask less bid of a base future; twice that for peak.")]


@contextmanager
def recorded() -> Iterator[list[str]]:
    """Show warnings as usual, and list the text of each `DataWarning` once the block ends."""
    caught, texts = list[warnings.WarningMessage](), list[str]()
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", DataWarning)
            yield texts
    finally:
        for text, each in {str(each.message): each for each in caught}.items():
            warnings.showwarning(each.message, each.category, each.filename, each.lineno)
            texts += [text] if issubclass(each.category, DataWarning) else []


def orders(
    contract: Contract,
    trades: Trades = None,
    spread: Spread = 0.5,
    data: options.Data = None,
    model: options.Model = None,
    kind: options.Kind = None,
    quotes: options.Quotes = None,
    as_of: AsOf = None,
    build_out: BuildOut = None,
    volatility: Volatility = None,
    tech: options.Tech = None,
    start: options.Start = None,
    end: options.End = None,
    paths: options.Paths = 10_000,
    seed: options.Seed = 1,
    scheduler: options.Scheduler = None,
    no_cache: options.NoCache = False,
    as_json: options.Json = False,
) -> None:
    """Print the listed futures to trade now, net of booked trades, and the risk before and after."""
    options.configure(data, no_cache)
    with recorded() as warned:
        views = {"as_of": as_of, "build_out": build_out, "volatility": volatility}
        setup = set_up(contract, model, kind, quotes, tech, start, end, **views)
        with options.cluster(scheduler) as executor:
            result = ppalib.orders(setup, trades, spread=spread, paths=paths, seed=seed, executor=executor)
    if as_json:
        options.print_json(result.to_dict() | {"model": setup.model.kind, "warnings": warned})
    else:
        print(result)
