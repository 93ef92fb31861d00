"""``ppalib orders``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import ppalib
from ppalib.commands import options
from ppalib.commands.contracts import AsOf, BuildOut, Trades, Volatility, set_up
from ppalib.support.recording import recorded

Contract = Annotated[Path, Argument(metavar="CONTRACT.toml", help="A contract file.")]
Spread = Annotated[
    float, Option(metavar="PRICE", help="Ask less bid of a base future in EUR/MWh; twice that for peak.")
]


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
