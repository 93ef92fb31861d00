"""``ppalib report``."""

import warnings
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ppalib.commands import options
from ppalib.commands.contracts import Claims, Rebalance, set_up


def report(
    contract: Annotated[Path, Argument(metavar="CONTRACT.toml", help="A contract file.")],
    out: Annotated[Path | None, Option(metavar="DIR", help="The folder to write.  [default: CONTRACT-report]")] = None,
    rebalance: Rebalance = "monthly",
    claims: Claims = "options",
    data: options.Data = None,
    model: options.Model = None,
    kind: options.Kind = None,
    quotes: options.Quotes = None,
    paths: options.Paths = 10_000,
    seed: options.Seed = 1,
    scheduler: options.Scheduler = None,
    no_cache: options.NoCache = False,
) -> None:
    """Write a report on a contract's price, cash flows and hedge, as HTML, PDF and CSV."""
    from ppalib.desk.report import check_ready, write_report
    from ppalib.desk.report.results import analyse
    from ppalib.errors import DataWarning
    from ppalib.sources.contracts import read_contract

    options.configure(data, no_cache)
    _, market = read_contract(contract)
    folder = out or Path(f"{contract.stem}-report")
    check_ready(folder)
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as caught:  # the report's reader should see them too
            setup = set_up(contract, model, kind, quotes)
    finally:
        for each in caught:
            warnings.showwarning(each.message, each.category, each.filename, each.lineno)
    with options.cluster(scheduler) as executor:
        results = analyse(setup, paths, seed, rebalance, claims, executor)
    files = {"Contract file": contract, "Model file": model, "Quotes file": quotes or market.get("quotes")}
    notes = [(label, path.name) for label, path in files.items() if path]
    notes += [("Warning", str(each.message)) for each in caught if each.category is DataWarning]
    print(*write_report(results, contract.stem, notes, folder), sep="\n")
