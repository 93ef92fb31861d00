"""``ppalib report``."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ppalib.commands import options
from ppalib.commands.contracts import AsOf, BuildOut, Claims, Trades, Volatility, set_up
from ppalib.commands.orders import Contract, Spread
from ppalib.support.recording import recorded

RiskCharge = Annotated[
    float, Option(metavar="RATE", help="What a bid charges for each EUR of standard deviation left, in EUR.")
]
Rolled = Annotated[
    str | None, Option(metavar="monthly|daily", help="Also score the paper's hedges, with futures traded this often.")
]


def report(
    contract: Contract,
    out: Annotated[Path | None, Option(metavar="DIR", help="The folder to write.  [default: CONTRACT-report]")] = None,
    trades: Trades = None,
    spread: Spread = 0.5,
    risk_charge: RiskCharge = 0.25,
    rebalance: Rolled = None,
    claims: Claims = "options",
    data: options.Data = None,
    model: options.Model = None,
    kind: options.Kind = None,
    quotes: options.Quotes = None,
    as_of: AsOf = None,
    build_out: BuildOut = None,
    volatility: Volatility = None,
    paths: options.Paths = 10_000,
    seed: options.Seed = 1,
    scheduler: options.Scheduler = None,
    no_cache: options.NoCache = False,
) -> None:
    """Write a report on a position's value, orders and risk, as HTML, PDF and CSV."""
    from ppalib.desk.report import check_ready, write_report
    from ppalib.desk.report.results import analyse
    from ppalib.sources.contracts import read_contract

    options.configure(data, no_cache)
    _, market = read_contract(contract)
    folder = out or Path(f"{contract.stem}-report")
    check_ready(folder)
    with recorded() as warned:  # the report's reader should see them too
        setup = set_up(contract, model, kind, quotes, as_of=as_of, build_out=build_out, volatility=volatility)
        with options.cluster(scheduler) as executor:
            results = analyse(
                setup, paths, seed, rebalance, claims, executor, trades=trades, spread=spread, risk_charge=risk_charge
            )
    files = {"Contract file": contract, "Model file": model, "Quotes file": quotes or market.get("quotes")}
    files["Trades file"] = trades
    notes = [(label, path.name) for label, path in files.items() if path]
    notes += [("Warning", text) for text in warned]
    print(*write_report(results, contract.stem, notes, folder), sep="\n")
