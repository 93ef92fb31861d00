"""``ppalib settle``."""

from pathlib import Path
from typing import Annotated

from typer import Option

import ppalib
from ppalib.commands import options
from ppalib.commands.orders import Contract

Before = Annotated[str | None, Option("--as-of", metavar="YYYY-MM-DD", help="Settle the hours before this day.")]
Trades = Annotated[Path | None, Option(metavar="FILE", help="Add what these futures paid in the same months.")]
First = Annotated[str | None, Option("--start", metavar="YYYY-MM", help="First month to settle; the terms stay.")]
Last = Annotated[str | None, Option("--end", metavar="YYYY-MM", help="Last month to settle, included.")]


def settle(
    contract: Contract,
    data: options.Data = None,
    as_of: Before = None,
    trades: Trades = None,
    start: First = None,
    end: Last = None,
    no_cache: options.NoCache = False,
    as_json: options.Json = False,
) -> None:
    """Print what delivered hours paid, by month and clause by clause."""
    options.configure(data, no_cache)
    result = ppalib.settle(contract, as_of=as_of, trades=trades, start=start, end=end)
    if as_json:
        options.print_json(result.to_dict())
    else:
        print(result)
