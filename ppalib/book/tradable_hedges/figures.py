"""Figures of the chapter on tradable hedges."""

from collections.abc import Mapping

from matplotlib.figure import Figure

from ppalib.book.backtest_futures.figures import Frames, month_axis, panels, shared_legend
from ppalib.book.backtest_overlay.figures import FAMILY_LINES
from ppalib.book.headings import heading
from ppalib.hedging.costs import CostFrontier


def swap_positions(fitted: Frames, derived: Frames) -> Figure:
    """Each family's (columns) fitted position by month as marks, on a line of the one read off the payoff."""
    figure, each = panels(fitted, 3)
    for ax, name, frame in each:
        x = month_axis(ax, frame.index)
        for (family, held), marker in zip(frame.items(), "osv", strict=True):
            (line,) = ax.plot(x, derived[name][family], **FAMILY_LINES[family])
            line.set_linewidth(1)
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
