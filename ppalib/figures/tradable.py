"""Figures of the chapters on tradable hedges and on joint contracts."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure

from ppalib.figures.backtest import Frames, month_axis, panels, shared_legend
from ppalib.figures.headings import heading
from ppalib.figures.style import WIDTH
from ppalib.hedging.costs import CostFrontier


def swap_positions(fitted: Frames, derived: Frames) -> Figure:
    """Each family's (columns) fitted position by month as marks, on a line of the one read off the payoff."""
    figure, each = panels(fitted, 3)
    for ax, name, frame in each:
        x = month_axis(ax, frame.index)
        for (family, held), marker in zip(frame.items(), "osv", strict=True):
            (line,) = ax.plot(x, derived[name][family], lw=1)
            ax.plot(x, held, ls="", marker=marker, ms=4, color=line.get_color(), label=heading(family))
        ax.set_ylabel("Position (positive: bought)")
    return shared_legend(figure, 3)


def cost_frontiers(found: Mapping[str, Mapping[str, CostFrontier]]) -> Figure:
    """The share of the unhedged test-set standard deviation removed against the spreads paid, by catalogue."""
    figure, each = panels(found, 3)
    for ax, _, frontiers in each:
        for label, one in frontiers.items():
            ax.plot(one.risk["cost_per_mwh"], 100 * one.risk["std_reduction"], marker="o", ms=2.5, label=heading(label))
        ax.set(xlabel="Spreads paid (EUR/MWh of the PPA)", ylabel="Std removed, with futures (%)", ylim=(None, 100))
    return shared_legend(figure, 3)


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
