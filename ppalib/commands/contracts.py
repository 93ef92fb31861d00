"""``ppalib price`` and ``ppalib hedge``."""

import json
import warnings
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

import ppalib
from ppalib.commands import options
from ppalib.commands.options import configure, note, print_json
from ppalib.errors import DataWarning
from ppalib.support.recording import recorded

if TYPE_CHECKING:
    from ppalib.hedging.costs import CostFrontier
    from ppalib.workflow import Setup

Rebalance = Annotated[str, Option(metavar="monthly|daily", help="When futures trade.")]
Claims = Annotated[str, Option(metavar="options|swaps", help="The catalogue of static claims.")]
Costs = Annotated[
    Path | None, Option(metavar="FILE", help="Spreads, limits and lots of claims; adds a frontier of risk and cost.")
]
AsOf = Annotated[
    str | None, Option(metavar="YYYY-MM-DD", help="Valuation date: later hours count, discounted to this day.")
]
BuildOut = Annotated[
    str | None, Option(metavar="low|central|high", help="One build-out of the fleet, in place of the mix of all three.")
]
Volatility = Annotated[float | None, Option(metavar="SHARE", help="Of the front year's future; 0.3 is 30 %.")]
Trades = Annotated[Path | None, Option(metavar="FILE", help="The futures already booked.")]
NAMED = 5  # a larger portfolio is described in one line


def set_up(
    file: Path | None,
    model: Path | None,
    kind: str | None,
    quotes: Path | None,
    tech: str | None = None,
    start: str | None = None,
    end: str | None = None,
    **settings: object,
) -> "Setup":
    """The contracts in `file`, or the paper's, with the options in place of their terms. Says what they rest on.

    `settings` are further keys of ``[market]``, such as ``as_of``. None leaves the file's.
    """
    from ppalib.sources.contracts import read_contract
    from ppalib.workflow import prepare

    fitted = ppalib.load_model(model) if model else None
    if file:
        contracts, market = read_contract(file)
        given = {name: value for name, value in (("technology", tech), ("start", start), ("end", end)) if value}
        contracts = [replace(contract, **given) for contract in contracts]  # type: ignore[arg-type]
    else:
        technology = tech or (fitted.technologies[0] if fitted else "wind")
        contracts, market = (
            [ppalib.PPA(technology, 50, start or (end or "2025")[:4], end or (start or "2025")[:4])],
            {},
        )
    market |= {
        name: value for name, value in ({"kind": kind, "quotes": quotes} | settings).items() if value is not None
    }
    setup = prepare(contracts, fitted, **market)
    note("\n".join(_describe(setup)))
    for message in setup.notices:
        warnings.warn(message, DataWarning, stacklevel=1)
    return setup


def _describe(setup: "Setup") -> list[str]:
    if len(setup.contracts) > NAMED:
        return [f"{len(setup.contracts):,} contracts, {setup.span.start} to {setup.span.end}.", *setup.assumptions()]
    return [
        f"{f'{each.name}: ' if each.name else ''}{each.capacity_mw:g} MW of {each.technology}, {each.start} to "
        f"{each.end}, for the {each.side}{', with the plant' if each.owns_plant else ''}."
        for each in setup.contracts
    ] + setup.assumptions()


def price(
    contract: options.Contract = None,
    trades: Trades = None,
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
    """Print the fair strike and its split in EUR/MWh, and the value today. The default technology is wind."""
    arguments = locals().copy()

    def work() -> tuple[list[str], str]:
        from ppalib.desk.value import value

        configure(data, no_cache)
        views = {"as_of": as_of, "build_out": build_out, "volatility": volatility}
        with recorded():  # the warnings then follow the notes, as in a repeat
            setup = set_up(contract, model, kind, quotes, tech, start, end, **views)
        with options.cluster(scheduler) as executor:
            result = value(setup, trades, paths=paths, seed=seed, executor=executor)
        output = json.dumps(result.to_dict(), indent=2, allow_nan=False) if as_json else result.summary()
        return [*_describe(setup), *(f"warning: {message}" for message in result.warnings)], output

    if no_cache or scheduler:
        print(work()[1])
    else:
        from ppalib.commands.replay import replayed

        print(replayed(work, arguments, contract, [model, quotes, trades], data))


def _points(frontier: "CostFrontier") -> list[dict[str, object]]:
    return [
        row | {"trades": frontier.trades(point).replace({float("nan"): None}).to_dict("records")}
        for point, row in frontier.risk.to_dict("index").items()
    ]


def hedge(
    contract: options.Contract = None,
    rebalance: Rebalance = "monthly",
    claims: Claims = "options",
    costs: Costs = None,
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
    """Run the paper's experiment: six hedges at model prices, and the risk that each leaves on simulated paths.

    It trades the model's own futures and claims that no exchange lists. For the futures to trade now, use
    'ppalib orders'.
    """
    from ppalib.hedging.costs import cost_frontier, read_costs

    configure(data, no_cache)
    if costs:
        read_costs(costs)  # refuse a bad file before the simulation
    setup = set_up(
        contract, model, kind, quotes, tech, start, end, as_of=as_of, build_out=build_out, volatility=volatility
    )
    with options.cluster(scheduler) as executor:
        result = ppalib.hedge(setup.portfolio(paths, seed, rebalance, executor), claims)
    frontier = cost_frontier(result, costs) if costs else None
    if frontier:
        note(f"The frontier takes its spreads from {costs}. Futures trade free of cost, and risk is before cost.")
    if as_json:
        document: dict[str, object] = {"strikes": result.strikes, "strategies": result.to_frame().to_dict("index")}
        document |= {"model": result.model, "warnings": result.warnings}
        print_json(document | ({"frontier": _points(frontier)} if frontier else {}))
    else:
        print(result.table(), *filter(None, [frontier]), sep="\n\n")
