"""``ppalib book``."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ppalib.commands.options import Data, NoCache, configure


def book(
    out: Annotated[Path, Option(metavar="DIR", help="Where to put the HTML and PDF.")] = Path("_book"),
    data: Data = None,
    no_cache: NoCache = False,
    student: Annotated[bool, Option("--student", help="Leave out the solutions and the capstone's answer.")] = False,
) -> None:
    """Build the book in HTML and PDF, with Quarto if it is on the PATH."""
    from ppalib.book.publish import build_book

    configure(data, no_cache)
    print(build_book(out, student))
