"""Options and output that several commands share."""

import json
import os
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

Contract = Annotated[
    Path | None, Argument(metavar="[CONTRACT.toml]", help="A contract file. Without one: 50 MW over 2025.")
]
Data = Annotated[Path | None, Option(metavar="DIR", help="Folder of observed data; also PPALIB_DATA.")]
Timezone = Annotated[str | None, Option(metavar="NAME", help="The data's local clock, as Europe/Lisbon.")]
Holidays = Annotated[str | None, Option(metavar="CODE", help="The country whose holidays apply, as PT.")]
Model = Annotated[Path | None, Option(metavar="FILE", help="A model file from 'ppalib fit'.")]
Quotes = Annotated[Path | None, Option(metavar="FILE", help="Base and peak futures quotes to reprice.")]
Tech = Annotated[str | None, Option(metavar="wind|solar", help="Technology.")]
Start = Annotated[str | None, Option(metavar="YYYY-MM", help="First month.")]
End = Annotated[str | None, Option(metavar="YYYY-MM", help="Last month, included.")]
Paths = Annotated[int, Option(help="Number of simulated paths.")]
Seed = Annotated[int, Option(help="The seed, which alone fixes the paths.")]
NoCache = Annotated[bool, Option("--no-cache", help="Neither read nor write cached fits and paths.")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]


def note(message: object) -> None:
    """Write to standard error."""
    print(message, file=sys.stderr)


def print_json(document: object) -> None:
    """Write JSON to standard output."""
    print(json.dumps(document, indent=2, allow_nan=False))


def configure(
    data: Path | None, no_cache: bool = False, timezone: str | None = None, holidays: str | None = None
) -> None:
    """Put the options in the environment, where the library and the book's kernels look for them."""
    from ppalib.data import data_folder

    given = {"DATA": str(data_folder(data) or ""), "TIMEZONE": timezone, "HOLIDAYS": holidays}
    given["NO_CACHE"] = "1" if no_cache else None
    os.environ.update({f"PPALIB_{name}": value for name, value in given.items() if value is not None})
