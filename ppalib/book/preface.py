"""The figure on the book's first page."""

import matplotlib.pyplot as plt
import pandas as pd

from ppalib.book.evidence import study
from ppalib.market.capture import monthly_statistics
from ppalib.market.panel import TECHNOLOGIES, Panel
from ppalib.support.style import COLOURS, GREY, LINES


@study(2021, 2025)
def capture_rates(panel: Panel) -> pd.DataFrame:
    """Each month's capture price over its baseload price, by technology."""
    monthly = monthly_statistics(panel)
    return pd.DataFrame({name: monthly[f"{name}_capture"] / monthly["baseload"] for name in TECHNOLOGIES})


def plot_rates(rates: pd.DataFrame) -> None:
    """Draw what `capture_rates` returns, in per cent."""
    _, ax = plt.subplots(figsize=(5.2, 2.3))
    ax.axhline(100, color=GREY, linewidth=0.8, linestyle="-")
    for name, rate in rates.to_timestamp().items():
        ax.plot(100 * rate, color=COLOURS[name], linestyle=LINES[name], label=name.capitalize())
    ax.set(ylabel="Share of mean price (%)", ylim=(0, None))
    ax.legend(loc="lower left", ncols=2)
