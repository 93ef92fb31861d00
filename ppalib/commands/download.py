"""``ppalib download``."""

from pathlib import Path
from typing import Annotated

import typer


def download(
    data: Annotated[Path, typer.Option(metavar="DIR", help="The folder to fill.")] = Path("data"),
    start: Annotated[
        str | None, typer.Option(metavar="YYYY[-MM]", help="First year or month.  [default: 2021]")
    ] = None,
    end: Annotated[
        str | None, typer.Option(metavar="YYYY[-MM]", help="Last year or month, included.  [default: 2025]")
    ] = None,
    zone: Annotated[str, typer.Option(metavar="CODE", help="Bidding zone, such as FR or ES.")] = "DE-LU",
    source: Annotated[
        str, typer.Option(metavar="energy-charts|smard", help="Where prices, generation and load come from.")
    ] = "energy-charts",
) -> None:
    """Download prices, generation, load, capacity and temperature. No key is needed.

    Run it again to resume, or to fill gaps. PPALIB_DOWNLOAD_URL replaces the services' addresses.

    It follows the published descriptions of Energy-Charts, SMARD and Open-Meteo, and has not yet been run
    against the live services.
    """
    from ppalib.market.calendar import parse_month
    from ppalib.sources.download import run

    # A lone start after the book's years, or a lone end before them, means that one year.
    start = start or str(min(2021, parse_month(end or 2025, "end").year))
    end = end or str(max(2025, parse_month(start, "start").year))
    print(*run.download(data, start, end, zone, source), sep="\n")
