"""``ppalib init``."""

import shlex
from datetime import date
from pathlib import Path
from typing import Annotated

from typer import Argument

from ppalib.commands.options import note

Folder = Annotated[Path, Argument(metavar="[DIR]", help="Where to write them.")]


def init(folder: Folder = Path()) -> None:
    """Write example contracts for the coming year, with made-up quotes and trades. Overwrites nothing."""
    from ppalib.desk.examples import write_examples

    for path, written in write_examples(folder, date.today()).items():
        if written:
            print(path)
        else:
            note(f"{path} exists, and was left as it is")
    contract, trades, report = (shlex.quote(str(folder / name)) for name in ("wind.toml", "trades.csv", "report"))
    note(
        "\nThe example quotes and trades are MADE UP: put in real ones before you rely on a result. Try:\n"
        f"  ppalib price {contract}\n"
        f"  ppalib orders {contract} --trades {trades}\n"
        f"  ppalib report {contract} --trades {trades} --out {report}"
    )
