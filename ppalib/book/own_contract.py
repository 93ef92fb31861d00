"""The invoices of the deal that the chapter on your own contract follows."""

import pandas as pd

from ppalib.book.evidence import study
from ppalib.book.publish.edition import CHECKOUT, PACKAGED
from ppalib.desk.settle import settle
from ppalib.market.panel import Panel

DEAL = (PACKAGED if PACKAGED.is_dir() else CHECKOUT) / "data" / "contracts" / "deal"


@study(2025, 2025)
def first_invoices(panel: Panel) -> pd.DataFrame:
    """What the made-up deal and its futures paid in each month before July 2025, on the observed hours."""
    return settle(DEAL / "offer.toml", panel, as_of="2025-07-01", trades=DEAL / "trades.csv").monthly
