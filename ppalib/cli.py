"""The ``ppalib`` command. Results go to standard output; progress, warnings and errors to standard error."""

import atexit
import functools
import gc
import io
import sys
import warnings
from typing import Annotated

import typer

import ppalib
from ppalib.commands.book import book
from ppalib.commands.capture import capture
from ppalib.commands.contracts import hedge, price
from ppalib.commands.download import download
from ppalib.commands.fit import fit
from ppalib.commands.init import init
from ppalib.commands.options import note
from ppalib.commands.orders import orders
from ppalib.commands.read import read
from ppalib.commands.report import report
from ppalib.commands.settle import settle
from ppalib.errors import DataWarning, InputError
from ppalib.support import progress

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (init, price, orders, report, settle, hedge, fit, capture, read, download, book):
    app.command()(command)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"ppalib {ppalib.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Print the version.")] = False,
) -> None:
    """Price and hedge wind and solar power purchase agreements."""


def main() -> None:
    """Run the command. Bad input ends it with one message and status 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a Windows pipe may lack the letters of a contract's name
        sys.stdout.reconfigure(errors="backslashreplace")
    gc.set_threshold(100_000)  # imports make many lasting objects, which the collector would search again and again
    atexit.register(gc.freeze)
    progress.shown.set(sys.stderr.isatty())
    warnings.simplefilter("default", DataWarning)
    once = functools.cache(note)
    warnings.showwarning = lambda message, *_, **__: once(f"warning: {message}")
    try:
        app()
    except InputError as error:
        note(f"error: {error}")
        sys.exit(2)
