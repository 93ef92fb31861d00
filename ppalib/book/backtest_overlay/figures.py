"""Figures of the static overlay: frontiers, convexity, quanto positions and the realised year."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ppalib.book.backtest_futures.figures import GREY, Frames, month_axis, panels, shared_legend
from ppalib.book.headings import heading
from ppalib.hedging.sparse import Frontier
from ppalib.support.style import COLOURS, WIDTH

# A family of claims has one colour and line in every figure.
FAMILY_LINES: dict[str, dict[str, Any]] = {
    "all": {"color": COLOURS["price"], "ls": "-"},
    "power": {"color": GREY, "ls": (0, (5, 1))},
    "volume": {"color": COLOURS["load"], "ls": "-."},
    "quanto": {"color": "#7B61B8", "ls": ":", "lw": 2},
    "capture": {"color": COLOURS["accent"], "ls": "--"},
}
_HATCHES = {"volume": "////", "quanto": "...."}


def efficient_frontier(found: Mapping[str, Frontier]) -> Figure:
    """Validation risk against the number of claims, and the chosen portfolio's risk on the test paths."""
    figure, each = panels(found)
    for ax, name, one in each:
        risk = one.risk / 1e3
        ax.plot(risk["validation_cvar95"], color=COLOURS[name], ls="--", label="CVaR, validation")
        ax.plot(risk["validation_std"], color=COLOURS[name], ls="-", label="Std, validation")
        chosen = risk.loc[one.size, ["std", "cvar95"]]
        ax.plot([one.size] * 2, chosen, "o", color=COLOURS["price"], ms=4, label="Chosen size, test")
        ax.set(xlabel="Number of claims", ylabel="Risk left (kEUR)", ylim=(0, None))
        ax.legend()
    return figure


def searches(found: Mapping[str, Mapping[tuple[str, str], Frontier]]) -> Figure:
    """Each search's validation standard deviation, CVaR, share removed and gross position, by size."""
    figure, axes = plt.subplots(4, len(found), figsize=(WIDTH, 7), sharex=True, squeeze=False)
    for column, (name, each) in zip(axes.T, found.items(), strict=True):
        for key, one in each.items():
            std = one.risk["validation_std"]
            curves = {
                "Std (kEUR)": std / 1e3,
                "CVaR (kEUR)": one.risk["validation_cvar95"] / 1e3,
                "Std removed (%)": 100 * (1 - std / std[0]),
                "Gross position": one.risk["gross"],
            }
            for ax, (label, curve) in zip(column, curves.items(), strict=True):
                ax.plot(curve, label=f"{heading(key[0])}, {str(heading(key[1])).lower()}")
                ax.set_ylabel(label)
        for ax in column:
            ax.set_ylim(bottom=0)
        column[0].set_title(name.capitalize())
        column[-1].set_xlabel("Number of claims")
    return shared_legend(figure, 4)


def families(found: Mapping[str, Mapping[str, Frontier]]) -> Figure:
    """The share of the validation standard deviation that each family removes, by size."""
    figure, each = panels(found, 3, sharey=True)
    for ax, _, by_family in each:
        for family, one in by_family.items():
            std = one.risk["validation_std"]
            ax.plot(100 * (1 - std / std[0]), label=heading(family), **FAMILY_LINES[family])
        ax.set_xlabel("Number of claims")
    figure.axes[0].set_ylabel("Std removed after futures (%)")
    return shared_legend(figure, 5)


def cancellation(parts: Mapping[str, Frames]) -> Figure:
    """The overlay's convexity against the contract's, with a row for each period and the line of slope -1."""
    figure, axes = plt.subplots(len(parts), 2, figsize=(WIDTH, 2.5 * len(parts)), squeeze=False)
    for row, (period, frames) in zip(axes, parts.items(), strict=True):
        for ax, (name, frame) in zip(row, frames.items(), strict=True):
            x, y = frame["ppa_convexity"] / 1e3, frame["overlay_convexity"] / 1e3
            ax.scatter(x, y, s=3, color=COLOURS[name], alpha=0.35, lw=0, rasterized=True)
            ax.axline((0, 0), slope=-1, color=COLOURS["price"], ls="--", lw=1)
            ax.set(title=f"{name.capitalize()}, {period}", xlabel="PPA (kEUR)", ylabel="Overlay (kEUR)")
    return figure


def surfaces(cells: Frames) -> Figure:
    """Mean convexity of the contract, the overlay and their sum on a grid of price and output quantiles."""
    figure, axes = plt.subplots(len(cells), 3, figsize=(WIDTH, 2.2 * len(cells)), squeeze=False)
    for row, (name, frame) in zip(axes, cells.items(), strict=True):
        own, offset = (frame[part].unstack("price") / 1e3 for part in ("ppa_convexity", "overlay_convexity"))
        reach = own.abs().max(axis=None)
        for ax, (title, grid) in zip(row, {"PPA": own, "overlay": offset, "sum": own + offset}.items(), strict=True):
            edges = np.linspace(0, 100, len(grid) + 1)
            image = ax.pcolormesh(edges, edges, grid, cmap="RdBu", vmin=-reach, vmax=reach)
            ax.set(title=f"{name.capitalize()}: {title}", xlabel="Price (percentile)")
        row[0].set_ylabel("Output (percentile)")
        figure.colorbar(image, ax=row, label="kEUR")
    return figure


def quanto_weights(weights: Frames) -> Figure:
    """The position in each orthant by month, against the levels of plus and minus one."""
    figure, each = panels(weights, 3)
    for ax, _, frame in each:
        x = month_axis(ax, frame.index)
        for level in (-1, 1):
            ax.axhline(level, color=GREY, ls="-", lw=0.6)
        for shape, marker in zip(("CC", "PP", "CP", "PC"), "osv^", strict=True):
            ax.plot(x, frame[shape], marker=marker, ms=3.5, lw=1, label=shape)
        ax.set_ylabel("Position (positive: bought)")
    return shared_legend(figure, 4)


def realised_months(claims: Frames, ppa: Mapping[str, pd.Series]) -> Figure:
    """Stacked bars of what each family paid in each month, with the contract's own payoff [kEUR]."""
    figure, each = panels(claims, 3.2)
    for ax, name, frame in each:
        x, above, below = month_axis(ax, frame.index), np.zeros(len(frame)), np.zeros(len(frame))
        for family, paid in frame.items():
            colour, hatch = FAMILY_LINES[family]["color"], _HATCHES.get(family)
            start = np.where(paid > 0, above, below)
            ax.bar(x, paid, 0.7, bottom=start, color=colour, hatch=hatch, ec="white", lw=0, label=heading(family))
            above, below = above + np.maximum(paid, 0), below + np.minimum(paid, 0)
        ax.plot(x, ppa[name], color=COLOURS["price"], ls="-", marker="o", ms=4, label="PPA")
        ax.use_sticky_edges = False
        ax.set_ylabel("Payoff (kEUR)")
    return shared_legend(figure, 5)
