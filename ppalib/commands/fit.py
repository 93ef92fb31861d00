"""``ppalib fit``."""

from pathlib import Path
from typing import Annotated

from typer import Option

import ppalib
from ppalib.commands.options import Data, NoCache, Tech, configure, note
from ppalib.errors import InputError


def fit(
    out: Annotated[Path, Option(metavar="FILE", help="The model file to write.")],
    tech: Tech = None,
    kind: Annotated[str, Option(metavar="paper|market", help="The market model needs no --tech.")] = "paper",
    start: Annotated[str, Option(metavar="YYYY-MM", help="First month of the window.")] = "2023-01",
    end: Annotated[str, Option(metavar="YYYY-MM", help="Last month of the window.")] = "2024-12",
    data: Data = None,
    no_cache: NoCache = False,
) -> None:
    """Fit a model to hourly data and write it as JSON."""
    configure(data, no_cache)
    if not out.parent.is_dir():
        raise InputError(f"cannot write {out}: the folder {out.parent} does not exist")
    panel = ppalib.load_panel()
    if panel.simulated:
        note("warning: fitting the simulated stand-in; pass --data DIR to fit observed data")
    model = ppalib.fit(panel.between(start, end), tech, kind=kind)
    model.save(out)
    print(f"{model}\nwritten to {out}")
