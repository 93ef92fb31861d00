"""The ``ppalib`` command. Results go to standard output; progress, warnings and errors to standard error.

Each command imports what it needs, so that ``--help`` is quick.
"""

import json
import os
import sys
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import ppalib
from ppalib import progress
from ppalib.errors import DataWarning, InputError

if TYPE_CHECKING:
    from ppalib.contract.scenarios import Scenarios

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)

Data = Annotated[Path | None, typer.Option(metavar="DIR", help="Folder of observed data; also PPALIB_DATA.")]
Model = Annotated[Path | None, typer.Option(metavar="FILE", help="A model file from 'ppalib fit'.")]
Tech = Annotated[str | None, typer.Option(metavar="wind|solar", help="Technology.")]
Start = Annotated[str | None, typer.Option(metavar="YYYY-MM", help="First month.")]
End = Annotated[str | None, typer.Option(metavar="YYYY-MM", help="Last month, included.")]
Paths = Annotated[int, typer.Option(help="Number of simulated paths.")]
Seed = Annotated[int, typer.Option(help="The seed, which alone fixes the paths.")]
NoCache = Annotated[bool, typer.Option("--no-cache", help="Neither read nor write cached fits and paths.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def _note(message: object) -> None:
    print(message, file=sys.stderr)


def _configure(data: Path | None, no_cache: bool = False) -> None:
    """Put the options in the environment, where the library and the book's kernels look for them."""
    from ppalib.data import data_folder

    os.environ["PPALIB_DATA"] = str(data_folder(data) or "")
    if no_cache:
        os.environ["PPALIB_NO_CACHE"] = "1"


def _print_json(document: object) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def _simulate(
    file: Path | None,
    tech: str | None,
    start: str | None,
    end: str | None,
    paths: int,
    seed: int,
    rebalance: str,
) -> "Scenarios":
    model = ppalib.load_model(file) if file else None
    technology = tech or (model.technology if model else "wind")
    contract = ppalib.PPA(technology, start=start or (end or "2025")[:4], end=end or (start or "2025")[:4])
    model = model or ppalib.load_model(technology, before=contract.start)
    _note(f"{technology}, {contract.capacity_mw:g} MW, {contract.start} to {contract.end}; {paths:,} paths")
    _note(f"model fitted to {model.start} to {model.end} of {model.source}")
    if contract.start <= model.end:
        _note("warning: delivery starts before the calibration window ends, so this is no forecast")
    return model.simulate(contract, paths, seed, rebalance=rebalance)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"ppalib {ppalib.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Print the version.")] = False,
) -> None:
    """Price and hedge pay-as-produced wind and solar power purchase agreements."""


@app.command()
def capture(
    data: Data = None, tech: Tech = None, start: Start = None, end: End = None, as_json: Json = False
) -> None:
    """Print realised baseload and capture prices by year, in EUR/MWh."""
    from ppalib.empirics.capture import capture_table
    from ppalib.market.calendar import month_range
    from ppalib.market.panel import check_technology

    _configure(data)
    monthly = ppalib.load_monthly()
    if monthly.empty:
        raise InputError("no hour of the data has both a price and generation")
    first, last = monthly.index[[0, -1]]
    monthly = monthly[monthly.index.isin(month_range(start or "1970", end or "2199"))]
    if monthly.empty:
        raise InputError(f"the data runs from {first} to {last} and has none of the months asked for")
    table = capture_table(monthly).reset_index()
    if tech and (table := table[table["technology"] == check_technology(tech)]).empty:
        raise InputError(f"the data has no {tech} output with its installed capacity")
    if as_json:
        _print_json([row.dropna().to_dict() for _, row in table.iterrows()])
    else:
        print(table.drop(columns="revenue").to_string(index=False, float_format="{:.2f}".format, na_rep="-"))


@app.command()
def fit(
    tech: Annotated[str, typer.Option(metavar="wind|solar", help="Technology.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The model file to write.")],
    start: Annotated[str, typer.Option(metavar="YYYY-MM", help="First month of the window.")] = "2023-01",
    end: Annotated[str, typer.Option(metavar="YYYY-MM", help="Last month of the window.")] = "2024-12",
    data: Data = None,
    no_cache: NoCache = False,
) -> None:
    """Fit a model to hourly data and write it as JSON."""
    _configure(data, no_cache)
    panel = ppalib.load_panel()
    if panel.simulated:
        _note("warning: fitting the simulated stand-in; pass --data DIR to fit observed data")
    model = ppalib.fit(panel.between(start, end), tech)
    model.save(out)
    print(f"{model}\nwritten to {out}")


@app.command()
def price(
    data: Data = None,
    model: Model = None,
    tech: Tech = None,
    start: Start = None,
    end: End = None,
    paths: Paths = 10_000,
    seed: Seed = 1,
    no_cache: NoCache = False,
    as_json: Json = False,
) -> None:
    """Print the fair strike and its split, in EUR/MWh. The default contract is 50 MW of wind over 2025."""
    _configure(data, no_cache)
    result = ppalib.price(_simulate(model, tech, start, end, paths, seed, "monthly"))
    if as_json:
        monthly = result.monthly.rename(index=str).reset_index().to_dict("records")
        _print_json(vars(result) | {"monthly": monthly})
    else:
        print(result, result.monthly.to_string(float_format="{:.2f}".format), sep="\n\n")


@app.command()
def hedge(
    rebalance: Annotated[str, typer.Option(metavar="monthly|daily", help="When futures trade.")] = "monthly",
    claims: Annotated[
        str, typer.Option(metavar="options", help="The catalogue of static claims.")
    ] = "options",
    data: Data = None,
    model: Model = None,
    tech: Tech = None,
    start: Start = None,
    end: End = None,
    paths: Paths = 10_000,
    seed: Seed = 1,
    no_cache: NoCache = False,
    as_json: Json = False,
) -> None:
    """Print six hedges and the risk that each leaves on the test paths."""
    _configure(data, no_cache)
    result = ppalib.hedge(_simulate(model, tech, start, end, paths, seed, rebalance), claims)
    if as_json:
        _print_json({"strike": result.strike, "strategies": result.to_frame().to_dict("index")})
    else:
        print(result)


@app.command()
def book(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to put the HTML and PDF.")] = Path("_book"),
    data: Data = None,
    no_cache: NoCache = False,
) -> None:
    """Build the book in HTML and PDF, with Quarto if it is on the PATH."""
    _configure(data, no_cache)
    from ppalib.publish import build_book

    print(build_book(out))


def main() -> None:
    """Run the command. Bad input ends it with one message and status 2."""
    progress.shown.set(True)
    warnings.simplefilter("default", DataWarning)
    warnings.showwarning = lambda message, *_, **__: _note(f"warning: {message}")
    try:
        app()
    except InputError as error:
        _note(f"error: {error}")
        sys.exit(2)
