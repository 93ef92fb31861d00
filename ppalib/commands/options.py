"""Options and output that several commands share."""

import json
import os
import sys
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option

from ppalib.errors import InputError


def whole_number(text: str | int) -> int:
    """A count on the command line. Typer's own parser takes ``10.000`` for ten."""
    try:
        return int(text)
    except ValueError:
        raise BadParameter(f"{text!r} is not a whole number; write it without dots or commas, as 10000") from None


Contract = Annotated[
    Path | None, Argument(metavar="[CONTRACT.toml]", help="A contract file. Without one: 50 MW over 2025.")
]
Data = Annotated[Path | None, Option(metavar="DIR", help="Folder of observed data; also PPALIB_DATA.")]
Model = Annotated[Path | None, Option(metavar="FILE", help="A model file from 'ppalib fit'.")]
Kind = Annotated[
    str | None,
    Option(
        metavar="paper|market",
        help="The model.  [default: market with quotes, a date or delivery after 2025; else paper]",
    ),
]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Simulate on this Dask cluster.")]
Quotes = Annotated[Path | None, Option(metavar="FILE", help="Base and peak futures quotes to reprice.")]
Tech = Annotated[str | None, Option(metavar="wind|solar", help="Technology.")]
Start = Annotated[str | None, Option(metavar="YYYY-MM", help="First month.")]
End = Annotated[str | None, Option(metavar="YYYY-MM", help="Last month, included.")]
Paths = Annotated[int, Option(parser=whole_number, metavar="N", help="Number of simulated paths.")]
Seed = Annotated[int, Option(parser=whole_number, metavar="N", help="The seed, which alone fixes the paths.")]
NoCache = Annotated[bool, Option("--no-cache", help="Neither read nor write cached fits and paths.")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]


def note(message: object) -> None:
    """Write to standard error."""
    print(message, file=sys.stderr)


def print_json(document: object) -> None:
    """Write JSON to standard output."""
    print(json.dumps(document, indent=2, allow_nan=False))


def configure(data: Path | None, no_cache: bool = False) -> None:
    """Put the options in the environment, where the library and the book's kernels look for them."""
    from ppalib.data import data_folder

    os.environ["PPALIB_DATA"] = str(data_folder(data) or "")
    if no_cache:
        os.environ["PPALIB_NO_CACHE"] = "1"


@contextmanager
def cluster(address: str | None) -> Iterator[Executor | None]:
    """An executor on the Dask scheduler at `address`, or None without one."""
    if not address:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask; install ppalib with its 'cluster' extra") from None
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        if not client.nthreads():
            note(f"waiting for a worker to join {address}")
        yield client.get_executor(pure=False)
