"""Figures of the chapter on joint contracts."""

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure

from ppalib.book.backtest_futures.figures import Frames, panels, shared_legend
from ppalib.support.style import WIDTH


def mix_risk(mix: pd.DataFrame) -> Figure:
    """The risk on each MWh of `hedging.mix.risk_by_mix`, unhedged and after futures, with its lowest point."""
    figure, each = panels({"unhedged": mix["unhedged"], "after futures": mix["futures"]})
    for ax, _, risk in each:
        ax.plot(100 * risk.index, risk)
        ax.plot(100 * risk.idxmin(), risk.min(), "o", ms=5)
        ax.set(xlabel="Solar share of capacity (%)", ylabel="Std (EUR/MWh)", ylim=(0, 1.1 * risk.max()))
    return figure


def build_out(years: Frames) -> Figure:
    """Each scenario's expected ``baseload`` and ``capture`` price by year [EUR/MWh]."""
    figure, axes = plt.subplots(1, 2, figsize=(WIDTH, 3), sharey=True)
    for ax, (column, title) in zip(
        axes, {"baseload": "Baseload", "capture": "Solar capture price"}.items(), strict=True
    ):
        for label, frame in years.items():
            ax.plot(frame[column], label=label)
        ax.set(title=title, xlabel="Delivery year", xticks=frame.index[::3])
    axes[0].set_ylabel("Expected price (EUR/MWh)")
    return shared_legend(figure, len(years))
