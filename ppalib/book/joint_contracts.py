"""Figures of the chapter on joint contracts."""

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure

from ppalib.book.backtest_futures.figures import Frames, panels, shared_legend
from ppalib.book.market_model.figures import BUILD_OUT_LINES
from ppalib.support.style import COLOURS, WIDTH


def mix_risk(mix: pd.DataFrame) -> Figure:
    """The risk on each MWh of `hedging.mix.risk_by_mix`, unhedged and after futures, with its lowest point."""
    figure, each = panels({"unhedged": mix["unhedged"], "after futures": mix["futures"]})
    for ax, _, risk in each:
        ax.plot(100 * risk.index, risk)
        ax.plot(100 * risk.idxmin(), risk.min(), "o", ms=5)
        ax.set(xlabel="Solar share of capacity (%)", ylim=(0, 1.1 * risk.max()))
    figure.axes[0].set_ylabel("Std (EUR/MWh)")
    return figure


def build_out(years: Frames) -> Figure:
    """Each scenario's expected ``baseload`` and ``capture`` price by year [EUR/MWh]."""
    figure, axes = plt.subplots(1, 2, figsize=(WIDTH, 3), sharey=True)
    prices = [("baseload", "Baseload", COLOURS["price"]), ("capture", "Solar capture price", COLOURS["solar"])]
    for ax, (column, title, colour) in zip(axes, prices, strict=True):
        for (label, frame), style in zip(years.items(), BUILD_OUT_LINES[: len(years)], strict=True):
            ax.plot(frame[column], color=colour, linestyle=style, label=label)
        ax.set(title=title, xlabel="Delivery year", xticks=frame.index[::3])
    axes[0].set_ylabel("Expected price (EUR/MWh)")
    return shared_legend(figure, len(years))
